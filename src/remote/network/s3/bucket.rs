//! Signs a request for one bucket, and sends it.

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rusty_s3::{Credentials, S3Action};
use url::Url;

use super::metadata::Lease;
use super::settings::{Login, Settings, is_region};
use super::xml;
use crate::member::printable;
use crate::remote::address::Address;
use crate::remote::network::environment::variable;
use crate::remote::network::http::{Client, Failure, Headers, Length, Response, header};
use crate::remote::network::read::{Origin, is_answer};

/// A signature is made for each attempt, so this need only allow for clocks that differ.
const SIGNATURE_LIFE: Duration = Duration::from_secs(15 * 60);
const MOST_ERROR_LEN: u64 = 64 << 10;

pub struct S3 {
    pub(super) client: Client,
    settings: Settings,
    /// The credentials that a metadata service gave last.
    lease: Mutex<Option<Lease>>,
}

impl S3 {
    pub fn from_environment(requests: &Arc<AtomicU64>) -> Result<Self, Failure> {
        let settings = Settings::read(&variable)?;
        let client = Client::new(requests, settings.authorities.clone())?;
        Ok(Self { client, settings, lease: Mutex::default() })
    }

    /// The bucket and the key in `address`.
    pub fn locate(self: Arc<Self>, address: &Address) -> Result<(Arc<Bucket>, String), Failure> {
        let text = str::from_utf8(&address.rest);
        let text = text.map_err(|_| Failure::lasting("it is not UTF-8, as every key in S3 is"))?;
        let (name, key) = text.split_once('/').unwrap_or((text, ""));
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
        if !name.starts_with(|first: char| first.is_ascii_alphanumeric())
            || !name.bytes().all(is_plain)
        {
            return Err(Failure::lasting(
                "it names no bucket; write s3://BUCKET/KEY, with any credentials in AWS_ACCESS_KEY_ID \
                 and AWS_SECRET_ACCESS_KEY",
            ));
        }
        let region = Mutex::new(self.settings.region.clone());
        Ok((Arc::new(Bucket { s3: self, name: name.to_owned(), region }), key.to_owned()))
    }

    fn credentials(&self) -> Result<Option<Credentials>, Failure> {
        let service = match &self.settings.login {
            Login::Anonymous => return Ok(None),
            Login::Keys(credentials) => return Ok(Some(credentials.clone())),
            Login::Service(service) => service,
        };
        let mut lease = self.lease.lock().unwrap_or_else(PoisonError::into_inner);
        if !lease.as_ref().is_some_and(Lease::is_fresh) {
            let doing = "asking the metadata service for credentials";
            *lease = Some(service.ask(&self.client).map_err(|it| it.while_doing(doing))?);
        }
        Ok(lease.as_ref().map(|lease| lease.credentials.clone()))
    }
}

pub struct Bucket {
    pub(super) s3: Arc<S3>,
    name: String,
    /// The configured one, until the server names another.
    region: Mutex<String>,
}

impl Bucket {
    pub fn name_of(&self, key: &str) -> Vec<u8> {
        format!("s3://{}/{key}", self.name).into()
    }

    pub fn object(self: &Arc<Self>, key: String) -> impl Origin + use<> {
        S3Object { bucket: Arc::clone(self), key }
    }

    /// One attempt, which is made again at once if the bucket turns out to be in another region.
    pub(super) fn get(
        &self,
        key: &str,
        query: &[(&str, &str)],
        headers: Headers<'_>,
        length: Length,
    ) -> Result<Response, Failure> {
        let credentials = self.s3.credentials()?;
        let mut region = self.region.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let mut has_moved = false;
        loop {
            let url = self.url(&region, credentials.as_ref(), key, query)?;
            let mut response = self.s3.client.get(&url, headers, length)?;
            if is_answer(&response) {
                return Ok(response);
            }
            let refusal = Refusal::read(&mut response);
            match refusal.region {
                Some(right) if right != region && !has_moved => {
                    self.region.lock().unwrap_or_else(PoisonError::into_inner).clone_from(&right);
                    (region, has_moved) = (right, true);
                }
                _ => {
                    return Err(explain(&response, refusal.code.as_deref(), credentials.is_some()));
                }
            }
        }
    }

    fn url(
        &self,
        region: &str,
        credentials: Option<&Credentials>,
        key: &str,
        query: &[(&str, &str)],
    ) -> Result<Url, Failure> {
        // A URL drops such parts, and would then name another object.
        if key.split('/').any(|part| matches!(part, "." | "..")) {
            return Err(Failure::lasting(
                "a key with . or .. between its slashes cannot be asked for",
            ));
        }
        let bucket = self.s3.settings.bucket(&self.name, region)?;
        let mut action = bucket.get_object(credentials, key);
        for &(name, value) in query {
            action.query_mut().insert(name, value);
        }
        Ok(action.sign(SIGNATURE_LIFE))
    }
}

struct S3Object {
    bucket: Arc<Bucket>,
    key: String,
}

impl Origin for S3Object {
    fn client(&self) -> &Client {
        &self.bucket.s3.client
    }

    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure> {
        self.bucket.get(&self.key, &[], headers, length)
    }
}

/// What an error's reply says. Its message is left out, since it may quote the request.
struct Refusal {
    code: Option<String>,
    /// Where the bucket is.
    region: Option<String>,
}

impl Refusal {
    fn read(response: &mut Response) -> Self {
        let body = response.body_mut().with_config().limit(MOST_ERROR_LEN).read_to_string();
        let body = body.unwrap_or_default();
        let document = roxmltree::Document::parse(&body).ok();
        let field = |name| xml::field(document.as_ref()?.root_element(), name);
        let region = header(response, "x-amz-bucket-region").or_else(|| field("Region"));
        Self {
            code: field("Code").map(str::to_owned),
            region: region.filter(|region| is_region(region)).map(str::to_owned),
        }
    }
}

fn explain(response: &Response, code: Option<&str>, is_signed: bool) -> Failure {
    let cause = match (response.status().as_u16(), code) {
        (_, Some("InvalidObjectState")) => {
            "; the object is in cold storage, and must be restored first"
        }
        (_, Some("RequestTimeTooSkewed")) => "; this machine's clock is wrong",
        (300..400, _) => {
            "; a redirect is not followed, so name the right endpoint in AWS_ENDPOINT_URL"
        }
        (400 | 401 | 403, _) if !is_signed => {
            "; credentials are missing: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE"
        }
        (_, Some("AccessDenied")) => {
            "; the credentials were rejected for this key, or it does not exist and they may not list its bucket"
        }
        (401 | 403, _) | (_, Some("ExpiredToken" | "InvalidToken")) => {
            "; the credentials were rejected"
        }
        _ => "",
    };
    let shown = code.map(|code| format!(" ({})", printable(code.as_bytes()))).unwrap_or_default();
    match code {
        Some("RequestTimeout") => Failure::passing("the server timed out"),
        _ => Failure::of_status(response, &(shown + cause)),
    }
}
