//! The command on seeded small jobs: what it makes of heights, when it warns, and whether its error
//! bars hold. Lengths are in metres.
//!
//! `cargo bench -p drsom-snl --bench jobs -- [JOBS] [FIRST SEED] [KIND…]`

use std::fmt::Write;
use std::ops::Range;
use std::process::Command;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

type Point = [f64; 3];

/// A kind's name, what is counted, and a job that gives its hits and its trials.
type Kind = (&'static str, &'static str, fn(&mut Job) -> [usize; 2]);

const KINDS: [Kind; 7] = [
    ("level", "Level surveys with elevations: read in 2-D", |job| heights(job, 2)),
    ("slope", "Slope distances with heights: read in 3-D", |job| heights(job, 3)),
    ("rooms", "Sound rooms, anchors high and low: warned", sound_room),
    ("ceiling", "Ceiling anchors, biased readings: mirrored with exit code 0", ceiling),
    ("sigmas", "One tag with true sigmas: errors within 1.96 sigmas", true_sigmas),
    ("logs", "Raw logs with a bias for each pair: errors within 1.96 sigmas", |job| log(job, true)),
    ("unbiased", "Raw logs with no bias: errors within 1.96 sigmas", |job| log(job, false)),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut numbers = arguments.iter().filter_map(|argument| argument.parse::<u64>().ok());
    let (jobs, first) = (numbers.next().unwrap_or(1000), numbers.next().unwrap_or(0));
    let is_named = |kind: &Kind| arguments.iter().any(|argument| argument == kind.0);
    println!("| Kind | Count | Share |\n|---|---|---|");
    for (_, title, run) in KINDS.iter().filter(|k| is_named(k) || !KINDS.iter().any(is_named)) {
        let results = (first..first + jobs).map(|seed| run(&mut Job::new(seed)));
        let [hits, trials] = results.fold([0, 0], |[a, b], [c, d]| [a + c, b + d]);
        println!("| {title} | {hits} of {trials} | {:.1}% |", 100.0 * hits as f64 / trials as f64);
    }
}

/// Half are outdoor surveys, 30 to 1,000 m wide, on ground that varies by 2 to 15% of that, with
/// noise of 2 to 10 mm. Half are rooms with radios, whose anchors are at 2.2 to 3 m or all at one height.
fn heights(job: &mut Job, dimension: usize) -> [usize; 2] {
    let (tags, anchors) = (job.pick([1, 1, 3, 8]), job.rng.random_range(4..9));
    if job.rng.random() {
        let width = job.spread(30.0..1000.0);
        let ground = 100.0..100.0 + width * job.spread(0.02..0.15);
        job.place([width, 0.8 * width], anchors, |_| ground.clone(), tags, ground.clone());
        (job.noise, job.links_tags) = (job.spread(0.002..0.01), job.rng.random());
    } else {
        let (room, top) = (job.room(), job.pick([2.2..3.0, 2.2..3.0, 2.8..2.8001]));
        job.place(room, anchors, |_| top.clone(), tags, 0.3..1.5);
        job.noise = job.spread(0.01..0.05);
    }
    let (_, rows) = job.run(dimension, "id,x,y,elevation", "");
    [usize::from(rows[0].len() == dimension), 1]
}

fn sound_room(job: &mut Job) -> [usize; 2] {
    let (room, anchors) = (job.room(), job.pick([4, 4, 6, 8]));
    job.place(room, anchors, |k| [0.2..0.4, 2.6..3.0][k % 2].clone(), 1, 0.5..2.0);
    job.noise = job.spread(0.01..0.1);
    [usize::from(job.run(3, "id,x,y,z", "").0 != 0), 1]
}

fn ceiling(job: &mut Job) -> [usize; 2] {
    let (room, anchors, relief) = (job.room(), job.pick([4, 4, 5, 6, 8]), job.spread(0.05..0.6));
    job.place(room, anchors, |_| 3.0 - relief..3.0, 1, 0.5..1.8);
    job.repeat(true);
    let (code, rows) = job.run(3, "id,x,y,z", "");
    [usize::from(code == 0 && rows[0][2] > 3.0 - 0.5 * relief), 1]
}

fn true_sigmas(job: &mut Job) -> [usize; 2] {
    (job.noise, job.states_sigmas) = (job.spread(0.01..0.1), true);
    coverage(job, 1)
}

fn log(job: &mut Job, is_biased: bool) -> [usize; 2] {
    job.repeat(is_biased);
    let tags = job.pick([1, 1, 3]);
    coverage(job, tags)
}

