//! A tile server that synthesizes on demand. One thread speaks HTTP to all clients and never
//! waits for a tile; those are made on the others.

mod connections;
mod orders;
mod routes;
#[cfg(test)]
mod tests;

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use tokio::net::TcpListener;
use tokio::runtime::Runtime;

#[cfg(test)]
pub use routes::tile_address;

use super::site::{self, Site};
use super::web_map::WebMap;
use super::{Area, Exporter};
use crate::error::lock;
use crate::formats::image::tile::TileFormat;
use crate::{Error, Job, Result};
use connections::Limits;
use orders::{Address, Orders};
use routes::Routes;

/// Answers XYZ tiles at `/tiles/{z}/{x}/{y}.png`, TileJSON at `/tiles.json` and a map at `/`. The site that
/// [`Exporter::publish`] would write is at `/site/`.
pub struct Server {
    listener: TcpListener,
    /// Taken only by `drop`.
    runtime: Option<Runtime>,
    routes: Arc<Routes>,
    limits: Limits,
    exporter: Exporter,
    /// Once anyone has asked for it, since that prepares all the photos.
    site: Mutex<Option<Arc<Site>>>,
}

fn bind(address: SocketAddr) -> std::io::Result<(SocketAddr, TcpListener, Runtime)> {
    let listener = std::net::TcpListener::bind(address)?;
    listener.set_nonblocking(true)?;
    let address = listener.local_addr()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let entered = runtime.enter();
    let listener = TcpListener::from_std(listener)?;
    drop(entered);
    Ok((address, listener, runtime))
}

impl Exporter {
    /// Starts listening; port 0 takes any free one. `any_origin` lets pages of other sites, such
    /// as a globe on another port, read the tiles.
    pub fn listen(&self, address: SocketAddr, any_origin: bool) -> Result<Server> {
        let level = self.engine.deepest_level().min(WebMap::deepest_level(self));
        let exporter = Self { format: TileFormat::Png, outline: None, elsewhere: None, ..self.clone() };
        let map = WebMap::new(&exporter, &Area::new(level, self.engine.bounds(level as i32)))?;
        let (address, listener, runtime) = bind(address).map_err(|error| {
            Error::invalid(format!("cannot listen on {address}: {error}"), "Choose another port")
        })?;
        let routes = Arc::new(Routes { address, map, any_origin });
        Ok(Server {
            listener,
            runtime: Some(runtime),
            routes,
            limits: Limits::default(),
            exporter,
            site: Mutex::default(),
        })
    }
}

impl Server {
    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.routes.address
    }

    /// Answers requests until the job is cancelled.
    pub fn run(&self, job: &Job) {
        self.run_with(job, |address, job| match address {
            &Address::Tile([zoom, x, y]) => self.routes.map.bytes((zoom, x.into(), y.into()), job),
            Address::SiteFile(path) => self.site_file(path, job),
        });
    }

    /// It is empty if there is no such file.
    fn site_file(&self, path: &str, job: &Job) -> Result<Vec<u8>> {
        const DATA: &str = "data/";
        let site = match &mut *lock(&self.site) {
            Some(site) => site.clone(),
            none => none.insert(Site::new(&self.exporter, TileFormat::LOSSLESS, job)?.into()).clone(),
        };
        match path.strip_prefix(DATA) {
            Some(path) => Ok(site.data(path, job)?.unwrap_or_default()),
            None if path == site::MANIFEST => Ok(site.describe(DATA, job)?.to_string().into()),
            None => Ok(Vec::new()),
        }
    }

    fn run_with(&self, job: &Job, make: impl Fn(&Address, &Job) -> Result<Vec<u8>> + Sync) {
        let Some(runtime) = &self.runtime else { return };
        let orders = Arc::new(Orders::default());
        std::thread::scope(|scope| {
            for _ in 0..rayon::current_num_threads() {
                scope.spawn(|| orders.work(&make));
            }
            // On a thread of its own, since the caller's may belong to another runtime.
            let answering = scope.spawn(|| {
                runtime.block_on(connections::serve(&self.listener, self.limits, &self.routes, &orders, job));
            });
            let _ = answering.join();
            orders.close();
        });
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Dropping a runtime the usual way panics inside another.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}
