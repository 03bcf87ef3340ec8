//! Many starts: what is merged, what is kept apart, and what is refused.

use drsom::prelude::*;
use drsom::{Error, Multistart, spread};
use std::cell::Cell;
use std::f64::consts::TAU;
use std::ops::ControlFlow::{Break, Continue};
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
enum Shape {
    /// Four minima, all of value 0.
    Himmelblau,
    /// Two minima in y, and a curve of them in x₀ x₂.
    CurvedValleys,
    /// Minima at the whole numbers, lowest at 0.
    Ripples,
    /// A shallow minimum near 2, on the side of a deep one at 0.
    Ledge,
    /// A minimum of value 0 at 0, where f cancels to its rounding.
    Cancelling,
    /// A minimum at 1, and no value below 0.
    HalfLine,
    /// A minimum at 1, and no floor to the left of −1.
    Cubic,
}

impl Shape {
    fn at<T: Scalar>(self, x: &[T]) -> T {
        match self {
            Self::Himmelblau => {
                (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
            }
            Self::CurvedValleys => (x[0] * x[2] - 2.0).powi(2) + (x[1] * x[1] - 1.0).powi(2),
            Self::Ripples => 0.01 * x[0] * x[0] - (TAU * x[0]).cos(),
            Self::Ledge => x[0] * x[0] - 0.2 * (-((x[0] - 2.0) / 0.02).powi(2)).exp(),
            Self::Cancelling => x.iter().map(|&x| x.exp() - x - 1.0).sum(),
            Self::HalfLine => x[0] - x[0].ln(),
            Self::Cubic => x[0].powi(3) - 3.0 * x[0],
        }
    }

    /// x ↦ `factor` f((x − `origin`) / `unit`).
    fn posed(self, factor: f64, unit: f64, origin: f64) -> impl Objective + Sync {
        objective!(
            move |x| factor * self.at(&x.iter().map(|&x| (x - origin) / unit).collect::<Vec<T>>())
        )
    }

    fn plain(self) -> impl Objective + Sync {
        self.posed(1.0, 1.0, 0.0)
    }
}

fn counts(found: &Multistart) -> Vec<usize> {
    found.minima().iter().map(|minimum| minimum.starts).collect()
}

#[test]
fn ends_are_merged_and_kept_apart_in_any_units() {
    let cases =
        [(Shape::Himmelblau, 2, 4), (Shape::CurvedValleys, 3, 2), (Shape::Cancelling, 3, 1)];
    for (shape, n, minima) in cases {
        for (factor, unit, origin) in
            [(1.0, 1.0, 0.0), (1e-30, 1e7, 0.0), (1e25, 1e-9, 0.0), (1.0, 1.0, 1e3)]
        {
            let starts = spread(&vec![origin - 4.0 * unit; n], &vec![origin + 4.0 * unit; n], 40);
            let found =
                Drsom::new().multistart(&shape.posed(factor, unit, origin), starts).unwrap();
            assert_eq!(
                found.minima().len(),
                minima,
                "{shape:?} times {factor:e}, from {origin}\n{found}"
            );
            assert_eq!(counts(&found).iter().sum::<usize>() + found.unconverged(), 40);
        }
    }
}

#[test]
fn a_loose_tolerance_does_not_split_a_minimum() {
    let (solver, starts) =
        (Drsom::paper().gradient_tolerance(1e-2), spread(&[1.0; 2], &[4.0; 2], 20));
    let found = solver.multistart(&Shape::Cancelling.plain(), starts).unwrap();
    assert_eq!(counts(&found), [20], "{found}");
}

#[test]
fn minima_are_listed_lowest_first_with_their_starts() {
    let starts = [[2.01], [-0.01], [1.01], [-0.99], [0.01], [1.99], [0.02]];
    let found = Drsom::new().multistart(&Shape::Ripples.plain(), starts).unwrap();
    let places: Vec<f64> = found.minima().iter().map(|m| m.solution.x[0].round().abs()).collect();
    assert_eq!((places, counts(&found)), (vec![0.0, 1.0, 1.0, 2.0], vec![3, 1, 1, 2]));
    assert_eq!(found.best(), &found.minima()[0].solution);
    let ledge = Drsom::new().multistart(&Shape::Ledge.plain(), [[1.9961], [0.5]]).unwrap();
    assert_eq!(counts(&ledge), [1, 1], "{ledge}");
}

#[test]
fn the_result_is_the_same_on_any_threads_and_in_turn() {
    let (f, starts) = (Shape::CurvedValleys.plain(), spread(&[-3.0; 3], &[3.0; 3], 150));
    let summary = |found: Result<Multistart, Error>| {
        let mut minima = found.unwrap().minima().to_vec();
        minima.iter_mut().for_each(|minimum| minimum.solution.elapsed = Duration::ZERO);
        minima
    };
    let calls = Cell::new(0);
    let unshared = Manual::new(|x, g| {
        calls.set(calls.get() + 1);
        f.gradient(x, g)
    });
    assert_eq!(Drsom::new().multistart_in_turn(&unshared, starts.clone()).unwrap().starts(), 150);
    let in_turn = summary(Drsom::new().multistart_in_turn(&f, starts.clone()));
    for threads in [1, 2, 5] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert_eq!(summary(pool.install(|| Drsom::new().multistart(&f, starts.clone()))), in_turn);
    }
}

