//! Turns the arguments into a plain description of the search. Only that travels on.

use std::error::Error;
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::num::NonZeroUsize;
use std::os::fd::AsFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use vgrep::internal::archive::{Access, Names};
use vgrep::internal::input::{FileId, InputError, Rule, SearchWalk, Selection};
use vgrep::internal::output::{Colors, Layout, LineFormat, NameStyle, Report};
use vgrep::internal::pattern::Pattern;
use vgrep::internal::search::{
    Binary, Context, Engine, Goal, Input, Positions, SearchOptions, Transcoding,
};
use vgrep::{Case, Extent, LineEnds, PatternOptions, Syntax};

use crate::args::{BinaryFiles, Cli, EngineName, When};

const NO_NULL_DATA: &str =
    "-z is not supported: compression is detected without it, and records cannot end in NUL";

pub struct Config {
    pub pattern: Pattern,
    pub inputs: Vec<Input>,
    pub search: SearchOptions,
    pub report: Report,
    /// `None` for JSON.
    pub format: Option<LineFormat>,
    pub group_separator: Option<Vec<u8>>,
    pub line_buffered: bool,
    /// Whether to keep quiet about missing and unreadable files.
    pub no_messages: bool,
    pub stats: bool,
}

/// The value paired with the first flag that is set.
fn first_set<T, const N: usize>(choices: [(bool, T); N]) -> Option<T> {
    choices.into_iter().find_map(|(is_set, value)| is_set.then_some(value))
}

impl Config {
    pub fn new(cli: &Cli, matches: &ArgMatches) -> Result<Self, Box<dyn Error>> {
        if cli.bytes.null_data {
            return Err(NO_NULL_DATA.into());
        }
        let Cli { output, context, .. } = cli;
        let report = first_set([
            (output.quiet, Report::Nothing),
            (output.files_with_matches, Report::FilesWithMatches),
            (output.files_without_match, Report::FilesWithoutMatch),
            (output.count, Report::Count),
        ]);
        let report = report.unwrap_or(Report::Lines);
        let json = output.json && report == Report::Lines;
        let has_context = report == Report::Lines
            && context.after_context.or(context.before_context).or(context.context).is_some();
        let mut search = search_options(cli, matches, report)?;
        let unshardable = first_set([
            (has_context, "context"),
            (search.max_count.is_some(), "-m"),
            (report == Report::FilesWithoutMatch, "-L"),
            (json, "--json"),
            (output.heading && report == Report::Lines, "--heading"),
        ]);
        if let Some(flag) = unshardable.filter(|_| cli.tuning.shard.is_some()) {
            return Err(format!(
                "--shard cannot be used with {flag}, which depends on what other shards find"
            )
            .into());
        }

        let format = (!json).then(|| line_format(cli));
        if let Some(format) = &format {
            search.positions = format.positions;
        }
        search.positions.line_numbers |= has_context;
        let separator =
            context.group_separator.clone().map_or(b"--".to_vec(), OsStringExt::into_vec);
        let (patterns, paths) = patterns_and_paths(cli)?;
        // grep then opens no file, and so prints no count.
        let is_moot = report != Report::FilesWithoutMatch && can_select_nothing(cli, &patterns);
        Ok(Self {
            pattern: Pattern::new(&patterns, pattern_options(cli))?,
            inputs: if is_moot { Vec::new() } else { inputs(cli, paths) },
            search,
            report,
            format,
            group_separator: (has_context && !context.no_group_separator).then_some(separator),
            line_buffered: output.line_buffered || io::stdout().is_terminal(),
            no_messages: output.no_messages,
            stats: cli.tuning.stats,
        })
    }
}

/// Whether the arguments alone show that no line will be selected.
fn can_select_nothing(cli: &Cli, patterns: &[Vec<u8>]) -> bool {
    let flags = &cli.patterns;
    let is_blank = |list: &Vec<u8>| list.iter().all(|&byte| byte == b'\n');
    cli.output.max_count == Some(0)
        || match patterns {
            [] => !flags.invert_match,
            _ if flags.word_regexp || flags.line_regexp => false,
            _ => flags.invert_match && patterns.iter().all(is_blank),
        }
}

