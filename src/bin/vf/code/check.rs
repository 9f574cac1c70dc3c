//! `vf code check`: read a code, and print whether it can be decoded, with a witness.

use std::io::Write;

use serde_json::{Value, json};
use vgrep::codes::{self, Code, Decodability, Entry, Readings};

use super::{shown, symbol_name, write_columns};
use crate::CommandResult;

#[derive(Debug, clap::Args)]
pub struct CheckArgs {
    /// The codewords of a code with one table; each character is a digit
    #[arg(value_name = "WORD", required_unless_present = "tables", value_parser = parse_word)]
    words: Vec<String>,
    /// One table of a code with several, and the table that follows each word. Tables are numbered
    /// from 0 in the order given, and a message starts in table 0
    #[arg(long = "table", value_name = "WORD:NEXT,...")]
    #[arg(conflicts_with = "words", value_parser = parse_table)]
    tables: Vec<CodeTable>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Debug)]
struct CodeTable(Vec<Entry>);

/// Refuses separators. Otherwise `0,10,11` would be taken as one word, and reported as decodable.
fn parse_word(word: &str) -> Result<String, String> {
    match word.chars().find(|&c| c == ',' || c == ':' || c.is_whitespace()) {
        None => Ok(word.to_owned()),
        Some(c) => Err(format!(
            "{c:?} cannot be a digit: write a code as 0 10 11, or as --table 0:0,10:0,11:0"
        )),
    }
}

fn parse_table(table: &str) -> Result<CodeTable, String> {
    let entry = |text: &str| -> Result<Entry, String> {
        let malformed = || format!("{text:?} is not a word and a table's number, such as 10:0");
        let (word, next) = text.trim().split_once(':').ok_or_else(malformed)?;
        Ok(Entry::new(parse_word(word)?, next.parse().map_err(|_| malformed())?))
    };
    table.split(',').map(entry).collect::<Result<_, _>>().map(CodeTable)
}

pub fn run(args: CheckArgs, out: &mut dyn Write) -> CommandResult {
    let code = Code::new(if args.tables.is_empty() {
        vec![args.words.into_iter().map(|word| Entry::new(word, 0)).collect()]
    } else {
        args.tables.into_iter().map(|CodeTable(entries)| entries).collect()
    })?;
    let verdict = code.decodability();
    let witness = spell_witness(&code, &verdict)?;
    if args.json {
        writeln!(out, "{}", to_json(&code, &verdict, witness.as_ref()))?;
    } else {
        write_report(out, &code, &verdict, witness.as_ref())?;
    }
    Ok(())
}

/// One of the two ways to read the digits of a witness.
struct WitnessSide<'a> {
    symbols: Vec<usize>,
    words: Vec<&'a str>,
    /// Where the part that repeats for ever begins, in an endless reading.
    repeat_from: Option<usize>,
}

impl WitnessSide<'_> {
    /// Joins one item per symbol, with the part that repeats in brackets.
    fn join(&self, items: &[impl AsRef<str>], separator: &str) -> String {
        let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
        let Some(at) = self.repeat_from else { return items.join(separator) };
        format!("{}{separator}({})...", items[..at].join(separator), items[at..].join(separator))
    }

    fn digits(&self) -> String {
        self.join(&self.words, "")
    }

    fn row(&self) -> [String; 2] {
        let words: Vec<&str> = self.words.iter().map(|word| shown(word)).collect();
        let names: Vec<String> = self.symbols.iter().map(|&symbol| symbol_name(symbol)).collect();
        [self.join(&words, " "), format!("= {}", self.join(&names, " "))]
    }
}

fn spell_witness<'a>(
    code: &'a Code,
    verdict: &Decodability,
) -> Result<Option<[WitnessSide<'a>; 2]>, codes::Error> {
    let (start, cycle): (&Readings, Option<&Readings>) = match verdict {
        Decodability::Bounded { witness: None, .. } => return Ok(None),
        Decodability::Bounded { witness: Some(witness), .. }
        | Decodability::Ambiguous { witness } => (witness, None),
        Decodability::Unbounded { start, cycle } => (start, Some(cycle)),
    };
    let spell = |side: usize| -> Result<WitnessSide<'a>, codes::Error> {
        let mut symbols = start[side].clone();
        symbols.extend(cycle.into_iter().flat_map(|cycle| &cycle[side]));
        let repeat_from = cycle.map(|_| start[side].len());
        Ok(WitnessSide { words: code.codewords(&symbols)?, symbols, repeat_from })
    };
    Ok(Some([spell(0)?, spell(1)?]))
}

fn to_json(code: &Code, verdict: &Decodability, witness: Option<&[WitnessSide; 2]>) -> Value {
    let (unique, delay) = match verdict {
        Decodability::Ambiguous { .. } => (false, None),
        Decodability::Bounded { delay, .. } => (true, Some(delay)),
        Decodability::Unbounded { .. } => (true, None),
    };
    let reading = |WitnessSide { symbols, words, repeat_from }: &WitnessSide| -> Value {
        json!({
            "digits": words.concat(),
            "words": words,
            "symbols": symbols,
            "repeat_from": repeat_from,
        })
    };
    json!({
        "uniquely_decodable": unique,
        "max_delay": delay,
        "witness": witness.map(|readings| readings.each_ref().map(reading)),
        "needs_symbol_count": code.needs_symbol_count(),
        "unreachable_tables": code.unreachable_tables(),
    })
}

fn write_report(
    out: &mut dyn Write,
    code: &Code,
    verdict: &Decodability,
    witness: Option<&[WitnessSide; 2]>,
) -> std::io::Result<()> {
    if let Some([first, second]) = witness {
        writeln!(out, "{}\n", explain(verdict, first, second))?;
        write_columns(out, &[first.row(), second.row()])?;
    } else {
        writeln!(out, "Uniquely decodable, with no delay: no codeword starts with another.")?;
    }
    if code.needs_symbol_count() && !matches!(verdict, Decodability::Ambiguous { .. }) {
        writeln!(out, "\nA codeword is empty, so a decoder must be told the number of symbols.")?;
    }
    let unreachable: Vec<String> = code.unreachable_tables().iter().map(usize::to_string).collect();
    if !unreachable.is_empty() {
        writeln!(
            out,
            "\nNot reached from table 0, so not checked: table {}.",
            unreachable.join(", ")
        )?;
    }
    Ok(())
}

/// The verdict, and what its witness shows.
fn explain(verdict: &Decodability, first: &WitnessSide, second: &WitnessSide) -> String {
    let digits = first.digits();
    match verdict {
        Decodability::Ambiguous { .. } => {
            format!("Not uniquely decodable: {} has two readings.", shown(&digits))
        }
        Decodability::Unbounded { .. } => format!(
            "Uniquely decodable, but the decoding delay is unbounded.\n\
             While {digits} goes on repeating, it has two readings."
        ),
        Decodability::Bounded { delay, .. } => {
            let fork =
                first.symbols.iter().zip(&second.symbols).take_while(|(a, b)| a == b).count();
            let before: String = first.words[..=fork].concat();
            let ahead: String = digits[before.len()..].chars().take(*delay).collect();
            format!(
                "Uniquely decodable, with a longest decoding delay of {delay}.\n\
                 After {}, a decoder must read all of {ahead} to rule out the second reading.",
                shown(&before)
            )
        }
    }
}
