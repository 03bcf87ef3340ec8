//! How often, and how fast, the true layout is found.
//!
//! `cargo bench -p drsom-snl --bench success -- [NAME…] [OPTION=VALUE…]`
//!
//! Names choose the cases that start with them, or `speed`, `growth` or `outliers`; the default is
//! every case. Options are `seeds=0..20`, `noise=0,0.05`, `degree=20`, `misfit=ranges|paper` and
//! `start=auto|zeros|relaxation|geometric`.

use std::error::Error;
use std::ops::Range;
use std::time::Instant;

use drsom_snl::{Generator, Layout, Locator, Misfit, Network, Region, Start};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Options {
    names: Vec<String>,
    seeds: Range<u64>,
    noises: Vec<f64>,
    degree: Option<usize>,
    locator: Locator,
}

fn cases() -> Vec<(String, Generator)> {
    let sizes =
        [(500, 50), (1000, 80), (2000, 120), (3000, 150), (4000, 400), (6000, 600), (10_000, 1000)];
    let mut cases = vec![("paper-80/5".to_owned(), Generator::paper(80, 5).degree(25))];
    cases.extend(sizes.map(|(n, m)| (format!("paper-{n}/{m}"), Generator::paper(n, m))));
    for (name, region, n, m) in [
        ("radio", Region::Square, 1000, 100),
        ("radio", Region::Square, 10_000, 1000),
        ("radio", Region::Square, 4000, 12),
        ("c-shape", Region::CShape, 2000, 200),
        ("c-shape", Region::CShape, 2000, 12),
        ("clusters", Region::Clusters, 1000, 100),
        ("clusters", Region::Clusters, 1000, 20),
        ("cube", Region::Cube, 2000, 200),
        ("cube", Region::Cube, 2000, 12),
    ] {
        cases.push((format!("{name}-{n}/{m}"), Generator::radio(n, m).region(region)));
    }
    cases
}

fn main() -> Result<()> {
    let options = parse_options()?;
    let is_named = |name: &str| options.names.iter().any(|chosen| name.starts_with(chosen));
    let chosen: Vec<_> = cases()
        .into_iter()
        .filter(|(name, _)| options.names.is_empty() || is_named(name))
        .collect();
    if !chosen.is_empty() {
        println!(
            "| Points/anchors | Noise | Found | Wrong, no warning | Found, but warned | Unlocated | Median s |"
        );
        println!("|---|---|---|---|---|---|---|");
    }
    for (name, generator) in chosen {
        let generator = options.degree.map_or(generator.clone(), |degree| generator.degree(degree));
        for &noise in &options.noises {
            println!(
                "| {name} | {noise} | {} |",
                success(&generator.clone().noise(noise), &options)?
            );
        }
    }
    if is_named("speed") {
        speed(&options)?;
    }
    if is_named("outliers") {
        outliers(&options)?;
    }
    if is_named("growth") {
        growth(&options)?;
    }
    Ok(())
}

fn timed(network: &Network, locator: &Locator) -> Result<(Layout, f64)> {
    let clock = Instant::now();
    let layout = locator.locate(network)?;
    Ok((layout, clock.elapsed().as_secs_f64()))
}

/// One run, and whether its RMS error is within 1.5 times that of a refinement started at the
/// truth, plus 1e-5 of the region's width, which is 1.
fn trial(generator: &Generator, locator: &Locator) -> Result<(Layout, f64, bool)> {
    let instance = generator.generate()?;
    let (layout, seconds) = timed(&instance.network, locator)?;
    let reference =
        locator.refine(&instance.network, &instance.truth)?.rms_error(&instance.truth)?;
    let is_found = layout.rms_error(&instance.truth)? <= 1.5 * reference + 1e-5;
    Ok((layout, seconds, is_found))
}

fn success(generator: &Generator, options: &Options) -> Result<String> {
    let (mut found, mut silent, mut warned, mut unlocated) = (0, 0, 0, 0);
    let mut times = Vec::new();
    for seed in options.seeds.clone() {
        let (layout, seconds, is_found) = trial(&generator.clone().seed(seed), &options.locator)?;
        found += usize::from(is_found);
        silent += usize::from(!is_found && layout.warnings.is_empty());
        warned += usize::from(is_found && !layout.warnings.is_empty());
        unlocated += layout.unlocated.len();
        times.push(seconds);
    }
    times.sort_by(f64::total_cmp);
    let (runs, median) = (times.len(), times[times.len() / 2]);
    Ok(format!(
        "{found} of {runs} | {silent} | {warned} | {:.1} | {median:.3}",
        unlocated as f64 / runs as f64
    ))
}

/// The whole job against one solve from zeros, on the first seed.
fn speed(options: &Options) -> Result<()> {
    println!(
        "| 10,000 points | Noise | Locate, s | From zeros, s | Ratio |\n|---|---|---|---|---|"
    );
    for (name, generator) in
        [("paper", Generator::paper(10_000, 1000)), ("radio", Generator::radio(10_000, 1000))]
    {
        for &noise in &options.noises {
            let network =
                generator.clone().noise(noise).seed(options.seeds.start).generate()?.network;
            let (whole, zeros) = (
                timed(&network, &options.locator)?.1,
                timed(&network, &options.locator.clone().start(Start::Zeros))?.1,
            );
            println!("| {name} | {noise} | {whole:.2} | {zeros:.2} | {:.2} |", whole / zeros);
        }
    }
    Ok(())
}

