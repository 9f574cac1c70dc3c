//! `vf`'s command line.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, ValueEnum};
use vgrep::{Effort, IndexOptions, Method, Training, Unpacking, Width};

use crate::code::CodeCommand;

const ABOUT: &str = "\
Make and open the archives that vgrep searches.

Examples:
  vf index logs/                     store a folder as logs.vf
  vf index app.log.1 --append -o logs.vf
  vgrep -n timeout logs.vf           search it
  vf cat logs.vf logs/app.log --lines 100:120
  vf extract logs.vf -C restored/";

const INDEX_ABOUT: &str = "\
Build an archive from files, folders, URLs or standard input

Examples:
  vf index logs/                     writes logs.vf
  vf index src/ docs/ -o all.vf
  journalctl | vf index - -o journal.vf
  vf index --each *.log.gz           one archive for each file
  vf index s3://logs/raw/03/ -o s3://logs/03.vf";

const INPUT: &str = "Which files to store";
const CONTAINERS: &str = "Compressed, tar and zip files";
const OUTPUT: &str = "Where the archive goes";
const EFFORT: &str = "Size and speed";
const METHOD: &str = "Comparing coding methods";

#[derive(Parser)]
#[command(name = "vf", version, about = ABOUT, max_term_width = 100, args_override_self = true)]
pub enum Command {
    #[command(about = INDEX_ABOUT.lines().next(), long_about = INDEX_ABOUT)]
    Index(IndexArgs),
    /// Encode archives again in the current format, and merge them into one
    Repack(RepackArgs),
    /// Restore the stored files, folders and links, with their permissions and times
    Extract(ExtractArgs),
    /// Print stored files, or a range of their lines
    Cat(CatArgs),
    /// Print the names of the stored files, folders and links
    List(ListArgs),
    /// Show what an archive is made of
    Info(InfoArgs),
    /// Check every byte of each archive, and the checksums of its decoded text
    Verify {
        /// Paths or URLs; - is standard input
        #[arg(required = true, value_name = "ARCHIVE")]
        archives: Vec<PathBuf>,
    },
    /// Find optimal AIFV codes and check decodability
    #[command(subcommand)]
    Code(CodeCommand),
    /// Print shell completions for both programs
    Completions {
        /// The shell that is to read them
        shell: clap_complete::Shell,
        /// Only for this program, as zsh needs a file for each
        program: Option<ProgramName>,
    },
    /// Print a program's manual page, or write every page into a folder
    Man {
        /// Whose page to print
        #[arg(default_value = "vgrep")]
        program: ProgramName,
        /// Write the pages of both programs and of every command into DIR
        #[arg(long, value_name = "DIR", conflicts_with = "program")]
        dir: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ProgramName {
    Vgrep,
    Vf,
}

#[derive(Args)]
pub struct IndexArgs {
    /// Files, folders, URLs and S3 prefixes or globs; - is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// The archive's path or s3:// URL; - is standard output [default: PATH.vf, if there is one PATH]
    #[arg(short, long, value_name = "OUT", help_heading = OUTPUT)]
    pub output: Option<PathBuf>,
    /// Make one archive for each PATH, called PATH.vf
    #[arg(long, conflicts_with = "output", help_heading = OUTPUT)]
    pub each: bool,
    /// Replace the archive if it exists
    #[arg(long, help_heading = OUTPUT)]
    pub force: bool,
    /// Add to a local archive, or create it. If a name is there already, both files are kept
    #[arg(long, conflicts_with = "force", help_heading = OUTPUT)]
    pub append: bool,

    /// In a folder, store only what matches GLOB, or with a leading ! what does not. May be repeated
    #[arg(short, long, help_heading = INPUT)]
    pub glob: Vec<String>,
    /// Also store the files and folders whose names start with a dot
    #[arg(long, help_heading = INPUT)]
    pub hidden: bool,
    /// Also store the files that .gitignore, .ignore and the like list
    #[arg(long, help_heading = INPUT)]
    pub no_ignore: bool,
    /// Store what the symbolic links in a folder lead to, instead of the links
    #[arg(long, help_heading = INPUT)]
    pub follow: bool,

    /// Store gzip, zstd, xz, bzip2, lz4 and tar files as they are, instead of their contents
    #[arg(long, help_heading = CONTAINERS)]
    pub no_decompress: bool,
    /// Also store the contents of zip, .Z, .lzma, .lz, .br, .zz and .vf files, so that a search
    /// need not unpack them
    #[arg(long, overrides_with = "no_decompress", help_heading = CONTAINERS)]
    pub unpack: bool,

    #[command(flatten)]
    pub encoding: EncodingArgs,

    /// Show no progress bar and no closing report
    #[arg(short, long)]
    pub quiet: bool,
}

impl IndexArgs {
    pub fn unpacking(&self) -> Unpacking {
        match (self.no_decompress, self.unpack) {
            (true, _) => Unpacking::Nothing,
            (_, true) => Unpacking::Everything,
            _ => Unpacking::Usual,
        }
    }
}

#[derive(Args)]
pub struct RepackArgs {
    /// Paths or URLs; - is standard input, and an S3 prefix or glob stands for every object that it
    /// matches. The stored files keep their names, order and metadata
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// The new archive's path or s3:// URL; - is standard output. It may be one of the local ARCHIVEs
    #[arg(short, long, value_name = "OUT", help_heading = OUTPUT)]
    pub output: PathBuf,
    /// Replace OUT if it exists and is not one of the ARCHIVEs
    #[arg(long, help_heading = OUTPUT)]
    pub force: bool,
    /// Show no progress bar and no closing report
    #[arg(short, long)]
    pub quiet: bool,

    #[command(flatten)]
    pub encoding: EncodingArgs,
}

// How text is encoded. A doc comment here would replace the commands' own.
#[derive(Args)]
pub struct EncodingArgs {
    /// Index more quickly, for a larger archive. Also -1 to -3
    #[arg(short_aliases = ['1', '2', '3'], long, help_heading = EFFORT)]
    #[arg(overrides_with_all = ["usual", "best"])]
    pub fast: bool,
    /// The default effort. Also -4 and -5
    #[arg(short = '6', short_aliases = ['4', '5'], overrides_with = "best", help_heading = EFFORT)]
    pub usual: bool,
    /// Make a smaller archive, with much more time and memory. Also -7 to -9
    #[arg(short_aliases = ['7', '8', '9'], long, help_heading = EFFORT)]
    pub best: bool,
    /// Leave out the summary, the index by which a search skips blocks. The archive is smaller, and
    /// a search for a rare string is slower
    #[arg(long, help_heading = EFFORT)]
    pub no_summary: bool,
    /// How many threads to use [default: one for each core]
    #[arg(short = 'j', long, value_name = "NUM", help_heading = EFFORT)]
    pub threads: Option<NonZeroUsize>,

    /// How the dictionary is built: stvf from the strings that are frequent in the text; tunstall,
    /// aivf and aivf-multi from the counts of its bytes alone
    #[arg(long, default_value = "stvf", help_heading = METHOD)]
    pub method: MethodName,
    /// The bits in a codeword, from 8 to 16 [default: chosen to suit the text]
    #[arg(long, value_name = "NUM", value_parser = parse_width, help_heading = METHOD)]
    pub bits: Option<Width>,
    /// How an stvf dictionary is improved: not at all; by swapping phrases according to their counts;
    /// or by minimum description length [default: mdl]
    #[arg(long, value_name = "HOW", help_heading = METHOD)]
    pub train: Option<TrainingName>,
}

impl EncodingArgs {
    pub fn options(&self) -> Result<IndexOptions, &'static str> {
        if self.method != MethodName::Stvf
            && self.train.is_some_and(|how| how != TrainingName::None)
        {
            return Err(
                "--train is for --method stvf; the other trees follow from the byte counts",
            );
        }

        let mut options = IndexOptions::default();
        options.method = match self.method {
            MethodName::Stvf => Method::Stvf,
            MethodName::Tunstall => Method::Tunstall,
            MethodName::Aivf => Method::Aivf,
            MethodName::AivfMulti => Method::AivfMulti,
        };
        options.effort = match (self.fast, self.best) {
            (true, _) => Effort::Fast,
            (_, true) => Effort::Best,
            _ => Effort::Normal,
        };
        options.training = self.train.map(|name| match name {
            TrainingName::None => Training::None,
            TrainingName::Counts => Training::Counts,
            TrainingName::Mdl => Training::Mdl,
        });
        (options.width, options.threads) = (self.bits, self.threads);
        options.no_summary = self.no_summary;
        Ok(options)
    }
}

fn parse_width(text: &str) -> Result<Width, &'static str> {
    text.parse().ok().and_then(Width::new).ok_or("expected a number from 8 to 16")
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MethodName {
    Stvf,
    Tunstall,
    Aivf,
    AivfMulti,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum TrainingName {
    None,
    Counts,
    Mdl,
}

#[derive(Args)]
pub struct ExtractArgs {
    /// A path or a URL; - is standard input
    pub archive: PathBuf,
    /// Stored files or folders, named as `vf list` shows them [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    /// The folder to restore them in, which is created if it is missing
    #[arg(short = 'C', long = "directory", value_name = "DIR", default_value = ".")]
    pub folder: PathBuf,
    /// Replace files that exist, and restore the permissions and times of folders that exist
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct CatArgs {
    /// A path or a URL, or ARCHIVE/MEMBER as vgrep prints it; - is standard input
    pub archive: PathBuf,
    /// Stored files or folders, named as `vf list` shows them [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    /// Print only lines A to B of each file, counted from 1. Either may be left out, and a single
    /// number is that one line
    #[arg(long, value_name = "A:B", value_parser = parse_lines)]
    pub lines: Option<RangeInclusive<u64>>,
}

fn parse_lines(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    let number =
        |text: &str, default: u64| if text.is_empty() { Ok(default) } else { text.parse() };
    match (number(first, 1), number(last, u64::MAX)) {
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(first..=last),
        _ => Err("expected A:B with A from 1 and B no less, such as 100:120"),
    }
}

#[derive(Args)]
pub struct ListArgs {
    /// A path or a URL; - is standard input
    pub archive: PathBuf,
    /// Also show permissions, size, lines, time of modification (UTC), a link's target, and the span
    /// of time that a log covers
    #[arg(short, long)]
    pub long: bool,
    /// Print all of that as JSON, with one object on each line
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct InfoArgs {
    /// A path or a URL; - is standard input
    pub archive: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// How many of the commonest phrases to show
    #[arg(long, value_name = "N", default_value = "10")]
    pub phrases: usize,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gzips_levels_choose_the_effort_and_the_last_one_wins() {
        for (lines, effort) in [
            (["-1", "-2", "-q3", "--best -6 -1"], Effort::Fast),
            (["-4", "-5", "-9 -6", "-1 -6"], Effort::Normal),
            (["-7", "-8", "-9", "--fast -6 -9"], Effort::Best),
        ] {
            for flags in lines {
                let args = ["vf", "index", "a"].into_iter().chain(flags.split(' '));
                let Ok(Command::Index(index)) = Command::try_parse_from(args) else {
                    panic!("{flags}")
                };
                assert_eq!(index.encoding.options().unwrap().effort, effort, "{flags}");
            }
        }
    }
}
