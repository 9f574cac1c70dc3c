//! Reads a group of steps with AVX2.
//!
//! A table of eight classes fits a register, and so do the extra bits of eight steps, nearly always.
//! So both are looked up by a permutation, and prefix sums say where each step's bits lie.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::classes::NumberClasses;
use super::stored::{GROUP, StepClasses, StepGroup, StepReader};

/// The bytes of extra bits that are loaded for a group.
const WINDOW: usize = size_of::<__m256i>();

/// One table for each of a step's numbers.
pub(super) struct ClassTables([ClassTable; 3]);

/// A number's classes by index, repeated to fill the lanes.
struct ClassTable {
    firsts: __m256i,
    widths: __m256i,
    /// As many low bits as the width.
    masks: __m256i,
}

impl ClassTable {
    fn new<const N: usize>(classes: &NumberClasses<N>) -> Self {
        let lanes: [_; GROUP] = std::array::from_fn(|lane| classes.0[lane % N]);
        Self {
            firsts: cast(lanes.map(|class| class.first)),
            widths: cast(lanes.map(|class| u32::from(class.width))),
            masks: cast(lanes.map(|class| (1u32 << class.width) - 1)),
        }
    }
}

impl ClassTables {
    pub fn new(classes: &StepClasses) -> Self {
        Self([
            ClassTable::new(&classes.fresh),
            ClassTable::new(&classes.len),
            ClassTable::new(&classes.distance),
        ])
    }

    /// Does what [`StepReader::read_group`] does, and calls that for a group that does not fit the
    /// registers.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn read_group(&self, reader: &mut StepReader<'_>, group: &mut StepGroup) {
        match self.numbers(reader) {
            Some(numbers) => group.0 = cast(numbers),
            None => reader.read_group(group),
        }
    }

    /// Takes the next group, if it is whole, its extra bits fit a window, and each step's fit a lane.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn numbers(&self, reader: &mut StepReader<'_>) -> Option<[__m256i; 3]> {
        let (&tokens, later_tokens) = reader.tokens.split_first_chunk::<GROUP>()?;
        let (first_byte, skipped) = (reader.bits_read / 8, reader.bits_read % 8);
        let window = window_of(reader.extras.get(first_byte..)?);
        let tokens = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64::from_le_bytes(tokens)));
        // A permutation looks at the low three bits of each index.
        let classes = [tokens, _mm256_srli_epi32::<3>(tokens), _mm256_srli_epi32::<6>(tokens)];
        let look_up = |number: usize, column| _mm256_permutevar8x32_epi32(column, classes[number]);
        let width = |number: usize| look_up(number, self.0[number].widths);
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
            let extra = _mm256_and_si256(bits, look_up(number, self.0[number].masks));
            bits = _mm256_srlv_epi32(bits, width(number));
            _mm256_add_epi32(look_up(number, self.0[number].firsts), extra)
        };
        Some([take(0), take(1), take(2)])
    }
}

/// The first [`WINDOW`] of `bytes`, padded with zeros if there are fewer.
#[inline]
fn window_of(bytes: &[u8]) -> __m256i {
    if let Some(&window) = bytes.first_chunk::<WINDOW>() {
        return cast(window);
    }
    let mut window = [0; WINDOW];
    window[..bytes.len()].copy_from_slice(bytes);
    cast(window)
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
