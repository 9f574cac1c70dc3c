//! Finding the end of an entry whose header does not give its length.
//!
//! A descriptor follows the data: an optional signature, the checksum, and the two sizes in four
//! or eight bytes each. It is recognised by its compressed size, which equals the number of bytes
//! before it. That needs no decoding, so it serves entries that are stored, encrypted, damaged or
//! not wanted.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use memchr::memmem;

use super::record::{RecordKind, SIGNATURE_LEN, u32_at, u64_at};
use crate::input::peek::Stream;

const SIGNATURE: &[u8] = b"PK\x07\x08";
/// The lengths of a descriptor, less its signature.
const NARROW_LEN: usize = 12;
const WIDE_LEN: usize = 20;
/// The longest descriptor, and the signature of the record after it.
const LOOKAHEAD: usize = SIGNATURE_LEN + WIDE_LEN + SIGNATURE_LEN;

/// How many more bytes are held back, so that the descriptor is known while a decoder still lacks
/// input. LZMA with no end mark would otherwise make up text from its last bytes.
const HELD_BACK: usize = 8;

/// What a header or a descriptor says of an entry's text.
#[derive(Clone, Copy)]
pub(super) struct Stated {
    pub checksum: u32,
    /// The low 32 bits of its length, once a descriptor has given that.
    pub text_len: Option<u32>,
}

/// An entry's data, up to its descriptor.
pub(super) struct UpToDescriptor<'a, 's> {
    source: &'a mut Stream<'s>,
    /// Set from the descriptor, before the last of the data is handed on.
    stated: &'a Cell<Stated>,
    /// How much has been handed on.
    offset: u64,
    /// How many of the bytes that come next are known to be data.
    data_ahead: usize,
    has_ended: bool,
}

struct Descriptor {
    start: usize,
    len: usize,
    stated: Stated,
}

impl Descriptor {
    /// `fields` are those after its signature, and `fields_len` says whether they are wide.
    fn new(start: usize, len: usize, fields: &[u8], fields_len: usize) -> Option<Self> {
        let text_len = u32_at(fields, if fields_len == WIDE_LEN { 12 } else { 8 });
        Some(Self { start, len, stated: Stated { checksum: u32_at(fields, 0)?, text_len } })
    }
}

impl<'a, 's> UpToDescriptor<'a, 's> {
    pub(super) fn new(source: &'a mut Stream<'s>, stated: &'a Cell<Stated>) -> Self {
        Self { source, stated, offset: 0, data_ahead: 0, has_ended: false }
    }

    /// Finds more data, or takes the descriptor.
    fn look_ahead(&mut self) -> io::Result<()> {
        let is_last = self.source.peek(2 * LOOKAHEAD).len() < 2 * LOOKAHEAD;
        let window = self.source.buffered();
        // Whether a descriptor is wide shows only in what follows it.
        let is_in_view = |it: &Descriptor| is_last || it.start + LOOKAHEAD <= window.len();
        let descriptor = find_descriptor(window, self.offset).filter(is_in_view);
        match descriptor.inspect(|it| self.stated.set(it.stated)) {
            Some(Descriptor { start: 0, len, .. }) => {
                self.source.consume(len);
                self.has_ended = true;
            }
            Some(descriptor) => self.data_ahead = descriptor.start,
            None if !is_last => self.data_ahead = window.len() - LOOKAHEAD - HELD_BACK,
            // The file is cut, perhaps inside the descriptor.
            None => match memmem::find(window, SIGNATURE).unwrap_or(window.len()) {
                0 => return Err(self.source.ran_out("zip")),
                len => self.data_ahead = len,
            },
        }
        Ok(())
    }
}

impl Read for UpToDescriptor<'_, '_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.data_ahead == 0 && !self.has_ended {
            self.look_ahead()?;
        }
        let len = self.source.by_ref().take(self.data_ahead as u64).read(out)?;
        self.data_ahead -= len;
        self.offset += len as u64;
        Ok(len)
    }
}

/// The first descriptor in `window`, which starts `offset` bytes into the data.
fn find_descriptor(window: &[u8], offset: u64) -> Option<Descriptor> {
    let data_len = |start: usize| offset + start as u64;
    // Only the low 32 bits of the size are compared, since some programs let a four-byte size
    // overflow.
    let signed = |start: usize| {
        let fields = window[start..].strip_prefix(SIGNATURE)?;
        let is_wide = fields.get(WIDE_LEN..).and_then(RecordKind::at).is_some();
        let fields_len = if is_wide { WIDE_LEN } else { NARROW_LEN };
        let descriptor = Descriptor::new(start, SIGNATURE_LEN + fields_len, fields, fields_len)?;
        (u32_at(fields, 4)? == data_len(start) as u32).then_some(descriptor)
    };
    // One without a signature is found from the record that follows it.
    let unsigned = |end: usize, len: usize| {
        RecordKind::at(&window[end..])?;
        let start = end.checked_sub(len)?;
        let fields = &window[start..end];
        let stated = if len == WIDE_LEN { u64_at(fields, 4)? } else { u32_at(fields, 4)?.into() };
        Descriptor::new(start, len, fields, len).filter(|_| stated == data_len(start))
    };
    memmem::find_iter(window, b"PK").find_map(|at| {
        signed(at).or_else(|| unsigned(at, NARROW_LEN)).or_else(|| unsigned(at, WIDE_LEN))
    })
}
