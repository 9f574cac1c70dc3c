//! A lower bound on the cost of the rest of a code tree, to guide A*.
//!
//! Ignore the tree's shape and keep only Kraft's inequality: each symbol takes a *slot*, which is a
//! leaf or a master at some depth, and the slots must fit in the room under the open nodes. If a
//! symbol may also be split between two slots, this is a fractional knapsack, which a greedy
//! algorithm solves: start every symbol in the largest slot, and repeatedly move down the symbol
//! that frees room at the lowest cost.
//!
//! A move of the search is a choice that the knapsack could make too, so the bound is consistent.
//! One sweep for each number of symbols tabulates it, in O(n²) time for `n` symbols.

use super::Radix;

/// Slots this deep count as taking no room. That can only lower the bound, and keeps every amount
/// of room a whole number.
const HORIZON: u32 = 20;

#[derive(Clone, Copy)]
struct CodeSlot {
    room: u64,
    cost: f64,
}

impl CodeSlot {
    /// The cost per unit of room freed by moving to a smaller slot.
    fn price_of(self, smaller: Self) -> f64 {
        (smaller.cost - self.cost) / (self.room - smaller.room) as f64
    }
}

/// A symbol's move to the next smaller slot.
struct Demotion {
    /// How many symbols are rarer than this one.
    rarer: usize,
    frees: u64,
    price: f64,
}

/// The bound for one source and one loss.
pub(super) struct Bound {
    radix: usize,
    /// By the number of symbols left, then by the room, in nodes of the level below.
    costs: Vec<Vec<f64>>,
}

impl Bound {
    /// Takes probabilities in falling order.
    pub(super) fn new(probabilities: &[f64], radix: Radix, loss: f64) -> Self {
        let slots = useful_slots(radix, loss);
        let mut demotions = Vec::new();
        for (rarer, p) in probabilities.iter().rev().enumerate() {
            demotions.extend(slots.windows(2).map(|pair| Demotion {
                rarer,
                frees: pair[0].room - pair[1].room,
                price: p * pair[0].price_of(pair[1]),
            }));
        }
        demotions.sort_by(|a, b| a.price.total_cmp(&b.price));
        let costs = (0..=probabilities.len()).map(|left| sweep(&demotions, left, radix)).collect();
        Self { radix: radix.get(), costs }
    }

    /// The least that the `left` rarest symbols can cost under open nodes on this level and the one
    /// below, of which there are at most `left`.
    pub(super) fn get(&self, left: usize, here: usize, below: usize) -> f64 {
        self.costs[left][here * self.radix + below]
    }
}

/// The room of a node, which is that of a leaf there.
fn node_room(radix: Radix, depth: u32) -> u64 {
    (radix.get() as u64).pow(HORIZON + 1 - depth)
}

/// The slots that are cheaper than any mixture of others of the same room, largest first. They form
/// the lower convex hull.
fn useful_slots(radix: Radix, loss: f64) -> Vec<CodeSlot> {
    let levels = (0..HORIZON).flat_map(|depth| {
        let leaf = CodeSlot { room: node_room(radix, depth), cost: f64::from(depth) };
        // The node below a master's stem stays free for other symbols.
        let left_free = node_room(radix, depth + radix.stem().len() as u32);
        [leaf, CodeSlot { room: leaf.room - left_free, cost: leaf.cost + loss }]
    });
    let mut hull: Vec<CodeSlot> = Vec::new();
    for slot in levels.chain([CodeSlot { room: 0, cost: f64::from(HORIZON) }]) {
        while let [.., before, last] = hull[..]
            && before.price_of(last) > last.price_of(slot)
        {
            hull.pop();
        }
        hull.push(slot);
    }
    hull
}

/// The cost of fitting the `left` rarest symbols in each amount of room.
fn sweep(demotions: &[Demotion], left: usize, radix: Radix) -> Vec<f64> {
    let unit = node_room(radix, 1);
    let mut costs = vec![0.0; left * radix.get() + 1];
    let (mut taken, mut spent) = (left as u64 * node_room(radix, 0), 0.0);
    let mut rooms = (0..left * radix.get()).rev().peekable();
    for demotion in demotions.iter().filter(|demotion| demotion.rarer < left) {
        while let Some(room) = rooms.next_if(|&room| room as u64 * unit >= taken - demotion.frees) {
            costs[room] = spent + demotion.price * (taken - room as u64 * unit) as f64;
        }
        taken -= demotion.frees;
        spent += demotion.price * demotion.frees as f64;
    }
    costs
}
