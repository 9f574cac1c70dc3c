//! Finds the end of a JSON object or array, 64 bytes at a time.
//!
//! Most of the time of a look-up goes on passing over nested values. Each chunk becomes a few masks, with
//! a bit for each byte, and the running parity of its quotes hides the brackets in strings. That is the
//! first stage of Langdale and Lemire, "Parsing Gigabytes of JSON per Second" (2019).

const CHUNK_LEN: usize = 64;

/// The bit in which `[` and `]` differ from `{` and `}`.
const BRACE_BIT: u8 = 0x20;

/// Where a chunk has each kind of byte.
#[derive(Debug, Default, PartialEq, Eq)]
struct JsonMasks {
    quotes: u64,
    backslashes: u64,
    openers: u64,
    closers: u64,
}

/// The length of the object or array that `text` starts with, unless that is cut short.
pub(super) fn len(text: &[u8]) -> Option<usize> {
    let (chunks, tail) = text.as_chunks();
    let mut nesting = BracketState::default();
    for (index, chunk) in chunks.iter().enumerate() {
        if let Some(len) = nesting.end_in(masks(chunk)) {
            return Some(index * CHUNK_LEN + len);
        }
    }
    let mut padded = [b' '; CHUNK_LEN];
    padded[..tail.len()].copy_from_slice(tail);
    Some(chunks.len() * CHUNK_LEN + nesting.end_in(masks(&padded))?)
}

/// The state that is carried from one chunk to the next.
#[derive(Default)]
struct BracketState {
    depth: u64,
    is_in_string: bool,
    is_escaping: bool,
}

impl BracketState {
    /// How much of the next chunk it takes to close the outermost bracket, if that closes there.
    #[inline]
    fn end_in(&mut self, masks: JsonMasks) -> Option<usize> {
        let quotes = masks.quotes & !self.escaped(masks.backslashes);
        let outside = !self.in_strings(quotes);
        let (openers, closers) = (masks.openers & outside, masks.closers & outside);
        if u64::from(closers.count_ones()) < self.depth {
            self.depth =
                self.depth + u64::from(openers.count_ones()) - u64::from(closers.count_ones());
            return None;
        }
        let mut brackets = openers | closers;
        while brackets != 0 {
            let at = brackets.trailing_zeros();
            self.depth = if openers >> at & 1 == 1 { self.depth + 1 } else { self.depth - 1 };
            if self.depth == 0 {
                return Some(at as usize + 1);
            }
            brackets &= brackets - 1;
        }
        None
    }

    /// The bytes that follow a backslash which is not itself escaped.
    #[inline]
    fn escaped(&mut self, backslashes: u64) -> u64 {
        let mut escaped = u64::from(std::mem::take(&mut self.is_escaping));
        let mut left = backslashes & !escaped;
        while left != 0 {
            let backslash = 1 << left.trailing_zeros();
            escaped |= backslash << 1;
            self.is_escaping = backslash << 1 == 0;
            left &= !(backslash | escaped);
        }
        escaped
    }

    #[inline]
    fn in_strings(&mut self, quotes: u64) -> u64 {
        let parity = [1, 2, 4, 8, 16, 32].iter().fold(quotes, |bits, shift| bits ^ bits << shift);
        let inside = if self.is_in_string { !parity } else { parity };
        self.is_in_string = inside >> (CHUNK_LEN - 1) == 1;
        inside
    }
}

#[inline]
fn masks(chunk: &[u8; CHUNK_LEN]) -> JsonMasks {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if crate::processor::allows_vectors() {
        // SAFETY: every x86-64 processor has SSE2, and every 64-bit Arm processor has NEON.
        return unsafe { vector_masks(chunk) };
    }
    portable_masks(chunk)
}

#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "sse2")]
fn vector_masks(chunk: &[u8; CHUNK_LEN]) -> JsonMasks {
    use std::arch::x86_64::*;

    let vectors: [__m128i; 4] = bytemuck::cast(*chunk);
    JsonMasks::by(|ignored_bits, byte| {
        let (ignored, wanted) = (_mm_set1_epi8(ignored_bits as i8), _mm_set1_epi8(byte as i8));
        vectors.into_iter().rfold(0, |bits, vector| {
            let equal = _mm_cmpeq_epi8(_mm_or_si128(vector, ignored), wanted);
            bits << 16 | _mm_movemask_epi8(equal) as u64
        })
    })
}

#[cfg(target_arch = "aarch64")]
#[inline]
#[target_feature(enable = "neon")]
fn vector_masks(chunk: &[u8; CHUNK_LEN]) -> JsonMasks {
    use std::arch::aarch64::*;

    let [a, b, c, d]: [uint8x16_t; 4] = bytemuck::cast(*chunk);
    JsonMasks::by(|ignored_bits, byte| {
        let equal = |vector| vceqq_u8(vorrq_u8(vector, vdupq_n_u8(ignored_bits)), vdupq_n_u8(byte));
        crate::processor::bits_of([equal(a), equal(b), equal(c), equal(d)])
    })
}

#[inline]
fn portable_masks(chunk: &[u8; CHUNK_LEN]) -> JsonMasks {
    /// Moves the top bit of each byte of a word into the word's top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let each = |byte: u8| u64::from_le_bytes([byte; 8]);
    JsonMasks::by(|ignored_bits, byte| {
        chunk.as_chunks().0.iter().rfold(0, |bits, &word| {
            let difference = (u64::from_le_bytes(word) | each(ignored_bits)) ^ each(byte);
            let equal = !(((difference & each(0x7F)) + each(0x7F)) | difference) & each(0x80);
            bits << 8 | equal.wrapping_mul(GATHER) >> 56
        })
    })
}

impl JsonMasks {
    /// `places_of` finds the bytes that equal its second argument once the bits of its first are set.
    #[inline]
    fn by(places_of: impl Fn(u8, u8) -> u64) -> Self {
        Self {
            quotes: places_of(0, b'"'),
            backslashes: places_of(0, b'\\'),
            openers: places_of(BRACE_BIT, b'{'),
            closers: places_of(BRACE_BIT, b'}'),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn naive_len(text: &[u8]) -> Option<usize> {
        let (mut depth, mut is_in_string, mut is_escaped) = (0, false, false);
        for (at, &byte) in text.iter().enumerate() {
            match byte {
                b'"' if !is_escaped => is_in_string = !is_in_string,
                b'{' | b'[' if !is_in_string => depth += 1,
                b'}' | b']' if !is_in_string => depth -= 1,
                _ => {}
            }
            is_escaped = byte == b'\\' && !is_escaped;
            if depth == 0 {
                return Some(at + 1);
            }
        }
        None
    }

    #[test]
    fn the_end_is_where_a_byte_by_byte_reading_puts_it() {
        let (mut rng, mut long_ones) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..20_000 {
            let mut text = vec![b'{'; rng.usize(1..5)];
            text.extend((0..rng.usize(..400)).map(|_| rng.choice(br#"{[]}""\\\aaaa"#).unwrap()));
            assert_eq!(len(&text), naive_len(&text), "{}", text.escape_ascii());
            long_ones += usize::from(len(&text) > Some(CHUNK_LEN));
        }
        assert!(long_ones > 1000);
    }

    #[test]
    fn the_portable_masks_are_the_vector_ones() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5000 {
            let chunk = std::array::from_fn(|_| rng.u8(..));
            assert_eq!(portable_masks(&chunk), masks(&chunk));
        }
    }
}
