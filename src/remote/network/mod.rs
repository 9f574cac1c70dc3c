//! The part of [`remote`](super) that needs the cargo feature of that name.
//!
//! | module | job |
//! | --- | --- |
//! | `web`, `s3` | where an object's requests go, and with what credentials |
//! | `read` | an object's bytes, as a stream or by ranges |
//! | `http` | one request, and its retries |

mod environment;
mod http;
mod read;
mod s3;
mod web;

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use http::{Client, Failure};
use read::Origin;
use s3::S3;
use web::WebObject;

use super::address::Address;
use super::object::{Found, Object};
use crate::input::natural_order;

/// A path is tried as leading into an object only if that is named as a container is.
const CONTAINER_SUFFIXES: [&str; 9] =
    [".vf", ".tar", ".tgz", ".zip", ".jar", ".gz", ".xz", ".zst", ".bz2"];

/// The connections and settings that one search's objects share.
#[derive(Default)]
pub struct Remote {
    web: OnceLock<Result<Arc<Client>, Failure>>,
    s3: OnceLock<Result<Arc<S3>, Failure>>,
    requests: Arc<AtomicU64>,
}

impl Remote {
    pub fn find(&self, address: &Address) -> io::Result<Found> {
        if address.is_s3() { self.find_in_s3(address) } else { self.find_on_web(address) }
    }

    /// How many requests have been sent so far.
    pub fn requests(&self) -> u64 {
        self.requests.load(Relaxed)
    }

    fn find_on_web(&self, address: &Address) -> io::Result<Found> {
        let client = self.web.get_or_init(|| Client::new(&self.requests, None).map(Arc::new));
        let (whole, name) = (WebObject::new(client.clone()?, address)?, address.name());
        let open = |cut: usize| {
            object(name[..name.len() - cut].to_vec(), None, whole.without_end(&name, cut)).ready()
        };
        match open(0) {
            Err(missing) if missing.kind() == ErrorKind::NotFound => {
                container_of(&name, open).ok_or(missing)
            }
            opened => opened.map(Found::Object),
        }
    }

    fn find_in_s3(&self, address: &Address) -> io::Result<Found> {
        let s3 = self.s3.get_or_init(|| S3::from_environment(&self.requests).map(Arc::new));
        let (bucket, key) = s3.clone()?.locate(address)?;
        let list = |prefix: &str| -> io::Result<Vec<Object>> {
            let mut objects: Vec<Object> = (bucket.list(prefix)?.into_iter())
                .map(|(key, size)| object(bucket.name_of(&key), Some(size), bucket.object(key)))
                .collect();
            objects.sort_by(|a, b| folder_order(a.name(), b.name()));
            Ok(objects)
        };
        if key.is_empty() || key.ends_with('/') {
            return match list(&key)? {
                none if none.is_empty() && !key.is_empty() => {
                    Err(io::Error::new(ErrorKind::NotFound, "no object has this prefix"))
                }
                objects => Ok(Found::Prefix(objects)),
            };
        }
        let open = |cut: usize| {
            let key = &key[..key.len() - cut];
            object(bucket.name_of(key), None, bucket.object(key.to_owned())).ready()
        };
        match open(0) {
            Err(missing) if missing.kind() == ErrorKind::NotFound => match list(&format!("{key}/"))
            {
                Ok(objects) if !objects.is_empty() => Ok(Found::Prefix(objects)),
                Err(error) if error.kind() == ErrorKind::Other => Err(error),
                _ => container_of(&address.name(), open).ok_or(missing),
            },
            opened => opened.map(Found::Object),
        }
    }
}

/// The container that the missing object `name` leads into. `open` is told how much to cut off it.
fn container_of(name: &[u8], open: impl Fn(usize) -> io::Result<Object>) -> Option<Found> {
    /// Those of `https://host/`.
    const SLASHES_BEFORE_PATH: usize = 3;
    let is_container = |&end: &usize| {
        CONTAINER_SUFFIXES.iter().any(|suffix| name[..end].ends_with(suffix.as_bytes()))
    };
    let ends = memchr::memchr_iter(b'/', name).skip(SLASHES_BEFORE_PATH);
    ends.filter(is_container).find_map(|end| open(name.len() - end).ok()).map(Found::Inside)
}

/// Natural order, a part of the path at a time.
fn folder_order(a: &[u8], b: &[u8]) -> std::cmp::Ordering {
    let is_slash = |byte: &u8| *byte == b'/';
    let mut orders = a.split(is_slash).zip(b.split(is_slash)).map(|(a, b)| natural_order(a, b));
    orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
}

fn object(name: Vec<u8>, size: Option<u64>, origin: impl Origin) -> Object {
    let (origin, own_name) = (Arc::new(origin), name.clone());
    Object::new(name, size, move || read::open(origin, &own_name, size))
}
