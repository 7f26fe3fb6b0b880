//! A tile server that synthesizes on demand. All that it answers with is built in or made from
//! the engine; no request ever names a file.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use tiny_http::{Header, Method, Request, Response};

use super::web_map::WebMap;
use super::{Area, Exporter};
use crate::error::guarded;
use crate::{Error, Job, Result};

const PAGES: [(&str, &str, &[u8]); 4] = [
    ("/", "text/html; charset=utf-8", include_bytes!("../../assets/map/index.html")),
    ("/map.js", "text/javascript", include_bytes!("../../assets/map/map.js")),
    ("/leaflet.js", "text/javascript", include_bytes!("../../assets/map/leaflet.js")),
    ("/leaflet.css", "text/css", include_bytes!("../../assets/map/leaflet.css")),
];
const POLICY: &str = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'";
/// How long a cancelled server may take to notice.
const PATIENCE: Duration = Duration::from_millis(200);

/// Answers XYZ tiles at `/tiles/{z}/{x}/{y}.png`, TileJSON at `/tiles.json` and a map at `/`.
pub struct Server {
    http: tiny_http::Server,
    address: SocketAddr,
    map: WebMap,
    any_origin: bool,
}

struct Answer(u16, &'static str, Vec<u8>);

fn refusal(status: u16, why: &str) -> Answer {
    Answer(status, "text/plain; charset=utf-8", format!("{why}\n").into_bytes())
}

/// The zoom, column and row in `z/x/y.png`.
pub fn tile_address(path: &str) -> Option<[u32; 3]> {
    let number = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit()).then(|| part.parse().ok())?;
    path.strip_suffix(".png")?.split('/').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl Exporter {
    /// Starts listening; port 0 takes any free one. `any_origin` lets pages of other sites, such
    /// as a globe on another port, read the tiles.
    pub fn listen(&self, address: SocketAddr, any_origin: bool) -> Result<Server> {
        let level = self.engine.deepest_level().min(WebMap::deepest_level(self));
        let map = WebMap::new(self, &Area::new(level, self.engine.bounds(level as i32)))?;
        let http = tiny_http::Server::http(address).map_err(|error| {
            Error::invalid(format!("cannot listen on {address}: {error}"), "Choose another port")
        })?;
        Ok(Server { address: http.server_addr().to_ip().unwrap_or(address), http, map, any_origin })
    }
}

impl Server {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Answers requests until the job is cancelled.
    pub fn run(&self, job: &Job) {
        std::thread::scope(|scope| {
            for _ in 0..rayon::current_num_threads() {
                scope.spawn(|| {
                    while job.check().is_ok() {
                        if let Ok(Some(request)) = self.http.recv_timeout(PATIENCE) {
                            self.respond(request);
                        }
                    }
                });
            }
        });
    }

    fn respond(&self, request: Request) {
        let Answer(status, kind, body) =
            guarded(|| self.answer(&request)).unwrap_or_else(|error| refusal(500, &error.to_string()));
        let headers = [
            ("Content-Type", kind),
            ("X-Content-Type-Options", "nosniff"),
            ("Content-Security-Policy", POLICY),
        ];
        let headers =
            headers.into_iter().chain(self.any_origin.then_some(("Access-Control-Allow-Origin", "*")));
        let mut response = Response::from_data(body).with_status_code(status);
        headers
            .filter_map(|(name, value)| Header::from_bytes(name, value).ok())
            .for_each(|header| response.add_header(header));
        // A map that has panned on hangs up; that is no fault.
        let _ = request.respond(response);
    }

    fn answer(&self, request: &Request) -> Result<Answer> {
        if !matches!(request.method(), Method::Get | Method::Head) {
            return Ok(refusal(405, "Only GET and HEAD are answered."));
        }
        let host = request
            .headers()
            .iter()
            .find(|header| header.field.equiv("Host"))
            .map_or_else(|| self.address.to_string(), |header| header.value.to_string());
        if !self.answers_to(&host) {
            return Ok(refusal(403, "This server answers only to its own address."));
        }
        let path = request.url().split('?').next().unwrap_or_default();
        if let Some(tile) = path.strip_prefix("/tiles/") {
            let Some([zoom, x, y]) = tile_address(tile) else {
                return Ok(refusal(400, "Tiles are at /tiles/{z}/{x}/{y}.png."));
            };
            let asked = crate::geo::Window::new(x.into(), y.into(), 1, 1);
            if !self.map.zooms.contains(&zoom) || asked.within(self.map.tiles(zoom)).is_empty() {
                return Ok(refusal(404, "There is no such tile; /tiles.json gives the range."));
            }
            return Ok(Answer(200, "image/png", self.map.png(zoom, asked.x, asked.y)?));
        }
        Ok(match PAGES.iter().find(|(name, ..)| *name == path) {
            Some((_, kind, bytes)) => Answer(200, kind, bytes.to_vec()),
            None if path == "/tiles.json" => Answer(
                200,
                "application/json",
                self.map
                    .describe(&format!("http://{host}/tiles/{{z}}/{{x}}/{{y}}.png"))
                    .to_string()
                    .into_bytes(),
            ),
            None => refusal(404, "There is no such page."),
        })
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
