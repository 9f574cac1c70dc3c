//! Bar charts side by side, as SVG.

use crate::report::figure;

const MARGIN: f64 = 20.0;
/// The room for the rows' names, for each panel, and for the longest bar in it.
const NAMES_WIDTH: f64 = 150.0;
const PANEL_WIDTH: f64 = 215.0;
const LONGEST_BAR: f64 = 130.0;
/// A value too small for the scale is still drawn.
const SHORTEST_BAR: f64 = 1.0;
const FIRST_ROW: f64 = 98.0;
const ROW_HEIGHT: f64 = 26.0;
/// From the top of a bar to the baseline of its text.
const BASELINE: f64 = 12.5;
const FIRST_COLOUR: &str = "#2f6fd0";
const OTHER_COLOUR: &str = "#9aa4af";

/// One measure, with a value for each row. Its bars have a linear scale of their own.
pub struct Panel {
    pub title: &'static str,
    pub unit: &'static str,
    pub values: Vec<f64>,
}

/// The first row stands out. The chart brings its own background, so it reads the same on a light page
/// and a dark one.
pub fn draw(title: &str, caption: &str, rows: &[&str], panels: &[Panel]) -> String {
    let (width, height) = (left_of(panels.len()), top_of(rows.len()) + MARGIN / 2.0);
    let mut shapes = String::new();
    for (row, name) in rows.iter().enumerate() {
        let (y, weight) = (top_of(row) + BASELINE, weight_of(row));
        shapes +=
            &format!("<text x=\"{MARGIN}\" y=\"{y}\" font-weight=\"{weight}\">{name}</text>\n");
    }
    for (nth, panel) in panels.iter().enumerate() {
        shapes += &panel.draw(left_of(nth));
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328">
<title>{title}</title>
<rect x="0.5" y="0.5" width="{}" height="{}" rx="8" fill="#f6f8fa" stroke="#d1d9e0"/>
<text x="{MARGIN}" y="30" font-size="16" font-weight="bold">{title}</text>
<text x="{MARGIN}" y="50" fill="#59636e">{caption}</text>
{shapes}</svg>
"##,
        width - 1.0,
        height - 1.0,
    )
}

impl Panel {
    fn draw(&self, x: f64) -> String {
        let Self { title, unit, values } = self;
        let scale = LONGEST_BAR / values.iter().copied().fold(0.0, f64::max);
        let y = FIRST_ROW - BASELINE;
        let mut shapes = format!("<text x=\"{x}\" y=\"{y}\" font-weight=\"bold\">{title}</text>\n");
        for (row, &value) in values.iter().enumerate() {
            let (y, length) = (top_of(row), SHORTEST_BAR.max(value * scale));
            let colour = if row == 0 { FIRST_COLOUR } else { OTHER_COLOUR };
            shapes += &format!(
                r#"<rect x="{x}" y="{y}" width="{length:.1}" height="16" fill="{colour}"/>
<text x="{:.1}" y="{}" font-weight="{}">{} {unit}</text>
"#,
                x + length + 6.0,
                y + BASELINE,
                weight_of(row),
                figure(value),
            );
        }
        shapes
    }
}

fn left_of(panel: usize) -> f64 {
    MARGIN + NAMES_WIDTH + PANEL_WIDTH * panel as f64
}

fn top_of(row: usize) -> f64 {
    FIRST_ROW + ROW_HEIGHT * row as f64
}

fn weight_of(row: usize) -> &'static str {
    if row == 0 { "bold" } else { "normal" }
}
