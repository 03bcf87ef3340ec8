//! An objective whose terms are shared out among MPI ranks.

use drsom_ad::__private::{Order, Structure, Sum};
use drsom_ad::{Loss, Objective, ObjectiveError, SecondOrder};
use mpi::collective::SystemOperation;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use std::cell::RefCell;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The sum of the objectives that the ranks of a communicator hold. Needs the feature `mpi`.
///
/// Every rank builds one from its own share, and makes the same calls with the same start and
/// options. All then take the same steps and end with the same status: a time limit, a callback's
/// stop, an error or a panic in the objective on one rank ends the run on all.
///
/// ```no_run
/// use drsom::{Distributed, mpi, prelude::*};
/// use mpi::traits::Communicator;
///
/// // rayon's threads run beside MPI, but only this one calls it.
/// let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
/// let world = universe.world();
/// let own = f64::from(world.rank());
/// let f = Distributed::new(&world, objective!(|x| (x[0] - own).powi(2)));
/// let mean_rank = solve(&f, &[0.0])?.x[0];
/// # Ok::<(), drsom::Error>(())
/// ```
pub struct Distributed<'c, C, O> {
    communicator: &'c C,
    share: O,
    second_order: SecondOrder,
    /// What this rank sends, and then what it receives.
    message: RefCell<Vec<f64>>,
    panic: Panic,
}

impl<'c, C: Communicator, O: Objective> Distributed<'c, C, O> {
    /// Joins this rank's `share` to the others'. Every rank must call it.
    pub fn new(communicator: &'c C, share: O) -> Self {
        // All ranks must ask for curvature in the same way: the best that every share supports.
        let levels = [SecondOrder::HyperDual, SecondOrder::ExactHvp, SecondOrder::Differenced];
        let own = levels.iter().filter(|&&level| level > share.second_order()).count();
        let second_order = levels[largest(communicator, own as u64) as usize];
        Self {
            communicator,
            share,
            second_order,
            message: RefCell::default(),
            panic: Panic::default(),
        }
    }

    /// Fills a message of `len` numbers by `write`, and hands its sum over the ranks to `read`.
    fn summed<R>(
        &self,
        len: usize,
        write: impl FnOnce(&mut [f64]),
        read: impl FnOnce(&[f64]) -> R,
    ) -> R {
        let mut message = self.message.borrow_mut();
        message.resize(2 * len, 0.0);
        let (own, total) = message.split_at_mut(len);
        if self.panic.guard(|| write(own)).is_none() {
            own.fill(f64::NAN);
        }
        // MPI does not promise that an all-reduce gives every rank the same bits. A broadcast does.
        let root = self.communicator.process_at_rank(0);
        if self.communicator.rank() == 0 {
            root.reduce_into_root(own, total, SystemOperation::sum());
        } else {
            root.reduce_into(own, SystemOperation::sum());
        }
        root.broadcast_into(total);
        read(total)
    }

    /// The error of the last rank that has one, on every rank.
    fn any_error(&self, own: Option<ObjectiveError>) -> Option<ObjectiveError> {
        let vote = if own.is_some() { self.communicator.rank() as u64 + 1 } else { 0 };
        let rank = self.consensus(vote).checked_sub(1)?;
        let mut text = own.map_or(Vec::new(), |error| error.to_string().into_bytes());
        let (source, mut len) = (self.communicator.process_at_rank(rank as i32), text.len() as u64);
        source.broadcast_into(&mut len);
        text.resize(len as usize, 0);
        source.broadcast_into(&mut text[..]);
        Some(ObjectiveError::Other(format!("on rank {rank}, {}", String::from_utf8_lossy(&text))))
    }
}

/// A panic in this rank's share, kept as a failure so that the others hear of it.
#[derive(Default)]
struct Panic(Mutex<Option<String>>);

