//! AIFV codes and the decodability check against the papers and brute force, and `vf code`.

use std::collections::{BTreeMap, BTreeSet};

use assert_cmd::Command;
use fastrand::Rng;
use serde_json::{Value, json};
use vgrep::codes::{AifvCode, Code, Decodability, Entry, Error, Radix, Readings, Source};

const RADIXES: [Radix; 2] = [Radix::Binary, Radix::Ternary];

/// A synthetic source, anywhere from uniform to very skewed.
fn random_source(rng: &mut Rng, symbols: usize) -> Source {
    let skew = rng.i32(0..8);
    let weights: Vec<f64> = (0..symbols).map(|_| f64::from(rng.u8(1..30)).powi(skew)).collect();
    Source::new(&weights).unwrap()
}

/// The depth of each symbol's node, and whether it is a master.
type Shape = Vec<(usize, bool)>;

/// Every way to hang `symbols` symbols under nodes at these depths, at most `most` under each.
fn forests(depths: &[usize], symbols: usize, most: usize, radix: Radix) -> BTreeSet<Shape> {
    let Some((&depth, others)) = depths.split_first() else {
        return (symbols == 0).then(Vec::new).into_iter().collect();
    };
    let mut shapes = BTreeSet::new();
    for here in 0..=symbols.min(most) {
        let rests = forests(others, symbols - here, most, radix);
        for tree in trees(depth, here, radix) {
            for rest in &rests {
                let mut shape = [&tree[..], rest].concat();
                shape.sort_unstable();
                shapes.insert(shape);
            }
        }
    }
    shapes
}

fn trees(depth: usize, symbols: usize, radix: Radix) -> BTreeSet<Shape> {
    if symbols <= 1 {
        return BTreeSet::from([vec![(depth, false); symbols]]);
    }
    let stem = if radix == Radix::Binary { 2 } else { 1 };
    let mut shapes = forests(&vec![depth + 1; radix.get()], symbols, symbols - 1, radix);
    let below = trees(depth + stem, symbols - 1, radix);
    shapes.extend(below.into_iter().map(|shape| [vec![(depth, true)], shape].concat()));
    shapes
}

fn permutations(n: usize) -> Vec<Vec<usize>> {
    (0..n).fold(vec![Vec::new()], |orders, new| {
        let insert = |order: &Vec<usize>, at| [&order[..at], &[new], &order[at..]].concat();
        orders.iter().flat_map(|order| (0..=new).map(move |at| insert(order, at))).collect()
    })
}

