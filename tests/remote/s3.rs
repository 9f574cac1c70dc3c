//! Replies of S3's that a server on one machine does not give, as S3's documentation describes them.

use std::sync::{Condvar, Mutex};
use std::time::Duration;

use crate::server::{Request, Response, Server};
use crate::store::{Store, error};
use crate::{Ran, in_bucket, run};

const KEYS: [(&str, &str); 2] = [("AWS_ACCESS_KEY_ID", "KEY"), ("AWS_SECRET_ACCESS_KEY", "hush")];

/// It names the number of threads, since that decides how many objects are opened ahead.
fn search(server: &Server, variables: &[(&str, &str)], url: &str) -> Ran {
    run(
        &[&[("AWS_ENDPOINT_URL", &server.url[..])], variables].concat(),
        &["vgrep", "-j2", "line", url],
    )
}

fn object(request: &Request) -> Response {
    Response::part(b"a line\n", request)
}

#[test]
fn a_request_is_signed_again_for_the_region_that_the_server_names() {
    let wrong_region: [fn() -> Response; 2] = [
        || error(301, "PermanentRedirect").with("x-amz-bucket-region", "eu-west-3"),
        || Response::new(400, "<Error><Region>eu-west-3</Region></Error>"),
    ];
    for reply in wrong_region {
        let server =
            Server::new(
                move |it| if it.target.contains("eu-west-3") { object(it) } else { reply() },
            );
        assert_eq!(search(&server, &KEYS, "s3://logs/a").ok(), "a line\n");
    }
}

#[test]
fn throttling_is_waited_out() {
    let server = Server::new(|it| if it.number < 3 { error(503, "SlowDown") } else { object(it) });
    assert_eq!(search(&server, &KEYS, "s3://logs/a").ok(), "a line\n");
}

#[test]
fn a_redirect_is_not_followed() {
    let other = Server::new(object);
    let base = other.url.clone();
    let server = Server::new(move |it| {
        Response::new(307, "").with("location", &format!("{base}{}", it.target))
    });
    search(&server, &KEYS, "s3://logs/a").fails(&["307", "AWS_ENDPOINT_URL"]);
    assert!(other.take_log().requests.is_empty());
}

#[test]
fn a_refusal_says_whether_credentials_were_missing_or_rejected() {
    let server = Server::new(|_| error(403, "AccessDenied"));
    search(&server, &[], "s3://logs/a").fails(&["s3://logs/a: ", "AccessDenied", "are missing"]);
    assert_eq!(server.take_log().requests[0].target, "/logs/a");
    search(&server, &KEYS, "s3://logs/a").fails(&["were rejected"]);
    search(&server, &KEYS, "s3://KEY:hush@logs/a").fails(&["names no bucket"]);
    search(&server, &KEYS, "s3://logs/a/../b").fails(&["cannot be asked for"]);
}

#[test]
fn a_listing_that_never_ends_is_refused() {
    let page = "<ListBucketResult><IsTruncated>true</IsTruncated>\
        <NextContinuationToken>same</NextContinuationToken></ListBucketResult>";
    search(&Server::new(move |_| Response::new(200, page)), &KEYS, "s3://logs/").fails(&["circle"]);
}

#[test]
fn a_prefix_is_not_hidden_by_an_empty_object_or_a_refusal_of_its_name() {
    let store = Store::default();
    for (key, text) in [("z", ""), ("z/a", "line\n"), ("team/a", "line\n"), ("empty", "")] {
        store.put(key, text);
    }
    let server = store.serve(|_, it| (it.key() == "team").then(|| error(403, "AccessDenied")));
    for key in ["z", "team"] {
        let printed = search(&server, &KEYS, &format!("s3://logs/{key}")).ok();
        assert_eq!(printed, format!("s3://logs/{key}/a:line\n"));
    }
    search(&server, &KEYS, "s3://logs/empty").ends(1, &[]);
}

