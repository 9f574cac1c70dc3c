//! Measures the constants in `costs` on the start of an archive, for `benches/costs.rs`.

use std::hint::black_box;
use std::sync::Arc;
use std::time::Instant;

use super::costs::{self, Matching};
use crate::archive::{ArchiveError, CodewordBuffers, OpenArchive, Phrases};
use crate::dictionary::{MAX_PHRASE_LEN, NodeId};
use crate::pattern::{Alphabet, Pattern, PatternOptions};
use crate::search::engines::automaton::{Automaton, PhraseClasses};
use crate::search::engines::filter::{FilterDraft, NeedleMasks};
use crate::search::engines::{CodewordScanner, Marks, Sieve};

const MOST_BLOCKS: usize = 16;
/// Each measurement is repeated this many times, and the least time is taken.
const RUNS: usize = 9;
/// Patterns that suit any text with Latin letters in it.
const COMMON_STRING: &str = "er";
const RARE_STRING: &str = "stenographer";
const REGEX: &str = r"[a-z]{4}\s[A-Z]+[0-9]{3}";

/// One of the planner's prices, in nanoseconds.
pub struct Price {
    /// The constants that make it up.
    pub constants: &'static str,
    /// What it is paid for.
    pub unit: &'static str,
    pub assumed: f64,
    pub measured: f64,
}

/// The prices on the archive's first dictionary.
pub fn measure_prices(archive: &OpenArchive) -> Result<Vec<Price>, ArchiveError> {
    let blocks: Vec<_> = archive.blocks(|_| true).take(MOST_BLOCKS).collect::<Result<_, _>>()?;
    let Some(first) = blocks.first() else { return Ok(Vec::new()) };
    let (mut nodes, mut text_len) = (Vec::new(), 0);
    for block_ref in blocks.iter().take_while(|it| Arc::ptr_eq(&it.segment, &first.segment)) {
        let (mut frames, mut buffers) = (Vec::new(), CodewordBuffers::default());
        let (block, code) = block_ref.load(&mut frames)?;
        for piece in block.phrases(code, &mut buffers).map_err(|fault| block_ref.error(fault))? {
            nodes.extend(piece.nodes);
            text_len += piece.text_len;
        }
    }
    let phrases = Phrases::new(&nodes, &first.code()?.dictionary, text_len);
    let (mut prices, mut text) = (Vec::new(), Vec::new());
    prices.extend(filter_prices(phrases).into_iter().flatten());
    prices.extend(automaton_prices(phrases).into_iter().flatten());
    prices.extend(decoding_prices(phrases, &mut text));
    prices.extend(matching_prices("STRING_MATCHER", costs::STRING_MATCHER, COMMON_STRING, &text));
    prices.extend(matching_prices("REGEX_MATCHER", costs::REGEX_MATCHER, REGEX, &text));
    Ok(prices)
}

fn price(constants: &'static str, unit: &'static str, assumed: f64, measured: f64) -> Price {
    Price { constants, unit, assumed, measured }
}

fn once<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_nanos() as f64
}

/// The least time that `work` takes, for each of its `units`.
fn per<T>(units: usize, mut work: impl FnMut() -> T) -> f64 {
    (0..RUNS).map(|_| once(&mut work)).fold(f64::INFINITY, f64::min) / units.max(1) as f64
}

fn pattern(source: &str) -> Pattern {
    Pattern::new(&[source], PatternOptions::default()).expect("the patterns here are valid")
}

fn per_codeword(scanner: &dyn CodewordScanner, phrases: Phrases<'_>, marks: &mut Marks) -> f64 {
    per(phrases.nodes.len(), || {
        marks.clear();
        scanner.scan(phrases, false, marks);
    })
}

