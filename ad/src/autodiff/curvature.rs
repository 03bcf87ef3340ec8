//! The Hessian at one point, kept for as long as the solver's mark allows.

use super::call::Function;
use super::choice::Choice;
use super::passes;
use crate::mark::{self, Mark};
use crate::scratch::Scratch;
use crate::{shortcuts, tape};

/// A thread keeps the Hessians of at most this many parts of a sum.
const MOST_KEPT: usize = 8;

/// What is asked of the Hessian H.
#[derive(Clone, Copy)]
pub(super) enum Question<'a> {
    Product(&'a [f64]),
    Pair([&'a [f64]; 2]),
    /// `[uᵀHu, uᵀHv, vᵀHv]`.
    Plane([&'a [f64]; 2]),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Held {
    /// Nothing is known of this point yet.
    #[default]
    Unknown,
    /// The tape did not fit, and nothing can take its place.
    Failed,
    Taped,
    Matrix,
    /// Each question takes its own passes. So many are spent.
    Passes(usize),
}

#[derive(Default)]
pub(super) struct Curvature {
    /// The objective that it belongs to, and the last request that it served.
    user: Option<(u64, Mark)>,
    /// Set if one request asked twice. Then the caller is not the solver, and promises nothing.
    is_barred: bool,
    point: Vec<f64>,
    value: f64,
    /// The ties at which the function may have taken a shortcut.
    ties: usize,
    held: Held,
    matrix: Vec<f64>,
    taped: tape::Hessian<f64>,
}

impl Curvature {
    /// Writes the answer at `x` to `outputs`, and returns the value and the suspect ties.
    #[inline]
    pub(super) fn ask(
        choice: &Choice,
        function: Function<'_>,
        x: &[f64],
        question: Question<'_>,
        outputs: &mut [&mut [f64]],
    ) -> (f64, usize) {
        let (mark, owner) = (mark::current(), choice.identity);
        let mut kept = Scratch::<Vec<Self>>::take();
        let stamp = mark.map(|mark| mark.stamp);
        let is_current = |entry: &Self| entry.user.is_some_and(|user| Some(user.1.stamp) == stamp);
        let is_own =
            |entry: &Self| is_current(entry) && entry.user.is_some_and(|user| user.0 == owner);
        let own = kept.iter().position(is_own);
        let place = own.or_else(|| kept.iter().position(|entry| !is_current(entry)));
        let place = place.unwrap_or(kept.len().min(MOST_KEPT - 1));
        if place == kept.len() {
            kept.push(Self::default());
        }

        let entry = &mut kept[place];
        // It has no user meanwhile, in case the function panics.
        let last = entry.user.take().map(|user| user.1);
        entry.is_barred = own.is_some() && (entry.is_barred || last == mark);
        if own.is_none() || entry.is_barred || !entry.is_at(x) {
            entry.held = Held::Unknown;
        }
        let found = entry.answer(choice, function, x, question, outputs);
        if !entry.value.is_nan() && !crate::failure::is_raised() {
            entry.user = mark.map(|mark| (owner, mark));
        }
        found
    }

    /// The same, but it leaves alone what is kept of the solver's point.
    pub(super) fn ask_elsewhere(
        choice: &Choice,
        function: Function<'_>,
        x: &[f64],
        question: Question<'_>,
        outputs: &mut [&mut [f64]],
    ) -> (f64, usize) {
        let mut entry = Scratch::<Self>::take();
        entry.held = Held::Unknown;
        entry.answer(choice, function, x, question, outputs)
    }

    fn is_at(&self, x: &[f64]) -> bool {
        let same = |all, (a, b): (&f64, &f64)| all & (a.to_bits() == b.to_bits());
        self.point.len() == x.len() && self.point.iter().zip(x).fold(true, same)
    }

    fn answer(
        &mut self,
        choice: &Choice,
        function: Function<'_>,
        x: &[f64],
        question: Question<'_>,
        outputs: &mut [&mut [f64]],
    ) -> (f64, usize) {
        if self.held == Held::Unknown {
            x.clone_into(&mut self.point);
            let record = |limit| self.taped.record(&|x| function.at(x), limit, x);
            let (value, ties) = shortcuts::count(|| choice.on_tape(2, x.len(), record));
            (self.value, self.ties) = (value.flatten().unwrap_or(f64::NAN), ties);
            self.held = value.map_or(Held::Passes(0), |value| match value {
                Some(_) => Held::Taped,
                None => Held::Failed,
            });
        }
        if let Held::Passes(spent) = self.held {
            let found = shortcuts::count(|| self.run_passes(function, spent, question, outputs));
            (self.value, self.ties) = found;
        }
        match (self.held, question, outputs) {
            (Held::Taped, Question::Product(v), [out]) => self.taped.times([v], &mut [out]),
            (Held::Taped, Question::Pair(v), [a, b]) => self.taped.times(v, &mut [a, b]),
            (Held::Taped, Question::Plane(on), [out]) => {
                out.copy_from_slice(&self.taped.on_plane(on));
            }
            (Held::Matrix, Question::Product(v), [out]) => self.multiply(v, out),
            (Held::Matrix, Question::Pair([u, v]), [a, b]) => {
                self.multiply(u, a);
                self.multiply(v, b);
            }
            (Held::Matrix, Question::Plane([u, v]), [out]) => {
                let form =
                    |a: &[f64], b| self.rows_times(b).zip(a).fold(0.0, |s, (h, a)| s + h * a);
                out.copy_from_slice(&[form(u, u), form(v, u), form(v, v)]);
            }
            _ => {}
        }
        (self.value, self.ties)
    }

    /// Answers directly until that would have cost half as much as the whole matrix, and then finds
    /// the matrix. Returns the value.
    fn run_passes(
        &mut self,
        function: Function<'_>,
        spent: usize,
        question: Question<'_>,
        outputs: &mut [&mut [f64]],
    ) -> f64 {
        let x = &self.point[..];
        let cost = match question {
            Question::Plane(_) => 1,
            _ => passes::for_products(x.len().max(1), outputs.len()),
        };
        if 2 * (spent + cost) > passes::for_hessian(x.len()) {
            self.held = Held::Matrix;
            return passes::hessian(function, x, &mut self.matrix);
        }
        self.held = Held::Passes(spent + cost);
        match question {
            Question::Product(v) => passes::products(function, x, &[v], outputs),
            Question::Pair(directions) => passes::products(function, x, &directions, outputs),
            Question::Plane(directions) => passes::plane(function, x, directions, outputs[0]),
        }
    }

    #[inline]
    fn rows_times(&self, v: &[f64]) -> impl Iterator<Item = f64> {
        let rows = self.matrix.chunks_exact(v.len().max(1));
        rows.map(move |row| row.iter().zip(v).fold(0.0, |sum, (a, b)| sum + a * b))
    }

    #[inline]
    fn multiply(&self, v: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(self.rows_times(v)).for_each(|(out, entry)| *out = entry);
    }
}
