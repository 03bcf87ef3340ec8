//! Tells terms apart by their operations, whatever their numbers.

use super::machine::Lanes;

/// What a program computes itself. All else enters it as a rule's constants.
#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Sqrt,
}

/// A hash of an expression. Should two ever share one, a program would miss the probe's value, and
/// the item would go to the careful pass. The last bit says whether it depends on a variable.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Shape(u64);

/// Odd numbers with no pattern: one for each operation, then for rules and for results.
const FACTORS: [u64; 9] = [
    0xba6d_d33e_2226_6a0b,
    0x83c9_e5db_8f89_697f,
    0xae5b_7a7d_a9f7_e03d,
    0x8c39_d2ee_6903_83a9,
    0xf1ad_04cf_4be4_be01,
    0x9939_b017_2c97_bfa5,
    0xd94d_7fdc_f41c_2ed9,
    0xc4b7_e7c9_3b0b_01d3,
    0xa5f0_9e63_45dd_b87d,
];

impl Shape {
    #[inline(always)]
    pub(crate) fn variable(slot: usize) -> Self {
        Self((2 * slot as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    /// The term's constant at this position. Its value is no part of the shape.
    #[inline(always)]
    pub(crate) fn constant(position: usize) -> Self {
        Self::constant_at(position as u64 * size_of::<Lanes>() as u64)
    }

    /// The same, by the bytes of the rows before it.
    #[inline(always)]
    pub(crate) fn constant_at(bytes: u64) -> Self {
        // From 0, every operation would give 0.
        Self(bytes.wrapping_add(size_of::<Lanes>() as u64))
    }

    /// The start of a whole term's shape, for [`with_result`](Self::with_result).
    #[inline(always)]
    pub(crate) fn term(variables: usize, constants: usize) -> Self {
        Self::variable(variables).with_result(Self::constant(constants))
    }

    #[inline(always)]
    pub(crate) fn with(self, operation: Operation, other: Self) -> Self {
        self.mixed(FACTORS[operation as usize], other)
    }

    /// Adds an argument to a rule, which starts as the constant that holds its value.
    #[inline(always)]
    pub(crate) fn with_argument(self, argument: Self, is_curved: bool) -> Self {
        self.mixed(FACTORS[6 + usize::from(is_curved)], argument)
    }

    /// The `index`th result of a known routine. It starts as the constant after the routine's own.
    #[inline(always)]
    pub(crate) fn of_routine(
        self,
        index: usize,
        arguments: impl Iterator<Item = Self>,
        branch: bool,
    ) -> Self {
        let mut shape = self;
        for argument in arguments {
            shape = shape.with_argument(argument, branch);
        }
        shape.with_result(Self::constant(index))
    }

    #[inline(always)]
    pub(crate) fn with_result(self, result: Self) -> Self {
        self.mixed(FACTORS[8], result)
    }

    #[inline(always)]
    pub(crate) fn is_constant(self) -> bool {
        self.0 & 1 == 0
    }

    /// Linear in neither shape.
    #[inline(always)]
    fn mixed(self, factor: u64, other: Self) -> Self {
        Self((self.0.rotate_left(27) ^ other.0).wrapping_mul(factor << 1) | (self.0 | other.0) & 1)
    }
}
