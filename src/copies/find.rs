//! Finds the copies that pay, by hash chains on pairs of codewords and lazy matching, as gzip does.
//!
//! A copy is priced in time as well as in bits, since most searches have to expand it.

use super::stored::store;
use super::{SHORTEST_COPY, Step};

/// The longest sequence in which copies are looked for.
const MAX_CODEWORDS: usize = 1 << 20;
const HASH_BITS: u32 = 16;
/// About what a step takes in bits, beside the logarithm of its distance.
const STEP_BITS: i32 = 10;

/// How hard to look for copies.
#[derive(Clone, Copy, Debug)]
pub struct CopyEffort {
    /// How many earlier places are compared with each place.
    pub tries: usize,
    /// How many bits a copy must save to be worth the time that it takes to expand.
    pub least_saving: i32,
}

/// Splits sequence after sequence, in the same memory. No result depends on an earlier one.
pub struct CopyFinder {
    effort: CopyEffort,
    /// One more than the latest place with each hash, or zero.
    heads: Vec<u32>,
    /// The same for the place before each place that has been entered.
    earlier: Vec<u32>,
    steps: Vec<Step>,
}

#[derive(Clone, Copy, Default)]
struct Match {
    len: usize,
    distance: usize,
    /// The bits saved, beyond the least that is asked.
    profit: i32,
}

impl CopyFinder {
    pub fn new(effort: CopyEffort) -> Self {
        Self { effort, heads: vec![0; 1 << HASH_BITS], earlier: Vec::new(), steps: Vec::new() }
    }

    /// The fresh codewords and the stored copies, which are empty if none pays. A fresh codeword
    /// takes `width` bits.
    pub fn split(&mut self, codewords: &[u16], width: usize) -> (Vec<u16>, Vec<u8>) {
        self.find(&codewords[..codewords.len().min(MAX_CODEWORDS)], width as i32);
        let (mut fresh, mut rest) = (Vec::new(), codewords);
        for step in &self.steps {
            fresh.extend_from_slice(&rest[..step.fresh as usize]);
            rest = &rest[(step.fresh + step.len) as usize..];
        }
        fresh.extend_from_slice(rest);
        let copies = store(&self.steps);
        if 8 * copies.len() < width * (codewords.len() - fresh.len()) {
            (fresh, copies)
        } else {
            (codewords.to_vec(), Vec::new())
        }
    }

    fn find(&mut self, codewords: &[u16], width: i32) {
        self.link(codewords);
        self.steps.clear();
        let (mut at, mut fresh_start) = (0, 0);
        while at < self.earlier.len() {
            let mut best = self.best_match(codewords, at, width);
            if best.profit <= 0 {
                at += 1;
                continue;
            }
            while at + 1 < self.earlier.len() {
                let next = self.best_match(codewords, at + 1, width);
                if next.profit <= best.profit {
                    break;
                }
                best = next;
                at += 1;
            }
            let [fresh, len, distance] =
                [at - fresh_start, best.len, best.distance].map(|n| n as u32);
            self.steps.push(Step { fresh, len, distance });
            at += best.len;
            fresh_start = at;
        }
    }

    /// Chains each place to the one before it that starts with a pair of the same hash.
    fn link(&mut self, codewords: &[u16]) {
        self.heads.fill(0);
        self.earlier.clear();
        self.earlier.extend(codewords.windows(2).zip(1..).map(|(pair, place)| {
            let pair = u32::from(pair[0]) | u32::from(pair[1]) << 16;
            let hash = pair.wrapping_mul(0x9E37_79B1) >> (32 - HASH_BITS);
            std::mem::replace(&mut self.heads[hash as usize], place)
        }));
    }

    fn best_match(&self, codewords: &[u16], at: usize, width: i32) -> Match {
        let (mut best, mut from) = (Match::default(), at);
        for _ in 0..self.effort.tries {
            let Some(earlier) = self.earlier[from].checked_sub(1) else { break };
            from = earlier as usize;
            let same = codewords[from..at].iter().zip(&codewords[at..]).take_while(|(a, b)| a == b);
            let (len, distance) = (same.count(), at - from);
            let price = STEP_BITS + distance.ilog2() as i32 + self.effort.least_saving;
            let profit = len as i32 * width - price;
            if profit > best.profit && len >= SHORTEST_COPY as usize {
                best = Match { len, distance, profit };
            }
        }
        best
    }
}
