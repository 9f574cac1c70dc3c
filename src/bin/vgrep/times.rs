//! The flags for times and entries, and which flags to suggest after a notice.

use std::path::Path;

use vgrep::{Error, NoticeKind, Query, TimeOptions, TimeSpan, printable};

use crate::args::{Cli, Time};

const FORMAT: &str = "--time-format";
const FIELD: &str = "--time-field";
const ENTRY_START: &str = "--entry-start";
const YEAR: &str = "--year";

pub fn with_times(mut query: Query, cli: &Cli) -> Result<Query, Error> {
    let flags = &cli.time;
    if !flags.is_used() && cli.fields.histogram.is_none() {
        return Ok(query);
    }
    if flags.since.is_some() || flags.until.is_some() {
        query = query.within(TimeSpan::parse(flags.since.as_deref(), flags.until.as_deref())?);
    }
    if flags.entries {
        query = query.entries();
    }
    // Looking up the system's zone takes a millisecond, and `--entries` alone needs none.
    if !flags.describes_the_log() {
        return Ok(query);
    }
    let mut options = TimeOptions::new()?;
    if let Some(format) = &flags.time_format {
        options = options.format(format)?;
    }
    if let Some(key) = &flags.time_field {
        options = options.field(key)?;
    }
    if let Some(zone) = &flags.time_zone {
        options = options.zone(zone)?;
    }
    if let Some(year) = flags.year {
        options = options.year(year)?;
    }
    if let Some(pattern) = &flags.entry_start {
        options = options.entry_start(pattern)?;
    }
    Ok(query.time_options(options))
}

/// Words the advice that follows a notice. It holds the flags that have not been given, so as to
/// suggest only those.
pub struct NoticeAdvice(Vec<&'static str>);

impl NoticeAdvice {
    pub fn new(flags: &Time) -> Self {
        let given = [
            (FORMAT, flags.time_format.is_some()),
            (FIELD, flags.time_field.is_some()),
            (ENTRY_START, flags.entry_start.is_some()),
            (YEAR, flags.year.is_some()),
        ];
        Self(given.into_iter().filter(|(_, is_given)| !is_given).map(|(flag, _)| flag).collect())
    }

    /// What to add to a notice of this kind.
    pub fn for_notice(&self, kind: NoticeKind) -> String {
        let (advice, flags): (&str, &[&str]) = match kind {
            NoticeKind::NoTime => ("say how to read it", &[FORMAT, FIELD]),
            NoticeKind::UnreadTimes => ("say how to read them", &[FORMAT]),
            NoticeKind::UnsureLayout => ("say which", &[FORMAT, FIELD, ENTRY_START]),
            NoticeKind::LateStamps | NoticeKind::LongEntry => {
                ("say where entries start", &[ENTRY_START])
            }
            NoticeKind::UnsureYear => ("give the year of its first entry", &[YEAR]),
            // This notice never comes if the zone was given.
            NoticeKind::UnreadZone => return "; name the zone with --time-zone".to_owned(),
            NoticeKind::NotUtf8 => return "; name its encoding with --encoding".to_owned(),
            NoticeKind::CarriageReturns => return r"; pipe it through tr '\r' '\n'".to_owned(),
            _ => return String::new(),
        };
        let open: Vec<&str> = flags.iter().copied().filter(|flag| self.0.contains(flag)).collect();
        match (open.is_empty(), self.0.contains(&ENTRY_START)) {
            (false, _) => format!("; {advice} with {}", open.join(" or ")),
            (true, true) => format!(
                "; check {}, or say where entries start with {ENTRY_START}",
                flags.join(" and ")
            ),
            (true, false) => format!("; check {} and {ENTRY_START}", flags.join(", ")),
        }
    }
}

/// A warning for a command like `vgrep --since 1h app.log`, where the pattern was forgotten and the
/// path is taken for it.
pub fn path_taken_for_pattern(cli: &Cli) -> Option<String> {
    let has_only_pattern =
        cli.paths.is_empty() && cli.patterns.regexp.is_empty() && cli.patterns.file.is_empty();
    let pattern = cli.pattern.as_ref().filter(|_| has_only_pattern && cli.reads_logs())?;
    let bytes = pattern.as_encoded_bytes();
    // `.` is far likelier to be meant as a pattern.
    let is_path = bytes.iter().any(|byte| !b"./".contains(byte)) && Path::new(pattern).exists();
    let shown = printable(bytes);
    (is_path || bytes.starts_with(b"s3://")).then(|| {
        format!("{shown} is taken for the pattern; to search all its lines, write '' {shown}")
    })
}
