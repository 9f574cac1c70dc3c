//! Buffers that a thread uses again for file after file.
//!
//! Each layer around a file has one. For a small file, allocating and clearing them would take a tenth of
//! the time of searching it.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// How many buffers a thread keeps, and the longest that it keeps.
const MOST_KEPT: usize = 8;
const MOST_KEPT_LEN: usize = 128 << 10;

thread_local! {
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// A buffer that may have been used before, so it starts with any length and any bytes.
pub(super) struct Scratch(Vec<u8>);

impl Scratch {
    pub fn new() -> Self {
        Self(KEPT.try_with(|kept| kept.borrow_mut().pop()).ok().flatten().unwrap_or_default())
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = KEPT.try_with(|kept| {
            let mut kept = kept.borrow_mut();
            if kept.len() < MOST_KEPT && self.0.len() <= MOST_KEPT_LEN {
                kept.push(std::mem::take(&mut self.0));
            }
        });
    }
}

impl Deref for Scratch {
    type Target = Vec<u8>;

    fn deref(&self) -> &Vec<u8> {
        &self.0
    }
}

impl DerefMut for Scratch {
    fn deref_mut(&mut self) -> &mut Vec<u8> {
        &mut self.0
    }
}
