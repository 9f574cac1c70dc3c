//! `vgrep` against GNU grep itself, on random flags and patterns and synthetic text.
//!
//! It needs GNU grep 3.5 or later as `grep`, so it runs only when asked for:
//! `cargo test --test gnu_grep -- --ignored`. `VGREP_SEED` chooses other queries. The queries keep
//! clear of the differences that docs/patterns.md lists.

use std::fs;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

const QUERIES: usize = 400;

const WORDS: [&str; 24] = [
    "error",
    "Error",
    "ERROR",
    "errors",
    "timeout",
    "time",
    "out",
    "GET",
    "a",
    "aa",
    "ab",
    "abab",
    "user_id",
    "x-y",
    "(retry)",
    "[main]",
    "1.5",
    "*",
    "a+b",
    "$5",
    "café",
    "CAFÉ",
    "мир",
    "日本語",
];

/// Flags that exclude each other or mean little together share a row. A query takes at most one of each.
const FLAGS: [&[&str]; 12] = [
    &["-i"],
    &["-v"],
    &["-w", "-x"],
    &["-n"],
    &["-b"],
    &["-o"],
    &["-c", "-l", "-L", "-q"],
    &["-H", "-h"],
    &["-Z"],
    &["-m1", "-m3", "-m200"],
    &["-A1", "-B2", "-C1", "-3", "-A0"],
    &["--no-group-separator", "--group-separator=++"],
];

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn line(rng: &mut Rng) -> String {
    let word = |rng: &mut Rng| match rng.u8(..8) {
        0 => rng.u32(..1000).to_string(),
        1 => format!("{:08x}", rng.u32(..)),
        _ => pick(rng, &WORDS).to_owned(),
    };
    let words: Vec<String> = (0..rng.usize(..9)).map(|_| word(rng)).collect();
    words.join(pick(rng, &[" ", " ", " ", "\t", "=", ""]))
}

/// The longest fills several blocks, so that the archive has a summary.
fn files(rng: &mut Rng) -> Vec<(&'static str, String)> {
    let mut lines = |count: usize| (0..count).map(|_| line(rng) + "\n").collect::<String>();
    vec![
        ("d/a", lines(300)),
        ("d/big", lines(300).repeat(100) + &lines(300) + &lines(300).repeat(200)),
        ("d/blank", "\n\na\n\n".to_owned()),
        ("d/empty", String::new()),
        ("d/unended", lines(20) + "timeout"),
    ]
}

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Fixed,
    Basic,
    Extended,
}

/// Draws patterns. None can match the empty string, and no assertion is repeated.
struct Patterns<'a> {
    rng: &'a mut Rng,
    lines: &'a [&'a str],
    syntax: Syntax,
}

impl Patterns<'_> {
    fn fragment(&mut self) -> String {
        let chars: Vec<char> = pick(self.rng, self.lines).chars().collect();
        let start = if self.rng.bool() { 0 } else { self.rng.usize(..chars.len()) };
        chars[start..].iter().take(pick(self.rng, &[1, 2, 3, 5, 8, 14, 99])).collect()
    }

    /// Basic syntax wants a backslash before each of these operators.
    fn operators(&self, text: &str) -> String {
        let needs_one = |c| self.syntax == Syntax::Basic && "(){}|+?".contains(c);
        text.chars().flat_map(|c| needs_one(c).then_some('\\').into_iter().chain([c])).collect()
    }

    fn literal(&mut self) -> String {
        let special = if self.syntax == Syntax::Basic { r".*[\^$" } else { r".*[\^$(){|+?" };
        let escaped = |c| special.contains(c).then_some('\\').into_iter().chain([c]);
        self.fragment().chars().flat_map(escaped).collect()
    }

    fn group(&mut self, depth: u32) -> String {
        let branches: Vec<_> = (0..self.rng.usize(1..4)).map(|_| self.sequence(depth)).collect();
        [self.operators("("), branches.join(&self.operators("|")), self.operators(")")].concat()
    }

    fn sequence(&mut self, depth: u32) -> String {
        const CLASSES: [&str; 8] =
            [".", "[0-9]", "[a-f]", "[^a-z ]", "[[:upper:]]", "[[:space:]=]", r"\w", r"\S"];
        let mut sequence = match self.rng.u8(..4) {
            0 if depth > 0 => self.group(depth - 1),
            1 => pick(self.rng, &CLASSES).to_owned(),
            _ => self.literal(),
        };
        for _ in 0..self.rng.usize(..3) {
            sequence += &match self.rng.u8(..4) {
                0 if depth > 0 => self.group(depth - 1),
                _ => pick(self.rng, &CLASSES).to_owned(),
            };
            let repeat = pick(self.rng, &["", "*", "+", "?", "{2}", "{0,3}", "{2,}"]);
            sequence += &self.operators(repeat);
        }
        sequence
    }

    fn pattern(&mut self) -> String {
        if self.syntax == Syntax::Fixed {
            return self.fragment();
        }
        let before = pick(self.rng, &["", "", "", "", "^", r"\<", r"\b"]);
        let after = pick(self.rng, &["", "", "", "", "$", r"\>", r"\b"]);
        [before, &self.sequence(1), after].concat()
    }
}

