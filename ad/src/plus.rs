use crate::kernels::axpy;
use crate::scratch::Scratch;
use crate::structure::Structure;
use crate::{Autodiff, BlackBox, Manual, Objective, ObjectiveError, Residuals, SecondOrder, Terms};
use std::ops::Add;

/// The sum of two objectives of the same variables: what `a + b` makes.
#[derive(Clone)]
pub struct Plus<A, B>(A, B);

impl<A: Objective, B: Objective> Plus<A, B> {
    /// `first + second`, for a `first` that has no `+`: a reference, a box or a type of your own.
    pub fn new(first: A, second: B) -> Self {
        Self(first, second)
    }
}

impl<A: Objective, B: Objective> Objective for Plus<A, B> {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x) + self.1.value(x)
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        let first = self.0.gradient(x, g);
        let mut part = Scratch::sized(x.len());
        let second = self.1.gradient(x, &mut part);
        axpy(1.0, &part, g);
        first + second
    }

    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        self.0.hvp(x, v, out);
        let mut part = Scratch::sized(x.len());
        self.1.hvp(x, v, &mut part);
        axpy(1.0, &part, out);
    }

    fn hvp_pair(&self, x: &[f64], v: [&[f64]; 2], [first, second]: [&mut [f64]; 2]) {
        self.0.hvp_pair(x, v, [first, second]);
        let mut parts = Scratch::sized(2 * x.len());
        let (first_part, second_part) = parts.split_at_mut(x.len());
        self.1.hvp_pair(x, v, [first_part, second_part]);
        axpy(1.0, first_part, first);
        axpy(1.0, second_part, second);
    }

    fn plane_curvature(&self, x: &[f64], directions: [&[f64]; 2]) -> [f64; 3] {
        let (a, b) = (self.0.plane_curvature(x, directions), self.1.plane_curvature(x, directions));
        [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
    }

    fn second_order(&self) -> SecondOrder {
        self.0.second_order().min(self.1.second_order())
    }

    // Both parts are always asked: one may be waiting on other processes.
    fn check(&self, len: usize) -> Result<(), ObjectiveError> {
        self.0.check(len).and(self.1.check(len))
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.0.failure().or(self.1.failure())
    }

    fn consensus(&self, vote: u64) -> u64 {
        self.1.consensus(self.0.consensus(vote))
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        self.0.structure(found);
        self.1.structure(found);
    }
}

macro_rules! addable {
    ($([$($generics:tt)*] $Kind:ty;)*) => {$(
        addable!(@one [$($generics)*] $Kind);
        addable!(@one [$($generics)*] &$Kind);
    )*};
    (@one [$($generics:tt)*] $Kind:ty) => {
        impl<Rhs: Objective, $($generics)*> Add<Rhs> for $Kind {
            type Output = Plus<Self, Rhs>;

            fn add(self, other: Rhs) -> Plus<Self, Rhs> {
                Plus(self, other)
            }
        }
    };
}

addable! {
    [F] Autodiff<F>;
    [F] Residuals<F>;
    [F, Output] BlackBox<F, Output>;
    [G, H] Manual<G, H>;
    [A, B] Plus<A, B>;
    [L, E, I, B, const K: usize] Terms<L, E, I, B, K>;
}
