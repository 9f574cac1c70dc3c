//! Unique decodability and decoding delay, by a graph of dangling suffixes.
//!
//! This is the Sardinas–Patterson test as extended in the paper on the longest decoding delay of
//! codes with several tables. Two readings of one string diverge where a codeword is a prefix of
//! another. From then on one is ahead by a *dangling suffix*, and the one behind takes a codeword:
//! it stays behind, overtakes, ends at the same digit or contradicts the other. What can happen
//! next depends only on the suffix and the two readings' tables, so these are the nodes of a graph.
//!
//! - If the readings can end at the same digit, the string has two readings.
//! - Otherwise, if the graph has a cycle, the delay is unbounded.
//! - Otherwise the delay is the most digits on which they can agree, and one to tell them apart.
//!   (The paper adds up suffix lengths instead, which also counts digits past a contradiction.)
//!
//! With `t` tables and `n` digits in all the codewords there are at most `t·n` nodes, and each is
//! compared once with one table.

use std::collections::HashMap;

use super::{Code, Entry};

/// Two messages, as symbols. Both start in table 0; [`Code::codewords`] spells them.
pub type Readings = [Vec<usize>; 2];

/// Whether a [`Code`] can be decoded, and how far ahead a decoder must read.
///
/// The *delay* of a codeword is the number of digits past its end that a decoder reads before no
/// other codeword is possible.
///
/// An empty codeword at the very end of a message leaves no trace. That alone is not counted as
/// ambiguity, because AIFV codes rely on it; [`Code::needs_symbol_count`] reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Decodability {
    /// Not uniquely decodable.
    Ambiguous {
        /// Different messages with the same digits.
        witness: Readings,
    },
    /// Uniquely decodable, reading at most `delay` digits ahead.
    Bounded {
        /// The longest delay of any codeword in any message.
        delay: usize,
        /// Unless the delay is 0: messages whose digits first differ `delay` digits after the
        /// codeword with which the first diverges from the second.
        witness: Option<Readings>,
    },
    /// Uniquely decodable, but a codeword can stay in doubt until the message ends.
    Unbounded {
        /// Different beginnings of two endless messages with the same digits.
        start: Readings,
        /// What each of them then repeats for ever.
        cycle: Readings,
    },
}

pub(super) fn decide(code: &Code) -> Decodability {
    let routes = code.routes();
    let graph = match empty_codeword_loop(code, &routes)
        .map_or_else(|| Graph::explore(code, routes), Err)
    {
        Ok(graph) => graph,
        Err(witness) => return Decodability::Ambiguous { witness },
    };
    match graph.longest_agreements() {
        Ok(agreements) => graph.bounded(&agreements),
        Err(cycle) => graph.unbounded(&cycle),
    }
}

/// Messages that go once and twice round a loop of empty codewords, if there is one.
fn empty_codeword_loop(code: &Code, routes: &[Option<Vec<usize>>]) -> Option<Readings> {
    // A table's first empty codeword is enough: a second is a duplicate, which is found later.
    let tables = code.tables();
    let empty: Vec<Option<usize>> =
        tables.iter().map(|entries| entries.iter().position(|e| e.word.is_empty())).collect();
    routes.iter().enumerate().find_map(|(home, route)| {
        let route = route.as_deref()?;
        let (mut table, mut lap) = (home, Vec::new());
        while lap.len() < tables.len() {
            let symbol = empty[table]?;
            lap.push(symbol);
            table = tables[table][symbol].next;
            if table == home {
                return Some([[route, &lap].concat(), [route, &lap, &lap].concat()]);
            }
        }
        None
    })
}

/// Two readings that agree as far as the shorter goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct DanglingSuffix<'a> {
    /// The digits that only the reading ahead has accounted for.
    suffix: &'a str,
    ahead_table: usize,
    behind_table: usize,
}

/// A codeword taken by the reading behind.
#[derive(Clone, Copy)]
struct Transition {
    symbol: usize,
    /// How many more digits both readings now account for.
    agreed: usize,
    overtakes: bool,
    /// The node it leads to, unless it ends the comparison.
    to: Option<usize>,
}

