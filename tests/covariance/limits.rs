//! Bounds, and edges of the domain.

use super::*;

#[derive(Clone, Copy)]
enum Law {
    /// a b t.
    Product,
    /// k + c tᵐ.
    Power,
    /// a √(t − u), which is NaN before u.
    Root,
    /// The same, but 0 before u.
    Onset,
}

impl Law {
    fn fit(self, times: impl IntoIterator<Item = f64>, values: &[f64], n: usize) -> impl Objective {
        let rows: Vec<(f64, f64)> = times.into_iter().zip(values.iter().copied()).collect();
        squares!(rows, move |_| [0, 1, n - 1], move |[a, b, c], &(t, y)| {
            [match self {
                Self::Product => a * b * t,
                Self::Power => a + b * (c * t.ln()).exp(),
                Self::Onset if b >= t => T::zero(),
                Self::Root | Self::Onset => a * (t - b).sqrt(),
            } - y]
        })
    }
}

#[test]
fn a_bound_that_nothing_presses_hides_no_redundancy() {
    let fit = Law::Product.fit((1..=5).map(f64::from), &[2.1, 3.9, 6.2, 7.8, 10.1], 2);
    let solver = Drsom::new().bounds(&[1.0, 0.1], &[10.0, 10.0]);
    let mut ends = vec![solver.solve(&fit, &[1.0, 5.0]).unwrap()];
    for miss in [0.0, 1e-6, -1e-6] {
        ends.push(solver.start(&fit, &[1.0, 110.2 / 55.0 + miss]).unwrap().stop());
    }
    for s in ends {
        for method in [Covariance::of_fit, Covariance::of_likelihood] {
            assert_eq!(method(&fit, &s).unwrap().undetermined(), [0, 1], "{s}");
        }
    }
    // Here both are pressed.
    let s = Drsom::new().bounds(&[0.0; 2], &[1.0; 2]).solve(&fit, &[0.5; 2]).unwrap();
    assert_eq!(Covariance::of_fit(&fit, &s).unwrap().standard_errors(), [0.0; 2]);
}

#[test]
fn a_best_value_that_lies_on_its_bound_keeps_its_error_bar() {
    let s =
        Drsom::new().bounds(&[-9.0, 0.8], &[9.0, 9.0]).start(&line(), &[1.3, 0.8]).unwrap().stop();
    assert_close(
        &Covariance::of_fit(&line(), &s).unwrap().matrix(),
        &[0.63, -0.27, -0.27, 0.18],
        1e-9,
    );
}

#[test]
fn the_table_warns_of_a_bound_only_within_the_reach_of_the_data() {
    let table = |f: &dyn Objective, lower: &[f64], start: &[f64]| {
        let s = Drsom::new().bounds(lower, &vec![1e3; start.len()]).solve(f, start).unwrap();
        assert_eq!(s.at_lower.len(), 1, "{s}");
        Covariance::of_fit(f, &s).unwrap().named(["k", "c", "m"]).to_string()
    };
    let times = (5..=10).map(|i| 0.1 * f64::from(i));
    let power = Law::Power.fit(times, &[0.50, 0.71, 0.85, 1.01, 1.14, 1.22], 3);
    let near = table(&power, &[-2.0, -1e3, -1e3], &[0.0, 1.0, 1.0]);
    assert!(near.contains("warning: the bound on k is within the data's reach"), "{near}");
    assert!(!table(&power, &[0.4, -1e3, -1e3], &[0.5, 1.0, 1.0]).contains("warning"));

    // With the slope held at 1, ‖r‖² = 2 on three degrees of freedom, and √(2/3 × 0.7) = 0.68.
    let near = table(&line(), &[-9.0, 1.0], &[0.0, 2.0]);
    assert!(near.ends_with("without it that of k is about 0.68"), "{near}");
    assert!(!table(&line(), &[-9.0, 5.0], &[0.0, 6.0]).contains("warning"));
}

#[test]
fn an_edge_or_a_cusp_gives_no_error_bar() {
    let times = || (1..=6).map(f64::from);
    for law in [Law::Root, Law::Onset] {
        let fit = law.fit(times(), &[-0.1, 0.4, 1.3, 1.8, 2.1, 2.3], 2);
        let mut ends = vec![solve(&fit, &[1.0, 0.0]).unwrap()];
        ends.retain(|s| s.x[1] < 1.0);
        ends.extend([1e-15, 1e-11, 1e-7].map(|gap| at(&fit, &[0.979942, 1.0 - gap])));
        for s in ends {
            let covariance = Covariance::of_fit(&fit, &s).unwrap();
            assert_eq!(covariance.undetermined(), [1], "{covariance}");
            assert!(covariance.to_string().contains("an edge or a cusp in x[1]"), "{covariance}");
            assert!((0.05..0.2).contains(&covariance.standard_errors()[0]), "{covariance}");
        }
    }
    // With the onset well before the first reading, all is smooth.
    let fit = Law::Root.fit(times(), &[1.0, 1.4, 1.8, 2.0, 2.2, 2.5], 2);
    assert!(
        Covariance::of_fit(&fit, &solve(&fit, &[1.0, 0.5]).unwrap())
            .unwrap()
            .undetermined()
            .is_empty()
    );
}
