//! Shows a sum in the tangent space of its unit vectors, which has one variable fewer for each.
//!
//! With B a basis of that space, a Jacobian J becomes J B, and a Hessian H becomes BᵀH B.

use super::{Cholesky, Place, Shift};
use crate::linalg::{tangent_entry, zeroed};
use drsom_ad::__private::{Order, Scratch, Structure, Sum, axpy};
use std::ops::Range;

/// Any term that touches a unit vector gets all of its variables, so a longer one is left as it is.
const LONGEST: usize = 32;

/// For each variable of x, its row of B: the tangent variables that it moves with.
#[derive(Default)]
pub(super) struct Frames {
    spheres: Vec<Range<usize>>,
    /// The first tangent variable of each row, and where its entries begin; then the end.
    rows: Vec<(usize, usize)>,
    entries: Vec<f64>,
    /// A variable of x for each tangent one.
    variables: Vec<usize>,
}

impl Frames {
    pub(super) fn new(spheres: &[Range<usize>], n: usize) -> Self {
        let spheres: Vec<_> = spheres.iter().filter(|s| s.len() <= LONGEST).cloned().collect();
        let (mut frames, mut next, mut i) = (Self::default(), spheres.iter().peekable(), 0);
        while i < n && !spheres.is_empty() {
            let (len, width) =
                next.next_if(|s| s.start == i).map_or((1, 1), |s| (s.len(), s.len() - 1));
            for _ in 0..len {
                frames.rows.push((frames.variables.len(), frames.entries.len()));
                frames.entries.resize(frames.entries.len() + width, 1.0);
            }
            frames.variables.extend(i..i + width);
            i += len;
        }
        frames.rows.push((
            if spheres.is_empty() { n } else { frames.variables.len() },
            frames.entries.len(),
        ));
        Self { spheres, ..frames }
    }

    /// The number of unit vectors that it covers.
    pub(super) fn len(&self) -> usize {
        self.spheres.len()
    }

    /// The first tangent variable that variable `i` moves with, and its row of B from there.
    #[inline]
    fn row(&self, i: usize) -> (usize, &[f64]) {
        (self.rows[i].0, &self.entries[self.rows[i].1..self.rows[i + 1].1])
    }

    fn turn_to(&mut self, x: &[f64]) {
        for stretch in &self.spheres {
            let (u, first) = (&x[stretch.clone()], self.rows[stretch.start].1);
            let places = (0..u.len()).flat_map(|row| (0..u.len() - 1).map(move |c| (row, c)));
            for (entry, (row, column)) in self.entries[first..].iter_mut().zip(places) {
                *entry = tangent_entry(u, row, column);
            }
        }
    }

    /// Calls `work` with the sums in tangent variables, and the number of those.
    pub(super) fn with_tangents<R>(
        &self,
        parts: &Structure,
        work: impl FnOnce(&Structure, usize) -> R,
    ) -> R {
        let n = self.rows[self.rows.len() - 1].0;
        if self.spheres.is_empty() {
            return work(parts, n);
        }
        let sums = parts.sums.iter().map(|sum| Box::new(Tangential(&**sum, self)) as _).collect();
        let add_across_processes =
            parts.add_across_processes.as_ref().map(|add| Box::new(add) as _);
        work(&Structure { sums, add_across_processes, ..Structure::default() }, n)
    }

    /// Makes a factor in tangent variables into one in those of x.
    pub(super) fn around(self, inner: Box<dyn Cholesky>) -> Box<dyn Cholesky> {
        if self.spheres.is_empty() { inner } else { Box::new(OnSpheres(inner, self, Vec::new())) }
    }

    /// Lists a term's tangent variables, and where among them each of its `listed` ones begins.
    fn list(&self, listed: &[usize], tangents: &mut Vec<usize>, slots: &mut Vec<usize>) {
        tangents.clear();
        slots.clear();
        for (k, &i) in listed.iter().enumerate() {
            let (first, row) = self.row(i);
            let is_sibling =
                |&j: &usize| j != i && self.rows[j].0 == first && self.row(j).1.len() == row.len();
            let sibling = listed[..k].iter().rev().take(LONGEST).position(is_sibling);
            slots.push(sibling.map_or(tangents.len(), |back| slots[k - 1 - back]));
            tangents.extend((first..first + row.len()).filter(|_| sibling.is_none()));
        }
    }
}

