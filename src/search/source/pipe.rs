//! A stream that can be asked whether it has gone quiet.
//!
//! A log's layout is learned from a MiB of text at a time, so that a pipe gives the same answer as
//! the file would. But `tail -F` may take days to give that much. So another thread does the
//! reading, and the search stops waiting when nothing has come for a moment.

use std::cell::RefCell;
use std::io::{self, BufRead, Cursor, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

const READ_LEN: usize = 64 << 10;

type Received = io::Result<Vec<u8>>;

pub(super) struct Pipe {
    reads: Receiver<Received>,
    /// What has come and has not been handed on.
    next: RefCell<io::Result<Cursor<Vec<u8>>>>,
}

impl Pipe {
    /// Starts the thread. It ends when `read` gives no more, or when a read returns after the pipe
    /// was dropped.
    pub fn new(
        mut read: impl FnMut(&mut [u8]) -> io::Result<usize> + Send + 'static,
    ) -> io::Result<Self> {
        let (sender, reads) = mpsc::sync_channel(1);
        let mut buffer = vec![0; READ_LEN];
        thread::Builder::new().spawn(move || {
            loop {
                let received = match read(&mut buffer) {
                    Ok(0) => break,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    outcome => outcome.map(|len| buffer[..len].to_vec()),
                };
                let has_failed = received.is_err();
                if sender.send(received).is_err() || has_failed {
                    break;
                }
            }
        })?;
        Ok(Self { reads, next: RefCell::new(Ok(Cursor::default())) })
    }

    /// Waits for more, or for the end, and says whether neither came in this `time`.
    pub fn stays_quiet(&self, time: Duration) -> bool {
        self.is_used_up()
            && match self.reads.recv_timeout(time) {
                Ok(received) => {
                    *self.next.borrow_mut() = received.map(Cursor::new);
                    false
                }
                Err(error) => error == RecvTimeoutError::Timeout,
            }
    }

    fn is_used_up(&self) -> bool {
        let mut next = self.next.borrow_mut();
        next.as_mut().is_ok_and(|bytes| bytes.fill_buf().is_ok_and(<[u8]>::is_empty))
    }
}

impl Read for &Pipe {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.is_used_up()
            && let Ok(received) = self.reads.recv()
        {
            *self.next.borrow_mut() = received.map(Cursor::new);
        }
        let mut bytes = self.next.replace(Ok(Cursor::default()))?;
        let len = bytes.read(out);
        *self.next.borrow_mut() = Ok(bytes);
        len
    }
}
