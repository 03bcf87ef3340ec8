//! Whether doubts are raised where they should be, on seeded small sites. Lengths are in metres.
//!
//! `cargo bench -p drsom-snl --bench doubts -- [SITES] [FIRST SEED]`

use drsom_snl::{Layout, Locator, Misfit, Network};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

const KINDS: [&str; 3] = ["Ceiling anchors", "Corridors", "Meshes of 30 nodes"];

/// A sensor is wrong if it is this many standard deviations of a range from where a fit started at
/// the truth puts it.
const WRONG: f64 = 5.0;
/// A site is well determined if every other minimum has so much more χ², by the true noise: five or
/// ten standard deviations. Other minima are sought by throwing so many groups, and each sensor.
const MARGINS: [f64; 2] = [25.0, 100.0];
const STARTS: usize = 12;
/// Nor may a coordinate's standard deviation be this many times that of a range.
const DILUTION: f64 = 5.0;

struct Site {
    kind: usize,
    network: Network,
    truth: Vec<f64>,
    sigma: f64,
    rng: Xoshiro256PlusPlus,
}

struct Verdict {
    is_wrong: bool,
    /// Whether there is a warning about the located sensors.
    is_warned: bool,
}

fn main() {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<u64>().ok());
    let (sites, first) = (numbers.next().unwrap_or(1000), numbers.next().unwrap_or(0));
    let mut counts = [[0; 7]; KINDS.len()];
    for seed in first..first + sites {
        let mut site = Site::draw(seed);
        let Verdict { is_wrong, is_warned } = site.locate();
        let margin = site.margin();
        let [clear, plain] = MARGINS.map(|least| margin >= least);
        let facts = [
            true,
            is_wrong,
            is_wrong && !is_warned,
            clear,
            clear && is_warned,
            plain,
            plain && is_warned,
        ];
        counts[site.kind].iter_mut().zip(facts).for_each(|(count, fact)| *count += u32::from(fact));
    }
    println!(
        "| Kind | Sites | Wrong | Wrong, no warning | Margin of 25 | Warned | Margin of 100 | Warned |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    let all = std::array::from_fn(|k| counts.iter().map(|row| row[k]).sum());
    for (kind, row) in KINDS.into_iter().zip(counts).chain([("All", all)]) {
        println!("| {kind} | {} |", row.map(|count| count.to_string()).join(" | "));
    }
}

impl Site {
    fn draw(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let kind = seed as usize % KINDS.len();
        let sigma = 0.01 * 15_f64.powf(rng.random());
        let (tags, anchors) = ([1, 1, 3, 8][rng.random_range(0..4)], rng.random_range(4..9));
        let relief = 0.1 * 25_f64.powf(rng.random());
        let reach = if kind == 2 { rng.random_range(9.0..14.0) } else { f64::INFINITY };
        let mut scatter = |count: usize, low: &[f64], high: &[f64]| -> Vec<f64> {
            let ranges = (0..count).flat_map(|_| low.iter().zip(high));
            ranges.map(|(&low, &high)| rng.random_range(low..high)).collect()
        };
        let (dimension, truth, known) = match kind {
            0 => (
                3,
                scatter(tags, &[1.0, 1.0, 0.3], &[11.0, 7.0, 1.8]),
                scatter(anchors, &[0.0, 0.0, 3.0 - relief], &[12.0, 8.0, 3.0]),
            ),
            1 => (
                2,
                scatter(tags, &[0.0, 1.0], &[30.0, 6.0]),
                scatter(anchors, &[0.0, -relief], &[30.0, 0.0]),
            ),
            _ => (
                2,
                scatter(30 - anchors, &[0.0; 2], &[30.0; 2]),
                scatter(anchors, &[0.0; 2], &[30.0; 2]),
            ),
        };
        let sensors = truth.len() / dimension;
        let mut network = Network::new(dimension, sensors, &known).unwrap();
        let nodes: Vec<&[f64]> = truth.chunks(dimension).chain(known.chunks(dimension)).collect();
        for (i, j) in (0..sensors).flat_map(|i| (i + 1..nodes.len()).map(move |j| (i, j))) {
            let distance = distance(nodes[i], nodes[j]);
            let measured = (distance + sigma * rng.sample::<f64, _>(StandardNormal)).abs();
            match j.checked_sub(sensors) {
                Some(k) if distance < reach => network.add_anchor_link(i, k, measured).unwrap(),
                None if distance < reach && kind == 2 => network.add_link(i, j, measured).unwrap(),
                _ => {}
            }
        }
        Self { kind, network, truth, sigma, rng }
    }

    fn locate(&self) -> Verdict {
        let layout = locator().locate(&self.network).unwrap();
        let is_wrong = self.differ(&layout, &self.refine(&self.truth));
        Verdict { is_wrong, is_warned: !layout.warnings.is_empty() }
    }

    /// How much more χ² the best other minimum has, by the true noise, which the locator lacks.
    fn margin(&mut self) -> f64 {
        let (best, d) = (self.refine(&self.truth), self.network.dimension());
        let links = (self.network.links().len() + self.network.anchor_links().len()) as f64;
        let sigma = self.sigma;
        let chi_squared = |layout: &Layout| links * (layout.rms_residual / sigma).powi(2);
        let groups = (0..STARTS)
            .map(|k| (k, 3.0 + k as f64))
            .chain((0..self.truth.len() / d).map(|k| (k, 0.0)));
        // The locator's own answer and second positions are starts too, but are judged afresh.
        let found = locator().locate(&self.network).unwrap();
        let mut starts = vec![found.positions.clone(); 2];
        for (i, p) in &found.second_positions {
            starts[1][i * d..][..d].copy_from_slice(p);
        }
        for (k, radius) in groups.collect::<Vec<_>>() {
            let centre = &self.truth[k * d % self.truth.len()..][..d];
            let mut start = self.truth.clone();
            let throw: Vec<f64> = (0..d).map(|_| self.rng.random_range(-15.0..15.0)).collect();
            for p in start.chunks_mut(d).filter(|p| distance(p, centre) <= radius) {
                p.iter_mut().zip(&throw).for_each(|(c, shift)| *c += shift);
            }
            starts.push(start);
        }
        let others =
            starts.iter().map(|start| self.refine(start)).filter(|l| self.differ(l, &best));
        let margin =
            others.map(|l| chi_squared(&l) - chi_squared(&best)).fold(f64::INFINITY, f64::min);
        // A position that is loose in one direction has no second minimum, but is not determined.
        let best = locator().uncertainty(true).refine(&self.network, &self.truth).unwrap();
        let is_firm = |i: usize| {
            let largest = best.covariance(i).map(|block| block.iter().copied().fold(0.0, f64::max));
            best.position(i).is_none() || largest.is_some_and(|v| v.sqrt() < DILUTION * best.noise)
        };
        if (0..self.network.sensor_count()).all(is_firm) { margin } else { 0.0 }
    }

    fn refine(&self, start: &[f64]) -> Layout {
        locator().refine(&self.network, start).unwrap()
    }

    fn differ(&self, a: &Layout, b: &Layout) -> bool {
        let mut pairs = a.positions.chunks(a.dimension).zip(b.positions.chunks(a.dimension));
        pairs.any(|(p, q)| distance(p, q) > WRONG * self.sigma)
    }
}

fn locator() -> Locator {
    Locator::new().misfit(Misfit::Ranges)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}
