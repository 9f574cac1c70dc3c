//! Reads eight steps at a time with AVX2.
//!
//! A table of eight classes fits a register, and so do the extra bits of eight steps, nearly always.
//! So both are looked up by a permutation, and a prefix sum of the widths says where each number lies.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::classes::Classes;
use super::stored::{BATCH, Batch, StepReader};

const LANES: usize = 8;
/// The bytes of extra bits that are loaded for them.
const WINDOW: usize = size_of::<__m256i>();

/// Classes by index, repeated to fill the lanes.
#[derive(Clone, Copy)]
struct Table {
    firsts: __m256i,
    widths: __m256i,
}

impl Table {
    fn new<const N: usize>(classes: &Classes<N>) -> Self {
        let lanes: [_; LANES] = std::array::from_fn(|lane| classes.0[lane % N]);
        Self {
            firsts: cast(lanes.map(|class| class.first)),
            widths: cast(lanes.map(|class| u32::from(class.width))),
        }
    }

    /// The classes whose indexes are the low three bits of each lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn select(self, indexes: __m256i) -> Self {
        Self {
            firsts: _mm256_permutevar8x32_epi32(self.firsts, indexes),
            widths: _mm256_permutevar8x32_epi32(self.widths, indexes),
        }
    }

    /// For each lane's class, the number whose extra bits begin `starts` bits into `window`.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn numbers(self, window: __m256i, starts: __m256i) -> [u32; LANES] {
        let words = _mm256_srli_epi32::<5>(starts);
        let low = _mm256_permutevar8x32_epi32(window, words);
        let high =
            _mm256_permutevar8x32_epi32(window, _mm256_add_epi32(words, _mm256_set1_epi32(1)));
        let shifts = _mm256_and_si256(starts, _mm256_set1_epi32(31));
        let bits = _mm256_or_si256(
            _mm256_srlv_epi32(low, shifts),
            _mm256_sllv_epi32(high, _mm256_sub_epi32(_mm256_set1_epi32(32), shifts)),
        );
        let beyond = _mm256_sllv_epi32(_mm256_set1_epi32(-1), self.widths);
        cast(_mm256_add_epi32(self.firsts, _mm256_andnot_si256(beyond, bits)))
    }
}

/// Does what [`StepReader::fill`] does, and leaves to it the steps whose bits do not fit a window.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn fill(reader: &mut StepReader<'_>, batch: &mut Batch) {
    let classes = &reader.classes;
    let tables =
        [Table::new(&classes.fresh), Table::new(&classes.len), Table::new(&classes.distance)];
    let (mut count, mut bits_read) = (batch.count, reader.bits_read);
    for &tokens in reader.tokens.as_chunks::<LANES>().0.iter().take((BATCH - count) / LANES) {
        let Some(window) = reader.extras.get(bits_read / 8..bits_read / 8 + WINDOW) else { break };
        let window: __m256i = pod_read_unaligned(window);
        let tokens = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(tokens)));
        let fresh = tables[0].select(tokens);
        let len = tables[1].select(_mm256_srli_epi32::<3>(tokens));
        let distance = tables[2].select(_mm256_srli_epi32::<6>(tokens));

        let ends = prefix_sums(_mm256_add_epi32(
            _mm256_add_epi32(fresh.widths, len.widths),
            distance.widths,
        ));
        let (skipped, taken) = (bits_read % 8, _mm256_extract_epi32::<7>(ends) as usize);
        if skipped + taken > 8 * WINDOW {
            break;
        }
        let mut starts = _mm256_add_epi32(ends, _mm256_set1_epi32(skipped as i32));
        let columns =
            [(distance, &mut batch.distance), (len, &mut batch.len), (fresh, &mut batch.fresh)];
        for (classes, column) in columns {
            starts = _mm256_sub_epi32(starts, classes.widths);
            column[count..count + LANES].copy_from_slice(&classes.numbers(window, starts));
        }
        count += LANES;
        bits_read += taken;
    }
    reader.tokens = &reader.tokens[count - batch.count..];
    reader.bits_read = bits_read;
    batch.count = count;
    reader.fill(batch);
}

/// Each lane plus all those before it.
#[inline]
#[target_feature(enable = "avx2")]
fn prefix_sums(lanes: __m256i) -> __m256i {
    let pairs = _mm256_add_epi32(lanes, _mm256_slli_si256::<4>(lanes));
    let halves = _mm256_add_epi32(pairs, _mm256_slli_si256::<8>(pairs));
    let totals = _mm256_shuffle_epi32::<0xFF>(halves);
    // Zeros below, and the lower half's total above.
    _mm256_add_epi32(halves, _mm256_permute2x128_si256::<0x08>(totals, totals))
}
