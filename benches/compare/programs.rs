//! The programs under test, their peers, and the data folder that all of them run in.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, fs, io, thread};

use tempfile::TempDir;

use crate::corpus::{self, Corpus};
use crate::process::{Answer, Cmd};
use crate::{Result, cache};

/// A program that may not be installed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Gzip,
    Zstd,
    Ugrep,
    UgrepIndexer,
    Zgrep,
    Jq,
    Duckdb,
}

impl Peer {
    const ALL: [Self; 7] = [
        Self::Gzip,
        Self::Zstd,
        Self::Ugrep,
        Self::UgrepIndexer,
        Self::Zgrep,
        Self::Jq,
        Self::Duckdb,
    ];

    pub fn program(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Ugrep => "ugrep",
            Self::UgrepIndexer => "ugrep-indexer",
            Self::Zgrep => "zgrep",
            Self::Jq => "jq",
            Self::Duckdb => "duckdb",
        }
    }
}

/// A compressor to compare with, at its default level.
#[derive(Clone, Copy)]
pub struct Compressor {
    pub peer: Peer,
    level: &'static str,
    suffix: &'static str,
}

pub const GZIP: Compressor = Compressor { peer: Peer::Gzip, level: "-6", suffix: "gz" };
pub const ZSTD: Compressor = Compressor { peer: Peer::Zstd, level: "-3", suffix: "zst" };

impl Compressor {
    pub fn cmd(self, corpus: Corpus) -> Cmd {
        // Without -f, zstd passes over a link.
        Cmd::new(self.peer.program()).args([self.level, "-cf", corpus.path()])
    }
}

/// Where things are, and which texts to measure.
#[derive(clap::Args)]
pub struct Places {
    /// Measure the vgrep and vf in this folder [default: the ones cargo built]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
    /// Compare with this ripgrep [default: the latest, installed in the data folder]
    #[arg(long, value_name = "FILE")]
    rg: Option<PathBuf>,
    /// Keep corpora, archives and ripgrep here [default: target/bench-data]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Use only these corpora
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    corpus: Vec<Corpus>,
    /// Use only these text files of your own, and any corpora named
    #[arg(long, value_name = "FILE", num_args = 1..)]
    pub files: Vec<PathBuf>,
}

pub struct Programs {
    vgrep: PathBuf,
    vf: PathBuf,
    rg: PathBuf,
    /// The installed peers and their versions.
    peers: Vec<(Peer, String)>,
    /// The corpora and files that the user named.
    chosen: Vec<Corpus>,
    /// Holds the links to those files, and what is made from them.
    _links: TempDir,
}

impl Programs {
    /// Makes the data folder the current one, and installs ripgrep in it if need be.
    pub fn enter(places: Places) -> Result<Self> {
        let Places { bin, rg, data, corpus: mut chosen, files } = places;
        let files = files.iter().map(std::path::absolute).collect::<io::Result<Vec<_>>>()?;
        let rg = rg.map(|rg| existing(&rg)).transpose()?;
        let locate = |name: &str, built: &str| {
            existing(&bin.as_ref().map_or(built.into(), |bin| bin.join(name)))
        };
        let vgrep = locate("vgrep", env!("CARGO_BIN_EXE_vgrep"))?;
        let vf = locate("vf", env!("CARGO_BIN_EXE_vf"))?;
        let data =
            data.unwrap_or(Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("bench-data"));
        fs::create_dir_all(&data)
            .and_then(|()| env::set_current_dir(&data))
            .map_err(|cause| format!("{}: {cause}", data.display()))?;
        let links = tempfile::Builder::new().prefix("files-").tempdir_in(".")?;
        let folder = Path::new(links.path().file_name().unwrap_or_default());
        for file in &files {
            chosen.push(Corpus::link(file, folder)?);
        }
        let rg = rg.unwrap_or(env::current_dir()?.join("bin/rg"));
        if !rg.exists() {
            eprintln!("installing ripgrep from crates.io in {}", data.display());
            let install = ["install", "--quiet", "--locked", "ripgrep", "--root", "."];
            Cmd::new(env!("CARGO")).args(install).output()?;
        }
        let installed = |peer: Peer| Some((peer, version(peer.program()).ok()?));
        Ok(Self {
            vgrep,
            vf,
            rg,
            peers: Peer::ALL.into_iter().filter_map(installed).collect(),
            chosen,
            _links: links,
        })
    }

    /// Prints the machine and the programs' versions.
    pub fn describe(&self) -> Result {
        let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model =
            cpuinfo.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
        let cpu = model.map_or(env::consts::ARCH, |(_, name)| name);
        let kernel = String::from_utf8(Cmd::new("uname").arg("-sr").output()?)?;
        println!("- Machine: {cpu}, {} cores, {}", thread::available_parallelism()?, kernel.trim());
        print!("- Programs: vgrep {}, ripgrep {}", version(&self.vgrep)?, version(&self.rg)?);
        for (peer, version) in &self.peers {
            print!(", {} {version}", peer.program());
        }
        println!();
        for peer in Peer::ALL.into_iter().filter(|&peer| !self.has(peer)) {
            println!(
                "- {} is not installed, so comparisons that need it are left out",
                peer.program()
            );
        }
        Ok(())
    }

    pub fn has(&self, wanted: Peer) -> bool {
        self.peers.iter().any(|&(peer, _)| peer == wanted)
    }

    pub fn vgrep(&self) -> Cmd {
        Cmd::new(&self.vgrep)
    }

