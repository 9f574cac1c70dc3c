//! Counts for a person to read: a title, and a labelled bar for each row.

use std::io::{self, Write};
use std::time::Duration;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};
use vgrep::{CountRow, Counts, HistogramSpan};

use super::table::escaped;

/// What stands between two columns.
const GUTTER: &str = "  ";
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
const SHARE_WIDTH: usize = "100.0%".len();
/// Values are shortened to leave the bars 1/`BARS_PART` of the width, but never to less than
/// `LEAST_VALUE_WIDTH` columns.
const BARS_PART: usize = 4;
const LEAST_VALUE_WIDTH: usize = 8;
/// A gap of more spans than this is drawn as one line.
const MOST_EMPTY_ROWS: usize = 3;

/// The terminal's codes for the bars of the first few values, and for plain, bold and faint text.
const BAR_COLORS: [&str; 6] = ["36", "33", "35", "32", "34", "31"];
const PLAIN: &str = "0";
const BOLD: &str = "1";
const FAINT: &str = "2";

/// Where the date, the minute and the second end in RFC 3339.
const DATE_END: usize = "2026-03-02".len();
const MINUTE_END: usize = "2026-03-02T14:30".len();
const SECOND_END: usize = "2026-03-02T14:30:00".len();

pub struct Chart {
    /// The terminal's columns.
    pub width: usize,
    pub in_color: bool,
    /// What was counted: `Lines` or `Entries`.
    pub subject: &'static str,
    pub key: Option<Vec<u8>>,
}

/// The chart of one table.
struct Drawing<'a> {
    chart: &'a Chart,
    times: Option<TimeLabels>,
    /// The width of each column. It is zero for one that is left out.
    time_width: usize,
    value_width: usize,
    count_width: usize,
    bar_width: usize,
    highest: u64,
    total: u64,
    /// The values that have a colour of their own, where they recur from span to span.
    colored: Vec<&'a [u8]>,
}

impl Chart {
    /// Draws nothing if there are no rows.
    pub fn draw(&self, counts: &Counts, out: &mut impl Write) -> io::Result<()> {
        let Some(drawing) = Drawing::new(self, counts) else { return Ok(()) };
        writeln!(out, "{}", self.paint(BOLD, &cut(&drawing.title(counts), self.width)))?;
        let mut latest: Option<HistogramSpan<'_>> = None;
        for row in counts.rows() {
            let starts_span = latest.as_ref().map(HistogramSpan::start)
                != row.span.as_ref().map(HistogramSpan::start);
            if let (Some(earlier), Some(span), true) = (&latest, &row.span, starts_span) {
                drawing.gap(earlier, span).iter().try_for_each(|line| writeln!(out, "{line}"))?;
            }
            writeln!(out, "{}", drawing.row(&row, starts_span))?;
            latest = row.span;
        }
        Ok(())
    }

    fn paint(&self, code: &str, text: &str) -> String {
        if self.in_color { format!("\x1b[{code}m{text}\x1b[m") } else { text.to_owned() }
    }
}

impl<'a> Drawing<'a> {
    fn new(chart: &'a Chart, counts: &'a Counts) -> Option<Self> {
        let highest = counts.rows().map(|row| row.count).max()?;
        let times = TimeLabels::new(counts);
        let time_width = times.as_ref().map_or(0, |times| times.width);
        let count_width = with_commas(highest).len();
        let share_width = if times.is_none() { SHARE_WIDTH } else { 0 };
        let with_gutter = |width: usize| if width == 0 { 0 } else { width + GUTTER.len() };
        let fixed: usize = [time_width, count_width, share_width].map(with_gutter).iter().sum();
        let room = chart.width.saturating_sub(fixed);
        let widest = counts.rows().filter_map(|row| Some(label(row.value?).width())).max();
        let allowed = room.saturating_sub(GUTTER.len() + chart.width / BARS_PART);
        let value_width = widest.unwrap_or(0).min(allowed.max(LEAST_VALUE_WIDTH));
        let mut colored = Vec::new();
        for value in counts.rows().filter_map(|row| row.span.and(row.value)) {
            if colored.len() < BAR_COLORS.len() && !colored.contains(&value) {
                colored.push(value);
            }
        }
        Some(Self {
            chart,
            times,
            time_width,
            value_width,
            count_width,
            bar_width: room.saturating_sub(with_gutter(value_width)).max(1),
            highest,
            total: counts.rows().map(|row| row.count).sum(),
            colored,
        })
    }

    fn title(&self, counts: &Counts) -> String {
        let mut title = self.chart.subject.to_owned();
        if let Some(length) = counts.span_length() {
            title += &format!(" per {length}");
        }
        if let Some(key) = &self.chart.key {
            title += &format!(" by {}", escaped(key));
        }
        if let Some(zone) = self.times.as_ref().and_then(|times| times.zone.as_ref()) {
            title += &format!(" ({zone})");
        }
        format!("{title}: {} in all", with_commas(self.total))
    }

    /// A span's time stands only before its first row.
    fn row(&self, row: &CountRow<'_>, starts_span: bool) -> String {
        let time = row.span.as_ref().filter(|_| starts_span);
        let mut line = self.labels(time, &row.value.map_or_else(String::new, label), row.count);
        if self.times.is_none() {
            let share = format!("{:.1}%", 100.0 * row.count as f64 / self.total as f64);
            line += &self.chart.paint(FAINT, &format!("{GUTTER}{share:>SHARE_WIDTH$}"));
        }
        let color = match self.colored.iter().position(|&value| Some(value) == row.value) {
            Some(place) => BAR_COLORS[place],
            None if self.colored.is_empty() => BAR_COLORS[0],
            None => PLAIN,
        };
        format!("{line}{GUTTER}{}", self.chart.paint(color, &self.bar(row.count)))
    }

