//! What `--stats` prints.

use std::io::{self, Write};
use std::time::Duration;

use vgrep::{Engine, Stats};

pub fn print(stats: &Stats, elapsed: Duration) -> io::Result<()> {
    let used: Vec<(Engine, u64)> = stats.engines().collect();
    let codewords: u64 = used.iter().map(|&(_, codewords)| codewords).sum();
    let share = |&(engine, own): &(Engine, u64)| {
        format!("{engine} {:.1}%", 100.0 * own as f64 / codewords as f64)
    };
    let engines = match used[..] {
        [] => "none".to_owned(),
        [(only, _)] => only.to_string(),
        _ => used.iter().map(share).collect::<Vec<_>>().join(", "),
    };
    let millis = |time: Duration| format!("{:.2} ms", 1e3 * time.as_secs_f64());
    let mut rows = vec![
        ("engine", engines),
        ("files", stats.files.to_string()),
        ("dictionaries", stats.dictionaries.to_string()),
        ("dictionaries skipped", stats.dictionaries_skipped.to_string()),
        ("blocks", stats.blocks.to_string()),
        ("blocks skipped", stats.blocks_skipped.to_string()),
        ("bytes read", stats.bytes_read.to_string()),
        ("codewords scanned", codewords.to_string()),
        ("bytes searched", stats.text_len.to_string()),
        ("bytes decoded", stats.decoded.to_string()),
        ("time to prepare", millis(stats.preparing) + " over all threads"),
        ("time to scan", millis(stats.scanning) + " over all threads"),
        ("time elapsed", millis(elapsed)),
    ];
    if stats.requests > 0 {
        rows.push(("requests", stats.requests.to_string()));
    }
    rows.push(("time on one thread", millis(stats.serial)));
    // Scripts may read the values by column, so a longer name does not move the others.
    rows.iter()
        .try_for_each(|(name, value)| writeln!(io::stderr(), "{:18} {value}", format!("{name}:")))
}
