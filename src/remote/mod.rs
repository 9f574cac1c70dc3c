//! Objects behind `http://`, `https://` and `s3://`.
//!
//! A [`Remote`] finds what an [`Address`] names: one [`Object`], or all those under an S3 prefix. An
//! archive opens as a [`Storage`](crate::archive::Storage) that fetches byte ranges, and anything else as a stream. Nothing
//! is set up until the first request, so a local search pays nothing for any of this.

mod address;
#[cfg_attr(feature = "remote", path = "network/mod.rs")]
#[cfg_attr(not(feature = "remote"), path = "no_network.rs")]
mod network;
#[cfg_attr(not(feature = "remote"), allow(dead_code, reason = "nothing is found"))]
mod object;
mod soon;

pub use address::Address;
pub use network::Remote;
pub use object::{Content, Found, Object, Opened};
