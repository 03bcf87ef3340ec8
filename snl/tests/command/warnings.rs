//! Warnings and error bars that must be there, and those that must not.

use crate::{CORNERS, Folder, LOCATE, ranges, table};

const UNCERTAINTY: &str = "locate -d d.csv -a a.csv -o out.csv --uncertainty";

#[test]
fn sound_sites_get_no_warning() {
    let room = "id,x,y,z\nA,0,0,0.3\nB,10,0,2.8\nC,10,8,0.3\nD,0,8,2.8\n";
    Folder::with(ranges(["4.20", "7.14", "8.93", "6.84"]), room).run(LOCATE).expect(0, "Located");
    let array = "id,x,y\nA,20,20\nB,20.5,20\nC,20,20.5\nD,20.5,20.5\n";
    let folder = Folder::with(ranges(["11.662", "11.236", "11.413", "10.977"]), array);
    folder.run(LOCATE).expect(0, "Located");
    folder.expect_row("P", &[30.0, 26.0], 0.01);
    // What the error for a negative range advises.
    let folder = Folder::with(ranges(["0", "6", "8", "10"]), CORNERS);
    folder.run(LOCATE).expect(0, "Located");
    folder.expect_row("P", &[0.0, 0.0], 1e-4);
}

#[test]
fn repeated_readings_do_not_settle_a_mirror() {
    let ceiling = "id,x,y,z\nA,0,0,2.9\nB,12,0,2.8\nC,12,7,3.1\nD,0,7,3.1\n";
    let reading = |digit: usize| {
        format!("P,A,10.92{digit}\nP,B,6.93{digit}\nP,C,3.80{digit}\nP,D,9.31{digit}\n")
    };
    let run = |log: String, options: &str| {
        let folder = Folder::with(log, ceiling);
        folder.run(&format!("{UNCERTAINTY}{options}")).expect(3, "a second position");
        folder
    };
    run(reading(0).repeat(3), "").expect_row("P", &run(reading(0), "").row("out.csv", "P"), 1e-6);
    for options in ["", " --loss huber", " --loss cauchy"] {
        run((0..100).map(|k| reading(k % 5)).collect(), options);
    }
}

/// At the centre of a cross, each axis is a linear problem of its own.
#[test]
fn error_bars_shrink_with_repeats_only_if_those_share_no_bias() {
    let cross = "id,x,y\nA,-90,0\nB,90,0\nC,0,-90\nD,0,90\n";
    let log = |a: &str, b: &str| Folder::with(ranges([a; 4]) + &ranges([b; 4]), cross);
    // σ² = 8 × 0.1² / 6, and Q = ¼.
    let unbiased = log("89.9", "90.1");
    unbiased.run(UNCERTAINTY).expect(0, "Located");
    let sigma = (0.08_f64 / 24.0).sqrt();
    unbiased.expect_row("P", &[0.0, 0.0, sigma, sigma], 1e-6);
    // Four means that are 0.1 too long give 0.1, widened for their two degrees of freedom.
    let biased = log("90.099", "90.101");
    biased.run(UNCERTAINTY).expect(0, "Located");
    biased.expect_row("P", &[0.0, 0.0, 0.1605, 0.1605], 1e-6);
}

#[test]
fn stated_sigmas_bound_the_error_bars_and_the_misfit() {
    let (header, starts) = ("from,to,distance,sigma", ["P,A,", "P,B,", "P,C,", "P,D,"]);
    for range in ["5,0.1", "5.002,0.1"] {
        let folder = Folder::with(table(header, starts, [range; 4]), CORNERS);
        folder.run(UNCERTAINTY).expect(0, "Located");
        // JᵀJ is 4 diag(0.6², 0.8²).
        folder.expect_row("P", &[3.0, 4.0, 0.1 / 1.2, 0.1 / 1.6], 1e-6);
    }
    let site = CORNERS.replace('6', "600").replace('8', "800");
    for (last, code, phrase) in [("510,0.002", 4, "times the sigmas);"), ("500.01,0.002", 0, "")] {
        let distances = table(header, starts, ["500,0.002", "500,0.002", "500,0.002", last]);
        Folder::with(distances, &site).run(LOCATE).expect(code, phrase);
    }
}

#[test]
fn two_fixed_stations_give_the_error_bars_of_the_position_written() {
    let folder =
        Folder::with("from,to,distance,sigma\nP,A,5,0.1\nP,B,5,0.1\n", "id,x,y\nA,0,0\nB,6,0\n");
    folder.run(UNCERTAINTY).expect(4, "too few anchors");
    // JᵀJ is 2 diag(0.6², 0.8²), on either side.
    let y = 4_f64.copysign(folder.row("out.csv", "P")[1]);
    folder.expect_row("P", &[3.0, y, 0.1 / 0.72_f64.sqrt(), 0.1 / 1.28_f64.sqrt()], 1e-6);
}

#[test]
fn a_layout_that_flexes_has_no_second_position() {
    let folder = Folder::with("A,C,11\nA,D,13.5\nB,C,13.4\nB,D,10.7\n", "");
    let outcome = folder.run("locate -d d.csv -o out.csv");
    outcome.expect(4, "too sparse");
    assert!(!outcome.text.contains("also fits"), "{}", outcome.text);
}
