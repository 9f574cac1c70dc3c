//! Reads a group of steps with AVX2.
//!
//! A table of eight classes fits a register, and so do the extra bits of eight steps, nearly always.
//! So both are looked up by a permutation, and prefix sums say where each number and each step lies.

use std::arch::x86_64::*;

use bytemuck::{cast, pod_read_unaligned};

use super::batch::{GROUP, MOVE, StepBatch};
use super::classes::Classes;
use super::stored::{StepClasses, StepReader};

/// The bytes of extra bits that are loaded for a group.
const WINDOW: usize = size_of::<__m256i>();

/// For each of a step's numbers, its classes by index, repeated to fill the lanes. A class is its first
/// number, above its width in the low byte.
pub(super) struct Tables([__m256i; 3]);

impl Tables {
    pub fn new(classes: &StepClasses) -> Self {
        fn table<const N: usize>(classes: &Classes<N>) -> __m256i {
            let lanes: [_; GROUP] = std::array::from_fn(|lane| classes.0[lane % N]);
            cast(lanes.map(|class| class.first << 8 | u32::from(class.width)))
        }
        Self([table(&classes.fresh), table(&classes.len), table(&classes.distance)])
    }

    /// Does what [`StepReader::read_group`] does, and leaves to it the groups that do not fit.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn read_group(&self, reader: &mut StepReader<'_>, batch: &mut StepBatch) {
        let Some([fresh, len, distance]) = self.numbers(reader) else {
            return reader.read_group(batch);
        };
        let at = batch.steps();
        let after = |before: u32, counts| _mm256_add_epi32(splat(before), prefix_sums(counts));
        let taken = after(batch.taken[at], fresh);
        let ends = after(batch.starts[at], _mm256_add_epi32(fresh, len));
        let store = |column: &mut [u32], lanes: __m256i| {
            column[..GROUP].copy_from_slice(&cast::<_, [u32; GROUP]>(lanes));
        };
        store(&mut batch.taken[at + 1..], taken);
        store(&mut batch.starts[at + 1..], ends);
        store(&mut batch.copies[at..], _mm256_sub_epi32(ends, len));
        store(&mut batch.distances[at..], distance);
        batch.long_runs[batch.groups] = above(fresh, MOVE as u32);
        batch.groups += 1;
    }

    /// Takes the next group, if it is whole, its extra bits fit a window, and each step's fit a lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn numbers(&self, reader: &mut StepReader<'_>) -> Option<[__m256i; 3]> {
        let (&tokens, later_tokens) = reader.tokens.split_first_chunk::<GROUP>()?;
        let (first_byte, skipped) = (reader.bits_read / 8, reader.bits_read % 8);
        let window = pod_read_unaligned(reader.extras.get(first_byte..first_byte + WINDOW)?);
        let tokens = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(tokens)));
        // A permutation looks at the low three bits of each index.
        let classes = [
            _mm256_permutevar8x32_epi32(self.0[0], tokens),
            _mm256_permutevar8x32_epi32(self.0[1], _mm256_srli_epi32::<3>(tokens)),
            _mm256_permutevar8x32_epi32(self.0[2], _mm256_srli_epi32::<6>(tokens)),
        ];
        let width = |number: usize| _mm256_and_si256(classes[number], splat(0xFF));
        let widths = _mm256_add_epi32(_mm256_add_epi32(width(0), width(1)), width(2));
        let ends = prefix_sums(widths);
        let taken = _mm256_extract_epi32::<7>(ends) as usize;
        if skipped + taken > 8 * WINDOW || above(widths, u32::BITS) != 0 {
            return None;
        }
        reader.tokens = later_tokens;
        reader.bits_read += taken;

        let starts = _mm256_add_epi32(_mm256_sub_epi32(ends, widths), splat(skipped as u32));
        let mut bits = bits_from(window, starts);
        let mut take = |number: usize| {
            let extra =
                _mm256_andnot_si256(_mm256_sllv_epi32(splat(u32::MAX), width(number)), bits);
            bits = _mm256_srlv_epi32(bits, width(number));
            _mm256_add_epi32(_mm256_srli_epi32::<8>(classes[number]), extra)
        };
        Some([take(0), take(1), take(2)])
    }
}

#[inline]
fn splat(value: u32) -> __m256i {
    cast([value; GROUP])
}

/// A bit for each lane that is over `bound`. Both are below 2³¹.
#[inline]
#[target_feature(enable = "avx2")]
fn above(lanes: __m256i, bound: u32) -> u8 {
    _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(lanes, splat(bound)))) as u8
}

/// For each lane, the 32 bits that begin `starts` bits into `window`.
#[inline]
#[target_feature(enable = "avx2")]
fn bits_from(window: __m256i, starts: __m256i) -> __m256i {
    let (words, shifts) = (_mm256_srli_epi32::<5>(starts), _mm256_and_si256(starts, splat(31)));
    let low = _mm256_permutevar8x32_epi32(window, words);
    let high = _mm256_permutevar8x32_epi32(window, _mm256_add_epi32(words, splat(1)));
    _mm256_or_si256(
        _mm256_srlv_epi32(low, shifts),
        _mm256_sllv_epi32(high, _mm256_sub_epi32(splat(32), shifts)),
    )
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
