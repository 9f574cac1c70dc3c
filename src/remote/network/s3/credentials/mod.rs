//! The keys that sign requests. Those that expire are fetched when first needed, and renewed.
//!
//! | file | job |
//! | --- | --- |
//! | `login` | which source the variables and the profile choose |
//! | `program`, `web_identity`, `metadata` | the sources |
//! | `lease` | what a source gives |

mod lease;
mod login;
mod metadata;
mod program;
mod web_identity;

use std::sync::{Mutex, MutexGuard, PoisonError};

use rusty_s3::Credentials;

use self::lease::Lease;
use self::login::KeySource;
pub use self::login::Login;
use crate::remote::network::http::{Client, Failure};

pub struct Keyring {
    login: Login,
    /// What the source gave last. A failure is kept, so that the source is not asked again for each
    /// request. The lock is held while it is asked, so that it is asked once.
    lease: Mutex<Option<Result<Lease, Failure>>>,
}

impl Keyring {
    pub fn new(login: Login) -> Self {
        Self { login, lease: Mutex::default() }
    }

    /// The keys to sign with now. `None` if requests go unsigned.
    pub fn current(&self, client: &Client) -> Result<Option<Credentials>, Failure> {
        let source = match &self.login {
            Login::Anonymous => return Ok(None),
            Login::Keys(keys) => return Ok(Some(keys.clone())),
            Login::Leased(source) => source,
        };
        let mut held = self.lock();
        let lease = match held.take() {
            None => source.ask(client),
            Some(Ok(old)) if old.is_due() => renewed(old, source, client),
            Some(kept) => kept,
        };
        held.insert(lease).clone().map(|lease| Some(lease.keys))
    }

    /// Other keys in place of `expired`, which the store has refused sooner than their source said.
    pub fn replace(
        &self,
        client: &Client,
        expired: &Credentials,
    ) -> Result<Option<Credentials>, Failure> {
        let Login::Leased(source) = &self.login else { return Ok(None) };
        let mut held = self.lock();
        let lease = match held.take() {
            Some(Ok(old)) if old.keys != *expired || old.was_given_again => Ok(old),
            Some(Err(failure)) => Err(failure),
            _ => source.ask(client).map(|new| new.in_place_of(expired)),
        };
        held.insert(lease).clone().map(|lease| Some(lease.keys).filter(|keys| keys != expired))
    }

    fn lock(&self) -> MutexGuard<'_, Option<Result<Lease, Failure>>> {
        self.lease.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// If the source fails, the old keys serve for as long as they last.
fn renewed(old: Lease, source: &KeySource, client: &Client) -> Result<Lease, Failure> {
    source.ask(client).or_else(|failure| old.prolonged().ok_or(failure))
}
