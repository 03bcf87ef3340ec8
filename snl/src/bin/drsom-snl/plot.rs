//! The layout as an SVG picture: one map in 2-D, and three views in 3-D.

use std::ops::Range;

use anyhow::Result;
use drsom_snl::{Layout, Warning};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::survey::Survey;
use crate::{ids, report};

// Okabe and Ito's colours, which most colour-blind readers can tell apart.
const SENSOR: RGBColor = RGBColor(0, 114, 178);
const ANCHOR: RGBColor = RGBColor(0, 0, 0);
const DOUBTFUL: RGBColor = RGBColor(230, 159, 0);
const WORST: RGBColor = RGBColor(213, 94, 0);
const ERROR: RGBColor = RGBColor(0, 158, 115);
const LINK: RGBColor = RGBColor(215, 215, 215);

/// Beyond these numbers, links and labels would hide the nodes.
const MAX_LINKS: usize = 6_000;
const MAX_LABELS: usize = 100;

/// Sizes in pixels. Plotters rounds to whole ones, so the picture is large and left to be scaled.
const WIDTH: u32 = 1600;
const HEADING: u32 = 150;
const AXIS_ROOM: (u32, u32) = (130, 70);
const MARGIN: u32 = 30;
const FONT: (&str, u32) = ("sans-serif", 22);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Segment<'a> = [&'a [f64]; 2];

struct Scene<'a> {
    survey: &'a Survey,
    /// The sensors, the doubtful sensors and the anchors, each with their numbers.
    nodes: [Vec<(usize, &'a [f64])>; 3],
    /// The links, the errors and the worst measurements.
    lines: [Vec<Segment<'a>>; 3],
}

const NODE_KINDS: [(&str, RGBColor); 3] =
    [("located", SENSOR), ("doubtful", DOUBTFUL), ("anchor", ANCHOR)];
const LINE_KINDS: [(&str, RGBColor, u32); 3] =
    [("measured", LINK, 1), ("way to the truth", ERROR, 2), ("worst measurements", WORST, 4)];

pub fn draw(survey: &Survey, layout: &Layout, is_doubtful: bool) -> Result<String> {
    let scene = Scene::new(survey, layout);
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (WIDTH, WIDTH + HEADING - 60)).into_drawing_area();
        root.fill(&WHITE)?;
        let (heading, body) = root.split_vertically(HEADING);
        let caveat = match (is_doubtful, report::is_floating(layout)) {
            (true, _) => ". DOUBTFUL: see the warnings",
            (false, true) => ". Up to a rigid motion",
            (false, false) => "",
        };
        heading.draw(&Text::new(
            report::headline(survey, layout),
            (MARGIN as i32, 25),
            (FONT.0, 36),
        ))?;
        heading.draw(&Text::new(
            report::fit(layout) + caveat,
            (MARGIN as i32, 72),
            (FONT.0, 28),
        ))?;
        scene.draw_legend(&heading)?;
        if layout.dimension == 2 {
            scene.draw_view(&body, [0, 1])?;
        } else {
            // The views share their axes as in a technical drawing.
            for (area, axes) in body.split_evenly((2, 2)).iter().zip([[0, 1], [2, 1], [0, 2]]) {
                scene.draw_view(area, axes)?;
            }
        }
        root.present()?;
    }
    Ok(svg)
}

impl<'a> Scene<'a> {
    fn new(survey: &'a Survey, layout: &'a Layout) -> Self {
        let mut kinds: Vec<usize> =
            (0..survey.ids.len()).map(|node| if survey.is_anchor(node) { 2 } else { 0 }).collect();
        for warning in &layout.warnings {
            if let Warning::Strained(sensors)
            | Warning::TwoSided(sensors)
            | Warning::Unverified(sensors) = warning
            {
                sensors.iter().for_each(|&sensor| kinds[sensor] = 1);
            }
        }
        let located = |node: usize| Some((node, survey.position(layout, node)?));
        let nodes = [0, 1, 2].map(|kind| {
            (0..kinds.len()).filter(|&node| kinds[node] == kind).filter_map(located).collect()
        });

        let segment =
            |from, to| Some([survey.position(layout, from)?, survey.position(layout, to)?]);
        let links = survey.measurements.iter().filter(|_| survey.measurements.len() <= MAX_LINKS);
        let truth =
            survey.truth.as_deref().filter(|_| !report::is_floating(layout)).unwrap_or_default();
        let errors = truth.chunks(layout.dimension).enumerate().filter(|(_, p)| p[0].is_finite());
        let lines = [
            links.filter_map(|row| segment(row.from, row.to)).collect(),
            errors.filter_map(|(sensor, p)| Some([layout.position(sensor)?, p])).collect(),
            survey
                .worst(layout, report::WORST)
                .iter()
                .filter_map(|(row, _)| segment(row.from, row.to))
                .collect(),
        ];
        Self { survey, nodes, lines }
    }

