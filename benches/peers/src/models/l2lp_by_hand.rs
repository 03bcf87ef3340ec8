//! The L2-Lp gradient by hand. Each row of A is read once, for its residual and its share of Aᵀr.

use drsom_problems::l2lp::{L2Lp, SMOOTHING};

/// Overwrites `g` with the penalty's gradient, and returns the penalty.
fn penalty(problem: &L2Lp, x: &[f64], g: &mut [f64]) -> f64 {
    let mut sum = 0.0;
    for (&x, g) in x.iter().zip(g) {
        let rounded = x * x * (0.5 / SMOOTHING) + 0.5 * SMOOTHING;
        let root = if x.abs() > SMOOTHING { x.abs() } else { rounded }.sqrt();
        sum += root;
        *g = 0.5 * problem.penalty * (x * SMOOTHING.recip()).clamp(-1.0, 1.0) / root;
    }
    problem.penalty * sum
}

pub fn dense_gradient(problem: &L2Lp, x: &[f64], g: &mut [f64]) -> f64 {
    let mut value = penalty(problem, x, g);
    for (row, target) in problem.matrix.chunks_exact(x.len()).zip(&problem.targets) {
        // ndarray's dot product keeps eight sums, which vectorises.
        let residual = ndarray::aview1(row).dot(&ndarray::aview1(x)) - target;
        value += 0.5 * residual * residual;
        g.iter_mut().zip(row).for_each(|(g, a)| *g += residual * a);
    }
    value
}

/// The problem with A in compressed sparse rows.
pub struct Sparse<'a> {
    problem: &'a L2Lp,
    starts: Vec<usize>,
    columns: Vec<u32>,
    entries: Vec<f64>,
}

impl<'a> Sparse<'a> {
    pub fn new(problem: &'a L2Lp) -> Self {
        let (mut starts, mut columns, mut entries) = (vec![0], Vec::new(), Vec::new());
        for row in problem.matrix.chunks_exact(problem.unknowns) {
            for (column, &entry) in (0..).zip(row).filter(|&(_, &entry)| entry != 0.0) {
                columns.push(column);
                entries.push(entry);
            }
            starts.push(entries.len());
        }
        Self { problem, starts, columns, entries }
    }

    pub fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let mut value = penalty(self.problem, x, g);
        for (ends, target) in self.starts.windows(2).zip(&self.problem.targets) {
            let row = ends[0]..ends[1];
            let (columns, entries) = (&self.columns[row.clone()], &self.entries[row]);
            let residual = sparse_dot(columns, entries, x) - target;
            value += 0.5 * residual * residual;
            columns.iter().zip(entries).for_each(|(&j, a)| g[j as usize] += residual * a);
        }
        value
    }
}

/// Keeps four sums, so that no addition waits for the one before.
fn sparse_dot(columns: &[u32], entries: &[f64], x: &[f64]) -> f64 {
    let (columns, last_columns) = columns.as_chunks::<4>();
    let (entries, last_entries) = entries.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (j, a) in columns.iter().zip(entries) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * x[j[k] as usize]);
    }
    let rest: f64 = last_columns.iter().zip(last_entries).map(|(&j, a)| a * x[j as usize]).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
