//! The paper's Figures 1 and 2, with its symbols.

use std::path::Path;

use plotters::prelude::*;

use crate::{METHODS, Result, STARTS, Trial};

const FONT: &str = "sans-serif";

fn points(flat: &[f64]) -> impl Iterator<Item = (f64, f64)> + '_ {
    flat.chunks(2).map(|p| (p[0], p[1]))
}

/// Gradient descent and the published DRSOM side by side, from one of the `STARTS`.
pub fn draw(path: &Path, trial: &Trial, start: usize) -> Result<()> {
    let Trial { instance, relaxed, outcomes, .. } = trial;
    let root = SVGBackend::new(path, (1200, 660)).into_drawing_area();
    root.fill(&WHITE)?;
    let (panels, key) = root.split_vertically(620);
    let blue = if start == 0 { "blue circles: relaxation; " } else { "" };
    let text = format!(
        "Seed {}. Squares: anchors; crosses: truth; {blue}red circles: result.",
        trial.seed
    );
    key.draw(&Text::new(text, (60, 5), (FONT, 20)))?;

    let reach = outcomes[start]
        .iter()
        .flat_map(|outcome| &outcome.x)
        .fold(0.5, |reach: f64, c| reach.max(c.abs()))
        + 0.05;
    for ((panel, outcome), method) in
        panels.split_evenly((1, 2)).iter().zip(&outcomes[start]).zip(METHODS)
    {
        let caption = format!(
            "{method}, from {}: RMS error {:.3}",
            STARTS[start],
            instance.rms_error(&outcome.x)
        );
        let mut chart = ChartBuilder::on(panel)
            .caption(caption, (FONT, 21))
            .margin(15)
            .x_label_area_size(35)
            .y_label_area_size(45)
            .build_cartesian_2d(-reach..reach, -reach..reach)?;
        let tick = |value: &f64| format!("{:.1}", (10.0 * value).round() / 10.0 + 0.0);
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .label_style((FONT, 17))
            .draw()?;

        let errors = points(&instance.truth).zip(points(&outcome.x));
        chart.draw_series(errors.map(|(p, q)| PathElement::new([p, q], BLACK.mix(0.2))))?;
        chart.draw_series(points(&instance.truth).map(|p| Cross::new(p, 3, BLACK)))?;
        if start == 0 {
            chart.draw_series(points(relaxed).map(|p| Circle::new(p, 4, BLUE)))?;
        }
        chart.draw_series(points(&outcome.x).map(|p| Circle::new(p, 7, RED)))?;
        let anchors =
            (0..instance.network.anchor_count()).flat_map(|k| points(instance.network.anchor(k)));
        chart
            .draw_series(anchors.map(|p| {
                EmptyElement::at(p) + Rectangle::new([(-6, -6), (6, 6)], BLACK.filled())
            }))?;
    }
    Ok(root.present()?)
}