struct Tangential<'a>(&'a dyn Sum, &'a Frames);

impl Sum for Tangential<'_> {
    fn terms(&self) -> usize {
        self.0.terms()
    }

    fn residuals(&self) -> Option<usize> {
        self.0.residuals()
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        let (mut tangents, mut slots) = (Vec::new(), Vec::new());
        self.0.variables(terms, &mut |listed| {
            self.1.list(listed, &mut tangents, &mut slots);
            visit(&tangents);
        });
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, mut out: &mut [f64]) {
        let (residuals, mut len) = (self.0.residuals(), 0);
        let rows = |k: usize| residuals.unwrap_or(k);
        self.0.variables(terms.clone(), &mut |listed| len += rows(listed.len()) * listed.len());
        let mut all = Scratch::sized(len);
        self.0.matrices(x, terms.clone(), &mut all);
        let (mut tangents, mut slots, mut half) = (Vec::new(), Vec::new(), Vec::new());
        let mut rest = &all[..];
        out.fill(0.0);
        self.0.variables(terms, &mut |listed| {
            self.1.list(listed, &mut tangents, &mut slots);
            let (k, width) = (listed.len(), tangents.len());
            let matrix = rest.split_off(..rows(k) * k).expect("the matrices add up");
            let target = out.split_off_mut(..rows(width) * width).expect("the matrices add up");
            zeroed(&mut half, if residuals.is_some() { 0 } else { k * width });
            let product = if residuals.is_some() { &mut *target } else { &mut half[..] };
            for (j, (&i, &slot)) in listed.iter().zip(&slots).enumerate() {
                for (c, b) in self.1.row(i).1.iter().enumerate() {
                    (0..rows(k))
                        .for_each(|r| product[r * width + slot + c] += matrix[r * k + j] * b);
                }
            }
            for (row, (&i, &slot)) in half.chunks(width.max(1)).zip(listed.iter().zip(&slots)) {
                for (c, &b) in self.1.row(i).1.iter().enumerate() {
                    axpy(b, row, &mut target[(slot + c) * width..]);
                }
            }
        });
    }

    fn prepare(&self, x: &[f64]) {
        self.0.prepare(x);
    }

    fn expand(&self, _: &[f64], _: Order, _: &mut [f64]) -> f64 {
        unreachable!("a factor is assembled from `matrices`")
    }

    fn expands_its_gradient(&self, _: &[f64]) -> bool {
        false
    }
}

/// A factor in tangent variables, and a vector of those.
struct OnSpheres(Box<dyn Cholesky>, Frames, Vec<f64>);

impl Cholesky for OnSpheres {
    fn costs(&self) -> [f64; 2] {
        self.0.costs()
    }

    fn allocate(&mut self) -> bool {
        self.0.allocate()
    }

    fn assemble(&mut self, parts: &Structure, place: Place) -> bool {
        let Self(inner, frames, _) = self;
        frames.turn_to(place.x);
        let is_held: Vec<bool> =
            frames.variables.iter().filter_map(|&i| place.is_held.get(i).copied()).collect();
        frames.with_tangents(parts, |parts, _| {
            inner.assemble(parts, Place { is_held: &is_held, ..place })
        })
    }

    fn factorise(&mut self, shift: &Shift, diagonal: &mut [f64]) -> bool {
        let Self(inner, Frames { variables, spheres, .. }, tangent) = self;
        zeroed(tangent, variables.len());
        let is_definite = inner.factorise(&|k, entry| shift(variables[k], entry), tangent);
        variables.iter().zip(&*tangent).for_each(|(&i, &entry)| diagonal[i] = entry);
        spheres.iter().for_each(|stretch| diagonal[stretch.end - 1] = diagonal[stretch.start]);
        is_definite
    }

    fn solve(&mut self, v: &mut [f64]) {
        let Self(inner, frames, tangent) = self;
        zeroed(tangent, frames.variables.len());
        for (i, &v) in v.iter().enumerate() {
            let (first, row) = frames.row(i);
            axpy(v, row, &mut tangent[first..]);
        }
        inner.solve(tangent);
        for (i, v) in v.iter_mut().enumerate() {
            let (first, row) = frames.row(i);
            *v = row.iter().zip(&tangent[first..]).map(|(b, t)| b * t).sum();
        }
    }
}
