//! One panel of the picture: two axes, and the scene as seen along the third.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::labels::{Pixel, Room};
use super::scene::{ANCHOR, DOUBTFUL, ELLIPSE, LINE_KINDS, NODE_KINDS, SECOND, Scene};
use crate::ids;
use crate::output::AXES;

/// Sizes in pixels. Plotters rounds to whole ones, so the picture is large and left to be scaled.
pub const WIDTH: u32 = 1600;
pub const MARGIN: u32 = 30;
pub const FONT: (&str, u32) = ("sans-serif", 22);
/// The room for the ticks and the name of the vertical axis, and of the horizontal one.
const AXIS_ROOM: [u32; 2] = [130, 70];
/// The space between the outermost nodes and the frame, and the least space inside that.
const PADDING: u32 = 45;
const LEAST_SIDE: f64 = 240.0;
/// Beyond this number, labels would hide the nodes.
const MAX_LABELS: usize = 100;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub struct View {
    axes: [usize; 2],
    corner: [u32; 2],
    /// The frame's size in pixels, the coordinates of its centre, and the length of a pixel.
    size: [u32; 2],
    centre: [f64; 2],
    pixel: [f64; 2],
}

impl View {
    /// The plan is true to scale. A room is low, so its elevations are stacked and stretched.
    pub fn arrange(scene: &Scene) -> Vec<Self> {
        let extents: Vec<(f64, f64)> = (0..scene.dimension).map(|k| scene.extent(k)).collect();
        let widest = extents.iter().map(|extent| extent.1).fold(0.0, f64::max);
        let widest = if widest > 1e-300 { widest } else { 1.0 };
        let is_tall = extents.get(2).is_some_and(|z| z.1 > 0.4 * widest);
        let room = if is_tall { WIDTH / 2 } else { WIDTH } - AXIS_ROOM[0] - 2 * (MARGIN + PADDING);
        let pixel = widest / f64::from(room / 2);
        let view = |axes: [usize; 2], corner: [u32; 2]| {
            let side = |k: usize| (2.0 * (extents[k].1 / pixel)).max(LEAST_SIDE);
            let own = |k: usize| match k {
                2 if !is_tall => (extents[k].1 / (0.5 * side(k))).max(0.05 * pixel),
                _ => pixel,
            };
            let size = axes.map(|k| side(k) as u32 + 2 * PADDING);
            Self { axes, corner, size, centre: axes.map(|k| extents[k].0), pixel: axes.map(own) }
        };
        let plan = view([0, 1], [0, 0]);
        if scene.dimension == 2 {
            return vec![plan];
        }
        let front = view([0, 2], [0, plan.bottom()]);
        let side = match is_tall {
            true => view([2, 1], [WIDTH / 2, 0]),
            false => view([1, 2], [0, front.bottom()]),
        };
        vec![plan, front, side]
    }

    pub fn bottom(&self) -> u32 {
        self.corner[1] + self.size[1] + AXIS_ROOM[1] + MARGIN
    }

