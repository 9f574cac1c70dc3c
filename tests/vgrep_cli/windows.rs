//! Logs as Windows saves them give the same answers as in UTF-8, plain and in an archive.

use super::*;

const LOG: &str = "3/13/2026 2:05:07\u{a0}PM late level=error\r\n\
    \tat Work\r\n\
    3/13/2026 9:05:07\u{a0}AM early level=info\r\n\
    3/14/2026 12:05:07\u{a0}AM last level=error";

#[test]
fn every_encoding_gives_the_same_times_entries_and_fields() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{feff}{LOG}\r\n");
    let saved: [(&str, Vec<u8>); 5] = [
        ("marked", marked.clone().into()),
        ("ctrl-z", format!("{LOG}\x1a").into()),
        ("cp1252", LOG.chars().map(|c| c as u8).collect()),
        ("utf16le", utf16(&marked, u16::to_le_bytes)),
        ("utf16be", utf16(LOG, u16::to_be_bytes)),
    ];
    let lab = Lab::new();
    for (name, bytes) in saved {
        lab.add(name, bytes);
        lab.check(
            name,
            &[
                ("-ao --sort time early|late|last", "early\nlate\nlast\n", 0),
                ("-c --since 2026-03-13T12:00 --until 2026-03-14T01:00 .", "3\n", 0),
                ("-c --entries Work --and late", "1\n", 0),
                ("-c --where level=error .", "2\n", 0),
            ],
        );
    }
}

#[test]
fn sorting_by_stamps_that_are_not_read_in_full_gets_a_notice() {
    let lab = Lab::new();
    lab.add("short", "3/2/26 14:05,a\n3/2/26 9:05,b\n3/3/26 9:05,c\n");
    let times = ["11:58:00 SA", "11:59:00 SA", "12:59:00 CH", "1:00:00 CH"];
    lab.add("noon", times.map(|time| format!("2026-03-02 {time} up\n")).concat());
    for (name, cause) in [("short", "no line has a time"), ("noon", "wrong by 12 hours")] {
        for suffix in ["", ".vf"] {
            let run = lab.run(&format!("--sort time . {name}{suffix}")).success();
            says(says(run, cause), "--time-format");
        }
    }
}
