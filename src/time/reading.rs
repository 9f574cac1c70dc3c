//! The user's settings for reading stamps, and reading one stamp by them.

use jiff::civil::Date;

use super::forms::{self, Form, FoundStamp};
use super::scanner::{Epochs, Fraction};
use super::stamp::{Basis, DAY, Meaning, Stamp, instant_at, midnight_of};
use super::{Calendar, Doubt, EntryStart, TimeField, TimeFormat, Year};

/// All that the user has said about the stamps and entries of a log. The rest is learned.
#[derive(Clone, Debug)]
pub struct Reading {
    /// Has the zone of the stamps that name none.
    pub calendar: Calendar,
    /// Whether that zone was given for them, and is not just the reader's.
    pub is_zone_given: bool,
    /// Takes the place of the usual forms.
    pub format: Option<TimeFormat>,
    /// The only place where a stamp is looked for.
    pub field: Option<TimeField>,
    pub year: Option<Year>,
    pub entry_start: Option<EntryStart>,
}

impl Reading {
    pub fn new(calendar: Calendar) -> Self {
        Self {
            calendar,
            is_zone_given: false,
            format: None,
            field: None,
            year: None,
            entry_start: None,
        }
    }

    /// Whether these are the settings with which archives are indexed, so that the times stored in
    /// them can be used. The zone makes no difference to that.
    pub fn is_usual(&self) -> bool {
        !self.describes_stamps() && self.year.is_none() && self.entry_start.is_none()
    }

    /// Whether a doubt about an unread zone can be dropped: the user has named the zone, or the
    /// local zone is likely to be the one in the stamps.
    pub fn settles(&self, doubt: Doubt) -> bool {
        let Calendar { zone, now } = &self.calendar;
        let seasons =
            [0, 183 * DAY].map(|ago| zone.to_offset_info(instant_at(now.as_second() - ago)));
        match doubt {
            Doubt::UnreadUtc => {
                self.is_zone_given || seasons.iter().all(|it| it.offset().is_zero())
            }
            Doubt::UnreadZone => {
                self.is_zone_given
                    || seasons.iter().any(|it| matches!(it.abbreviation(), "CST" | "IST"))
            }
            _ => false,
        }
    }

    /// Whether the user has given a format or a key. Stamps are then trusted without checking that
    /// they move as times do.
    pub(super) fn describes_stamps(&self) -> bool {
        self.format.is_some() || self.field.is_some()
    }

    /// The stamp that `text` starts with.
    #[inline(always)]
    pub(super) fn stamp_at(&self, text: &[u8]) -> Option<FoundStamp> {
        match &self.format {
            Some(format) => format.read(text),
            None => forms::read(text),
        }
    }

    /// The stamp that a key's value starts with, perhaps in brackets.
    #[inline]
    pub(super) fn stamp_in_value(&self, value: &[u8]) -> Option<FoundStamp> {
        if self.format.is_some() && value.contains(&b'\\') {
            // Some writers of JSON escape every slash.
            let is_kept = |&at: &usize| !value[at..].starts_with(br"\/");
            let plain: Vec<u8> = (0..value.len()).filter(is_kept).map(|at| value[at]).collect();
            return self.stamp_at(&plain).map(|found| FoundStamp { len: value.len(), ..found });
        }
        let found = self.stamp_at(value).or_else(|| self.stamp_at(value.strip_prefix(b"[")?));
        let found = found.or_else(|| dotnet_date(value).filter(|_| self.format.is_none()));
        if found.is_some() || self.field.is_none() || self.format.is_some() {
            return found;
        }
        // The user has said that this key holds a time, so also accept a bare date or any number.
        bare_date(value).or_else(|| forms::read_count(value, Epochs::Any))
    }
}

/// `/Date(1772478245000)/`, as Windows PowerShell and older .NET write a time in JSON.
#[inline]
fn dotnet_date(value: &[u8]) -> Option<FoundStamp> {
    let count = value.strip_prefix(br"\").unwrap_or(value).strip_prefix(b"/Date(")?;
    Some(FoundStamp { len: value.len(), ..forms::read_count(count, Epochs::Likely)? })
}

fn bare_date(value: &[u8]) -> Option<FoundStamp> {
    let len = "2026-03-02".len();
    let date = Date::strptime("%Y-%m-%d", value.get(..len)?).ok()?;
    let stamp = Stamp { basis: Basis::Local, second: midnight_of(date), nanosecond: 0 };
    Some(FoundStamp {
        meaning: Meaning::Sure(stamp),
        form: Form::CUSTOM,
        fraction: Fraction::None,
        len,
        doubt: None,
    })
}
