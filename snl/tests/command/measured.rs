//! Weights, losses, known coordinates and uncertainty, on small inputs and on real ones.

use std::path::PathBuf;

use crate::{Folder, LOCATE};

const ROOM: &str = "id,x,y,height\nA,0,0,2.4\nB,10,0,2.6\nC,10,8,2.3\nD,0,8,2.7\n";
const IN_ROOM: &str = "tag,anchor,range\nT,A,5.33\nT,B,8.41\nT,C,8.43\nT,D,5.02\n";
const RECTANGLE: &str = "id,x,y\nA,0,0\nB,10,0\nC,0,8\nD,10,8\n";

#[test]
fn the_side_of_a_ceiling_is_doubted_until_it_is_given() {
    let folder = Folder::with(IN_ROOM, ROOM);
    folder.write("k.csv", "id,x,elevation\nT,,1\n");
    folder.run(LOCATE).expect(3, "a second position fits as well");
    for option in ["--box z=..2.3", "--box x=0..10,z=0..2.3", "--height 1", "--known k.csv"] {
        folder.run(&format!("{LOCATE} {option}")).expect(0, "in 3-D");
        // From SciPy's `least_squares`.
        let expected =
            if option.contains("box") { [2.7755, 4.17, 0.8403] } else { [2.7781, 4.1684, 1.0] };
        folder.expect_row("T", &expected, 1e-4);
    }
    folder.run(&format!("{LOCATE} --box z=3..2")).expect(2, "lower limit");
    folder.run(&format!("{LOCATE} --box z=..2 --height 3")).expect(1, "outside the limits");
    folder.run(&format!("{LOCATE} --dimension 2 --height 1")).expect(1, "2-D");
}

#[test]
fn weights_and_sigmas_are_used() {
    for (column, good, bad) in
        [("weight", "1", "0"), ("sigma", "0.01", "10"), ("Sigma (mm)", "9", "9e3")]
    {
        let rows = format!("T,A,5,{good}\nT,B,8.062,{good}\nT,C,5,{good}\nT,D,8.7,{bad}\n");
        let folder = Folder::with(format!("from,to,distance_m,{column}\n{rows}"), RECTANGLE);
        folder.run(LOCATE).expect(0, "Located 1");
        folder.expect_row("T", &[3.0, 4.0], 1e-3);
    }
}

#[test]
fn a_loss_is_suggested_for_a_wrong_distance_and_removes_it() {
    let folder = Folder::with("", "");
    folder.run("generate --points 30 --anchors 5 --range 2 --noise 0.001 --output .").expect(0, "");
    folder.write("d.csv", folder.read("distances.csv") + "s1,s2,3\n");
    let line = "locate -d d.csv -a anchors.csv -o out.csv --truth truth.csv";
    folder.run(line).expect(4, "--loss cauchy");
    for loss in ["huber", "cauchy", "cauchy --loss-scale 0.001"] {
        let outcome = folder.run(&format!("{line} --loss {loss}"));
        outcome.expect(0, "pair\n      427 ");
        assert!(outcome.error() < 3e-4, "{}", outcome.text);
    }
}

#[test]
fn uncertainty_adds_columns_and_ellipses() {
    // Each axis has two ranges that are 0.1 too long: σ² = 0.04 / 2, and Q = ½.
    let anchors = "id,x,y\nA,-90,0\nB,90,0\nC,0,-90\nD,0,90\n";
    let folder = Folder::with("T,A,90.1\nT,B,90.1\nT,C,90.1\nT,D,90.1\n", anchors);
    folder.run(&format!("{LOCATE} --uncertainty --plot out.svg")).expect(0, "Noise: 0.1414");
    assert!(folder.read("out.csv").starts_with("id,x,y,sigma_x,sigma_y\n"));
    folder.expect_row("T", &[0.0, 0.0, 0.1, 0.1], 1e-6);
    folder.expect_row("A", &[-90.0, 0.0, 0.0, 0.0], 0.0);
    assert!(folder.read("out.svg").contains("95% ellipse"));
}