/// Radio graphs with 10% anchors, on the first seed.
fn growth(options: &Options) -> Result<()> {
    println!("| Points | Noise | Found | Seconds | µs per point |\n|---|---|---|---|---|");
    for &noise in &options.noises {
        for points in [1000, 10_000, 30_000, 100_000] {
            let generator =
                Generator::radio(points, points / 10).noise(noise).seed(options.seeds.start);
            let (_, seconds, is_found) = trial(&generator, &options.locator)?;
            let found = if is_found { "yes" } else { "no" };
            println!(
                "| {points} | {noise} | {found} | {seconds:.2} | {:.0} |",
                1e6 * seconds / points as f64
            );
        }
    }
    Ok(())
}

/// 1,000 nodes with a tenth of the distances too long, against least squares on the others.
fn outliers(options: &Options) -> Result<()> {
    println!(
        "| Excess, in radio ranges | Misfit | Within 1.5 times | Median ratio | Largest | Median s |"
    );
    println!("|---|---|---|---|---|---|");
    for excess in [0.2..0.6, 0.5..2.0, 1.0..10.0] {
        for misfit in [Misfit::Huber, Misfit::Cauchy] {
            let (mut ratios, mut times) = (Vec::new(), Vec::new());
            for seed in options.seeds.clone() {
                let instance = Generator::radio(1000, 100).noise(0.05).seed(seed).generate()?;
                let [spoilt, clean] = spoil(&instance.network, excess.clone(), seed)?;
                let reference =
                    Locator::new().misfit(Misfit::Ranges).refine(&clean, &instance.truth)?;
                let (layout, seconds) = timed(&spoilt, &Locator::new().misfit(misfit))?;
                // A sensor that the clean distances do not determine is left out of both errors.
                let pairs = instance.truth.iter().zip(&reference.positions);
                let truth: Vec<f64> =
                    pairs.map(|(&c, &found)| if found.is_nan() { found } else { c }).collect();
                ratios.push(layout.rms_error(&truth)? / reference.rms_error(&truth)?);
                times.push(seconds);
            }
            ratios.sort_by(f64::total_cmp);
            times.sort_by(f64::total_cmp);
            let (runs, within) = (ratios.len(), ratios.partition_point(|&ratio| ratio <= 1.5));
            let (median, largest, seconds) = (ratios[runs / 2], ratios[runs - 1], times[runs / 2]);
            println!(
                "| {} to {} | {misfit:?} | {within} of {runs} | {median:.2} | {largest:.2} | {seconds:.2} |",
                excess.start, excess.end
            );
        }
    }
    Ok(())
}

/// The network with a tenth of its distances too long, and the network without those.
fn spoil(network: &Network, excess: Range<f64>, seed: u64) -> Result<[Network; 2]> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
    let anchors: Vec<f64> =
        (0..network.anchor_count()).flat_map(|k| network.anchor(k)).copied().collect();
    let mut spoilt = Network::new(network.dimension(), network.sensor_count(), &anchors)?;
    let mut clean = spoilt.clone();
    let range = network.links().iter().map(|e| e.distance()).fold(0.0, f64::max);
    let adders = [Network::add_link, Network::add_anchor_link];
    for (links, add) in [network.links(), network.anchor_links()].into_iter().zip(adders) {
        for e in links {
            let error =
                if rng.random_bool(0.1) { range * rng.random_range(excess.clone()) } else { 0.0 };
            add(&mut spoilt, e.from(), e.to(), e.distance() + error)?;
            if error == 0.0 {
                add(&mut clean, e.from(), e.to(), e.distance())?;
            }
        }
    }
    Ok([spoilt, clean])
}

fn parse_options() -> Result<Options> {
    let mut options = Options {
        names: Vec::new(),
        seeds: 0..20,
        noises: vec![0.0, 0.05],
        degree: None,
        locator: Locator::new().misfit(Misfit::Ranges),
    };
    for argument in std::env::args().skip(1).filter(|argument| !argument.starts_with("--")) {
        match argument.split_once('=') {
            None => options.names.push(argument),
            Some(("seeds", range)) => {
                let (first, end) = range.split_once("..").ok_or("seeds look like 0..20")?;
                options.seeds = first.parse()?..end.parse()?;
            }
            Some(("noise", list)) => {
                options.noises =
                    list.split(',').map(str::parse).collect::<std::result::Result<_, _>>()?
            }
            Some(("degree", degree)) => options.degree = Some(degree.parse()?),
            Some(("start", "auto")) => options.locator = options.locator.start(Start::Auto),
            Some(("start", "zeros")) => options.locator = options.locator.start(Start::Zeros),
            Some(("start", "relaxation")) => {
                options.locator = options.locator.start(Start::Relaxation)
            }
            Some(("start", "geometric")) => {
                options.locator = options.locator.start(Start::Geometric)
            }
            Some(("misfit", "ranges")) => options.locator = options.locator.misfit(Misfit::Ranges),
            Some(("misfit", "paper")) => options.locator = options.locator.misfit(Misfit::Paper),
            Some(_) => return Err(format!("unknown option {argument}").into()),
        }
    }
    if options.seeds.is_empty() { Err("the range of seeds is empty".into()) } else { Ok(options) }
}
