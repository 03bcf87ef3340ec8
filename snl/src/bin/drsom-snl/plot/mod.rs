//! The layout as an SVG picture: a map in 2-D, and a plan with two elevations in 3-D.

mod labels;
mod scene;
mod view;

use anyhow::Result;
use drsom_snl::Layout;
use plotters::prelude::*;

use crate::report;
use crate::survey::Survey;
use scene::{ELLIPSE, LINE_KINDS, NODE_KINDS, Scene};
use view::{Area, FONT, MARGIN, View, WIDTH};

/// The height of the title, the fit and two rows of legend, in pixels.
const HEADING: u32 = 180;

pub fn draw(survey: &Survey, layout: &Layout, is_doubtful: bool) -> Result<String> {
    let scene = Scene::new(survey, layout);
    let views = View::arrange(&scene);
    let height = HEADING + views.iter().map(View::bottom).max().unwrap_or(0);
    let mut svg = String::new();
    {
        let root = SVGBackend::with_string(&mut svg, (WIDTH, height)).into_drawing_area();
        root.fill(&WHITE)?;
        let (heading, body) = root.split_vertically(HEADING);
        let caveat = match (is_doubtful, report::is_floating(layout)) {
            (true, _) => ". DOUBTFUL: see the warnings",
            (false, true) => ". Up to a rigid motion",
            (false, false) => "",
        };
        let left = MARGIN as i32;
        heading.draw(&Text::new(report::headline(survey, layout), (left, 25), (FONT.0, 36)))?;
        heading.draw(&Text::new(report::fit(layout) + caveat, (left, 72), (FONT.0, 28)))?;
        draw_legend(&scene, &heading)?;
        for view in &views {
            view.draw(&scene, &body)?;
        }
        root.present()?;
    }
    Ok(svg)
}

fn draw_legend(scene: &Scene, area: &Area) -> Result<()> {
    let label = |x: &mut i32, y: i32, name: &str| {
        let mark = *x;
        *x += 60 + labels::width(name);
        area.draw(&Text::new(name.to_owned(), (mark + 32, y - 9), FONT)).map(|()| mark)
    };
    let (mut x, y) = (MARGIN as i32, 130);
    for kind in (0..NODE_KINDS.len()).filter(|&kind| !scene.nodes[kind].is_empty()) {
        view::mark(area, kind, (label(&mut x, y, NODE_KINDS[kind].0)? + 15, y), 7)?;
    }
    let (mut x, y) = (MARGIN as i32, 165);
    let times = scene.magnification;
    let times = if times > 1.0 { format!(", enlarged {times} times") } else { String::new() };
    let ellipses = format!("95% ellipse{times}");
    let kinds = LINE_KINDS.into_iter().zip(&scene.lines).filter(|(_, lines)| !lines.is_empty());
    let more = (!scene.ellipses.is_empty()).then_some((&*ellipses, ELLIPSE, 2));
    for (name, colour, width) in kinds.map(|(kind, _)| kind).chain(more) {
        let x = label(&mut x, y, name)?;
        area.draw(&PathElement::new([(x, y), (x + 24, y)], colour.stroke_width(width.max(3))))?;
    }
    Ok(())
}
