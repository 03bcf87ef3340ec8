//! Builds the peers' programs.

use std::path::{Path, PathBuf};
use std::process::Command;

/// A file of this package.
pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file beside this program.
pub fn built(name: &str) -> PathBuf {
    std::env::current_exe().expect("this program has a path").with_file_name(name)
}

/// Runs a command, and returns what it printed.
pub fn run(command: &mut Command) -> Result<String, String> {
    let name = command.get_program().display().to_string();
    let output = command.output().map_err(|error| format!("{name}: {error}"))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{name} failed ({})\n{complaint}", output.status));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

pub fn compile_ceres(name: &str) -> Result<(), String> {
    let mut command = Command::new("g++");
    command.args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"]);
    command.arg(source(&format!("ceres/{name}.cc"))).arg("-o").arg(built(&format!("ceres-{name}")));
    let advice = |error| format!("{error}\nIt needs g++, libceres-dev and libopenblas-dev.");
    run(command.args(["-lceres", "-lglog"])).map(drop).map_err(advice)
}

/// The program of `ceres/NAME.cc`, which is compiled if it is out of date.
pub fn ceres(name: &str) -> Result<PathBuf, String> {
    let changed = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let program = built(&format!("ceres-{name}"));
    let sources = [source(&format!("ceres/{name}.cc")), source("ceres/common.h")];
    if sources.iter().any(|source| changed(&program) < changed(source)) {
        compile_ceres(name)?;
    }
    Ok(program)
}

pub fn rivals() -> Result<PathBuf, String> {
    if !source("rivals/target/release/drsom-rivals").exists() {
        eprintln!("Building tiny-solver, factrs and apex-solver, which takes some minutes.");
    }
    let mut command = Command::new(env!("CARGO"));
    command.args(["build", "--release", "--locked", "--target-dir", "target"]);
    run(command.current_dir(source("rivals")))?;
    Ok(source("rivals/target/release/drsom-rivals"))
}
