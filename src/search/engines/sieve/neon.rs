//! The sieve's NEON kernel.

use std::arch::aarch64::*;

use super::buckets::{fill_buckets, project_narrow};
use super::{BATCH, CodewordGroup, PORTABLE_COST, fill};
use crate::dictionary::NodeId;
use crate::processor::{allows_vectors, bits_of};

pub(super) struct Vector([[u8; 16]; 6]);

impl Vector {
    /// The kernel for `runs` of neighbouring codewords.
    pub fn available(runs: &[&[NodeId]]) -> impl Iterator<Item = Self> {
        allows_vectors().then(|| Self(fill_buckets(runs, project_narrow))).into_iter()
    }

    /// The time of a pass. It was estimated by counting instructions against the portable kernel,
    /// and not measured.
    pub fn cost(&self) -> usize {
        PORTABLE_COST / 2
    }

    /// Sets a bit in `masks` for each codeword that passes, and returns one for each mask that has any.
    pub fn pass(&self, groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
        // SAFETY: every 64-bit Arm processor has NEON.
        unsafe { neon(&self.0, groups, masks) }
    }
}

#[target_feature(enable = "neon")]
fn neon(tables: &[[u8; 16]; 6], groups: &[CodewordGroup], masks: &mut [u64; BATCH]) -> u64 {
    let tables: [uint8x16_t; 6] = bytemuck::cast(*tables);
    let look_up = |index: usize, bytes| {
        let low = vqtbl1q_u8(tables[index], vandq_u8(bytes, vdupq_n_u8(15)));
        vandq_u8(low, vqtbl1q_u8(tables[index + 1], vshrq_n_u8::<4>(bytes)))
    };
    let quarter = |[first, second]: [uint8x16_t; 2]| {
        let (low, high) = (vuzp1q_u8(first, second), vuzp2q_u8(first, second));
        vtstq_u8(vandq_u8(look_up(0, low), look_up(2, high)), look_up(4, vaddq_u8(low, high)))
    };
    fill(groups, masks, |&group| {
        let [a, b, c, d]: [[uint8x16_t; 2]; 4] = bytemuck::cast(group);
        bits_of([quarter(a), quarter(b), quarter(c), quarter(d)])
    })
}
