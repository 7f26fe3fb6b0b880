//! The tile server, on a port of its own choosing.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use crate::scratch::{Scratch, succeeded};

struct Served(Child, String);

impl Served {
    fn start(scratch: &Scratch) -> Self {
        let mut child = scratch.command("serve p --port 0").spawn().unwrap();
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
    let served = Served::start(&scratch);
    assert!(served.1.starts_with("127.0.0.1:"));

    let (path, bytes) =
        scratch.tree("tiles").into_iter().rfind(|(path, _)| path.components().count() == 3).unwrap();
    let (status, tile) = served.get(&format!("/tiles/{}", path.to_string_lossy().replace('\\', "/")));
    assert_eq!(status, 200);
    assert_eq!(image::load_from_memory(&tile).unwrap(), image::load_from_memory(&bytes).unwrap());

    let description: serde_json::Value = serde_json::from_slice(&served.get("/tiles.json").1).unwrap();
    assert!(description["attribution"].as_str().unwrap().contains("&lt;script&gt;"));
    assert_eq!(served.get("/").0, 200);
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
fn a_photo_that_turns_out_damaged_is_named_while_it_serves() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 2 --out tiles");
    let (photo, bytes) = scratch.tree("p/keyframes").pop_first().unwrap();
    std::fs::write(scratch.path("p/keyframes").join(&photo), &bytes[..bytes.len() / 2]).unwrap();
    let mut served = Served::start(&scratch);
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
