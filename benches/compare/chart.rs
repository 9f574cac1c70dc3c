//! The bar chart of speed-ups, as SVG.

use crate::report::times;

const WIDTH: f64 = 720.0;
/// Where the bars start, and the room for the longest.
const LEFT: f64 = 215.0;
const SPAN: f64 = 440.0;
const TOP: f64 = 72.0;
const ROW: f64 = 24.0;

/// Draws named speed-ups, the greatest first. The chart brings its own background, so it reads the
/// same on a light page and a dark one.
pub fn draw(mut bars: Vec<(&str, f64)>) -> String {
    bars.sort_by(|a, b| b.1.total_cmp(&a.1));
    let scale = SPAN / bars.first().map_or(1.0, |bar| bar.1.max(1.0));
    let (parity, bottom) = (LEFT + scale, TOP + ROW * bars.len() as f64);
    let height = bottom + 34.0;
    let mut shapes = String::new();
    for (row, (name, speedup)) in bars.into_iter().enumerate() {
        let (y, length) = (TOP + ROW * row as f64, speedup * scale);
        let colour = if speedup < 1.0 { "#d1730f" } else { "#3b82d6" };
        shapes += &format!(
            r#"<text x="{}" y="{baseline}" text-anchor="end">{name}</text>
<rect x="{LEFT}" y="{y}" width="{length:.1}" height="16" rx="2" fill="{colour}"/>
<text x="{:.1}" y="{baseline}" font-weight="bold">{}</text>
"#,
            LEFT - 10.0,
            parity.max(LEFT + length) + 6.0,
            times(speedup),
            baseline = y + 12.5,
        );
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">
<title>vgrep's speed as a multiple of ripgrep's, by kind of query</title>
<rect x="0.5" y="0.5" width="{}" height="{}" rx="8" fill="#f6f8fa" stroke="#d1d9e0"/>
<text x="20" y="30" font-size="16" font-weight="bold">vgrep on the archive against ripgrep on the plain text</text>
<text x="20" y="50" fill="#59636e">Speed as a multiple of ripgrep's: whole process, warm cache, all cores. Longer is faster.</text>
{shapes}<path d="M{parity:.1} {} V{}" stroke="#1f2328" stroke-dasharray="3 3"/>
<text x="{parity:.1}" y="{}" text-anchor="middle" fill="#59636e">ripgrep = 1×</text>
</svg>
"##,
        WIDTH - 1.0,
        height - 1.0,
        TOP - 6.0,
        bottom + 2.0,
        bottom + 17.0,
    )
}