    fn draw_legend(&self, area: &Area) -> Result<()> {
        let (mut x, y) = (MARGIN as i32, 130);
        let mut label = |name: &str| {
            let mark = x;
            x += 70 + 11 * name.len() as i32;
            area.draw(&Text::new(name.to_owned(), (mark + 32, y - 9), FONT)).map(|()| mark)
        };
        for ((name, colour), _) in
            NODE_KINDS.into_iter().zip(&self.nodes).filter(|(_, nodes)| !nodes.is_empty())
        {
            let x = label(name)? + 15;
            match colour {
                ANCHOR => {
                    area.draw(&Rectangle::new([(x - 7, y - 7), (x + 7, y + 7)], colour.filled()))?
                }
                _ => area.draw(&Circle::new((x, y), 7, colour.filled()))?,
            }
        }
        for ((name, colour, width), _) in
            LINE_KINDS.into_iter().zip(&self.lines).filter(|(_, lines)| !lines.is_empty())
        {
            let x = label(name)?;
            area.draw(&PathElement::new([(x, y), (x + 24, y)], colour.stroke_width(width.max(3))))?;
        }
        Ok(())
    }

    /// Equal ranges on all axes, around everything drawn, in units of the returned length.
    fn frame(&self, axes: [usize; 2]) -> ([Range<f64>; 2], f64) {
        let nodes = self.nodes.iter().flatten().map(|node| node.1);
        let points: Vec<&[f64]> = nodes.chain(self.lines[1].iter().map(|line| line[1])).collect();
        let bounds = |k: usize| {
            points
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), p| (low.min(p[k]), high.max(p[k])))
        };
        let bounds: Vec<(f64, f64)> = (0..self.survey.network.dimension()).map(bounds).collect();
        // Ticks cannot be placed in a range that rounding swallows, or at the ends of f64.
        let radius = bounds
            .iter()
            .map(|(low, high)| (0.5 * high - 0.5 * low).max(1e-9 * high.abs()))
            .fold(0.0, f64::max);
        let radius = if radius > 1e-300 { radius } else { 1.0 };
        let unit =
            if (1e-3..1e9).contains(&radius) { 1.0 } else { 10_f64.powf(radius.log10().floor()) };
        let range = |k: usize| {
            let centre = (0.5 * bounds[k].0 + 0.5 * bounds[k].1) / unit;
            centre - 1.06 * (radius / unit)..centre + 1.06 * (radius / unit)
        };
        (axes.map(range), unit)
    }

    fn draw_view(&self, area: &Area, axes: [usize; 2]) -> Result<()> {
        let (width, height) = area.dim_in_pixel();
        let side = (width - AXIS_ROOM.0).min(height - AXIS_ROOM.1) - 2 * MARGIN;
        let area = area
            .clone()
            .shrink((0, 0), (side + AXIS_ROOM.0 + 2 * MARGIN, side + AXIS_ROOM.1 + 2 * MARGIN));
        let ([across, up], unit) = self.frame(axes);
        let decimals = (1.0 - (across.end - across.start).log10().floor()).max(0.0) as usize;
        let mut chart = ChartBuilder::on(&area)
            .margin(MARGIN)
            .y_label_area_size(AXIS_ROOM.0)
            .x_label_area_size(AXIS_ROOM.1)
            .build_cartesian_2d(across, up)?;
        let [x_name, y_name] = axes
            .map(|k| ["x", "y", "z"][k])
            .map(|name| if unit == 1.0 { name.to_owned() } else { format!("{name} / {unit:.0e}") });
        let tick = |value: &f64| {
            // Rounding may leave the tick at zero slightly negative.
            let is_zero = value.abs() < 0.5 * 0.1_f64.powi(decimals as i32);
            format!("{:.decimals$}", if is_zero { 0.0 } else { *value })
        };
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels(8)
            .y_labels(8)
            .x_label_formatter(&tick)
            .y_label_formatter(&tick)
            .x_desc(x_name)
            .y_desc(y_name)
            .label_style(FONT)
            .draw()?;

        let at = |p: &[f64]| (p[axes[0]] / unit, p[axes[1]] / unit);
        let total: usize = self.nodes.iter().map(Vec::len).sum();
        // Dots cover the same share of the map at every size.
        let radius = (0.2 * f64::from(side) / (total as f64).sqrt()).round().clamp(1.0, 7.0) as i32;
        let lines = |kind: usize| {
            let (_, colour, width) = LINE_KINDS[kind];
            let is_visible = move |ends: &[(f64, f64); 2]| kind != 1 || ends[0] != ends[1];
            self.lines[kind]
                .iter()
                .map(move |line| line.map(at))
                .filter(is_visible)
                .map(move |ends| PathElement::new(ends, colour.stroke_width(width)))
        };
        chart.draw_series(lines(0).chain(lines(1)))?;
        for (kind, size) in [(0, radius), (1, radius + 2)] {
            chart.draw_series(
                self.nodes[kind]
                    .iter()
                    .map(|(_, p)| Circle::new(at(p), size, NODE_KINDS[kind].1.filled())),
            )?;
        }
        let half = if self.nodes[2].len() <= MAX_LABELS { 7 } else { radius };
        let square = |p: &[f64]| {
            EmptyElement::at(at(p))
                + Rectangle::new([(-half, -half), (half, half)], ANCHOR.filled())
        };
        chart.draw_series(self.nodes[2].iter().map(|(_, p)| square(p)))?;
        chart.draw_series(lines(2))?;

        let labelled = self.nodes.iter().enumerate().filter(|(kind, nodes)| {
            total <= MAX_LABELS || *kind > 0 && nodes.len() <= MAX_LABELS / 4
        });
        let label = |&(node, p): &(usize, &[f64])| {
            EmptyElement::at(at(p))
                + Text::new(ids::shorten(&self.survey.ids[node]).into_owned(), (10, -22), FONT)
        };
        chart.draw_series(labelled.flat_map(|(_, nodes)| nodes).map(label))?;
        Ok(())
    }
}
