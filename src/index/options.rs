//! How an archive is to be built.

use std::num::NonZeroUsize;

use super::blocks::SEGMENT_LEN;
use super::chunk::CHUNK_LEN;
use super::window::Footprint;
use crate::archive::{MAX_BLOCK_TEXT, Method};
use crate::copies::CopyEffort;
use crate::dictionary::train::{Prices, Schedule, TrainingStage};
use crate::dictionary::{MAX_PHRASES, Parse, Width};

/// How text is encoded.
///
/// The same text and options give the same archive, on any number of threads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexOptions {
    /// How the parse tree is built.
    pub method: Method,
    /// How much time to spend for a smaller archive.
    pub effort: Effort,
    /// How an STVF tree is trained. By default, by MDL.
    pub training: Option<Training>,
    /// The codewords' width. By default, the one that best serves both size and the speed of a search.
    pub width: Option<Width>,
    /// How many threads to use. By default, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// Leave out the summaries, by which a search for a rare string skips most blocks.
    pub no_summary: bool,
}

/// How much time to spend for a smaller archive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Trains only briefly. It runs at several times gzip's speed.
    Fast,
    /// On a long text, this is somewhat faster than gzip.
    #[default]
    Normal,
    /// Trains for longer, makes longer blocks and more copies, and parses into the fewest phrases
    /// instead of taking the longest each time.
    Best,
}

/// How an STVF tree is improved on a sample of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Training {
    /// Not at all.
    None,
    /// Replace the phrases that a parse uses least with the longer ones that it could have used most.
    Counts,
    /// Join and drop phrases while the total description length falls.
    Mdl,
}

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;
/// Training on a text this short and searching it are both quick, so only the size is optimised.
const SHORT_TEXT: usize = 512 * KIB;

// The figures below were chosen on source code, prose, tables and logs. `docs/methods.md` says what
// each gains and costs.
impl IndexOptions {
    pub(super) fn chosen_training(&self) -> Training {
        self.training.unwrap_or(Training::Mdl)
    }

    pub(super) fn parse(&self) -> Parse {
        if self.effort == Effort::Best { Parse::Fewest } else { Parse::Greedy }
    }

    /// The most text in a block. Copies reach further in a longer one, but a search skips less.
    pub(super) fn chunk_len(&self) -> usize {
        if self.effort == Effort::Best { MAX_BLOCK_TEXT } else { CHUNK_LEN }
    }

    /// How much text may wait for a dictionary. A larger window trains a better one and takes more memory.
    pub(super) fn window(&self) -> Footprint {
        let memory = if self.effort == Effort::Best { 144 * MIB } else { 40 * MIB };
        Footprint { memory, text: SEGMENT_LEN }
    }

    pub(super) fn copy_effort(&self) -> CopyEffort {
        match self.effort {
            Effort::Fast => CopyEffort { tries: 1, time_price: 6, pair_lag: 16 },
            Effort::Normal => CopyEffort { tries: 2, time_price: 5, pair_lag: 16 },
            Effort::Best => CopyEffort { tries: 16, time_price: 1, pair_lag: 0 },
        }
    }

    /// How much text the suffix tree is built from. Training soon makes up for a small sample.
    pub(super) fn suffix_sample_len(&self) -> usize {
        match (self.chosen_training(), self.effort) {
            (Training::Mdl, Effort::Fast | Effort::Normal) => 128 * KIB,
            (Training::Mdl, Effort::Best) | (Training::Counts, _) => MIB,
            (Training::None, _) => 2 * MIB,
        }
    }

    /// The prices for a text of `len` bytes.
    pub(super) fn prices(&self, len: usize) -> Prices {
        if len <= SHORT_TEXT {
            Prices::SIZE
        } else {
            Prices { dictionary_factor: 3.0, scan_bits: 16.0 }
        }
    }

    /// The training for a text of `len` bytes. The first rounds find frequent pairs, which a small sample
    /// shows well enough.
    pub(super) fn schedule(&self, len: usize) -> Schedule {
        let stage = |sample_len, rounds| TrainingStage {
            sample_len,
            rounds,
            parse: Parse::Greedy,
            rival_rounds: None,
        };
        let with_rivals = |rounds, stage| TrainingStage { rival_rounds: Some(rounds), ..stage };
        let is_judged = self.effort == Effort::Best || len <= SHORT_TEXT;
        let stages = match self.effort {
            Effort::Fast => {
                let last = (len / 64).clamp(512 * KIB, 2 * MIB);
                vec![stage(last / 8, 2), stage(last / 4, 1), stage(last / 2, 1), stage(last, 1)]
            }
            Effort::Normal if is_judged => vec![stage(len, 6), with_rivals(6, stage(len, 6))],
            Effort::Normal => {
                let last = (len / 10).clamp(4 * MIB, 6 * MIB);
                let parts = [(24, 2), (12, 2), (6, 2), (3, 1), (2, 1), (1, 1)];
                parts.map(|(parts, rounds)| stage(last / parts, rounds)).into()
            }
            Effort::Best => vec![
                stage(2 * MIB, 5),
                with_rivals(5, stage(16 * MIB, 7)),
                stage(40 * MIB, 6),
                TrainingStage { parse: Parse::Fewest, ..stage(40 * MIB, 3) },
            ],
        };
        // The widest dictionary's trie does not fit in a core's own cache, so `Fast` starts narrower.
        let widest_start =
            if self.effort == Effort::Fast { Width::fitting(MAX_PHRASES / 2) } else { Width::MAX };
        Schedule { stages, widest_start, prices: self.prices(len), is_judged }
    }

    /// A new dictionary is trained only if the latest one seems to waste more than this share of its
    /// codewords. Samples of one text differ by less than this. `None` means that one is always trained.
    pub(super) fn least_loss(&self) -> Option<f64> {
        (self.effort != Effort::Best).then_some(0.08)
    }

    /// A window is split only where a further dictionary is estimated to save this share of its size.
    /// `None` means that windows are never split, which saves the time of looking.
    pub(super) fn least_drift(&self) -> Option<f64> {
        match self.effort {
            Effort::Fast => None,
            Effort::Normal => Some(0.03),
            Effort::Best => Some(0.01),
        }
    }
}
