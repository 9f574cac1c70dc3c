//! Replaces large Unicode classes with approximations that need fewer DFA states.

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, ClassUnicode, Hir, HirKind};
use regex_syntax::utf8::Utf8Sequences;

use crate::byte_set::ByteSet;
use crate::pattern::tree;

/// A class with more ranges than this above ASCII is never spelt out.
pub(super) const BIG_CLASS_RANGES: usize = 24;

/// A class with more members than this is widened along with the big ones.
const BIG_CLASS_MEMBERS: usize = 256;

/// The most ranges above ASCII that any class of `hir` has.
pub(super) fn most_high_ranges(hir: &Hir) -> usize {
    classes(hir).into_iter().map(high_ranges).max().unwrap_or(0)
}

/// `hir` as it acts on ASCII lines.
pub(super) fn ascii_part(hir: &Hir) -> Hir {
    tree::map_leaves(hir, &mut |leaf| {
        let mut class = tree::chars('\0', '\x7F');
        class.intersect(unicode_class(leaf)?);
        Some(Hir::class(Class::Unicode(class)))
    })
}

/// A tree that matches more: it has no Unicode word assertions, and a big class is any of its first
/// bytes and then any continuation bytes, which takes one state per character.
///
/// If a big class excluded a member of one of the small classes, it still does. If a no-break space
/// passed for both `\s` and `\w`, the automaton would have to track both readings.
pub(super) fn widened(hir: &Hir) -> Hir {
    let mut spelt_out = ClassUnicode::empty();
    classes(hir).into_iter().filter(|it| !is_big(it)).for_each(|it| spelt_out.union(it));
    spelt_out.difference(&tree::chars('\0', '\x7F'));
    tree::map_leaves(&tree::without_word_looks(hir), &mut |leaf| {
        let class = unicode_class(leaf).filter(|class| is_big(class))?;
        let mut excluded = spelt_out.clone();
        excluded.difference(class);
        let contested = first_bytes(&excluded);
        let (careful, plain): (Vec<u8>, Vec<u8>) =
            first_bytes(class).iter().partition(|&byte| contested.contains(byte));
        let mut careful_chars = ClassUnicode::empty();
        careful.into_iter().for_each(|lead| careful_chars.union(&led_by(lead)));
        careful_chars.difference(&excluded);
        let plain = Hir::concat(vec![bytes(plain), tree::repeat(bytes(0x80..0xC0), 0, None)]);
        Some(Hir::alternation(vec![plain, Hir::class(Class::Unicode(careful_chars))]))
    })
}

/// The UTF-8 lead bytes that start characters both inside and outside some big class of `hir`.
pub(super) fn ambiguous_leads(hir: &Hir) -> ByteSet {
    let mut leads = ByteSet::EMPTY;
    for class in classes(hir).into_iter().filter(|class| is_big(class)) {
        let mut others = class.clone();
        others.negate();
        let outside = first_bytes(&others);
        leads.extend(first_bytes(class).iter().filter(|&byte| outside.contains(byte)));
    }
    leads
}

fn classes(hir: &Hir) -> Vec<&ClassUnicode> {
    hir.kind().subs().iter().flat_map(classes).chain(unicode_class(hir.kind())).collect()
}

fn unicode_class(node: &HirKind) -> Option<&ClassUnicode> {
    match node {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        _ => None,
    }
}

fn high_ranges(class: &ClassUnicode) -> usize {
    class.iter().filter(|range| !range.end().is_ascii()).count()
}

fn is_big(class: &ClassUnicode) -> bool {
    high_ranges(class) > BIG_CLASS_RANGES
        || class.iter().map(|range| range.len()).sum::<usize>() > BIG_CLASS_MEMBERS
}

fn first_bytes(class: &ClassUnicode) -> ByteSet {
    let sequences = class.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end()));
    sequences.map(|sequence| sequence.as_slice()[0]).flat_map(|it| it.start..=it.end).collect()
}

/// The characters whose UTF-8 starts with the lead byte `lead`.
fn led_by(lead: u8) -> ClassUnicode {
    let width = lead.leading_ones();
    let low_bits = 6 * (width - 1);
    let first = u32::from(lead & (0x7F >> width)) << low_bits;
    // Each width starts where the narrower one ends, and surrogates end the block of 0xED.
    let least = [0x80, 0x800, 0x1_0000][width as usize - 2];
    let last = char::from_u32((first + (1 << low_bits) - 1).min(char::MAX.into()));
    tree::chars(char::from_u32(first.max(least)).unwrap_or('\0'), last.unwrap_or('\u{D7FF}'))
}

fn bytes(members: impl IntoIterator<Item = u8>) -> Hir {
    let ranges = members.into_iter().map(|byte| ClassBytesRange::new(byte, byte));
    Hir::class(Class::Bytes(ClassBytes::new(ranges)))
}
