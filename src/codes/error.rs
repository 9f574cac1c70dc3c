//! What can be wrong with a source, a code or a message.

/// Why a source, a code or a message was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A weight is zero, negative, infinite or not a number.
    #[error("{weight} is not a probability or a count: give positive, finite numbers")]
    BadWeight {
        /// The weight as given.
        weight: f64,
    },
    /// A source has nothing to choose between.
    #[error("a code needs at least two symbols that occur, and this source has {found}")]
    TooFewSymbols {
        /// The symbols the source has.
        found: usize,
    },
    /// A source has more symbols than the search takes.
    #[error("the search takes at most {limit} symbols, not {found}: merge the rarest into one")]
    TooManySymbols {
        /// The symbols the source has.
        found: usize,
        /// The most it may have.
        limit: usize,
    },
    /// A table is empty, or there is no first table.
    #[error("table {table} has no codeword: give it at least one")]
    EmptyTable {
        /// The table's number.
        table: usize,
    },
    /// An entry leads to a table that the code lacks.
    #[error(
        "{word:?} in table {table} leads to table {next}, but the last table is {last}: \
         tables are numbered from 0"
    )]
    NoSuchTable {
        /// The entry's codeword.
        word: String,
        /// The table that holds the entry.
        table: usize,
        /// The table it leads to.
        next: usize,
        /// The highest number a table has.
        last: usize,
    },
    /// A message holds a symbol that the table in use lacks.
    #[error("table {table} has no symbol {symbol}: symbols are numbered from 0")]
    NoSuchSymbol {
        /// The table in use.
        table: usize,
        /// The symbol.
        symbol: usize,
    },
    /// The digits are cut short, or were not written with this code.
    #[error("no codeword starts at digit {offset}: check the code and the number of symbols")]
    NoCodeword {
        /// The digits decoded so far.
        offset: usize,
    },
    /// Digits remain after the last symbol.
    #[error("the message ends at digit {offset} but more follow: check the number of symbols")]
    TrailingDigits {
        /// The digits decoded.
        offset: usize,
    },
}
