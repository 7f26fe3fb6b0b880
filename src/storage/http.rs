//! One download: bounded in size, given up when the server falls silent, and cancelled at once.

use std::io::Read;
use std::sync::Arc;
use std::time::Duration;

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

fn download(url: &str, is_secure: bool, limit: usize, fix: &str, job: &Job) -> Result<Vec<u8>> {
    #[expect(
        deprecated,
        reason = "it lacks post-quantum keys, which public files do not need; the other builds for minutes"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(provider));
    let is_local =
        parse(url).is_some_and(|uri| matches!(uri.host(), Some("localhost" | "127.0.0.1" | "[::1]")));
    let config = ureq::Agent::config_builder()
        .user_agent(USER_AGENT)
        .https_only(is_secure)
        .tls_config(tls.build())
        .proxy(ureq::Proxy::try_from_env().filter(|_| !is_local))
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
