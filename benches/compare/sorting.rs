//! The `sorting` section: `--sort time` and `--last`, beside ripgrep with `sort` or `tail`.

use std::fs;
use std::path::Path;

use crate::corpus::Corpus;
use crate::process::{Cmd, Usage, race};
use crate::programs::Programs;
use crate::report::{self, figure, megabytes, millis, percent, times};
use crate::{Result, cache};

/// The log lies within one month, so its fourth field sorts as its times do.
const SORT: &str = "LC_ALL=C sort -s -k4,4";
/// It is on 4% of the lines.
const NOT_FOUND: &str = "\" 404 ";

/// How many archives the log's lines are dealt out to, and the descriptors that their search may have.
const HOSTS: usize = 1000;
const DESCRIPTORS: usize = 256;
/// How many archives the log is cut into, one after the other.
const DAYS: usize = 30;
/// How many copies of the log make the largest output.
const COPIES: usize = 10;

pub fn run(programs: &Programs, runs: usize) -> Result {
    println!("\n## Sorting\n");
    let Some(&corpus) = programs.corpora_among(&[Corpus::Log]).first() else { return Ok(()) };
    let (log, archive) = (corpus.path(), &programs.archive(corpus)?[..]);
    let (text, scratch) = (fs::read(log)?, tempfile::tempdir_in(".")?);
    let lines: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
    let days = archives_of(programs, &scratch.path().join("days"), &lines, |line| {
        line * DAYS / lines.len()
    })?;
    let hosts = archives_of(programs, &scratch.path().join("hosts"), &lines, |line| line % HOSTS)?;
    drop(text);
    programs.recache(corpus)?;

    println!(
        "The synthetic access log. ripgrep reads the plain text. Medians of {runs} runs in turn.\n"
    );
    report::head(&["search", "peer"], &["vgrep, ms", "peer, ms", "speed-up"]);
    let sorted = || programs.vgrep().args(["-h", "--sort", "time", "-F"]);
    let last = || programs.vgrep().args(["-h", "--last", "20", "-F", NOT_FOUND]);
    let rg = |string| programs.rg().args(["-IF", string, log]);
    let rg_sort = |string| piped(&rg(string).arg(log), SORT);
    let rg_tail = piped(&rg(NOT_FOUND), "tail -n20");
    let rows = [
        ("4% of two archives", sorted().args([NOT_FOUND, archive, archive]), rg_sort(NOT_FOUND)),
        ("4% of two plain logs", sorted().args([NOT_FOUND, log, log]), rg_sort(NOT_FOUND)),
        ("all of two archives", sorted().args(["", archive, archive]), rg_sort("")),
        ("all of two plain logs", sorted().args(["", log, log]), rg_sort("")),
    ];
    for (title, ours, theirs) in &rows {
        compare(title, ours, ("rg | sort", theirs), runs)?;
    }
    let first = piped(&sorted().args(["", archive, archive]), "head -n1");
    let peer = ("rg | sort | head", &piped(&rg_sort(""), "head -n1"));
    compare("the first line of two archives", &first, peer, runs)?;
    for (title, path) in [("the archive", archive), ("the plain log", log)] {
        compare(
            &format!("`--last 20` of {title}"),
            &last().arg(path),
            ("rg | tail", &rg_tail),
            runs,
        )?;
    }

    println!(
        "\nOne run each. The hosts' archives all overlap, and have {DESCRIPTORS} descriptors.\n"
    );
    report::head(&["search"], &["archives read", "seconds", "peak MiB"]);
    let limit = format!(r#"ulimit -n {DESCRIPTORS}; exec "$@""#);
    let limited = |search: Cmd| Cmd::new("sh").args(["-c", &limit, "-"]).wrapping(&search);
    let (all, size) = (|| sorted().arg(""), megabytes(fs::metadata(log)?.len() * COPIES as u64));
    let archive_len = fs::metadata(archive)?.len();
    let rows = [
        ("`--last 20` of the archive".to_owned(), last().arg(archive), archive_len),
        (format!("`--last 20` of {DAYS} days' archives"), last().arg(&days.0), days.1),
        (format!("`--last 20` of {HOSTS} hosts' archives"), limited(last().arg(&hosts.0)), hosts.1),
        (format!("all of {HOSTS} hosts' archives"), limited(all().arg(&hosts.0)), hosts.1),
        (
            format!("{size} MB from archives"),
            all().args([archive; COPIES]),
            archive_len * COPIES as u64,
        ),
        (format!("{size} MB from plain logs"), all().args([log; COPIES]), 0),
    ];
    for (title, search, stored_len) in rows {
        let Usage { seconds, peak_mib, .. } = search.usage()?;
        let read = match stored_len {
            0 => report::BLANK.to_owned(),
            _ => percent(search.statistic("bytes read")? as u64, stored_len),
        };
        report::row(&[title, read, figure(seconds), figure(peak_mib)]);
    }
    Ok(())
}

fn piped(first: &Cmd, rest: &str) -> Cmd {
    Cmd::new("sh").args(["-c", &format!(r#""$@" | {rest}"#), "-"]).wrapping(first)
}

fn compare(title: &str, ours: &Cmd, (peer, theirs): (&str, &Cmd), runs: usize) -> Result {
    ours.answer()?.0.must_equal(&theirs.answer()?.0, ours)?;
    let race = race(ours, theirs, runs)?;
    let (title, peer) = (title.to_owned(), format!("`{peer}`"));
    report::row(&[title, peer, millis(race.ours), millis(race.theirs), times(race.speedup)]);
    Ok(())
}

/// Makes `folder`, with an archive for each share of the `lines`. Returns its path and their size.
fn archives_of(
    programs: &Programs,
    folder: &Path,
    lines: &[&[u8]],
    share_of: impl Fn(usize) -> usize,
) -> Result<(std::path::PathBuf, u64)> {
    eprintln!("indexing {}", folder.display());
    let mut shares: Vec<Vec<u8>> = Vec::new();
    for (number, line) in lines.iter().enumerate() {
        shares.resize(shares.len().max(share_of(number) + 1), Vec::new());
        shares[share_of(number)].extend_from_slice(line);
    }
    fs::create_dir(folder)?;
    let (log, mut stored_len) = (folder.with_extension("log"), 0);
    for (number, share) in shares.iter().enumerate() {
        let archive = folder.join(format!("{number}.vf"));
        fs::write(&log, share)?;
        programs.index(&log, &archive).arg("--fast").output()?;
        cache::reload(&archive)?;
        stored_len += archive.metadata()?.len();
    }
    Ok((folder.to_owned(), stored_len))
}
