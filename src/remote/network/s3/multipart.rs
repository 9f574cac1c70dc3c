//! The requests that write one object: a single `PUT`, or else the steps of a multipart upload.
//!
//! Any thread may call any of them. In particular, one may abort while others send parts.

use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use md5::{Digest, Md5};
use rusty_s3::Method;

use super::bucket::{Bucket, Call};
use super::refusal::Refusal;
use super::xml;
use crate::member::printable;
use crate::remote::network::http::{Failure, Headers, Response, header, text};
use crate::remote::network::read::{self, ObjectOrigin};
use crate::remote::object::Overwrite;

const CONTENT_TYPE: (&str, &str) = ("content-type", "application/octet-stream");
/// A part that arrives after an abort may be kept and charged for, so an abort waits this long for
/// those that are under way.
const WAIT_FOR_PARTS: Duration = Duration::from_secs(2);

/// The object that is being written.
pub struct Destination {
    bucket: Arc<Bucket>,
    key: String,
    overwrite: Overwrite,
    is_aborted: AtomicBool,
    /// The id of the multipart upload, while there is one. It is locked during the requests that
    /// begin and complete the upload.
    id: Mutex<Option<String>>,
    parts_under_way: Mutex<usize>,
    part_ended: Condvar,
}

/// What tells the object that was sent from another of the same name.
pub struct Fingerprint<'a> {
    pub len: u64,
    pub last_bytes: &'a [u8],
}

impl Destination {
    pub fn new(bucket: Arc<Bucket>, key: String, overwrite: Overwrite) -> Self {
        Self {
            bucket,
            key,
            overwrite,
            is_aborted: AtomicBool::new(false),
            id: Mutex::default(),
            parts_under_way: Mutex::default(),
            part_ended: Condvar::new(),
        }
    }

    /// Fails if an object is there that may not be replaced. Otherwise returns true if the key is
    /// known to be free. That cannot be known without permission to read.
    pub fn check_vacant(&self) -> io::Result<bool> {
        if self.overwrite == Overwrite::Replace {
            return Ok(false);
        }
        let origin: Arc<dyn ObjectOrigin> = Arc::new(self.bucket.object(self.key.clone()));
        match read::len(&origin) {
            Ok(_) => Err(ErrorKind::AlreadyExists.into()),
            Err(failure) if failure.is_refusal() => Ok(failure.is_missing()),
            Err(failure) => Err(failure.into()),
        }
    }

    /// Writes the whole object in one request.
    pub fn put(&self, body: &[u8], sent: &Fingerprint<'_>) -> io::Result<()> {
        self.publish(sent, |condition, is_retry| {
            let headers = [&[CONTENT_TYPE], condition].concat();
            self.put_bytes(&[], &headers, body, is_retry).map(drop)
        })
    }

    pub fn begin(&self) -> Result<String, Failure> {
        self.retrying(|_| {
            let mut id = self.lock_id()?;
            let call =
                Call { headers: &[CONTENT_TYPE], ..self.call(Method::Post, &[("uploads", "")]) };
            let given = xml::find(&text(&mut self.bucket.send(&call)?)?, "UploadId");
            id.clone_from(&given);
            given.ok_or_else(|| Failure::lasting("the server began no upload"))
        })
    }

    /// Returns the part's tag. Parts are numbered from 1.
    pub fn send_part(&self, id: &str, number: usize, body: &[u8]) -> Result<String, Failure> {
        let query = [("partNumber", &number.to_string()[..]), ("uploadId", id)];
        *lock(&self.parts_under_way) += 1;
        let response = self.retrying(|is_retry| self.put_bytes(&query, &[], body, is_retry));
        *lock(&self.parts_under_way) -= 1;
        self.part_ended.notify_all();
        let tag = header(&response?, "etag").map(str::to_owned);
        tag.ok_or_else(|| Failure::lasting("the server gave a part no ETag"))
    }

    /// Makes the object from the parts that have these `tags`.
    pub fn complete(&self, id: &str, tags: &[String], sent: &Fingerprint<'_>) -> io::Result<()> {
        let part = |(number, tag): (usize, &String)| {
            let tag = tag.replace('&', "&amp;").replace('<', "&lt;");
            format!("<Part><ETag>{tag}</ETag><PartNumber>{number}</PartNumber></Part>")
        };
        let parts: String = (1..).zip(tags).map(part).collect();
        let body = format!("<CompleteMultipartUpload>{parts}</CompleteMultipartUpload>");
        let query = [("uploadId", id)];
        self.publish(sent, |condition, _| {
            let mut id = self.lock_id()?;
            let headers = &[&[("content-type", "application/xml")], condition].concat();
            let call = Call { headers, body: body.as_bytes(), ..self.call(Method::Post, &query) };
            let mut response = self.bucket.send(&call)?;
            // S3 sends status 200 before it has done the work, and any error after it.
            let reply = text(&mut response)?;
            if xml::find(&reply, "Code").is_some() {
                return Err(Refusal::of(response, &reply).explain(true));
            }
            xml::find(&reply, "ETag")
                .ok_or_else(|| Failure::passing("the server did not confirm the upload"))?;
            *id = None;
            Ok(())
        })
    }

