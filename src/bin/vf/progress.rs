//! The progress bar of `vf index` and `vf repack`.

use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TICK: Duration = Duration::from_millis(120);

/// A bar on standard error, if that is a terminal. It appears at the first update, and is cleared when
/// this is dropped.
#[derive(Default)]
pub struct ProgressDisplay(Arc<OnceLock<ProgressBar>>);

impl ProgressDisplay {
    /// A function that takes the bytes done and their total, and moves the bar.
    pub fn updater(&self) -> impl Fn(u64, Option<u64>) + Send + Sync + use<> {
        let bar = Arc::downgrade(&self.0);
        move |done, total| {
            if let Some(bar) = bar.upgrade() {
                bar.get_or_init(|| start_bar(total)).set_position(done);
            }
        }
    }

    /// Hides the bar while `print` writes.
    pub fn suspend(&self, print: impl FnOnce()) {
        match self.0.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

fn start_bar(total: Option<u64>) -> ProgressBar {
    let template = match total {
        Some(_) => "{spinner} {wide_bar} {percent:>3}% {elapsed}",
        None => "{spinner} {bytes} stored, {elapsed}",
    };
    let style = ProgressStyle::with_template(template).expect("the templates are well formed");
    let bar = ProgressBar::new(total.unwrap_or(0));
    let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        // The bar's own ticker would panic if no thread could be started. This one just does without.
        let weak = bar.downgrade();
        _ = thread::Builder::new().spawn(move || {
            while weak.upgrade().inspect(ProgressBar::tick).is_some() {
                thread::sleep(TICK);
            }
        });
    }
    bar
}
