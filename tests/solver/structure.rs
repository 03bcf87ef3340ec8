//! Factors of the terms' curvature. The problems are linear or have no residual, so their answers
//! are known, and a right factor shows in the number of steps.

use crate::*;
use drsom::StructureUse;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// Five residuals, linear in four variables, that vanish at the answer.
#[derive(Clone)]
struct Row {
    variables: [usize; 4],
    weights: [[f64; 4]; 5],
}

fn answer(i: usize) -> f64 {
    2.0 + (i as f64).sin()
}

fn linear(rows: Vec<Row>) -> impl Objective + Sync {
    squares!(rows, |row| row.variables, |x, row| {
        row.weights.map(|w| (0..4).map(|k| w[k] * (x[k] - answer(row.variables[k]))).sum::<T>())
    })
}

fn rows(lists: impl IntoIterator<Item = [usize; 4]>) -> Vec<Row> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut weight = || rng.random_range(-1.0..1.0);
    lists
        .into_iter()
        .map(|variables| Row { variables, weights: [(); 5].map(|()| [(); 4].map(|()| weight())) })
        .collect()
}

/// Blocks of two variables on a square grid, each joined to two neighbours.
fn grid(side: usize) -> Vec<[usize; 4]> {
    let edges = (0..side * side).flat_map(|i| [(i, i + 1), (i, i + side)]);
    edges.filter(|e| e.1 < side * side).map(|(i, j)| [2 * i, 2 * i + 1, 2 * j, 2 * j + 1]).collect()
}

/// Springs of very different stiffness along a chain, which hold only the differences.
fn springs(n: usize) -> impl Objective + Send + Sync {
    let stiffness = |i: usize| 10f64.powi(i as i32 % 5);
    terms!((1..n).collect::<Vec<_>>(), |&i| [i - 1, i], move |[a, b], &i| {
        stiffness(i) * (b - a - (answer(i) - answer(i - 1))).cosh()
    })
}

#[track_caller]
fn assert_solved(s: &Solution) {
    assert!(
        s.converged() && s.x.iter().enumerate().all(|(i, x)| (x - answer(i)).abs() < 1e-6),
        "{s}"
    );
}

#[test]
fn a_linear_problem_of_any_pattern_takes_a_few_steps() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut any = |n: usize| rng.random_range(0..n);
    let scattered = (0..900).map(|i| [i % 300, any(300), any(300), any(300)]).collect();
    let bundle = (0..2400)
        .map(|i| (30 + 3 * (i % 600), any(30)))
        .map(|(p, c)| [c, p, p + 1, p + 2])
        .collect();
    let repeated = (0..500).map(|i| [i / 5, i / 5, (i / 5 + 1) % 100, 100]).collect();
    let apart = (0..200).map(|i| [3, 2, 1, 0].map(|k| 4 * (i / 2) + k)).collect();
    let overlapping = (0..200).map(|i| [i, i + 1, i + 2, i + 3]).collect();
    let dense = (0..200).map(|i| [i % 40, any(40), any(40), any(40)]).collect();
    for lists in [grid(40), scattered, bundle, repeated, apart, overlapping, dense] {
        let start = vec![0.0; 1 + lists.iter().flatten().max().unwrap()];
        let s = solve(&linear(rows(lists)), &start).unwrap();
        assert_solved(&s);
        assert!(
            s.structure.factorisations > 0 && s.iterations <= 5 && s.undetermined.is_empty(),
            "{s}"
        );
    }
}

#[test]
fn the_option_overrides_the_choice() {
    let (f, start) = (linear(rows(grid(8))), [0.0; 128]);
    let used = |solver: Drsom| {
        let s = solver.solve(&f, &start).unwrap();
        assert_solved(&s);
        let StructureUse { factorisations, block_diagonals, .. } = s.structure;
        assert_eq!(s.evaluations.assemblies, factorisations + block_diagonals);
        [factorisations > 0, block_diagonals > 0]
    };
    assert_eq!(used(Drsom::new().structure(Structure::Factor)), [true, false]);
    assert_eq!(used(Drsom::new().structure(Structure::Blocks)), [false, true]);
    assert_eq!(used(Drsom::new().structure(Structure::Off)), [false; 2]);
    assert_eq!(used(Drsom::paper().structure(Structure::Factor)), [false; 2]);
}

