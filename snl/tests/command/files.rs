//! Files as people save them.

use crate::{ANCHORS, DISTANCES, Folder, LOCATE};

fn output(distances: impl AsRef<[u8]>, anchors: impl AsRef<[u8]>) -> String {
    let folder = Folder::with(distances, anchors);
    folder.run(LOCATE).expect(0, "Located 2 of 2");
    folder.read("out.csv")
}

fn by_line(text: &str, change: impl Fn(&str) -> String) -> Vec<u8> {
    text.lines().map(|line| change(line) + "\n").collect::<String>().into()
}

#[test]
fn every_dialect_gives_the_clean_result() {
    let dialects: [fn(&str) -> Vec<u8>; 19] = [
        |t| t.replace("from,to,distance", "tag,anchor,range").into(),
        |t| t.replace("from,to", "Node 1,Node 2").into(),
        |t| t.split_once('\n').unwrap().1.into(),
        |t| format!("\u{FEFF}{t}").into(),
        |t| format!("\u{FEFF}{t}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |t| t.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |t| t.chars().map(|c| c as u8).collect(),
        |t| t.replace('ü', "u\u{308}").into(),
        |t| t.replace(',', ";").replace('.', ",").into(),
        |t| t.replace(',', "\t").replace('\n', "\r\n").into(),
        |t| t.replace(',', "   ").replace('\n', "\r").into(),
        |t| t.replace("distance", " Distance (m)").replace("id,x", "ID,X").into(),
        |t| t.replace('\n', "\n\n,,\n").into(),
        |t| format!("Distance from mast to mast\n\n{t}# checked\n").into(),
        |t| by_line(t, |line| line.rsplit(',').collect::<Vec<_>>().join(",")),
        |t| by_line(t, |line| format!("note,{line},\"a, b\"")),
        |t| by_line(t, |line| format!("\"{}\"", line.replace(',', "\", \""))),
        |t| by_line(t, |line| format!("{line},,")),
        |t| t.lines().take(1).chain(t.lines().rev()).collect::<Vec<_>>().join("\n").into(),
    ];
    let clean = output(DISTANCES, ANCHORS);
    for (k, dialect) in dialects.iter().enumerate() {
        assert_eq!(output(dialect(DISTANCES), dialect(ANCHORS)), clean, "dialect {k}");
    }
}

#[test]
fn other_code_pages_are_recognised_or_can_be_named() {
    let text = DISTANCES.replace("mühle", "мельница");
    assert!(output(encoding_rs::WINDOWS_1251.encode(&text).0, ANCHORS).contains("мельница,"));
    let text = DISTANCES.replace("mühle", "młyn");
    let folder = Folder::with(encoding_rs::WINDOWS_1250.encode(&text).0, ANCHORS);
    folder.run(LOCATE).expect(0, "--encoding");
    folder.run(&format!("{LOCATE} --encoding windows-1250")).expect(0, "Located");
    assert!(folder.read("out.csv").contains("młyn,"));
}

#[test]
fn a_bad_row_is_named_and_the_old_output_stays() {
    for (row, fault) in [
        ("p,A,-0.03", "is negative; if a radio read that for a tag beside an anchor"),
        ("p,A,NaN", "not a finite number"),
        ("p,A,", "missing"),
        ("p,A", "missing"),
        (",A,1", "missing"),
        ("p,A,far", "not a number"),
        ("p,A,4,5", "4 cells"),
        ("p,p,1", "from itself"),
        ("p,A,\"4\np,B,1", "not closed"),
    ] {
        let folder = Folder::with(format!("Title\r\n{DISTANCES}\r\n\n{row}\n"), ANCHORS);
        folder.write("out.csv", "old");
        let outcome = folder.run(LOCATE);
        outcome.expect(1, "d.csv: line 11: ");
        outcome.expect(1, fault);
        assert_eq!(folder.read("out.csv"), "old");
    }
}

#[test]
fn files_that_contradict_themselves_are_refused() {
    let run = |distances: &str, anchors: &str| Folder::with(distances, anchors).run(LOCATE);
    run(DISTANCES, &format!("{ANCHORS}A,0,0\n")).expect(0, "3 anchors");
    run(DISTANCES, &format!("{ANCHORS}A,0,1\n"))
        .expect(1, "a.csv: line 5: \"A\" was given another position on line 2");
    run(&DISTANCES.replace("distance", "distance_ft"), &ANCHORS.replace('x', "x [m]"))
        .expect(1, "convert");
    run("from,to,length\n", ANCHORS).expect(1, "no column distance");
    run("p,A,1,2\n", ANCHORS).expect(1, "no header");
}

#[test]
fn an_ambiguous_number_needs_the_option() {
    let folder = Folder::with(
        "from;to;distance\np;A;500\np;B;500\np;C;1.300\n",
        "id;x;y\nA;0;0\nB;600;0\nC;-200;1600\n",
    );
    folder.run(LOCATE).expect(1, "line 4: the distance \"1.300\" is ambiguous");
    folder.run(&format!("{LOCATE} --decimal comma")).expect(0, "0.00%");
}

#[test]
fn an_oversized_file_is_refused() {
    let folder = Folder::with("", ANCHORS);
    std::fs::File::create(folder.0.path().join("d.csv")).unwrap().set_len((2 << 30) + 1).unwrap();
    folder.run(LOCATE).expect(1, "size limit of 2 GiB");
}

#[test]
fn ids_stay_text() {
    let distances = DISTANCES.replace("mühle", "=1+1<b>&").replace("\np,", "\n007,");
    let folder = Folder::with(distances, ANCHORS);
    folder.run(&format!("{LOCATE} --plot out.svg")).expect(0, "--spreadsheet");
    assert!(
        folder.read("out.csv").contains("\n007,")
            && folder.read("out.csv").contains("\n'=1+1<b>&,")
    );
    assert!(folder.read("out.svg").contains("=1+1&lt;b&gt;&amp;"));

    folder.run(&format!("{LOCATE} --spreadsheet")).expect(0, "Located");
    assert!(folder.read("out.csv").contains("\n\"=\"\"007\"\"\","));
    folder
        .run("locate -d d.csv -a a.csv -o again.csv --truth out.csv")
        .expect(0, "RMS error 0 over 2 nodes");
}

#[test]
fn a_named_code_page_wins_where_the_bytes_are_also_utf_8() {
    let folder =
        Folder::with(encoding_rs::GBK.encode(&DISTANCES.replace("mühle", "站1")).0, ANCHORS);
    folder.run(&format!("{LOCATE} --encoding gbk")).expect(0, "Located");
    assert!(folder.read("out.csv").contains("站1,"));
}

#[test]
fn unused_columns_are_named() {
    let distances = by_line(DISTANCES, |line| {
        format!("{line},{}", if line.starts_with("from") { "time,RSSI" } else { "12:00,-70" })
    });
    let outcome = Folder::with(distances, ANCHORS).run(LOCATE);
    outcome.expect(0, "\"time\" is not used, so its epochs were merged");
    outcome.expect(0, "\"RSSI\" is not used");
}

/// The fourth corner of a rectangle of 3 by 4.
#[test]
fn square_tables_are_read_in_every_shape() {
    for table in [
        "0,3,5,4\n3,0,4,5\n5,4,0,3\n4,5,3,0",
        "0 3 5 4\n0 0 4 5\n0 0 0 3\n0 0 0 0",
        "0;3,0;5,0;4,0\n;0;4,0;5,0\n;;0;3,0\n;;;0",
        "Site 4,,\n0,3,5,4\n3,0,4,5\n5,4,0,3\n4,5,3,0",
        "0\n3,0\n5,4,0\n4,5,3,0",
        "3\n5,4\n4,5,3",
        "0,3,5,4\n0,4,5\n0,3\n0",
        "3,5,4\n4,5\n3",
        ",1,2,3,4\n1,0,3,5,4\n2,3,0,4,5\n3,5,4,0,3\n4,4,5,3,0",
        "id,1,2,3,4\n1,-,,,\n2,3,-,,\n3,5,4,-,\n4,4,5,3,NA",
        "  1 2 3\n2 3\n3 5 4\n4 4 5 3",
        "1,2,3,4\n0,3,5,4\n3,0,4,5\n5,4,0,3\n4,5,3,0",
        "1,0,3,5,4\n2,3,0,4,5\n3,5,4,0,3\n4,4,5,3,0",
    ] {
        let folder = Folder::with(table, "id,x,y\n1,0,0\n2,3,0\n3,3,4\n");
        folder.run(LOCATE).expect(0, "1 of 1 node in 2-D from 6 distances");
        folder.expect_row("4", &[0.0, 4.0], 1e-6);
    }
}
