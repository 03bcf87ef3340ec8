//! Writing results so that a failure leaves existing files as they were.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use crate::ids;

/// A place to write to, checked before the work begins.
pub struct Destination {
    name: PathBuf,
    /// The file to replace, with links followed. A device or a pipe is written in place instead.
    target: Option<PathBuf>,
}

impl Destination {
    pub fn new(name: &Path) -> Result<Self> {
        let destination = resolve(name).map(|target| Self { name: name.to_owned(), target });
        // A trial finds a folder that cannot be written to now, not after a long solve.
        let tried = destination.and_then(|destination| destination.stage(&[]).map(|_| destination));
        tried.with_context(|| format!("cannot write {}", name.display()))
    }

    pub fn is_standard_output(&self) -> bool {
        self.name == Path::new("-") || self.name == Path::new("/dev/stdout")
    }

    pub fn overwrites(&self, path: &Path) -> bool {
        self.target.is_some() && self.target == resolve_file(path).ok()
    }

    /// A complete copy beside the target, with the permissions that the target has or would get.
    fn stage(&self, content: &[u8]) -> Result<Option<NamedTempFile>> {
        let Some(target) = &self.target else { return Ok(None) };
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
            fs::write(&self.name, content)
        };
        result.or_else(
            |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
        )
    }
}

fn resolve(name: &Path) -> Result<Option<PathBuf>> {
    if (Destination { name: name.to_owned(), target: None }).is_standard_output() {
        return Ok(None);
    }
    if let Ok(existing) = fs::metadata(name) {
        ensure!(!existing.is_dir(), "it is a folder");
        ensure!(!existing.permissions().readonly(), "it is read-only");
        if !existing.is_file() {
            return Ok(None);
        }
    }
    resolve_file(name).map(Some)
}

fn resolve_file(name: &Path) -> Result<PathBuf> {
    fs::canonicalize(name).or_else(|_| {
        let folder =
            name.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let folder = fs::canonicalize(folder).context("its folder cannot be opened")?;
        Ok(folder.join(name.file_name().context("it has no file name")?))
    })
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
            .zip(destination.target.as_ref())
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

/// A table id,x,y[,z]. A node without a position gets empty cells.
pub fn positions_csv<'a>(
    dimension: usize,
    rows: impl Iterator<Item = (&'a str, Option<&'a [f64]>)>,
    for_spreadsheet: bool,
) -> Result<Vec<u8>> {
    // Excel takes a file for UTF-8 only if it starts with a byte-order mark.
    let mut writer =
        csv::Writer::from_writer(Vec::from(if for_spreadsheet { "\u{FEFF}" } else { "" }));
    writer.write_record(&["id", "x", "y", "z"][..=dimension])?;
    for (id, position) in rows {
        writer.write_field(&*ids::write(id, for_spreadsheet))?;
        writer.write_record(
            (0..dimension).map(|k| position.map_or(String::new(), |p| exact(p[k]))),
        )?;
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
