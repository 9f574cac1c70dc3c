//! Chooses an engine for each piece, and builds each engine's tables when they are first needed.
//!
//! The filter goes first where the pattern has needles. Its cost depends on the text, so it is
//! watched: while it costs more than a scan of every codeword would, pieces go to the automaton, or
//! failing that to Collage, or failing that are decoded.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::automaton::{Automaton, Classes};
use super::collage::{self, Collage, Kmp};
use super::filter::{Draft, Filter, Masks, glance};
use super::hits::{Certainty, Hit, is_overfull};
use crate::archive::{Fault, Phrases};
use crate::dictionary::{Dictionary, NodeId};
use crate::pattern::{Alphabet, Pattern};
use crate::search::error::Failure;
use crate::search::{Engine, SearchError, Stats};

/// Rough costs in nanoseconds, measured on source code.
mod cost {
    /// For each place that the sieve gives.
    pub const CANDIDATE: f64 = 24.0;
    /// For each line that must be decoded and matched, and once for the matcher that takes.
    pub const UNSURE_LINE: f64 = 120.0;
    pub const MATCHER: f64 = 500_000.0;
    /// For each codeword.
    pub const AUTOMATON: f64 = 1.2;
    pub const COLLAGE: f64 = 3.0;
    pub const DECODE: f64 = 5.0;
    /// To prepare: for each node that the filter visits, and for each node of the automaton's.
    pub const FILTER_NODE: f64 = 110.0;
    pub const AUTOMATON_NODE: f64 = 25.0;
}

/// How many codewords are enough to judge a filter by.
const TRIAL_LEN: usize = 4096;

/// What the engines need of the pattern, for the whole search.
pub(in crate::search) struct Planner<'p> {
    pattern: &'p Pattern,
    forced: Option<Engine>,
    needles: OnceLock<Vec<Masks>>,
    /// For ASCII and for Unicode.
    classes: [OnceLock<Option<Mutex<Classes>>>; 2],
    kmp: OnceLock<Option<(Arc<Kmp>, Certainty)>>,
}

/// The engines' tables for one segment.
pub(in crate::search) struct Plan {
    /// About how many codewords the tables will serve.
    codewords: f64,
    filter: OnceLock<Option<Filter>>,
    automaton: OnceLock<Option<Automaton>>,
    collage: OnceLock<Option<Collage>>,
    /// Whether the filter paid on the latest piece.
    filter_pays: AtomicBool,
    /// The nanoseconds by which it has cost more than the automaton would have.
    regret: AtomicU64,
}

/// How much will be searched with one dictionary, once skipped blocks are left out. A guess will do.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    /// With copies expanded.
    pub codewords: u64,
    pub text_len: u64,
}

impl Workload {
    /// For a segment that is read as it comes, which is taken to be long.
    pub const UNKNOWN: Self = Self { codewords: 8 << 20, text_len: 64 << 20 };
}

impl Plan {
    pub fn new(workload: Workload) -> Self {
        let (filter, automaton, collage, filter_pays, regret) = Default::default();
        let codewords = workload.codewords.min(workload.text_len) as f64;
        Self { codewords, filter, automaton, collage, filter_pays, regret }
    }
}

/// A worker's room for the engines' results.
#[derive(Default)]
pub(in crate::search) struct Marks {
    pub hits: Vec<Hit>,
    candidates: Vec<u32>,
}

impl Marks {
    /// Runs the filter, and returns what that cost for each codeword.
    fn filter(&mut self, filter: &Filter, phrases: Phrases<'_>) -> f64 {
        self.hits.clear();
        filter.scan(phrases, &mut self.candidates, &mut self.hits);
        let unsure = self.hits.iter().filter(|hit| hit.certainty == Certainty::Unsure).count();
        let total =
            self.candidates.len() as f64 * cost::CANDIDATE + unsure as f64 * cost::UNSURE_LINE;
        total / phrases.nodes.len().max(1) as f64
    }

    fn trial(&mut self, filter: &Filter, phrases: Phrases<'_>, len: usize) -> f64 {
        self.filter(
            filter,
            Phrases { nodes: &phrases.nodes[..len.min(phrases.nodes.len())], ..phrases },
        )
    }
}

impl<'p> Planner<'p> {
    pub fn new(pattern: &'p Pattern, forced: Option<Engine>) -> Result<Self, SearchError> {
        let planner = Self {
            pattern,
            forced,
            needles: OnceLock::new(),
            classes: Default::default(),
            kmp: OnceLock::new(),
        };
        match forced {
            Some(engine @ Engine::Filter) if planner.needles().is_empty() => {
                Err(SearchError::Engine(engine))
            }
            Some(engine @ Engine::Automaton) if planner.classes(Alphabet::Ascii).is_none() => {
                Err(SearchError::Engine(engine))
            }
            Some(engine @ Engine::Collage) if planner.kmp().is_none() => {
                Err(SearchError::Engine(engine))
            }
            _ => Ok(planner),
        }
    }

