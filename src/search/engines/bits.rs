//! Helpers for using a `u64` as a set of bits.

/// The number of each bit in `set`, lowest first.
pub(super) fn each(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

/// A bit for each of `flags`, which are zeros and ones.
#[inline]
pub(super) fn from_flags(flags: &[u8; 32]) -> u64 {
    // Eight at a time: the multiplication gathers the bytes' low bits in the top byte.
    let gather =
        |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rfold(0, |set, eight| set << 8 | gather(eight))
}
