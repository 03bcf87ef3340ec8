//! Estimates the Hessian's diagonal for the parts of an objective that show no terms.
//!
//! Such a part is often a prior or a penalty. Without it, a factor would send a step far along the
//! directions that only this part holds.

use drsom_ad::__private::{Scratch, Structure, axpy};
use drsom_ad::Objective;
use rand::{Rng, RngExt};

/// The Hessian products that an estimate takes.
pub(crate) const PRODUCTS: usize = 2;
/// If more than this share of the estimates that are not 0 are negative, the part couples
/// everything, as a penalty on a mean does, and they are noise.
const NOISY: f64 = 0.2;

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
    diagonal.clear();
    diagonal.resize(x.len(), f64::INFINITY);
    let (mut negative, mut nonzero) = (0.0, 0.0);
    for _ in 0..PRODUCTS {
        v.iter_mut()
            .zip(softness)
            .for_each(|(v, h)| *v = if random.random() { h.sqrt() } else { -h.sqrt() });
        product.fill(0.0);
        for hvp in parts.opaque_products.iter().flatten() {
            hvp(x, &v, &mut part);
            axpy(1.0, &part, &mut product);
        }
        for ((d, hv), v) in diagonal.iter_mut().zip(&*product).zip(&*v) {
            let estimate = Some(hv / v).filter(|ratio| ratio.is_finite()).unwrap_or(0.0);
            negative += f64::from(estimate < 0.0);
            nonzero += f64::from(estimate != 0.0);
            *d = d.min(estimate.max(0.0));
        }
    }
    if negative > NOISY * nonzero {
        diagonal.fill(0.0);
    }
}
