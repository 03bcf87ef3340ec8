//! Sums large enough to run on several threads.

use drsom_ad::__private::share_out;
use drsom_ad::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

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
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| everything(&sum, n))
        };
        let found = on(1);
        assert!(found == on(2) && found == on(5) && found == everything(&sum, n));

        let taped = objective!(|x| items.iter().map(|e| term(x[e.0], x[e.1], e.2)).sum());
        for (found, expected) in found.iter().zip(everything(&taped, n)) {
            approx::assert_relative_eq!(*found, expected, epsilon = 1e-9, max_relative = 1e-9);
        }
    }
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
