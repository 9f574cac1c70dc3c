//! What `vf index` shows while it works, and when it is done.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use vgrep::internal::archive::{MAGIC_LEN, is_archive};
use vgrep::internal::index::IndexTotals;
use vgrep::internal::input::{Container, Format, PassedOver, Unpacking};
use vgrep::{Member, MemberKind};

use crate::tell;

/// A bar on standard error, if that is a terminal.
pub struct Progress {
    bar: ProgressBar,
    /// The bytes read from the inputs, before any decompression.
    read: Arc<AtomicU64>,
}

impl Progress {
    /// A `total` of zero is an unknown one.
    pub fn new(total: u64, quiet: bool) -> Self {
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(total) };
        let template = if total > 0 {
            "{spinner} {wide_bar} {percent:>3}% {elapsed}"
        } else {
            "{spinner} {bytes} stored, {elapsed}"
        };
        let style = ProgressStyle::with_template(template).expect("the templates are well formed");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            // Unlike the bar's own ticker, this is no cause for a panic if no thread can be started.
            let weak = bar.downgrade();
            _ = thread::Builder::new().spawn(move || {
                while weak.upgrade().inspect(ProgressBar::tick).is_some() {
                    thread::sleep(Duration::from_millis(120));
                }
            });
        }
        Self { bar, read: Arc::default() }
    }

    pub fn read(&self, len: u64) {
        self.read.fetch_add(len, Relaxed);
    }

    /// Moves the bar to the share of what has been read that has been written. Text that waits for
    /// its dictionary counts for a little, so that the bar moves from the start.
    pub fn on_written(&self) -> impl Fn(u64, u64) + Send + Sync + use<> {
        let (bar, read) = (self.bar.downgrade(), Arc::clone(&self.read));
        move |added, written| {
            let done = 0.1 + 0.9 * written as f64 / added.max(1) as f64;
            bar.upgrade()
                .inspect(|bar| bar.set_position((read.load(Relaxed) as f64 * done) as u64));
        }
    }

    /// Keeps the bar out of the way of what `print` writes.
    pub fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

pub struct Summary {
    archive: String,
    started: Instant,
    pub report: IndexTotals,
    /// The length of the archive that was appended to.
    pub carried_len: u64,
    pub passed_over: PassedOver,
    unpacking: Unpacking,
    counts: Counts,
}

/// The members that were not simply a file stored as it is.
#[derive(Default)]
struct Counts {
    decompressed: u64,
    from_tar: u64,
    from_zip: u64,
    from_archives: u64,
    stored_again: u64,
    /// Containers stored as they are, which a search opens.
    containers: u64,
    /// Those that it cannot open.
    unreadable: u64,
    /// Symbolic links on disk.
    links: u64,
}

impl Summary {
    pub fn new(archive: String, unpacking: Unpacking) -> Self {
        Self {
            archive,
            started: Instant::now(),
            report: IndexTotals::default(),
            carried_len: 0,
            passed_over: PassedOver::default(),
            unpacking,
            counts: Counts::default(),
        }
    }

    /// Counts a member by the innermost tar file, zip file or archive around it.
    pub fn count(&mut self, member: &Member, enclosing: &[Container], is_in_archive: bool) {
        let counts = &mut self.counts;
        let holder = enclosing.iter().rfind(|container| container.has_entries());
        match (&member.kind, holder.map(|container| container.format)) {
            (MemberKind::File, Some(Format::Zip)) => counts.from_zip += 1,
            (MemberKind::File, Some(_)) => counts.from_tar += 1,
            (MemberKind::File, None) if is_in_archive => counts.from_archives += 1,
            (MemberKind::File, None) if !enclosing.is_empty() => counts.decompressed += 1,
            (MemberKind::Symlink { .. }, None) if !is_in_archive => counts.links += 1,
            _ => {}
        }
    }

    /// Counts a file whose name the archive had already.
    pub fn count_stored_again(&mut self) {
        self.counts.stored_again += 1;
    }

    /// Counts the member called `name`, whose stored bytes start with `head`, if it is a container.
    pub fn count_container(&mut self, name: &[u8], head: &[u8]) {
        let is_stored_archive = is_archive(&head[..head.len().min(MAGIC_LEN)]);
        match Format::of(name, head) {
            Some(Format::Unreadable(_)) => self.counts.unreadable += 1,
            Some(_) => self.counts.containers += 1,
            None => self.counts.containers += u64::from(is_stored_archive),
        }
    }

    pub fn print(&self) {
        let IndexTotals { files, text_len, archive_len, .. } = self.report;
        let (written, seconds) =
            (archive_len.saturating_sub(self.carried_len), self.started.elapsed().as_secs_f64());
        let share = if text_len > 0 {
            format!(" ({:.1}%)", 100.0 * written as f64 / text_len as f64)
        } else {
            String::new()
        };
        tell(format_args!(
            "{}: {}{}, {} in, {} out{share}, {seconds:.1} s, {}/s",
            self.archive,
            if self.carried_len > 0 { "added " } else { "" },
            counted(files, "file", "files"),
            HumanBytes(text_len),
            HumanBytes(written),
            HumanBytes((text_len as f64 / seconds) as u64),
        ));
        let PassedOver { hidden, ignored, by_glob, special, repeated, output } = self.passed_over;
        let entries = [
            (hidden, "hidden; --hidden keeps such entries"),
            (ignored, "named by ignore files; --no-ignore keeps such entries"),
            (by_glob, "not selected by --glob"),
            (special, "pipes, sockets and devices are read only when named"),
            (repeated, "given more than once, and stored once"),
            (output, "the archive itself"),
        ];
        for (count, reason) in entries.into_iter().filter(|row| row.0 > 0) {
            tell(format_args!("passed over {}: {reason}", counted(count, "entry", "entries")));
        }
        let counts = &self.counts;
        let packed = match self.unpacking {
            Unpacking::Everything => "stored packed",
            Unpacking::Nothing | Unpacking::Usual => {
                "stored packed; --unpack stores the contents instead, which is quicker to search"
            }
        };
        let files = [
            (
                counts.decompressed,
                "stored decompressed; --no-decompress keeps such files as they are",
            ),
            (counts.from_tar, "unpacked from tar; --no-decompress keeps tar files as they are"),
            (
                counts.from_zip,
                "unpacked from zip; without --unpack, zip files are kept as they are",
            ),
            (
                counts.from_archives,
                "unpacked from archives; without --unpack, .vf files are kept as they are",
            ),
            (counts.containers, packed),
            (
                counts.unreadable,
                "stored packed in a way that cannot be searched, such as 7z or RAR",
            ),
            (
                counts.stored_again,
                "had a name that was stored already; both copies are kept and searched",
            ),
        ];
        for (count, what) in files.into_iter().filter(|row| row.0 > 0) {
            tell(format_args!("{} {what}", counted(count, "file", "files")));
        }
        if counts.links > 0 {
            let links = counted(counts.links, "symbolic link", "symbolic links");
            tell(format_args!("{links} not followed; --follow stores what such links lead to"));
        }
    }
}

fn counted(count: u64, one: &str, several: &str) -> String {
    format!("{} {}", HumanCount(count), if count == 1 { one } else { several })
}
