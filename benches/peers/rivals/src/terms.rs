//! The residuals of drsom's examples, over nalgebra's scalars.

use crate::problem::Words;
use nalgebra::{Quaternion, RealField, UnitQuaternion, Vector3, convert, convert_ref_unchecked};
use std::f64::consts::TAU;
use std::fmt::Debug;

pub trait Term: Clone + Debug + Send + Sync + 'static {
    /// Of its two blocks of variables.
    const SIZES: [usize; 2];
    const RESIDUALS: usize;
    /// Whether a prior holds the problem's first block.
    const HELD: bool;

    fn read(words: &mut Words) -> Self;

    fn residuals<T: RealField>(&self, p: &[T], q: &[T], r: &mut [T]);
}

/// r = U e, for an upper triangle U.
fn weigh<T: RealField, const N: usize>(u: &[[f64; N]; N], e: [T; N], r: &mut [T]) {
    for i in 0..N {
        r[i] = e[i].clone() * convert(u[i][i]);
        for j in i + 1..N {
            r[i] += e[j].clone() * convert(u[i][j]);
        }
    }
}

fn vector<T: RealField>(v: &[T]) -> Vector3<T> {
    Vector3::from_column_slice(&v[..3])
}

#[derive(Clone, Debug)]
pub struct Planar([f64; 5], [[f64; 3]; 3]);

impl Term for Planar {
    const SIZES: [usize; 2] = [3, 3];
    const RESIDUALS: usize = 3;
    const HELD: bool = true;

    fn read(words: &mut Words) -> Self {
        Self(words.numbers(), [(); 3].map(|()| words.numbers()))
    }

    fn residuals<T: RealField>(&self, p: &[T], q: &[T], r: &mut [T]) {
        let [x, y, turn, sine, cosine] = self.0.map(convert::<f64, T>);
        let [dx, dy, dh] = [0, 1, 2].map(|i| q[i].clone() - p[i].clone());
        let into_frame = |sin: T, cos: T, x: T, y: T| {
            (cos.clone() * x.clone() + sin.clone() * y.clone(), cos * y - sin * x)
        };
        let (sin, cos) = p[2].clone().sin_cos();
        let (ahead, left) = into_frame(sin, cos, dx, dy);
        let (ahead, left) = into_frame(sine, cosine, ahead - x, left - y);
        let turn = dh - turn;
        let laps = (convert_ref_unchecked::<T, f64>(&turn) / TAU).round();
        weigh(&self.1, [ahead, left, turn - convert(laps * TAU)], r);
    }
}

#[derive(Clone, Debug)]
pub struct Spatial([[f64; 4]; 3], [f64; 3], [[f64; 6]; 6]);

impl Term for Spatial {
    const SIZES: [usize; 2] = [6, 6];
    const RESIDUALS: usize = 6;
    const HELD: bool = true;

    fn read(words: &mut Words) -> Self {
        let rotations = [(); 3].map(|()| words.numbers());
        Self(rotations, words.numbers(), [(); 6].map(|()| words.numbers()))
    }

    fn residuals<T: RealField>(&self, p: &[T], q: &[T], r: &mut [T]) {
        let unit = UnitQuaternion::<T>::new_unchecked;
        let [from, to, undo] = self.0.map(|q| unit(q.map(convert).into()));
        let turn = |v: Vector3<T>| {
            let k = convert::<f64, T>(2.0) / (T::one() + v.dot(&v));
            unit(Quaternion::from_parts(k.clone() - T::one(), v * k))
        };
        let back = (from * turn(vector(&p[3..]))).inverse();
        let t = &undo * (&back * (vector(q) - vector(p)) - Vector3::from(self.1.map(convert)));
        let d = undo * back * to * turn(vector(&q[3..]));
        let v = if d.w < T::zero() { -d.imag() } else { d.imag() };
        let ([x, y, z], [i, j, k]) = (t.into(), v.into());
        weigh(&self.2, [x, y, z, i, j, k], r);
    }
}

#[derive(Clone, Debug)]
pub struct View([f64; 2]);

impl Term for View {
    const SIZES: [usize; 2] = [9, 3];
    const RESIDUALS: usize = 2;
    const HELD: bool = false;

    fn read(words: &mut Words) -> Self {
        Self(words.numbers())
    }

    fn residuals<T: RealField>(&self, camera: &[T], point: &[T], r: &mut [T]) {
        let (w, p) = (vector(camera), vector(point));
        let (square, cross) = (w.dot(&w), w.cross(&p));
        let turned = if square < convert(f64::EPSILON) {
            p + cross
        } else {
            let angle = square.clone().sqrt();
            let (sin, cos) = angle.clone().sin_cos();
            let along = w.dot(&p) * (T::one() - cos.clone()) / square;
            p * cos + cross * (sin / angle) + w * along
        };
        let seen = turned + vector(&camera[3..]);
        let flat = seen.xy() * -seen.z.clone().recip();
        let ([focal, k1, k2], square) = (vector(&camera[6..]).into(), flat.dot(&flat));
        let gain: T = focal * (T::one() + square.clone() * (k1 + k2 * square));
        for k in 0..2 {
            r[k] = flat[k].clone() * gain.clone() - convert(self.0[k]);
        }
    }
}
