//! Which vector instructions the kernels may use.
//!
//! They use the best that the processor has. To time or test the others, the environment variable
//! `VGREP_KERNEL` can say `avx2` or `portable`.

use std::sync::LazyLock;

#[cfg(target_arch = "aarch64")]
pub use arm::*;
#[cfg(target_arch = "x86_64")]
pub use x86::*;

fn is_limited_to(kernel: &str) -> bool {
    std::env::var_os("VGREP_KERNEL").is_some_and(|limit| limit == kernel)
}

/// False if only the portable kernels are wanted. SSE2 and NEON need no other test, since every x86-64
/// processor has the one and every 64-bit Arm processor the other.
#[inline]
pub fn allows_vectors() -> bool {
    static ALLOWS: LazyLock<bool> = LazyLock::new(|| !is_limited_to("portable"));
    *ALLOWS
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use super::{LazyLock, allows_vectors, is_limited_to};

    #[inline]
    pub fn has_avx2() -> bool {
        static HAS: LazyLock<bool> =
            LazyLock::new(|| allows_vectors() && is_x86_feature_detected!("avx2"));
        *HAS
    }

    /// Whether AVX-512 may be used, including its byte instructions BW and VBMI.
    pub fn has_avx512() -> bool {
        static HAS: LazyLock<bool> = LazyLock::new(|| {
            has_avx2()
                && !is_limited_to("avx2")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512vbmi")
        });
        *HAS
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    /// Packs 64 bytes, each all ones or all zeros, into a bit each. NEON has no single instruction
    /// for this.
    #[inline]
    #[target_feature(enable = "neon")]
    pub fn bits_of([a, b, c, d]: [uint8x16_t; 4]) -> u64 {
        let places: uint8x16_t = bytemuck::cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2]);
        let pairs = |first, second| vpaddq_u8(vandq_u8(first, places), vandq_u8(second, places));
        let fours = vpaddq_u8(pairs(a, b), pairs(c, d));
        vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
    }
}
