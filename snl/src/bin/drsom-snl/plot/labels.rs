//! Finding room for labels, so that none covers another, or a node.

pub type Pixel = (i32, i32);

const HEIGHT: i32 = 20;
/// The gaps between a node and its label that are tried. Beyond the first, a line joins them.
const GAPS: [i32; 3] = [10, 30, 54];
const DIRECTIONS: [Pixel; 8] =
    [(1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)];

/// A generous width, because the viewer chooses the font.
pub fn width(text: &str) -> i32 {
    let width = |c: char| match c {
        'm' | 'w' | 'M' | 'W' | '\u{1100}'.. => 19,
        _ if c.is_uppercase() => 14,
        _ => 12,
    };
    text.chars().map(width).sum()
}

/// Rectangles, each from its upper left to its lower right corner.
pub struct Room {
    frame: [Pixel; 2],
    taken: Vec<[Pixel; 2]>,
}

impl Room {
    pub fn new(frame: [Pixel; 2], marks: impl Iterator<Item = Pixel>) -> Self {
        Self { frame, taken: marks.map(|(x, y)| [(x - 8, y - 8), (x + 8, y + 8)]).collect() }
    }

    /// The upper left corner of a free place near `node`, and the end of the line to it, if any.
    pub fn take(&mut self, node: Pixel, text: &str) -> Option<(Pixel, Option<Pixel>)> {
        let (width, [low, high]) = (width(text), self.frame);
        let places = GAPS.into_iter().flat_map(|gap| DIRECTIONS.map(|direction| (gap, direction)));
        for (gap, (dx, dy)) in places {
            let near = (node.0 + dx * gap, node.1 + dy * gap);
            let a = (near.0 + (dx - 1) * width / 2, near.1 + (dy - 1) * HEIGHT / 2);
            let b = (a.0 + width, a.1 + HEIGHT);
            let is_inside = low.0 <= a.0 && low.1 <= a.1 && b.0 <= high.0 && b.1 <= high.1;
            let meets = |[p, q]: &[Pixel; 2]| a.0 < q.0 && p.0 < b.0 && a.1 < q.1 && p.1 < b.1;
            if is_inside && !self.taken.iter().any(meets) {
                self.taken.push([(a.0 - 4, a.1), (b.0 + 4, b.1)]);
                return Some((a, (gap > GAPS[0]).then_some(near)));
            }
        }
        None
    }
}
