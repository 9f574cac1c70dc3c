//! The texts that are measured. Each is built once, in the current folder.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::process::Cmd;
use crate::{Result, debian, synthetic};

const MB: usize = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Corpus {
    Bible,
    Dictionary,
    Packages,
    Source,
    SourceCut,
    Tree,
    Russian,
    Chinese,
    Japanese,
    Log,
    LogCut,
    SmallLog,
    JsonLog,
    Status,
    SteadyStatus,
    Dna,
    Drifting,
    /// A file of the user's, by the path of a link to it. It is never written to.
    Given(&'static str),
}

use Corpus::*;

use crate::synthetic::Changing;

impl Corpus {
    /// Links to `file` from `folder`, where its archive and compressed copies will then lie.
    pub fn link(file: &Path, folder: &Path) -> Result<Self> {
        let link = folder.join(file.file_name().unwrap_or_default());
        if !file.is_file() || link.exists() {
            return Err(format!("{}: not a file, or a second of that name", file.display()).into());
        }
        std::os::unix::fs::symlink(file, &link)?;
        let link = link.into_os_string().into_string();
        Ok(Given(link.map_err(|_| format!("{}: its name is not UTF-8", file.display()))?.leak()))
    }

    pub fn path(self) -> &'static str {
        match self {
            Bible => "bible.txt",
            Dictionary => "dictionary.txt",
            Packages => "packages.txt",
            Source => "source.txt",
            SourceCut => "source-cut.txt",
            Tree => "source",
            Russian => "russian.txt",
            Chinese => "chinese.txt",
            Japanese => "japanese.txt",
            Log => "access.log",
            LogCut => "access-cut.log",
            SmallLog => "access-small.log",
            JsonLog => "service.jsonl",
            Status => "status.jsonl",
            SteadyStatus => "status-steady.jsonl",
            Dna => "dna.fa",
            Drifting => "drifting.txt",
            Given(path) => path,
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Bible => "King James Bible",
            Dictionary => "GCIDE dictionary",
            Packages => "Debian package records",
            Source => "Linux sources",
            SourceCut => "Linux sources, cut",
            Tree => "Linux source tree",
            Russian => "Russian fortunes",
            Chinese => "Chinese fortunes",
            Japanese => "Japanese manual pages",
            Log => "synthetic web log",
            LogCut => "synthetic web log, cut",
            SmallLog => "synthetic web log, small",
            JsonLog => "synthetic JSON log",
            Status => "synthetic JSON status, any 4-12 counters change",
            SteadyStatus => "synthetic JSON status, the same 8 change",
            Dna => "synthetic DNA",
            Drifting => "synthetic log, then prose, then Japanese",
            Given(path) => path.rsplit_once('/').map_or(path, |(_, name)| name),
        }
    }

    /// Builds it unless it is there.
    pub fn build(self) -> Result {
        if fs::exists(self.path())? {
            return Ok(());
        }
        eprintln!("building {}", self.path());
        for suffix in ["vf", "gz", "zst"] {
            let stale = format!("{}.{suffix}", self.path());
            if fs::exists(&stale)? {
                fs::remove_file(stale)?;
            }
        }
        let text = match self {
            Given(_) => return Err("it is gone".into()),
            Tree => return debian::linux_tree(self.path().as_ref()),
            Bible => debian::bible()?,
            Dictionary => debian::gcide()?,
            Packages => Cmd::new("apt-cache").arg("dumpavail").output()?,
            Source => {
                Tree.build()?;
                let files = debian::files_under(Tree.path().as_ref())?;
                files.iter().map(fs::read).collect::<std::io::Result<Vec<_>>>()?.concat()
            }
            SourceCut => Source.thinned(45 * MB)?,
            Russian => debian::fortunes("fortunes-ru")?,
            Chinese => debian::fortunes("fortunes-zh")?,
            Japanese => debian::japanese_manual()?,
            Log => synthetic::access_log(270 * MB),
            LogCut => Log.head(45 * MB)?,
            SmallLog => Log.head(5 * MB / 2)?,
            JsonLog => synthetic::json_log(200 * MB),
            Status => synthetic::status_lines(3 * MB, Changing::Any),
            SteadyStatus => synthetic::status_lines(3 * MB, Changing::Same),
            Dna => synthetic::dna(50 * MB),
            Drifting => {
                [Log.head(12 * MB)?, Dictionary.head(12 * MB)?, Japanese.head(12 * MB)?].concat()
            }
        };
        if text.is_empty() {
            return Err("it came out empty; try `apt-get update`".into());
        }
        write(self.path().as_ref(), &text)
    }

    /// Its whole lines within the first `len` bytes.
    fn head(self, len: usize) -> Result<Vec<u8>> {
        self.build()?;
        let mut text = Vec::new();
        File::open(self.path())?.take(len as u64).read_to_end(&mut text)?;
        text.truncate(memchr::memrchr(b'\n', &text).map_or(0, |end| end + 1));
        Ok(text)
    }

    /// About `len` bytes, in runs of lines from all through it.
    fn thinned(self, len: usize) -> Result<Vec<u8>> {
        self.build()?;
        let text = fs::read(self.path())?;
        let lines: Vec<_> = text.split_inclusive(|&byte| byte == b'\n').collect();
        let runs = lines.chunks(50_000).step_by((text.len() / len).max(1));
        Ok(runs.flat_map(|run| run.concat()).collect())
    }
}

impl ValueEnum for Corpus {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Bible,
            Dictionary,
            Packages,
            Source,
            SourceCut,
            Tree,
            Russian,
            Chinese,
            Japanese,
            Log,
            LogCut,
            SmallLog,
            JsonLog,
            Status,
            SteadyStatus,
            Dna,
            Drifting,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.path()).help(self.title()))
    }
}

/// Writes `text` to `path`, whole or not at all.
pub fn write(path: &Path, text: &[u8]) -> Result {
    let partial = path.with_extension("partial");
    let mut file = File::create(&partial)?;
    file.write_all(text)?;
    // Writing back later would disturb the timings.
    file.sync_all()?;
    Ok(fs::rename(partial, path)?)
}