/// Counts coordinates, in a plane with 3 to 8 anchors.
fn coverage(job: &mut Job, tags: usize) -> [usize; 2] {
    let (room, anchors) = (job.room(), job.pick([3, 4, 4, 4, 5, 6, 8]));
    job.place(room, anchors, |_| 0.0..1.0, tags, 0.0..1.0);
    let (_, rows) = job.run(2, "id,x,y,unused", "--uncertainty");
    let is_within =
        |row: &[f64], tag: &Point, k: usize| (row[k] - tag[k]).abs() <= 1.96 * row[2 + k];
    let hits =
        rows.iter().zip(&job.tags).flat_map(|(row, tag)| [0, 1].map(|k| is_within(row, tag, k)));
    [hits.filter(|&hit| hit).count(), 2 * tags]
}

struct Job {
    rng: Xoshiro256PlusPlus,
    anchors: Vec<Point>,
    tags: Vec<Point>,
    links_tags: bool,
    /// The standard deviations of a reading, and of the bias that a pair's readings share.
    noise: f64,
    bias: f64,
    /// How often a pair is read.
    readings: Range<usize>,
    states_sigmas: bool,
}

impl Job {
    fn new(seed: u64) -> Self {
        Self {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            anchors: Vec::new(),
            tags: Vec::new(),
            links_tags: false,
            noise: 0.0,
            bias: 0.0,
            readings: 1..2,
            states_sigmas: false,
        }
    }

    fn pick<T: Clone, const N: usize>(&mut self, choices: [T; N]) -> T {
        choices[self.rng.random_range(0..N)].clone()
    }

    /// A number whose logarithm is uniform.
    fn spread(&mut self, range: Range<f64>) -> f64 {
        range.start * (range.end / range.start).powf(self.rng.random())
    }

    fn room(&mut self) -> [f64; 2] {
        [self.rng.random_range(8.0..15.0), self.rng.random_range(6.0..10.0)]
    }

    /// Makes the job a raw log, in which all pairs are read equally often, or each 1 to 100 times.
    fn repeat(&mut self, is_biased: bool) {
        let count = self.pick([1, 3, 10, 30, 100]);
        self.readings = self.pick([count..count + 1, count..count + 1, 1..101]);
        self.noise = self.spread(0.01..0.05);
        self.bias = if is_biased { self.spread(0.03..0.15) } else { 0.0 };
    }

    /// Anchors go near the corners and then near the middles of the sides, and tags inside.
    fn place(
        &mut self,
        [width, depth]: [f64; 2],
        anchors: usize,
        height: impl Fn(usize) -> Range<f64>,
        tags: usize,
        tag_height: Range<f64>,
    ) {
        let spots = [[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [1, 2], [0, 1], [2, 1]];
        let mut draw = |range| self.rng.random_range::<f64, Range<f64>>(range);
        for (k, [u, v]) in spots.into_iter().take(anchors).enumerate() {
            let [u, v] = [u, v].map(|c| 0.5 * f64::from(c) + draw(-0.03..0.03));
            self.anchors.push([width * u, depth * v, draw(height(k))]);
        }
        for _ in 0..tags {
            self.tags.push([
                width * draw(0.1..0.9),
                depth * draw(0.1..0.9),
                draw(tag_height.clone()),
            ]);
        }
    }

    /// Measures in so many dimensions, and returns the command's exit code and the tags' rows.
    fn run(&mut self, dimension: usize, header: &str, options: &str) -> (i32, Vec<Vec<f64>>) {
        let nodes = [&self.tags[..], &self.anchors].concat();
        let mut anchors = format!("{header}\n");
        for (k, [x, y, z]) in nodes.iter().enumerate().skip(self.tags.len()) {
            writeln!(anchors, "n{k},{x},{y},{z}").unwrap();
        }
        let mut distances =
            format!("from,to,distance,{}\n", if self.states_sigmas { "sigma" } else { "unused" });
        for (i, p) in self.tags.iter().enumerate() {
            for (j, q) in
                nodes.iter().enumerate().skip(if self.links_tags { i + 1 } else { self.tags.len() })
            {
                let length = (0..dimension).fold(0.0, |sum: f64, k| sum.hypot(p[k] - q[k]));
                let mean = length + self.bias * self.rng.sample::<f64, _>(StandardNormal);
                for _ in 0..self.rng.random_range(self.readings.clone()) {
                    let reading = mean + self.noise * self.rng.sample::<f64, _>(StandardNormal);
                    writeln!(distances, "n{i},n{j},{:.4},{}", reading.max(0.0), self.noise)
                        .unwrap();
                }
            }
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.csv"), anchors).unwrap();
        std::fs::write(folder.path().join("d.csv"), distances).unwrap();
        let line = format!("locate -q -d d.csv -a a.csv -o - {options}");
        let mut command = Command::new(env!("CARGO_BIN_EXE_drsom-snl"));
        let output = command.args(line.split_whitespace()).current_dir(&folder).output().unwrap();
        let numbers =
            |row: &str| row.split(',').skip(1).map(|c| c.parse().unwrap_or(f64::NAN)).collect();
        let table = String::from_utf8(output.stdout).unwrap();
        (
            output.status.code().unwrap(),
            table.lines().skip(1).take(self.tags.len()).map(numbers).collect(),
        )
    }
}
