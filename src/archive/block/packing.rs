//! Codewords packed to their width.
//!
//! They go in groups of 256, dealt across 16 lanes. Each lane is a bit stream of its own, and the
//! lanes' 16-bit words are interleaved. Every lane then needs the same shifts at the same time, so
//! the compiler vectorises widening on any processor. The last, partial group is a single stream.

use crate::dictionary::Width;

const LANES: usize = 16;
const GROUP: usize = 16 * LANES;

/// The bytes that `count` codewords take. Always even.
pub(super) fn packed_len(count: usize, width: Width) -> usize {
    (count * width.bits()).div_ceil(16) * 2
}

pub(super) fn pack(codewords: &[u16], width: Width, out: &mut Vec<u8>) {
    let (groups, rest) = codewords.as_chunks::<GROUP>();
    groups.iter().for_each(|group| pack_lanes::<LANES>(group, width, out));
    pack_lanes::<1>(rest, width, out);
}

fn pack_lanes<const N: usize>(codewords: &[u16], width: Width, out: &mut Vec<u8>) {
    let (mut pending, mut bits) = ([0u32; N], 0);
    let mut flush = |pending: &mut [u32; N]| {
        out.extend_from_slice(pending.map(|lane| (lane as u16).to_le_bytes()).as_flattened());
        *pending = pending.map(|lane| lane >> 16);
    };
    for row in codewords.as_chunks::<N>().0 {
        pending = std::array::from_fn(|lane| pending[lane] | u32::from(row[lane]) << bits);
        bits += width.bits();
        if bits >= 16 {
            flush(&mut pending);
            bits -= 16;
        }
    }
    if bits > 0 {
        flush(&mut pending);
    }
}

/// The `count` codewords in `packed`, which is [`packed_len`] bytes long. They are widened into
/// `buffer` unless they can be used where they lie.
pub(super) fn unpack<'a>(
    packed: &'a [u8],
    count: usize,
    width: Width,
    buffer: &'a mut Vec<u16>,
) -> &'a [u16] {
    if width == Width::MAX
        && cfg!(target_endian = "little")
        && let Ok(codewords) = bytemuck::try_cast_slice(packed)
    {
        return codewords;
    }
    let widen = [
        widen::<8>,
        widen::<9>,
        widen::<10>,
        widen::<11>,
        widen::<12>,
        widen::<13>,
        widen::<14>,
        widen::<15>,
        widen::<16>,
    ];
    buffer.resize(buffer.len().max(count), 0);
    widen[width.bits() - 8](packed.as_chunks().0, &mut buffer[..count]);
    &buffer[..count]
}

fn widen<const BITS: usize>(words: &[[u8; 2]], codewords: &mut [u16]) {
    let (groups, rest) = codewords.as_chunks_mut::<GROUP>();
    let (grouped, last) = words.split_at(groups.len() * BITS * LANES);
    for (group, words) in
        groups.iter_mut().zip(grouped.as_chunks::<LANES>().0.as_chunks::<BITS>().0)
    {
        let rows = group.as_chunks_mut::<LANES>().0;
        // Spelled out, so that each row's shifts are constants.
        macro_rules! each_row {
            ($($row:literal)*) => { $(rows[$row] = row::<BITS, LANES>(words, $row);)* };
        }
        each_row!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    }
    for (index, codeword) in rest.iter_mut().enumerate() {
        [*codeword] = row::<BITS, 1>(last.as_chunks().0, index);
    }
}

/// Codeword number `index` of each of `N` lanes.
#[inline(always)]
fn row<const BITS: usize, const N: usize>(words: &[[[u8; 2]; N]], index: usize) -> [u16; N] {
    let (word, shift) = (index * BITS / 16, index * BITS % 16);
    let mut row = [0; N];
    for (lane, codeword) in row.iter_mut().enumerate() {
        let mut bits = u16::from_le_bytes(words[word][lane]) >> shift;
        if shift + BITS > 16 {
            bits |= u16::from_le_bytes(words[word + 1][lane]) << (16 - shift);
        }
        *codeword = bits & (u16::MAX >> (16 - BITS));
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The layout as `docs/format.md` words it, a bit at a time.
    fn naive_pack(codewords: &[u16], bits: usize) -> Vec<u8> {
        let mut packed = vec![0; (codewords.len() * bits).div_ceil(16) * 2];
        for (index, codeword) in codewords.iter().enumerate() {
            let (group, place) = (index / 256, index % 256);
            let lanes = if group < codewords.len() / 256 { 16 } else { 1 };
            for bit in (0..bits).filter(|bit| codeword >> bit & 1 == 1) {
                let in_lane = place / lanes * bits + bit;
                let word = group * 16 * bits + in_lane / 16 * lanes + place % lanes;
                packed[2 * word + in_lane % 16 / 8] |= 1 << (in_lane % 8);
            }
        }
        packed
    }

    #[test]
    fn every_width_packs_as_documented_and_comes_back_at_any_alignment() {
        let mut rng = fastrand::Rng::with_seed(1);
        for width in Width::all() {
            for count in [0, 1, 15, 255, 256, 257, 1000] {
                let codewords: Vec<u16> =
                    (0..count).map(|_| rng.usize(..width.codewords()) as u16).collect();
                for lead in 0..2 {
                    let mut packed = vec![0; lead];
                    pack(&codewords, width, &mut packed);
                    assert_eq!(packed[lead..], naive_pack(&codewords, width.bits()));
                    assert_eq!(packed.len() - lead, packed_len(count, width));
                    assert_eq!(unpack(&packed[lead..], count, width, &mut vec![7; 300]), codewords);
                }
            }
        }
    }
}
