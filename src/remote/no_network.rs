//! Takes the place of `network` in a build without the feature `remote`, and finds nothing.

use std::io;

use super::address::Address;
use super::object::Found;

#[derive(Default)]
pub struct Remote(());

impl Remote {
    pub fn find(&self, _: &Address) -> io::Result<Found> {
        let message = "this build reads no URLs; build it with the cargo feature `remote`";
        Err(io::Error::new(io::ErrorKind::Unsupported, message))
    }

    pub fn requests(&self) -> u64 {
        0
    }
}
