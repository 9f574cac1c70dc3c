//! Turns the arguments into a [`Config`]: the search to run, and how to print its results.

use std::error::Error;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read};
use std::num::NonZeroUsize;
use std::os::fd::AsFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::thread;

use clap::ArgMatches;
use vgrep::{
    Binary, Case, Engine, Extent, Goal, Input, LineEnds, PatternOptions, Query, Rule, Search,
    Syntax, Transcoding, printable,
};

use crate::args::{BinaryFiles, Cli, EngineName, When};
use crate::counting::{CountReport, with_fields};
use crate::output::{Colors, LineFormat, LineLayout, NameStyle, Report, ShowNames};
use crate::sorting::with_order;
use crate::times::{NoticeAdvice, with_times};

const NO_NULL_DATA: &str =
    "-z is not supported: compression is detected without it, and records cannot end in NUL";

const NO_CONTEXT_FOR_ENTRIES: &str = "--entries cannot be used with -A, -B or -C; it already prints the whole entry around each match";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

pub struct Config {
    pub query: Query,
    pub search: Search,
    pub threads: NonZeroUsize,
    pub report: Report,
    /// Present if counts are printed instead of lines.
    pub counting: Option<CountReport>,
    /// `None` for JSON.
    pub format: Option<LineFormat>,
    pub group_separator: Option<Vec<u8>>,
    pub line_buffered: bool,
    /// Whether to keep quiet about missing and unreadable files.
    pub no_messages: bool,
    /// What the flags ask for. The search's own setting differs for JSON.
    pub binary: Binary,
    pub stats: bool,
    pub is_sorted: bool,
    pub advice: NoticeAdvice,
}

/// The value paired with the first flag that is set.
pub fn first_set<T, const N: usize>(choices: [(bool, T); N]) -> Option<T> {
    choices.into_iter().find_map(|(is_set, value)| is_set.then_some(value))
}

impl Config {
    /// The search, and what it is to be run on.
    pub fn new(cli: &Cli, matches: &ArgMatches) -> Result<(Self, Vec<Input>)> {
        if cli.bytes.null_data {
            return Err(NO_NULL_DATA.into());
        }
        if let Some(flag) = unshardable_flag(cli).filter(|_| cli.tuning.shard.is_some()) {
            let reason = "which depends on what other shards find";
            return Err(format!("--shard cannot be used with {flag}, {reason}").into());
        }
        if cli.time.entries && context(cli).is_some() {
            return Err(NO_CONTEXT_FOR_ENTRIES.into());
        }
        let (counting, rules) = (CountReport::new(cli)?, rules(matches)?);
        let (patterns, paths) = patterns_and_paths(cli)?;
        let threads = cli
            .tuning
            .threads
            .and_then(NonZeroUsize::new)
            .unwrap_or_else(|| thread::available_parallelism().unwrap_or(NonZeroUsize::MIN));
        let query = query(cli, &patterns)?.threads(threads);
        let search = with_output_flags(Search::new(&query).select(&rules)?, cli);

        let report = report(cli);
        let search = with_order(search, cli, report == Report::Lines || is_json(cli))?;
        // If nothing can be selected, grep opens no file, and so prints no count.
        let skips_inputs =
            report != Report::FilesWithoutMatch && can_select_nothing(cli, &patterns);
        let separator =
            cli.context.group_separator.clone().map_or(b"--".to_vec(), OsStringExt::into_vec);
        let is_separated = context(cli).is_some() && !cli.context.no_group_separator;
        let config = Self {
            search: with_input_flags(search, cli),
            query,
            threads,
            report,
            counting,
            format: (!is_json(cli)).then(|| line_format(cli)),
            group_separator: is_separated.then_some(separator),
            line_buffered: cli.output.line_buffered || io::stdout().is_terminal(),
            no_messages: cli.output.no_messages,
            binary: binary(cli),
            stats: cli.tuning.stats,
            is_sorted: cli.time.sorting_flag().is_some(),
            advice: NoticeAdvice::new(&cli.time),
        };
        Ok((config, if skips_inputs { Vec::new() } else { inputs(cli, paths) }))
    }
}

fn report(cli: &Cli) -> Report {
    first_set([
        (cli.output.quiet, Report::Nothing),
        (cli.output.files_with_matches, Report::FilesWithMatches),
        (cli.output.files_without_match, Report::FilesWithoutMatch),
        (cli.output.count, Report::Count),
    ])
    .unwrap_or(Report::Lines)
}

/// Whether to print ripgrep's JSON. As in ripgrep, `-c`, `-l` and `-L` override `--json`, and with
/// `-q` only the closing `summary` object is printed. `--count-by` and `--histogram` print JSON of
/// their own.
fn is_json(cli: &Cli) -> bool {
    let flags = &cli.output;
    let is_overridden = flags.count || flags.files_with_matches || flags.files_without_match;
    flags.json && !is_overridden && cli.fields.counting_flag().is_none()
}

