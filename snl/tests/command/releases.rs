//! Files with columns that may mean something or nothing. Each kind has users who rely on its answer.

use crate::{CORNERS, Folder, LOCATE, ranges, table};

const FIVES: [&str; 4] = ["P,A,5,", "P,B,5,", "P,C,5,", "P,D,5,"];
const STATIONS: [&str; 4] = ["A,0,0,", "B,6,0,", "C,0,8,", "D,6,8,"];
const ELEVATIONS: [&str; 4] = ["101.2", "102.9", "100.4", "101"];
/// From (3, 4, 0) to the corners, at these heights.
const SLOPES: [&str; 4] = ["13", "6.25", "7.25", "5"];
const HEIGHTS: [&str; 4] = ["12", "3.75", "5.25", "0"];

#[track_caller]
fn expect_centre(distances: &str, anchors: &str, phrase: &str) {
    let folder = Folder::with(distances, anchors);
    folder.run(LOCATE).expect(0, phrase);
    folder.expect_row("P", &[3.0, 4.0], 1e-6);
}

#[test]
fn a_level_survey_stays_level_whatever_its_heights_hold() {
    for (header, cells, phrase) in [
        ("id,x,y,elevation", ELEVATIONS, "--dimension 3 overrides"),
        ("id,x,y,height", ["2.5"; 4], "--dimension 3 overrides"),
        ("id,x (m),y (m),altitude (ft)", ELEVATIONS, "--dimension 3 overrides"),
        ("id,x,y,height", ["2.5", "", "2", "3"], "\"\" on line 3"),
        ("id,x,y,height", ["low", "high", "2", "3"], "\"low\" on line 2"),
        ("id,x,y,height,height", ["1,2"; 4], "not used"),
    ] {
        expect_centre(&ranges(["5"; 4]), &table(header, STATIONS, cells), phrase);
    }
    let anchors = table("id,x,y,elevation", STATIONS, ELEVATIONS);
    expect_centre(&ranges(["5"; 4]), &format!("{anchors}A,0,0,99\n"), "a second height");
    // Equal errors cancel at the centre.
    expect_centre(&ranges(["5.004"; 4]), &anchors, "in 2-D");
    expect_centre("from,to,distance\nP,A,5\nP,B,5\nP,C,5\n", &anchors, "in 2-D");
}

#[test]
fn slope_distances_make_the_heights_a_coordinate() {
    let distances = ranges(SLOPES).replace("distance", "distance (m)");
    for (header, cells) in [
        ("id,x,y,height", HEIGHTS),
        ("id,x,y,elevation", HEIGHTS),
        ("id,x,y,height (cm)", ["1200", "375", "525", "0"]),
    ] {
        let folder = Folder::with(&distances, table(header, STATIONS, cells));
        folder.run(LOCATE).expect(0, "--dimension 2 overrides");
        folder.expect_row("P", &[3.0, 4.0, 0.0], 1e-6);
    }
}

#[test]
fn flags_and_the_truth_override_the_distances() {
    let folder = Folder::with(ranges(["5"; 4]), table("id,x,y,height", STATIONS, ["2"; 4]));
    folder.write("t.csv", "id,x,y,z\nP,3,4,2\n");
    for option in ["--dimension 3", "--height 2", "--box z=..2", "--truth t.csv"] {
        assert!(folder.run(&format!("{LOCATE} {option}")).text.contains("in 3-D"), "{option}");
        folder.expect_row("P", &[3.0, 4.0, 2.0], 0.01);
    }
    folder.write("t.csv", "id,x,y,height\nP,3,4,?\n");
    folder.run(&format!("{LOCATE} --truth t.csv")).expect(0, "in 2-D");
    folder.write("a.csv", table("id,x,y,height", STATIONS, ["2", "2", "", "2"]));
    folder.run(&format!("{LOCATE} --dimension 3")).expect(1, "on line 4");
}

#[test]
fn a_sample_decides_for_a_large_network() {
    for (region, dimension) in [("square", "in 2-D"), ("cube", "in 3-D")] {
        let folder = Folder::with("", "");
        folder
            .run(&format!("generate -n 250 --degree 30 --noise 0.01 --region {region} -o ."))
            .expect(0, "");
        let anchors = folder.read("anchors.csv");
        let row = |(k, line)| {
            if k == 0 {
                "id,x,y,elevation\n".to_owned()
            } else if region == "cube" {
                format!("{line}\n")
            } else {
                format!("{line},0.0{k}\n")
            }
        };
        folder.write("a.csv", anchors.lines().enumerate().map(row).collect::<String>());
        let outcome = folder.run("locate -d distances.csv -a a.csv -o out.csv");
        assert!(outcome.text.contains(&format!("nodes {dimension}")), "{}", outcome.text);
    }
}

