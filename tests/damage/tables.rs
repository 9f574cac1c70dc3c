//! The directory and the paged block table.

use std::num::NonZeroUsize;
use std::ops::ControlFlow::Continue;
use std::sync::LazyLock;

use vgrep::internal::archive::OpenArchive;
use vgrep::{ErrorKind, Query};

use crate::crafted::repaired;
use crate::{Reading, flipped, lines_of, starts_of, store};

const MEMBERS: [(&str, u64); 3] = [("a", 300), ("b", 0), ("c", 320)];

/// A line in each block, and so three pages.
static PAGED: LazyLock<Vec<u8>> = LazyLock::new(|| store(&MEMBERS, 8, None));

fn all_lines() -> Vec<String> {
    MEMBERS.into_iter().flat_map(lines_of).collect()
}

#[test]
fn what_is_found_from_a_few_pages_is_what_all_the_rows_say() {
    let archive = OpenArchive::from_bytes("a.vf", PAGED.clone()).unwrap();
    let rows = archive.block_table().unwrap();
    assert_eq!(starts_of(&PAGED, b'T').len(), 3);
    for member in 0..3 {
        let own = (0..rows.len()).filter(|&block| rows[block].members.contains(&member));
        assert!(own.eq(archive.blocks_of(member).unwrap()));
    }
    let edges = [0, 1, 255, 256, 257, 512, rows.len() - 1, rows.len()];
    for (start, end) in edges.into_iter().flat_map(|start| edges.map(|end| (start, end))) {
        if let Some(within) = rows.get(start..end) {
            let text_len: u32 = within.iter().map(|row| row.text_len).sum();
            assert_eq!(archive.totals(start..end).unwrap().text_len, u64::from(text_len));
        }
    }
    for offset in (0..PAGED.len() as u64).step_by(7) {
        let before = rows.iter().filter(|row| row.frame.start < offset).count();
        assert_eq!(archive.first_block_from(offset).unwrap(), before);
    }
}

#[test]
fn one_row_costs_one_page() {
    let archive = OpenArchive::from_bytes("a.vf", PAGED.clone()).unwrap();
    let (pages, before) = (starts_of(&PAGED, b'T'), archive.traffic().bytes);
    archive.block_entry(300).unwrap();
    archive.block_entry(301).unwrap();
    assert_eq!(archive.traffic().bytes - before, (pages[2] - pages[1]) as u64);
}

#[test]
fn a_damaged_page_is_reported_and_costs_no_line() {
    for page in starts_of(&PAGED, b'T') {
        for reading in Reading::in_every_way(&flipped(&PAGED, page + 20, 0)) {
            assert_eq!(reading.lines, all_lines());
            assert!(reading.errors[0].contains("block table"), "{:?}", reading.errors);
        }
    }
}

/// An archive whose section of time ranges, and that section's entry, have been given `tag`.
fn with_section_tagged(tag: [u8; 2]) -> Vec<u8> {
    let mut archive = store(&[("a", 20)], 40, None);
    let (frame, directory) = (starts_of(&archive, b't')[0], starts_of(&archive, b'D')[0]);
    let entry = directory + memchr::memmem::find(&archive[directory..], b"\x02t").unwrap();
    archive[frame + 2..][..2].copy_from_slice(&tag);
    archive[entry..][..2].copy_from_slice(&tag);
    repaired(&archive)
}

#[test]
fn an_unknown_section_with_a_small_letter_is_ignored_and_kept_by_an_append() {
    for tag in [*b"\x02z", *b"\x7Ft"] {
        let appended = store(&[("b", 2)], 40, Some(with_section_tagged(tag)));
        assert!(OpenArchive::from_bytes("a.vf", appended.clone()).unwrap().verify().is_empty());
        assert!(starts_of(&appended, tag[1]).iter().any(|&frame| appended[frame + 2] == tag[0]));
        for reading in Reading::in_every_way(&appended) {
            assert_eq!((reading.lines.len(), reading.errors), (22, Vec::new()));
        }
    }
}

#[test]
fn an_unknown_section_with_a_capital_is_refused_as_newer() {
    let archive = vgrep::Archive::from_bytes(with_section_tagged(*b"\x02Z")).unwrap();
    let query = Query::fixed(" ").unwrap().threads(NonZeroUsize::MIN);
    assert_eq!(
        archive.search(&query, |_| Continue(())).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
}
