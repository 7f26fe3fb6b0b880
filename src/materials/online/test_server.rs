//! A catalogue and a model hub on the loopback interface, which misbehaves when told to.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use md5::{Digest, Md5};
use serde_json::json;

use crate::formats::image::write;
use crate::onnx::Onnx;
use crate::testing::mottled;

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Status(u16),
    /// Half of the reply, and then nothing until the client leaves.
    Stall,
    /// All of it, in pieces with pauses between them.
    Trickle,
    CutOff,
    /// One byte is changed.
    Corrupt,
    Body(&'static str),
}

#[derive(Default)]
struct State {
    /// With how the paths start that it strikes.
    fault: Option<(&'static str, Fault)>,
    /// The head of each request.
    requests: Vec<String>,
}

pub struct TestServer {
    pub address: String,
    state: Arc<Mutex<State>>,
}

fn body(address: &str, path: &str) -> Option<Vec<u8>> {
    let photo =
        |id: &str| write::png_bytes(&mottled(120 + id.len(), 120, [200.0, 180.0, 140.0], 9.0), "").unwrap();
    let reply = match path.trim_start_matches('/').split_once(['/', '?'])? {
        ("assets", "type=textures") => json!({
            "aerial_beach": {
                "name": "Aerial Beach", "tags": ["sand", "ripples"], "category": "Coast & Water/Beaches",
                "authors": {"A surveyor": "All"}, "dimensions": [30000.0, 30000.0],
                "thumbnail_url": format!("{address}/photos/aerial_beach?width=256"),
            },
            "damp_sand": {"name": "Damp\u{1b}Sand", "dimensions": [2000, 2000], "thumbnail_url": "file:///thumb"},
            "unmeasured": {"name": 7, "tags": "none"},
            "../escape": {"name": "Sand that leads elsewhere"},
            "no_entry": [],
        }),
        ("files", id) => {
            let md5 = format!("{:032X}", u128::from_be_bytes(Md5::digest(photo(id)).into()));
            let file = |kind: &str| json!({"png": {"url": format!("{address}/{kind}/{id}"), "md5": md5}});
            json!({"AO": {"2k": file("other")}, "Diffuse": {"1k": file("other"), "2k": file("photos")}})
        }
        ("photos", id) => return Some(photo(id)),
        ("models", _) => return Some(Onnx::TINY.bytes()),
        _ => return None,
    };
    Some(reply.to_string().into_bytes())
}

fn answer(mut stream: &TcpStream, address: &str, state: &Mutex<State>) -> std::io::Result<()> {
    let head: Vec<_> =
        BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let path = head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default();
    let fault =
        state.lock().unwrap().fault.filter(|(start, _)| path.starts_with(start)).map(|(_, fault)| fault);
    state.lock().unwrap().requests.push(head.join("\n"));
    if path.starts_with("/hub/") {
        // A hub sends its clients on to where the files lie.
        return write!(
            stream,
            "HTTP/1.1 302 Found\r\nLocation: {address}/models/1\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"
        );
    }
    let (status, mut bytes) = match (fault, body(address, path)) {
        (Some(Fault::Status(status)), _) => (status, Vec::new()),
        (Some(Fault::Body(text)), _) => (200, text.into()),
        (_, Some(bytes)) => (200, bytes),
        (_, None) => (404, Vec::new()),
    };
    write!(
        stream,
        "HTTP/1.1 {status} Reply\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        bytes.len()
    )?;
    let half = bytes.len() / 2;
    match fault {
        Some(Fault::CutOff) => stream.write_all(&bytes[..half]),
        Some(Fault::Stall) => stream.write_all(&bytes[..half]).and_then(|()| stream.read(&mut [0]).map(drop)),
        Some(Fault::Trickle) => bytes.chunks(half / 6).try_for_each(|piece| {
            std::thread::sleep(std::time::Duration::from_millis(200));
            stream.write_all(piece)
        }),
        Some(Fault::Corrupt) => {
            bytes[half] ^= 1;
            stream.write_all(&bytes)
        }
        _ => stream.write_all(&bytes),
    }
}

impl TestServer {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { address: format!("http://{}", listener.local_addr().unwrap()), state: Arc::default() };
        let shared = Arc::new((server.address.clone(), server.state.clone()));
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = shared.clone();
                std::thread::spawn(move || answer(&stream, &shared.0, &shared.1));
            }
        });
        server
    }

    /// From now on, replies to paths that start so have this fault.
    pub fn strike(&self, start: &'static str, fault: Fault) {
        self.state.lock().unwrap().fault = Some((start, fault));
    }

    pub fn recover(&self) {
        self.state.lock().unwrap().fault = None;
    }

    pub fn requests(&self) -> Vec<String> {
        self.state.lock().unwrap().requests.clone()
    }
}
