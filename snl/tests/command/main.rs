//! The command, run as a user runs it.

mod files;
mod measured;
mod releases;
mod runs;
mod warnings;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

/// Two sensors, at (3, 4) and (4.5, 0), with exact distances to the corners of a rectangle.
const DISTANCES: &str =
    "from,to,distance\nmühle,A,5\nmühle,B,5\nmühle,C,5\np,A,4.5\np,B,1.5\np,C,9.178779875342908\n";
const ANCHORS: &str = "id,x,y\nA,0,0\nB,6,0\nC,0,8\n";
/// The corners of a rectangle, all 5 from (3, 4).
const CORNERS: &str = "id,x,y\nA,0,0\nB,6,0\nC,0,8\nD,6,8\n";
const COMMAND: &str = env!("CARGO_BIN_EXE_drsom-snl");
const LOCATE: &str = "locate --distances d.csv --anchors a.csv --output out.csv";

/// A table whose rows are the `starts`, each with one more cell.
fn table(header: &str, starts: [&str; 4], cells: [&str; 4]) -> String {
    starts
        .iter()
        .zip(cells)
        .fold(format!("{header}\n"), |text, (start, cell)| text + start + cell + "\n")
}

/// The ranges from the tag P to the anchors A to D.
fn ranges(cells: [&str; 4]) -> String {
    table("from,to,distance", ["P,A,", "P,B,", "P,C,", "P,D,"], cells)
}

struct Folder(TempDir);

struct Outcome {
    code: i32,
    /// Standard output, then standard error.
    text: String,
}

impl Folder {
    fn with(distances: impl AsRef<[u8]>, anchors: impl AsRef<[u8]>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("d.csv", distances);
        folder.write("a.csv", anchors);
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// The numbers in the row of `id`.
    fn row(&self, name: &str, id: &str) -> Vec<f64> {
        let text = self.read(name);
        let row = text.lines().find_map(|line| line.strip_prefix(&format!("{id},"))).unwrap();
        row.split(',').map(|cell| cell.parse().unwrap()).collect()
    }

    #[track_caller]
    fn expect_row(&self, id: &str, expected: &[f64], tolerance: f64) {
        let found = self.row("out.csv", id);
        let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
        assert!(is_near && found.len() == expected.len(), "{found:?} against {expected:?}");
    }

    fn run(&self, line: &str) -> Outcome {
        self.output(Command::new(COMMAND).args(line.split(' ')))
    }

    /// Runs a line of the shell, in which `$0` is the command.
    #[cfg(target_os = "linux")]
    fn shell(&self, line: &str) -> Outcome {
        self.output(Command::new("sh").args(["-c", line, COMMAND]))
    }

    fn output(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(self.0.path()).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Outcome { code: output.status.code().unwrap(), text }
    }
}

impl Outcome {
    /// The RMS error that the summary gives.
    fn error(&self) -> f64 {
        self.text.split("RMS error ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
    }

    #[track_caller]
    fn expect(&self, code: i32, phrase: &str) {
        assert!(
            self.code == code && self.text.contains(phrase),
            "exit {}:\n{}",
            self.code,
            self.text
        );
    }
}
