use fastrand::Rng;

use super::*;
use crate::byte_set::ByteSet;
use crate::dictionary::PhraseSet;
use crate::dictionary::store_for;
use crate::dictionary::testing::{random_phrases, random_text, stored};
use crate::search::engines::testing::EncodedText;

fn contains(text: &[u8], part: &[u8]) -> bool {
    part.is_empty() || text.windows(part.len()).any(|window| window == part)
}

fn naive_lsf<'a>(pattern: &[u8], text: &'a [u8]) -> &'a [u8] {
    (0..=text.len()).map(|at| &text[at..]).find(|suffix| contains(pattern, suffix)).unwrap()
}

fn naive_lpf<'a>(pattern: &[u8], text: &'a [u8]) -> &'a [u8] {
    (0..=text.len()).map(|at| &text[..at]).rfind(|prefix| contains(pattern, prefix)).unwrap()
}

fn naive_ends(pattern: &[u8], text: &[u8]) -> Vec<usize> {
    (0..=text.len()).filter(|&end| text[..end].ends_with(pattern)).collect()
}

/// The paper's Occ*: where the occurrences end that began in `state`, in a phrase whose lpf is `lpf`.
fn crossing(kmp: &Kmp, state: u8, lpf: Factor) -> Vec<usize> {
    let begun: Vec<usize> = each(kmp.begun(state) & kmp.completed_by(lpf)).collect();
    begun.into_iter().rev().map(|len| usize::from(kmp.len) - len).collect()
}

fn bytes(pattern: &[u8], factor: Factor) -> &[u8] {
    &pattern[usize::from(factor.end - factor.len)..factor.end.into()]
}

/// A stretch of `text`, which is often periodic, or else a periodic string outright.
fn random_pattern(rng: &mut Rng, text: &[u8], longest: usize) -> Vec<u8> {
    let len = rng.usize(1..=longest);
    let from = text[rng.usize(..text.len())..].iter().copied().take_while(|&byte| byte != b'\n');
    let periodic = [&b"a"[..], b"ab", b"aab"][rng.usize(..3)].iter().copied().cycle();
    let found: Vec<u8> = from.take(len).collect();
    if found.is_empty() || rng.u8(..4) == 0 { periodic.take(len).collect() } else { found }
}

fn prepared(pattern: &[u8], dictionary: &Dictionary, sample: &[NodeId]) -> Collage {
    Collage::new(Arc::new(Kmp::new(pattern)), Certainty::Sure, dictionary, sample, usize::MAX)
}

#[test]
fn lsf_and_lpf_of_any_two_factors_are_the_naive_ones() {
    for pattern in [&b"a"[..], b"abacb", b"aaaaaa", b"abaababa", b"abcabdab"] {
        let (kmp, m) = (Kmp::new(pattern), pattern.len() as u8);
        let all = || (0..=m).flat_map(|end| (0..=end).map(move |len| Factor { end, len }));
        for (x, y) in all().flat_map(|x| all().map(move |y| (x, y))) {
            let joined = [bytes(pattern, x), bytes(pattern, y)].concat();
            assert_eq!(bytes(pattern, kmp.forward.lsf(x, y)), naive_lsf(pattern, &joined));
            assert_eq!(bytes(pattern, kmp.lpf(x, y)), naive_lpf(pattern, &joined));
        }
    }
}

