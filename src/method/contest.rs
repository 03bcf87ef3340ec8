//! A cheap means against a dear one, by how far each lowers f for its cost.
//!
//! They run in rounds that cost as much as one dear step, and take turns. Gains shrink as a run goes
//! on, so the cheap means wins only if its first round beats the dear one's last. The winner's turns
//! grow geometrically, so that the loser's come to cost next to nothing.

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
    is_dear: bool,
    /// The rounds of this turn so far.
    rounds: u32,
    /// The wins in a row of the cheap means, and of the dear one.
    wins: [u32; 2],
    /// The fall of f for each unit of cost, in the round that ended the dear turn.
    dear_rate: Option<f64>,
}

impl Contest {
    /// Whether the next step is a dear one, which costs `price`. A `turn` of those has so many rounds.
    pub(super) fn is_dear(&mut self, now: Mark, price: f64, turn: u32) -> bool {
        let began = *self.round.get_or_insert(now);
        if now.cost - began.cost < price {
            return self.is_dear;
        }
        let rate = (began.value - now.value) / (now.cost - began.cost);
        (self.round, self.rounds) = (Some(now), self.rounds + 1);
        if let Some(dear_rate) = self.dear_rate.take() {
            self.wins =
                if rate > dear_rate { [self.wins[0] + 1, 0] } else { [0, self.wins[1] + 1] };
        }
        let rounds = match self.is_dear {
            true => turn << self.wins[1].min(20),
            false => 1 << (2 * self.wins[0]).min(20),
        };
        if self.rounds >= rounds {
            self.dear_rate = self.is_dear.then_some(rate);
            (self.is_dear, self.rounds) = (!self.is_dear, 0);
        }
        self.is_dear
    }
}
