//! Reads a group of steps with NEON.
//!
//! A table of eight classes fits two registers, and so do the extra bits of eight steps, nearly always.
//! So both are read by table look-ups, and prefix sums say where each number's bits lie.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::classes::NumberClasses;
use super::stored::{GROUP, StepClasses, StepGroup, StepReader};

/// The bytes of extra bits that are loaded for a group. A place among their bits fits a byte.
const WINDOW: usize = size_of::<uint8x16x2_t>();

/// Multiplying by this adds to each byte of a word all those before it.
const EACH_BYTE: u64 = u64::from_le_bytes([1; GROUP]);

/// One table for each of a step's numbers.
pub(super) struct ClassTables([ClassTable; 3]);

/// A number's classes by index.
struct ClassTable {
    widths: uint8x8_t,
    /// A word for each class: its first number, above its width in the low byte.
    classes: uint8x16x2_t,
}

impl ClassTable {
    fn new<const N: usize>(classes: &NumberClasses<N>) -> Self {
        let lanes: [_; GROUP] = std::array::from_fn(|lane| classes.0[lane % N]);
        Self {
            widths: cast(lanes.map(|class| class.width)),
            classes: cast(lanes.map(|class| class.first << 8 | u32::from(class.width))),
        }
    }

    /// The numbers of the classes at `indexes`, whose extra bits begin `starts` bits into `window`.
    #[inline]
    #[target_feature(enable = "neon")]
    fn numbers(&self, indexes: uint8x8_t, starts: uint8x8_t, window: uint8x16x2_t) -> [u32; GROUP] {
        let classes = words_at(self.classes, vshl_n_u8::<2>(indexes));
        let words = words_at(window, vshr_n_u8::<3>(starts));
        // A shift goes by the low byte of each lane, and to the right if that is negative.
        let shifts = spread(cast(vneg_s8(cast(vand_u8(starts, vdup_n_u8(7))))));
        let half = |at: usize| {
            let bits = vshlq_u32(words[at], cast(shifts[at]));
            let extra = vbicq_u32(bits, vshlq_u32(vdupq_n_u32(u32::MAX), cast(classes[at])));
            vsraq_n_u32::<8>(extra, classes[at])
        };
        cast([half(0), half(1)])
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
    #[target_feature(enable = "neon")]
    pub fn read_group(&self, reader: &mut StepReader<'_>, group: &mut StepGroup) {
        match self.numbers(reader) {
            Some(numbers) => group.0 = numbers,
            None => reader.read_group(group),
        }
    }

    /// Takes the next group, if it is whole and its extra bits fit a window.
    #[inline]
    #[target_feature(enable = "neon")]
    fn numbers(&self, reader: &mut StepReader<'_>) -> Option<[[u32; GROUP]; 3]> {
        let (&tokens, later_tokens) = reader.tokens.split_first_chunk::<GROUP>()?;
        let (first_byte, skipped) = (reader.bits_read / 8, reader.bits_read % 8);
        let window = cast(*reader.extras.get(first_byte..)?.first_chunk::<WINDOW>()?);
        let (tokens, three_bits) = (cast(tokens), vdup_n_u8(7));
        let indexes = [
            vand_u8(tokens, three_bits),
            vand_u8(vshr_n_u8::<3>(tokens), three_bits),
            vshr_n_u8::<6>(tokens),
        ];
        let width = |number: usize| vtbl1_u8(self.0[number].widths, indexes[number]);
        let widths = vadd_u8(vadd_u8(width(0), width(1)), width(2));
        let taken = usize::from(vaddlv_u8(widths));
        if skipped + taken >= 8 * WINDOW {
            return None;
        }
        reader.tokens = later_tokens;
        reader.bits_read += taken;

        let before_each = cast::<_, u64>(widths) << 8 | skipped as u64;
        let mut starts = cast(before_each.wrapping_mul(EACH_BYTE));
        let mut take = |number: usize| {
            let numbers = self.0[number].numbers(indexes[number], starts, window);
            starts = vadd_u8(starts, width(number));
            numbers
        };
        Some([take(0), take(1), take(2)])
    }
}

/// For each of eight places, the four bytes from there in `bytes`. Past the end they are zeros.
#[inline]
#[target_feature(enable = "neon")]
fn words_at(bytes: uint8x16x2_t, places: uint8x8_t) -> [uint32x4_t; 2] {
    let word = |places| cast(vqtbl2q_u8(bytes, vaddq_u8(places, cast([[0u8, 1, 2, 3]; 4]))));
    let [first, second] = spread(places);
    [word(first), word(second)]
}

/// Each of eight bytes, four times over.
#[inline]
#[target_feature(enable = "neon")]
fn spread(bytes: uint8x8_t) -> [uint8x16_t; 2] {
    let bytes = vcombine_u8(bytes, bytes);
    let pairs = vzip1q_u8(bytes, bytes);
    [vzip1q_u8(pairs, pairs), vzip2q_u8(pairs, pairs)]
}
