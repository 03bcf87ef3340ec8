//! The closing table: each ratio beside its targets.

/// A bound that a ratio should keep.
#[derive(Clone, Copy)]
pub enum Target {
    AtMost(f64),
    AtLeast(f64),
    None,
}

impl Target {
    fn cell(self, ratio: f64, valid: bool) -> String {
        let (sign, bound, kept) = match self {
            Self::AtMost(bound) => ('≤', bound, ratio <= bound),
            Self::AtLeast(bound) => ('≥', bound, ratio >= bound),
            Self::None => return "report".into(),
        };
        format!("{sign} {bound}: {}", if kept && valid { "met" } else { "**missed**" })
    }
}

/// One row of the table.
pub struct Line {
    work: String,
    ratio: f64,
    must_reach: Target,
    aim: Target,
    note: String,
    valid: bool,
    is_count: bool,
}

impl Line {
    pub fn new(work: impl Into<String>, ratio: f64, must_reach: Target, aim: Target) -> Self {
        let (work, note) = (work.into(), String::new());
        Self { work, ratio, must_reach, aim, note, valid: true, is_count: false }
    }

    /// A ratio that has no target.
    pub fn report(work: impl Into<String>, ratio: f64) -> Self {
        Self::new(work, ratio, Target::None, Target::None)
    }

    /// A count in place of the ratio.
    pub fn count(work: impl Into<String>, count: usize, must_reach: Target, aim: Target) -> Self {
        Self { is_count: true, ..Self::new(work, count as f64, must_reach, aim) }
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// Without `valid` the targets are missed, whatever the ratio.
    pub fn valid_if(self, valid: bool) -> Self {
        Self { valid, ..self }
    }
}

pub fn print(lines: &[Line]) {
    println!("\n| Work | Measured | Must reach | Aim | Notes |\n|---|---|---|---|---|");
    for &Line { ref work, ratio, must_reach, aim, ref note, valid, is_count } in lines {
        let decimals = if ratio < 0.1 { 3 } else { 2 };
        let measured = match ratio {
            _ if ratio.is_nan() => "none".into(),
            _ if is_count => ratio.to_string(),
            _ => format!("{ratio:.decimals$}×"),
        };
        let [must_reach, aim] = [must_reach, aim].map(|target| target.cell(ratio, valid));
        println!("| {work} | {measured} | {must_reach} | {aim} | {note} |");
    }
}
