//! The codes against the papers' examples and claims, and against separate naive trees.

mod naive;

use fastrand::Rng;

use super::CountedMethod::{Aivf, AivfMulti, Tunstall};
use super::*;
use crate::dictionary::MAX_PHRASE_LEN;
use naive::SeparateTrees;

const METHODS: [CountedMethod; 3] = [Tunstall, Aivf, AivfMulti];

fn bits(bits: u8) -> Width {
    Width::new(bits).unwrap()
}

/// Counts for `a`, `b`, `c` and so on.
fn letters(counts: &[u32]) -> ByteCounts {
    let mut all = [0; 256];
    all[usize::from(b'a')..][..counts.len()].copy_from_slice(counts);
    ByteCounts(all)
}

/// Counts for all 256 bytes, each `ratio` times the one before, down to 1.
fn geometric(ratio: f64) -> ByteCounts {
    let mut count = f64::from(u32::MAX) / ratio;
    ByteCounts(std::array::from_fn(|_| {
        count *= ratio;
        (count as u32).max(1)
    }))
}

/// Counts for `alphabet` random bytes: tied, even or very skewed.
fn random_counts(rng: &mut Rng, alphabet: usize) -> ByteCounts {
    let mut counts = [0; 256];
    let kind = rng.u8(..3);
    counts[..alphabet].fill_with(|| match kind {
        0 => rng.u32(1..4),
        1 => rng.u32(1..1000),
        _ => (rng.u32(..) >> rng.u32(..32)).max(1),
    });
    rng.shuffle(&mut counts);
    ByteCounts(counts)
}

/// Synthetic text drawn from `counts`, except that one byte in `evenly` is drawn evenly from the
/// alphabet, so that rare bytes and late trees are reached.
fn random_text(rng: &mut Rng, counts: &ByteCounts, len: usize, evenly: u32) -> Vec<u8> {
    let alphabet: Vec<u8> = (0..=255).filter(|&byte| counts.0[usize::from(byte)] > 0).collect();
    let mut total = 0;
    let ends = counts.0.map(|count| {
        total += u64::from(count);
        total
    });
    let draw = |_| {
        if rng.u32(..evenly) == 0 {
            return alphabet[rng.usize(..alphabet.len())];
        }
        let point = rng.u64(..total);
        ends.partition_point(|&end| end <= point) as u8
    };
    (0..len).map(draw).collect()
}

fn small(method: CountedMethod, codewords: usize, counts: &ByteCounts) -> CountedCode {
    CountedCode::with_codewords(method, codewords, counts).unwrap()
}

fn encode(code: &CountedCode, text: &[u8]) -> (Vec<u16>, usize) {
    let mut codewords = Vec::new();
    let tail = code.encode(text, &mut codewords);
    (codewords, tail)
}

fn resolve(code: &CountedCode, codewords: &[u16], tail: &[u8]) -> Vec<Vec<u8>> {
    let mut numbers = Vec::new();
    code.resolve(codewords, tail, &mut numbers).unwrap();
    numbers.iter().map(|&number| code.phrases()[usize::from(number)].clone()).collect()
}

/// The phrases of the codewords of `text`, with dots between them.
fn cut(code: &CountedCode, text: &str) -> String {
    String::from_utf8(resolve(code, &encode(code, text.as_bytes()).0, &[]).join(&b'.')).unwrap()
}

fn assert_round_trip(code: &CountedCode, text: &[u8]) {
    let (codewords, tail) = encode(code, text);
    assert!(tail < MAX_PHRASE_LEN);
    assert!(resolve(code, &codewords, &text[text.len() - tail..]).concat() == text);
}

fn assert_valid_dictionary(code: &CountedCode, counts: &ByteCounts) {
    let phrases = code.phrases();
    assert!(phrases.len() <= MAX_PHRASES);
    assert!(phrases.is_sorted_by(|a, b| a < b));
    assert!(phrases.iter().all(|phrase| (1..=MAX_PHRASE_LEN).contains(&phrase.len())));
    for (byte, count) in (0..=255).zip(counts.0) {
        assert_eq!(phrases.binary_search(&vec![byte]).is_ok(), count > 0);
    }
}

#[test]
fn one_aivf_tree_cuts_the_papers_example() {
    assert_eq!(cut(&small(Aivf, 7, &letters(&[6, 3, 1])), "aabaabaccab"), "aa.ba.ab.ac.c.ab");
}

#[test]
fn several_aivf_trees_cut_the_papers_example() {
    assert_eq!(cut(&small(AivfMulti, 7, &letters(&[6, 3, 1])), "aabaabaccab"), "aa.baa.bac.c.ab");
}

#[test]
fn tunstall_expands_the_most_probable_leaves_and_leaves_a_tail() {
    // First a (0.6), then aa (0.36), which beats b (0.3).
    let code = small(Tunstall, 7, &letters(&[6, 3, 1]));
    assert_eq!(cut(&code, "aaaaabaacabacbc"), "aaa.aab.aac.ab.ac.b.c");
    assert_eq!(encode(&code, b"baa").1, 2);
}