/// How a node was first reached.
#[derive(Clone, Copy)]
enum ReachedBy {
    /// The readings diverge here: in `table`, the first takes a prefix of the second's codeword.
    Fork {
        table: usize,
        symbols: [usize; 2],
    },
    Transition {
        from: usize,
        step: Transition,
    },
}

struct GraphNode<'a> {
    lead: DanglingSuffix<'a>,
    origin: ReachedBy,
    steps: Vec<Transition>,
}

/// The longest that the readings can go on agreeing from a node, and the step that begins it.
#[derive(Clone, Copy)]
struct Agreement {
    digits: usize,
    step: Transition,
}

/// A pair of readings under construction.
struct Trace {
    readings: Readings,
    behind: usize,
}

impl Trace {
    fn take(&mut self, step: Transition) {
        self.readings[self.behind].push(step.symbol);
        self.behind ^= usize::from(step.overtakes);
    }
}

struct Graph<'a> {
    routes: Vec<Option<Vec<usize>>>,
    nodes: Vec<GraphNode<'a>>,
    ids: HashMap<DanglingSuffix<'a>, usize>,
}

impl<'a> Graph<'a> {
    /// Builds the graph breadth first, or stops at the first two readings that end at the same
    /// digit.
    fn explore(code: &'a Code, routes: Vec<Option<Vec<usize>>>) -> Result<Self, Readings> {
        let mut graph = Self { routes, nodes: Vec::new(), ids: HashMap::new() };
        for (table, entries) in code.tables().iter().enumerate() {
            if graph.routes[table].is_some() {
                graph.add_forks(table, entries)?;
            }
        }
        let mut id = 0;
        while let Some(node) = graph.nodes.get(id) {
            graph.add_steps(id, &code.tables()[node.lead.behind_table])?;
            id += 1;
        }
        Ok(graph)
    }

    fn add_forks(&mut self, table: usize, entries: &'a [Entry]) -> Result<(), Readings> {
        // In sorted order, the words that start with a word come straight after it.
        let mut sorted: Vec<(usize, &Entry)> = entries.iter().enumerate().collect();
        sorted.sort_by_key(|(_, entry)| &entry.word);
        for (rank, &(first, short)) in sorted.iter().enumerate() {
            for &(second, long) in &sorted[rank + 1..] {
                let Some(suffix) = long.word.strip_prefix(&short.word) else { break };
                let origin = ReachedBy::Fork { table, symbols: [first, second] };
                if suffix.is_empty() {
                    return Err(self.trace(origin).readings);
                }
                let lead =
                    DanglingSuffix { suffix, ahead_table: long.next, behind_table: short.next };
                self.intern(lead, origin);
            }
        }
        Ok(())
    }

    fn add_steps(&mut self, from: usize, entries: &'a [Entry]) -> Result<(), Readings> {
        let lead = self.nodes[from].lead;
        let mut latest_contradiction: Option<Transition> = None;
        for (symbol, Entry { word, next }) in entries.iter().enumerate() {
            let agreed = lead.suffix.chars().zip(word.chars()).take_while(|(a, b)| a == b).count();
            let overtakes = word.len() > lead.suffix.len();
            let step = Transition { symbol, agreed, overtakes, to: None };
            let origin = ReachedBy::Transition { from, step };
            let after = match (lead.suffix.strip_prefix(word), word.strip_prefix(lead.suffix)) {
                (Some(_), Some(_)) => return Err(self.trace(origin).readings),
                (Some(suffix), None) => DanglingSuffix { suffix, behind_table: *next, ..lead },
                (None, Some(suffix)) => {
                    DanglingSuffix { suffix, ahead_table: *next, behind_table: lead.ahead_table }
                }
                (None, None) => {
                    if latest_contradiction.is_none_or(|latest| agreed > latest.agreed) {
                        latest_contradiction = Some(step);
                    }
                    continue;
                }
            };
            let to = Some(self.intern(after, origin));
            self.nodes[from].steps.push(Transition { to, ..step });
        }
        self.nodes[from].steps.extend(latest_contradiction);
        Ok(())
    }

