//! Lays the edge labels out in one shared string, overlapping.
//!
//! A label that occurs inside a longer one is a *guest* and takes no room. The others are *hosts*,
//! laid end to end in preorder, so that the stored tree needs no pointer to them. The single bytes
//! come first, where a one-byte pointer reaches them.
//!
//! Cost: linear in the labels' total length, since each look-up tries a bounded number of places.

use std::cmp::Reverse;

use crate::byte_set::ByteSet;

pub(super) struct SharedString {
    pub text: Vec<u8>,
    /// Where the first host starts.
    pub hosts_start: usize,
    /// Where each label starts.
    pub starts: Vec<u32>,
    /// Whether each label is a host.
    pub hosts: Vec<bool>,
}

impl SharedString {
    pub fn lay_out(labels: &[&[u8]]) -> Self {
        let singles: Vec<u8> = labels.iter().filter(|l| l.len() == 1).map(|l| l[0]).collect();
        let mut text: Vec<u8> = ByteSet::of(&singles).iter().collect();
        let hosts_start = text.len();

        let homes = find_homes(labels);
        let (mut starts, mut hosts) = (vec![0; labels.len()], vec![false; labels.len()]);
        for (index, label) in labels.iter().enumerate() {
            if homes[index] == Some(Home { host: index as u32, offset: 0 }) {
                (starts[index], hosts[index]) = (text.len() as u32, true);
                text.extend_from_slice(label);
            }
        }

        // If a guest also occurs in the first 64 KiB, point there, since that pointer is shorter.
        let near = &text[..text.len().min(1 << 16)];
        let mut early = Substrings::with_capacity(near.len());
        early.push(near);
        for (index, label) in labels.iter().enumerate() {
            starts[index] = match homes[index] {
                None => text[..hosts_start].partition_point(|&byte| byte < label[0]) as u32,
                Some(home) => match starts[home.host as usize] + home.offset {
                    start if start < 1 << 16 || hosts[index] => start,
                    start => early.find(label).unwrap_or(start),
                },
            };
        }
        Self { text, hosts_start, starts, hosts }
    }
}

/// The host that holds a label, and where.
#[derive(Clone, Copy, PartialEq)]
struct Home {
    host: u32,
    offset: u32,
}

/// Finds a home for each label of two bytes or more, longest first.
fn find_homes(labels: &[&[u8]]) -> Vec<Option<Home>> {
    let mut order: Vec<usize> = (0..labels.len()).filter(|&i| labels[i].len() > 1).collect();
    order.sort_by_key(|&index| Reverse(labels[index].len()));
    let mut hosts = Substrings::with_capacity(labels.iter().map(|label| label.len()).sum());
    let mut places: Vec<Home> = Vec::new();
    let mut homes = vec![None; labels.len()];
    for index in order {
        let (label, host) = (labels[index], index as u32);
        homes[index] = Some(match hosts.find(label) {
            Some(at) => places[at as usize],
            None => {
                hosts.push(label);
                places.extend((0..label.len() as u32).map(|offset| Home { host, offset }));
                Home { host, offset: 0 }
            }
        });
    }
    homes
}

/// The substrings of a growing list of strings, found by hash chains on their first few bytes.
struct Substrings {
    text: Vec<u8>,
    /// For each place in `text`, how much of its string is left, up to 255.
    room: Vec<u8>,
    chains: [Chains; 4],
}

struct Chains {
    gram: usize,
    /// One more than the latest place with this hash, or zero.
    heads: Vec<u32>,
    /// The same for the place before each place.
    earlier: Vec<u32>,
}

impl Chains {
    fn bucket(&self, text: &[u8]) -> usize {
        let gram = text[..self.gram].iter().fold(0, |gram, &byte| gram << 8 | u64::from(byte));
        (gram.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize & (self.heads.len() - 1)
    }
}

impl Substrings {
    const MOST_TRIES: usize = 48;

    fn with_capacity(bytes: usize) -> Self {
        let buckets = bytes.next_power_of_two().min(1 << 17);
        let chains = |gram| Chains { gram, heads: vec![0; buckets], earlier: Vec::new() };
        Self { text: Vec::new(), room: Vec::new(), chains: [8, 4, 3, 2].map(chains) }
    }

    fn push(&mut self, string: &[u8]) {
        let start = self.text.len();
        self.text.extend_from_slice(string);
        self.room.extend((1..=string.len()).rev().map(|left| left.min(255) as u8));
        for chains in &mut self.chains {
            chains.earlier.resize(self.text.len(), 0);
            for (at, gram) in (start..).zip(string.windows(chains.gram)) {
                let bucket = chains.bucket(gram);
                chains.earlier[at] = std::mem::replace(&mut chains.heads[bucket], at as u32 + 1);
            }
        }
    }

    fn find(&self, wanted: &[u8]) -> Option<u32> {
        let chains = self.chains.iter().find(|chains| chains.gram <= wanted.len())?;
        let latest = chains.heads[chains.bucket(wanted)].checked_sub(1);
        std::iter::successors(latest, |&at| chains.earlier[at as usize].checked_sub(1))
            .take(Self::MOST_TRIES)
            .find(|&at| {
                usize::from(self.room[at as usize]) >= wanted.len()
                    && self.text[at as usize..].starts_with(wanted)
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_inside_other_labels_take_no_room() {
        let labels: [&[u8]; 6] = [b"press", b"a", b"compressed", b"sed", b"a", b"compressed"];
        let shared = SharedString::lay_out(&labels);
        assert_eq!(shared.text, b"acompressed");
        assert_eq!(shared.starts, [4, 0, 1, 8, 0, 1]);
    }
}
