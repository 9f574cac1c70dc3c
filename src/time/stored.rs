//! Encodes time ranges and guides for an archive, and decodes them. `docs/format.md` specifies the
//! bytes.

use std::sync::Arc;

use super::forms::Form;
use super::guide::{LayoutRule, RunFacts};
use super::layout::{Layout, Layouts, MOST_LAYOUTS, MOST_REFUSED};
use super::range::Seconds;
use super::sighting::{Site, StampPlace, Variant};
use super::stamp::{Basis, DateOrder, NANOSECONDS_PER_SECOND, Stamp};
use super::{Doubts, Guide, PieceTimes, TimeRange};

/// Stored with time ranges. It must be raised by any change to `time` that alters what is stored
/// for some text. Readers ignore the ranges of other versions. Otherwise a search would trust old
/// ranges, and verifying would report them as damaged.
pub const RECOGNISER_VERSION: u8 = 2;

/// The flags of a range. Bits 0 to 2 say for which bases it has seconds.
const HAS_MODIFIED: u8 = 1 << 3;
const MUST_BE_READ: u8 = 1 << 4;
const HAS_TIMELESS_LINES: u8 = 1 << 5;
const HAS_UNSTAMPED_LINES: u8 = 1 << 6;
/// The flags of a piece. Bits 0 and 1 are 0, or 1 more than the basis of the stamp that it inherits.
const IS_RECORDED: u8 = 1 << 2;
const STARTS_ENTRY: u8 = 1 << 3;
const HAS_DOUBTS: u8 = 1 << 4;
const HAS_FIRST_ENTRY: u8 = 1 << 5;
const IS_BEFORE_ENTRIES: u8 = 1 << 6;
const HAS_LATER_RULES: u8 = 1 << 7;
const ORDERS: [Option<DateOrder>; 3] =
    [None, Some(DateOrder::MonthFirst), Some(DateOrder::DayFirst)];
/// Every stored second is nearer to 1970 than this, so that no sum of a few can overflow.
const MOST_SECONDS: i64 = 1 << 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the time ranges are malformed")]
pub struct BadRanges;

pub fn encode_range(range: &TimeRange) -> Vec<u8> {
    let mut out = TimesWriter::default();
    out.range(range);
    out.bytes
}

pub fn decode_range(bytes: &[u8]) -> Result<TimeRange, BadRanges> {
    let mut input = TimesReader { bytes, previous: 0, layouts: Vec::new() };
    input.range().filter(|_| input.bytes.is_empty()).ok_or(BadRanges)
}

/// The pieces' guides must have been made with a [usual](super::Reading::is_usual) reading.
pub fn encode_pieces(pieces: &[Option<PieceTimes>]) -> Vec<u8> {
    let mut out = TimesWriter::default();
    for piece in pieces {
        match piece {
            Some(piece) => out.piece(piece),
            None => out.bytes.push(0),
        }
    }
    out.bytes
}

pub fn decode_pieces(bytes: &[u8]) -> Result<Vec<Option<PieceTimes>>, BadRanges> {
    let (mut input, mut pieces) =
        (TimesReader { bytes, previous: 0, layouts: Vec::new() }, Vec::new());
    while let Some(flags) = input.byte() {
        pieces.push(if flags == 0 { None } else { Some(input.piece(flags).ok_or(BadRanges)?) });
    }
    Ok(pieces)
}

fn flags_of<const N: usize>(flags: [(u8, bool); N]) -> u8 {
    flags.into_iter().map(|(bit, is_set)| bit * u8::from(is_set)).sum()
}

#[derive(Default)]
struct TimesWriter<'a> {
    bytes: Vec<u8>,
    /// Each second is written as its distance from the one before.
    previous: i64,
    /// The layouts written so far. A repeat is written as its index here.
    layouts: Vec<&'a Layouts>,
}

