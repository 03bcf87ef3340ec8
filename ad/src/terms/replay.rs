//! Differentiates terms a batch at a time: probes each item, then runs the program of each shape.

use super::batch::{Batch, reserve};
use super::jobs::{Job, Probes};
use super::lineup::{Lineup, stretches};
use super::loss::Loss;
use super::program::{
    Cache, LANES, Lanes, Mask, Program, Recipe, Shape, Task, Wanted, derive_directly,
};
use super::single::Single;
use super::source::Summands;
use super::triangle::Triangle;
use super::walk::Totals;
use crate::rules::is_ordinary;
use crate::scratch::Scratch;
use crate::shortcuts;
use std::ops::Range;

/// A term with more nodes goes to the careful pass, whose tape is smaller than a trace.
const LONGEST_TRACE: usize = 1 << 21;

/// One pass over some terms. Its slices cover the same window of the variables.
pub(super) struct Replay<'a> {
    pub source: &'a dyn Summands,
    pub task: Task,
    pub loss: Option<Loss>,
    /// The window's first variable.
    pub first: usize,
    pub x: &'a [f64],
    pub directions: &'a [&'a [f64]],
}

#[derive(Default)]
struct Bench {
    batch: Batch,
    /// Where the programs of a batch with several shapes run.
    spare: Vec<Lanes>,
    programs: Cache,
}

/// What a pass knows of each item of a stretch.
#[derive(Default)]
struct Stretch {
    lineup: Lineup,
    /// Its term, or its ‖r‖².
    values: Vec<f64>,
    /// Where its matrix starts.
    offsets: Vec<usize>,
}

/// Where a batch's results go.
struct Sink<'a, 'b> {
    task: Task,
    /// Vectors to add to, or the one list of matrices. An expansion has a vector and a triangle.
    outputs: &'a mut [&'b mut [f64]],
    /// Where each lane's matrix starts.
    offsets: [usize; LANES],
    totals: Totals,
    triangle: &'a mut Triangle,
}

/// Calls `work` with the common widths as constants, which unrolls its loop over a term's variables.
#[inline(always)]
fn with_width(width: usize, mut work: impl FnMut(usize)) {
    macro_rules! among {
        ($($common:literal)*) => {
            match width {
                $($common => work($common),)*
                _ => work(width),
            }
        };
    }
    among!(2 3 4 5 6 7 8 9 12);
}

/// Adds to `output` the items' `rows`, one for each variable.
#[inline(always)]
fn add_by_variable<R>(
    batch: &Batch,
    lanes: Mask,
    rows: &[R],
    entry: impl Fn(&R, usize) -> f64,
    output: &mut [f64],
) {
    with_width(
        rows.len(),
        #[inline(always)]
        |width| {
            for lane in lanes {
                for (&place, row) in batch.places(lane)[..width].iter().zip(&rows[..width]) {
                    output[place] += entry(row, lane);
                }
            }
        },
    );
}

impl Sink<'_, '_> {
    /// Takes the derivatives of the items in `lanes`, which are of one width.
    #[inline(always)]
    fn take<R>(
        &mut self,
        batch: &Batch,
        lanes: Mask,
        rows: &[R],
        entry: impl Fn(&R, usize) -> f64,
    ) {
        match self.task {
            Task::Gradient | Task::Product | Task::Pair => {
                let width = (rows.len() / self.outputs.len()).max(1);
                for (output, rows) in self.outputs.iter_mut().zip(rows.chunks(width)) {
                    add_by_variable(batch, lanes, rows, &entry, output);
                }
            }
            Task::Expansion(_) => {
                let Some(lane) = { lanes }.next() else { return };
                let (slopes, curvature) = rows.split_at(batch.places(lane).len());
                add_by_variable(batch, lanes, slopes, &entry, self.outputs[0]);
                self.triangle.take(batch, lanes, curvature, entry, self.outputs[1]);
            }
            Task::Plane => {
                for (total, row) in self.totals[1..].iter_mut().zip(rows) {
                    *total = lanes.fold(*total, |total, lane| total + entry(row, lane));
                }
            }
            Task::Jacobian | Task::Hessian => {
                for lane in lanes {
                    let matrix = &mut self.outputs[0][self.offsets[lane]..][..rows.len()];
                    matrix.iter_mut().zip(rows).for_each(|(to, row)| *to = entry(row, lane));
                }
            }
        }
    }

