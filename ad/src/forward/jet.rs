//! What the forward numbers have in common, and their way through a matrix operation.

use crate::matrix::{Change, Derivatives, Entries, MatrixRule};
use crate::number::Carrier;

/// A forward number as a list of lanes: first derivatives, then second ones.
pub(super) trait Jet: Carrier {
    /// The number of first derivatives.
    const SLOPES: usize;
    /// The number of all of them.
    const LANES: usize;

    /// The slopes' directions, along which this second derivative is taken.
    fn pair(_lane: usize) -> [usize; 2] {
        unreachable!("only second derivatives have a pair")
    }

    fn lane(&self, lane: usize) -> f64;

    /// A number of the same evaluation.
    fn with_lanes(self, value: f64, lane: impl Fn(usize) -> f64) -> Self;
}

/// The methods of `Carrier` that follow from `Jet`.
macro_rules! by_lanes {
    () => {
        #[inline]
        fn is_flat(self) -> bool {
            (0..Self::LANES).all(|lane| self.lane(lane) == 0.0)
        }

        fn operand(rows: &[&[Self]]) -> $crate::matrix::Entries<Self> {
            $crate::forward::jet::operand(rows)
        }

        fn results(
            rule: Box<dyn $crate::matrix::MatrixRule>,
            operands: &[&$crate::matrix::Derivatives<Self>],
            values: &[f64],
        ) -> Vec<Self> {
            $crate::forward::jet::results(&*rule, operands, values)
        }
    };
}
pub(super) use by_lanes;

pub(super) fn operand<J: Jet>(rows: &[&[J]]) -> Entries<J> {
    /// So many entries stay in the nearest cache while each lane is copied out.
    const PIECE: usize = 128;
    let len = rows.iter().map(|row| row.len()).sum();
    let (mut values, mut lanes) = (Vec::with_capacity(len), vec![Vec::new(); J::LANES]);
    let mut anchor = J::constant(0.0);
    for piece in rows.iter().flat_map(|row| row.chunks(PIECE)) {
        anchor = piece.iter().fold(anchor, |sum, &entry| sum.add(entry));
        for (index, lane) in lanes.iter_mut().enumerate().filter(|_| !anchor.is_constant()) {
            if !lane.is_empty() || piece.iter().any(|entry| entry.lane(index) != 0.0) {
                lane.reserve_exact(len - lane.len());
                lane.resize(values.len(), 0.0);
                lane.extend(piece.iter().map(|entry| entry.lane(index)));
            }
        }
        values.extend(piece.iter().map(|entry| entry.value()));
    }
    Entries { values, derivatives: Derivatives { anchor, len, lanes } }
}

pub(super) fn results<J: Jet>(
    rule: &dyn MatrixRule,
    operands: &[&Derivatives<J>],
    values: &[f64],
) -> Vec<J> {
    let anchor = operands.iter().fold(J::constant(0.0), |sum, operand| sum.add(operand.anchor));
    let given = [0, 1].map(|k| operands.get(k).map_or(&[][..], |operand| &operand.lanes));
    let pairs: Vec<_> = (J::SLOPES..J::LANES).map(J::pair).collect();
    let lanes = result_lanes(rule, given, &pairs, values.len());
    let result = |(i, &value): (usize, &f64)| anchor.with_lanes(value, |lane| lanes[lane][i]);
    values.iter().enumerate().map(result).collect()
}

/// Every lane passes through the rule's tangent, and the second derivatives gain its own.
fn result_lanes(
    rule: &dyn MatrixRule,
    given: [&[Vec<f64>]; 2],
    pairs: &[[usize; 2]],
    len: usize,
) -> Vec<Vec<f64>> {
    let of_operands = |lane: usize| given.map(|lanes| lanes.get(lane).map_or(&[][..], |l| l));
    let mut lanes = vec![vec![0.0; len]; given[0].len()];
    for (lane, out) in lanes.iter_mut().enumerate() {
        for (operand, change) in of_operands(lane).into_iter().enumerate() {
            if !change.is_empty() {
                rule.tangent(operand, change, out);
            }
        }
    }
    if !pairs.is_empty() {
        let (slopes, curvatures) = lanes.split_at_mut(given[0].len() - pairs.len());
        let change = |lane: usize| Change { operands: of_operands(lane), result: &slopes[lane] };
        rule.mixed(&(0..slopes.len()).map(change).collect::<Vec<_>>(), pairs, curvatures);
    }
    lanes
}
