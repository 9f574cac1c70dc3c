//! The part of [`remote`](super) that needs the cargo feature of that name.
//!
//! Each module uses only those below it.
//!
//! | module | job |
//! | --- | --- |
//! | `web`, `s3` | what an address names, where its requests go, and with what credentials |
//! | `store`, `health` | making an [`Object`](super::Object), and giving up on a store that keeps failing |
//! | `read` | an object's bytes, as a stream or by ranges |
//! | `http` | one request, and its retries |

mod environment;
mod health;
mod http;
mod read;
mod s3;
mod store;
mod web;

use std::collections::HashMap;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use http::{Client, Failure};
pub use s3::Upload;
use s3::{Bucket, S3};
use store::{AddressLookup, RemoteStore};

use super::address::Address;
use super::object::{Found, Need, Overwrite};
use super::soon::{Soon, in_order};
use super::unread::NotOpened;

/// The connections, settings and credentials that one command's objects share.
#[derive(Clone, Default)]
pub struct Remote(Arc<RemoteState>);

#[derive(Default)]
struct RemoteState {
    web: OnceLock<Result<Arc<Client>, Failure>>,
    s3: OnceLock<Result<Arc<S3>, Failure>>,
    /// By [`Address::store`].
    stores: Mutex<HashMap<Vec<u8>, Arc<RemoteStore>>>,
    requests: Arc<AtomicU64>,
}

impl Remote {
    /// What `address` names.
    pub fn find(&self, address: &Address, need: Need) -> io::Result<Found> {
        self.start_lookup(address.clone(), need).wait().map_err(lookup_error)
    }

    /// What each of `addresses` names, in order. Once the first is asked for, many are looked up at once.
    pub fn find_all<A: Iterator<Item = Address>>(
        &self,
        addresses: A,
        need: Need,
    ) -> impl Iterator<Item = io::Result<Found>> + use<A> {
        let remote = self.clone();
        let lookups = addresses.map(move |address| remote.start_lookup(address, need));
        in_order(lookups).map(|found| found.map_err(lookup_error))
    }

    fn start_lookup(&self, address: Address, need: Need) -> Soon<Result<Found, Failure>> {
        let store = Arc::clone(self.stores().entry(address.store()).or_default());
        let remote = self.clone();
        store.look_up(need, move |lookup| remote.look_up(&address, lookup))
    }

    fn look_up(&self, address: &Address, lookup: AddressLookup) -> Result<Found, Failure> {
        if address.is_s3() {
            let (bucket, key) = self.locate(address)?;
            return s3::find(bucket, lookup, &key);
        }
        let client = self.0.web.get_or_init(|| Client::new(&self.0.requests, None).map(Arc::new));
        web::find(client.clone()?, &lookup, address)
    }

    /// Starts to write an object at `address`. If one is there and may not be replaced, this or the
    /// upload's commit fails with [`io::ErrorKind::AlreadyExists`].
    pub fn upload(&self, address: &Address, overwrite: Overwrite) -> io::Result<Upload> {
        if !address.is_s3() {
            let message = "cannot be written to; of URLs, only s3:// can";
            return Err(io::Error::new(io::ErrorKind::Unsupported, message));
        }
        let (bucket, key) = self.locate(address)?;
        Upload::start(bucket, key, overwrite)
    }

    /// Whether any store failed so often that its later objects were not tried.
    pub fn has_given_up(&self) -> bool {
        self.stores().values().any(|store| store.has_given_up())
    }

    /// How many requests have been sent so far.
    pub fn requests(&self) -> u64 {
        self.0.requests.load(Relaxed)
    }

    fn locate(&self, address: &Address) -> Result<(Arc<Bucket>, String), Failure> {
        let s3 = self.0.s3.get_or_init(|| S3::from_environment(&self.0.requests).map(Arc::new));
        s3.clone()?.locate(address)
    }

    fn stores(&self) -> MutexGuard<'_, HashMap<Vec<u8>, Arc<RemoteStore>>> {
        self.0.stores.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn lookup_error(failure: Failure) -> io::Error {
    NotOpened::error(failure.into(), 0)
}
