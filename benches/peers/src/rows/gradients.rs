//! The derivatives of `objective!` against echidna's, against f, and against each other.

use crate::Options;
use crate::echidna_engines::{Engine, forward, reverse};
use crate::models::whole::{Logistic, OdeFit, Rosenbrock, for_drsom};
use crate::models::{assert_agree, uniform};
use crate::table::Target::AtMost;
use crate::table::{Line, Target};
use crate::timing::{Contender, fastest, race};
use drsom::prelude::*;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub fn measure(options: &Options) -> Vec<Line> {
    let seed = options.first_seed;
    let mut lines = Vec::new();
    let mut case =
        |name: &str, f: &dyn Objective, x: &[f64], rivals: Vec<Engine<'_>>, against_f| {
            if options.selects(name) {
                lines.extend(compare(options, name, f, x, rivals, against_f));
            }
        };

    let x = uniform(100_000, seed);
    let f = objective!(for_drsom::rosenbrock);
    case("chained Rosenbrock", &f, &x, reverse(&Rosenbrock, &x), [AtMost(15.0), AtMost(6.0)]);
    let usual = [Target::None, AtMost(4.0)];

    let data = Logistic::generate(seed);
    let x: Vec<f64> = uniform(Logistic::FEATURES, seed).iter().map(|w| 0.2 * w).collect();
    let rivals = || {
        let mut rivals = reverse(&data, &x);
        rivals.push(forward::<{ Logistic::FEATURES }>(&data));
        rivals
    };
    case(
        "logistic regression",
        &objective!(|w| for_drsom::logistic(&data, w)),
        &x,
        rivals(),
        usual,
    );
    let matrix = data.matrix();
    let f = objective!(|w| for_drsom::logistic_loss(&data, matrix.dot(w).into_iter()));
    case("logistic regression with `ConstantMatrix`", &f, &x, rivals(), usual);

    let data = OdeFit::generate(seed);
    let x = OdeFit::RATES.map(|rate| 1.1 * rate);
    let mut rivals = reverse(&data, &x);
    rivals.push(forward::<{ OdeFit::RATES.len() }>(&data));
    case("ODE fit", &objective!(|rates| for_drsom::ode_fit(&data, rates)), &x, rivals, usual);
    lines
}

fn compare(
    options: &Options,
    name: &str,
    f: &dyn Objective,
    x: &[f64],
    mut rivals: Vec<Engine<'_>>,
    [must_reach, aim]: [Target; 2],
) -> [Line; 3] {
    let n = x.len();
    println!("\nDerivatives of {name}, n = {n}");
    let [mut g, mut hu, mut hv] = [(); 3].map(|()| vec![0.0; n]);
    let directions = uniform(2 * n, options.first_seed);
    let (u, v) = directions.split_at(n);
    f.gradient(x, &mut g);
    rivals.iter_mut().for_each(|rival| assert_agree(rival.name, &g, &(rival.gradient)(x).1));

    // A `ConstantMatrix` remembers its last product, so no call of ours repeats the last point.
    let nearby: Vec<f64> = x.iter().map(|x| x * 1.001).collect();
    let turn = AtomicUsize::new(0);
    let point = || black_box([x, &nearby][turn.fetch_add(1, Relaxed) % 2]);
    let mut contenders = vec![
        Contender::new("f", || _ = black_box(f.value(point()))),
        Contender::new("drsom gradient", || _ = f.gradient(point(), &mut g)),
        Contender::new("drsom two HVPs", || f.hvp_pair(point(), [u, v], [&mut hu, &mut hv])),
    ];
    contenders.extend(
        rivals.iter_mut().map(|rival| {
            Contender::new(rival.name, || _ = black_box((rival.gradient)(black_box(x))))
        }),
    );
    let times = race(contenders, options.budget(10, 1.5));
    times.iter().for_each(|time| println!("{time}"));

    let [value, gradient, products] = [0, 1, 2].map(|i| times[i].median());
    let rival = fastest(&times[3..]).expect("there are rivals");
    let work = |what: &str| format!("`objective!`, {name}: {what}");
    let against_rival = gradient / rival.median();
    [
        Line::new(work("gradient against echidna"), against_rival, AtMost(0.8), AtMost(0.33))
            .note(&rival.name),
        Line::new(work("gradient against f"), gradient / value, must_reach, aim),
        Line::new(
            work("two HVPs against a gradient"),
            products / gradient,
            AtMost(3.0),
            AtMost(2.0),
        ),
    ]
}
