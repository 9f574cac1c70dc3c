//! Learns the layouts of an archive's members from their pieces, for `vf index` and `vf verify`.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::archive::piece::Piece;
use crate::archive::skip_rule::can_be_skipped;
use crate::input::TextKind;
use crate::time::{Calendar, Doubts, Guide, LINE_REACH, Learner, PieceTimes, Reading};

/// Stored times do not depend on a zone or on the present, so any calendar will do.
static READING: LazyLock<Arc<Reading>> = LazyLock::new(|| {
    Arc::new(Reading::new(Calendar { zone: TimeZone::UTC, now: Timestamp::UNIX_EPOCH }))
});

/// Takes pieces in order, and returns each with its layouts. A piece is ready only once the learner
/// has seen enough of the text after it.
#[derive(Default)]
pub struct TimeRecorder {
    member: Option<MemberRecorder>,
    /// `None` for a piece of which nothing is recorded.
    ready: VecDeque<Option<GuidedPiece>>,
}

/// A piece whose layouts are known, so that any thread can read its stamps.
pub struct GuidedPiece {
    /// The lines that end in it. They are two parts if the first line began in an earlier piece.
    parts: Vec<(OwnedLines, Guide)>,
    modified: Option<i64>,
    must_be_read: bool,
    is_whole_lines: bool,
}

struct OwnedLines {
    offset: u64,
    text: Vec<u8>,
}

/// Lines that wait in the learner until their layouts are known.
struct PendingLines {
    lines: OwnedLines,
    /// Set if these are the last lines of a piece: that piece, whose `parts` are still empty.
    completes: Option<GuidedPiece>,
}

impl AsRef<[u8]> for PendingLines {
    fn as_ref(&self) -> &[u8] {
        &self.lines.text
    }
}

struct MemberRecorder {
    learner: Learner<PendingLines>,
    /// The start of a line that continues in the next piece, as far as a stamp is looked for.
    cut_line: Option<OwnedLines>,
    /// The parts of the next piece to be ready, and the member's doubts at the end of the piece
    /// before.
    parts: Vec<(OwnedLines, Guide)>,
    doubts: Doubts,
}

impl TimeRecorder {
    /// Adds the next piece. Times are recorded only for plain text, since how other text is read
    /// depends on a search's options, and only if the member's first piece was pushed.
    pub fn push(&mut self, piece: &Piece, text: &[u8]) {
        if piece.starts_member() {
            self.end_member();
            let is_plain = matches!(piece.text_kind, TextKind::Plain | TextKind::Utf8Marked);
            self.member = is_plain.then(|| MemberRecorder::new(piece));
        }
        let Some(member) = &mut self.member else { return self.ready.push_back(None) };
        member.push(piece, text);
        if piece.ends_member {
            self.end_member();
        } else {
            member.release(&mut self.ready);
        }
    }

    /// How many pieces can be taken.
    pub fn ready(&self) -> usize {
        self.ready.len()
    }

    /// Takes the next `count` pieces, which must be ready.
    pub fn take(&mut self, count: usize) -> impl Iterator<Item = Option<GuidedPiece>> {
        self.ready.drain(..count)
    }

    fn end_member(&mut self) {
        if let Some(mut member) = self.member.take() {
            member.learner.finish();
            member.release(&mut self.ready);
        }
    }
}

impl MemberRecorder {
    fn new(first: &Piece) -> Self {
        let learner = Learner::new(Arc::clone(&READING), modified(first));
        Self { learner, cut_line: None, parts: Vec::new(), doubts: Doubts::default() }
    }

    fn push(&mut self, piece: &Piece, text: &[u8]) {
        let whole_len = match memchr::memrchr(b'\n', text) {
            _ if piece.ends_member => text.len(),
            last => last.map_or(0, |newline| newline + 1),
        };
        let (mut whole, unfinished) = text.split_at(whole_len);
        let mut offset = piece.start.offset;
        if let Some(mut line) = self.cut_line.take_if(|_| whole_len > 0 || piece.ends_member) {
            let len = memchr::memchr(b'\n', whole).map_or(whole.len(), |newline| newline + 1);
            line.extend(&whole[..len]);
            (whole, offset) = (&whole[len..], offset + len as u64);
            self.learner.push(line.offset, PendingLines { lines: line, completes: None });
        }
        let offset = self.cut_line.as_ref().map_or(offset, |line| line.offset);
        let completes = Some(GuidedPiece {
            parts: Vec::new(),
            modified: modified(piece),
            must_be_read: !can_be_skipped(std::slice::from_ref(piece), text),
            is_whole_lines: piece.is_whole_lines(),
        });
        self.learner.push(
            offset,
            PendingLines { lines: OwnedLines { offset, text: whole.to_vec() }, completes },
        );
        if !unfinished.is_empty() {
            let offset = piece.start.offset + whole_len as u64;
            self.cut_line.get_or_insert(OwnedLines { offset, text: Vec::new() }).extend(unfinished);
        }
    }

    fn release(&mut self, ready: &mut VecDeque<Option<GuidedPiece>>) {
        while let Some((PendingLines { lines, completes }, guide)) = self.learner.pop() {
            let doubts = guide.doubts();
            self.parts.push((lines, guide));
            if let Some(mut piece) = completes {
                // A piece that raises a new doubt must be read, so that the search gives its
                // notice.
                piece.must_be_read |= std::mem::replace(&mut self.doubts, doubts) != doubts;
                ready.push_back(Some(GuidedPiece {
                    parts: std::mem::take(&mut self.parts),
                    ..piece
                }));
            }
        }
    }
}

impl OwnedLines {
    /// Appends to a single line, but no further than a stamp is looked for. Leading NULs do not
    /// count towards that limit, and only a few are kept, since their number makes no difference.
    fn extend(&mut self, mut bytes: &[u8]) {
        const FEW: usize = 8;
        let nuls = |bytes: &[u8]| bytes.iter().take_while(|&&byte| byte == 0).count();
        if nuls(&self.text) == self.text.len() {
            bytes = &bytes[nuls(bytes).saturating_sub(FEW.saturating_sub(self.text.len()))..];
        }
        let room = (FEW + LINE_REACH).saturating_sub(self.text.len());
        self.text.extend_from_slice(&bytes[..bytes.len().min(room)]);
    }
}

impl GuidedPiece {
    /// Frees its copy of the piece's text, which must then be given to [`Self::survey_text`].
    pub fn forget_text(&mut self) {
        if self.is_whole_lines {
            self.parts.iter_mut().for_each(|(lines, _)| lines.text = Vec::new());
        }
    }

    /// Reads every stamp.
    pub fn survey(self) -> PieceTimes {
        self.survey_with(None)
    }

    /// The same after [`Self::forget_text`]. `text` is the piece's text.
    pub fn survey_text(self, text: &[u8]) -> PieceTimes {
        let own = self.is_whole_lines.then_some(text);
        self.survey_with(own)
    }

    fn survey_with(self, own: Option<&[u8]>) -> PieceTimes {
        let parts = self.parts.into_iter().map(|(OwnedLines { offset, text }, guide)| {
            (
                PieceTimes::survey(guide, own.unwrap_or(&text), offset, &READING, self.modified),
                offset,
            )
        });
        let joined =
            parts.reduce(|(first, start), (rest, offset)| (first.followed_by(rest, offset), start));
        let (mut times, _) = joined.expect("a piece has its own part");
        times.starts_entry &= self.is_whole_lines;
        times.range.must_be_read = self.must_be_read;
        times
    }
}

fn modified(piece: &Piece) -> Option<i64> {
    piece.member.modified.map(|time| time.seconds)
}
