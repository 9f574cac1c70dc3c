//! Sends one request, and decides whether and when to send it again.

mod backoff;
mod client;
mod failure;
mod message;
mod proxy;
mod resolver;
mod tls;

pub use backoff::Backoff;
pub use client::Client;
pub use failure::Failure;
pub use message::{Headers, Length, Request, Response, date, header, text};
pub use ureq::http::Method;
