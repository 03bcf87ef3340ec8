//! Single passes over terms in 12 and 24 variables, on one thread.

use crate::Options;
use crate::models::sums::ring::Ring;
use crate::models::sums::street_grid::StreetGrid;
use crate::models::sums::{Problem, bal, g2o, scene};
use crate::models::{assert_agree, brick, uniform};
use crate::outside::{Session, Statement, programs};
use crate::table::Line;
use crate::table::Target::AtMost;
use crate::timing::{Contender, race};
use drsom::prelude::*;
use drsom_ad::__private::Structure;
use std::hint::black_box;

/// Jacobians are made this many at a time, so that they stay in the cache, as Ceres's one does.
const BATCH: usize = 64;
const LIMIT: f64 = 10.0;

fn ring(options: &Options) -> scene::Scene {
    let ring = Ring { seed: options.first_seed, ..Ring::default() };
    bal::parse(&ring.bal()).expect("the generator writes BAL")
}

pub fn jacobians(options: &Options) -> Result<Vec<Line>, String> {
    let grid = StreetGrid { spatial: true, seed: options.first_seed, ..StreetGrid::default() };
    let cases = [
        ("bundle", Problem::Bundle(ring(options))),
        ("spatial", Problem::Poses(g2o::parse(&grid.g2o())?)),
    ];
    let mut lines = Vec::new();
    for (name, problem) in cases.iter().filter(|case| options.selects(case.0)) {
        let (f, x) = problem.model(None);
        let mut structure = Structure::default();
        f.check(x.len()).map_err(|error| error.to_string())?;
        f.structure(&mut structure);
        let sum = structure.sums.iter().max_by_key(|sum| sum.terms()).expect("it is a sum");
        let (terms, size) = (sum.terms(), 12 * sum.residuals().expect("it has residuals"));
        println!("\nResiduals and Jacobians of {terms} {name} terms");
        let mut buffer = vec![0.0; BATCH * size];
        let mut ours = |read: &mut dyn FnMut(&[f64])| {
            for first in (0..terms).step_by(BATCH) {
                let batch = first..terms.min(first + BATCH);
                let out = &mut buffer[..batch.len() * size];
                sum.matrices(&x, batch, out);
                read(out);
            }
        };
        let mut ceres =
            Session::start(&programs::ceres("peer")?, &[], 1, &Statement::new(problem, None))?;
        let mut jets = || ceres.ask("jacobians", LIMIT).expect("Ceres answers");
        let mut squares = 0.0;
        ours(&mut |entries| squares += entries.iter().map(|entry| entry * entry).sum::<f64>());
        assert_agree("Ceres's Jacobian", &[squares], &jets()[1..]);

        let contenders = vec![
            Contender::new("squares!", || ours(&mut |entries| _ = black_box(entries))),
            Contender::self_timed("Jets", || (jets()[0], ())),
        ];
        let times = race(contenders, options.budget(10, 1.0));
        times.iter().for_each(|time| println!("{time}"));
        let [ours, jets] = [0, 1].map(|i| times[i].median() * 1e9 / terms as f64);
        let work = format!("Residuals and Jacobians of the {name} term against Ceres's Jets");
        let note = format!("{ours:.0} ns against {jets:.0} ns");
        lines.push(Line::new(work, ours / jets, AtMost(0.8), AtMost(0.4)).note(note));
    }
    Ok(lines)
}

pub fn gradients(options: &Options) -> Vec<Line> {
    let scene = ring(options);
    let bundle = |x: &[f64]| {
        let residuals = scene.views.iter().flat_map(|v| v.residuals(v.variables().map(|i| x[i])));
        0.5 * residuals.map(|r| r * r).sum::<f64>()
    };
    let (element, (elements, mut x)) = (brick::Element::new(), brick::cube(20));
    let shifts = uniform(x.len(), options.first_seed);
    x.iter_mut().zip(shifts).for_each(|(x, shift)| *x += 0.1 * shift);
    let solid = terms!(&elements, |&e| e, |corners, _| element.energy(corners));
    let bricks = |x: &[f64]| elements.iter().map(|e| element.energy(e.map(|i| x[i]))).sum();
    vec![
        compare(options, "12 (bundle)", &scene::objective(&scene, None), &bundle, &scene.start),
        compare(options, "24 (finite element)", &solid, &bricks, &x),
    ]
}

/// The value is the faster of the objective's own and a plain loop's.
fn compare(
    options: &Options,
    variables: &str,
    f: &dyn Objective,
    plain: &dyn Fn(&[f64]) -> f64,
    x: &[f64],
) -> Line {
    println!("\nTerms in {variables} variables");
    let mut g = vec![0.0; x.len()];
    let contenders = vec![
        Contender::new("gradient", || f.gradient(black_box(x), &mut g)),
        Contender::new("value", || f.value(black_box(x))),
        Contender::new("value, by a plain loop", || plain(black_box(x))),
    ];
    let times = race(contenders, options.budget(10, 1.0));
    for time in &times {
        println!("{time}");
        assert_agree(&time.name, &[times[0].result], &[time.result]);
    }
    let [gradient, value, plain] = [0, 1, 2].map(|i| times[i].median());
    let work = format!("Gradient of a term in {variables} variables, against its value");
    let note = format!("{:.2}× our value, {:.2}× a plain loop", gradient / value, gradient / plain);
    Line::new(work, gradient / value.min(plain), AtMost(5.0), AtMost(3.0)).note(note)
}
