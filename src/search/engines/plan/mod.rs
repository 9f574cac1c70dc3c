//! Chooses an engine for each piece, and builds each engine's tables when they are first needed.
//!
//! The filter is tried first if the pattern has needles. Its cost depends on the text, so that is
//! estimated after each piece. If it is too high, the plan changes to a *fallback* whose cost is
//! fixed: the automaton, or else decoding. `costs` has the estimates, `building` makes the engines,
//! and `feedback` records how the filter has done.

mod building;
mod costs;
mod feedback;
mod measure;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use building::EngineBuilder;
use costs::Costs;
use feedback::{FilterRecord, ScanProgress, Throttle};
pub use measure::{Price, measure_prices};

use super::automaton::Automaton;
use super::collage::Collage;
use super::filter::Filter;
use super::{CodewordScanner, Marks};
use crate::archive::{Fault, Phrases};
use crate::dictionary::{Dictionary, NodeId};
use crate::parallel::BuiltOnce;
use crate::pattern::{Pattern, Reach};
use crate::search::error::PieceFailure;
use crate::search::{Engine, SearchError, Stats};
pub(in crate::search) use costs::Workload;

/// To see whether the filter has become cheap again, it is tried on this many codewords of a piece.
const TRIAL_LEN: usize = 1024;
/// The length of the text, for phrases that are only a sample of one.
const UNKNOWN_LEN: usize = usize::MAX;

/// The engines' tables for one segment, and a record of how well the filter has done there.
pub(in crate::search) struct Plan {
    workload: Workload,
    /// The bytes of text scanned so far.
    scanned: AtomicU64,
    filter: BuiltOnce<Option<Filter>>,
    automaton: BuiltOnce<Option<Automaton>>,
    collage: BuiltOnce<Option<Collage>>,
    record: FilterRecord,
    ruling_out: Throttle,
}

impl Plan {
    pub fn new(workload: Workload) -> Self {
        let (scanned, filter, automaton, collage, record, ruling_out) = Default::default();
        Self { workload, scanned, filter, automaton, collage, record, ruling_out }
    }

    /// The workload, with a better estimate of its codewords if `phrases` is long enough to give
    /// one.
    fn workload_like(&self, phrases: Phrases<'_>) -> Workload {
        let text_len = self.workload.text_len;
        if phrases.nodes.len() < TRIAL_LEN || [0, UNKNOWN_LEN].contains(&phrases.text_len) {
            return self.workload;
        }
        let per_byte = phrases.nodes.len() as f64 / phrases.text_len as f64;
        Workload { codewords: (text_len as f64 * per_byte) as u64, text_len }
    }

    fn progress(&self) -> ScanProgress {
        let (done, expected) = (self.scanned.load(Relaxed), self.workload.text_len);
        // If we have already scanned more than the estimate, assume that as much again remains.
        let left = if done < expected { expected - done } else { done };
        ScanProgress { done: done as f64, left: left as f64 }
    }
}

/// Makes and follows the plans of one search.
pub(in crate::search) struct EnginePlanner<'p> {
    pattern: &'p Pattern,
    forced: Option<Engine>,
    builder: EngineBuilder<'p>,
    /// If the pattern has a reach, a long line is confirmed only around its needles.
    pub reach: Option<Reach>,
}

impl<'p> EnginePlanner<'p> {
    /// Fails if the `forced` engine cannot serve the pattern.
    pub fn new(pattern: &'p Pattern, forced: Option<Engine>) -> Result<Self, SearchError> {
        let builder = EngineBuilder::new(pattern, forced.is_some());
        match forced {
            Some(engine) if !builder.can_build(engine) => Err(SearchError::Engine(engine)),
            _ => Ok(Self { pattern, forced, builder, reach: pattern.reach() }),
        }
    }

    /// Builds the tables that the segment of `sample` is likeliest to need.
    pub fn prepare(&self, plan: &Plan, sample: Phrases<'_>, stats: &mut Stats) {
        _ = self.choice(plan, sample, stats).choose(&mut Marks::default());
    }

    /// Whether no line can match in a text made of `fresh` phrases alone, in any order. If the
    /// answer has often been no, it usually returns false without looking.
    pub fn rules_out(
        &self,
        plan: &Plan,
        dictionary: &Dictionary,
        fresh: &[NodeId],
        stats: &mut Stats,
    ) -> bool {
        plan.ruling_out.attempt(|| {
            let sample = Phrases::new(fresh, dictionary, UNKNOWN_LEN);
            let sieving = self.forced.unwrap_or(Engine::Filter);
            let scanner = self.choice(plan, sample, stats).scanner(sieving);
            scanner.is_some_and(|scanner| scanner.rules_out(fresh))
        })
    }

    /// Marks the lines of a piece that match or may match, and returns the engine that did so. If
    /// that is [`Engine::Decode`], nothing is marked and the caller must decode the piece.
    pub fn scan(
        &self,
        plan: &Plan,
        phrases: Phrases<'_>,
        open_ended: bool,
        marks: &mut Marks,
        stats: &mut Stats,
    ) -> Result<Engine, PieceFailure> {
        // Literal bytes need no decoding. They were not parsed greedily either, as the tables may
        // assume.
        if !phrases.literals.is_empty() {
            return Ok(Engine::Decode);
        }
        let mut choice = self.choice(plan, phrases, stats);
        let mut engine = choice.choose(marks);
        choice.scan(engine, open_ended, marks)?;
        if engine == Engine::Filter && self.forced.is_none() {
            plan.record.note(choice.excess(marks, phrases) * phrases.nodes.len() as f64);
            if choice.should_hand_over(marks) {
                engine = Engine::Automaton;
                choice.scan(engine, open_ended, marks)?;
            }
        }
        let ScanProgress { done, left } = plan.progress();
        if !marks.hits.is_empty() {
            phrases.dictionary.expect_more_decoding(left / done.max(1.0));
        }
        plan.scanned.fetch_add(phrases.text_len as u64, Relaxed);
        Ok(engine)
    }

