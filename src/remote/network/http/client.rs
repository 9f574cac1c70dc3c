//! Sends one request, within time limits, over connections that are kept.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use ureq::http::{Method, Request, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};
use url::Url;

use super::backoff::Backoff;
use super::failure::Failure;
use super::message::{Headers, Length, Response};
use crate::remote::network::environment::variable;

/// How many requests for one archive may be under way at once.
pub const MOST_CONNECTIONS: usize = 64;
/// How long a server may keep silent, unless `VGREP_TIMEOUT` says otherwise.
const SILENCE: Duration = Duration::from_secs(15);
/// A body that is no stream may take this many times as long in all.
const SILENCES_PER_BODY: u32 = 20;

pub struct Client {
    silence: Duration,
    /// A file of the authorities to trust, instead of the system's.
    authorities: Option<PathBuf>,
    /// For plain and secure requests, each direct and by proxy. None is made until it is needed.
    agents: [[OnceLock<Result<Agent, Failure>>; 2]; 2],
    requests: Arc<AtomicU64>,
}

impl Client {
    pub fn new(requests: &Arc<AtomicU64>, authorities: Option<PathBuf>) -> Result<Self, Failure> {
        let silence = match variable("VGREP_TIMEOUT").map(|seconds| seconds.parse::<u16>()) {
            None => SILENCE,
            Some(Ok(seconds @ 1..)) => Duration::from_secs(seconds.into()),
            Some(_) => {
                return Err(Failure::lasting("VGREP_TIMEOUT must be whole seconds, such as 60"));
            }
        };
        Ok(Self {
            silence,
            authorities,
            agents: Default::default(),
            requests: Arc::clone(requests),
        })
    }

    pub fn backoff(&self) -> Backoff {
        Backoff::new(self.silence)
    }

    /// A reply of any status. No redirect is followed.
    pub fn get(
        &self,
        url: &Url,
        headers: Headers<'_>,
        length: Length,
    ) -> Result<Response, Failure> {
        self.send(Method::GET, url, headers, length, proxy_for(url)?)
    }

    /// The same for a service of this machine's own, which no proxy could reach.
    pub fn ask_directly(
        &self,
        method: Method,
        url: &Url,
        headers: Headers<'_>,
    ) -> Result<Response, Failure> {
        self.send(method, url, headers, Length::Bounded, None)
    }

    fn send(
        &self,
        method: Method,
        url: &Url,
        headers: Headers<'_>,
        length: Length,
        proxy: Option<Proxy>,
    ) -> Result<Response, Failure> {
        let is_secure = url.scheme() == "https";
        let agent = &self.agents[usize::from(is_secure)][usize::from(proxy.is_some())];
        let agent =
            agent.get_or_init(|| self.agent(is_secure, proxy)).as_ref().map_err(Clone::clone)?;
        let mut request = Request::builder().method(&method).uri(url.as_str());
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        if method == Method::PUT {
            request = request.header("content-length", "0");
        }
        let limit = (length == Length::Bounded).then(|| self.silence * SILENCES_PER_BODY);
        let request = request.body(()).map_err(ureq::Error::from)?;
        self.requests.fetch_add(1, Relaxed);
        Ok(agent.run(agent.configure_request(request).timeout_recv_body(limit).build())?)
    }

    fn agent(&self, is_secure: bool, proxy: Option<Proxy>) -> Result<Agent, Failure> {
        let needs_roots =
            is_secure || proxy.as_ref().is_some_and(|it| it.uri().scheme_str() == Some("https"));
        let roots = if needs_roots { self.roots()? } else { Vec::new() };
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but builds in seconds"
        )]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(provider))
            .root_certs(RootCerts::new_with_certs(&roots));
        let silence = Some(self.silence);
        let config = Agent::config_builder()
            .user_agent(concat!("vgrep/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("identity")
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(proxy)
            .tls_config(tls.build())
            .max_idle_connections(MOST_CONNECTIONS)
            .max_idle_connections_per_host(MOST_CONNECTIONS)
            .timeout_resolve(silence)
            .timeout_connect(silence)
            .timeout_send_request(silence)
            .timeout_recv_response(silence)
            .timeout_per_read(silence);
        Ok(config.build().new_agent())
    }

    fn roots(&self) -> Result<Vec<Certificate<'static>>, Failure> {
        let loaded = match &self.authorities {
            Some(file) => rustls_native_certs::load_certs_from_paths(Some(file), None),
            None => rustls_native_certs::load_native_certs(),
        };
        if loaded.certs.is_empty() {
            let cause = loaded.errors.first().map(|it| format!(" ({it})")).unwrap_or_default();
            return Err(Failure::lasting(format!(
                "no certificate authority is known{cause}; SSL_CERT_FILE can name a file of them"
            )));
        }
        Ok(loaded.certs.iter().map(|root| Certificate::from_der(root).to_owned()).collect())
    }
}

/// The proxy that the variables name for this URL's scheme. Left to itself, ureq would take any.
fn proxy_for(url: &Url) -> Result<Option<Proxy>, Failure> {
    let names = match url.scheme() {
        "https" => ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
        _ => ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"],
    };
    let Some((name, value)) = names.into_iter().find_map(|name| Some((name, variable(name)?)))
    else {
        return Ok(None);
    };
    let uri: Option<Uri> = url.as_str().parse().ok();
    if Proxy::try_from_env().zip(uri).is_some_and(|(any, uri)| any.is_no_proxy(&uri)) {
        return Ok(None);
    }
    let proxy = Proxy::new(&value).ok().filter(|_| !value.starts_with("socks"));
    proxy.map(Some).ok_or_else(|| Failure::lasting(format!("{name} is not an HTTP proxy's URL")))
}
