//! Takes the place of `network` in a build without the feature `remote`, and finds nothing.

use std::io;

use super::{Address, Found, Opened};

#[derive(Default)]
pub struct Remote(());

pub enum Object {}

impl Remote {
    pub fn find(&self, _: &Address) -> io::Result<Found> {
        let message = "this build reads no URLs; build it with the cargo feature `remote`";
        Err(io::Error::new(io::ErrorKind::Unsupported, message))
    }

    pub fn requests(&self) -> u64 {
        0
    }
}

impl Object {
    pub fn name(&self) -> &[u8] {
        match *self {}
    }

    pub fn size(&self) -> u64 {
        match *self {}
    }

    pub fn open_soon(&mut self) {
        match *self {}
    }

    pub fn open(self) -> io::Result<Opened> {
        match self {}
    }
}
