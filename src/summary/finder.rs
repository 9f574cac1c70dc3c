//! Finds the distinct grams of a block, quickly.
//!
//! Each byte of text costs a multiplication and the setting of one bit, with no branch. Reading the
//! bits back gives the grams band by band.

use std::ops::Range;

use super::gram::{self, GRAM_LEN, Gram};

/// How many grams are taken at a time. The buffers for them stay in the first-level cache.
const STRETCH_LEN: usize = 2048;

/// A shorter repeat is quicker to go through than to skip.
const SHORTEST_SKIPPED: usize = 64;

const BAND_WORDS: usize = Gram::BAND_LEN / 64;

/// What a summary records of one block.
pub struct BlockGrams {
    /// The low half of each gram. Those of band `b` are `lows[starts[b]..starts[b + 1]]`.
    lows: Box<[u16]>,
    starts: [u32; Gram::BANDS + 1],
    pub(super) has_odd_char: bool,
}

impl BlockGrams {
    pub fn count(&self) -> usize {
        self.lows.len()
    }

    /// The grams of one band, in no order.
    #[inline]
    pub(super) fn in_band(&self, band: usize) -> impl Iterator<Item = Gram> {
        let lows = &self.lows[self.starts[band] as usize..self.starts[band + 1] as usize];
        lows.iter().map(move |&low| Gram::in_band(band, low))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Gram> {
        (0..Gram::BANDS).flat_map(|band| self.in_band(band))
    }
}

/// Finds the grams of one block after another: [`add`](Self::add) the text of each piece, then call
/// [`finish`](Self::finish).
pub struct GramFinder {
    /// A bit for each gram.
    seen: Box<[u64; Gram::COUNT / 64]>,
    has_odd_char: bool,
    /// A stretch of text, with room to read a word at any gram of it.
    folded: Box<[u8; STRETCH_LEN + size_of::<u64>()]>,
    /// For each gram of the stretch: all ones, or zero if it has a newline.
    masks: Box<[i8; STRETCH_LEN]>,
}

impl Default for GramFinder {
    fn default() -> GramFinder {
        GramFinder {
            seen: bytemuck::zeroed_box(),
            has_odd_char: false,
            folded: bytemuck::zeroed_box(),
            masks: bytemuck::zeroed_box(),
        }
    }
}

impl GramFinder {
    pub fn add(&mut self, text: &[u8]) {
        self.add_unrepeated(text, []);
    }

    /// Like [`Self::add`], but skips most of each of `repeats`. Those are ranges of `text`, in
    /// order and not overlapping, whose bytes also occur earlier in it. A gram that lies inside
    /// one, together with the byte before it, has been seen already.
    pub fn add_unrepeated(&mut self, text: &[u8], repeats: impl IntoIterator<Item = Range<usize>>) {
        self.has_odd_char = self.has_odd_char || gram::has_odd_char(text);
        let mut next = 0;
        for repeat in repeats.into_iter().filter(|repeat| repeat.len() >= SHORTEST_SKIPPED) {
            self.add_starting_in(text, next..repeat.start + 1);
            next = repeat.end - (GRAM_LEN - 1);
        }
        self.add_starting_in(text, next..text.len().saturating_sub(GRAM_LEN - 1));
    }

    fn add_starting_in(&mut self, text: &[u8], starts: Range<usize>) {
        for start in starts.clone().step_by(STRETCH_LEN) {
            let before = if start == 0 { 0 } else { text[start - 1] };
            let end = starts.end.min(start + STRETCH_LEN);
            self.add_stretch(before, &text[start..end + GRAM_LEN - 1]);
        }
    }

    /// The grams of the text that has been added since the last call.
    pub fn finish(&mut self) -> BlockGrams {
        let (mut lows, mut starts) = (Vec::new(), [0; _]);
        for (band, words) in self.seen.as_chunks_mut().0.iter_mut().enumerate() {
            take_bits(words, &mut lows);
            starts[band + 1] = lows.len() as u32;
        }
        BlockGrams {
            lows: lows.into(),
            starts,
            has_odd_char: std::mem::take(&mut self.has_odd_char),
        }
    }

    /// `text` follows the byte `before`, and has 1 to [`STRETCH_LEN`] grams.
    fn add_stretch(&mut self, before: u8, text: &[u8]) {
        let (folded, masks, seen) = (&mut *self.folded, &mut *self.masks, &mut *self.seen);
        let grams = STRETCH_LEN.min(text.len() - (GRAM_LEN - 1));
        // The compiler vectorises the first two loops.
        folded[0] = gram::fold(before, text[0]);
        for (folded, pair) in folded[1..].iter_mut().zip(text.windows(2)) {
            *folded = gram::fold(pair[0], pair[1]);
        }
        for at in 0..grams {
            let newlines = (0..GRAM_LEN).map(|nth| folded[at + nth] == b'\n');
            masks[at] = i8::from(newlines.fold(false, |any, it| any | it)) - 1;
        }
        for at in 0..grams {
            let word = u64::from_le_bytes(*folded[at..].first_chunk().expect("there is room"));
            let index = Gram::of_word(word).index() & masks[at] as usize;
            seen[index / 64] |= 1 << (index % 64);
        }
    }
}

/// Clears `words`, and appends the places of the bits that were set.
///
/// A loop over one word's bits would mispredict its exit. So each pass takes one bit from every
/// word that has any left, and lists the words that still have more.
fn take_bits(words: &mut [u64; BAND_WORDS], places: &mut Vec<u16>) {
    let (mut listed, mut count) = ([0u16; BAND_WORDS], 0);
    for (number, &word) in words.iter().enumerate() {
        listed[count % BAND_WORDS] = number as u16;
        count += usize::from(word != 0);
    }
    while count > 0 {
        let start = places.len();
        places.resize(start + count, 0);
        count = 0;
        for (index, place) in places[start..].iter_mut().enumerate() {
            let number = listed[index % BAND_WORDS];
            let word = &mut words[usize::from(number) % BAND_WORDS];
            *place = 64 * number + word.trailing_zeros() as u16;
            *word &= *word - 1;
            listed[count % BAND_WORDS] = number;
            count += usize::from(*word != 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_repeats_gives_the_same_grams() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let (mut text, mut repeats) = (vec![b'a'], Vec::new());
            for _ in 0..20 {
                let fresh = (0..rng.usize(..8)).map(|_| rng.choice(*b"abcdEF\n\xC3\xA9\x89"));
                text.extend(fresh.flatten());
                let (start, back) = (text.len(), rng.usize(1..=text.len()));
                (0..rng.usize(..200)).for_each(|_| text.push(text[text.len() - back]));
                repeats.push(start..text.len());
            }
            let mut finder = GramFinder::default();
            finder.add_unrepeated(&text, repeats);
            let mut want = gram::grams_of(&text);
            want.sort_unstable();
            want.dedup();
            let mut got: Vec<Gram> = finder.finish().iter().collect();
            got.sort_unstable();
            assert!(got == want, "seed {seed}");
        }
    }
}
