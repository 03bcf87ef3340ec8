//! Single passes of `terms!` over a sensor network.

use crate::Options;
use crate::models::snl::Snl;
use crate::models::snl_by_hand::{self, ParallelGradient};
use crate::models::{assert_agree, uniform};
use crate::table::Line;
use crate::table::Target::{AtLeast, AtMost};
use crate::timing::{Budget, Contender, race};
use drsom::Objective;
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Enough whole passes to keep two threads busy to the end.
const SIDE_BY_SIDE: usize = 64;

pub fn measure(options: &Options) -> Vec<Line> {
    let snl = &Snl::generate(10_000, options.first_seed);
    let (f, n) = (&snl.objective(), snl.variables());
    let numbers = uniform(3 * n, options.first_seed);
    let (x, directions) = (&numbers[..n], [&numbers[n..2 * n], &numbers[2 * n..]]);

    println!("\nThe gradient of SNL, {} terms", snl.links.len() + snl.ties.len());
    let mut parallel = ParallelGradient::new(snl);
    let mut gradients = [(); 5].map(|()| vec![0.0; n]);
    let [g0, g1, g2, g3, g4] = &mut gradients;
    let contenders = vec![
        Contender::new("terms!", || [f.gradient(black_box(x), g0)]),
        Contender::on_two_threads("terms!", || [f.gradient(black_box(x), g1)]),
        side_by_side(|g| [snl_by_hand::gradient(snl, black_box(x), g)], n),
        Contender::new("by hand", || [snl_by_hand::gradient(snl, black_box(x), g2)]),
        Contender::new("by hand, plain", || [snl_by_hand::plain_gradient(snl, black_box(x), g4)]),
        Contender::on_two_threads("by hand", || [parallel.gradient(black_box(x), g3)]),
    ];
    let gradient = compare(options, "gradient", contenders, [1.0, 0.6]);
    gradients.iter().for_each(|g| assert_agree("a gradient of SNL", &gradients[0], g));

    println!("\nThe 2×2 model of SNL");
    let contenders = vec![
        Contender::new("terms!", || f.plane_curvature(black_box(x), directions)),
        Contender::on_two_threads("terms!", || f.plane_curvature(black_box(x), directions)),
        side_by_side(|_| snl_by_hand::plane_curvature(snl, black_box(x), directions), 0),
        Contender::new("by hand", || snl_by_hand::plane_curvature(snl, black_box(x), directions)),
    ];
    gradient.into_iter().chain(compare(options, "2×2 model", contenders, [1.25, 0.8])).collect()
}

/// Two threads that share no work and write nothing in common: the most that two cores can gain.
fn side_by_side<'a, const N: usize>(
    pass: impl Fn(&mut [f64]) -> [f64; N] + Send + Sync + 'a,
    n: usize,
) -> Contender<'a, [f64; N]> {
    let mut outputs = [(); 2].map(|()| vec![0.0; n]);
    Contender::on_two_threads(&format!("{SIDE_BY_SIDE} passes apart"), move || {
        let queue = AtomicUsize::new(0);
        let drain = |out: &mut [f64]| {
            std::iter::from_fn(|| (queue.fetch_add(1, Relaxed) < SIDE_BY_SIDE).then(|| pass(out)))
                .last()
        };
        let [first, second] = &mut outputs;
        let (first, second) = rayon::join(|| drain(first), || drain(second));
        first.or(second).expect("one thread ran a pass")
    })
}

/// The contenders begin with ours on one thread, ours on two, the hand-written loop
/// [`side_by_side`], and the hand-written loops on one thread, the faster first.
fn compare<const N: usize>(
    options: &Options,
    pass: &str,
    contenders: Vec<Contender<'_, [f64; N]>>,
    [must_reach, aim]: [f64; 2],
) -> Vec<Line> {
    // Passes run back to back, as in a solve: a woken thread takes milliseconds to get its own core.
    let times = race(contenders, Budget { sample: 0.1, ..options.budget(15, 0.0) });
    for time in &times {
        println!("{time}");
        assert_agree(&time.name, &times[0].result, &time.result);
    }
    let [one, two, apart, by_hand] = [0, 1, 2, 3].map(|i| times[i].median());
    let against_hand = format!("`terms!` {pass} against a hand-written loop, one thread");
    let speed_up = format!("`terms!` {pass}, speed-up on two threads");
    let mut lines = vec![Line::new(against_hand, one / by_hand, AtMost(must_reach), AtMost(aim))];
    lines.extend(times.get(4).map(|plain| {
        let work = format!("`terms!` {pass} against a plain hand-written loop, one thread");
        Line::new(work, one / plain.median(), AtMost(must_reach), AtMost(aim))
    }));
    let ceiling = by_hand * SIDE_BY_SIDE as f64 / apart;
    let note = format!("independent loops gain {ceiling:.2}×");
    lines.push(Line::new(speed_up, one / two, AtLeast(1.7), AtLeast(1.95)).note(note));
    lines
}
