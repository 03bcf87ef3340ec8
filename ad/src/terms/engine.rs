//! The passes over a whole sum. Nothing here is generic over the user's code.

use super::batch::Batch;
use super::forms::{is_middling, is_narrow};
use super::jobs::{Job, Probes};
use super::lineup::{Lineup, stretches};
use super::loss::Loss;
use super::pass::Pass;
use super::plan::{ALWAYS_SHARED, Chunk, Plan};
use super::program::Task;
use super::replay::Replay;
use super::schedule::{piece_len, share_if, sum_chunks};
use super::single::Single;
use super::source::Summands;
use super::walk::Totals;
use crate::error::ObjectiveError;
use crate::failure::{self, Failures};
use crate::kernels::{all_finite, vectorized};
use crate::objective::assert_lengths;
use crate::rules::is_ordinary;
use crate::scratch::Scratch;
use crate::shortcuts;
use crate::structure::{Order, Sum};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A sum of this many operations has a gradient of some 20 µs, which repays a second thread.
const SHARED_WEIGHT: usize = 80_000;

/// Up to this many operations, a term's own work is less than that of passing it to a program.
const LIGHT_WEIGHT: usize = 24;
/// From this many terms, weighing one is a small part of a pass.
const WEIGHED_FROM: usize = 1024;

/// What a sum keeps beside its items and closures.
#[derive(Default)]
pub(super) struct Summation {
    pub loss: Option<Loss>,
    pub failures: Failures,
    plan: OnceLock<Plan>,
    is_heavy: OnceLock<bool>,
}

impl Summation {
    pub(super) fn check(&self, source: &dyn Summands, len: usize) -> Result<(), ObjectiveError> {
        self.failures.clear();
        self.loss.map_or(Ok(()), Loss::validate)?;
        self.plan(source, len).map(|_| ())
    }

    /// The plan, if every term fits an x of this length.
    fn plan(&self, source: &dyn Summands, len: usize) -> Result<&Plan, ObjectiveError> {
        let plan = self.plan.get_or_init(|| Plan::new(source));
        let (mut term, mut error) = (0, None);
        if plan.variables > len {
            source.list(0..source.terms(), &mut |listed| {
                if let (None, Some(&index)) = (&error, listed.iter().find(|&&index| index >= len)) {
                    error = Some(ObjectiveError::IndexOutOfRange { term, index, len });
                }
                term += 1;
            });
        }
        error.map_or(Ok(plan), Err)
    }

    /// Whether the chunks go to the pool. A short sum is judged by the operations of one term.
    fn is_shared(&self, source: &dyn Summands, plan: &Plan, x: &[f64]) -> bool {
        let terms = source.terms();
        if plan.chunks.len() < 2 || terms >= ALWAYS_SHARED {
            return terms >= ALWAYS_SHARED;
        }
        // The term may use rayon, whose threads must not wait for a lock.
        self.is_heavy.get().copied().unwrap_or_else(|| {
            let is_heavy = weight(source, x).saturating_mul(terms) >= SHARED_WEIGHT;
            *self.is_heavy.get_or_init(|| is_heavy)
        })
    }

    pub(super) fn value(&self, source: &dyn Summands, x: &[f64]) -> f64 {
        self.pass(source, None, x, [], [])[0]
    }

    pub(super) fn gradient(&self, source: &dyn Summands, x: &[f64], g: &mut [f64]) -> f64 {
        self.pass(source, Some(Task::Gradient), x, [], [g])[0]
    }

    pub(super) fn product(&self, source: &dyn Summands, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.pass(source, Some(Task::Product), x, [v], [out]);
    }

    pub(super) fn pair(
        &self,
        source: &dyn Summands,
        x: &[f64],
        v: [&[f64]; 2],
        out: [&mut [f64]; 2],
    ) {
        if is_middling(source.width()) && is_forward(source, Task::Product, x) {
            return v.into_iter().zip(out).for_each(|(v, out)| self.product(source, x, v, out));
        }
        self.pass(source, Some(Task::Pair), x, v, out);
    }

    pub(super) fn plane(
        &self,
        source: &dyn Summands,
        x: &[f64],
        directions: [&[f64]; 2],
    ) -> [f64; 3] {
        let [_, curvature @ ..] = self.pass(source, Some(Task::Plane), x, directions, []);
        curvature
    }

    /// Every chunk adds to its own copy of all of `out`.
    fn expand(&self, source: &dyn Summands, x: &[f64], order: Order, out: &mut [f64]) -> f64 {
        let plan = self.plan(source, x.len()).unwrap_or_else(|error| panic!("{error}"));
        let is_shared = self.is_shared(source, plan, x);
        let widened = |chunk: &Chunk| Chunk { window: 0..out.len(), ..chunk.clone() };
        let plan = Plan { chunks: plan.chunks.iter().map(widened).collect(), ..*plan };
        let task = Task::Expansion(order);
        let work = |chunk: &Chunk, [own]: [&mut [f64]; 1]| {
            let replay = Replay { source, task, loss: self.loss, first: 0, x, directions: &[] };
            replay.run(
                chunk.items.clone(),
                &chunk.lineups,
                &mut <[_; 2]>::from(own.split_at_mut(x.len())),
            )
        };
        self.failures.watch([out], |[out]| sum_chunks(&plan, is_shared, [&mut **out], &work)[0])
    }