    fn intern(&mut self, lead: DanglingSuffix<'a>, origin: ReachedBy) -> usize {
        *self.ids.entry(lead).or_insert_with(|| {
            self.nodes.push(GraphNode { lead, origin, steps: Vec::new() });
            self.nodes.len() - 1
        })
    }

    /// The readings from the start of the message up to and including `origin`.
    fn trace(&self, mut origin: ReachedBy) -> Trace {
        let mut steps = Vec::new();
        loop {
            match origin {
                ReachedBy::Transition { from, step } => {
                    steps.push(step);
                    origin = self.nodes[from].origin;
                }
                ReachedBy::Fork { table, symbols } => {
                    let route = self.routes[table].iter().flatten().copied();
                    let readings = symbols.map(|symbol| route.clone().chain([symbol]).collect());
                    let mut trace = Trace { readings, behind: 0 };
                    steps.into_iter().rev().for_each(|step| trace.take(step));
                    return trace;
                }
            }
        }
    }

    /// Each node's longest agreement, or the nodes and steps of a cycle. The depth-first walk keeps
    /// its own stack, as a path can be as long as the code.
    fn longest_agreements(&self) -> Result<Vec<Agreement>, Vec<(usize, Transition)>> {
        let mut done: Vec<Option<Agreement>> = vec![None; self.nodes.len()];
        let mut entered = vec![false; self.nodes.len()];
        for root in 0..self.nodes.len() {
            // Each node on the path, and how many of its steps have been tried.
            let mut path = vec![(root, 0)];
            while let Some((id, tried)) = path.pop() {
                entered[id] = true;
                let steps = &self.nodes[id].steps;
                let Some(step) = steps.get(tried) else {
                    let onward =
                        |step: Transition| step.to.and_then(|to| done[to]).map_or(0, |a| a.digits);
                    let through =
                        |&step: &Transition| Agreement { digits: step.agreed + onward(step), step };
                    done[id] = steps.iter().map(through).max_by_key(|agreement| agreement.digits);
                    continue;
                };
                path.push((id, tried + 1));
                match step.to.filter(|&to| done[to].is_none()) {
                    Some(to) if entered[to] => {
                        let cycle = path.into_iter().skip_while(|&(id, _)| id != to);
                        let taken =
                            |(id, tried): (usize, usize)| (id, self.nodes[id].steps[tried - 1]);
                        return Err(cycle.map(taken).collect());
                    }
                    Some(to) => path.push((to, 0)),
                    None => {}
                }
            }
        }
        Ok(done.into_iter().map(|best| best.expect("no table is empty")).collect())
    }

    fn bounded(&self, agreements: &[Agreement]) -> Decodability {
        let forks = (0..self.nodes.len())
            .filter(|&id| matches!(self.nodes[id].origin, ReachedBy::Fork { .. }));
        let Some(worst) = forks.rev().max_by_key(|&id| agreements[id].digits) else {
            return Decodability::Bounded { delay: 0, witness: None };
        };
        let mut trace = self.trace(self.nodes[worst].origin);
        let first = Some(agreements[worst].step);
        std::iter::successors(first, |step| Some(agreements[step.to?].step))
            .for_each(|step| trace.take(step));
        Decodability::Bounded { delay: agreements[worst].digits + 1, witness: Some(trace.readings) }
    }

    fn unbounded(&self, cycle: &[(usize, Transition)]) -> Decodability {
        let start = self.trace(self.nodes[cycle[0].0].origin);
        let mut laps = Trace { readings: Readings::default(), behind: start.behind };
        // One pass round the cycle may swap which reading is ahead. A second pass swaps them back.
        loop {
            cycle.iter().for_each(|&(_, step)| laps.take(step));
            if laps.behind == start.behind {
                return Decodability::Unbounded { start: start.readings, cycle: laps.readings };
            }
        }
    }
}
