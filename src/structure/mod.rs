//! The curvature A of a sum, assembled from its terms and factorised.
//!
//! A is JᵀJ for residuals, and for other terms their Hessians with the negative eigenvalues removed,
//! so it is positive semidefinite. Every sum here has a fixed order, whatever the threads do.

mod census;
mod conjugate;
mod dense;
mod diagonal_blocks;
mod expansion;
mod listing;
pub(crate) mod opaque_diagonal;
mod partition;
mod projection;
mod pull_back;
#[cfg(feature = "sparse")]
pub(crate) mod sparse;
mod tangent;

pub(crate) use census::Census;
pub(crate) use expansion::Expansion;
pub(crate) use pull_back::pull_back;

use conjugate::Conjugate;
use diagonal_blocks::DiagonalBlocks;
use drsom_ad::__private::Structure;
use drsom_ad::Objective;
use std::ops::Range;
use tangent::Frames;

/// Up to this many variables a dense factor is as fast as a sparse one.
const DENSE_UP_TO: usize = 64;

/// A factor and the terms' matrices may hold this many numbers: 8 GiB. It is no function of the
/// free memory, so that runs repeat.
const MOST_ENTRIES: f64 = (1u64 << 30) as f64;

/// The parts of `objective`.
pub(crate) fn parts(objective: &dyn Objective) -> Structure<'_> {
    let mut found = Structure::default();
    objective.structure(&mut found);
    // Every process has the sums that are not shared out, and they count once.
    if found.is_follower {
        found.sums.retain(|sum| sum.is_shared());
    }
    found
}

/// Where A is wanted.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub x: &'a [f64],
    /// Marks the variables whose rows and columns are left 0. It may be empty.
    pub is_held: &'a [bool],
}

/// (i, Aᵢᵢ) ↦ what stands there in the matrix that is factorised.
pub(crate) type Shift<'a> = dyn Fn(usize, f64) -> f64 + Sync + 'a;

/// A way to solve with A, or with a part of it.
pub(crate) trait Cholesky: Send + Sync {
    /// The costs of a factorisation and of a solve, in the units of [`Census`].
    fn costs(&self) -> [f64; 2];

    /// Takes the memory that the rest needs. False if there is not enough.
    fn allocate(&mut self) -> bool {
        true
    }

    /// Evaluates the terms. False if one was not finite; that one counts as 0.
    fn assemble(&mut self, parts: &Structure, place: Place) -> bool;

    /// Writes A's `diagonal`, and factorises A with that shifted. False unless that is definite.
    fn factorise(&mut self, shift: &Shift, diagonal: &mut [f64]) -> bool;

    /// Replaces `v` by its product with the inverse.
    fn solve(&mut self, v: &mut [f64]);

    /// The matrices of all the terms, in order, if it has kept them.
    fn kept_matrices(&self) -> Option<&[f64]> {
        None
    }
}

/// Why there is no factor.
pub(crate) enum Refusal {
    /// It would not fit, or cannot be made.
    Infeasible,
    /// The graph looks random, so that even ordering it would cost this much.
    #[cfg_attr(not(feature = "sparse"), expect(dead_code))]
    LooksRandom(f64),
}

/// A factor of A, with nothing of its size allocated yet.
pub(crate) struct Plan {
    pub factor: Box<dyn Cholesky>,
    /// About how many terms lie between the variables that are furthest apart.
    pub diameter: f64,
    /// Whether it is sparse, and its blocks are not mostly points that others look at.
    pub is_network: bool,
    /// Whether A has all the terms, and all the unit vectors.
    pub is_complete: bool,
}

/// These stretches of x are `spheres`, in order.
pub(crate) fn plan_factor(
    parts: &Structure,
    census: &Census,
    spheres: &[Range<usize>],
    n: usize,
    _even_if_random: bool,
) -> Result<Plan, Refusal> {
    let frames = Frames::new(spheres, n);
    let mut plan = frames.with_tangents(parts, |parts, n| {
        if n <= DENSE_UP_TO {
            let factor = Box::new(DiagonalBlocks::whole(parts, n));
            return Ok(Plan { factor, diameter: n as f64, is_network: false, is_complete: true });
        }
        #[cfg(feature = "sparse")]
        if !census.is_shared {
            return Ok(sparse::SparseFactor::plan(parts, census, n, _even_if_random)?.into());
        }
        let _ = census;
        Err(Refusal::Infeasible)
    })?;
    plan.is_complete &= frames.len() == spheres.len();
    Ok(Plan { factor: frames.around(plan.factor), ..plan })
}

/// The diagonal blocks: alone, or as the preconditioner of a solve that `iterates`.
pub(crate) fn plan_blocks(
    parts: &Structure,
    spheres: &[Range<usize>],
    n: usize,
    iterates: bool,
) -> Box<dyn Cholesky> {
    let frames = Frames::new(spheres, n);
    let plan = frames.with_tangents(parts, |parts, n| -> Box<dyn Cholesky> {
        if iterates {
            Box::new(Conjugate::new(parts, n))
        } else {
            Box::new(DiagonalBlocks::new(parts, n))
        }
    });
    frames.around(plan)
}

/// Runs `tasks` on the pool if their `cost` repays that.
fn run_tasks<T>(cost: f64, tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) + Sync)
where
    T: Send,
{
    /// A sleeping thread takes about this long to join in.
    const PARALLEL_FROM: f64 = 60e3;
    if cost < PARALLEL_FROM {
        tasks.for_each(work)
    } else {
        drsom_ad::__private::share_out(tasks, work)
    }
}

/// `None` if there is not enough memory.
fn try_zeros(len: usize) -> Option<Vec<f64>> {
    // A reservation can fail, and zeroed memory comes without a pass over it.
    Vec::<f64>::new().try_reserve_exact(len).ok()?;
    let zeros = vec![0.0; len];
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(&zeros);
    Some(zeros)
}

/// A fault for every 4 KiB of new memory costs as much as the first factorisation in it.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages(values: &[f64]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_ptr().cast::<u8>();
    let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
    let len = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within `values`, and this advice changes neither the contents of
        // memory nor the access to it. A system that refuses it only returns an error.
        #[allow(unsafe_code)]
        unsafe {
            libc::madvise(start.add(skipped).cast_mut().cast(), len, libc::MADV_HUGEPAGE);
        }
    }
}
