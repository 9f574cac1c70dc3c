//! Estimates how much of the input has been dealt with.

use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::index::Indexer;

/// Called with the bytes of input that are done, and their total if that is known.
pub type OnProgress = Arc<dyn Fn(u64, Option<u64>) + Send + Sync>;

/// Text that has been read but not yet written counts as this far done, so that the estimate moves while
/// the first window fills.
const SHARE_FOR_READING: f64 = 0.1;

/// Counts the bytes that are read from the inputs, before any decompression.
pub(super) struct ProgressMeter(Arc<AtomicU64>);

impl ProgressMeter {
    /// Calls `on_progress` now, and whenever `indexer` takes or writes a block. A `total` of zero is an
    /// unknown one.
    pub fn start<W: Write + Send>(
        indexer: &mut Indexer<W>,
        total: u64,
        on_progress: Option<OnProgress>,
    ) -> Self {
        let meter = Self(Arc::default());
        let Some(on_progress) = on_progress else { return meter };
        let (read, total) = (Arc::clone(&meter.0), (total > 0).then_some(total));
        on_progress(0, total);
        indexer.on_progress(move |added, written| {
            let written_share = written as f64 / added.max(1) as f64;
            let done = SHARE_FOR_READING + (1.0 - SHARE_FOR_READING) * written_share;
            on_progress((read.load(Relaxed) as f64 * done) as u64, total);
        });
        meter
    }

    pub fn count_read(&self, len: u64) {
        self.0.fetch_add(len, Relaxed);
    }
}
