//! What an error from S3 means, and what can be done about it.

use super::settings::is_region;
use super::xml;
use crate::member::printable;
use crate::remote::network::http::{Failure, Response, header, text};

/// What an error's reply says. Its message is left out, since it may quote the request.
pub struct Refusal {
    response: Response,
    code: Option<String>,
    /// The bucket's region, if the reply names it.
    pub region: Option<String>,
}

impl Refusal {
    pub fn read(mut response: Response) -> Self {
        let body = text(&mut response).unwrap_or_default();
        Self::of(response, &body)
    }

    /// From a reply whose `body` has been read.
    pub fn of(response: Response, body: &str) -> Self {
        let region = header(&response, "x-amz-bucket-region").map(str::to_owned);
        let region =
            region.or_else(|| xml::find(body, "Region")).filter(|region| is_region(region));
        Self { response, code: xml::find(body, "Code"), region }
    }

    pub fn is_of_expired_keys(&self) -> bool {
        matches!(self.code.as_deref(), Some("ExpiredToken" | "TokenRefreshRequired"))
    }

    /// `is_signed` says whether the request had credentials.
    pub fn explain(&self, is_signed: bool) -> Failure {
        let code = self.code.as_deref();
        let shown =
            code.map(|code| format!(" ({})", printable(code.as_bytes()))).unwrap_or_default();
        let failure = |cause: &str| Failure::of_status(&self.response, &format!("{shown}{cause}"));
        match (self.response.status().as_u16(), code.unwrap_or_default()) {
            (_, "InvalidObjectState") => Failure::lasting(
                failure("; the object is in cold storage, and must be restored first").message(),
            ),
            (_, "RequestTimeTooSkewed") => failure("; this machine's clock is wrong").general(),
            (_, "NoSuchBucket") => failure("").general(),
            (
                _,
                "RequestTimeout" | "BadDigest" | "InternalError" | "SlowDown"
                | "ServiceUnavailable",
            ) => failure("").may_pass(),
            (300..400, _) => failure(
                "; a redirect is not followed, so name the right endpoint in AWS_ENDPOINT_URL",
            )
            .general(),
            (400 | 401 | 403, _) if !is_signed => failure(
                "; credentials are missing: set AWS_PROFILE, or AWS_ACCESS_KEY_ID and \
                 AWS_SECRET_ACCESS_KEY, or for an EC2 instance's own \
                 AWS_EC2_METADATA_SERVICE_ENDPOINT=http://169.254.169.254",
            ),
            _ if self.is_of_expired_keys() => {
                failure("; the credentials have expired, so get new ones").general()
            }
            (_, "InvalidAccessKeyId" | "InvalidToken" | "SignatureDoesNotMatch") => {
                failure("; the credentials were rejected").general()
            }
            (401 | 403, _) => failure("; the credentials were rejected for this key"),
            _ => failure(""),
        }
    }
}
