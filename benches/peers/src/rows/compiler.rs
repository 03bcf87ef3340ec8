//! What the compiler costs a user: the time of a rebuild, and the errors for one mistake.

use crate::Options;
use crate::outside::programs::{self, built, source};
use crate::table::Line;
use crate::table::Target::AtMost;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The seconds after which a build is cut off.
const LIMIT: &str = "60";

const POSE_GRAPH: &[&str] = &["g2o", "graph", "planar", "spatial"];

/// Each kind, its example and files, and how a program gets `f` and `start` from the `file`.
const KINDS: [(&str, &str, &[&str], &str); 4] = [
    (
        "planar",
        "pose_graph",
        POSE_GRAPH,
        "let Ok(g2o::PoseGraph::Planar(graph)) = g2o::parse(&file) else { return };
        let (f, start) = (planar::objective(&graph, None), planar::start(&graph));",
    ),
    (
        "spatial",
        "pose_graph",
        POSE_GRAPH,
        "let Ok(g2o::PoseGraph::Spatial(graph)) = g2o::parse(&file) else { return };
        let (f, start) = (spatial::objective(&graph, None), spatial::start(&graph));",
    ),
    (
        "bundle",
        "bundle",
        &["bal", "scene"],
        "let scene = bal::parse(&file).unwrap();
        let (f, start) = (scene::objective(&scene, None), scene.start);",
    ),
    (
        "mesh",
        "mesh",
        &["obj", "surface"],
        "let mesh = obj::parse(&file).unwrap();
        let (f, start) = (surface::objective(&mesh), mesh.start);",
    ),
];

/// Each macro, with `BODY` for an expression in the variable `a`.
const MACROS: [(&str, &str); 3] = [
    ("objective!", "objective!(|x| { let a = x[0]; BODY })"),
    ("terms!", "terms!(&[1.0], |_| [0], |[a], _| BODY)"),
    ("squares!", "squares!(&[1.0], |_| [0], |[a], _| [BODY])"),
];

const MISTAKES: [(&str, &str); 5] = [
    ("an unknown method", "a.squared()"),
    ("an unknown name", "a * b"),
    ("an integer factor", "a * 2"),
    ("a wrong argument", "a.powi(0.5)"),
    ("a function of f64", "a * f64::sin(a)"),
];

/// rustc as `cargo build --release` calls it on a user's program, with this build's libraries.
struct Compiler {
    folder: PathBuf,
    libraries: Vec<String>,
}

impl Compiler {
    fn new() -> Result<Self, String> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--release", "--message-format=json", "--target-dir"]);
        cargo.arg(built("..")).current_dir(source(""));
        cargo.args((!cfg!(feature = "problems")).then_some("--no-default-features"));
        let messages = programs::run(&mut cargo)?;
        let library = |name: &str| {
            let file = format!("/lib{name}-");
            let path = messages.split('"').rfind(|s| s.contains(&file) && s.ends_with(".rlib"));
            path.map(|path| format!("--extern={name}={path}")).ok_or(format!("{name} is not built"))
        };
        let libraries = vec![library("drsom")?, library("nalgebra")?];
        let folder = built("user");
        fs::create_dir_all(&folder).map_err(|error| error.to_string())?;
        Ok(Self { folder, libraries })
    }

    fn write(&self, module: &str, text: &str) -> Result<(), String> {
        fs::write(self.folder.join(format!("{module}.rs")), text).map_err(|error| error.to_string())
    }

    fn compile(&self, main: &str, arguments: &[&str]) -> Result<(), String> {
        self.write("main", main)?;
        let mut rustc = Command::new("timeout");
        rustc.arg(LIMIT).arg(Path::new(env!("CARGO")).with_file_name("rustc"));
        rustc.args(["main.rs", "--edition=2024", "-Awarnings", "--error-format=short"]);
        rustc.args(["-Copt-level=3", "-Cembed-bitcode=no", "-Cstrip=debuginfo"]).args(arguments);
        rustc.arg(format!("-Ldependency={}", built("deps").display())).args(&self.libraries);
        programs::run(rustc.current_dir(&self.folder)).map(drop)
    }
}

