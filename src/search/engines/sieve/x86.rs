//! The sieve's AVX2 and AVX-512 kernels, chosen at run time.

use std::arch::x86_64::*;
use std::iter::once_with;

use super::buckets::{fill_buckets, project_narrow};
use super::{BATCH, CodewordGroup, fill};
use crate::dictionary::NodeId;
use crate::processor::{has_avx2, has_avx512};

/// A vector kernel. One is made only if the processor has its instructions.
pub(super) struct Vector(Kernel);

enum Kernel {
    Avx512(Box<[[u8; 128]; 3]>),
    Avx2([[u8; 16]; 6]),
}

/// Three projections of seven bits each, which is as many bits as a two-register permutation can
/// look up.
fn project_wide(node: NodeId) -> [u8; 3] {
    let [low, high] = node.0.to_le_bytes();
    [low, high, (u16::from(low) + u16::from(high)).div_ceil(2) as u8].map(|byte| byte & 127)
}

impl Vector {
    /// The kernels for `runs` of neighbouring codewords that this processor can run, best first.
    pub fn available(runs: &[&[NodeId]]) -> impl Iterator<Item = Self> {
        let wide =
            || has_avx512().then(|| Kernel::Avx512(Box::new(fill_buckets(runs, project_wide))));
        let narrow = || has_avx2().then(|| Kernel::Avx2(fill_buckets(runs, project_narrow)));
        once_with(wide).chain(once_with(narrow)).flatten().map(Self)
    }

    /// The time of a pass, where that of the fastest kernel is 1.
    pub fn cost(&self) -> usize {
        match self.0 {
            Kernel::Avx512(_) => 1,
            Kernel::Avx2(_) => 2,
        }
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that has any.
    pub fn pass(&self, groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
        // SAFETY: `available` makes each kernel only after detecting its features.
        unsafe {
            match &self.0 {
                Kernel::Avx512(tables) => avx512(tables, groups, masks),
                Kernel::Avx2(tables) => avx2(tables, groups, masks),
            }
        }
    }
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
fn avx512(tables: &[[u8; 128]; 3], groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
    let tables: [[__m512i; 2]; 3] = bytemuck::cast(*tables);
    let evens: __m512i = bytemuck::cast(std::array::from_fn::<u8, 64, _>(|at| 2 * at as u8));
    let odds = _mm512_add_epi8(evens, _mm512_set1_epi8(1));
    let look_up =
        |[first, second]: [__m512i; 2], index| _mm512_permutex2var_epi8(first, index, second);
    fill(groups, masks, |&group| {
        let group: [__m512i; 2] = bytemuck::cast(group);
        let (low, high) = (look_up(group, evens), look_up(group, odds));
        let both = _mm512_and_si512(look_up(tables[0], low), look_up(tables[1], high));
        _mm512_test_epi8_mask(both, look_up(tables[2], _mm512_avg_epu8(low, high)))
    })
}

#[target_feature(enable = "avx2")]
fn avx2(tables: &[[u8; 16]; 6], groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
    let tables: [__m256i; 6] = tables.map(|table| bytemuck::cast([table; 2]));
    let (nibble, byte) = (_mm256_set1_epi8(15), _mm256_set1_epi16(255));
    let look_up = |index: usize, bytes: __m256i| {
        let low = _mm256_shuffle_epi8(tables[index], _mm256_and_si256(bytes, nibble));
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble);
        _mm256_and_si256(low, _mm256_shuffle_epi8(tables[index + 1], high))
    };
    let half = |first: __m256i, second: __m256i| {
        let low =
            _mm256_packus_epi16(_mm256_and_si256(first, byte), _mm256_and_si256(second, byte));
        let high =
            _mm256_packus_epi16(_mm256_srli_epi16::<8>(first), _mm256_srli_epi16::<8>(second));
        let both = _mm256_and_si256(look_up(0, low), look_up(2, high));
        let buckets = _mm256_and_si256(both, look_up(4, _mm256_add_epi8(low, high)));
        // Packing works within each 128 bits, and leaves the middle two quarters swapped.
        let buckets = _mm256_permute4x64_epi64::<0b11_01_10_00>(buckets);
        u64::from(!_mm256_movemask_epi8(_mm256_cmpeq_epi8(buckets, _mm256_setzero_si256())) as u32)
    };
    fill(groups, masks, |&group| {
        let [a, b, c, d]: [__m256i; 4] = bytemuck::cast(group);
        half(a, b) | half(c, d) << 32
    })
}
