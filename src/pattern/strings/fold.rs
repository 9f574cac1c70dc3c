//! Unicode simple case folding of text: each character becomes the least of those it folds with.

use std::ops::Range;
use std::sync::OnceLock;

use crate::pattern::{text, tree};

/// Replaces `out` with `text` folded. Bytes that are not UTF-8 stay as they are.
pub(in crate::pattern) fn fold_into(text: &[u8], out: &mut Vec<u8>) {
    out.clear();
    if text.is_ascii() {
        out.extend(text.iter().map(u8::to_ascii_uppercase));
        return;
    }
    for chunk in text.utf8_chunks() {
        for c in chunk.valid().chars() {
            match u8::try_from(c) {
                Ok(byte @ 0..0x80) => out.push(byte.to_ascii_uppercase()),
                _ => out.extend(fold(c).encode_utf8(&mut [0; 4]).bytes()),
            }
        }
        out.extend(chunk.invalid());
    }
}

/// Turns ordered spans of the folded `line` into spans of `line` itself.
pub(super) fn restore_spans(line: &[u8], spans: &mut Vec<Range<usize>>) {
    if line.is_ascii() {
        return;
    }
    let (mut at, mut folded_at) = (0, 0);
    let mut restore = |target: usize| {
        while folded_at < target {
            let c = text::first_char(&line[at..]);
            at += c.map_or(1, char::len_utf8);
            folded_at += c.map_or(1, |c| fold(c).len_utf8());
        }
        at
    };
    spans.iter_mut().for_each(|span| *span = restore(span.start)..restore(span.end));
    spans.retain(|span| !span.is_empty());
}

fn fold(c: char) -> char {
    /// No character past the first two planes has a case.
    const PAGES: usize = 0x200;
    static TABLE: [OnceLock<Vec<char>>; PAGES] = [const { OnceLock::new() }; PAGES];
    let code = u32::from(c);
    let Some(page) = TABLE.get(code as usize >> 8) else { return c };
    let least_equivalent = |c: char| {
        let mut class = tree::chars(c, c);
        class.case_fold_simple();
        class.ranges()[0].start()
    };
    // Surrogates fill whole pages, so the page of a character holds only characters.
    let chars = (code & !0xFF..=code | 0xFF).filter_map(char::from_u32);
    page.get_or_init(|| chars.map(least_equivalent).collect())[code as usize & 0xFF]
}
