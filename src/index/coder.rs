//! One segment's way of encoding.

use super::IndexOptions;
use super::chunk::Chunk;
use super::sample::text_len;
use crate::archive::{BlockBuilder, SegmentSpec};
use crate::byte_set::ByteSet;
use crate::copies::CopyFinder;
use crate::dictionary::counted::{ByteCounts, CountedCode, CountedError, CountedMethod};
use crate::dictionary::train::{Prices, Sample};
use crate::dictionary::{Encoder, NodeMap, Parse, Parsed, PhraseSet, Width, count_newlines};

pub(super) struct Coder {
    pub spec: SegmentSpec,
    width: Width,
    parser: Parser,
}

enum Parser {
    Stvf { phrases: PhraseSet, encoder: Encoder, parse: Parse, newlines: NodeMap<u8> },
    Counted(Box<CountedCode>),
}

impl Coder {
    /// `sample` is of the text that it will encode.
    pub fn stvf(phrases: PhraseSet, sample: Sample<'_>, options: &IndexOptions) -> Self {
        let width = options.width.unwrap_or(Width::fitting(phrases.count()));
        let encoder = Encoder::new(&phrases);
        let coded_len = codewords(&encoder, sample) * Prices::SIZE.codeword(width);
        let parse = options.parse();
        let parsed = match parse {
            Parse::Greedy => Parsed::Greedily,
            Parse::Fewest => Parsed::Anyhow,
        };
        let spec = SegmentSpec::stvf(width, &phrases, parsed, coded_len);
        let newlines = phrases.iter().map(count_newlines).collect();
        Self { spec, width, parser: Parser::Stvf { phrases, encoder, parse, newlines } }
    }

    pub fn counted(
        chunks: &[Chunk],
        method: CountedMethod,
        options: &IndexOptions,
    ) -> Result<Self, CountedError> {
        let mut counts = ByteCounts([0; 256]);
        for &byte in chunks.iter().flat_map(|chunk| &chunk.text) {
            counts.0[usize::from(byte)] += 1;
        }
        let width = options
            .width
            .unwrap_or_else(|| CountedCode::default_width(method, &counts, text_len(chunks)));
        let parser = Parser::Counted(Box::new(CountedCode::new(method, width, &counts)?));
        Ok(Self { spec: SegmentSpec::counted(options.method, width, &counts), width, parser })
    }

    /// The counted methods get no copies, since they are there to be compared as codes.
    pub fn encode(&self, chunk: Chunk, finder: &mut CopyFinder) -> BlockBuilder {
        let Chunk { pieces, text, .. } = chunk;
        match &self.parser {
            Parser::Counted(code) => {
                BlockBuilder::new(pieces, &text, self.width, None, |text, out| {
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
                BlockBuilder::new(pieces, &text, self.width, Some(newlines), encode)
                    .with_copies(|codewords| finder.split(codewords, self.width.bits(), text.len()))
            }
        }
    }

    /// Its STVF phrases, if they have every byte of `alphabet`.
    pub fn phrases_covering(&self, alphabet: &ByteSet) -> Option<&PhraseSet> {
        match &self.parser {
            Parser::Stvf { phrases, .. } if phrases.covers(alphabet) => Some(phrases),
            _ => None,
        }
    }

    /// About what its codewords for the text behind `sample` would cost, if it can encode that.
    pub fn cost_of(&self, sample: Sample<'_>, prices: Prices) -> Option<f64> {
        match &self.parser {
            Parser::Stvf { phrases, encoder, .. } if phrases.covers(sample.alphabet) => {
                Some(codewords(encoder, sample) * prices.codeword(self.width))
            }
            _ => None,
        }
    }
}

/// About how many codewords the text behind `sample` takes.
fn codewords(encoder: &Encoder, sample: Sample<'_>) -> f64 {
    let mut nodes = Vec::new();
    encoder.encode(sample.text, Parse::Greedy, &mut nodes);
    nodes.len() as f64 * sample.scale()
}
