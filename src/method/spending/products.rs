//! When the corrector's products are worth their cost.
//!
//! They pay where f is nearly quadratic and badly conditioned, and are wasted where a valley bends
//! within every step. So after a first spell of cheap iterations the two take turns, and whichever
//! lowers f faster for its work keeps the turn.

use super::Mark;
use crate::method::site::Site;
use crate::options::Ingredient;

/// A healthy run takes this many cheap iterations, and one for each so many variables.
const FIRST_SPELL: (usize, usize) = (10, 6);
/// From this iteration on the corrector always runs, since it takes far fewer of them.
const LONG_RUN: usize = 5000;
/// The work of a cheap turn: so much, and one part in so many of the run's.
const TURN: (usize, usize) = (10, 32);

/// The corrector's turn is this many times as long, since its steps are.
const CORRECTOR_TURNS: usize = 2;

#[derive(Default)]
pub(super) struct ProductAccount {
    /// When this turn began; `None` in the first spell.
    began: Option<Mark>,
    corrects: bool,
    /// The fall of f for each unit of work, in the corrector's last turn.
    corrector_rate: f64,
    /// The cheap turns in a row that have lost. Each doubles the corrector's next turn.
    losses: u32,
}

impl ProductAccount {
    pub(super) fn pay(&mut self, site: Site, now: Mark) -> bool {
        let n = site.path.len();
        if now.iterations >= LONG_RUN || self.corrects && !site.options.uses(Ingredient::Turns) {
            return true;
        }
        let Some(began) = self.began else {
            self.corrects = now.iterations >= FIRST_SPELL.0 + n / FIRST_SPELL.1;
            self.began = self.corrects.then_some(now);
            return self.corrects;
        };
        let (work, turn) = (now.work - began.work, TURN.0 + began.work / TURN.1);
        let rate = (began.value - now.value) / work as f64;
        if self.corrects && work >= (CORRECTOR_TURNS * turn) << self.losses.min(20) {
            (self.corrects, self.corrector_rate, self.began) = (false, rate, Some(now));
        } else if !self.corrects && work >= turn {
            self.corrects = rate <= self.corrector_rate;
            self.losses = if self.corrects { self.losses + 1 } else { 0 };
            self.began = Some(now);
        }
        self.corrects
    }
}
