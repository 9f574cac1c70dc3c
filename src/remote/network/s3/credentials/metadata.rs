//! Credentials from an instance's or a container's own service.

use std::fs;
use std::path::PathBuf;

use url::Url;

use super::lease::Lease;
use crate::remote::network::http::{Client, Failure, Headers, Method, Request, text};

pub enum Service {
    /// An instance's, by version 2 of its protocol.
    Instance(Url),
    Container {
        url: Url,
        token: Option<String>,
        token_file: Option<PathBuf>,
    },
}

impl Service {
    /// One attempt.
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
                let read = |path: &PathBuf| {
                    fs::read_to_string(path)
                        .map_err(|cause| Failure::lasting(format!("{}: {cause}", path.display())))
                };
                let token = token_file.as_ref().map(read).transpose()?.or_else(|| token.clone());
                let header = token.as_deref().map(|token| ("authorization", token.trim()));
                text_at(client, Method::GET, url, header.as_slice())?
            }
        };
        Lease::of_json(&serde_json::from_str(&text).unwrap_or_default())
    }
}

fn text_at(
    client: &Client,
    method: Method,
    url: &Url,
    headers: Headers<'_>,
) -> Result<String, Failure> {
    let mut response = client.send_directly(&Request::new(method, url, headers))?;
    if !response.status().is_success() {
        return Err(Failure::of_status(&response, ""));
    }
    Ok(text(&mut response)?)
}
