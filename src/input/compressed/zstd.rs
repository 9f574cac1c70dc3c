//! zstd frames, and the dictionary that a `.warc.zst` file keeps in a skippable frame before them.

use std::io::{self, Read};
use std::num::NonZeroU32;

use zstd::stream::raw::{DParameter, Decoder};
use zstd::zstd_safe::{get_dict_id_from_dict, get_dict_id_from_frame};

use super::codec::{FrameReader, MAX_WINDOW_LOG, Stepped};
use crate::input::error::{Obstacle, damaged};
use crate::input::peek::{Peek, Stream};

const FRAME_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const DICTIONARY_MAGIC: &[u8] = b"\x37\xa4\x30\xec";
/// The first byte of the skippable frame that holds a dictionary, compressed or not.
const DICTIONARY_FRAME: u8 = 0x5d;
const MAX_DICTIONARY_LEN: u64 = 32 << 20;
const MAX_HEADER_LEN: usize = 18;
/// The bits of a frame's fifth byte that say how long its dictionary's id is.
const DICTIONARY_ID_BITS: u8 = 0b11;

/// Whether the zstd frame that comes next names a dictionary.
pub(in crate::input) fn needs_dictionary(source: &mut Peek<impl Read>) -> bool {
    dictionary_id(source).is_some()
}

fn dictionary_id(source: &mut Peek<impl Read>) -> Option<NonZeroU32> {
    if source.peek(5).get(4)? & DICTIONARY_ID_BITS == 0 {
        return None;
    }
    get_dict_id_from_frame(source.peek(MAX_HEADER_LEN))
}

/// The zstd frames of one stream. They share a decoder, since there may be one for every record.
#[derive(Default)]
pub(super) struct ZstdFrames {
    dictionary: Vec<u8>,
    decoder: Option<Stepped<Decoder<'static>>>,
}

impl ZstdFrames {
    /// Gets ready for the frame that comes next.
    pub(super) fn start(&mut self, source: &mut Stream<'_>) -> io::Result<()> {
        let needed = dictionary_id(source);
        if needed.is_some() && needed != get_dict_id_from_dict(&self.dictionary) {
            return Err(io::Error::new(io::ErrorKind::Unsupported, Obstacle::NeedsDictionary));
        }
        if let Some(decoder) = &mut self.decoder {
            decoder.resume();
            return Ok(());
        }
        let mut decoder = Decoder::with_dictionary(&self.dictionary)
            .map_err(|_| damaged("zstd", "its dictionary cannot be loaded"))?;
        decoder.set_parameter(DParameter::WindowLogMax(MAX_WINDOW_LOG))?;
        self.decoder = Some(Stepped::new("zstd", decoder));
        Ok(())
    }

    /// Passes over a skippable frame, and keeps the dictionary in it if it has one.
    pub(super) fn skip(&mut self, source: &mut Stream<'_>) -> io::Result<()> {
        let [kind, _, _, _, len @ ..] = source.take_array::<8>("zstd")?;
        let len = u64::from(u32::from_le_bytes(len));
        let is_plain = kind == DICTIONARY_FRAME && source.starts_with(DICTIONARY_MAGIC);
        let is_compressed = kind == DICTIONARY_FRAME && source.starts_with(FRAME_MAGIC);
        let mut payload = source.section(len, "zstd");
        if len > 0 && (is_plain || is_compressed) {
            self.dictionary = if is_plain {
                read_dictionary(&mut payload)?
            } else {
                read_dictionary(zstd::Decoder::new(&mut payload)?)?
            };
            self.decoder = None;
        }
        payload.skip()
    }
}

fn read_dictionary(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut dictionary = Vec::new();
    let len = reader.take(MAX_DICTIONARY_LEN + 1).read_to_end(&mut dictionary);
    if len.map_err(|error| damaged("zstd", error))? as u64 > MAX_DICTIONARY_LEN {
        let message = format!("the zstd dictionary is over {} MiB", MAX_DICTIONARY_LEN >> 20);
        return Err(io::Error::new(io::ErrorKind::Unsupported, message));
    }
    Ok(dictionary)
}

impl FrameReader for ZstdFrames {
    fn read(&mut self, source: &mut Stream<'_>, out: &mut [u8]) -> io::Result<usize> {
        self.decoder.as_mut().map_or(Ok(0), |decoder| decoder.read(source, out))
    }
}
