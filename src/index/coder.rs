//! Chooses the dictionaries for a window of text, by the method and training asked for.

use std::ops::Range;

use rayon::prelude::*;

use super::chunk::Chunk;
use super::sample::{Excerpts, alphabet_of, text_len};
use super::{IndexOptions, Training, drift};
use crate::archive::{BlockBuilder, SegmentSpec};
use crate::byte_set::ByteSet;
use crate::copies::CopyFinder;
use crate::dictionary::counted::{ByteCounts, CountedCode, CountedError, CountedMethod};
use crate::dictionary::stvf::SuffixTree;
use crate::dictionary::train::{Model, Sample, by_counts, by_mdl};
use crate::dictionary::{Encoder, Parse, PhraseSet, Width};

/// From this much text on, a dictionary holds all 256 bytes. That costs next to nothing, saves
/// looking, and lets it serve whatever comes later.
const LONG_TEXT: u64 = 8 << 20;
/// Enough of a sample to compare two dictionaries by.
const GLANCE_LEN: usize = 1 << 20;
/// About what a trained phrase takes in a stored dictionary.
const BYTES_PER_PHRASE: f64 = 5.0;

/// One segment's way of encoding.
pub(super) struct Coder {
    pub spec: SegmentSpec,
    width: Width,
    tree: Tree,
}

enum Tree {
    Stvf(PhraseSet, Encoder),
    Counted(Box<CountedCode>),
}

impl Coder {
    fn stvf(phrases: PhraseSet, sample: Sample<'_>, options: &IndexOptions) -> Self {
        let width = options.width.unwrap_or(Width::fitting(phrases.count()));
        let encoder = Encoder::new(&phrases);
        let spec = SegmentSpec::stvf(width, &phrases, coded_len(&encoder, width, sample));
        Self { spec, width, tree: Tree::Stvf(phrases, encoder) }
    }

    pub fn counted(
        chunks: &[Chunk],
        method: CountedMethod,
        options: &IndexOptions,
    ) -> Result<Self, CountedError> {
        let mut counts = ByteCounts([0; 256]);
        chunks
            .iter()
            .flat_map(|chunk| &chunk.text)
            .for_each(|&byte| counts.0[usize::from(byte)] += 1);
        let width = options
            .width
            .unwrap_or_else(|| CountedCode::default_width(method, &counts, text_len(chunks)));
        let tree = Tree::Counted(Box::new(CountedCode::new(method, width, &counts)?));
        Ok(Self { spec: SegmentSpec::counted(options.method, width, &counts), width, tree })
    }

    pub fn encode(&self, chunk: Chunk, parse: Parse, finder: &mut CopyFinder) -> BlockBuilder {
        let mut nodes = Vec::new();
        let block =
            BlockBuilder::new(chunk.pieces, &chunk.text, self.width, |text, codewords| match &self
                .tree
            {
                Tree::Counted(code) => code.encode(text, codewords),
                Tree::Stvf(_, encoder) => {
                    nodes.clear();
                    encoder.encode(text, parse, &mut nodes);
                    codewords.extend_from_slice(bytemuck::cast_slice(&nodes));
                    0
                }
            });
        match self.tree {
            Tree::Stvf(..) => block.with_copies(|all| finder.split(all, self.width.bits())),
            Tree::Counted(_) => block,
        }
    }

    /// Its STVF dictionary, if that has every byte of `alphabet`.
    fn covering(&self, alphabet: &ByteSet) -> Option<(&PhraseSet, &Encoder)> {
        match &self.tree {
            Tree::Stvf(phrases, encoder) if phrases.covers(alphabet) => Some((phrases, encoder)),
            _ => None,
        }
    }
}

/// The STVF dictionaries of one window.
pub(super) struct Planner<'a> {
    chunks: &'a [Chunk],
    options: &'a IndexOptions,
    /// Every byte of the window, and perhaps more. `start` covers it.
    alphabet: ByteSet,
    /// What training starts from: the latest dictionary, or else the window's suffix tree.
    start: Option<PhraseSet>,
}

impl<'a> Planner<'a> {
    pub fn new(chunks: &'a [Chunk], latest: Option<&Coder>, options: &'a IndexOptions) -> Self {
        let roomy = options.width.is_none_or(|width| width.bits() > 13);
        let alphabet =
            if roomy && is_long_and_varied(chunks) { ByteSet::FULL } else { alphabet_of(chunks) };
        let start = (options.chosen_training() != Training::None).then(|| {
            let warm = latest.and_then(|coder| coder.covering(&alphabet));
            warm.map(|(phrases, _)| phrases.clone()).unwrap_or_else(|| {
                let excerpts = Excerpts::draw(chunks, options.suffix_sample_len());
                let sample = excerpts.sample(&alphabet);
                SuffixTree::new(sample.text)
                    .pruned(&alphabet, options.width.unwrap_or(sample.likely_width()))
            })
        });
        Self { chunks, options, alphabet, start }
    }

    /// The alphabet for some of the window's chunks: never more than the window's.
    fn alphabet_for(&self, span: &[Chunk]) -> ByteSet {
        if span.len() == self.chunks.len() || is_long_and_varied(span) {
            self.alphabet
        } else {
            alphabet_of(span)
        }
    }

