//! The block table, in pages that are read when first needed.
//!
//! A page's head is in the directory. It holds the offsets at which the page starts and the totals
//! of its rows, so a search can skip whole pages and still count what they hold.

use std::io;
use std::ops::{Add, Range, Sub};
use std::sync::OnceLock;

use super::block_row::{BlockEntry, RowBase, StoredRow};
use super::section::{Section, SectionDraft};
use crate::archive::error::{Fault, agree};
use crate::archive::frame::{Kind, Tag, len_of};
use crate::archive::header::HEADER_LEN;
use crate::archive::storage::Store;
use crate::archive::wire::{ByteCursor, put};

/// A page is then about 4 KiB, and a terabyte of text has 8,000 of them.
const PAGE_ROWS: usize = 256;

/// Counts summed over a range of blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockTotals {
    /// The members that start in them.
    pub members: u64,
    /// The regular files among those, counting only in blocks that have a census.
    pub files: u64,
    pub text_len: u64,
    /// The segments that start with one of them.
    pub segments: u64,
    /// How many of the blocks have a misencoded piece, and how many a hard link.
    pub with_misencoded: u64,
    pub with_hard_links: u64,
}

/// The fields of [`BlockTotals`], in their stored order.
type StoredTotals = [u64; 6];

impl BlockTotals {
    fn of(entries: &[BlockEntry]) -> Self {
        let each = entries.iter().map(|entry| Self {
            members: len_of(&entry.starting_members()),
            files: entry.census.map_or(0, |census| census.files.into()),
            text_len: entry.text_len.into(),
            segments: (entry.segment.end == entry.frame.start).into(),
            with_misencoded: entry.census.is_some_and(|census| census.has_misencoded).into(),
            with_hard_links: entry.census.is_some_and(|census| census.has_hard_link).into(),
        });
        each.fold(Self::default(), Add::add)
    }

    fn fields(self) -> StoredTotals {
        let Self { members, files, text_len, segments, with_misencoded, with_hard_links } = self;
        [members, files, text_len, segments, with_misencoded, with_hard_links]
    }

    fn from_fields(fields: StoredTotals) -> Self {
        let [members, files, text_len, segments, with_misencoded, with_hard_links] = fields;
        Self { members, files, text_len, segments, with_misencoded, with_hard_links }
    }

    fn combine(self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let (left, right) = (self.fields(), other.fields());
        Self::from_fields(std::array::from_fn(|field| operation(left[field], right[field])))
    }
}

impl Add for BlockTotals {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, u64::add)
    }
}

impl Sub for BlockTotals {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, u64::sub)
    }
}

pub struct BlockTable {
    pages: Vec<TablePage>,
    /// Where the blocks end.
    limit: u64,
}

struct TablePage {
    blocks: Range<usize>,
    frame: Range<u64>,
    base: RowBase,
    /// The totals of all earlier pages, and those of this page.
    before: BlockTotals,
    own: BlockTotals,
    rows: OnceLock<Result<Vec<BlockEntry>, Fault>>,
}

pub(super) const FIRST_BASE: RowBase =
    RowBase { offset: HEADER_LEN as u64, segment: 0..0, members: 0 };

impl BlockTable {
    /// A table of no blocks yet, whose blocks will end at `limit`.
    pub(super) fn new(limit: u64) -> Self {
        Self { pages: Vec::new(), limit }
    }

    /// A table that has been read whole.
    pub(super) fn of_rows(rows: Vec<BlockEntry>, limit: u64) -> Self {
        let page = TablePage {
            blocks: 0..rows.len(),
            frame: 0..0,
            base: FIRST_BASE,
            before: BlockTotals::default(),
            own: BlockTotals::of(&rows),
            rows: OnceLock::from(Ok(rows)),
        };
        Self { pages: vec![page], limit }
    }

    /// Adds the next page that the directory lists.
    pub(super) fn add_page(&mut self, section: &Section) -> Result<(), Fault> {
        let mut head = ByteCursor(section.head());
        let (offset, segment_start): (u64, u64) = (head.number()?, head.number()?);
        let segment = segment_start..segment_start + u64::from(head.number::<u32>()?);
        let mut own = StoredTotals::default();
        for field in &mut own {
            *field = head.number::<u32>()?.into();
        }
        let own = BlockTotals::from_fields(own);
        let earliest = self.pages.last().map_or(0, |last| last.base.offset);
        // A row takes several bytes, which bounds the blocks by the size of the archive.
        agree(
            section.blocks.start == self.count()
                && (1..len_of(&section.frame)).contains(&(section.blocks.len() as u64))
                && section.blocks.end as u64 <= self.limit
                && (earliest + 1..self.limit).contains(&offset)
                && segment.end <= offset,
        )?;
        let before = self.totals();
        self.pages.push(TablePage {
            blocks: section.blocks.clone(),
            frame: section.frame.clone(),
            base: RowBase { offset, segment, members: before.members },
            before,
            own,
            rows: OnceLock::new(),
        });
        Ok(())
    }

