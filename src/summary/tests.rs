//! Summaries of synthetic text, against searching that text.

use fastrand::Rng;
use memchr::memmem;

use super::block_set::RUN_LEN;
use super::stored::PAGE_LEN;
use super::*;

const PLENTY: u64 = u64::MAX;

fn random_text(rng: &mut Rng, len: usize) -> Vec<u8> {
    let pieces: [&[u8]; 12] = [
        b"a",
        b"B",
        b"7",
        b" ",
        b"\n",
        b"\xD0",
        b"\xB0",
        b"\xC3\xA9",
        b"\xE6\x97\xA5",
        b"\xFF",
        b"\0",
        b"common words",
    ];
    let mut text = Vec::new();
    while text.len() < len {
        text.extend(pieces[rng.usize(..pieces.len())]);
    }
    text.truncate(len);
    text
}

fn ids(rng: &mut Rng, count: usize) -> Vec<u8> {
    (0..count).flat_map(|_| format!("GET /order/{:016x}\n", rng.u64(..)).into_bytes()).collect()
}

fn grams_of(finder: &mut GramFinder, text: &[u8]) -> BlockGrams {
    finder.add(text);
    finder.finish()
}

/// A block with no text is one that must never be skipped.
fn build(texts: &[Vec<u8>], budget: u64) -> Option<BuiltSummary> {
    let (mut finder, mut builder) = (GramFinder::default(), SummaryBuilder::default());
    for text in texts {
        builder.push((!text.is_empty()).then(|| grams_of(&mut finder, text)));
    }
    builder.finish(budget)
}

fn head_of(summary: &BuiltSummary) -> SummaryHead {
    SummaryHead::read(&summary.head, summary.blocks, summary.body.len() as u64).unwrap()
}

/// The blocks that a look-up leaves, having read only what it asks for.
fn ask(summary: &BuiltSummary, requirement: &Requirement) -> Result<Vec<usize>, SummaryFault> {
    let Some(lookup) = Lookup::new(requirement) else { return Ok((0..summary.blocks).collect()) };
    let mut pages = Pages::new(head_of(summary));
    for part in lookup.parts(&head_of(summary)) {
        pages.add(part.start, &summary.body[part.start as usize..part.end as usize])?;
    }
    let left = lookup.blocks(&pages);
    Ok((0..summary.blocks).filter(|&block| left.contains(block)).collect())
}

/// These values were worked out from `docs/format.md`, by another program.
#[test]
fn grams_and_their_rows_are_those_of_the_format() {
    let gram = gram::grams_of(b"Vgrep")[0];
    let head = SummaryHead::read(&[0, 0], 256, 100 * PAGE_LEN as u64).unwrap();
    assert_eq!((gram.index(), head.page_of(gram), head.row_of(gram)), (0x0CD052, 20, 8430));
    assert_eq!(
        Vec::from_iter(stored::everywhere_bits(gram)),
        [9947, 15152, 9607, 8529, 5544, 12827]
    );
    assert_eq!(folded(b"Z[\xB0\xD1\xB1\xB1\xE1\xB1"), b"z[\xB0\xD0\x81\xB1\xE1\xB1");
}

#[test]
fn the_grams_found_are_those_that_the_definition_gives() {
    let (rng, finder) = (&mut Rng::with_seed(1), &mut GramFinder::default());
    for len in (0..40).chain(2045..2060).chain([5000]) {
        let text = random_text(rng, len);
        let (mut found, mut wanted) =
            (Vec::from_iter(grams_of(finder, &text).iter()), gram::grams_of(&text));
        found.sort();
        wanted.sort();
        wanted.dedup();
        assert_eq!(found, wanted, "{len} bytes");
    }
}

#[test]
fn a_block_that_holds_a_string_is_never_ruled_out() {
    let rng = &mut Rng::with_seed(2);
    for blocks in [1, 2, 7, 64, 65, RUN_LEN - 1, RUN_LEN] {
        let lens: Vec<usize> =
            (0..blocks).map(|it| if it % 9 == 5 { 0 } else { rng.usize(40..600) }).collect();
        let texts: Vec<Vec<u8>> = lens.into_iter().map(|len| random_text(rng, len)).collect();
        for budget in [PLENTY, 3 * PAGE_LEN as u64] {
            let summary = build(&texts, budget).unwrap();
            assert!(summary.body.len() as u64 <= budget);
            for _ in 0..300 {
                let text = &texts[rng.usize(..blocks)];
                let start = rng.usize(..=text.len());
                let string = &text[start..text.len().min(start + rng.usize(4..14))];
                let left = ask(&summary, &Requirement::holds(string)).unwrap();
                for (block, text) in texts.iter().enumerate() {
                    let must_stay = text.is_empty() || memmem::find(text, string).is_some();
                    assert!(!must_stay || left.contains(&block), "{}", string.escape_ascii());
                }
            }
        }
    }
}

