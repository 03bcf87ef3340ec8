//! The trunk's Schur complement as a scalar matrix, and faer's supernodal factor of it.

use super::graph::Lists;
use super::layout::Layout;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

/// The pattern of the trunk's panels, column by column, and that of their factor.
///
/// It is the lower triangle, but for the diagonal blocks, which are whole.
pub(crate) struct Pattern {
    pub matrix: SymbolicSparseColMat<u32>,
    pub factor: SymbolicCholesky<u32>,
}

impl Pattern {
    /// `None` if it does not fit in memory.
    pub(super) fn of(layout: &Layout) -> Option<Self> {
        let trunk = layout.leaves()..layout.columns();
        let matrix = scalar_pattern(layout, |c| layout.rows.get(c))?;
        // faer analyses the upper triangle, and factorises the lower.
        let pairs = trunk.flat_map(|c| layout.rows.get(c).iter().map(move |&row| (row, c as u32)));
        let transpose = Lists::gather(layout.columns(), pairs);
        let upper = scalar_pattern(layout, |c| transpose.get(c))?;
        let params = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let factor = factorize_symbolic_cholesky(
            upper.as_ref(),
            Side::Upper,
            SymmetricOrdering::Identity,
            params,
        )
        .ok()?;
        Some(Self { matrix, factor })
    }
}

/// The trunk's scalar pattern, given the block `rows` of each column.
fn scalar_pattern<'a>(
    layout: &Layout,
    rows: impl Fn(usize) -> &'a [u32],
) -> Option<SymbolicSparseColMat<u32>> {
    let (trunk, first) = (layout.leaves()..layout.columns(), layout.firsts[layout.leaves()]);
    let (mut starts, mut scalars) = (vec![0], Vec::new());
    scalars.try_reserve_exact(layout.offsets[trunk.end] - layout.offsets[trunk.start]).ok()?;
    for c in trunk {
        let start = scalars.len();
        for span in rows(c).iter().map(|&i| layout.span(i as usize)) {
            scalars.extend(span.start as u32 - first..span.end as u32 - first);
        }
        let end = scalars.len();
        for k in 0..layout.span(c).len() {
            scalars.extend_from_within(start..if k == 0 { start } else { end });
            starts.push(u32::try_from(scalars.len()).ok()?);
        }
    }
    let n = starts.len() - 1;
    Some(SymbolicSparseColMat::new_checked(n, n, starts, None, scalars))
}

/// faer runs on one thread: its own threads would make the bits depend on their number.
pub(super) struct Trunk {
    pattern: Pattern,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl Trunk {
    /// `None` if it does not fit in memory.
    pub(super) fn new(layout: &Layout) -> Option<Self> {
        let pattern = Pattern::of(layout)?;
        let to_factorise =
            pattern.factor.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let to_solve = pattern.factor.solve_in_place_scratch::<f64>(1, Par::Seq);
        let scratch = MemBuffer::try_new(StackReq::or(to_factorise, to_solve)).ok()?;
        Some(Self { factor: super::try_zeros(pattern.factor.len_val())?, pattern, scratch })
    }

    pub(super) fn factorise(&mut self, panels: &[f64]) -> bool {
        let matrix = SparseColMatRef::new(self.pattern.matrix.as_ref(), panels);
        let (stack, symbolic) = (MemStack::new(&mut self.scratch), &self.pattern.factor);
        symbolic
            .factorize_numeric_llt(
                &mut self.factor,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }

    pub(super) fn solve(&mut self, v: &mut [f64]) {
        let (n, stack) = (v.len(), MemStack::new(&mut self.scratch));
        let v = MatMut::from_column_major_slice_mut(v, n, 1);
        LltRef::new(&self.pattern.factor, &self.factor).solve_in_place_with_conj(
            Conj::No,
            v,
            Par::Seq,
            stack,
        );
    }
}
