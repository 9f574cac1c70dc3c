//! Servers that behave, and servers that do not.

use std::io::Read;
use std::sync::OnceLock;
use std::time::Instant;

use crate::server::{Ending, Request, Response, Server};
use crate::{ARCHIVE, LOG, Ran, command, gzip, run, write};

fn serving(object: &'static [u8]) -> Server {
    Server::new(|request| Response::part(object, request).with("etag", "\"1\""))
}

/// Every line of the log, from the archive or from the log itself.
fn scan(url: &str) -> Ran {
    run(&[], &["vgrep", "-h", r"^line \d+ id", url])
}

#[test]
fn every_command_reads_an_archive_by_its_url() {
    let server = Server::new(|request| match request.path() {
        "/logs.vf" | "/unnamed" => Response::part(&ARCHIVE, request),
        _ => Response::new(404, ""),
    });
    let (url, folder) = (server.at("logs.vf?token=hush"), tempfile::tempdir().unwrap());
    let local = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    assert_eq!(scan(&url).ok(), *LOG);
    assert_eq!(scan(&server.at("unnamed")).ok(), *LOG);
    assert_eq!(run(&[], &["vf", "list", &url]).ok(), "app/a.log\nnotes\n");
    assert_eq!(run(&[], &["vf", "cat", &url, "app"]).ok(), *LOG);
    assert!(run(&[], &["vf", "info", &url]).ok().contains("of which files: 2"));
    run(&[], &["vf", "verify", &url]).ok();
    run(&[], &["vf", "extract", &url, "-C", &local("out")]).ok();
    assert_eq!(std::fs::read_to_string(local("out/app/a.log")).unwrap(), *LOG);
    run(&[], &["vf", "repack", "--fast", &url, "-o", &local("copy.vf")]).ok();
    assert_eq!(scan(&local("copy.vf")).ok(), *LOG);

    let printed = server.at("logs.vf/notes");
    assert_eq!(run(&[], &["vgrep", "-l", "more", &url, "/dev/null"]).ok(), format!("{printed}\n"));
    assert_eq!(run(&[], &["vgrep", "line", &printed]).ok(), "one more line\n");
    assert_eq!(run(&[], &["vf", "cat", &printed]).ok(), "one more line\n");
    run(&[], &["vgrep", "x", &server.at("logs.vf/absent")]).fails(&["no such file or member"]);
}

#[test]
fn only_what_is_needed_is_fetched_and_each_request_is_counted() {
    let server = serving(&ARCHIVE);
    let url = server.at("logs.vf");
    scan(&url).ok();
    let log = server.take_log();
    assert!(log.sent <= ARCHIVE.len() && log.requests.len() < 8);
    assert!(log.connections < log.requests.len());
    assert!(log.requests[2..].iter().all(|request| request.header("if-match") == Some("\"1\"")));

    run(&[], &["vf", "list", &url]).ok();
    assert_eq!(server.take_log().requests.len(), 2);

    let line = LOG.lines().nth(15_000).unwrap();
    let ran = run(&[], &["vgrep", "--stats", "-hF", &line[line.len() - 16..], &url]);
    let (said, log) = (ran.said(), server.take_log());
    assert_eq!(ran.ok(), format!("{line}\n"));
    assert!(log.sent < ARCHIVE.len() / 2, "{} of {}", log.sent, ARCHIVE.len());
    let row = said.lines().find_map(|row| row.strip_prefix("requests:"));
    assert_eq!(row.unwrap().trim(), log.requests.len().to_string());
}

#[test]
fn any_other_object_is_streamed_and_resumed_where_it_breaks_off() {
    for object in [LOG.as_bytes().to_vec(), gzip(LOG.as_bytes())] {
        let server = Server::new(move |request| {
            let ending = if request.number < 4 { Ending::HangsUp } else { Ending::GoesOn };
            Response::part(&object, request).ending(if request.number == 1 {
                Ending::GoesOn
            } else {
                ending
            })
        });
        assert_eq!(scan(&server.at("log")).ok(), *LOG);
    }
    let empty = serving(b"");
    assert_eq!(run(&[], &["vgrep", "-c", "", &empty.at("log")]).ends(1, &[]), "0\n");
    run(&[], &["vgrep", "x", &empty.at("logs.vf")]).fails(&["logs.vf"]);
}

#[test]
fn a_stream_is_dated_by_its_server() {
    let server = Server::new(|request| {
        Response::part(b"Mar  2 14:00:00 host up\n", request)
            .with("last-modified", "Tue, 03 Mar 2015 00:00:00 GMT")
    });
    let words =
        ["vgrep", "-c", "--since", "2015-03-02", "--until", "2015-03-03", "up", &server.at("log")];
    assert_eq!(run(&[("TZ", "UTC0")], &words).ok(), "1\n");
}

