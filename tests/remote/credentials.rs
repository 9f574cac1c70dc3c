//! Who signs. All keys are made up, and `aws` is a script that stands in for it: `PATH` holds no other.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::server::{Request, Response, Server};
use crate::store::error;
use crate::{Ran, Variables, command, run, write};

const BASE_KEYS: &str = "aws_access_key_id = BASE\naws_secret_access_key = hush\n";

fn signer(request: &Request) -> String {
    let credential = request.query("X-Amz-Credential").unwrap_or("nobody".into());
    credential.split('/').next().unwrap().to_owned()
}

/// Every object holds the id of the key that signed for it.
fn naming_the_signer(request: &Request) -> Response {
    Response::part(format!("{}\n", signer(request)).as_bytes(), request)
}

/// A line of shell that prints credentials.
fn printing(key: &str, expiration: &str) -> String {
    format!(
        r#"echo '{{"Version":1,"AccessKeyId":"'{key}'","SecretAccessKey":"hush","Expiration":"{expiration}"}}'"#
    )
}

const NEVER: &str = "2999-01-01T00:00:00Z";

/// A home folder with one profile, which is also the current folder and all of `PATH`.
struct Home(TempDir);

impl Home {
    fn new(profile: &str) -> Self {
        let home = TempDir::new().unwrap();
        write(&home.path().join(".aws/config"), format!("[profile my work]\n{profile}"));
        Self(home)
    }

