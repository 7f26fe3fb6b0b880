use super::test_server::{Fault, TestServer};
use super::*;
use crate::{Library, ScaleSource};

struct Visit {
    server: TestServer,
    online: OnlineCatalogue,
    library: Library,
    folder: tempfile::TempDir,
}

impl Visit {
    fn new() -> Self {
        let server = TestServer::start();
        let folder = tempfile::tempdir().unwrap();
        let online = OnlineCatalogue::in_data(&server.address, folder.path()).unwrap();
        Self { library: Library::open(&folder.path().join("library")).unwrap(), server, online, folder }
    }

    fn fetch(&mut self, id: &str) -> Result<String> {
        self.library.fetch(&self.online, id, None, &Job::new())
    }

    fn ids(&self, query: &str) -> Vec<String> {
        self.online.search(query, &Job::new()).unwrap().into_iter().map(|texture| texture.id).collect()
    }
}

#[test]
fn a_texture_comes_with_its_scale_and_credit() {
    let mut visit = Visit::new();
    assert!(visit.server.requests().is_empty());
    assert_eq!(visit.ids("Sands"), ["damp_sand", "aerial_beach"]);
    assert_eq!(visit.ids(""), ["aerial_beach", "damp_sand", "unmeasured"]);
    assert_eq!(visit.fetch("aerial_beach").unwrap(), "Aerial Beach");
    assert_eq!(visit.fetch("aerial_beach").unwrap(), "Aerial Beach", "it is not added twice");
    visit.library.fetch(&visit.online, "damp_sand", Some("aerial beach"), &Job::new()).unwrap();
    let [wide, close] = &visit.library.material("Aerial Beach").unwrap().keyframes[..] else { panic!() };
    assert!((wide.scale.meters_per_pixel.0 * 132.0 - 30.0).abs() < 1e-9);
    assert_eq!(wide.credit.to_string(), "A surveyor, CC0-1.0, Poly Haven (polyhaven.com/a/aerial_beach)");
    assert_eq!(close.name, "Damp Sand");
    let unmeasured = visit.fetch("unmeasured").unwrap();
    assert_eq!(visit.library.material(&unmeasured).unwrap().keyframes[0].scale.source, ScaleSource::Assumed);
    assert!(visit.fetch("../escape").unwrap_err().to_string().contains("has no texture"));
    assert!(visit.server.requests().iter().all(|head| head.contains("user-agent: Keyscale/")));
}

#[test]
fn what_has_been_seen_works_offline() {
    let mut visit = Visit::new();
    let textures = visit.online.search("", &Job::new()).unwrap();
    let thumbnail = visit.online.thumbnail(&textures[0], &Job::new()).unwrap();
    assert!(visit.online.thumbnail(&textures[1], &Job::new()).is_err(), "a file's address is not followed");
    visit.fetch("aerial_beach").unwrap();
    visit.library.remove("Aerial Beach").unwrap();
    visit.server.strike("/", Fault::Status(503));
    let asked = visit.server.requests().len();
    assert_eq!(visit.ids("beach"), ["aerial_beach"]);
    assert_eq!(visit.server.requests().len(), asked, "a fresh list is not asked for again");

    for file in std::fs::read_dir(visit.folder.path().join("downloads")).unwrap() {
        let file = std::fs::File::options().write(true).open(file.unwrap().path()).unwrap();
        file.set_modified(std::time::SystemTime::now() - 2 * FRESH).unwrap();
    }
    assert!(visit.online.listing(&Job::new()).unwrap().1.unwrap().contains("error 503"));
    assert!(visit.online.thumbnail(&textures[0], &Job::new()).unwrap() == thumbnail);
    assert_eq!(visit.fetch("aerial_beach").unwrap(), "Aerial Beach");
}

#[test]
fn a_bad_reply_is_explained_and_leaves_nothing_behind() {
    let mut visit = Visit::new();
    let before = visit.library.materials().to_vec();
    for (path, fault, cause) in [
        ("/assets", Fault::Status(500), "error 500"),
        ("/assets", Fault::Body("<html>Sign in to this network</html>"), "no list of textures"),
        ("/assets", Fault::CutOff, "cut off"),
        ("/files", Fault::Status(404), "no such file"),
        ("/files", Fault::Body(r#"{"nor_gl": {}}"#), "no colour map"),
        (
            "/files",
            Fault::Body(r#"{"diff": {"2k": {"jpg": {"url": "file:///a", "md5": ""}}}}"#),
            "no web address",
        ),
        ("/photos", Fault::Stall, "stopped answering"),
        ("/photos", Fault::CutOff, "cut off"),
        ("/photos", Fault::Corrupt, "checksum"),
    ] {
        visit.server.strike(path, fault);
        let message = visit.fetch("damp_sand").unwrap_err().to_string();
        assert!(message.contains(cause), "{fault:?}: {message}");
        assert_eq!(Library::open(&visit.folder.path().join("library")).unwrap().materials(), before);
    }
    visit.server.strike("/photos", Fault::Trickle);
    assert_eq!(visit.fetch("damp_sand").unwrap(), "Damp Sand", "slow in all, but never silent for long");
}

#[test]
fn a_stalled_download_can_be_cancelled_and_tried_again() {
    let mut visit = Visit::new();
    visit.server.strike("/photos", Fault::Stall);
    let job = Job::new();
    let outcome = std::thread::scope(|scope| {
        let fetching = scope.spawn(|| visit.library.fetch(&visit.online, "damp_sand", None, &job));
        while visit.server.requests().len() < 3 && !fetching.is_finished() {
            std::thread::yield_now();
        }
        job.cancel();
        fetching.join().unwrap()
    });
    assert!(matches!(outcome, Err(Error::Cancelled)));
    visit.server.recover();
    assert!(visit.fetch("damp_sand").is_ok());
}

#[test]
fn only_a_web_address_is_a_catalogue() {
    for address in ["", "polyhaven", "file:///tmp", "https://", "http://localhost/?key=1"] {
        assert!(OnlineCatalogue::new(address, Path::new("cache")).is_err(), "{address}");
    }
}
