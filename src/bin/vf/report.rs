//! The report that `vf index` and `vf repack` print when they are done.

use indicatif::{HumanBytes, HumanCount};
use vgrep::{IndexReport, Unpacking};

use crate::tell;

/// Prints the totals, and then a line for each kind of entry that was skipped or not stored as it is.
pub fn print(archive: &str, report: &IndexReport, unpacking: Unpacking) {
    print_totals(archive, report);
    print_skipped(report);
    print_stored(report, unpacking);
}

fn print_totals(archive: &str, report: &IndexReport) {
    let IndexReport { files, text_bytes, archive_bytes, previous_bytes, elapsed, .. } = *report;
    let (written, seconds) = (archive_bytes.saturating_sub(previous_bytes), elapsed.as_secs_f64());
    let share = if text_bytes > 0 {
        format!(" ({:.1}%)", 100.0 * written as f64 / text_bytes as f64)
    } else {
        String::new()
    };
    tell(format_args!(
        "{archive}: {}{}, {} in, {} out{share}, {seconds:.1} s, {}/s",
        if previous_bytes > 0 { "added " } else { "" },
        counted(files, "file", "files"),
        HumanBytes(text_bytes),
        HumanBytes(written),
        HumanBytes((text_bytes as f64 / seconds) as u64),
    ));
}

fn print_skipped(report: &IndexReport) {
    let entries = [
        (report.skipped_hidden, "hidden; --hidden keeps such entries"),
        (report.skipped_ignored, "named by ignore files; --no-ignore keeps such entries"),
        (report.skipped_by_glob, "not selected by --glob"),
        (report.skipped_special, "pipes, sockets and devices are read only when named"),
        (report.skipped_repeated, "given more than once, and stored once"),
        (report.skipped_output, "the archive itself"),
    ];
    for (count, reason) in entries.into_iter().filter(|row| row.0 > 0) {
        tell(format_args!("passed over {}: {reason}", counted(count, "entry", "entries")));
    }
}

fn print_stored(report: &IndexReport, unpacking: Unpacking) {
    let packed = match unpacking {
        Unpacking::Everything => "stored packed",
        _ => "stored packed; --unpack stores the contents instead, which is quicker to search",
    };
    let files = [
        (report.decompressed, "stored decompressed; --no-decompress keeps such files as they are"),
        (report.from_tar, "unpacked from tar; --no-decompress keeps tar files as they are"),
        (report.from_zip, "unpacked from zip; without --unpack, zip files are kept as they are"),
        (
            report.from_archives,
            "unpacked from archives; without --unpack, .vf files are kept as they are",
        ),
        (report.containers_kept, packed),
        (
            report.containers_unsearchable,
            "stored packed in a way that cannot be searched, such as 7z or RAR",
        ),
        (
            report.stored_again,
            "had a name that was stored already; both copies are kept and searched",
        ),
    ];
    for (count, what) in files.into_iter().filter(|row| row.0 > 0) {
        tell(format_args!("{} {what}", counted(count, "file", "files")));
    }
    if report.symlinks > 0 {
        let links = counted(report.symlinks, "symbolic link", "symbolic links");
        tell(format_args!("{links} not followed; --follow stores what such links lead to"));
    }
}

fn counted(count: u64, one: &str, several: &str) -> String {
    format!("{} {}", HumanCount(count), if count == 1 { one } else { several })
}