impl<'a> TimesWriter<'a> {
    fn piece(&mut self, piece: &'a PieceTimes) {
        let RunFacts { rules, first_entry, inherited, doubts, .. } = &*piece.guide.0;
        let has_first_entry = (1..u64::MAX).contains(first_entry);
        let flags = flags_of([
            (IS_RECORDED, true),
            (STARTS_ENTRY, piece.starts_entry),
            (HAS_DOUBTS, !doubts.is_empty()),
            (HAS_FIRST_ENTRY, has_first_entry),
            (IS_BEFORE_ENTRIES, *first_entry == u64::MAX),
            (HAS_LATER_RULES, rules.len() > 1),
        ]);
        self.bytes.push(flags | inherited.map_or(0, |stamp| stamp.basis as u8 + 1));
        if !doubts.is_empty() {
            self.number(doubts.0.into());
        }
        if has_first_entry {
            self.number(*first_entry);
        }
        if let Some(stamp) = inherited {
            self.second(stamp.second);
            self.number(stamp.nanosecond.into());
        }
        self.layouts(&rules[0].layouts);
        if rules.len() > 1 {
            self.number(rules.len() as u64 - 1);
        }
        for rule in &rules[1..] {
            self.number(rule.from);
            self.layouts(&rule.layouts);
        }
        self.range(&piece.range);
    }

    fn layouts(&mut self, layouts: &'a Layouts) {
        let index = self.layouts.iter().rposition(|&earlier| earlier == layouts);
        self.number(index.unwrap_or(self.layouts.len()) as u64);
        if index.is_some() {
            return;
        }
        self.layouts.push(layouts);
        let order = layouts.order.map_or(0, |order| order as u8 + 1);
        self.bytes.extend([order, layouts.list.len() as u8]);
        for layout in &layouts.list {
            self.site(layout.site);
            self.number(layout.fields.into());
            self.number(layout.refused_fields.into());
            self.bytes.extend([
                layout.closers,
                layout.endings,
                layout.may_precede_preferred.into(),
            ]);
            self.bytes.push(layout.refused.len() as u8);
            for variant in &layout.refused {
                self.bytes.extend(variant.word.to_le_bytes());
                self.bytes.extend([variant.closer, variant.ending]);
            }
        }
    }

    fn site(&mut self, site: Site) {
        let (kind, rest) = match site.place {
            StampPlace::Start(_) => (0, Vec::new()),
            StampPlace::Field { opener, delimiter, .. } => (1, vec![opener, delimiter]),
            StampPlace::Keyed { opener, key, .. } => {
                (2, [&[opener][..], &key.to_le_bytes()].concat())
            }
            StampPlace::Record { has_prefix, depth, path } => {
                (3 + u8::from(has_prefix), [&[depth][..], &path.to_le_bytes()].concat())
            }
            StampPlace::Named => unreachable!("the usual reading names no key"),
        };
        self.bytes.push(2 * kind + u8::from(site.is_indented));
        if let Some(Form { fields, gaps }) = site.place.form() {
            self.bytes.push(fields);
            self.bytes.extend(gaps);
        }
        self.bytes.extend(rest);
    }

    fn range(&mut self, range: &TimeRange) {
        let bases = (0..).zip(range.seconds).map(|(bit, it)| u8::from(it.is_some()) << bit);
        let flags = flags_of([
            (HAS_MODIFIED, range.modified.is_some()),
            (MUST_BE_READ, range.must_be_read),
            (HAS_TIMELESS_LINES, range.has_timeless_lines),
            (HAS_UNSTAMPED_LINES, range.has_unstamped_lines),
        ]);
        self.bytes.push(bases.sum::<u8>() | flags);
        for Seconds { first, last } in range.seconds.into_iter().flatten() {
            self.second(first);
            self.second(last);
        }
        if let Some(modified) = range.modified {
            self.second(modified.clamp(-MOST_SECONDS, MOST_SECONDS));
        }
    }

    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }

    fn second(&mut self, second: i64) {
        let step = second - std::mem::replace(&mut self.previous, second);
        self.number(((step << 1) ^ (step >> 63)) as u64);
    }
}

struct TimesReader<'a> {
    bytes: &'a [u8],
    previous: i64,
    layouts: Vec<Arc<Layouts>>,
}

