//! Sums large enough to run on several threads.

use drsom_ad::__private::share_out;
use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::array::from_fn;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

type Item = (usize, usize, f64);

/// Terms on `n` variables, each joining two that are less than `reach` apart.
fn items(count: usize, n: usize, reach: usize) -> Vec<Item> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let item = |k: usize| {
        let i = k * n / count;
        (i, (i + rng.random_range(0..reach)).min(n - 1), rng.random::<f64>())
    };
    (0..count).map(item).collect()
}

fn term<T: Scalar>(a: T, b: T, weight: f64) -> T {
    (a * b - weight).powi(2) + a.sin()
}

/// The results of every pass, end to end.
fn everything(f: &impl Objective, n: usize) -> Vec<f64> {
    let wave = |rate: f64| (0..n).map(|i| (rate * i as f64).cos()).collect::<Vec<_>>();
    let (x, u, v) = (wave(1.0), wave(2.0), wave(3.0));
    let [mut g, mut hu, mut hv, mut single] = [(); 4].map(|()| vec![f64::NAN; n]);
    let values = vec![f.value(&x), f.gradient(&x, &mut g)];
    assert_eq!(values[0], values[1]);
    f.hvp_pair(&x, [&u, &v], [&mut hu, &mut hv]);
    f.hvp(&x, &v, &mut single);
    [values, g, hu, hv, single, f.plane_curvature(&x, [&u, &v]).into()].concat()
}

