//! The Hessian at one point, kept for as long as the solver's mark allows.

use super::call::Function;
use crate::evaluation::Evaluation;
use crate::forward::{FEW, SecondOrder};
use crate::mark::{self, Mark};
use crate::number::Carrier;
use crate::scratch::Scratch;
use crate::{shortcuts, tape};

/// A thread keeps the Hessians of at most this many parts of a sum.
const MOST_KEPT: usize = 8;

#[derive(Default)]
pub(super) struct Curvature {
    /// The objective that it belongs to, and the last request that it served.
    user: Option<(u64, Mark)>,
    /// Set if one request asked twice. Then the caller is not the solver, and promises nothing.
    is_barred: bool,
    pub value: f64,
    /// Whether the function may have taken a shortcut.
    pub is_suspect: bool,
    /// For at most `FEW` variables, the point and the whole matrix.
    few: Option<([f64; FEW], [[f64; FEW]; FEW])>,
    len: usize,
    taped: tape::Hessian<f64>,
}

impl Curvature {
    /// Calls `work` with the Hessian of `function`, which is that of the objective `owner`.
    #[inline]
    pub(super) fn with(
        owner: u64,
        function: Function<'_>,
        limit: usize,
        x: &[f64],
        work: impl FnOnce(&mut Self),
    ) -> (f64, bool) {
        let mark = mark::current();
        let mut kept = Scratch::<Vec<Self>>::take();
        let stamp = mark.map(|mark| mark.stamp);
        let is_current = |entry: &Self| entry.user.is_some_and(|user| Some(user.1.stamp) == stamp);
        let is_own =
            |entry: &Self| is_current(entry) && entry.user.is_some_and(|user| user.0 == owner);
        let own = kept.iter().position(is_own);
        let place = own.or_else(|| kept.iter().position(|entry| !is_current(entry)));
        let place = place.unwrap_or(kept.len().min(MOST_KEPT - 1));
        if place == kept.len() {
            kept.push(Self::default());
        }

        let entry = &mut kept[place];
        // It has no user meanwhile, in case the function panics.
        let last = entry.user.take().map(|user| user.1);
        entry.is_barred = own.is_some() && (entry.is_barred || last == mark);
        if own.is_none() || entry.is_barred || !entry.is_at(x) {
            (entry.value, entry.is_suspect) = shortcuts::catch(|| entry.record(function, limit, x));
        }
        if !entry.value.is_nan() && !crate::failure::is_raised() {
            entry.user = mark.map(|mark| (owner, mark));
        }
        work(entry);
        (entry.value, entry.is_suspect)
    }

    fn is_at(&self, x: &[f64]) -> bool {
        let same = |all, (a, b): (f64, &f64)| all & (a.to_bits() == b.to_bits());
        self.len == x.len()
            && match self.few {
                Some((point, _)) => point.into_iter().zip(x).fold(true, same),
                None => self.taped.point().zip(x).fold(true, same),
            }
    }

    fn record(&mut self, function: Function<'_>, limit: usize, x: &[f64]) -> f64 {
        self.len = x.len();
        if x.len() > FEW {
            let value = self.taped.record(&|x| function.at(x), limit, x);
            // A full tape leaves nothing to multiply by.
            self.few = value.is_none().then_some(([f64::NAN; FEW], [[f64::NAN; FEW]; FEW]));
            return value.unwrap_or(f64::NAN);
        }
        let evaluation = Evaluation::begin();
        let point: [f64; FEW] = std::array::from_fn(|i| x.get(i).copied().unwrap_or(0.0));
        let inputs: [_; FEW] =
            std::array::from_fn(|i| SecondOrder::variable(point[i], i, evaluation));
        let result = function.at(&inputs[..x.len()]);
        self.few = Some((point, result.hessian(evaluation)));
        result.value()
    }

    /// Writes H times each direction to `products`.
    #[inline]
    pub(super) fn times<const D: usize>(
        &mut self,
        directions: [&[f64]; D],
        products: &mut [&mut [f64]; D],
    ) {
        let Some((_, matrix)) = &self.few else { return self.taped.times(directions, products) };
        for (v, product) in directions.iter().zip(products) {
            product.iter_mut().zip(matrix).for_each(|(out, row)| *out = short_dot(row, v));
        }
    }

    /// `[uᵀHu, uᵀHv, vᵀHv]`.
    pub(super) fn on_plane(&mut self, [u, v]: [&[f64]; 2]) -> [f64; 3] {
        let Some((_, matrix)) = &self.few else { return self.taped.on_plane([u, v]) };
        let [hu, hv] = [u, v].map(|v| matrix.map(|row| short_dot(&row, v)));
        [short_dot(&hu, u), short_dot(&hv, u), short_dot(&hv, v)]
    }
}

#[inline]
fn short_dot(a: &[f64; FEW], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}
