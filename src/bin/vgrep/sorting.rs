//! The flags that put lines in order of time.

use std::error::Error;

use vgrep::{Direction, Search};

use crate::args::Cli;
use crate::config::first_set;

/// `gives_lines` is false if the search stops at its first selected line, which needs no order.
pub fn with_order(
    mut search: Search,
    cli: &Cli,
    gives_lines: bool,
) -> Result<Search, Box<dyn Error>> {
    let Some(flag) = cli.time.sorting_flag() else { return Ok(search) };
    if let Some(message) = refusal(cli, flag) {
        return Err(message.into());
    }
    if !gives_lines {
        return Ok(search);
    }
    if let Some(count) = cli.time.last {
        search = search.last(count as u64)?;
    }
    let is_reversed = cli.time.sortr.is_some();
    Ok(search.sort_by_time(if is_reversed {
        Direction::LatestFirst
    } else {
        Direction::EarliestFirst
    })?)
}

fn refusal(cli: &Cli, flag: &str) -> Option<String> {
    let Cli { context, output, .. } = cli;
    if context.before_context.or(context.after_context).or(context.context).is_some() {
        return Some(format!(
            "{flag} cannot be used with context, since a line's neighbours need not be next to it in \
            time; use --entries to keep each entry's lines together"
        ));
    }
    let reports = [
        (output.count, "-c"),
        (output.files_with_matches, "-l"),
        (output.files_without_match, "-L"),
    ];
    let other = first_set(reports).or(cli.fields.counting_flag())?;
    Some(format!(
        "{flag} cannot be used with {other}, which prints no lines to sort; leave out {flag}"
    ))
}
