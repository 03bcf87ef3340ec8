//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, ValueEnum};
use drsom_snl::{Misfit, Region, Start};
use encoding_rs::Encoding;

const HELP: &str = "\
Example:
  drsom-snl generate --points 1000 --anchors 100 --noise 0.05 --output demo
  drsom-snl locate --distances demo/distances.csv --anchors demo/anchors.csv \\
      --output out.csv --plot out.svg --truth demo/truth.csv

Exit codes:
  0  every node was located
  1  the run failed, and existing files are untouched
  2  the command line is wrong
  3  the output was written, but some nodes have no position, or two
  4  the output was written, but a warning casts doubt on it

An input file may be at most 2 GiB.";

/// Finds the positions of nodes from measured distances between them
#[derive(Parser)]
#[command(name = "drsom-snl", version, after_help = HELP)]
pub enum Command {
    /// Compute positions from a file of distances
    #[command(after_help = HELP)]
    Locate(Locate),
    /// Write a random network and its true layout
    #[command(after_help = HELP)]
    Generate(Generate),
}

#[derive(Args)]
pub struct Locate {
    /// Measurements, in the columns from,to,distance[,sigma or weight] or as a square table; - is standard input
    #[arg(short, long, value_name = "CSV")]
    pub distances: PathBuf,
    /// Known positions, in the columns id,x,y[,z]; without them the layout is found up to a rigid motion
    #[arg(short, long, value_name = "CSV")]
    pub anchors: Option<PathBuf>,
    /// Where to write id,x,y[,z] for every node; - is standard output
    #[arg(short, long, value_name = "CSV")]
    pub output: PathBuf,
    /// Draw the layout
    #[arg(short, long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
    /// True positions, in the columns id,x,y[,z], to report the error
    #[arg(short, long, value_name = "CSV")]
    pub truth: Option<PathBuf>,
    /// The height z of every node to locate
    #[arg(long, value_name = "Z", allow_negative_numbers = true, value_parser = finite)]
    pub height: Option<f64>,
    /// Single coordinates that are known, in the columns id and any of x, y, z; a cell may be empty
    #[arg(long, value_name = "CSV")]
    pub known: Option<PathBuf>,
    /// Limits on the nodes to locate, such as z=..2.4 or x=0..10,y=0..8; settles the side of flat anchors
    #[arg(long = "box", value_name = "LIMITS", value_delimiter = ',', value_parser = limits, requires = "anchors")]
    pub limits: Vec<Limits>,
    /// How the residuals count; huber and cauchy resist wrong measurements
    #[arg(long, default_value = "squares", value_parser = one_of(&LOSSES))]
    pub loss: Misfit,
    /// The residual beyond which the loss gives way; in sigmas, if there are any [default: from the data]
    #[arg(long, value_name = "SCALE", allow_negative_numbers = true, value_parser = positive, requires = "loss")]
    pub loss_scale: Option<f64>,
    /// Add the columns sigma_x,sigma_y[,sigma_z], and ellipses to the plot
    #[arg(short, long)]
    pub uncertainty: bool,
    /// Where the refinement starts
    #[arg(long, default_value = "auto", value_parser = one_of(&STARTS))]
    pub start: Start,
    /// 2 or 3 [default: 3 with a column z; with one of heights, whichever fits the distances; or else 2]
    #[arg(long, value_parser = clap::value_parser!(u8).range(2..=3))]
    pub dimension: Option<u8>,
    /// The encoding of files that are not Unicode, such as windows-1250 [default: a guess]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
    /// The decimal mark, for files in which 1,234 or 1.234 could be read in two ways
    #[arg(long, value_enum)]
    pub decimal: Option<Decimal>,
    /// Write the output for a spreadsheet, so that ids such as 007 or 1-2 stay text there
    #[arg(long)]
    pub spreadsheet: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Generate {
    /// The folder for distances.csv, anchors.csv and truth.csv
    #[arg(short, long, value_name = "FOLDER")]
    pub output: PathBuf,
    /// The number of nodes, anchors included
    #[arg(short = 'n', long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub points: u32,
    /// The number of anchors [default: a tenth of the points]
    #[arg(short = 'm', long)]
    pub anchors: Option<u32>,
    /// Which pairs are measured
    #[arg(long, value_enum, default_value_t = Graph::Radio)]
    pub graph: Graph,
    /// Where the points lie; each region is one unit wide
    #[arg(long, default_value = "square", value_parser = one_of(&REGIONS))]
    pub region: Region,
    /// Neighbours of a node [default: 20 expected for radio, 50 later ones for paper]
    #[arg(long)]
    pub degree: Option<usize>,
    /// The longest distance measured [default: from the degree for radio, 0.5 for paper]
    #[arg(long, allow_negative_numbers = true)]
    pub range: Option<f64>,
    /// The standard deviation of a squared distance, relative to it
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true)]
    pub noise: f64,
    /// The same seed gives the same network
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

/// One of the library's choices, with its name and its help.
type Choice<T> = (T, &'static str, &'static str);

pub const STARTS: [Choice<Start>; 4] = [
    (Start::Auto, "auto", "Try starts until one shows no sign of a fold"),
    (Start::Zeros, "zeros", "All nodes at the anchors' centroid; often ends folded"),
    (Start::Relaxation, "relaxation", "The semidefinite relaxation"),
    (Start::Geometric, "geometric", "Multilateration and shortest paths"),
];
const LOSSES: [Choice<Misfit>; 3] = [
    (Misfit::Ranges, "squares", "Weighted least squares"),
    (Misfit::Huber, "huber", "A large residual pulls no harder than one at the scale"),
    (Misfit::Cauchy, "cauchy", "The pull of a large residual fades away"),
];
const REGIONS: [Choice<Region>; 4] = [
    (Region::Square, "square", "A square"),
    (Region::CShape, "c-shape", "A square with a notch"),
    (Region::Cube, "cube", "A cube"),
    (Region::Clusters, "clusters", "Towns of very different sizes, in a thinly settled square"),
];

/// The range of one coordinate.
#[derive(Clone, Copy)]
pub struct Limits {
    pub axis: usize,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Graph {
    /// All pairs within range
    Radio,
    /// The DRSOM paper's banded graph
    Paper,
}

fn one_of<T: Copy + Send + Sync>(
    choices: &'static [Choice<T>],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|c| PossibleValue::new(c.1).help(c.2)))
        .try_map(move |name| choices.iter().find(|c| c.1 == name).map(|c| c.0).ok_or("unknown"))
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("unknown encoding; names look like windows-1250, iso-8859-2, macintosh or shift_jis")
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|x: &f64| x.is_finite()).ok_or("expected a finite number")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&x| x > 0.0).ok_or("expected a positive number")
}

fn limits(text: &str) -> Result<Limits, &'static str> {
    let form = "limits look like x=0..10, z=..2.4 or z=0..";
    let (name, range) = text.split_once('=').ok_or(form)?;
    let axis =
        ["x", "y", "z"].iter().position(|x| name.trim().eq_ignore_ascii_case(x)).ok_or(form)?;
    let (lower, upper) = range.split_once("..").filter(|_| !range.contains("...")).ok_or(form)?;
    let end = |text: &str, open: f64| if text.is_empty() { Ok(open) } else { finite(text) };
    let (lower, upper) = (end(lower, f64::NEG_INFINITY)?, end(upper, f64::INFINITY)?);
    if lower <= upper {
        Ok(Limits { axis, lower, upper })
    } else {
        Err("the lower limit comes first")
    }
}
