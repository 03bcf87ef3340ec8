//! Fits a curve to measurements that are shared out among MPI ranks.
//!
//! `cargo build --release --features mpi --example mpi && mpirun -n 2 target/release/examples/mpi`

use drsom::mpi::{Threading, traits::Communicator};
use drsom::{Distributed, mpi, prelude::*};

fn main() -> Result<(), drsom::Error> {
    // Sums run on several threads, of which only this one calls MPI.
    let (universe, granted) =
        mpi::initialize_with_threading(Threading::Funneled).expect("MPI starts once");
    assert!(granted >= Threading::Funneled, "this MPI allows no threads");
    let world = universe.world();

    // Each rank makes, or would read, only its own measurements.
    let own = (world.rank()..100_000).step_by(world.size() as usize).map(|i| f64::from(i) * 1e-4);
    let data: Vec<(f64, f64)> = own.map(|t| (t, 3.0 * (-0.5 * t).exp())).collect();
    let share = squares!(&data, |_| [0, 1], |[size, rate], &(t, y)| [size * (-rate * t).exp() - y]);

    let s = solve(&Distributed::new(&world, share), &[1.0, 1.0])?;
    if world.rank() == 0 {
        println!("{s}");
    }
    Ok(())
}