/// The user and system seconds of the programs that `work` runs, as Linux counts them.
fn cpu_seconds(work: impl FnOnce() -> Result<(), String>) -> Result<f64, String> {
    let so_far = || {
        let stat = fs::read_to_string("/proc/self/stat").map_err(|error| error.to_string())?;
        // After the name, the 14th and 15th fields are the children's hundredths of a second.
        let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
        Ok::<f64, String>(fields.skip(13).take(2).flat_map(str::parse::<f64>).sum::<f64>() / 100.0)
    };
    let before = so_far()?;
    work()?;
    Ok(so_far()? - before)
}

/// Puts `#[inline(always)]` on every function that is generic over a scalar.
fn inlined(text: &str) -> String {
    let line = |line: &str| {
        let generic = line.contains("fn ") && (line.contains("<T: ") || line.contains(" T>("));
        format!("{}{line}\n", if generic { "#[inline(always)] " } else { "" })
    };
    text.lines().map(line).collect()
}

/// Each program is an example's reader and model, and a call of `solve`.
pub fn rebuilds(options: &Options) -> Result<Vec<Line>, String> {
    let compiler = Compiler::new()?;
    let ceres = cpu_seconds(|| programs::compile_ceres("peer"))?;
    println!("\ng++ on the program for Ceres: {ceres:.1} s of CPU");
    let mut lines = Vec::new();
    for (kind, example, modules, model) in KINDS.into_iter().filter(|kind| options.selects(kind.0))
    {
        let mut seconds = [0.0; 2];
        for (seconds, inline) in seconds.iter_mut().zip([false, true]) {
            let mut main = String::new();
            for (folder, module) in
                modules.iter().map(|&m| (example, m)).chain([("common", "text")])
            {
                let path = source(&format!("../../examples/{folder}/{module}.rs"));
                let text = fs::read_to_string(path).map_err(|error| error.to_string())?;
                compiler.write(module, &if inline { inlined(&text) } else { text })?;
                main += &format!("mod {module};\n");
            }
            main += &format!(
                "fn main() {{
                    let file = std::io::read_to_string(std::io::stdin()).unwrap();
                    {model}
                    println!(\"{{}}\", drsom::solve(&f, &start).unwrap());
                }}"
            );
            *seconds = cpu_seconds(|| compiler.compile(&main, &[]))?;
        }
        let [plain, inline] = seconds;
        let note =
            format!("{plain:.1} s, or {inline:.1} s with `#[inline(always)]`; g++ {ceres:.1} s");
        println!("  {kind}: {note}");
        let work = format!("A user's rebuild, {kind}: the slower form's CPU time over g++'s");
        lines
            .push(Line::new(work, plain.max(inline) / ceres, AtMost(0.8), AtMost(0.33)).note(note));
    }
    Ok(lines)
}

pub fn errors() -> Result<Vec<Line>, String> {
    let compiler = Compiler::new()?;
    let mut lines = Vec::new();
    for (name, call) in MACROS {
        let check = |body: &str| {
            let f = call.replace("BODY", body);
            let main =
                format!("use drsom::prelude::*; fn main() {{ solve(&{f}, &[1.0]).unwrap(); }}");
            compiler.compile(&main, &["--emit=metadata"])
        };
        check("a * a")?;
        let counts = MISTAKES.map(|(_, body)| {
            let complaint = check(body).err().unwrap_or_default();
            complaint.lines().filter(|line| line.contains(": error")).count()
        });
        let each =
            counts.iter().zip(MISTAKES).map(|(count, (what, _))| format!("{count} for {what}"));
        let (work, most) =
            (format!("Compiler errors for one mistake in `{name}`"), counts.iter().max());
        let line = Line::count(work, most.copied().unwrap_or(0), AtMost(3.0), AtMost(1.0));
        lines.push(line.note(each.collect::<Vec<_>>().join(", ")).valid_if(!counts.contains(&0)));
    }
    Ok(lines)
}
