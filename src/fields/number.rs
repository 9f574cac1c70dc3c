//! Decimal numbers of any length, compared without rounding.

use std::cmp::Ordering;

/// A number as `0.DIGITS` times ten to the power of `magnitude`.
#[derive(Clone, Copy, Debug)]
pub struct Number<'a> {
    is_negative: bool,
    /// From the first digit that is not zero to the last, with any point between them. Empty for zero.
    significant: &'a [u8],
    magnitude: i64,
}

impl<'a> Number<'a> {
    /// Reads a number as JSON writes one. It may also have a plus sign or leading zeros, or lack the
    /// digits on one side of its point. One whose exponent needs over 32 bits is taken for a word.
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let (is_negative, text) = match text {
            [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
            _ => (false, text),
        };
        let count_digits = |text: &[u8]| text.iter().take_while(|it| it.is_ascii_digit()).count();
        let point = count_digits(text);
        let fraction_len = text[point..].strip_prefix(b".").map(count_digits);
        if point + fraction_len.unwrap_or(0) == 0 {
            return None;
        }
        let (digits, rest) = text.split_at(point + fraction_len.map_or(0, |len| len + 1));
        let exponent: i32 = match rest {
            [] => 0,
            [b'e' | b'E', exponent @ ..] => str::from_utf8(exponent).ok()?.parse().ok()?,
            _ => return None,
        };
        let counts = |byte: &u8| matches!(byte, b'1'..=b'9');
        let Some((first, last)) =
            digits.iter().position(counts).zip(digits.iter().rposition(counts))
        else {
            return Some(Self { is_negative: false, significant: &[], magnitude: 0 });
        };
        let places = point as i64 - first as i64 + i64::from(first > point);
        let magnitude = places + i64::from(exponent);
        Some(Self { is_negative, significant: &digits[first..=last], magnitude })
    }

    /// Its digits, less the zeros at either end.
    pub fn digits(&self) -> impl Iterator<Item = u8> {
        self.significant.iter().copied().filter(u8::is_ascii_digit)
    }

    /// How many digits stand before its point, if it is 1 or more.
    pub fn whole_digits(&self) -> Option<u64> {
        u64::try_from(self.magnitude).ok().filter(|&digits| digits > 0 && !self.is_negative)
    }

    pub fn compare(&self, other: &Number<'_>) -> Ordering {
        self.sign().cmp(&other.sign()).then_with(|| {
            let by_size = self
                .magnitude
                .cmp(&other.magnitude)
                .then_with(|| self.digits().cmp(other.digits()));
            if self.is_negative { by_size.reverse() } else { by_size }
        })
    }

    fn sign(&self) -> i8 {
        if self.is_negative { -1 } else { i8::from(!self.significant.is_empty()) }
    }
}
