//! The loops that finish each term where it is evaluated: values, and terms of few variables.

use super::forms::{Items, Lister, Loop, Outputs, is_middling, is_narrow};
use super::scalars::{Directional, FEW, SEVERAL, Sparse, names};
use super::walk::{Places, Walk, may_run};
use crate::evaluation::Evaluation;
use crate::kernels::{each, vectorized};
use crate::number::{Carrier, Engine, Number};
use std::marker::PhantomData;

/// Evaluates `$term` of `$item`, where `$input` is the carrier of its variable `$k`.
macro_rules! evaluate {
    ($term:ident($item:ident, $count:expr, $loss:expr, |$k:ident| $input:expr)) => {
        V::gather(
            $count,
            #[inline(always)]
            |$k| Number($input),
            #[inline(always)]
            |inputs| Y::term(&$term(inputs, $item), $loss),
        )
    };
}

pub struct Values<'a>(pub(super) Walk<'a>);

impl Loop for Values<'_> {
    type Number = names::Value;

    /// Adds the terms in the order that their gradient's pass does.
    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, Self::Number>, &E) -> Y::Of<Self::Number>,
    ) {
        let Walk { x, first, loss, .. } = self.0;
        if const { is_narrow(V::COUNT) && may_run(V::COUNT, Y::RESIDUALS) }
            && self.0.has_runs(V::COUNT)
        {
            self.0.totals[0] = self.0.sum_runs(
                items,
                &mut [],
                #[inline(always)]
                |item, places, _| {
                    (evaluate!(term(item, places.count, loss, |k| *places.entry(x, k))), [])
                },
            );
        } else if const { is_narrow(V::COUNT) } {
            [self.0.totals[0]] = self.0.sum(
                items,
                #[inline(always)]
                |item, places, _| {
                    [evaluate!(term(item, places.count, loss, |k| *places.entry(x, k)))]
                },
            );
        } else {
            let (mut total, mut room) = (0.0, Vec::new());
            for item in items.items {
                total += items.lister.list(
                    item,
                    &mut room,
                    #[inline(always)]
                    |listed| {
                        evaluate!(
                            term(item, listed.len(), loss, |k| x[listed[k].wrapping_sub(first)])
                        )
                    },
                );
            }
            self.0.totals[0] = total;
        }
    }
}

/// Adds the gradient to the slice.
pub struct Gradients<'a, N>(
    pub(super) Walk<'a>,
    pub(super) &'a mut [f64],
    pub(super) PhantomData<N>,
);

impl<G: Engine<Carrier = Sparse<W>>, const W: usize> Loop for Gradients<'_, Number<G>> {
    type Number = Number<G>;

    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, Self::Number>, &E) -> Y::Of<Self::Number>,
    ) {
        // The constant keeps the closure from being compiled where it is never asked for.
        if const { if W == FEW { is_narrow(V::COUNT) } else { is_middling(V::COUNT) } } {
            vectorized(
                #[inline(always)]
                move || {
                    // Equal lengths let one bounds check serve every slice.
                    let Self(walk @ Walk { x, loss, .. }, g, _) = self;
                    let g = &mut g[..x.len()];
                    let visit = std::convert::identity(
                        #[inline(always)]
                        |item: &E, places: Places, evaluation: Evaluation| {
                            let result = evaluate!(term(item, places.count, loss, |k| {
                                Sparse::variable(*places.entry(x, k), k, evaluation)
                            }));
                            (result.value(), result.gradient(evaluation))
                        },
                    );
                    if const { may_run(V::COUNT, Y::RESIDUALS) } && walk.has_runs(V::COUNT) {
                        walk.totals[0] = walk.sum_runs(items, g, visit);
                        return;
                    }
                    [walk.totals[0]] = walk.sum(
                        items,
                        #[inline(always)]
                        |item, places, evaluation| {
                            let (value, slopes) = visit(item, places, evaluation);
                            places.add_to(g, &slopes);
                            [value]
                        },
                    );
                },
            );
        }
    }
}

/// Adds the Hessian's products with `D` directions to as many outputs.
pub struct Products<'a, N, const D: usize> {
    pub(super) walk: Walk<'a>,
    pub(super) directions: [&'a [f64]; D],
    pub(super) outputs: [&'a mut [f64]; D],
    pub(super) number: PhantomData<N>,
}

impl<G: Engine<Carrier = Directional<FEW, D>>, const D: usize> Loop for Products<'_, Number<G>, D> {
    type Number = Number<G>;

    /// A term is evaluated once for each [`FEW`] of its variables.
    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, Self::Number>, &E) -> Y::Of<Self::Number>,
    ) {
        if const { is_narrow(V::COUNT) || (D == 1 && is_middling(V::COUNT)) } {
            vectorized(
                #[inline(always)]
                move || {
                    let Self { walk: walk @ Walk { x, .. }, mut directions, mut outputs, .. } =
                        self;
                    for d in 0..D {
                        directions[d] = &directions[d][..x.len()];
                        outputs[d] = &mut std::mem::take(&mut outputs[d])[..x.len()];
                    }
                    [walk.totals[0]] = walk.sum(
                        items,
                        #[inline(always)]
                        |item, places, evaluation| {
                            let (mut value, mut products) = (0.0, [[0.0; SEVERAL]; D]);
                            for group in
                                0..const { if is_narrow(V::COUNT) { 1 } else { SEVERAL / FEW } }
                            {
                                let result = evaluate!(term(item, places.count, None, |k| {
                                    let unit =
                                        each(|w| if group * FEW + w == k { 1.0 } else { -0.0 });
                                    let tangent = each(|d| *places.entry(directions[d], k));
                                    Directional::variable(
                                        *places.entry(x, k),
                                        unit,
                                        tangent,
                                        evaluation,
                                    )
                                }));
                                value = result.value();
                                for (d, product) in products.iter_mut().enumerate() {
                                    product[group * FEW..][..FEW]
                                        .copy_from_slice(&result.rates(evaluation)[d]);
                                }
                            }
                            for d in 0..D {
                                places.add_to(outputs[d], &products[d]);
                            }
                            [value]
                        },
                    );
                },
            );
        }
    }
}

/// Sums the curvature on the plane of two directions, which needs no scatter.
pub struct Planes<'a>(pub(super) Walk<'a>, pub(super) [&'a [f64]; 2]);

impl Loop for Planes<'_> {
    type Number = names::Plane;

    #[inline(always)]
    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(V::Of<'_, Self::Number>, &E) -> Y::Of<Self::Number>,
    ) {
        if const { is_narrow(V::COUNT) || is_middling(V::COUNT) } {
            vectorized(
                #[inline(always)]
                move || {
                    let Self(walk @ Walk { x, .. }, [u, v]) = self;
                    let (u, v) = (&u[..x.len()], &v[..x.len()]);
                    *walk.totals = walk.sum(
                        items,
                        #[inline(always)]
                        |item, places, evaluation| {
                            let result = evaluate!(term(item, places.count, None, |k| {
                                let tangent = [*places.entry(u, k), *places.entry(v, k)];
                                Directional::variable(
                                    *places.entry(x, k),
                                    tangent,
                                    tangent,
                                    evaluation,
                                )
                            }));
                            let [[uu, uv], [_, vv]] = result.rates(evaluation);
                            [result.value(), uu, uv, vv]
                        },
                    );
                },
            );
        }
    }
}
