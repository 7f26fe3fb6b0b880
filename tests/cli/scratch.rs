//! A scratch folder in which the program runs.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use image::{Rgb, RgbImage};

pub struct Scratch(tempfile::TempDir);

/// A repeatable pseudo-random number from 0 to 63.
fn speckle(x: u32, y: u32) -> u8 {
    let mixed = (x.wrapping_mul(0x9E37_79B1) ^ y.wrapping_mul(0x85EB_CA77)).wrapping_mul(0xC2B2_AE3D);
    ((mixed ^ (mixed >> 15)).wrapping_mul(0x27D4_EB2F) >> 26) as u8
}

impl Scratch {
    /// Holds `scene.png`, 96x64 pixels of 0.5 m in UTM zone 31N, green on the left and blue on the
    /// right, and `grass.png`, a ground photo.
    pub fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        let ground =
            |x, y| Rgb(if x < 48 { [80, 130, 60] } else { [30, 70, 150] }.map(|v| v + speckle(x, y) / 8));
        RgbImage::from_fn(96, 64, ground).save(scratch.path("scene.png")).unwrap();
        scratch.write("scene.pgw", "0.5\n0\n0\n-0.5\n500000.25\n4999999.75\n");
        scratch.write("scene.prj", r#"PROJCS["WGS 84 / UTM zone 31N",AUTHORITY["EPSG","32631"]]"#);
        let blades = |x, y| Rgb([40, 80, 20].map(|v| v + speckle(x, y) + speckle(x / 4, y / 4)));
        RgbImage::from_fn(256, 256, blades).save(scratch.path("grass.png")).unwrap();
        scratch
    }

    /// Also holds the project `p`: grass with a keyframe that reaches level 4, and water.
    pub fn with_project() -> Self {
        let scratch = Self::new();
        for line in [
            "new p --image scene.png",
            "class add p grass",
            "class add p water",
            "labels paint p --class grass --line 10,10,20,50",
            "labels paint p --class water --line 80,10,70,50",
            "keyframe add p --class grass grass.png --mpp 0.03125",
        ] {
            scratch.ok(line);
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn picture(&self, name: &str) -> RgbImage {
        image::open(self.path(name)).unwrap().into_rgb8()
    }

    /// The width and height of an image of any format that the program reads.
    pub fn picture_size(&self, name: &str) -> (u64, u64) {
        let info = self.info(name);
        (info["width"].as_u64().unwrap(), info["height"].as_u64().unwrap())
    }

    /// Every file below a folder, by its path there.
    pub fn tree(&self, name: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        tree(&self.path(name))
    }

    /// The program, with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_keyscale"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.env("KEYSCALE_DATA", self.path("data")).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// What a run that must succeed prints.
    pub fn ok(&self, line: &str) -> String {
        succeeded(&mut self.command(line))
    }

    /// What such a run prints beside its result.
    pub fn warnings(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    /// The message of a run that must be refused.
    pub fn refused(&self, line: &str) -> String {
        refused(&mut self.command(line))
    }

    pub fn info(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("info {name} --json"))).unwrap()
    }
}

pub fn succeeded(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn refused(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{command:?}: {:?} {message}", output.status);
    assert!(!message.contains("panicked"), "{message}");
    message
}

pub fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            files.extend(tree(&entry.path()).into_iter().map(|(path, bytes)| (name.join(path), bytes)));
        } else {
            files.insert(name, std::fs::read(entry.path()).unwrap());
        }
    }
    files
}
