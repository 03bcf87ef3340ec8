//! Judges a point by walking downhill from it, and seeing how far that leads.

use super::lapse::Lapse;
use super::natural::Natural;
use super::walk::Walk;
use drsom_ad::Objective;

/// The error of a right answer: six digits.
const RIGHT: f64 = 1e-6;
/// An error above this is not "about six digits".
const WRONG: f64 = 1e-4;
/// A fall of this many times the rounding is clear.
const CLEAR: f64 = 1000.0;
/// A variable of this many times its known size may be on its way to infinity.
const FAR: f64 = 1000.0;
const MOST_STEPS: usize = 60;

/// What a point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A local minimum to six digits, or as far as the rounding of f lets one tell.
    Right,
    /// Neither right nor clearly wrong: any status is fair.
    Close,
    /// A nearby point is clearly lower, and differs within the first four digits.
    Wrong,
}

/// A verdict, with its evidence in the problem's natural units.
#[derive(Clone, Copy, Debug)]
pub struct Judgement {
    /// The verdict.
    pub verdict: Verdict,
    /// Whether f is as low as at the known minimum, to about four digits of the model.
    pub is_lowest: bool,
    /// Whether it is as high too, so that the point shares what is known of that minimum.
    pub is_known: bool,
    /// f at the point.
    pub value: f64,
    /// How far f fell on the walk, which stops once the point is clearly wrong.
    pub fall: f64,
    /// The rounding of f.
    pub rounding: f64,
    /// The largest relative change on the walk, of a variable or of the model's predictions.
    pub error: f64,
}

/// Judges `x` as a minimum of `f`, which is the `natural` problem with all its derivatives.
///
/// With `doubts_plateaus`, a point other than the known minimum is right only if f rises all
/// around it. On a plateau, or far along a valley, it is as fair to say that variables run away.
pub fn judge(f: &dyn Objective, natural: &Natural, x: &[f64], doubts_plateaus: bool) -> Judgement {
    let open = || [f64::NEG_INFINITY, f64::INFINITY].map(|bound| vec![bound; x.len()]);
    let mut bounds = natural.bounds.clone().unwrap_or_else(open);
    let mut walk = Walk::new(f, &natural.minimum, bounds.clone(), x);
    let mut found = descend(&mut walk, natural);
    let edge = natural.edge.filter(|e| (x[e.variable] - e.at).abs() <= RIGHT * e.at.abs().max(1.0));
    if let Some(edge) = edge.filter(|_| found.verdict != Verdict::Wrong) {
        // There the last digit of one variable moves f enough to hide the others, so hold it.
        bounds.iter_mut().for_each(|bound| bound[edge.variable] = x[edge.variable]);
        found = descend(&mut Walk::new(f, &natural.minimum, bounds, x), natural);
        let is_wrong = edge.is_pole || found.verdict == Verdict::Wrong;
        found.verdict = if is_wrong { Verdict::Wrong } else { Verdict::Close };
    }
    if doubts_plateaus && found.verdict == Verdict::Right && !found.is_known {
        let is_far = x.iter().zip(&natural.minimum).any(|(x, m)| x.abs() > FAR * m.abs().max(1.0));
        // Where the derivatives are wrong, it is fair to say so even at the right point.
        let is_misled = natural.lapse.is_some_and(Lapse::is_everywhere);
        if is_far || is_misled || !walk.is_in_a_bowl(CLEAR * found.rounding) {
            found.verdict = Verdict::Close;
        }
    }
    found
}

fn descend(walk: &mut Walk, natural: &Natural) -> Judgement {
    let (x, value, rounding) = (walk.x.clone(), walk.value, walk.rounding);
    let excess = value - walk.f.value(&natural.minimum);
    let margin = WRONG * WRONG * natural.depth + CLEAR * rounding;
    let is_sharp = rounding <= WRONG * WRONG * natural.depth;
    let is_lowest = excess <= margin;
    let is_known = natural.is_solved && is_sharp && excess.abs() <= margin;
    let verdict = Verdict::Wrong;
    let mut found =
        Judgement { verdict, is_lowest, is_known, value, fall: 0.0, rounding, error: 0.0 };
    if !value.is_finite() {
        return found;
    }
    for _ in 0..MOST_STEPS {
        if !walk.step(&natural.minimum) {
            break;
        }
        found.fall = value - walk.value;
        // Over timestamps, six digits in each coefficient may leave none in the fitted line.
        found.error = walk.length(&walk.towards(&x)).max((found.fall / natural.depth).sqrt());
        if found.error > WRONG && found.fall > CLEAR * rounding {
            return found;
        }
    }
    found.verdict = if found.error <= RIGHT { Verdict::Right } else { Verdict::Close };
    found
}
