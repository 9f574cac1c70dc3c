//! The `growth` section: as an archive is appended to, a rare string's time should grow far more
//! slowly than the text, and memory not at all.

use std::fs;

use fastrand::Rng;

use crate::corpus::Corpus;
use crate::process::{Answer, Usage, quoted};
use crate::programs::Programs;
use crate::queries::{Drawer, Kind};
use crate::report::{self, figure, megabytes, millis};
use crate::{Result, cache};

const QUERIES: [(Kind, char); 3] =
    [(Kind::AbsentId, 'n'), (Kind::RareString, 'n'), (Kind::RegexOfClasses, 'c')];

pub fn run(programs: &Programs, copies: usize, runs: usize, seed: u64) -> Result {
    println!("\n## Growth\n");
    println!(
        "The text is appended to its archive again and again, so each copy has the rare string. Times"
    );
    println!("are medians of {runs} runs. A search's heap is its peak RSS with `--no-mmap`.");
    let corpora = programs.any_corpora(&[Corpus::Source]);
    corpora.into_iter().try_for_each(|corpus| grow(programs, corpus, copies, runs, seed))
}

fn grow(programs: &Programs, corpus: Corpus, most: usize, runs: usize, seed: u64) -> Result {
    let text = fs::read(corpus.path())?;
    let mut drawer = Drawer { text: &text, rng: &mut Rng::with_seed(seed) };
    let mut queries: Vec<(Vec<String>, Answer)> = Vec::new();
    let mut titles =
        ["MB", "archive, MB", "latest addition, s", "its RSS, MiB"].map(String::from).to_vec();
    println!("\n{}:\n", corpus.title());
    for query in QUERIES.into_iter().filter_map(|(kind, flag)| drawer.query_of(kind, Some(flag))) {
        let words: Vec<String> = query.args.iter().map(|arg| quoted(arg)).collect();
        println!("- {}: `{}`", query.kind.title(), words.join(" "));
        titles.extend([format!("{}, ms", query.kind.title()), "heap, MiB".to_owned()]);
        let expected = programs.expected(&query.args, corpus, &text)?;
        queries.push((query.args, expected));
    }
    let len = text.len() as u64;
    drop(text);
    println!();
    report::head(&["copies"], &titles.iter().map(String::as_str).collect::<Vec<_>>());

    let scratch = tempfile::tempdir_in(".")?;
    let archive = scratch.path().join("grown.vf");
    for copies in 1..=most {
        let Usage { seconds, peak_mib, .. } = match copies {
            1 => programs.index(corpus.path(), &archive).usage()?,
            _ => programs.append(corpus.path(), &archive).usage()?,
        };
        if ![1, most.isqrt(), most].contains(&copies) {
            continue;
        }
        cache::reload(&archive)?;
        let mut cells = vec![
            copies.to_string(),
            megabytes(len * copies as u64),
            megabytes(archive.metadata()?.len()),
            figure(seconds),
            figure(peak_mib),
        ];
        for (args, once) in &queries {
            let vgrep = programs.vgrep().arg("-h").args(args).arg(&archive);
            let expected = Answer { status: once.status, stdout: once.stdout.repeat(copies) };
            vgrep.answer()?.0.must_equal(&expected, &vgrep)?;
            cells.push(millis(vgrep.median_seconds(runs)?));
            cells.push(figure(vgrep.arg("--no-mmap").usage()?.peak_mib));
        }
        report::row(&cells);
    }
    Ok(())
}