    fn needles(&self) -> &[Masks] {
        self.needles.get_or_init(|| self.pattern.needles().iter().map(Masks::new).collect())
    }

    fn classes(&self, alphabet: Alphabet) -> Option<&Mutex<Classes>> {
        // A long string has a state for each byte, and the other engines need only a window of it.
        if self.forced.is_none()
            && self.pattern.fixed_string().is_some_and(|string| string.len() > collage::MAX_LEN)
        {
            return None;
        }
        let build = || self.pattern.line_dfa(alphabet).map(|dfa| Mutex::new(Classes::new(dfa)));
        self.classes[usize::from(alphabet == Alphabet::Unicode)].get_or_init(build).as_ref()
    }

    /// For a long string, a window from its middle, whose occurrences are then confirmed.
    fn kmp(&self) -> Option<&(Arc<Kmp>, Certainty)> {
        let build = |string: &[u8]| match string.len().saturating_sub(collage::MAX_LEN) {
            0 => (Arc::new(Kmp::new(string)), Certainty::Sure),
            excess => {
                (Arc::new(Kmp::new(&string[excess / 2..][..collage::MAX_LEN])), Certainty::Unsure)
            }
        };
        self.kmp.get_or_init(|| self.pattern.fixed_string().map(build)).as_ref()
    }

    /// The filter for the first choice of needles that is cheap on `sample`, or else the cheapest.
    /// None is built that would cost more in all than the automaton.
    fn build_filter(&self, plan: &Plan, sample: Phrases<'_>) -> Option<Filter> {
        let (dictionary, nodes) =
            (sample.dictionary, &sample.nodes[..sample.nodes.len().min(2 * TRIAL_LEN)]);
        let rival =
            dictionary.count() as f64 * cost::AUTOMATON_NODE + plan.codewords * cost::AUTOMATON;
        let loses = |total: f64| {
            total > rival && self.forced.is_none() && self.classes(Alphabet::Ascii).is_some()
        };
        let mut best: Option<(f64, Filter)> = None;
        for masks in self.needles() {
            let needs_regex =
                masks.certainty == Certainty::Unsure && self.pattern.fixed_string().is_none();
            let mut total = if needs_regex { cost::MATCHER } else { 0.0 };
            if masks.look_common() {
                total += glance(masks, dictionary, nodes) * plan.codewords * cost::CANDIDATE;
            }
            let draft = (!loses(total)).then(|| Draft::new(masks, dictionary));
            let draft =
                draft.filter(|draft| !loses(total + draft.visits() as f64 * cost::FILTER_NODE));
            let Some(filter) = draft.and_then(|draft| draft.build(nodes)) else { continue };
            if self.needles().len() == 1 {
                return Some(filter);
            }
            let cost = Marks::default().trial(&filter, sample, 4 * TRIAL_LEN);
            // Trying the next choice could not save what it costs.
            if cost * plan.codewords <= rival / 3.0 {
                return Some(filter);
            }
            best = best.filter(|best| best.0 <= cost).or(Some((cost, filter)));
        }
        best.map(|(_, filter)| filter)
    }

    /// The ASCII automaton is far smaller, but leaves every line with another byte to be decoded.
    fn build_automaton(&self, dictionary: &Dictionary) -> Option<Automaton> {
        let shared = dictionary.shared();
        // A dictionary may hold each of the 128 bytes just in case.
        let foreign = shared.iter().filter(|byte| !byte.is_ascii()).count().saturating_sub(128);
        let preferred =
            if foreign > shared.len() / 12 { Alphabet::Unicode } else { Alphabet::Ascii };
        let build = |alphabet: Alphabet| {
            let mut classes =
                self.classes(alphabet)?.lock().unwrap_or_else(PoisonError::into_inner);
            // Whether a forced engine can serve a segment must not depend on which others came first.
            let afresh =
                || Automaton::new(&mut Classes::new(self.pattern.line_dfa(alphabet)?), dictionary);
            Automaton::new(&mut classes, dictionary).or_else(|| self.forced.and_then(|_| afresh()))
        };
        let ascii_will_do = preferred == Alphabet::Unicode && self.forced.is_some();
        build(preferred).or_else(|| ascii_will_do.then(|| build(Alphabet::Ascii))?)
    }

    /// Whether no line can match in a text made of `fresh` phrases alone, in any order.
    pub fn rules_out(
        &self,
        plan: &Plan,
        dictionary: &Dictionary,
        fresh: &[NodeId],
        stats: &mut Stats,
    ) -> bool {
        let sample = Phrases { nodes: fresh, dictionary, text_len: usize::MAX };
        let build = || self.build_filter(plan, sample);
        matches!(self.forced, None | Some(Engine::Filter))
            && built(&plan.filter, stats, build).is_some_and(|it| it.rules_out(fresh))
    }

