//! What a key names: an object, or else a prefix, a path into a container, or a glob.

use std::cmp::Ordering;
use std::sync::Arc;

use super::bucket::Bucket;
use super::glob::Glob;
use super::listing::{Depth, KeyListing, list};
use crate::input::natural_order;
use crate::remote::network::http::Failure;
use crate::remote::network::store::{self, AddressLookup};
use crate::remote::object::{Found, Object};

pub fn find(bucket: Arc<Bucket>, lookup: AddressLookup, key: &str) -> Result<Found, Failure> {
    let finder = KeyFinder { bucket, lookup };
    if key.is_empty() || key.ends_with('/') {
        return match finder.under(key) {
            Ok(objects) if key.is_empty() || !objects.is_empty() => Ok(Found::Prefix(objects)),
            Ok(_) => finder.matching(key, Failure::missing("no object has this prefix")),
            Err(refusal) if refusal.is_forbidden() => finder.matching(key, refusal),
            Err(failure) => Err(failure),
        };
    }

    let named = |cut: usize| finder.named(&key[..key.len() - cut]);
    let object = match named(0) {
        Ok(object) if !object.is_empty() => return Ok(Found::Object(object)),
        Err(failure) if !failure.is_refusal() => return Err(failure),
        // Some tools mark a folder with an empty object of its name. And if the user may list only
        // a part of a bucket, S3 says that a missing key is forbidden. In both cases, try the key
        // as a prefix.
        empty_or_refused => empty_or_refused,
    };
    match finder.under(&format!("{key}/")) {
        Ok(objects) if !objects.is_empty() => return Ok(Found::Prefix(objects)),
        Err(failure) if failure.is_general() => return Err(failure),
        Err(failure) if object.is_err() && !failure.is_refusal() => return Err(failure),
        _ => {}
    }
    object.map(Found::Object).or_else(|refusal| {
        let container = store::container_of(&finder.bucket.name_of(key), named);
        container.map_or_else(|| finder.matching(key, refusal), Ok)
    })
}

#[derive(Clone)]
struct KeyFinder {
    bucket: Arc<Bucket>,
    lookup: AddressLookup,
}

impl KeyFinder {
    fn named(&self, key: &str) -> Result<Object, Failure> {
        self.lookup.named(self.bucket.name_of(key), self.bucket.object(key.to_owned()))
    }

    fn under(&self, prefix: &str) -> Result<Vec<Object>, Failure> {
        Ok(self.objects(self.list(prefix, Depth::All)?.objects, prefix))
    }

    /// What `key` matches as a glob. If it is not a glob, this fails with `otherwise`.
    fn matching(&self, key: &str, otherwise: Failure) -> Result<Found, Failure> {
        let (glob, finder) = (Glob::new(key).ok_or(otherwise)?, self.clone());
        match glob.expand(move |prefix, depth| finder.list(&prefix, depth))? {
            none if none.is_empty() => {
                Err(Failure::missing("no object has this name, or matches it as a glob"))
            }
            keys => Ok(Found::Prefix(self.objects(keys, glob.root()))),
        }
    }

    fn list(&self, prefix: &str, depth: Depth) -> Result<KeyListing, Failure> {
        self.lookup.ticket.check()?;
        list(&self.bucket, prefix, depth)
    }

    /// The objects of these keys and sizes, which were listed under the folder `root`.
    fn objects(&self, mut keys: Vec<(String, u64)>, root: &str) -> Vec<Object> {
        keys.sort_by(|(a, _), (b, _)| folder_order(a, b));
        keys.dedup();
        let root_len = self.bucket.name_of(root).len();
        let object = |(key, size): (String, u64)| {
            let name = self.bucket.name_of(&key);
            self.lookup.listed(name, size, self.bucket.object(key)).under(root_len)
        };
        keys.into_iter().map(object).collect()
    }
}

/// Natural order, a part of the path at a time.
fn folder_order(a: &str, b: &str) -> Ordering {
    let mut orders =
        a.split('/').zip(b.split('/')).map(|(a, b)| natural_order(a.as_bytes(), b.as_bytes()));
    orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
}
