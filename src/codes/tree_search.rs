//! The cheapest AIFV code tree for a given loss, by A*.
//!
//! A symbol at depth `d` costs `d` on a leaf and `d + loss` on a master node (an inner node that
//! holds a symbol). With the loss between 0 and 1, some cheapest tree leaves no node unused and
//! takes the symbols in falling order of probability, level by level, leaves before masters. The
//! search grows such trees from the root.
//!
//! The paper on finding optimal AIFV codes by A* keeps a state per list of codewords, and there are
//! exponentially many. But what a partial tree can still become depends only on its [`TreeFrontier`],
//! so states with equal frontiers are merged here. For `n` symbols that leaves O(n³) states (O(n²)
//! in a ternary tree) of O(n) moves each, of which a tight [`Bound`] lets A* visit few.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};

use super::bound::Bound;
use super::{Entry, Radix};

/// Estimates closer than this are ties, so that rounding noise cannot steer the search.
const RESOLUTION: f64 = 1e-13;

/// One of the two trees of an AIFV code. Its discriminant is its table's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tree {
    /// T0: used first, and after a leaf.
    AfterLeaf = 0,
    /// T1: used after a master, so none of its codewords starts like the stem below one.
    AfterMaster = 1,
}

impl Tree {
    /// The topmost nodes that may hold a symbol, shallowest first.
    fn roots(self, radix: Radix) -> &'static [&'static str] {
        match (self, radix) {
            (Self::AfterLeaf, _) => &[""],
            (Self::AfterMaster, Radix::Binary) => &["1", "01"],
            (Self::AfterMaster, Radix::Ternary) => &["1", "2"],
        }
    }
}

/// All that matters of a partial tree. Every open node will hold at least one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct TreeFrontier {
    /// Symbols yet to be placed. It comes first so that ties go to the tree nearest completion.
    left: u16,
    /// Open nodes on the current level.
    here: u16,
    /// Open nodes on the level below.
    below: u16,
}

#[derive(Clone, Copy, Debug)]
enum TreeMove {
    /// Put the next symbol on a leaf of this level.
    Leaf,
    /// Put the next symbols on masters, branch the rest of this level, and go down one.
    Descend { masters: u16 },
}

/// The cheapest known way to a frontier.
struct BestPath {
    cost: f64,
    from: Option<(TreeFrontier, TreeMove)>,
    expanded: bool,
}

/// The search for one source and one loss.
pub(super) struct TreeSearch {
    radix: Radix,
    loss: f64,
    /// `mass[k]` is the probability of the `k` rarest symbols.
    mass: Vec<f64>,
    bound: Bound,
}

impl TreeSearch {
    /// Takes at least two positive probabilities in falling order, and a loss between 0 and 1.
    pub(super) fn new(probabilities: &[f64], radix: Radix, loss: f64) -> Self {
        let mut mass = vec![0.0];
        for p in probabilities.iter().rev() {
            mass.push(mass[mass.len() - 1] + p);
        }
        Self { radix, loss, mass, bound: Bound::new(probabilities, radix, loss) }
    }

    /// The entries of a cheapest `tree`, in the order of the probabilities.
    pub(super) fn cheapest(&self, tree: Tree) -> Vec<Entry> {
        let roots = tree.roots(self.radix);
        let here = roots.iter().filter(|root| root.len() == roots[0].len()).count();
        let start = TreeFrontier {
            left: (self.mass.len() - 1) as u16,
            here: here as u16,
            below: (roots.len() - here) as u16,
        };
        self.grow(roots, &self.cheapest_moves(start))
    }

    /// The A* search. The bound is consistent, so a frontier is expanded at most once.
    fn cheapest_moves(&self, start: TreeFrontier) -> Vec<TreeMove> {
        let mut visits =
            HashMap::from([(start, BestPath { cost: 0.0, from: None, expanded: false })]);
        let mut queue = BinaryHeap::from([Reverse((0, start))]);
        let goal = loop {
            let Reverse((_, at)) = queue.pop().expect("every frontier can be completed");
            if at.left == 0 {
                break at;
            }
            let visit = visits.get_mut(&at).expect("a queued frontier has been visited");
            if std::mem::replace(&mut visit.expanded, true) {
                continue;
            }
            let spent = visit.cost;
            let descents = (0..=at.here).map(|masters| TreeMove::Descend { masters });
            for step in descents.chain([TreeMove::Leaf]) {
                let Some((to, price)) = self.apply(at, step) else { continue };
                let cost = spent + price;
                if visits.get(&to).is_none_or(|known| !known.expanded && cost < known.cost) {
                    visits.insert(to, BestPath { cost, from: Some((at, step)), expanded: false });
                    let estimate = ((cost + self.bound(to)) / RESOLUTION).round() as u64;
                    queue.push(Reverse((estimate, to)));
                }
            }
        };
        let trail = std::iter::successors(visits[&goal].from, |(at, _)| visits[at].from);
        let mut moves: Vec<TreeMove> = trail.map(|(_, step)| step).collect();
        moves.reverse();
        moves
    }

