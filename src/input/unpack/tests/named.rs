//! Packings that are known by a file's name, and those that are refused.

use super::*;
use crate::input::samples::zlib;

const BROTLI: &[u8] = include_bytes!("../../../../fixtures/packed/app.log.br");
const TINY_BROTLI: &[u8] = include_bytes!("../../../../fixtures/packed/tiny.log.br");

#[test]
fn brotli_and_zlib_are_read_by_their_names_however_they_arrive() {
    let long = log(20_000);
    for (name, bytes, text) in [
        ("a.br", BROTLI.to_vec(), failures("brotli", 300)),
        ("a.BR", TINY_BROTLI.to_vec(), b"\n2026-03-02 10:00:00 ERROR tiny\n".to_vec()),
        ("a.br", b";".to_vec(), Vec::new()),
        ("a.br.gz", gzip(BROTLI), failures("brotli", 300)),
        ("a.zz", zlib(&long), long.clone()),
        ("a.zz", [zlib(b"1\n"), zlib(b"2\n")].concat(), b"1\n2\n".to_vec()),
        ("a.zz", zlib(b"binary\0\x01"), b"binary\0\x01".to_vec()),
    ] {
        for (step, suffix, stored) in [(1, Suffix::Remove, "a"), (usize::MAX, Suffix::Keep, name)] {
            let (found, problems) = open(name, &mut Trickle { bytes: &bytes, step }, suffix);
            assert!(problems.is_empty() && found[0].fault.is_none(), "{name}: {problems:?}");
            assert!(found[0].text == text && names_of(&found) == [stored], "{name}");
        }
    }
    assert_eq!(open_one(BROTLI).text, BROTLI, "without the name it is a plain file");
    assert_eq!(listing("t.tar.zz", &zlib(&tar_of(&[(b'0', "a", b"1")]))), ["t.tar.zz/a=1"]);
}

#[test]
fn brotli_may_start_with_the_magic_number_of_gzip() {
    // A window of 24 bits, and a last block of 0x8b + 1 bytes. Each of its three codes has one
    // symbol: the letter a, an insertion of 130 plus six more bits, and a distance that is not used.
    let fields: [(u128, u32); 10] = [
        (0x1f, 8),
        (0x8b, 16),
        (0, 13),
        (1, 4),
        (b'a'.into(), 8),
        (1, 4),
        (448, 10),
        (1, 4),
        (0, 6),
        (10, 6),
    ];
    let bits = fields.iter().rev().fold(0, |bits, &(value, len)| bits << len | value);
    let bytes = &bits.to_le_bytes()[..10];
    assert!(bytes.starts_with(b"\x1f\x8b"));
    assert_eq!(listing("a.br", bytes), [format!("a.br={}", "a".repeat(140))]);
}

#[test]
fn a_name_alone_does_not_make_a_file_packed() {
    for name in ["example.com.br", "a.zz", "a.z01", "a.zip", "a.jar", "a.lzo"] {
        for first in b' '..=b'~' {
            let text = [&[first][..], b"^ caf\xe9\n", &log(20)].concat();
            assert_eq!(search(name, &text), [format!("{name}={}", text.escape_ascii())]);
        }
        assert_eq!(search(name, b""), [format!("{name}=")]);
        assert_eq!(search(name, &gzip(b"hit")), [format!("{name}=hit")]);
    }
}

#[test]
fn a_cut_or_ruined_file_is_reported() {
    for (name, bytes) in [("a.br", BROTLI.to_vec()), ("a.zz", zlib(&log(100)))] {
        for len in 16..bytes.len() {
            let (found, _) = open(name, &mut &bytes[..len], Suffix::Keep);
            assert_eq!(found[0].fault, Some(ErrorKind::UnexpectedEof), "{name} cut at {len}");
        }
        let listing = listing(name, b"\x11\0\x01 is neither");
        assert_eq!(listing[0], format!(r"{name}=\x11\x00\x01 is neither"));
        assert!(listing[1].contains("is named as a"), "{listing:?}");
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_its_name() {
    for (name, bytes, words) in [
        ("a", &include_bytes!("../../../../fixtures/packed/app.log.lzo")[..], "is an lzop file"),
        ("a", b"\xff\x06\0\0sNaPpY\x01\x05\0\0", "is a Snappy file"),
        ("a.z02", &BROTLI[9..], "split zip"),
        ("a.zip.002", &BROTLI[9..], "split zip"),
    ] {
        let (found, problems) = open(name, &mut &bytes[..], Suffix::Keep);
        assert!(found[0].text == bytes && problems[0].to_string().contains(words), "{name}");
    }
}

#[test]
fn the_zeros_that_pad_a_compressed_tar_file_are_no_fault() {
    let padded = include_bytes!("../../../../fixtures/packed/padded.tar.Z");
    for len in padded.len() - 32..=padded.len() {
        let want = format!("t/app.log={}", failures("compress", 30).escape_ascii());
        assert_eq!(listing("t", &padded[..len]), [want]);
    }
}
