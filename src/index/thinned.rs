//! A chunk's text without its long repeats.
//!
//! This form has three uses. Text waits for its dictionary in it, since a log then takes a fifth of the
//! memory. It is roughly the text that copies will not cover, so samples are drawn from it. And it shows
//! which text repeats, whose grams need not be found again.
//!
//! Only long repeats are wanted, so few positions need to be tried. Every fifth position is entered in a
//! hash table, and every fourth is looked up. Five and four have no common factor, so among any twenty
//! positions of a repeat, one that is looked up corresponds to one that was entered. Thinning takes one
//! pass, and the text can always be rebuilt exactly.

use std::ops::Range;

use crate::archive::MAX_BLOCK_TEXT;

/// A shorter repeat is left to the dictionary.
const SHORTEST_REPEAT: usize = 24;
const ENTER_EVERY: usize = 5;
const LOOK_EVERY: usize = 4;
/// The bytes that are hashed at a place.
const KEY_LEN: usize = 16;
const HASH_BITS: u32 = 15;

/// One stretch of this length in every [`WHOLE_EVERY`] is kept whole, with its repeats. Samples need some
/// repeated text, since a search takes time to scan copied codewords too.
const WHOLE_LEN: usize = 2048;
const WHOLE_EVERY: usize = 30;

/// If thinning removes less than 1 / `LEAST_SHARE` of the text between two whole stretches, it is not
/// worth the time, and the next [`REST`] such intervals are not searched for repeats.
const LEAST_SHARE: usize = 7;
const REST: usize = 6;

/// A stretch up to this long is copied by one move of this fixed length.
const MOVE_LEN: usize = 64;

pub(super) struct Thinned {
    /// The text, with only the first byte of each repeat.
    kept: Box<[u8]>,
    repeats: Box<[LongRepeat]>,
    text_len: usize,
}

/// A stretch that also occurs earlier in the text. It is packed as three numbers of [`Self::BITS`] bits.
#[derive(Clone, Copy)]
struct LongRepeat(u64);

impl LongRepeat {
    const BITS: u32 = MAX_BLOCK_TEXT.ilog2() + 1;

    fn new(kept_at: usize, source: usize, len: usize) -> Self {
        Self(kept_at as u64 | (source as u64) << Self::BITS | (len as u64) << (2 * Self::BITS))
    }

    fn number(self, nth: u32) -> usize {
        (self.0 >> (nth * Self::BITS)) as usize % (1 << Self::BITS)
    }

    /// Where its first byte is among those that are kept.
    fn kept_at(self) -> usize {
        self.number(0)
    }

    /// Where in the text it has occurred before.
    fn source(self) -> usize {
        self.number(1)
    }

    fn len(self) -> usize {
        self.number(2)
    }
}

impl Thinned {
    pub fn text_len(&self) -> usize {
        self.text_len
    }

    /// The text that is kept. Every byte value of the whole text occurs in it.
    pub fn kept(&self) -> &[u8] {
        &self.kept
    }

    /// The memory that it takes.
    pub fn memory(&self) -> usize {
        self.kept.len() + size_of_val(&*self.repeats)
    }

    /// Appends `range` of what is kept, with `gap` in place of each repeat.
    pub fn append_excerpt(&self, range: Range<usize>, gap: u8, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(&self.kept[range.clone()]);
        let first = self.repeats.partition_point(|repeat| repeat.kept_at() < range.start);
        for repeat in self.repeats[first..].iter().take_while(|it| it.kept_at() < range.end) {
            out[start + repeat.kept_at() - range.start] = gap;
        }
    }

    /// Where the repeats lie in the text, in order.
    pub fn repeats(&self) -> impl Iterator<Item = Range<usize>> {
        let mut left_out = 0;
        self.repeats.iter().map(move |repeat| {
            let start = repeat.kept_at() + left_out;
            left_out += repeat.len() - 1;
            start..start + repeat.len()
        })
    }

