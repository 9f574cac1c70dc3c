//! An object at an `http://` or `https://` URL.

use std::sync::{Arc, Mutex, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::percent_decode_str;
use url::Url;

use super::http::{Client, Failure, Headers, Length, Method, Request, Response, header};
use super::read::{ObjectOrigin, is_answer};
use super::store::{self, AddressLookup};
use crate::remote::address::Address;
use crate::remote::object::Found;

const MOST_REDIRECTS: usize = 10;

pub fn find(
    client: Arc<Client>,
    lookup: &AddressLookup,
    address: &Address,
) -> Result<Found, Failure> {
    let (whole, name) = (WebObject::new(client, address)?, address.name());
    let named =
        |cut: usize| lookup.named(name[..name.len() - cut].to_vec(), whole.without_end(&name, cut));
    match named(0) {
        Err(missing) if missing.is_missing() => store::container_of(&name, named).ok_or(missing),
        found => found.map(Found::Object),
    }
}

struct WebObject {
    client: Arc<Client>,
    /// Without the user and the password.
    url: Url,
    /// The header that carries those. It goes only to the scheme, host and port of `url`.
    authorization: Option<String>,
    /// Where the redirects led last time, so that later requests can go straight there.
    moved_to: Mutex<Option<Url>>,
}

impl WebObject {
    fn new(client: Arc<Client>, address: &Address) -> Result<Self, Failure> {
        let rest = str::from_utf8(&address.rest);
        let rest = rest.map_err(|_| Failure::lasting("it is not a valid URL: it is not UTF-8"))?;
        let url = Url::parse(&format!("{}{rest}", address.scheme));
        let url =
            url.map_err(|cause| Failure::lasting(format!("it is not a valid URL: {cause}")))?;
        let authorization = (!url.username().is_empty() || url.password().is_some()).then(|| {
            let login = format!("{}:{}", url.username(), url.password().unwrap_or_default());
            let login: Vec<u8> = percent_decode_str(&login).collect();
            format!("Basic {}", BASE64_STANDARD.encode(login))
        });
        Ok(Self { client, url: bare(url), authorization, moved_to: Mutex::default() })
    }

    /// The object called `name` without its last `len` bytes, which are whole parts of the path.
    fn without_end(&self, name: &[u8], len: usize) -> Self {
        let mut url = self.url.clone();
        if let Ok(mut parts) = url.path_segments_mut() {
            for _slash in memchr::memchr_iter(b'/', &name[name.len() - len..]) {
                parts.pop();
            }
        }
        let (client, authorization) = (Arc::clone(&self.client), self.authorization.clone());
        Self { client, url, authorization, moved_to: Mutex::default() }
    }

    fn follow(
        &self,
        mut url: Url,
        headers: Headers<'_>,
        length: Length,
    ) -> Result<Response, Failure> {
        for _ in 0..=MOST_REDIRECTS {
            let login = self.authorization.as_deref().filter(|_| url.origin() == self.url.origin());
            let mut headers = headers.to_vec();
            headers.extend(login.map(|login| ("authorization", login)));
            let response = self
                .client
                .send(&Request { length, ..Request::new(Method::GET, &url, &headers) })?;
            if is_answer(&response) {
                *self.moved_to.lock().unwrap_or_else(PoisonError::into_inner) =
                    Some(url).filter(|url| *url != self.url);
                return Ok(response);
            }
            let location = header(&response, "location").and_then(|to| url.join(to).ok());
            let Some(next) = location.filter(|_| response.status().is_redirection()) else {
                let detail = match (response.status().as_u16(), login) {
                    (401 | 403, Some(_)) => "; the user and password were rejected",
                    (401, None) => "; credentials are missing, and go in the URL as user:password@",
                    _ => "",
                };
                return Err(Failure::of_status(&response, detail));
            };
            if next.scheme() != "https" && (next.scheme(), url.scheme()) != ("http", "http") {
                return Err(Failure::lasting(format!(
                    "it redirects from {} to {}, which is not followed",
                    url.scheme(),
                    next.scheme()
                )));
            }
            url = bare(next);
        }
        Err(Failure::lasting(format!("it redirects over {MOST_REDIRECTS} times")))
    }
}

impl ObjectOrigin for WebObject {
    fn client(&self) -> &Client {
        &self.client
    }

    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure> {
        let moved_to = self.moved_to.lock().unwrap_or_else(PoisonError::into_inner).clone();
        match moved_to.map(|url| self.follow(url, headers, length)) {
            // A redirect often leads to a URL that is signed for a short while.
            Some(Err(failure)) if failure.is_refusal() => {}
            Some(outcome) => return outcome,
            None => {}
        }
        self.follow(self.url.clone(), headers, length)
    }
}

/// `url` without a user, a password or a fragment.
fn bare(mut url: Url) -> Url {
    // These fail only for a URL that can have neither.
    _ = url.set_username("");
    _ = url.set_password(None);
    url.set_fragment(None);
    url
}