#[test]
fn odd_and_flaky_servers_give_the_same_lines() {
    let manners: [fn(&Request) -> Response; 7] = [
        |request| match request.number % 5 {
            1 => Response::new(503, "").with("retry-after", "0"),
            3 => Response::part(&ARCHIVE, request).ending(Ending::HangsUp),
            _ => Response::part(&ARCHIVE, request),
        },
        |_| Response::new(200, &ARCHIVE[..]),
        |request| match request.header("range") {
            Some(_) => Response::new(416, ""),
            None => Response::new(200, &ARCHIVE[..]),
        },
        |request| {
            let mut part = Response::part(&ARCHIVE, request);
            part.status = 200;
            part
        },
        |request| {
            Response::new(200, &ARCHIVE[..]).ending(if request.number < 2 {
                Ending::HangsUp
            } else {
                Ending::GoesOn
            })
        },
        |request| match request.header("range") {
            Some(range) if range.contains("=-") => Response::new(400, ""),
            _ => Response::part(&ARCHIVE, request),
        },
        |request| match request.header("if-match") {
            Some(_) => Response::new(412, ""),
            None => Response::part(&ARCHIVE, request).with("etag", "W/\"weak\""),
        },
    ];
    for (number, manner) in manners.into_iter().enumerate() {
        assert!(scan(&Server::new(manner).at("logs.vf")).ok() == *LOG, "manner {number}");
    }
}

#[test]
fn an_object_that_changes_is_said_to_have_changed_once() {
    let replacements: [fn(&Request) -> Response; 4] = [
        |_| Response::new(412, ""),
        |_| Response::new(404, ""),
        |request| Response::part(&ARCHIVE, request).with("etag", "\"2\""),
        |request| Response::part(&ARCHIVE[1..], request),
    ];
    for replacement in replacements {
        let server = Server::new(move |request| match request.number {
            0 | 1 => Response::part(&ARCHIVE, request).with("etag", "\"1\""),
            _ => replacement(request),
        });
        let ran = scan(&server.at("logs.vf"));
        assert_eq!(ran.said().lines().count(), 1, "{}", ran.said());
        ran.fails(&["logs.vf", "changed"]);
    }
}

#[test]
fn a_failure_that_does_not_pass_ends_in_a_message_without_secrets() {
    let url = |server: &Server| server.at("logs.vf?signature=hush").replace("://", "://me:hush@");
    for (status, words) in
        [(404, "404 Not Found"), (403, "were rejected"), (500, "500"), (302, "302")]
    {
        let server = Server::new(move |_| Response::new(status, ""));
        for program in [["vgrep", "x"], ["vf", "list"]] {
            let ran = run(&[], &[program[0], program[1], &url(&server)]);
            ran.fails(&[&server.at("logs.vf: "), words]);
        }
        assert!(server.take_log().requests.len() <= 18);
    }
    let silent =
        Server::new(|request| Response::part(&ARCHIVE, request).ending(Ending::FallsSilent));
    run(&[("VGREP_TIMEOUT", "1")], &["vgrep", "x", &url(&silent)]).fails(&["timed out"]);
    run(&[], &["vgrep", "x", "http://me:hush@127.0.0.1:port/logs.vf?hush"])
        .fails(&["not a valid URL"]);
}

#[test]
fn a_password_goes_to_its_own_server_and_follows_no_redirect_to_another() {
    let other = serving(&ARCHIVE);
    let elsewhere = other.at("logs.vf");
    let named = Server::new(move |request| match request.path() {
        "/logs.vf" => Response::new(301, "").with("location", "/moved"),
        "/moved" => Response::new(307, "").with("location", &elsewhere),
        _ => Response::new(302, "").with("location", request.path()),
    });
    assert_eq!(scan(&named.at("logs.vf").replace("://", "://me:hu%73h@")).ok(), *LOG);
    let (first, second) = (named.take_log().requests, other.take_log().requests);
    assert!(first.len() <= 4 && second.len() > 2);
    assert!(
        first.iter().all(|request| request.header("authorization") == Some("Basic bWU6aHVzaA=="))
    );
    assert!(second.iter().all(|request| request.header("authorization").is_none()));
    scan(&named.at("circle")).fails(&["redirects over 10 times"]);
}