    /// Adds a program that notes its arguments in the file `calls`, and then runs `script`.
    fn with_program(self, name: &str, script: &str) -> Self {
        let text = format!("#!/bin/sh\nprintf '<%s>' \"$@\" >>calls; echo >>calls\n{script}\n");
        // A file cannot be run while it is open for writing. If this process opened it, a child that
        // another test is just starting could hold it open, so a shell writes it.
        let writer = Command::new("sh")
            .args(["-c", r#"printf %s "$1" >"$0" && chmod 755 "$0""#, name, &text])
            .current_dir(&self.0)
            .status();
        assert!(writer.unwrap().success());
        self
    }

    fn calls(&self) -> String {
        fs::read_to_string(self.0.path().join("calls")).unwrap()
    }

    /// Prints the objects of these keys.
    fn read(&self, server: &Server, more: Variables<'_>, keys: &[&str]) -> Ran {
        let home = self.0.path().to_str().unwrap();
        let own = [
            ("AWS_ENDPOINT_URL", &server.url[..]),
            ("AWS_PROFILE", "my work"),
            ("HOME", home),
            ("PATH", home),
        ];
        let mut command = command(&[&own, more].concat(), &["vgrep", "-h", ""]);
        command.args(keys.iter().map(|key| format!("s3://logs/{key}"))).current_dir(home);
        Ran(command.output().unwrap())
    }
}

#[test]
fn a_role_a_sign_on_and_a_login_go_through_the_cli_once() {
    let server = Server::new(naming_the_signer);
    for setting in ["role_arn = r", "sso_account_id = 1", "login_session = l"] {
        let home = Home::new(&format!("{BASE_KEYS}{setting}"));
        home.read(&server, &[], &["a"]).fails(&["profile 'my work' has", "aws is not on PATH"]);
        let home = home.with_program("aws", &printing("CLI", NEVER));
        assert_eq!(home.read(&server, &[], &["a", "b"]).ok(), "CLI\nCLI\n");
        assert_eq!(
            home.calls(),
            "<configure><export-credentials><--format><process><--profile=my work>\n"
        );
    }
    assert!(server.take_log().requests.iter().all(|request| signer(request) == "CLI"));
}

#[test]
fn a_credential_process_gets_its_arguments_without_a_shell() {
    let home = Home::new("credential_process = ~/helper 'a b' $HOME;x *")
        .with_program("helper", &printing("HELPER", NEVER));
    assert_eq!(home.read(&Server::new(naming_the_signer), &[], &["a"]).ok(), "HELPER\n");
    assert_eq!(home.calls(), "<a b><$HOME;x><*>\n");
}

#[test]
fn a_process_that_fails_is_run_once_and_nothing_takes_its_place() {
    let server = Server::new(naming_the_signer);
    for (script, words) in [
        (
            r#"echo hush; echo "bad $1, log in" >&2; exit 3"#,
            "status: 3) and said: bad [hidden] log in",
        ),
        ("echo hush", "did not print JSON"),
        (r#"echo '{"Version":1,"SecretAccessKey":"hush"}'"#, "has no AccessKeyId"),
    ] {
        let home = Home::new(&format!("{BASE_KEYS}credential_process = helper hush"))
            .with_program("helper", script);
        home.read(&server, &[], &["a", "b"]).fails(&["credential_process helper", words]);
        assert_eq!(home.calls().lines().count(), 1);
    }
    assert!(server.take_log().requests.is_empty());
}

/// Its program gives the key `OLD`, which has this expiration, and from then on `NEW`.
fn rotating(expiration: &str) -> Home {
    let script = format!(
        "if [ -e given ]; then {}; else : >given; {}; fi",
        printing("NEW", NEVER),
        printing("OLD", expiration)
    );
    Home::new("credential_process = helper").with_program("helper", &script)
}

#[test]
fn keys_are_renewed_when_their_date_or_the_store_says_so() {
    let waiting = Server::new(|request| match request.number {
        0 => error(503, "SlowDown").with("retry-after", "1"),
        _ => naming_the_signer(request),
    });
    assert_eq!(rotating("2000-01-01T00:00:00+00:00").read(&waiting, &[], &["a"]).ok(), "NEW\n");

    let refusing = Server::new(|request| match &signer(request)[..] {
        "NEW" => naming_the_signer(request),
        _ => error(400, "ExpiredToken"),
    });
    let home = rotating(NEVER);
    assert_eq!(home.read(&refusing, &[], &["a", "b", "c"]).ok(), "NEW\nNEW\nNEW\n");
    assert_eq!(home.calls().lines().count(), 2);

    let stuck =
        Home::new("credential_process = helper").with_program("helper", &printing("OLD", NEVER));
    stuck.read(&refusing, &[], &["a", "b", "c"]).fails(&["have expired"]);
    assert_eq!(stuck.calls().lines().count(), 2);
}

#[test]
fn a_web_identity_token_is_exchanged_at_sts() {
    let sts = Server::new(|request| {
        let expected = "Action=AssumeRoleWithWebIdentity&Version=2011-06-15&RoleArn=arn%3Arole\
            &RoleSessionName=vgrep&WebIdentityToken=hush%2B1";
        let keys = "<AccessKeyId>WEB</AccessKeyId><SecretAccessKey>hush</SecretAccessKey>";
        match request.number {
            0 => error(400, "IDPCommunicationError"),
            _ if **request.body != *expected.as_bytes() => error(400, "InvalidIdentityToken"),
            _ => Response::new(
                200,
                format!("<Response><Credentials>{keys}</Credentials></Response>"),
            ),
        }
    });
    let (server, home) = (Server::new(naming_the_signer), Home::new(BASE_KEYS));
    let variables = [
        ("AWS_ENDPOINT_URL_STS", &sts.url[..]),
        ("AWS_WEB_IDENTITY_TOKEN_FILE", "token"),
        ("AWS_ROLE_ARN", "arn:role"),
    ];
    home.read(&server, &variables, &["a"]).fails(&["web identity", "token: No such file"]);
    write(&home.0.path().join("token"), "hush+1\n");
    assert_eq!(home.read(&server, &variables, &["a"]).ok(), "WEB\n");
    write(&home.0.path().join("token"), "hush+2\n");
    home.read(&server, &variables, &["a"]).fails(&["at STS", "InvalidIdentityToken"]);
}

#[test]
fn a_metadata_service_is_asked_at_the_address_that_a_variable_gives() {
    let lease = r#"{"AccessKeyId":"LEASED","SecretAccessKey":"hush","Token":"T"}"#;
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
    let server = Server::new(|request| match request.query("X-Amz-Security-Token").as_deref() {
        Some("T") => naming_the_signer(request),
        _ => error(403, "AccessDenied"),
    });
    let read = |more: Variables<'_>| {
        run(
            &[&[("AWS_ENDPOINT_URL", &server.url[..])], more].concat(),
            &["vgrep", "LEASED", "s3://logs/a"],
        )
    };
    let task = ("AWS_CONTAINER_CREDENTIALS_FULL_URI", &service.at("task")[..]);
    read(&[("AWS_EC2_METADATA_SERVICE_ENDPOINT", &service.url)]).ok();
    read(&[task, ("AWS_CONTAINER_AUTHORIZATION_TOKEN", "pass")]).ok();
    read(&[task]).fails(&["metadata service", "401"]);
    read(&[]).fails(&["credentials are missing", "AWS_EC2_METADATA_SERVICE_ENDPOINT"]);
}
