//! Divides numbers into a few classes, each a run of 2^width neighbours, at the least cost in bits.

/// The most extra bits for one number. A step's three can then be read in one 64-bit load.
pub(super) const MAX_WIDTH: u8 = 19;

/// The 2^`width` numbers from `first` on.
#[derive(Clone, Copy, Default)]
pub(super) struct Class {
    pub first: u32,
    pub width: u8,
}

/// `N` classes, each starting where the one before ends.
pub(super) struct NumberClasses<const N: usize>(pub [Class; N]);

impl<const N: usize> NumberClasses<N> {
    /// The first class starts at `least`. `None` if a width is over [`MAX_WIDTH`].
    pub fn new(least: u32, widths: [u8; N]) -> Option<Self> {
        let mut next = least;
        let class = |width: u8| {
            let first = next;
            next += 1 << width;
            Class { first, width }
        };
        widths.iter().all(|&width| width <= MAX_WIDTH).then(|| Self(widths.map(class)))
    }

    /// Chooses the widths, in non-decreasing order, with which `numbers` take the fewest extra
    /// bits. Each number must be from `least` to 2²⁰.
    pub fn fitted(least: u32, numbers: impl Iterator<Item = u32> + Clone) -> Self {
        let most = numbers.clone().max().unwrap_or(least);
        let mut at_least = vec![0; (most - least) as usize + 1];
        numbers.for_each(|number| at_least[(number - least) as usize] += 1);
        let mut total = 0;
        for count in at_least.iter_mut().rev() {
            total += *count;
            *count = total;
        }
        let mut fit =
            WidthSearch { at_least, widths: [0; N], best: [MAX_WIDTH; N], best_bits: u32::MAX };
        fit.try_from(0, 0, 0);
        Self::new(least, fit.best).expect("no wider class is tried")
    }

    pub fn widths(&self) -> [u8; N] {
        self.0.map(|class| class.width)
    }

    /// The index of the class that holds `number`.
    pub fn index_of(&self, number: u32) -> usize {
        self.0[1..].iter().filter(|class| class.first <= number).count()
    }
}

/// A branch-and-bound search for the best widths.
struct WidthSearch<const N: usize> {
    /// `at_least[i]` is how many numbers are at least `i` above the lowest that is allowed.
    at_least: Vec<u32>,
    widths: [u8; N],
    best: [u8; N],
    best_bits: u32,
}

impl<const N: usize> WidthSearch<N> {
    /// The classes before `class` hold the numbers below `first`, in `bits` bits.
    fn try_from(&mut self, class: usize, first: usize, bits: u32) {
        let Some(&left) = self.at_least.get(first) else {
            (self.best, self.best_bits) = (self.widths, bits);
            self.best[class..].fill(0);
            return;
        };
        if class == N {
            return;
        }
        let narrowest = self.widths[..class].last().copied().unwrap_or(0);
        for width in narrowest..=MAX_WIDTH {
            if bits + left * u32::from(width) >= self.best_bits {
                break;
            }
            let end = first + (1 << width);
            let inside = left - self.at_least.get(end).unwrap_or(&0);
            self.widths[class] = width;
            self.try_from(class + 1, end, bits + inside * u32::from(width));
        }
    }
}
