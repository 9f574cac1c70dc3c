//! Merges the states, and then the byte classes, that no line can tell apart.
//!
//! States are partitioned by verdict, and a group is split whenever some byte class leads only part
//! of it into another group. Only the smaller half of a split has to be used as a splitter again, so
//! the cost is O(classes · n log n): Hopcroft, "An n log n Algorithm for Minimizing States in a
//! Finite Automaton" (1971).

use std::collections::HashMap;
use std::ops::Range;

use super::{LineDfa, Verdict};

pub(super) fn minimise(dfa: &LineDfa) -> LineDfa {
    let partition = equivalent_states(dfa);
    // Numbering groups as they first appear keeps the start at 0.
    let mut number_of = vec![None; partition.groups.len()];
    let mut kept = Vec::new();
    let renumbered: Vec<u16> = (0..dfa.states())
        .map(|state| {
            *number_of[partition.group_of[state]].get_or_insert_with(|| {
                kept.push(state);
                (kept.len() - 1) as u16
            })
        })
        .collect();
    let target = |state: usize, class: usize| renumbered[usize::from(dfa.target(state, class))];

    let newline = usize::from(dfa.byte_class(b'\n'));
    let mut columns = HashMap::new();
    let mut kept_classes = Vec::new();
    let merged: Vec<u8> = (0..dfa.classes)
        .map(|class| {
            let column: Vec<u16> = kept.iter().map(|&state| target(state, class)).collect();
            *columns.entry((column, class == newline)).or_insert_with(|| {
                kept_classes.push(class);
                (kept_classes.len() - 1) as u8
            })
        })
        .collect();
    let row = |&state: &usize| kept_classes.iter().map(move |&class| target(state, class));
    LineDfa {
        class_of: dfa.class_of.map(|class| merged[usize::from(class)]),
        classes: kept_classes.len(),
        targets: kept.iter().flat_map(row).collect(),
        verdicts: kept.iter().map(|&state| dfa.verdicts[state]).collect(),
    }
}

fn equivalent_states(dfa: &LineDfa) -> Partition {
    let mut partition = Partition::new(dfa.states());
    for verdict in [Verdict::Yes, Verdict::Unsure] {
        partition.split((0..dfa.states()).filter(|&state| dfa.verdicts[state] == verdict));
    }
    let predecessors = Predecessors::new(dfa);
    let newline = usize::from(dfa.byte_class(b'\n'));
    // Each split makes its smaller half a new group, so the groups themselves are the work list.
    // Group 0 is the complement of all the others, so splitting by it would change nothing.
    let mut splitter = 1;
    while let Some(group) = partition.groups.get(splitter) {
        let members = partition.states[group.members.clone()].to_vec();
        for class in (0..dfa.classes).filter(|&class| class != newline) {
            partition.split(members.iter().flat_map(|&state| predecessors.of(state, class)));
        }
        splitter += 1;
    }
    partition
}

/// The transitions reversed, as linked lists threaded through a table.
struct Predecessors {
    classes: usize,
    /// By target and class: a state that leads there.
    first: Vec<Option<u16>>,
    /// By source and class: another state that leads to the same target.
    next: Vec<Option<u16>>,
}

impl Predecessors {
    fn new(dfa: &LineDfa) -> Predecessors {
        let (classes, mut first) = (dfa.classes, vec![None; dfa.targets.len()]);
        let mut next = Vec::with_capacity(first.len());
        for (source, row) in dfa.targets.chunks(classes).enumerate() {
            for (class, &target) in row.iter().enumerate() {
                next.push(first[usize::from(target) * classes + class].replace(source as u16));
            }
        }
        Predecessors { classes, first, next }
    }

    fn of(&self, target: usize, class: usize) -> impl Iterator<Item = usize> {
        let follow = move |links: &[Option<u16>], state: usize| {
            links[state * self.classes + class].map(usize::from)
        };
        std::iter::successors(follow(&self.first, target), move |&source| {
            follow(&self.next, source)
        })
    }
}

struct Partition {
    /// Each group's states lie together.
    states: Vec<usize>,
    place_of: Vec<usize>,
    group_of: Vec<usize>,
    groups: Vec<StateGroup>,
    touched: Vec<usize>,
}

struct StateGroup {
    members: Range<usize>,
    /// During a split, how many of its first members are marked.
    marked: usize,
}

impl Partition {
    fn new(states: usize) -> Partition {
        Partition {
            states: (0..states).collect(),
            place_of: (0..states).collect(),
            group_of: vec![0; states],
            groups: vec![StateGroup { members: 0..states, marked: 0 }],
            touched: Vec::new(),
        }
    }

    /// Separates the distinct states `marked` from the others in their groups.
    fn split(&mut self, marked: impl Iterator<Item = usize>) {
        for state in marked {
            let group = &mut self.groups[self.group_of[state]];
            if group.marked == 0 {
                self.touched.push(self.group_of[state]);
            }
            let front = group.members.start + group.marked;
            group.marked += 1;
            let displaced = self.states[front];
            self.states.swap(front, self.place_of[state]);
            self.place_of.swap(state, displaced);
        }
        while let Some(index) = self.touched.pop() {
            let group = &mut self.groups[index];
            let middle = group.members.start + std::mem::take(&mut group.marked);
            let mut halves = [group.members.start..middle, middle..group.members.end];
            halves.sort_by_key(Range::len);
            let [smaller, larger] = halves;
            if !smaller.is_empty() {
                group.members = larger;
                for &state in &self.states[smaller.clone()] {
                    self.group_of[state] = self.groups.len();
                }
                self.groups.push(StateGroup { members: smaller, marked: 0 });
            }
        }
    }
}