    /// The frontier after `step`, and the step's cost. `None` if it would leave a node with no
    /// symbol, or a symbol with no node. Going down a level costs one digit for each symbol that is
    /// still to be placed.
    fn apply(&self, at: TreeFrontier, step: TreeMove) -> Option<(TreeFrontier, f64)> {
        let (to, price) = match step {
            TreeMove::Leaf => {
                (TreeFrontier { left: at.left - 1, here: at.here.checked_sub(1)?, ..at }, 0.0)
            }
            TreeMove::Descend { masters } => {
                let left = at.left - masters;
                let here = at.below + (at.here - masters) * self.radix.get() as u16;
                let to = match self.radix {
                    Radix::Binary => TreeFrontier { left, here, below: masters },
                    Radix::Ternary => TreeFrontier { left, here: here + masters, below: 0 },
                };
                let deeper = self.mass[usize::from(left)];
                (to, deeper + self.loss * (self.mass[usize::from(at.left)] - deeper))
            }
        };
        let open = to.here + to.below;
        (open <= to.left && (open > 0 || to.left == 0)).then_some((to, price))
    }

    fn bound(&self, at: TreeFrontier) -> f64 {
        self.bound.get(at.left.into(), at.here.into(), at.below.into())
    }

    /// Replays `moves` on real nodes.
    fn grow(&self, roots: &[&str], moves: &[TreeMove]) -> Vec<Entry> {
        let mut open: VecDeque<String> = roots.iter().map(|&root| root.to_owned()).collect();
        let mut depth = roots[0].len();
        let mut entries = Vec::new();
        for &step in moves {
            let TreeMove::Descend { masters } = step else {
                let leaf = open.pop_front().expect("the frontier counted this node");
                entries.push(Entry::new(leaf, Tree::AfterLeaf as usize));
                continue;
            };
            let deeper = open.split_off(open.partition_point(|node| node.len() == depth));
            for (rank, node) in std::mem::replace(&mut open, deeper).into_iter().enumerate() {
                if rank < usize::from(masters) {
                    open.push_back(format!("{node}{}", self.radix.stem()));
                    entries.push(Entry::new(node, Tree::AfterMaster as usize));
                } else {
                    open.extend((0..self.radix.get()).map(|digit| format!("{node}{digit}")));
                }
            }
            open.make_contiguous().sort_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
            depth += 1;
        }
        entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cheapest completion, by trying every move.
    fn completion(
        search: &TreeSearch,
        at: TreeFrontier,
        known: &mut HashMap<TreeFrontier, f64>,
    ) -> f64 {
        if at.left == 0 {
            return 0.0;
        }
        if let Some(&cost) = known.get(&at) {
            return cost;
        }
        let moves =
            (0..=at.here).map(|masters| TreeMove::Descend { masters }).chain([TreeMove::Leaf]);
        let cost = moves
            .filter_map(|step| search.apply(at, step))
            .map(|(to, price)| price + completion(search, to, known))
            .fold(f64::INFINITY, f64::min);
        known.insert(at, cost);
        cost
    }

    #[test]
    fn the_bound_never_hides_a_cheaper_tree() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..60 {
            let radix = [Radix::Binary, Radix::Ternary][case % 2];
            let loss = [0.0, 1.0, rng.f64(), rng.f64(), rng.f64()][case % 5];
            let skew = rng.i32(0..12);
            let mut weights: Vec<f64> = (0..rng.u16(2..40)).map(|_| rng.f64().powi(skew)).collect();
            weights.sort_by(|a, b| b.total_cmp(a));
            let source = crate::codes::Source::new(&weights).unwrap();
            let search = TreeSearch::new(source.probabilities(), radix, loss);

            let mut known = HashMap::new();
            let root = TreeFrontier { left: weights.len() as u16, here: 1, below: 0 };
            let least = completion(&search, root, &mut known);
            for (&at, &cost) in &known {
                assert!(search.bound(at) <= cost + 1e-12, "case {case}: {at:?}");
            }
            let tree = search.cheapest(Tree::AfterLeaf);
            let price = |entry: &Entry| entry.word.len() as f64 + loss * entry.next as f64;
            let found: f64 =
                tree.iter().zip(source.probabilities()).map(|(e, p)| p * price(e)).sum();
            assert!((found - least).abs() < 1e-10, "case {case}: {found} against {least}");
        }
    }
}
