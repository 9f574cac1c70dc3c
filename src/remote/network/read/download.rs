//! Reads a range of one version of an object, and resumes where the connection breaks.

use std::io::{self, Read};
use std::sync::Arc;

use ureq::BodyReader;
use ureq::http::StatusCode;

use crate::member::Timestamp;
use crate::remote::network::http::{Backoff, Client, Failure, Headers, Length, Response, header};

/// After this many bytes, the failures before them are forgiven.
const PROGRESS_LEN: u64 = 64 << 10;

/// Where the requests for one object go.
pub trait Origin: Send + Sync + 'static {
    fn client(&self) -> &Client;

    /// One attempt. The reply [is an answer](is_answer).
    fn get(&self, headers: Headers<'_>, length: Length) -> Result<Response, Failure>;
}

/// Whether the reply has the object or a part of it, or says that the object has no such part.
pub fn is_answer(response: &Response) -> bool {
    matches!(response.status().as_u16(), 200 | 206 | 416)
}

/// What tells one version of an object from another, as far as its server says.
#[derive(Clone, Default)]
pub struct Identity {
    pub len: Option<u64>,
    tag: Option<String>,
    modified: Option<String>,
}

impl Identity {
    pub fn check(&self, later: &Self) -> Result<(), Failure> {
        fn differ<T: PartialEq>(a: &Option<T>, b: &Option<T>) -> Option<bool> {
            Some(a.as_ref()? != b.as_ref()?)
        }
        let is_rewritten =
            differ(&self.tag, &later.tag).or(differ(&self.modified, &later.modified));
        if is_rewritten == Some(true) || differ(&self.len, &later.len) == Some(true) {
            return Err(Failure::changed());
        }
        Ok(())
    }

    pub fn modified(&self) -> Option<Timestamp> {
        let time =
            jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(self.modified.as_ref()?);
        Some(Timestamp { seconds: time.ok()?.as_second(), nanoseconds: 0 })
    }
}

/// A reply, and the bytes of the object that it has yet to give.
pub struct Reply {
    pub identity: Identity,
    pub start: u64,
    /// Known only if the server heeded the range.
    pub end: Option<u64>,
    pub body: BodyReader<'static>,
}

impl Reply {
    /// Asks for `range`, written as in the header, or else for everything. `None` if the object has
    /// no such bytes.
    pub fn request(
        origin: &dyn Origin,
        range: Option<&str>,
        known: &Identity,
        length: Length,
    ) -> Result<Option<Self>, Failure> {
        let range = range.map(|range| format!("bytes={range}"));
        let mut headers = Vec::from_iter(range.as_deref().map(|range| ("range", range)));
        // A weak tag matches nothing in If-Match. It is still compared below.
        let tag = known.tag.as_deref().filter(|tag| tag.starts_with('"'));
        headers.extend(tag.map(|tag| ("if-match", tag)));
        let response = origin.get(&headers, length)?;
        let part = header(&response, "content-range").map(content_range);
        let (start, end, len) = match (response.status(), part) {
            (StatusCode::RANGE_NOT_SATISFIABLE, _) => return Ok(None),
            (StatusCode::OK, None) => (0, None, response.body().content_length()),
            // Some servers send a part with the status of a whole.
            (_, Some(Some(part))) => part,
            _ => return Err(Failure::lasting("the server sent a part, and did not say which")),
        };
        let [tag, modified] =
            ["etag", "last-modified"].map(|name| header(&response, name).map(str::to_owned));
        let identity = Identity { len, tag, modified };
        known.check(&identity)?;
        Ok(Some(Self { identity, start, end, body: response.into_body().into_reader() }))
    }
}

/// The start, the end and the whole length in `bytes 0-15/1000`. The last may be `*`.
fn content_range(text: &str) -> Option<(u64, Option<u64>, Option<u64>)> {
    let (range, len) = text.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (start, end) = (first.parse().ok()?, last.parse::<u64>().ok()?.checked_add(1)?);
    let len = if len == "*" { None } else { Some(len.parse().ok()?) };
    (start < end && len.is_none_or(|len| end <= len)).then_some((start, Some(end), len))
}

