//! Counts by span and value, in memory that grows only with the number of rows.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

#[derive(Default)]
pub(super) struct TallyTable {
    rows: HashTable<TallyRow>,
    /// The values of all the rows, end to end.
    values: Vec<u8>,
    hasher: RandomState,
}

struct TallyRow {
    start: i64,
    value: Range<usize>,
    count: u64,
}

impl TallyTable {
    /// Adds to the row for `value` in the span that begins at `start`.
    #[inline]
    pub fn add(&mut self, start: i64, value: &[u8], count: u64) {
        let Self { rows, values, hasher } = self;
        let is_same = |row: &TallyRow| row.start == start && values[row.value.clone()] == *value;
        let hash = |row: &TallyRow| hasher.hash_one((row.start, &values[row.value.clone()]));
        match rows.entry(hasher.hash_one((start, value)), is_same, hash) {
            Entry::Occupied(row) => row.into_mut().count += count,
            Entry::Vacant(place) => {
                place.insert(TallyRow {
                    start,
                    value: values.len()..values.len() + value.len(),
                    count,
                });
                values.extend_from_slice(value);
            }
        }
    }

    /// Each row's start, value and count, in any order.
    pub fn rows(&self) -> impl Iterator<Item = (i64, &[u8], u64)> {
        self.rows.iter().map(|row| (row.start, &self.values[row.value.clone()], row.count))
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn values_len(&self) -> usize {
        self.values.len()
    }

    /// The memory that it holds.
    pub fn weight(&self) -> usize {
        self.rows.allocation_size() + self.values.capacity()
    }

    pub fn into_sorted(self) -> SortedRows {
        let (mut rows, values) = (Vec::from_iter(self.rows), self.values);
        rows.sort_unstable_by(|a, b| {
            let by_value = || values[a.value.clone()].cmp(&values[b.value.clone()]);
            a.start.cmp(&b.start).then(b.count.cmp(&a.count)).then_with(by_value)
        });
        SortedRows { rows, values }
    }
}

/// Rows in order of their spans; within one, the highest count first; and then by value.
pub struct SortedRows {
    rows: Vec<TallyRow>,
    values: Vec<u8>,
}

impl SortedRows {
    /// Each row's start, value and count.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (i64, &[u8], u64)> + Clone {
        self.rows.iter().map(|row| (row.start, &self.values[row.value.clone()], row.count))
    }
}
