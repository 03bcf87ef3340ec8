//! Small problems that are badly scaled or otherwise hard.
//!
//! Most are from Moré, Garbow and Hillstrom's "Testing unconstrained optimization software";
//! "MGH k" is its problem k.

use crate::sums::*;
use crate::{Instance, Problem};
use drsom_ad::prelude::*;
use std::f64::consts::TAU;

/// The twenty problems, in order of name.
pub fn all() -> Vec<Problem> {
    vec![
        bard().named("bard"),
        beale().named("beale"),
        biggs_exp6().named("biggs-exp6"),
        box_3d().named("box-3d"),
        brown_almost_linear().named("brown-almost-linear"),
        brown_badly_scaled().named("brown-badly-scaled"),
        brown_dennis().named("brown-dennis"),
        chebyquad().named("chebyquad"),
        cliff().named("cliff"),
        valley(3, 100.0).named("cube"),
        freudenstein_roth().named("freudenstein-roth"),
        gaussian().named("gaussian"),
        gulf().named("gulf"),
        helical_valley().named("helical-valley"),
        jennrich_sampson().named("jennrich-sampson"),
        maratos().named("maratos"),
        mexican_hat().named("mexican-hat"),
        powell_badly_scaled().named("powell-badly-scaled"),
        valley(2, 100.0).named("rosenbrock"),
        valley(2, 1e8).named("rosenbrock-steep"),
    ]
}

/// MGH 8: a rational fit to 15 values.
fn bard() -> Instance {
    const Y: [f64; 15] =
        [0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10, 4.39];
    let f = objective!(|x| squares(numbered(&Y).map(|(u, y)| {
        let v = 16.0 - u;
        x[0] + u / (v * x[1] + f64::min(u, v) * x[2]) - y
    })));
    Instance::new(vec![1.0; 3], f)
}

/// MGH 5: x₁(1 − x₂ᵏ) = yₖ.
fn beale() -> Instance {
    let f = objective!(|x| squares(
        [(1, 1.5), (2, 2.25), (3, 2.625)].map(|(k, y)| x[0] * (1.0 - x[1].powi(k)) - y)
    ));
    Instance::new(vec![1.0; 2], f)
}

/// MGH 18: three exponentials at 13 points.
fn biggs_exp6() -> Instance {
    fn curve<T: Scalar>(x: &[T], t: f64) -> T {
        x[2] * (x[0] * -t).exp() - x[3] * (x[1] * -t).exp() + x[5] * (x[4] * -t).exp()
    }
    let y = table(13, |i| curve(&[1.0, 10.0, 1.0, 5.0, 4.0, 3.0], 0.1 * i));
    let f = objective!(move |x| squares(numbered(&y).map(|(i, y)| curve(x, 0.1 * i) - y)));
    Instance::new(vec![1.0, 2.0, 1.0, 1.0, 1.0, 1.0], f)
}

/// MGH 12: a difference of exponentials at 10 points.
fn box_3d() -> Instance {
    let y = table(10, |i| (-0.1 * i).exp() - (-i).exp());
    let f = objective!(move |x| squares(
        numbered(&y).map(|(i, y)| (-0.1 * i * x[0]).exp() - (-0.1 * i * x[1]).exp() - x[2] * y)
    ));
    Instance::new(vec![0.0, 10.0, 20.0], f)
}

/// MGH 27, with n = 10: nine linear equations and a product.
fn brown_almost_linear() -> Instance {
    let f = objective!(|x| {
        let shift = total(x) - 11.0;
        squares(x[..9].iter().map(|&x| x + shift))
            + (x.iter().copied().product::<T>() - 1.0).powi(2)
    });
    Instance::new(vec![0.5; 10], f)
}

/// MGH 4: the minimiser is (10⁶, 2·10⁻⁶).
fn brown_badly_scaled() -> Instance {
    let f = objective!(|x| squares([x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0]));
    Instance::new(vec![1.0; 2], f)
}

/// MGH 16: 20 residuals that stay large.
fn brown_dennis() -> Instance {
    let rows: Vec<_> =
        table(20, |i| i / 5.0).into_iter().map(|t| (t, t.exp(), t.sin_cos())).collect();
    let f =
        objective!(move |x| squares(rows.iter().map(|&(t, exp, (sin, cos))| squares([
            x[0] + t * x[1] - exp,
            x[2] + sin * x[3] - cos
        ]))));
    Instance::new(vec![25.0, 5.0, -5.0, -1.0], f)
}

