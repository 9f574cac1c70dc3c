//! Reads a range of one version of an object, and resumes where the connection breaks.

use std::io::{self, Read};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::reply::{ObjectOrigin, ObjectVersion, Reply};
use crate::remote::network::http::{Backoff, Failure, Length};

/// A server drops a reply that is left unread for long. One that cannot be resumed is therefore
/// asked for again, if it has waited this long for its first read.
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// Once this many bytes have arrived, the count of failed attempts starts again.
const PROGRESS_LEN: u64 = 64 << 10;

/// One version of an object.
pub struct Resource {
    pub origin: Arc<dyn ObjectOrigin>,
    pub identity: ObjectVersion,
}

pub struct Download {
    pub resource: Arc<Resource>,
    position: u64,
    /// Where to stop, if that is not wherever the object ends.
    end: Option<u64>,
    /// Its body has been read up to `position`.
    reply: Option<Reply>,
    backoff: Backoff,
    /// The position at which `backoff` started to count.
    failing_since: u64,
    /// When it was made, until it is first read.
    unread_since: Option<Instant>,
}

impl Download {
    pub fn new(resource: &Arc<Resource>, position: u64, end: Option<u64>) -> Self {
        let (resource, backoff) = (Arc::clone(resource), resource.origin.client().backoff());
        Self {
            resource,
            position,
            end,
            reply: None,
            backoff,
            failing_since: position,
            unread_since: Some(Instant::now()),
        }
    }

    /// The whole object, of whichever version answers a first request for `range`.
    pub fn start(origin: &Arc<dyn ObjectOrigin>, range: &str) -> Result<Self, Failure> {
        let reply = origin.client().backoff().run(|| Reply::first(&**origin, range))?;
        let resource = Resource { origin: Arc::clone(origin), identity: reply.identity.clone() };
        Ok(Self { reply: Some(reply), ..Self::new(&Arc::new(resource), 0, None) })
    }

    /// Whether the server honoured the range of the reply that is being read.
    pub fn is_of_range(&self) -> bool {
        self.reply.as_ref().is_some_and(|reply| reply.end.is_some())
    }

    /// Adds to `bytes` until it is `len` long, or the object ends.
    pub fn read_up_to(&mut self, len: u64, bytes: &mut Vec<u8>) -> Result<(), Failure> {
        let mut filled = bytes.len();
        bytes.resize(len as usize, 0);
        while let read @ 1.. = self.next_bytes(&mut bytes[filled..])? {
            filled += read;
        }
        bytes.truncate(filled);
        Ok(())
    }

    pub fn next_bytes(&mut self, buffer: &mut [u8]) -> Result<usize, Failure> {
        let can_be_resumed = self.resource.identity.can_be_resumed();
        if self.unread_since.is_some_and(|since| since.elapsed() > LONGEST_WAIT) && !can_be_resumed
        {
            *self = Self::start(&self.resource.origin, "0-")?;
        }
        self.unread_since = None;
        loop {
            let failure = match self.attempt(buffer) {
                Ok(len) => return Ok(len),
                Err(failure) => failure,
            };
            if self.position - self.failing_since >= PROGRESS_LEN {
                self.backoff = self.resource.origin.client().backoff();
                self.failing_since = self.position;
            }
            if !can_be_resumed {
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
