//! The functions that are timed, in the form that each contender takes.

pub mod brick;
#[path = "../../../../examples/common/field/mod.rs"]
pub mod field;
#[cfg(feature = "problems")]
pub mod l2lp_by_hand;
pub mod nist;
pub mod snl;
pub mod snl_by_hand;
#[path = "../../../../examples/common/sums.rs"]
pub mod sums;
pub mod whole;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// Numbers that are uniform in [−1, 1).
pub fn uniform(len: usize, seed: u64) -> Vec<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..len).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Stops the run if two contenders do not compute the same thing.
#[track_caller]
pub fn assert_agree(what: &str, ours: &[f64], theirs: &[f64]) {
    let size = ours.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    let close = ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() <= 1e-9 * size);
    assert!(close && ours.len() == theirs.len(), "{what} disagrees with drsom");
}
