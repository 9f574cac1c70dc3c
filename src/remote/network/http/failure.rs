//! Why a request failed.

use std::io::{self, ErrorKind};
use std::time::Duration;

use ureq::http::StatusCode;

use super::message::{Response, header};
use crate::member::printable;

/// Its message never holds a URL, since that may hold a secret.
#[derive(Clone, Debug)]
pub struct Failure {
    kind: ErrorKind,
    pub(super) message: String,
    /// If the failure may pass, the least time to wait for that.
    pub(super) retry_after: Option<Duration>,
}

impl Failure {
    pub fn lasting(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Other, message: message.into(), retry_after: None }
    }

    pub fn passing(message: impl Into<String>) -> Self {
        Self { retry_after: Some(Duration::ZERO), ..Self::lasting(message) }
    }

    pub fn changed() -> Self {
        Self::lasting("it changed while it was being read; try again")
    }

    /// A reply that is no success. `detail` is put after its status.
    pub fn of_status(response: &Response, detail: &str) -> Self {
        let status = response.status();
        let reason = status.canonical_reason().unwrap_or("(an unknown status)");
        let message = format!("the server answered {} {reason}{detail}", status.as_u16());
        let asked = header(response, "retry-after").and_then(|seconds| seconds.parse().ok());
        let is_passing = matches!(status.as_u16(), 408 | 429 | 500 | 502 | 503 | 504);
        let kind = match status {
            StatusCode::PRECONDITION_FAILED => return Self::changed(),
            StatusCode::NOT_FOUND | StatusCode::GONE => ErrorKind::NotFound,
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => ErrorKind::PermissionDenied,
            _ => ErrorKind::Other,
        };
        let retry_after = is_passing.then(|| Duration::from_secs(asked.unwrap_or(0)));
        Self { kind, message, retry_after }
    }

    pub fn is_missing(&self) -> bool {
        self.kind == ErrorKind::NotFound
    }

    /// Whether the server said that the object is missing or forbidden.
    pub fn is_refusal(&self) -> bool {
        self.kind != ErrorKind::Other
    }

    /// The same, as a failure of what `doing` says and not of the object.
    pub fn while_doing(self, doing: &str) -> Self {
        Self { kind: ErrorKind::Other, message: format!("{doing}: {}", self.message), ..self }
    }
}

impl From<ureq::Error> for Failure {
    fn from(error: ureq::Error) -> Self {
        use ureq::Error;
        match error {
            Error::Timeout(_) => Self::passing("timed out; VGREP_TIMEOUT sets the seconds to wait"),
            Error::HostNotFound => Self::lasting("its host is not known"),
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
            "; SSL_CERT_FILE can name the authorities to trust"
        }
        _ => "",
    };
    Failure::lasting(format!("no secure connection: {cause}{remedy}"))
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
