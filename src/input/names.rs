//! How members are named, and in what order they come.

use std::cmp::Ordering;

/// The suffixes of compress, lzma, lzip, Brotli and zlib, which `vf index` opens only when told to.
const RARE_SUFFIXES: [&str; 5] = ["z", "lzma", "lz", "br", "zz"];
const RARE_TAR_SUFFIXES: [&str; 2] = ["taz", "tlz"];

/// A path as it is stored: relative, with no empty or `.` part, and with everything up to its last
/// `..` left off, as tar does. Empty if nothing is left.
pub(super) fn clean(path: &[u8]) -> Vec<u8> {
    let mut name = Vec::with_capacity(path.len());
    for part in path.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => name.clear(),
            _ => {
                if !name.is_empty() {
                    name.push(b'/');
                }
                name.extend_from_slice(part);
            }
        }
    }
    name
}

/// The last part of a name.
pub(super) fn base(name: &[u8]) -> &[u8] {
    memchr::memrchr(b'/', name).map_or(name, |slash| &name[slash + 1..])
}

/// The folders that hold `name`, outermost first.
pub(super) fn folders(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', name).filter(|&slash| slash > 0).map(|slash| &name[..slash])
}

/// What comes before and after the last dot of a name's last part.
pub(super) fn split_suffix(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let dot = memchr::memrchr2(b'.', b'/', name).filter(|&at| name[at] == b'.')?;
    Some((&name[..dot], &name[dot + 1..]))
}

/// The name that a compressed file has once decompressed. `None` if its suffix is not that of a
/// compressed file.
pub(super) fn without_suffix(name: &[u8]) -> Option<Vec<u8>> {
    let (stem, suffix) = split_suffix(name)?;
    let is_any = |known: &[&str]| known.iter().any(|k| suffix.eq_ignore_ascii_case(k.as_bytes()));
    if matches!(base(stem), b"" | b"." | b"..") {
        None
    } else if is_any(&["gz", "gzip", "bgz", "zst", "zstd", "xz", "bz2", "bzip2", "lz4"])
        || is_any(&RARE_SUFFIXES)
    {
        Some(stem.to_vec())
    } else if is_any(&["tgz", "tzst", "txz", "tbz", "tbz2", "tlz4"]) || is_any(&RARE_TAR_SUFFIXES) {
        Some([stem, b".tar"].concat())
    } else {
        None
    }
}

pub(super) fn has_rare_suffix(name: &[u8]) -> bool {
    let Some((_, suffix)) = split_suffix(name) else { return false };
    let mut rare = RARE_SUFFIXES.iter().chain(&RARE_TAR_SUFFIXES);
    rare.any(|rare| suffix.eq_ignore_ascii_case(rare.as_bytes()))
}

/// Every name that `name` may have once decompressed: `a.gz.xz` gives `a.gz` and `a`.
pub(super) fn decompressed_names(name: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    std::iter::successors(without_suffix(name), |name| without_suffix(name))
}

/// Byte order, except that runs of digits compare as numbers: `log.2` comes before `log.10`.
///
/// Names that differ only in leading zeros fall back on byte order, so the order is total.
pub fn natural_order(a: &[u8], b: &[u8]) -> Ordering {
    let (mut left, mut right) = (a, b);
    while let (Some(x), Some(y)) = (left.first(), right.first()) {
        let order = if x.is_ascii_digit() && y.is_ascii_digit() {
            let (x, y) = (take_number(&mut left), take_number(&mut right));
            x.len().cmp(&y.len()).then_with(|| x.cmp(y))
        } else {
            (left, right) = (&left[1..], &right[1..]);
            x.cmp(y)
        };
        if order.is_ne() {
            return order;
        }
    }
    left.len().cmp(&right.len()).then_with(|| a.cmp(b))
}

/// Takes the digits off the front of `text`, and returns them without leading zeros.
fn take_number<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let (digits, rest) = text.split_at(text.iter().take_while(|b| b.is_ascii_digit()).count());
    *text = rest;
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cleaned_names_are_relative_and_never_climb() {
        for (path, name) in
            [("/a//b/", "a/b"), ("./a/./b", "a/b"), ("../a/../b/c", "b/c"), ("..", "")]
        {
            assert_eq!(clean(path.as_bytes()), name.as_bytes());
        }
    }

    #[test]
    fn a_suffix_is_removed_only_if_a_name_is_left() {
        assert_eq!(without_suffix(b"d/a.log.GZ").unwrap(), b"d/a.log");
        assert_eq!(without_suffix(b"t.tgz").unwrap(), b"t.tar");
        for name in ["a", "a.txt", "d/.gz", "d/...gz", "d.gz/a"] {
            assert_eq!(without_suffix(name.as_bytes()), None, "{name}");
        }
    }

    #[test]
    fn natural_order_is_that_of_parsed_numbers_then_of_bytes() {
        // A number sorts where the digit 0 does, and then by value.
        let key = |name: &[u8]| -> (Vec<(u8, u64)>, Vec<u8>) {
            let runs = name.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
            let number = |run| str::from_utf8(run).ok()?.parse().ok();
            (
                runs.map(|run| number(run).map_or((run[0], 0), |n| (b'0', n))).collect(),
                name.to_vec(),
            )
        };
        let mut rng = fastrand::Rng::with_seed(4);
        let mut name =
            || -> Vec<u8> { (0..rng.usize(..6)).map(|_| b".0019a"[rng.usize(..6)]).collect() };
        for _ in 0..20_000 {
            let (a, b) = (name(), name());
            assert_eq!(natural_order(&a, &b), key(&a).cmp(&key(&b)));
        }
    }
}
