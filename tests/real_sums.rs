//! The models of the examples `pose_graph`, `bundle` and `mesh`. The ignored tests read public
//! problems from the folder in `DRSOM_SUMS_DIR`.

#[path = "../examples/common/sums.rs"]
mod sums;

use drsom::prelude::*;
use std::path::PathBuf;
use sums::{KNOWN, Known, Problem, rounding_to};

fn model(known: &Known) -> (Box<dyn Objective>, Vec<f64>) {
    let folder = PathBuf::from(std::env::var_os("DRSOM_SUMS_DIR").expect("set DRSOM_SUMS_DIR"));
    Problem::read(folder.join(known.file)).unwrap().model(None)
}

#[test]
#[ignore = "needs DRSOM_SUMS_DIR"]
fn real_sums_start_at_their_known_values() {
    for known in &KNOWN {
        let (f, start) = model(known);
        let value = f.value(&start);
        assert!(rounding_to(known.start).contains(&value), "{}: {value}", known.file);
    }
}