#[test]
fn every_method_encodes_exactly_as_separate_naive_trees_do() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..300 {
        let alphabet = rng.usize(1..12);
        let (counts, codewords) = (random_counts(&mut rng, alphabet), alphabet + rng.usize(..70));
        for method in METHODS {
            let (len, evenly) = (rng.usize(..600), rng.u32(1..9));
            let text = random_text(&mut rng, &counts, len, evenly);
            let code = small(method, codewords, &counts);
            let expected = SeparateTrees::nested(method, codewords, &counts).parse(&text);
            assert_eq!(resolve(&code, &expected.codewords, &[]), expected.phrases);
            assert_eq!(encode(&code, &text), (expected.codewords, expected.tail));
            assert_valid_dictionary(&code, &counts);
        }
    }
}

#[test]
fn the_depth_cap_binds_as_it_does_in_naive_trees() {
    let counts = letters(&[u32::MAX, 2, 1]);
    let text = random_text(&mut Rng::with_seed(2), &counts, 20_000, 200);
    for method in METHODS {
        let expected = SeparateTrees::nested(method, 600, &counts).parse(&text);
        assert!(expected.phrases.iter().any(|phrase| phrase.len() == MAX_PHRASE_LEN));
        let code = small(method, 600, &counts);
        assert_eq!(encode(&code, &text), (expected.codewords, expected.tail));
    }
}

#[test]
fn the_vma_tree_saves_the_nodes_the_paper_promises() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let k = rng.usize(2..14);
        let (counts, codewords) = (random_counts(&mut rng, k), k + rng.usize(..50));
        let merged = small(AivfMulti, codewords, &counts).tree.len();
        let nested = SeparateTrees::nested(AivfMulti, codewords, &counts);
        for separate in [nested, SeparateTrees::independent(codewords, &counts)] {
            assert!(separate.node_count() - merged >= k * (k - 1) / 2 - 1, "{counts:?}");
        }
    }
}

#[test]
fn the_vma_tree_cuts_as_independent_trees_do_on_the_papers_source() {
    let counts = letters(&[6, 3, 1]);
    let text = random_text(&mut Rng::with_seed(10), &counts, 1000, 4);
    for codewords in 3..=64 {
        let code = small(AivfMulti, codewords, &counts);
        let expected = SeparateTrees::independent(codewords, &counts).parse(&text);
        assert_eq!(resolve(&code, &encode(&code, &text).0, &[]), expected.phrases, "{codewords}");
    }
}

#[test]
fn independent_trees_need_not_nest_as_the_papers_theorem_1_claims() {
    let trees = SeparateTrees::independent(6, &letters(&[13, 8, 7, 6, 5]));
    assert!(trees.strings(2).contains(&b"ea"[..]));
    assert!(!trees.strings(3).contains(&b"ea"[..]));
}

#[test]
fn independent_trees_can_differ_from_the_vma_tree_even_where_they_nest() {
    let counts = letters(&[5, 2, 2, 1]);
    let trees = SeparateTrees::independent(6, &counts);
    assert!(trees.are_nested());
    // Of the two trees numbered 2, only the independent one has `caa`.
    assert!(trees.strings(2).contains(&b"caa"[..]));
    let vma = small(AivfMulti, 6, &counts).tree;
    assert!(vma.nodes().all(|(_, node)| node.lead != 2 || node.depth < 3));
}

#[test]
fn a_vma_tree_with_more_nodes_than_phrases_spells_some_codewords_in_two() {
    let counts = geometric(0.92);
    let code = CountedCode::new(AivfMulti, bits(12), &counts).unwrap();
    assert!(code.tree.len() > MAX_PHRASES);
    assert_valid_dictionary(&code, &counts);

    // Every node is reached in the first tree that has it, by way of the tables alone.
    for (id, node) in code.tree.nodes() {
        if code.tree.holds_codeword(id, node.since) {
            let path = std::iter::successors(Some(node), |node| Some(code.tree.node(node.parent)));
            let byte = |node: &tree::VmaNode| code.source.bytes()[usize::from(node.rank)];
            let mut string: Vec<u8> = path.take(node.depth.into()).map(byte).collect();
            string.reverse();
            let Spelling { lead, phrase } = code.spellings[code.cell(node.since, node.codeword)];
            assert_eq!([lead.as_slice(), &code.phrases()[usize::from(phrase)]].concat(), string);
        }
    }
    let text = random_text(&mut Rng::with_seed(4), &counts, 50_000, 3);
    let codewords = encode(&code, &text).0;
    assert!(
        (codewords.len() + 1..2 * codewords.len()).contains(&resolve(&code, &codewords, &[]).len())
    );
    assert_round_trip(&code, &text);
}

