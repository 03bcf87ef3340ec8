//! The loops over one chunk's terms. Each is compiled together with the user's closure.

use super::plan::ALIGNMENT;
use super::schedule::Totals;
use crate::dual::{Dense, Dual, Slopes, Sparse, each};
use crate::kernels::vectorized;

/// The scalar types of `terms!`, by the names of [`Pass`]'s variants.
#[allow(missing_docs)]
pub mod scalars {
    use super::{Dense, Dual, Sparse};
    pub type Value = f64;
    pub type NarrowGradient = Dual<Sparse, 0>;
    pub type WideGradient = Dual<Dense<8, 0>, 0>;
    pub type Product = Dual<Dense<4, 1>, 1>;
    pub type Pair = Dual<Dense<4, 2>, 2>;
    pub type Careful = Dual<Dense<4, 1, true>, 1>;
    pub type Hessian = Careful;
    pub type Plane = Dual<Dense<2, 2>, 2>;
}

/// A loop waiting for the copy of the term that is compiled for its scalar type.
#[allow(missing_docs)]
pub enum Pass<'a, E, I, const K: usize> {
    Value(ValuePass<'a, E, I, K>),
    NarrowGradient(SlopePass<'a, E, I, K, 0, 1>),
    WideGradient(SlopePass<'a, E, I, K, 0, 1>),
    Product(SlopePass<'a, E, I, K, 1, 1>),
    Pair(SlopePass<'a, E, I, K, 2, 2>),
    Careful(SlopePass<'a, E, I, K, 1, 2>),
    Plane(PlanePass<'a, E, I, K>),
    Hessian(HessianPass<'a, E, K>),
}

/// Slopes with respect to a group of a term's variables. A term with more variables than that is
/// evaluated once for each group.
pub trait Group<const D: usize>: Slopes<D> {
    const WIDTH: usize;

    /// Those of the variable in `slot`; past the last slot, of a constant.
    fn seed(slot: usize) -> Self;
    /// The rates along direction `n`; past the last direction, the gradient.
    fn output(&self, n: usize) -> &[f64];
}

/// Names the slopes of a scalar type, since the macro can name only the scalar.
pub trait Grouped<const D: usize> {
    type Slopes: Group<D>;
}

impl<S: Group<D>, const D: usize> Grouped<D> for Dual<S, D> {
    type Slopes = S;
}

impl Group<0> for Sparse {
    const WIDTH: usize = Sparse::WIDTH;

    #[inline(always)]
    fn seed(slot: usize) -> Self {
        Self::unit(slot)
    }

    #[inline(always)]
    fn output(&self, _: usize) -> &[f64] {
        &self.gradient
    }
}

impl<const W: usize, const D: usize, const CAREFUL: bool> Group<D> for Dense<W, D, CAREFUL> {
    const WIDTH: usize = W;

    #[inline(always)]
    fn seed(slot: usize) -> Self {
        Self::unit(slot)
    }

    #[inline(always)]
    fn output(&self, n: usize) -> &[f64] {
        self.rates.get(n).unwrap_or(&self.gradient)
    }
}

/// A chunk at a point. Every slice in a pass covers the chunk's window.
pub struct Site<'a, E, I, const K: usize> {
    pub(super) items: &'a [E],
    pub(super) variables: &'a I,
    /// Added to a variable's index, with wrapping, this gives its place in the window.
    pub(super) to_window: usize,
    pub(super) x: &'a [f64],
    pub(super) totals: &'a mut Totals,
}

impl<E, I: Fn(&E) -> [usize; K], const K: usize> Site<'_, E, I, K> {
    /// Adds up `visit(item, places)`, where `places` are the item's variables within the window.
    #[inline(always)]
    fn sum<const N: usize>(&self, mut visit: impl FnMut(&E, [usize; K]) -> [f64; N]) -> [f64; N] {
        // The mask changes nothing. It shows the compiler that one bounds check can serve 2i and 2i + 1.
        let (variables, to_window, x) = (self.variables, self.to_window & !(ALIGNMENT - 1), self.x);
        let mut total = [0.0; N];
        // Neighbouring terms often share a variable, and would wait for each other's updates.
        // Taking turns between the halves of the list lets two of them overlap.
        let (front, back) = self.items.split_at(self.items.len().div_ceil(2));
        for (turn, first) in front.iter().enumerate() {
            let mut add = std::convert::identity(
                #[inline(always)]
                |item: &E| {
                    let listed = variables(item);
                    // Counting from the variable before lets the compiler see which are adjacent, and
                    // load those together; so does checking all bounds before the first load.
                    let (mut places, mut place, mut before) = ([0; K], to_window, 0);
                    for k in 0..K {
                        place = place.wrapping_add(listed[k].wrapping_sub(before));
                        (places[k], before) = (place, listed[k]);
                    }
                    for k in (0..K).rev() {
                        let _ = &x[places[k]];
                    }
                    let part = visit(item, places);
                    total = each(|i| total[i] + part[i]);
                },
            );
            add(first);
            if let Some(second) = back.get(turn) {
                add(second);
            }
        }
        total
    }
}

pub struct ValuePass<'a, E, I, const K: usize>(pub(super) Site<'a, E, I, K>);

impl<'a, E, I: Fn(&E) -> [usize; K], const K: usize> ValuePass<'a, E, I, K> {
    pub fn run<T: Into<f64>>(self, term: impl Fn([f64; K], &E) -> T) {
        let x = self.0.x;
        [self.0.totals[0]] = self.0.sum(
            #[inline(always)]
            |item, places| [term(each(|k| x[places[k]]), item).into()],
        );
    }
}

/// Adds to `N` outputs the Hessian products along `D` directions and then, if there is one output
/// more, the gradient.
pub struct SlopePass<'a, E, I, const K: usize, const D: usize, const N: usize> {
    pub(super) site: Site<'a, E, I, K>,
    pub(super) directions: [&'a [f64]; D],
    pub(super) outputs: [&'a mut [f64]; N],
}

impl<E, I, const K: usize, const D: usize, const N: usize> SlopePass<'_, E, I, K, D, N>
where
    I: Fn(&E) -> [usize; K],
{
    pub fn run<T>(self, term: impl Fn([Dual<T::Slopes, D>; K], &E) -> Dual<T::Slopes, D>)
    where
        T: Grouped<D>,
    {
        // K decides which of the two gradients is asked for. This keeps the other from being compiled.
        if const { D > 0 || (K <= Sparse::WIDTH) == (T::Slopes::WIDTH == Sparse::WIDTH) } {
            self.scatter(term);
        }
    }

    #[inline(always)]
    fn scatter<S: Group<D>>(self, term: impl Fn([Dual<S, D>; K], &E) -> Dual<S, D>) {
        vectorized(
            #[inline(always)]
            move || {
                let Self { site, mut directions, mut outputs } = self;
                let x = site.x;
                // Equal lengths let one bounds check serve every slice.
                for direction in &mut directions {
                    *direction = &direction[..x.len()];
                }
                for output in &mut outputs {
                    *output = &mut std::mem::take(output)[..x.len()];
                }
                [site.totals[0]] = site.sum(
                    #[inline(always)]
                    |item, places| {
                        let mut inputs = [Dual::constant(0.0); K];
                        for k in 0..K {
                            inputs[k].value = x[places[k]];
                            inputs[k].tangent = each(|d| directions[d][places[k]]);
                        }
                        let mut slopes = [[0.0; K]; N];
                        let mut value = 0.0;
                        for group in 0..K.div_ceil(S::WIDTH).max(1) {
                            let first = group * S::WIDTH;
                            for (k, input) in inputs.iter_mut().enumerate() {
                                input.slopes = S::seed(k.wrapping_sub(first));
                            }
                            let result = term(inputs, item);
                            value = result.value;
                            for (n, slopes) in slopes.iter_mut().enumerate() {
                                let found = result.slopes.output(n);
                                for (slope, &found) in slopes[first..].iter_mut().zip(found) {
                                    *slope = found;
                                }
                            }
                        }
                        for n in 0..N {
                            for k in 0..K {
                                outputs[n][places[k]] += slopes[n][k];
                            }
                        }
                        [value]
                    },
                );
            },
        );
    }
}

/// Sums the curvature on a plane, which needs no scatter.
pub struct PlanePass<'a, E, I, const K: usize> {
    pub(super) site: Site<'a, E, I, K>,
    pub(super) directions: [&'a [f64]; 2],
}

impl<E, I: Fn(&E) -> [usize; K], const K: usize> PlanePass<'_, E, I, K> {
    pub fn run<T: Into<scalars::Plane>>(self, term: impl Fn([scalars::Plane; K], &E) -> T) {
        vectorized(
            #[inline(always)]
            move || {
                let Self { site, directions: [u, v] } = self;
                let x = site.x;
                let (u, v) = (&u[..x.len()], &v[..x.len()]);
                *site.totals = site.sum(
                    #[inline(always)]
                    |item, places| {
                        let mut inputs = [Dual::constant(0.0); K];
                        for (input, i) in inputs.iter_mut().zip(places) {
                            let tangent = [u[i], v[i]];
                            *input = Dual { value: x[i], tangent, slopes: Dense::linear(tangent) };
                        }
                        let result = term(inputs, item).into();
                        let [[uu, uv], [_, vv]] = result.slopes.rates;
                        [result.value, uu, uv, vv]
                    },
                );
            },
        );
    }
}

/// Writes one term's Hessian.
pub struct HessianPass<'a, E, const K: usize>(
    pub(super) [f64; K],
    pub(super) &'a E,
    pub(super) &'a mut [f64],
);

impl<E, const K: usize> HessianPass<'_, E, K> {
    pub fn run<T: Into<scalars::Hessian>>(self, term: impl Fn([scalars::Hessian; K], &E) -> T) {
        for row in 0..K {
            for first in (0..=row).step_by(4) {
                let seed = |k: usize| Dual {
                    value: self.0[k],
                    tangent: [f64::from(k == row)],
                    slopes: Dense::unit(k.wrapping_sub(first)),
                };
                let [rates] = term(std::array::from_fn(seed), self.1).into().slopes.rates;
                for (column, rate) in (first..=row).zip(rates) {
                    (self.2[row * K + column], self.2[column * K + row]) = (rate, rate);
                }
            }
        }
    }
}