#[test]
fn a_key_is_a_glob_unless_an_object_has_that_name_and_only_matches_are_fetched() {
    let store = Store::default();
    for key in ["1.log", "2.log", "3.log", "[3].log", "old/1.log"] {
        store.put(key, "line\n");
    }
    let server = store.serve(|_, _| None);
    let names = |url| in_bucket(&server, &["vgrep", "-l", "line", url]);
    assert_eq!(names("s3://logs/[12].log").ok(), "s3://logs/1.log\ns3://logs/2.log\n");
    assert!(!server.take_log().requests.iter().any(|it| it.key().contains(['3', '/'])));
    assert_eq!(names("s3://logs/[3].log").ok(), "s3://logs/[3].log\n");
    assert_eq!(names("s3://logs/*/").ok(), "s3://logs/old/1.log\n");
    names("s3://logs/*.gz").fails(&["s3://logs/*.gz: ", "matches"]);
}

/// The objects `100` to `499`, each of one line of five bytes.
fn many_objects() -> Store {
    let store = Store::default();
    (100..500).for_each(|number| store.put(&number.to_string(), "line\n"));
    store
}

#[test]
fn a_store_that_keeps_failing_is_reported_once_and_left_alone() {
    for (status, code) in [(503, "SlowDown"), (400, "ExpiredToken")] {
        let server =
            many_objects().serve(move |_, it| (!it.key().is_empty()).then(|| error(status, code)));
        let ran = search(&server, &KEYS, "s3://logs/");
        assert_eq!(ran.said().lines().count(), 1, "{}", ran.said());
        ran.fails(&[
            "s3://logs/100: ",
            code,
            "the next 399 objects (1995 bytes), up to s3://logs/499",
        ]);
        assert!(!server.take_log().requests.iter().any(|request| request.key() == "499"));
    }
}

#[test]
fn a_store_is_given_up_at_the_fifth_failure_in_the_order_of_its_objects() {
    let is_failing = |key: String| ("110".."115").contains(&&key[..]);
    let server =
        many_objects().serve(move |_, it| is_failing(it.key()).then(|| error(400, "ExpiredToken")));
    let named: Vec<String> = (100..500).map(|key| format!("s3://logs/{key}")).collect();
    for urls in [vec!["s3://logs/"], named.iter().map(String::as_str).collect()] {
        let ran = in_bucket(&server, &[&["vgrep", "-j2", "-l", "line"], &urls[..]].concat());
        assert_eq!(ran.said().lines().count(), 1, "{}", ran.said());
        let printed = ran.fails(&["s3://logs/110: ", "the next 389 objects"]);
        assert!(printed.lines().eq(&named[..10]), "{printed}");
    }
}

#[test]
fn objects_that_are_forbidden_do_not_stop_the_search() {
    let is_forbidden =
        |key: String| key.starts_with('2') || ["400", "402", "403"].contains(&&key[..]);
    let server = many_objects()
        .serve(move |_, it| is_forbidden(it.key()).then(|| error(403, "AccessDenied")));
    let ran = search(&server, &KEYS, "s3://logs/");
    assert_eq!(ran.said().lines().count(), 4, "{}", ran.said());
    let printed =
        ran.fails(&["logs/200: ", "next 99 objects", "logs/400: ", "logs/402: ", "logs/403: "]);
    assert_eq!(printed.lines().count(), 297);
}

#[test]
fn objects_are_asked_for_together_whether_listed_or_named() {
    const TOGETHER: usize = 16;
    let named: Vec<String> = (100..100 + TOGETHER).map(|key| format!("s3://logs/{key}")).collect();
    for urls in [vec!["s3://logs/"], named.iter().map(String::as_str).collect()] {
        // No object is served until that many have been asked for.
        let (asked, changed) = (Mutex::new(0), Condvar::new());
        let server = many_objects().serve(move |_, request| {
            request.query("prefix").is_none().then(|| {
                let mut count = asked.lock().unwrap();
                *count += 1;
                changed.notify_all();
                let patience = Duration::from_secs(10);
                let waited = changed.wait_timeout_while(count, patience, |count| *count < TOGETHER);
                waited.unwrap().1.timed_out().then(|| error(400, "Alone"))
            })?
        });
        in_bucket(&server, &[&["vgrep", "-j2", "-c", "line"], &urls[..]].concat()).ok();
    }
}