/// One version of an object.
pub struct Resource {
    pub origin: Arc<dyn Origin>,
    pub identity: Identity,
}

pub struct Download {
    resource: Arc<Resource>,
    position: u64,
    /// Where to stop, if that is not wherever the object ends.
    end: Option<u64>,
    /// Its body has been read up to `position`.
    reply: Option<Reply>,
    backoff: Backoff,
    /// Where the failures that `backoff` counts began.
    failing_since: u64,
}

impl Download {
    pub fn new(resource: &Arc<Resource>, position: u64, end: Option<u64>) -> Self {
        let (resource, backoff) = (Arc::clone(resource), resource.origin.client().backoff());
        Self { resource, position, end, reply: None, backoff, failing_since: position }
    }

    /// Goes on with a reply that has the whole object.
    pub fn resuming(resource: &Arc<Resource>, reply: Reply) -> Self {
        Self { reply: Some(reply), ..Self::new(resource, 0, None) }
    }

    pub fn next_bytes(&mut self, buffer: &mut [u8]) -> Result<usize, Failure> {
        loop {
            let failure = match self.attempt(buffer) {
                Ok(len) => return Ok(len),
                Err(failure) => failure,
            };
            if self.position - self.failing_since >= PROGRESS_LEN {
                self.backoff = self.resource.origin.client().backoff();
                self.failing_since = self.position;
            }
            let Identity { len, tag, modified } = &self.resource.identity;
            // What is made afresh for each request cannot be pieced together from two.
            if len.is_none() && tag.is_none() && modified.is_none() {
                return Err(failure);
            }
            self.backoff.pause_after(failure)?;
        }
    }

    fn attempt(&mut self, buffer: &mut [u8]) -> Result<usize, Failure> {
        let end = self.end.or(self.resource.identity.len);
        if buffer.is_empty() || Some(self.position) == end {
            return Ok(0);
        }
        let mut reply = match self.reply.take() {
            Some(reply) => reply,
            None => match self.request()? {
                Some(reply) => reply,
                None if end.is_none() => return Ok(0),
                None => return Err(Failure::changed()),
            },
        };
        let room = [end, reply.end].into_iter().flatten().map(|end| end - self.position);
        let room = room.fold(buffer.len() as u64, u64::min) as usize;
        let len = reply.body.read(&mut buffer[..room])?;
        if len == 0 && end.or(reply.end).is_some() {
            return Err(Failure::passing("the connection was closed too soon"));
        }
        self.position += len as u64;
        if Some(self.position) == reply.end {
            // Seeing the end of the body is what frees its connection for the next request.
            _ = reply.body.read(&mut [0]);
        } else {
            self.reply = Some(reply);
        }
        Ok(len)
    }

    fn request(&self) -> Result<Option<Reply>, Failure> {
        let (range, length) = match self.end {
            Some(end) => (format!("{}-{}", self.position, end - 1), Length::Bounded),
            None => (format!("{}-", self.position), Length::Unbounded),
        };
        let Resource { origin, identity } = &*self.resource;
        let mut reply = match Reply::request(&**origin, Some(&range), identity, length) {
            Ok(Some(reply)) => reply,
            Err(failure) if failure.is_missing() => return Err(Failure::changed()),
            other => return other,
        };
        if reply.start > self.position || reply.end.is_some_and(|end| end <= self.position) {
            return Err(Failure::lasting("the server sent another part than was asked for"));
        }
        // A server that ignores the range starts from the beginning.
        let unwanted = self.position - reply.start;
        if io::copy(&mut reply.body.by_ref().take(unwanted), &mut io::sink())? < unwanted {
            return Err(Failure::changed());
        }
        Ok(Some(reply))
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.next_bytes(buffer)?)
    }
}