    /// The lines for the empty spans between two that have rows.
    fn gap(&self, earlier: &HistogramSpan<'_>, later: &HistogramSpan<'_>) -> Vec<String> {
        let following = std::iter::successors(Some(earlier.next()), |span| Some(span.next()));
        let empty = following.take_while(|span| span.start() < later.start());
        let empty = Vec::from_iter(empty.take(MOST_EMPTY_ROWS + 1));
        if empty.len() <= MOST_EMPTY_ROWS {
            let line = |span| self.chart.paint(FAINT, &self.labels(Some(span), "", 0));
            return empty.iter().map(line).collect();
        }
        let lasted = later.start().duration_since(empty[0].start()).unwrap_or_default();
        let line = format!("{:^1$}{GUTTER}none for {2}", "⋮", self.time_width, in_words(lasted));
        vec![self.chart.paint(FAINT, &line)]
    }

    /// The columns up to the count.
    fn labels(&self, span: Option<&HistogramSpan<'_>>, value: &str, count: u64) -> String {
        let time = self.times.as_ref().zip(span).map(|(times, span)| times.label(span));
        let texts = [
            (time.unwrap_or_default(), self.time_width),
            (cut(value, self.value_width), self.value_width),
        ];
        let mut line = String::new();
        for (text, width) in texts.into_iter().filter(|&(_, width)| width > 0) {
            line += &format!("{text}{}{GUTTER}", " ".repeat(width.saturating_sub(text.width())));
        }
        format!("{line}{:>1$}", with_commas(count), self.count_width)
    }

    /// However low a count is, it has a bar.
    fn bar(&self, count: u64) -> String {
        let full = (self.bar_width * EIGHTHS.len()) as f64;
        let eighths = ((count as f64 / self.highest as f64 * full).round() as usize).max(1);
        "█".repeat(eighths / EIGHTHS.len()) + EIGHTHS[eighths % EIGHTHS.len()]
    }
}

/// How much of each span's start is shown.
struct TimeLabels {
    end: usize,
    /// Whether the clocks change within the chart, so that a time of day needs its offset.
    has_offsets: bool,
    width: usize,
    /// For the title.
    zone: Option<String>,
}

impl TimeLabels {
    fn new(counts: &Counts) -> Option<Self> {
        /// A day lasts at least this long, whatever the clocks do.
        const SHORTEST_DAY: Duration = Duration::from_secs(22 * 3600);

        let offset_of = |start: &str| start.get(SECOND_END..).unwrap_or_default().to_owned();
        let first_offset = offset_of(&counts.rows().next()?.span?.to_string());
        let (mut end, mut offsets_differ) = (DATE_END, false);
        for span in counts.rows().filter_map(|row| row.span) {
            let lasts = span.next().start().duration_since(span.start()).unwrap_or_default();
            let start = span.to_string();
            end = end.max(match start.get(DATE_END..SECOND_END) {
                Some("T00:00:00") if lasts >= SHORTEST_DAY => DATE_END,
                Some(time) if time.ends_with(":00") && lasts.as_secs() % 60 == 0 => MINUTE_END,
                _ => SECOND_END,
            });
            offsets_differ |= offset_of(&start) != first_offset;
        }
        let has_offsets = offsets_differ && end > DATE_END;
        let width = if has_offsets { end + " +00:00".len() } else { end };
        let zone = counts.zone_name().map(str::to_owned);
        let zone = zone.or_else(|| (!offsets_differ).then(|| format!("UTC{first_offset}")));
        Some(Self { end, has_offsets, width, zone })
    }

    fn label(&self, span: &HistogramSpan<'_>) -> String {
        let start = span.to_string().replace('T', " ");
        let (time, offset) = (&start[..self.end], &start[SECOND_END..]);
        if self.has_offsets { format!("{time} {offset}") } else { time.to_owned() }
    }
}

fn label(value: &[u8]) -> String {
    if value.is_empty() { "\"\"".to_owned() } else { escaped(value) }
}

/// Shortens `text` to `width` columns by removing its middle, since paths and class names differ at
/// their ends.
fn cut(text: &str, width: usize) -> String {
    fn fitting(chars: impl Iterator<Item = char>, mut room: usize) -> usize {
        // A variation selector has no width of its own, but can widen the character before it.
        let width = |c: char| c.width().unwrap_or(0) + usize::from(c == '\u{fe0f}');
        let fits = |&c: &char| room.checked_sub(width(c)).map(|left| room = left).is_some();
        chars.take_while(fits).map(char::len_utf8).sum()
    }
    if text.width() <= width {
        return text.to_owned();
    }
    let head = &text[..fitting(text.chars(), width / 2)];
    let tail_len = fitting(text.chars().rev(), width.saturating_sub(head.width() + 1));
    format!("{head}…{}", &text[text.len() - tail_len..])
}

fn with_commas(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", with_commas(number / 1000), number % 1000),
    }
}

/// As in `3d 4h`.
fn in_words(duration: Duration) -> String {
    let (mut left, mut words) = (duration.as_secs(), Vec::new());
    for (unit, seconds) in [("d", 86_400), ("h", 3600), ("m", 60), ("s", 1)] {
        if left >= seconds {
            words.push(format!("{}{unit}", with_commas(left / seconds)));
        }
        left %= seconds;
    }
    words.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_keeps_both_ends_and_counts_columns() {
        assert_eq!(cut("/api/v2/items/1234", 9), "/api…1234");
        assert_eq!(cut("日本語のテキスト", 9), "日本…スト");
        assert_eq!(cut("short", 5), "short");
    }
}