#[test]
fn a_factor_that_would_fill_in_is_declined() {
    let (n, mut rng) = (12_000, Xoshiro256PlusPlus::seed_from_u64(2));
    let lists =
        (0..2 * n).map(|i| [i % n, rng.random_range(0..n), rng.random_range(0..n), (i + 1) % n]);
    let s = solve(&linear(rows(lists.collect::<Vec<_>>())), &vec![0.0; n]).unwrap();
    assert_solved(&s);
    assert!(s.structure.factorisations == 0 && s.structure.block_diagonals > 0, "{s}");
}

#[test]
fn conjugate_gradients_stand_in_for_it_on_wide_terms() {
    // As in a bundle of photographs: each point of 3 variables meets any 5 cameras of 6.
    let (cameras, points, mut rng) = (400, 2000, Xoshiro256PlusPlus::seed_from_u64(3));
    let view = |k: usize| {
        let (camera, point) = (6 * rng.random_range(0..cameras), 6 * cameras + 3 * (k / 5));
        let list: [usize; 9] =
            std::array::from_fn(|j| if j < 6 { camera + j } else { point + j - 6 });
        (list, [(); 2].map(|()| [(); 9].map(|()| rng.random_range(-1.0..1.0f64))))
    };
    let views: Vec<_> = (0..5 * points).map(view).collect();
    let f = squares!(views, |view| view.0, |x, (list, weights)| {
        weights.map(|w| (0..9).map(|k| w[k] * (x[k] - answer(list[k]))).sum::<T>())
    });
    let on = |threads, structure| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (solver, start) =
            (Drsom::new().structure(structure), vec![0.0; 6 * cameras + 3 * points]);
        pool.install(|| solver.solve(&f, &start)).unwrap()
    };
    let (s, on_blocks) = (on(1, Structure::Auto), on(1, Structure::Blocks));
    assert_solved(&s);
    assert!(s.structure.factorisations == 0 && s.structure.block_diagonals > 0, "{s}");
    assert!(2 * s.evaluations.work() < on_blocks.evaluations.work(), "{s}\n{on_blocks}");
    assert_eq!(s.x, on(3, Structure::Auto).x);
}

#[test]
fn structure_passes_through_sums_with_parts_that_have_none() {
    let (n, start) = (1000, [0.0; 1000]);
    let first = Manual::new(|x, g| {
        g[0] = x[0] - answer(0);
        0.5 * g[0] * g[0]
    });
    let mean = objective!(|x| x.iter().enumerate().map(|(i, &x)| x - answer(i)).sum::<T>().powi(2));
    let everywhere = Manual::new(|x, g| {
        (0..n).for_each(|i| g[i] = 50.0 * (x[i] - answer(i)));
        norm(g).powi(2) / 100.0
    });
    let parts: [&(dyn Objective + Sync); 3] = [&first, &mean, &everywhere];
    for part in parts {
        let boxed: Box<dyn Objective + Send + Sync> = Box::new(springs(n));
        let f = std::sync::Arc::new(drsom::Plus::new(boxed, part));
        let s = Drsom::new().structure(Structure::Factor).solve(&f, &start).unwrap();
        assert_solved(&s);
        assert!(s.structure.factorisations > 0 && s.iterations < 40, "{s}");
    }
}

#[test]
fn a_singular_sum_gains_a_factor_unasked_and_names_what_is_free() {
    // Nothing holds the chain, and the last variable is in no term.
    let (n, f) = (1000, springs(1000));
    let s = solve(&f, &[0.5; 1001]).unwrap();
    let shift = s.x[0] - answer(0);
    assert!((0..n).all(|i| (s.x[i] - answer(i) - shift).abs() < 1e-4) && shift.abs() < 10.0, "{s}");
    assert!(s.converged() && s.structure.factorisations > 0 && s.iterations < 200, "{s}");
    assert_eq!((s.x[n], s.undetermined.len()), (0.5, n + 1), "{s}");
}

#[test]
fn a_factor_has_the_same_bits_on_any_number_of_threads() {
    let f = drsom::Plus::new(linear(rows(grid(70))), springs(9800));
    for structure in [Structure::Auto, Structure::Blocks] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let solver = Drsom::new().structure(structure).max_iterations(12);
            let s = pool.install(|| solver.solve(&f, &[0.0; 9800])).unwrap();
            (s.x, s.evaluations, s.structure)
        };
        let one = on(1);
        assert!(one.1.assemblies > 0 && one == on(2) && one == on(5));
    }
}