    /// The whole text, which is put together in `buffer` unless it is all kept.
    pub fn text<'a>(&'a self, buffer: &'a mut Vec<u8>) -> &'a [u8] {
        if self.repeats.is_empty() {
            return &self.kept;
        }
        buffer.resize(buffer.len().max(self.text_len), 0);
        let (mut read, mut written) = (0, 0);
        for repeat in &self.repeats {
            let len = repeat.kept_at() - read;
            move_bytes(&self.kept[read..], &mut buffer[written..], len);
            (read, written) = (read + len + 1, written + len);

            // A repeat that overlaps its source is made in steps, each as long as all before it.
            let end = written + repeat.len();
            while written < end {
                let (done, rest) = buffer.split_at_mut(written);
                let source = &done[repeat.source()..];
                let len = source.len().min(end - written);
                move_bytes(source, rest, len);
                written += len;
            }
        }
        buffer[written..self.text_len].copy_from_slice(&self.kept[read..]);
        &buffer[..self.text_len]
    }
}

/// Copies at least `len` bytes. Most stretches are short, and then need no call to `memcpy`.
#[inline(always)]
fn move_bytes(from: &[u8], to: &mut [u8], len: usize) {
    match (from.first_chunk::<MOVE_LEN>(), to.first_chunk_mut()) {
        (Some(from), Some(to)) if len <= MOVE_LEN => *to = *from,
        _ => to[..len].copy_from_slice(&from[..len]),
    }
}

/// Thins one text after another, reusing its buffers. No result depends on an earlier text.
pub(super) struct Thinner {
    /// The latest place that was entered with each hash.
    latest: Box<[u32; 1 << HASH_BITS]>,
    kept: Vec<u8>,
    repeats: Vec<LongRepeat>,
    /// The end of the latest repeat, and how much is kept up to there.
    covered: usize,
    kept_len: usize,
}

impl Default for Thinner {
    fn default() -> Self {
        let latest = bytemuck::zeroed_box();
        Self { latest, kept: Vec::new(), repeats: Vec::new(), covered: 0, kept_len: 0 }
    }
}

impl Thinner {
    pub fn thin(&mut self, text: &[u8]) -> Thinned {
        self.latest.fill(0);
        self.kept.resize(self.kept.len().max(text.len()), 0);
        self.repeats.clear();
        (self.covered, self.kept_len) = (0, 0);

        // The length serves as a pseudo-random offset, so that chunks keep different stretches whole.
        let mut whole = (1 + text.len() % WHOLE_EVERY) * WHOLE_LEN;
        let (mut start, mut resting) = (0, 0);
        while start < text.len() {
            let (end, left_out) = (whole.min(text.len()), self.covered - self.kept_len);
            if resting > 0 {
                resting -= 1;
            } else {
                self.search(&text[..end], start);
                let gained = self.covered - self.kept_len - left_out;
                if start > 0 && gained * LEAST_SHARE < end - start {
                    resting = REST;
                }
            }
            (start, whole) = (whole + WHOLE_LEN, whole + WHOLE_EVERY * WHOLE_LEN);
        }
        let kept = [&self.kept[..self.kept_len], &text[self.covered..]].concat().into();
        Thinned { kept, repeats: self.repeats[..].into(), text_len: text.len() }
    }

    /// Leaves out most of the long repeats in `text[first..]`.
    fn search(&mut self, text: &[u8], first: usize) {
        let key_at = |at: usize| u128::from_le_bytes(text[at..at + KEY_LEN].as_chunks().0[0]);
        let hash = |key: u128| {
            let folded = (key as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ (key >> 64) as u64;
            (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS)) as usize
        };
        let (mut at, mut entered) = (first + KEY_LEN, first);
        while at + KEY_LEN <= text.len() {
            if entered + KEY_LEN <= at {
                self.latest[hash(key_at(entered))] = entered as u32;
                entered += ENTER_EVERY;
            }
            let from = self.latest[hash(key_at(at))] as usize;
            if key_at(from) != key_at(at) {
                at += LOOK_EVERY;
                continue;
            }
            let earliest = self.covered.max(first);
            let before = &text[earliest.saturating_sub(7)..at];
            let back = common_suffix_len(&text[..from], before).min(at - earliest);
            let (start, source) = (at - back, from - back);
            at += KEY_LEN + common_prefix_len(&text[from + KEY_LEN..], &text[at + KEY_LEN..]);
            if at - start >= SHORTEST_REPEAT {
                let len = start + 1 - self.covered;
                move_bytes(&text[self.covered..], &mut self.kept[self.kept_len..], len);
                (self.covered, self.kept_len) = (at, self.kept_len + len);
                self.repeats.push(LongRepeat::new(self.kept_len - 1, source, at - start));
            }
            entered = at - KEY_LEN;
        }
    }
}