impl Panic {
    fn guard<R>(&self, work: impl FnOnce() -> R) -> Option<R> {
        let keep = |panic: Box<dyn std::any::Any + Send>| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            *self.message() = Some(format!("the objective panicked: {text}"));
        };
        catch_unwind(AssertUnwindSafe(work)).map_err(keep).ok()
    }

    fn message(&self) -> MutexGuard<'_, Option<String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self) -> Option<ObjectiveError> {
        self.message().clone().map(ObjectiveError::Other)
    }
}

/// A sum whose results are NaN where it panics.
struct Guarded<'a>(Box<dyn Sum + 'a>, &'a Panic);

impl Sum for Guarded<'_> {
    fn terms(&self) -> usize {
        self.0.terms()
    }

    fn residuals(&self) -> Option<usize> {
        self.0.residuals()
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.0.variables(terms, visit);
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        if self.1.guard(|| self.0.matrices(x, terms, out)).is_none() {
            out.fill(f64::NAN);
        }
    }

    fn expand(&self, x: &[f64], order: Order, out: &mut [f64]) -> f64 {
        self.1.guard(|| self.0.expand(x, order, out)).unwrap_or(f64::NAN)
    }

    fn expands_its_gradient(&self, _: &[f64]) -> bool {
        false
    }

    fn is_shared(&self) -> bool {
        true
    }

    fn prepare(&self, x: &[f64]) {
        self.1.guard(|| self.0.prepare(x));
    }

    fn loss(&self) -> Option<(Loss, usize)> {
        self.0.loss()
    }

    fn raw_residuals(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        if self.1.guard(|| self.0.raw_residuals(x, terms, out)).is_none() {
            out.fill(f64::NAN);
        }
    }
}

fn largest(communicator: &impl Communicator, vote: u64) -> u64 {
    // Some MPI libraries compare unsigned numbers as signed, so send them in signed order.
    let (own, mut largest) = ((vote ^ 1 << 63) as i64, 0i64);
    communicator.all_reduce_into(&own, &mut largest, SystemOperation::max());
    largest as u64 ^ 1 << 63
}

impl<C: Communicator, O: Objective> Objective for Distributed<'_, C, O> {
    fn value(&self, x: &[f64]) -> f64 {
        self.summed(1, |own| own[0] = self.share.value(x), |total| total[0])
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let read = |total: &[f64]| {
            g.copy_from_slice(&total[1..]);
            total[0]
        };
        self.summed(1 + x.len(), |own| own[0] = self.share.gradient(x, &mut own[1..]), read)
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.summed(x.len(), |own| self.share.hvp(x, v, own), |total| out.copy_from_slice(total));
    }

    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], [first, second]: [&mut [f64]; 2]) {
        let n = x.len();
        let read = |total: &[f64]| {
            first.copy_from_slice(&total[..n]);
            second.copy_from_slice(&total[n..]);
        };
        self.summed(2 * n, |own| self.share.hvp_pair(x, v, own.split_at_mut(n).into()), read);
    }

    fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        let write =
            |own: &mut [f64]| own.copy_from_slice(&self.share.plane_curvature(x, directions));
        self.summed(3, write, |total| [total[0], total[1], total[2]])
    }

    fn second_order(&self) -> SecondOrder {
        self.second_order
    }

    fn check(&self, len: usize) -> Result<(), ObjectiveError> {
        self.panic.message().take();
        let own =
            self.panic.guard(|| self.share.check(len).err()).unwrap_or_else(|| self.panic.error());
        self.any_error(own).map_or(Ok(()), Err)
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.any_error(self.panic.error().or_else(|| self.share.failure()))
    }

    fn consensus(&self, vote: u64) -> u64 {
        largest(self.communicator, vote)
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        let mut own = Structure::default();
        self.share.structure(&mut own);
        found.sums.extend(own.sums.into_iter().map(|sum| Box::new(Guarded(sum, &self.panic)) as _));
        found.opaque_parts += own.opaque_parts;
        found.is_follower = self.communicator.rank() > 0;
        found.add_across_processes = Some(Box::new(|numbers| {
            let own = numbers.to_vec();
            self.summed(
                own.len(),
                |to| to.copy_from_slice(&own),
                |total| numbers.copy_from_slice(total),
            );
        }));
    }
}
