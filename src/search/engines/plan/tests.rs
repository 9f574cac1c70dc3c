use std::sync::LazyLock;

use fastrand::Rng;

use super::*;
use crate::byte_set::ByteSet;
use crate::dictionary::testing::{encoded, stored, words};
use crate::dictionary::{Parse, PhraseSet};
use crate::pattern::PatternOptions;
use crate::search::engines::testing::EncodedText;

const RARE: &str = "QUAGGA";

/// Synthetic prose, in which [`RARE`] is only on the last line.
static PROSE: LazyLock<(Dictionary, Vec<NodeId>)> = LazyLock::new(|| {
    let text = [words(&mut Rng::with_seed(1), 400_000), RARE.into()].concat();
    let cuts = text[..300_000].split_inclusive(|byte| byte.is_ascii_whitespace());
    let phrases = PhraseSet::new(cuts, &ByteSet::of(&text));
    (stored(&phrases), encoded(&phrases, &text, Parse::Greedy))
});

fn pattern(source: &str) -> Pattern {
    Pattern::new(&[source], PatternOptions::default()).unwrap()
}

/// The engine for each piece of [`PROSE`], under a plan for so many codewords.
fn engines(source: &str, codewords: u64) -> Vec<Engine> {
    let (pattern, (dictionary, nodes)) = (pattern(source), &*PROSE);
    let planner = EnginePlanner::new(&pattern, None).unwrap();
    let plan = Plan::new(Workload { codewords, text_len: 6 * codewords });
    let scan = |nodes: &[NodeId]| {
        let phrases = Phrases::new(nodes, dictionary, 6 * nodes.len());
        planner.scan(&plan, phrases, true, &mut Marks::default(), &mut Stats::default()).unwrap()
    };
    nodes.chunks(8000).map(scan).collect()
}

#[test]
fn a_rare_string_stays_with_the_filter_and_a_common_one_goes_to_the_automaton() {
    assert!(engines(RARE, 1 << 20).iter().all(|&engine| engine == Engine::Filter));
    for common in ["e", r"\w{3}\s\w{4}"] {
        assert!(engines(common, 1 << 20)[1..].iter().all(|&engine| engine == Engine::Automaton));
    }
}

#[test]
fn no_tables_are_built_for_a_few_codewords() {
    let dictionary = Dictionary::from_phrases(&PhraseSet::new(
        words(&mut Rng::with_seed(2), 60_000).windows(12),
        &ByteSet::EMPTY,
    ));
    for source in [RARE, "e"] {
        let (pattern, plan) =
            (pattern(source), Plan::new(Workload { codewords: 9, text_len: 108 }));
        let phrases = Phrases::new(&[NodeId(7); 9], &dictionary, 108);
        let planner = EnginePlanner::new(&pattern, None).unwrap();
        let engine =
            planner.scan(&plan, phrases, true, &mut Marks::default(), &mut Stats::default());
        assert_eq!(engine.unwrap(), Engine::Decode);
        assert!(plan.filter.get().unwrap().is_none() && plan.automaton.get().is_none());
    }
}

#[test]
fn fresh_phrases_rule_out_a_rare_string_only_where_it_is_absent() {
    let (pattern, (dictionary, nodes)) = (pattern(RARE), &*PROSE);
    for forced in [None, Some(Engine::Filter), Some(Engine::Collage)] {
        let (planner, plan) =
            (EnginePlanner::new(&pattern, forced).unwrap(), Plan::new(Workload::UNKNOWN));
        let rules_out = |fresh| planner.rules_out(&plan, dictionary, fresh, &mut Stats::default());
        assert!(rules_out(&nodes[..nodes.len() - RARE.len()]));
        assert!(!rules_out(nodes));
    }
}

#[test]
fn a_text_that_holds_a_string_is_never_ruled_out_whatever_the_order_of_its_phrases() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let case = EncodedText::random(&mut rng);
        let rest = &case.text[rng.usize(..case.text.len())..];
        let len = rest.iter().take(rng.usize(1..80)).take_while(|&&it| it != b'\n').count();
        let options = PatternOptions { syntax: crate::Syntax::Fixed, ..PatternOptions::default() };
        let pattern = Pattern::new(&[&rest[..len]], options).unwrap();
        let mut fresh = case.phrases().nodes.to_vec();
        fresh.sort();
        fresh.dedup();
        rng.shuffle(&mut fresh);
        for forced in [Engine::Filter, Engine::Collage] {
            if let Ok(planner) = EnginePlanner::new(&pattern, Some(forced)) {
                let (plan, stats) = (Plan::new(Workload::UNKNOWN), &mut Stats::default());
                assert!(!planner.rules_out(&plan, &case.dictionary, &fresh, stats), "seed {seed}");
            }
        }
    }
}
