//! A lower bound on the cost of the rest of a code tree, to guide A*.
//!
//! Forget the tree's shape and keep only Kraft's inequality: a symbol takes a *seat*, a leaf or a
//! master at some depth, and the seats must fit in the room that the open nodes offer. Let a symbol
//! be split between two seats as well, and this is a fractional knapsack, which greed solves: start
//! every symbol at the top, and keep making the demotion that frees room most cheaply.
//!
//! A move of the search is a choice that the knapsack could make too, so the bound is consistent.
//! One sweep for each number of symbols tabulates it, in O(n²) time for `n` symbols.

use super::Radix;

/// Seats this deep take no room. That only lowers the bound, and keeps all room a whole number.
const HORIZON: u32 = 20;

#[derive(Clone, Copy)]
struct Seat {
    room: u64,
    cost: f64,
}

impl Seat {
    /// The cost per unit of room freed by moving to a smaller seat.
    fn price_of(self, smaller: Self) -> f64 {
        (smaller.cost - self.cost) / (self.room - smaller.room) as f64
    }
}

/// A symbol's move to the next smaller seat.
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
        let seats = useful_seats(radix, loss);
        let mut demotions = Vec::new();
        for (rarer, p) in probabilities.iter().rev().enumerate() {
            demotions.extend(seats.windows(2).map(|pair| Demotion {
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

/// The seats that no mixture of others beats, largest first: their lower convex hull.
fn useful_seats(radix: Radix, loss: f64) -> Vec<Seat> {
    let levels = (0..HORIZON).flat_map(|depth| {
        let leaf = Seat { room: node_room(radix, depth), cost: f64::from(depth) };
        // A master hands back the node below its stem.
        let handed_back = node_room(radix, depth + radix.stem().len() as u32);
        [leaf, Seat { room: leaf.room - handed_back, cost: leaf.cost + loss }]
    });
    let mut hull: Vec<Seat> = Vec::new();
    for seat in levels.chain([Seat { room: 0, cost: f64::from(HORIZON) }]) {
        while let [.., before, last] = hull[..]
            && before.price_of(last) > last.price_of(seat)
        {
            hull.pop();
        }
        hull.push(seat);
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
