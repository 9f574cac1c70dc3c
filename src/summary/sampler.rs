//! Finds the distinct grams of a block, quickly.
//!
//! Text is taken a stretch at a time, through plain loops that the compiler vectorises: fold, hash,
//! take each window's least. What is left for every byte is a test of one bit, and since text repeats
//! itself that bit is nearly always set.

use super::gram::{self, GRAM_LEN, GRAMS_PER_WINDOW, Gram, WINDOW_LEN};

/// How many windows are taken at a time. The buffers for them stay in the first-level cache.
const STRETCH_LEN: usize = 1024;

/// What a summary records of one block.
#[derive(Default)]
pub struct BlockGrams {
    /// Distinct, and in no particular order.
    pub(super) grams: Vec<Gram>,
    pub(super) has_odd_char: bool,
}

/// One thread's means of sampling blocks: [`add`](Self::add) a block's texts, then
/// [`finish`](Self::finish).
pub struct Sampler {
    block: BlockGrams,
    /// A bit for each gram, set if it is in `block`.
    seen: Box<[u64; Gram::COUNT / 64]>,
    stretch: Box<Stretch>,
}

/// One stretch of text at each step of its way.
struct Stretch {
    folded: [u8; STRETCH_LEN + WINDOW_LEN - 1],
    hashes: [u32; STRETCH_LEN + GRAMS_PER_WINDOW - 1],
    grams: [Gram; STRETCH_LEN],
}

impl Default for Sampler {
    fn default() -> Sampler {
        let stretch = Stretch { folded: [0; _], hashes: [0; _], grams: [Gram::default(); _] };
        Sampler {
            block: BlockGrams::default(),
            seen: bytemuck::zeroed_box(),
            stretch: Box::new(stretch),
        }
    }
}

impl Sampler {
    pub fn add(&mut self, text: &[u8]) {
        self.block.has_odd_char = self.block.has_odd_char || gram::has_odd_char(text);
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: The processor has AVX2.
            return unsafe { self.add_grams_with_avx2(text) };
        }
        self.add_grams(text);
    }

    /// What has been added since the last call.
    pub fn finish(&mut self) -> BlockGrams {
        for gram in &self.block.grams {
            self.seen[gram.index() / 64] = 0;
        }
        self.block.grams.shrink_to_fit();
        std::mem::take(&mut self.block)
    }

    /// Baseline x86-64 has no vector instruction to multiply 32-bit numbers or take the less.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn add_grams_with_avx2(&mut self, text: &[u8]) {
        self.add_grams(text);
    }

    #[inline(always)]
    fn add_grams(&mut self, text: &[u8]) {
        let windows = text.len().saturating_sub(WINDOW_LEN - 1);
        for start in (0..windows).step_by(STRETCH_LEN) {
            let before = if start == 0 { 0 } else { text[start - 1] };
            let end = windows.min(start + STRETCH_LEN) + WINDOW_LEN - 1;
            for &gram in self.stretch.grams_of(before, &text[start..end]) {
                let (word, bit) = (&mut self.seen[gram.index() / 64], 1 << (gram.index() % 64));
                if *word & bit == 0 {
                    *word |= bit;
                    self.block.grams.push(gram);
                }
            }
        }
    }
}

impl Stretch {
    /// The gram of each window of `text`, which follows `before` and has 1 to [`STRETCH_LEN`].
    #[inline(always)]
    fn grams_of(&mut self, before: u8, text: &[u8]) -> &[Gram] {
        let folded = &mut self.folded[..text.len()];
        folded[0] = gram::fold(before, text[0]);
        for (folded, pair) in folded[1..].iter_mut().zip(text.windows(2)) {
            *folded = gram::fold(pair[0], pair[1]);
        }
        let hashes = &mut self.hashes[..text.len() - (GRAM_LEN - 1)];
        let columns: [&[u8]; GRAM_LEN] = std::array::from_fn(|nth| &folded[nth..][..hashes.len()]);
        for (at, hash) in hashes.iter_mut().enumerate() {
            let [a, b, c, d, e] = columns;
            *hash = gram::hash([a[at], b[at], c[at], d[at], e[at]]);
        }
        let grams = &mut self.grams[..text.len() - (WINDOW_LEN - 1)];
        for (gram, four) in grams.iter_mut().zip(hashes.windows(GRAMS_PER_WINDOW)) {
            *gram = Gram::of_least_hash(four[0].min(four[1]).min(four[2].min(four[3])));
        }
        grams
    }
}
