//! The classes of phrases that act alike on a DFA: its transition monoid, built as far as needed.
//!
//! A class is a row that gives, for each state, the [`Step`] that its phrases make. Appending a byte
//! to a class gives another, and that answer is remembered. So a phrase's class costs one look-up
//! for each byte of its label, and a new class costs one pass over the states.

use std::collections::HashMap;
use std::sync::Arc;

use crate::pattern::{LineDfa, Verdict};

/// The state after a phrase, under flags for the lines that end in it.
pub(super) type Step = u16;
pub(super) const STATE: Step = 0x0FFF;
const HAS_NEWLINE: Step = 0x1000;
/// Some line that lies wholly inside the phrase may match.
pub(super) const INNER: Step = 0x2000;
/// The line that ends at the phrase's first newline may match, or does.
pub(super) const UNSURE: Step = 0x4000;
pub(super) const SURE: Step = 0x8000;

/// The most steps in all rows. Past it, the table is too slow to build and to look things up in.
const MOST_STEPS: usize = 4 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ClassId(pub u32);

impl ClassId {
    /// The class of the empty phrase.
    pub const IDENTITY: Self = Self(0);
    const UNKNOWN: Self = Self(u32::MAX);
}

/// Shared by all the segments of a search.
pub struct Classes {
    pub(super) dfa: Arc<LineDfa>,
    rows: Vec<Arc<[Step]>>,
    ids: HashMap<Arc<[Step]>, ClassId>,
    /// For each class and byte class, the class of the two together.
    successors: Vec<ClassId>,
    row: Vec<Step>,
}

impl Classes {
    pub fn new(dfa: LineDfa) -> Self {
        let row = (0..dfa.states() as Step).collect();
        let mut classes = Self {
            dfa: Arc::new(dfa),
            rows: Vec::new(),
            ids: HashMap::new(),
            successors: Vec::new(),
            row,
        };
        classes.intern();
        classes
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn row(&self, class: ClassId) -> &[Step] {
        &self.rows[class.0 as usize]
    }

    /// The class of a phrase of `class` followed by `label`, unless there are too many classes.
    #[inline]
    pub(super) fn append(&mut self, class: ClassId, label: &[u8]) -> Option<ClassId> {
        label.iter().try_fold(class, |class, &byte| {
            let slot =
                class.0 as usize * self.dfa.byte_classes() + usize::from(self.dfa.byte_class(byte));
            if self.successors[slot] == ClassId::UNKNOWN {
                self.successors[slot] = self.compose(class, byte)?;
            }
            Some(self.successors[slot])
        })
    }

    #[cold]
    fn compose(&mut self, class: ClassId, byte: u8) -> Option<ClassId> {
        let dfa = &self.dfa;
        let extend = |&step: &Step| {
            let (flags, state) = (step & !STATE, step & STATE);
            if byte != b'\n' {
                return flags | dfa.next(state, byte);
            }
            flags
                | HAS_NEWLINE
                | match dfa.verdict(state) {
                    Verdict::No => 0,
                    _ if flags & HAS_NEWLINE != 0 => INNER,
                    Verdict::Unsure => UNSURE,
                    Verdict::Yes => SURE,
                }
        };
        self.row.clear();
        self.row.extend(self.rows[class.0 as usize].iter().map(extend));
        let room = (self.rows.len() + 1) * self.row.len().max(dfa.byte_classes()) <= MOST_STEPS;
        self.ids.get(&self.row[..]).copied().or_else(|| room.then(|| self.intern()))
    }

    fn intern(&mut self) -> ClassId {
        let (id, row) = (ClassId(self.rows.len() as u32), Arc::<[Step]>::from(&self.row[..]));
        self.rows.push(Arc::clone(&row));
        self.ids.insert(row, id);
        self.successors.resize(self.rows.len() * self.dfa.byte_classes(), ClassId::UNKNOWN);
        id
    }
}
