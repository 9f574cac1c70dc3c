//! Foresees, from the text alone, where a block's copies will lie.
//!
//! Only long repeats are wanted, so few places need be tried. Every fifth is entered in a table and
//! every fourth is looked up, and of any twenty in a row, one pair then meets.

use std::ops::Range;

/// A shorter repeat is left to the dictionary.
const SHORTEST_REPEAT: usize = 24;
const ENTER_EVERY: usize = 5;
const LOOK_EVERY: usize = 4;
/// The bytes that are hashed at a place.
const KEY_LEN: usize = 16;
const HASH_BITS: u32 = 15;

/// Most long stretches of `text` that have occurred before, in order.
pub(super) fn long_repeats(text: &[u8]) -> Vec<Range<u32>> {
    let key_at = |at: usize| u128::from_le_bytes(text[at..at + KEY_LEN].as_chunks().0[0]);
    let hash = |key: u128| {
        let folded = (key as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ (key >> 64) as u64;
        (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - HASH_BITS)) as usize
    };
    let mut latest = vec![0u32; 1 << HASH_BITS];
    let mut repeats = Vec::new();
    let (mut at, mut entered, mut covered) = (KEY_LEN, 0, 0);
    while at + KEY_LEN <= text.len() {
        if entered + KEY_LEN <= at {
            latest[hash(key_at(entered))] = entered as u32;
            entered += ENTER_EVERY;
        }
        let from = latest[hash(key_at(at))] as usize;
        if key_at(from) == key_at(at) {
            let backwards = text[..from].iter().rev().zip(text[covered..at].iter().rev());
            let start = at - backwards.take_while(|(a, b)| a == b).count();
            at += common_len(&text[from..], &text[at..]);
            if at - start >= SHORTEST_REPEAT {
                repeats.push(start as u32..at as u32);
                covered = at;
            }
            entered = at - KEY_LEN;
        } else {
            at += LOOK_EVERY;
        }
    }
    repeats
}

/// How many bytes `a` and `b` start with in common.
fn common_len(a: &[u8], b: &[u8]) -> usize {
    let words = a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0);
    let len = 8 * words.take_while(|(a, b)| a == b).count();
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::testing::random_text;

    #[test]
    fn repeats_have_occurred_before_and_do_not_overlap() {
        for seed in 0..100 {
            let text = random_text(&mut fastrand::Rng::with_seed(seed), 20 * seed as usize);
            let mut end = 0;
            for repeat in long_repeats(&text) {
                let own = &text[repeat.start as usize..repeat.end as usize];
                let first = memchr::memmem::find(&text, own).unwrap();
                assert!(repeat.start >= end && first < repeat.start as usize, "seed {seed}");
                end = repeat.end;
            }
        }
    }

    #[test]
    fn a_long_repeat_is_found_wherever_it_stands() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut noise = |len| (0..len).map(|_| rng.u8(2..)).collect::<Vec<u8>>();
        for lead in 0..ENTER_EVERY * LOOK_EVERY {
            let repeat = noise(40);
            let parts = [noise(30 + lead), vec![0], repeat.clone(), noise(50 + lead / 4), vec![1]];
            let before = parts.concat();
            let text = [&before[..], &repeat, &[0; 1]].concat();
            let found = long_repeats(&text).pop();
            assert_eq!(found, Some(before.len() as u32..before.len() as u32 + 40));
        }
    }
}
