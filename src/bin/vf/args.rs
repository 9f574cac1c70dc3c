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
Build an archive from files, folders or standard input

Examples:
  vf index logs/                     writes logs.vf
  vf index src/ docs/ -o all.vf
  journalctl | vf index - -o journal.vf
  vf index --each *.log.gz           one archive for each file
  vf index s3://logs/raw/03/ -o s3://logs/03.vf";

#[derive(Parser)]
#[command(name = "vf", version, about = ABOUT, max_term_width = 100, args_override_self = true)]
pub enum Command {
    #[command(about = INDEX_ABOUT.lines().next(), long_about = INDEX_ABOUT)]
    Index(IndexArgs),
    /// Encode archives again, in the current format, as one
    Repack(RepackArgs),
    /// Restore files, with their permissions and times, folders and links
    Extract(ExtractArgs),
    /// Print members, reading only the blocks that hold them
    Cat(CatArgs),
    /// Print the members' names
    List(ListArgs),
    /// Show what an archive is made of
    Info(InfoArgs),
    /// Check every byte, and the decoded text's checksums
    Verify {
        /// The archives; - is standard input
        #[arg(required = true, value_name = "ARCHIVE")]
        archives: Vec<PathBuf>,
    },
    /// Find optimal AIFV codes and check decodability
    #[command(subcommand)]
    Code(CodeCommand),
    /// Print shell completions for both programs
    Completions {
        shell: clap_complete::Shell,
        /// Only for this program, as zsh needs a file for each
        program: Option<ProgramName>,
    },
    /// Print a manual page, or write them all
    Man {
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

    /// The archive, which may be in s3://; - is standard output [default: the one PATH plus .vf]
    #[arg(short, long, value_name = "OUT", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Replace the archive if it exists
    #[arg(long, help_heading = "Output")]
    pub force: bool,
    /// Add to the archive; a name that is there already is kept beside the new one
    #[arg(long, conflicts_with = "force", help_heading = "Output")]
    pub append: bool,
    /// Make one archive for each PATH
    #[arg(long, conflicts_with = "output", help_heading = "Output")]
    pub each: bool,
    /// Show no progress and no summary
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,

    #[command(flatten)]
    pub encoding: EncodingArgs,

    /// Store hidden files and folders too
    #[arg(long, help_heading = "Input")]
    pub hidden: bool,
    /// Store what .gitignore and the like name too
    #[arg(long, help_heading = "Input")]
    pub no_ignore: bool,
    /// Store only what matches; a leading ! excludes
    #[arg(short, long, help_heading = "Input")]
    pub glob: Vec<String>,
    /// Store what symbolic links lead to, instead of the links
    #[arg(long, help_heading = "Input")]
    pub follow: bool,
    /// Store compressed files and tar files as they are
    #[arg(long, help_heading = "Input")]
    pub no_decompress: bool,
    /// Store the contents of zip, .Z, .lzma, .lz, .br, .zz and .vf files too; quicker to search
    #[arg(long, overrides_with = "no_decompress", help_heading = "Input")]
    pub unpack: bool,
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
    /// The archives, whose members keep their names, order and metadata; - is standard input, and
    /// an S3 prefix or glob is all that it names
    #[arg(required = true, value_name = "ARCHIVE")]
    pub archives: Vec<PathBuf>,

    /// The new archive, which may be in s3://, or a local one of those; - is standard output
    #[arg(short, long, value_name = "OUT", help_heading = "Output")]
    pub output: PathBuf,
    /// Replace OUT if it exists and is not among the archives
    #[arg(long, help_heading = "Output")]
    pub force: bool,
    /// Show no progress and no summary
    #[arg(short, long, help_heading = "Output")]
    pub quiet: bool,

    #[command(flatten)]
    pub encoding: EncodingArgs,
}

// How text is encoded. A doc comment here would replace the commands' own.
#[derive(Args)]
pub struct EncodingArgs {
    /// Train only briefly: quicker, and larger. Also -1 to -3
    #[arg(short_aliases = ['1', '2', '3'], long, help_heading = "Effort")]
    #[arg(overrides_with_all = ["usual", "best"])]
    pub fast: bool,
    /// The default effort. Also -4 and -5
    #[arg(short = '6', short_aliases = ['4', '5'], overrides_with = "best", help_heading = "Effort")]
    pub usual: bool,
    /// Train for longer and parse for the fewest phrases. Also -7 to -9
    #[arg(short_aliases = ['7', '8', '9'], long, help_heading = "Effort")]
    pub best: bool,
    /// Leave out the summary that lets a search skip blocks, for the smallest archive
    #[arg(long, help_heading = "Effort")]
    pub no_summary: bool,
    /// How many threads to use [default: one for each core]
    #[arg(short = 'j', long, value_name = "NUM", help_heading = "Effort")]
    pub threads: Option<NonZeroUsize>,

    /// How the parse tree is built
    #[arg(long, default_value = "stvf", help_heading = "Method")]
    pub method: MethodName,
    /// The codewords' width, 8 to 16 [default: whichever is smallest]
    #[arg(long, value_name = "NUM", value_parser = parse_width, help_heading = "Method")]
    pub bits: Option<Width>,
    /// How an stvf tree is trained [default: mdl]
    #[arg(long, value_name = "HOW", help_heading = "Method")]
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
    /// The archive; - is standard input
    pub archive: PathBuf,
    /// Stored files or folders [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    /// Where to restore them
    #[arg(short = 'C', long = "directory", value_name = "DIR", default_value = ".")]
    pub folder: PathBuf,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct CatArgs {
    /// The archive, or ARCHIVE/MEMBER as vgrep prints it; - is standard input
    pub archive: PathBuf,
    /// Stored files or folders [default: all]
    #[arg(value_name = "MEMBER")]
    pub members: Vec<OsString>,
    /// Only lines A to B of each member, counted from 1; either may be left out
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
    /// The archive; - is standard input
    pub archive: PathBuf,
    /// Show permissions, size, lines and time (UTC) too
    #[arg(short, long)]
    pub long: bool,
    /// Print a JSON object a line
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct InfoArgs {
    /// The archive; - is standard input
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
