//! The reasons why a log's times may not be what its reader expects.

/// One such reason. Archives store these by position, so their order must not change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// No line has a time.
    NoTime,
    /// No date shows whether the day or the month comes first, so some entries have no time.
    DayOrMonth,
    /// Many lines have a time of day, and no date that can be read.
    UnreadClocks,
    /// The stamps that were chosen may not be the entries' own.
    UnsureLayout,
    /// The stamps seem to stand some lines into their entries.
    LateStamps,
    /// Stamps have no year, and seem to be of more than one.
    Years,
    /// Lines end in a carriage return alone, and so are read as one.
    CarriageReturns,
    /// Stamps with no year name UTC, and are read as if they named no zone.
    UnreadUtc,
    /// The same for another zone, and for any stamp whose zone's name is unknown or has several meanings.
    UnreadZone,
    /// No line has a time, though many have a time of day. Unlike [`Self::NoTime`] it also concerns
    /// sorting and entries, since the file seems to be a log.
    OnlyClocks,
    /// The hours go from 12 back to 1 within a day, and no AM or PM was read.
    HalfDays,
}

impl Doubt {
    const ALL: [Self; 11] = [
        Self::NoTime,
        Self::DayOrMonth,
        Self::UnreadClocks,
        Self::UnsureLayout,
        Self::LateStamps,
        Self::Years,
        Self::CarriageReturns,
        Self::UnreadUtc,
        Self::UnreadZone,
        Self::OnlyClocks,
        Self::HalfDays,
    ];

    /// Whether it may also make entries start on the wrong lines, besides giving them the wrong
    /// times.
    pub fn concerns_entries(self) -> bool {
        matches!(
            self,
            Self::UnreadClocks | Self::OnlyClocks | Self::UnsureLayout | Self::LateStamps
        )
    }
}

/// A set of doubts. Archives store its bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Doubts(pub(super) u16);

impl Doubts {
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, doubt: Doubt) -> bool {
        self.0 & Self::from(doubt).0 != 0
    }

    #[must_use]
    pub fn with(self, others: impl Into<Self>) -> Self {
        Self(self.0 | others.into().0)
    }

    #[must_use]
    pub fn without(self, others: impl Into<Self>) -> Self {
        Self(self.0 & !others.into().0)
    }

    pub fn iter(self) -> impl Iterator<Item = Doubt> {
        Doubt::ALL.into_iter().filter(move |&doubt| self.contains(doubt))
    }

    pub(super) fn add_if(&mut self, holds: bool, doubt: Doubt) {
        if holds {
            *self = self.with(doubt);
        }
    }
}

impl From<Doubt> for Doubts {
    fn from(doubt: Doubt) -> Self {
        Self(1 << doubt as u8)
    }
}
