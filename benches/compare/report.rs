//! Markdown tables, and how figures are written in them.

/// Stands where there is no figure.
pub const BLANK: &str = "–";

/// Prints a table's head: columns of text, then columns of figures.
pub fn head(texts: &[&str], figures: &[&str]) {
    println!("| {} |", [texts, figures].concat().join(" | "));
    println!("|{}{}", " --- |".repeat(texts.len()), " ---: |".repeat(figures.len()));
}

pub fn row(cells: &[String]) {
    let cells: Vec<_> = cells.iter().map(|cell| cell.replace('|', r"\|")).collect();
    println!("| {} |", cells.join(" | "));
}

/// With two significant digits or more.
pub fn figure(value: f64) -> String {
    let decimals = match value {
        ..0.995 => 2,
        ..9.95 => 1,
        _ => 0,
    };
    format!("{value:.decimals$}")
}

pub fn times(ratio: f64) -> String {
    format!("{}×", figure(ratio))
}

pub fn millis(seconds: f64) -> String {
    figure(seconds * 1e3)
}

pub fn megabytes(bytes: u64) -> String {
    figure(bytes as f64 / 1e6)
}

pub fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole as f64)
}
