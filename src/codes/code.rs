//! A code as a set of tables, in which each codeword names the table for the next symbol.

use std::collections::VecDeque;

use super::{Decodability, Error, decodability};

/// What a table does with one symbol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The codeword, one character per digit. It may be empty.
    pub word: String,
    /// The table that encodes the following symbol.
    pub next: usize,
}

impl Entry {
    /// An entry that writes `word` and moves to table `next`.
    pub fn new(word: impl Into<String>, next: usize) -> Self {
        Self { word: word.into(), next }
    }
}

/// One or more tables from symbols to codewords. A message starts in table 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    tables: Vec<Vec<Entry>>,
}

impl Code {
    /// Takes the tables, each indexed by symbol. They need not be of one size.
    ///
    /// # Errors
    ///
    /// If there is no table, a table is empty, or an entry leads to a table that is not there.
    pub fn new(tables: Vec<Vec<Entry>>) -> Result<Self, Error> {
        let last = tables.len().checked_sub(1).ok_or(Error::EmptyTable { table: 0 })?;
        for (table, entries) in tables.iter().enumerate() {
            if entries.is_empty() {
                return Err(Error::EmptyTable { table });
            }
            if let Some(Entry { word, next }) = entries.iter().find(|e| e.next > last).cloned() {
                return Err(Error::NoSuchTable { word, table, next, last });
            }
        }
        Ok(Self { tables })
    }

    /// The tables, each indexed by symbol.
    pub fn tables(&self) -> &[Vec<Entry>] {
        &self.tables
    }

    /// The codeword of each symbol of `message`.
    ///
    /// # Errors
    ///
    /// If a symbol is not in the table in use.
    pub fn codewords(&self, message: &[usize]) -> Result<Vec<&str>, Error> {
        let mut table = 0;
        let mut words = Vec::with_capacity(message.len());
        for &symbol in message {
            let entry = self.tables[table].get(symbol);
            let entry = entry.ok_or(Error::NoSuchSymbol { table, symbol })?;
            words.push(entry.word.as_str());
            table = entry.next;
        }
        Ok(words)
    }

    /// Whether the code is uniquely decodable, and with what delay, in polynomial time.
    ///
    /// ```
    /// use vgrep::codes::{Code, Decodability, Entry};
    ///
    /// let code = Code::new(vec![["0", "01", "10"].map(|word| Entry::new(word, 0)).into()])?;
    /// let Decodability::Ambiguous { witness: [one, other] } = code.decodability() else {
    ///     panic!("010 has two readings");
    /// };
    /// assert_eq!(code.codewords(&one)?, ["0", "10"]);
    /// assert_eq!(code.codewords(&other)?, ["01", "0"]);
    /// # Ok::<(), vgrep::codes::Error>(())
    /// ```
    pub fn decodability(&self) -> Decodability {
        decodability::decide(self)
    }

    /// The tables that no message reaches. They have no bearing on [`Code::decodability`].
    pub fn unreachable_tables(&self) -> Vec<usize> {
        let routes = self.routes();
        (0..routes.len()).filter(|&table| routes[table].is_none()).collect()
    }

    /// Whether a message can end in an empty codeword. It leaves no trace in the digits, so a
    /// decoder must then be told the number of symbols.
    pub fn needs_symbol_count(&self) -> bool {
        let mut tables = self.tables.iter().zip(self.routes());
        tables.any(|(entries, route)| route.is_some() && entries.iter().any(|e| e.word.is_empty()))
    }

    /// For each table, a shortest message after which it is in use.
    pub(super) fn routes(&self) -> Vec<Option<Vec<usize>>> {
        let mut routes = vec![None; self.tables.len()];
        routes[0] = Some(Vec::new());
        let mut queue = VecDeque::from([(0, Vec::new())]);
        while let Some((table, route)) = queue.pop_front() {
            for (symbol, entry) in self.tables[table].iter().enumerate() {
                if routes[entry.next].is_none() {
                    let longer = [&route[..], &[symbol]].concat();
                    routes[entry.next] = Some(longer.clone());
                    queue.push_back((entry.next, longer));
                }
            }
        }
        routes
    }
}
