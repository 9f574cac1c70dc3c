//! Exchanges a web identity token for keys at STS, as Kubernetes pods and CI jobs do.

use std::fs;
use std::path::PathBuf;

use url::{Url, form_urlencoded};

use super::lease::Lease;
use crate::member::printable;
use crate::remote::network::http::{Client, Failure, Method, Request, text};
use crate::remote::network::s3::xml;

pub struct WebIdentity {
    pub sts: Url,
    pub role: String,
    pub session_name: String,
    /// Read each time, since whoever wrote it replaces it before it expires.
    pub token_file: PathBuf,
}

impl WebIdentity {
    /// One attempt. The request is not signed: the token is the proof.
    pub fn ask(&self, client: &Client) -> Result<Lease, Failure> {
        let token = fs::read_to_string(&self.token_file)
            .map_err(|cause| Failure::lasting(format!("{}: {cause}", self.token_file.display())))?;
        let form = form_urlencoded::Serializer::new(String::new())
            .append_pair("Action", "AssumeRoleWithWebIdentity")
            .append_pair("Version", "2011-06-15")
            .append_pair("RoleArn", &self.role)
            .append_pair("RoleSessionName", &self.session_name)
            .append_pair("WebIdentityToken", token.trim())
            .finish();
        let headers = [("content-type", "application/x-www-form-urlencoded")];
        let request =
            Request { body: form.as_bytes(), ..Request::new(Method::POST, &self.sts, &headers) };
        let mut response = client.send(&request)?;
        let reply = text(&mut response)?;
        if response.status().is_success() {
            return Lease::of(|name| xml::find(&reply, name));
        }
        // The error's own message is left out, since it may quote the token.
        let code = xml::find(&reply, "Code");
        let shown = code.as_ref().map(|code| format!(" ({})", printable(code.as_bytes())));
        let failure = Failure::of_status(&response, &shown.unwrap_or_default());
        Err(match code.as_deref() {
            Some("IDPCommunicationError" | "Throttling") => failure.may_pass(),
            _ => failure,
        })
    }
}
