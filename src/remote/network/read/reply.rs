//! One request for an object's bytes, and the version of the object that answered it.

use ureq::BodyReader;
use ureq::http::StatusCode;

use crate::member::Timestamp;
use crate::remote::network::http::{Client, Failure, Headers, Length, Response, date, header};

/// Where the requests for one object go.
pub trait ObjectOrigin: Send + Sync + 'static {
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
pub struct ObjectVersion {
    pub len: Option<u64>,
    tag: Option<String>,
    modified: Option<String>,
    /// Its `Content-Encoding`.
    pub codings: String,
}

impl ObjectVersion {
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

    /// A weak tag promises the same meaning and not the same bytes, so two replies that carry one
    /// must not be joined (RFC 9110, section 15.3.7.3).
    pub fn is_weak(&self) -> bool {
        self.tag.as_ref().is_some_and(|tag| tag.starts_with("W/"))
    }

    /// A reply that is generated for each request has no length, tag or date, so it cannot be
    /// resumed.
    pub fn can_be_resumed(&self) -> bool {
        !self.is_weak() && (self.len.is_some() || self.tag.is_some() || self.modified.is_some())
    }

    pub fn modified(&self) -> Option<Timestamp> {
        Some(Timestamp { seconds: date(self.modified.as_ref()?)?.as_second(), nanoseconds: 0 })
    }
}

/// A reply, and the bytes of the object that it has yet to give.
pub struct Reply {
    pub identity: ObjectVersion,
    pub start: u64,
    /// Known only if the server honoured the range.
    pub end: Option<u64>,
    pub body: BodyReader<'static>,
}

impl Reply {
    /// One attempt at the first reply for an object. It starts at the object's start, as `range` must.
    pub fn first(origin: &dyn ObjectOrigin, range: &str) -> Result<Self, Failure> {
        let request =
            |range| Self::request(origin, range, &ObjectVersion::default(), Length::Unbounded);
        let is_of_use = |reply: &Self| {
            !reply.identity.is_weak() || reply.end.is_none() || reply.end == reply.identity.len
        };
        // A server refuses every range of an empty object, but some refuse ranges of other objects
        // too. So after a refusal, ask for the whole object.
        let reply = match request(Some(range))?.filter(is_of_use) {
            Some(reply) => Some(reply),
            None => request(None)?.filter(is_of_use),
        };
        match reply {
            Some(reply) if reply.start == 0 => Ok(reply),
            Some(_) => Err(Failure::lasting("the server sent another part than was asked for")),
            None => Err(Failure::lasting("the server will send neither a range nor the whole")),
        }
    }

    /// Asks for `range`, written as in the header, or else for everything. `None` if the object has
    /// no such bytes.
    pub fn request(
        origin: &dyn ObjectOrigin,
        range: Option<&str>,
        known: &ObjectVersion,
        length: Length,
    ) -> Result<Option<Self>, Failure> {
        let range = range.map(|range| format!("bytes={range}"));
        let mut headers = Vec::from_iter(range.as_deref().map(|range| ("range", range)));
        // A tag without its quotes may match nothing in If-Match. It is still compared below.
        let tag = known.tag.as_deref().filter(|tag| tag.starts_with('"'));
        headers.extend(tag.map(|tag| ("if-match", tag)));
        let response = origin.get(&headers, length)?;
        let part = header(&response, "content-range").map(content_range);
        let (start, end, len) = match (response.status(), part) {
            (StatusCode::RANGE_NOT_SATISFIABLE, _) => return Ok(None),
            // ureq gives no length for an empty body.
            (StatusCode::OK, None) if header(&response, "content-length") == Some("0") => {
                (0, None, Some(0))
            }
            (StatusCode::OK, None) => (0, None, response.body().content_length()),
            // Some servers send a part with the status of a whole.
            (_, Some(Some(part))) => part,
            _ => return Err(Failure::lasting("the server sent a part, and did not say which")),
        };
        let [tag, modified] =
            ["etag", "last-modified"].map(|name| header(&response, name).map(str::to_owned));
        let codings = response.headers().get_all("content-encoding").iter();
        let codings = codings.flat_map(|it| it.to_str()).collect::<Vec<_>>().join(",");
        let identity = ObjectVersion { len, tag, modified, codings };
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
