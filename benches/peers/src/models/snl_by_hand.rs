//! The derivatives of a sensor network by hand. Each term is r², where r = ‖p − q‖² − d².

use super::snl::{Link, Snl, Tie};
use rayon::prelude::*;
use std::ops::Range;

type Point = [f64; 2];

fn points(x: &[f64]) -> &[Point] {
    x.as_chunks().0
}

fn minus(p: Point, q: Point) -> Point {
    [p[0] - q[0], p[1] - q[1]]
}

fn dot(p: Point, q: Point) -> f64 {
    p[0] * q[0] + p[1] * q[1]
}

fn add_scaled(sum: &mut Point, factor: f64, p: Point) {
    *sum = [sum[0] + factor * p[0], sum[1] + factor * p[1]];
}

/// Adds the links' gradient to `g`, and returns their value. `x` and `g` begin at sensor `first`.
fn add_links(links: &[Link], first: usize, x: &[Point], g: &mut [Point]) -> f64 {
    // With equal lengths, one bounds check serves both.
    let g = &mut g[..x.len()];
    let mut value = 0.0;
    let mut rest = links;
    // A run of links from one sensor keeps that sensor's point and gradient in registers.
    while let Some(&Link { from, .. }) = rest.first() {
        let i = from as usize - first;
        let (point, mut pull) = (x[i], [0.0; 2]);
        while let [link, later @ ..] = rest
            && link.from == from
        {
            let j = link.to as usize - first;
            let gap = minus(point, x[j]);
            let residual = dot(gap, gap) - link.squared;
            value += residual * residual;
            add_scaled(&mut pull, 4.0 * residual, gap);
            g[j] = minus(g[j], gap.map(|gap| 4.0 * residual * gap));
            rest = later;
        }
        add_scaled(&mut g[i], 1.0, pull);
    }
    value
}

fn add_ties(ties: &[Tie], x: &[Point], g: &mut [Point]) -> f64 {
    let mut value = 0.0;
    for tie in ties {
        let gap = minus(x[tie.sensor as usize], tie.anchor);
        let residual = dot(gap, gap) - tie.squared;
        value += residual * residual;
        add_scaled(&mut g[tie.sensor as usize], 4.0 * residual, gap);
    }
    value
}

pub fn gradient(snl: &Snl, x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let (x, g) = (points(x), g.as_chunks_mut().0);
    add_links(&snl.links, 0, x, g) + add_ties(&snl.ties, x, g)
}

/// The same link by link, as one would first write it, assuming nothing of the links' order.
pub fn plain_gradient(snl: &Snl, x: &[f64], g: &mut [f64]) -> f64 {
    g.fill(0.0);
    let x = points(x);
    let g = &mut g.as_chunks_mut().0[..x.len()];
    let mut value = 0.0;
    for link in &snl.links {
        let (i, j) = (link.from as usize, link.to as usize);
        let gap = minus(x[i], x[j]);
        let residual = dot(gap, gap) - link.squared;
        value += residual * residual;
        add_scaled(&mut g[i], 4.0 * residual, gap);
        g[j] = minus(g[j], gap.map(|gap| 4.0 * residual * gap));
    }
    value + add_ties(&snl.ties, x, g)
}

/// `[uᵀHu, uᵀHv, vᵀHv]`.
pub fn plane_curvature(snl: &Snl, x: &[f64], [u, v]: [&[f64]; 2]) -> [f64; 3] {
    let x = points(x);
    let (u, v) = (&points(u)[..x.len()], &points(v)[..x.len()]);
    let mut sums = [0.0; 3];
    // A term's Hessian in p − q is 8 gap gapᵀ + 4 r I.
    let mut add = |gap: Point, squared: f64, u: Point, v: Point| {
        let half_residual = 0.5 * (dot(gap, gap) - squared);
        let (along_u, along_v) = (dot(gap, u), dot(gap, v));
        sums[0] += along_u * along_u + half_residual * dot(u, u);
        sums[1] += along_u * along_v + half_residual * dot(u, v);
        sums[2] += along_v * along_v + half_residual * dot(v, v);
    };
    for link in &snl.links {
        let (i, j) = (link.from as usize, link.to as usize);
        add(minus(x[i], x[j]), link.squared, minus(u[i], u[j]), minus(v[i], v[j]));
    }
    for tie in &snl.ties {
        let i = tie.sensor as usize;
        add(minus(x[i], tie.anchor), tie.squared, u[i], v[i]);
    }
    sums.map(|sum| 8.0 * sum)
}

/// The gradient on rayon: each run of links has a buffer of its own over the sensors it touches.
pub struct ParallelGradient<'a> {
    parts: Vec<Part<'a>>,
    ties: &'a [Tie],
}

struct Part<'a> {
    links: &'a [Link],
    window: Range<usize>,
    gradient: Vec<Point>,
    value: f64,
}

impl<'a> ParallelGradient<'a> {
    /// More than there are threads, so that one that starts late or runs slowly takes fewer.
    const PARTS: usize = 16;

    pub fn new(snl: &'a Snl) -> Self {
        let part = |links: &'a [Link]| {
            let ends = || links.iter().flat_map(|link| [link.from as usize, link.to as usize]);
            let window = ends().min().unwrap_or(0)..ends().max().map_or(0, |last| last + 1);
            Part { links, gradient: vec![[0.0; 2]; window.len()], window, value: 0.0 }
        };
        let parts = snl.links.chunks(snl.links.len().div_ceil(Self::PARTS)).map(part).collect();
        Self { parts, ties: &snl.ties }
    }

    pub fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> f64 {
        let x = points(x);
        self.parts.par_iter_mut().with_max_len(1).for_each(|part| {
            let Part { links, window, gradient, value } = part;
            gradient.fill([0.0; 2]);
            *value = add_links(links, window.start, &x[window.clone()], gradient);
        });
        g.fill(0.0);
        let g = g.as_chunks_mut().0;
        for part in &self.parts {
            for (sum, &share) in g[part.window.clone()].iter_mut().zip(&part.gradient) {
                add_scaled(sum, 1.0, share);
            }
        }
        self.parts.iter().map(|part| part.value).sum::<f64>() + add_ties(self.ties, x, g)
    }
}
