//! Every command and flag that the second release added is run, and every JSON key that it added is looked for.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use keyscale::{Clip, Job, Library};
use md5::{Digest, Md5};
use serde_json::{Value, json};

use super::first::{assert_has_keys, document};
use crate::generated::{foam, ripples, write_frames, write_stack};
use crate::scratch::{Scratch, succeeded};

fn with_five_bands() -> Scratch {
    let scratch = Scratch::with_project();
    scratch.write("bands.tif", include_bytes!("../../samples/five-bands.tif"));
    scratch
}

/// Serves a catalogue of one texture, `sand`, on the loopback interface. Returns its address.
fn catalogue(photo: Vec<u8>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    let list = json!({
        "sand": { "name": "Sand", "tags": ["beach"], "authors": { "A": "All" }, "dimensions": [2000, 2000] },
    });
    let md5 = format!("{:032x}", u128::from_be_bytes(Md5::digest(&photo).into()));
    let files = json!({ "Diffuse": { "2k": { "png": { "url": format!("{address}/photo"), "md5": md5 } } } });
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: String = lines.take_while(|line| !line.is_empty()).collect();
            let body = match head.split(['/', '?', ' ']).nth(2) {
                Some("assets") => list.to_string().into_bytes(),
                Some("files") => files.to_string().into_bytes(),
                _ => photo.clone(),
            };
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len())
                .unwrap();
            stream.write_all(&body).unwrap();
        }
    });
    address
}

#[test]
fn json_keys() {
    let scratch = with_five_bands();
    assert_has_keys(&scratch.info("bands.tif"), &json!({ "bands": [""] }));
    assert_has_keys(&scratch.info("p"), &json!({ "softness": 0, "haze": 0 }));
}

#[test]
fn imagery_flags() {
    let scratch = with_five_bands();
    scratch.ok("new linked --image bands.tif --link --bands 3,2,1 --collar");
    let imagery = document(&scratch, "linked").imagery;
    assert!(imagery.link.is_some());
    assert_eq!((imagery.bands, imagery.drop_collar), (Some([3, 2, 1]), true));
    scratch.ok("set linked --bands 1,2,4 --collar false --softness 0.5 --haze 20");
    let imagery = document(&scratch, "linked").imagery;
    assert_eq!((imagery.bands, imagery.drop_collar), (Some([1, 2, 4]), false));
    assert_eq!((imagery.softness, imagery.haze), (Some(0.5), Some(20.0)));
    scratch.ok("set linked --bands auto --collar --softness auto --haze auto");
    let imagery = document(&scratch, "linked").imagery;
    assert_eq!((imagery.bands, imagery.drop_collar), (None, true));
    assert_eq!((imagery.softness, imagery.haze), (None, None));

    scratch.write("east.png", scratch.read("scene.png"));
    scratch.write("east.prj", scratch.read("scene.prj"));
    scratch.write("east.pgw", "0.5\n0\n0\n-0.5\n500048.25\n4999999.75\n");
    scratch.ok("new joined --image scene.png --image east.png");
    assert_eq!(document(&scratch, "joined").imagery.size, [192, 64]);
}

#[test]
fn project_flags() {
    let scratch = Scratch::with_project();
    scratch.ok("keyframe add p scene.png --class water --window 50,4,40,30 --mpp 0.1");
    let part = format!("p/{}", document(&scratch, "p").classes[1].keyframes[0].file);
    assert_eq!(scratch.picture(&part).dimensions(), (40, 30));

    scratch.ok("export p --level 0 --out tiles --url https://example.org/park");
    let manifest: Value = serde_json::from_slice(&scratch.read("tiles/tiles.json")).unwrap();
    assert_eq!(manifest["tiles"][0], "https://example.org/park/{z}/{x}/{y}.png");

    let saved = String::from_utf8(scratch.read("p/project.ron")).unwrap();
    scratch.write("p/.autosave.ron", saved.replace("seed: 0", "seed: 8"));
    scratch.ok("recover p --copy recovered");
    assert_eq!((document(&scratch, "p").seed, document(&scratch, "recovered").seed), (0, 8));
}

