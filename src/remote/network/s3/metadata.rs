//! Credentials from a service that the environment gives the address of. No address is assumed.

use std::fs;

use jiff::{SignedDuration, Timestamp};
use rusty_s3::Credentials;
use serde_json::Value;
use ureq::http::Method;
use url::Url;

use crate::remote::network::http::{Client, Failure, Headers};

/// Credentials are asked for again this long before they expire.
const MARGIN: SignedDuration = SignedDuration::from_mins(4);
const MOST_REPLY_LEN: u64 = 64 << 10;

pub enum Service {
    /// An instance's, by version 2 of its protocol.
    Instance(Url),
    Container {
        url: Url,
        token: Option<String>,
        token_file: Option<String>,
    },
}

pub struct Lease {
    pub credentials: Credentials,
    expires: Option<Timestamp>,
}

impl Lease {
    pub fn is_fresh(&self) -> bool {
        self.expires.is_none_or(|expires| Timestamp::now().duration_until(expires) > MARGIN)
    }

    fn parse(text: &str) -> Option<Self> {
        let reply: Value = serde_json::from_str(text).ok()?;
        let field = |name: &str| reply.get(name)?.as_str();
        let (key, secret) = (field("AccessKeyId")?, field("SecretAccessKey")?);
        let credentials =
            Credentials::new_with_token(key, secret, field("Token").unwrap_or_default());
        Some(Self { credentials, expires: field("Expiration").and_then(|it| it.parse().ok()) })
    }
}

impl Service {
    pub fn ask(&self, client: &Client) -> Result<Lease, Failure> {
        let text = match self {
            Self::Instance(base) => {
                let at = |path: &str| {
                    let mut url = base.clone();
                    url.set_path(&format!("/latest/{path}"));
                    url
                };
                let life = [("x-aws-ec2-metadata-token-ttl-seconds", "60")];
                let token = text_at(client, Method::PUT, &at("api/token"), &life)?;
                let headers = [("x-aws-ec2-metadata-token", token.trim())];
                let roles = "meta-data/iam/security-credentials/";
                let role = text_at(client, Method::GET, &at(roles), &headers)?;
                text_at(client, Method::GET, &at(&format!("{roles}{}", role.trim())), &headers)?
            }
            Self::Container { url, token, token_file } => {
                let read = |path: &String| {
                    fs::read_to_string(path).map_err(|it| Failure::lasting(format!("{path}: {it}")))
                };
                let token = token_file.as_ref().map(read).transpose()?.or_else(|| token.clone());
                let header = token.as_deref().map(|token| ("authorization", token.trim()));
                text_at(client, Method::GET, url, header.as_slice())?
            }
        };
        Lease::parse(&text).ok_or_else(|| Failure::lasting("its reply holds none"))
    }
}

fn text_at(
    client: &Client,
    method: Method,
    url: &Url,
    headers: Headers<'_>,
) -> Result<String, Failure> {
    let mut response = client.ask_directly(method, url, headers)?;
    if !response.status().is_success() {
        return Err(Failure::of_status(&response, ""));
    }
    Ok(response.body_mut().with_config().limit(MOST_REPLY_LEN).read_to_string()?)
}
