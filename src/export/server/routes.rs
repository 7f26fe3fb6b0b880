//! What each address answers. All of it is built in or made from the engine; no request ever names a file.

use std::net::{IpAddr, SocketAddr};

use http_body_util::Full;
use hyper::body::Bytes;
use hyper::header::{self, HeaderValue};
use hyper::http::request::Parts;
use hyper::{Method, Response, StatusCode};

use super::orders::{Address, Orders};
use crate::export::site::code;
use crate::export::tile_page;
use crate::export::web_map::WebMap;

const POLICY: &str = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; img-src 'self' data:; style-src 'self' 'unsafe-inline'";

fn kind_of(path: &str) -> &'static str {
    match path.rsplit_once('.').map_or("html", |(_, ending)| ending) {
        "html" => "text/html; charset=utf-8",
        "js" => "text/javascript",
        "css" => "text/css",
        "json" => "application/json",
        "wasm" => "application/wasm",
        "png" => "image/png",
        "jpg" => "image/jpeg",
        "webp" => "image/webp",
        _ => "text/plain; charset=utf-8",
    }
}

pub struct Routes {
    pub address: SocketAddr,
    pub map: WebMap,
    pub any_origin: bool,
}

struct Answer(StatusCode, &'static str, Bytes);

fn refusal(status: StatusCode, why: &str) -> Answer {
    Answer(status, "text/plain; charset=utf-8", format!("{why}\n").into())
}

async fn made(address: Address, path: &str, orders: &Orders) -> Answer {
    match orders.get(address).await {
        Ok(bytes) if bytes.is_empty() => refusal(StatusCode::NOT_FOUND, "There is no such file."),
        Ok(bytes) => Answer(StatusCode::OK, kind_of(path), bytes),
        Err(error) => refusal(StatusCode::INTERNAL_SERVER_ERROR, &error.to_string()),
    }
}

/// The zoom, column and row in `z/x/y.png`.
pub fn tile_address(path: &str) -> Option<[u32; 3]> {
    let number = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit()).then(|| part.parse().ok())?;
    path.strip_suffix(".png")?.split('/').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl Routes {
    pub async fn respond(&self, request: &Parts, orders: &Orders) -> Response<Full<Bytes>> {
        let Answer(status, kind, body) = self.answer(request, orders).await;
        let always = [
            (header::CONTENT_TYPE, kind),
            (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
            // The next server at this address may show another state of the project. QGIS heeds nothing milder.
            (header::CACHE_CONTROL, "no-store"),
            (header::CONTENT_SECURITY_POLICY, POLICY),
        ];
        let headers = always
            .into_iter()
            .chain(self.any_origin.then_some((header::ACCESS_CONTROL_ALLOW_ORIGIN, "*")))
            .chain((status == StatusCode::METHOD_NOT_ALLOWED).then_some((header::ALLOW, "GET, HEAD")))
            .chain((status == StatusCode::FOUND).then_some((header::LOCATION, "site/")));
        let mut response = Response::new(Full::new(body));
        *response.status_mut() = status;
        response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }

    async fn answer(&self, request: &Parts, orders: &Orders) -> Answer {
        if !matches!(request.method, Method::GET | Method::HEAD) {
            return refusal(StatusCode::METHOD_NOT_ALLOWED, "Only GET and HEAD are answered.");
        }
        let host = match request.headers.get(header::HOST) {
            Some(host) => String::from_utf8_lossy(host.as_bytes()).into_owned(),
            None => self.address.to_string(),
        };
        if !self.answers_to(&host) {
            return refusal(StatusCode::FORBIDDEN, "This server answers only to its own address.");
        }
        let path = request.uri.path();
        if let Some(tile) = path.strip_prefix("/tiles/") {
            return self.tile(tile, orders).await;
        }
        if let Some(file) = path.strip_prefix("/site/") {
            let file = if file.is_empty() { code::PAGE } else { file };
            return match code::FILES.iter().find(|(name, _)| *name == file) {
                Some((_, bytes)) => Answer(StatusCode::OK, kind_of(file), Bytes::from_static(bytes)),
                None => made(Address::SiteFile(file.into()), file, orders).await,
            };
        }
        match tile_page::FILES.iter().find(|(name, _)| path.strip_prefix('/') == Some(name)) {
            Some((name, text)) => Answer(StatusCode::OK, kind_of(name), Bytes::from_static(text.as_bytes())),
            None if path == "/site" => Answer(StatusCode::FOUND, kind_of(""), Bytes::new()),
            None if path == "/tiles.json" => {
                let description = self.map.describe(&format!("http://{host}/tiles/{{z}}/{{x}}/{{y}}.png"));
                Answer(StatusCode::OK, "application/json", description.to_string().into())
            }
            None => refusal(StatusCode::NOT_FOUND, "There is no such page."),
        }
    }

    async fn tile(&self, path: &str, orders: &Orders) -> Answer {
        let Some(address @ [zoom, x, y]) = tile_address(path) else {
            return refusal(StatusCode::BAD_REQUEST, "Tiles are at /tiles/{z}/{x}/{y}.png.");
        };
        if !self.map.has_tile((zoom, x.into(), y.into())) {
            return refusal(StatusCode::NOT_FOUND, "There is no such tile; /tiles.json gives the range.");
        }
        made(Address::Tile(address), path, orders).await
    }

    /// On the loopback address, a foreign name means that some site has pointed its own name here.
    fn answers_to(&self, host: &str) -> bool {
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.parse::<u16>().is_ok())
            .map_or(host, |(name, _)| name);
        let is_local = name == "localhost"
            || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
        is_local
            || (!self.address.ip().is_loopback()
                && host.chars().all(|c| c.is_ascii_alphanumeric() || "-_.:[]".contains(c)))
    }
}
