//! What objects on the web and in S3 have in common: how one is looked up and opened.

use std::sync::Arc;

use super::health::{Health, Ticket};
use super::http::{Client, Failure, Headers, Length, Response};
use super::read::{self, ObjectOrigin};
use crate::remote::object::{Found, Need, Object};
use crate::remote::soon::Soon;

/// A path is tried as leading into an object only if that object's name ends in one of these.
const CONTAINER_SUFFIXES: [&str; 9] =
    [".vf", ".tar", ".tgz", ".zip", ".jar", ".gz", ".xz", ".zst", ".bz2"];

/// One bucket, or one web server.
///
/// Addresses are looked up long before the objects under earlier ones are opened. So the two kinds
/// of attempt are counted apart, and a failing address cannot stop an object that comes before it.
#[derive(Default)]
pub struct RemoteStore {
    lookups: Health,
    openings: Arc<Health>,
}

impl RemoteStore {
    /// Starts `find`, which works out what one address names.
    pub fn look_up(
        &self,
        need: Need,
        find: impl FnOnce(AddressLookup) -> Result<Found, Failure> + Send + 'static,
    ) -> Soon<Result<Found, Failure>> {
        let openings = Arc::clone(&self.openings);
        self.lookups
            .start(move |ticket| find(AddressLookup { ticket: ticket.clone(), openings, need }))
    }

    pub fn has_given_up(&self) -> bool {
        self.lookups.has_given_up() || self.openings.has_given_up()
    }
}

/// Makes the objects that the lookup of one address finds.
#[derive(Clone)]
pub struct AddressLookup {
    pub ticket: Ticket,
    openings: Arc<Health>,
    need: Need,
}

impl AddressLookup {
    /// An object that a listing gave. Nothing is sent yet.
    pub fn listed(&self, name: Vec<u8>, size: u64, origin: impl ObjectOrigin) -> Object {
        self.unopened(name, Some(size), Arc::new(origin))
    }

    /// An object that was named, if it exists.
    pub fn named(&self, name: Vec<u8>, origin: impl ObjectOrigin) -> Result<Object, Failure> {
        let origin: Arc<dyn ObjectOrigin> = Arc::new(origin);
        let guarded = guarded(Arc::clone(&origin), &self.ticket);
        match self.need {
            Need::Size => Ok(self.unopened(name, read::len(&guarded)?, origin)),
            Need::Content => {
                let opened = read::open(&guarded, &name, None)?;
                Ok(Object::new(name, opened.len, || Soon::Ready(Ok(opened))))
            }
        }
    }

    fn unopened(&self, name: Vec<u8>, size: Option<u64>, origin: Arc<dyn ObjectOrigin>) -> Object {
        let openings = Arc::clone(&self.openings);
        Object::new(name.clone(), size, move || {
            openings.start(move |ticket| read::open(&guarded(origin, ticket), &name, size))
        })
    }
}

/// The container that the missing object `name` leads into. `find` looks up `name` without the
/// given number of bytes at its end.
pub fn container_of(name: &[u8], find: impl Fn(usize) -> Result<Object, Failure>) -> Option<Found> {
    /// As in `https://host/`.
    const SLASHES_BEFORE_PATH: usize = 3;
    let is_container = |&end: &usize| {
        CONTAINER_SUFFIXES.iter().any(|suffix| name[..end].ends_with(suffix.as_bytes()))
    };
    let ends = memchr::memchr_iter(b'/', name).skip(SLASHES_BEFORE_PATH);
    ends.filter(is_container).find_map(|end| find(name.len() - end).ok()).map(Found::Inside)
}

fn guarded(origin: Arc<dyn ObjectOrigin>, ticket: &Ticket) -> Arc<dyn ObjectOrigin> {
    Arc::new(GuardedOrigin { origin, ticket: ticket.clone() })
}

/// Sends nothing once the store has been given up at an earlier object. That also ends the retries
/// that are under way.
struct GuardedOrigin {
    origin: Arc<dyn ObjectOrigin>,
    ticket: Ticket,
}

impl ObjectOrigin for GuardedOrigin {
    fn client(&self) -> &Client {
        self.origin.client()
    }

    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure> {
        self.ticket.check()?;
        self.origin.get(headers, length)
    }
}
