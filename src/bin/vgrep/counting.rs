//! The flags for fields and counts: what they ask of the search, and how its counts are printed.

use std::error::Error;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;

use vgrep::{Counts, Query, Tally};

use crate::args::Cli;
use crate::config::{first_set, is_in_color};
use crate::output::{Chart, Stdout, write_json, write_tabbed};

/// The screen size to assume if the real one is unknown. When output is piped, `--histogram` always
/// picks its span for this size.
const USUAL_COLUMNS: usize = 80;
const USUAL_ROWS: usize = 52;
/// The title and the next prompt.
const ROWS_BESIDE_BARS: usize = 2;
/// On a small screen it is better to scroll than to see only a few spans.
const LEAST_ROWS: usize = 24;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub struct CountReport {
    pub tally: Tally,
    style: Style,
}

enum Style {
    Tabbed,
    Json,
    Chart(Chart),
}

pub fn with_fields(query: Query, cli: &Cli) -> Result<Query> {
    let mut conditions = cli.fields.conditions.iter();
    Ok(conditions.try_fold(query, |query, condition| query.with_field(condition.as_bytes()))?)
}

impl CountReport {
    /// `None` if the flags ask for no counts, or if `-q` means that none are printed.
    pub fn new(cli: &Cli) -> Result<Option<Self>> {
        let Some(flag) = cli.fields.counting_flag() else { return Ok(None) };
        if let Some(other) = flag_for_other_output(cli) {
            return Err(format!("{flag} prints counts, so it cannot be used with {other}").into());
        }
        let key = cli.fields.count_by.as_ref().map(|key| key.as_bytes().to_vec());
        let screen = (io::stdout().is_terminal() && !cli.output.json).then(screen_size);
        let mut tally = Tally::new();
        if let Some(key) = &key {
            tally = tally.by_field(key)?;
        }
        tally = match &cli.fields.histogram {
            None => tally,
            Some(Some(span)) => tally.by_time(span)?,
            Some(None) if cli.tuning.shard.is_some() => {
                let advice = "give all shards the same, as in --histogram=1h";
                return Err(format!("each shard would pick a span of its own; {advice}").into());
            }
            Some(None) => {
                let rows = screen.map_or(USUAL_ROWS, |(_, rows)| rows.max(LEAST_ROWS));
                tally.by_time_auto((rows - ROWS_BESIDE_BARS).try_into()?)?
            }
        };
        let style = match screen {
            Some((width, _)) => {
                let subject = if cli.time.entries { "Entries" } else { "Lines" };
                Style::Chart(Chart { width, in_color: is_in_color(cli), subject, key })
            }
            None if cli.output.json => Style::Json,
            None => Style::Tabbed,
        };
        Ok((!cli.output.quiet).then_some(Self { tally, style }))
    }

    pub fn print(&self, counts: &Counts) -> io::Result<()> {
        let out = &mut BufWriter::new(Stdout::open()?);
        match &self.style {
            Style::Tabbed => write_tabbed(counts, out)?,
            Style::Json => write_json(counts, out)?,
            Style::Chart(chart) => chart.draw(counts, out)?,
        }
        out.flush()
    }
}

/// A warning for `--histogram 1h`. The span is optional, so without `=` it is taken for the pattern.
pub fn span_taken_for_pattern(cli: &Cli) -> Option<String> {
    let word = cli.pattern.as_ref()?.to_str().filter(|_| cli.fields.histogram == Some(None))?;
    let is_span =
        word.starts_with(|c: char| c.is_ascii_digit()) && Tally::new().by_time(word).is_ok();
    is_span.then(|| format!("{word} is not taken for the span; for that, write --histogram={word}"))
}

fn flag_for_other_output(Cli { output, context, .. }: &Cli) -> Option<&'static str> {
    first_set([
        (output.count, "-c"),
        (output.files_with_matches, "-l"),
        (output.files_without_match, "-L"),
        (
            output.only_matching,
            "-o; to count matches, name a group, as in --count-by n '(?<n>[0-9]+)'",
        ),
        (output.vimgrep, "--vimgrep"),
        (context.context.or(context.before_context).or(context.after_context).is_some(), "context"),
    ])
}

/// The terminal's columns and rows. As in other programs, `COLUMNS` and `LINES` override what it
/// reports.
fn screen_size() -> (usize, usize) {
    let size = rustix::termios::tcgetwinsize(io::stdout()).ok();
    let measure = |variable: &str, own: Option<u16>| {
        let given = std::env::var(variable).ok().and_then(|text| text.parse::<u16>().ok());
        given.into_iter().chain(own).find(|&cells| cells > 0).map(usize::from)
    };
    (
        measure("COLUMNS", size.map(|size| size.ws_col)).unwrap_or(USUAL_COLUMNS),
        measure("LINES", size.map(|size| size.ws_row)).unwrap_or(USUAL_ROWS),
    )
}
