//! `vf index` and `vf repack` on objects.

use crate::server::Server;
use crate::store::{Store, error};
use crate::{ARCHIVE, LOG, gzip, in_bucket};

const OUT: &str = "s3://logs/out.vf";

fn bucket() -> Store {
    let store = Store::default();
    for name in ["raw/10.log", "raw/9.log", "raw/old/1.log", "raw/.part/2.log", "rawer.log"] {
        store.put(&format!("{name}.gz"), gzip(format!("in {name}\n").as_bytes()));
    }
    store
}

/// The names in the archive that `vf` makes of these arguments.
fn members(server: &Server, words: &[&str]) -> String {
    in_bucket(server, &[&["vf"], words, &["--force", "-o", OUT]].concat()).ok();
    in_bucket(server, &["vf", "list", OUT]).ok().trim().replace('\n', " ")
}

#[test]
fn members_are_named_by_their_keys_and_chosen_as_in_a_folder() {
    let server = bucket().serve(|_, _| None);
    for (words, names) in [
        (&["s3://logs/raw"][..], "raw/9.log raw/10.log raw/old/1.log"),
        (&["s3://logs/raw/", "--hidden", "-g", "!old"], "raw/.part/2.log raw/9.log raw/10.log"),
        (&["s3://logs/raw/", "-g", "1*"], "raw/10.log raw/old/1.log"),
        (
            &[
                "s3://logs/raw/o*",
                "/dev/null",
                "s3://logs/raw/old/",
                "s3://logs/raw/.part/2.log.gz",
            ],
            "raw/old/1.log dev/null raw/.part/2.log",
        ),
        (&["s3://logs/", "-g", "!raw"], "rawer.log"),
        (&[&server.at("logs/rawer.log.gz?token=hush")], "logs/rawer.log"),
    ] {
        assert_eq!(members(&server, &[&["index"], words].concat()), names, "{words:?}");
    }
}

#[test]
fn text_and_times_are_kept() {
    let store = bucket();
    store.put("raw/a.vf", &ARCHIVE[..]);
    store.put("raw/long", &LOG[..]);
    let (server, folder) = (store.serve(|_, _| None), tempfile::tempdir().unwrap());
    in_bucket(&server, &["vf", "index", "--fast", "s3://logs/raw/"]).ok();
    in_bucket(
        &server,
        &["vf", "extract", "s3://logs/raw.vf", "-C", folder.path().to_str().unwrap()],
    )
    .ok();
    for (name, bytes) in
        [("9.log", &b"in raw/9.log\n"[..]), ("a.vf", &ARCHIVE), ("long", LOG.as_bytes())]
    {
        let path = folder.path().join("raw").join(name);
        let modified = jiff::Timestamp::try_from(path.metadata().unwrap().modified().unwrap());
        assert!(std::fs::read(path).unwrap() == bytes, "{name}");
        assert_eq!(modified.unwrap().to_string(), "2026-03-02T00:00:00Z");
    }
    for nameless in ["s3://logs", "s3://logs/", "s3://logs/raw/*.gz", &server.at("logs/raw/long")] {
        in_bucket(&server, &["vf", "index", nameless]).fails(&["add -o"]);
    }
}

#[test]
fn the_archives_under_a_prefix_are_merged() {
    let server = bucket().serve(|_, _| None);
    let objects = ["s3://logs/raw/9.log.gz", "s3://logs/raw/10.log.gz"];
    in_bucket(&server, &[&["vf", "index", "--each"], &objects[..]].concat()).ok();
    assert_eq!(members(&server, &["repack", "s3://logs/raw/*.vf"]), "raw/9.log raw/10.log");
    assert_eq!(in_bucket(&server, &["vgrep", "-h", "10", OUT]).ok(), "in raw/10.log\n");
    in_bucket(&server, &["vf", "repack", "s3://logs/raw/", "-o", "s3://logs/b.vf"])
        .fails(&[".log.gz: not a vf archive"]);
}

#[test]
fn a_source_object_is_never_written_to() {
    let store = bucket();
    store.put("vf/a.vf", &ARCHIVE[..]);
    let server = store.serve(|_, _| None);
    for (command, input, output) in [
        ("index", "s3://logs/vf/a.vf", "s3://logs/vf/a.vf"),
        ("index", "s3://logs/raw/", "s3://logs/raw/9.log.gz"),
        ("repack", "s3://logs/vf/", "s3://logs/vf/a.vf"),
    ] {
        in_bucket(&server, &["vf", command, input, "--force", "-o", output])
            .fails(&["both an input and the output"]);
    }
    assert!(server.take_log().requests.iter().all(|request| request.method == "GET"));
}

#[test]
fn an_object_that_cannot_be_read_is_reported_and_the_others_are_stored() {
    let server =
        bucket().serve(|_, it| it.key().contains("/9").then(|| error(403, "InvalidObjectState")));
    in_bucket(&server, &["vf", "index", "s3://logs/raw/", "s3://logs/absent", "-o", OUT]).fails(&[
        "raw/9.log.gz: ",
        "cold storage",
        "s3://logs/absent: ",
    ]);
    assert_eq!(in_bucket(&server, &["vf", "list", OUT]).ok(), "raw/10.log\nraw/old/1.log\n");
}

#[test]
fn no_archive_is_made_from_a_store_that_keeps_failing() {
    let store = Store::default();
    (100..300).for_each(|number| store.put(&format!("raw/{number}"), "a line\n"));
    let server =
        store.serve(|_, it| it.key().starts_with("raw/2").then(|| error(400, "ExpiredToken")));
    let ran = in_bucket(&server, &["vf", "index", "s3://logs/raw/", "-o", OUT]);
    assert_eq!(ran.said().lines().count(), 2, "{}", ran.said());
    ran.fails(&["expired", "up to s3://logs/raw/299, were not read", "not written"]);
    assert!(!store.contents().objects.contains_key("out.vf"));
}
