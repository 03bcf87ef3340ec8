//! What an objective remembers between calls, and who may see it.

mod long_functions;

use drsom_ad::__private::at_point;
use drsom_ad::prelude::*;
use drsom_ad::{ObjectiveError, fail, release_buffers};
use std::cell::Cell;
use std::thread;

#[test]
fn only_the_thread_that_failed_sees_the_error() {
    // `max` passes over the NaN, which must not hide the failure.
    let term = |x: f64| if x > 1.0 { fail::<f64>("too hot").max(0.0) } else { x.sqrt() };
    let whole = objective!(|x| x[0] + term(x[0].re()));
    let sum = terms!(vec![0; 20_000], |&i| [i], |[x], _| x + term(x.re()));
    let manual = Manual::new(|x, _| term(x[0]));
    for f in [&whole as &(dyn Objective + Sync), &sum, &manual] {
        for len in [1, 9] {
            let mut g = vec![0.0; len];
            assert!(f.gradient(&vec![2.0; len], &mut g).is_nan() && g[0].is_nan());
            thread::scope(|scope| {
                scope.spawn(|| {
                    f.check(len).unwrap();
                    assert!(f.value(&vec![-1.0; len]).is_nan() && f.failure().is_none());
                });
            });
            assert_eq!(f.failure(), Some(ObjectiveError::Other("too hot".into())));
            f.check(len).unwrap();
            assert_eq!(f.failure(), None);
        }
    }
}

#[test]
fn a_full_tape_fails_only_its_own_thread() {
    let f = objective!(|x| x.iter().map(|x| x * x).sum()).tape_limit(2400);
    let mut out = [0.0; 101];
    f.hvp(&[1.0; 101], &[1.0; 101], &mut out);
    assert!(out.iter().all(|entry| entry.is_nan()));
    thread::scope(|scope| {
        scope.spawn(|| {
            f.hvp(&[1.0; 100], &[1.0; 100], &mut out[..100]);
            assert_eq!((out[0], f.failure()), (2.0, None));
        });
    });
    assert!(matches!(f.failure(), Some(ObjectiveError::TapeFull { .. })));
}

#[test]
fn buffers_can_be_released_as_a_thread_ends() {
    struct Release;

    impl Drop for Release {
        fn drop(&mut self) {
            release_buffers();
        }
    }

    thread_local!(static RELEASE: Release = const { Release });
    let work = || RELEASE.with(|_| Manual::new(|x, _| x[0]).value(&[3.0]));
    assert_eq!(thread::spawn(work).join().unwrap(), 3.0);
}

#[test]
fn a_taped_variable_on_another_thread_panics() {
    let f = objective!(|x| thread::scope(|scope| scope.spawn(|| x[0] * x[1]).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    let panic = std::panic::catch_unwind(|| f.gradient(&[1.0; 9], &mut [0.0; 9])).unwrap_err();
    assert!(panic.downcast_ref::<&str>().unwrap().contains("on another thread"));
}

#[test]
fn products_share_a_recording_only_under_the_solvers_mark() {
    for len in [2, 9] {
        let (calls, weight) = (Cell::new(0), Cell::new(1.0));
        let f = objective!(|x| {
            calls.set(calls.get() + 1);
            x[0].powi(3) * weight.get()
        });
        let product = |x: f64, v: f64| {
            let mut out = vec![0.0; len];
            f.hvp(&vec![x; len], &vec![v; len], &mut out);
            out[0]
        };
        assert_eq!([1.0, 2.0].map(|v| at_point(1, || product(1.0, v))), [6.0, 12.0]);
        assert_eq!(calls.get(), 1);
        assert_eq!(at_point(1, || product(2.0, 1.0)), 12.0);

        // A new mark, no mark, and a wrapper that asks twice all see a change of state.
        let weighted = |by: f64| {
            weight.set(by);
            product(2.0, 1.0) / 12.0
        };
        assert_eq!((at_point(2, || weighted(2.0)), weighted(3.0)), (2.0, 3.0));
        for _ in 0..2 {
            assert_eq!(at_point(3, || [weighted(4.0), weighted(5.0)]), [4.0, 5.0]);
        }
    }
}
