//! The sieve's AVX2 and AVX-512 kernels, chosen at run time.
//!
//! The wanted codewords are dealt into eight buckets. A few *projections* each take some bits of a
//! codeword to a byte, which says what buckets have a member with those bits. A codeword passes if
//! one bucket is in every answer.

use std::arch::x86_64::*;

use super::masks::each;
use crate::dictionary::{NodeId, NodeMap};

/// Beyond this many wanted codewords the buckets let everything through.
const MOST_WANTED: usize = 4096;
/// A vector kernel beats the portable one while at most one codeword in this many passes.
const RARITY: usize = 16;

/// A value proves that the processor has the instructions.
pub(super) struct Vector(Kernel);

enum Kernel {
    Avx512(Box<[[u8; 128]; 3]>),
    Avx2([[u8; 16]; 6]),
}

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
    /// The kernels that this processor can run, best first.
    pub fn available(wanted: &[NodeId]) -> impl Iterator<Item = Self> {
        let wide = is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi");
        let wide = wide
            .then_some(wanted)
            .into_iter()
            .map(|w| Kernel::Avx512(Box::new(deal(w, project_wide))));
        let narrow = is_x86_feature_detected!("avx2").then_some(wanted);
        let narrow = narrow.into_iter().map(|wanted| Kernel::Avx2(deal(wanted, project_narrow)));
        wide.chain(narrow).take(if wanted.len() <= MOST_WANTED { 2 } else { 0 }).map(Self)
    }

    pub fn is_selective(&self, sample: &[NodeId]) -> bool {
        let groups = sample.as_chunks().0;
        let mut masks = vec![0; groups.len()];
        self.pass(groups, &mut masks);
        masks.iter().map(|mask| mask.count_ones() as usize).sum::<usize>() * RARITY <= sample.len()
    }

    /// Appends the places of the `wanted` codewords, and returns how many of `nodes` it looked at.
    pub fn find(&self, nodes: &[NodeId], wanted: &NodeMap<bool>, places: &mut Vec<u32>) -> usize {
        let (groups, mut masks) = (nodes.as_chunks().0, [0; 64]);
        for (batch, start) in groups.chunks(64).zip((0..).step_by(64 * 64)) {
            for group in each(self.pass(batch, &mut masks)) {
                for at in each(masks[group]).map(|bit| start + 64 * group + bit) {
                    places.push(at as u32);
                    places.truncate(places.len() - usize::from(!wanted[nodes[at]]));
                }
            }
        }
        64 * groups.len()
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that is
    /// not empty, if there are at most 64.
    fn pass(&self, groups: &[[NodeId; 64]], masks: &mut [u64]) -> u64 {
        // SAFETY: `available` makes each kernel only after detecting its features.
        unsafe {
            match &self.0 {
                Kernel::Avx512(tables) => avx512(tables, groups, masks),
                Kernel::Avx2(tables) => avx2(tables, groups, masks),
            }
        }
    }
}

/// The loop that both kernels share. It has no branch and no call, so the tables stay in registers.
#[inline(always)]
fn fill(groups: &[[NodeId; 64]], masks: &mut [u64], mask_of: impl Fn([NodeId; 64]) -> u64) -> u64 {
    let mut any = 0;
    for (number, (&group, mask)) in groups.iter().zip(masks).enumerate() {
        *mask = mask_of(group);
        any |= u64::from(*mask != 0).wrapping_shl(number as u32);
    }
    any
}

/// Puts each run of neighbouring codewords, longest first, in the bucket that it widens least.
fn deal<const P: usize, const N: usize>(
    wanted: &[NodeId],
    project: fn(NodeId) -> [u8; P],
) -> [[u8; N]; P] {
    let mut runs: Vec<&[NodeId]> =
        wanted.chunk_by(|a, b| b.0 - a.0 == 1 && a.0 >> 8 == b.0 >> 8).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    // For each bucket and projection, the set of values in it.
    let mut buckets = [[0u128; P]; 8];
    let width =
        |sets: [u128; P]| sets.iter().map(|set| u64::from(set.count_ones())).product::<u64>();
    for run in runs {
        let mut own = [0u128; P];
        for &node in run {
            own.iter_mut().zip(project(node)).for_each(|(set, value)| *set |= 1 << value);
        }
        let joined = |bucket: &[u128; P]| std::array::from_fn(|index| bucket[index] | own[index]);
        if let Some(bucket) =
            buckets.iter_mut().min_by_key(|bucket| width(joined(bucket)) - width(**bucket))
        {
            *bucket = joined(bucket);
        }
    }
    let answer = |index: usize, value: usize| {
        (0..8).map(|bucket| ((buckets[bucket][index] >> value & 1) as u8) << bucket).sum()
    };
    std::array::from_fn(|index| std::array::from_fn(|value| answer(index, value)))
}

#[target_feature(enable = "avx512bw,avx512vbmi")]
fn avx512(tables: &[[u8; 128]; 3], groups: &[[NodeId; 64]], masks: &mut [u64]) -> u64 {
    let tables: [[__m512i; 2]; 3] = bytemuck::cast(*tables);
    let evens: __m512i = bytemuck::cast(std::array::from_fn::<u8, 64, _>(|at| 2 * at as u8));
    let odds = _mm512_add_epi8(evens, _mm512_set1_epi8(1));
    let look_up =
        |[first, second]: [__m512i; 2], index| _mm512_permutex2var_epi8(first, index, second);
    fill(groups, masks, |group| {
        let group: [__m512i; 2] = bytemuck::cast(group);
        let (low, high) = (look_up(group, evens), look_up(group, odds));
        let both = _mm512_and_si512(look_up(tables[0], low), look_up(tables[1], high));
        _mm512_test_epi8_mask(both, look_up(tables[2], _mm512_avg_epu8(low, high)))
    })
}

#[target_feature(enable = "avx2")]
fn avx2(tables: &[[u8; 16]; 6], groups: &[[NodeId; 64]], masks: &mut [u64]) -> u64 {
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
    fill(groups, masks, |group| {
        let [a, b, c, d]: [__m256i; 4] = bytemuck::cast(group);
        half(a, b) | half(c, d) << 32
    })
}
