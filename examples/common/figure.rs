//! Draws two layouts side by side.

use plotters::coord::Shift;
use plotters::prelude::*;
use std::error::Error;
use std::path::Path;

const PANEL: u32 = 800;
const MARGIN: u32 = 20;
const INK: RGBColor = RGBColor(0, 90, 160);

/// Writes an SVG with the points of each titled layout, and the `lines` between them. With no lines, the
/// points are dots.
pub fn side_by_side(
    path: &Path,
    layouts: [(&str, Vec<[f64; 2]>); 2],
    lines: &[[usize; 2]],
) -> Result<(), String> {
    let draw = || -> Result<(), Box<dyn Error>> {
        std::fs::create_dir_all(path.parent().unwrap_or(path))?;
        let page = SVGBackend::new(path, (2 * PANEL, PANEL)).into_drawing_area();
        page.fill(&WHITE)?;
        let panels = page.margin(MARGIN, 0, 0, 0).split_evenly((1, 2));
        for (panel, (title, points)) in panels.iter().zip(&layouts) {
            let area = panel.titled(title, ("sans-serif", 28))?;
            layout(&area.margin(MARGIN, MARGIN, MARGIN, MARGIN), points, lines)?;
        }
        Ok(page.present()?)
    };
    draw().map_err(|error| format!("{}: {error}", path.display()))?;
    println!("wrote {}", path.display());
    Ok(())
}

/// Fills the area, with one scale for both axes.
fn layout(
    area: &DrawingArea<SVGBackend<'_>, Shift>,
    points: &[[f64; 2]],
    lines: &[[usize; 2]],
) -> Result<(), Box<dyn Error>> {
    let [(x, width), (y, height)] = [0, 1].map(|axis| {
        let values = || points.iter().map(|point| point[axis]);
        let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
        (least.midpoint(most), most - least)
    });
    let (across, down) = area.dim_in_pixel();
    let (across, down) = (f64::from(across), f64::from(down));
    let scale = (across / width).min(down / height).min(f64::MAX);
    let pixel = |i: usize| {
        let (right, up) = (scale * (points[i][0] - x), scale * (points[i][1] - y));
        ((0.5 * across + right) as i32, (0.5 * down - up) as i32)
    };
    for line in lines {
        area.draw(&PathElement::new(line.map(pixel), INK.mix(0.5)))?;
    }
    if lines.is_empty() {
        let mut known = (0..points.len()).filter(|&i| points[i][0].is_finite());
        known.try_for_each(|i| area.draw(&Circle::new(pixel(i), 1, INK.filled())))?;
    }
    Ok(())
}
