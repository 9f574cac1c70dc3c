//! `vf code aifv`: read a source, and print its optimal AIFV code.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};
use vgrep::codes::{AifvCode, Entry, Radix, Source};

use super::{shown, symbol_name, write_columns};
use crate::CommandResult;

#[derive(Debug, clap::Args)]
pub struct AifvArgs {
    /// Each symbol's probability or count; they are scaled to sum to 1
    #[arg(value_name = "P", required_unless_present = "from", allow_negative_numbers = true)]
    weights: Vec<f64>,
    /// Take the counts of the bytes of FILE instead
    #[arg(long, value_name = "FILE", conflicts_with = "weights")]
    from: Option<PathBuf>,
    /// The number of digits the code writes with
    #[arg(long, default_value = "2", value_parser = radix_parser())]
    radix: Radix,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn radix_parser() -> impl TypedValueParser<Value = Radix> {
    let radix = |digits: String| if digits == "2" { Radix::Binary } else { Radix::Ternary };
    PossibleValuesParser::new(["2", "3"]).map(radix)
}

pub fn run(args: &AifvArgs, out: &mut dyn Write) -> CommandResult {
    let named = match &args.from {
        Some(path) => NamedSource::of_file(path).map_err(|e| format!("{}: {e}", path.display()))?,
        None => NamedSource::of_weights(&args.weights)?,
    };
    let aifv = AifvCode::optimal(&named.source, args.radix)?;
    if args.json {
        writeln!(out, "{}", to_json(&named, &aifv, args.radix))?;
    } else {
        write_report(out, &named, &aifv, args.radix)?;
    }
    Ok(())
}

/// A source with names for its symbols.
struct NamedSource {
    source: Source,
    names: Vec<String>,
    /// The symbols that were given a weight of 0, and so get no codeword.
    omitted: Vec<String>,
}

impl NamedSource {
    fn of_weights(weights: &[f64]) -> CommandResult<Self> {
        let (omitted, kept): (Vec<usize>, Vec<usize>) =
            (0..weights.len()).partition(|&symbol| weights[symbol] == 0.0);
        Ok(Self {
            source: Source::new(&kept.iter().map(|&symbol| weights[symbol]).collect::<Vec<_>>())?,
            names: kept.into_iter().map(symbol_name).collect(),
            omitted: omitted.into_iter().map(symbol_name).collect(),
        })
    }

    fn of_file(path: &Path) -> CommandResult<Self> {
        let mut counts = [0_u64; 256];
        for byte in BufReader::new(File::open(path)?).bytes() {
            counts[usize::from(byte?)] += 1;
        }
        let (names, weights): (Vec<String>, Vec<f64>) = (0..=u8::MAX)
            .zip(counts)
            .filter(|&(_, count)| count > 0)
            .map(|(byte, count)| (format!("'{}'", byte.escape_ascii()), count as f64))
            .unzip();
        Ok(Self { source: Source::new(&weights)?, names, omitted: Vec::new() })
    }
}

fn to_json(named: &NamedSource, aifv: &AifvCode, radix: Radix) -> Value {
    let tree = |entries: &Vec<Entry>| -> Value {
        entries.iter().map(|entry| json!({ "word": entry.word, "next": entry.next })).collect()
    };
    json!({
        "radix": radix.get(),
        "average_length": aifv.average_length(),
        "huffman_length": named.source.huffman_length(radix),
        "entropy": named.source.entropy(radix),
        "symbols": named.names,
        "omitted_symbols": named.omitted,
        "probabilities": named.source.probabilities(),
        "trees": aifv.code().tables().iter().map(tree).collect::<Value>(),
        "tree_shares": aifv.tree_shares(),
    })
}

fn write_report(
    out: &mut dyn Write,
    named: &NamedSource,
    aifv: &AifvCode,
    radix: Radix,
) -> io::Result<()> {
    let NamedSource { source, names, omitted } = named;
    let (kind, unit) = match radix {
        Radix::Binary => ("binary", "bits"),
        Radix::Ternary => ("ternary", "trits"),
    };
    writeln!(out, "Optimal {kind} AIFV code of {} symbols:\n", names.len())?;
    let mut rows = vec![["symbol", "probability", "T0", "next", "T1", "next"].map(String::from)];
    for (symbol, (name, p)) in names.iter().zip(source.probabilities()).enumerate() {
        let [t0, t1] = [0, 1].map(|tree| &aifv.code().tables()[tree][symbol]);
        rows.push([
            name.clone(),
            if *p < 1e-4 { format!("{p:.2e}") } else { format!("{p:.6}") },
            shown(&t0.word).to_owned(),
            format!("T{}", t0.next),
            shown(&t1.word).to_owned(),
            format!("T{}", t1.next),
        ]);
    }
    write_columns(out, &rows)?;

    let [t0, t1] = aifv.tree_shares().map(|share| 100.0 * share);
    writeln!(out, "\nA message starts in T0, which encodes {t0:.1}% of symbols; T1 {t1:.1}%.")?;
    if aifv.code().needs_symbol_count() {
        writeln!(out, "One codeword is empty, so a decoder must be told the number of symbols.")?;
    }
    if !omitted.is_empty() {
        writeln!(out, "Of weight 0, and so given no codeword: {}.", omitted.join(", "))?;
    }

    writeln!(out, "\nAverage length, in {unit} per symbol:\n")?;
    let lengths = [
        ("AIFV", aifv.average_length()),
        ("Huffman", source.huffman_length(radix)),
        ("entropy", source.entropy(radix)),
    ];
    write_columns(out, &lengths.map(|(name, length)| [name.to_owned(), format!("{length:.4}")]))
}
