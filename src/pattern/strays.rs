//! Stray bytes: those of a line that are not part of a valid UTF-8 character.
//!
//! A line that has some is read twice, and matches if either reading does. The first takes it as it
//! is. The second takes each stray byte for one character, its *stand-in*. Stand-ins are unassigned
//! code points, so `.` and negated classes match them, and no letter, digit or space does.

use std::ops::Range;

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, Hir, HirKind};

use super::tree;

/// The stand-ins of the bytes from 0x80 to 0xFF, in a plane that Unicode has no plans for.
const FIRST_STAND_IN: char = '\u{DFF80}';
const LAST_STAND_IN: char = '\u{DFFFF}';
const STAND_IN_LEN: usize = FIRST_STAND_IN.len_utf8();

/// What [`mask`] puts for a stray byte. It never occurs in UTF-8.
const MASK: u8 = 0xFF;

/// Where the first stray byte of `text` is.
#[inline]
pub(super) fn first_in(text: &[u8]) -> Option<usize> {
    Some(encoding_rs::Encoding::utf8_valid_up_to(text)).filter(|&valid| valid < text.len())
}

/// Whether `line` has a stray byte.
#[inline]
pub(super) fn occur_in(line: &[u8]) -> bool {
    !line.is_ascii() && first_in(line).is_some()
}

/// Whether `class` matches the stand-ins.
pub(super) fn are_in(class: &ClassUnicode) -> bool {
    class.iter().any(|range| range.start() <= FIRST_STAND_IN && LAST_STAND_IN <= range.end())
}

/// Whether the second reading of a line can match `hir` where the first does not.
pub(super) fn matter_to(hir: &Hir) -> bool {
    tree::any_node(hir, &|node| matches!(node, HirKind::Class(Class::Unicode(it)) if are_in(it)))
}

/// Replaces `out` with the second reading of `line`, for a tree from [`for_masked`]. Offsets do not
/// change.
pub(super) fn mask(line: &[u8], out: &mut Vec<u8>) {
    out.clear();
    for chunk in line.utf8_chunks() {
        out.extend(chunk.valid().as_bytes());
        out.extend(chunk.invalid().iter().map(|_| MASK));
    }
}

/// `hir` as it acts on masked lines.
pub(super) fn for_masked(hir: &Hir) -> Hir {
    tree::map_leaves(hir, &mut |leaf| match leaf {
        HirKind::Class(Class::Unicode(class)) if are_in(class) => Some(or_bytes(class, MASK, MASK)),
        // A pattern that names the byte 0xFF must not match the mask, which may stand for another byte.
        HirKind::Literal(literal) if literal.0.contains(&MASK) => Some(Hir::fail()),
        HirKind::Class(Class::Bytes(class))
            if !class.iter().any(|it| it.start() <= 0x80 && it.end() == 0xFF) =>
        {
            let mut class = class.clone();
            class.difference(&bytes(MASK, MASK));
            Some(Hir::class(Class::Bytes(class)))
        }
        _ => None,
    })
}

/// A tree that matches the unchanged line whenever `hir` matches either reading of it. On ASCII lines
/// the two trees are alike.
pub(super) fn widened(hir: &Hir) -> Hir {
    tree::map_leaves(hir, &mut |leaf| match leaf {
        HirKind::Class(Class::Unicode(class)) if are_in(class) => Some(or_bytes(class, 0x80, 0xFF)),
        _ => None,
    })
}

/// A tree that matches exactly the lines that have a stray byte.
pub(super) fn line_with_one() -> Hir {
    // After any valid characters comes a byte that cannot start one, or the start of one that is not
    // continued correctly.
    const SOURCE: &str = r"(?mx) ^ .* (?-u:
          [\x80-\xC1\xF5-\xFF]
        | \xE0 [\x80-\x9F] | \xED [\xA0-\xBF] | \xF0 [\x80-\x8F] | \xF4 [\x90-\xBF]
        | (?: [\xC2-\xF4] | [\xE0-\xF4] [\x80-\xBF] | [\xF0-\xF4] [\x80-\xBF]{2} )
          (?: [^\x80-\xBF\n] | $ ))";
    let parsed = regex_syntax::ParserBuilder::new().utf8(false).build().parse(SOURCE);
    parsed.expect("the expression is valid")
}

/// The second reading of `line`, with the stand-ins spelt out.
pub(super) fn with_stand_ins(line: &[u8]) -> String {
    let mut text = String::with_capacity(line.len());
    for chunk in line.utf8_chunks() {
        text.push_str(chunk.valid());
        let stand_in = |byte: &u8| (FIRST_STAND_IN..=LAST_STAND_IN).nth(usize::from(byte - 0x80));
        text.extend(chunk.invalid().iter().filter_map(stand_in));
    }
    text
}

/// Turns ordered spans of [`with_stand_ins`] of `line` into spans of `line` itself.
pub(super) fn restore_spans(line: &[u8], spans: &mut Vec<Range<usize>>) {
    let mut spelt_lens = line.utf8_chunks().flat_map(|chunk| {
        let valid = std::iter::repeat_n(1, chunk.valid().len());
        valid.chain(std::iter::repeat_n(STAND_IN_LEN, chunk.invalid().len()))
    });
    let (mut at, mut spelt_at) = (0, 0);
    let mut restore = |target: usize| {
        while spelt_at < target
            && let Some(len) = spelt_lens.next()
        {
            at += 1;
            spelt_at += len;
        }
        at
    };
    spans.iter_mut().for_each(|span| *span = restore(span.start)..restore(span.end));
    spans.retain(|span| !span.is_empty());
}

fn or_bytes(class: &ClassUnicode, first: u8, last: u8) -> Hir {
    Hir::alternation(vec![
        Hir::class(Class::Unicode(class.clone())),
        Hir::class(Class::Bytes(bytes(first, last))),
    ])
}

fn bytes(first: u8, last: u8) -> ClassBytes {
    ClassBytes::new([ClassBytesRange::new(first, last)])
}
