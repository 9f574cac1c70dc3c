//! The `fields` section: `--where`, `--count-by` and `--histogram`, beside what people use without them.

use crate::Result;
use crate::corpus::Corpus::{self, JsonLog, Log};
use crate::process::{Cmd, quoted, race};
use crate::programs::{Peer, Programs};
use crate::report::{self, BLANK, millis, times};

/// A peer that takes longer than this many seconds is timed only once.
const SLOW: f64 = 1.0;

/// The keys to ask a JSON log about. Their dots lead into nested objects.
#[derive(clap::Args)]
pub struct Keys {
    /// fields: a key of the JSON log whose values are a few words
    #[arg(long, value_name = "KEY", default_value = "level")]
    word_key: String,
    /// fields: one whose values are numbers
    #[arg(long, value_name = "KEY", default_value = "http.took_ms")]
    number_key: String,
}

/// One question, as each program is asked it.
struct Case {
    args: Vec<String>,
    /// A shell's pipeline, in which `"$@"` is ripgrep and `"$0"` is the text.
    ripgrep: String,
    jq: Option<String>,
    duckdb: Option<String>,
}

pub fn run(programs: &Programs, keys: &Keys, runs: usize) -> Result {
    println!("\n## Fields and counts\n");
    println!(
        "vgrep's time on the archive, and its speed-up against the others on the plain text: median of"
    );
    println!(
        "{runs} runs in turn, or one run of a peer that takes over {SLOW} s. ripgrep's pipelines match the"
    );
    println!(
        "text without parsing it. A peer whose counts are not vgrep's is marked \"differs\".\n"
    );
    report::head(&["text", "arguments"], &["ms", "vgrep, plain text", "ripgrep", "DuckDB", "jq"]);
    for corpus in programs.any_corpora(&[JsonLog, Log]) {
        programs.recache(corpus)?;
        let cases =
            if corpus == Log { access_cases() } else { json_cases(programs, corpus, keys)? };
        cases.iter().try_for_each(|case| measure(programs, corpus, case, runs))?;
    }
    Ok(())
}