#[test]
fn bounds_hold_while_ends_are_compared() {
    let f = Manual::new(|x, g| {
        assert!(x.iter().all(|x| (-1.0..=2.0).contains(x)), "{x:?}");
        (g[0], g[1]) = (-2.0 * x[0], 2.0 * (x[1] - 2.0));
        (x[1] - 2.0).powi(2) - x[0] * x[0]
    });
    let starts = [[-0.9, 0.0], [1.0, 1.0], [7.0, 7.0], [-0.8, -5.0], [0.5, 0.5]];
    let found = Drsom::new().bounds(&[-1.0; 2], &[2.0; 2]).multistart(&f, starts).unwrap();
    assert_eq!((counts(&found), found.best().x[0]), (vec![3, 2], 2.0), "{found}");
}

#[test]
fn ends_are_compared_on_the_sphere() {
    let f = Manual::new(|x, g| {
        assert!((x.iter().map(|x| x * x).sum::<f64>() - 1.0).abs() < 1e-12, "{x:?}");
        (g[0], g[1], g[2]) = (0.5 - 2.0 * x[0], 0.0, 0.0);
        0.5 * x[0] - x[0] * x[0]
    });
    let starts =
        [[1.0, 0.1, 0.2], [-2.0, 0.3, 0.1], [3.0, -0.4, 0.1], [-1.0, 0.0, -0.2], [-1.0, 0.1, 0.1]];
    let found = Drsom::new().unit_vectors(std::iter::once(0..3)).multistart(&f, starts).unwrap();
    assert_eq!(counts(&found), [3, 2], "{found}");
}

#[test]
fn starts_outside_the_domain_are_counted_and_skipped() {
    let f = Shape::HalfLine.plain();
    let found = Drsom::new().multistart(&f, spread(&[-3.0], &[7.0], 10)).unwrap();
    assert_eq!((counts(&found), found.skipped(), found.starts()), (vec![7], 3, 10));
    assert!(
        found.to_string().contains("skipped       3  the objective's value is not finite"),
        "{found}"
    );
    let error = Drsom::new().multistart(&f, [[-1.0], [-2.0]]).unwrap_err();
    assert!(matches!(error, Error::NonFiniteValue { .. }), "{error}");
}

