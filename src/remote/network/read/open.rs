//! The first requests for an object, which tell what it is and how it can be read.

use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::thread;

use super::download::{Download, Identity, Origin, Reply, Resource};
use super::storage::RemoteStorage;
use crate::archive::is_archive;
use crate::remote::network::http::{Failure, Length};
use crate::remote::object::{Content, Opened};

/// How much of an archive's end is fetched unasked. That holds the tables of about 2 GB of text.
const TAIL_LEN: u64 = 128 << 10;
/// Enough for an archive's header.
const ARCHIVE_HEAD_LEN: u64 = 64;
/// How much of any other object is asked for first. Most small ones then take one request.
const HEAD_LEN: u64 = 128 << 10;

/// What a first request brings.
enum Probe {
    Part {
        identity: Identity,
        start: u64,
        bytes: Vec<u8>,
    },
    /// The server ignores ranges.
    Whole(Box<Reply>),
    /// It has no such range.
    Refused,
}

/// `size` is what a listing gave, if there was one.
pub fn open(origin: Arc<dyn Origin>, name: &[u8], size: Option<u64>) -> io::Result<Opened> {
    let is_named_as_archive = name.ends_with(b".vf");
    let (head, tail) = if is_named_as_archive && size.is_none_or(|size| size > HEAD_LEN) {
        probe_both_ends(&origin)?
    } else {
        (probe_head(&*origin, HEAD_LEN)?, None)
    };
    let (identity, head) = match head {
        Probe::Part { identity, start: 0, bytes } => (identity, bytes),
        Probe::Part { .. } => {
            return Err(io::Error::other("the server sent another part than was asked for"));
        }
        Probe::Whole(reply) => {
            let resource = Arc::new(Resource { origin, identity: reply.identity.clone() });
            let stream = Box::new(Download::resuming(&resource, *reply));
            return Ok(opened(Content::Stream(stream), &resource.identity));
        }
        Probe::Refused => return Err(io::Error::other("the server refuses every range of it")),
    };

    let resource = Arc::new(Resource { origin, identity });
    let Some(len) = resource.identity.len.filter(|_| is_named_as_archive || is_archive(&head))
    else {
        let rest = Download::new(&resource, head.len() as u64, None);
        return Ok(opened(
            Content::Stream(Box::new(Cursor::new(head).chain(rest))),
            &resource.identity,
        ));
    };
    let storage = RemoteStorage::new(Arc::clone(&resource), len);
    storage.keep(0, head);
    match tail {
        Some(Probe::Part { identity, start, bytes }) => {
            resource.identity.check(&identity)?;
            storage.keep(start, bytes);
        }
        // Some servers heed every range but one that counts from the end.
        _ => storage.fetch_and_keep(len.saturating_sub(TAIL_LEN)..len)?,
    }
    Ok(opened(Content::Archive(Box::new(storage)), &resource.identity))
}

fn opened(content: Content, identity: &Identity) -> Opened {
    Opened { content, len: identity.len, modified: identity.modified() }
}

/// Both in one round trip. The tail is waited for only if the head shows that ranges are served.
fn probe_both_ends(origin: &Arc<dyn Origin>) -> Result<(Probe, Option<Probe>), Failure> {
    let for_tail = Arc::clone(origin);
    let tail = thread::Builder::new().spawn(move || {
        probe(&*for_tail, Some(&format!("-{TAIL_LEN}")), TAIL_LEN).ok().filter(Probe::is_part)
    });
    let head = probe_head(&**origin, ARCHIVE_HEAD_LEN)?;
    let tail = tail.ok().filter(|_| head.is_part()).and_then(|thread| thread.join().ok()?);
    Ok((head, tail))
}

/// An empty object has no first bytes to ask for. Some servers also refuse a range that runs past
/// the end, so a refusal is not taken to mean that it is empty.
fn probe_head(origin: &dyn Origin, len: u64) -> Result<Probe, Failure> {
    origin.client().backoff().run(|| match probe(origin, Some(&format!("0-{}", len - 1)), len)? {
        Probe::Refused => probe(origin, None, len),
        answered => Ok(answered),
    })
}

/// One attempt at `range`, which is at most `most_len` long.
fn probe(origin: &dyn Origin, range: Option<&str>, most_len: u64) -> Result<Probe, Failure> {
    let Some(reply) = Reply::request(origin, range, &Identity::default(), Length::Unbounded)?
    else {
        return Ok(Probe::Refused);
    };
    let Some(end) = reply.end else { return Ok(Probe::Whole(Box::new(reply))) };
    let (len, mut bytes) = (most_len.min(end - reply.start) as usize, Vec::new());
    // Asking for a byte more reads to the end of the body, which frees its connection.
    if reply.body.take(most_len + 1).read_to_end(&mut bytes)? < len {
        return Err(Failure::passing("the connection was closed too soon"));
    }
    bytes.truncate(len);
    Ok(Probe::Part { identity: reply.identity, start: reply.start, bytes })
}

impl Probe {
    fn is_part(&self) -> bool {
        matches!(self, Self::Part { .. })
    }
}
