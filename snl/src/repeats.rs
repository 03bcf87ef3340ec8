//! Repeated readings of one pair. They share its bias, such as a wall or an antenna's delay, so a
//! hundred of them may be no better evidence for a layout than one.

use crate::graph::Edge;
use crate::problem::Problem;

/// The readings of a pair as one measurement, of their mean weight. Its length is their mean, or
/// under a robust misfit their median, the lower of two because echoes lengthen a range.
pub(crate) fn combine(readings: &[Edge], is_robust: bool) -> Edge {
    let (middle, count) = (readings[(readings.len() - 1) / 2], readings.len() as f64);
    let weight: f64 = readings.iter().map(Edge::weight).sum();
    let shift: f64 = readings.iter().map(|e| e.weight() * (e.length() - middle.length())).sum();
    let is_middle = is_robust || shift == 0.0;
    let square = if is_middle { middle.square } else { (middle.length() + shift / weight).powi(2) };
    Edge::new(middle.to(), square, weight / count)
}

/// If the readings of a pair share a bias, the factor by which standard deviations that come from
/// the `pairs` are widened. `deviation` is that of the residuals of all the `readings`.
pub(crate) fn shared_bias(
    readings: &Problem,
    pairs: &Problem,
    deviation: f64,
    is_robust: bool,
) -> Option<f64> {
    let scatter = |pair: &[Edge]| {
        let mean = combine(pair, false).length();
        pair.iter().map(|e| e.weight() * (e.length() - mean).powi(2)).sum::<f64>()
    };
    let graph = &readings.graph;
    let within =
        (0..graph.node_count()).flat_map(|i| graph.pairs(i)).map(scatter).sum::<f64>() / 2.0;
    let between = deviation.powi(2) * readings.spare() as f64 - within;
    let (spare, repeats) =
        (pairs.spare() as f64, (graph.link_count() - pairs.graph.link_count()) as f64);
    // The F-test for lack of fit, at two standard deviations. It does not hold among outliers.
    let limit = 1.0 + 2.0 * (2.0 / spare + 2.0 / repeats).sqrt();
    let is_independent = !is_robust && spare > 0.0 && between / spare < limit * within / repeats;
    // Only the spare pairs show how large the biases are: this is Student's t over 1.96, to first
    // order. Rows that are mere copies give what they would if listed once.
    (repeats > 0.0 && !is_independent).then_some(if within > 0.0 {
        1.0 + 1.21 / spare
    } else {
        1.0
    })
}
