//! One segment's way of encoding.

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
    parser: Parser,
}

enum Parser {
    Stvf { trained: Trained, encoder: Encoder, parse: Parse, newlines: NodeMap<u8> },
    Counted(Box<CountedCode>),
}

impl Coder {
    /// `sample` is of the text that it will encode, and the fit is to that.
    pub fn stvf(trained: Trained, sample: Sample<'_>, options: &IndexOptions) -> (Self, Fit) {
        let phrases = &trained.phrases;
        let width = options.width.unwrap_or(Width::fitting(phrases.count()));
        let encoder = Encoder::new(phrases);
        let fit = Fit::of(&encoder, sample);
        let coded_len =
            fit.codewords_per_byte * sample.stands_for as f64 * Prices::SIZE.codeword(width);
        let parse = options.parse();
        let parsed = match parse {
            Parse::Greedy => Parsed::Greedily,
            Parse::Fewest => Parsed::Anyhow,
        };
        let spec = SegmentSpec::stvf(width, phrases, parsed, coded_len);
        let newlines = phrases.iter().map(count_newlines).collect();
        (Self { spec, width, parser: Parser::Stvf { trained, encoder, parse, newlines } }, fit)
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
        let parser = Parser::Counted(Box::new(CountedCode::new(method, width, &counts)?));
        Ok(Self { spec: SegmentSpec::counted(options.method, width, &counts), width, parser })
    }

    /// The counted methods get no copies, since they are there to be compared as codes.
    pub fn encode(&self, chunk: Chunk, text: &[u8], finder: &mut CopyFinder) -> BlockBuilder {
        let Chunk { pieces, guides, .. } = chunk;
        let block = match &self.parser {
            Parser::Counted(code) => {
                BlockBuilder::new(pieces, text, self.width, None, |text, out| {
                    code.encode(text, out)
                })
            }
            Parser::Stvf { encoder, parse, newlines, .. } => {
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
            Parser::Stvf { trained, .. } if trained.phrases.covers(alphabet) => Some(trained),
            _ => None,
        }
    }

    /// How well it suits the text behind `sample`, if it can encode that.
    pub fn fit(&self, sample: Sample<'_>) -> Option<Fit> {
        match &self.parser {
            Parser::Stvf { trained, encoder, .. } if trained.phrases.covers(sample.alphabet) => {
                Some(Fit::of(encoder, sample))
            }
            _ => None,
        }
    }
}

/// How well a dictionary suits a text.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    pub codewords_per_byte: f64,
    /// How many of its phrases a sample uses.
    pub phrases_used: usize,
}

impl Fit {
    /// About what share of its codewords a dictionary now wastes, that had the fit `then`.
    ///
    /// Text that it does not know usually takes more codewords. But the new text may also be so much
    /// simpler that it takes fewer, and then that shows in how few of the phrases are used.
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
