//! Times drsom against other optimisers and hand-written derivatives, and prints a table of ratios.

mod contest;
mod echidna_engines;
mod heap;
mod least_squares;
mod models;
mod outside;
mod rows;
mod solvers;
mod table;
mod timing;

use clap::{Parser, ValueEnum};
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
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
    /// Keeps the cases that are named with this; in `snl`, the peers
    #[arg(long, default_value = "", hide_default_value = true)]
    only: String,
    /// Only solves a street grid of this many poses, and prints the peak memory: for `street-grid`
    #[arg(long, hide = true)]
    memory_for_poses: Option<usize>,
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

/// The folder of data that an environment variable names.
fn data_folder(variable: &str) -> Result<PathBuf, String> {
    let folder = std::env::var_os(variable).map(PathBuf::from);
    folder.ok_or_else(|| format!("set {variable} to the folder of its data"))
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Row {
    /// Eight real pose graphs and bundles against Ceres. Needs DRSOM_SUMS_DIR, g++ and Ceres
    Ceres,
    /// The same against tiny-solver, factrs and apex-solver, which it builds first
    Rivals,
    /// Twenty harder sums against Ceres. Needs DRSOM_FIELD_DIR, g++, Ceres, xz and SciPy
    Field,
    /// Three spatial graphs on unit quaternions, against stereographic coordinates. Needs DRSOM_SUMS_DIR
    UnitVectors,
    /// A real mesh, against the same solve with structure off. Needs DRSOM_SUMS_DIR
    Mesh,
    /// Time and memory for street grids of 10,000 to 100,000 poses, beside Ceres's
    StreetGrid,
    /// Generated graphs and bundles with poor starts and outliers, against Ceres
    Hard,
    /// Six small fits against the levenberg-marquardt crate. Needs DRSOM_NIST_DIR
    Nist,
    /// The fit of an ODE's rates through `residuals!`, against that crate with differences
    Ode,
    /// Jacobians of the bundle and spatial terms against Ceres's Jets
    Jacobians,
    /// Gradients of terms in 12 and 24 variables against their values
    WideTerms,
    /// The CPU time of a user's rebuild against g++ on the program for Ceres
    Rebuild,
    /// The number of compiler errors for one mistake in each macro
    Errors,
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
    fn measure(self, options: &Options) -> Result<Vec<Line>, String> {
        Ok(match self {
            Self::Ceres => rows::real::against_ceres(options)?,
            Self::Rivals => rows::real::against_rivals(options)?,
            Self::Field => rows::field::measure(options)?,
            Self::UnitVectors => rows::unit_vectors::measure(options)?,
            Self::Mesh => rows::real::mesh(options)?,
            Self::StreetGrid => rows::generated::street_grids(options)?,
            Self::Hard => rows::generated::hard(options)?,
            Self::Nist => rows::nist::measure(options)?,
            Self::Ode => rows::ode::measure(options),
            Self::Jacobians => rows::wide_terms::jacobians(options)?,
            Self::WideTerms => rows::wide_terms::gradients(options),
            Self::Rebuild => rows::compiler::rebuilds(options)?,
            Self::Errors => rows::compiler::errors()?,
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
        })
    }
}

fn main() -> Result<ExitCode, rayon::ThreadPoolBuildError> {
    let options = Options::parse();
    // Everything runs on this thread alone, unless it asks for two.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    if let Some(poses) = options.memory_for_poses {
        rows::generated::print_peak_memory(&options, poses);
        return Ok(ExitCode::SUCCESS);
    }
    let mut rows = options.rows.clone();
    if rows.is_empty() {
        rows.extend(Row::value_variants());
    }
    let started = Instant::now();
    let (mut lines, mut failures) = (Vec::new(), Vec::new());
    for row in rows {
        match row.measure(&options) {
            Ok(measured) => lines.extend(measured),
            Err(cause) => failures.push(format!("{row:?} was not measured: {cause}")),
        }
    }
    table::print(&lines);
    println!("\nMeasured in {:.0} s.", started.elapsed().as_secs_f64());
    failures.iter().for_each(|failure| eprintln!("{failure}"));
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
