//! Times drsom against other optimisers and hand-written derivatives, and prints a table of ratios.

mod contest;
mod echidna_engines;
mod heap;
mod models;
mod rows;
mod solvers;
mod table;
mod timing;

use clap::{Parser, ValueEnum};
use std::ops::Range;
use std::time::Instant;
use table::Line;

/// Times drsom against its peers. Details come first, and the table last.
#[derive(Parser)]
struct Options {
    /// What to measure [default: all]
    rows: Vec<Row>,
    /// How many networks the SNL solves draw
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u64).range(1..))]
    seeds: u64,
    /// The seed of the first network, and of all other random data
    #[arg(long, default_value_t = 1)]
    first_seed: u64,
    /// Multiplies the time spent on repeating each measurement
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    patience: u32,
    /// Keeps the cases of `gradients`, `cutest` and `l2lp`, and the peers of `snl`, named with this
    #[arg(long, default_value = "", hide_default_value = true)]
    only: String,
}

impl Options {
    fn seeds(&self) -> Range<u64> {
        self.first_seed..self.first_seed.saturating_add(self.seeds)
    }

    fn budget(&self, rounds: usize, seconds: f64) -> timing::Budget {
        let patience = self.patience;
        let (rounds, seconds) = (rounds * patience as usize, seconds * patience as f64);
        timing::Budget { rounds, seconds, sample: 0.004 }
    }

    fn selects(&self, case: &str) -> bool {
        case.contains(&self.only)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Row {
    /// SNL with 10,000 points against hand-written peers on one thread and on two
    Snl,
    /// SNL with 2,000 points against echidna-optim
    SnlEchidna,
    /// The `terms!` gradient and 2×2 model against hand-written loops, and on two threads
    Passes,
    /// The `objective!` gradient against echidna, and the cost of two Hessian products
    Gradients,
    /// CUTEst against L-BFGS on our own gradient
    #[cfg(feature = "problems")]
    Cutest,
    /// The paper's L2-Lp problems against hand-written L-BFGS
    #[cfg(feature = "problems")]
    L2lp,
    /// Rosenbrock's function of two variables against argmin
    Rosenbrock,
    /// Memory and time for 10 million terms, each on two nearby variables
    Scale,
    /// The same, each on any two variables
    ScaleScattered,
}

impl Row {
    fn measure(self, options: &Options) -> Vec<Line> {
        match self {
            Self::Snl => rows::snl::against_hand_written(options),
            Self::SnlEchidna => rows::snl::against_echidna(options),
            Self::Passes => rows::passes::measure(options),
            Self::Gradients => rows::gradients::measure(options),
            #[cfg(feature = "problems")]
            Self::Cutest => rows::cutest::measure(options),
            #[cfg(feature = "problems")]
            Self::L2lp => rows::l2lp::measure(options),
            Self::Rosenbrock => rows::rosenbrock::measure(options),
            Self::Scale => rows::scale::measure(options, rows::scale::Graph::Banded),
            Self::ScaleScattered => rows::scale::measure(options, rows::scale::Graph::Scattered),
        }
    }
}

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    let options = Options::parse();
    // Everything runs on this thread alone, unless it asks for two.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let mut rows = options.rows.clone();
    if rows.is_empty() {
        rows.extend(Row::value_variants());
    }
    let started = Instant::now();
    let lines: Vec<Line> = rows.iter().flat_map(|row| row.measure(&options)).collect();
    table::print(&lines);
    println!("\nMeasured in {:.0} s.", started.elapsed().as_secs_f64());
    Ok(())
}
