//! Finds where a stamp may be, at the speed of a vector search.
//!
//! Every stamp of the usual forms has a *clue*: a colon between digits; a number that starts with
//! five digits, or with four and a date's punctuation; or a year that ends a date, as in `.2026 `.

/// The test for a clue looks at the byte before it and at its first five bytes.
const WINDOW: usize = 6;
const STRIDE: usize = 64;

#[inline(always)]
fn is_clue(bytes: [u8; WINDOW]) -> bool {
    let [before, a, b, c, d, e] = bytes;
    // Hexadecimal constants are too common to stop at.
    let starts_number = !before.is_ascii_digit() & (before != b'x');
    let ends_date = matches!(before, b'-'..=b'/') & (a == b'2') & (b == b'0') & (e == b' ');
    let goes_on = matches!(e, b'-'..=b'9') | (e == b'_') | ends_date;
    let is_long = starts_number & b.is_ascii_digit() & d.is_ascii_digit() & goes_on;
    a.is_ascii_digit() & c.is_ascii_digit() & ((b == b':') | is_long)
}

/// Where the first clue starts.
pub(super) fn find_clue(text: &[u8]) -> Option<usize> {
    #[cfg(target_arch = "x86_64")]
    if crate::processor::has_avx2() {
        #[target_feature(enable = "avx2")]
        fn with_avx2(text: &[u8]) -> Option<usize> {
            find_by_strides(text)
        }
        // SAFETY: the processor has AVX2.
        return unsafe { with_avx2(text) };
    }
    find_by_strides(text)
}

#[inline(always)]
fn find_by_strides(text: &[u8]) -> Option<usize> {
    let mut start = 0;
    while start < text.len() {
        let mut padded = [0; STRIDE + WINDOW];
        let bytes = match start.checked_sub(1).and_then(|from| text[from..].first_chunk()) {
            Some(bytes) => bytes,
            None => {
                let part =
                    &text[start.saturating_sub(1)..text.len().min(start + STRIDE + WINDOW - 1)];
                padded[usize::from(start == 0)..][..part.len()].copy_from_slice(part);
                &padded
            }
        };
        // The compiler vectorises this in every build only if it is a plain loop, with no closure.
        let mut first = u8::MAX;
        for at in 0..STRIDE {
            let window = [
                bytes[at],
                bytes[at + 1],
                bytes[at + 2],
                bytes[at + 3],
                bytes[at + 4],
                bytes[at + 5],
            ];
            first = first.min(if is_clue(window) { at as u8 } else { u8::MAX });
        }
        if first != u8::MAX {
            return Some(start + usize::from(first));
        }
        start += STRIDE;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strides_find_what_trying_each_byte_does() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut text = vec![b'a'; rng.usize(..200)];
            let at = rng.usize(..=text.len());
            text.splice(at..at, (0..7).map(|_| rng.choice(b"1112200:-x ").copied().unwrap()));
            let padded = [&[0], &text[..], &[0; WINDOW]].concat();
            let expected = padded.windows(WINDOW).position(|it| is_clue(it.try_into().unwrap()));
            assert_eq!(find_clue(&text), expected, "{}", text.escape_ascii());
        }
    }
}
