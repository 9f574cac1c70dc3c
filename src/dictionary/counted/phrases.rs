//! The dictionary of a parse tree: its phrases in bytewise order, and each node's spelling in them.
//!
//! Each node that holds a codeword becomes one phrase, if there are at most [`MAX_PHRASES`] of
//! them. A VMA tree can have several times more. But the subtrees of its root are grown by the same
//! rule and differ mostly in size, so they share most of their *rests*: their strings without the
//! first byte. The dictionary is then made of the rests, and a node is spelt as its first byte and
//! its rest.
//!
//! Both dictionaries are read off the tree in order, without comparing strings.

use std::ops::Range;

use super::source::{ByteRank, RankedBytes};
use super::tree::{VmaId, VmaTree};
use crate::dictionary::MAX_PHRASES;

/// A node's string: a phrase, with or without one byte before it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spelling {
    pub lead: Option<u8>,
    pub phrase: u16,
}

pub(super) struct PhraseTable {
    /// Strictly sorted, and including each byte of the alphabet.
    pub sorted: Vec<Vec<u8>>,
    /// By node. Meaningful for the root's children and for nodes that hold a codeword in some tree.
    pub spellings: Vec<Spelling>,
}

impl PhraseTable {
    /// The dictionary of `tree`, or `None` if even the rests are too many.
    pub fn new(tree: &VmaTree, source: &RankedBytes) -> Option<Self> {
        let whole = tree.nodes().filter(|&(id, _)| needs_spelling(tree, id)).count();
        let split = whole > MAX_PHRASES;
        let mut walk = PhraseWalk {
            tree,
            source,
            split,
            string: Vec::new(),
            rests: if split { tree.children(VmaId::ROOT).to_vec() } else { Vec::new() },
            ranks: Vec::new(),
            sorted: Vec::new(),
            spellings: vec![None; tree.len()],
        };
        walk.visit_children(Some(VmaId::ROOT), 0..walk.rests.len())?;
        let spellings = walk.spellings.into_iter().map(Option::unwrap_or_default).collect();
        Some(Self { sorted: walk.sorted, spellings })
    }
}

fn needs_spelling(tree: &VmaTree, id: VmaId) -> bool {
    let node = tree.node(id);
    node.depth == 1 || tree.holds_codeword(id, node.since)
}

/// A walk in bytewise order over the strings that may become phrases.
///
/// Each step knows the node that spells `string` whole, if there is one, and a range of `rests`
/// with the nodes that spell it after their first byte.
struct PhraseWalk<'a> {
    tree: &'a VmaTree,
    source: &'a RankedBytes,
    /// Whether the phrases are the rests.
    split: bool,
    string: Vec<u8>,
    /// A stack, with one run of nodes for each prefix of `string`.
    rests: Vec<VmaId>,
    /// A stack, with one run of children to visit for each prefix of `string`.
    ranks: Vec<ByteRank>,
    sorted: Vec<Vec<u8>>,
    spellings: Vec<Option<Spelling>>,
}

impl PhraseWalk<'_> {
    fn visit_children(&mut self, whole: Option<VmaId>, rests: Range<usize>) -> Option<()> {
        let (tree, bytes) = (self.tree, self.source.bytes());
        let children = whole.map_or(&[][..], |id| tree.children(id));
        let degree = if self.split && !self.string.is_empty() {
            self.rests[rests.clone()].iter().map(|&id| tree.children(id).len()).max().unwrap_or(0)
        } else {
            children.len()
        };

        let first = self.ranks.len();
        self.ranks.extend((0..=ByteRank::MAX).take(degree));
        self.ranks[first..].sort_unstable_by_key(|&rank| bytes[usize::from(rank)]);
        for at in first..first + degree {
            let rank = usize::from(self.ranks[at]);
            for rest in rests.clone() {
                self.rests.extend(tree.children(self.rests[rest]).get(rank));
            }
            self.string.push(bytes[rank]);
            self.visit(children.get(rank).copied(), rests.end..self.rests.len())?;
            self.string.pop();
            self.rests.truncate(rests.end);
        }
        self.ranks.truncate(first);
        Some(())
    }

    fn visit(&mut self, whole: Option<VmaId>, rests: Range<usize>) -> Option<()> {
        let tree = self.tree;
        let is_phrase = if self.split && self.string.len() > 1 {
            self.rests[rests.clone()].iter().any(|&id| needs_spelling(tree, id))
        } else {
            whole.is_some_and(|id| needs_spelling(tree, id))
        };
        if is_phrase {
            let phrase = u16::try_from(self.sorted.len()).ok()?;
            self.sorted.push(self.string.clone());
            // A node that is itself a phrase is never spelt as a byte and a rest.
            if let Some(id) = whole {
                self.spellings[id.index()] = Some(Spelling { lead: None, phrase });
            }
            for &id in &self.rests[rests.clone()] {
                let lead = Some(self.source.bytes()[usize::from(tree.node(id).lead)]);
                self.spellings[id.index()].get_or_insert(Spelling { lead, phrase });
            }
        }
        self.visit_children(whole, rests)
    }
}
