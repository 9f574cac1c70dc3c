use std::collections::HashMap;
use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::input::samples::{lz4, zstd};

#[test]
fn every_format_is_read_across_frames_and_padding_however_it_arrives() {
    let text = log(9000);
    for (suffix, compress) in FORMATS {
        let (first, second) = (compress(&text[..140_000]), compress(&text[140_000..]));
        let bytes = [first, compress(b""), second, vec![0; 701]].concat();
        for step in [1, 13, usize::MAX] {
            let reader = &mut Trickle { bytes: &bytes, step };
            let (found, problems) = open(&format!("a.{suffix}"), reader, Suffix::Remove);
            assert!(problems.is_empty() && found[0].text == text, "{suffix} by {step}");
            assert_eq!(names_of(&found), ["a"]);
            assert_eq!((found[0].formats.len(), found[0].fault), (1, None));
        }
    }
}

#[test]
fn every_cut_gives_a_prefix_and_an_error() {
    let text = log(40);
    for (suffix, compress) in FORMATS {
        let bytes = compress(&text);
        for len in 15..bytes.len() {
            let found = open_one(&bytes[..len]);
            assert!(text.starts_with(&found.text), "{suffix} cut at {len}");
            assert_eq!(found.fault, Some(ErrorKind::UnexpectedEof), "{suffix} cut at {len}");
        }
        assert_eq!(open_one(&bytes[..bytes.len() - 1]).text, text, "{suffix}");
    }
}

#[test]
fn a_cut_lz4_block_gives_its_first_part() {
    let text = log(2000);
    let block = lz4_flex::block::compress(&text);
    let legacy = [b"\x02\x21\x4c\x18", &(block.len() as u32).to_le_bytes(), &block[..]].concat();
    assert_eq!(open_one(&legacy.repeat(2)).text, text.repeat(2));
    for bytes in [lz4(&text), legacy] {
        let found = open_one(&bytes[..bytes.len() / 2]);
        assert!(text.starts_with(&found.text) && found.text.len() > text.len() / 3);
        assert_eq!(found.fault, Some(ErrorKind::UnexpectedEof));
    }
}

#[test]
fn a_flipped_bit_gives_the_text_or_an_error() {
    let (text, mut rng) = (log(40), fastrand::Rng::with_seed(5));
    for (suffix, compress) in FORMATS {
        let good = compress(&text);
        for at in 15..good.len() {
            let mut bytes = good.clone();
            bytes[at] ^= 1 << rng.u8(..8);
            let found = open_one(&bytes);
            assert!(found.fault.is_some() || found.text == text, "{suffix} at {at}");
        }
    }
}

#[test]
fn a_bad_checksum_or_trailing_garbage_comes_after_the_whole_text() {
    let text = log(300);
    for (suffix, compress) in FORMATS {
        let mut bad_end = compress(&text);
        let at = bad_end.len() - 3;
        bad_end[at] ^= 1;
        for (bytes, more) in
            [(bad_end, ""), ([&compress(&text)[..], b"\0\0\nmore"].concat(), "\nmore")]
        {
            let found = open_one(&bytes);
            assert!(found.text == [&text, more.as_bytes()].concat(), "{suffix}");
            assert_eq!(found.fault, Some(ErrorKind::InvalidData), "{suffix}");
        }
    }
}

#[test]
fn zstd_may_have_skippable_frames_and_a_long_window() {
    let mut encoder = ::zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.write_all(b"hit\n").unwrap();
    let mut frame = encoder.finish().unwrap();
    frame[5] = (30 - 10) << 3; // The window descriptor, for 1 GiB.
    let skippable = b"\x5e\x2a\x4d\x18\x03\0\0\0abc";
    let found = open_one(&[skippable, &frame[..], skippable].concat());
    assert_eq!((&found.text[..], found.fault), (&b"hit\n"[..], None));
    assert!(open_one(&[&frame, &skippable[..10]].concat()).fault.is_some());
}

#[test]
fn blanks_and_zeros_between_and_after_frames_are_nothing() {
    for (suffix, compress) in FORMATS.into_iter().chain([("lzma", lzma as _)]) {
        let bytes = [&compress(b"a")[..], b"\n", &compress(b"b"), b" \r\n\0\t"].concat();
        assert_eq!(listing("f", &bytes), ["f=ab"], "{suffix}");
    }
}

#[test]
fn lzma_is_read_with_or_without_a_stated_length_and_every_cut_is_reported() {
    let text = log(40);
    let mut bytes = lzma(&text);
    for len in 14..bytes.len() {
        let found = open_one(&bytes[..len]);
        assert!(text.starts_with(&found.text) && found.fault.is_some(), "cut at {len}");
    }
    bytes[5..13].copy_from_slice(&(text.len() as u64).to_le_bytes());
    let found = open_one(&bytes);
    assert_eq!((found.text, found.fault), (text, None));
}

#[test]
fn a_window_past_the_limit_is_refused() {
    let mut bytes = lzma(b"hit");
    bytes[1..5].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    assert_eq!(listing("f", &bytes), ["f=!"]);
}

