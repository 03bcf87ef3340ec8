//! Several MPI ranks against one process. Run it under `mpirun`; every rank checks every claim.

use drsom::mpi::topology::SimpleCommunicator;
use drsom::mpi::traits::Communicator;
use drsom::{Distributed, Error, mpi, prelude::*};
use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

const N: usize = 40;

/// The terms from `first` on, `step` apart, of a strictly convex chain.
fn chain(first: usize, step: usize) -> impl Objective {
    let items: Vec<usize> = (first..N).step_by(step).collect();
    terms!(items, |&i| [i, (i + 1) % N], |[a, b], &i| (a - (i as f64).sin()).cosh()
        + 9.0 * (a - b).powi(2))
}

struct Rank {
    world: SimpleCommunicator,
    is_last: bool,
}

impl Rank {
    fn share(&self) -> impl Objective + use<> {
        chain(self.world.rank() as usize, self.world.size() as usize)
    }

    fn shared(&self) -> impl Objective {
        Distributed::new(&self.world, self.share())
    }

    fn assert_all_have(&self, s: &Solution, status: Status) {
        assert_eq!(s.status, status);
        let f = self.shared();
        for bits in s.x.iter().map(|x| x.to_bits()).chain([s.evaluations.total() as u64]) {
            assert_eq!(f.consensus(bits), bits);
        }
    }

    fn every_mode_matches_one_process(&self) {
        let modes = [
            Curvature::Auto,
            Curvature::HyperDual,
            Curvature::ExactHvp,
            Curvature::FiniteDifference,
            Curvature::Interpolation,
        ];
        for solver in modes
            .into_iter()
            .flat_map(|mode| [Drsom::new(), Drsom::paper()].map(|s| s.curvature(mode)))
        {
            let solver = solver.gradient_tolerance(1e-9);
            let (s, alone) = (
                solver.solve(&self.shared(), &[2.0; N]).unwrap(),
                solver.solve(&chain(0, 1), &[2.0; N]).unwrap(),
            );
            self.assert_all_have(&s, Status::Converged);
            assert!(s.x.iter().zip(&alone.x).all(|(a, b)| (a - b).abs() < 1e-8));
        }
    }

    fn diagonal_blocks_are_summed(&self) {
        let (rank, size) = (self.world.rank() as usize, self.world.size() as usize);
        // Each block is known to one rank only.
        let own: Vec<usize> = (0..100).filter(|i| i % size == rank).collect();
        let share = squares!(own, |&i| [2 * i, 2 * i + 1], |[a, b], &i| {
            [(a + b - 3.0) * (1 + i * i) as f64, a - b + 1.0]
        });
        let s = solve(&Distributed::new(&self.world, share), &[0.0; 200]).unwrap();
        self.assert_all_have(&s, Status::Converged);
        assert!(s.x.chunks(2).all(|pair| (pair[0] - 1.0).abs() + (pair[1] - 2.0).abs() < 1e-6));
        assert!(s.structure.block_diagonals > 0 && s.structure.factorisations == 0, "{s}");
    }

    fn a_prior_beside_the_shared_sum_counts_once(&self) {
        let data = squares!([1.0], |_| [0, 1, 2], |[a, b, c], &y| [a + b + c - y]);
        let prior = squares!([0, 1, 2], |&i| [i], |[x], _| [3.0 * (x - 2.0)]);
        let f = prior + Distributed::new(&self.world, data);
        // With the right JᵀJ, the first step solves a linear fit.
        let s = Drsom::new().max_iterations(1).solve(&f, &[1.0; 3]).unwrap();
        let ranks = f64::from(self.world.size());
        let answer = (18.0 + ranks) / (9.0 + 3.0 * ranks);
        assert!(s.x.iter().all(|x| (x - answer).abs() < 1e-9), "{s}");
    }