impl TimesReader<'_> {
    fn piece(&mut self, flags: u8) -> Option<PieceTimes> {
        let has = |bit: u8| flags & bit != 0;
        let doubts = Doubts(if has(HAS_DOUBTS) { self.number()?.try_into().ok()? } else { 0 });
        let first_entry = match (has(HAS_FIRST_ENTRY), has(IS_BEFORE_ENTRIES)) {
            (true, _) => self.number()?,
            (false, true) => u64::MAX,
            (false, false) => 0,
        };
        let inherited = match usize::from(flags & 3).checked_sub(1) {
            Some(basis) => Some(self.stamp(Basis::ALL[basis])?),
            None => None,
        };
        let mut rules = vec![LayoutRule { from: 0, layouts: self.layouts()?, horizon: None }];
        for _ in 0..if has(HAS_LATER_RULES) { self.number()? } else { 0 } {
            rules.push(LayoutRule {
                from: self.number()?,
                layouts: self.layouts()?,
                horizon: None,
            });
        }
        let guide =
            Guide(Arc::new(RunFacts { rules, first_entry, inherited, unfinished: None, doubts }));
        Some(PieceTimes { guide, range: self.range()?, starts_entry: has(STARTS_ENTRY) })
    }

    fn stamp(&mut self, basis: Basis) -> Option<Stamp> {
        let (second, nanosecond) = (self.second()?, self.number()?.try_into().ok()?);
        (nanosecond < NANOSECONDS_PER_SECOND).then_some(Stamp { basis, second, nanosecond })
    }

    fn layouts(&mut self) -> Option<Arc<Layouts>> {
        let index = usize::try_from(self.number()?).ok()?;
        if index == self.layouts.len() {
            let order = *ORDERS.get(usize::from(self.byte()?))?;
            let list =
                (0..self.count(MOST_LAYOUTS)?).map(|_| self.layout()).collect::<Option<_>>()?;
            self.layouts.push(Arc::new(Layouts { list, order }));
        }
        self.layouts.get(index).cloned()
    }

    fn layout(&mut self) -> Option<Layout> {
        let site = self.site()?;
        let (fields, refused_fields) =
            (self.number()?.try_into().ok()?, self.number()?.try_into().ok()?);
        let [closers, endings, may_precede_preferred] = self.array()?;
        let refused = (0..self.count(MOST_REFUSED)?).map(|_| {
            Some(Variant { word: self.hash()?, closer: self.byte()?, ending: self.byte()? })
        });
        Some(Layout {
            site,
            fields,
            closers,
            endings,
            refused_fields,
            refused: refused.collect::<Option<_>>()?,
            may_precede_preferred: may_precede_preferred != 0,
        })
    }

    fn site(&mut self) -> Option<Site> {
        let code = self.byte()?;
        let place = match code / 2 {
            0 => StampPlace::Start(self.form()?),
            1 => StampPlace::Field {
                form: self.form()?,
                opener: self.byte()?,
                delimiter: self.byte()?,
            },
            2 => StampPlace::Keyed { form: self.form()?, opener: self.byte()?, key: self.hash()? },
            kind @ (3 | 4) => StampPlace::Record {
                has_prefix: kind == 4,
                depth: self.byte()?,
                path: self.hash()?,
            },
            _ => return None,
        };
        Some(Site { is_indented: code % 2 == 1, place })
    }

    fn form(&mut self) -> Option<Form> {
        Some(Form { fields: self.byte()?, gaps: self.array()? })
    }

    fn range(&mut self) -> Option<TimeRange> {
        let flags = self.byte()?;
        let has = |bit: u8| flags & bit != 0;
        let mut seconds = [None; 3];
        for (bit, seconds) in seconds.iter_mut().enumerate() {
            if has(1 << bit) {
                let (first, last) = (self.second()?, self.second()?);
                *seconds = Some((first <= last).then_some(Seconds { first, last })?);
            }
        }
        Some(TimeRange {
            has_timeless_lines: has(HAS_TIMELESS_LINES),
            has_unstamped_lines: has(HAS_UNSTAMPED_LINES),
            must_be_read: has(MUST_BE_READ),
            seconds,
            modified: if has(HAS_MODIFIED) { Some(self.second()?) } else { None },
        })
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.bytes.split_off(..N)?.try_into().ok()
    }

    fn byte(&mut self) -> Option<u8> {
        self.array().map(|[byte]| byte)
    }

    fn count(&mut self, most: usize) -> Option<usize> {
        self.byte().map(usize::from).filter(|&count| count <= most)
    }

    fn hash(&mut self) -> Option<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn number(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..56).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    fn second(&mut self) -> Option<i64> {
        let folded = self.number()?;
        self.previous += (folded >> 1) as i64 ^ -((folded & 1) as i64);
        (self.previous.abs() <= MOST_SECONDS).then_some(self.previous)
    }
}