fn patterns_and_paths(cli: &Cli) -> Result<(Vec<Vec<u8>>, Vec<PathBuf>), InputError> {
    let flags = &cli.patterns;
    let mut operands = cli.pattern.iter().chain(&cli.paths);
    let mut patterns: Vec<Vec<u8>> =
        flags.regexp.iter().map(|text| text.as_bytes().to_vec()).collect();
    for path in &flags.file {
        let mut list = read_list(path)?;
        // An empty file has no patterns, and a last newline starts none.
        if !list.is_empty() {
            list.pop_if(|&mut byte| byte == b'\n');
            patterns.push(list);
        }
    }
    if flags.regexp.is_empty() && flags.file.is_empty() {
        patterns.extend(operands.next().map(|text| text.as_bytes().to_vec()));
    }
    Ok((patterns, operands.map(PathBuf::from).collect()))
}

fn pattern_options(cli: &Cli) -> PatternOptions {
    let (flags, mut options) = (&cli.patterns, PatternOptions::default());
    options.syntax = first_set([
        (flags.fixed_strings, Syntax::Fixed),
        (flags.extended_regexp, Syntax::Extended),
        (flags.basic_regexp, Syntax::Basic),
        (flags.perl_regexp, Syntax::Perl),
    ])
    .unwrap_or_default();
    options.case =
        first_set([(flags.ignore_case, Case::Insensitive), (flags.smart_case, Case::Smart)])
            .unwrap_or_default();
    options.extent =
        first_set([(flags.line_regexp, Extent::Line), (flags.word_regexp, Extent::Word)])
            .unwrap_or_default();
    options.line_ends = if cli.bytes.binary { LineEnds::Lf } else { LineEnds::LfOrCrlf };
    options
}

fn read_list(path: &Path) -> Result<Vec<u8>, InputError> {
    let mut list = Vec::new();
    let read = if path == Path::new("-") {
        io::stdin().read_to_end(&mut list).map(|_| list)
    } else {
        fs::read(path)
    };
    read.map_err(|cause| InputError::read(path.as_os_str().as_bytes(), cause))
}

fn metadata_of(stream: impl AsFd) -> Option<Metadata> {
    File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()
}

fn inputs(cli: &Cli, paths: Vec<PathBuf>) -> Vec<Input> {
    if !paths.is_empty() {
        return paths
            .into_iter()
            .map(|path| if path == Path::new("-") { Input::Stdin } else { Input::Path(path) })
            .collect();
    }
    let has_data = |kind: fs::FileType| kind.is_file() || kind.is_fifo() || kind.is_socket();
    let is_fed = metadata_of(io::stdin()).is_some_and(|metadata| has_data(metadata.file_type()));
    let recursive = cli.files.recursive || cli.files.dereference_recursive;
    vec![if is_fed && !recursive { Input::Stdin } else { Input::CurrentFolder }]
}

fn search_options(
    cli: &Cli,
    matches: &ArgMatches,
    report: Report,
) -> Result<SearchOptions, Box<dyn Error>> {
    let Cli { output, context, bytes, tuning, files, .. } = cli;
    let lines = |side: Option<usize>| {
        side.or(context.context).filter(|_| report == Report::Lines).unwrap_or(0)
    };
    let defaults = SearchOptions::default();
    let binary = first_set([
        (bytes.text || bytes.binary_files == Some(BinaryFiles::Text), Binary::AsText),
        (bytes.skip_binary || bytes.binary_files == Some(BinaryFiles::WithoutMatch), Binary::Skip),
    ]);
    let detect = if bytes.binary { Transcoding::Never } else { Transcoding::Detect };
    let may_loop = report == Report::Lines && output.max_count != Some(1);
    let output_file = metadata_of(io::stdout()).filter(|file| file.is_file() && may_loop);
    Ok(SearchOptions {
        goal: match report {
            Report::Lines => Goal::Lines,
            Report::Count => Goal::Count,
            Report::FilesWithMatches | Report::FilesWithoutMatch | Report::Nothing => {
                Goal::Presence
            }
        },
        invert: cli.patterns.invert_match,
        max_count: output.max_count.filter(|&most| most < usize::MAX).map(|most| most as u64),
        context: Context {
            before: lines(context.before_context),
            after: lines(context.after_context),
        },
        binary: binary.unwrap_or(Binary::Summarise),
        transcoding: bytes.encoding.map_or(detect, Transcoding::From),
        selection: Selection::new(&rules(matches)?)?,
        walk: SearchWalk { follow: files.dereference_recursive, gitignore: files.gitignore },
        label: output.label.clone().map_or(defaults.label, OsStringExt::into_vec),
        output: output_file.as_ref().map(FileId::of),
        engine: match tuning.engine {
            EngineName::Auto => None,
            EngineName::Collage => Some(Engine::Collage),
            EngineName::Filter => Some(Engine::Filter),
            EngineName::Automaton => Some(Engine::Automaton),
            EngineName::Decode => Some(Engine::Decode),
        },
        shard: tuning.shard,
        access: if tuning.no_mmap { Access::Read } else { Access::Map },
        threads: tuning.threads.and_then(NonZeroUsize::new).unwrap_or(defaults.threads),
        positions: defaults.positions,
    })
}

