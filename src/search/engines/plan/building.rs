//! Builds an engine for a dictionary. What depends on the pattern alone is made once for the whole
//! search.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::costs::Costs;
use crate::archive::Phrases;
use crate::dictionary::{Dictionary, NodeId};
use crate::parallel::BuiltOnce;
use crate::pattern::{Alphabet, LineDfa, Pattern};
use crate::search::Engine;
use crate::search::engines::automaton::{Automaton, PhraseClasses};
use crate::search::engines::collage::{self, Collage, Kmp};
use crate::search::engines::filter::{Filter, FilterDraft, NeedleMasks, estimate_sieved_share};
use crate::search::engines::{Certainty, CodewordScanner, Marks};

/// How many codewords are enough to choose a probe by, and to compare two filters.
pub(super) const SAMPLE_LEN: usize = 8192;
/// The time spent trying other needles may be this share of the time that better ones could save.
const EXPLORING_SHARE: f64 = 0.2;
/// If more than one byte in this many of S is not ASCII, the dictionary gets the Unicode automaton.
const BYTES_PER_NON_ASCII: usize = 12;

pub(super) struct EngineBuilder<'p> {
    pattern: &'p Pattern,
    /// Whether the caller chose the engine, so that it is built even if another would be faster.
    is_forced: bool,
    needles: BuiltOnce<Vec<NeedleMasks>>,
    /// The index of the best needles, once they have all been compared on some dictionary.
    best_choice: OnceLock<usize>,
    ascii_classes: BuiltOnce<Option<ClassPool>>,
    unicode_classes: BuiltOnce<Option<ClassPool>>,
    kmp: BuiltOnce<Option<(Arc<Kmp>, Certainty)>>,
}

/// A DFA, and the classes of phrases that have been found for it. Each thread that builds an
/// automaton takes a set of those for itself, so that none waits for another.
struct ClassPool {
    dfa: Arc<LineDfa>,
    idle: Mutex<Vec<PhraseClasses>>,
}

impl<'p> EngineBuilder<'p> {
    pub fn new(pattern: &'p Pattern, is_forced: bool) -> Self {
        let (needles, best_choice, ascii_classes, unicode_classes, kmp) = Default::default();
        Self { pattern, is_forced, needles, best_choice, ascii_classes, unicode_classes, kmp }
    }

    /// Whether `engine` can serve the pattern.
    pub fn can_build(&self, engine: Engine) -> bool {
        match engine {
            Engine::Filter => !self.needles().is_empty(),
            Engine::Automaton => self.classes(Alphabet::Ascii).is_some(),
            Engine::Collage => self.kmp().is_some(),
            Engine::Decode => true,
        }
    }

    /// The choices of needles. Those that prove a match come first: they find the fewest lines, and
    /// none need be decoded.
    fn needles(&self) -> &[NeedleMasks] {
        self.needles.get_or_init(|| {
            let mut choices: Vec<NeedleMasks> =
                self.pattern.needles().iter().map(NeedleMasks::new).collect();
            choices.sort_by_key(NeedleMasks::proves_nothing);
            choices
        })
    }

    fn classes(&self, alphabet: Alphabet) -> Option<&ClassPool> {
        // A long string has a state for each byte, and the other engines need only a window of it.
        let is_long = |string: &[u8]| string.len() > collage::MAX_LEN;
        if !self.is_forced && self.pattern.fixed_string().is_some_and(is_long) {
            return None;
        }
        let cell = match alphabet {
            Alphabet::Ascii => &self.ascii_classes,
            Alphabet::Unicode => &self.unicode_classes,
        };
        let pool = |dfa: LineDfa| ClassPool { dfa: Arc::new(dfa), idle: Mutex::default() };
        cell.get_or_init(|| self.pattern.line_dfa(alphabet).map(pool)).as_ref()
    }

    /// Collage's tables for the pattern's required string. If that is too long, they are for its
    /// middle part, and each occurrence must be confirmed.
    fn kmp(&self) -> Option<&(Arc<Kmp>, Certainty)> {
        let build = || {
            let string = self.pattern.required_string()?;
            let (string, is_exact) = (string.bytes, string.exact);
            let excess = string.len().saturating_sub(collage::MAX_LEN);
            let window = &string[excess / 2..][..string.len() - excess];
            Some((Arc::new(Kmp::new(window)), Certainty::sure_if(is_exact && excess == 0)))
        };
        self.kmp.get_or_init(build).as_ref()
    }

