//! The sieve's AVX2 and AVX-512 kernels, chosen at run time.
//!
//! The wanted codewords are dealt into eight buckets. A few *projections* each take some bits of a
//! codeword to a byte, which says what buckets have a member with those bits. A codeword passes if
//! one bucket is in every answer.

use std::arch::x86_64::*;
use std::sync::LazyLock;

use super::{BATCH, Group, fill};
use crate::dictionary::NodeId;

/// A value proves that the processor has the instructions.
pub(super) struct Vector(Kernel);

enum Kernel {
    Avx512(Box<[[u8; 128]; 3]>),
    Avx2([[u8; 16]; 6]),
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Instructions {
    Portable,
    Avx2,
    Avx512,
}

/// The best that the processor has. To time the others, `VGREP_KERNEL` can say `avx2` or `portable`.
static BEST: LazyLock<Instructions> = LazyLock::new(|| {
    let limit = std::env::var("VGREP_KERNEL").unwrap_or_default();
    let has_avx512 = is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi");
    if limit == "portable" || !is_x86_feature_detected!("avx2") {
        Instructions::Portable
    } else if limit == "avx2" || !has_avx512 {
        Instructions::Avx2
    } else {
        Instructions::Avx512
    }
});

/// Seven bits each, as many as a two-register permutation can look up.
fn project_wide(node: NodeId) -> [u8; 3] {
    let [low, high] = node.0.to_le_bytes();
    [low, high, (u16::from(low) + u16::from(high)).div_ceil(2) as u8].map(|byte| byte & 127)
}

/// Four bits each, as many as a byte shuffle can look up.
fn project_narrow(node: NodeId) -> [u8; 6] {
    let [low, high] = node.0.to_le_bytes();
    let sum = low.wrapping_add(high);
    [low & 15, low >> 4, high & 15, high >> 4, sum & 15, sum >> 4]
}

impl Vector {
    /// The kernels for `runs` of neighbouring codewords that this processor can run, best first.
    pub fn available(runs: &[&[NodeId]]) -> impl Iterator<Item = Self> {
        let best_first = [Instructions::Avx512, Instructions::Avx2].into_iter();
        best_first.filter(|&instructions| instructions <= *BEST).map(|instructions| {
            Self(match instructions {
                Instructions::Avx512 => Kernel::Avx512(Box::new(deal(runs, project_wide))),
                _ => Kernel::Avx2(deal(runs, project_narrow)),
            })
        })
    }

    /// The time of a pass, in those of the quickest kernel.
    pub fn cost(&self) -> usize {
        match self.0 {
            Kernel::Avx512(_) => 1,
            Kernel::Avx2(_) => 2,
        }
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that has any.
    pub fn pass(&self, groups: &[Group], masks: &mut [u64; BATCH]) -> u64 {
        // SAFETY: `available` makes each kernel only after detecting its features.
        unsafe {
            match &self.0 {
                Kernel::Avx512(tables) => avx512(tables, groups, masks),
                Kernel::Avx2(tables) => avx2(tables, groups, masks),
            }
        }
    }
}

/// Puts each run, longest first, in the bucket that it widens least.
fn deal<const P: usize, const N: usize>(
    runs: &[&[NodeId]],
    project: fn(NodeId) -> [u8; P],
) -> [[u8; N]; P] {
    let mut runs = runs.to_vec();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    // For each projection and value, the buckets that have it. These are the tables.
    let mut tables = [[0u8; N]; P];
    // For each projection and bucket, how many values it has.
    let mut sizes = [[0f32; 8]; P];
    for run in runs {
        let (mut widened, mut own) = (sizes, [0u128; P]);
        for &node in run {
            for (index, value) in project(node).into_iter().enumerate() {
                if own[index] >> value & 1 == 0 {
                    own[index] |= 1 << value;
                    let lacking = !tables[index][usize::from(value)];
                    for (bucket, size) in widened[index].iter_mut().enumerate() {
                        *size += f32::from(lacking >> bucket & 1);
                    }
                }
            }
        }
        let growth: [f32; 8] = std::array::from_fn(|bucket| {
            let width = |sizes: &[[f32; 8]; P]| sizes.iter().map(|it| it[bucket]).product::<f32>();
            width(&widened) - width(&sizes)
        });
        let bucket = (0..8).min_by(|&a, &b| growth[a].total_cmp(&growth[b])).unwrap_or(0);
        for (sizes, widened) in sizes.iter_mut().zip(widened) {
            sizes[bucket] = widened[bucket];
        }
        for &node in run {
            for (table, value) in tables.iter_mut().zip(project(node)) {
                table[usize::from(value)] |= 1 << bucket;
            }
        }
    }
    tables
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
fn avx512(tables: &[[u8; 128]; 3], groups: &[Group], masks: &mut [u64; BATCH]) -> u64 {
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
fn avx2(tables: &[[u8; 16]; 6], groups: &[Group], masks: &mut [u64; BATCH]) -> u64 {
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
