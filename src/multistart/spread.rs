//! Points that fill a box evenly: a Latin hypercube, in the order of a scrambled Halton sequence.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

/// The most points in one hypercube. More come from further ones.
const BLOCK: usize = 1024;
/// Halton's bases for the first variables. A much larger one is no better than a shuffle.
const BASES: [usize; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// `count` starts that fill the box between `lower` and `upper` evenly, the same on every call.
///
/// Each variable's range is cut into `count` equal slices, up to 1,024, and one start lies in each.
/// The box does not bound the runs: [`Drsom::bounds`](crate::Drsom::bounds) does that.
///
/// A variable whose bounds are missing, not finite or crossed is NaN in every start, which
/// [`Drsom::multistart`](crate::Drsom::multistart) refuses with an error.
///
/// ```
/// let mut slices: Vec<_> = drsom::spread(&[0.0, -1.0], &[4.0, 1.0], 4).map(|x| x[0] as u8).collect();
/// slices.sort();
/// assert_eq!(slices, [0, 1, 2, 3]);
/// ```
pub fn spread<'l, 'u>(
    lower: impl IntoIterator<Item = &'l f64>,
    upper: impl IntoIterator<Item = &'u f64>,
    count: usize,
) -> Spread {
    let (mut lower, mut upper) = (lower.into_iter().fuse(), upper.into_iter().fuse());
    let ranges = std::iter::from_fn(|| match (lower.next(), upper.next()) {
        (None, None) => None,
        (Some(&low), Some(&high)) if low.is_finite() && high.is_finite() && low <= high => {
            Some([low, high])
        }
        _ => Some([f64::NAN; 2]),
    });
    let random = Xoshiro256PlusPlus::seed_from_u64(0);
    Spread { ranges: ranges.collect(), left: count, block: Vec::new(), random }
}

/// The starts of [`spread`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Spread {
    ranges: Vec<[f64; 2]>,
    left: usize,
    /// The next points, last first.
    block: Vec<Vec<f64>>,
    random: Xoshiro256PlusPlus,
}

impl Spread {
    fn hypercube(&mut self, count: usize) -> Vec<Vec<f64>> {
        let mut points = vec![Vec::with_capacity(self.ranges.len()); count];
        for (variable, &[low, high]) in self.ranges.iter().enumerate() {
            let base = BASES.get(variable).copied().unwrap_or(BLOCK);
            let order = scrambled((0..count).collect(), base, &mut self.random);
            for (slice, point) in order.into_iter().enumerate() {
                let t = (slice as f64 + self.random.random::<f64>()) / count as f64;
                points[point].push(((1.0 - t) * low + t * high).max(low).min(high));
            }
        }
        points.reverse();
        points
    }
}

/// Sorts `points` by the digits of their places, last digit first, with the digits' order drawn
/// anew at each level. So any `base` neighbours land in different parts of the range.
fn scrambled(points: Vec<usize>, base: usize, random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    if points.len() <= 1 {
        return points;
    }
    let mut digits: Vec<usize> = (0..base.min(points.len())).collect();
    digits.shuffle(random);
    let part = |digit: usize| points[digit..].iter().copied().step_by(base).collect();
    digits.into_iter().flat_map(|digit| scrambled(part(digit), base, random)).collect()
}

impl Iterator for Spread {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        if self.block.is_empty() && self.left > 0 {
            self.block = self.hypercube(self.left.min(BLOCK));
        }
        self.left = self.left.checked_sub(1)?;
        self.block.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl ExactSizeIterator for Spread {}
