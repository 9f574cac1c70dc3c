//! Writing to a bucket that fails in each way that it can.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::server::{Ending, Request, Response, Server};
use crate::store::{Store, error};
use crate::{LARGE, LOG, Ran, command, in_bucket, noise_archive, signed};

const URL: &str = "s3://logs/new.vf";

/// What to store, in one request and in several parts.
fn both_sizes() -> [&'static [u8]; 2] {
    [b"a line\n", &LARGE]
}

fn index(server: &Server, text: &[u8], flags: &[&str]) -> Ran {
    let input = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&input, text).unwrap();
    let words = [&noise_archive(input.path().to_str().unwrap(), URL)[..], flags].concat();
    in_bucket(server, &words)
}

/// Whether it is the request that gives the object its name.
fn publishes(request: &Request) -> bool {
    let is_of_upload = request.query("uploadId").is_some();
    request.method == if is_of_upload { "POST" } else { "PUT" }
}

fn is_part(request: &Request, number: &str) -> bool {
    request.query("partNumber").as_deref() == Some(number)
}

fn assert_holds(store: &Store, text: &[u8]) {
    let ran = in_bucket(&store.serve(|_, _| None), &["vf", "cat", URL]);
    assert!(ran.0.status.success() && ran.0.stdout == text && store.contents().uploads.is_empty());
}

fn assert_is_empty(store: &Store) {
    let contents = store.contents();
    assert!(contents.objects.is_empty() && contents.uploads.is_empty());
}

#[test]
fn an_object_is_replaced_only_with_force_and_never_appended_to() {
    let store = Store::default();
    store.put("new.vf", "precious");
    let server = store.serve(|_, _| None);
    index(&server, b"", &[]).fails(&[URL, "already exists", "--force"]);
    index(&server, b"", &["--append"]).fails(&[URL, "vf repack"]);
    assert!(server.take_log().requests.iter().all(|request| request.method == "GET"));
    index(&server, LOG.as_bytes(), &["--force"]).ok();
    assert_holds(&store, LOG.as_bytes());
    in_bucket(&server, &["vf", "index", "-", "-o", "s3://logs/a/"]).fails(&["is a prefix"]);
    in_bucket(&server, &["vf", "index", "-", "-o", &server.at("a.vf")]).fails(&["only s3://"]);
}

#[test]
fn an_object_that_appears_at_the_last_moment_is_kept() {
    for text in both_sizes() {
        let store = Store::default();
        let server = store.serve(|store, request| {
            publishes(request).then(|| store.put("new.vf", "precious")).and(None)
        });
        index(&server, text, &[]).fails(&["already exists"]);
        let contents = store.contents();
        assert!(**contents.objects["new.vf"] == *b"precious" && contents.uploads.is_empty());
    }
}

#[test]
fn a_failure_at_any_step_leaves_nothing() {
    type Fault = fn(&Request) -> Option<Response>;
    let faults: [(Fault, &str); 3] = [
        (|it| is_part(it, "2").then(|| error(403, "AccessDenied")), "AccessDenied"),
        (|it| publishes(it).then(|| error(200, "InvalidPart")), "InvalidPart"),
        (|it| it.query("uploads").map(|_| Response::new(200, "<html/>")), "began no upload"),
    ];
    for (fault, words) in faults {
        let store = Store::default();
        index(&store.serve(move |_, it| fault(it)), &LARGE, &[]).fails(&[URL, words]);
        assert_is_empty(&store);
    }
}

#[test]
fn an_upload_that_cannot_be_aborted_is_reported() {
    let server = Store::default().serve(|_, request| {
        (publishes(request) || request.method == "DELETE").then(|| error(403, "AccessDenied"))
    });
    index(&server, &LARGE, &[]).fails(&["upload 1 could not be aborted"]);
}

#[test]
fn a_part_is_sent_again_and_a_lost_reply_is_no_failure() {
    for text in both_sizes() {
        let (store, has_failed) = (Store::default(), [const { AtomicBool::new(false) }; 2]);
        let server = store.serve(move |store, request| {
            if is_part(request, "1") && !has_failed[0].swap(true, Relaxed) {
                return Some(error(500, "InternalError"));
            }
            (publishes(request) && !has_failed[1].swap(true, Relaxed)).then(|| {
                store.answer(request);
                error(503, "SlowDown").ending(Ending::HangsUp)
            })
        });
        index(&server, text, &[]).ok();
        assert_holds(&store, text);
    }
}

#[test]
fn a_store_without_conditions_or_a_writer_who_may_not_read_is_served_but_not_both() {
    let no_conditions =
        |it: &Request| it.header("if-none-match").map(|_| error(501, "NotImplemented"));
    let no_reading = |it: &Request| (it.method == "GET").then(|| error(403, "AccessDenied"));
    for fault in [no_conditions, no_reading] {
        let store = Store::default();
        index(&store.serve(move |_, it| fault(it)), b"a line\n", &[]).ok();
        assert_holds(&store, b"a line\n");
    }
    let store = Store::default();
    let server = store.serve(move |_, it| no_conditions(it).or(no_reading(it)));
    index(&server, b"a line\n", &[]).fails(&["NotImplemented"]);
    assert_is_empty(&store);
}

#[test]
fn a_signal_aborts_the_upload() {
    let (store, (begun, has_begun)) = (Store::default(), mpsc::channel());
    let server = store.serve(move |_, it| is_part(it, "1").then(|| _ = begun.send(())).and(None));
    let mut command = command(&signed(&server), &noise_archive("-", URL));
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    // The input has no end, so the upload cannot finish first.
    std::thread::spawn(move || while input.write_all(&LARGE).is_ok() {});
    let waited = has_begun.recv_timeout(Duration::from_secs(600));
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    assert_eq!((waited, child.wait().unwrap().signal()), (Ok(()), Some(Signal::TERM.as_raw())));
    assert_is_empty(&store);
}
