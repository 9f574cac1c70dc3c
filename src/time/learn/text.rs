//! The lines that a learner holds, and the samples that it takes of them.

use std::ops::Range;

/// A sample has the first lines after each multiple of this offset.
const SAMPLE_SPACING: usize = 16 << 10;
/// It takes those that start within this many bytes of the first.
const SAMPLE_LEN: u64 = 384;

/// Runs of whole lines in order, each with its offset in the file. Where one run ends and the next
/// starts makes no difference to anything here.
#[derive(Clone, Default)]
pub(super) struct Text<'a>(pub Vec<(u64, &'a [u8])>);

impl<'a> Text<'a> {
    pub fn len(&self) -> usize {
        self.0.iter().map(|(_, run)| run.len()).sum()
    }

    /// The offset of the first line that starts at `offset` or later.
    pub fn line_from(&self, offset: u64) -> Option<u64> {
        let first = self.0.partition_point(|&(start, run)| start + run.len() as u64 <= offset);
        self.0[first..].iter().find_map(|&(start, run)| {
            let at = line_in(run, offset.saturating_sub(start));
            (at < run.len()).then_some(start + at as u64)
        })
    }

    /// The lines that start within `offsets`.
    pub fn lines(&self, offsets: Range<u64>) -> Self {
        let mut lines = Self::default();
        self.append_lines(offsets, &mut lines);
        lines
    }

    /// A few of the lines that start within `offsets`, evenly spread, and the last few.
    pub fn sample(&self, offsets: Range<u64>) -> Self {
        let last = offsets.end.saturating_sub(SAMPLE_LEN).max(offsets.start);
        let (mut sample, mut taken) = (Self::default(), offsets.start);
        for point in (offsets.start..last).step_by(SAMPLE_SPACING).chain([last]) {
            let Some(start) = self.line_from(point.max(taken)) else { break };
            if start >= offsets.end {
                break;
            }
            // After a long line, several points lead to the same place.
            if point >= taken || point == last {
                let end = offsets.end.min(start + SAMPLE_LEN);
                self.append_lines(start..end, &mut sample);
                taken = self.line_from(end).unwrap_or(offsets.end);
            }
        }
        sample
    }

    fn append_lines(&self, offsets: Range<u64>, out: &mut Self) {
        let first =
            self.0.partition_point(|&(start, run)| start + run.len() as u64 <= offsets.start);
        for &(start, run) in self.0[first..].iter().take_while(|(start, _)| *start < offsets.end) {
            let [from, to] =
                [offsets.start, offsets.end].map(|it| line_in(run, it.saturating_sub(start)));
            if from < to {
                out.0.push((start + from as u64, &run[from..to]));
            }
        }
    }
}

/// The start of the first line of `run` at `at` or later, or else its end.
pub(super) fn line_in(run: &[u8], at: u64) -> usize {
    let Some(before) = (at.min(run.len() as u64) as usize).checked_sub(1) else { return 0 };
    memchr::memchr(b'\n', &run[before..]).map_or(run.len(), |len| before + len + 1)
}
