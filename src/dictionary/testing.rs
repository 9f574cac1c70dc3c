//! Random texts and dictionaries, and naive versions of the fast paths, for tests.

use fastrand::Rng;

use super::stored::{DictionaryLayout, store};
use super::{Dictionary, Encoder, MAX_PHRASE_LEN, NodeId, Parse, PhraseSet};
use crate::byte_set::ByteSet;

/// Text over a few letters, with runs, repeats and lines both empty and long.
pub fn random_text(rng: &mut Rng, len: usize) -> Vec<u8> {
    let alphabets: [&[u8]; 5] =
        [b"ab\n", b"aaab", b"aabbcc \n", b"abcdAB_1 \n\r", b"ab \n\0\xC3\xA9"];
    let letters = alphabets[rng.usize(..alphabets.len())];
    let mut text = Vec::new();
    while text.len() < len {
        if text.is_empty() || rng.u8(..8) > 0 {
            text.push(letters[rng.usize(..letters.len())]);
        } else {
            let back = rng.usize(1..=text.len());
            let back = if rng.bool() { back } else { back.min(rng.usize(1..4)) };
            let longest = if rng.u8(..20) == 0 { 400 } else { 20 };
            (0..rng.usize(..longest)).for_each(|_| text.push(text[text.len() - back]));
        }
    }
    text.truncate(len);
    text
}

/// Substrings of `text`, some nested and some as long as phrases can be.
pub fn random_phrases(rng: &mut Rng, text: &[u8]) -> PhraseSet {
    let mut phrases = Vec::new();
    for _ in 0..rng.usize(..=text.len().min(150)) {
        let rest = &text[rng.usize(..text.len())..];
        let longest = [3, 8, 30, MAX_PHRASE_LEN][rng.usize(..4)].min(rest.len());
        phrases.extend((0..rng.usize(1..5)).map(|_| &rest[..rng.usize(1..=longest)]));
    }
    PhraseSet::new(phrases, &ByteSet::of(text))
}

/// As an archive would hold it, with its labels overlapping.
pub fn stored(phrases: &PhraseSet) -> Dictionary {
    Dictionary::open(&store(phrases, DictionaryLayout::Columns)).unwrap()
}

pub fn encoded(phrases: &PhraseSet, text: &[u8], parse: Parse) -> Vec<NodeId> {
    let mut ids = Vec::new();
    Encoder::new(phrases).encode(text, parse, &mut ids);
    ids
}

pub fn spelled(dictionary: &Dictionary) -> Vec<Vec<u8>> {
    let spell = |id| dictionary.spell(id, &mut [0; MAX_PHRASE_LEN]).to_vec();
    NodeId::all().take(dictionary.count()).map(spell).collect()
}

pub fn naive_greedy<'a>(phrases: impl Iterator<Item = &'a [u8]>, text: &[u8]) -> Vec<&'a [u8]> {
    let phrases: Vec<&[u8]> = phrases.collect();
    let (mut rest, mut parse) = (text, Vec::new());
    while let Some(&phrase) = phrases.iter().filter(|p| rest.starts_with(p)).max_by_key(|p| p.len())
    {
        parse.push(phrase);
        rest = &rest[phrase.len()..];
    }
    parse
}

/// Lines of made-up words, a few of them common and most of them rare.
pub fn words(rng: &mut Rng, len: usize) -> Vec<u8> {
    let word = |_| (0..rng.usize(2..9)).map(|_| rng.lowercase() as u8).collect();
    let vocabulary: Vec<Vec<u8>> = (0..len / 100 + 10).map(word).collect();
    let mut text = Vec::new();
    while text.len() < len {
        let common = rng.usize(1..=vocabulary.len());
        text.extend(&vocabulary[rng.usize(..common)]);
        text.push(if rng.u8(..10) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}
