//! The patterns' named groups, and the text that each takes from a line.
//!
//! No other part of a search needs groups, so each has an expression of its own, which is built when
//! it is first asked for.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use memchr::memmem;
use regex_automata::meta::{Cache, Regex};
use regex_automata::util::primitives::NonMaxUsize;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Capture, Hir, HirKind};

use super::backtracking::PcrePattern;
use super::{LineEnds, MatchError, PatternOptions, Syntax, rust, strays, tree};
use crate::parallel::BuiltOnce;

pub(super) struct Groups {
    /// The patterns that may have named groups.
    sources: Vec<Vec<u8>>,
    options: PatternOptions,
    /// In the order of the patterns.
    all: OnceLock<Vec<NamedGroup>>,
}

struct NamedGroup {
    name: String,
    finder: GroupFinder,
}

enum GroupFinder {
    /// `masked` is for lines with [stray bytes](strays), if those make a difference to `hir`.
    Regular {
        hir: Arc<Hir>,
        as_it_is: Box<BuiltOnce<Capturing>>,
        masked: Option<Box<BuiltOnce<Capturing>>>,
    },
    Perl {
        program: Arc<PcrePattern>,
        number: usize,
    },
}

/// What one thread keeps for finding groups.
#[derive(Default)]
pub(super) struct GroupCaches {
    /// For each group, a cache for lines as they are and one for masked lines.
    regexes: Vec<[Option<Cache>; 2]>,
    masked_line: Vec<u8>,
}

impl Groups {
    /// `sources` must already have compiled without error.
    pub(super) fn new<'s>(
        sources: impl Iterator<Item = &'s [u8]>,
        options: PatternOptions,
    ) -> Self {
        let has_groups = matches!(options.syntax, Syntax::Rust | Syntax::Perl);
        let may_name_one = |source: &&[u8]| source.windows(2).any(|pair| pair == b"(?");
        let sources = sources.take_while(|_| has_groups).filter(may_name_one);
        Self { sources: sources.map(<[u8]>::to_vec).collect(), options, all: OnceLock::new() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.all().is_empty()
    }

    pub(super) fn has(&self, name: &[u8]) -> bool {
        self.all().iter().any(|group| group.name.as_bytes() == name)
    }

    /// The span of the group called `name`, in the first match in `line` in which that group takes
    /// part.
    #[inline]
    pub(super) fn find(
        &self,
        caches: &mut GroupCaches,
        name: &[u8],
        line: &[u8],
    ) -> Result<Option<Range<usize>>, MatchError> {
        for (index, group) in self.all().iter().enumerate() {
            if group.name.as_bytes() == name
                && let Some(span) = group.find(caches, index, line, self.options.line_ends)?
            {
                return Ok(Some(span));
            }
        }
        Ok(None)
    }

    fn all(&self) -> &[NamedGroup] {
        let groups_of = |source: &Vec<u8>| match self.options.syntax {
            Syntax::Perl => perl_groups(source, self.options),
            _ => regular_groups(source, self.options),
        };
        self.all.get_or_init(|| self.sources.iter().flat_map(groups_of).collect())
    }
}

fn perl_groups(source: &[u8], options: PatternOptions) -> Vec<NamedGroup> {
    let program = Arc::new(PcrePattern::perl(source, options).expect("it compiled before"));
    let group = |(name, number)| NamedGroup {
        name,
        finder: GroupFinder::Perl { program: Arc::clone(&program), number },
    };
    program.group_names().into_iter().map(group).collect()
}

fn regular_groups(source: &[u8], options: PatternOptions) -> Vec<NamedGroup> {
    let hir = rust::parse(source, options.ignores_case()).expect("it was parsed before");
    let hir = Arc::new(tree::bounded(hir, options.extent));
    let (mut groups, mut unvisited) = (Vec::new(), vec![&*hir]);
    while let Some(node) = unvisited.pop() {
        unvisited.extend(node.kind().subs());
        if let HirKind::Capture(Capture { name: Some(name), .. }) = node.kind() {
            let masked = strays::matter_to(&hir).then(Box::default);
            let (hir, as_it_is) = (Arc::clone(&hir), Box::default());
            let finder = GroupFinder::Regular { hir, as_it_is, masked };
            groups.push(NamedGroup { name: name.to_string(), finder });
        }
    }
    groups
}

