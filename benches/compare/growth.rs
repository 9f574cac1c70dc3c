//! The `growth` section: time should follow the text's size, and memory should not.

use std::fs;

use crate::Result;
use crate::corpus::{self, Corpus};
use crate::lab::Lab;
use crate::report::{self, figure, megabytes, millis};

const QUERIES: [[&str; 2]; 2] = [["-nF", "PM_RESUME"], ["-c", r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}"]];

pub fn run(lab: &Lab, copies: usize, runs: usize) -> Result {
    println!("\n## Growth\n");
    let corpora = lab.any_corpora(&[Corpus::Source]);
    let [string, regex] = QUERIES.map(|[flags, pattern]| format!("`{flags} '{pattern}'`"));
    println!("The string is {string} and the regex {regex}; median of {runs} runs.");
    println!("A search's heap is its peak RSS with `--no-mmap`.\n");
    report::head(
        &["text"],
        &[
            "MB",
            "archive, MB",
            "indexing, s",
            "indexing RSS, MiB",
            "string, ms",
            "string heap, MiB",
            "regex, ms",
            "regex heap, MiB",
        ],
    );
    let scratch = tempfile::tempdir_in(".")?;
    let (text, archive) = (scratch.path().join("text"), scratch.path().join("text.vf"));
    for corpus in corpora {
        for copies in [1, copies] {
            corpus::write(&text, &fs::read(corpus.path())?, copies)?;
            let indexing = lab.index(&text, &archive).usage()?;
            let mut cells = vec![
                format!("{} × {copies}", corpus.title()),
                megabytes(text.metadata()?.len()),
                megabytes(archive.metadata()?.len()),
                figure(indexing.seconds),
                figure(indexing.peak_mib),
            ];
            for args in QUERIES {
                let vgrep = lab.vgrep().args(args).arg(&archive);
                let (expected, _) = lab.rg().args(args).arg(&text).answer()?;
                vgrep.answer()?.0.must_equal(&expected, &vgrep)?;
                cells.push(millis(vgrep.median_seconds(runs)?));
                cells.push(figure(vgrep.arg("--no-mmap").usage()?.peak_mib));
            }
            report::row(&cells);
        }
    }
    Ok(())
}
