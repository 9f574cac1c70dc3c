//! Picks the next candidate to be judged, and chooses between stamps that share their lines.

use std::cmp::Reverse;

use super::candidate::Candidate;
use super::timeline::{Mark, is_most, step};
use crate::time::rank::Rank;
use crate::time::sighting::Place;
use crate::time::stamp::MINUTE;

/// A stamp is taken for part of a name, such as a file's, if another on its lines changes this many
/// times as often.
const LIVELIER: usize = 16;

/// Takes the likeliest of `open` out of it. Also says whether another on its lines is as likely, and
/// has other times.
pub(super) fn take_likeliest(open: &mut Vec<Candidate>) -> Option<(Candidate, bool)> {
    let best = open.iter().reduce(|best, it| if it.score() > best.score() { it } else { best })?;
    let shares_lines = |it: &Candidate| is_most(on_same_lines(best, it).count(), best.len());
    let mut rivals: Vec<usize> = (0..open.len()).filter(|&at| shares_lines(&open[at])).collect();

    let orderly = rivals.iter().map(|&at| &open[at]).filter(|it| it.movement.is_orderly());
    let believed = orderly.filter(|it| it.rank > Rank::Doubtful || it.movement.is_smooth());
    if let Some(most_moves) = believed.map(|it| it.movement.moves).max() {
        rivals.retain(|&at| {
            let Candidate { rank, movement, .. } = open[at];
            let is_name = (movement.moves + 1) * LIVELIER <= most_moves;
            let is_trusted = rank >= Rank::UsualKey;
            (movement.is_orderly() || is_trusted || most_moves == 0)
                && (!is_name || is_trusted && movement.moves > 0)
        });
    }
    // In text the first counts. In a record, where order means little, the likeliest key does.
    let preference = |&at: &usize| {
        let Candidate { rank, spot: (site, _), ref marks, is_leading, .. } = open[at];
        let key = matches!(site.place, Place::Record { .. }).then_some(Reverse(rank));
        (rank == Rank::Doubtful && !is_leading, key, marks[0].column, at)
    };
    rivals.sort_by_key(preference);
    let chosen = &open[rivals[0]];
    let has_peer = rivals.get(1).is_some_and(|&next| is_peer(chosen, &open[next]));
    Some((open.remove(rivals[0]), has_peer))
}

/// Whether two keys of a record are equally likely to hold its time, and their times differ.
fn is_peer(chosen: &Candidate, other: &Candidate) -> bool {
    let is_record = matches!(chosen.spot.0.place, Place::Record { .. });
    let differs = |(one, other): &(&Mark, &Mark)| step(one.stamp, other.stamp).abs() > MINUTE;
    is_record
        && chosen.rank == other.rank
        && chosen.rank < Rank::UsualKey
        && other.movement.is_lively()
        && 2 * on_same_lines(chosen, other).filter(differs).count() > chosen.len()
}

fn on_same_lines<'a>(
    one: &'a Candidate,
    other: &'a Candidate,
) -> impl Iterator<Item = (&'a Mark, &'a Mark)> {
    let mut others = other.marks.iter().peekable();
    one.marks.iter().filter_map(move |mark| {
        while others.next_if(|it| it.line < mark.line).is_some() {}
        Some((mark, others.next_if(|it| it.line == mark.line)?))
    })
}
