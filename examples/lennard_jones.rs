//! The ground state of 13 Lennard-Jones atoms, as the best of many local minima found side by side.

use drsom::prelude::*;
use drsom::spread;

const ATOMS: usize = 13;
/// The icosahedron's energy.
const GROUND_STATE: f64 = -44.326801;

fn main() -> Result<(), drsom::Error> {
    let pairs: Vec<_> = (0..ATOMS).flat_map(|i| (0..i).map(move |j| (3 * i, 3 * j))).collect();
    let energy = terms!(&pairs, |&(i, j)| [i, i + 1, i + 2, j, j + 1, j + 2], |p, _| {
        let attraction =
            ((p[0] - p[3]).powi(2) + (p[1] - p[4]).powi(2) + (p[2] - p[5]).powi(2)).powi(-3);
        4.0 * attraction * (attraction - 1.0)
    });

    let starts = spread(&[-1.0; 3 * ATOMS], &[1.0; 3 * ATOMS], 200);
    let found = Drsom::new().multistart(&energy, starts)?;
    println!("{found}\n\n{}", found.best());
    assert!((found.best().value - GROUND_STATE).abs() < 1e-6);
    Ok(())
}
