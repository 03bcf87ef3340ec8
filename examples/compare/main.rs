//! Automatic differentiation against finite differences and against values alone, on three problems.
//!
//! `cargo run --release --example compare -- [FIGURE = target/modes.svg]`

mod network;
mod plot;

use drsom::prelude::*;

fn rosenbrock<T: Scalar>(x: &[T]) -> T {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

/// Brown's badly scaled function, with its minimum at (1e6, 2e-6).
fn brown<T: Scalar>(x: &[T]) -> T {
    (x[0] - 1e6).powi(2) + (x[1] - 2e-6).powi(2) + (x[0] * x[1] - 2.0).powi(2)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = drsom_snl::Generator::paper(500, 50).seed(1).generate()?;
    let (snl, zeros) = (network::misfit(&instance.network), vec![0.0; instance.truth.len()]);
    let solver = Drsom::paper().gradient_tolerance(1e-8).max_iterations(2000);
    let comparisons = [
        ("Rosenbrock, n = 10", solver.compare_derivatives(&objective!(rosenbrock), &[0.0; 10])?),
        ("Brown, badly scaled", solver.compare_derivatives(&objective!(brown), &[1.0; 2])?),
        ("SNL, 500 points", solver.compare_curvature(&snl, &zeros)?),
    ];
    for (name, comparison) in &comparisons {
        println!("{name}\n{comparison}\n");
    }
    let path = std::env::args().nth(1).unwrap_or("target/modes.svg".into());
    plot::draw(path.as_ref(), &comparisons)?;
    println!("wrote {path}");
    Ok(())
}
