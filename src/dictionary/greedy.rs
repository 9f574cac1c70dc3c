//! Whether a segment's parse is greedy, and the check that it really is.
//!
//! In a greedy parse no phrase is followed by the label of one of its children. A search uses that
//! to rule out most of the short phrases that overlap a string: a longer one would have been chosen
//! there.

use super::{Dictionary, MAX_PHRASE_LEN, NodeId};

/// How the texts that use a dictionary have been cut into its phrases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parsed {
    Anyhow,
    /// Each phrase is the longest that the rest of its text starts with.
    Greedily,
}

/// Each phrase's children, in the order of their labels. No label starts with a sibling's.
pub struct Children(Vec<Vec<NodeId>>);

impl Children {
    /// `None` if some phrase's children are out of order, or one's label starts with another's. The
    /// root's children are not checked.
    pub fn of(dictionary: &Dictionary) -> Option<Self> {
        let mut children = vec![Vec::new(); dictionary.count()];
        let mut path = [None; MAX_PHRASE_LEN + 1];
        for (id, node) in NodeId::all().zip(dictionary.nodes()) {
            path[node.phrase_len()] = Some(id);
            if let Some(parent) = path[node.parent_len()] {
                children[parent.index()].push(id);
            }
        }
        let in_order = |&a: &NodeId, &b: &NodeId| {
            let [a, b] = [a, b].map(|id| dictionary.label(dictionary.node(id)));
            a < b && !b.starts_with(a)
        };
        children.iter().all(|siblings| siblings.is_sorted_by(in_order)).then_some(Self(children))
    }

    /// Whether each of `nodes`, which spell the start of `text`, is as long as it could have been.
    pub fn are_longest(&self, dictionary: &Dictionary, nodes: &[NodeId], mut text: &[u8]) -> bool {
        let label = |&id: &NodeId| dictionary.label(dictionary.node(id));
        nodes.iter().all(|&id| {
            text = text.get(dictionary.node(id).phrase_len()..).unwrap_or_default();
            let children = &self.0[id.index()];
            let not_after = &children[..children.partition_point(|child| label(child) <= text)];
            !not_after.last().is_some_and(|child| text.starts_with(label(child)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::Parse;
    use crate::dictionary::testing::{encoded, random_phrases, random_text, stored};

    #[test]
    fn the_greedy_parse_passes_and_no_other() {
        let mut others = 0;
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 200);
            let phrases = random_phrases(&mut rng, &text);
            let dictionary = stored(&phrases);
            let children = Children::of(&dictionary).unwrap();
            let [greedy, fewest] =
                [Parse::Greedy, Parse::Fewest].map(|parse| encoded(&phrases, &text, parse));
            assert!(children.are_longest(&dictionary, &greedy, &text), "seed {seed}");
            assert_eq!(children.are_longest(&dictionary, &fewest, &text), fewest == greedy);
            others += usize::from(fewest != greedy);
        }
        assert!(others > 50);
    }
}