/// The least average length over every pair of trees and every placing of the symbols.
fn brute_force_length(p: &[f64], radix: Radix) -> f64 {
    let orders = permutations(p.len());
    let t1_roots: &[usize] = if radix == Radix::Binary { &[1, 2] } else { &[1, 1] };
    // Of the trees with the same symbols on masters, only the shortest can matter.
    let [t0, t1] = [&[0], t1_roots].map(|roots| {
        let mut shortest: BTreeMap<u32, (f64, f64)> = BTreeMap::new();
        for shape in forests(roots, p.len(), p.len(), radix) {
            for order in &orders {
                let (mut masters, mut length, mut to_t1) = (0, 0.0, 0.0);
                for (&symbol, &(depth, master)) in order.iter().zip(&shape) {
                    masters |= u32::from(master) << symbol;
                    length += p[symbol] * depth as f64;
                    to_t1 += p[symbol] * f64::from(master);
                }
                let best = shortest.entry(masters).or_insert((length, to_t1));
                best.0 = best.0.min(length);
            }
        }
        shortest
    });
    let pairs = t0.values().flat_map(|a| t1.values().map(move |b| (a, b)));
    pairs
        .map(|(&(l0, away), &(l1, stay))| ((1.0 - stay) * l0 + away * l1) / (1.0 - stay + away))
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn the_papers_sources_have_the_papers_lengths() {
    let cases: [(Radix, &[f64], [f64; 3]); 4] = [
        (Radix::Binary, &[0.45, 0.3, 0.2, 0.05], [1.7389, 1.8, 1.720]),
        (Radix::Binary, &[0.9, 0.05, 0.05], [0.7263, 1.1, 0.569]),
        (Radix::Ternary, &[0.2; 5], [1.5333, 1.6, 1.465]),
        (Radix::Ternary, &[0.8, 0.1, 0.05, 0.05], [0.7556, 1.1, 0.645]),
    ];
    for (radix, p, [aifv, huffman, entropy]) in cases {
        let source = Source::new(p).unwrap();
        assert!((AifvCode::optimal(&source, radix).unwrap().average_length() - aifv).abs() < 5e-5);
        assert!((brute_force_length(p, radix) - aifv).abs() < 5e-5);
        assert!((source.huffman_length(radix) - huffman).abs() < 1e-12);
        assert!((source.entropy(radix) - entropy).abs() < 5e-4);
    }
}

#[test]
fn no_pair_of_trees_is_shorter() {
    let mut rng = Rng::with_seed(2);
    for case in 0..100 {
        let source = random_source(&mut rng, 2 + case % 5);
        for radix in RADIXES {
            let found = AifvCode::optimal(&source, radix).unwrap().average_length();
            let least = brute_force_length(source.probabilities(), radix);
            assert!((found - least).abs() < 1e-9, "{source:?} {radix:?}: {found} against {least}");
        }
    }
}

/// Checks all that is promised of an AIFV code, short of its being optimal.
fn assert_sound(rng: &mut Rng, source: &Source, radix: Radix) {
    let aifv = AifvCode::optimal(source, radix).unwrap();
    let length = aifv.average_length();
    assert!(source.entropy(radix) - 1e-9 <= length, "{source:?}");
    assert!(length <= source.huffman_length(radix) + 1e-9, "{source:?}");

    let limit = if radix == Radix::Binary { 2 } else { 1 };
    let verdict = aifv.code().decodability();
    assert!(matches!(verdict, Decodability::Bounded { delay, .. } if delay <= limit), "{source:?}");

    for count in [0, 1, 2, 3, 200] {
        let symbols = source.probabilities().len();
        let message: Vec<usize> = (0..count).map(|_| rng.usize(..symbols)).collect();
        assert_eq!(aifv.decode(&aifv.encode(&message).unwrap(), count).unwrap(), message);
    }
}

#[test]
fn aifv_codes_round_trip_with_a_short_delay_and_never_lose_to_huffman() {
    let mut rng = Rng::with_seed(3);
    for case in 0..300 {
        let source = random_source(&mut rng, 2 + case % 25);
        assert_sound(&mut rng, &source, RADIXES[case % 2]);
    }
}

#[test]
fn the_largest_alphabet_and_extreme_weights_are_served() {
    let mut rng = Rng::with_seed(4);
    let ranks = 1..=AifvCode::MAX_SYMBOLS as i32;
    let uniform = [1.0; AifvCode::MAX_SYMBOLS];
    let geometric: Vec<f64> = ranks.map(|rank| 0.3_f64.powi(rank)).collect();
    for weights in [&uniform[..], &geometric, &[f64::MAX, f64::MAX, 5e-324], &[1.0, 1e-300]] {
        for radix in RADIXES {
            assert_sound(&mut rng, &Source::new(weights).unwrap(), radix);
        }
    }
}

#[test]
fn a_long_message_takes_the_average_length() {
    let mut rng = Rng::with_seed(5);
    let aifv = AifvCode::optimal(&Source::new(&[1.0, 9.0, 4.0, 6.0]).unwrap(), Radix::Binary);
    let aifv = aifv.unwrap();
    let urn = [vec![0; 1], vec![1; 9], vec![2; 4], vec![3; 6]].concat();
    let message: Vec<usize> = (0..200_000).map(|_| urn[rng.usize(..urn.len())]).collect();
    let rate = aifv.encode(&message).unwrap().len() as f64 / message.len() as f64;
    assert!((rate - 1.7389).abs() < 0.005, "{rate}");
}

#[test]
fn a_symbol_on_the_root_is_decoded_only_by_counting() {
    let aifv = AifvCode::optimal(&Source::new(&[0.9, 0.05, 0.05]).unwrap(), Radix::Binary).unwrap();
    assert!(aifv.code().needs_symbol_count());
    let digits = aifv.encode(&[1]).unwrap();
    assert_eq!(aifv.encode(&[1, 0]).unwrap(), digits);
    assert_eq!(aifv.decode(&digits, 2).unwrap(), [1, 0]);
}

#[test]
fn bad_messages_are_errors() {
    let aifv = AifvCode::optimal(&Source::new(&[2.0, 1.0, 1.0]).unwrap(), Radix::Binary).unwrap();
    assert_eq!(aifv.encode(&[3]), Err(Error::NoSuchSymbol { table: 0, symbol: 3 }));
    assert_eq!(aifv.decode("01", 2), Err(Error::NoCodeword { offset: 1 }));
    assert_eq!(aifv.decode("0é", usize::MAX), Err(Error::NoCodeword { offset: 1 }));
    assert_eq!(aifv.decode("00", 1), Err(Error::TrailingDigits { offset: 1 }));
    assert_eq!(Code::new(Vec::new()), Err(Error::EmptyTable { table: 0 }));
}

/// Each string of up to `limit` digits that a message starts with, whole or cut anywhere.
#[derive(Default)]
struct Spellings {
    /// The first symbols of the messages that spell exactly this string.
    whole: BTreeMap<String, BTreeSet<usize>>,
    /// The first symbols of the messages that start with this string.
    begun: BTreeMap<String, BTreeSet<usize>>,
}

impl Spellings {
    fn of(code: &Code, start: usize, limit: usize) -> Self {
        let mut spellings = Self::default();
        let firsts = code.tables()[start].iter().enumerate();
        let mut pending: Vec<_> =
            firsts.map(|(first, e)| (first, e.word.clone(), e.next)).collect();
        let mut seen = BTreeSet::new();
        while let Some((first, digits, table)) = pending.pop() {
            if !seen.insert((first, digits.clone(), table)) {
                continue;
            }
            for end in 0..=digits.len().min(limit) {
                spellings.begun.entry(digits[..end].to_owned()).or_default().insert(first);
            }
            if digits.len() <= limit {
                let longer = |e: &Entry| (first, format!("{digits}{}", e.word), e.next);
                pending.extend(code.tables()[table].iter().map(longer));
                spellings.whole.entry(digits).or_default().insert(first);
            }
        }
        spellings
    }
}

/// Whether a string of up to `limit` digits has two readings, and the longest delay seen in one.
fn brute_force_decodability(code: &Code, limit: usize) -> (bool, usize) {
    let mut reached = BTreeSet::from([0]);
    for _ in code.tables() {
        let entries = reached.clone().into_iter().flat_map(|table| &code.tables()[table]);
        reached.extend(entries.map(|entry| entry.next));
    }
    let (mut ambiguous, mut delay) = (false, 0);
    for table in reached {
        let Spellings { whole, begun } = Spellings::of(code, table, limit);
        ambiguous |= whole.values().any(|firsts| firsts.len() > 1);
        for (digits, firsts) in begun.iter().filter(|(_, firsts)| firsts.len() > 1) {
            for &first in firsts {
                let word = &code.tables()[table][first].word;
                delay = delay.max((digits.len() + 1).saturating_sub(word.len()));
            }
        }
    }
    (ambiguous, delay)
}

fn random_code(rng: &mut Rng) -> Code {
    let count = rng.usize(1..=3);
    let entry = |rng: &mut Rng| {
        let length = if rng.u8(..20) == 0 { 0 } else { rng.usize(1..=4) };
        Entry::new((0..length).map(|_| rng.digit(2)).collect::<String>(), rng.usize(..count))
    };
    let tables = (0..count).map(|_| (0..rng.usize(1..=4)).map(|_| entry(rng)).collect());
    Code::new(tables.collect()).unwrap()
}

/// How many digits the readings agree on past the codeword with which the first parts ways.
fn agreement_past_fork(code: &Code, readings: &Readings) -> usize {
    let [first, second] = readings.each_ref().map(|symbols| code.codewords(symbols).unwrap());
    let fork = readings[0].iter().zip(&readings[1]).position(|(a, b)| a != b).unwrap();
    let (ours, theirs) = (first.concat(), second.concat());
    let agreed = ours.bytes().zip(theirs.bytes()).take_while(|(a, b)| a == b).count();
    agreed - first[..=fork].concat().len()
}

#[test]
fn verdicts_agree_with_brute_force_and_witnesses_prove_them() {
    let mut rng = Rng::with_seed(6);
    let mut tally = [0; 3];
    for _ in 0..3000 {
        let code = random_code(&mut rng);
        let digits = |symbols: &[usize]| code.codewords(symbols).unwrap().concat();
        match code.decodability() {
            Decodability::Ambiguous { witness: [one, other] } => {
                assert_ne!(one, other, "{code:?}");
                assert_eq!(digits(&one), digits(&other), "{code:?}");
                tally[0] += 1;
            }
            Decodability::Bounded { delay, witness } => {
                // No word has over four digits, so a longer delay would show within this limit.
                assert_eq!(brute_force_decodability(&code, delay + 4), (false, delay), "{code:?}");
                let shown = witness.map_or(0, |readings| agreement_past_fork(&code, &readings) + 1);
                assert_eq!(shown, delay, "{code:?}");
                tally[1] += usize::from(delay > 0);
            }
            Decodability::Unbounded { start, cycle } => {
                assert!(!brute_force_decodability(&code, 10).0, "{code:?}");
                let readings =
                    [0, 1].map(|side| [&start[side][..], &cycle[side].repeat(50)].concat());
                assert!(agreement_past_fork(&code, &readings) >= 50, "{code:?}");
                tally[2] += 1;
            }
        }
    }
    assert!(tally.iter().all(|&codes| codes > 50), "too few of some verdict: {tally:?}");
}

fn vf_code(line: &str) -> assert_cmd::assert::Assert {
    Command::new(env!("CARGO_BIN_EXE_vf")).arg("code").args(line.split(' ')).assert()
}

fn printed(line: &str) -> String {
    String::from_utf8(vf_code(line).success().get_output().stdout.clone()).unwrap()
}

fn answer(line: &str) -> Value {
    serde_json::from_str(&printed(&format!("{line} --json"))).unwrap()
}

fn verdict(code: &str) -> Value {
    let answer = answer(&format!("check {code}"));
    json!([answer["uniquely_decodable"], answer["max_delay"]])
}

#[test]
fn the_papers_codes_get_the_papers_verdicts() {
    assert_eq!(verdict("0 001 101 11"), json!([true, null]));
    assert_eq!(verdict("0 001 110"), json!([true, 4]));
    let aifv = "--table 0:0,10:0,11:1,1100:0 --table 01:0,10:0,11:1,1100:0";
    assert_eq!(verdict(aifv), json!([true, 2]));
    assert_eq!(verdict("--table 0:1,001:0,100:0 --table 10:0,011:0"), json!([true, null]));
    assert_eq!(verdict("--table 0:1,01:0,11:0 --table 0:0,11:0"), json!([true, null]));
}

#[test]
fn the_delay_stops_at_the_first_digit_that_decides() {
    // The paper's sum of suffix lengths gives 3 for each.
    assert_eq!(verdict("0 0111"), json!([true, 1]));
    assert_eq!(verdict("α αβββ"), json!([true, 1]));
    assert_eq!(verdict("--table :1,000:0,001:0 --table 1:0,010:0,011:0"), json!([true, 2]));
}

#[test]
fn duplicate_and_endlessly_empty_words_are_ambiguous() {
    for code in ["0 1 0", "--table :0,1:0", "--table :0", "--table 0:1 --table 1:0,1:1"] {
        assert_eq!(verdict(code), json!([false, null]), "{code}");
    }
}

#[test]
fn an_unreachable_table_is_named_and_not_judged() {
    let code = "--table 0:0,1:0 --table 0:0,0:0";
    assert_eq!(verdict(code), json!([true, 0]));
    assert!(printed(&format!("check {code}")).contains("not checked: table 1"));
}

#[test]
fn witnesses_are_spelled_out() {
    let ambiguous =
        "Not uniquely decodable: 010 has two readings.\n\n  0 10  = a c\n  01 0  = b a\n";
    assert_eq!(printed("check 0 01 10"), ambiguous);
    assert!(printed("check 0 001 110").contains("After 0, a decoder must read all of 0110 "));
    assert!(printed("check 0 001 101 11").contains("001 (0 101)...  = b (a c)..."));
}

#[test]
fn counts_probabilities_and_files_give_the_same_code() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "aaaaaaaaabbbbbbcccc\n").unwrap();
    for source in ["0.45 0.3 0.2 0.05", "1 0 9 4 6", &format!("--from {}", file.path().display())] {
        let length = answer(&format!("aifv {source}"))["average_length"].as_f64().unwrap();
        assert!((length - 1.7389).abs() < 5e-5, "{source}");
    }
    let report = printed("aifv 1 0 9 4 6");
    for line in ["given no codeword: b.", "AIFV     1.7389", "Huffman  1.8000", "entropy  1.7200"] {
        assert!(report.contains(line), "{report}");
    }
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let too_many = format!("aifv{}", " 1".repeat(AifvCode::MAX_SYMBOLS + 1));
    for (line, cause) in [
        ("aifv 0.5 -0.5", "-0.5 is not a probability or a count"),
        ("aifv 1 NaN", "NaN is not"),
        ("aifv 1 inf", "inf is not"),
        ("aifv 1 half", "'half'"),
        ("aifv 0 0", "at least two symbols"),
        ("aifv 1", "at least two symbols"),
        (&too_many, &format!("at most {} symbols", AifvCode::MAX_SYMBOLS)),
        ("aifv --radix 4 1 1", "possible values: 2, 3"),
        ("aifv --from no/such/file", "no/such/file: "),
        ("check 0,10,11", "',' cannot be a digit"),
        ("check --table 0:0,1", "\"1\" is not a word and a table's number"),
        ("check --table 0:0,1:1", "leads to table 1, but the last table is 0"),
    ] {
        let refusal = vf_code(line).code(2).stdout("");
        let message = String::from_utf8_lossy(&refusal.get_output().stderr);
        assert!(message.contains(cause), "{line}: {message}");
    }
}