#[test]
fn a_redirect_that_has_expired_is_asked_for_again() {
    let server = Server::new(|request| {
        // Only the requests that follow the opening of an archive name its version.
        let is_later = request.header("if-match").is_some();
        match request.path() {
            "/logs.vf" if is_later => Response::new(302, "").with("location", "/new"),
            "/logs.vf" => Response::new(302, "").with("location", "/old"),
            "/old" if is_later => Response::new(403, ""),
            _ => Response::part(&ARCHIVE, request).with("etag", "\"1\""),
        }
    });
    assert_eq!(scan(&server.at("logs.vf")).ok(), *LOG);
    assert!(server.take_log().requests.iter().any(|request| request.path() == "/new"));
}

#[test]
fn replies_with_a_weak_tag_are_never_joined() {
    let weak = |response: Response| response.with("etag", "W/\"same meaning\"");
    let server = Server::new(move |request| weak(Response::part(&ARCHIVE, request)));
    assert_eq!(scan(&server.at("logs.vf")).ok(), *LOG);
    assert!(server.take_log().requests.iter().any(|request| request.header("range").is_none()));

    let server =
        Server::new(move |it| weak(Response::part(LOG.as_bytes(), it)).ending(Ending::HangsUp));
    scan(&server.at("log")).fails(&["closed too soon"]);
    assert_eq!(server.take_log().requests.len(), 1);
}

#[test]
fn a_date_in_retry_after_is_waited_for_by_the_servers_clock() {
    let first = OnceLock::new();
    let server = Server::new(move |request| match request.number {
        0 => {
            first.get_or_init(Instant::now);
            Response::new(503, "")
                .with("date", "Tue, 03 Mar 2015 00:00:00 GMT")
                .with("retry-after", "Tue, 03 Mar 2015 00:00:01 GMT")
        }
        _ if first.wait().elapsed().as_secs() == 0 => Response::new(403, ""),
        _ => Response::part(b"line 1 id\n", request),
    });
    scan(&server.at("log")).ok();
}

#[test]
fn a_content_encoding_is_undone_or_refused() {
    let (text, level) = (LOG.as_bytes(), flate2::Compression::fast());
    let [mut zlib, mut raw] = [Vec::new(), Vec::new()];
    flate2::read::ZlibEncoder::new(text, level).read_to_end(&mut zlib).unwrap();
    flate2::read::DeflateEncoder::new(text, level).read_to_end(&mut raw).unwrap();
    let scan_as = |coding: &'static str, body: &[u8]| {
        let body = body.to_vec();
        scan(
            &Server::new(move |it| Response::part(&body, it).with("content-encoding", coding))
                .at("log"),
        )
    };
    for (coding, body) in [
        ("deflate", &zlib[..]),
        ("Deflate", &raw),
        ("gzip", &gzip(text)),
        ("deflate, gzip", &gzip(&zlib)),
        ("UTF-8", text),
    ] {
        assert!(scan_as(coding, body).ok() == *LOG, "{coding}");
    }
    // A Brotli stream of one stored block of 10 bytes.
    let brotli = b"\x90\x00\x10line 1 id\n\x03";
    assert_eq!(scan_as("br", brotli).ok(), "line 1 id\n");
    scan_as("br", &brotli[..8]).fails(&["log: "]);
    scan_as("deflate", &zlib[..1000]).fails(&["log: "]);
    scan_as("aes128gcm", text).fails(&["Content-Encoding: aes128gcm"]);
}

#[test]
fn a_proxy_serves_only_its_own_scheme_and_hosts() {
    let (server, proxy) = (serving(b"line\n"), Server::new(|_| Response::new(403, "")));
    let words = ["vgrep", "line", &server.at("log")];
    run(&[("https_proxy", &proxy.url)], &words).ok();
    run(&[("http_proxy", &proxy.url), ("no_proxy", "127.0.0.1")], &words).ok();
    run(&[("http_proxy", &proxy.url), ("no_proxy", ""), ("NO_PROXY", "127.0.0.0/8")], &words).ok();
    assert!(proxy.take_log().requests.is_empty());
    run(&[("http_proxy", &proxy.url)], &words).fails(&["proxy"]);
}

#[test]
fn a_local_path_of_the_same_name_wins() {
    let (server, folder) = (serving(b"far\n"), tempfile::tempdir().unwrap());
    write(&folder.path().join(server.at("log")), "near\n");
    let output = command(&[], &["vgrep", "", &server.at("log")]).current_dir(&folder).output();
    assert_eq!(Ran(output.unwrap()).ok(), "near\n");
    assert!(server.take_log().requests.is_empty());
}

#[test]
fn every_shard_reports_a_url_that_failed() {
    let server = Server::new(|_| Response::new(404, ""));
    for shard in ["1/2", "2/2"] {
        run(&[], &["vgrep", "--shard", shard, "x", &server.at("logs.vf")]).fails(&["404"]);
    }
}
