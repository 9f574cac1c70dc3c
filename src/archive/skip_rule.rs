//! Decides which blocks a summary or a time range may rule out. This rule is part of the format.
//!
//! The writer stores this rule's answers, and `vf verify` computes them again and compares. If a
//! later release answered differently, it would call a sound archive damaged. So this file **must
//! never change**. It has its own copy of the signatures that release 2 knew, and does not call the
//! sniffer in [`crate::input`]. A container that is supported later is recognised by its name in
//! the member table instead.

use super::header::is_archive;
use super::piece::Piece;
use crate::input::TextKind;

/// How much of a member's start and of its end the rule looks at.
const HEAD_LEN: usize = 8192;
const TAIL_LEN: usize = 128;

const TAR_BLOCK_LEN: usize = 512;

const MAGICS: [&[u8]; 14] = [
    b"\x1f\x8b",
    b"\x1f\x9d",
    b"\x28\xb5\x2f\xfd",
    b"\xfd7zXZ",
    b"\x04\x22\x4d\x18",
    b"\x02\x21\x4c\x18",
    b"LZIP\x00",
    b"LZIP\x01",
    b"7z\xbc\xaf\x27\x1c",
    b"Rar!\x1a\x07",
    b"PK\x03\x04",
    b"PK\x07\x08PK\x03\x04",
    b"PK00PK\x03\x04",
    b"PK\x05\x06\0\0\0\0\0\0\0\0",
];

/// Whether a search may skip the block of `pieces`, whose text is `text`, on the evidence of its
/// own bytes. It may not if the block holds part of a longer line, text that must be transcoded
/// before it is matched, the start of a possible container, or the end of a zip file.
pub fn can_be_skipped(pieces: &[Piece], mut text: &[u8]) -> bool {
    pieces.iter().all(|piece| {
        let own = text.split_off(..piece.len as usize).unwrap_or_default();
        piece.is_whole_lines() && !must_be_read(piece, own)
    })
}

fn must_be_read(piece: &Piece, text: &[u8]) -> bool {
    let is_binary = match piece.text_kind {
        TextKind::Plain | TextKind::Utf8Marked => false,
        TextKind::Binary => true,
        TextKind::Utf16Le | TextKind::Utf16Be | TextKind::Utf32Le | TextKind::Utf32Be => {
            return true;
        }
    };
    if is_binary && !piece.ends_member && piece.start.offset < HEAD_LEN as u64 {
        return true;
    }
    let head = &text[..text.len().min(HEAD_LEN)];
    let is_empty_tar = piece.ends_member && head.starts_with(&[0; 2 * TAR_BLOCK_LEN]);
    let may_start = piece.text_kind != TextKind::Plain || !piece.valid_utf8;
    let may_end = is_binary || !piece.valid_utf8;
    piece.starts_member() && may_start && (starts_container(head) || is_empty_tar)
        || piece.ends_member && may_end && ends_zip(text)
}