    fn choice<'a, 's>(
        &'a self,
        plan: &'a Plan,
        phrases: Phrases<'a>,
        stats: &'s mut Stats,
    ) -> EngineChoice<'a, 's> {
        let costs = Costs::new(
            self.pattern,
            self.reach.is_some() || self.pattern.tests_only_fields(),
            phrases.dictionary,
            plan.workload_like(phrases),
        );
        EngineChoice { forced: self.forced, builder: &self.builder, plan, phrases, costs, stats }
    }
}

/// The choice of an engine for one piece.
struct EngineChoice<'a, 's> {
    forced: Option<Engine>,
    builder: &'a EngineBuilder<'a>,
    plan: &'a Plan,
    phrases: Phrases<'a>,
    costs: Costs,
    stats: &'s mut Stats,
}

impl<'a> EngineChoice<'a, '_> {
    /// Chooses the engine, and builds it. `marks` is scratch space.
    fn choose(&mut self, marks: &mut Marks) -> Engine {
        if let Some(engine) = self.forced {
            self.scanner(engine);
            return engine;
        }
        let Some(filter) = self.scanner(Engine::Filter) else { return self.build_fallback() };
        let record = &self.plan.record;
        if record.is_winning() || !self.is_fallback_due() {
            return Engine::Filter;
        }
        // The automaton may fail to build, and the filter may still be faster than decoding.
        let fallback = self.build_fallback();
        if fallback == Engine::Automaton
            && !record.can_afford_retry(self.costs.stepping_through(self.plan.progress().done))
        {
            return fallback;
        }
        let wins_trial = || {
            let nodes = &self.phrases.nodes[..self.phrases.nodes.len().min(TRIAL_LEN)];
            let start = Phrases::new(nodes, self.phrases.dictionary, self.phrases.text_len);
            marks.clear();
            filter.scan(start, false, marks);
            self.excess(marks, start) <= 0.0
        };
        if record.retries.attempt(wins_trial) { Engine::Filter } else { fallback }
    }

    fn scan(
        &mut self,
        engine: Engine,
        open_ended: bool,
        marks: &mut Marks,
    ) -> Result<(), PieceFailure> {
        marks.clear();
        if engine != Engine::Decode {
            let scanner = self.scanner(engine).ok_or(PieceFailure::Engine(engine))?;
            scanner.scan(self.phrases, open_ended, marks);
        }
        if marks.is_overfull(self.phrases) {
            return Err(Fault::Malformed("a block has more lines than bytes").into());
        }
        Ok(())
    }

    /// Whether scanning the piece again with the automaton costs less than confirming the filter's
    /// unsure lines.
    fn should_hand_over(&mut self, marks: &Marks) -> bool {
        let scanning = self.phrases.nodes.len() as f64 * costs::AUTOMATON;
        !self.plan.record.is_winning()
            && self.costs.confirming(&marks.hits, self.phrases) > scanning
            && self.is_fallback_due()
            && self.build_fallback() == Engine::Automaton
    }

    /// Whether the filter's fallback has been built, or the filter has lost enough for it to be.
    fn is_fallback_due(&self) -> bool {
        let building = match self.fallback() {
            Engine::Automaton => self.costs.building_automaton(),
            _ => self.costs.building_decoder(),
        };
        self.plan.automaton.get().is_some()
            || self.plan.record.justifies_fallback(building, self.plan.progress())
    }

    /// The cheaper of the engines that take every codeword, as far as is known without building it.
    fn fallback(&self) -> Engine {
        match self.plan.automaton.get() {
            Some(Some(_)) => Engine::Automaton,
            None if self.costs.all_by_automaton() <= self.costs.all_by_decoding() => {
                Engine::Automaton
            }
            _ => Engine::Decode,
        }
    }

    fn build_fallback(&mut self) -> Engine {
        self.scanner(self.fallback());
        self.fallback()
    }

    /// How much more than its fallback the filter cost for each of `phrases`, to make `marks`.
    fn excess(&self, marks: &Marks, phrases: Phrases<'_>) -> f64 {
        let fallback = match self.fallback() {
            Engine::Automaton => costs::AUTOMATON,
            _ => self.costs.decoding(),
        };
        let filter = self.plan.filter.get().and_then(Option::as_ref);
        filter.map_or(1.0, Filter::relative_cost) * costs::SIEVE
            + self.costs.of_scan(marks, phrases)
            - fallback
    }

    /// `engine` for this segment, if it can be built and has tables.
    fn scanner(&mut self, engine: Engine) -> Option<&'a dyn CodewordScanner> {
        let Self { builder, plan, phrases, ref costs, ref mut stats, .. } = *self;
        match engine {
            Engine::Filter => built(&plan.filter, stats, || builder.filter(phrases, costs)),
            Engine::Collage => built(&plan.collage, stats, || builder.collage(phrases, costs)),
            Engine::Automaton => {
                built(&plan.automaton, stats, || builder.automaton(phrases.dictionary))
            }
            Engine::Decode => None,
        }
    }
}

/// The engine in `cell`, built and timed if this is its first use.
fn built<'a, T: CodewordScanner>(
    cell: &'a BuiltOnce<Option<T>>,
    stats: &mut Stats,
    build: impl FnOnce() -> Option<T>,
) -> Option<&'a dyn CodewordScanner> {
    let engine = cell.get().unwrap_or_else(|| {
        let start = Instant::now();
        let engine = cell.get_or_init(build);
        stats.preparing += start.elapsed();
        engine
    });
    Some(engine.as_ref()?)
}
