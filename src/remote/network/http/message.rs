//! The parts of a request and of its reply.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use ureq::Body;
use ureq::http::Method;
use url::Url;

pub type Response = ureq::http::Response<Body>;
pub type Headers<'a> = &'a [(&'a str, &'a str)];

pub struct Request<'a> {
    pub method: Method,
    pub url: &'a Url,
    pub headers: Headers<'a>,
    /// Sent only with `PUT` and `POST`.
    pub body: &'a [u8],
    /// How long the reply's body may be.
    pub length: Length,
}

impl<'a> Request<'a> {
    /// One with no body, whose reply is short.
    pub fn new(method: Method, url: &'a Url, headers: Headers<'a>) -> Self {
        Self { method, url, headers, body: &[], length: Length::Bounded }
    }
}

/// How much of a body may come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// A few megabytes at most, so it has a time limit as a whole.
    Bounded,
    /// Any amount, at its reader's pace. Only the wait for each read has a time limit.
    Unbounded,
}

/// A reply's header, if it is there and is text.
pub fn header<'a>(response: &'a Response, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

/// The body of a reply that is a document, and not an object.
pub fn text(response: &mut Response) -> Result<String, ureq::Error> {
    /// The longest is a page of a listing: 1,000 keys of up to 1 KiB, which escaping may treble.
    const MOST_LEN: u64 = 16 << 20;
    response.body_mut().with_config().limit(MOST_LEN).read_to_string()
}

/// A date in any of the three forms of RFC 9110, section 5.6.7.
pub fn date(text: &str) -> Option<Timestamp> {
    const OBSOLETE_FORMS: [&str; 2] = ["%A, %d-%b-%y %H:%M:%S GMT", "%a %b %e %H:%M:%S %Y"];
    jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok().or_else(|| {
        let time = OBSOLETE_FORMS.iter().find_map(|form| DateTime::strptime(form, text).ok())?;
        Offset::UTC.to_timestamp(time).ok()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_in_each_of_its_forms() {
        for text in [
            "Mon, 02 Mar 2026 08:49:37 GMT",
            "Monday, 02-Mar-26 08:49:37 GMT",
            "Mon Mar  2 08:49:37 2026",
        ] {
            assert_eq!(date(text), Some("2026-03-02T08:49:37Z".parse().unwrap()), "{text}");
        }
        assert_eq!(date("soon"), None);
    }
}