    pub fn draw(&self, scene: &Scene, page: &Area) -> Result<()> {
        let [width, height] = [0, 1].map(|k| self.size[k] + AXIS_ROOM[k]);
        let corner = (self.corner[0] + MARGIN, self.corner[1] + MARGIN / 2);
        let area = self.draw_axes(&page.clone().shrink(corner, (width, height)))?;
        let offset = |k: usize, c: f64| ((c - self.centre[k]) / self.pixel[k]).round() as i32;
        let [width, height] = self.size.map(|side| side as i32);
        let place = |[u, v]: [f64; 2]| (width / 2 + offset(0, u), height / 2 - offset(1, v));
        let at = |p: &[f64]| place(self.axes.map(|k| p[k]));

        // Seen from the side, the links would be one grey band.
        let skipped = usize::from(self.axes != [0, 1]);
        for (lines, (_, colour, width)) in scene.lines.iter().zip(LINE_KINDS).skip(skipped) {
            for ends in lines.iter().map(|line| line.map(at)).filter(|ends| ends[0] != ends[1]) {
                area.draw(&PathElement::new(ends, colour.stroke_width(width)))?;
            }
        }
        for ellipse in &scene.ellipses {
            let rim: Vec<Pixel> = scene.rim(ellipse, self.axes).into_iter().map(place).collect();
            area.draw(&PathElement::new(rim, ELLIPSE.stroke_width(2)))?;
        }
        // Dots cover the same share of the map at every size.
        let total = scene.node_count();
        let radius =
            (0.2 * f64::from(width * height / total as i32).sqrt()).round().clamp(1.0, 7.0);
        for (kind, nodes) in scene.nodes.iter().enumerate() {
            let is_rare = kind > 0 && nodes.len() <= MAX_LABELS;
            let radius = if is_rare { (radius as i32 + 2).clamp(5, 7) } else { radius as i32 };
            nodes.iter().try_for_each(|(_, p)| mark(&area, kind, at(p), radius))?;
        }

        let labelled = [DOUBTFUL, 0, SECOND, ANCHOR].into_iter().filter(|&kind| {
            total <= MAX_LABELS || kind > 0 && scene.nodes[kind].len() <= MAX_LABELS / 4
        });
        let labelled = labelled.flat_map(|kind| scene.nodes[kind].iter().map(move |n| (kind, n)));
        let mut room = Room::new([(2, 0), (width, height)], labelled.clone().map(|(_, n)| at(n.1)));
        for (kind, &(node, p)) in labelled {
            let id = ids::shorten(&scene.ids[node]).into_owned();
            let Some((corner, leader)) = room.take(at(p), &id) else { continue };
            let colour = if total <= MAX_LABELS { NODE_KINDS[kind].1 } else { BLACK };
            if let Some(end) = leader {
                area.draw(&PathElement::new([at(p), end], colour))?;
            }
            area.draw(&Text::new(id, (corner.0, corner.1 + 3), FONT.into_font().color(&colour)))?;
        }
        Ok(())
    }

    /// Returns the inside of the frame.
    fn draw_axes<'a>(&self, area: &Area<'a>) -> Result<Area<'a>> {
        let half = |k: usize| 0.5 * f64::from(self.size[k]) * self.pixel[k];
        let is_plain = (1e-3..1e9).contains(&half(0));
        let unit = if is_plain { 1.0 } else { 10_f64.powf(half(0).log10().floor()) };
        let range = |k: usize| {
            self.centre[k] / unit - half(k) / unit..self.centre[k] / unit + half(k) / unit
        };
        let name = |k: usize| {
            let scaled = if is_plain { String::new() } else { format!(" / {unit:.0e}") };
            let stretch = self.pixel[0] / self.pixel[k];
            let note = if stretch > 1.05 {
                format!(", stretched {stretch:.1} times")
            } else {
                String::new()
            };
            format!("{}{scaled}{note}", AXES[self.axes[k]])
        };
        let decimals = |k: usize| (1.0 - (2.0 * half(k) / unit).log10().floor()).max(0.0) as usize;
        let tick = |k: usize, value: f64| {
            // Rounding may leave the tick at zero slightly negative.
            let is_zero = value.abs() < 0.5 * 0.1_f64.powi(decimals(k) as i32);
            format!("{:.*}", decimals(k), if is_zero { 0.0 } else { value })
        };
        let tick_width = 40 + 14 * tick(0, range(0).end).len() as u32;
        let mut chart = ChartBuilder::on(area)
            .y_label_area_size(AXIS_ROOM[0])
            .x_label_area_size(AXIS_ROOM[1])
            .build_cartesian_2d(range(0), range(1))?;
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels((self.size[0] / tick_width).clamp(2, 9) as usize)
            .y_labels(8)
            .x_label_formatter(&|&value| tick(0, value))
            .y_label_formatter(&|&value| tick(1, value))
            .x_desc(name(0))
            .y_desc(name(1))
            .label_style(FONT)
            .draw()?;
        Ok(chart.plotting_area().strip_coord_spec())
    }
}

pub fn mark(area: &Area, kind: usize, (x, y): Pixel, radius: i32) -> Result<()> {
    let colour = NODE_KINDS[kind].1;
    let corners = [(x - radius, y - radius), (x + radius, y + radius)];
    Ok(match kind {
        ANCHOR => area.draw(&Rectangle::new(corners, colour.filled())),
        SECOND => area.draw(&Circle::new((x, y), radius, colour.stroke_width(2))),
        _ => area.draw(&Circle::new((x, y), radius, colour.filled())),
    }?)
}