#[test]
fn every_phrase_has_the_naive_lsf_lpf_occurrences_jump_and_output() {
    let (mut in_one_label, mut across_labels, mut on_several_lines) = (0, 0, 0);
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let text = random_text(&mut rng, 600);
        let (phrases, pattern) =
            (random_phrases(&mut rng, &text), random_pattern(&mut rng, &text, 9));
        let dictionary = stored(&phrases);
        let (collage, mut found) = (prepared(&pattern, &dictionary, &[]), Vec::new());
        for (id, phrase) in NodeId::all().zip(phrases.iter()) {
            let facts = collage.facts[id];
            assert_eq!(bytes(&pattern, facts.lsf), naive_lsf(&pattern, phrase));
            assert_eq!(bytes(&pattern, facts.lpf), naive_lpf(&pattern, phrase));
            let own = naive_ends(&pattern, phrase);
            assert_eq!(collage.links[id].has_occurrences(), !own.is_empty());
            if !own.is_empty() {
                let newlines_before =
                    |&end: &usize| phrase[..end].iter().filter(|&&it| it == b'\n').count() as u8;
                let mut lines: Vec<u8> = own.iter().map(newlines_before).collect();
                collage.occurrences.lines(&dictionary, id, &mut found);
                found.dedup();
                lines.dedup();
                assert_eq!(found, lines);
                on_several_lines += usize::from(lines.len() > 1);
            }
            let parent_len = dictionary.node(id).parent_len();
            for &end in own.iter().filter(|&&end| end > parent_len) {
                in_one_label += usize::from(end - pattern.len() >= parent_len);
                across_labels += usize::from(end - pattern.len() < parent_len);
            }

            for state in 0..=pattern.len() {
                let joined = [&pattern[..state], phrase].concat();
                let jump = (0..=pattern.len()).rfind(|&len| joined.ends_with(&pattern[..len]));
                assert_eq!(Some(collage.jump(state as u8, facts).into()), jump);
                let output = crossing(&collage.kmp, state as u8, facts.lpf)
                    .into_iter()
                    .chain(own.iter().copied());
                let want = naive_ends(&pattern, &joined).into_iter().filter(|&end| end > state);
                assert!(output.map(|end| state + end).eq(want));
            }
        }
    }
    assert!(in_one_label > 100 && across_labels > 100 && on_several_lines > 100);
}

#[test]
fn a_scan_finds_the_lines_that_hold_the_pattern_across_any_number_of_codewords() {
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let case = EncodedText::random(&mut rng);
        let longest = [3, 10, MAX_LEN][rng.usize(..3)];
        let pattern = random_pattern(&mut rng, &case.text, longest);
        // The sample decides the probe.
        let nodes = case.phrases().nodes;
        let sample = &nodes[rng.usize(..nodes.len())..];
        let hits = case.scanned_by(&prepared(&pattern, &case.dictionary, sample)).hits;
        assert_eq!(
            case.lines_of(&hits),
            case.lines_where(|line| contains(line, &pattern)),
            "seed {seed}"
        );
    }
}

#[test]
fn opening_preparing_and_scanning_follow_the_shared_string_and_the_tree_not_the_phrases() {
    // Every suffix of one string: the labels all overlap, and their total length is quadratic.
    let (mut rng, pattern) = (Rng::with_seed(1), b"abcabca");
    let mut string: Vec<u8> = (0..255).map(|_| rng.choice(*b"aaabbbccc\n").unwrap()).collect();
    string[240..247].copy_from_slice(pattern);
    let phrases = PhraseSet::new((0..255).map(|at| &string[at..]), &ByteSet::of(&string));
    let bytes = store_for(&phrases, f64::MAX);
    let nodes: Vec<NodeId> = NodeId::all().take(phrases.count()).collect();
    let text: Vec<u8> = phrases.iter().flatten().copied().collect();
    let occurrences = naive_ends(pattern, &text).len();
    let kmp = Arc::new(Kmp::new(pattern));

    Dictionary::take_steps();
    let dictionary = Dictionary::open(&bytes).unwrap();
    let opening = Dictionary::take_steps();
    let collage = Collage::new(kmp, Certainty::Sure, &dictionary, &nodes, usize::MAX);
    dictionary.newlines();
    let preparing = Dictionary::take_steps();
    let mut marks = Marks::default();
    let piece = Phrases::new(&nodes, &dictionary, text.len());
    collage.scan(piece, true, &mut marks);
    let scanning = Dictionary::take_steps();

    let size = dictionary.shared().len() + dictionary.count();
    assert!(text.len() > 30 * size && marks.hits.len() > 200);
    assert!(opening <= size, "{opening} steps");
    assert!((size..=6 * size).contains(&preparing), "{preparing} steps");
    let linear = nodes.len() + occurrences;
    assert!((marks.hits.len()..=3 * linear).contains(&scanning), "{scanning} steps");
    assert_eq!(dictionary.take_expanded(), 0);

    // The count does notice phrases that are expanded, one by one or all at once.
    nodes.iter().for_each(|&id| _ = dictionary.spell(id, &mut [0; MAX_PHRASE_LEN]));
    assert!(Dictionary::take_steps() > 30 * size);
    dictionary.decode(&nodes, &mut Vec::new());
    assert!(Dictionary::take_steps() > 30 * size);
}
