//! The finder and the expanders, against a naive reader of the stored form.

use fastrand::Rng;

use super::expand::expand_with;
use super::stored::{StepReader, store};
use super::*;

const EFFORTS: [CopyEffort; 2] = [
    CopyEffort { tries: 1, time_price: 6, pair_lag: 16 },
    CopyEffort { tries: 32, time_price: 0, pair_lag: 0 },
];

/// The layout as `docs/format.md` words it, a bit and a codeword at a time.
fn naive_expand(fresh: &[u16], copies: &[u8], total: usize) -> Option<Vec<u16>> {
    let (mut fresh, mut out) = (fresh.iter().copied(), Vec::new());
    if !copies.is_empty() {
        let widths = copies.get(..20).filter(|widths| widths.iter().all(|&width| width <= 19))?;
        let count = u32::from_le_bytes(copies.get(20..24)?.try_into().unwrap());
        let (tokens, extras) = copies[24..].split_at_checked(count as usize)?;
        let mut bits = extras.iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
        let mut number = |least: usize, widths: &[u8], class: u8| {
            let (below, own) = (&widths[..class.into()], widths[usize::from(class)]);
            let first = least + below.iter().map(|width| 1 << width).sum::<usize>();
            (0..own).try_fold(first, |sum, bit| Some(sum + (usize::from(bits.next()?) << bit)))
        };
        for token in tokens {
            let taken = number(0, &widths[..8], token % 8)?;
            let len = number(2, &widths[8..16], token / 8 % 8)?;
            let distance = number(2, &widths[16..], token / 64)?;
            for _ in 0..taken {
                out.push(fresh.next()?);
            }
            let start = out.len().checked_sub(distance)?;
            out.extend(out.get(start..start + len)?.to_vec());
        }
        if bits.count() >= 8 {
            return None;
        }
    }
    out.extend(fresh);
    (out.len() == total).then_some(out)
}

/// Expands with the kernel for this processor, and checks that the portable one does the same.
fn expand_both_ways(
    fresh: &[u16],
    copies: &[u8],
    total: usize,
    buffer: &mut Vec<u16>,
) -> Option<Vec<u16>> {
    let got = expand(fresh, copies, total, buffer).map(<[u16]>::to_vec);
    if let Some(reader) = StepReader::open(copies) {
        let portable = expand_with(StepReader::read_group, fresh, reader, total, buffer);
        assert!(portable.map(<[u16]>::to_vec) == got);
    }
    got.ok()
}

/// Noise, runs and repeats, of lengths on either side of a move's.
fn repetitive(rng: &mut Rng, len: usize) -> Vec<u16> {
    let (mut out, kinds) = (Vec::new(), [2, 50, u16::MAX][rng.usize(..3)]);
    while out.len() < len {
        let most = [4, 20, 200][rng.usize(..3)];
        let (stretch, distance) = (rng.usize(..most), rng.usize(..=out.len()));
        let distance = [0, distance, distance.min(rng.usize(..20))][rng.usize(..3)];
        for _ in 0..stretch {
            out.push(if distance == 0 { rng.u16(..kinds) } else { out[out.len() - distance] });
        }
    }
    out.truncate(len);
    out
}

#[test]
fn a_split_sequence_expands_to_itself_whatever_came_before() {
    let (mut finders, mut buffer, mut copied) = (EFFORTS.map(CopyFinder::new), Vec::new(), 0);
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let len = if seed < 10 { seed as usize } else { rng.usize(..3000) };
        let (codewords, width) = (repetitive(&mut rng, len), rng.usize(8..=16));
        for (finder, effort) in finders.iter_mut().zip(EFFORTS) {
            let (fresh, copies) = finder.split(&codewords, width, 6 * len);
            assert_eq!(
                naive_expand(&fresh, &copies, len).as_ref(),
                Some(&codewords),
                "seed {seed}"
            );
            assert_eq!(
                expand_both_ways(&fresh, &copies, len, &mut buffer).as_ref(),
                Some(&codewords)
            );
            assert!(fresh.len() * width + 8 * copies.len() <= len * width);
            copied += len - fresh.len();
            assert_eq!(CopyFinder::new(effort).split(&codewords, width, 6 * len), (fresh, copies));
        }
    }
    assert!(copied > 300_000, "{copied}");
}

