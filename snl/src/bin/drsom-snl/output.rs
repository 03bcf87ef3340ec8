//! Writing results so that a failure leaves existing files as they were.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use tempfile::NamedTempFile;

use crate::ids;

pub const AXES: [&str; 3] = ["x", "y", "z"];

/// A place to write to, checked before the work begins.
pub struct Destination {
    name: PathBuf,
    place: Place,
}

#[derive(PartialEq)]
enum Place {
    StandardOutput,
    /// A device, a pipe or a descriptor that the shell has opened. It is appended to.
    Stream,
    /// The file to replace, with links followed.
    File(PathBuf),
}

impl Destination {
    pub fn new(name: &Path) -> Result<Self> {
        let destination = resolve(name).map(|place| Self { name: name.to_owned(), place });
        // A trial finds a folder that cannot be written to now, not after a long solve.
        let tried = destination.and_then(|destination| destination.stage(&[]).map(|_| destination));
        tried.with_context(|| format!("cannot write {}", name.display()))
    }

    pub fn is_standard_output(&self) -> bool {
        self.place == Place::StandardOutput
    }

    pub fn overwrites(&self, path: &Path) -> bool {
        self.target().is_some() && follow(path).is_ok_and(|place| place == self.place)
    }

    fn target(&self) -> Option<&Path> {
        if let Place::File(target) = &self.place { Some(target) } else { None }
    }

    /// A complete copy beside the target, with the permissions that the target has or would get.
    fn stage(&self, content: &[u8]) -> Result<Option<NamedTempFile>> {
        let Some(target) = self.target() else { return Ok(None) };
        let folder = target.parent().unwrap_or(target);
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        if let Ok(existing) = fs::metadata(target) {
            file.as_file().set_permissions(existing.permissions())?;
        }
        file.write_all(content)?;
        file.as_file().sync_all()?;
        Ok(Some(file))
    }

    fn stream(&self, content: &[u8]) -> io::Result<()> {
        let result = if self.is_standard_output() {
            io::stdout().write_all(content)
        } else {
            fs::File::options().append(true).open(&self.name)?.write_all(content)
        };
        result.or_else(
            |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
        )
    }
}

fn resolve(name: &Path) -> Result<Place> {
    let place = follow(name)?;
    if let (Place::File(_), Ok(existing)) = (&place, fs::metadata(name)) {
        ensure!(!existing.is_dir(), "it is a folder");
        ensure!(!existing.permissions().readonly(), "it is read-only");
        if !existing.is_file() {
            return Ok(Place::Stream);
        }
    }
    Ok(place)
}

/// Follows links one at a time: the last may dangle, and one may stand for an open descriptor.
fn follow(name: &Path) -> Result<Place> {
    /// Linux gives up after as many.
    const MAX_LINKS: usize = 40;
    if name == Path::new("-") {
        return Ok(Place::StandardOutput);
    }
    let mut path = name.to_owned();
    for _ in 0..MAX_LINKS {
        // `file_name` overlooks a trailing slash.
        let is_last =
            |file: &&OsStr| path.as_os_str().as_encoded_bytes().ends_with(file.as_encoded_bytes());
        let file = path.file_name().filter(is_last).context("it names a folder, not a file")?;
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = fs::canonicalize(folder).context("its folder cannot be opened")?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(if file == "1" { Place::StandardOutput } else { Place::Stream });
        }
        match fs::read_link(&path) {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Place::File(folder.join(file))),
        }
    }
    bail!("its symbolic links form a loop")
}

/// Writes every file in full before it replaces any.
pub fn write_all(files: &[(Destination, Vec<u8>)]) -> Result<()> {
    let mut staged = Vec::new();
    let failure =
        |destination: &Destination| format!("cannot write {}", destination.name.display());
    for (destination, content) in files {
        match destination
            .stage(content)
            .with_context(|| failure(destination))?
            .zip(destination.target())
        {
            Some((file, target)) => staged.push((destination, file, target)),
            None => destination.stream(content).with_context(|| failure(destination))?,
        }
    }
    for (destination, file, target) in staged {
        file.persist(target).with_context(|| failure(destination))?;
    }
    Ok(())
}

/// A table of ids and the named columns of numbers. NaN gives an empty cell.
pub fn table<'a>(
    columns: &[&str],
    rows: impl Iterator<Item = (&'a str, impl Iterator<Item = f64>)>,
    for_spreadsheet: bool,
) -> Result<Vec<u8>> {
    // Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    let mut writer =
        csv::Writer::from_writer(Vec::from(if for_spreadsheet { "\u{FEFF}" } else { "" }));
    writer.write_record(["id"].iter().chain(columns))?;
    for (id, numbers) in rows {
        writer.write_field(&*ids::write(id, for_spreadsheet))?;
        writer.write_record(numbers.map(|x| if x.is_nan() { String::new() } else { exact(x) }))?;
    }
    Ok(writer.into_inner()?)
}

/// The shortest text that reads back as the same number.
pub fn exact(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}
