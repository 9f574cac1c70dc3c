//! ripgrep's JSON Lines: `begin`, `match` and `context`, and `end` for each file, then `summary`.

use std::fmt;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};

use super::format::matches_in;
use super::{PrintError, Printer};
use crate::pattern::Matcher;
use crate::search::{FileInfo, Line, Outcome, Stats};

pub struct JsonPrinter<'a, W> {
    out: W,
    matcher: Matcher<'a>,
    /// The file that has begun and not ended, and its name as JSON.
    current: Option<(Totals, String)>,
    totals: Totals,
}

#[derive(Clone, Copy)]
struct Totals {
    started: Instant,
    searches: u64,
    searches_with_match: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: u64,
}

impl Totals {
    fn new() -> Self {
        Self {
            started: Instant::now(),
            searches: 0,
            searches_with_match: 0,
            bytes_searched: 0,
            bytes_printed: 0,
            matched_lines: 0,
            matches: 0,
        }
    }

    fn to_json(self) -> Value {
        json!({
            "elapsed": duration(self.started.elapsed()),
            "searches": self.searches,
            "searches_with_match": self.searches_with_match,
            "bytes_searched": self.bytes_searched,
            "bytes_printed": self.bytes_printed,
            "matched_lines": self.matched_lines,
            "matches": self.matches,
        })
    }
}

fn duration(time: Duration) -> Value {
    let human = format!("{:.6}s", time.as_secs_f64());
    json!({ "secs": time.as_secs(), "nanos": time.subsec_nanos(), "human": human })
}

/// Shows bytes as `{"text": ...}` if they are UTF-8, and otherwise as `{"bytes": ...}` in base64.
pub struct JsonData<'a>(pub &'a [u8]);

impl JsonData<'_> {
    pub fn to_value(&self) -> Value {
        match std::str::from_utf8(self.0) {
            Ok(text) => json!({ "text": text }),
            Err(_) => json!({ "bytes": BASE64_STANDARD.encode(self.0) }),
        }
    }
}

impl fmt::Display for JsonData<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_value().fmt(f)
    }
}

impl<'a, W: Write> JsonPrinter<'a, W> {
    pub fn new(out: W, matcher: Matcher<'a>) -> Self {
        Self { out, matcher, current: None, totals: Totals::new() }
    }
}

/// Writes one message, and returns its length.
fn message(out: &mut impl Write, kind: &str, data: impl fmt::Display) -> io::Result<u64> {
    let line = format!("{{\"type\":\"{kind}\",\"data\":{data}}}\n");
    out.write_all(line.as_bytes())?;
    Ok(line.len() as u64)
}

impl<W: Write + Send> Printer for JsonPrinter<'_, W> {
    fn line(&mut self, file: &FileInfo, line: Line<'_>) -> Result<(), PrintError> {
        let (totals, path) = match &mut self.current {
            Some(current) => current,
            None => {
                let path = JsonData(&file.name).to_string();
                let bytes_printed =
                    message(&mut self.out, "begin", format_args!("{{\"path\":{path}}}"))?;
                self.current.insert((Totals { bytes_printed, ..Totals::new() }, path))
            }
        };
        let matches = matches_in(line, &mut self.matcher)?;
        let submatch = |span: &std::ops::Range<usize>| {
            format!(
                "{{\"match\":{},\"start\":{},\"end\":{}}}",
                JsonData(&line.text[span.clone()]),
                span.start,
                span.end
            )
        };
        let submatches = matches.iter().map(submatch).collect::<Vec<_>>().join(",");
        let text = [line.text, if line.terminated { b"\n" } else { b"" }].concat();
        let (lines, Line { number, offset, .. }) = (JsonData(&text), line);
        totals.bytes_printed += message(
            &mut self.out,
            if line.selected { "match" } else { "context" },
            format_args!(
                "{{\"path\":{path},\"lines\":{lines},\"line_number\":{number},\
                 \"absolute_offset\":{offset},\"submatches\":[{submatches}]}}"
            ),
        )?;
        totals.matches += if line.selected { matches.len() as u64 } else { 0 };
        Ok(())
    }

    fn rendered(&mut self, _: &FileInfo, lines: &[u8]) -> io::Result<()> {
        self.out.write_all(lines)
    }

    fn end(&mut self, _: &FileInfo, outcome: Outcome) -> io::Result<()> {
        let Some((mut own, path)) = self.current.take() else { return Ok(()) };
        (own.searches, own.searches_with_match) = (1, 1);
        (own.bytes_searched, own.matched_lines) = (outcome.searched, outcome.selected);
        self.totals.searches_with_match += 1;
        self.totals.bytes_printed += own.bytes_printed;
        self.totals.matched_lines += own.matched_lines;
        self.totals.matches += own.matches;
        let stats = own.to_json();
        message(
            &mut self.out,
            "end",
            format_args!("{{\"path\":{path},\"binary_offset\":null,\"stats\":{stats}}}"),
        )
        .map(drop)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        let totals =
            Totals { searches: stats.files, bytes_searched: stats.text_len, ..self.totals };
        let elapsed = duration(totals.started.elapsed());
        let summary = json!({ "elapsed_total": elapsed, "stats": totals.to_json() });
        message(&mut self.out, "summary", summary)?;
        self.out.flush()
    }
}
