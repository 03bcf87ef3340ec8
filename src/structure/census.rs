//! Counts an objective's terms, and estimates what work on them costs.

use drsom_ad::__private::{Structure, Sum};

/// The widths of this many terms of each sum stand for all.
const SAMPLE: usize = 8;
/// The most variables that a term may have for each of its residuals.
const WIDEST_TERM: usize = 1000;
/// What it takes to list a term's variables, and to order the graph, for each pair of variables.
const ANALYSIS: (f64, f64) = (100.0, 3.0);

/// Costs are rough nanoseconds on one core, from fits to pose graphs, meshes and sensor networks.
/// Only their ratios matter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Census {
    pub terms: f64,
    pub gradient_cost: f64,
    pub assembly_cost: f64,
    pub analysis_cost: f64,
    /// The numbers in all the terms' matrices.
    pub entries: f64,
    /// Whether residuals make up most of the work.
    pub has_residuals: bool,
    /// Whether some part shows no terms.
    pub has_opaque_parts: bool,
    /// Whether the assembled curvature leaves nothing out.
    pub is_complete: bool,
    /// Whether every part is a sum of squares.
    pub is_least_squares: bool,
    /// Whether other processes hold further terms. The counts are then over all of them.
    pub is_shared: bool,
}

impl Census {
    pub(super) fn assembly_cost_of(sum: &dyn Sum) -> f64 {
        sum.terms() as f64 * assembly_cost(usual_width(sum), sum.residuals())
    }

    /// What a product with A costs, from the terms' stored Jacobians.
    pub(crate) fn stored_product_cost(&self) -> f64 {
        3.0 * self.terms + 0.4 * self.entries
    }

    /// Whether they can be stored, and that product is far cheaper than a gradient.
    pub(crate) fn may_iterate(&self) -> bool {
        let fits = !self.is_shared && self.entries <= super::MOST_ENTRIES;
        fits && self.is_least_squares && 2.0 * self.stored_product_cost() < self.gradient_cost
    }

    pub(crate) fn of(parts: &Structure) -> Self {
        let mut totals = [0.0; 8];
        for sum in &parts.sums {
            let (terms, k) = (sum.terms() as f64, usual_width(&**sum));
            let rows = sum.residuals().map_or(k, |r| r as f64);
            // Many residuals in one term, as a simulation has, cost a pass each.
            let gradient = gradient_cost(k) * (rows / k.max(1.0)).max(1.0);
            let k = if is_too_wide(k as usize, sum.residuals()) { 0.0 } else { k };
            let is_plain = f64::from(sum.residuals().is_none());
            let analysis = ANALYSIS.0 + ANALYSIS.1 * k * k;
            let each = [
                1.0,
                gradient,
                assembly_cost(k, sum.residuals()),
                analysis,
                rows * k,
                is_plain * gradient,
                is_plain,
            ];
            totals.iter_mut().zip(each).for_each(|(total, each)| *total += terms * each);
        }
        totals[7] = parts.opaque_parts as f64;
        if let Some(add) = &parts.add_across_processes {
            add(&mut totals);
        }
        let [
            terms,
            gradient_cost,
            assembly_cost,
            analysis_cost,
            entries,
            plain_cost,
            plain,
            opaque,
        ] = totals;
        Self {
            terms,
            gradient_cost,
            assembly_cost,
            analysis_cost,
            entries,
            has_residuals: plain_cost < 0.5 * gradient_cost,
            has_opaque_parts: opaque > 0.0,
            is_complete: opaque == 0.0,
            is_least_squares: opaque == 0.0 && plain == 0.0 && terms > 0.0,
            is_shared: parts.add_across_processes.is_some(),
        }
    }
}

/// Whether a term in `k` variables is left out of the assembled curvature. It would fill a block far
/// larger than its own Jacobian, and adds few directions, which the corrector soon finds.
pub(super) fn is_too_wide(k: usize, residuals: Option<usize>) -> bool {
    k > WIDEST_TERM * residuals.unwrap_or(1).max(1)
}

/// That of one row of a term in `k` variables. Wider terms tend to be longer, up to a point.
fn gradient_cost(k: f64) -> f64 {
    1.0 + 0.4 * k * k.min(30.0)
}

/// That of one term in `k` variables: its Jacobian and JᵀJ, or its Hessian and eigenvectors.
pub(super) fn assembly_cost(k: f64, residuals: Option<usize>) -> f64 {
    30.0 + match residuals.map(|r| r as f64) {
        _ if is_too_wide(k as usize, residuals) => 0.0,
        Some(r) => {
            (1.0 + r.min(k)) * gradient_cost(k) * (r / k.max(1.0)).max(1.0) + 0.1 * r * k * k
        }
        None => k * gradient_cost(k) + 4.0 * k * k * k,
    }
}

/// The median of a sample.
fn usual_width(sum: &dyn Sum) -> f64 {
    let (count, mut widths) = (sum.terms().min(SAMPLE), [0; SAMPLE]);
    for (k, width) in widths[..count].iter_mut().enumerate() {
        let term = k * (sum.terms() / count);
        sum.variables(term..term + 1, &mut |listed| *width = listed.len());
    }
    widths[..count].sort_unstable();
    widths[count.saturating_sub(1) / 2] as f64
}