fn filter_prices(phrases: Phrases<'_>) -> Option<[Price; 4]> {
    let Phrases { nodes, dictionary, .. } = phrases;
    let masks = |string: &str| pattern(string).needles().first().map(NeedleMasks::new);
    let (rare, common) = (masks(RARE_STRING)?, masks(COMMON_STRING)?);
    let sample = &nodes[..nodes.len().min(super::building::SAMPLE_LEN)];

    let (portable, mut places) = (Sieve::new(&[], &[], 0), Vec::new());
    let sieving = per(nodes.len(), || portable.find(nodes, &mut places));
    let drafting = per(1, || FilterDraft::new(&rare, dictionary));
    let assumed_drafting = dictionary.count() as f64 * costs::FILTER_NODE
        + dictionary.shared().len() as f64 * costs::FILTER_SHARED_BYTE;
    let draft = FilterDraft::new(&rare, dictionary);
    let visiting = per(draft.visits(), || draft.build(sample, usize::MAX));

    let (filter, mut marks) =
        (FilterDraft::new(&common, dictionary).build(sample, 0)?, Marks::default());
    let finding = per_codeword(&filter, phrases, &mut marks) - sieving;
    let assumed_finding = costs::finding(&marks) / nodes.len().max(1) as f64;
    Some([
        price("SIEVE", "codeword", costs::SIEVE, sieving),
        price("SIEVED, CANDIDATE", "codeword", assumed_finding, finding),
        price("FILTER_NODE, FILTER_SHARED_BYTE", "dictionary", assumed_drafting, drafting),
        price("FILTER_VISIT", "node", costs::FILTER_VISIT, visiting),
    ])
}

fn automaton_prices(phrases: Phrases<'_>) -> Option<[Price; 2]> {
    let dictionary = phrases.dictionary;
    let mut classes = PhraseClasses::new(pattern(REGEX).line_dfa(Alphabet::Ascii)?.into());
    let automaton = Automaton::new(&mut classes, dictionary)?;
    let building = per(1, || Automaton::new(&mut classes, dictionary));
    let stepping = per_codeword(&automaton, phrases, &mut Marks::default());
    let assumed_building = costs::building_automaton(dictionary);
    Some([
        price("AUTOMATON", "codeword", costs::AUTOMATON, stepping),
        price("AUTOMATON_NODE, AUTOMATON_SHARED_BYTE", "dictionary", assumed_building, building),
    ])
}

/// Leaves the decoded phrases in `text`.
fn decoding_prices(phrases: Phrases<'_>, text: &mut Vec<u8>) -> [Price; 3] {
    let Phrases { nodes, dictionary, .. } = phrases;
    let few = &nodes[..nodes.len().min(1000)];
    let spell = |&node: &NodeId| dictionary.spell(node, &mut [0; MAX_PHRASE_LEN]).len();
    let spelling = per(few.len(), || few.iter().map(spell).sum::<usize>());
    let expanding = per(dictionary.count(), || dictionary.expand_and_discard());
    let decoding = per(nodes.len(), || {
        text.clear();
        dictionary.decode(nodes, text);
    });
    [
        price("SPELL", "codeword", costs::SPELL, spelling),
        price("EXPAND_NODE", "node", costs::EXPAND_NODE, expanding),
        price("DECODE", "codeword", costs::DECODE, decoding),
    ]
}

fn matching_prices(name: &'static str, assumed: Matching, source: &str, text: &[u8]) -> [Price; 3] {
    let setup = per(1, || pattern(source).matcher().is_match(b"line").is_ok());
    let pattern = pattern(source);
    let mut matcher = pattern.matcher();
    let short_lines = || text.chunks(16).take(10_000).filter(|it| !it.contains(&b'\n'));
    let line = per(short_lines().count(), || {
        short_lines().filter(|line| matches!(matcher.is_match(line), Ok(true))).count()
    });
    let byte = per(text.len(), || {
        let mut from = 0;
        while let Ok(Some(line)) = matcher.next_line(text, from) {
            from = line.end + 1;
        }
    });
    [
        price(name, "search", assumed.setup, setup),
        price(name, "line", assumed.line, line),
        price(name, "byte", assumed.byte, byte),
    ]
}