    /// Builds the tables that the segment of `sample` is likeliest to need.
    pub fn prepare(&self, plan: &Plan, sample: Phrases<'_>, stats: &mut Stats) {
        _ = self.choose(plan, sample, &mut Marks::default(), stats);
    }

    fn choose<'a>(
        &self,
        plan: &'a Plan,
        phrases: Phrases<'_>,
        marks: &mut Marks,
        stats: &mut Stats,
    ) -> Result<Choice<'a>, Failure> {
        let dictionary = phrases.dictionary;
        let filter =
            |stats: &mut Stats| built(&plan.filter, stats, || self.build_filter(plan, phrases));
        let automaton =
            |stats: &mut Stats| built(&plan.automaton, stats, || self.build_automaton(dictionary));
        let collage = |stats: &mut Stats| {
            let build = |(kmp, certainty): &(Arc<Kmp>, Certainty)| {
                Collage::new(Arc::clone(kmp), *certainty, dictionary)
            };
            built(&plan.collage, stats, || self.kmp().map(build))
        };
        if let Some(engine) = self.forced {
            let choice = match engine {
                Engine::Filter => filter(stats).map(Choice::Filter),
                Engine::Automaton => automaton(stats).map(Choice::Automaton),
                Engine::Collage => collage(stats).map(Choice::Collage),
                Engine::Decode => Some(Choice::Decode),
            };
            return choice.ok_or(Failure::Engine(engine));
        }

        let filter = filter(stats).map(|filter| match plan.filter_pays.load(Relaxed) {
            true => (filter, 0.0),
            false => (
                filter,
                marks.trial(filter, phrases, TRIAL_LEN.min(phrases.nodes.len() / 16 + 256)),
            ),
        });
        let filter_under = |limit: f64| {
            filter.filter(|&(_, cost)| cost <= limit).map(|(filter, _)| Choice::Filter(filter))
        };
        // The automaton is not built for a few bad pieces: only once they have cost what that does.
        let building =
            dictionary.count() as f64 * cost::AUTOMATON_NODE - plan.regret.load(Relaxed) as f64;
        let allowance = if plan.automaton.get().is_some() {
            0.0
        } else {
            building.max(0.0) / phrases.nodes.len().max(1) as f64
        };
        Ok(filter_under(cost::AUTOMATON + allowance)
            .or_else(|| automaton(stats).map(Choice::Automaton))
            .or_else(|| filter_under(cost::COLLAGE))
            .or_else(|| collage(stats).map(Choice::Collage))
            .or_else(|| filter_under(cost::DECODE))
            .unwrap_or(Choice::Decode))
    }

    /// Finds the lines of a piece that match or may, unless it returns [`Engine::Decode`].
    pub fn scan(
        &self,
        plan: &Plan,
        phrases: Phrases<'_>,
        open_ended: bool,
        marks: &mut Marks,
        stats: &mut Stats,
    ) -> Result<Engine, Failure> {
        let choice = self.choose(plan, phrases, marks, stats)?;
        marks.hits.clear();
        let engine = match choice {
            Choice::Filter(filter) => {
                let excess = marks.filter(filter, phrases) - cost::AUTOMATON;
                let pays = excess <= 0.0;
                if !pays {
                    plan.regret.fetch_add((excess * phrases.nodes.len() as f64) as u64, Relaxed);
                }
                if plan.filter_pays.load(Relaxed) != pays {
                    plan.filter_pays.store(pays, Relaxed);
                }
                Engine::Filter
            }
            Choice::Automaton(automaton) => {
                automaton.scan(phrases, open_ended, &mut marks.hits);
                Engine::Automaton
            }
            Choice::Collage(collage) => {
                collage.scan(phrases, &mut marks.hits);
                Engine::Collage
            }
            Choice::Decode => Engine::Decode,
        };
        if is_overfull(&marks.hits, phrases) {
            return Err(Fault::Malformed("a block has more lines than bytes").into());
        }
        Ok(engine)
    }
}

enum Choice<'a> {
    Filter(&'a Filter),
    Automaton(&'a Automaton),
    Collage(&'a Collage),
    Decode,
}

/// The engine in `cell`, built and timed if this is its first use.
fn built<'a, T>(
    cell: &'a OnceLock<Option<T>>,
    stats: &mut Stats,
    build: impl FnOnce() -> Option<T>,
) -> Option<&'a T> {
    let engine = cell.get().unwrap_or_else(|| {
        let start = Instant::now();
        let engine = cell.get_or_init(build);
        stats.preparing += start.elapsed();
        engine
    });
    engine.as_ref()
}