fn query(rng: &mut Rng, lines: &[&str]) -> Vec<String> {
    let (flag, syntax) =
        pick(rng, &[("-F", Syntax::Fixed), ("-G", Syntax::Basic), ("-E", Syntax::Extended)]);
    let mut args = vec![flag];
    for row in FLAGS {
        if rng.u8(..5) == 0 {
            args.push(pick(rng, row));
        }
    }
    // With both, grep loses some matches.
    if args.contains(&"-o") {
        args.retain(|&arg| arg != "-w");
    }
    let count = pick(rng, &[1, 1, 1, 2, 5]);
    let mut patterns = Patterns { rng, lines, syntax };
    let patterns = (0..count).flat_map(|_| ["-e".to_owned(), patterns.pattern()]);
    args.into_iter().map(str::to_owned).chain(patterns).collect()
}

fn run(program: &str, args: &[String], paths: &[&str], folder: &Path) -> (Option<i32>, Vec<u8>) {
    let mut command = Command::new(program);
    command.args(args).args(paths).current_dir(folder).env("LC_ALL", "C.UTF-8");
    let output = command.output().unwrap();
    assert!(output.stderr.is_empty(), "{program} {args:?}: {}", output.stderr.escape_ascii());
    (output.status.code(), output.stdout)
}

#[test]
#[ignore = "needs GNU grep"]
fn random_queries_print_what_gnu_grep_prints_and_exit_alike() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert!(run("grep", &[], &["--version"], folder).1.starts_with(b"grep (GNU grep)"));
    let seed = std::env::var("VGREP_SEED").map_or(1, |seed| seed.parse().unwrap());
    let rng = &mut Rng::with_seed(seed);

    let files = files(rng);
    fs::create_dir(folder.join("d")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    let indexed = run(env!("CARGO_BIN_EXE_vf"), &[], &["index", "-q", "--fast", "d"], folder);
    assert_eq!(indexed.0, Some(0));
    let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
    let mut lines: Vec<&str> = files.iter().flat_map(|(_, text)| text.lines()).collect();
    lines.retain(|line| !line.is_empty());
    lines.sort_unstable();
    lines.dedup();

    let (mut with_match, mut wrong) = (0, Vec::new());
    for _ in 0..QUERIES {
        let args = query(rng, &lines);
        let want = run("grep", &args, &names, folder);
        with_match += usize::from(want.0 == Some(0));
        for paths in [&["d.vf"][..], &names] {
            if run(env!("CARGO_BIN_EXE_vgrep"), &args, paths, folder) != want {
                wrong.push(format!("{args:?} {}", paths[0]));
            }
        }
    }
    assert!(wrong.is_empty(), "with seed {seed}:\n{}", wrong.join("\n"));
    assert!((QUERIES / 2..QUERIES).contains(&with_match), "{with_match} queries had a match");
}
