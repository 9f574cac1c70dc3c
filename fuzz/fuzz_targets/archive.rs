//! The archive reader and the engines, on archives whose checksums have been made to hold.

#![no_main]

#[path = "../../tests/damage/crafted.rs"]
mod crafted;
#[path = "../../tests/damage/seeds.rs"]
mod seeds;

use std::fs;
use std::path::Path;

/// Rebuilding a Tunstall or AIVF tree of more bits than this takes up to a third of a second.
const MOST_COUNTED_BITS: u8 = 8;

fn has_large_counted_tree(input: &[u8]) -> bool {
    crafted::frame_starts(input).into_iter().any(|start| {
        matches!(input.get(start + 16..start + 19), Some(&[1..=3, _, bits]) if bits > MOST_COUNTED_BITS)
            && input[start + 3] == b'S'
    })
}

fn write_seeds() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/archive");
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in seeds::seeds().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |input: &[u8]| {
    // The header's checksum is about to be replaced, so its bytes are free to choose the search.
    if let Some(&choices) = input.get(12..).and_then(<[u8]>::first_chunk)
        && !has_large_counted_tree(input)
    {
        crafted::exercise(&crafted::repaired(input), u32::from_le_bytes(choices));
    }
});
