//! `vf info`: what an archive is made of.

use std::io::{self, Write};

use indicatif::{HumanBytes, HumanCount};
use serde_json::{Value, json};
use vgrep::{ArchiveReader, Description, Location, SegmentInfo, printable};

use crate::args::InfoArgs;
use crate::json_data::JsonData;
use crate::period::{Period, periods};
use crate::{CommandResult, Problems};

const OUTDATED_TIMES: &str = "Another release wrote some of its blocks, so a search by time must read all of those. `vf repack` would let it skip them.";

pub fn run(args: &InfoArgs, out: &mut impl Write, problems: &mut Problems) -> CommandResult {
    let reader = ArchiveReader::open(Location::parse(&args.archive))?;
    let period = periods(&reader, problems).into_values().reduce(Period::join);
    let description = reader.describe(args.phrases)?;
    if args.json {
        writeln!(out, "{}", to_json(&description, period.as_ref()))
    } else {
        write_text(&description, period.as_ref(), out)
    }?;
    if description.lacks_times && period.is_some() && !args.json {
        writeln!(out, "\n{OUTDATED_TIMES}")?;
    }
    Ok(())
}

/// The lengths of the text and of the archive.
fn totals(description: &Description) -> (u64, u64) {
    (
        description.segments.iter().map(|segment| segment.text_bytes).sum(),
        description.parts.iter().map(|part| part.1).sum(),
    )
}

fn mean_phrase_len(segment: &SegmentInfo) -> f64 {
    (segment.text_bytes - segment.literal_bytes) as f64 / segment.codewords.max(1) as f64
}

fn to_json(description: &Description, period: Option<&Period>) -> Value {
    let segment = |segment: &SegmentInfo| {
        json!({
            "method": segment.method.to_string(),
            "bits": segment.width.bits(),
            "blocks": segment.blocks,
            "text_bytes": segment.text_bytes,
            "codewords": segment.codewords,
            "shared_string_bytes": segment.shared_string_bytes,
            "tree_nodes": segment.tree_nodes,
            "mean_phrase_length": mean_phrase_len(segment),
        })
    };
    let phrase = |(phrase, count): &(Vec<u8>, u64)| json!({ "phrase": JsonData(phrase).to_value(), "count": count });
    let (text_len, archive_len) = totals(description);
    json!({
        "format_version": description.format_version,
        "members": description.members,
        "files": description.files,
        "text_bytes": text_len,
        "archive_bytes": archive_len,
        "earliest": period.map(|period| period.earliest.as_second()),
        "latest": period.map(|period| period.latest.as_second()),
        "parts": Value::from_iter(description.parts.iter().copied()),
        "segments": Value::from_iter(description.segments.iter().map(segment)),
        "phrases": Value::from_iter(description.commonest_phrases.iter().map(phrase)),
    })
}

fn write_text(
    description: &Description,
    period: Option<&Period>,
    out: &mut impl Write,
) -> io::Result<()> {
    let (text_len, archive_len) = totals(description);
    let size = |bytes: u64| HumanBytes(bytes).to_string();
    let percent = |part: u64, whole: u64| 100.0 * part as f64 / whole as f64;
    writeln!(out, "{:15}{}", "format version", description.format_version)?;
    writeln!(
        out,
        "{:15}{}, of which files: {}",
        "members",
        HumanCount(description.members),
        HumanCount(description.files)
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
    for &(name, bytes) in &description.parts {
        writeln!(out, "  {name:13}{:>11}{:7.1}%", size(bytes), percent(bytes, archive_len))?;
    }

    writeln!(
        out,
        "\n{:11}{:>4}{:>12}{:>9}{:>8}{:>13}",
        "segment", "bits", "text", "|S|", "|T|", "mean phrase"
    )?;
    for segment in &description.segments {
        let SegmentInfo { method, width, shared_string_bytes: shared, tree_nodes, .. } = segment;
        let (method, text, mean) =
            (method.to_string(), size(segment.text_bytes), mean_phrase_len(segment));
        writeln!(out, "{method:11}{width:>4}{text:>12}{shared:>9}{tree_nodes:>8}{mean:>13.2}")?;
    }
    if !description.commonest_phrases.is_empty() {
        writeln!(out, "\n{:>11}  phrase", "uses")?;
    }
    for (phrase, count) in &description.commonest_phrases {
        writeln!(out, "{:>11}  \"{}\"", HumanCount(*count).to_string(), printable(phrase))?;
    }
    Ok(())
}
