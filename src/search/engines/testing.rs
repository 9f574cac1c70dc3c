//! A random text under a random dictionary, for testing engines against naive searches.

use fastrand::Rng;

use super::{CodewordScanner, EnginePlanner, Hit, Marks, Plan, Workload};
use crate::archive::{Checkpoints, Phrases};
use crate::dictionary::testing::{encoded, random_phrases, random_text, stored};
use crate::dictionary::{Dictionary, NodeId, Parse, Parsed, PhraseSet};
use crate::pattern::Pattern;
use crate::search::{Engine, Stats};

pub struct EncodedText {
    pub text: Vec<u8>,
    pub dictionary: Dictionary,
    nodes: Vec<NodeId>,
    pub checkpoints: Vec<[u8; 2]>,
}

impl EncodedText {
    pub fn random(rng: &mut Rng) -> Self {
        let len = [30, 1500, 1500, 12_000][rng.usize(..4)];
        let text = random_text(rng, len);
        Self::of(text, rng)
    }

    pub fn of(text: Vec<u8>, rng: &mut Rng) -> Self {
        let phrases = random_phrases(rng, &text);
        let mut dictionary = stored(&phrases);
        dictionary.parsed = if rng.bool() { Parsed::Greedily } else { Parsed::Anyhow };
        let nodes = match dictionary.parsed {
            Parsed::Greedily => encoded(&phrases, &text, Parse::Greedy),
            Parsed::Anyhow => parsed_at_random(&phrases, &text, rng),
        };
        let count = rng.usize(..nodes.len().min(30)).saturating_sub(10);
        let checkpoints = Checkpoints::store(count, &nodes, dictionary.newlines()).unwrap();
        Self { dictionary, text, nodes, checkpoints }
    }

    pub fn phrases(&self) -> Phrases<'_> {
        let checkpoints = Checkpoints::from_stored(&self.checkpoints);
        Phrases { checkpoints, ..Phrases::new(&self.nodes, &self.dictionary, self.text.len()) }
    }

    pub(super) fn scanned_by(&self, scanner: &impl CodewordScanner) -> Marks {
        let mut marks = Marks::default();
        scanner.scan(self.phrases(), !self.text.ends_with(b"\n"), &mut marks);
        marks
    }

    /// What the planner leaves with `engine` forced, if that can serve the pattern.
    pub(in crate::search) fn marks(&self, pattern: &Pattern, engine: Engine) -> Option<Marks> {
        let (planner, plan) =
            (EnginePlanner::new(pattern, Some(engine)).ok()?, Plan::new(Workload::UNKNOWN));
        let (mut marks, open_ended) = (Marks::default(), !self.text.ends_with(b"\n"));
        planner.scan(&plan, self.phrases(), open_ended, &mut marks, &mut Stats::default()).ok()?;
        Some(marks)
    }

    /// The indexes of the lines that `hits` stand for.
    pub fn lines_of(&self, hits: &[Hit]) -> Vec<usize> {
        let (mut text, mut decoded, mut newlines) = (Vec::new(), 0, 0);
        let index = |hit: &Hit| {
            text.clear();
            self.dictionary.decode(&self.nodes[decoded..hit.phrase as usize], &mut text);
            decoded = hit.phrase as usize;
            newlines += text.iter().filter(|&&byte| byte == b'\n').count();
            newlines + usize::from(hit.nth)
        };
        hits.iter().map(index).collect()
    }

    pub fn lines_where(&self, mut holds: impl FnMut(&[u8]) -> bool) -> Vec<usize> {
        let lines =
            self.text.strip_suffix(b"\n").unwrap_or(&self.text).split(|&byte| byte == b'\n');
        lines.enumerate().filter(|(_, line)| holds(line)).map(|(index, _)| index).collect()
    }
}

fn parsed_at_random(phrases: &PhraseSet, mut rest: &[u8], rng: &mut Rng) -> Vec<NodeId> {
    let mut nodes = Vec::new();
    while !rest.is_empty() {
        let fitting =
            NodeId::all().zip(phrases.iter()).filter(|(_, phrase)| rest.starts_with(phrase));
        let fitting: Vec<(NodeId, &[u8])> = fitting.collect();
        let (node, phrase) = fitting[rng.usize(..2 * fitting.len()).min(fitting.len() - 1)];
        nodes.push(node);
        rest = &rest[phrase.len()..];
    }
    nodes
}
