//! Cuts members into chunks that end at line ends. Small members share a chunk.

use std::io::{self, Read};

use super::guides::Guides;
use crate::archive::{GuidedPiece, MAX_BLOCK_TEXT, Piece, Place};
use crate::input::{SNIFF_LEN, TextKind};
use crate::member::{Member, MemberKind};

/// The usual text in a block. Its codewords fit a core's own cache, beside a search's tables.
pub(super) const CHUNK_LEN: usize = MAX_BLOCK_TEXT / 2;

/// The text of one block.
#[derive(Default)]
pub(super) struct Chunk {
    pub text: Vec<u8>,
    pub pieces: Vec<Piece>,
    /// For each piece, what has been learned of its layout.
    pub guides: Vec<Option<GuidedPiece>>,
    /// The memory that `pieces` and `guides` take.
    pub overhead: usize,
}

impl Chunk {
    fn push(&mut self, piece: Piece) {
        let target = match &piece.member.kind {
            MemberKind::Symlink { target } | MemberKind::HardLink { target } => target.len(),
            MemberKind::File | MemberKind::Folder => 0,
        };
        self.overhead += size_of::<Piece>() + piece.member.name.len() + target;
        self.pieces.push(piece);
    }
}

pub(super) struct Chunker {
    /// The most text in a chunk. At least 8.
    limit: usize,
    open: Chunk,
    guides: Guides,
}

impl Chunker {
    pub fn new(limit: usize) -> Self {
        Self { limit, open: Chunk::default(), guides: Guides::default() }
    }

    /// Starts to read a member. The result must be iterated to its end.
    pub fn add<'a>(
        &'a mut self,
        member: &'a Member,
        content: &'a mut dyn Read,
    ) -> MemberChunks<'a> {
        let mut head = Vec::with_capacity(SNIFF_LEN);
        let outcome = content.take(SNIFF_LEN as u64).read_to_end(&mut head).map(drop);
        let rest = if outcome.is_ok() && head.len() == SNIFF_LEN { u64::MAX } else { 0 };
        MemberChunks {
            member,
            text_kind: TextKind::sniff(&head),
            content: io::Cursor::new(head).chain(content.take(rest)),
            from: self.open.text.len(),
            place: Some(Place::default()),
            chunker: self,
            outcome,
        }
    }

    pub fn finish(&mut self) -> Option<Chunk> {
        self.guides.hold(std::mem::take(&mut self.open));
        self.guides.release().filter(|chunk| !chunk.pieces.is_empty())
    }
}

/// The chunks that fill up as one member is read.
pub(super) struct MemberChunks<'a> {
    chunker: &'a mut Chunker,
    member: &'a Member,
    text_kind: TextKind,
    content: io::Chain<io::Cursor<Vec<u8>>, io::Take<&'a mut dyn Read>>,
    /// Where the member's next piece starts in the open chunk.
    from: usize,
    /// Where it starts in the member. `None` once the member has ended.
    place: Option<Place>,
    /// The error, if a read failed. The member then ends with the bytes that were read before it.
    pub outcome: io::Result<()>,
}

impl Iterator for MemberChunks<'_> {
    type Item = Chunk;

    fn next(&mut self) -> Option<Chunk> {
        loop {
            if let Some(chunk) = self.chunker.guides.release() {
                return Some(chunk);
            }
            self.place?;
            if let Some(chunk) = self.read_chunk() {
                self.chunker.guides.hold(chunk);
            }
        }
    }
}

impl MemberChunks<'_> {
    /// `None` if the member ends before a chunk is full.
    fn read_chunk(&mut self) -> Option<Chunk> {
        let (place, Chunker { limit, open, guides }) = (self.place?, &mut *self.chunker);
        let from = std::mem::take(&mut self.from);
        if open.overhead >= CHUNK_LEN {
            return Some(std::mem::take(open));
        }
        let room = *limit - open.text.len();
        open.text.reserve_exact(room);
        let read = self.content.by_ref().take(room as u64).read_to_end(&mut open.text);
        let text = &open.text[from..];
        let ends = !matches!(read, Ok(len) if len == room);
        let len = if ends { text.len() } else { cut(text, from == 0) };
        if ends || len > 0 {
            let piece =
                Piece::measure(self.member.clone(), self.text_kind, place, &text[..len], ends);
            self.place = (!ends).then(|| piece.end());
            guides.learn(&piece, &text[..len]);
            open.push(piece);
        }
        if ends {
            if self.outcome.is_ok() {
                self.outcome = read.map(drop);
            }
            return None;
        }
        let text = open.text.split_off(from + len);
        Some(std::mem::replace(open, Chunk { text, ..Chunk::default() }))
    }
}

/// How much of `text`, which fills its chunk, stays in that chunk.
///
/// At least one byte moves on to the next chunk, so that the member's next piece is not empty. A line is
/// cut only if it is `alone` in the chunk, and then between UTF-8 characters.
fn cut(text: &[u8], alone: bool) -> usize {
    let last = text.len().saturating_sub(1);
    match memchr::memrchr(b'\n', &text[..last]) {
        Some(newline) => newline + 1,
        None if alone => (last - 3..=last).rfind(|&at| text[at] & 0xC0 != 0x80).unwrap_or(last),
        None => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::random_text;

    #[test]
    fn chunks_hold_every_byte_and_cut_only_lines_that_cannot_fit() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let limit = rng.usize(8..100);
            let lens: Vec<usize> =
                (0..6).map(|_| [0, limit, rng.usize(..400)][rng.usize(..3)]).collect();
            let texts: Vec<Vec<u8>> = lens.iter().map(|&len| random_text(&mut rng, len)).collect();
            let (mut chunker, mut chunks) = (Chunker::new(limit), Vec::new());
            for text in &texts {
                chunks.extend(chunker.add(&Member::file("m"), &mut &text[..]));
            }
            chunks.extend(chunker.finish());

            let (mut got, mut member) = (Vec::new(), Vec::new());
            for chunk in &chunks {
                assert!(chunk.text.len() <= limit && !chunk.pieces.is_empty());
                let mut rest = &chunk.text[..];
                for piece in &chunk.pieces {
                    assert_eq!(piece.start.offset, member.len() as u64);
                    member.extend_from_slice(rest.split_off(..piece.len as usize).unwrap());
                    if piece.ends_member {
                        got.push(std::mem::take(&mut member));
                    } else if piece.open_ended {
                        assert!(piece.newlines == 0 && piece.len as usize >= limit - 4);
                    }
                }
                assert!(rest.is_empty());
            }
            assert_eq!(got, texts, "seed {seed}");
        }
    }
}
