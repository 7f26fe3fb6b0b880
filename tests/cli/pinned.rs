//! Some renders, pinned by the hash of their pixels, so that no change alters pixels unnoticed.
//! Together they are the first half of the synthesis's `REVISION`, which keeps the tiles of two revisions apart.
//! A change that is meant to alter pixels replaces that, as a failure prints it.
//!
//! Projections and photos that are rectified use the system's sines, so the hashes are those of one system.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use keyscale_core::synth::REVISION;

use crate::frozen::thawed;
use crate::scratch::Scratch;

/// The demo, with labels that owe nothing to the segmenter: its four classes in slanted stripes.
fn demo() -> Scratch {
    let scratch = Scratch::new();
    scratch.ok("demo demo");
    let stripes = image::GrayImage::from_fn(574, 618, |x, y| {
        image::Luma([[1, 3, 2, 4][((3 * x + y) / 90 % 4) as usize]])
    });
    stripes.save(scratch.path("stripes.png")).unwrap();
    scratch.ok("labels clear demo");
    scratch.ok("labels import demo stripes.png");
    scratch
}

/// The hash of a square around one spot at each level, and of its patch locations.
fn hash(scratch: &Scratch, levels: &[u32], options: &str) -> String {
    let mut hasher = blake3::Hasher::new();
    for level in levels {
        let [x, y] = [330, 270].map(|v| (v << level) - 200);
        let outputs = "--out out.png --patches patches.png";
        scratch.ok(&format!("render demo --level {level} --window {x},{y},400,400 {outputs} {options}"));
        hasher.update(&scratch.picture("out.png"));
        hasher.update(&scratch.picture("patches.png"));
    }
    hasher.finalize().to_hex()[..12].to_owned()
}

/// From a label map as a project saves it to the labels that are shown.
fn of_a_saved_map() -> String {
    let scratch = thawed("2");
    scratch.ok("labels export painted --out out.png");
    blake3::hash(&scratch.picture("out.png")).to_hex()[..12].to_owned()
}

fn of_web_tiles() -> String {
    let (scratch, mut hasher) = (thawed("2"), blake3::Hasher::new());
    scratch.ok("export painted --level 1 --out tiles");
    for tile in scratch.tree("tiles").keys().filter(|name| name.components().count() == 3) {
        hasher.update(&scratch.picture(&format!("tiles/{}", tile.display())));
    }
    hasher.finalize().to_hex()[..12].to_owned()
}

#[test]
fn renders_have_the_pixels_that_were_pinned() {
    let scratch = demo();
    let sharp = hash(&scratch, &[1, 2, 3, 5, 8], "");
    let paper = hash(&scratch, &[2], "--method paper");
    scratch.ok("set demo --softness 0.8 --haze 20");
    scratch.ok("class set demo Conifers --keep-as-is");
    let soft = hash(&scratch, &[1, 2, 3, 6], "");
    scratch.ok("class set demo Meadow --style structured --direction 20");
    scratch.ok(
        "keyframe set demo 1 --class Conifers --radius 14 --inside 95,170,110,190 --outside 200,70,235,110",
    );
    scratch.ok("class set demo Conifers --style objects --keep-as-is false");
    scratch.ok(
        "keyframe add demo demo/keyframes/gravel.jpg --class Meadow --mpp 0.02 --border-with Conifers --radius 20 \
         --inside 0,60,400,60 --outside 0,340,400,340",
    );
    let styled = hash(&scratch, &[2, 4], "");
    let all = [sharp, paper, soft, styled, of_a_saved_map(), of_web_tiles()];
    let revision = &blake3::hash(all.concat().as_bytes()).to_hex()[..8];
    assert!(
        REVISION.starts_with(revision),
        "the pixels have changed, so REVISION must start with {revision}: {all:?}"
    );
}
