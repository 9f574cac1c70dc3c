//! Looks up a host's name once for many requests. ureq would do so for each, even on a kept
//! connection.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use ureq::config::Config;
use ureq::http::Uri;
use ureq::unversioned::resolver::{ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;

/// Short, because a store moves its clients off a failing server by changing its addresses.
const LIFE: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub struct CachingResolver<R> {
    inner: R,
    /// By scheme, host and port.
    lookups: Mutex<HashMap<String, Arc<HostLookup>>>,
}

#[derive(Debug)]
struct HostLookup {
    started: Instant,
    /// `None` if it failed.
    addresses: OnceLock<Option<ResolvedSocketAddrs>>,
}

impl<R> CachingResolver<R> {
    /// The lookup for `uri` that is done or under way, or else a new one.
    fn lookup_for(&self, uri: &Uri) -> Arc<HostLookup> {
        let mut lookups = self.lookups.lock().unwrap_or_else(PoisonError::into_inner);
        lookups.retain(|_, it| {
            it.started.elapsed() < LIFE && it.addresses.get().is_none_or(Option::is_some)
        });
        let key = format!("{:?} {:?}", uri.scheme(), uri.authority());
        let new = || Arc::new(HostLookup { started: Instant::now(), addresses: OnceLock::new() });
        Arc::clone(lookups.entry(key).or_insert_with(new))
    }
}

impl<R: Resolver> Resolver for CachingResolver<R> {
    fn resolve(
        &self,
        uri: &Uri,
        config: &Config,
        timeout: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let (lookup, mut own_error) = (self.lookup_for(uri), None);
        let resolve = || self.inner.resolve(uri, config, timeout);
        let addresses =
            lookup.addresses.get_or_init(|| resolve().map_err(|it| own_error = Some(it)).ok());
        match (addresses, own_error) {
            (Some(addresses), _) => Ok(addresses.clone()),
            (None, Some(error)) => Err(error),
            // Another thread's lookup failed, and its error cannot be copied.
            (None, None) => resolve(),
        }
    }
}

/// These send nothing.
#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU16, Ordering::Relaxed};

    use super::*;

    /// Fails at first, and then gives the number of the call as the port.
    #[derive(Debug, Default)]
    struct CountingResolver(AtomicU16);

    impl Resolver for CountingResolver {
        fn resolve(
            &self,
            _: &Uri,
            _: &Config,
            _: NextTimeout,
        ) -> Result<ResolvedSocketAddrs, ureq::Error> {
            let (call, mut addresses) = (self.0.fetch_add(1, Relaxed), self.empty());
            addresses.push(([127, 0, 0, 1], call).into());
            if call == 0 { Err(ureq::Error::HostNotFound) } else { Ok(addresses) }
        }
    }

    #[test]
    fn each_host_is_looked_up_once_and_a_failure_is_not_remembered() {
        let resolver = CachingResolver::<CountingResolver>::default();
        let call_for = |url: &str| {
            let found =
                resolver.resolve(&url.parse().unwrap(), &Config::default(), NextTimeout::default());
            found.ok().map(|addresses| addresses[0].port())
        };
        let urls = ["http://a.test/1", "http://a.test/1", "https://a.test/", "http://a.test/2"];
        assert_eq!(urls.map(call_for), [None, Some(1), Some(2), Some(1)]);
    }
}
