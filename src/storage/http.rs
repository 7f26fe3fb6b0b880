//! One download: bounded in size, given up when the server falls silent, and cancelled at once.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

use ureq::Proxy;
use ureq::http::Uri;
use ureq::tls::TlsConfig;

use crate::{Error, Job, Result, detached};

/// Poly Haven's terms ask every call to name its program.
const USER_AGENT: &str = concat!("Keyscale/", env!("CARGO_PKG_VERSION"));
/// How long a server may be silent. Tests wait less.
const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 2 } else { 30 });
const AGAIN: &str = "Try again later";

/// An address that can be asked.
pub fn parse(address: &str) -> Option<Uri> {
    let uri: Uri = address.parse().ok()?;
    (matches!(uri.scheme_str()?, "http" | "https") && !uri.host()?.is_empty()).then_some(uri)
}

fn explain(url: &str, fix: &str, error: ureq::Error) -> Error {
    let (cause, fix) = match error {
        ureq::Error::StatusCode(404) => ("the server has no such file".into(), fix),
        ureq::Error::StatusCode(status @ (401 | 403)) => {
            (format!("the server refused it with error {status}"), fix)
        }
        ureq::Error::StatusCode(status) => (format!("the server answered with error {status}"), AGAIN),
        ureq::Error::Timeout(_) => ("the server stopped answering".into(), AGAIN),
        ureq::Error::Io(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
            ("the download was cut off".into(), AGAIN)
        }
        other => (format!("it could not be fetched ({other})"), fix),
    };
    Error::invalid(format!("{url}: {cause}"), fix)
}

/// The proxy that the `setting`s of the environment give for an address. The one for its scheme comes first, as with
/// curl; ureq's own choice would take `ALL_PROXY`.
fn proxy_for(uri: &Uri, setting: impl Fn(&str) -> Option<String>) -> Result<Option<Proxy>> {
    let either_case = |name: &'static str| {
        let values = [name.to_owned(), name.to_lowercase()].map(|name| setting(&name));
        Some((name, values.into_iter().flatten().find(|value| !value.trim().is_empty())?))
    };
    let mut names = ["HTTPS_PROXY", "ALL_PROXY", "HTTP_PROXY"];
    if uri.scheme_str() == Some("http") {
        names.reverse();
    }
    let is_local = matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]"));
    let Some((name, value)) = names.into_iter().find_map(either_case).filter(|_| !is_local) else {
        return Ok(None);
    };
    // Its value may hold a password.
    let wrong = |_| {
        Error::invalid(format!("{name} is not the address of a proxy"), "Write it like http://proxy:3128")
    };
    let given = Proxy::new(value.trim()).map_err(wrong)?;
    let mut proxy = Proxy::builder(given.protocol()).host(given.host()).port(given.port());
    proxy = given.username().into_iter().fold(proxy, ureq::ProxyBuilder::username);
    proxy = given.password().into_iter().fold(proxy, ureq::ProxyBuilder::password);
    let (_, exempt) = either_case("NO_PROXY").unwrap_or_default();
    exempt
        .split(',')
        .map(str::trim)
        .fold(proxy, ureq::ProxyBuilder::no_proxy)
        .build()
        .map(Some)
        .map_err(wrong)
}

fn download(url: &str, is_secure: bool, limit: usize, fix: &str, job: &Job) -> Result<Vec<u8>> {
    #[expect(
        deprecated,
        reason = "it lacks post-quantum keys, which public files do not need; the other builds for minutes"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(provider));
    let proxy = parse(url).map_or(Ok(None), |uri| proxy_for(&uri, |name| std::env::var(name).ok()))?;
    let config = ureq::Agent::config_builder()
        .user_agent(USER_AGENT)
        .https_only(is_secure)
        .tls_config(tls.build())
        .proxy(proxy)
        .timeout_resolve(Some(PATIENCE))
        .timeout_connect(Some(PATIENCE))
        .timeout_per_read(Some(PATIENCE));
    let body =
        config.build().new_agent().get(url).call().map_err(|error| explain(url, fix, error))?.into_body();
    let length = body.content_length().map_or(limit, |length| length as usize);
    let mut reader = body.into_reader();
    let mut bytes = Vec::new();
    let mut piece = vec![0; 1 << 16];
    while bytes.len().max(length) <= limit {
        job.step(bytes.len(), length)?;
        match reader.read(&mut piece).map_err(|error| explain(url, fix, error.into()))? {
            0 => return Ok(bytes),
            count => bytes.extend_from_slice(&piece[..count]),
        }
    }
    Err(Error::invalid(format!("{url}: the reply is over {} MB", limit >> 20), fix))
}

/// The reply to a GET, of at most `limit` bytes. With `is_secure`, nothing is asked without TLS. `fix` is the advice
/// for a server that cannot be reached, or is the wrong one.
pub fn get(url: &str, is_secure: bool, limit: usize, fix: &'static str, job: &Job) -> Result<Vec<u8>> {
    let (url, shared) = (url.to_owned(), job.clone());
    detached::run(job, move || download(&url, is_secure, limit, fix, &shared))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, settings: &[(&str, &str)]) -> Result<Option<Proxy>> {
        let setting = |name: &str| settings.iter().find(|own| own.0 == name).map(|own| own.1.to_owned());
        proxy_for(&parse(url).unwrap(), setting)
    }

    #[test]
    fn the_proxy_for_the_scheme_comes_first_and_none_is_passed_over() {
        let (url, socks) = ("https://example.org/a", ("all_proxy", "socks5h://tunnel:1080"));
        let own = chosen(url, &[socks, ("HTTPS_PROXY", "http://me:a%40b@gate:3128")]).unwrap().unwrap();
        assert_eq!((own.host(), own.port(), own.password()), ("gate", 3128, Some("a@b")));
        let general =
            chosen(url, &[socks, ("HTTPS_PROXY", ""), ("no_proxy", "a.net, .b.net")]).unwrap().unwrap();
        assert_eq!((general.host(), general.protocol()), ("tunnel", ureq::ProxyProtocol::Socks5h));
        assert!(general.is_no_proxy(&parse("https://x.b.net").unwrap()));
        assert!(!general.is_no_proxy(&parse(url).unwrap()));
        assert!(chosen("http://localhost:1", &[socks]).unwrap().is_none());
        assert!(
            chosen(url, &[("https_proxy", "no such://")]).unwrap_err().to_string().contains("HTTPS_PROXY")
        );
    }
}
