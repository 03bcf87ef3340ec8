//! An algebra that writes down its operations, each distinct one once.

use super::algebra::{Algebra, Elementary};
use super::hashing::FastMap;

/// One operation on the results of earlier steps.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Input(u32),
    /// The bits of a number.
    Literal(u64),
    Add(u32, u32),
    Sub(u32, u32),
    Mul(u32, u32),
    Div(u32, u32),
    Neg(u32),
    Call(Elementary, u32),
}

impl Step {
    pub(super) fn operands(self) -> impl Iterator<Item = usize> {
        let (operands, count) = match self {
            Self::Input(_) | Self::Literal(_) => ([0, 0], 0),
            Self::Neg(a) | Self::Call(_, a) => ([a, 0], 1),
            Self::Add(a, b) | Self::Sub(a, b) | Self::Mul(a, b) | Self::Div(a, b) => ([a, b], 2),
        };
        operands.into_iter().take(count).map(|step| step as usize)
    }
}

/// A step's result, or its negative. Most signs vanish into a later sum or product.
#[derive(Clone, Copy)]
pub(super) struct SignedStep {
    step: u32,
    is_negated: bool,
}

/// Every simplification is exact, so the steps give the bits that plain arithmetic would.
pub(super) struct Symbolic {
    pub steps: Vec<Step>,
    known: FastMap<Step, u32>,
}

impl Symbolic {
    pub(super) fn with_capacity(steps: usize) -> Self {
        let known = FastMap::with_capacity_and_hasher(steps, Default::default());
        Self { steps: Vec::with_capacity(steps), known }
    }

    fn emit(&mut self, step: Step, is_negated: bool) -> SignedStep {
        let step = *self.known.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() as u32 - 1
        });
        SignedStep { step, is_negated }
    }

    /// The step that holds `a` itself.
    pub(super) fn unsigned(&mut self, a: SignedStep) -> u32 {
        if a.is_negated { self.emit(Step::Neg(a.step), false).step } else { a.step }
    }

    fn is_one(&self, a: SignedStep) -> bool {
        self.steps[a.step as usize] == Step::Literal(1f64.to_bits())
    }
}

impl Algebra for Symbolic {
    type Number = SignedStep;

    fn input(&mut self, row: usize) -> SignedStep {
        self.emit(Step::Input(row as u32), false)
    }

    fn literal(&mut self, value: f64) -> SignedStep {
        self.emit(Step::Literal(value.to_bits()), false)
    }

    fn neg(&mut self, a: SignedStep) -> SignedStep {
        SignedStep { is_negated: !a.is_negated, ..a }
    }

    fn add(&mut self, a: SignedStep, b: SignedStep) -> SignedStep {
        let step = match (a.is_negated, b.is_negated) {
            (false, false) => Step::Add(a.step.min(b.step), a.step.max(b.step)),
            (false, true) => Step::Sub(a.step, b.step),
            (true, false) => Step::Sub(b.step, a.step),
            // −(a + b) could give a zero the other sign.
            (true, true) => Step::Sub(self.unsigned(a), b.step),
        };
        self.emit(step, false)
    }

    fn mul(&mut self, a: SignedStep, b: SignedStep) -> SignedStep {
        let is_negated = a.is_negated != b.is_negated;
        match (self.is_one(a), self.is_one(b)) {
            (true, _) => SignedStep { is_negated, ..b },
            (_, true) => SignedStep { is_negated, ..a },
            _ => self.emit(Step::Mul(a.step.min(b.step), a.step.max(b.step)), is_negated),
        }
    }

    fn div(&mut self, a: SignedStep, b: SignedStep) -> SignedStep {
        self.emit(Step::Div(a.step, b.step), a.is_negated != b.is_negated)
    }

    fn call(&mut self, function: Elementary, a: SignedStep) -> SignedStep {
        let a = self.unsigned(a);
        self.emit(Step::Call(function, a), false)
    }
}