#[test]
fn any_shape_of_sum_matches_the_tape_with_the_same_bits_on_any_threads() {
    for (n, reach) in [(5, 5), (3000, 20), (3000, 3000), (400_000, 400_000)] {
        let items = items(70_001, n, reach);
        let sum = terms!(&items, |e| [e.0, e.1], |[a, b], e| term(a, b, e.2));
        let taped = objective!(|x| items.iter().map(|e| term(x[e.0], x[e.1], e.2)).sum());
        assert_matches(&sum, &taped, n);
    }
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn assert_matches(sum: &(impl Objective + Sync), taped: &impl Objective, n: usize) {
    let on = |threads| on_threads(threads, || everything(sum, n));
    let found = on(1);
    assert!(found == on(2) && found == on(5) && found == everything(sum, n));
    for (found, expected) in found.iter().zip(everything(taped, n)) {
        approx::assert_relative_eq!(*found, expected, epsilon = 1e-9, max_relative = 1e-9);
    }
}

/// Every operation of a program, with branches on the variables and on the item.
fn residuals<T: Scalar>(v: &[T], weight: f64) -> [T; 2] {
    let (mut a, mut b) = (T::from(weight), T::one());
    for (k, &v) in v.iter().enumerate() {
        let part = if k < 3 && v < 0.0 { -v * a } else { v.sin() / (b * b + 1.0) };
        (a, b) = (0.5 * b - part, (a * a + 1.0).sqrt() * 0.5 + v.max(weight) * part * 0.1);
    }
    if weight < 0.5 { [a - a.re().round(), b] } else { [b.atan2(a + 9.0), 2.0 / (a * a + 2.0)] }
}

fn wide_sum(items: &[Item]) -> impl Objective + Sync {
    let variables = |e: &Item| from_fn::<_, 10, _>(|k| [e.0, e.1][k / 5] + k % 5);
    squares!(items, variables, |v, e| residuals(&v, e.2)).loss(Loss::Cauchy(0.7))
}

#[test]
fn wide_terms_with_branches_match_the_tape() {
    let items = items(700, 300, 20);
    let taped = objective!(|x| {
        let term = |e: &Item| {
            let [a, b] = residuals(&[&x[e.0..][..5], &x[e.1..][..5]].concat(), e.2);
            0.5 * 0.49 * ((a * a + b * b) / 0.49).ln_1p()
        };
        items.iter().map(term).sum()
    });
    assert_matches(&wide_sum(&items), &taped, 305);
}

/// A term that its program gets wrong would be evaluated again, carefully, and come out right.
#[test]
fn programs_need_one_evaluation_of_each_term() {
    let (items, calls) = (items(200, 50, 9), AtomicUsize::new(0));
    let sum = varying_squares!(&items, |e| e.0..e.0 + 4, |v, e| {
        calls.fetch_add(1, Relaxed);
        residuals(v, e.2)
    });
    on_threads(1, || {
        everything(&sum, 54);
        calls.store(0, Relaxed);
        everything(&sum, 54);
    });
    assert_eq!(calls.into_inner(), 5 * items.len());
}

#[test]
fn terms_of_varying_sizes_match_the_tape() {
    let items = items(600, 300, 25);
    let sum = varying_terms!(&items, |e| e.0..e.1, |v, e| residuals(v, e.2).iter().product());
    let taped = objective!(|x| {
        items.iter().map(|e| residuals(&x[e.0..e.1], e.2).iter().product::<T>()).sum()
    });
    assert_matches(&sum, &taped, 300);
}

#[test]
fn light_terms_in_six_variables_match_the_tape() {
    fn light<T: Scalar>(p: &[T], q: &[T], weight: f64) -> T {
        (p[0] * q[0] + p[1] * q[1] - p[2] * q[2] - weight).powi(2)
    }
    let items = items(2000, 300, 20);
    let variables = |e: &Item| [e.0, e.0 + 1, e.0 + 2, e.1, e.1 + 1, e.1 + 2];
    let sum = terms!(&items, variables, |v, e| light(&v[..3], &v[3..], e.2));
    let taped = objective!(|x| items.iter().map(|e| light(&x[e.0..], &x[e.1..], e.2)).sum());
    assert_matches(&sum, &taped, 303);
}

#[test]
fn terms_between_points_of_the_plane_match_the_tape() {
    let items = items(500, 100, 20);
    let variables = |e: &Item| [2 * e.0, 2 * e.0 + 1, 2 * e.1, 2 * e.1 + 1];
    let sum = terms!(&items, variables, |[a, b, c, d], e| term(a * d, b - c, e.2));
    let taped = objective!(|x| {
        let part = |e: &Item| {
            let [a, b, c, d] = variables(e).map(|i| x[i]);
            term(a * d, b - c, e.2)
        };
        items.iter().map(part).sum()
    });
    assert_matches(&sum, &taped, 201);
}

#[test]
fn the_portable_path_gives_the_same_bits() {
    let mut hasher = DefaultHasher::new();
    let items = items(300, 100, 20);
    let sum = terms!(&items, |e| [e.0, e.1], |[a, b], e| term(a, b, e.2)) + wide_sum(&items);
    everything(&sum, 105).iter().for_each(|number| number.to_bits().hash(&mut hasher));
    let line = format!("bits {:x}", hasher.finish());
    if std::env::var_os("DRSOM_PORTABLE").is_some() {
        return println!("{line}");
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    again.args(["the_portable_path", "--nocapture"]).env("DRSOM_PORTABLE", "1");
    assert!(String::from_utf8(again.output().unwrap().stdout).unwrap().contains(&line));
}

#[test]
fn a_short_sum_of_heavy_terms_is_shared_and_brings_back_the_first_error() {
    on_threads(2, || {
        let (caller, is_shared) = (std::thread::current().id(), AtomicBool::new(false));
        let sum = terms!((0..300).collect::<Vec<_>>(), |_| [0], |[x], &i| {
            is_shared.fetch_or(std::thread::current().id() != caller, Relaxed);
            // The first term keeps its thread until another has taken part.
            let started = Instant::now();
            while i == 0 && !is_shared.load(Relaxed) && started.elapsed() < Duration::from_secs(9) {
                std::thread::yield_now();
            }
            if i % 100 == 99 && i > 100 {
                drsom_ad::fail(i)
            } else {
                (0..40).fold(x, |x, _| x.sin())
            }
        });
        let mut g = [0.0];
        assert!(sum.gradient(&[1.0], &mut g).is_nan() && g[0].is_nan() && is_shared.load(Relaxed));
        assert_eq!(sum.failure().unwrap().to_string(), "199");
    });
}

#[test]
fn a_small_sum_stays_on_the_calling_thread() {
    let caller = std::thread::current().id();
    let sum = terms!(vec![0; 10_000], |&i| [i], |[x], _| {
        assert_eq!(std::thread::current().id(), caller);
        x
    });
    assert_eq!(sum.gradient(&[1.0], &mut [0.0]), 10_000.0);
}

#[test]
fn an_empty_sum_is_zero() {
    let sum = terms!(Vec::<usize>::new(), |&i| [i], |[x], _| x);
    let mut g = [1.0];
    assert_eq!((sum.gradient(&[1.0], &mut g), g), (0.0, [0.0]));
}

#[test]
fn passes_side_by_side_in_one_pool_keep_their_bits_and_a_shallow_stack() {
    use rayon::prelude::*;
    let descend = |start: f64| {
        let mut x = [start; 4];
        (0..3500).for_each(|_| share_out(x.iter_mut(), |x| *x -= 1e-3 * x.sin()));
        x
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).stack_size(1 << 17).build().unwrap();
    let starts = [1.0, 2.0, 3.0, 4.0];
    let together: Vec<_> = pool.install(|| starts.par_iter().map(|&x| descend(x)).collect());
    assert_eq!(together, starts.map(descend));
}

#[test]
fn every_shared_task_runs_once_and_a_panic_reaches_the_caller() {
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        for count in (0..200).cycle().take(1000) {
            let mut runs = vec![[0; 2]; count];
            share_out(runs.iter_mut(), |pair| share_out(pair.iter_mut(), |runs| *runs += 1));
            assert_eq!(runs, vec![[1; 2]; count]);
        }
        let failing = || share_out(0..9, |task| assert!(task != 7, "seven"));
        assert_eq!(std::panic::catch_unwind(failing).unwrap_err().downcast_ref(), Some(&"seven"));
    });
}

