//! The parts of a request and of its reply.

use ureq::Body;

pub type Response = ureq::http::Response<Body>;
pub type Headers<'a> = &'a [(&'a str, &'a str)];

/// A reply's header, if it is there and is text.
pub fn header<'a>(response: &'a Response, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

/// How much of a body may come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// A few megabytes at most, so it has a time limit as a whole.
    Bounded,
    /// Any amount, at its reader's pace. Only a silence is limited.
    Unbounded,
}