/// MGH 35, with n = 8: nodes for equal-weight quadrature of the Chebyshev polynomials on [0, 1].
fn chebyquad() -> Instance {
    const N: usize = 8;
    let integrals = table(N, |k| if k % 2.0 == 0.0 { 1.0 / (1.0 - k * k) } else { 0.0 });
    let f = objective!(move |x| {
        let mut sums = [T::zero(); N];
        for t in x.iter().map(|&x| 2.0 * x - 1.0) {
            let (mut previous, mut current) = (T::from(1.0), t);
            for sum in &mut sums {
                *sum += current;
                (previous, current) = (current, 2.0 * t * current - previous);
            }
        }
        squares(sums.iter().zip(&integrals).map(|(&sum, &exact)| sum / N as f64 - exact))
    });
    Instance::new(grid(N), f)
}

/// CUTEst's CLIFF: a nearly flat floor beside an exponential wall.
fn cliff() -> Instance {
    let f =
        objective!(|x| (0.01 * x[0] - 0.03).powi(2) - x[0] + x[1] + (20.0 * (x[0] - x[1])).exp());
    Instance::new(vec![0.0, -1.0], f)
}

/// MGH 2: two cubics, with a local minimum of 48.98 beside the zero.
fn freudenstein_roth() -> Instance {
    let f = objective!(|x| {
        let (a, b) = (x[0], x[1]);
        squares([a - 13.0 + ((5.0 - b) * b - 2.0) * b, a - 29.0 + ((b + 1.0) * b - 14.0) * b])
    });
    Instance::new(vec![0.5, -2.0], f)
}

/// MGH 9: a bell curve through 15 values of the normal density.
fn gaussian() -> Instance {
    const DENSITY: [f64; 8] = [0.3989, 0.3521, 0.2420, 0.1295, 0.0540, 0.0175, 0.0044, 0.0009];
    let f = objective!(|x| squares((-7..=7_i32).map(|k| {
        let t = 0.5 * f64::from(k);
        x[0] * (-0.5 * x[1] * (t - x[2]).powi(2)).exp() - DENSITY[k.unsigned_abs() as usize]
    })));
    Instance::new(vec![0.4, 1.0, 0.0], f)
}

/// MGH 11: exp(−|yᵢ − x₂|^x₃ / x₁) = i/100, at 99 points.
fn gulf() -> Instance {
    let y = table(99, |i| 25.0 + (-50.0 * (0.01 * i).ln()).powf(2.0 / 3.0));
    let f = objective!(move |x| squares(
        numbered(&y).map(|(i, y)| (-(y - x[1]).abs().powd(x[2]) / x[0]).exp() - 0.01 * i)
    ));
    Instance::new(vec![5.0, 2.5, 0.15], f)
}

/// MGH 7: a valley that winds round the third axis. The angle runs from −¼ to ¾ of a turn.
fn helical_valley() -> Instance {
    let f = objective!(|x| {
        let turns = x[1].atan2(x[0]) / TAU;
        let turns = if turns < -0.25 { turns + 1.0 } else { turns };
        squares([10.0 * (x[2] - 10.0 * turns), 10.0 * (x[0].hypot(x[1]) - 1.0), x[2]])
    });
    Instance::new(vec![-1.0, 0.0, 0.0], f)
}

/// MGH 6: exp(i x₁) + exp(i x₂) = 2 + 2i, for i up to 10.
fn jennrich_sampson() -> Instance {
    let f = objective!(|x| squares(
        (1..=10).map(f64::from).map(|i| (i * x[0]).exp() + (i * x[1]).exp() - (2.0 + 2.0 * i))
    ));
    Instance::new(vec![0.3, 0.4], f)
}

/// CUTEst's MARATOSB: x₁, held to the unit circle by a penalty of 10⁶.
fn maratos() -> Instance {
    let f = objective!(|x| x[0] + 1e6 * (x[0].powi(2) + x[1].powi(2) - 1.0).powi(2));
    Instance::new(vec![1.1, 0.1], f)
}

/// CUTEst's MEXHAT: a concave function, held to a thin bent ring by a penalty of 10⁵.
fn mexican_hat() -> Instance {
    let f = objective!(|x| {
        let along = (x[0] - 1.0).powi(2);
        1e5 * (1e4 * (x[1] - x[0].powi(2)).powi(2) + along - 0.02).powi(2) - 2.0 * along
    });
    Instance::new(vec![0.86, 0.72], f)
}

/// MGH 3: the minimiser is near (1.1·10⁻⁵, 9.1).
fn powell_badly_scaled() -> Instance {
    let f =
        objective!(|x| squares([1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001]));
    Instance::new(vec![0.0, 1.0], f)
}

/// c(x₂ − x₁ᵖ)² + (1 − x₁)². MGH 1 has p = 2 and c = 100.
fn valley(p: i32, c: f64) -> Instance {
    let f = objective!(move |x| c * (x[1] - x[0].powi(p)).powi(2) + (1.0 - x[0]).powi(2));
    Instance::new(vec![-1.2, 1.0], f)
}