impl NamedGroup {
    /// As with a match, a final CR is part of the group only if the line does not match without it.
    fn find(
        &self,
        caches: &mut GroupCaches,
        index: usize,
        line: &[u8],
        line_ends: LineEnds,
    ) -> Result<Option<Range<usize>>, MatchError> {
        if let Some(bare) = line_ends.without_cr(line)
            && let Some(span) = self.find(caches, index, bare, LineEnds::Lf)?
        {
            return Ok(Some(span));
        }
        let (hir, as_it_is, masked) = match &self.finder {
            GroupFinder::Perl { program, number } => return program.find_group(line, *number),
            GroupFinder::Regular { hir, as_it_is, masked } => (hir, as_it_is, masked),
        };
        if caches.regexes.len() <= index {
            caches.regexes.resize_with(index + 1, Default::default);
        }
        let [plain_cache, masked_cache] = &mut caches.regexes[index];
        if let Some(masked) = masked.as_ref().filter(|_| strays::occur_in(line)) {
            let convert = |hir: &Hir| strays::for_masked(&tree::within_line(hir));
            let masked = masked.get_or_init(|| Capturing::new(hir, &self.name, convert));
            strays::mask(line, &mut caches.masked_line);
            if let Some(span) = masked.find(masked_cache, &caches.masked_line) {
                return Ok(Some(span));
            }
        }
        let as_it_is = as_it_is.get_or_init(|| Capturing::new(hir, &self.name, tree::within_line));
        Ok(as_it_is.find(plain_cache, line))
    }
}

/// An expression with one group.
struct Capturing {
    regex: Regex,
    /// How far the group lies from each end of a match, if that never varies. A DFA can then find it.
    margins: Option<(usize, usize)>,
    /// The string that every match starts with. A match there needs no second pass to find its start.
    prefix: Option<memmem::Finder<'static>>,
}

impl Capturing {
    fn new(hir: &Hir, name: &str, convert: fn(&Hir) -> Hir) -> Self {
        let hir = with_one_group(hir, name, convert);
        let margins = margins(&hir);
        let prefix = match parts(&hir)[0].kind() {
            HirKind::Literal(literal) => Some(memmem::Finder::new(&literal.0).into_owned()),
            _ => None,
        };
        let config = Regex::config()
            .match_kind(MatchKind::LeftmostFirst)
            .utf8_empty(false)
            .nfa_size_limit(None)
            .onepass(margins.is_none());
        let regex = Regex::builder().configure(config).build_from_hir(&hir);
        Self { regex: regex.expect("a tree within the size limit compiles"), margins, prefix }
    }

    #[inline]
    fn find(&self, cache: &mut Option<Cache>, line: &[u8]) -> Option<Range<usize>> {
        let cache = cache.get_or_insert_with(|| self.regex.create_cache());
        let mut input = Input::new(line);
        if let Some((before, after)) = self.margins {
            if let Some(prefix) = &self.prefix {
                input.set_start(prefix.find(line)?);
                let anchored = input.clone().anchored(Anchored::Yes);
                if let Some(end) = self.regex.search_half_with(cache, &anchored) {
                    return Some(input.start() + before..end.offset() - after);
                }
            }
            let found = self.regex.search_with(cache, &input)?;
            return Some(found.start() + before..found.end() - after);
        }
        while !input.is_done() {
            let mut slots = [None; 4];
            self.regex.search_slots_with(cache, &input, &mut slots)?;
            match slots.map(|slot| slot.map(NonMaxUsize::get)) {
                [_, _, Some(start), Some(end)] => return Some(start..end),
                [start, end, ..] => input.set_start(end?.max(start? + 1)),
            }
        }
        None
    }
}

/// `hir` with the group called `name` as its only one. `convert` is applied to the parts around that
/// group and to the part in it, and drops their groups.
fn with_one_group(hir: &Hir, name: &str, convert: fn(&Hir) -> Hir) -> Hir {
    let is_wanted =
        |node: &HirKind| matches!(node, HirKind::Capture(it) if it.name.as_deref() == Some(name));
    let inner = |sub: &Hir| with_one_group(sub, name, convert);
    match hir.kind() {
        _ if !tree::any_node(hir, &is_wanted) => convert(hir),
        HirKind::Capture(capture) if is_wanted(hir.kind()) => {
            Hir::capture(Capture { index: 1, name: None, sub: Box::new(convert(&capture.sub)) })
        }
        HirKind::Capture(capture) => inner(&capture.sub),
        HirKind::Repetition(repetition) => Hir::repetition(repetition.with(inner(&repetition.sub))),
        HirKind::Alternation(subs) => Hir::alternation(subs.iter().map(inner).collect()),
        kind => Hir::concat(kind.subs().iter().map(inner).collect()),
    }
}

/// The parts of a concatenation, or else `hir` alone.
fn parts(hir: &Hir) -> &[Hir] {
    match hir.kind() {
        HirKind::Concat(parts) => parts,
        _ => std::slice::from_ref(hir),
    }
}

fn margins(hir: &Hir) -> Option<(usize, usize)> {
    let parts = parts(hir);
    let fixed_len = |part: &Hir| {
        part.properties().minimum_len().filter(|&len| part.properties().maximum_len() == Some(len))
    };
    let total = |parts: &[Hir]| parts.iter().map(fixed_len).sum::<Option<usize>>();
    let group = parts.iter().position(|part| matches!(part.kind(), HirKind::Capture(_)))?;
    total(&parts[..group]).zip(total(&parts[group + 1..]))
}
