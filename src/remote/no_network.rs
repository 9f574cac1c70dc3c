//! Takes the place of `network` in a build without the feature `remote`, and refuses every URL.

use std::io::{self, Write};

use super::address::Address;
use super::object::{Found, Need, Overwrite};

#[derive(Clone, Default)]
pub struct Remote(());

pub enum Upload {}

fn refusal() -> io::Error {
    let message = "this build takes no URLs; build it with the cargo feature `remote`";
    io::Error::new(io::ErrorKind::Unsupported, message)
}

impl Remote {
    pub fn find(&self, _: &Address, _: Need) -> io::Result<Found> {
        Err(refusal())
    }

    pub fn find_all<A: Iterator<Item = Address>>(
        &self,
        addresses: A,
        _: Need,
    ) -> impl Iterator<Item = io::Result<Found>> + use<A> {
        addresses.map(|_| Err(refusal()))
    }

    pub fn upload(&self, _: &Address, _: Overwrite) -> io::Result<Upload> {
        Err(refusal())
    }

    pub fn has_given_up(&self) -> bool {
        false
    }

    pub fn requests(&self) -> u64 {
        0
    }
}

impl Upload {
    pub fn aborter(&self) -> fn() -> io::Result<()> {
        match *self {}
    }

    pub fn commit(&mut self) -> io::Result<()> {
        match *self {}
    }
}

impl Write for Upload {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        match *self {}
    }

    fn flush(&mut self) -> io::Result<()> {
        match *self {}
    }
}
