//! A cheap means against a dear one, by how far each lowers f for its cost.
//!
//! They run in rounds that cost as much as one dear step. After a few rounds of the holder, the other
//! gets one. It takes over if it gains faster, and otherwise waits twice as long for its next.

/// A dear means takes over with this share of the cheap one's rate. Gains shrink as a run goes on,
/// and its steps also leave the better point to go on from.
const HANDICAP: f64 = 0.25;

/// A moment of the run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    pub cost: f64,
    pub value: f64,
}

#[derive(Default)]
pub(super) struct Contest {
    /// When this round began.
    round: Option<Mark>,
    /// Whether the dear means is the holder, and whether it has this round.
    holds: bool,
    runs: bool,
    /// The holder's rounds since the last challenge, and the challenges that it has won in a row.
    rounds: u32,
    wins: u32,
    /// The fall of f for each unit of cost, in the holder's last round.
    rate: f64,
}

impl Contest {
    /// Whether the next step is a dear one, which costs `price`.
    pub(super) fn is_dear(&mut self, now: Mark, price: f64) -> bool {
        let began = *self.round.get_or_insert(now);
        if now.cost - began.cost < price {
            return self.runs;
        }
        let rate = (began.value - now.value) / (now.cost - began.cost);
        self.round = Some(now);
        if self.runs == self.holds {
            (self.rate, self.rounds) = (rate, self.rounds + 1);
            self.runs ^= self.rounds >= (1 + u32::from(self.holds)) << self.wins.min(20);
        } else {
            let is_won = rate >= if self.runs { HANDICAP * self.rate } else { self.rate };
            self.wins = if is_won { 0 } else { self.wins + 1 };
            self.holds ^= is_won;
            (self.runs, self.rounds) = (self.holds, 0);
        }
        self.runs
    }
}
