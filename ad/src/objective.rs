use crate::error::ObjectiveError;
use crate::kernels::dot;
use crate::scratch::Scratch;
use crate::structure::Structure;

/// Where an objective's second derivatives come from, from the weakest source to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SecondOrder {
    /// [`Objective::hvp`] takes differences of the gradient.
    Differenced,
    /// [`Objective::hvp`] is exact.
    ExactHvp,
    /// It is exact, and [`Objective::plane_curvature`] runs on hyper-duals.
    HyperDual,
}

/// A smooth function with its derivatives.
///
/// [`objective!`](crate::objective!), [`terms!`](crate::terms!) and [`Manual`](crate::Manual) make
/// one, and `+` adds any two. Every slice must be as long as `x`, or the call panics. Outputs are
/// overwritten.
///
/// ```
/// use drsom_ad::prelude::*;
///
/// let f = objective!(|x| x[0].powi(3)) + objective!(|x| x[0]);
/// let mut g = [0.0];
/// assert_eq!((f.gradient(&[2.0], &mut g), g), (10.0, [13.0]));
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an objective",
    note = "wrap a closure or generic function as `objective!(|x| ...)`, or call `.objective()` on a `Model`"
)]
pub trait Objective {
    /// f(x).
    fn value(&self, x: &[f64]) -> f64;

    /// Writes ∇f(x) to `g`, and returns f(x).
    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64;

    /// Writes H v to `out`, where H is the Hessian at `x`.
    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]);

    /// Two Hessian-vector products, in one sweep where the objective can.
    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], out: [&mut [f64]; 2]) {
        for (v, out) in v.into_iter().zip(out) {
            self.hvp(x, v, out);
        }
    }

    /// The Hessian on the plane of two directions: `[uᵀHu, uᵀHv, vᵀHv]`.
    fn plane_curvature(&self, x: &[f64], [u, v]: [&[f64]; 2]) -> [f64; 3] {
        plane_from_products(self, x, [u, v])
    }

    /// Where the second derivatives come from.
    fn second_order(&self) -> SecondOrder {
        SecondOrder::ExactHvp
    }

    /// Whether the objective can take `len` variables. The solver asks once, before it starts.
    fn check(&self, len: usize) -> Result<(), ObjectiveError> {
        let _ = len;
        Ok(())
    }

    /// Why an evaluation since the last [`check`](Self::check) gave NaN, if the cause was not the
    /// mathematics. The solver asks after each result that is not finite, and stops on an answer.
    fn failure(&self) -> Option<ObjectiveError> {
        None
    }

    /// The largest `vote` among the processes that share this objective. The solver uses it to
    /// make them stop together; an objective that lives in one process returns `vote`.
    fn consensus(&self, vote: u64) -> u64 {
        vote
    }

    /// Adds this objective's parts to `found`. Not part of the API: it may change in any release.
    #[doc(hidden)]
    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        show_opaque(self, found);
    }
}

/// Adds a part that shows no terms.
pub(crate) fn show_opaque<'a, O: Objective + ?Sized>(part: &'a O, found: &mut Structure<'a>) {
    found.opaque_parts += 1;
    if let Some(products) = &mut found.opaque_products {
        products.push(Box::new(|x, v, out| part.hvp(x, v, out)));
    }
}

macro_rules! through_pointer {
    ($($Pointer:ty),*) => {$(
        impl<O: Objective + ?Sized> Objective for $Pointer {
            fn value(&self, x: &[f64]) -> f64 {
                O::value(self, x)
            }
            fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
                O::gradient(self, x, g)
            }
            fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
                O::hvp(self, x, v, out);
            }
            fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], out: [&mut [f64]; 2]) {
                O::hvp_pair(self, x, v, out);
            }
            fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
                O::plane_curvature(self, x, directions)
            }
            fn second_order(&self) -> SecondOrder {
                O::second_order(self)
            }
            fn check(&self, len: usize) -> Result<(), ObjectiveError> {
                O::check(self, len)
            }
            fn failure(&self) -> Option<ObjectiveError> {
                O::failure(self)
            }
            fn consensus(&self, vote: u64) -> u64 {
                O::consensus(self, vote)
            }
            fn structure<'a>(&'a self, found: &mut Structure<'a>) {
                O::structure(self, found);
            }
        }
    )*};
}

through_pointer!(&O, Box<O>, std::sync::Arc<O>);

pub(crate) fn plane_from_products<O: Objective + ?Sized>(
    objective: &O,
    x: &[f64],
    [u, v]: [&[f64]; 2],
) -> [f64; 3] {
    let mut products = Scratch::sized(2 * x.len());
    let (hu, hv) = products.split_at_mut(x.len());
    objective.hvp_pair(x, [u, v], [hu, hv]);
    [dot(u, hu), dot(v, hu), dot(v, hv)]
}

/// Below this a variable may be near 0 by chance, and says nothing about its scale.
pub const LEAST_SIZE: f64 = 1e-3;

/// The step t for a difference along `v`: x + t v moves x by the fraction `relative`.
///
/// The size of x is the mean of the variables' `sizes`, weighted by how far `v` moves each.
pub fn difference_step(sizes: impl Iterator<Item = f64>, v: &[f64], relative: f64) -> f64 {
    let largest = v.iter().fold(0.0, |m: f64, v| m.max(v.abs()));
    let (mut total, mut weight) = (0.0, 0.0);
    for (size, v) in sizes.zip(v) {
        let share = (v / largest).powi(2);
        total += share * size;
        weight += share;
    }
    relative * (total / weight) / largest
}

/// H v by central differences of `gradient`.
pub(crate) fn differenced_hvp(
    gradient: impl Fn(&[f64], &mut [f64]) -> f64,
    x: &[f64],
    v: &[f64],
    out: &mut [f64],
) {
    if v.iter().all(|&v| v == 0.0) {
        return out.fill(0.0);
    }
    let step = difference_step(x.iter().map(|x| x.abs().max(LEAST_SIZE)), v, f64::EPSILON.cbrt());
    let mut buffer = Scratch::sized(2 * x.len());
    let (moved, behind) = buffer.split_at_mut(x.len());
    for (t, g) in [(step, &mut *out), (-step, &mut *behind)] {
        for ((moved, x), v) in moved.iter_mut().zip(x).zip(v) {
            *moved = x + t * v;
        }
        gradient(moved, g);
    }
    for (ahead, behind) in out.iter_mut().zip(behind) {
        *ahead = (*ahead - *behind) / (2.0 * step);
    }
}

#[track_caller]
#[inline]
pub(crate) fn assert_lengths<V: AsRef<[f64]>>(x: &[f64], vectors: &[V]) {
    for len in vectors.iter().map(|v| v.as_ref().len()) {
        assert!(
            len == x.len(),
            "x has length {}, but a vector passed with it has length {len}",
            x.len()
        );
    }
}
