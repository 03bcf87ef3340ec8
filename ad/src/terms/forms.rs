//! The forms of a sum's closures: how its items list their variables, and what a term returns.

use super::loss::{Loss, half_square};
use super::scalars::{FEW, SEVERAL};
use crate::number::{Engine, Number};
use std::marker::PhantomData;

/// What a term's closure takes.
pub trait Inputs {
    type Of<'a, N: 'a>;
    /// The number of variables, if all items have the same.
    const COUNT: Option<usize>;

    /// Calls `term` with the first `count` numbers that `input` gives.
    fn gather<N: Copy + 'static, T>(
        count: usize,
        input: impl FnMut(usize) -> N,
        term: impl FnOnce(Self::Of<'_, N>) -> T,
    ) -> T;
}

/// Lists the variables of an item.
pub trait Lister<E>: Inputs + Sync {
    /// `room` is a buffer for lists of unknown length.
    fn list<T>(&self, item: &E, room: &mut Vec<usize>, visit: impl FnOnce(&[usize]) -> T) -> T;

    /// The same, where a list of unknown length has been `kept`.
    #[inline(always)]
    fn list_again<'a, T>(
        &self,
        item: &E,
        kept: impl FnOnce() -> &'a [usize],
        visit: impl FnOnce(&[usize]) -> T,
    ) -> T {
        if const { Self::COUNT.is_some() } {
            self.list(item, &mut Vec::new(), visit)
        } else {
            visit(kept())
        }
    }
}

/// Every item lists `K` variables.
pub struct Fixed<I, const K: usize>(pub(super) I);

impl<I, const K: usize> Inputs for Fixed<I, K> {
    type Of<'a, N: 'a> = [N; K];
    const COUNT: Option<usize> = Some(K);

    #[inline(always)]
    fn gather<N: Copy + 'static, T>(
        _: usize,
        mut input: impl FnMut(usize) -> N,
        term: impl FnOnce([N; K]) -> T,
    ) -> T {
        if K == 0 {
            return term(std::array::from_fn(input));
        }
        // Unlike `from_fn`, this is sure to be inlined.
        let mut inputs = [input(0); K];
        let mut k = 1;
        while k < K {
            inputs[k] = input(k);
            k += 1;
        }
        term(inputs)
    }
}

impl<E, I: Fn(&E) -> [usize; K] + Sync, const K: usize> Lister<E> for Fixed<I, K> {
    #[inline(always)]
    fn list<T>(&self, item: &E, _: &mut Vec<usize>, visit: impl FnOnce(&[usize]) -> T) -> T {
        visit(&self.0(item))
    }
}

/// Each item appends its own number of variables to a list.
pub struct Varying<I>(pub(super) I);

impl<I> Inputs for Varying<I> {
    type Of<'a, N: 'a> = &'a [N];
    const COUNT: Option<usize> = None;

    #[inline(always)]
    fn gather<N: Copy + 'static, T>(
        count: usize,
        mut input: impl FnMut(usize) -> N,
        term: impl FnOnce(&[N]) -> T,
    ) -> T {
        /// Up to this many numbers stay on the stack.
        const SHORT: usize = 16;
        let (mut short, mut long);
        let inputs: &mut [N] = match (count > 0).then(|| input(0)) {
            None => &mut [],
            Some(first) if count <= SHORT => {
                short = [first; SHORT];
                &mut short[..count]
            }
            Some(first) => {
                long = vec![first; count];
                &mut long
            }
        };
        for (k, slot) in inputs.iter_mut().enumerate().skip(1) {
            *slot = input(k);
        }
        term(inputs)
    }
}

impl<E, I: Fn(&E, &mut Vec<usize>) + Sync> Lister<E> for Varying<I> {
    #[inline(always)]
    fn list<T>(&self, item: &E, room: &mut Vec<usize>, visit: impl FnOnce(&[usize]) -> T) -> T {
        room.clear();
        self.0(item, room);
        visit(room)
    }
}

/// Called by the macros of varying terms. Here, unlike in a bound, a list can borrow from its item.
#[inline(always)]
pub fn append<'a, E, V>(item: &'a E, list: &mut Vec<usize>, variables: impl FnOnce(&'a E) -> V)
where
    V: IntoIterator<Item: std::borrow::Borrow<usize>>,
{
    list.extend(variables(item).into_iter().map(|index| *std::borrow::Borrow::borrow(&index)));
}

/// What a term's closure returns.
pub trait Outputs: 'static {
    type Of<N>;
    const RESIDUALS: Option<usize>;

    fn as_slice<N>(outputs: &Self::Of<N>) -> &[N];

    /// The term that the results make.
    #[inline(always)]
    fn term<E: Engine>(outputs: &Self::Of<Number<E>>, loss: Option<Loss>) -> E::Carrier {
        let results = Self::as_slice(outputs);
        if const { Self::RESIDUALS.is_some() } { half_square(results, loss) } else { results[0].0 }
    }
}

/// The term itself.
pub struct OneValue;

impl Outputs for OneValue {
    type Of<N> = N;
    const RESIDUALS: Option<usize> = None;

    #[inline(always)]
    fn as_slice<N>(term: &N) -> &[N] {
        std::slice::from_ref(term)
    }
}

/// Its `R` residuals.
pub struct Residuals<const R: usize>;

impl<const R: usize> Outputs for Residuals<R> {
    type Of<N> = [N; R];
    const RESIDUALS: Option<usize> = Some(R);

    #[inline(always)]
    fn as_slice<N>(residuals: &[N; R]) -> &[N] {
        residuals
    }
}

/// Whether terms of this width get forward numbers.
pub(super) const fn is_narrow(width: Option<usize>) -> bool {
    matches!(width, Some(..=FEW))
}

/// Whether terms of this width get forward numbers if they are light.
pub(super) const fn is_middling(width: Option<usize>) -> bool {
    !is_narrow(width) && matches!(width, Some(..=SEVERAL))
}

/// The items of a job.
pub struct Items<'a, E, V, Y> {
    pub(super) items: &'a [E],
    pub(super) lister: &'a V,
    pub(super) outputs: PhantomData<fn() -> Y>,
}

impl<E, V: Lister<E>, Y: Outputs> Items<'_, E, V, Y> {
    /// Called by the macros.
    #[inline(always)]
    pub fn run<J: Loop>(self, job: J, term: impl Fn(V::Of<'_, J::Number>, &E) -> Y::Of<J::Number>) {
        job.run(self, term);
    }
}

/// Code that is compiled together with the user's closure.
pub trait Loop {
    type Number: 'static;

    fn run<E, V: Lister<E>, Y: Outputs>(
        self,
        items: Items<'_, E, V, Y>,
        term: impl Fn(<V as Inputs>::Of<'_, Self::Number>, &E) -> Y::Of<Self::Number>,
    );
}
