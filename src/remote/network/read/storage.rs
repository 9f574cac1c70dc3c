//! Reads ranges of a remote archive. Threads are started to fetch ahead, and end when nothing is
//! due.

use std::io;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread;

use super::download::{Download, Resource};
use super::read_ahead::{RangeFetch, ReadAhead, len_of};
use crate::archive::Storage;
use crate::remote::ahead::most_connections;
use crate::remote::network::http::Failure;

type FetchedBytes = OnceLock<Result<Vec<u8>, Failure>>;

pub struct RemoteStorage {
    shared: Arc<Fetcher>,
    len: u64,
}

struct Fetcher {
    resource: Arc<Resource>,
    state: Mutex<FetcherState>,
    /// Once a fetch has failed for good, or the archive is closed, all other fetches stop with this
    /// failure.
    stopped: OnceLock<Failure>,
}

#[derive(Default)]
struct FetcherState {
    ahead: ReadAhead<FetchedBytes>,
    /// The threads that are alive, and how many of them are fetching.
    threads: usize,
    busy: usize,
}

impl RemoteStorage {
    pub fn new(resource: Arc<Resource>, len: u64) -> Self {
        let shared = Fetcher { resource, state: Mutex::default(), stopped: OnceLock::new() };
        Self { shared: Arc::new(shared), len }
    }

    /// Keeps `bytes`, which lie at `start`, for as long as the archive is open.
    pub fn keep(&self, start: u64, bytes: Vec<u8>) {
        let ahead = &mut self.shared.lock().ahead;
        for gap in ahead.gaps_in(start..start + bytes.len() as u64) {
            let own = bytes[(gap.start - start) as usize..(gap.end - start) as usize].to_vec();
            ahead.pin(gap, Ok(own).into());
        }
    }

    pub fn fetch_and_keep(&self, range: Range<u64>) -> Result<(), Failure> {
        let gaps = self.shared.lock().ahead.gaps_in(range);
        for gap in gaps {
            self.keep(gap.start, self.shared.download(&gap)?);
        }
        Ok(())
    }

    /// Starts a thread for each fetch that is due, up to the limit on connections.
    fn start_due(&self, mut state: MutexGuard<'_, FetcherState>) {
        while state.threads < most_connections().min(state.busy + state.ahead.due.len()) {
            let shared = Arc::clone(&self.shared);
            // If no thread can be started, the reader fetches the range itself.
            if thread::Builder::new().spawn(move || shared.work()).is_err() {
                return;
            }
            state.threads += 1;
        }
    }
}

impl Storage for RemoteStorage {
    fn len(&self) -> u64 {
        self.len
    }

    fn read<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        let mut state = self.shared.lock();
        let fetches = state.ahead.read(range.clone());
        self.start_due(state);
        buffer.clear();
        for fetch in fetches {
            let bytes = self.shared.fill(&fetch).as_ref().map_err(Clone::clone)?;
            let within = |at: u64| {
                (at.clamp(fetch.range.start, fetch.range.end) - fetch.range.start) as usize
            };
            buffer.extend_from_slice(&bytes[within(range.start)..within(range.end)]);
        }
        Ok(buffer)
    }

    fn prefetch(&self, ranges: &[Range<u64>]) {
        let mut state = self.shared.lock();
        state.ahead.announce(ranges);
        self.start_due(state);
    }

    fn forget_read(&self) {
        self.shared.lock().ahead.keep_spent(0);
    }
}

impl Drop for RemoteStorage {
    fn drop(&mut self) {
        _ = self.shared.stopped.set(Failure::lasting("it is closed"));
    }
}

impl Fetcher {
    fn lock(&self) -> MutexGuard<'_, FetcherState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        let mut state = self.lock();
        while let Some(fetch) = state.ahead.due.pop_front() {
            state.busy += 1;
            drop(state);
            // A failure stays in the slot, for whoever reads it.
            _ = self.fill(&fetch);
            state = self.lock();
            state.busy -= 1;
        }
        state.threads -= 1;
    }

    /// Waits for the thread that is filling the slot, or else fills it.
    fn fill<'a>(&self, fetch: &'a RangeFetch<FetchedBytes>) -> &'a Result<Vec<u8>, Failure> {
        let stop = |failure: Failure| self.stopped.get_or_init(|| failure).clone();
        fetch.slot.get_or_init(|| self.download(&fetch.range).map_err(stop))
    }

    fn download(&self, range: &Range<u64>) -> Result<Vec<u8>, Failure> {
        let mut download = Download::new(&self.resource, range.start, Some(range.end));
        let (mut bytes, mut filled) = (vec![0; len_of(range) as usize], 0);
        while filled < bytes.len() {
            if let Some(failure) = self.stopped.get() {
                return Err(failure.clone());
            }
            filled += download.next_bytes(&mut bytes[filled..])?;
        }
        Ok(bytes)
    }
}
