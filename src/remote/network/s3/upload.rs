//! Cuts a stream of unknown length into parts, and sends a few at a time.
//!
//! S3 takes 10,000 parts of up to 5 GiB, and a part is held in memory until it has arrived. So parts
//! start small, and grow with the object.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use super::bucket::Bucket;
use super::multipart::{Destination, Fingerprint};
use crate::remote::network::http::Failure;
use crate::remote::object::Overwrite;
use crate::remote::soon::Soon;

const MOST_PARTS: usize = 10_000;
const FIRST_PART_LEN: u64 = 8 << 20;
const MOST_PART_LEN: u64 = 5 << 30;
/// Parts double in length after this many.
const PARTS_PER_LEN: usize = 500;
/// How many bytes may be being sent, besides the part that is being filled. One part is sent even
/// if it is longer.
const MOST_UNDER_WAY: usize = 32 << 20;
/// An archive's last bytes hold the checksum of its tables.
const FINGERPRINT_LEN: usize = 256;

/// The length of the part that follows `count` others.
fn part_len(count: usize) -> u64 {
    MOST_PART_LEN.min(FIRST_PART_LEN << (count / PARTS_PER_LEN))
}

/// A part's tag, and its buffer for another to use.
type SentPart = (Result<String, Failure>, Vec<u8>);

/// An object that appears, whole, on [`commit`](Self::commit). Dropped before that, it leaves no trace.
pub struct Upload {
    destination: Arc<Destination>,
    /// The id of the multipart upload, once there is more than one part.
    id: Option<String>,
    filling: Vec<u8>,
    under_way: VecDeque<Soon<SentPart>>,
    /// The ETags of the parts that have arrived.
    tags: Vec<String>,
    len: u64,
    /// Once a part is lost, nothing more can be written.
    failure: Option<Failure>,
}

impl Upload {
    pub(in crate::remote) fn start(
        bucket: Arc<Bucket>,
        key: String,
        overwrite: Overwrite,
    ) -> io::Result<Self> {
        if key.is_empty() || key.ends_with('/') {
            return Err(io::Error::new(
                ErrorKind::InvalidInput,
                "is a prefix; add a name for the archive",
            ));
        }
        let destination = Arc::new(Destination::new(bucket, key, overwrite));
        destination.check_vacant()?;
        let (filling, under_way, tags) = Default::default();
        Ok(Self { destination, id: None, filling, under_way, tags, len: 0, failure: None })
    }

    /// A function that aborts the upload from any thread, unless it has been committed. It fails if
    /// parts may be left on the server.
    pub fn aborter(&self) -> impl Fn() -> io::Result<()> + Send + Sync + use<> {
        let destination = Arc::clone(&self.destination);
        move || destination.abort()
    }

    pub fn commit(&mut self) -> io::Result<()> {
        self.flush()?;
        let last_bytes =
            self.filling[self.filling.len().saturating_sub(FINGERPRINT_LEN)..].to_vec();
        let sent = Fingerprint { len: self.len, last_bytes: &last_bytes };
        let Some(id) = self.id.clone() else { return self.destination.put(&self.filling, &sent) };
        self.unless_failed(|upload| {
            upload.send_part()?;
            (0..upload.under_way.len()).try_for_each(|_| upload.finish_oldest().map(drop))
        })?;
        self.destination.complete(&id, &self.tags, &sent)
    }

    /// How many parts have been started.
    fn count(&self) -> usize {
        self.tags.len() + self.under_way.len()
    }

    /// Starts to send the part that has been filled, once there is room for it.
    fn send_part(&mut self) -> Result<(), Failure> {
        if self.count() == MOST_PARTS {
            return Err(Failure::lasting("it is too large for one object; divide its inputs"));
        }
        let id = match &self.id {
            Some(id) => id.clone(),
            None => self.id.insert(self.destination.begin()?).clone(),
        };
        let mut spare = Vec::new();
        while self.under_way.len() >= (MOST_UNDER_WAY / self.filling.len()).max(1) {
            spare = self.finish_oldest()?;
        }
        spare.clear();
        let body = std::mem::replace(&mut self.filling, spare);
        let (destination, number) = (Arc::clone(&self.destination), self.count() + 1);
        let part = Soon::start(move || (destination.send_part(&id, number, &body), body));
        self.under_way.push_back(part);
        Ok(())
    }

    /// Waits for the oldest part that is under way, and returns its buffer.
    fn finish_oldest(&mut self) -> Result<Vec<u8>, Failure> {
        let (tag, buffer) = self.under_way.pop_front().expect("a part is under way").wait();
        self.tags.push(tag?);
        Ok(buffer)
    }

    fn unless_failed(
        &mut self,
        step: impl FnOnce(&mut Self) -> Result<(), Failure>,
    ) -> io::Result<()> {
        if self.failure.is_none() {
            self.failure = step(self).err();
        }
        self.flush()
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A full part is kept until more follows it, so that the last is never empty.
        if !bytes.is_empty() && self.filling.len() as u64 == part_len(self.count()) {
            self.unless_failed(Self::send_part)?;
        }
        let room = part_len(self.count()) as usize - self.filling.len();
        let bytes = &bytes[..room.min(bytes.len())];
        self.filling.try_reserve_exact(room)?;
        self.filling.extend_from_slice(bytes);
        self.len += bytes.len() as u64;
        Ok(bytes.len())
    }

    /// Sends nothing, since only the last part may be short.
    fn flush(&mut self) -> io::Result<()> {
        self.failure.clone().map_or(Ok(()), |failure| Err(failure.into()))
    }
}

impl Drop for Upload {
    fn drop(&mut self) {
        // A caller that needs to know whether the abort succeeded has already called the aborter.
        _ = self.destination.abort();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_stay_small_beside_their_object_and_add_up_to_28_tebibytes() {
        let mut len = 0;
        for count in 0..MOST_PARTS {
            assert!(part_len(count) <= FIRST_PART_LEN.max(len / 250));
            len += part_len(count);
        }
        assert_eq!(len >> 40, 28);
    }
}