    pub fn count(&self) -> usize {
        self.pages.last().map_or(0, |last| last.blocks.end)
    }

    pub fn totals(&self) -> BlockTotals {
        self.pages.last().map_or(BlockTotals::default(), |last| last.before + last.own)
    }

    /// The number of the page that has `block`, which exists.
    fn page_of(&self, block: usize) -> usize {
        self.pages.partition_point(|page| page.blocks.end <= block)
    }

    /// The offset at which the blocks of `block`'s page start. `block` must exist.
    pub fn page_start(&self, block: usize) -> u64 {
        self.pages[self.page_of(block)].base.offset
    }

    /// Prefetches the unread pages that have any of `blocks`, which must be in ascending order.
    pub fn prefetch(&self, store: &Store, blocks: impl Iterator<Item = usize>) {
        let mut pages: Vec<usize> = blocks.map(|block| self.page_of(block)).collect();
        pages.dedup();
        let unread =
            pages.iter().map(|&page| &self.pages[page]).filter(|it| it.rows.get().is_none());
        store.prefetch(unread.map(|page| page.frame.clone()));
    }

    /// The row of `block`, which exists.
    pub fn row(&self, store: &Store, block: usize) -> Result<&BlockEntry, Fault> {
        let page = self.page_of(block);
        Ok(&self.rows(store, page)?[block - self.pages[page].blocks.start])
    }

    /// The totals of the first `blocks` blocks. If they end at a page boundary, no page is read.
    pub fn totals_before(&self, store: &Store, blocks: usize) -> Result<BlockTotals, Fault> {
        let number = self.page_of(blocks);
        match self.pages.get(number) {
            None => Ok(self.totals()),
            Some(page) if page.blocks.start == blocks => Ok(page.before),
            Some(page) => Ok(page.before
                + BlockTotals::of(&self.rows(store, number)?[..blocks - page.blocks.start])),
        }
    }

    /// The first block whose frame starts at `offset` or later, or else the count.
    pub fn first_from(&self, store: &Store, offset: u64) -> Result<usize, Fault> {
        let after = self.pages.partition_point(|page| page.base.offset < offset);
        let Some(page) = after.checked_sub(1) else { return Ok(0) };
        let before = self.rows(store, page)?.partition_point(|row| row.frame.start < offset);
        Ok(self.pages[page].blocks.start + before)
    }

    /// The blocks that have pieces of `member`, which exists.
    pub fn blocks_of(&self, store: &Store, member: u64) -> Result<Range<usize>, Fault> {
        let start_of = |member: u64| {
            let page = self.pages.partition_point(|it| (it.before + it.own).members <= member);
            let Some(TablePage { blocks, .. }) = self.pages.get(page) else {
                return Ok(self.count());
            };
            let rows = self.rows(store, page)?;
            Ok::<_, Fault>(blocks.start + rows.partition_point(|row| row.members.end <= member))
        };
        let (first, next) = (start_of(member)?, start_of(member + 1)?);
        let shares_next = next < self.count() && self.row(store, next)?.members.contains(&member);
        Ok(first..next + usize::from(shares_next))
    }

    fn rows(&self, store: &Store, page: usize) -> Result<&[BlockEntry], Fault> {
        let limit = self.pages.get(page + 1).map_or(self.limit, |next| next.base.offset);
        let page = &self.pages[page];
        page.rows.get_or_init(|| page.read(store, limit)).as_deref().map_err(Fault::clone)
    }
}

impl TablePage {
    fn read(&self, store: &Store, limit: u64) -> Result<Vec<BlockEntry>, Fault> {
        let mut buffer = Vec::new();
        let mut cursor =
            ByteCursor(store.frame(self.frame.clone(), Kind::BlockTable, &mut buffer)?.payload);
        let (mut rows, mut base) = (Vec::with_capacity(PAGE_ROWS), self.base.clone());
        while !cursor.0.is_empty() {
            rows.push(StoredRow::read(&mut cursor)?.place(&mut base, limit)?);
        }
        agree(rows.len() == self.blocks.len() && BlockTotals::of(&rows) == self.own)?;
        Ok(rows)
    }
}

/// Passes each page to `write`.
pub fn write_pages(
    rows: &[BlockEntry],
    mut write: impl FnMut(SectionDraft) -> io::Result<()>,
) -> io::Result<()> {
    let mut base = FIRST_BASE;
    for (page, first) in rows.chunks(PAGE_ROWS).zip((0..).step_by(PAGE_ROWS)) {
        let (mut head, mut body) = (Vec::new(), Vec::new());
        let start = [base.offset, base.segment.start, len_of(&base.segment)];
        for field in start.into_iter().chain(BlockTotals::of(page).fields()) {
            put(&mut head, field);
        }
        page.iter().for_each(|row| row.write(&mut base, &mut body));
        let (tag, blocks) = (Tag::current(Kind::BlockTable), first..first + page.len());
        write(SectionDraft { tag, blocks, head, body })?;
    }
    Ok(())
}
