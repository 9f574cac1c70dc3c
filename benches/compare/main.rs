//! Measures `vgrep` and `vf` beside their peers, and prints the results as Markdown.
//!
//! Run `cargo bench --bench compare -- --help` for the sections and flags. Results go to standard
//! output and progress to standard error.

#[cfg(feature = "remote")]
mod bucket;
mod cache;
mod chart;
mod corpus;
mod debian;
mod entries;
mod fields;
mod files;
mod folders;
mod growth;
mod headline;
mod methods;
mod month;
mod process;
mod programs;
mod queries;
mod random;
mod report;
mod search;
mod size;
mod sorting;
mod synthetic;
mod times;

use std::env;
use std::num::NonZeroUsize;
use std::path::{self, PathBuf};
use std::process::ExitCode;

use clap::{Parser, ValueEnum};

use crate::programs::{Places, Programs};
use crate::size::Level;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// The README's chart: a month of logs as archives, plain text, zstd and gzip
    Headline,
    /// Size and speed on any texts, with queries drawn from each
    Files,
    /// Folders of plain, gzip and zstd files, beside ripgrep and ugrep
    Folders,
    /// A month of rotated logs, beside ripgrep, and `rg -z` and indexed ugrep on zstd files
    Month,
    /// What --entries adds to a search
    Entries,
    /// Each kind of query, beside ripgrep, ugrep and zgrep
    Search,
    /// --where, --count-by and --histogram, beside ripgrep's pipelines, DuckDB and jq
    Fields,
    /// Size, indexing speed and memory, beside gzip and zstd
    Size,
    /// The ways to build a parse tree, beside each other
    Methods,
    /// Random queries, to find where vgrep or its planner loses
    #[value(alias = "hunt")]
    Random,
    /// Time and memory as an archive is appended to
    Growth,
    /// --sort time and --last, beside ripgrep with sort or tail
    Sorting,
    /// Searches within a span of time, beside the same with none
    Times,
    /// Round trips, conversion and uploads, against a store on loopback with a delay
    #[cfg(feature = "remote")]
    Bucket,
}

/// Measure vgrep and vf beside their peers, and print Markdown tables
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Args {
    /// [default: search and size, or with --files, files]
    sections: Vec<Section>,
    #[command(flatten)]
    places: Places,
    #[command(flatten)]
    keys: fields::Keys,
    /// How often to time each search, in all sections but headline and size
    #[arg(long, value_name = "NUM", default_value = "11")]
    runs: NonZeroUsize,
    /// headline: draw the chart as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// size: the levels of effort
    #[arg(long, value_delimiter = ',', default_value = "fast,default,best")]
    level: Vec<Level>,
    /// random: how many queries to draw
    #[arg(long, value_name = "NUM", default_value = "240")]
    queries: NonZeroUsize,
    /// The seed that queries are drawn with
    #[arg(long, value_name = "NUM", default_value_t = 1)]
    seed: u64,
    /// growth: how many copies make the large text
    #[arg(long, value_name = "NUM", default_value = "10")]
    copies: NonZeroUsize,
    #[arg(long, hide = true)]
    bench: bool,
}

fn compare(args: Args) -> Result {
    let sections = match args.sections[..] {
        [] if args.places.files.is_empty() => vec![Section::Search, Section::Size],
        [] => vec![Section::Files],
        _ => args.sections,
    };
    // The current folder is about to change.
    let chart = args.chart.map(path::absolute).transpose()?;
    let (programs, runs) = (Programs::enter(args.places)?, args.runs.get());
    programs.describe()?;
    sections.iter().try_for_each(|section| match section {
        Section::Headline => headline::run(&programs, args.seed, chart.as_deref()),
        Section::Files => files::run(&programs, runs, args.seed),
        Section::Folders => folders::run(&programs, runs, args.seed),
        Section::Month => month::run(&programs, runs, args.seed),
        Section::Entries => entries::run(&programs, runs, args.seed),
        Section::Search => search::run(&programs, runs),
        Section::Fields => fields::run(&programs, &args.keys, runs),
        Section::Size => size::run(&programs, &args.level),
        Section::Methods => methods::run(&programs, runs),
        Section::Random => random::run(&programs, args.queries.get(), args.seed),
        #[cfg(feature = "remote")]
        Section::Bucket => bucket::run(&programs, runs),
        Section::Times => times::run(&programs, runs),
        Section::Sorting => sorting::run(&programs, runs),
        Section::Growth => growth::run(&programs, args.copies.get(), runs, args.seed),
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
