//! The ground state of 13 Lennard-Jones atoms, as the best of many local minima found side by side.

use drsom::prelude::*;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rayon::prelude::*;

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

    let relax = |seed| {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let start: Vec<f64> = (0..3 * ATOMS).map(|_| random.random_range(-1.0..1.0)).collect();
        solve(&energy, &start)
    };
    let minima = (0..200).into_par_iter().map(relax).collect::<Result<Vec<_>, _>>()?;
    let best = minima.iter().min_by(|a, b| a.value.total_cmp(&b.value)).expect("there are 200");
    let converged = minima.iter().filter(|s| s.converged()).count();
    let hits = minima.iter().filter(|s| s.value < best.value + 1e-6).count();
    println!(
        "{best}\nof {} starts, {converged} converged and {hits} reached this energy",
        minima.len()
    );
    assert!((best.value - GROUND_STATE).abs() < 1e-6);
    Ok(())
}
