//! Gathers the entries of one piece of a block. An entry that spans blocks belongs to the first
//! block that has a hit in it.

use super::entry::{
    EntryLines, EntrySplit, MAX_ENTRY_LEN, end_of_line, len_within_limit, next_head, place_after,
};
use super::gatherer::EntryGatherer;
use super::neighbours::{DecodedPiece, NeighbourReader};
use crate::archive::Place;
use crate::input::{after_newlines, count_lines};
use crate::pattern::MatchError;
use crate::search::error::PieceFailure;
use crate::search::lines::{FoundLines, Haystack, HaystackPosition, Want};
use crate::time::Guide;

/// If the lines around a hit do not hold its whole entry, this many times as many are decoded.
const WIDENING: usize = 8;

/// The part of an entry that lies in earlier blocks.
enum Beginning {
    /// Its lines, none of which is a hit. The entry can belong to this block.
    WithoutHit(EntryLines<Vec<u8>>),
    /// Only its length. The entry is not this block's, because that part has a hit or reaches the
    /// limit.
    Elsewhere(u64),
}

impl EntryGatherer<'_, '_> {
    /// Takes the entries of a coded piece, and decodes only the lines around each hit. `is_closed`
    /// says that an entry ends where the piece does.
    ///
    /// Returns false if an entry may reach outside the piece. What was gathered must then be
    /// discarded.
    pub(in crate::search) fn take_coded(
        &mut self,
        coded: &mut impl Haystack,
        (position, is_closed): (HaystackPosition, bool),
        guide: &Guide,
    ) -> Result<bool, PieceFailure> {
        let (base, mut reader) = (position.start, self.setup.entry_reader(guide, self.file));
        let wants_offsets =
            self.setup.options.positions.byte_offsets || !guide.is_uniform(base.offset);
        let (want, mut done) = (Want { index: true, ..Want::default() }, 0);
        while !self.has_enough()
            && let Some(FoundLines { index: hit, .. }) =
                coded.next_match(&mut self.matchers.leader, want)?
        {
            let (mut before, mut after) = (0, 1);
            while (done..position.lines).contains(&hit) {
                let lines = hit.saturating_sub(before)..position.lines.min(hit + 1 + after);
                let FoundLines { offset, text, .. } = coded.lines(lines.clone(), wants_offsets)?;
                let offset = base.offset + offset as u64;
                let at = after_newlines(text, 0, hit - lines.start);
                let after_hit = end_of_line(text, at);
                let head = reader.head_before(text, offset, at);
                let next = next_head(&mut reader, &text[after_hit..], offset + after_hit as u64);
                let is_at_end = lines.end == position.lines;
                let end = next
                    .map(|next| after_hit + next)
                    .or((is_at_end && is_closed).then_some(text.len()));
                match (head, end) {
                    (Some((head, found)), Some(end)) => {
                        let window =
                            Place { offset, newlines: base.newlines + lines.start as u64, ..base };
                        let start = place_after(window, &text[..head]);
                        self.take(EntryLines { start, time: found.time, text: &text[head..end] })?;
                        done = hit + 1 + count_lines(&text[after_hit..end]);
                    }
                    (None, _) if lines.start > 0 => before = WIDENING * before.max(1),
                    (Some(_), None) if !is_at_end => after *= WIDENING,
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    /// Takes the entries that belong to a decoded `piece`, and returns its buffer for reuse.
    pub(in crate::search) fn take_piece(
        &mut self,
        piece: DecodedPiece,
        neighbours: &mut NeighbourReader<'_>,
    ) -> Result<Vec<u8>, MatchError> {
        let own = neighbours.whole_lines(piece);
        let mut reader = self.setup.entry_reader(&own.guide, self.file);
        let EntrySplit { middle, last } = EntrySplit::of(&own.text, own.start.offset, &mut reader);
        let (lead, tail) = (&own.text[..middle.start], &own.text[middle.end..]);

        if self.first_hit(lead, own.start.offset)?.is_some() {
            let lead = EntryLines { start: own.start, time: reader.inherited(), text: lead };
            let beginning = self.beginning_of(&own, neighbours)?;
            let used = match &beginning {
                Beginning::WithoutHit(entry) => entry.text.len() as u64,
                Beginning::Elsewhere(len) => *len,
            };
            let (kept, loose) = lead.text.split_at(len_within_limit(lead.text, used));
            if let Beginning::WithoutHit(mut entry) = beginning
                && self.first_hit(kept, own.start.offset)?.is_some()
            {
                entry.time = lead.time;
                entry.extend(kept);
                if last.is_none() && loose.is_empty() {
                    self.read_on(&mut entry, &own, neighbours);
                }
                self.take(entry.borrowed())?;
            }
            self.take_loose(EntryLines {
                start: place_after(own.start, kept),
                text: loose,
                ..lead
            })?;
        }

        self.take_all(&own.text[middle.clone()], place_after(own.start, lead), &mut reader)?;

        if let Some(time) = last
            && self.first_hit(tail, own.start.offset + middle.end as u64)?.is_some()
        {
            let start = place_after(own.start, &own.text[..middle.end]);
            let mut entry = EntryLines { start, time, text: tail.to_vec() };
            self.read_on(&mut entry, &own, neighbours);
            self.take(entry.borrowed())?;
        }
        Ok(own.text)
    }

    /// Reads back from `lines`, which start within an entry, to its start or to the limit.
    fn beginning_of(
        &mut self,
        lines: &DecodedPiece,
        neighbours: &mut NeighbourReader<'_>,
    ) -> Result<Beginning, MatchError> {
        let (mut parts, mut start, mut has_hit) = (Vec::new(), lines.start, false);
        let mut next = neighbours.lines_before(lines);
        while let Some(earlier) = next.take() {
            let mut reader = self.setup.entry_reader(&earlier.guide, self.file);
            let split = EntrySplit::of(&earlier.text, earlier.start.offset, &mut reader);
            let (before, part) = earlier.text.split_at(split.last.map_or(0, |_| split.middle.end));
            start = place_after(earlier.start, before);
            has_hit = has_hit || self.first_hit(part, start.offset)?.is_some();
            if lines.start.offset - start.offset >= MAX_ENTRY_LEN as u64 {
                return Ok(Beginning::Elsewhere(MAX_ENTRY_LEN as u64));
            }
            parts.extend((!has_hit).then(|| part.to_vec()));
            if split.last.is_none() {
                next = neighbours.lines_before(&earlier);
            }
        }
        parts.reverse();
        Ok(match has_hit {
            true => Beginning::Elsewhere(lines.start.offset - start.offset),
            false => Beginning::WithoutHit(EntryLines { start, time: None, text: parts.concat() }),
        })
    }

    /// Appends the rest of `entry` from later blocks. So far it reaches the end of `lines`.
    fn read_on(
        &mut self,
        entry: &mut EntryLines<Vec<u8>>,
        lines: &DecodedPiece,
        neighbours: &mut NeighbourReader<'_>,
    ) {
        let (mut block, mut ends_member) = (lines.block, lines.ends_member);
        while !ends_member && let Some(later) = neighbours.lines_after(block) {
            let mut reader = self.setup.entry_reader(&later.guide, self.file);
            let head = next_head(&mut reader, &later.text, later.start.offset);
            let lead = &later.text[..head.unwrap_or(later.text.len())];
            let is_cut = entry.extend(lead) < lead.len();
            self.has_loose_lines |= is_cut;
            if is_cut || head.is_some() {
                return;
            }
            (block, ends_member) = (later.block, later.ends_member);
        }
    }
}
