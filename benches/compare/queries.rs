//! Random queries, drawn from the text that they will search.

use std::ops::RangeInclusive;

use fastrand::Rng;
use regex_syntax::escape;

/// How many places in the text are tried for a query of some kind, before it is taken to have none.
const TRIES: usize = 2000;
/// The most lines that have a rare string.
const RARE_LINES: usize = 5;
const LONG_LIST_LEN: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    RareString,
    AbsentId,
    Word,
    Fragment,
    Phrase,
    OneLetter,
    Number,
    VeryLong,
    EveryLine,
    RegexAroundWords,
    RegexOfClasses,
    IgnoringCase,
    WholeWord,
    Inverted,
    ShortList,
    LongList,
}

impl Kind {
    /// Those that [`Drawer::query`] draws from.
    const MIXED: [Self; 14] = [
        Self::RareString,
        Self::Word,
        Self::Fragment,
        Self::Phrase,
        Self::OneLetter,
        Self::Number,
        Self::VeryLong,
        Self::EveryLine,
        Self::RegexAroundWords,
        Self::RegexOfClasses,
        Self::IgnoringCase,
        Self::WholeWord,
        Self::Inverted,
        Self::ShortList,
    ];

    pub fn title(self) -> &'static str {
        match self {
            Self::RareString => "rare string",
            Self::AbsentId => "absent id",
            Self::Word => "word",
            Self::Fragment => "fragment",
            Self::Phrase => "phrase",
            Self::OneLetter => "one letter",
            Self::Number => "digits or hex id",
            Self::VeryLong => "very long",
            Self::EveryLine => "every line",
            Self::RegexAroundWords => "regex around words",
            Self::RegexOfClasses => "regex of classes",
            Self::IgnoringCase => "word with -i",
            Self::WholeWord => "word with -w",
            Self::Inverted => "word with -v",
            Self::ShortList => "2 to 12 words",
            Self::LongList => "1,000 strings",
        }
    }

    fn flags(self) -> &'static str {
        match self {
            Self::EveryLine | Self::RegexAroundWords | Self::RegexOfClasses => "",
            Self::IgnoringCase => "iF",
            Self::WholeWord => "wF",
            Self::Inverted => "vF",
            _ => "F",
        }
    }
}

pub struct Query {
    pub kind: Kind,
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
            let kind = Kind::MIXED[self.rng.usize(..Kind::MIXED.len())];
            let output = [Some('c'), Some('c'), Some('n'), None][self.rng.usize(..4)];
            if let Some(query) = self.query_of(kind, output) {
                return query;
            }
        }
    }

    /// A query of one kind, with a flag for its `output`, if the text can supply it.
    pub fn query_of(&mut self, kind: Kind, output: Option<char>) -> Option<Query> {
        let tries = if kind == Kind::LongList { 1 } else { TRIES };
        let patterns = (0..tries).find_map(|_| self.patterns(kind))?;
        // Text that is not UTF-8 is to be searched, and not taken for binary.
        let mut args = vec![format!("-a{}{}", String::from_iter(output), kind.flags())];
        args.extend(patterns.into_iter().flat_map(|pattern| ["-e".to_owned(), pattern]));
        Some(Query { kind, args })
    }

    /// `None` if the place that it fell on has nothing suitable.
    fn patterns(&mut self, kind: Kind) -> Option<Vec<String>> {
        Some(vec![match kind {
            Kind::RareString => self.rare_string()?,
            Kind::AbsentId => format!("{:016x}", self.rng.u64(..)),
            Kind::Word | Kind::IgnoringCase | Kind::WholeWord | Kind::Inverted => self.word()?,
            Kind::Fragment => self.fragment(2..=6)?,
            Kind::Phrase => self.fragment(8..=30)?,
            Kind::OneLetter => self.fragment(1..=1)?,
            Kind::Number => self.number()?,
            Kind::VeryLong => self.fragment(60..=2000)?,
            Kind::EveryLine => self.one_of(&["", "^", ".", ".*", r"\S", "x*"])?.into(),
            Kind::RegexAroundWords => self.regex_around_words()?,
            Kind::RegexOfClasses => self.regex_of_classes()?,
            Kind::ShortList => {
                let len = self.rng.usize(2..=12);
                return self.list(len, Self::word);
            }
            Kind::LongList => return self.list(LONG_LIST_LEN, |from| from.fragment(14..=30)),
        }])
    }

    fn list(&mut self, len: usize, draw: fn(&mut Self) -> Option<String>) -> Option<Vec<String>> {
        let list: Vec<String> = (0..20 * len).filter_map(|_| draw(self)).take(len).collect();
        (list.len() == len).then_some(list)
    }

    /// A word or an id. Where fields are too short for that, as in a table, a stretch of a line.
    fn rare_string(&mut self) -> Option<String> {
        let string = match self.run_of(|c| c.is_alphanumeric() || "_.-".contains(c)) {
            Some(word) if (8..=40).contains(&word.len()) => word.to_owned(),
            _ if self.rng.u8(..8) == 0 => self.fragment(12..=24)?,
            _ => return None,
        };
        memchr::memmem::find_iter(self.text, &string).nth(RARE_LINES).is_none().then_some(string)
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
