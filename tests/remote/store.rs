//! A bucket called `logs` in memory, which answers as S3's documentation says. It checks no signature.
//!
//! The benchmark uses it too.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use super::server::{Request, Response, Server};

const LEAST_PART_LEN: usize = 5 << 20;

#[derive(Default)]
pub struct Contents {
    pub objects: BTreeMap<String, Arc<Vec<u8>>>,
    /// The parts of each unfinished upload, by its key and their numbers.
    pub uploads: BTreeMap<String, BTreeMap<usize, Arc<Vec<u8>>>>,
}

#[derive(Clone, Default)]
pub struct Store(Arc<Mutex<Contents>>);

pub fn error(status: u16, code: &str) -> Response {
    Response::new(status, format!("<Error><Code>{code}</Code><Message>hush</Message></Error>"))
}

impl Store {
    pub fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap()
    }

    pub fn put(&self, key: &str, bytes: impl Into<Vec<u8>>) {
        self.contents().objects.insert(key.to_owned(), Arc::new(bytes.into()));
    }

    /// Serves it, except that `instead` may answer a request in any other way.
    pub fn serve(
        &self,
        instead: impl Fn(&Self, &Request) -> Option<Response> + Send + Sync + 'static,
    ) -> Server {
        let store = self.clone();
        Server::new(move |request| {
            instead(&store, request).unwrap_or_else(|| store.answer(request))
        })
    }

    pub fn answer(&self, request: &Request) -> Response {
        let key = request.key();
        match (&request.method[..], request.query("prefix")) {
            ("GET", Some(prefix)) => self.list(&prefix, request.query("delimiter").is_some()),
            ("GET", None) => {
                let object = self.contents().objects.get(&key).cloned();
                object.map_or_else(
                    || error(404, "NoSuchKey"),
                    |object| {
                        Response::part(&object, request)
                            .with("last-modified", "Mon, 02 Mar 2026 00:00:00 GMT")
                    },
                )
            }
            _ => self.contents().write(key, request),
        }
    }

    fn list(&self, prefix: &str, is_one_level: bool) -> Response {
        let contents = self.contents();
        let row = |(key, object): (&String, &Arc<Vec<u8>>)| {
            Some(match key.strip_prefix(prefix)?.split_once('/').filter(|_| is_one_level) {
                Some((folder, _)) => {
                    format!("<CommonPrefixes><Prefix>{prefix}{folder}/</Prefix></CommonPrefixes>")
                }
                None => {
                    format!("<Contents><Key>{key}</Key><Size>{}</Size></Contents>", object.len())
                }
            })
        };
        let mut rows: Vec<String> = contents.objects.iter().filter_map(row).collect();
        rows.dedup();
        Response::new(200, format!("<ListBucketResult>{}</ListBucketResult>", rows.concat()))
    }
}

impl Contents {
    fn write(&mut self, key: String, request: &Request) -> Response {
        let done = Response::new(200, "<Result><UploadId>1</UploadId><ETag>x</ETag></Result>");
        let is_of_upload = request.query("uploadId").is_some();
        if is_of_upload && !self.uploads.contains_key(&key) {
            return error(404, "NoSuchUpload");
        }
        if request.header("if-none-match") == Some("*") && self.objects.contains_key(&key) {
            return error(412, "PreconditionFailed");
        }
        match (&request.method[..], is_of_upload) {
            ("PUT", false) => _ = self.objects.insert(key, Arc::clone(&request.body)),
            ("POST", false) => _ = self.uploads.insert(key, BTreeMap::new()),
            ("PUT", true) => {
                let number = request.query("partNumber").unwrap().parse().unwrap();
                self.uploads.entry(key).or_default().insert(number, Arc::clone(&request.body));
            }
            ("POST", true) => {
                let parts: Vec<&[u8]> = self.uploads[&key].values().map(|part| &part[..]).collect();
                if parts.iter().rev().skip(1).any(|part| part.len() < LEAST_PART_LEN) {
                    return error(400, "EntityTooSmall");
                }
                self.objects.insert(key.clone(), Arc::new(parts.concat()));
                self.uploads.remove(&key);
            }
            ("DELETE", true) => _ = self.uploads.remove(&key),
            _ => return error(405, "MethodNotAllowed"),
        }
        done.with("etag", "\"x\"")
    }
}
