//! Searches plain lines of which only those in a span of time can be selected.

use crate::search::error::Failure;
use crate::search::file::FileInfo;
use crate::search::lines::{Gathered, Gatherer, Plain, Position};
use crate::search::times::Timing;
use crate::time::{Standing, TimeFilter};

/// `inherited` is where the line before `text` lies, if that is known.
pub(super) fn gather(
    gatherer: &mut Gatherer<'_>,
    filter: &TimeFilter,
    (text, position): (&[u8], Position),
    file: &FileInfo,
    inherited: Option<Standing>,
) -> Result<(Gathered, Timing), Failure> {
    // A pipe may have been running for days.
    let modified =
        file.modified.map_or_else(|| jiff::Timestamp::now().as_second(), |it| it.seconds);
    let times = filter.read(text, position.lines, Some(modified));
    let mut gather_if = |inherited: Standing| {
        let leading = (inherited == Standing::Inside).then_some(0..times.inheriting);
        let allowed: Vec<_> = leading.into_iter().chain(times.inside.iter().cloned()).collect();
        gatherer.gather_among(&mut Plain::new(text, position.mark_len), file, position, &allowed)
    };
    let is_open = inherited.is_none() && times.inheriting > 0 && position.start.offset > 0;
    let if_inside = if is_open { Some(Box::new(gather_if(Standing::Inside)?)) } else { None };
    let gathered = gather_if(inherited.unwrap_or(Standing::Outside))?;
    Ok((gathered, Timing { inherited, if_inside, last: times.last }))
}