    /// The runs of chunks that should each have a dictionary.
    pub fn spans(&self) -> Vec<Range<usize>> {
        match &self.start {
            Some(start) if self.chunks.len() > 1 => drift::spans(
                self.chunks,
                &Encoder::new(start),
                BYTES_PER_PHRASE * self.options.drift_margin(),
            ),
            _ => std::iter::once(0..self.chunks.len()).collect(),
        }
    }

    /// A coder for each span. Only a few are trained at once, which bounds the memory.
    pub fn coders(&self, spans: &[Range<usize>]) -> Vec<Coder> {
        let train = |span: &Range<usize>| self.train(&self.chunks[span.clone()]);
        spans.chunks(3).flat_map(|few| few.par_iter().map(train).collect::<Vec<_>>()).collect()
    }

    fn train(&self, chunks: &[Chunk]) -> Coder {
        let options = self.options;
        let (alphabet, stages) = (self.alphabet_for(chunks), options.stages(text_len(self.chunks)));
        let sample_len = match options.chosen_training() {
            Training::None => options.suffix_sample_len(),
            _ => stages.iter().map(|stage| stage.sample_len).max().unwrap_or(0),
        };
        let excerpts = Excerpts::draw(chunks, sample_len);
        let sample = excerpts.sample(&alphabet);
        let phrases = match (options.chosen_training(), &self.start) {
            (Training::Mdl, Some(start)) => by_mdl(start.clone(), sample, &stages, options.width),
            (Training::Counts, _) => {
                let (start, width) =
                    untrained(sample.first(options.suffix_sample_len()), options.width);
                by_counts(start, sample, stages.iter().map(|stage| stage.rounds).sum(), width)
            }
            _ => untrained(sample, options.width).0,
        };
        Coder::stvf(phrases, sample, options)
    }

    /// Whether `new` saves enough on `span`, against going on with `old`, to be worth storing.
    pub fn pays(&self, new: &Coder, old: &Coder, span: Range<usize>) -> bool {
        let chunks = &self.chunks[span];
        let (alphabet, excerpts) = (self.alphabet_for(chunks), Excerpts::draw(chunks, GLANCE_LEN));
        let sample = excerpts.sample(&alphabet);
        let coded_len =
            |coder: &Coder| Some(coded_len(coder.covering(&alphabet)?.1, coder.width, sample));
        let lens = coded_len(old).zip(coded_len(new));
        lens.is_none_or(|(with_old, with_new)| with_old - with_new > new.spec.stored_len() as f64)
    }
}

/// About how many bytes of codewords the text behind `sample` takes.
fn coded_len(encoder: &Encoder, width: Width, sample: Sample<'_>) -> f64 {
    let (sample, mut parsed) = (sample.first(GLANCE_LEN), Vec::new());
    encoder.encode(sample.text, Parse::Greedy, &mut parsed);
    (parsed.len() * width.bits()) as f64 / 8.0 * sample.scale()
}

fn is_long_and_varied(chunks: &[Chunk]) -> bool {
    text_len(chunks) >= LONG_TEXT && ByteSet::of(&chunks[0].text).len() > 32
}

/// The pruned suffix tree of `sample`, at `width` or else at the one with the least total.
fn untrained(sample: Sample<'_>, width: Option<Width>) -> (PhraseSet, Width) {
    let tree = SuffixTree::new(sample.text);
    if let Some(width) = width {
        return (tree.pruned(sample.alphabet, width), width);
    }
    let judge = |width: Width| {
        let model = Model::new(
            tree.pruned(sample.alphabet, width),
            sample.first(GLANCE_LEN),
            Parse::Greedy,
        );
        (model.description_len(width), width)
    };
    let start = sample.likely_width().wider().unwrap_or(Width::MAX);
    let (mut best, mut next) = rayon::join(|| judge(start), || start.narrower().map(judge));
    while let Some(better) = next.filter(|next| next.0 <= best.0) {
        (best, next) = (better, better.1.narrower().map(judge));
    }
    let phrases = tree.pruned(sample.alphabet, best.1);
    // A sample that is the whole text shows which phrases are never used.
    let whole = sample.text.len() as u64 == sample.stands_for;
    (
        if whole { Model::new(phrases, sample, Parse::Greedy).used_phrases() } else { phrases },
        best.1,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk(text: Vec<u8>) -> Chunk {
        let mut chunk = Chunk::default();
        chunk.text = text;
        chunk
    }

    #[test]
    fn the_start_of_training_has_every_byte_that_a_span_will_ask_for() {
        let varied: Vec<u8> = (b'0'..b'z').cycle().take(1 << 20).collect();
        let chunks: Vec<Chunk> =
            [b"0123".repeat(100)].into_iter().chain(vec![varied; 8]).map(chunk).collect();
        let options = IndexOptions::default();
        let planner = Planner::new(&chunks, None, &options);
        assert!(planner.start.as_ref().unwrap().covers(&planner.alphabet_for(&chunks[1..])));
    }

    #[test]
    fn a_new_dictionary_starts_where_the_text_turns_and_nowhere_else() {
        let prose = crate::dictionary::testing::words(&mut fastrand::Rng::with_seed(1), 800_000);
        let (lower, upper) = (prose[..400_000].to_vec(), prose[400_000..].to_ascii_uppercase());
        let chunks: Vec<Chunk> = lower
            .chunks(100_000)
            .chain(upper.chunks(100_000))
            .map(|text| chunk(text.to_vec()))
            .collect();
        assert_eq!(Planner::new(&chunks, None, &IndexOptions::default()).spans(), [0..4, 4..8]);
    }
}
