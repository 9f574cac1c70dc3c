//! Secure connections.
//!
//! rustls refuses a server whose certificate is marked as an authority's, and `openssl req -x509`
//! marks every self-signed certificate so. curl accepts such a certificate if it is itself among
//! those trusted, and so does the [`Verifier`] here. ureq's own connector cannot be given a verifier.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{
    CertificateError, ClientConfig, ClientConnection, DigitallySignedStruct, RootCertStore,
    SignatureScheme, StreamOwned,
};
use ureq::unversioned::transport::{
    Buffers, ConnectionDetails, Connector, Either, LazyBuffers, NextTimeout, Transport,
    TransportAdapter,
};

use super::failure::Failure;

/// Wraps the connections that need it in TLS.
#[derive(Debug)]
pub struct TlsConnector(Arc<ClientConfig>);

impl TlsConnector {
    /// It trusts the certificates in the file `authorities`, or else the system's.
    pub fn new(authorities: Option<&Path>) -> Result<Self, Failure> {
        let loaded = match authorities {
            Some(file) => rustls_native_certs::load_certs_from_paths(Some(file), None),
            None => rustls_native_certs::load_native_certs(),
        };
        let verifier = Verifier::new(loaded.certs).ok_or_else(|| {
            let cause = loaded.errors.first().map(|it| format!(" ({it})")).unwrap_or_default();
            Failure::lasting(format!(
                "no certificate authority is known{cause}; SSL_CERT_FILE can name a file of them"
            ))
        })?;
        let config = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()
            .map_err(ureq::Error::from)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier))
            .with_no_client_auth();
        Ok(Self(Arc::new(config)))
    }
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but builds in seconds")]
fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

impl<In: Transport> Connector<In> for TlsConnector {
    type Out = Either<In, TlsTransport>;

    fn connect(
        &self,
        details: &ConnectionDetails<'_>,
        chained: Option<In>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        let Some(plain) = chained else { return Ok(None) };
        if !details.needs_tls() {
            return Ok(Some(Either::A(plain)));
        }
        let host = details.uri.host().unwrap_or_default().trim_matches(['[', ']']);
        let name = ServerName::try_from(host.to_owned());
        let name = name.map_err(|cause| ureq::Error::BadUri(cause.to_string()))?;
        let mut session = ClientConnection::new(Arc::clone(&self.0), name)?;
        let mut socket = TransportAdapter::new(plain.boxed(), Arc::clone(&details.current_time));
        socket.set_timeout(details.timeout);
        session.complete_io(&mut socket)?;
        let config = details.config;
        let buffers = LazyBuffers::new(config.input_buffer_size(), config.output_buffer_size());
        Ok(Some(Either::B(TlsTransport { stream: StreamOwned::new(session, socket), buffers })))
    }
}

pub struct TlsTransport {
    stream: StreamOwned<ClientConnection, TransportAdapter>,
    buffers: LazyBuffers,
}

impl std::fmt::Debug for TlsTransport {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("TlsTransport")
    }
}

impl Transport for TlsTransport {
    fn buffers(&mut self) -> &mut dyn Buffers {
        &mut self.buffers
    }

    fn transmit_output(&mut self, len: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        self.stream.write_all(&self.buffers.output()[..len])?;
        Ok(self.stream.flush()?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.stream.sock.set_timeout(timeout);
        let len = self.stream.read(self.buffers.input_append_buf())?;
        self.buffers.input_appended(len);
        Ok(len > 0)
    }

    fn is_open(&mut self) -> bool {
        self.stream.sock.get_mut().is_open()
    }

    fn is_tls(&self) -> bool {
        true
    }
}

#[derive(Debug)]
struct Verifier {
    usual: Arc<WebPkiServerVerifier>,
    trusted: Vec<CertificateDer<'static>>,
}

impl Verifier {
    /// `None` if none of `trusted` can be used.
    fn new(trusted: Vec<CertificateDer<'static>>) -> Option<Self> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider());
        Some(Self { usual: usual.build().ok()?, trusted })
    }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        match self.usual.verify_server_cert(own, chain, name, ocsp, now) {
            // The dates are checked before this error can arise, and the name after.
            Err(rustls::Error::InvalidCertificate(CertificateError::Other(cause)))
                if matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)) =>
            {
                if !self.trusted.contains(own) {
                    return Err(CertificateError::UnknownIssuer.into());
                }
                verify_server_name(&ParsedCertificate::try_from(own)?, name)?;
                Ok(ServerCertVerified::assertion())
            }
            verdict => verdict,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        self.usual.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rustls::pki_types::pem::PemObject;

    use super::*;

    /// Made by `openssl req -x509` for `store.test`, to last two days. Its key was not kept.
    const SELF_SIGNED: &str = "\
-----BEGIN CERTIFICATE-----
MIIBizCCATKgAwIBAgIUXOwPAPcZWNuxjS5EsKT8vk5lHm4wCgYIKoZIzj0EAwIw
EDEOMAwGA1UEAwwFc3RvcmUwHhcNMjYxMjI0MTc0NzAyWhcNMjYxMjI2MTc0NzAy
WjAQMQ4wDAYDVQQDDAVzdG9yZTBZMBMGByqGSM49AgEGCCqGSM49AwEHA0IABCdF
HKz2vNJJsAkN57c0g1ab/5Z6lDc4C+zyvBiWgsvEE/Bu8SUbhr4WLLTUQKudTu4x
i+BP42CDqAmQobzt0GujajBoMB0GA1UdDgQWBBTGEpP+2yattOZTjyW5m/sFT9Vu
gTAfBgNVHSMEGDAWgBTGEpP+2yattOZTjyW5m/sFT9VugTAPBgNVHRMBAf8EBTAD
AQH/MBUGA1UdEQQOMAyCCnN0b3JlLnRlc3QwCgYIKoZIzj0EAwIDRwAwRAIgaA9H
dWvGzx8lI8C3fIWX796a58VABYEfTd5KrvlzRroCIElLZIpWYIT0NeiGnTH1CAAJ
VrJCoArFOUP5XMJkRvxM
-----END CERTIFICATE-----";
    /// An hour after it was made.
    const VALID_AT: Duration = Duration::from_secs(1_798_138_022);

    #[test]
    fn a_self_signed_certificate_must_be_trusted_in_date_and_for_the_host() {
        let own = CertificateDer::from_pem_slice(SELF_SIGNED.as_bytes()).unwrap();
        let accepts = |verifier: &Verifier, host: &str, time| {
            let (name, now) = (host.try_into().unwrap(), UnixTime::since_unix_epoch(time));
            verifier.verify_server_cert(&own, &[], &name, &[], now).is_ok()
        };
        let (verifier, week) =
            (Verifier::new(vec![own.clone()]).unwrap(), Duration::from_secs(7 * 86_400));
        assert!(accepts(&verifier, "store.test", VALID_AT));
        assert!(!accepts(&verifier, "other.test", VALID_AT));
        assert!(!accepts(&verifier, "store.test", VALID_AT + week));
        assert!(!accepts(&verifier, "store.test", VALID_AT - week));
        assert!(!accepts(&Verifier { trusted: Vec::new(), ..verifier }, "store.test", VALID_AT));
    }
}
