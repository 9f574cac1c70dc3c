//! Objects behind `http://`, `https://` and `s3://`.
//!
//! A [`Remote`] finds what an [`Address`] names: one [`Object`], or all those under an S3 prefix or
//! glob. An archive opens as a [`Storage`](crate::archive::Storage) that fetches byte ranges, and
//! anything else as a stream. An [`Upload`] writes an object. Nothing is set up until the first
//! request, so a local search is not slowed.
//!
//! A caller with many objects overlaps its waits with [`Remote::find_all`] and [`ahead()`], and
//! passes its errors through [`Unread`], which joins those that are alike.

mod address;
mod ahead;
#[cfg_attr(feature = "remote", path = "network/mod.rs")]
#[cfg_attr(not(feature = "remote"), path = "no_network.rs")]
mod network;
#[cfg_attr(not(feature = "remote"), allow(dead_code, reason = "nothing is found"))]
mod object;
#[cfg_attr(not(feature = "remote"), allow(dead_code, reason = "nothing is started"))]
mod soon;
mod unread;

pub use address::Address;
pub use ahead::ahead;
pub use network::{Remote, Upload};
pub use object::{Content, Found, Need, Object, Opened, Overwrite};
pub use unread::Unread;