    fn shares_of_different_kinds_agree_on_a_mode(&self) {
        let share = self.share();
        let bare = Manual::new(|x, g| share.gradient(x, g));
        let own: &dyn Objective = if self.is_last { &bare } else { &share };
        self.assert_all_have(
            &solve(&Distributed::new(&self.world, own), &[2.0; N]).unwrap(),
            Status::Converged,
        );
    }

    fn one_ranks_time_limit_stops_all(&self) {
        let solver =
            if self.is_last { Drsom::new().time_limit(Duration::ZERO) } else { Drsom::new() };
        self.assert_all_have(&solver.solve(&self.shared(), &[2.0; N]).unwrap(), Status::TimeLimit);
    }

    fn one_ranks_callback_stops_all(&self) {
        let f = self.shared();
        let run = || Drsom::new().start(&f, &[2.0; N]).unwrap();
        let stop_at_3 = |p: &Progress| if p.iteration == 3 { Break(()) } else { Continue(()) };
        let s = if self.is_last { run().finish_with(stop_at_3) } else { run().finish() };
        self.assert_all_have(&s, Status::Stopped);
        assert_eq!(s.iterations, 3);

        let panicking =
            |_: &Progress| if self.is_last { panic!("on purpose") } else { Continue(()) };
        let status = catch_unwind(AssertUnwindSafe(|| run().finish_with(panicking).status)).ok();
        assert_eq!(status, (!self.is_last).then_some(Status::Stopped));
    }

    fn one_rank_that_stops_stepping_stops_all(&self) {
        let f = self.shared();
        let mut run = Drsom::new().start(&f, &[2.0; N]).unwrap();
        while run.step().is_continue() && !self.is_last {}
        self.assert_all_have(&run.stop(), Status::Stopped);
    }

    fn one_ranks_error_at_the_start_fails_all(&self) {
        let beyond = terms!([if self.is_last { N } else { 0 }], |&i| [i], |[x], _| x * x);
        let error = solve(&Distributed::new(&self.world, beyond), &[2.0; N]).unwrap_err();
        assert!(error.to_string().contains("uses variable 40"));

        let last_has = |odd: f64| [if self.is_last { odd } else { 2.0 }; N];
        let error = solve(&self.shared(), &last_has(f64::NAN)).unwrap_err();
        assert_eq!(error == Error::OtherProcess, !self.is_last);
        if self.world.size() > 1 {
            assert_eq!(solve(&self.shared(), &last_has(3.0)).unwrap_err(), Error::ProcessesDiffer);
        }
    }

    fn one_ranks_panic_ends_the_run_on_all(&self) {
        let (share, calls) = (self.share(), Cell::new(0));
        let failing = Manual::new(|x, g| {
            assert!(!self.is_last || calls.replace(calls.get() + 1) < 5, "on purpose");
            share.gradient(x, g)
        });
        let s = solve(&Distributed::new(&self.world, failing), &[2.0; N]).unwrap();
        self.assert_all_have(&s, Status::ObjectiveFailed);
        assert!(s.failure.unwrap().contains("on purpose"));
    }
}

fn main() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload().downcast_ref() != Some(&"on purpose") {
            report(panic);
        }
    }));
    let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
    let world = universe.world();
    let rank = Rank { is_last: world.rank() == world.size() - 1, world };
    let tests = [
        Rank::every_mode_matches_one_process,
        Rank::diagonal_blocks_are_summed,
        Rank::a_prior_beside_the_shared_sum_counts_once,
        Rank::shares_of_different_kinds_agree_on_a_mode,
        Rank::one_ranks_time_limit_stops_all,
        Rank::one_ranks_callback_stops_all,
        Rank::one_rank_that_stops_stepping_stops_all,
        Rank::one_ranks_error_at_the_start_fails_all,
        Rank::one_ranks_panic_ends_the_run_on_all,
    ];
    for test in tests {
        if catch_unwind(AssertUnwindSafe(|| test(&rank))).is_err() {
            rank.world.abort(1);
        }
    }
    if rank.is_last {
        println!("ranks: {} passed, 0 failed", tests.len());
    }
}
