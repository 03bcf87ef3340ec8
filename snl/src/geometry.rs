//! Points, their principal axes, and rigid motions. The plane is the space z = 0.

use nalgebra::{Matrix3, Vector3};

use crate::eigen;

pub(crate) type Point = Vector3<f64>;

pub(crate) fn point(coordinates: &[f64]) -> Point {
    Point::from_fn(|k, _| coordinates.get(k).copied().unwrap_or(0.0))
}

pub(crate) fn flatten(points: &[Point], dimension: usize) -> Vec<f64> {
    points.iter().flat_map(|p| &p.as_slice()[..dimension]).copied().collect()
}

pub(crate) fn centroid(points: &[Point]) -> Point {
    // Summing offsets keeps the digits of points far from the origin.
    let Some(first) = points.first() else { return Point::zeros() };
    first + points.iter().map(|p| p - first).sum::<Point>() / points.len() as f64
}

/// The value that has this share of the others below it. Reorders them.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let rank = ((share * values.len() as f64) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The principal axes of a set of points, the widest first.
pub(crate) struct Spread {
    pub centre: Point,
    pub axes: [Point; 3],
    /// The root mean square extent along each axis.
    pub widths: [f64; 3],
}

impl Spread {
    pub fn of(points: &[Point], dimension: usize) -> Self {
        Self::holding([false; 3], points, dimension)
    }

    /// As `of`, with the axes that are `held` taken as very wide: the mirror leaves them alone.
    pub fn holding(held: [bool; 3], points: &[Point], dimension: usize) -> Self {
        let centre = centroid(points);
        let mut scatter = Self::scatter(centre, points);
        let wide = 4.0 * scatter.trace() + 1.0;
        for k in (0..dimension).filter(|&k| held[k]) {
            scatter.fill_row(k, 0.0);
            scatter.fill_column(k, 0.0);
            scatter[(k, k)] = wide;
        }
        Self::decompose(centre, scatter, dimension)
    }

    fn scatter(centre: Point, points: &[Point]) -> Matrix3<f64> {
        let outer = |p: &Point| (p - centre) * (p - centre).transpose();
        points.iter().map(outer).sum::<Matrix3<f64>>() / points.len().max(1) as f64
    }

    fn decompose(centre: Point, scatter: Matrix3<f64>, dimension: usize) -> Self {
        let mut spread =
            Self { centre, axes: [Point::x(), Point::y(), Point::z()], widths: [0.0; 3] };
        if dimension == 2 {
            // This runs several times for every node, and the plane has a closed form.
            let (a, b, c) = (scatter.m11, scatter.m12, scatter.m22);
            let (mean, half) = (0.5 * (a + c), 0.5 * (a - c));
            let radius = Point::new(half, b, 0.0).norm();
            let (x, y) = if half >= 0.0 { (half + radius, b) } else { (b, radius - half) };
            if let Some(axis) = Point::new(x, y, 0.0).try_normalize(0.0) {
                spread.axes = [axis, Point::new(-axis.y, axis.x, 0.0), Point::z()];
            }
            spread.widths = [mean + radius, mean - radius, 0.0].map(|w| w.max(0.0).sqrt());
        } else if let Some(eigen) = eigen::symmetric(scatter) {
            spread.axes = [0, 1, 2].map(|k| eigen.eigenvectors.column(k).into_owned());
            spread.widths = [0, 1, 2].map(|k| eigen.eigenvalues[k].max(0.0).sqrt());
        }
        spread
    }

    /// The signed distance of `p` from the line (2-D) or plane (3-D) that fits the points best.
    pub fn height(&self, p: &Point, dimension: usize) -> f64 {
        self.axes[dimension - 1].dot(&(p - self.centre))
    }

    /// The image of `p` in that line or plane.
    pub fn mirror(&self, p: &Point, dimension: usize) -> Point {
        p - 2.0 * self.height(p, dimension) * self.axes[dimension - 1]
    }
}

/// The rigid motion, reflections included, that takes `from` closest to `to` (Procrustes).
pub(crate) fn best_motion(
    from: &[Point],
    to: &[Point],
    dimension: usize,
) -> impl Fn(&Point) -> Point + use<> {
    let (source, target) = (centroid(from), centroid(to));
    let outer = |(p, q): (&Point, &Point)| (q - target) * (p - source).transpose();
    let covariance: Matrix3<f64> = from.iter().zip(to).map(outer).sum();
    let block = covariance.view((0, 0), (dimension, dimension)).into_owned();
    let mut rotation = Matrix3::identity();
    if let Some(block) = eigen::orthogonal(block) {
        rotation.view_mut((0, 0), (dimension, dimension)).copy_from(&block);
    }
    move |p| target + rotation * (p - source)
}

/// Spends the freedom that flat or missing anchors leave, so that equal data give equal output:
/// across the anchors' span, the sensors' principal axes are turned onto the coordinate axes.
pub(crate) fn standardise(sensors: &mut [Point], anchors: &[Point], dimension: usize) {
    let span = Spread::of(anchors, dimension);
    let is_spanned = |&k: &usize| span.widths[k] > 1e-7 * span.widths[0];
    let fixed = (0..dimension).take_while(is_spanned).count();
    if fixed == dimension {
        return;
    }
    let mut projector: Matrix3<f64> =
        span.axes[fixed..dimension].iter().map(|a| a * a.transpose()).sum();
    let centre = if anchors.is_empty() { centroid(sensors) } else { span.centre };
    let across: Vec<Point> = sensors.iter().map(|p| projector * (p - centre)).collect();
    let axes = Spread::decompose(centre, Spread::scatter(Point::zeros(), &across), dimension).axes;
    for (p, offset) in sensors.iter_mut().zip(&across) {
        *p -= offset + (centre - span.centre);
    }
    for axis in &axes[..dimension - fixed] {
        // Some column of a projector of rank 1 or more has a squared norm of at least 1/3.
        let Some(column) = projector.column_iter().find(|c| c.norm_squared() > 0.3) else { return };
        let target = column.normalize();
        projector -= target * target.transpose();
        let skew: f64 = across.iter().map(|p| axis.dot(p).powi(3)).sum();
        for (p, offset) in sensors.iter_mut().zip(&across) {
            *p += skew.signum() * axis.dot(offset) * target;
        }
    }
}