fn access_cases() -> Vec<Case> {
    let case = |args: &[&str], ripgrep: &str| Case {
        args: args.iter().map(|&arg| arg.to_owned()).collect(),
        ripgrep: ripgrep.to_owned(),
        jq: None,
        duckdb: None,
    };
    vec![
        case(
            &["--count-by", "status", r#"1\.1" (?<status>\d{3}) "#],
            r#""$@" -o '1\.1" \d{3} ' "$0" | sort | uniq -c"#,
        ),
        case(
            &["--histogram=1h", "\"POST "],
            r#""$@" '"POST ' "$0" | cut -d[ -f2 | cut -c1-14 | uniq -c"#,
        ),
    ]
}

/// Asks for the word that is rarest, for numbers of the most digits that one line in a hundred has, and
/// for the count of each word.
fn json_cases(programs: &Programs, corpus: Corpus, keys: &Keys) -> Result<Vec<Case>> {
    let counts_by = |key: &str| -> Result<Vec<(String, u64)>> {
        let table = programs.vgrep().args(["--count-by", key, "", corpus.path()]).output()?;
        let row =
            |line: &str| line.split_once('\t').and_then(|(a, b)| Some((a.into(), b.parse().ok()?)));
        Ok(String::from_utf8(table)?.lines().filter_map(row).collect())
    };
    let (word, number) = (Key(&keys.word_key), Key(&keys.number_key));
    let (rarest, _) = counts_by(word.0)?.pop().ok_or_else(|| format!("no line has {}", word.0))?;
    let numbers = counts_by(number.0)?;
    let lines_with = |digits: usize| -> u64 {
        numbers.iter().filter(|(value, _)| value.len() >= digits).map(|(_, count)| count).sum()
    };
    let digits = (1..19).rfind(|&digits| 100 * lines_with(digits) >= lines_with(1)).unwrap_or(1);
    let least = 10_u64.pow(digits as u32 - 1);

    let count_where = |condition| vec!["-c".into(), "--where".into(), condition, String::new()];
    let ripgrep =
        |flags: &str, pattern: String| format!(r#""$@" {flags} {} "$0""#, quoted(&pattern));
    let jq = |flags: &str, filter: String| format!(r#"jq {flags} {} "$0""#, quoted(&filter));
    let jq_count =
        |test: String| Some(jq("-n", format!("reduce (inputs | select({test})) as $_ (0; . + 1)")));
    let (words, numbers) = (word.table(corpus, "VARCHAR"), number.table(corpus, "DOUBLE"));
    Ok(vec![
        Case {
            args: count_where(format!("{}={rarest}", word.0)),
            ripgrep: ripgrep("-cF", format!(r#""{}":"{rarest}""#, word.last())),
            jq: jq_count(format!(r#".{} == "{rarest}""#, word.path())),
            duckdb: Some(format!(
                "SELECT count(*) FROM {words} WHERE {} = '{rarest}'",
                word.path()
            )),
        },
        Case {
            args: count_where(format!("{}>={least}", number.0)),
            ripgrep: ripgrep("-c", format!(r#""{}":\d{{{digits}}}"#, number.last())),
            jq: jq_count(format!(".{} >= {least}", number.path())),
            duckdb: Some(format!(
                "SELECT count(*) FROM {numbers} WHERE {} >= {least}",
                number.path()
            )),
        },
        Case {
            args: vec!["--count-by".into(), word.0.into(), String::new()],
            ripgrep: ripgrep("-o", format!(r#""{}":"[^"]*""#, word.last())) + " | sort | uniq -c",
            jq: Some(jq("-r", format!(".{} // empty", word.path())) + " | sort | uniq -c"),
            duckdb: Some(format!(
                "SELECT count(*), {0} FROM {words} WHERE {0} NOT NULL GROUP BY ALL",
                word.path()
            )),
        },
    ])
}

struct Key<'a>(&'a str);

impl Key<'_> {
    fn last(&self) -> &str {
        self.0.rsplit('.').next().unwrap_or_default()
    }

    /// As jq and SQL write it.
    fn path(&self) -> String {
        format!("\"{}\"", self.0.replace('.', "\".\""))
    }

    /// The corpus as DuckDB's table of this column alone, which spares it guessing the others' types.
    fn table(&self, corpus: Corpus, sql_type: &str) -> String {
        let mut parts = self.0.split('.');
        let column = parts.next().unwrap_or_default();
        let nested =
            parts.rfold(sql_type.to_owned(), |inner, part| format!("STRUCT(\"{part}\" {inner})"));
        format!("read_ndjson('{}', columns = {{'{column}': '{nested}'}})", corpus.path())
    }
}

fn measure(programs: &Programs, corpus: Corpus, case: &Case, runs: usize) -> Result {
    let vgrep = programs.vgrep().env("TZ", "UTC").args(&case.args);
    let (ours, on_text) = (vgrep.clone().arg(programs.archive(corpus)?), vgrep.arg(corpus.path()));
    let answer = ours.output()?;
    if on_text.output()? != answer {
        return Err(format!("`{ours}` disagrees with `{on_text}`").into());
    }
    let expected = counts(&answer, |line| line.rsplit('\t').next());
    let seconds = ours.median_seconds(runs)?;
    let speedup_over = |peer: Cmd| -> Result<String> {
        let (answer, first) = peer.answer()?;
        peer.require(&first, &[0])?;
        Ok(
            if counts(&answer.stdout, |line| line.trim_start().split([' ', '|']).next()) != expected
            {
                "differs".to_owned()
            } else if first.seconds > SLOW {
                times(first.seconds / seconds)
            } else {
                times(race(&ours, &peer, runs)?.speedup)
            },
        )
    };
    let shell =
        |script: &String| Cmd::new("sh").env("LC_ALL", "C").args(["-c", script, corpus.path()]);
    let duckdb =
        |sql: &String| Cmd::new(Peer::Duckdb.program()).args(["-list", "-noheader", "-c", sql]);
    let peers = [
        Some(shell(&case.ripgrep).wrapping(&programs.rg())),
        case.duckdb.as_ref().filter(|_| programs.has(Peer::Duckdb)).map(duckdb),
        case.jq.as_ref().filter(|_| programs.has(Peer::Jq)).map(shell),
    ];
    let args = Vec::from_iter(case.args.iter().map(|arg| quoted(arg))).join(" ");
    let mut cells = vec![corpus.title().to_owned(), format!("`{args}`"), millis(seconds)];
    cells.push(times(race(&ours, &on_text, runs)?.speedup));
    for peer in peers {
        cells.push(peer.map_or(Ok(BLANK.to_owned()), speedup_over)?);
    }
    report::row(&cells);
    Ok(())
}

/// The count on each line of `output`, in order of size. Each program labels its rows in its own way.
fn counts(output: &[u8], count_on: fn(&str) -> Option<&str>) -> Vec<Option<u64>> {
    let text = String::from_utf8_lossy(output);
    let mut counts = Vec::from_iter(text.lines().map(|line| count_on(line)?.parse().ok()));
    counts.sort_unstable();
    counts
}
