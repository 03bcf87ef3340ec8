//! The paper's theorems, on its method.

use crate::*;
use nalgebra::{DMatrix, DVector};

/// The start and every iterate, each with its gradient.
fn iterates(solver: &Drsom, f: &dyn Objective, start: &[f64]) -> Vec<[DVector<f64>; 2]> {
    let mut run = solver.start(f, start).unwrap();
    let point = |p: Progress| [p.x, p.gradient].map(DVector::from_column_slice);
    let mut all = vec![point(run.progress())];
    while run.step().is_continue() {
        all.push(point(run.progress()));
    }
    all
}

#[test]
fn theorem_1_on_a_convex_quadratic_the_iterates_are_those_of_conjugate_gradients() {
    let n = 12;
    let root = DMatrix::from_fn(n, n, |i, j| ((i * i + 3 * j * j + i * j) as f64).sin());
    let a = root.transpose() * root + DMatrix::identity(n, n) * 3.0;
    let b = DVector::from_fn(n, |i, _| (i as f64).cos());
    let matrix = ConstantMatrix::from_fn(n, n, |i, j| a[(i, j)]);
    let f = objective!(|x| matrix
        .dot(x)
        .iter()
        .zip(x)
        .zip(&b)
        .map(|((ax, x), b)| (0.5 * ax - b) * x)
        .sum());
    let solver =
        Drsom::paper().step_rule(StepRule::FixedRadius(f64::INFINITY)).gradient_tolerance(1e-9);
    let found = iterates(&solver, &f, &vec![0.0; n]);
    assert!((n / 2..=n + 1).contains(&(found.len() - 1)));

    let (mut x, mut residual, mut direction) = (DVector::zeros(n), b.clone(), b.clone());
    for [iterate, _] in &found[1..] {
        let (product, square) = (&a * &direction, residual.norm_squared());
        let length = square / direction.dot(&product);
        x += length * &direction;
        residual -= length * product;
        direction = &residual + residual.norm_squared() / square * direction;
        assert!((iterate - &x).norm() < 1e-9);
    }
}

#[test]
fn lemma_5_a_step_with_a_large_multiplier_gives_sufficient_decrease() {
    // Third derivatives come from the cosines alone, so the Hessian is Lipschitz with M = 1.
    let f = objective!(|x| {
        x.iter().map(|x| x.cos()).sum::<T>()
            + x.windows(2).map(|w| 0.1 * (w[0] - 2.0 * w[1]).powi(2)).sum::<T>()
    });
    let epsilon: f64 = 0.01;
    let solver = Drsom::paper().step_rule(StepRule::FixedRadius(2.0 * epsilon.sqrt()));
    let mut covered = 0;
    for pair in iterates(&solver, &f, &[9.0, -7.0, 5.0, 0.1, -3.0, 8.0]).windows(2) {
        let ([x, g], [next, _]) = (&pair[0], &pair[1]);
        let (step, mut product) = (next - x, x.clone());
        f.hvp(x.as_slice(), step.as_slice(), product.as_mut_slice());
        // From sᵀ(H + λI)s = −gᵀs.
        let multiplier = -(g + product).dot(&step) / step.norm_squared();
        if multiplier >= epsilon.sqrt() {
            assert!(
                f.value(next.as_slice()) <= f.value(x.as_slice()) - 2.0 / 3.0 * epsilon.powf(1.5)
            );
            covered += 1;
        }
    }
    assert!(covered > 20);
}

/// Strictly convex, with its minimum at 0, and third derivatives there.
fn coupled() -> impl Objective {
    objective!(|x| {
        let own: T = x.iter().map(|&x| x.exp_m1() - x).sum();
        own + x.windows(2).zip(1..).map(|(w, i)| f64::from(i) * (w[0] - w[1]).powi(2)).sum::<T>()
    })
}

#[test]
fn theorem_3_the_corrector_converges_quadratically() {
    let start: Vec<f64> = (0..30).map(|i| 1.0 + f64::from(i).sin()).collect();
    let errors = |corrector| {
        let solver = Drsom::paper()
            .step_rule(StepRule::TrustRegion)
            .corrector(corrector)
            .gradient_tolerance(1e-13);
        let errors = iterates(&solver, &coupled(), &start).into_iter().map(|[x, _]| x.norm());
        errors.filter(|&error| error < 0.5).collect::<Vec<_>>()
    };
    let quadratic = |errors: &[f64]| errors.windows(2).all(|e| e[1] <= 10.0 * e[0] * e[0] + 1e-13);
    let (with, without) = (errors(true), errors(false));
    assert!(with.len() >= 4 && quadratic(&with), "{with:?}");
    assert!(!quadratic(&without));
}

#[test]
fn the_corrector_halves_the_iterations() {
    for n in [20, 200] {
        let [plain, corrected] = [false, true].map(|on| {
            let solver = Drsom::paper().corrector(on).gradient_tolerance(1e-8);
            solver.solve(&coupled(), &valley_start(n)).unwrap()
        });
        assert!(plain.converged() && corrected.converged());
        assert!(2 * corrected.iterations <= plain.iterations);
    }
}
