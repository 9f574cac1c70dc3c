//! A dictionary's stored form: about three bytes a node, read back in one pass without branches.
//!
//! Each node has a shape byte that gives its place in the tree, its label's length and the size of
//! its label's pointer. What does not fit the byte follows in a second stream. `docs/format.md`
//! has the layout.

use std::hint::select_unpredictable;

use super::shared_string::SharedString;
use super::{Dictionary, MAX_PHRASE_LEN, MAX_PHRASES, Node, NodeId, NodeMap, PhraseSet};

const HEADER_LEN: usize = 12;
/// The climb, in a shape's top two bits, that stands for "see the extras".
const LONG_CLIMB: u8 = 3;
/// The longest label whose length fits a shape's low four bits; zero there is "see the extras".
const SHORT_LABEL: usize = 15;

/// The bytes that [`Dictionary::open`] reads.
pub fn store(phrases: &PhraseSet) -> Vec<u8> {
    let (climbs, labels): (Vec<u8>, Vec<&[u8]>) =
        phrases.edges().map(|edge| (edge.climb, edge.label)).unzip();
    let shared = SharedString::lay_out(&labels);
    let (mut shapes, mut extras) = (Vec::new(), Vec::new());
    let mut next_host = shared.hosts_start;
    for ((climb, label), start) in climbs.into_iter().zip(labels).zip(shared.starts) {
        let pointer_len = if start as usize == next_host {
            next_host += label.len();
            0
        } else {
            (start.max(1).ilog2() / 8 + 1) as u8
        };
        let short_len = if label.len() <= SHORT_LABEL { label.len() as u8 } else { 0 };
        shapes.push(climb.min(LONG_CLIMB) << 6 | pointer_len << 4 | short_len);
        extras.extend((climb >= LONG_CLIMB).then_some(climb));
        extras.extend((short_len == 0).then_some(label.len() as u8));
        extras.extend_from_slice(&start.to_le_bytes()[..pointer_len.into()]);
    }
    let header = [phrases.count(), shared.text.len(), shared.hosts_start];
    let header = header.map(|field| (field as u32).to_le_bytes());
    [header.as_flattened(), &shapes, &extras, &shared.text].concat()
}

impl Dictionary {
    /// Reads a stored dictionary, trusting none of it. `None` if it is malformed.
    pub fn open(stored: &[u8]) -> Option<Self> {
        let (header, body) = stored.split_first_chunk::<HEADER_LEN>()?;
        let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]) as usize;
        let (count, shared_len, mut next_host) = (field(0), field(1), field(2));
        let (shapes, body) = body.split_at_checked(count).filter(|_| count <= MAX_PHRASES)?;
        let extras_len = body.len().checked_sub(shared_len).filter(|_| shared_len <= 1 << 24)?;

        let mut nodes = NodeMap::zeroed();
        // The node at each depth of the path to the latest node, and its phrase's length.
        let mut path = [(NodeId(0), 0u8); MAX_PHRASE_LEN + 1];
        let (mut depth, mut read, mut malformed) = (0u8, 0, false);
        for (id, &shape) in NodeId::all().zip(shapes) {
            let mut extra = match body.get(read..).and_then(<[u8]>::first_chunk) {
                Some(&bytes) => u64::from_le_bytes(bytes),
                None => body.get(read..)?.iter().rfold(0, |word, &b| word << 8 | u64::from(b)),
            };
            let (long_climb, long_label) = (shape >> 6 == LONG_CLIMB, shape & 15 == 0);
            let climb = select_unpredictable(long_climb, extra as u8, shape >> 6);
            extra >>= 8 * u32::from(long_climb);
            let label_len = select_unpredictable(long_label, extra as u8, shape & 15);
            extra >>= 8 * u32::from(long_label);
            let pointer_len = usize::from(shape >> 4 & 3);
            read += usize::from(long_climb) + usize::from(long_label) + pointer_len;

            let pointer = (extra & !(u64::MAX << (8 * pointer_len))) as usize;
            let start = select_unpredictable(pointer_len == 0, next_host, pointer);
            next_host += select_unpredictable(pointer_len == 0, label_len.into(), 0);

            let (parent_depth, above_root) = depth.overflowing_sub(climb);
            let (parent, parent_len) = path[usize::from(parent_depth)];
            let (len, too_long) = parent_len.overflowing_add(label_len);
            malformed |= above_root | too_long | (label_len == 0);
            malformed |= start + usize::from(label_len) > shared_len;
            depth = parent_depth.wrapping_add(1);
            path[usize::from(depth)] = (id, len);
            nodes[id] = Node::new(parent, parent_len, start as u32, label_len);
        }
        (!malformed && read == extras_len).then(|| Self::new(nodes, count, &body[extras_len..]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::ByteAlphabet;
    use crate::dictionary::testing::{random_phrases, random_text, spelled};

    #[test]
    fn a_stored_dictionary_spells_the_same_phrases() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 3000);
            let phrases = random_phrases(&mut rng, &text);
            let dictionary = Dictionary::open(&store(&phrases)).unwrap();
            assert!(spelled(&dictionary).iter().eq(phrases.iter()), "seed {seed}");
        }
    }

    #[test]
    fn a_full_dictionary_with_a_long_shared_string_comes_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text: Vec<u8> = (0..200_000).map(|_| rng.lowercase() as u8).collect();
        let cuts = (0..MAX_PHRASES).map(|at| &text[3 * at..][..rng.usize(9..30)]);
        let phrases = PhraseSet::new(cuts, &ByteAlphabet::EMPTY);
        let dictionary = Dictionary::open(&store(&phrases)).unwrap();
        assert_eq!(dictionary.nodes().len(), MAX_PHRASES);
        assert!(dictionary.shared().len() > 1 << 16);
        assert!(spelled(&dictionary).iter().eq(phrases.iter()));
    }

    #[test]
    fn a_changed_dictionary_is_refused_or_still_spells_phrases_of_the_stated_lengths() {
        let mut rng = fastrand::Rng::with_seed(2);
        let text = random_text(&mut rng, 2000);
        let good = store(&random_phrases(&mut rng, &text));
        for _ in 0..2000 {
            let mut bad = good.clone();
            bad[rng.usize(..good.len())] = rng.u8(..);
            if let Some(dictionary) = Dictionary::open(&bad) {
                let lens = dictionary.nodes().iter().map(|node| node.phrase_len());
                assert!(spelled(&dictionary).iter().map(Vec::len).eq(lens));
            }
            assert!(Dictionary::open(&good[..rng.usize(..good.len())]).is_none());
        }
    }
}
