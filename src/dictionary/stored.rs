//! A dictionary's stored forms. `docs/format.md` has their layouts.

use std::hint::select_unpredictable;

use super::shared_string::SharedString;
use super::tree::Columns;
use super::{Dictionary, MAX_PHRASE_LEN, MAX_PHRASES, PhraseSet};

/// This value in a shape's top two bits means that the climb is in the extras.
const LONG_CLIMB: u8 = 3;
/// The longest label whose length fits a shape's low four bits; zero there is "see the extras".
const SHORT_LABEL: usize = 15;

/// The most nodes that are stored compactly. They are then read in under 0.1 ms.
const MOST_COMPACT_NODES: usize = 1 << 14;
/// The share of a segment that the compact layout must save, to be chosen.
const LEAST_COMPACT_SAVING: f64 = 0.01;

/// From smallest to quickest to open, the order is `Squeezed`, `Compact`, `Columns`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DictionaryLayout {
    /// About three bytes a node: a shape byte, and what does not fit it in a second stream.
    Compact = 0,
    /// Four or five bytes a node, in columns that are only copied.
    Columns = 1,
    /// `Compact` under zstd. It is read but not written, since every search would have to unzip it.
    Squeezed = 2,
}

/// The stored form of `phrases`, for a segment with `coded_len` bytes of codewords. It uses
/// columns, unless the dictionary has few nodes and the compact layout makes the segment noticeably
/// smaller.
pub fn store_for(phrases: &PhraseSet, coded_len: f64) -> Vec<u8> {
    let tree = LaidOut::new(phrases);
    let columns = tree.store(DictionaryLayout::Columns);
    if phrases.count() <= MOST_COMPACT_NODES {
        let compact = tree.store(DictionaryLayout::Compact);
        if columns.len() as f64 - compact.len() as f64 > LEAST_COMPACT_SAVING * coded_len {
            return compact;
        }
    }
    columns
}

#[cfg(test)]
pub fn store(phrases: &PhraseSet, layout: DictionaryLayout) -> Vec<u8> {
    LaidOut::new(phrases).store(layout)
}

struct LaidOut<'a> {
    phrases: &'a PhraseSet,
    climbs: Vec<u8>,
    labels: Vec<&'a [u8]>,
    shared: SharedString,
}

impl<'a> LaidOut<'a> {
    fn new(phrases: &'a PhraseSet) -> Self {
        let (climbs, labels): (Vec<u8>, Vec<&[u8]>) =
            phrases.edges().map(|edge| (edge.climb, edge.label)).unzip();
        Self { phrases, shared: SharedString::lay_out(&labels), climbs, labels }
    }

    fn store(&self, layout: DictionaryLayout) -> Vec<u8> {
        let shared = &self.shared.text;
        let mut out = vec![layout as u8];
        out.extend(
            [self.labels.len(), shared.len()].iter().flat_map(|&len| (len as u32).to_le_bytes()),
        );
        match layout {
            DictionaryLayout::Columns => [out, shared.clone(), self.columns()].concat(),
            DictionaryLayout::Compact => [out, shared.clone(), self.compact().concat()].concat(),
            DictionaryLayout::Squeezed => {
                let body = [shared.clone(), self.compact().concat()].concat();
                [out, zstd::bulk::compress(&body, 0).expect("any bytes compress into memory")]
                    .concat()
            }
        }
    }

    fn columns(&self) -> Vec<u8> {
        let parent_lens =
            self.phrases.iter().zip(&self.labels).map(|(phrase, label)| phrase.len() - label.len());
        let lens =
            parent_lens.chain(self.labels.iter().map(|label| label.len())).map(|len| len as u8);
        let pointer_byte =
            |byte: usize| self.shared.starts.iter().map(move |start| start.to_le_bytes()[byte]);
        lens.chain((0..pointer_len(self.shared.text.len())).flat_map(pointer_byte)).collect()
    }