#[test]
fn label_flags() {
    let scratch = Scratch::with_project();
    let line = json!({ "type": "LineString", "coordinates": [[500_010, 4_999_900], [500_010, 5_000_100]] });
    let feature = json!({ "type": "Feature", "properties": { "soil": "clay" }, "geometry": line });
    scratch.write("track.geojson", feature.to_string());
    let options = "--field soil --layer track --map clay=path --width 2m --crs EPSG:32631";
    for command in ["import p track.geojson --add", "scribble p track.geojson"] {
        let before = document(&scratch, "p");
        assert!(scratch.ok(&format!("labels {command} {options} --dry-run")).contains("path"));
        assert_eq!(document(&scratch, "p"), before);
        scratch.ok(&format!("labels {command} {options}"));
        assert_ne!(document(&scratch, "p"), before);
    }
    let before = document(&scratch, "p");
    scratch.ok("labels relearn p");
    assert_ne!(document(&scratch, "p"), before);
}

#[test]
fn library_flags() {
    let scratch = Scratch::with_project();
    let library = || Library::open(&scratch.path("data/library")).unwrap();
    scratch.ok("library suggest p --list");
    assert!(document(&scratch, "p").classes[1].keyframes.is_empty());
    scratch.ok("library suggest p");
    assert!(!document(&scratch, "p").classes[1].keyframes.is_empty());
    scratch.write("data/library/library.ron", "(version: 1, materials: [])");
    scratch.ok("library starters");
    assert!(library().material("Lawn").is_ok());

    let address = catalogue(scratch.read("grass.png"));
    let online = |line: &str| succeeded(scratch.command(line).env("NO_PROXY", "127.0.0.1"));
    let found = online(&format!("library search beach --json --catalogue {address}"));
    let credit = json!({ "author": "", "licence": "", "source": "" });
    let texture = json!({ "id": "", "name": "", "tags": [""], "width": 0, "credit": credit });
    assert_has_keys(&serde_json::from_str(&found).unwrap(), &json!([texture]));
    online(&format!("library fetch sand --into Dune --catalogue {address}"));
    assert_eq!(library().material("Dune").unwrap().keyframes.len(), 1);
}

#[test]
fn volume_flags() {
    let scratch = Scratch::new();
    write_stack(&scratch.path("coarse.tif"), [8; 3], 2, foam).unwrap();
    write_stack(&scratch.path("labels.tif"), [8; 3], 1, |[x, ..]| f32::from(x > 3)).unwrap();
    write_stack(&scratch.path("fine.tif"), [16; 3], 1, foam).unwrap();
    scratch
        .ok("volume zoom coarse.tif --sample fine.tif --sample 1=fine.tif --labels labels.tif --levels 1 \
         --box 1,1,1,6,5,4 --ignore-voxel-sizes --out out.tif --patches patches.tif --seed 1 --threads 1");
    for name in ["out.tif", "patches.tif"] {
        assert_eq!(scratch.picture_size(name), (12, 10));
    }
}

#[test]
fn video_flags() {
    let scratch = Scratch::new();
    write_frames(&scratch.path("clip"), &ripples([64, 48], 10).unwrap()).unwrap();
    let mask = image::GrayImage::from_fn(64, 48, |x, y| image::Luma([255 * u8::from(x < 9 && y < 9)]));
    mask.save(scratch.path("mask.png")).unwrap();
    let shared = "--fps 10 --seed 1 --threads 1";
    scratch
        .ok(&format!("video grow clip --pixels 50,40 --frames 12 --window 4,4,50,40 --out a.png {shared}"));
    scratch.ok(&format!("video fill clip --mask mask.png --out b.png {shared}"));
    let frames = |name: &str| Clip::open(&scratch.path(name), &Job::new()).unwrap().frames().len();
    assert_eq!([frames("a.png"), frames("b.png")], [12, 10]);
    scratch.ok("video frame a.png --number 11 --out last.png");
    assert_eq!(scratch.picture_size("last.png"), (50, 40));
}
