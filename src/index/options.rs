//! How an archive is to be built.

use std::num::NonZeroUsize;

use crate::archive::Method;
use crate::copies::CopyEffort;
use crate::dictionary::train::Stage;
use crate::dictionary::{Parse, Width};

/// The same text and options give the same archive, on any number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexOptions {
    /// How the parse tree is built.
    pub method: Method,
    /// How much time to spend for a smaller archive.
    pub effort: Effort,
    /// How an STVF tree is trained. By default, not at [`Effort::Fast`], and otherwise by MDL.
    pub training: Option<Training>,
    /// The codewords' width. By default, the one that gives the smallest archive.
    pub width: Option<Width>,
    /// By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Leave out the summaries, by which a search for a rare string skips most blocks.
    pub no_summary: bool,
}

/// How much time to spend for a smaller archive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Several times gzip's speed.
    Fast,
    /// About gzip's speed.
    #[default]
    Normal,
    /// Longer training, and the fewest phrases instead of the longest.
    Best,
}

/// How an STVF tree is improved on a sample of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Training {
    /// Not at all.
    None,
    /// Swap rarely accepted phrases for often wished-for ones.
    Counts,
    /// Join and drop phrases while the total description length falls.
    Mdl,
}

const MIB: usize = 1 << 20;

impl IndexOptions {
    pub(super) fn chosen_training(&self) -> Training {
        let default = if self.effort == Effort::Fast { Training::None } else { Training::Mdl };
        self.training.unwrap_or(default)
    }

    pub(super) fn parse(&self) -> Parse {
        if self.effort == Effort::Best { Parse::Fewest } else { Parse::Greedy }
    }

    pub(super) fn copy_effort(&self) -> CopyEffort {
        match self.effort {
            Effort::Fast => CopyEffort { tries: 2, least_saving: 6 },
            Effort::Normal => CopyEffort { tries: 8, least_saving: 4 },
            Effort::Best => CopyEffort { tries: 64, least_saving: 0 },
        }
    }

    /// How much text the suffix tree is built from. Training soon makes up for a small sample.
    pub(super) fn suffix_sample_len(&self) -> usize {
        if self.chosen_training() == Training::None { 2 * MIB } else { MIB }
    }

    /// The rounds of training for a text of `len` bytes. The first find frequent pairs, which a
    /// small sample shows well enough.
    pub(super) fn stages(&self, len: u64) -> Vec<Stage> {
        // A short text can afford more rounds, and has the most to gain from them.
        let boost = if len <= 6 * MIB as u64 { 2 } else { 1 };
        let stage = |mib: usize, rounds: usize, parse| Stage {
            sample_len: mib * MIB,
            rounds: rounds * boost,
            parse,
        };
        let greedy = |mib, rounds| stage(mib, rounds, Parse::Greedy);
        match self.effort {
            Effort::Fast => vec![greedy(2, 2), greedy(4, 2)],
            Effort::Normal => vec![greedy(3, 3), greedy(12, 4)],
            Effort::Best => {
                vec![greedy(4, 4), greedy(16, 5), greedy(40, 6), stage(40, 3, Parse::Fewest)]
            }
        }
    }

    /// How many times its own size a further dictionary must promise to save. More than once, since
    /// every search has to prepare for it.
    pub(super) fn drift_margin(&self) -> f64 {
        if self.effort == Effort::Best { 1.5 } else { 3.4 }
    }
}
