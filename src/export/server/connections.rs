//! Accepting clients, and letting go of those that only take up room.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;

use super::orders::Orders;
use super::routes::Routes;
use crate::Job;
use crate::error::lock;

/// How often the clients and the job are looked at.
const TICK: Duration = Duration::from_millis(50);
/// A client has this long to send its request before a newcomer may take its place.
const GRACE: Duration = Duration::from_millis(250);
/// Room for a request's head. Browsers send `localhost` the cookies of all its ports.
const HEAD_BYTES: usize = 64 << 10;

#[derive(Clone, Copy)]
pub struct Limits {
    pub connections: usize,
    /// For taking an answer and sending the whole of the next request.
    pub patience: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        // macOS lets a process open 256 files.
        Self { connections: 200, patience: Duration::from_secs(30) }
    }
}

struct Client {
    task: JoinHandle<()>,
    /// Since when the server has waited for it; `None` while it waits for the server.
    awaited: Arc<Mutex<Option<Instant>>>,
}

impl Client {
    fn new(stream: TcpStream, routes: Arc<Routes>, orders: Arc<Orders>) -> Self {
        // Or else the end of each answer waits for the client to acknowledge its start.
        let _ = stream.set_nodelay(true);
        let awaited = Arc::new(Mutex::new(Some(Instant::now())));
        let state = awaited.clone();
        let answer = service_fn(move |request: hyper::Request<_>| {
            let (routes, orders, state) = (routes.clone(), orders.clone(), state.clone());
            async move {
                *lock(&state) = None;
                let response = routes.respond(&request.into_parts().0, &orders).await;
                *lock(&state) = Some(Instant::now());
                Ok::<_, Infallible>(response)
            }
        });
        let connection = http1::Builder::new()
            .title_case_headers(true)
            .max_buf_size(HEAD_BYTES)
            .serve_connection(TokioIo::new(stream), answer);
        // A map that has panned on hangs up; that is no fault.
        Self { task: tokio::spawn(async { drop(connection.await) }), awaited }
    }

    fn idleness(&self) -> Duration {
        lock(&self.awaited).map_or(Duration::ZERO, |since| since.elapsed())
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.task.abort();
    }
}

/// Hangs up on the client that has kept the server waiting longest, and says whether there was one.
fn make_room(clients: &mut Vec<Client>) -> bool {
    let idlest = (0..clients.len()).max_by_key(|&index| clients[index].idleness());
    idlest
        .filter(|&index| clients[index].idleness() > GRACE)
        .map(|index| clients.swap_remove(index))
        .is_some()
}

pub async fn serve(
    listener: &TcpListener,
    limits: Limits,
    routes: &Arc<Routes>,
    orders: &Arc<Orders>,
    job: &Job,
) {
    let mut clients: Vec<Client> = Vec::new();
    while job.check().is_ok() {
        clients.retain(|client| !client.task.is_finished() && client.idleness() < limits.patience);
        if clients.len() >= limits.connections && !make_room(&mut clients) {
            tokio::time::sleep(TICK).await;
            continue;
        }
        match tokio::time::timeout(TICK, listener.accept()).await {
            Ok(Ok((stream, _))) => clients.push(Client::new(stream, routes.clone(), orders.clone())),
            // Most likely the process may open no more files.
            Ok(Err(_)) if !make_room(&mut clients) => tokio::time::sleep(TICK).await,
            _ => {}
        }
        // Those that were hung up on close their sockets when they next run.
        tokio::task::yield_now().await;
    }
    for mut client in clients {
        client.task.abort();
        let _ = (&mut client.task).await;
    }
}