/// The selecting flags in the order given, since later ones outrank earlier ones.
fn rules(matches: &ArgMatches) -> Result<Vec<Rule>, InputError> {
    let given = |id: &str| {
        let values = matches.get_raw(id).into_iter().flatten().map(OsStrExt::as_bytes);
        matches.indices_of(id).into_iter().flatten().zip(values)
    };
    let mut rules = Vec::new();
    for (id, rule) in [
        ("include", Rule::Include as fn(Vec<u8>) -> Rule),
        ("exclude", Rule::Exclude),
        ("exclude_dir", Rule::ExcludeDir),
    ] {
        rules.extend(given(id).map(|(place, glob)| (place, rule(glob.to_vec()))));
    }
    for (id, rule) in [
        ("glob", Rule::Glob as fn(String) -> Rule),
        ("types", Rule::Type),
        ("type_not", Rule::TypeNot),
    ] {
        rules.extend(
            given(id).map(|(place, text)| (place, rule(String::from_utf8_lossy(text).into()))),
        );
    }
    for (place, path) in given("exclude_from") {
        let list = read_list(Path::new(std::ffi::OsStr::from_bytes(path)))?;
        let lines = list.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
        rules.extend(
            lines.filter(|glob| !glob.is_empty()).map(|glob| (place, Rule::Exclude(glob.to_vec()))),
        );
    }
    rules.sort_by_key(|&(place, _)| place);
    Ok(rules.into_iter().map(|(_, rule)| rule).collect())
}

fn line_format(cli: &Cli) -> LineFormat {
    let (output, on_terminal) = (&cli.output, io::stdout().is_terminal());
    let variable = |name: &str| std::env::var(name).unwrap_or_default();
    let in_colour = match output.color {
        When::Always => true,
        When::Never => false,
        When::Auto => on_terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb",
    };
    // The older variable gives the colour of matches, unless the newer one does.
    let palette = || match variable("GREP_COLOR") {
        older if older.is_empty() => variable("GREP_COLORS"),
        older => format!("mt={older}:{}", variable("GREP_COLORS")),
    };
    LineFormat {
        layout: first_set([(output.vimgrep, Layout::Vimgrep), (output.heading, Layout::Heading)])
            .unwrap_or(Layout::Grep),
        names: first_set([
            (output.no_filename, Names::Hidden),
            (output.with_filename || output.vimgrep, Names::Shown),
        ]),
        name_style: first_set([
            (on_terminal, NameStyle::Escaped),
            (output.null, NameStyle::NulTerminated),
        ])
        .unwrap_or(NameStyle::Raw),
        positions: Positions {
            line_numbers: output.line_number || output.vimgrep,
            byte_offsets: output.byte_offset,
        },
        only_matching: output.only_matching,
        inverted: cli.patterns.invert_match,
        max_columns: output.max_columns.filter(|&most| most > 0),
        colors: if in_colour { Colors::grep(&palette()) } else { Colors::default() },
    }
}
