//! The first requests for an object, which show what it is and how it can be read.

use std::io::{Cursor, Read};
use std::sync::Arc;

use super::coding::Codings;
use super::download::Download;
use super::reply::{ObjectOrigin, ObjectVersion, Reply};
use super::storage::RemoteStorage;
use crate::archive::is_archive;
use crate::remote::network::http::{Failure, Length};
use crate::remote::object::{Content, Opened};
use crate::remote::soon::Soon;

/// How much of an archive's end is fetched when it is opened. That holds the tables of about 2 GB
/// of text.
const TAIL_LEN: u64 = 128 << 10;
/// Enough for an archive's header.
const HEADER_LEN: u64 = 64;
/// An object up to this long is fetched whole when it is opened. Of a longer stream this much is
/// read, and the rest waits in the same reply.
const SMALL_LEN: u64 = 1 << 20;

/// `size` is what a listing gave, if there was one.
pub fn open(
    origin: &Arc<dyn ObjectOrigin>,
    name: &[u8],
    size: Option<u64>,
) -> Result<Opened, Failure> {
    let is_named_as_archive = name.ends_with(b".vf");
    // Both ends of a large archive are asked for in one round trip.
    let tail = (is_named_as_archive && size.is_none_or(|size| size > SMALL_LEN)).then(|| {
        let origin = Arc::clone(origin);
        Soon::start(move || Tail::fetch(&*origin, TAIL_LEN).ok().flatten())
    });
    let range = if tail.is_some() { format!("0-{}", HEADER_LEN - 1) } else { "0-".to_owned() };
    let mut download = Download::start(origin, &range)?;
    let resource = Arc::clone(&download.resource);
    let identity = &resource.identity;
    let opened = |content| Ok(Opened { content, len: identity.len, modified: identity.modified() });

    let codings = Codings::of(&identity.codings, name)?;
    let has_ranges = download.is_of_range() && !identity.is_weak();
    let Some(len) = identity.len.filter(|_| has_ranges) else {
        return opened(Content::Stream(codings.undo(Box::new(download))));
    };
    let mut head = Vec::new();
    download.read_up_to(HEADER_LEN.min(len), &mut head)?;
    if !codings.is_empty() || !(is_named_as_archive || is_archive(&head)) {
        download.read_up_to(SMALL_LEN.min(len), &mut head)?;
        return opened(Content::Stream(codings.undo(Box::new(Cursor::new(head).chain(download)))));
    }

    if tail.is_none() && len <= SMALL_LEN {
        download.read_up_to(len, &mut head)?;
    }
    let storage = RemoteStorage::new(Arc::clone(&resource), len);
    storage.keep(0, head);
    match tail.and_then(Soon::wait) {
        Some(tail) => {
            identity.check(&tail.identity)?;
            storage.keep(tail.start, tail.bytes);
        }
        // Some servers honour every range but one that counts from the end.
        None => storage.fetch_and_keep(len.saturating_sub(TAIL_LEN)..len)?,
    }
    opened(Content::Archive(Box::new(storage)))
}

/// The object's length, if its server says. This shows that it exists, and keeps nothing of it.
pub fn len(origin: &Arc<dyn ObjectOrigin>) -> Result<Option<u64>, Failure> {
    let mut download = Download::start(origin, "0-0")?;
    if download.is_of_range() {
        // Reading the reply to its end frees its connection.
        download.next_bytes(&mut [0])?;
    }
    Ok(download.resource.identity.len)
}

/// Whether the object is `len` long, and its last bytes are `end`.
pub fn ends_with(origin: &dyn ObjectOrigin, len: u64, end: &[u8]) -> Result<bool, Failure> {
    let tail = origin.client().backoff().run(|| Tail::fetch(origin, end.len() as u64))?;
    Ok(tail.is_some_and(|tail| tail.identity.len == Some(len) && tail.bytes == end))
}

/// An object's last bytes.
struct Tail {
    identity: ObjectVersion,
    start: u64,
    bytes: Vec<u8>,
}

impl Tail {
    /// One attempt at up to `most_len` of them. `None` if the server does not serve that range.
    fn fetch(origin: &dyn ObjectOrigin, most_len: u64) -> Result<Option<Self>, Failure> {
        let range = format!("-{most_len}");
        let reply =
            Reply::request(origin, Some(&range), &ObjectVersion::default(), Length::Bounded)?;
        let Some(Reply { identity, start, end: Some(end), body }) = reply else { return Ok(None) };
        let (len, mut bytes) = (most_len.min(end - start) as usize, Vec::new());
        // Asking for a byte more reads to the end of the body, which frees its connection.
        if body.take(most_len + 1).read_to_end(&mut bytes)? < len {
            return Err(Failure::passing("the connection was closed too soon"));
        }
        bytes.truncate(len);
        Ok(Some(Self { identity, start, bytes }))
    }
}
