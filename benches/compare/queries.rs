//! Random queries, drawn from the text that they will search.

use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_syntax::escape;

/// Draws flags and patterns, or `None` if the line it fell on has nothing suitable.
type Draw = fn(&mut Drawer<'_>) -> Option<(&'static str, Vec<String>)>;

const KINDS: [(&str, Draw); 13] = [
    ("word", |from| Some(("F", vec![from.word()?]))),
    ("fragment", |from| Some(("F", vec![from.fragment(2..=6)?]))),
    ("phrase", |from| Some(("F", vec![from.fragment(8..=30)?]))),
    ("one letter", |from| Some(("F", vec![from.fragment(1..=1)?]))),
    ("digits or hex id", |from| Some(("F", vec![from.number()?]))),
    ("very long", |from| Some(("F", vec![from.fragment(60..=2000)?]))),
    ("every line", |from| {
        Some(("", vec![from.one_of(&["", "^", ".", ".*", r"\S", "x*"])?.into()]))
    }),
    ("regex around words", |from| Some(("", vec![from.regex_around_words()?]))),
    ("regex of classes", |from| Some(("", vec![from.regex_of_classes()?]))),
    ("-i", |from| Some(("iF", vec![from.word()?]))),
    ("-w", |from| Some(("wF", vec![from.word()?]))),
    ("-v", |from| Some(("vF", vec![from.word()?]))),
    ("short list", |from| {
        let len = from.rng.usize(2..=12);
        let words: Vec<_> = (0..100).filter_map(|_| from.word()).take(len).collect();
        (words.len() == len).then_some(("F", words))
    }),
];

pub struct Query {
    pub kind: &'static str,
    /// Arguments that vgrep and ripgrep read alike.
    pub args: Vec<String>,
}

pub struct Drawer<'a> {
    pub text: &'a [u8],
    pub rng: &'a mut Rng,
}

impl<'a> Drawer<'a> {
    /// A query of any kind that the text can supply, counted or printed.
    pub fn query(&mut self) -> Query {
        loop {
            let (kind, draw) = KINDS[self.rng.usize(..KINDS.len())];
            let Some((flags, patterns)) = (0..100).find_map(|_| draw(self)) else { continue };
            let flags = format!("-{}{flags}", ["c", "c", "n", ""][self.rng.usize(..4)]);
            let mut args = Vec::from_iter((flags != "-").then_some(flags));
            args.extend(patterns.into_iter().flat_map(|pattern| ["-e".to_owned(), pattern]));
            return Query { kind, args };
        }
    }

    fn one_of<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        self.rng.choice(items).copied()
    }

    /// The line around a random byte, if it is printable.
    fn line(&mut self) -> Option<&'a str> {
        let at = self.rng.usize(..self.text.len());
        let start = memchr::memrchr(b'\n', &self.text[..at]).map_or(0, |end| end + 1);
        let line = self.text[start..].split(|&byte| byte == b'\n').next()?;
        str::from_utf8(line)
            .ok()
            .filter(|line| !line.contains(|c: char| c.is_control() && c != '\t'))
    }

    /// A run of this many characters.
    fn fragment(&mut self, len: RangeInclusive<usize>) -> Option<String> {
        let line: Vec<_> = self.line()?.chars().collect();
        let len = self.rng.choice(*len.start()..line.len().min(*len.end()) + 1)?;
        Some(self.rng.choice(line.windows(len))?.iter().collect())
    }

    /// A longest run of three or more such characters.
    fn run_of(&mut self, belongs: fn(char) -> bool) -> Option<&'a str> {
        let runs = self.line()?.split(|c| !belongs(c)).filter(|run| run.chars().count() >= 3);
        self.one_of(&runs.collect::<Vec<_>>())
    }

    /// DNA and Japanese have no spaces, so a long word is cut short.
    fn word(&mut self) -> Option<String> {
        let word = self.run_of(|c| c.is_alphabetic() || c == '_')?;
        let most = if word.len() > 24 { self.rng.usize(4..=16) } else { word.len() };
        Some(word.chars().take(most).collect())
    }

    fn number(&mut self) -> Option<String> {
        let run = self.run_of(|c| c.is_ascii_hexdigit())?;
        run.contains(|c: char| c.is_ascii_digit()).then(|| run.to_owned())
    }

    fn regex_around_words(&mut self) -> Option<String> {
        let (first, second) = (self.word()?, self.word()?);
        Some(match self.rng.u8(..6) {
            0 => format!("{first}.*{second}"),
            1 => format!(r"({first}|{second})\W+\w+"),
            2 => format!(r"\w+\s+{first}"),
            3 => format!(r"^\s*{first}"),
            4 => format!(r"\b{first}\w*\b"),
            _ => format!(
                "{}.{{1,8}}{}",
                escape(&self.fragment(2..=4)?),
                escape(&self.fragment(2..=4)?)
            ),
        })
    }

    /// A fragment with its letters, digits and spaces replaced by their classes.
    fn regex_of_classes(&mut self) -> Option<String> {
        let class = |c: char| match c {
            'A' | 'G' => "[AG]".to_owned(),
            'C' | 'T' => "[CT]".to_owned(),
            'A'..='Z' => "[A-Z]".to_owned(),
            'a'..='z' => "[a-z]".to_owned(),
            '0'..='9' => r"\d".to_owned(),
            ' ' | '\t' => r"\s".to_owned(),
            'а'..='я' => "[а-я]".to_owned(),
            'ぁ'..='ん' => r"\p{Hiragana}".to_owned(),
            'ァ'..='ン' => r"\p{Katakana}".to_owned(),
            _ if c.is_alphabetic() => r"\w".to_owned(),
            _ => escape(&c.to_string()),
        };
        let classes: Vec<_> = self.fragment(5..=16)?.chars().map(class).collect();
        let repeated = |run: &[String]| match run.len() {
            1 => run[0].clone(),
            len => format!("{}{{{len}}}", run[0]),
        };
        Some(classes.chunk_by(|a, b| a == b).map(repeated).collect())
    }
}
