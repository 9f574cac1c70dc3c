//! Signs a request for one bucket, and sends it.

use std::collections::HashMap;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rusty_s3::{Credentials, S3Action};
use url::Url;

use super::credentials::{Keyring, Login};
use super::profile::Profile;
use super::refusal::Refusal;
use super::settings::Settings;
use crate::remote::address::Address;
use crate::remote::network::environment::variable;
use crate::remote::network::http::{
    Backoff, Client, Failure, Headers, Length, Method, Request, Response,
};
use crate::remote::network::read::{ObjectOrigin, is_answer};

/// A signature is made for each attempt, so this need only allow for clocks that differ.
const SIGNATURE_SECONDS: u64 = 15 * 60;

pub struct S3 {
    client: Client,
    settings: Settings,
    keyring: Keyring,
    /// The region of each bucket that, according to the server, is not in the configured region.
    regions: Mutex<HashMap<String, String>>,
}

impl S3 {
    pub fn from_environment(requests: &Arc<AtomicU64>) -> Result<Self, Failure> {
        let profile = Profile::read(&variable)?;
        let settings = Settings::read(&variable, &profile)?;
        let keyring = Keyring::new(Login::choose(&variable, &profile, &settings.region)?);
        let client = Client::new(requests, settings.authorities.clone())?;
        Ok(Self { client, settings, keyring, regions: Mutex::default() })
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
        Ok((Arc::new(Bucket { s3: self, name: name.to_owned() }), key.to_owned()))
    }

    fn regions(&self) -> MutexGuard<'_, HashMap<String, String>> {
        self.regions.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A request, before it is signed.
pub struct Call<'a> {
    pub method: rusty_s3::Method,
    /// Empty for the bucket itself.
    pub key: &'a str,
    pub query: &'a [(&'a str, &'a str)],
    pub headers: Headers<'a>,
    pub body: &'a [u8],
    /// How long the reply's body may be.
    pub length: Length,
}

impl<'a> Call<'a> {
    pub fn new(method: rusty_s3::Method, key: &'a str, query: &'a [(&'a str, &'a str)]) -> Self {
        Self { method, key, query, headers: &[], body: &[], length: Length::Bounded }
    }
}

pub struct Bucket {
    s3: Arc<S3>,
    name: String,
}

impl Bucket {
    pub fn name_of(&self, key: &str) -> Vec<u8> {
        format!("s3://{}/{key}", self.name).into()
    }

    pub fn object(self: &Arc<Self>, key: String) -> impl ObjectOrigin + use<> {
        S3Object { bucket: Arc::clone(self), key }
    }

    pub fn backoff(&self) -> Backoff {
        self.s3.client.backoff()
    }

    /// One attempt. It is made again at once if the bucket turns out to be in another region, or
    /// the keys have expired and others can be had.
    pub fn send(&self, call: &Call<'_>) -> Result<Response, Failure> {
        let S3 { client, settings, keyring, .. } = &*self.s3;
        let Call { headers, body, length, .. } = *call;
        let method: Method = call.method.to_str().parse().expect("S3's methods are HTTP's");
        let mut keys = keyring.current(client)?;
        let mut region = self.s3.regions().get(&self.name).unwrap_or(&settings.region).clone();
        let (mut has_moved, mut has_renewed) = (false, false);
        loop {
            let url = &self.url(&region, keys.as_ref(), call)?;
            let response =
                client.send(&Request { method: method.clone(), url, headers, body, length })?;
            if response.status().is_success() || (method == Method::GET && is_answer(&response)) {
                return Ok(response);
            }
            let refusal = Refusal::read(response);
            if let Some(right) = refusal.region.as_ref().filter(|&it| *it != region && !has_moved) {
                self.s3.regions().insert(self.name.clone(), right.clone());
                (region, has_moved) = (right.clone(), true);
            } else if let Some(old) =
                keys.as_ref().filter(|_| refusal.is_of_expired_keys() && !has_renewed)
                && let Some(new) = keyring.replace(client, old)?
            {
                (keys, has_renewed) = (Some(new), true);
            } else {
                return Err(refusal.explain(keys.is_some()));
            }
        }
    }

    fn url(
        &self,
        region: &str,
        keys: Option<&Credentials>,
        call: &Call<'_>,
    ) -> Result<Url, Failure> {
        // A URL drops such parts, and would then name another object.
        if call.key.split('/').any(|part| matches!(part, "." | "..")) {
            return Err(Failure::lasting(
                "a key with . or .. between its slashes cannot be asked for",
            ));
        }
        let bucket = self.s3.settings.bucket(&self.name, region)?;
        let Some(keys) = keys else {
            // An unsigned URL is the same for every method.
            let mut action = bucket.get_object(None, call.key);
            call.query.iter().for_each(|&(name, value)| action.query_mut().insert(name, value));
            return Ok(action.sign(std::time::Duration::ZERO));
        };
        let mut query = call.query.to_vec();
        query.sort_unstable();
        Ok(rusty_s3::signing::sign(
            &jiff::Timestamp::now(),
            call.method,
            bucket.object_url(call.key),
            keys.key(),
            keys.secret(),
            keys.token(),
            region,
            SIGNATURE_SECONDS,
            query.into_iter(),
            std::iter::empty(),
        ))
    }
}

struct S3Object {
    bucket: Arc<Bucket>,
    key: String,
}

impl ObjectOrigin for S3Object {
    fn client(&self) -> &Client {
        &self.bucket.s3.client
    }

    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure> {
        self.bucket.send(&Call {
            headers,
            length,
            ..Call::new(rusty_s3::Method::Get, &self.key, &[])
        })
    }
}
