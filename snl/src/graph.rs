//! Who is linked to whom, in compressed rows.

/// One end of a link. Repeated measurements are merged without loss, because
/// Σₖ (s − dₖ²)² = count·(s − mean dₖ²)² + a constant.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Edge {
    to: u32,
    count: u32,
    /// The mean of the squared measurements.
    pub square: f64,
}

impl Edge {
    pub fn new(to: usize, distance: f64) -> Self {
        Self { to: to as u32, count: 1, square: distance * distance }
    }

    /// The same measurements under another numbering and unit of length.
    pub fn moved(self, to: usize, unit: f64) -> Self {
        Self { to: to as u32, square: self.square / unit / unit, ..self }
    }

    pub fn to(&self) -> usize {
        self.to as usize
    }

    pub fn weight(&self) -> f64 {
        f64::from(self.count)
    }

    pub fn length(&self) -> f64 {
        self.square.sqrt()
    }
}

/// An undirected graph whose rows are sorted, so that the order of the measurements is forgotten.
pub(crate) struct Graph {
    offsets: Vec<usize>,
    edges: Vec<Edge>,
}

impl Graph {
    /// `links` gives each measurement once, as a node and the edge that leaves it.
    pub fn new(nodes: usize, links: impl Iterator<Item = (usize, Edge)> + Clone) -> Self {
        let mut ends = vec![0; nodes + 1];
        for (from, edge) in links.clone() {
            ends[from + 1] += 1;
            ends[edge.to() + 1] += 1;
        }
        for node in 0..nodes {
            ends[node + 1] += ends[node];
        }
        let mut edges = vec![Edge::default(); ends[nodes]];
        for (from, edge) in links {
            for (node, to) in [(from, edge.to), (edge.to(), from as u32)] {
                edges[ends[node]] = Edge { to, ..edge };
                ends[node] += 1;
            }
        }

        let mut offsets = vec![0];
        let (mut start, mut kept) = (0, 0);
        for &end in &ends[..nodes] {
            edges[start..end]
                .sort_unstable_by(|a, b| a.to.cmp(&b.to).then(a.square.total_cmp(&b.square)));
            for k in start..end {
                let edge = edges[k];
                if k > start && edges[kept - 1].to == edge.to {
                    let merged = &mut edges[kept - 1];
                    merged.count = merged.count.saturating_add(edge.count);
                    merged.square +=
                        (edge.square - merged.square) * edge.weight() / merged.weight();
                } else {
                    edges[kept] = edge;
                    kept += 1;
                }
            }
            offsets.push(kept);
            start = end;
        }
        edges.truncate(kept);
        Self { offsets, edges }
    }

    pub fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn link_count(&self) -> usize {
        self.edges.len() / 2
    }

    pub fn edges(&self, node: usize) -> &[Edge] {
        &self.edges[self.offsets[node]..self.offsets[node + 1]]
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        self.edges(node).iter().map(Edge::to)
    }

    pub fn edge(&self, from: usize, to: usize) -> Option<&Edge> {
        let row = self.edges(from);
        row.binary_search_by_key(&to, Edge::to).ok().map(|k| &row[k])
    }

    /// Each link once, from its lower node.
    pub fn links(&self) -> impl Iterator<Item = (usize, &Edge)> + Clone {
        (0..self.node_count())
            .flat_map(|i| self.edges(i).iter().filter(move |e| e.to() > i).map(move |e| (i, e)))
    }

    /// The connected groups among the chosen nodes, the largest first. Each is in breadth-first
    /// order, which keeps neighbours close in memory.
    pub fn components(&self, chosen: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut open: Vec<bool> = (0..self.node_count()).map(chosen).collect();
        let mut groups = Vec::new();
        for first in 0..self.node_count() {
            if !std::mem::take(&mut open[first]) {
                continue;
            }
            let mut group = vec![first];
            let mut next = 0;
            while let Some(&node) = group.get(next) {
                group.extend(self.neighbours(node).filter(|&j| std::mem::take(&mut open[j])));
                next += 1;
            }
            groups.push(group);
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        groups
    }

    /// Up to `size` mutually linked nodes that include `node`. Each is chosen to share the most
    /// neighbours with those before it.
    pub fn clique(&self, node: usize, size: usize) -> Vec<usize> {
        /// Bounds the search around a hub.
        const CANDIDATES: usize = 32;
        let mut clique = vec![node];
        let mut common: Vec<usize> = self.neighbours(node).take(CANDIDATES).collect();
        while clique.len() < size {
            let shared =
                |&&i: &&usize| common.iter().filter(|&&j| self.edge(i, j).is_some()).count();
            let Some(&best) = common.iter().max_by_key(shared) else { break };
            clique.push(best);
            common.retain(|&j| self.edge(best, j).is_some());
        }
        clique
    }
}
