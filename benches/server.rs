//! The tile server, as clients on the same machine see it.
//!
//! `cargo bench --bench server -- soak` loads `keyscale serve` for ten minutes, and prints its peak memory after each.

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use keyscale::{Exporter, Job, Project};

const CLIENTS: usize = 64;
const REPEATS: usize = 500;

/// A connection that is kept alive.
struct Client(BufReader<TcpStream>);

impl Client {
    fn new(address: SocketAddr) -> Result<Self> {
        Ok(Self(BufReader::new(TcpStream::connect(address)?)))
    }

    fn ask(&mut self, path: &str) -> Result<()> {
        Ok(self
            .0
            .get_mut()
            .write_all(format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n").as_bytes())?)
    }

    /// The length of the answer's body.
    fn answer(&mut self) -> Result<usize> {
        let head: Vec<_> =
            self.0.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        ensure!(head.first().is_some_and(|status| status.contains("200")), "{head:?}");
        let length = head
            .iter()
            .find_map(|line| line.strip_prefix("Content-Length: "))
            .context("no length")?
            .parse()?;
        self.0.read_exact(&mut vec![0; length])?;
        Ok(length)
    }
}

fn measure(address: SocketAddr) -> Result<()> {
    // Level 6 of the demo.
    let tile = |n: usize| format!("/tiles/8/{}/{}.png", 76 + n % 8, 100 + n / 8);
    let start = Instant::now();
    let mut clients = (0..CLIENTS).map(|_| Client::new(address)).collect::<Result<Vec<_>>>()?;
    clients.iter_mut().enumerate().try_for_each(|(n, client)| client.ask(&tile(n)))?;
    clients.iter_mut().try_for_each(|client| client.answer().map(drop))?;
    println!("{CLIENTS} clients, each for a new tile of a cold server: {:.2?}", start.elapsed());
    for path in ["/tiles.json", "/leaflet.css", "/leaflet.js", &tile(0)] {
        let (mut slowest, mut bytes) = (0f64, 0);
        let usual = common::median(REPEATS, |_| {
            let start = Instant::now();
            clients[0].ask(path)?;
            bytes = clients[0].answer()?;
            slowest = slowest.max(start.elapsed().as_secs_f64());
            Ok(())
        })?;
        println!("{path}, {bytes} bytes: median {:.2} ms, slowest {:.2} ms", usual * 1e3, slowest * 1e3);
    }
    Ok(())
}

/// Eight clients ask for screens of tiles anywhere on the demo, at any zoom. One in eight hangs up early.
fn soak(server: &mut Child) -> Result<()> {
    let line =
        BufReader::new(server.stdout.take().context("no output")?).lines().next().context("no address")??;
    let address = line.trim_start_matches("http://").trim_end_matches('/').parse()?;
    let (mut random, mut tiles) = (fastrand::Rng::with_seed(1), 0);
    for minute in 1..=10 {
        let start = Instant::now();
        while start.elapsed().as_secs() < 60 {
            let zoom = random.u32(5..=10);
            let [left, top] = [(); 2].map(|()| random.u32(0..(1 << (zoom - 1)) - 7));
            let mut clients = (0..8).map(|_| Client::new(address)).collect::<Result<Vec<_>>>()?;
            for y in top..top + 4 {
                for (x, client) in (left..).zip(&mut clients) {
                    client.ask(&format!("/tiles/{zoom}/{x}/{y}.png"))?;
                }
                clients.truncate(7);
                clients.iter_mut().try_for_each(|client| client.answer().map(drop))?;
                tiles += clients.len();
            }
        }
        println!("minute {minute}: {tiles} tiles{}", common::peak_memory_of(server.id()));
    }
    Ok(())
}

fn main() -> Result<()> {
    let (scratch, job) = (tempfile::tempdir()?, Job::new());
    let demo = Project::create_demo(scratch.path())?;
    if std::env::args().any(|argument| argument == "soak") {
        let mut serve = Command::new(env!("CARGO_BIN_EXE_keyscale"));
        let mut server =
            serve.args(["serve", "--port", "0"]).arg(demo.folder()).stdout(Stdio::piped()).spawn()?;
        let outcome = soak(&mut server);
        server.kill().and_then(|()| server.wait())?;
        return outcome;
    }
    let server = Exporter::new(&demo, &job)?.listen(([127, 0, 0, 1], 0).into(), false)?;
    std::thread::scope(|scope| {
        scope.spawn(|| server.run(&job));
        let outcome = measure(server.address());
        job.cancel();
        outcome
    })
}
