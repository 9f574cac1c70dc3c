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

use health::Health;
use http::{Client, Failure};
pub use s3::Upload;
use s3::{Bucket, S3};

use super::address::Address;
use super::object::{Found, Need, Overwrite};
use super::unread::NotOpened;

/// The connections, settings and credentials that one command's objects share.
#[derive(Clone, Default)]
pub struct Remote(Arc<Shared>);

#[derive(Default)]
struct Shared {
    web: OnceLock<Result<Arc<Client>, Failure>>,
    s3: OnceLock<Result<Arc<S3>, Failure>>,
    /// By [`Address::store`].
    healths: Mutex<HashMap<Vec<u8>, Arc<Health>>>,
    requests: Arc<AtomicU64>,
}

impl Remote {
    /// What `address` names.
    pub fn find(&self, address: &Address, need: Need) -> io::Result<Found> {
        self.look_up(address, need).map_err(|failure| NotOpened::error(failure.into(), 0))
    }

    fn look_up(&self, address: &Address, need: Need) -> Result<Found, Failure> {
        let health = Arc::clone(self.healths().entry(address.store()).or_default());
        if address.is_s3() {
            let (bucket, key) = self.locate(address)?;
            return s3::find(bucket, health, &key, need);
        }
        let client = self.0.web.get_or_init(|| Client::new(&self.0.requests, None).map(Arc::new));
        web::find(client.clone()?, &health, address, need)
    }

    /// Starts on an object at `address`. If one is there and may not be replaced, this or the
    /// upload's commit fails with [`io::ErrorKind::AlreadyExists`].
    pub fn upload(&self, address: &Address, overwrite: Overwrite) -> io::Result<Upload> {
        if !address.is_s3() {
            let message = "cannot be written to; of URLs, only s3:// can";
            return Err(io::Error::new(io::ErrorKind::Unsupported, message));
        }
        let (bucket, key) = self.locate(address)?;
        Upload::start(bucket, key, overwrite)
    }

    /// Whether some store failed so often that no more is read from it.
    pub fn has_given_up(&self) -> bool {
        self.healths().values().any(|health| health.check().is_err())
    }

    /// How many requests have been sent so far.
    pub fn requests(&self) -> u64 {
        self.0.requests.load(Relaxed)
    }

    fn locate(&self, address: &Address) -> Result<(Arc<Bucket>, String), Failure> {
        let s3 = self.0.s3.get_or_init(|| S3::from_environment(&self.0.requests).map(Arc::new));
        s3.clone()?.locate(address)
    }

    fn healths(&self) -> MutexGuard<'_, HashMap<Vec<u8>, Arc<Health>>> {
        self.0.healths.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
