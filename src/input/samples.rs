//! Synthetic inputs for this module's tests.

use std::fs;
use std::io::{self, Read, Write};
use std::path::Path;

use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
use tempfile::TempDir;

pub type Compress = fn(&[u8]) -> Vec<u8>;

/// The formats that have a checksum and an end mark.
pub const FORMATS: [(&str, Compress); 6] =
    [("gz", gzip), ("zst", zstd), ("xz", xz), ("bz2", bzip2), ("lz4", lz4), ("lz", lzip)];

pub fn gzip(text: &[u8]) -> Vec<u8> {
    drain(flate2::read::GzEncoder::new(text, flate2::Compression::default()))
}

pub fn zlib(text: &[u8]) -> Vec<u8> {
    drain(flate2::read::ZlibEncoder::new(text, flate2::Compression::default()))
}

pub fn zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

pub fn xz(text: &[u8]) -> Vec<u8> {
    drain(liblzma::read::XzEncoder::new(text, 0))
}

pub fn lzma(text: &[u8]) -> Vec<u8> {
    let options = liblzma::stream::LzmaOptions::new_preset(0).unwrap();
    let stream = liblzma::stream::Stream::new_lzma_encoder(&options).unwrap();
    drain(liblzma::read::XzEncoder::new_stream(text, stream))
}

pub fn lzip(text: &[u8]) -> Vec<u8> {
    // The window of preset 0 is 2^18 bytes.
    let mut bytes = [b"LZIP\x01\x12", &lzma(text)[13..]].concat();
    bytes.extend(crc32(text).to_le_bytes());
    bytes.extend((text.len() as u64).to_le_bytes());
    bytes.extend((bytes.len() as u64 + 8).to_le_bytes());
    bytes
}

pub fn crc32(bytes: &[u8]) -> u32 {
    let mut checksum = flate2::Crc::new();
    checksum.update(bytes);
    checksum.sum()
}

pub fn bzip2(text: &[u8]) -> Vec<u8> {
    drain(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))
}

pub fn lz4(text: &[u8]) -> Vec<u8> {
    let info = FrameInfo::new().block_size(BlockSize::Max64KB).block_mode(BlockMode::Linked);
    let mut encoder = FrameEncoder::with_frame_info(info.content_checksum(true), Vec::new());
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

fn drain(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn log(lines: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..lines).flat_map(|n| format!("{n} GET /item/{}\n", rng.u16(..)).into_bytes()).collect()
}

/// Gives at most `step` bytes a read, as a pipe may.
pub struct Trickle<'a> {
    pub bytes: &'a [u8],
    pub step: usize,
}

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = out.len().min(self.step);
        self.bytes.read(&mut out[..len])
    }
}

/// A pipe whose writer has nothing more to say yet.
pub struct Stalled;

impl Read for Stalled {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        panic!("this read would have waited")
    }
}

/// A folder holding `paths`. Those that end in `/` are folders; a file's text is its path.
pub fn folder_with(paths: &[&str]) -> TempDir {
    let root = tempfile::Builder::new().prefix("input").tempdir().unwrap();
    for path in paths {
        let (folder, file) = path.rsplit_once('/').unwrap_or(("", path));
        fs::create_dir_all(root.path().join(folder)).unwrap();
        if !file.is_empty() {
            fs::write(root.path().join(path), path).unwrap();
        }
    }
    root
}

pub fn make_pipe(path: &Path) {
    assert!(std::process::Command::new("mkfifo").arg(path).status().unwrap().success());
}
