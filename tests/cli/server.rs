//! The tile server, on a port of its own choosing.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use crate::released::{assert_has_keys, tile_json};
use crate::scratch::{Scratch, succeeded};

struct Served(Child, String);

impl Served {
    fn start(scratch: &Scratch, flags: &str) -> Self {
        let mut child = scratch.command(&format!("serve p --port 0 {flags}")).spawn().unwrap();
        let line = BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
        let address = line.split("http://").nth(1).unwrap().split(['/', ' ']).next().unwrap().to_owned();
        Self(child, address)
    }

    fn get(&self, path: &str) -> (u16, Vec<u8>) {
        let mut stream = TcpStream::connect(&self.1).unwrap();
        write!(stream, "GET {path} HTTP/1.0\r\nHost: {}\r\n\r\n", self.1).unwrap();
        let mut answer = Vec::new();
        stream.read_to_end(&mut answer).unwrap();
        let body = answer.windows(4).position(|bytes| bytes == b"\r\n\r\n").unwrap() + 4;
        (String::from_utf8_lossy(&answer[9..12]).parse().unwrap(), answer.split_off(body))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn it_serves_the_exported_tiles_and_nothing_else() {
    let scratch = Scratch::with_project();
    succeeded(scratch.command("set p --author").arg("<script>alert(1)</script>"));
    scratch.ok("export p --level 2 --out tiles");
    let served = Served::start(&scratch, "");
    assert!(served.1.starts_with("127.0.0.1:"));

    let (path, bytes) =
        scratch.tree("tiles").into_iter().rfind(|(path, _)| path.components().count() == 3).unwrap();
    let (status, tile) = served.get(&format!("/tiles/{}", path.to_string_lossy().replace('\\', "/")));
    assert_eq!(status, 200);
    assert_eq!(image::load_from_memory(&tile).unwrap(), image::load_from_memory(&bytes).unwrap());

    let description: serde_json::Value = serde_json::from_slice(&served.get("/tiles.json").1).unwrap();
    assert!(description["attribution"].as_str().unwrap().contains("&lt;script&gt;"));
    assert_has_keys(&description, &tile_json());
    for page in ["/", "/map.js", "/leaflet.js", "/leaflet.css"] {
        assert_eq!(served.get(page).0, 200, "{page}");
    }
    for path in [
        "/project.ron",
        "/../p/project.ron",
        "/tiles/../project.ron",
        "/tiles/18/0/0.png",
        "/tiles/99/0/0.png",
        "/tiles/1/-1/0.png",
    ] {
        assert!((400..500).contains(&served.get(path).0), "{path}");
    }
}

#[test]
fn connections_that_a_browser_opens_ahead_are_all_answered() {
    let scratch = Scratch::with_project();
    for flags in ["", "--cors --host 127.0.0.1 --seed 1 --threads 1 --cache 64"].repeat(3) {
        let served = Served::start(&scratch, flags);
        let streams = [(); 6].map(|()| TcpStream::connect(&served.1).unwrap());
        for mut stream in &streams {
            write!(stream, "HEAD /tiles.json HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
            stream.set_read_timeout(Some(std::time::Duration::from_secs(20))).unwrap();
            let head: Vec<_> = BufReader::new(stream)
                .lines()
                .map(Result::unwrap)
                .take_while(|line| !line.is_empty())
                .collect();
            assert_eq!(head.contains(&"Access-Control-Allow-Origin: *".into()), !flags.is_empty());
        }
    }
}

#[test]
fn a_photo_that_turns_out_damaged_is_named_while_it_serves() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 2 --out tiles");
    let (photo, bytes) = scratch.tree("p/keyframes").pop_first().unwrap();
    std::fs::write(scratch.path("p/keyframes").join(&photo), &bytes[..bytes.len() / 2]).unwrap();
    let mut served = Served::start(&scratch, "");
    let (tile, _) =
        scratch.tree("tiles").into_iter().rfind(|(path, _)| path.components().count() == 3).unwrap();
    assert_eq!(served.get(&format!("/tiles/{}", tile.to_string_lossy().replace('\\', "/"))).0, 200);

    let (errors, (sender, lines)) = (served.0.stderr.take().unwrap(), std::sync::mpsc::channel());
    std::thread::spawn(move || {
        BufReader::new(errors).lines().try_for_each(|line| sender.send(line.unwrap()))
    });
    let mut said = std::iter::from_fn(|| lines.recv_timeout(std::time::Duration::from_mins(1)).ok());
    assert!(said.any(|line| line.contains(photo.to_str().unwrap())));
}