#[test]
fn a_faulty_column_of_sigmas_or_weights_is_set_aside() {
    for (column, cells, phrase) in [
        ("std", ["0.02", "0", "", "0.03"], "\"0\" on line 3, \"\" on line 4"),
        ("sigma", ["0.02", "n/a", "2mm", "1e-200"], "\"n/a\" on line 3, \"2mm\" on line 4"),
        ("weight", ["1", "-1", "heavy", "9"], "\"-1\" on line 3"),
        ("weight", ["0"; 4], "its zeros"),
        ("sd,sd", ["1,2"; 4], "not used"),
    ] {
        // Any weights but equal ones would move the tag.
        let distances = table(&format!("from,to,distance,{column}"), FIVES, cells);
        expect_centre(&distances.replace(",5,", ",5.01,"), CORNERS, phrase);
    }
}

#[test]
fn other_columns_do_not_change_how_lengths_are_read() {
    let commas = ["P;A;5,000;", "P;B;5,000;", "P;C;5,000;", "P;D;5,000;"];
    expect_centre(&table("from;to;distance;weight", commas, ["0.5"; 4]), CORNERS, "--decimal");
    let anchors =
        "id;x;y;height\nA;0,000;0,000;1.5\nB;6,000;0,000;2\nC;0,000;8,000;3\nD;6,000;8,000;1\n";
    expect_centre(&ranges(["5"; 4]), anchors, "in 2-D");
    // They do settle what the lengths leave open.
    let grouped =
        table("from,to,distance,weight", ["P,A,", "P,B,", "P,C,", "P,D,"], ["\"5,000\",0.5"; 4]);
    let folder = Folder::with(grouped, CORNERS.replace('6', "6000").replace('8', "8000"));
    folder.run(LOCATE).expect(0, "Located");
    folder.expect_row("P", &[3000.0, 4000.0], 1e-3);
}

#[test]
fn a_title_may_look_like_a_header() {
    for title in ["Tag,Anchor,Range\n", "Tag,Anchor,Range\n1,4,30\n\n", "i;j;dist\n"] {
        let anchors = format!("Tag,X,Y\n{CORNERS}");
        expect_centre(&(title.to_owned() + &ranges(["5"; 4])), &anchors, "from 4 distances");
    }
    let noted = ranges(["5"; 4]).replace("from,to", "tag,anchor") + "# from, to and distance\n";
    expect_centre(&noted, CORNERS, "from 4 distances");
}

#[test]
fn a_sigma_is_converted_to_a_unit_that_is_named_anywhere() {
    let metres = CORNERS.replace("x,y", "x (m),y (m)");
    for (header, anchors) in [
        ("from,to,distance (m),sigma (mm)", CORNERS),
        ("from,to,distance,sigma (mm)", &metres),
        ("from,to,distance,sigma (mm)", &CORNERS.replace("y\n", "y\n,m,m\n")),
        ("from,to,distance,sigma (mm)\n,,m,", CORNERS),
        ("from,to,distance,sigma\n,,[m],[mm]", CORNERS),
    ] {
        let folder = Folder::with(table(header, FIVES, ["100"; 4]), anchors);
        folder.run(&format!("{LOCATE} --uncertainty")).expect(0, "Located");
        // JᵀJ is 4 diag(0.6², 0.8²).
        folder.expect_row("P", &[3.0, 4.0, 0.1 / 1.2, 0.1 / 1.6], 1e-6);
    }
    expect_centre(&table("from,to,distance,sigma (mm)", FIVES, ["2"; 4]), CORNERS, "name no unit");
}

#[test]
fn a_file_of_no_anchors_is_read() {
    let folder = Folder::with("", "");
    folder.run("generate --points 20 --anchors 0 --range 2 --output .").expect(0, "");
    folder.run("locate -d distances.csv -a anchors.csv -o out.csv").expect(0, "no positions");
}

#[test]
fn a_named_code_page_leaves_a_file_in_utf_8_alone() {
    let distances = ranges(["5"; 4]).replace('A', "北门");
    let folder = Folder::with(encoding_rs::GBK.encode(&distances).0, CORNERS.replace('A', "北门"));
    folder.run(&format!("{LOCATE} --encoding gbk")).expect(0, "1 of 1 node");
}

#[test]
fn a_late_number_may_have_the_other_decimal_mark() {
    let rows = "P;A;5.0\nP;B;5.0\n".repeat(50_001);
    expect_centre(&format!("from;to;distance\n{rows}P;C;5,0\n"), CORNERS, "Located");
}

#[test]
fn distances_between_anchors_alone_check_them() {
    Folder::with("from,to,distance\nA,B,6\n", CORNERS).run(LOCATE).expect(0, "Located 0 of 0");
    Folder::with("from,to,distance\nA,B,9\n", CORNERS).run(LOCATE).expect(4, "6.000 apart");
}