/// The lines to print before and after each selected one, if a flag asks for any number of them.
fn context(cli: &Cli) -> Option<(usize, usize)> {
    let flags = &cli.context;
    let (before, after) =
        (flags.before_context.or(flags.context), flags.after_context.or(flags.context));
    let is_asked = before.is_some() || after.is_some();
    (is_asked && report(cli) == Report::Lines).then(|| (before.unwrap_or(0), after.unwrap_or(0)))
}

fn binary(cli: &Cli) -> Binary {
    let flags = &cli.bytes;
    first_set([
        (flags.text || flags.binary_files == Some(BinaryFiles::Text), Binary::AsText),
        (flags.skip_binary || flags.binary_files == Some(BinaryFiles::WithoutMatch), Binary::Skip),
    ])
    .unwrap_or(Binary::Summarise)
}

fn max_count(cli: &Cli) -> Option<u64> {
    cli.output.max_count.filter(|&most| most < usize::MAX).map(|most| most as u64)
}

fn unshardable_flag(cli: &Cli) -> Option<&'static str> {
    let report = report(cli);
    first_set([
        (context(cli).is_some(), "context"),
        (max_count(cli).is_some(), "-m"),
        (report == Report::FilesWithoutMatch, "-L"),
        (report == Report::Lines && is_json(cli), "--json"),
        (report == Report::Lines && cli.output.heading, "--heading"),
    ])
}

/// Whether the arguments alone show that no line will be selected.
fn can_select_nothing(cli: &Cli, patterns: &[Vec<u8>]) -> bool {
    let flags = &cli.patterns;
    let is_blank = |list: &Vec<u8>| list.iter().all(|&byte| byte == b'\n');
    cli.output.max_count == Some(0)
        || cli.time.last == Some(0)
        || match patterns {
            [] => !flags.invert_match,
            _ if !(flags.and.is_empty() && flags.not.is_empty()) => false,
            _ if !cli.fields.conditions.is_empty() => false,
            _ if flags.word_regexp || flags.line_regexp => false,
            _ => flags.invert_match && patterns.iter().all(is_blank),
        }
}

