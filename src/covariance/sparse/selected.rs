//! The entries of A⁻¹ that lie in the pattern of A's Cholesky factor, by Takahashi's recurrence.

use super::factor::{Factor, Supernode};
use crate::covariance::inverse::Entries;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::prelude::*;
use faer::{Accum, Par};
use ndarray::Array2;

pub(super) struct Selected {
    factor: Factor,
    /// The column of each variable.
    positions: Vec<usize>,
    /// The supernode of each column.
    owners: Vec<usize>,
    /// Laid out as the factor's values.
    inverse: Vec<f64>,
}

impl Selected {
    /// With a supernode's columns of L split into [L₁; L₂], and U = L₂L₁⁻¹, those of Z = A⁻¹ are
    /// Z₂₁ = −Z₂₂U and Z₁₁ = L₁⁻ᵀL₁⁻¹ − UᵀZ₂₁. All of Z₂₂ lies in later supernodes.
    /// `inverse` is room for the result.
    pub(super) fn new(factor: Factor, positions: Vec<usize>, inverse: Vec<f64>) -> Self {
        let nodes = factor.supernodes();
        let owners = nodes.clone().flat_map(|s| factor.supernode(s).columns.map(move |_| s));
        let owners = owners.collect();
        let mut this = Self { factor, positions, owners, inverse };
        let (mut later, mut solved, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        for s in nodes.rev() {
            let node = this.factor.supernode(s);
            let (width, below) = (node.columns.len(), node.rows.len());
            this.gather(&node, &mut rows, &mut later);
            let z22 = MatRef::from_column_major_slice(&later, below, below);
            let (l1, l2) = node.values.split_at_row(width);
            // [L₁⁻ᵀ, Uᵀ] = L₁⁻ᵀ [I, L₂ᵀ].
            solved.clear();
            solved.resize(width * (width + below), 0.0);
            let mut both = MatMut::from_column_major_slice_mut(&mut solved, width, width + below);
            (0..width).for_each(|i| both[(i, i)] = 1.0);
            both.rb_mut().subcols_mut(width, below).copy_from(l2.transpose());
            solve_upper_triangular_in_place(l1.transpose(), both.rb_mut(), Par::Seq);
            let (root, ut) = both.rb().split_at_col(width);
            let out = &mut this.inverse[node.storage];
            let out = MatMut::from_column_major_slice_mut(out, width + below, width);
            let (mut z11, mut z21) = out.split_at_row_mut(width);
            matmul(z21.rb_mut(), Accum::Replace, z22, ut.transpose(), -1.0, Par::Seq);
            matmul(z11.rb_mut(), Accum::Replace, root, root.transpose(), 1.0, Par::Seq);
            matmul(z11, Accum::Add, ut, z21.rb(), -1.0, Par::Seq);
        }
        this
    }

    pub(super) fn factor(&self) -> &Factor {
        &self.factor
    }

    /// Fills `out` with Z₂₂ for `node`. `places` is scratch.
    fn gather(&self, node: &Supernode<'_>, places: &mut Vec<usize>, out: &mut Vec<f64>) {
        let (rows, mut first) = (node.rows, 0);
        out.resize(rows.len() * rows.len(), 0.0);
        for columns in rows.chunk_by(|&a, &b| self.owners[a as usize] == self.owners[b as usize]) {
            let owner = self.factor.supernode(self.owners[columns[0] as usize]);
            let place = |&row| owner.place(row as usize).expect("a factor's pattern is closed");
            places.clear();
            places.extend(rows[first..].iter().map(place));
            for (k, &column) in columns.iter().enumerate() {
                let (j, source) = (first + k, &self.inverse[owner.offset(column as usize)..]);
                for (i, &place) in (j..).zip(&places[k..]) {
                    out[j * rows.len() + i] = source[place];
                    out[i * rows.len() + j] = source[place];
                }
            }
            first += columns.len();
        }
    }

    /// The entry at two positions of the factor, if it is in the pattern.
    fn stored(&self, a: usize, b: usize) -> Option<f64> {
        let owner = self.factor.supernode(self.owners[a.min(b)]);
        Some(self.inverse[owner.offset(a.min(b)) + owner.place(a.max(b))?])
    }

    /// A column of L⁻¹, as pairs of row and value. It lies on the path to the elimination tree's root.
    fn inverse_column(&self, position: usize) -> Vec<(usize, f64)> {
        let (mut v, mut found) = (vec![0.0; self.owners.len()], Vec::new());
        v[position] = 1.0;
        let mut next = Some(position);
        while let Some(column) = next {
            let node = self.factor.supernode(self.owners[column]);
            node.eliminate(&mut v);
            found.extend(node.columns.map(|i| (i, v[i])));
            next = node.rows.first().map(|&row| row as usize);
        }
        found
    }
}

impl Entries for Selected {
    fn diagonal(&self, variable: usize) -> f64 {
        let position = self.positions[variable];
        self.stored(position, position).expect("the diagonal is in the pattern")
    }

    fn block(&self, variables: &[usize]) -> Array2<f64> {
        let positions: Vec<usize> = variables.iter().map(|&i| self.positions[i]).collect();
        let columns = vec![std::cell::OnceCell::new(); variables.len()];
        let column = |k: usize| columns[k].get_or_init(|| self.inverse_column(positions[k]));
        Array2::from_shape_fn([variables.len(); 2], |(a, b)| {
            self.stored(positions[a], positions[b]).unwrap_or_else(|| {
                // A⁻¹ = L⁻ᵀL⁻¹, and two paths to the root agree from where they meet.
                let pairs = column(a).iter().rev().zip(column(b).iter().rev());
                pairs.take_while(|(u, v)| u.0 == v.0).fold(0.0, |sum, (u, v)| sum + u.1 * v.1)
            })
        })
    }
}