    /// ripgrep, set to search every file and to print a count of zero, as grep does.
    pub fn rg(&self) -> Cmd {
        Cmd::new(&self.rg).args(["--no-config", "--no-ignore", "--include-zero"])
    }

    /// `zstd -dc | rg`, lacking only ripgrep's arguments.
    pub fn zstd_into_rg(&self, corpus: Corpus) -> Result<Option<Cmd>> {
        let pipeline = Cmd::new("sh").args(["-c", r#"zstd -dc "$0" | "$@""#]);
        Ok(self.compressed(corpus, ZSTD)?.map(|file| pipeline.arg(file).wrapping(&self.rg())))
    }

    pub fn index(&self, text: impl AsRef<OsStr>, archive: impl AsRef<OsStr>) -> Cmd {
        Cmd::new(&self.vf).args(["index", "-q", "--force"]).arg(text).arg("-o").arg(archive)
    }

    pub fn append(&self, text: impl AsRef<OsStr>, archive: impl AsRef<OsStr>) -> Cmd {
        Cmd::new(&self.vf).args(["index", "-q", "--append"]).arg(text).arg("-o").arg(archive)
    }

    /// What a search of the corpus, whose bytes are `text`, must print: what ripgrep does.
    ///
    /// The exception is a regex on text that is not UTF-8, where vgrep's `.` and negated classes also
    /// match stray bytes. There it is what vgrep finds in the plain text, which takes no engine.
    pub fn expected(&self, args: &[String], corpus: Corpus, text: &[u8]) -> Result<Answer> {
        let may_differ = !args[0].contains('F') && str::from_utf8(text).is_err();
        let search =
            if may_differ { self.vgrep() } else { self.rg() }.args(args).arg(corpus.path());
        let (answer, finished) = search.answer()?;
        search.require(&finished, &[0, 1])?;
        Ok(answer)
    }

    /// Has the corpus and its archive cached alike.
    pub fn recache(&self, corpus: Corpus) -> Result {
        cache::reload(corpus.path())?;
        cache::reload(self.archive(corpus)?)
    }

    /// Fails unless `archive` gives back the corpus.
    pub fn check_round_trip(&self, archive: &Path, corpus: Corpus) -> Result {
        if Cmd::new(&self.vf).arg("cat").arg(archive).output()? == fs::read(corpus.path())? {
            return Ok(());
        }
        Err(format!("{} does not come back from its archive", corpus.path()).into())
    }

    /// What `vf info` says of an archive.
    pub fn info(&self, archive: &Path) -> Result<serde_json::Value> {
        let json = Cmd::new(&self.vf).args(["info", "--json"]).arg(archive).output()?;
        Ok(serde_json::from_slice(&json)?)
    }

    /// Builds the files that the user named, or else the `usual` ones, and returns those to be had.
    pub fn any_corpora(&self, usual: &[Corpus]) -> Vec<Corpus> {
        let wanted = if self.chosen.is_empty() { usual } else { &self.chosen };
        wanted.iter().copied().filter(|&corpus| is_file(corpus) && is_ready(corpus)).collect()
    }

    /// Builds those of `fitting` that the user has not left out, and returns those to be had.
    pub fn corpora_among(&self, fitting: &[Corpus]) -> Vec<Corpus> {
        let is_chosen = |corpus: Corpus| self.chosen.is_empty() || self.chosen.contains(&corpus);
        fitting.iter().copied().filter(|&corpus| is_chosen(corpus) && is_ready(corpus)).collect()
    }

    /// The corpus's default archive, rebuilt if `vf` is newer.
    pub fn archive(&self, corpus: Corpus) -> Result<String> {
        let archive = format!("{}.vf", corpus.path());
        let modified = |path: &Path| path.metadata()?.modified();
        if modified(archive.as_ref()).ok() < Some(modified(&self.vf)?) {
            eprintln!("indexing {}", corpus.path());
            self.index(corpus.path(), &archive).output()?;
        }
        Ok(archive)
    }

    /// The corpus's compressed copy, in the page cache. A folder has none.
    pub fn compressed(&self, corpus: Corpus, by: Compressor) -> Result<Option<String>> {
        if !self.has(by.peer) || corpus == Corpus::Tree {
            return Ok(None);
        }
        let path = format!("{}.{}", corpus.path(), by.suffix);
        if !fs::exists(&path)? {
            corpus::write(path.as_ref(), &by.cmd(corpus).output()?)?;
        }
        io::copy(&mut fs::File::open(&path)?, &mut io::sink())?;
        Ok(Some(path))
    }
}

fn existing(path: &Path) -> Result<PathBuf> {
    Ok(path.canonicalize().map_err(|cause| format!("{}: {cause}", path.display()))?)
}

fn is_file(corpus: Corpus) -> bool {
    if corpus == Corpus::Tree {
        println!("Skipped {}: this section takes single files.\n", corpus.path());
    }
    corpus != Corpus::Tree
}

fn is_ready(corpus: Corpus) -> bool {
    corpus.build().inspect_err(|cause| println!("Skipped {}: {cause}\n", corpus.path())).is_ok()
}

/// The first dotted number that `--version` prints.
fn version(program: impl AsRef<OsStr>) -> Result<String> {
    let text = String::from_utf8(Cmd::new(program).arg("--version").output()?)?;
    let mut numbers = text.split(|c: char| !c.is_ascii_digit() && c != '.');
    Ok(numbers.find(|number| number.contains('.')).unwrap_or("of unknown version").to_owned())
}
