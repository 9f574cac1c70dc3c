//! `vf info`: what an archive is made of.

use std::io::{self, Write};

use indicatif::{HumanBytes, HumanCount};
use serde_json::{Value, json};
use vgrep::internal::archive::{Breakdown, SegmentBreakdown};
use vgrep::printable;

use crate::args::Info;
use crate::json_data::JsonData;
use crate::source::ArchiveSource;
use crate::times::{Period, periods};
use crate::{Outcome, Problems};

const OUTDATED_TIMES: &str = "Another release wrote some of its blocks, so a search by time must read all of those. `vf repack` would let it skip them.";

pub fn run(args: &Info, out: &mut impl Write, problems: &mut Problems) -> Outcome {
    let source = ArchiveSource::open(&args.archive)?;
    let period = periods(&source, problems).into_values().reduce(Period::join);
    let is_outdated =
        matches!(&source, ArchiveSource::File(it) if it.has_all_times().is_ok_and(|all| !all));
    let breakdown = match source {
        ArchiveSource::File(archive) => archive.breakdown(args.phrases),
        ArchiveSource::Pipe(stream) => stream.breakdown(args.phrases),
    }?;
    if args.json {
        writeln!(out, "{}", to_json(&breakdown, period.as_ref()))
    } else {
        write_text(&breakdown, period.as_ref(), out)
    }?;
    if is_outdated && period.is_some() && !args.json {
        writeln!(out, "\n{OUTDATED_TIMES}")?;
    }
    Ok(())
}

fn parts(breakdown: &Breakdown) -> [(&'static str, u64); 7] {
    let parts = &breakdown.parts;
    [
        ("codewords", parts.codewords),
        ("copies", parts.copies),
        ("dictionaries", parts.dictionaries),
        ("summary", parts.summary),
        ("literals", parts.literals),
        ("directories", parts.directories),
        ("tables", parts.tables),
    ]
}

/// The lengths of the text and of the archive.
fn totals(breakdown: &Breakdown) -> (u64, u64) {
    (
        breakdown.segments.iter().map(|segment| segment.text_len).sum(),
        parts(breakdown).iter().map(|part| part.1).sum(),
    )
}

fn mean_phrase_len(segment: &SegmentBreakdown) -> f64 {
    (segment.text_len - segment.literal_len) as f64 / segment.codewords.max(1) as f64
}

fn to_json(breakdown: &Breakdown, period: Option<&Period>) -> Value {
    let segment = |segment: &SegmentBreakdown| {
        json!({
            "method": segment.method.to_string(),
            "bits": segment.width.bits(),
            "blocks": segment.blocks,
            "text_bytes": segment.text_len,
            "codewords": segment.codewords,
            "shared_string_bytes": segment.shared_len,
            "tree_nodes": segment.nodes,
            "mean_phrase_length": mean_phrase_len(segment),
        })
    };
    let phrase = |(phrase, count): &(Vec<u8>, u64)| json!({ "phrase": JsonData(phrase).to_value(), "count": count });
    let (text_len, archive_len) = totals(breakdown);
    json!({
        "format_version": breakdown.version as u16,
        "members": breakdown.members,
        "files": breakdown.files,
        "text_bytes": text_len,
        "archive_bytes": archive_len,
        "earliest": period.map(|period| period.earliest.as_second()),
        "latest": period.map(|period| period.latest.as_second()),
        "parts": Value::from_iter(parts(breakdown)),
        "segments": Value::from_iter(breakdown.segments.iter().map(segment)),
        "phrases": Value::from_iter(breakdown.commonest.iter().map(phrase)),
    })
}

fn write_text(
    breakdown: &Breakdown,
    period: Option<&Period>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (text_len, archive_len) = totals(breakdown);
    let size = |bytes: u64| HumanBytes(bytes).to_string();
    let percent = |part: u64, whole: u64| 100.0 * part as f64 / whole as f64;
    writeln!(out, "{:15}{}", "format version", breakdown.version as u16)?;
    writeln!(
        out,
        "{:15}{}, of which files: {}",
        "members",
        HumanCount(breakdown.members),
        HumanCount(breakdown.files)
    )?;
    if let Some(period) = period {
        writeln!(out, "{:15}{period}", "time")?;
    }
    writeln!(out, "{:15}{:>11}", "text", size(text_len))?;
    let of_text = if text_len > 0 {
        format!("{:7.1}% of the text", percent(archive_len, text_len))
    } else {
        String::new()
    };
    writeln!(out, "{:15}{:>11}{of_text}", "archive", size(archive_len))?;
    for (name, bytes) in parts(breakdown) {
        writeln!(out, "  {name:13}{:>11}{:7.1}%", size(bytes), percent(bytes, archive_len))?;
    }

    writeln!(
        out,
        "\n{:11}{:>4}{:>12}{:>9}{:>8}{:>13}",
        "segment", "bits", "text", "|S|", "|T|", "mean phrase"
    )?;
    for segment in &breakdown.segments {
        let SegmentBreakdown { method, width, shared_len, nodes, .. } = segment;
        let (method, text, mean) =
            (method.to_string(), size(segment.text_len), mean_phrase_len(segment));
        writeln!(out, "{method:11}{width:>4}{text:>12}{shared_len:>9}{nodes:>8}{mean:>13.2}")?;
    }
    if !breakdown.commonest.is_empty() {
        writeln!(out, "\n{:>11}  phrase", "uses")?;
    }
    for (phrase, count) in &breakdown.commonest {
        writeln!(out, "{:>11}  \"{}\"", HumanCount(*count).to_string(), printable(phrase))?;
    }
    Ok(())
}
