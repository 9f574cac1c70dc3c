//! Measures `vgrep` and `vf` beside their peers, and prints the results as Markdown.
//!
//! Run `cargo bench --bench compare -- --help` for the sections and flags. Results go to standard
//! output and progress to standard error.

mod chart;
mod corpus;
mod debian;
mod growth;
mod hunt;
mod lab;
mod methods;
mod process;
mod queries;
mod report;
mod search;
mod size;
mod synthetic;

use std::env;
use std::num::NonZeroUsize;
use std::path::{self, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::corpus::Corpus;
use crate::lab::Lab;
use crate::size::Level;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// Each kind of query, beside ripgrep, ugrep and zgrep
    Search,
    /// Size, indexing speed and memory, beside gzip and zstd
    Size,
    /// The ways to build a parse tree, beside each other
    Methods,
    /// Random queries, to find where vgrep or its planner loses
    Hunt,
    /// Time and memory as the text grows
    Growth,
}

/// Measure vgrep and vf beside their peers, and print Markdown tables
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Args {
    #[arg(default_values = ["search", "size"])]
    sections: Vec<Section>,
    /// Measure the vgrep and vf in this folder [default: the ones cargo built]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
    /// Keep corpora, archives and ripgrep here [default: target/bench-data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Use only these corpora
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    corpus: Vec<Corpus>,
    /// search, methods, growth: how often to time each search
    #[arg(long, value_name = "NUM", default_value = "11")]
    runs: NonZeroUsize,
    /// search: draw the speed-up against ripgrep as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// size: the levels of effort
    #[arg(long, value_delimiter = ',', default_value = "fast,default,best")]
    level: Vec<Level>,
    /// hunt: how many queries to draw
    #[arg(long, value_name = "NUM", default_value = "240")]
    queries: NonZeroUsize,
    /// hunt: the seed they are drawn with
    #[arg(long, value_name = "NUM", default_value_t = 1)]
    seed: u64,
    /// growth: how many copies make the large text
    #[arg(long, value_name = "NUM", default_value = "10")]
    copies: NonZeroUsize,
    #[arg(long, hide = true)]
    bench: bool,
}

fn compare(args: Args) -> Result {
    // The lab changes the current folder.
    let chart = args.chart.map(path::absolute).transpose()?;
    let lab = Lab::enter(args.bin, args.data, args.corpus)?;
    lab.describe()?;
    args.sections.iter().try_for_each(|section| match section {
        Section::Search => search::run(&lab, args.runs.get(), chart.as_deref()),
        Section::Size => size::run(&lab, &args.level),
        Section::Methods => methods::run(&lab, args.runs.get()),
        Section::Hunt => hunt::run(&lab, args.queries.get(), args.seed),
        Section::Growth => growth::run(&lab, args.copies.get(), args.runs.get()),
    })
}

fn main() -> ExitCode {
    let words: Vec<_> = env::args_os().skip(1).collect();
    let outcome = match words.as_slice() {
        [first, program, args @ ..] if first == process::METER => process::meter(program, args),
        // `cargo bench` passes this flag, and `cargo test` does not.
        _ if words.iter().any(|word| word == "--bench") => compare(Args::parse()),
        _ => Ok(()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("compare: {error}");
            ExitCode::FAILURE
        }
    }
}
