//! The curves of six of NIST's regressions, each with its derivatives written by hand.

use drsom::Scalar;
use std::array::from_fn;

pub trait Curve<const K: usize>: Sync {
    fn at<T: Scalar>(b: [T; K], t: f64) -> T;

    fn slopes(b: [f64; K], t: f64) -> [f64; K];
}

pub struct Misra;

impl Curve<2> for Misra {
    fn at<T: Scalar>([size, rate]: [T; 2], t: f64) -> T {
        size * (1.0 - (rate * -t).exp())
    }

    fn slopes([size, rate]: [f64; 2], t: f64) -> [f64; 2] {
        let e = (-rate * t).exp();
        [1.0 - e, size * t * e]
    }
}

pub struct Rat;

impl Curve<3> for Rat {
    fn at<T: Scalar>([size, delay, rate]: [T; 3], t: f64) -> T {
        size / (1.0 + (delay - rate * t).exp())
    }

    fn slopes([size, delay, rate]: [f64; 3], t: f64) -> [f64; 3] {
        let e = (delay - rate * t).exp();
        let share = 1.0 / (1.0 + e);
        let steepness = size * e * share * share;
        [share, -steepness, steepness * t]
    }
}

pub struct Lanczos;

impl Curve<6> for Lanczos {
    fn at<T: Scalar>(b: [T; 6], t: f64) -> T {
        b[0] * (b[1] * -t).exp() + b[2] * (b[3] * -t).exp() + b[4] * (b[5] * -t).exp()
    }

    fn slopes(b: [f64; 6], t: f64) -> [f64; 6] {
        let [p, q, r] = [1, 3, 5].map(|k| (-b[k] * t).exp());
        [p, -t * b[0] * p, q, -t * b[2] * q, r, -t * b[4] * r]
    }
}

pub struct Gauss;

impl Curve<8> for Gauss {
    fn at<T: Scalar>(b: [T; 8], t: f64) -> T {
        let peak = |k: usize| b[k] * (-((t - b[k + 1]) / b[k + 2]).powi(2)).exp();
        b[0] * (b[1] * -t).exp() + peak(2) + peak(5)
    }

    fn slopes(b: [f64; 8], t: f64) -> [f64; 8] {
        let [p, q] = [2, 5].map(|k| {
            let z = (t - b[k + 1]) / b[k + 2];
            let e = (-z * z).exp();
            let by_centre = 2.0 * b[k] * e * z / b[k + 2];
            [e, by_centre, by_centre * z]
        });
        let e = (-b[1] * t).exp();
        [e, -t * b[0] * e, p[0], p[1], p[2], q[0], q[1], q[2]]
    }
}

/// A ratio of two polynomials of one degree, the lower with constant term 1.
pub struct Rational;

fn polynomials<T: Scalar, const K: usize>(b: [T; K], t: f64) -> (T, T) {
    let horner = |c: &[T]| c.iter().rev().copied().reduce(|sum, c| sum * t + c).unwrap_or_default();
    let (upper, lower) = b.split_at(K / 2 + 1);
    (horner(upper), 1.0 + horner(lower) * t)
}

impl<const K: usize> Curve<K> for Rational {
    fn at<T: Scalar>(b: [T; K], t: f64) -> T {
        let (upper, lower) = polynomials(b, t);
        upper / lower
    }

    fn slopes(b: [f64; K], t: f64) -> [f64; K] {
        let (upper, lower) = polynomials(b, t);
        let (inverse, degree) = (1.0 / lower, K / 2);
        from_fn(|k| match k.checked_sub(degree) {
            None | Some(0) => inverse * t.powi(k as i32),
            Some(power) => -upper * inverse * inverse * t.powi(power as i32),
        })
    }
}
