//! Gives a part's first lines, if they have no stamp, the time of the line before.

use std::ops::ControlFlow;

use super::stage::Stage;
use crate::search::events::Remark;
use crate::search::file::FileKey;
use crate::search::finding::{Content, Finding};
use crate::time::Standing;

pub(super) struct Span<S> {
    /// The latest file, and where its latest line lies in time.
    latest: Option<(FileKey, Standing)>,
    next: S,
}

impl<S> Span<S> {
    pub fn new(next: S) -> Self {
        Self { latest: None, next }
    }
}

impl<S: Stage> Stage for Span<S> {
    fn take(&mut self, mut finding: Finding) -> ControlFlow<()> {
        if let Finding::Part(file, part) = &mut finding {
            let before = self.latest.take().filter(|(key, _)| *key == file.key);
            let before = before.map_or(Standing::NoTime, |(_, standing)| standing);
            let inherited = part.timing.inherited.unwrap_or(before);
            if let (Standing::Inside, Some(gathered)) = (inherited, part.timing.if_inside.take()) {
                part.content = Content::Searched(*gathered);
            }
            let standing = part.timing.last.unwrap_or(inherited);
            if !part.ends_file {
                self.latest = Some((file.key.clone(), standing));
            } else if standing == Standing::NoTime && part.end() > 0 {
                part.remarks.push(Remark::NoTime);
            }
        }
        self.next.take(finding)
    }

    fn wants_next_lines(&self) -> bool {
        self.next.wants_next_lines()
    }
}