#[test]
fn a_run_that_does_not_converge_is_best_only_if_none_does() {
    let f = Shape::Cubic.plain();
    let found = Drsom::new().multistart(&f, [[-3.0], [1.1], [-2.0]]).unwrap();
    assert_eq!((counts(&found), found.unconverged()), (vec![1], 2));
    assert!(found.best().converged() && found.lowest_unconverged().unwrap().value < -2.0);
    assert!(found.to_string().contains("not converged       2"), "{found}");
    let found = Drsom::new().max_iterations(0).multistart(&f, [[5.0], [3.0], [4.0]]).unwrap();
    assert_eq!((found.minima().len(), found.best().x[0]), (0, 3.0));
}

#[test]
fn a_callback_sees_each_start_and_can_end_an_endless_search() {
    let starts = (0..).map(|i| [f64::from(i) + 0.01]);
    let mut seen = Vec::new();
    let found = Drsom::new().multistart_with(&Shape::Ripples.plain(), starts, |so_far| {
        seen.push(so_far.starts());
        if so_far.minima().len() == 12 { Break(()) } else { Continue(()) }
    });
    assert_eq!(seen, Vec::from_iter(1..=12));
    let table = found.unwrap().to_string();
    assert!(table.lines().count() == 12 && table.ends_with("2 more       2"), "{table}");
}

#[test]
fn anything_that_can_be_a_start_can_be_one_of_many() {
    let (f, solver) = (Shape::Himmelblau.plain(), Drsom::new());
    let (rows, columns) =
        (ndarray::array![[3.1, 2.1], [2.9, 1.9]], nalgebra::Matrix2::new(3.1, 2.9, 2.1, 1.9));
    let vectors = vec![vec![3.1, 2.1], vec![2.9, 1.9]];
    for found in [
        solver.multistart(&f, rows.rows()),
        solver.multistart(&f, columns.column_iter()),
        solver.multistart(&f, vectors.concat().chunks(2)),
        solver.multistart(&f, &vectors),
        solver.multistart(&f, vectors.clone()),
    ] {
        assert_eq!(counts(&found.unwrap()), [2]);
    }
}

#[test]
fn bad_starts_and_options_are_named() {
    let f = Shape::Himmelblau.plain();
    let assert_refused = |solver: Drsom, starts: Vec<Vec<f64>>, message: &str| {
        let error = solver.multistart(&f, starts).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    };
    assert_refused(Drsom::new(), vec![], "length that is 0");
    assert_refused(Drsom::new(), vec![vec![]], "the start is empty");
    assert_refused(Drsom::new(), vec![vec![1.0; 2], vec![1.0; 3]], "whose length is 3");
    assert_refused(Drsom::new().fixed([2]), vec![vec![1.0; 2]], "variable 2 is fixed");
    for upper in [&[1.0][..], &[1.0, -1.0], &[1.0, f64::INFINITY], &[f64::NAN, 1.0], &[1.0; 3]] {
        assert_refused(Drsom::new(), spread(&[0.0; 2], upper, 5).collect(), "two finite bounds");
    }
}

#[test]
fn spread_fills_each_slice_and_the_plane_evenly() {
    for (n, count) in [(1, 1), (3, 7), (300, 40), (2, 1024)] {
        let points: Vec<_> = spread(&vec![0.0; n], &vec![count as f64; n], count).collect();
        for i in 0..n {
            let mut slices: Vec<usize> = points.iter().map(|x| x[i] as usize).collect();
            slices.sort_unstable();
            assert_eq!(slices, Vec::from_iter(0..count));
        }
    }
    // Random points would put 100 ± 10 in each cell.
    let mut cells = [0; 25];
    spread(&[0.0; 2], &[5.0; 2], 2500).for_each(|x| cells[5 * x[0] as usize + x[1] as usize] += 1);
    assert!(cells.iter().all(|count| (94..=106).contains(count)), "{cells:?}");
    let widest = spread(&[f64::MIN, 0.1], &[f64::MAX, 0.1], usize::MAX);
    assert!(widest.take(50).all(|x| x[0].is_finite() && x[1] == 0.1));
}