    /// The two streams of the compact layout: the first host's start with the shapes, and the
    /// extras.
    fn compact(&self) -> [Vec<u8>; 2] {
        let (mut shapes, mut extras) =
            ((self.shared.hosts_start as u16).to_le_bytes().to_vec(), Vec::new());
        let places = self.shared.starts.iter().zip(&self.shared.hosts);
        for ((&climb, label), (&start, &is_host)) in
            self.climbs.iter().zip(&self.labels).zip(places)
        {
            let pointer_len = if is_host { 0 } else { (start.max(1).ilog2() / 8 + 1) as u8 };
            let short_len = if label.len() <= SHORT_LABEL { label.len() as u8 } else { 0 };
            shapes.push(climb.min(LONG_CLIMB) << 6 | pointer_len << 4 | short_len);
            extras.extend((climb >= LONG_CLIMB).then_some(climb));
            extras.extend((short_len == 0).then_some(label.len() as u8));
            extras.extend_from_slice(&start.to_le_bytes()[..pointer_len.into()]);
        }
        [shapes, extras]
    }
}

/// The bytes in each pointer of the columns.
fn pointer_len(shared_len: usize) -> usize {
    if shared_len > 1 << 16 { 3 } else { 2 }
}

impl Dictionary {
    /// Reads a stored dictionary, trusting none of it. `None` if it is malformed.
    pub fn open(stored: &[u8]) -> Option<Self> {
        let (&[layout, ref lens @ ..], rest) = stored.split_first_chunk::<9>()?;
        let [count, shared_len] =
            [0, 1].map(|at| u32::from_le_bytes(lens.as_chunks().0[at]) as usize);
        if count > MAX_PHRASES || shared_len > 1 << 24 {
            return None;
        }
        let expanded;
        let mut body = rest;
        if layout == DictionaryLayout::Squeezed as u8 {
            // No label is longer than a phrase, and a compact node takes at most six bytes.
            let most = shared_len.min(count * MAX_PHRASE_LEN + 256) + 2 + 6 * count;
            expanded = zstd::bulk::decompress(rest, most).ok()?;
            body = &expanded;
        }
        let (shared, nodes) = body.split_at_checked(shared_len)?;
        let columns = match layout {
            0 | 2 => read_compact(nodes, count),
            1 => read_columns(nodes, count, pointer_len(shared_len)),
            _ => None,
        };
        Self::new(columns?, shared)
    }
}

fn read_columns(nodes: &[u8], count: usize, pointer_len: usize) -> Option<Columns> {
    if nodes.len() != count * (2 + pointer_len) {
        return None;
    }
    let column = |index: usize| &nodes[index * count..][..count];
    let low = column(2).iter().zip(column(3)).map(|(&a, &b)| u32::from(a) | u32::from(b) << 8);
    let starts = match pointer_len {
        2 => low.collect(),
        _ => low.zip(column(4)).map(|(low, &high)| low | u32::from(high) << 16).collect(),
    };
    Some(Columns { parent_lens: column(0).to_vec(), label_lens: column(1).to_vec(), starts })
}

