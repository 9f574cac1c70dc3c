//! Picks the next candidate to be judged, and chooses between stamps that share their lines.

use std::cmp::Reverse;

use super::candidate::LayoutCandidate;
use super::timeline::{LineStamp, is_most, step};
use crate::time::rank::StampRank;
use crate::time::sighting::StampPlace;
use crate::time::stamp::MINUTE;

/// A stamp is taken for part of a name, such as a file's, if another on its lines changes this many
/// times as often.
const NAME_CHANGE_RATIO: usize = 16;

/// Takes the likeliest of `open` out of it. Also says whether another on its lines is as likely, and
/// has other times.
pub(super) fn take_likeliest(open: &mut Vec<LayoutCandidate>) -> Option<(LayoutCandidate, bool)> {
    let best = open.iter().reduce(|best, it| if it.score() > best.score() { it } else { best })?;
    let shares_lines = |it: &LayoutCandidate| is_most(on_same_lines(best, it).count(), best.len());
    let mut rivals: Vec<usize> = (0..open.len()).filter(|&at| shares_lines(&open[at])).collect();

    let orderly = rivals.iter().map(|&at| &open[at]).filter(|it| it.movement.is_orderly());
    let believed = orderly.filter(|it| it.rank > StampRank::Doubtful || it.movement.is_smooth());
    if let Some(most_moves) = believed.map(|it| it.movement.moves).max() {
        rivals.retain(|&at| {
            let LayoutCandidate { rank, movement, .. } = open[at];
            let is_name = (movement.moves + 1) * NAME_CHANGE_RATIO <= most_moves;
            let is_trusted = rank >= StampRank::UsualKey;
            (movement.is_orderly() || is_trusted || most_moves == 0)
                && (!is_name || is_trusted && movement.moves > 0)
        });
    }
    // In text the first counts. In a record, where order means little, the likeliest key does.
    let preference = |&at: &usize| {
        let LayoutCandidate { rank, position: (site, _), ref marks, is_leading, .. } = open[at];
        let key = matches!(site.place, StampPlace::Record { .. }).then_some(Reverse(rank));
        (rank == StampRank::Doubtful && !is_leading, key, marks[0].column, at)
    };
    rivals.sort_by_key(preference);
    let chosen = &open[rivals[0]];
    let has_equal_rival = rivals.get(1).is_some_and(|&next| is_equal_rival(chosen, &open[next]));
    Some((open.remove(rivals[0]), has_equal_rival))
}

/// Whether two keys of a record are equally likely to hold its time, and their times differ.
fn is_equal_rival(chosen: &LayoutCandidate, other: &LayoutCandidate) -> bool {
    let is_record = matches!(chosen.position.0.place, StampPlace::Record { .. });
    let differs =
        |(one, other): &(&LineStamp, &LineStamp)| step(one.stamp, other.stamp).abs() > MINUTE;
    is_record
        && chosen.rank == other.rank
        && chosen.rank < StampRank::UsualKey
        && other.movement.moves_like_times()
        && 2 * on_same_lines(chosen, other).filter(differs).count() > chosen.len()
}

fn on_same_lines<'a>(
    one: &'a LayoutCandidate,
    other: &'a LayoutCandidate,
) -> impl Iterator<Item = (&'a LineStamp, &'a LineStamp)> {
    let mut others = other.marks.iter().peekable();
    one.marks.iter().filter_map(move |mark| {
        while others.next_if(|it| it.line < mark.line).is_some() {}
        Some((mark, others.next_if(|it| it.line == mark.line)?))
    })
}