#[test]
fn changed_copies_are_refused_or_expanded_as_the_naive_reader_does() {
    let (mut finder, mut buffer) = (CopyFinder::new(EFFORTS[1]), Vec::new());
    for seed in 0..50 {
        let mut rng = Rng::with_seed(seed);
        let (fresh, copies) = finder.split(&repetitive(&mut rng, 2000), 16, 10_000);
        for _ in 0..100 {
            let (mut fresh, mut copies, mut total) = (&fresh[..], copies.clone(), 2000);
            let at = rng.usize(..=copies.len());
            match rng.u8(..8) {
                0 => copies.truncate(at),
                1 => copies.insert(at, rng.u8(..)),
                2 => fresh = &fresh[..rng.usize(..fresh.len())],
                3 => total = rng.usize(..2100),
                _ => copies.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
            }
            let got = expand_both_ways(fresh, &copies, total, &mut buffer);
            assert_eq!(got, naive_expand(fresh, &copies, total), "seed {seed}");
        }
    }
}

#[test]
fn a_copy_may_not_start_before_the_block_or_overlap_itself() {
    for (len, distance) in [(2, 4), (3, 2)] {
        let copies = store(&[CopyStep { fresh: 3, len, distance }]);
        let total = 3 + len as usize;
        assert_eq!(expand(&[1, 2, 3], &copies, total, &mut Vec::new()), Err(BadCopies::Distance));
    }
}

#[test]
fn the_example_in_the_format_document_holds() {
    let copies = |token: u8| [&[0; 20][..], &[1, 0, 0, 0, token]].concat();
    let (fresh, mut buffer) = ([1, 2, 3, 4, 5], Vec::new());
    assert_eq!(expand(&fresh, &copies(0x8C), 8, &mut buffer), Ok(&[1, 2, 3, 4, 1, 2, 3, 5][..]));
    assert_eq!(expand(&fresh, &copies(0xCC), 8, &mut buffer), Err(BadCopies::Distance));
}

#[test]
fn noise_has_no_copies() {
    let mut rng = Rng::with_seed(1);
    let noise: Vec<u16> = (0..5000).map(|_| rng.u16(..)).collect();
    for mut finder in EFFORTS.map(CopyFinder::new) {
        assert_eq!(finder.split(&noise, 16, 10_000), (noise.clone(), Vec::new()));
    }
}

#[test]
fn the_longest_lengths_and_distances_come_back() {
    let half = 1 << 19;
    let steps = [
        CopyStep { fresh: half + 7, len: half, distance: half + 7 },
        CopyStep { fresh: 0, len: 2, distance: 2 * half },
    ];
    let fresh: Vec<u16> = (0..half + 7).map(|n| (n % 65_521) as u16).collect();
    let (copies, total) = (store(&steps), 2 * half as usize + 9);
    let want = [&fresh[..], &fresh[..half as usize], &fresh[7..9]].concat();
    assert!(expand(&fresh, &copies, total, &mut Vec::new()) == Ok(&want[..]));
}

#[test]
fn steps_with_any_number_of_extra_bits_come_back() {
    let mut rng = Rng::with_seed(1);
    for bits in 1..12 {
        let mut number = || rng.u32(2..2 << bits);
        let step =
            |_| CopyStep { fresh: number(), len: number(), distance: (2 << bits) + number() };
        let mut steps: Vec<CopyStep> = (0..300).map(step).collect();
        steps[0].fresh = 4 << bits;
        let fresh: Vec<u16> =
            steps.iter().flat_map(|step| 0..step.fresh).map(|_| rng.u16(..)).collect();
        let total = steps.iter().map(|step| (step.fresh + step.len) as usize).sum();
        let (copies, mut buffer) = (store(&steps), Vec::new());
        let got = expand_both_ways(&fresh, &copies, total, &mut buffer);
        assert!(got.is_some() && got == naive_expand(&fresh, &copies, total), "{bits} bits");
    }
}