    #[inline(never)]
    fn take_one(&mut self, batch: &Batch, lane: usize, derivatives: &[f64]) {
        self.take(batch, Mask(1 << lane), derivatives, |&number, _| number);
    }
}

impl Replay<'_> {
    /// Adds to `outputs`, or for matrices fills the one output. The `kept` lineups, if any,
    /// are those of these terms.
    pub(super) fn run(
        &self,
        terms: Range<usize>,
        kept: &[Lineup],
        outputs: &mut [&mut [f64]],
    ) -> Totals {
        let mut scratch = Scratch::<(Bench, Triangle, Stretch)>::take();
        let (bench, triangle, Stretch { lineup, values, offsets }) = &mut *scratch;
        triangle.clear();
        let mut sink =
            Sink { task: self.task, outputs, offsets: [0; LANES], totals: [0.0; 4], triangle };
        let is_matrices = matches!(self.task, Task::Jacobian | Task::Hessian);
        let (residuals, mut filled) = (self.source.residuals(), 0);
        for (index, stretch) in stretches(self.source, terms).enumerate() {
            let lineup = kept.get(index).unwrap_or_else(|| {
                lineup.arrange(self.source, stretch.clone());
                lineup
            });
            values.resize(stretch.len(), 0.0);
            offsets.clear();
            for &width in lineup.widths.iter().filter(|_| is_matrices) {
                offsets.push(filled);
                filled +=
                    width * residuals.filter(|_| self.task == Task::Jacobian).unwrap_or(width);
            }
            for (picks, listed) in lineup.batches() {
                for (offset, &pick) in sink.offsets.iter_mut().zip(picks).filter(|_| is_matrices) {
                    *offset = offsets[usize::from(pick)];
                }
                let is_suspect = self.probe(&mut bench.batch, stretch.clone(), picks, listed);
                let lanes = Mask(u32::MAX >> (LANES - picks.len()));
                self.run_batch(
                    bench,
                    Group { start: stretch.start, picks, lanes, is_last: false, is_suspect },
                    &mut sink,
                );
                for (&pick, &value) in picks.iter().zip(&bench.batch.notes.values) {
                    values[usize::from(pick)] = value;
                }
            }
            if is_matrices {
                continue;
            }
            if let Some(loss) = self.loss.filter(|_| residuals.is_some()) {
                loss.apply(0, values);
            }
            // In the items' own order, as a pass for the value alone adds them.
            let weight = if residuals.is_some() { 0.5 } else { 1.0 };
            sink.totals[0] =
                values.iter().fold(sink.totals[0], |total, value| total + value * weight);
        }
        if let Task::Expansion(_) = self.task {
            sink.triangle.flush(sink.outputs[1]);
        }
        sink.totals
    }

    fn run_batch(&self, bench: &mut Bench, all: Group, sink: &mut Sink) {
        if let Task::Expansion(_) = self.task {
            sink.triangle.begin(&bench.batch, all.picks.len(), sink.outputs[1]);
        }
        let mut left = all.lanes;
        while left.0 != 0 {
            let (shape, lanes) = bench.batch.first_group(left);
            left.0 &= !lanes.0;
            self.run_group(bench, shape, Group { lanes, is_last: left.0 == 0, ..all }, sink);
        }
    }

    /// Fills the batch. Returns whether another library took a shortcut in one of the terms.
    fn probe(
        &self,
        batch: &mut Batch,
        stretch: Range<usize>,
        picks: &[u16],
        listed: &[usize],
    ) -> bool {
        loop {
            let probes = Job::Probe(Probes { batch, picks, listed, x: self.x, first: self.first });
            let ((), is_suspect) = shortcuts::catch(|| self.source.run(stretch.clone(), probes));
            if batch.notes.rows_wanted <= batch.rows.len() {
                return is_suspect;
            }
            reserve(&mut batch.rows, batch.notes.rows_wanted);
        }
    }

    /// With a program or without, the sink gets the same numbers in the same order.
    fn run_group(&self, bench: &mut Bench, shape: Shape, group: Group, sink: &mut Sink) {
        let Bench { batch, spare, programs } = bench;
        let goal = Wanted {
            task: self.task,
            is_squares: self.source.residuals().is_some(),
            has_loss: self.loss.is_some(),
        };
        let key = Recipe { shape, goal };
        let mut doubtful = Mask(0);
        let mut left = group.lanes;
        while programs.get(&key).is_none()
            && let Some(lane) = left.next()
        {
            let single = self.single(batch, group, lane);
            let trace = single.trace(LONGEST_TRACE);
            if trace.is_cut_short() {
                doubtful.0 |= 1 << lane;
                continue;
            }
            let trace = trace.in_standard_order();
            if programs.admits(key, &trace) {
                // The probe cannot tell a variable that is kept from term to term. A second trace can.
                single.trace(1);
                programs.insert(key, &trace);
                left.0 |= 1 << lane;
                break;
            }
            let found = derive_directly(trace, goal, self.loss, &self.directions_of(batch, lane));
            let is_sound = single.x.iter().all(|&x| is_ordinary(x))
                && found[1..].iter().all(|d| d.is_finite());
            let value = batch.notes.values[lane];
            if value.is_finite() && (group.is_suspect || !is_sound || found[0] != value) {
                doubtful.0 |= 1 << lane;
            } else {
                sink.take_one(batch, lane, &found[1..]);
            }
        }
        if let Some(program) = programs.get(&key) {
            doubtful.0 |=
                self.run_program(program, batch, spare, Group { lanes: left, ..group }, sink).0;
        }
        for lane in doubtful {
            let single = self.single(batch, group, lane);
            sink.take_one(
                batch,
                lane,
                &single.carefully(self.task, self.loss, &self.directions_of(batch, lane)),
            );
        }
    }

    /// Returns the lanes that it left out, as they need care.
    fn run_program(
        &self,
        program: &Program,
        batch: &mut Batch,
        spare: &mut Vec<Lanes>,
        group: Group,
        sink: &mut Sink,
    ) -> Mask {
        // A program overwrites its inputs, so only the last one can run in place.
        if group.is_last {
            std::mem::swap(&mut batch.rows, spare);
        } else {
            reserve(spare, program.inputs).copy_from_slice(&batch.rows[..program.inputs]);
        }
        let rows = reserve(spare, program.rows);
        for (d, direction) in self.directions.iter().enumerate() {
            with_width(
                program.variables,
                #[inline(always)]
                |width| {
                    let rows = &mut rows[program.inputs + d * width..][..width];
                    for lane in group.lanes {
                        for (row, &place) in rows.iter_mut().zip(&batch.places(lane)[..width]) {
                            row[lane] = direction[place];
                        }
                    }
                },
            );
        }
        let untrusted = program.run(rows, group.lanes, &batch.notes.values, self.loss);
        let derivatives = &rows[program.outputs.clone()][1..];
        let mut doubtful =
            Mask(group.lanes.0 & if group.is_suspect { u32::MAX } else { untrusted.0 });
        for lane in doubtful {
            doubtful.0 &= !(u32::from(!batch.notes.values[lane].is_finite()) << lane);
        }
        sink.take(batch, Mask(group.lanes.0 & !doubtful.0), derivatives, |row, lane| row[lane]);
        if group.is_last {
            std::mem::swap(&mut batch.rows, spare);
        }
        doubtful
    }

    fn single(&self, batch: &Batch, group: Group, lane: usize) -> Single<'_> {
        let x = batch.places(lane).iter().map(|&place| self.x[place]).collect();
        Single { source: self.source, term: group.start + usize::from(group.picks[lane]), x }
    }

    fn directions_of(&self, batch: &Batch, lane: usize) -> Vec<f64> {
        self.directions
            .iter()
            .flat_map(|v| batch.places(lane).iter().map(|&place| v[place]))
            .collect()
    }
}

/// The items of a batch that have one shape.
#[derive(Clone, Copy)]
struct Group<'a> {
    /// The term in each lane is this one, plus its pick.
    start: usize,
    picks: &'a [u16],
    lanes: Mask,
    is_last: bool,
    /// Whether another library took a shortcut somewhere in the batch.
    is_suspect: bool,
}
