//! Which proxy a request goes through, by the variables that curl reads.

use std::net::IpAddr;

use ureq::Proxy;
use url::{Host, Url};

use super::failure::Failure;
use crate::remote::network::environment::Variables;

/// The proxy that the variables name for this URL's scheme. By default, ureq would use the proxy of
/// any scheme.
pub fn proxy_for(url: &Url, variable: Variables<'_>) -> Result<Option<Proxy>, Failure> {
    let names = match url.scheme() {
        "https" => ["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"],
        _ => ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"],
    };
    let Some((name, value)) = names.into_iter().find_map(|name| Some((name, variable(name)?)))
    else {
        return Ok(None);
    };
    let exceptions = variable("no_proxy").or_else(|| variable("NO_PROXY")).unwrap_or_default();
    if exceptions.split([',', ' ', '\t', '\n']).any(|exception| covers(exception, url)) {
        return Ok(None);
    }
    let proxy = Proxy::new(&value).ok().filter(|_| !value.starts_with("socks"));
    proxy.map(Some).ok_or_else(|| Failure::lasting(format!("{name} is not an HTTP proxy's URL")))
}

/// Whether one item of `no_proxy` covers `url`. It is `*`, a domain, an address or a network.
fn covers(exception: &str, url: &Url) -> bool {
    let (hosts, port) = split_port(exception);
    if port.is_some() && port != url.port_or_known_default() {
        return false;
    }
    match url.host() {
        _ if hosts == "*" => true,
        Some(Host::Domain(name)) => is_in_domain(name, hosts),
        Some(Host::Ipv4(address)) => is_in_network(address.into(), hosts),
        Some(Host::Ipv6(address)) => is_in_network(address.into(), hosts),
        None => false,
    }
}

/// An IPv6 address has a port only if it is in brackets.
fn split_port(text: &str) -> (&str, Option<u16>) {
    match text.rsplit_once(':').map(|(host, port)| (host, port.parse())) {
        Some((host, Ok(port))) if host.ends_with(']') || !host.contains(':') => (host, Some(port)),
        _ => (text, None),
    }
}

fn is_in_domain(name: &str, domain: &str) -> bool {
    let domain = domain.trim_start_matches("*.").trim_matches('.').to_ascii_lowercase();
    let before = name.trim_end_matches('.').strip_suffix(&domain);
    before.is_some_and(|before| before.is_empty() || before.ends_with('.'))
}

fn is_in_network(address: IpAddr, network: &str) -> bool {
    let (base, prefix_len) = network.split_once('/').unzip();
    let base = base.unwrap_or(network).trim_matches(['[', ']']).parse();
    let (shared_len, whole_len) = match (address, base) {
        (IpAddr::V4(a), Ok(IpAddr::V4(b))) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 32),
        (IpAddr::V6(a), Ok(IpAddr::V6(b))) => ((a.to_bits() ^ b.to_bits()).leading_zeros(), 128),
        _ => return false,
    };
    prefix_len.map_or(Ok(whole_len), str::parse).is_ok_and(|len| shared_len >= len)
}

/// These send nothing.
#[cfg(test)]
mod tests {
    use super::*;

    fn is_direct(url: &str, no_proxy: &str) -> bool {
        let variable = |name: &str| match name {
            "all_proxy" => Some("http://proxy.test".to_owned()),
            "NO_PROXY" => Some(no_proxy.to_owned()),
            _ => None,
        };
        proxy_for(&url.parse().unwrap(), &variable).unwrap().is_none()
    }

    #[test]
    fn an_exception_covers_its_domain_or_its_network_and_no_more() {
        for (url, covering, other) in [
            ("http://a.test", "b.test, A.test", "b.test, ,"),
            ("http://s3.a.test", "a.test", "3.a.test"),
            ("http://a.test.", ".a.test", "s3.a.test"),
            ("http://s3.a.test", "*.a.test", "*.b.test"),
            ("http://a.test", "*", ""),
            ("https://a.test", "a.test:443", "a.test:80"),
            ("http://192.0.2.7", "192.0.2.7", "2.7"),
            ("http://192.0.2.7", "192.0.2.0/29", "192.0.2.0/30"),
            ("http://192.0.2.7", "0.0.0.0/0", "::/0 192.0.2.7/33"),
            ("http://[::1]:9000", "::1", "::2"),
            ("http://[::1]:9000", "[::1]:9000", "[::1]:80"),
            ("http://[2001:db8::7]", "2001:db8::/32", "2001:db9::/32"),
        ] {
            assert!(is_direct(url, covering), "{url} {covering}");
            assert!(!is_direct(url, other), "{url} {other}");
        }
    }
}
