//! Undoes an object's `Content-Encoding`.
//!
//! No encoding is requested, but S3 sends the header that an object was stored with. gzip and zstd
//! are known by their first bytes, and are unpacked later as any file is. deflate and Brotli have
//! no such mark, so they are decoded here.

use std::io::Read;

use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

use crate::input::Peek;
use crate::remote::network::http::Failure;

/// The registered codings that cannot be undone. A word that is not registered is ignored, since
/// words such as `UTF-8` and `binary` are often stored in this header by mistake.
const UNREADABLE: [&str; 5] = ["aes128gcm", "dcb", "dcz", "exi", "pack200-gzip"];

const BUFFER_LEN: usize = 64 << 10;

type BodyStream = Box<dyn Read + Send>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum ContentCoding {
    Gzip,
    Deflate,
    Brotli,
}

/// The codings that must be undone here, the outermost first.
pub struct Codings(Vec<ContentCoding>);

impl Codings {
    /// From the `header` of the object called `name`.
    pub fn of(header: &str, name: &[u8]) -> Result<Self, Failure> {
        let mut codings = Vec::new();
        for word in header.to_ascii_lowercase().split(',').map(str::trim) {
            match word {
                // A file with this suffix is unpacked later, because of its name.
                "deflate" if codings.is_empty() && name.ends_with(b".zz") => {}
                "br" if codings.is_empty() && name.ends_with(b".br") => {}
                "deflate" => codings.push(ContentCoding::Deflate),
                "br" => codings.push(ContentCoding::Brotli),
                "gzip" | "x-gzip" if !codings.is_empty() => codings.push(ContentCoding::Gzip),
                _ if UNREADABLE.contains(&word) => {
                    return Err(Failure::lasting(format!(
                        "it is sent with Content-Encoding: {word}, which cannot be undone; \
                         download and decode it first"
                    )));
                }
                _ => {}
            }
        }
        codings.reverse();
        Ok(Self(codings))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn undo(&self, stream: BodyStream) -> BodyStream {
        self.0.iter().fold(stream, |stream, coding| match coding {
            ContentCoding::Gzip => Box::new(MultiGzDecoder::new(stream)),
            ContentCoding::Deflate => inflate(stream),
            ContentCoding::Brotli => {
                Box::new(brotli_decompressor::Decompressor::new(stream, BUFFER_LEN))
            }
        })
    }
}

/// `deflate` means the zlib format, but some servers leave out its header.
fn inflate(stream: BodyStream) -> BodyStream {
    const DEFLATE_METHOD: u8 = 8;
    let mut stream = Peek::new(stream);
    match *stream.peek(2) {
        [] => Box::new(stream),
        [first, second, ..]
            if first & 0xf == DEFLATE_METHOD && u16::from_be_bytes([first, second]) % 31 == 0 =>
        {
            Box::new(ZlibDecoder::new(stream))
        }
        _ => Box::new(DeflateDecoder::new(stream)),
    }
}
