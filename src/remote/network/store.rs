//! What objects on the web and in S3 have in common: how one is made, and opened.

use std::io;
use std::sync::Arc;

use super::health::Health;
use super::http::{Client, Failure, Headers, Length, Response};
use super::read::{self, Origin};
use crate::remote::object::{Found, Need, Object};

/// A path is tried as leading into an object only if that is named as a container is.
const CONTAINER_SUFFIXES: [&str; 9] =
    [".vf", ".tar", ".tgz", ".zip", ".jar", ".gz", ".xz", ".zst", ".bz2"];

/// An object that a listing gave. Nothing is sent yet.
pub fn listed(
    health: &Arc<Health>,
    name: Vec<u8>,
    size: Option<u64>,
    origin: impl Origin,
) -> Object {
    unopened(health, name, size, watched(health, origin))
}

/// An object that was named, if it exists.
pub fn named(
    health: &Arc<Health>,
    name: Vec<u8>,
    origin: impl Origin,
    need: Need,
) -> Result<Object, Failure> {
    let origin = watched(health, origin);
    match need {
        Need::Size => Ok(unopened(health, name, health.watch(|| read::len(&origin))?, origin)),
        Need::Content => {
            let opened = health.watch(|| read::open(&origin, &name, None))?;
            Ok(Object::new(name, opened.len, &health.outage, || Ok(opened)))
        }
    }
}

fn unopened(
    health: &Arc<Health>,
    name: Vec<u8>,
    size: Option<u64>,
    origin: Arc<dyn Origin>,
) -> Object {
    let (own_health, own_name) = (Arc::clone(health), name.clone());
    let open =
        move || own_health.watch(|| read::open(&origin, &own_name, size)).map_err(io::Error::from);
    Object::new(name, size, &health.outage, open)
}

/// The container that the missing object `name` leads into. `find` is told how much to cut off it.
pub fn container_of(name: &[u8], find: impl Fn(usize) -> Result<Object, Failure>) -> Option<Found> {
    /// Those of `https://host/`.
    const SLASHES_BEFORE_PATH: usize = 3;
    let is_container = |&end: &usize| {
        CONTAINER_SUFFIXES.iter().any(|suffix| name[..end].ends_with(suffix.as_bytes()))
    };
    let ends = memchr::memchr_iter(b'/', name).skip(SLASHES_BEFORE_PATH);
    ends.filter(is_container).find_map(|end| find(name.len() - end).ok()).map(Found::Inside)
}

fn watched(health: &Arc<Health>, origin: impl Origin) -> Arc<dyn Origin> {
    Arc::new(Watched { origin, health: Arc::clone(health) })
}

/// Sends nothing once its store has been given up, which also ends the retries that are under way.
struct Watched<O> {
    origin: O,
    health: Arc<Health>,
}

impl<O: Origin> Origin for Watched<O> {
    fn client(&self) -> &Client {
        self.origin.client()
    }

    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure> {
        self.health.check()?;
        self.origin.get(headers, length)
    }
}