fn read_compact(nodes: &[u8], count: usize) -> Option<Columns> {
    let (&hosts_start, nodes) = nodes.split_first_chunk()?;
    let (shapes, extras) = nodes.split_at_checked(count)?;
    let (mut parent_lens, mut label_lens, mut starts) =
        (vec![0; count], vec![0; count], vec![0; count]);
    // The length of the phrase at each depth of the path to the latest node.
    let mut path = [0u8; MAX_PHRASE_LEN + 1];
    let mut next_host = u32::from(u16::from_le_bytes(hosts_start));
    let (mut depth, mut read, mut above_root) = (0u8, 0, false);
    for (at, &shape) in shapes.iter().enumerate() {
        let mut extra = match extras.get(read..)?.first_chunk() {
            Some(&bytes) => u64::from_le_bytes(bytes),
            None => extras[read..].iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        let (long_climb, long_label) = (shape >> 6 == LONG_CLIMB, shape & 15 == 0);
        let climb = select_unpredictable(long_climb, extra as u8, shape >> 6);
        extra >>= 8 * u32::from(long_climb);
        let label_len = select_unpredictable(long_label, extra as u8, shape & 15);
        extra >>= 8 * u32::from(long_label);
        let pointer_len = usize::from(shape >> 4 & 3);
        read += usize::from(long_climb) + usize::from(long_label) + pointer_len;

        let pointer = extra as u32 & !(u32::MAX << (8 * pointer_len));
        starts[at] = select_unpredictable(pointer_len == 0, next_host, pointer);
        next_host += select_unpredictable(pointer_len == 0, label_len.into(), 0);

        above_root |= climb > depth;
        depth = depth.wrapping_sub(climb);
        (parent_lens[at], label_lens[at]) = (path[usize::from(depth)], label_len);
        depth = depth.wrapping_add(1);
        path[usize::from(depth)] = parent_lens[at].wrapping_add(label_len);
    }
    (!above_root && read == extras.len()).then_some(Columns { parent_lens, label_lens, starts })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::byte_set::ByteSet;
    use crate::dictionary::NodeId;
    use crate::dictionary::testing::{random_phrases, random_text, spelled, stored};

    const LAYOUTS: [DictionaryLayout; 3] =
        [DictionaryLayout::Compact, DictionaryLayout::Columns, DictionaryLayout::Squeezed];

    fn assert_comes_back(phrases: &PhraseSet) {
        for layout in LAYOUTS {
            let dictionary = Dictionary::open(&store(phrases, layout)).unwrap();
            assert!(dictionary.is_tree() && spelled(&dictionary).iter().eq(phrases.iter()));
        }
    }

    #[test]
    fn a_stored_dictionary_spells_the_same_phrases() {
        for seed in 0..100 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text = random_text(&mut rng, 3000);
            assert_comes_back(&random_phrases(&mut rng, &text));
        }
    }

    #[test]
    fn a_guest_at_the_start_of_the_next_host_leaves_later_hosts_without_pointers() {
        let phrases: [&[u8]; 3] = [b"xab", b"yabc", b"zdef"];
        let phrases = PhraseSet::new(phrases, &ByteSet::of(b"xyz"));
        // One pointer for each single byte, and one for `ab`.
        assert_eq!(LaidOut::new(&phrases).compact()[1].len(), 4);
    }

    #[test]
    fn a_full_dictionary_with_a_long_shared_string_comes_back() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text: Vec<u8> = (0..200_000).map(|_| rng.lowercase() as u8).collect();
        let cuts = (0..MAX_PHRASES).map(|at| &text[3 * at..][..rng.usize(9..30)]);
        let phrases = PhraseSet::new(cuts, &ByteSet::EMPTY);
        assert_eq!(phrases.count(), MAX_PHRASES);
        assert!(stored(&phrases).shared().len() > 1 << 16);
        assert_comes_back(&phrases);
    }

    #[test]
    fn a_changed_dictionary_is_refused_or_spells_and_decodes_alike() {
        let mut rng = fastrand::Rng::with_seed(2);
        let text = random_text(&mut rng, 2000);
        let phrases = random_phrases(&mut rng, &text);
        for good in LAYOUTS.map(|layout| store(&phrases, layout)) {
            for _ in 0..1000 {
                let mut bad = good.clone();
                bad[rng.usize(..good.len())] = rng.u8(..);
                if let Some(dictionary) = Dictionary::open(&bad) {
                    let (all, mut text): (Vec<NodeId>, _) =
                        (NodeId::all().take(dictionary.count()).collect(), Vec::new());
                    dictionary.decode(&all, &mut text);
                    assert_eq!(text, spelled(&dictionary).concat());
                }
                assert!(Dictionary::open(&good[..rng.usize(..good.len())]).is_none());
            }
        }
    }
}
