//! A segment's dictionary, ready to encode chunks, and a measure of how well it suits a text.

use super::IndexOptions;
use super::chunk::Chunk;
use super::sample::text_len;
use super::thinned::Thinned;
use crate::archive::{BlockBuilder, SegmentSpec};
use crate::byte_set::ByteSet;
use crate::copies::CopyFinder;
use crate::dictionary::counted::{ByteCounts, CountedCode, CountedError, CountedMethod};
use crate::dictionary::train::{Prices, Sample, Trained};
use crate::dictionary::{Encoder, NodeMap, Parse, Parsed, Width, count_newlines};

pub(super) struct Coder {
    pub spec: SegmentSpec,
    pub width: Width,
    parser: PhraseParser,
}

enum PhraseParser {
    Stvf { trained: Trained, encoder: Encoder, parse: Parse, newlines: NodeMap<u8> },
    Counted(Box<CountedCode>),
}

impl Coder {
    /// `sample` comes from the text that it will encode. Also returns its fit to that sample.
    pub fn stvf(
        trained: Trained,
        sample: Sample<'_>,
        options: &IndexOptions,
    ) -> (Self, DictionaryFit) {
        let phrases = &trained.phrases;
        let width = options.width.unwrap_or(Width::fitting(phrases.count()));
        let encoder = Encoder::new(phrases);
        let fit = DictionaryFit::of(&encoder, sample);
        let coded_len =
            fit.codewords_per_byte * sample.stands_for as f64 * Prices::SIZE.codeword(width);
        let parse = options.parse();
        let parsed = match parse {
            Parse::Greedy => Parsed::Greedily,
            Parse::Fewest => Parsed::Anyhow,
        };
        let spec = SegmentSpec::stvf(width, phrases, parsed, coded_len);
        let newlines = phrases.iter().map(count_newlines).collect();
        (
            Self { spec, width, parser: PhraseParser::Stvf { trained, encoder, parse, newlines } },
            fit,
        )
    }

    pub fn counted(
        chunks: &[&Thinned],
        method: CountedMethod,
        options: &IndexOptions,
    ) -> Result<Self, CountedError> {
        let mut counts = ByteCounts([0; 256]);
        let mut buffer = Vec::new();
        for chunk in chunks {
            chunk.text(&mut buffer).iter().for_each(|&byte| counts.0[usize::from(byte)] += 1);
        }
        let width = options.width.unwrap_or_else(|| {
            CountedCode::default_width(method, &counts, text_len(chunks) as u64)
        });
        let parser = PhraseParser::Counted(Box::new(CountedCode::new(method, width, &counts)?));
        Ok(Self { spec: SegmentSpec::counted(options.method, width, &counts), width, parser })
    }

    /// Tunstall and AIVF blocks get no copies, since those methods exist to be compared as plain codes.
    pub fn encode(&self, chunk: Chunk, text: &[u8], finder: &mut CopyFinder) -> BlockBuilder {
        let Chunk { pieces, guides, .. } = chunk;
        let block = match &self.parser {
            PhraseParser::Counted(code) => {
                BlockBuilder::new(pieces, text, self.width, None, |text, out| {
                    code.encode(text, out)
                })
            }
            PhraseParser::Stvf { encoder, parse, newlines, .. } => {
                let mut nodes = Vec::new();
                let encode = |text: &[u8], codewords: &mut Vec<u16>| {
                    nodes.clear();
                    encoder.encode(text, *parse, &mut nodes);
                    codewords.extend_from_slice(bytemuck::cast_slice(&nodes));
                    0
                };
                BlockBuilder::new(pieces, text, self.width, Some(newlines), encode)
                    .with_copies(|codewords| finder.split(codewords, self.width.bits(), text.len()))
            }
        };
        block.with_times(guides, text)
    }

    /// Its STVF phrases, if they have every byte of `alphabet`.
    pub fn phrases_covering(&self, alphabet: &ByteSet) -> Option<&Trained> {
        match &self.parser {
            PhraseParser::Stvf { trained, .. } if trained.phrases.covers(alphabet) => Some(trained),
            _ => None,
        }
    }

    /// How well it suits the text that `sample` comes from. `None` if it cannot encode that text.
    pub fn fit(&self, sample: Sample<'_>) -> Option<DictionaryFit> {
        match &self.parser {
            PhraseParser::Stvf { trained, encoder, .. }
                if trained.phrases.covers(sample.alphabet) =>
            {
                Some(DictionaryFit::of(encoder, sample))
            }
            _ => None,
        }
    }
}

/// How well a dictionary suits a text.
#[derive(Clone, Copy, Debug)]
pub(super) struct DictionaryFit {
    pub codewords_per_byte: f64,
    /// How many of its phrases a sample uses.
    pub phrases_used: usize,
}

impl DictionaryFit {
    /// Estimates the share of its codewords that a dictionary now wastes, if its fit was once `then`.
    ///
    /// Text that differs from what it was trained on usually takes more codewords. But the new text may
    /// be so much simpler that it takes fewer. The change then shows in how few phrases are used.
    pub fn loss_since(self, then: Self) -> f64 {
        let idle = 1.0 - self.phrases_used as f64 / then.phrases_used.max(1) as f64;
        (1.0 - then.codewords_per_byte / self.codewords_per_byte).max(idle / 2.0)
    }

    fn of(encoder: &Encoder, sample: Sample<'_>) -> Self {
        let (mut nodes, mut is_used) = (Vec::new(), NodeMap::<bool>::zeroed());
        encoder.encode(sample.text, Parse::Greedy, &mut nodes);
        nodes.iter().for_each(|&node| is_used[node] = true);
        Self {
            codewords_per_byte: nodes.len() as f64 / sample.text.len().max(1) as f64,
            phrases_used: is_used.values().iter().filter(|&&is_used| is_used).count(),
        }
    }
}
