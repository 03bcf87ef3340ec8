//! What the solver allocates. One test, since the counter sees every thread.

use drsom::{Workspace, prelude::*};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

fn link<T: Scalar>(a: T, b: T) -> T {
    100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2)
}

#[test]
fn buffers_are_reused() {
    let taped = objective!(|x| x.windows(2).map(|w| link(w[0], w[1])).sum());
    let mut workspace = Workspace::new();

    for round in 0..3 {
        let counter = Region::new(ALLOCATOR);
        let s = Drsom::new()
            .start_in(&mut workspace, &taped, &[-1.2, 1.0, 0.0, 0.0, 0.0])
            .unwrap()
            .finish();
        assert!(s.converged());
        assert!(round == 0 || counter.change().allocations == 1, "only the solution's x is new");
    }

    let n = 40_000;
    let f = taped + terms!((1..n).collect::<Vec<_>>(), |&i| [i - 1, i], |[a, b], _| link(a, b));
    let start = vec![0.0; n];
    // A factor is planned in one step of each run, and allocated in another.
    let corrected = Drsom::new().corrector(true).structure(Structure::Off);
    for (solver, allowed) in [(Drsom::new(), 2), (corrected, 0), (Drsom::paper(), 0)] {
        let solver = solver.max_iterations(25);
        solver.start_in(&mut workspace, &f, &start).unwrap().finish();
        let (mut run, mut large) = (solver.start_in(&mut workspace, &f, &start).unwrap(), 0);
        loop {
            let counter = Region::new(ALLOCATOR);
            if run.step().is_break() {
                break;
            }
            large += usize::from(counter.change().bytes_allocated >= 2 * n);
        }
        assert!(large <= allowed, "{large} steps allocated a quarter of a vector");
    }
}
