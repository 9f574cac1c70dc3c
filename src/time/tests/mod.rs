mod bounds;
mod ranges;
mod stamps;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::*;

/// New York's rules, written out so that no database of zones is needed.
const EASTERN: &str = "EST5EDT,M3.2.0,M11.1.0";

fn instant(text: &str) -> Timestamp {
    text.parse().unwrap()
}

/// A reader in `zone`, at noon UTC on 15 June 2026.
fn calendar(zone: &str) -> Calendar {
    Calendar { zone: TimeZone::posix(zone).unwrap(), now: instant("2026-06-15T12:00Z") }
}
