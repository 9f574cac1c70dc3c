//! The classes of phrases that act alike on a DFA: its transition monoid, built as far as needed.
//!
//! A class is a row that gives, for each state, the [`PhraseStep`] that its phrases make. Appending a byte
//! to a class gives another, and that answer is remembered. So a phrase's class costs one look-up
//! for each byte of its label, and a new class costs one pass over the states.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use crate::pattern::{LineDfa, Verdict};

/// The state after a phrase in the low 12 bits, and above it flags for the lines that end in the
/// phrase.
pub(super) type PhraseStep = u16;
pub(super) const STATE: PhraseStep = 0x0FFF;
const HAS_NEWLINE: PhraseStep = 0x1000;
/// Some line that lies wholly inside the phrase may match.
pub(super) const INNER: PhraseStep = 0x2000;
/// The line that ends at the phrase's first newline may match, or does.
pub(super) const UNSURE: PhraseStep = 0x4000;
pub(super) const SURE: PhraseStep = 0x8000;

/// The most steps in all rows. Past it, the table is too slow to build and to look things up in.
const MOST_STEPS: usize = 4 << 20;

/// Stands for a successor that has not been worked out.
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ClassId(u32);

impl ClassId {
    /// The class of the empty phrase.
    pub const IDENTITY: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The classes of one DFA. They are reused from one dictionary to the next.
pub struct PhraseClasses {
    pub(super) dfa: Arc<LineDfa>,
    /// The classes' rows, end to end.
    rows: Vec<PhraseStep>,
    ids: HashTable<ClassId>,
    /// At a class's offset plus a byte class: the offset of the class that appending such a byte
    /// gives. Storing offsets makes a step one addition and one load.
    successors: Vec<u32>,
    /// A class's offset in `successors` is its number shifted left by this.
    stride_bits: u32,
    /// For each byte class and state, the step that one such byte makes.
    byte_steps: Vec<PhraseStep>,
}

impl PhraseClasses {
    pub fn new(dfa: Arc<LineDfa>) -> Self {
        let states = dfa.states();
        let mut byte_steps = vec![0; dfa.byte_classes() * states];
        let mut seen = [false; 256];
        for byte in (0..=u8::MAX)
            .filter(|&byte| !std::mem::replace(&mut seen[usize::from(dfa.byte_class(byte))], true))
        {
            let step = |state: PhraseStep| match dfa.verdict(state) {
                _ if byte != b'\n' => dfa.next(state, byte),
                Verdict::No => HAS_NEWLINE,
                Verdict::Unsure => HAS_NEWLINE | UNSURE,
                Verdict::Yes => HAS_NEWLINE | SURE,
            };
            let steps = &mut byte_steps[usize::from(dfa.byte_class(byte)) * states..][..states];
            steps.iter_mut().zip(0..).for_each(|(slot, state)| *slot = step(state));
        }
        let rows = (0..states as PhraseStep).collect();
        let mut classes = Self {
            stride_bits: dfa.byte_classes().next_power_of_two().ilog2(),
            dfa,
            rows,
            ids: HashTable::new(),
            successors: Vec::new(),
            byte_steps,
        };
        classes.intern_last_row();
        classes
    }

    pub(super) fn count(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn row(&self, class: ClassId) -> &[PhraseStep] {
        &self.rows[class.index() * self.dfa.states()..][..self.dfa.states()]
    }

    /// The class of a phrase of `class` followed by `label`, unless there are too many classes.
    #[inline]
    pub(super) fn append(&mut self, class: ClassId, label: &[u8]) -> Option<ClassId> {
        let (mut place, mut bytes) = (class.0 << self.stride_bits, label.iter());
        loop {
            // Known successors get a loop of their own, so that the compiler can keep the tables'
            // addresses in registers.
            let (successors, dfa) = (&self.successors[..], &*self.dfa);
            let unknown = bytes.find(|&&byte| {
                let next = successors[place as usize + usize::from(dfa.byte_class(byte))];
                if next != UNKNOWN {
                    place = next;
                }
                next == UNKNOWN
            });
            let class = ClassId(place >> self.stride_bits);
            let Some(&byte) = unknown else { return Some(class) };
            let byte_class = usize::from(dfa.byte_class(byte));
            let next = self.compose(class, byte_class)?.0 << self.stride_bits;
            self.successors[place as usize + byte_class] = next;
            place = next;
        }
    }

    #[cold]
    fn compose(&mut self, class: ClassId, byte_class: usize) -> Option<ClassId> {
        let states = self.dfa.states();
        if (self.count() + 1) * states.max(1 << self.stride_bits) > MOST_STEPS {
            return None;
        }
        let (start, byte_steps) =
            (self.rows.len(), &self.byte_steps[byte_class * states..][..states]);
        self.rows.extend_from_within(class.index() * states..(class.index() + 1) * states);
        let row = &mut self.rows[start..];
        if row[0] & HAS_NEWLINE == 0 {
            row.iter_mut().for_each(|step| *step = byte_steps[usize::from(*step)]);
        } else {
            // After a newline the state no longer depends on the starting state, and any further
            // line that ends lies wholly inside the phrase.
            let next = byte_steps[usize::from(row[0] & STATE)];
            let next = next & STATE | if next & (SURE | UNSURE) == 0 { 0 } else { INNER };
            row.iter_mut().for_each(|step| *step = *step & !STATE | next);
        }
        Some(self.intern_last_row())
    }

    /// Returns the class of the row that has just been added. If an earlier class has the same row,
    /// the new one is removed.
    fn intern_last_row(&mut self) -> ClassId {
        let (new, states) = (ClassId(self.count() as u32), self.dfa.states());
        let row = |class: &ClassId| &self.rows[class.index() * states..][..states];
        let hash = |class: &ClassId| FixedState::default().hash_one(row(class));
        let class =
            *self.ids.entry(hash(&new), |old| row(old) == row(&new), hash).or_insert(new).get();
        self.rows.truncate(self.count() * states);
        self.successors.resize(self.count() << self.stride_bits, UNKNOWN);
        class
    }
}