/// Σ (xᵢ − xⱼ)² over links and coordinates, with its gradient by hand. The numbers are whole.
fn assert_springs(f: &dyn Objective, links: &[(usize, usize)], dimension: usize) {
    let x: Vec<f64> = (0..200 * dimension).map(|i| (i * i % 11) as f64).collect();
    let (mut value, mut slopes, mut g) = (0.0, vec![0.0; x.len()], vec![0.0; x.len()]);
    for (&(i, j), k) in links.iter().flat_map(|link| (0..dimension).map(move |k| (link, k))) {
        let gap = x[i * dimension + k] - x[j * dimension + k];
        value += gap * gap;
        slopes[i * dimension + k] += 2.0 * gap;
        slopes[j * dimension + k] -= 2.0 * gap;
    }
    assert_eq!((f.value(&x), f.gradient(&x, &mut g), g), (value, value, slopes));
}

#[test]
fn runs_of_links_from_one_point() {
    // Some link a point to itself, or to the head of another run.
    let run = |i: usize| (0..10 + i % 50).map(move |k| (i, (i + k * k) % 200));
    let links: Vec<(usize, usize)> = (0..200).flat_map(run).collect();
    let planar =
        terms!(&links, |&(i, j)| [2 * i, 2 * i + 1, 2 * j, 2 * j + 1], |[x, y, u, v], _| {
            (x - u).powi(2) + (y - v).powi(2)
        });
    assert_springs(&planar, &links, 2);
    let places =
        |&(i, j): &(usize, usize)| [3 * i, 3 * i + 1, 3 * i + 2, 3 * j, 3 * j + 1, 3 * j + 2];
    let spatial = terms!(&links, places, |[x, y, z, u, v, w], _| {
        (x - u).powi(2) + (y - v).powi(2) + (z - w).powi(2)
    });
    assert_springs(&spatial, &links, 3);
}

#[test]
fn rows_of_every_length_keep_their_places() {
    // Row i is Σ j xⱼ over its columns. The last has all of them, and takes room for no more.
    let n = 30_000;
    let mut rows: Vec<_> = (0..3000).map(|i| i..i + i * i % 23).collect();
    rows.push(0..n);
    let f = varying_squares!(&rows, |row| row.clone(), |v, row| {
        [v.iter().zip(row.clone()).map(|(v, j)| v * j as f64).sum::<T>()]
    });
    let entries: Vec<f64> = rows.iter().cloned().flatten().map(|j| j as f64).collect();
    let (x, mut jacobian) = (vec![1.0; n], vec![0.0; entries.len()]);
    let mut found = drsom_ad::__private::Structure::default();
    f.structure(&mut found);
    found.sums[0].matrices(&x, 0..rows.len(), &mut jacobian);
    assert!(jacobian == entries);

    let (mut slopes, mut g) = (vec![0.0; n], vec![0.0; n]);
    for row in &rows {
        let residual = row.clone().sum::<usize>() as f64;
        row.clone().for_each(|j| slopes[j] += residual * j as f64);
    }
    assert!(f.gradient(&x, &mut g) == f.value(&x) && g == slopes);
}
