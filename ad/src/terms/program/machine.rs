//! Runs a program on many items at once: each instruction is a few vector operations.

use super::algebra::Elementary;
use crate::kernels::{each, widest};
use crate::rules::watched;
use crate::terms::loss::Loss;
use pulp::{Simd, WithSimd};
use std::ops::{Deref, DerefMut, Range};

/// Enough items to hide the cost of reading an instruction, and few enough for the nearest cache.
pub const LANES: usize = 32;

/// One number of each item. A spare cache line spreads an item's rows over all sets of the cache.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Lanes([f64; LANES], #[allow(dead_code)] [f64; 8]);

impl Deref for Lanes {
    type Target = [f64; LANES];

    #[inline(always)]
    fn deref(&self) -> &[f64; LANES] {
        &self.0
    }
}

impl DerefMut for Lanes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64; LANES] {
        &mut self.0
    }
}

/// A set of lanes, which it yields in order.
#[derive(Clone, Copy)]
pub struct Mask(pub u32);

impl Mask {
    #[inline(always)]
    pub(crate) fn of(holds: impl Fn(usize) -> bool) -> Self {
        Self((0..LANES).fold(0, |mask, lane| mask | u32::from(holds(lane)) << lane))
    }
}

impl Iterator for Mask {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = (self.0 != 0).then_some(self.0.trailing_zeros() as usize % LANES);
        self.0 &= self.0.wrapping_sub(1);
        lane
    }
}

/// A product is rounded before it is added, as in plain arithmetic.
#[derive(Clone, Copy)]
pub(super) enum Code {
    /// With the literal at `from[0]`.
    Fill,
    Copy,
    Neg,
    Add,
    Sub,
    Mul,
    Div,
    MulAdd,
    MulSub,
    SubMul,
    MulAddMul,
    MulSubMul,
    Sqrt,
    Inverse,
    RootSlope,
    Loss(u8),
}

impl Code {
    pub(super) fn calling(function: Elementary) -> Self {
        match function {
            Elementary::Sqrt => Self::Sqrt,
            Elementary::Inverse => Self::Inverse,
            Elementary::RootSlope => Self::RootSlope,
            Elementary::Loss(order) => Self::Loss(order),
        }
    }
}

pub(super) struct Instruction {
    pub code: Code,
    pub to: u32,
    pub from: [u32; 4],
}

/// Straight-line code over rows: the inputs, the directions, the outputs, then room to work in.
pub struct Program {
    pub(super) instructions: Vec<Instruction>,
    pub(super) literals: Vec<f64>,
    pub(crate) variables: usize,
    /// The number of variables and constants.
    pub(crate) inputs: usize,
    pub(crate) outputs: Range<usize>,
    pub(crate) rows: usize,
}

impl Program {
    /// Fills the outputs in the `wanted` lanes, and overwrites the inputs. Returns the lanes whose
    /// derivatives cannot be trusted: one is not finite, a variable is huge, or the first output is
    /// not the `expected` one.
    pub(crate) fn run(
        &self,
        rows: &mut [Lanes],
        wanted: Mask,
        expected: &[f64; LANES],
        loss: Option<Loss>,
    ) -> Mask {
        widest(Execution { program: self, rows, wanted, expected, loss })
    }
}

struct Execution<'a> {
    program: &'a Program,
    rows: &'a mut [Lanes],
    wanted: Mask,
    expected: &'a [f64; LANES],
    loss: Option<Loss>,
}

impl WithSimd for Execution<'_> {
    type Output = Mask;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Mask {
        let Program { instructions, variables, outputs, .. } = self.program;
        // Each doubt adds a NaN to its lane.
        let mut sum = [0.0; LANES];
        for row in &self.rows[..*variables] {
            sum = each(|l| sum[l] + watched(0.0, row[l]));
        }
        for instruction in instructions {
            self.execute(simd, instruction);
        }
        let (values, derivatives) = self.rows[outputs.clone()].split_first().expect("has a value");
        for row in derivatives {
            sum = each(|l| sum[l] + row[l] * 0.0);
        }
        let is_wrong = |l: usize| sum[l] + values[l] != self.expected[l];
        if (0..LANES).fold(false, |any, l| any | is_wrong(l)) {
            Mask::of(is_wrong)
        } else {
            Mask(0)
        }
    }
}

impl Execution<'_> {
    #[inline(always)]
    fn execute<S: Simd>(&mut self, simd: S, &Instruction { code, to, from }: &Instruction) {
        let (rows, to) = (&mut *self.rows, to as usize);
        macro_rules! set {
            ($($name:ident $k:tt)*: $result:expr) => {{
                $(let $name = S::as_simd_f64s(&rows[from[$k] as usize].0).0;)*
                // Every vector has at least two lanes.
                let mut results = [simd.splat_f64s(0.0); LANES / 2];
                let results = &mut results[..LANES / S::F64_LANES];
                for (i, result) in results.iter_mut().enumerate() {
                    $(let $name = $name[i];)*
                    *result = $result;
                }
                S::as_mut_simd_f64s(&mut rows[to].0).0.copy_from_slice(results);
            }};
        }
        macro_rules! call {
            ($function:expr) => {{
                let row = rows[from[0] as usize].0;
                *rows[to] = each(|l| $function.at(row[l], None));
            }};
        }
        match code {
            Code::Fill => rows[to].fill(self.program.literals[from[0] as usize]),
            Code::Copy => set!(a 0: a),
            Code::Neg => set!(a 0: simd.neg_f64s(a)),
            Code::Add => set!(a 0 b 1: simd.add_f64s(a, b)),
            Code::Sub => set!(a 0 b 1: simd.sub_f64s(a, b)),
            Code::Mul => set!(a 0 b 1: simd.mul_f64s(a, b)),
            Code::Div => set!(a 0 b 1: simd.div_f64s(a, b)),
            Code::MulAdd => set!(a 0 b 1 c 2: simd.add_f64s(simd.mul_f64s(a, b), c)),
            Code::MulSub => set!(a 0 b 1 c 2: simd.sub_f64s(simd.mul_f64s(a, b), c)),
            Code::SubMul => set!(a 0 b 1 c 2: simd.sub_f64s(a, simd.mul_f64s(b, c))),
            Code::MulAddMul => {
                set!(a 0 b 1 c 2 d 3: simd.add_f64s(simd.mul_f64s(a, b), simd.mul_f64s(c, d)))
            }
            Code::MulSubMul => {
                set!(a 0 b 1 c 2 d 3: simd.sub_f64s(simd.mul_f64s(a, b), simd.mul_f64s(c, d)))
            }
            Code::Sqrt => call!(Elementary::Sqrt),
            Code::Inverse => call!(Elementary::Inverse),
            Code::RootSlope => call!(Elementary::RootSlope),
            Code::Loss(order) => {
                // Lanes beyond the last that is wanted are left as they are.
                let used = LANES - self.wanted.0.leading_zeros() as usize;
                *rows[to] = rows[from[0] as usize].0;
                self.loss
                    .expect("the program was made for a loss")
                    .apply(order.into(), &mut rows[to][..used]);
            }
        }
    }
}
