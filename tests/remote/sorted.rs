//! Sorting archives that lie behind a server.

use std::sync::LazyLock;

use vgrep::internal::index::Indexer;
use vgrep::{Effort, IndexOptions, Member};

use crate::run;
use crate::server::{Response, Server};

const LINES: usize = 40_000;

/// The lines of two logs, which take turns by the second. They hardly compress.
static BOTH: LazyLock<Vec<String>> = LazyLock::new(|| {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |second| {
        let time = jiff::Timestamp::constant(1_772_400_000 + second as i64, 0);
        format!("{time} id {:032x}{:032x}\n", rng.u128(..), rng.u128(..))
    };
    (0..LINES).map(line).collect()
});

static ARCHIVES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    [0, 1].map(|first| {
        let text: String = BOTH.iter().skip(first).step_by(2).cloned().collect();
        let mut options = IndexOptions::default();
        (options.effort, options.no_summary) = (Effort::Fast, true);
        let mut indexer = Indexer::new(Vec::new(), options).unwrap();
        indexer.set_sizes(16 << 10, 1 << 30);
        indexer.add(&Member::file("log"), text.as_bytes()).unwrap();
        indexer.finish().unwrap().0
    })
});

#[test]
fn remote_archives_are_merged_and_their_last_lines_cost_few_bytes() {
    let server = Server::new(|request| {
        Response::part(&ARCHIVES[usize::from(request.path() == "/odd.vf")], request)
    });
    let (even, odd) = (server.at("even.vf"), server.at("odd.vf"));
    let stored: usize = ARCHIVES.iter().map(Vec::len).sum();

    let all = run(&[], &["vgrep", "-h", "--sort", "time", "id", &odd, &even]).ok();
    assert!(all == BOTH.concat());
    let log = server.take_log();
    assert!(log.sent <= stored && log.requests.len() < 30, "{}", log.requests.len());

    let last = run(&[], &["vgrep", "-h", "--last", "5", "id", &odd, &even]).ok();
    assert_eq!(last, BOTH[LINES - 5..].concat());
    assert!(server.take_log().sent < stored / 3);
}
