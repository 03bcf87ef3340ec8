//! A column for each problem: convergence above, the model's error against the step below.

use drsom::{Comparison, ModeReport};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;

type Drawn = Result<(), Box<dyn std::error::Error>>;

/// Colours and widths. The modes often coincide, so each is thinner than the one beneath.
const STYLES: [(RGBColor, u32); 4] = [
    (RGBColor(190, 190, 190), 7),
    (RGBColor(0, 0, 0), 4),
    (RGBColor(230, 159, 0), 2),
    (RGBColor(0, 114, 178), 1),
];

pub fn draw(path: &Path, comparisons: &[(&str, Comparison)]) -> Drawn {
    std::fs::create_dir_all(path.parent().unwrap_or(path))?;
    let page = SVGBackend::new(path, (1260, 720)).into_drawing_area();
    page.fill(&WHITE)?;
    let panels = page.split_evenly((2, comparisons.len()));
    for (column, (name, comparison)) in comparisons.iter().enumerate() {
        panel(
            &panels[column],
            name,
            ["iteration", "log10 of the gradient's norm"],
            comparison,
            |mode| {
                let history = mode.outcome.iter().flat_map(|s| &s.history);
                history.map(|r| (r.iteration as f64, r.gradient_norm)).collect()
            },
        )?;
        let below = &panels[comparisons.len() + column];
        panel(
            below,
            name,
            ["log10 of the relative step", "log10 of the model's error"],
            comparison,
            |mode| match mode.model_error {
                Some(error) if mode.error_by_step.is_empty() => vec![(-14.0, error), (-1.0, error)],
                _ => {
                    mode.error_by_step.iter().map(|&(step, error)| (step.log10(), error)).collect()
                }
            },
        )?;
    }
    Ok(page.present()?)
}

/// Draws each mode's `points`, with the logarithm of their heights. Zero is drawn as 1e-17.
fn panel(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    title: &str,
    [across, up]: [&str; 2],
    comparison: &Comparison,
    points: impl Fn(&ModeReport) -> Vec<(f64, f64)>,
) -> Drawn {
    let logarithm = |(x, y): (f64, f64)| (x, y.max(1e-17).log10());
    let lines: Vec<Vec<_>> =
        comparison.modes.iter().map(|m| points(m).into_iter().map(logarithm).collect()).collect();
    let range = |axis: fn(&(f64, f64)) -> f64| {
        let values = || lines.iter().flatten().map(axis);
        values().fold(f64::MAX, f64::min)..values().fold(f64::MIN, f64::max)
    };
    let heights = range(|p| p.1);
    // The legend takes the top third.
    let top = heights.end + 0.5 * (heights.end - heights.start).max(1.0);
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(12)
        .set_left_and_bottom_label_area_size(45)
        .build_cartesian_2d(range(|p| p.0), heights.start - 0.5..top)?;
    let whole = |v: &f64| format!("{v:.0}");
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0)
        .label_style(("sans-serif", 15))
        .x_label_formatter(&whole)
        .y_label_formatter(&whole);
    mesh.x_labels(8).x_desc(across).y_desc(up).draw()?;
    for ((line, mode), (colour, width)) in lines.iter().zip(&comparison.modes).zip(STYLES) {
        let style = colour.stroke_width(width);
        chart
            .draw_series(LineSeries::new(line.iter().copied(), style))?
            .label(format!("{:?}", mode.curvature))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 15));
    Ok(legend.background_style(WHITE).draw()?)
}
