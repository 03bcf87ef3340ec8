//! From steps to instructions: drops what no output needs, merges products into sums, and reuses
//! rows so that a program's lanes stay in the nearest cache.

use super::algebra::Algebra;
use super::derive::{Wanted, derive};
use super::machine::{Code, Instruction, Program};
use super::symbolic::{Step, Symbolic};
use super::trace::Trace;

const UNPLACED: u32 = u32::MAX;

/// An instruction whose operands are still steps.
struct Pending {
    step: usize,
    code: Code,
    operands: [u32; 4],
    count: usize,
}

pub(super) fn compile(trace: &Trace, goal: Wanted) -> Program {
    let mut algebra = Symbolic::with_capacity(trace.nodes.len() * goal.sweeps(trace).min(4));
    let found = derive(trace, trace.inputs.len(), goal, &mut algebra);
    let zero = algebra.literal(0.0);
    let outputs: Vec<u32> =
        found.into_iter().map(|n| algebra.unsigned(n.unwrap_or(zero))).collect();
    let steps = algebra.steps;

    let mut uses = vec![0u32; steps.len()];
    outputs.iter().for_each(|&step| uses[step as usize] += 1);
    for (i, step) in steps.iter().enumerate().rev() {
        if uses[i] > 0 {
            step.operands().for_each(|operand| uses[operand] += 1);
        }
    }
    let mut literals = Vec::new();
    let pending = select(&steps, &mut uses, &mut literals);

    let first_output = trace.inputs.len() + goal.task.directions() * trace.variables;
    let (instructions, rows) = place(&steps, pending, uses, &outputs, first_output);
    let outputs = first_output..first_output + outputs.len();
    Program {
        instructions,
        literals,
        variables: trace.variables,
        inputs: trace.inputs.len(),
        outputs,
        rows,
    }
}

/// The instructions of the steps in use, last first. A product with one use joins its sum.
fn select(steps: &[Step], uses: &mut [u32], literals: &mut Vec<f64>) -> Vec<Pending> {
    let mut pending = Vec::with_capacity(steps.len());
    for (i, &step) in steps.iter().enumerate().rev() {
        if uses[i] == 0 {
            continue;
        }
        let mut absorb = |operand: u32| match steps[operand as usize] {
            Step::Mul(a, b) if uses[operand as usize] == 1 => {
                uses[operand as usize] = 0;
                Some((a, b))
            }
            _ => None,
        };
        let (code, listed): (Code, &[u32]) = match step {
            Step::Input(_) => continue,
            Step::Literal(bits) => {
                literals.push(f64::from_bits(bits));
                let operands = [literals.len() as u32 - 1, 0, 0, 0];
                pending.push(Pending { step: i, code: Code::Fill, operands, count: 0 });
                continue;
            }
            Step::Neg(a) => (Code::Neg, &[a]),
            Step::Call(function, a) => (Code::calling(function), &[a]),
            Step::Mul(a, b) => (Code::Mul, &[a, b]),
            Step::Div(a, b) => (Code::Div, &[a, b]),
            Step::Add(p, q) => match (absorb(p), absorb(q)) {
                (Some((a, b)), Some((c, d))) => (Code::MulAddMul, &[a, b, c, d]),
                (Some((a, b)), None) => (Code::MulAdd, &[a, b, q]),
                (None, Some((a, b))) => (Code::MulAdd, &[a, b, p]),
                (None, None) => (Code::Add, &[p, q]),
            },
            Step::Sub(p, q) => match (absorb(p), absorb(q)) {
                (Some((a, b)), Some((c, d))) => (Code::MulSubMul, &[a, b, c, d]),
                (Some((a, b)), None) => (Code::MulSub, &[a, b, q]),
                (None, Some((a, b))) => (Code::SubMul, &[p, a, b]),
                (None, None) => (Code::Sub, &[p, q]),
            },
        };
        let operands = std::array::from_fn(|k| listed.get(k).copied().unwrap_or(0));
        pending.push(Pending { step: i, code, operands, count: listed.len() });
    }
    pending
}

/// Gives each result a row: its own if it is an output, or else the one that was freed last.
/// Returns the instructions, and the number of rows.
fn place(
    steps: &[Step],
    pending: Vec<Pending>,
    mut uses: Vec<u32>,
    outputs: &[u32],
    first_output: usize,
) -> (Vec<Instruction>, usize) {
    let input_row = |step: &Step| if let Step::Input(row) = *step { row } else { UNPLACED };
    let mut row_of: Vec<u32> = steps.iter().map(input_row).collect();
    let mut copies = Vec::new();
    for (to, &step) in (first_output as u32..).zip(outputs) {
        match row_of[step as usize] {
            UNPLACED => row_of[step as usize] = to,
            from => copies.push(Instruction { code: Code::Copy, to, from: [from, 0, 0, 0] }),
        }
    }
    let (mut free, mut rows) = (Vec::new(), first_output + outputs.len());
    let mut instructions = Vec::with_capacity(pending.len() + copies.len());
    for Pending { step, code, operands: mut from, count } in pending.into_iter().rev() {
        for operand in &mut from[..count] {
            let step = *operand as usize;
            (*operand, uses[step]) = (row_of[step], uses[step] - 1);
            if uses[step] == 0 {
                free.push(row_of[step]);
            }
        }
        if row_of[step] == UNPLACED {
            row_of[step] = free.pop().unwrap_or(rows as u32);
            rows = rows.max(row_of[step] as usize + 1);
        }
        instructions.push(Instruction { code, to: row_of[step], from });
    }
    instructions.extend(copies);
    (instructions, rows)
}