#[test]
fn what_compress_and_lzip_wrote_is_read() {
    let compressed = b"\x1f\x9d\x90\x68\xd2\xd0\x01\x11\x70\x60\x41\x82\x02\x15\x00";
    assert_eq!(listing("f", compressed), [r"f=hit hit hit hit\n"]);
    let lzipped = b"LZIP\x01\x0c\0\x34\x1a\x4a\xe8\xb6\x6e\xd9\xff\xff\xfb\xe6\x20\0\
        \xb3\xa5\x56\x33\x04\0\0\0\0\0\0\0\x28\0\0\0\0\0\0\0";
    assert_eq!(listing("f", lzipped), [r"f=hit\n"]);
}

/// A naive `compress`, which empties its table `patience` codes after that has filled.
fn compress(text: &[u8], max_width: usize, patience: usize) -> Vec<u8> {
    // Each run of codes has one width, and all but the last are padded to a group of eight.
    let mut runs = vec![(9, Vec::new())];
    let mut table: HashMap<(usize, u8), usize> = HashMap::new();
    let (mut word, mut waited) = (usize::from(text[0]), 0);
    for &byte in &text[1..] {
        if let Some(&longer) = table.get(&(word, byte)) {
            word = longer;
            continue;
        }
        let (width, codes) = runs.last_mut().unwrap();
        let (width, next_code) = (*width, 257 + table.len());
        codes.push(word);
        if next_code < 1 << max_width {
            table.insert((word, byte), next_code);
            if next_code == 1 << width {
                runs.push((width + 1, Vec::new()));
            }
        } else if waited < patience {
            waited += 1;
        } else {
            codes.push(256);
            runs.push((9, Vec::new()));
            table.clear();
            waited = 0;
        }
        word = usize::from(byte);
    }
    runs.last_mut().unwrap().1.push(word);
    let mut bits = Vec::new();
    for (index, (width, codes)) in runs.iter().enumerate() {
        bits.extend(
            codes.iter().flat_map(|code| (0..*width).map(move |bit| (code >> bit & 1) as u8)),
        );
        if index + 1 < runs.len() {
            bits.resize(bits.len() + codes.len().wrapping_neg() % 8 * width, 0);
        }
    }
    let bytes = bits.chunks(8).map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit));
    [0x1f, 0x9d, 0x80 | max_width as u8].into_iter().chain(bytes).collect()
}

#[test]
fn compress_codes_widen_and_start_again() {
    let text = [log(20_000), vec![b'a'; 5000]].concat();
    for (max_width, patience, step) in [(10, 0, 1), (10, 3, 13), (12, 1001, 4096), (16, 5, 70_000)]
    {
        let bytes = compress(&text, max_width, patience);
        let (found, _) = open("a.Z", &mut Trickle { bytes: &bytes, step }, Suffix::Remove);
        assert!(found[0].text == text && found[0].fault.is_none(), "{max_width} bits");
        assert_eq!(names_of(&found), ["a"]);
    }
}

#[test]
fn cut_or_damaged_compress_data_gives_what_came_before() {
    let text = log(100);
    let bytes = compress(&text, 16, 0);
    assert!((3..bytes.len()).all(|len| text.starts_with(&open_one(&bytes[..len]).text)));
    // One byte is less than a code, and the code 511 is not defined yet.
    for (len, more) in [(3 + 9 + 1, &b""[..]), (3 + 9, b"\xff\x01")] {
        let found = open_one(&[&bytes[..len], more].concat());
        assert!(found.text.len() >= 8 && found.fault.is_some());
    }
}

/// From `zstd --train --maxdict=256` on synthetic requests.
const DICTIONARY: &str = "\
    N6Qw7Gq1zCUUEOgK0wEAAAAAwIoyyZTSTgOUQkhzCwAAwzBtCAAABAAAAAAAFAUjAgoWAgUSAAAABCRs3wAAAAAA\
    AAAAAAAAAAAA1CStUQYAAAAAAAAAAAAAAAAAAAEAAAAEAAAACAAAAFRQLzEuMQpHRVQgL2l0ZW0vNDU3IEhUVFAv\
    MS4xCkdFVCAvaXRlbS80NTggSFRUUC8xLzEuMQpHRVQgL2l0ZW0vMTI1MiBIVFRQLzEuMQpHRVQgL2l0ZW0vMTI1\
    MyBIVFRQLzE0IEhUVFAvMS4xCkdFVCAvaXRlbS81IEhUVFAvMS4xCkdFVCAvaXRlbS82IEhUVFAvMQ==";

#[test]
fn zstd_is_read_with_the_dictionary_that_it_carries_and_named_without() {
    let dictionary = BASE64_STANDARD.decode(DICTIONARY).unwrap();
    let text = b"GET /item/457 HTTP/1.1\n";
    let mut compressor = ::zstd::bulk::Compressor::with_dictionary(1, &dictionary).unwrap();
    let frame = compressor.compress(text).unwrap();
    for carried in [dictionary.clone(), zstd(&dictionary)] {
        let len = (carried.len() as u32).to_le_bytes();
        let found = open_one(&[&b"\x5d\x2a\x4d\x18"[..], &len, &carried, &frame, &frame].concat());
        assert_eq!((found.text, found.fault), (text.repeat(2), None));
    }
    let (_, problems) = open("a", &mut &frame[..], Suffix::Keep);
    assert!(matches!(
        problems[..],
        [InputError::Unreadable { obstacle: Obstacle::NeedsDictionary, .. }]
    ));
    let found = open_one(&[zstd(b"hit"), frame].concat());
    assert_eq!((&found.text[..], found.fault), (&b"hit"[..], Some(ErrorKind::Unsupported)));
}
