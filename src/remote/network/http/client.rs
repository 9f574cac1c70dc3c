//! Sends one request, within time limits, and keeps connections open for reuse.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use ureq::http::Method;
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{ConnectProxyConnector, Connector, TcpConnector};
use ureq::{Agent, Proxy};

use super::backoff::Backoff;
use super::failure::Failure;
use super::message::{Length, Request, Response};
use super::proxy::proxy_for;
use super::resolver::CachingResolver;
use super::tls::TlsConnector;
use crate::remote::ahead::most_connections;
use crate::remote::network::environment::variable;

/// How long a server may keep silent, unless `VGREP_TIMEOUT` says otherwise.
const SILENCE: Duration = Duration::from_secs(15);
/// A body of bounded length may take this many times as long in total.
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
    pub fn send(&self, request: &Request<'_>) -> Result<Response, Failure> {
        self.send_through(proxy_for(request.url, &variable)?, request)
    }

    /// The same without a proxy, for a metadata service, which only this machine can reach.
    pub fn send_directly(&self, request: &Request<'_>) -> Result<Response, Failure> {
        self.send_through(None, request)
    }

    fn send_through(
        &self,
        proxy: Option<Proxy>,
        request: &Request<'_>,
    ) -> Result<Response, Failure> {
        let Request { method, url, headers, body, length } = request;
        let is_secure = url.scheme() == "https";
        let agent = &self.agents[usize::from(is_secure)][usize::from(proxy.is_some())];
        let agent =
            agent.get_or_init(|| self.agent(is_secure, proxy)).as_ref().map_err(Clone::clone)?;
        let mut head = ureq::http::Request::builder().method(method).uri(url.as_str());
        for &(name, value) in *headers {
            head = head.header(name, value);
        }
        let head = head.body(()).map_err(ureq::Error::from)?;
        let limit = (*length == Length::Bounded).then(|| self.silence * SILENCES_PER_BODY);
        let head = agent.configure_request(head).timeout_recv_body(limit).build();
        self.requests.fetch_add(1, Relaxed);
        Ok(match *method {
            Method::PUT | Method::POST => agent.run(head.map(|()| *body)),
            _ => agent.run(head),
        }?)
    }

    fn agent(&self, is_secure: bool, proxy: Option<Proxy>) -> Result<Agent, Failure> {
        let needs_tls =
            is_secure || proxy.as_ref().is_some_and(|it| it.uri().scheme_str() == Some("https"));
        let silence = Some(self.silence);
        let config = Agent::config_builder()
            .user_agent(concat!("vgrep/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("identity")
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(proxy)
            .max_idle_connections(most_connections())
            .max_idle_connections_per_host(most_connections())
            .timeout_resolve(silence)
            .timeout_connect(silence)
            .timeout_send_request(silence)
            .timeout_recv_response(silence)
            .timeout_per_read(silence)
            .timeout_per_write(silence)
            .build();
        let plain = ().chain(ConnectProxyConnector::default()).chain(TcpConnector::default());
        let resolver = CachingResolver::<DefaultResolver>::default();
        if !needs_tls {
            return Ok(Agent::with_parts(config, plain, resolver));
        }
        let tls = TlsConnector::new(self.authorities.as_deref())?;
        Ok(Agent::with_parts(config, plain.chain(tls), resolver))
    }
}
