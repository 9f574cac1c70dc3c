//! The archive reader and the engines, on archives whose checksums have been made to hold.

#![no_main]

#[path = "../../tests/damage/crafted.rs"]
mod crafted;

use std::fs;
use std::path::Path;

fn write_seeds() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/archive");
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in crafted::seeds().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
}

libfuzzer_sys::fuzz_target!(init: write_seeds(), |input: &[u8]| {
    // The header's checksum is about to be replaced, so its bytes are free to choose the search.
    if let Some(&choice) = input.get(12..).and_then(<[u8]>::first_chunk) {
        crafted::exercise(crafted::repaired(input), choice);
    }
});
