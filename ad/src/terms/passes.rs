//! The loops over one chunk's terms. Each is compiled together with the user's closure.

use super::schedule::Totals;
use crate::dual::{Dense, Dual, Sparse, each};
use crate::kernels::vectorized;

/// Variables differentiated at once. A term with more is evaluated once for each group; where it
/// is inlined, the compiler shares the values between the groups.
const WIDTH: usize = 4;

/// The scalar types of `terms!`, by the names of [`Pass`]'s variants.
#[allow(missing_docs)]
pub mod scalars {
    use super::{Dense, Dual, Sparse, WIDTH};
    pub type Value = f64;
    pub type Gradient = Dual<Sparse<WIDTH, 0>, 0>;
    pub type Product = Dual<Sparse<WIDTH, 1>, 1>;
    pub type Pair = Dual<Sparse<WIDTH, 2>, 2>;
    pub type Careful = Dual<Sparse<WIDTH, 1, true>, 1>;
    pub type Plane = Dual<Dense<2, 2>, 2>;
}

/// A loop waiting for the copy of the term that is compiled for its scalar type.
#[allow(missing_docs)]
pub enum Pass<'a, E, I, const K: usize> {
    Value(ValuePass<'a, E, I, K>),
    Gradient(SlopePass<'a, E, I, K, 0, 1, false>),
    Product(SlopePass<'a, E, I, K, 1, 1, false>),
    Pair(SlopePass<'a, E, I, K, 2, 2, false>),
    Careful(SlopePass<'a, E, I, K, 1, 2, true>),
    Plane(PlanePass<'a, E, I, K>),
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
        let (variables, to_window, x) = (self.variables, self.to_window, self.x);
        let mut total = [0.0; N];
        // Neighbouring terms often share a variable, and would wait for each other's updates.
        // Taking turns between the halves of the list lets two of them overlap.
        let (front, back) = self.items.split_at(self.items.len().div_ceil(2));
        let mut back = back.iter();
        for first in front {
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
                        let _ = &x[place];
                    }
                    let part = visit(item, places);
                    total = each(|i| total[i] + part[i]);
                },
            );
            add(first);
            if let Some(second) = back.next() {
                add(second);
            }
        }
        total
    }
}

pub struct ValuePass<'a, E, I, const K: usize>(pub(super) Site<'a, E, I, K>);

impl<'a, E, I: Fn(&E) -> [usize; K], const K: usize> ValuePass<'a, E, I, K> {
    pub fn run(self, term: impl Fn([f64; K], &E) -> f64) {
        let x = self.0.x;
        [self.0.totals[0]] = self.0.sum(
            #[inline(always)]
            |item, places| [term(each(|k| x[places[k]]), item)],
        );
    }
}

/// Adds to `N` outputs the Hessian products along `D` directions and then, if there is one output
/// more, the gradient.
pub struct SlopePass<'a, E, I, const K: usize, const D: usize, const N: usize, const CAREFUL: bool>
{
    pub(super) site: Site<'a, E, I, K>,
    pub(super) directions: [&'a [f64]; D],
    pub(super) outputs: [&'a mut [f64]; N],
}

impl<E, I, const K: usize, const D: usize, const N: usize, const CAREFUL: bool>
    SlopePass<'_, E, I, K, D, N, CAREFUL>
where
    I: Fn(&E) -> [usize; K],
{
    pub fn run(
        self,
        term: impl Fn([Dual<Sparse<WIDTH, D, CAREFUL>, D>; K], &E) -> Dual<Sparse<WIDTH, D, CAREFUL>, D>,
    ) {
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
                        for group in 0..K.div_ceil(WIDTH).max(1) {
                            let first = group * WIDTH;
                            for (k, input) in inputs.iter_mut().enumerate() {
                                input.slopes = Sparse::unit(k.wrapping_sub(first));
                            }
                            let result = term(inputs, item);
                            value = result.value;
                            for (n, slopes) in slopes.iter_mut().enumerate() {
                                let found = result
                                    .slopes
                                    .dense
                                    .rates
                                    .get(n)
                                    .unwrap_or(&result.slopes.dense.gradient);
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
    pub fn run(self, term: impl Fn([scalars::Plane; K], &E) -> scalars::Plane) {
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
                        let result = term(inputs, item);
                        let [[uu, uv], [_, vv]] = result.slopes.rates;
                        [result.value, uu, uv, vv]
                    },
                );
            },
        );
    }
}
