//! Where the Hessian is too large to measure whole, builds a model that shows its least curvature.

use crate::linalg::{dot, norm, update};
use crate::method::context::Context;
use crate::method::evaluate::{Evaluator, Flow};
use crate::method::inverse::{Form, Inverse, Structured};
use crate::method::model::{DEPENDENT, Meter, Quadratic};
use drsom_ad::__private::Scratch;
use rand::{Rng, RngExt};

/// Lanczos ends once it could have missed negative curvature only with this probability.
const RISK: f64 = 0.01;
/// It takes at most this many products, and one more for each so many of the run's work.
const MOST_PRODUCTS: (usize, usize) = (16, 4);
/// A factor brings out what its matrix lacks in this many directions, and its solves are dear.
const THROUGH_FACTOR: usize = 3;
/// A scaled eigenvalue of the terms' matrix below this is rounding.
const NULL: f64 = 3e-15;

/// Returns how many directions can be free at most, if JᵀJ tells. Unless it `is_thorough`, the model
/// has just one random direction.
pub(crate) fn explore(
    f: &mut Evaluator,
    cx: Context,
    inverse: &mut Inverse,
    meter: &mut Meter,
    model: &mut Quadratic,
) -> Flow<Option<usize>> {
    let (mut v, mut random) = (Scratch::sized(cx.path.len()), cx.path.random());
    model.begin(cx);
    model.small.clear(None);
    let is_thorough = cx.options.escapes_saddles();
    let uses_factor = is_thorough && inverse.is_factor();
    let matrix = &mut inverse.learnt.structured;
    // Conjugate gradients stop long before they would show a null vector.
    let shows_nulls = uses_factor && matrix.form() == Some(Form::Factor);
    while shows_nulls && push_null_vector(cx, matrix, &mut random, &mut v, model) {}
    let nulls = model.basis.len();
    let most_free = (shows_nulls && matrix.census.is_least_squares).then_some(nulls);

    // This vector b stands in for the gradient.
    draw(cx, &mut random, &mut model.slope);
    v.copy_from_slice(&model.slope);
    model.random = nulls;
    if uses_factor {
        model.basis.push(&v);
        for k in 0..=THROUGH_FACTOR {
            meter.multiply(f, cx, model)?;
            v.copy_from_slice(model.basis.product(model.basis.len() - 1));
            // The soft directions of other terms than squares may be flat in f, but not in A.
            if k == 0 && most_free.is_none() {
                v.copy_from_slice(&model.slope);
            }
            cx.units.divide(&mut v);
            if k == THROUGH_FACTOR || !model.push_preconditioned(cx, inverse, &v) {
                break;
            }
        }
        model.random = nulls.min(model.basis.len() - 1);
        return Ok(most_free);
    }
    // A start that is stationary already is likely a point of symmetry, and gets a full search.
    let most = match cx.path.iterations {
        _ if !is_thorough => 1,
        0 => usize::MAX,
        _ => MOST_PRODUCTS.0 + f.spent().work() / MOST_PRODUCTS.1,
    };
    lanczos(f, cx, meter, most, &mut v, model).map(|()| None)
}

fn draw(cx: Context, random: &mut impl Rng, v: &mut [f64]) {
    v.fill_with(|| random.random_range(-1.0..1.0));
    cx.path.here.restrict(v);
}

/// Inverse iteration from a random vector, apart from the directions found so far. In scaled
/// variables μ (A + μ)⁻¹ keeps a null vector whole, and shrinks one that is merely weak.
fn push_null_vector(
    cx: Context,
    matrix: &mut Structured,
    random: &mut impl Rng,
    v: &mut [f64],
    model: &mut Quadratic,
) -> bool {
    let (Some(damping), basis) = (matrix.damping(), &mut model.basis) else { return false };
    let mut filter = |v: &mut [f64]| {
        cx.units.divide(v);
        matrix.solve(v);
        update(v, &cx.units.unit, &cx.units.unit, |v, unit, _| damping * v / unit);
        cx.path.here.restrict(v);
    };
    draw(cx, random, v);
    filter(v);
    let mut eigenvalue = f64::INFINITY;
    // The last place is kept for the random direction.
    while norm(v) > RISK * RISK && basis.room() > 1 && basis.push(v) {
        v.copy_from_slice(basis.vector(basis.len() - 1));
        filter(v);
        let next = damping * (1.0 / dot(v, basis.vector(basis.len() - 1)) - 1.0);
        basis.pop();
        if next.abs() < NULL {
            return basis.push(v);
        }
        if next > 0.8 * eigenvalue || !(0.0..1e3 * damping).contains(&next) {
            break;
        }
        eigenvalue = next;
    }
    false
}

/// Lanczos from b. While the model is convex, its minimiser is that of conjugate gradients on
/// H s = −b. The residual keeps all of b's part along an eigenvector of negative curvature, and that
/// part is below t / √n only with probability about t. So a small residual rules such a vector out.
fn lanczos(
    f: &mut Evaluator,
    cx: Context,
    meter: &mut Meter,
    most: usize,
    v: &mut [f64],
    model: &mut Quadratic,
) -> Flow {
    let slope = norm(v);
    let conclusive = RISK * slope / (v.len() as f64).sqrt();
    let (mut residual, mut coupling, mut pivot) = (slope, 0.0, 1.0);
    while model.basis.len() < most && model.basis.push(v) {
        meter.find_products(f, cx, model)?;
        let (basis, k) = (&model.basis, model.small.len());
        let diagonal = dot(basis.vector(k), basis.product(k));
        model.small.push_chained(if k == 0 { slope } else { 0.0 }, coupling, diagonal);
        v.copy_from_slice(basis.product(k));
        let (last, before) = (basis.vector(k), basis.vector(k.saturating_sub(1)));
        update(v, last, before, |hv, v, u| hv - diagonal * v - coupling * u);
        pivot = diagonal - coupling / pivot * coupling;
        let exhausted = DEPENDENT * (diagonal.abs() + coupling);
        coupling = norm(v);
        residual = if pivot > 0.0 { residual * (coupling / pivot) } else { f64::NAN };
        if residual <= conclusive || coupling <= exhausted {
            break;
        }
    }
    Ok(())
}
