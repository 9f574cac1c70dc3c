//! Why a request failed, and whether and when to send it again.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::thread;
use std::time::{Duration, Instant};

use ureq::http::StatusCode;

use super::client::{Response, header};
use crate::member::printable;

const MOST_ATTEMPTS: u32 = 8;
/// The pause before the second attempt. Each later one is twice as long.
const FIRST_PAUSE: Duration = Duration::from_millis(50);
/// No pause is longer, whatever the server asks for.
const LONGEST_PAUSE: Duration = Duration::from_secs(5);

/// Its message never holds a URL, since that may hold a secret.
#[derive(Clone, Debug)]
pub(super) struct Failure {
    kind: ErrorKind,
    message: String,
    /// If the failure may pass, the least time to wait for that.
    retry_after: Option<Duration>,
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

/// The attempts at one request.
pub(super) struct Backoff {
    /// No attempt starts later than this after the first failure.
    patience: Duration,
    failures: u32,
    first_failure: Option<Instant>,
}

impl Backoff {
    pub fn new(patience: Duration) -> Self {
        Self { patience, failures: 0, first_failure: None }
    }

    /// Calls `attempt` until it succeeds or there is no more hope.
    pub fn run<T>(mut self, mut attempt: impl FnMut() -> Result<T, Failure>) -> Result<T, Failure> {
        loop {
            match attempt() {
                Ok(value) => return Ok(value),
                Err(failure) => self.pause_after(failure)?,
            }
        }
    }

    /// Waits until the next attempt is due, or else returns the failure for good.
    pub fn pause_after(&mut self, failure: Failure) -> Result<(), Failure> {
        let Some(asked) = failure.retry_after else { return Err(failure) };
        let failing_for = self.first_failure.get_or_insert_with(Instant::now).elapsed();
        self.failures += 1;
        if self.failures == MOST_ATTEMPTS || failing_for > self.patience {
            let message = format!("{} (tried {} times)", failure.message, self.failures);
            return Err(Failure::lasting(message));
        }
        // Requests that were throttled together must not come back together.
        let percent = 50 + (RandomState::new().hash_one(self.failures) % 50) as u32;
        let pause = FIRST_PAUSE * (1 << (self.failures - 1)) * percent / 100;
        thread::sleep(pause.max(asked).min(LONGEST_PAUSE));
        Ok(())
    }
}
