//! Replies of S3's that a server on one machine does not give, as S3's documentation describes them.

use crate::server::{Request, Response, Server};
use crate::{Ran, run};

const KEYS: [(&str, &str); 2] = [("AWS_ACCESS_KEY_ID", "KEY"), ("AWS_SECRET_ACCESS_KEY", "hush")];

fn search(server: &Server, variables: &[(&str, &str)], url: &str) -> Ran {
    run(&[&[("AWS_ENDPOINT_URL", &server.url[..])], variables].concat(), &["vgrep", "line", url])
}

fn error(status: u16, code: &str, more: &str) -> Response {
    Response::new(
        status,
        format!("<Error><Code>{code}</Code><Message>hush</Message>{more}</Error>"),
    )
}

fn object(request: &Request) -> Response {
    Response::part(b"a line\n", request)
}

#[test]
fn a_request_is_signed_again_for_the_region_that_the_server_names() {
    let wrong_region: [fn() -> Response; 2] = [
        || error(301, "PermanentRedirect", "").with("x-amz-bucket-region", "eu-west-3"),
        || error(400, "AuthorizationQueryParametersError", "<Region>eu-west-3</Region>"),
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
    let server =
        Server::new(|it| if it.number < 3 { error(503, "SlowDown", "") } else { object(it) });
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
    let server = Server::new(|_| error(403, "AccessDenied", ""));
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
fn a_metadata_service_is_asked_at_the_address_that_a_variable_gives() {
    let lease = r#"{"AccessKeyId":"LEASED","SecretAccessKey":"hush","Token":"T","Expiration":"2999-01-01T00:00:00Z"}"#;
    let service = Server::new(move |it| {
        let token = it.header("x-aws-ec2-metadata-token").or(it.header("authorization"));
        match (&it.method[..], it.path(), token) {
            ("PUT", "/latest/api/token", _) => Response::new(200, "pass"),
            ("GET", "/latest/meta-data/iam/security-credentials/", Some("pass")) => {
                Response::new(200, "role")
            }
            ("GET", "/latest/meta-data/iam/security-credentials/role" | "/task", Some("pass")) => {
                Response::new(200, lease)
            }
            _ => Response::new(401, ""),
        }
    });
    let is_leased =
        |it: &Request| it.target.contains("LEASED") && it.target.contains("Security-Token=T");
    let server =
        Server::new(
            move |it| if is_leased(it) { object(it) } else { error(403, "AccessDenied", "") },
        );
    let task = ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &service.at("task")[..]);
    search(&server, &[("AWS_EC2_METADATA_SERVICE_ENDPOINT", &service.url)], "s3://logs/a").ok();
    search(&server, &[task, ("AWS_CONTAINER_AUTHORIZATION_TOKEN", "pass")], "s3://logs/a").ok();
    search(&server, &[task], "s3://logs/a").fails(&["metadata service", "401"]);
}