fn starts_container(head: &[u8]) -> bool {
    MAGICS.iter().any(|magic| head.starts_with(magic))
        || matches!(head, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
        || starts_bzip2(head)
        || starts_lzma(head)
        || starts_tar(head)
        || is_archive(head)
}

fn starts_bzip2(head: &[u8]) -> bool {
    let [b'B', b'Z', b'h', b'1'..=b'9', block @ ..] = head else { return false };
    let is_packed = || head.get(14).map_or(str::from_utf8(head).is_err(), |&byte| byte <= 6);
    block.starts_with(b"\x17\x72\x45\x38\x50\x90") || block.starts_with(b"1AY&SY") && is_packed()
}

fn starts_lzma(head: &[u8]) -> bool {
    let Some(&[settings, a, b, c, d, text_len @ .., 0]) = head.first_chunk::<14>() else {
        return false;
    };
    let (window_len, text_len) = (u32::from_le_bytes([a, b, c, d]), u64::from_le_bytes(text_len));
    if window_len == 0 || window_len % 4096 != 0 {
        return false;
    }
    let is_round = matches!(window_len >> window_len.trailing_zeros(), 0b1 | 0b11);
    match settings {
        0x5d => text_len == u64::MAX || text_len < 1 << 38,
        _ => settings <= 224 && is_round && text_len == u64::MAX,
    }
}

/// A tar header is known by its checksum, which is a sum of unsigned or of signed bytes.
fn starts_tar(head: &[u8]) -> bool {
    let Some(mut block) = head.first_chunk::<TAR_BLOCK_LEN>().copied() else { return false };
    let has_nul = block.contains(&0);
    let field = &mut block[148..156];
    let stated = tar_number(field);
    field.fill(b' ');
    let unsigned: i64 = block.iter().map(|&byte| i64::from(byte)).sum();
    let signed: i64 = block.iter().map(|&byte| i64::from(byte as i8)).sum();
    has_nul && stated.is_some_and(|sum| sum != 0 && (sum == unsigned || sum == signed))
}

/// Octal digits, or two's complement in base 256 if the top bit is set.
fn tar_number(field: &[u8]) -> Option<i64> {
    let (&first, rest) = field.split_first()?;
    if first & 0x80 != 0 {
        let top = i64::from((first << 1) as i8 >> 1);
        return rest.iter().try_fold(top, |n, &byte| n.checked_mul(256)?.checked_add(byte.into()));
    }
    let text = if first == 0 { rest } else { field }.trim_ascii_start();
    let mut digits = text.iter().take_while(|&&byte| byte != 0 && !byte.is_ascii_whitespace());
    digits.try_fold(0, |n, &digit| Some(8 * n + i64::from(char::from(digit).to_digit(8)?)))
}

/// Whether `text` ends with the last record of a zip file that has entries, and its comment.
fn ends_zip(text: &[u8]) -> bool {
    (text.len().saturating_sub(TAIL_LEN)..text.len()).any(|start| {
        let Some((record, comment)) = text[start..].split_first_chunk::<22>() else { return false };
        let field = |at: usize| usize::from(u16::from_le_bytes([record[at], record[at + 1]]));
        let (entries, comment_len) = (field(10), field(20));
        record.starts_with(b"PK\x05\x06") && entries > 0 && comment_len == comment.len()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::Place;
    use crate::member::Member;

    /// Heads of containers and of files that nearly are, cut and changed at random.
    fn samples() -> impl Iterator<Item = (Piece, Vec<u8>)> {
        let mut tar = [0; TAR_BLOCK_LEN];
        tar[0] = b'a';
        tar[148..156].copy_from_slice(b"000541\0 ");
        let others: [&[u8]; 15] = [
            &tar,
            &[0; 2 * TAR_BLOCK_LEN],
            b"\x5a\x2a\x4d\x18",
            b"BZh91AY&SY\xff\xff\xff\xff\x01",
            b"BZh1\x17\x72\x45\x38\x50\x90",
            b"\x5d\0\0\x80\0\x10\0\0\0\0\0\0\0\0",
            b"\x40\0\0\xc0\0\xff\xff\xff\xff\xff\xff\xff\xff\0",
            b"\x89VF\r\n\x1a\n\0",
            b"#!/bin/sh\n\xffPK\x05\x06\0\0\0\0\x01\0\x01\0aaaabbbb\0\0",
            b"\x89LZO\0\r\n\x1a\n",
            b"\xff\x06\0\0sNaPpY",
            b"\x78\x9c\xff",
            b"\xef\xbb\xbfmarked",
            b"\xff\xfew\0i\0d\0e\0",
            b"plain",
        ];
        let heads: Vec<Vec<u8>> = MAGICS.iter().chain(&others).map(|head| head.to_vec()).collect();
        // The generator is written out here, so that no update of a library can change the samples.
        let mut state = 1_u64;
        let mut below = move |limit: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % limit
        };
        (0..20_000).map(move |_| {
            let mut text = heads[below(heads.len())].clone();
            let at = below(text.len());
            match below(4) {
                0 => text.truncate(at),
                1 => text[at] = below(256) as u8,
                _ => {}
            }
            text.extend([&b""[..], b"\n", b"\xff\n", b"\0\n"][below(4)]);
            let start = Place { offset: [0, 0, 0, 100, 9000][below(5)], ..Place::default() };
            let (kind, ends_member) = (TextKind::sniff(&text), below(4) > 0);
            (Piece::measure(Member::file("a.br"), kind, start, &text, ends_member), text)
        })
    }

    /// The two numbers come from release 2's code, run on the same samples.
    #[test]
    fn the_answers_are_those_of_release_2() {
        let answers: Vec<u8> =
            samples().map(|(piece, text)| can_be_skipped(&[piece], &text).into()).collect();
        let skippable = answers.iter().filter(|&&answer| answer == 1).count();
        assert_eq!((skippable, crate::archive::checksum(&answers)), (13_292, 0xc8f3_d431));
    }
}