#[test]
fn an_absent_id_leaves_few_blocks_however_unequal_they_are() {
    let rng = &mut Rng::with_seed(3);
    let texts: Vec<_> = (0..200).map(|it| ids(rng, if it % 10 == 0 { 300 } else { 10 })).collect();
    let summary = build(&texts, PLENTY).unwrap();
    let absent = |_| Requirement::holds(format!("{:016x}", rng.u64(..)).as_bytes());
    let left: usize = (0..100).map(absent).map(|it| ask(&summary, &it).unwrap().len()).sum();
    assert!(left < 10, "{left} blocks in 100 look-ups");
    assert_eq!(ask(&summary, &Requirement::holds(b"GET /order/")).unwrap().len(), 200);
}

#[test]
fn ands_ors_and_odd_characters_combine_blocks() {
    let texts = ["first-marker second-marker", "FIRST-MARKER", "ВТОРОЙ-МАРКЕР", "300 \u{212A}"];
    let summary = build(&texts.map(Vec::from), PLENTY).unwrap();
    let [first, second, russian] = ["first-marker", "second-marker", "второй-маркер"]
        .map(|it| Requirement::holds(it.as_bytes()));
    assert_eq!(ask(&summary, &first), Ok(vec![0, 1]));
    assert_eq!(ask(&summary, &Requirement::all([first, second.clone()])), Ok(vec![0]));
    assert_eq!(ask(&summary, &Requirement::any([second, russian])), Ok(vec![0, 2]));
    assert_eq!(ask(&summary, &Requirement::OddChar), Ok(vec![3]));
    assert_eq!(ask(&summary, &Requirement::any([])), Ok(vec![]));
}

#[test]
fn every_odd_character_is_noticed() {
    for c in ('\0'..='\u{3000}').filter(|&c| is_odd_char(c)) {
        assert!(gram::has_odd_char(&[b"\xE2\xC5", c.to_string().as_bytes()].concat()), "{c}");
    }
    assert!(!gram::has_odd_char("Łódź — 5 €".as_bytes()));
}

#[test]
fn a_run_gets_no_summary_if_it_could_be_of_no_use() {
    let rng = &mut Rng::with_seed(4);
    assert!(build(&[Vec::new(), Vec::new()], PLENTY).is_none());
    assert!(build(&[ids(rng, 10)], PAGE_LEN as u64 - 1).is_none());
    assert!(build(&[ids(rng, 10_000)], PAGE_LEN as u64).is_none());
}

#[test]
fn a_changed_or_misplaced_page_is_refused() {
    let rng = &mut Rng::with_seed(5);
    let summary = build(&[ids(rng, 1000)], PLENTY).unwrap();
    let add = |start: u64, bytes: &[u8]| Pages::new(head_of(&summary)).add(start, bytes);
    assert_eq!(add(0, &summary.body), Ok(()));
    assert_eq!(add(PAGE_LEN as u64, &summary.body[..PAGE_LEN]), Err(SummaryFault::Checksum));
    assert_eq!(add(0, &[0; PAGE_LEN]), Err(SummaryFault::Checksum));
    for _ in 0..100 {
        let mut body = summary.body.clone();
        body[rng.usize(..summary.body.len())] ^= 1 << rng.u32(..8);
        assert_eq!(add(0, &body), Err(SummaryFault::Checksum));
    }
}

#[test]
fn a_summary_records_its_own_text_and_no_other() {
    let rng = &mut Rng::with_seed(6);
    let texts = [ids(rng, 50), ids(rng, 50), Vec::new()];
    let summary = build(&texts, PLENTY).unwrap();
    let mut pages = Pages::new(head_of(&summary));
    pages.add(0, &summary.body).unwrap();
    let grams = grams_of(&mut GramFinder::default(), &texts[0]);
    let odd = grams_of(&mut GramFinder::default(), "\u{212A}".as_bytes());
    assert!(pages.records_all_of(0, Some(&grams)) && pages.records_all_of(2, None));
    assert!(!pages.records_all_of(1, Some(&grams)));
    assert!(!pages.records_all_of(0, Some(&odd)) && !pages.records_all_of(0, None));
}

#[test]
fn a_head_that_breaks_a_rule_is_refused() {
    let page = PAGE_LEN as u64;
    assert!(SummaryHead::read(&[1, 5, 0], 3, page).is_ok());
    let long_set = [&[33][..], &[1; 33], &[0]].concat();
    for head in [&[][..], &[0], &[0, 1], &[0, 0, 0], &long_set] {
        assert_eq!(SummaryHead::read(head, 3, page), Err(SummaryFault::Malformed), "{head:?}");
    }
    for (blocks, body_len) in
        [(0, page), (RUN_LEN + 1, page), (3, 0), (3, page + 1), (3, page << 20)]
    {
        assert_eq!(SummaryHead::read(&[0, 0], blocks, body_len), Err(SummaryFault::Malformed));
    }
}
