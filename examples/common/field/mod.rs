//! Sums from many fields in one binary format, for a test and for the race against Ceres.
//!
//! A folder holds `problems.csv`, with each problem's name, target and settings for Ceres, and
//! `data/NAME.xz`. Unpacked, a file is little-endian `f64`s: the number of variables; the start; the
//! number of priors, and a variable, centre and weight for each; then groups of terms. A group has
//! a model, its numbers of rows, blocks and constants, a loss and its scale, and then the rows: the
//! first variable of each block, and the constants.
//!
//! The data are from TUM RGB-D (Sturm and others, as prepared by Ortiz, Pupilli, Leutenegger and
//! Davison), *Bundle Adjustment in the Large*, *Tears of Steel* (Blender Foundation), KITTI (Geiger,
//! Lenz and Urtasun), Udacity's chessboards, Plaza (Djugash, Hamner and Roth), M3500 (Olson, Leonard
//! and Teller), g2o, Roth and Black's filters, and TinyAD's examples.

#![allow(dead_code, reason = "each user takes a part")]

mod cameras;
mod energies;
mod groups;

use drsom::prelude::*;
use groups::{Group, QUATERNION_GRAPH};
use std::path::{Path, PathBuf};
use std::process::Command;

/// A row of `problems.csv`.
pub struct Entry {
    pub name: String,
    /// A little above the least f known from the start.
    pub target: f64,
    /// Those worth trying. There are none where Ceres cannot state the problem.
    pub ceres_settings: Vec<String>,
    /// It does not exist if the problem is a generated one.
    pub packed: PathBuf,
}

pub fn entries(folder: &Path) -> Result<Vec<Entry>, String> {
    let entry = |line: &str| {
        let [name, target, settings] = line.split(',').collect::<Vec<_>>().try_into().ok()?;
        Some(Entry {
            name: name.into(),
            target: target.parse().ok()?,
            ceres_settings: settings.split_terminator('|').map(String::from).collect(),
            packed: folder.join(format!("data/{name}.xz")),
        })
    };
    super::sums::text::read(&folder.join("problems.csv"), |text| {
        let row = |line| entry(line).ok_or(format!("expected name,target,settings: {line}"));
        text.lines().skip(1).map(row).collect()
    })
}

impl Entry {
    pub fn unpack(&self) -> Result<Vec<u8>, String> {
        let output = Command::new("xz").arg("-dc").arg(&self.packed).output();
        let output = output.map_err(|error| format!("xz: {error}"))?;
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into())
        }
    }
}

pub struct FieldProblem {
    pub start: Vec<f64>,
    priors: Vec<[f64; 3]>,
    groups: Vec<Group>,
}

impl FieldProblem {
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        let mut numbers = bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        let mut take = |count: f64| {
            let taken: Vec<f64> = numbers.by_ref().take(count as usize).collect();
            (taken.len() as f64 == count).then_some(taken).ok_or("the file ends too soon")
        };
        let n = take(1.0)?[0];
        let (start, priors) = (take(n)?, take(1.0)?[0]);
        let (priors, mut groups) = (take(3.0 * priors)?.as_chunks().0.to_vec(), Vec::new());
        while let Ok(&[model, rows, blocks, constants, loss, scale]) = take(6.0).as_deref() {
            let losses = [None, Some(Loss::Huber(scale)), Some(Loss::Cauchy(scale))];
            let loss = *losses.get(loss as usize).ok_or(format!("there is no loss {loss}"))?;
            groups.push(Group {
                model: model as u8,
                loss,
                numbers: take(rows * (blocks + constants))?,
            });
        }
        Ok(Self { start, priors, groups })
    }

    /// A new objective, which has made no plans yet.
    pub fn objective(&self) -> Result<Box<dyn Objective>, String> {
        let priors =
            squares!(self.priors.clone(), |p| [p[0] as usize], |[v], p| [(v - p[1]) * p[2]]);
        Ok(match &self.groups[..] {
            [only] if self.priors.is_empty() => only.objective()?,
            [only] => Box::new(priors + only.objective()?),
            [first, second] => Box::new(priors + first.objective()? + second.objective()?),
            _ => return Err("expected one or two groups of terms".into()),
        })
    }

    /// The default solver, told only of any quaternions.
    pub fn solver(&self) -> Drsom {
        if self.groups.iter().any(|group| group.model == QUATERNION_GRAPH) {
            super::sums::spatial::solver(self.start.len() / 7)
        } else {
            Drsom::new()
        }
    }
}
