//! Functions too long for the tape, and memory that is not there.

use drsom_ad::__private::{Structure, at_point};
use drsom_ad::ObjectiveError;
use drsom_ad::prelude::*;
use std::cell::Cell;

/// `repeats` times Σ xᵢ² xᵢ₊₁ / 2, around a ring.
fn ring<T: Scalar>(x: &[T], repeats: usize) -> T {
    let term = |i: usize| x[i % x.len()].powi(2) * x[(i + 1) % x.len()];
    (0..repeats * x.len()).map(term).sum::<T>() * 0.5
}

#[test]
fn a_long_function_of_few_variables_leaves_the_tape() {
    const REPEATS: usize = 1 << 13;
    for n in [5, 9] {
        let calls = Cell::new(0);
        let f = objective!(|x| {
            calls.set(calls.get() + 1);
            ring(x, REPEATS) / REPEATS as f64
        });
        let x: Vec<f64> = (1..=n).map(|i| i as f64).collect();
        let (v, mut g, mut hv) = (vec![1.0; n], vec![0.0; n], vec![0.0; n]);
        let around = |i: usize| [x[(i + n - 1) % n], x[i], x[(i + 1) % n]];
        let slopes: Vec<_> = (0..n).map(around).map(|[a, b, c]| b * c + 0.5 * a * a).collect();
        let sums: Vec<_> = (0..n).map(around).map(|[a, b, c]| a + b + c).collect();
        for tries in [1, 0] {
            f.gradient(&x, &mut g);
            assert_eq!((&g, calls.take()), (&slopes, tries + n.div_ceil(8)));
        }
        let mut found = Structure::default();
        f.structure(&mut found);
        assert!(found.product_cost > 2.0);

        // The first products take their own passes, and later ones the whole matrix.
        for _ in 0..6 {
            calls.set(0);
            at_point(n as u64, || f.hvp(&x, &v, &mut hv));
            assert_eq!(hv, sums);
        }
        assert_eq!(calls.get(), 0);
        f.hvp_pair(&x, [&x, &v], [&mut g, &mut hv]);
        assert!(hv == sums && g.iter().zip(&slopes).all(|(g, slope)| *g == 2.0 * slope));
    }
}

/// It runs itself again, in a process whose address space is limited.
#[test]
#[cfg(target_os = "linux")]
fn a_tape_beyond_the_free_memory_is_an_error() {
    const NAME: &str = "long_functions::a_tape_beyond_the_free_memory_is_an_error";
    if std::env::var_os("DRSOM_TEST_LIMITED").is_none() {
        let child = std::process::Command::new("sh")
            .args(["-c", "ulimit -v 300000 && exec \"$0\" --exact \"$1\""])
            .arg(std::env::current_exe().unwrap())
            .arg(NAME)
            .env("DRSOM_TEST_LIMITED", "1")
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stdout);
        return assert!(report.contains("1 passed"), "{child:?}");
    }
    let (x, mut hv, mut refusals) = (vec![1.0; 200], vec![0.0; 200], 0);
    for repeats in [300, 3000, 5000, 7000, 20_000] {
        let f = objective!(|x| ring(x, repeats));
        f.hvp(&x, &x, &mut hv);
        match f.failure() {
            None => assert_eq!(hv[0], 3.0 * repeats as f64),
            Some(ObjectiveError::TapeFull { .. }) => refusals += 1,
            Some(other) => panic!("{other}"),
        }
    }
    assert!((1..5).contains(&refusals));
}
