//! Results, warnings and exit codes.

use crate::{ANCHORS, DISTANCES, Folder, LOCATE};

#[test]
fn the_output_has_a_row_for_every_node() {
    let folder = Folder::with(format!("{DISTANCES}loose,A,1\nfar,away,1\n"), ANCHORS);
    let outcome = folder.run(LOCATE);
    outcome.expect(3, "(no path to an anchor): away, far");
    outcome.expect(3, "located neighbours): loose");
    let output = folder.read("out.csv");
    assert!(
        output.starts_with("id,x,y\naway,,\nfar,,\nloose,,\n")
            && output.ends_with("\nA,0,0\nB,6,0\nC,0,8\n")
    );
    folder.expect_row("mühle", &[3.0, 4.0], 5e-7);
}

#[test]
fn generated_files_are_located_with_and_without_anchors() {
    for region in ["square", "cube"] {
        let folder = Folder::with("", "");
        folder
            .run(&format!(
                "generate --points 60 --anchors 6 --range 0.8 --region {region} --output ."
            ))
            .expect(0, "54 sensors");
        for (anchors, phrase) in
            [(" --anchors anchors.csv", "6 anchors"), ("", "up to a rigid motion")]
        {
            let outcome = folder.run(&format!(
                "locate -d distances.csv -o out.csv --plot out.svg --truth truth.csv{anchors}"
            ));
            outcome.expect(0, phrase);
            assert!(outcome.error() < 1e-6);
            assert_eq!(
                folder.read("out.csv").lines().next(),
                folder.read("anchors.csv").lines().next()
            );
        }
    }
}

#[test]
fn doubts_have_their_own_exit_code() {
    let run = |distances: &str, anchors: &str| Folder::with(distances, anchors).run(LOCATE);
    run(DISTANCES, "id,x,y\nA,0,0\nB,6,0\n").expect(4, "too few anchors");
    run(DISTANCES, &ANCHORS.replace("C,0,8", "C,3,0")).expect(4, "collinear");
    run(DISTANCES, &ANCHORS.to_lowercase()).expect(4, "do the ids in the two files match?");
    run(&format!("{DISTANCES}A,B,19.7\n"), ANCHORS).expect(4, "A, B are 6.000 apart, but line 8");
}

#[test]
fn a_mistyped_distance_heads_the_worst_measurements() {
    let folder = Folder::with("", "");
    folder.run("generate --points 30 --anchors 5 --range 2 --output .").expect(0, "425 distances");
    folder.write("d.csv", folder.read("distances.csv") + "s1,s2,3\n");
    let outcome = folder.run("locate -d d.csv -a anchors.csv -o out.csv");
    outcome.expect(4, "the fit is poor");
    outcome.expect(4, "pair\n      427 ");
}

#[test]
fn a_run_that_cannot_finish_changes_nothing() {
    let folder = Folder::with(DISTANCES, ANCHORS);
    folder.write("out.csv", "old");
    folder.run(&format!("{LOCATE} --plot missing/out.svg")).expect(1, "cannot write");
    folder.run("locate -d d.csv -o ./d.csv").expect(1, "would be overwritten");
    folder.run("locate -d d.csv").expect(2, "--output");
    assert_eq!(folder.read("d.csv"), DISTANCES);
    folder.write("d.csv", "from,to,distance\np,A,1\nq,B,1\nr,C,1\n");
    folder.run(LOCATE).expect(1, "no node can be located");
    assert_eq!(folder.read("out.csv"), "old");
    assert_eq!(std::fs::read_dir(folder.0.path()).unwrap().count(), 3);
}

#[test]
fn the_example_in_the_help_runs() {
    let folder = Folder::with("", "");
    let help = folder.run("--help").text.replace("\\\n", "");
    let commands: Vec<_> =
        help.lines().filter_map(|line| line.strip_prefix("  drsom-snl ")).collect();
    assert_eq!(commands.len(), 2);
    for command in commands {
        folder
            .run(&command.split_whitespace().collect::<Vec<_>>().join(" "))
            .expect(0, "100 anchors");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn streams_and_links_are_written_through() {
    let folder = Folder::with(DISTANCES, ANCHORS);
    let shell =
        |rest: &str| folder.shell(&format!("cat d.csv | \"$0\" locate -d - -a a.csv {rest}"));
    for target in ["-o /dev/fd/1 >> log", "-o /dev/stdout >> log", "-o /dev/fd/3 3>> log"] {
        folder.write("log", "old\n");
        shell(target).expect(0, "Located 2 of 2");
        assert!(folder.read("log").starts_with("old\nid,x,y\n"), "{target}");
    }
    folder.shell("ln -s later.csv link.csv").expect(0, "");
    shell("-o link.csv").expect(0, "Located");
    assert!(folder.read("later.csv").starts_with("id,x,y\n"));
    shell("-o newdir/").expect(1, "names a folder");
}

#[test]
#[cfg(target_os = "linux")]
fn a_job_beyond_the_memory_allowed_is_refused() {
    let folder = Folder::with(DISTANCES.to_owned() + &"p,A,4\n".repeat(2_000_000), ANCHORS);
    folder.write("out.csv", "old");
    for job in [LOCATE, "generate --points 1000000 --output ."] {
        folder.shell(&format!("ulimit -v 200000; \"$0\" {job}")).expect(1, "MiB of memory");
    }
    assert_eq!(folder.read("out.csv"), "old");
}