    /// With no task, it sums the values alone.
    fn pass<const D: usize, const N: usize>(
        &self,
        source: &dyn Summands,
        task: Option<Task>,
        x: &[f64],
        directions: [&[f64]; D],
        outputs: [&mut [f64]; N],
    ) -> Totals {
        assert_lengths(x, &directions);
        assert_lengths(x, &outputs);
        let plan = self.plan(source, x.len()).unwrap_or_else(|error| panic!("{error}"));
        let is_shared = self.is_shared(source, plan, x);
        let is_suspect = AtomicBool::new(false);
        let sum = |replayed: Option<Task>, outputs: &mut [&mut [f64]; N]| {
            let pass = Pass { source, replayed, loss: self.loss, is_suspect: &is_suspect };
            let work = |chunk: &Chunk, mut outputs: [&mut [f64]; N]| {
                let window = || chunk.window.clone();
                pass.run(chunk, &x[window()], &directions.map(|v| &v[window()]), &mut outputs)
            };
            sum_chunks(plan, is_shared, outputs.each_mut().map(|out| &mut **out), &work)
        };
        let mut totals = [0.0; 4];
        let value = self.failures.watch(outputs, |outputs| {
            let replayed = task.filter(|&task| !is_forward(source, task, x));
            totals = sum(replayed, outputs);
            // Forward loops have no time to watch each term. Programs do, and mend those in doubt.
            let is_sound = || {
                !is_suspect.load(Relaxed)
                    && all_finite(&totals)
                    && is_sound(is_shared, x, outputs.each_ref().map(|out| &**out))
            };
            if replayed != task && totals[0].is_finite() && !is_sound() {
                totals[1..].copy_from_slice(&sum(task, outputs)[1..]);
            }
            totals[0]
        });
        if value.is_nan() { [value; 4] } else { totals }
    }
}

/// The operations of the middle term at `x`.
fn weight(source: &dyn Summands, x: &[f64]) -> usize {
    let term = source.terms() / 2;
    let mut single = Single { source, term, x: Vec::new() };
    source.list(term..term + 1, &mut |listed| single.x.extend(listed.iter().map(|&i| x[i])));
    let ((trace, _), _) = failure::catch(|| shortcuts::catch(|| single.trace(1)));
    trace.weight
}

/// Whether forward numbers do this task. The answer changes the rounding, so it is found anew at
/// each point, and never remembered.
fn is_forward(source: &dyn Summands, task: Task, x: &[f64]) -> bool {
    let is_compiled = task == Task::Gradient || source.residuals().is_none();
    let is_light = || match task {
        Task::Plane => true,
        Task::Pair => false,
        _ => source.terms() >= WEIGHED_FROM && weight(source, x) <= LIGHT_WEIGHT,
    };
    is_compiled && (is_narrow(source.width()) || (is_middling(source.width()) && is_light()))
}

/// Whether the outputs are finite, and no variable is so huge that a derivative by it may have
/// underflowed on the way.
fn is_sound<const N: usize>(is_shared: bool, x: &[f64], outputs: [&[f64]; N]) -> bool {
    let (len, is_sound) = (piece_len(x.len()), AtomicBool::new(true));
    let check = |(index, x): (usize, &[f64])| {
        let found = vectorized(
            #[inline(always)]
            || {
                let mut found = x.iter().fold(true, |all, &x| all & is_ordinary(x));
                for output in outputs {
                    found &= all_finite(&output[index * len..][..x.len()]);
                }
                found
            },
        );
        if !found {
            is_sound.store(false, Relaxed);
        }
    };
    share_if(is_shared, x.chunks(len).enumerate(), check);
    is_sound.into_inner()
}

/// A sum as it shows itself to a solver.
pub(super) struct Shown<'a, S>(pub S, pub &'a Summation);

impl<S: Summands> Sum for Shown<'_, S> {
    fn terms(&self) -> usize {
        self.0.terms()
    }

    fn residuals(&self) -> Option<usize> {
        self.0.residuals()
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.0.list(terms, visit);
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        let task = if self.0.residuals().is_some() { Task::Jacobian } else { Task::Hessian };
        fill(
            Replay { source: &self.0, task, loss: self.1.loss, first: 0, x, directions: &[] },
            terms,
            out,
        );
    }

    fn expand(&self, x: &[f64], order: Order, out: &mut [f64]) -> f64 {
        self.1.expand(&self.0, x, order, out)
    }

    fn expands_its_gradient(&self, x: &[f64]) -> bool {
        !is_forward(&self.0, Task::Gradient, x)
    }

    fn loss(&self) -> Option<(Loss, usize)> {
        self.1.loss.zip(self.0.residuals())
    }

    fn raw_residuals(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        fill_residuals(&self.0, x, terms, out);
    }
}

/// The probe is the quickest copy of the closure that returns a term's results one by one.
fn fill_residuals(source: &dyn Summands, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
    let mut scratch = Scratch::<(Batch, Lineup)>::take();
    let ((batch, lineup), rows) = (&mut *scratch, source.residuals().unwrap_or(1).max(1));
    for stretch in stretches(source, terms.clone()) {
        lineup.arrange(source, stretch.clone());
        for (picks, listed) in lineup.batches() {
            batch.notes.results.get_or_insert_default().clear();
            let probes = Job::Probe(Probes { batch, picks, listed, x, first: 0 });
            failure::catch(|| shortcuts::catch(|| source.run(stretch.clone(), probes)));
            for (&pick, found) in
                picks.iter().zip(batch.notes.results.iter().flat_map(|r| r.chunks(rows)))
            {
                let term = stretch.start - terms.start + usize::from(pick);
                out[term * rows..][..rows].copy_from_slice(found);
            }
        }
    }
}

/// If a term fails, every entry is NaN.
fn fill(replay: Replay<'_>, terms: Range<usize>, out: &mut [f64]) {
    if failure::catch(|| replay.run(terms, &[], &mut [out])).1.is_some() {
        out.fill(f64::NAN);
    }
}
