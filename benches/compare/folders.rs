//! The `folders` section: plain and compressed files as people already have them, with no archive.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use crate::Result;
use crate::corpus::Corpus;
use crate::process::{Cmd, race};
use crate::programs::{Peer, Programs};
use crate::queries::{Drawer, Kind};
use crate::report::{self, BLANK, millis, times};

/// A way to lay out a text as a folder of files.
struct Layout {
    title: &'static str,
    file_len: usize,
    compressor: Option<Peer>,
}

const LAYOUTS: [Layout; 5] = [
    Layout { title: "plain, 10 KB", file_len: 10_000, compressor: None },
    Layout { title: "plain, 15 MB", file_len: 15_000_000, compressor: None },
    Layout { title: "gzip, 60 KB", file_len: 60_000, compressor: Some(Peer::Gzip) },
    Layout { title: "gzip, 15 MB", file_len: 15_000_000, compressor: Some(Peer::Gzip) },
    Layout { title: "zstd, 15 MB", file_len: 15_000_000, compressor: Some(Peer::Zstd) },
];

pub fn run(programs: &Programs, runs: usize, seed: u64) -> Result {
    println!("\n## Folders of plain and compressed files\n");
    println!(
        "The texts end to end, cut into files of each size. A rare string is printed with its numbers,"
    );
    println!(
        "and every program may use every core. Medians of {runs} runs in turn. The serial share is the"
    );
    println!(
        "time that only one thread at a time can use, by `--stats`, over that of a search on one thread.\n"
    );
    let corpora = programs.any_corpora(&[Corpus::Source]);
    let text =
        corpora.iter().map(|it| fs::read(it.path())).collect::<std::io::Result<Vec<_>>>()?.concat();
    let mut drawer = Drawer { text: &text, rng: &mut Rng::with_seed(seed) };
    let query =
        drawer.query_of(Kind::RareString, Some('n')).ok_or("the texts have no rare string")?;
    let figures = ["files", "vgrep, ms", "against ripgrep", "against ugrep", "serial share"];
    report::head(&["layout"], &figures);
    for layout in LAYOUTS.iter().filter(|it| it.compressor.is_none_or(|peer| programs.has(peer))) {
        let folder = tempfile::tempdir_in(".")?;
        let count = lay_out(&text, layout, folder.path())?;
        let unpack = layout.compressor.map(|_| "-z");
        let on_folder = |cmd: Cmd| cmd.args(&query.args).arg(folder.path());
        let vgrep = on_folder(programs.vgrep().arg("-ah"));
        let rg = on_folder(programs.rg().arg("-aI").args(unpack));
        vgrep.answer()?.0.sorted().must_equal(&rg.answer()?.0.sorted(), &vgrep)?;
        let with_rg = race(&vgrep, &rg, runs)?;
        let with_ugrep = match programs.has(Peer::Ugrep) {
            true => times(
                race(&vgrep, &on_folder(Cmd::new("ugrep").arg("-ahr").args(unpack)), runs)?.speedup,
            ),
            false => BLANK.to_owned(),
        };
        let alone = vgrep.clone().arg("-j1");
        let share = alone.statistic("time on one thread")? / 1e3 / alone.median_seconds(runs)?;
        report::row(&[
            layout.title.to_owned(),
            count.to_string(),
            millis(with_rg.ours),
            times(with_rg.speedup),
            with_ugrep,
            format!("{:.1}%", 100.0 * share),
        ]);
    }
    Ok(())
}

/// Cuts `text` at line ends, and returns how many files that makes.
fn lay_out(mut text: &[u8], layout: &Layout, folder: &Path) -> Result<usize> {
    const FILES_PER_FOLDER: usize = 100;
    let mut count = 0;
    while !text.is_empty() {
        let least = layout.file_len.min(text.len());
        let len = memchr::memchr(b'\n', &text[least..]).map_or(text.len(), |at| least + at + 1);
        let inner = folder.join((count / FILES_PER_FOLDER).to_string());
        fs::create_dir_all(&inner)?;
        fs::write(inner.join(format!("{count}.log")), &text[..len])?;
        (text, count) = (&text[len..], count + 1);
    }
    if let Some(peer) = layout.compressor {
        let remove = (peer == Peer::Zstd).then_some("--rm");
        Cmd::new(peer.program()).arg("-rq").args(remove).arg(folder).output()?;
    }
    Ok(count)
}