/// How many bytes `a` and `b` start with in common.
#[inline]
fn common_prefix_len(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (&a, &b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

/// How many bytes `a` and `b` end with in common. It compares eight at a time, so it may miss up to seven
/// at the start of the shorter one.
#[inline]
fn common_suffix_len(a: &[u8], b: &[u8]) -> usize {
    let mut len = 0;
    for (&a, &b) in a.as_rchunks().1.iter().rev().zip(b.as_rchunks().1.iter().rev()) {
        let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
        if difference != 0 {
            return len + difference.leading_zeros() as usize / 8;
        }
        len += 8;
    }
    len
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::dictionary::testing::random_text;

    /// Random text with repeats of every length and distance, many of which overlap their source.
    fn repetitive(rng: &mut Rng, len: usize) -> Vec<u8> {
        let mut text = vec![b'a'];
        while text.len() < len {
            let [fresh, back, repeat] = [6, 12, 10].map(|bits| 1 << rng.u32(..bits));
            text.extend(random_text(rng, fresh));
            let back = rng.usize(1..=text.len().min(back));
            (0..rng.usize(..repeat)).for_each(|_| text.push(text[text.len() - back]));
        }
        text.truncate(len);
        text
    }

    #[test]
    fn the_text_comes_back_and_its_repeats_have_occurred_before() {
        let (mut thinner, mut buffer) = (Thinner::default(), Vec::new());
        for seed in 0..200 {
            let len = if seed % 50 == 1 { MAX_BLOCK_TEXT - seed + 1 } else { 20 * seed };
            let text = repetitive(&mut Rng::with_seed(seed as u64), len);
            let thinned = thinner.thin(&text);
            assert!(thinned.text(&mut buffer) == text, "seed {seed}");

            let (mut want, mut end) = (Vec::<u8>::new(), 0);
            for repeat in thinned.repeats() {
                assert!(memchr::memmem::find(&text, &text[repeat.clone()]) < Some(repeat.start));
                want.extend(text[end..repeat.start].iter().chain(b"~"));
                end = repeat.end;
            }
            want.extend(&text[end..]);
            let (mut got, cut) = (Vec::new(), want.len() / 3);
            thinned.append_excerpt(0..cut, b'~', &mut got);
            thinned.append_excerpt(cut..thinned.kept().len(), b'~', &mut got);
            assert!(got == want, "seed {seed}");
        }
    }

    #[test]
    fn a_long_repeat_is_found_wherever_it_stands() {
        let mut rng = Rng::with_seed(1);
        let mut noise = |len| (0..len).map(|_| rng.u8(2..)).collect::<Vec<u8>>();
        for lead in 0..ENTER_EVERY * LOOK_EVERY {
            let repeat = noise(40);
            let parts = [noise(30 + lead), vec![0], repeat.clone(), noise(50 + lead / 4), vec![1]];
            let before = parts.concat();
            let text = [&before[..], &repeat, &[0; 8]].concat();
            let found = Thinner::default().thin(&text).repeats().last();
            assert_eq!(found, Some(before.len()..before.len() + 40));
        }
    }

    #[test]
    fn a_little_of_a_text_is_kept_whole() {
        let kept = Thinner::default().thin(&b"tick\ntock\n".repeat(50_000)).kept().len();
        assert!(kept.abs_diff(500_000 / WHOLE_EVERY) <= WHOLE_LEN, "{kept}");
    }
}
