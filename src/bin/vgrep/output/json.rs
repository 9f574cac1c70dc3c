//! ripgrep's JSON Lines: `begin`, `match` and `context`, and `end` for each file, then `summary`.

use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use vgrep::{FileInfo, Line, Outcome, Stats};

use super::format::mark_len;
use super::json_data::JsonData;
use super::{Printer, Report};

pub struct JsonPrinter<W> {
    out: W,
    /// With [`Report::Nothing`], only the summary is printed.
    report: Report,
    /// False under `-a`, where no file counts as binary.
    reports_binary: bool,
    /// The figures of the file whose `begin` has been printed, and whose `end` has not.
    current: Option<JsonStats>,
    /// That file's name, as JSON.
    path: String,
    totals: JsonStats,
    /// The names of the files whose lines came in groups.
    grouped: HashSet<String>,
    /// The total length of the byte-order marks, which ripgrep does not count as searched.
    marks_len: u64,
    buffer: Vec<u8>,
}

#[derive(Clone, Copy)]
struct JsonStats {
    started: Instant,
    searches: u64,
    searches_with_match: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: u64,
}

impl JsonStats {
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

impl<W: Write> JsonPrinter<W> {
    pub fn new(out: W, report: Report, reports_binary: bool) -> Self {
        let (path, totals) = (String::new(), JsonStats::new());
        Self {
            out,
            report,
            reports_binary,
            current: None,
            path,
            totals,
            grouped: HashSet::new(),
            marks_len: 0,
            buffer: Vec::new(),
        }
    }

    /// Writes a message about the current file, and returns its length. `fields` adds what follows
    /// the path.
    fn message(
        &mut self,
        kind: &str,
        fields: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
    ) -> io::Result<u64> {
        if self.report == Report::Nothing {
            return Ok(0);
        }
        self.buffer.clear();
        for part in [r#"{"type":""#, kind, r#"","data":{"path":"#, &self.path] {
            self.buffer.extend_from_slice(part.as_bytes());
        }
        fields(&mut self.buffer)?;
        self.buffer.extend_from_slice(b"}}\n");
        self.out.write_all(&self.buffer)?;
        Ok(self.buffer.len() as u64)
    }

    fn begin(&mut self, file: FileInfo<'_>) -> io::Result<JsonStats> {
        self.path = JsonData(file.name).to_value().to_string();
        Ok(JsonStats { bytes_printed: self.message("begin", |_| Ok(()))?, ..JsonStats::new() })
    }

    fn write_end(&mut self, own: JsonStats, binary_offset: Option<u64>) -> io::Result<()> {
        self.totals.bytes_printed += own.bytes_printed;
        self.totals.matched_lines += own.matched_lines;
        self.totals.matches += own.matches;
        let own = JsonStats { searches: 1, searches_with_match: 1, ..own };
        let (binary_offset, stats) = (json!(binary_offset), own.to_json());
        self.message("end", |out| {
            write!(out, r#","binary_offset":{binary_offset},"stats":{stats}"#)
        })?;
        Ok(())
    }
}

/// Writes a line and its matches as fields. As in ripgrep, a byte-order mark is left out of the
/// text and of the offsets.
fn write_line(line: &Line<'_>, matches: &[Range<usize>], out: &mut Vec<u8>) -> io::Result<()> {
    let start = mark_len(line);
    let text = [&line.text[start..], if line.has_newline { b"\n" } else { b"" }].concat();
    out.extend_from_slice(br#","lines":"#);
    write_data(&text, out)?;
    write_number(r#","line_number":"#, line.number.unwrap_or_default(), out);
    let offset = line.offset.unwrap_or_default().saturating_sub(line.file.mark_len as u64);
    write_number(r#","absolute_offset":"#, offset, out);
    out.extend_from_slice(br#","submatches":["#);
    for (index, span) in matches.iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        out.extend_from_slice(br#"{"match":"#);
        write_data(&line.text[span.clone()], out)?;
        write_number(r#","start":"#, span.start - start, out);
        write_number(r#","end":"#, span.end - start, out);
        out.push(b'}');
    }
    out.push(b']');
    Ok(())
}

/// Writes [`JsonData`], without building a value where that is text.
fn write_data(bytes: &[u8], out: &mut Vec<u8>) -> io::Result<()> {
    let Ok(text) = str::from_utf8(bytes) else {
        return write!(out, "{}", JsonData(bytes).to_value());
    };
    out.extend_from_slice(br#"{"text":"#);
    serde_json::to_writer(&mut *out, text)?;
    out.push(b'}');
    Ok(())
}

fn write_number(key: &str, number: impl itoa::Integer, out: &mut Vec<u8>) {
    out.extend_from_slice(key.as_bytes());
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

impl<W: Write + Send> Printer for JsonPrinter<W> {
    fn line(&mut self, line: &Line<'_>) -> io::Result<()> {
        let mut own = match self.current {
            Some(own) => own,
            None => self.begin(line.file)?,
        };
        let matches = line.matches();
        let kind = if line.is_selected { "match" } else { "context" };
        own.bytes_printed += self.message(kind, |out| write_line(line, &matches, out))?;
        if line.is_selected {
            own.matches += matches.len() as u64;
            own.matched_lines += line.lines().count() as u64;
        }
        self.current = Some(own);
        Ok(())
    }

    fn rendered(&mut self, _: FileInfo<'_>, lines: &[u8]) -> io::Result<()> {
        self.out.write_all(lines)
    }

    fn end(&mut self, file: FileInfo<'_>, outcome: Outcome) -> io::Result<()> {
        self.marks_len += file.mark_len as u64;
        let Some(own) = self.current.take() else { return Ok(()) };
        let bytes_searched = outcome.searched.saturating_sub(file.mark_len as u64);
        self.totals.searches_with_match += 1;
        let own = JsonStats { bytes_searched, ..own };
        self.write_end(own, outcome.binary_offset.filter(|_| self.reports_binary))
    }

    fn end_group(&mut self) -> io::Result<()> {
        let Some(own) = self.current.take() else { return Ok(()) };
        self.totals.searches_with_match += u64::from(self.grouped.insert(self.path.clone()));
        self.write_end(own, None)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn finish(&mut self, stats: &Stats) -> io::Result<()> {
        let bytes_searched = stats.text_len.saturating_sub(self.marks_len);
        let totals = JsonStats { searches: stats.files, bytes_searched, ..self.totals };
        let elapsed = duration(totals.started.elapsed());
        let summary = json!({ "elapsed_total": elapsed, "stats": totals.to_json() });
        writeln!(self.out, "{{\"type\":\"summary\",\"data\":{summary}}}")?;
        self.out.flush()
    }
}