#[test]
fn any_counts_round_trip_at_the_default_width() {
    let mut rng = Rng::with_seed(5);
    for alphabet in [1, 2, 3, 17, 128, 129, 255, 256] {
        for method in METHODS {
            let counts = random_counts(&mut rng, alphabet);
            let width = CountedCode::default_width(method, &counts, rng.u64(..) >> rng.u32(30..64));
            let code = CountedCode::new(method, width, &counts).unwrap();
            assert_valid_dictionary(&code, &counts);
            let text = random_text(&mut rng, &counts, 5000, 5);
            assert!(encode(&code, &text).0.iter().all(|&w| usize::from(w) < width.codewords()));
            for len in (0..20).chain([text.len()]) {
                assert_round_trip(&code, &text[..len]);
            }
        }
    }
}

#[test]
fn the_widest_width_fits_the_dictionary() {
    let mut rng = Rng::with_seed(6);
    for counts in [letters(&[3, 1]), letters(&[5, 2, 1]), ByteCounts([u32::MAX; 256])] {
        for method in METHODS {
            let code = CountedCode::new(method, method.widest(), &counts).unwrap();
            assert_valid_dictionary(&code, &counts);
            assert_round_trip(&code, &random_text(&mut rng, &counts, 5000, 5));
        }
    }
}

#[test]
fn an_alphabet_of_one_byte_has_one_codeword_for_the_longest_phrase() {
    for method in METHODS {
        let code = CountedCode::new(method, Width::MIN, &letters(&[9])).unwrap();
        assert_eq!(encode(&code, &[b'a'; 2 * 255 + 254]), (vec![0, 0], 254));
        assert_eq!(encode(&code, &[b'a'; 255]), (vec![0], 0));
    }
}

#[test]
fn an_empty_alphabet_encodes_the_empty_text() {
    for method in METHODS {
        let code = CountedCode::new(method, Width::MIN, &letters(&[])).unwrap();
        assert_round_trip(&code, b"");
        assert!(code.resolve(&[0], b"", &mut Vec::new()).is_err());
    }
}

#[test]
fn a_width_that_cannot_compress_is_refused_with_one_that_can() {
    for (method, alphabet) in [(Tunstall, 129), (Tunstall, 256), (Aivf, 256), (AivfMulti, 256)] {
        let counts = random_counts(&mut Rng::with_seed(7), alphabet);
        let error = CountedCode::new(method, bits(8), &counts).unwrap_err();
        assert!(error.to_string().ends_with("use at least 9 bits"), "{error}");
        let code = CountedCode::new(method, bits(9), &counts).unwrap();
        assert!(code.phrases().iter().any(|phrase| phrase.len() > 1));
    }
}

#[test]
fn a_costly_width_is_refused_with_one_that_is_not() {
    let counts = geometric(0.92);
    let error = CountedCode::new(AivfMulti, bits(15), &counts).unwrap_err();
    assert!(error.to_string().ends_with("use at most 14 bits"), "{error}");
    assert_valid_dictionary(&CountedCode::new(AivfMulti, bits(14), &counts).unwrap(), &counts);
}

#[test]
fn unassigned_codewords_and_foreign_tail_bytes_are_errors() {
    // Each expansion adds two leaves to the first three, so one of 256 codewords is left over.
    let code = CountedCode::new(Tunstall, bits(8), &letters(&[6, 3, 1])).unwrap();
    let mut phrases = Vec::new();
    for codeword in [255, 256, u16::MAX] {
        let error = BadCodeword::Unassigned { codeword, assigned: 255 };
        assert_eq!(code.resolve(&[0, codeword, 254], b"", &mut phrases), Err(error));
    }
    assert_eq!(code.resolve(&[254], b"az", &mut phrases), Err(BadCodeword::TailByte(b'z')));
    assert!(phrases.is_empty());
}

#[test]
fn any_sequence_of_assigned_codewords_resolves() {
    let mut rng = Rng::with_seed(8);
    for alphabet in [2, 3, 40, 256] {
        let code = CountedCode::new(AivfMulti, bits(9), &random_counts(&mut rng, alphabet));
        let codewords: Vec<u16> = (0..20_000).map(|_| rng.u16(..512)).collect();
        assert_eq!(resolve(&code.unwrap(), &codewords, &[]).len(), codewords.len());
    }
}

#[test]
fn each_method_needs_fewer_codewords_than_the_one_before_on_a_zipf_source() {
    let counts = letters(&(1..=60).map(|rank| 1_000_000 / rank).collect::<Vec<_>>());
    let text = random_text(&mut Rng::with_seed(9), &counts, 100_000, u32::MAX);
    let lengths = METHODS
        .map(|method| encode(&CountedCode::new(method, bits(10), &counts).unwrap(), &text).0.len());
    assert!(lengths.is_sorted_by(|a, b| a > b), "{lengths:?}");
}