#[test]
fn degrees_are_recognised_under_any_header() {
    let anchors = "A,13.4000,52.5200\nB,13.4015,52.5200\nC,13.4000,52.5209\n";
    for (header, code) in [("id,lon,lat", 1), ("id,x,y", 4), ("name,easting,northing", 4)] {
        for [a, b, c] in [[50.0, 82.0, 67.0], [0.05, 0.082, 0.067], [71.0, 71.0, 71.0]] {
            let folder = Folder::with(
                format!("T,A,{a}\nT,B,{b}\nT,C,{c}\n"),
                format!("{header}\n{anchors}"),
            );
            folder.run(LOCATE).expect(code, "latitude and longitude");
        }
    }
}

#[test]
fn a_free_layout_is_not_doubted_for_its_own_mirror_image() {
    let points = [[1.0, 5.0], [1.0, 4.0], [1.0, 1.0], [3.0, 3.0_f64]];
    let row = |(i, j): (usize, usize)| {
        format!("{i},{j},{}\n", (points[i][0] - points[j][0]).hypot(points[i][1] - points[j][1]))
    };
    let rows: String = (0..4).flat_map(|i| (0..i).map(move |j| (i, j))).map(row).collect();
    Folder::with(rows, "").run("locate -d d.csv -o out.csv").expect(0, "Located 4 of 4");
}

fn real(name: &str) -> Folder {
    let folder = PathBuf::from(std::env::var("DRSOM_RANGES_DIR").expect("DRSOM_RANGES_DIR"));
    let read = |part: &str| std::fs::read(folder.join(format!("{name}-{part}.csv"))).unwrap();
    let copy = Folder::with(read("distances"), read("anchors"));
    copy.write("t.csv", read(if name == "uwb" { "truth" } else { "published" }));
    copy
}

#[test]
#[ignore = "needs DRSOM_RANGES_DIR"]
fn real_ranges_with_echoes_are_taken_for_slope_distances() {
    let folder = real("uwb");
    folder.write("a.csv", folder.read("a.csv").replace("x,y,z", "x,y,height"));
    assert!(folder.run(LOCATE).text.contains("7 nodes in 3-D"));
}

#[test]
#[ignore = "needs DRSOM_RANGES_DIR"]
fn real_ranges_match_the_published_survey() {
    let folder = real("survey");
    folder.run(&format!("{LOCATE} --uncertainty")).expect(0, "Located 5 of 5");
    for id in ["4", "5", "6", "7", "9"] {
        let (found, published) = (folder.row("out.csv", id), folder.row("t.csv", id));
        for (k, tolerance) in [1e-4, 1e-4, 1e-5, 1e-5].into_iter().enumerate() {
            assert!(
                (found[k] - published[k]).abs() <= tolerance,
                "{found:?} against {published:?}"
            );
        }
    }
}

/// The limits are those that SciPy's `least_squares` reaches.
#[test]
#[ignore = "needs DRSOM_RANGES_DIR"]
fn real_ranges_place_the_radio_tags() {
    let folder = real("uwb");
    let plain = folder.run(&format!("{LOCATE} --truth t.csv"));
    assert!(
        plain.code > 2 && plain.text.contains("--loss") && plain.text.contains("T1 is written")
    );
    for (options, limit) in [
        ("--box z=..2.5", 0.615),
        ("--height 1.5", 0.415),
        ("--loss cauchy", 0.35),
        ("--loss cauchy --loss-scale 0.2", 0.35),
        ("--loss cauchy --height 1.5", 0.225),
    ] {
        let outcome = folder.run(&format!("{LOCATE} --truth t.csv {options}"));
        assert!(outcome.error() <= limit, "{options}: {}", outcome.text);
    }
}
