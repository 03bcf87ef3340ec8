//! The name and the unit in a header cell.

/// Units of length that a header may name, as in "x (m)" or "distance_m": spellings and metres.
const UNITS: &[Unit] = &[
    (&["m", "metres", "meters", "metre", "meter"], 1.0),
    (&["mm"], 1e-3),
    (&["cm"], 1e-2),
    (&["km"], 1e3),
    (&["ft", "feet"], 0.3048),
    (&["in", "inches"], 0.0254),
    (&["yd", "yards"], 0.9144),
    (&["mi", "miles"], 1609.344),
];
pub type Unit = (&'static [&'static str], f64);

/// A header cell in lower case, with its unit apart.
pub struct Label {
    pub name: String,
    pub unit: Option<&'static Unit>,
}

impl Label {
    pub fn new(cell: &str) -> Self {
        let label = cell.to_lowercase();
        let mut words: Vec<&str> =
            label.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).collect();
        let last = words.last().filter(|_| words.len() > 1);
        let unit = last.and_then(|last| unit(last));
        if unit.is_some() || last == Some(&"id") {
            words.pop();
        }
        Self { name: words.join(" ").replace(" 1", "1").replace(" 2", "2"), unit }
    }
}

/// The unit that a word names.
pub fn unit(word: &str) -> Option<&'static Unit> {
    UNITS.iter().find(|unit| unit.0.contains(&word))
}
