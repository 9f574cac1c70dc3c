//! Why a request failed.

use std::io::{self, ErrorKind};
use std::time::Duration;

use jiff::Timestamp;

use super::message::{Response, date, header};
use crate::member::printable;

/// Its message never holds a URL, since that may hold a secret.
#[derive(Clone, Debug)]
pub struct Failure {
    kind: ErrorKind,
    message: String,
    /// The HTTP status, if there was a reply.
    status: Option<u16>,
    /// If the failure may be temporary, the least time to wait before another attempt.
    retry_after: Option<Duration>,
    /// It has nothing to do with the object, so a request for another would fail too.
    is_general: bool,
}

impl Failure {
    pub fn lasting(message: impl Into<String>) -> Self {
        let (kind, message) = (ErrorKind::Other, message.into());
        Self { kind, message, status: None, retry_after: None, is_general: false }
    }

    pub fn passing(message: impl Into<String>) -> Self {
        Self::lasting(message).may_pass()
    }

    pub fn missing(message: &str) -> Self {
        Self { kind: ErrorKind::NotFound, ..Self::lasting(message) }
    }

    pub fn changed() -> Self {
        Self::lasting("it changed while it was being read; try again")
    }

    /// A reply whose status is not a success. `detail` is put after its status.
    pub fn of_status(response: &Response, detail: &str) -> Self {
        let status = response.status().as_u16();
        let reason = response.status().canonical_reason().unwrap_or("(an unknown status)");
        let kind = match status {
            412 => return Self { status: Some(status), ..Self::changed() },
            404 | 410 => ErrorKind::NotFound,
            401 | 403 => ErrorKind::PermissionDenied,
            _ => ErrorKind::Other,
        };
        let may_pass = matches!(status, 408 | 429 | 500 | 502 | 503 | 504);
        Self {
            kind,
            status: Some(status),
            retry_after: may_pass.then(|| pause_asked_by(response).unwrap_or_default()),
            ..Self::lasting(format!("the server answered {status} {reason}{detail}"))
        }
    }

    /// The same, but worth another attempt.
    pub fn may_pass(self) -> Self {
        Self { retry_after: self.retry_after.or(Some(Duration::ZERO)), ..self }
    }

    /// The same, as a failure of the store, the network or the credentials, and not of the object.
    pub fn general(self) -> Self {
        let kind = if self.is_refusal() { ErrorKind::Other } else { self.kind };
        Self { kind, is_general: true, ..self }
    }

    /// The same, once no further attempt is to be made.
    pub fn after_retries(self) -> Self {
        let message = format!("{} (tried repeatedly)", self.message);
        Self { message, retry_after: None, ..self.general() }
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn status(&self) -> Option<u16> {
        self.status
    }

    pub fn retry_after(&self) -> Option<Duration> {
        self.retry_after
    }

    pub fn is_general(&self) -> bool {
        self.is_general
    }

    pub fn is_forbidden(&self) -> bool {
        self.kind == ErrorKind::PermissionDenied
    }

    pub fn is_missing(&self) -> bool {
        self.kind == ErrorKind::NotFound
    }

    /// Whether the server said that the object is missing or forbidden.
    pub fn is_refusal(&self) -> bool {
        self.is_missing() || self.is_forbidden()
    }

    /// The same, as a failure of a step that every object needs. `doing` names that step.
    pub fn while_doing(self, doing: &str) -> Self {
        Self { message: format!("{doing}: {}", self.message), status: None, ..self.general() }
    }
}

/// `Retry-After` gives seconds, or a date by the server's clock.
fn pause_asked_by(response: &Response) -> Option<Duration> {
    let asked = header(response, "retry-after")?;
    asked.parse().map(Duration::from_secs).ok().or_else(|| {
        let now = header(response, "date").and_then(date).unwrap_or_else(Timestamp::now);
        now.duration_until(date(asked)?).try_into().ok()
    })
}

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        use ureq::Error;
        match error {
            Error::Timeout(_) => Self {
                kind: ErrorKind::TimedOut,
                ..Self::passing("timed out; VGREP_TIMEOUT sets the seconds to wait")
            },
            Error::HostNotFound => Self::lasting("its host is not known").general(),
            Error::BadUri(_) | Error::Http(_) => Self::lasting("it is not a valid URL"),
            Error::Rustls(cause) => insecure(&cause),
            Error::Io(cause) => match cause.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(cause) => insecure(cause),
                None if cause.kind() == ErrorKind::UnexpectedEof => {
                    Self::passing("the connection was closed too soon")
                }
                None => Self::passing(cause.to_string()),
            },
            other => Self::passing(printable(other.to_string().as_bytes())),
        }
    }
}

fn insecure(cause: &rustls::Error) -> Failure {
    let remedy = match cause {
        rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer) => {
            "; SSL_CERT_FILE, or for S3 AWS_CA_BUNDLE, can name the certificates to trust"
        }
        _ => "",
    };
    Failure::lasting(format!("no secure connection: {cause}{remedy}")).general()
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        ureq::Error::from(error).into()
    }
}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::new(failure.kind, failure.message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeout_keeps_its_kind_and_is_no_refusal() {
        let failure = Failure::from(ureq::Error::Timeout(ureq::Timeout::Connect)).after_retries();
        assert!(failure.is_general() && !failure.is_refusal());
        assert_eq!(io::Error::from(failure).kind(), ErrorKind::TimedOut);
    }
}
