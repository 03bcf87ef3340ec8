//! Estimates the Hessian's diagonal for the parts of an objective that show no terms.
//!
//! Such a part is often a prior or a penalty. Without it, a factor would send a step far along the
//! directions that only this part holds.

use crate::linalg::{dot, scale};
use drsom_ad::__private::{Scratch, Structure, axpy};
use drsom_ad::Objective;
use rand::{Rng, RngExt};

const PROBES: usize = 2;
/// The Hessian products that an estimate takes.
pub(crate) const PRODUCTS: usize = PROBES + 1;

/// With random signs in v, (H v)ᵢ / vᵢ is Hᵢᵢ on average, and exactly where H is diagonal. The least
/// of a few is taken, since too much would hold steps back. `softness` gives v its units.
pub(crate) fn estimate(
    objective: &dyn Objective,
    x: &[f64],
    softness: &[f64],
    random: &mut impl Rng,
    diagonal: &mut Vec<f64>,
) {
    let mut parts = Structure { opaque_products: Some(Vec::new()), ..Structure::default() };
    objective.structure(&mut parts);
    let [mut v, mut product, mut part] = [(); 3].map(|()| Scratch::sized(x.len()));
    let mut multiply = |v: &[f64], product: &mut [f64]| {
        product.fill(0.0);
        for hvp in parts.opaque_products.iter().flatten() {
            hvp(x, v, &mut part);
            axpy(1.0, &part, product);
        }
    };
    let mut randomise = |v: &mut [f64]| {
        v.iter_mut()
            .zip(softness)
            .for_each(|(v, h)| *v = if random.random() { h.sqrt() } else { -h.sqrt() });
    };
    diagonal.clear();
    diagonal.resize(x.len(), f64::INFINITY);
    for _ in 0..PROBES {
        randomise(&mut v);
        multiply(&v, &mut product);
        for ((d, hv), v) in diagonal.iter_mut().zip(&*product).zip(&*v) {
            *d = d.min(Some(hv / v).filter(|ratio| ratio.is_finite()).unwrap_or(0.0).max(0.0));
        }
    }
    // A part that couples everything, as a penalty on a mean does, still leaves far too much. A
    // fresh vector shows that.
    randomise(&mut v);
    multiply(&v, &mut product);
    let claimed: f64 = diagonal.iter().zip(&*v).map(|(d, v)| d * v * v).sum();
    let share = dot(&v, &product) / claimed;
    scale(diagonal, if share > 0.0 { share.min(1.0) } else { 0.0 });
}
