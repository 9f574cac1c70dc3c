//! Matching by trying everything, to compare the real matchers with.

use std::ops::Range;

use regex_syntax::hir::{Class, Hir, HirKind, Look};

/// Every end of a match of `hir` that starts at `at`, in the order a backtracker would find them.
fn ends(hir: &Hir, line: &[u8], at: usize) -> Vec<usize> {
    let then = |starts: &[usize], sub: &Hir| {
        distinct(starts.iter().flat_map(|&start| ends(sub, line, start)))
    };
    match hir.kind() {
        HirKind::Empty => vec![at],
        HirKind::Literal(it) => {
            Vec::from_iter(line[at..].starts_with(&it.0).then_some(at + it.0.len()))
        }
        HirKind::Class(Class::Bytes(class)) => {
            let is_member =
                |byte: &&u8| class.iter().any(|it| (it.start()..=it.end()).contains(byte));
            Vec::from_iter(line.get(at).filter(is_member).map(|_| at + 1))
        }
        HirKind::Class(Class::Unicode(class)) => {
            let is_member = |c: &char| class.iter().any(|it| (it.start()..=it.end()).contains(c));
            match char_at(line, at) {
                // The tests' classes hold the last code point just if they are negated.
                None if is_stray(line, at) => {
                    Vec::from_iter(is_member(&char::MAX).then_some(at + 1))
                }
                found => Vec::from_iter(found.filter(is_member).map(|c| at + c.len_utf8())),
            }
        }
        HirKind::Look(look) => Vec::from_iter(holds(*look, line, at).then_some(at)),
        HirKind::Capture(capture) => ends(&capture.sub, line, at),
        HirKind::Concat(subs) => subs.iter().fold(vec![at], |starts, sub| then(&starts, sub)),
        HirKind::Alternation(subs) => distinct(subs.iter().flat_map(|sub| ends(sub, line, at))),
        HirKind::Repetition(repetition) => {
            let (mut all, mut reached) = (Vec::new(), vec![at]);
            for count in 0..=repetition.max.unwrap_or(repetition.min + line.len() as u32) {
                if count >= repetition.min {
                    all.splice(0..0, reached.iter().copied());
                }
                reached = then(&reached, &repetition.sub);
            }
            distinct(all.into_iter())
        }
    }
}

fn distinct(items: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = Vec::new();
    for item in items {
        if !seen.contains(&item) {
            seen.push(item);
        }
    }
    seen
}

fn char_at(line: &[u8], at: usize) -> Option<char> {
    (at + 1..=line.len().min(at + 4))
        .find_map(|end| str::from_utf8(&line[at..end]).ok()?.parse().ok())
}

fn is_stray(line: &[u8], at: usize) -> bool {
    let covers = |start: usize| char_at(line, start).is_some_and(|c| start + c.len_utf8() > at);
    at < line.len() && !(at.saturating_sub(3)..=at).any(covers)
}

fn holds(look: Look, line: &[u8], at: usize) -> bool {
    let earlier = || {
        (at.saturating_sub(4)..at)
            .filter_map(|start| char_at(line, start).map(|c| (c, start + c.len_utf8())))
    };
    let before = earlier().any(|(c, end)| end == at && regex_syntax::is_word_character(c));
    let after = char_at(line, at).is_some_and(regex_syntax::is_word_character);
    match look {
        Look::Start => at == 0,
        Look::End => at == line.len(),
        _ if earlier().any(|(_, end)| end > at) => false,
        Look::WordUnicode => before != after,
        Look::WordUnicodeNegate => before == after,
        Look::WordStartUnicode => !before && after,
        Look::WordEndUnicode => before && !after,
        Look::WordStartHalfUnicode => !before,
        Look::WordEndHalfUnicode => !after,
        _ => panic!("the tests do not generate {look:?}"),
    }
}

pub(super) fn is_match(hir: &Hir, line: &[u8]) -> bool {
    (0..=line.len()).any(|at| !ends(hir, line, at).is_empty())
}

/// The spans found by taking, at each start, the end that `choose` picks.
pub(super) fn spans(
    hir: &Hir,
    line: &[u8],
    choose: fn(&[usize]) -> Option<usize>,
) -> Vec<Range<usize>> {
    let (mut spans, mut at) = (Vec::new(), 0);
    while at < line.len() {
        match choose(&ends(hir, line, at)) {
            Some(end) if end > at => spans.push(std::mem::replace(&mut at, end)..end),
            _ => at += 1,
        }
    }
    spans
}
