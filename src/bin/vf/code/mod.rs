//! `vf code`: optimal AIFV codes and the decodability check.

mod aifv;
mod check;

use std::io::{self, Write};

use crate::CommandResult;

/// The subcommands of `vf code`.
#[derive(Debug, clap::Subcommand)]
pub enum CodeCommand {
    /// Find the optimal AIFV code of a source, and compare it with Huffman's code and the entropy
    Aifv(aifv::AifvArgs),
    /// Check that a code is uniquely decodable, and find its longest decoding delay
    Check(check::CheckArgs),
}

/// Writes the answer to `out`. A code that cannot be decoded is an answer, not an error.
pub fn run(command: CodeCommand, out: &mut dyn Write) -> CommandResult {
    match command {
        CodeCommand::Aifv(args) => aifv::run(&args, out),
        CodeCommand::Check(args) => check::run(args, out),
    }
}

/// Names symbols a to z, then aa, ab and so on, so that none looks like a binary codeword.
fn symbol_name(symbol: usize) -> String {
    let mut name = (symbol / 26).checked_sub(1).map(symbol_name).unwrap_or_default();
    name.push(char::from(b'a' + (symbol % 26) as u8));
    name
}

/// Makes the empty word visible.
fn shown(word: &str) -> &str {
    if word.is_empty() { "\"\"" } else { word }
}

/// Writes `rows` indented, in left-aligned columns.
fn write_columns<const N: usize>(out: &mut dyn Write, rows: &[[String; N]]) -> io::Result<()> {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
    });
    for row in rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            line.extend(["  ", cell, &" ".repeat(width - cell.chars().count())]);
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
