//! Short sequences of byte sets that every matching line must hold, for a filter to look for.

mod neighbours;
mod run;
mod shape;

use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir};

use super::tree::Outline;
use crate::byte_set::ByteSet;
use shape::{Shape, ShapeAnalysis, WideClasses};

/// The most sets of needles that [`choices`] returns.
const CHOICES: usize = 4;

/// Inexact needles are dropped if they are expected at more than this share of the text's positions.
const COMMON: f32 = 0.25;

/// If needles are expected to be rarer than this, it pays to search for them first, and to run the
/// regular expression only on the lines found.
const RARE: f32 = 1e-3;

/// Every matching line contains at least one of the sequences.
///
/// There is at least one, and their lengths sum to at most 64. A sequence may start or end with a
/// *neighbour*: a set that holds `\n`, which stands for the start or the end of the line. No other
/// set holds `\n`, and each sequence has some other set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Needles {
    pub sequences: Vec<Vec<ByteSet>>,
    /// Whether every line that contains one of them matches.
    pub exact: bool,
    /// A line that contains one of the first `proving` sequences is sure to match.
    pub proving: usize,
}

/// The best needles for lines that match all of `outlines`. They can be exact only if
/// `is_only_condition` says that a line has to match one outline and nothing else.
pub(super) fn choices<'o>(
    outlines: impl Iterator<Item = &'o Outline>,
    is_only_condition: bool,
) -> Vec<Needles> {
    let mut found: Vec<(Needles, f32)> = Vec::new();
    let offered_for = |outline: &Outline| {
        let is_exact = outline.exact && is_only_condition;
        let surrounded = is_exact.then(|| neighbours::with_neighbours(&outline.hir));
        surrounded.flatten().into_iter().chain(with_frequencies(&outline.hir, is_exact))
    };
    for (needles, frequency) in outlines.flat_map(offered_for) {
        if (needles.exact || frequency < COMMON) && found.iter().all(|(it, _)| *it != needles) {
            found.push((needles, frequency));
        }
    }
    found.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    found.into_iter().map(|(needles, _)| needles).take(CHOICES).collect()
}

/// A guess at the share of a text's positions where the best needles of `outline` occur.
pub(super) fn frequency(outline: &Outline) -> f32 {
    let found = with_frequencies(&outline.hir, false);
    found.into_iter().map(|(_, frequency)| frequency).fold(1.0, f32::min)
}

fn with_frequencies(hir: &Hir, is_exact: bool) -> Vec<(Needles, f32)> {
    let mut found = Vec::new();
    for wide_classes in [WideClasses::Break, WideClasses::AssumeAscii] {
        let mut analysis = ShapeAnalysis::new(wide_classes);
        let shape = analysis.shape(hir);
        let exact = is_exact && analysis.exact && matches!(shape, Shape::Finite(_));
        found.extend(shape.runs().iter().filter_map(|run| run.to_needles(exact)));
        if !analysis.saw_wide_class {
            break;
        }
    }
    found
}

/// A tree of a few rare strings, one of which every match of `hir` contains.
pub(super) fn as_rare_strings(hir: &Hir) -> Option<Hir> {
    let shape = ShapeAnalysis::new(WideClasses::Break).shape(hir);
    let (needles, _) = shape
        .runs()
        .iter()
        .filter_map(|run| run.literal_part().to_needles(false))
        .filter(|(_, frequency)| *frequency < RARE)
        .min_by(|(_, a), (_, b)| a.total_cmp(b))?;
    let class = |set: &ByteSet| {
        Hir::class(Class::Bytes(ClassBytes::new(set.iter().map(|it| ClassBytesRange::new(it, it)))))
    };
    let branches = needles.sequences.iter().map(|it| Hir::concat(it.iter().map(class).collect()));
    Some(Hir::alternation(branches.collect()))
}
