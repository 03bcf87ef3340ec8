//! Makes a mesh: steep hills on a square, whose starting map is the view from above.

use std::fmt::Write;

/// Each hill's centre, width and height.
const HILLS: [[f64; 4]; 3] =
    [[0.3, 0.35, 0.16, 0.7], [0.72, 0.4, 0.12, 0.45], [0.55, 0.75, 0.14, -0.5]];

/// A Wavefront file with `side` × `side` vertices.
pub fn obj(side: usize) -> String {
    let mut text = String::new();
    for vertex in 0..side * side {
        let [x, y] = [vertex % side, vertex / side].map(|i| i as f64 / (side - 1) as f64);
        let hill = |&[cx, cy, width, height]: &[f64; 4]| {
            height * (-((x - cx).hypot(y - cy) / width).powi(2)).exp()
        };
        let _ = writeln!(text, "v {x} {y} {}\nvt {x} {y}", HILLS.iter().map(hill).sum::<f64>());
    }
    for a in (1..side * (side - 1)).filter(|a| a % side != 0) {
        let (b, c, d) = (a + 1, a + side + 1, a + side);
        let _ = writeln!(text, "f {a} {b} {c}\nf {a} {c} {d}");
    }
    text
}
