//! The `size` section: size, indexing speed and memory, beside gzip and zstd.

use std::fs;

use clap::ValueEnum;

use crate::corpus::Corpus::{self, *};
use crate::process::Usage;
use crate::programs::{Compressor, GZIP, Programs, ZSTD};
use crate::report::{self, BLANK, figure, megabytes, percent, times};
use crate::{Result, cache};

const CORPORA: [Corpus; 13] = [
    Bible,
    Dictionary,
    Packages,
    Source,
    Russian,
    Chinese,
    Japanese,
    Log,
    SmallLog,
    Status,
    SteadyStatus,
    Dna,
    Drifting,
];

#[derive(Clone, Copy, ValueEnum)]
pub enum Level {
    Fast,
    Default,
    Best,
}

impl Level {
    fn flag(self) -> Option<&'static str> {
        match self {
            Self::Fast => Some("--fast"),
            Self::Default => None,
            Self::Best => Some("--best"),
        }
    }
}

struct Packed {
    len: u64,
    usage: Usage,
}

pub fn run(programs: &Programs, levels: &[Level]) -> Result {
    println!("\n## Size\n");
    let corpora = programs.any_corpora(&CORPORA);
    println!(
        "One run each: vf on all cores, gzip and zstd as they come. Every archive is decoded and"
    );
    println!("compared with its text.\n");
    report::head(
        &["corpus", "program"],
        &["size", "size / gzip's", "seconds", "speed / gzip's", "peak RSS, MiB"],
    );
    let scratch = tempfile::tempdir_in(".")?;
    let archive = scratch.path().join("size.vf");
    for corpus in corpora {
        cache::reload(corpus.path())?;
        let len = fs::metadata(corpus.path())?.len();
        let mut title = format!("{}, {} MB", corpus.title(), megabytes(len));
        let gzip = compress(programs, corpus, GZIP)?;
        let mut row = |program: &str, packed: &Packed| {
            let beside_gzip =
                |cell: &dyn Fn(&Packed) -> String| gzip.as_ref().map_or(BLANK.into(), cell);
            report::row(&[
                std::mem::take(&mut title),
                format!("`{program}`"),
                percent(packed.len, len),
                beside_gzip(&|gzip| format!("{:.2}", packed.len as f64 / gzip.len as f64)),
                figure(packed.usage.seconds),
                beside_gzip(&|gzip| times(gzip.usage.seconds / packed.usage.seconds)),
                format!("{:.0}", packed.usage.peak_mib),
            ]);
        };
        if let Some(gzip) = &gzip {
            row("gzip -6", gzip);
        }
        if let Some(zstd) = &compress(programs, corpus, ZSTD)? {
            row("zstd -3", zstd);
        }
        for level in levels {
            let usage = programs.index(corpus.path(), &archive).args(level.flag()).usage()?;
            programs.check_round_trip(&archive, corpus)?;
            let program = format!("vf index {}", level.flag().unwrap_or_default());
            row(program.trim_end(), &Packed { len: archive.metadata()?.len(), usage });
        }
    }
    Ok(())
}

fn compress(programs: &Programs, corpus: Corpus, by: Compressor) -> Result<Option<Packed>> {
    let Some(copy) = programs.compressed(corpus, by)? else { return Ok(None) };
    Ok(Some(Packed { len: fs::metadata(copy)?.len(), usage: by.cmd(corpus).usage()? }))
}
