//! Decides, for each window, whether to keep the latest dictionary or to train new ones.

use std::sync::Arc;

use super::coder::{Coder, DictionaryFit};
use super::segmenter::{Segmenter, TrainingSpan};
use super::thinned::Thinned;
use super::{IndexError, IndexOptions};
use crate::parallel::Threads;

/// Whether more text may come after a window.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum More {
    Perhaps,
    None,
}

#[derive(Default)]
pub(super) struct DictionaryPlanner {
    /// The latest coder, and its fit when it was trained or last compared with a newly trained one.
    latest: Option<(Arc<Coder>, DictionaryFit)>,
}

impl DictionaryPlanner {
    /// How many chunks to write next, and with what coder, for each span of a window in turn. The last
    /// chunks may be left for the next window.
    pub fn plan(
        &mut self,
        chunks: &[&Thinned],
        more: More,
        options: &IndexOptions,
        threads: &Threads,
    ) -> Result<Vec<(usize, Arc<Coder>)>, IndexError> {
        if let Some(method) = options.method.counted() {
            let coder = Coder::counted(chunks, method, options);
            let coder = coder.map_err(|error| IndexError::Width(error.to_string()))?;
            return Ok(vec![(chunks.len(), Arc::new(coder))]);
        }
        let latest = self.latest.as_ref().map(|(coder, _)| &**coder);
        let segmenter = Segmenter::new(chunks, more, latest, options, threads);
        let mut spans = segmenter.spans();
        // The last span probably goes on in the next window. If it is short, leave it for then.
        if more == More::Perhaps {
            spans.pop_if(|last| 2 * last.len() <= chunks.len());
        }
        let mut segments = Vec::new();
        for span in spans {
            // Every span but the first starts where the text changes.
            let old = self.latest.take().filter(|_| span.start == 0);
            let (coder, fit) = choose(segmenter.span(span.clone()), old);
            segments.push((span.len(), coder.clone()));
            self.latest = Some((coder, fit));
        }
        Ok(segments)
    }
}

/// Chooses the coder for `span`: `old`, or a new one. Later text is compared with the fit returned.
fn choose(
    mut span: TrainingSpan<'_>,
    old: Option<(Arc<Coder>, DictionaryFit)>,
) -> (Arc<Coder>, DictionaryFit) {
    let Some((now, (old, then))) = old.and_then(|old| Some((span.fit_of(&old.0)?, old))) else {
        return span.train(1.0);
    };
    let loss = now.loss_since(then);
    if !span.has_drifted((&old, now), loss) {
        return (old, then);
    }
    let (new, fit) = span.train(loss);
    if span.pays((&new, fit), (&old, now)) { (new, fit) } else { (old, now) }
}