fn as_bytes(texts: &[OsString]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

fn patterns_and_paths(cli: &Cli) -> Result<(Vec<Vec<u8>>, Vec<PathBuf>)> {
    let flags = &cli.patterns;
    let mut operands = cli.pattern.iter().chain(&cli.paths);
    let mut patterns = as_bytes(&flags.regexp);
    for path in &flags.file {
        let mut list = read_list(path)?;
        // An empty file has no patterns, and a final newline does not add an empty one.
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

fn query(cli: &Cli, patterns: &[Vec<u8>]) -> Result<Query> {
    let [and, not] = [&cli.patterns.and, &cli.patterns.not].map(|texts| as_bytes(texts));
    let query = Query::with_conditions(patterns, &and, &not, pattern_options(cli))?;
    let query = with_times(with_fields(query, cli)?, cli)?;
    Ok(if cli.patterns.invert_match { query.inverted() } else { query })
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

fn read_list(path: &Path) -> Result<Vec<u8>> {
    let mut list = Vec::new();
    let read = if path == Path::new("-") {
        io::stdin().read_to_end(&mut list).map(|_| list)
    } else {
        fs::read(path)
    };
    read.map_err(|cause| format!("{}: {cause}", printable(path.as_os_str().as_bytes())).into())
}

fn metadata_of(stream: impl AsFd) -> Option<Metadata> {
    File::from(stream.as_fd().try_clone_to_owned().ok()?).metadata().ok()
}

fn inputs(cli: &Cli, paths: Vec<PathBuf>) -> Vec<Input> {
    if !paths.is_empty() {
        return paths
            .into_iter()
            .map(
                |path| {
                    if path == Path::new("-") { Input::stdin() } else { Input::path_or_url(path) }
                },
            )
            .collect();
    }
    let has_data = |kind: fs::FileType| kind.is_file() || kind.is_fifo() || kind.is_socket();
    let has_stdin = metadata_of(io::stdin()).is_some_and(|metadata| has_data(metadata.file_type()));
    let recursive = cli.files.recursive || cli.files.dereference_recursive;
    vec![if has_stdin && !recursive { Input::stdin() } else { Input::current_folder() }]
}

/// Applies the flags that say what is wanted from each file.
fn with_output_flags(mut search: Search, cli: &Cli) -> Search {
    let (output, report, is_json) = (&cli.output, report(cli), is_json(cli));
    let goal = match report {
        _ if is_json => Goal::Lines,
        Report::Lines => Goal::Lines,
        Report::Count => Goal::Count,
        Report::FilesWithMatches | Report::FilesWithoutMatch | Report::Nothing => Goal::Presence,
    };
    // Even `-C0` has separators, which go between lines whose numbers are not neighbours.
    search = search
        .goal(goal)
        .line_numbers(output.line_number || output.vimgrep || is_json || context(cli).is_some())
        .byte_offsets(output.byte_offset || is_json)
        .matches_only(output.only_matching && !output.vimgrep && !is_json);
    if let Some((before, after)) = context(cli) {
        search = search.context(before, after);
    }
    if let Some(count) = max_count(cli) {
        search = search.max_count(count);
    }
    let may_read_own_output = report == Report::Lines && output.max_count != Some(1);
    match metadata_of(io::stdout()) {
        Some(stdout) if stdout.is_file() && may_read_own_output => search.output_file(&stdout),
        _ => search,
    }
}

/// Applies the flags that say how files are found and read.
fn with_input_flags(mut search: Search, cli: &Cli) -> Search {
    let Cli { bytes, files, tuning, .. } = cli;
    let binary = match binary(cli) {
        // JSON can hold any bytes, so ripgrep prints the lines of binary files too.
        Binary::Summarise if is_json(cli) => Binary::AsText,
        given => given,
    };
    let detect = if bytes.binary { Transcoding::Never } else { Transcoding::Detect };
    search = search
        .binary(binary)
        .transcoding(bytes.encoding.map_or(detect, Transcoding::From))
        .follow_links(files.dereference_recursive)
        .ignore_files(files.gitignore);
    search = match &cli.output.label {
        Some(label) => search.stdin_name(label.as_bytes()),
        None if is_json(cli) => search.stdin_name("<stdin>"),
        None => search,
    };
    search = match tuning.engine {
        EngineName::Auto => search,
        EngineName::Collage => search.engine(Engine::Collage),
        EngineName::Filter => search.engine(Engine::Filter),
        EngineName::Automaton => search.engine(Engine::Automaton),
        EngineName::Decode => search.engine(Engine::Decode),
    };
    if let Some(shard) = tuning.shard {
        search = search.shard(shard);
    }
    // SAFETY: vf never writes to an archive in place, and `process` reports one that shrinks.
    if tuning.no_mmap { search } else { unsafe { search.map_archives() } }
}

/// The rules from `--include`, `--glob` and the like, in the order given, since later ones override.
fn rules(matches: &ArgMatches) -> Result<Vec<Rule>> {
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
        let list = read_list(Path::new(OsStr::from_bytes(path)))?;
        let lines = list.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
        rules.extend(
            lines.filter(|glob| !glob.is_empty()).map(|glob| (place, Rule::Exclude(glob.to_vec()))),
        );
    }
    rules.sort_by_key(|&(place, _)| place);
    Ok(rules.into_iter().map(|(_, rule)| rule).collect())
}

fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}

pub fn is_in_color(cli: &Cli) -> bool {
    match cli.output.color {
        When::Always => true,
        When::Never => false,
        When::Auto => {
            io::stdout().is_terminal()
                && variable("NO_COLOR").is_empty()
                && variable("TERM") != "dumb"
        }
    }
}

fn line_format(cli: &Cli) -> LineFormat {
    let (output, on_terminal) = (&cli.output, io::stdout().is_terminal());
    // `GREP_COLOR` sets the colour of matches, unless `GREP_COLORS` does.
    let palette = || match variable("GREP_COLOR") {
        older if older.is_empty() => variable("GREP_COLORS"),
        older => format!("mt={older}:{}", variable("GREP_COLORS")),
    };
    LineFormat {
        entries: cli.time.entries,
        layout: first_set([
            (output.vimgrep, LineLayout::Vimgrep),
            (output.heading, LineLayout::Heading),
        ])
        .unwrap_or(LineLayout::Grep),
        show_names: first_set([
            (output.no_filename, ShowNames::Never),
            (output.with_filename || output.vimgrep, ShowNames::Always),
        ])
        .unwrap_or(ShowNames::IfSeveral),
        name_style: first_set([
            (on_terminal, NameStyle::Escaped),
            (output.null, NameStyle::NulTerminated),
        ])
        .unwrap_or(NameStyle::Raw),
        line_numbers: output.line_number || output.vimgrep,
        byte_offsets: output.byte_offset,
        only_matching: output.only_matching,
        inverted: cli.patterns.invert_match,
        max_columns: output.max_columns.filter(|&most| most > 0),
        colors: if is_in_color(cli) { Colors::grep(&palette()) } else { Colors::default() },
    }
}
