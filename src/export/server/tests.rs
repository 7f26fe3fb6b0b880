//! The server under many, idle, slow and impatient clients. Time limits only end a test that would hang.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::orders::Address;
use super::{Limits, Server};
use crate::error::lock;
use crate::testing::{mottled, saved};
use crate::{Exporter, Job, Metres, Project, Result};

const HUNG: Duration = Duration::from_mins(1);
const FOR_EVER: Duration = Duration::from_hours(1);

struct Client(BufReader<TcpStream>);

impl Client {
    fn new(server: &Server) -> Self {
        let stream = TcpStream::connect(server.address()).unwrap();
        stream.set_read_timeout(Some(HUNG)).unwrap();
        Self(BufReader::new(stream))
    }

    fn send(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
    }

    fn ask(&mut self, path: &str) {
        self.send(&format!("GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n"));
    }

    fn head(&mut self) -> Vec<String> {
        self.0.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect()
    }

    fn body(&mut self) -> Vec<u8> {
        let head = self.head();
        assert_eq!(head[0], "HTTP/1.1 200 OK");
        assert!(head.iter().any(|line| line == "Cache-Control: no-store"), "{head:?}");
        let length = head.iter().find_map(|line| line.strip_prefix("Content-Length: ")).unwrap();
        let mut body = vec![0; length.parse().unwrap()];
        self.0.read_exact(&mut body).unwrap();
        body
    }

    fn get(&mut self, path: &str) -> Vec<u8> {
        self.ask(path);
        self.body()
    }

    fn is_hung_up_on(&mut self) -> bool {
        let rest = std::io::copy(&mut self.0, &mut std::io::sink());
        rest.map_or_else(|error| error.kind() == std::io::ErrorKind::ConnectionReset, |_| true)
    }
}

/// Stops the server even if the test fails.
struct Stop(Job);

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// Runs `test` on a server whose zoom 4 has the tiles 0 to 15 in row 0, made by `make` from their column.
fn serving(limits: Limits, make: impl Fn(u32, &Job) -> Result<Vec<u8>> + Sync, test: impl FnOnce(&Server)) {
    let (folder, job) = (tempfile::tempdir().unwrap(), Job::new());
    let image = saved(folder.path(), "strip.png", &mottled(4096, 16, [99.0; 3], 5.0));
    let project = Project::create(&folder.path().join("p"), &image, Some(Metres(1.0)), &job).unwrap();
    let mut server =
        Exporter::new(&project, &job).unwrap().listen(([127, 0, 0, 1], 0).into(), false).unwrap();
    server.limits = limits;
    std::thread::scope(|scope| {
        let _stop = Stop(job.clone());
        scope.spawn(|| {
            server.run_with(&job, |address, job| match *address {
                Address::Tile([_, x, _]) => make(x, job),
                Address::SiteFile(_) => unreachable!("only tiles are asked for"),
            });
        });
        test(&server);
    });
}

fn tile(x: usize) -> String {
    format!("/tiles/4/{x}/0.png")
}

fn wait_until(is_done: impl Fn() -> bool) {
    let start = std::time::Instant::now();
    while !is_done() {
        assert!(start.elapsed() < HUNG);
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[test]
fn clients_that_all_connect_first_all_get_answers_and_each_tile_is_made_once() {
    let made = AtomicUsize::new(0);
    let make = |x, _: &Job| {
        made.fetch_add(1, Relaxed);
        Ok(vec![x as u8; 100_000])
    };
    serving(Limits::default(), make, |server| {
        let mut clients: Vec<_> = (0..64).map(|_| Client::new(server)).collect();
        for _ in 0..2 {
            clients.iter_mut().enumerate().for_each(|(n, client)| client.ask(&tile(n % 16)));
            for (n, client) in clients.iter_mut().enumerate().rev() {
                assert!(client.body() == vec![n as u8 % 16; 100_000]);
            }
        }
    });
    assert_eq!(made.load(Relaxed), 16);
}

#[test]
fn a_tile_that_nobody_waits_for_is_dropped_and_holds_up_no_page() {
    let (begun, cancelled) = (Mutex::new(Vec::new()), AtomicUsize::new(0));
    let endless = |x, job: &Job| {
        lock(&begun).push(x);
        wait_until(|| x == 15 || job.check().is_err());
        job.check().map(|()| vec![1]).inspect_err(|_| _ = cancelled.fetch_add(1, Relaxed))
    };
    let workers = rayon::current_num_threads();
    let asking = |server: &Server, x| {
        let mut client = Client::new(server);
        client.ask(&tile(x));
        client
    };
    serving(Limits::default(), endless, |server| {
        let first: Vec<_> = (0..workers.min(14)).map(|x| asking(server, x)).collect();
        wait_until(|| lock(&begun).len() == first.len());
        let mut queued = asking(server, 14);
        assert!(Client::new(server).get("/tiles.json").starts_with(b"{"));
        queued.0.get_ref().shutdown(std::net::Shutdown::Write).unwrap();
        assert!(queued.is_hung_up_on());
        drop(first);
        assert_eq!(Client::new(server).get(&tile(15)), [1]);
        wait_until(|| cancelled.load(Relaxed) >= workers.min(14));
    });
    assert!(workers > 14 || !lock(&begun).contains(&14));
}

#[test]
fn idle_and_slow_clients_make_room_for_one_that_asks() {
    let limits = Limits { connections: 4, patience: FOR_EVER };
    serving(
        limits,
        |_, _| Ok(vec![0; 30_000_000]),
        |server| {
            let mut others: Vec<_> = (0..12).map(|_| Client::new(server)).collect();
            others[..4].iter_mut().for_each(|never_ends| never_ends.send("GET / HTTP/1.1\r\nHo"));
            others[4..8].iter_mut().for_each(|never_reads| never_reads.ask(&tile(0)));
            assert!(Client::new(server).get("/tiles.json").starts_with(b"{"));
            assert!(others[0].is_hung_up_on());
        },
    );
}

#[test]
fn patience_ends_for_a_silent_client_but_not_for_one_that_waits_for_a_tile() {
    let gate = Mutex::new(());
    let limits = Limits { connections: 9, patience: Duration::from_secs(1) };
    let slow = |_, _: &Job| {
        drop(lock(&gate));
        Ok(vec![1])
    };
    serving(limits, slow, |server| {
        let closed = lock(&gate);
        let mut waiting = Client::new(server);
        waiting.ask(&tile(0));
        assert!(Client::new(server).is_hung_up_on());
        drop(closed);
        assert_eq!(waiting.body(), [1]);
    });
}

#[test]
fn other_methods_and_foreign_hosts_are_refused() {
    serving(
        Limits::default(),
        |_, _| panic!("out of cheese"),
        |server| {
            let mut client = Client::new(server);
            for (request, status) in [
                ("HEAD /tiles.json?v=1 HTTP/1.1\r\nHost: localhost:1", "200"),
                ("HEAD / HTTP/1.1\r\nHost: example.org", "403"),
                ("HEAD /tiles/4/0/0.png HTTP/1.1\r\nHost: [::1]", "500"),
                ("POST / HTTP/1.1\r\nHost: localhost", "405"),
            ] {
                client.send(&format!("{request}\r\n\r\n"));
                assert_eq!(&client.head()[0][9..12], status, "{request}");
            }
        },
    );
}
