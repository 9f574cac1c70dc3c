//! A summary's reader on any head and pages, and the path from a pattern to the blocks that are left.
//!
//! An input's first line is a pattern, and each later line a block. All of it is also a summary.

#![no_main]

use vgrep::internal::pattern::Pattern;
use vgrep::internal::summary::{BlockSet, GramFinder, Lookup, Pages, SummaryBuilder, SummaryHead};
use vgrep::{Case, PatternOptions};

const PAGE_LEN: usize = 2048;

fn ask(lookup: &Lookup, head: SummaryHead, body: &[u8]) -> BlockSet {
    let mut pages = Pages::new(head.clone());
    for part in lookup.parts(&head) {
        pages.add(part.start, &body[part.start as usize..part.end as usize]).unwrap();
    }
    lookup.blocks(&pages)
}

/// Takes `input` for a count of blocks and of pages, a head, and pages whose checksums hold.
fn read_as_summary(lookup: &Lookup, input: &[u8]) {
    let &[blocks, pages, head_len, ref rest @ ..] = input else { return };
    let Some(head) = rest.get(..usize::from(head_len)) else { return };
    let mut body: Vec<u8> =
        input.iter().copied().cycle().take(usize::from(pages % 4) * PAGE_LEN).collect();
    for (page, number) in body.chunks_mut(PAGE_LEN).zip(0..) {
        let (filter, checksum) = page.split_at_mut(PAGE_LEN - 4);
        checksum.copy_from_slice(&(crc_fast::crc32_iscsi(filter) ^ number).to_le_bytes());
    }
    if let Ok(head) = SummaryHead::read(head, usize::from(blocks) + 1, body.len() as u64) {
        ask(lookup, head, &body);
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut lines = input.split(|&byte| byte == b'\n');
    let mut options = PatternOptions::default();
    if input.len().is_multiple_of(2) {
        options.case = Case::Insensitive;
    }
    let Ok(pattern) = Pattern::new(&[lines.next().unwrap_or_default()], options) else { return };
    let Some(lookup) = Lookup::new(&pattern.requirement()) else { return };
    let blocks: Vec<&[u8]> = lines.take(16).collect();
    read_as_summary(&lookup, &blocks.concat());

    let (mut finder, mut builder) = (GramFinder::default(), SummaryBuilder::default());
    for block in &blocks {
        finder.add(block);
        builder.push(Some(finder.finish()));
    }
    let Some(summary) = builder.finish(u64::MAX) else { return };
    let head = SummaryHead::read(&summary.head, summary.blocks, summary.body.len() as u64).unwrap();
    let left = ask(&lookup, head, &summary.body);
    for (number, block) in blocks.iter().enumerate() {
        assert!(left.contains(number) || !pattern.matcher().is_match(block).unwrap());
    }
});
