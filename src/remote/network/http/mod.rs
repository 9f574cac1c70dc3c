//! One request, over kept connections, and whether and when to send it again.

mod backoff;
mod client;
mod failure;
mod message;

pub use backoff::Backoff;
pub use client::{Client, MOST_CONNECTIONS};
pub use failure::Failure;
pub use message::{Headers, Length, Response, header};
