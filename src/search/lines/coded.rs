//! The lines of a piece that is still in codewords. Only those that are asked for are decoded.

use std::ops::Range;

use super::haystack::{Haystack, Stretch, Want};
use crate::archive::Phrases;
use crate::dictionary::{NodeId, NodeMap};
use crate::input::after_newlines;
use crate::pattern::Matcher;
use crate::search::engines::{Certainty, Hit};
use crate::search::error::Failure;

pub(in crate::search) struct Coded<'a> {
    phrases: Phrases<'a>,
    hits: std::slice::Iter<'a, Hit>,
    buffer: &'a mut Vec<u8>,
    /// The bytes decoded so far.
    pub decoded: usize,
    /// Count newlines up to each hit, newlines up to each run of lines, and bytes up to either.
    to_hit: Total,
    to_run: Total,
    bytes: Total,
}

/// The sum of some value over the first phrases. Cheap to move forward.
#[derive(Default)]
struct Total {
    phrases: usize,
    sum: usize,
}

impl Total {
    #[inline]
    fn before(&mut self, phrase: usize, nodes: &[NodeId], values: &NodeMap<u8>) -> usize {
        self.sum += sum(&nodes[self.phrases..phrase], values);
        self.phrases = phrase;
        self.sum
    }

    /// Moves to the phrase in which the sum reaches `goal`, and says how much of it that takes.
    fn seek(&mut self, goal: usize, nodes: &[NodeId], values: &NodeMap<u8>) -> Spot {
        for stride in [64, 1] {
            for batch in nodes[self.phrases..].chunks(stride) {
                match self.sum + sum(batch, values) {
                    sum if sum >= goal => break,
                    sum => (self.phrases, self.sum) = (self.phrases + batch.len(), sum),
                }
            }
        }
        Spot { phrase: self.phrases, newlines: goal - self.sum }
    }
}

#[inline]
fn sum(nodes: &[NodeId], values: &NodeMap<u8>) -> usize {
    nodes.iter().map(|&node| u32::from(values[node])).sum::<u32>() as usize
}

/// The place in a phrase just after so many of its newlines.
#[derive(Clone, Copy)]
struct Spot {
    phrase: usize,
    newlines: usize,
}

impl<'a> Coded<'a> {
    pub fn new(phrases: Phrases<'a>, hits: &'a [Hit], buffer: &'a mut Vec<u8>) -> Self {
        let [to_hit, to_run, bytes] = Default::default();
        Self { phrases, hits: hits.iter(), buffer, decoded: 0, to_hit, to_run, bytes }
    }

    #[inline]
    fn start_of(&self, hit: Hit) -> Spot {
        let (phrase, newlines) = (hit.phrase as usize, self.phrases.dictionary.newlines());
        if hit.nth > 0 {
            return Spot { phrase, newlines: hit.nth.into() };
        }
        match self.phrases.nodes[..phrase].iter().rposition(|&node| newlines[node] > 0) {
            Some(phrase) => Spot { phrase, newlines: newlines[self.phrases.nodes[phrase]].into() },
            None => Spot { phrase: 0, newlines: 0 },
        }
    }

    /// Decodes from `start` through phrase `last`, and returns where `start` is in the buffer.
    #[inline]
    fn decode(&mut self, start: Spot, last: usize) -> Result<usize, Failure> {
        self.buffer.clear();
        self.phrases.decode(start.phrase..self.phrases.nodes.len().min(last + 1), self.buffer)?;
        self.decoded += self.buffer.len();
        Ok(after_newlines(self.buffer, 0, start.newlines))
    }

    fn offset_of(&mut self, start: Spot, in_buffer: usize) -> usize {
        self.bytes.before(start.phrase, self.phrases.nodes, self.phrases.dictionary.lens())
            + in_buffer
    }
}

impl Haystack for Coded<'_> {
    #[inline]
    fn next_match(
        &mut self,
        matcher: &mut Matcher<'_>,
        want: Want,
    ) -> Result<Option<Stretch<'_>>, Failure> {
        while let Some(&hit) = self.hits.next() {
            let (mut line, mut offset, mut index) = (0..0, 0, 0);
            if want.text || hit.certainty == Certainty::Unsure {
                let start = self.start_of(hit);
                line.start = self.decode(start, hit.phrase as usize)?;
                line.end = after_newlines(self.buffer, line.start, 1);
                let text = &self.buffer[line.clone()];
                if hit.certainty == Certainty::Unsure
                    && !matcher.is_match(text.strip_suffix(b"\n").unwrap_or(text))?
                {
                    continue;
                }
                if want.offset {
                    offset = self.offset_of(start, line.start);
                }
            }
            if want.index {
                let newlines = self.phrases.dictionary.newlines();
                index = self.to_hit.before(hit.phrase as usize, self.phrases.nodes, newlines)
                    + usize::from(hit.nth);
            }
            return Ok(Some(Stretch { index, offset, text: &self.buffer[line] }));
        }
        Ok(None)
    }

    fn lines(&mut self, range: Range<usize>, offset: bool) -> Result<Stretch<'_>, Failure> {
        let (nodes, newlines) = (self.phrases.nodes, self.phrases.dictionary.newlines());
        let start = self.to_run.seek(range.start, nodes, newlines);
        let last = self.to_run.seek(range.end, nodes, newlines).phrase;
        let from = self.decode(start, last)?;
        let offset = if offset { self.offset_of(start, from) } else { 0 };
        let text = &self.buffer[from..after_newlines(self.buffer, from, range.len())];
        Ok(Stretch { index: range.start, offset, text })
    }
}