    /// Has the server drop the parts, unless the object is complete. No request is started after this.
    pub fn abort(&self) -> io::Result<()> {
        self.is_aborted.store(true, SeqCst);
        // A second caller waits here, so that it does not end the process too soon.
        let mut held = lock(&self.id);
        let Some(id) = held.take() else { return Ok(()) };
        let under_way = lock(&self.parts_under_way);
        drop(self.part_ended.wait_timeout_while(under_way, WAIT_FOR_PARTS, |count| *count > 0));
        let query = [("uploadId", &id[..])];
        match self.bucket.backoff().run(|| self.bucket.send(&self.call(Method::Delete, &query))) {
            Err(failure) if !failure.is_missing() => Err(io::Error::other(format!(
                "upload {} could not be aborted, so its parts may stay in the bucket: {}",
                printable(id.as_bytes()),
                failure.message()
            ))),
            _ => Ok(()),
        }
    }

    /// Makes the request that gives the object its name. `attempt` gets the headers that keep it from
    /// replacing another, and whether it is a retry.
    fn publish(
        &self,
        sent: &Fingerprint<'_>,
        attempt: impl Fn(Headers<'_>, bool) -> Result<(), Failure>,
    ) -> io::Result<()> {
        const NOT_FOUND: Option<u16> = Some(404);
        const CONFLICT: Option<u16> = Some(409);
        const PRECONDITION_FAILED: Option<u16> = Some(412);
        const NOT_IMPLEMENTED: Option<u16> = Some(501);

        // Some stores ignore the condition, and some refuse it. For those stores, this check is the
        // only protection.
        let is_vacant = self.check_vacant()?;
        let condition = (self.overwrite == Overwrite::Refuse).then_some(("if-none-match", "*"));
        let mut was_retried = false;
        let outcome = self.retrying(|is_retry| {
            was_retried = is_retry;
            match attempt(condition.as_slice(), is_retry) {
                Err(failure) if failure.status() == NOT_IMPLEMENTED && is_vacant => {
                    attempt(&[], is_retry)
                }
                // Another writer is at the same key just now.
                Err(failure) if failure.status() == CONFLICT => Err(failure.may_pass()),
                outcome => outcome,
            }
        });
        let Err(failure) = outcome else { return Ok(()) };
        match failure.status() {
            // An earlier attempt may have succeeded, and only its reply been lost.
            PRECONDITION_FAILED | NOT_FOUND if was_retried && self.holds(sent) => {
                // If so, the upload no longer exists. But if an equal object was there before, the
                // upload's parts remain, and must be removed.
                self.abort()
            }
            PRECONDITION_FAILED => Err(ErrorKind::AlreadyExists.into()),
            _ => Err(failure.into()),
        }
    }

    fn holds(&self, sent: &Fingerprint<'_>) -> bool {
        let origin = self.bucket.object(self.key.clone());
        read::ends_with(&origin, sent.len, sent.last_bytes).unwrap_or(false)
    }

    /// One attempt. The server checks the bytes against their digest.
    fn put_bytes(
        &self,
        query: &[(&str, &str)],
        headers: Headers<'_>,
        body: &[u8],
        is_retry: bool,
    ) -> Result<Response, Failure> {
        let digest = BASE64_STANDARD.encode(Md5::digest(body));
        let mut headers = [headers, &[("content-md5", &digest)]].concat();
        // A server that refuses a request may hang up during its body, and its reason is then lost.
        // Asking first costs a round trip, so only a retry does.
        headers.extend(is_retry.then_some(("expect", "100-continue")));
        let mut response =
            self.bucket.send(&Call { headers: &headers, body, ..self.call(Method::Put, query) })?;
        // Reading the reply to its end frees its connection.
        _ = text(&mut response);
        Ok(response)
    }

    /// Calls `attempt`, with whether it is a retry, until it succeeds, fails for good or is aborted.
    fn retrying<T>(
        &self,
        mut attempt: impl FnMut(bool) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut is_retry = false;
        self.bucket.backoff().run(|| {
            self.check_not_aborted()?;
            attempt(std::mem::replace(&mut is_retry, true))
        })
    }

    fn lock_id(&self) -> Result<MutexGuard<'_, Option<String>>, Failure> {
        let id = lock(&self.id);
        self.check_not_aborted().map(|()| id)
    }

    fn check_not_aborted(&self) -> Result<(), Failure> {
        if self.is_aborted.load(SeqCst) {
            Err(Failure::lasting("the upload was aborted"))
        } else {
            Ok(())
        }
    }

    fn call<'a>(&'a self, method: Method, query: &'a [(&'a str, &'a str)]) -> Call<'a> {
        Call::new(method, &self.key, query)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