    /// The filter for the first choice of needles that is cheap on `sample`, or else the cheapest.
    pub fn filter(&self, sample: Phrases<'_>, costs: &Costs) -> Option<Filter> {
        let sample = Phrases::new(start_of(sample.nodes), sample.dictionary, sample.text_len);
        let choices = self.needles();
        let settled = if choices.len() == 1 { Some(&0) } else { self.best_choice.get() };
        if let Some(&choice) = settled {
            return self.filter_for(&choices[choice], sample, costs).map(|(filter, _)| filter);
        }
        let mut best: Option<(f64, usize, Filter)> = None;
        let (mut marks, mut spent) = (Marks::default(), 0.0);
        for (choice, masks) in choices.iter().enumerate() {
            let Some((filter, building)) = self.filter_for(masks, sample, costs) else { continue };
            marks.clear();
            filter.scan(sample, false, &mut marks);
            let scanning = costs.of_scan(&marks, sample) * costs.codewords;
            // Trying another choice could not save what it costs.
            if scanning <= 2.0 * building {
                return Some(filter);
            }
            if best.as_ref().is_none_or(|&(least, ..)| scanning < least) {
                best = Some((scanning, choice, filter));
            }
            spent += building;
            if spent > EXPLORING_SHARE * scanning.min(costs.all_by_automaton()) {
                return best.map(|(.., filter)| filter);
            }
        }
        let (_, choice, filter) = best?;
        _ = self.best_choice.set(choice);
        Some(filter)
    }

    /// A filter, and what it cost to build. Returns `None` as soon as the estimates show that
    /// another engine would cost less in all.
    fn filter_for(
        &self,
        masks: &NeedleMasks,
        sample: Phrases<'_>,
        costs: &Costs,
    ) -> Option<(Filter, f64)> {
        let Phrases { nodes, dictionary, .. } = sample;
        let mut using = if masks.proves_nothing() { costs.building_matcher() } else { 0.0 };
        if masks.are_likely_common() && !self.is_forced {
            using += costs.sieving_all(estimate_sieved_share(masks, dictionary, nodes));
        }
        if self.is_beaten(costs.building_filter(0) + using, costs) {
            return None;
        }
        let draft = FilterDraft::new(masks, dictionary);
        let building = costs.building_filter(draft.visits());
        if self.is_beaten(building - costs.building_filter(0) + using, costs) {
            return None;
        }
        Some((draft.build(nodes, costs.codewords as usize)?, building))
    }

    /// Whether some other engine does all the work for less than `total`.
    fn is_beaten(&self, total: f64, costs: &Costs) -> bool {
        !self.is_forced
            && (total > costs.all_by_decoding()
                || total > costs.all_by_automaton() && self.can_build(Engine::Automaton))
    }

    /// The ASCII automaton is far smaller, but leaves every line with another byte to be decoded.
    pub fn automaton(&self, dictionary: &Dictionary) -> Option<Automaton> {
        if is_mostly_ascii(dictionary) {
            return self.automaton_for(Alphabet::Ascii, dictionary);
        }
        match self.automaton_for(Alphabet::Unicode, dictionary) {
            None if self.is_forced => self.automaton_for(Alphabet::Ascii, dictionary),
            automaton => automaton,
        }
    }

    fn automaton_for(&self, alphabet: Alphabet, dictionary: &Dictionary) -> Option<Automaton> {
        let pool = self.classes(alphabet)?;
        let idle = || pool.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let afresh = || PhraseClasses::new(Arc::clone(&pool.dfa));
        let used = idle().pop();
        let mut classes = used.unwrap_or_else(afresh);
        let automaton = Automaton::new(&mut classes, dictionary);
        idle().push(classes);
        match automaton {
            // Whether a forced engine can serve a segment must not depend on which others came first.
            None if self.is_forced => Automaton::new(&mut afresh(), dictionary),
            automaton => automaton,
        }
    }

    pub fn collage(&self, sample: Phrases<'_>, costs: &Costs) -> Option<Collage> {
        let (kmp, certainty) = self.kmp()?.clone();
        let (nodes, workload) = (start_of(sample.nodes), costs.codewords as usize);
        Some(Collage::new(kmp, certainty, sample.dictionary, nodes, workload))
    }
}

fn start_of(nodes: &[NodeId]) -> &[NodeId] {
    &nodes[..nodes.len().min(SAMPLE_LEN)]
}

fn is_mostly_ascii(dictionary: &Dictionary) -> bool {
    let shared = dictionary.shared();
    let count = |few: &[u8]| usize::from(few.iter().map(|byte| byte >> 7).sum::<u8>());
    let non_ascii: usize = shared.chunks(128).map(count).sum();
    // A dictionary may hold each of the 128 bytes just in case.
    non_ascii.saturating_sub(128) <= shared.len() / BYTES_PER_NON_ASCII
}
