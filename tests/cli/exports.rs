//! Folder exports: shards and resuming.

use crate::scratch::Scratch;

#[test]
fn shards_together_equal_the_single_run() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 3 --out whole");
    scratch.ok("export p --level 3 --out alone --shard 2/3");
    let start =
        |n| scratch.command(&format!("export p --level 3 --out parts --shard {n}/3")).spawn().unwrap();
    for mut child in [1, 2, 3].map(start) {
        assert!(child.wait().unwrap().success());
    }
    assert!(scratch.tree("whole") == scratch.tree("parts"));
    assert!(scratch.tree("alone").len() < scratch.tree("whole").len() * 2 / 3);
}

#[test]
fn a_folder_export_resumes_unless_the_project_has_changed() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 3 --out tiles");
    let whole = scratch.tree("tiles");
    let is_tile = |path: &&std::path::PathBuf| path.components().count() == 3;
    let tiles: Vec<_> = whole.keys().filter(is_tile).map(|path| scratch.path("tiles").join(path)).collect();
    let written = || tiles[0].metadata().unwrap().modified().unwrap();
    let first = written();
    for tile in tiles.iter().skip(1).step_by(2) {
        std::fs::remove_file(tile).unwrap();
    }
    scratch.ok("export p --level 3 --out tiles");
    assert!(whole == scratch.tree("tiles"));
    assert_eq!(first, written());

    scratch.ok("set p --seed 5");
    assert!(scratch.refused("export p --level 3 --out tiles").contains("tiles"));
    assert!(whole == scratch.tree("tiles"));
}

#[test]
fn every_export_says_that_its_detail_is_synthetic() {
    let scratch = Scratch::with_project();
    scratch.ok("set p --author Surveyors");
    scratch.ok("export p --level 1 --out out.tif");
    scratch.ok("export p --level 1 --out tiles");
    scratch.ok("render p --level 1 --out out.png");
    scratch.ok("render p --level 1 --out out.jpg");
    for name in ["out.tif", "tiles/tiles.json", "out.png", "out.jpg"] {
        let text = String::from_utf8_lossy(&scratch.read(name)).to_lowercase();
        assert!(text.contains("synthe") && text.contains("surveyors"), "{name}");
    }
    assert_eq!(scratch.info("out.tif")["width"], 192);
}
