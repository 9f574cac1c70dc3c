//! Uses summaries to find the blocks that may have a line that satisfies a [`Requirement`].
//!
//! It takes two steps, so that the pages of many summaries can be fetched at once:
//! [`parts`](Lookup::parts) says what to read, and [`blocks`](Lookup::blocks) judges from that.

use std::ops::Range;

use super::block_set::BlockSet;
use super::gram::{self, Gram};
use super::requirement::Requirement;
use super::stored::{PAGE_LEN, Pages, SummaryHead};

/// At most this many grams of a string are looked up, evenly spread. Each may cost a page read.
const GRAMS_PER_STRING: usize = 64;

/// With more grams than this, the look-up would take much of the time that it could save.
const MOST_GRAMS: usize = 1 << 20;

/// A requirement, made ready for any number of summaries.
pub struct Lookup {
    test: GramTest,
    /// Those of `test`, each once and in order.
    grams: Vec<Gram>,
}

/// A requirement in terms of grams.
enum GramTest {
    AllGrams(Vec<Gram>),
    OddChar,
    All(Vec<GramTest>),
    Any(Vec<GramTest>),
}

impl Lookup {
    /// `None` if a look-up could rule out no block, or would take too long.
    pub fn new(requirement: &Requirement) -> Option<Lookup> {
        let mut grams = Vec::new();
        let test = GramTest::of(requirement, &mut grams)?;
        grams.sort_unstable();
        grams.dedup();
        Some(Lookup { test, grams })
    }

    /// The parts of a summary's body that it needs, in order. Each is whole pages.
    pub fn parts(&self, head: &SummaryHead) -> Vec<Range<u64>> {
        let mut pages: Vec<usize> = self.grams.iter().map(|&gram| head.page_of(gram)).collect();
        pages.dedup();
        let offset = |page: usize| (page * PAGE_LEN) as u64;
        let neighbours = pages.chunk_by(|a, b| a + 1 == *b);
        neighbours.map(|part| offset(part[0])..offset(part[0] + part.len())).collect()
    }

    /// The blocks that cannot be ruled out.
    pub fn blocks(&self, pages: &Pages) -> BlockSet {
        let head = pages.head();
        self.test.passing(head.all_blocks(), pages) | head.never_skipped
    }
}

impl GramTest {
    /// Adds the test's grams to `asked`. `None`, with none added, if every block would pass it.
    fn of(requirement: &Requirement, asked: &mut Vec<Gram>) -> Option<GramTest> {
        let asked_before = asked.len();
        let test = match requirement {
            Requirement::Holds(_) if asked.len() >= MOST_GRAMS => None,
            Requirement::Holds(string) => {
                let implied = gram::grams_implied_by(string);
                let step = implied.len().div_ceil(GRAMS_PER_STRING).max(1);
                let grams: Vec<Gram> = implied.into_iter().step_by(step).collect();
                asked.extend(&grams);
                (!grams.is_empty()).then_some(GramTest::AllGrams(grams))
            }
            Requirement::OddChar => Some(GramTest::OddChar),
            Requirement::All(parts) => {
                let tests: Vec<GramTest> =
                    parts.iter().filter_map(|it| GramTest::of(it, asked)).collect();
                (!tests.is_empty()).then_some(GramTest::All(tests))
            }
            Requirement::Any(parts) => parts
                .iter()
                .map(|it| GramTest::of(it, asked))
                .collect::<Option<_>>()
                .map(GramTest::Any),
        };
        if test.is_none() {
            asked.truncate(asked_before);
        }
        test
    }

    /// Those of `candidates` that may pass.
    fn passing(&self, candidates: BlockSet, pages: &Pages) -> BlockSet {
        match self {
            GramTest::AllGrams(grams) => {
                narrow(candidates, grams, |left, &it| left & pages.blocks_with(it))
            }
            GramTest::OddChar => candidates & pages.head().with_odd_char,
            GramTest::All(tests) => {
                narrow(candidates, tests, |left, test| test.passing(left, pages))
            }
            GramTest::Any(tests) => {
                let mut passed = BlockSet::EMPTY;
                for test in tests {
                    passed = passed | test.passing(candidates, pages);
                    if passed == candidates {
                        break;
                    }
                }
                passed
            }
        }
    }
}

/// Applies `keep` to the blocks for each of `items` in turn, and stops early if none are left.
fn narrow<T>(mut left: BlockSet, items: &[T], keep: impl Fn(BlockSet, &T) -> BlockSet) -> BlockSet {
    for item in items {
        if left == BlockSet::EMPTY {
            break;
        }
        left = keep(left, item);
    }
    left
}
