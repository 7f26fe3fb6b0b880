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
        assert!(text.contains("synthe"), "{name}");
        assert!(text.contains("surveyors"), "{name}");
    }
    assert_eq!(scratch.info("out.tif")["width"], 192);
}

pub fn manifest(scratch: &Scratch, folder: &str) -> serde_json::Value {
    serde_json::from_slice(&scratch.read(&format!("{folder}/tiles.json"))).unwrap()
}

#[test]
fn a_folder_is_told_the_address_that_it_will_be_served_from() {
    let scratch = Scratch::with_project();
    scratch.ok("export p --level 0 --out tiles");
    scratch.ok("export p --level 0 --out tiles --url https://example.org/park/?key=1");
    scratch.ok("export p --level 0 --out tiles");
    assert_eq!(manifest(&scratch, "tiles")["tiles"][0], "https://example.org/park/{z}/{x}/{y}.png?key=1");
    assert!(scratch.refused("export p --level 0 --out tiles --url example.org/park").contains("https://"));
    assert!(scratch.refused("export p --level 0 --out a.tif --url https://example.org").contains("a.tif"));
}

#[test]
fn an_export_across_the_antimeridian_has_all_its_pixels_once_on_both_sides() {
    let places = [
        (32760, "1\n0\n0\n-1\n819760\n8140180\n"),
        (4326, "0.00001\n0\n0\n-0.00001\n179.9997\n-16.8\n"),
        (4326, "0.00001\n0\n0\n-0.00001\n-180.0003\n-16.8\n"),
        (3857, "1\n0\n0\n-1\n20037480\n-1900000\n"),
    ];
    for (epsg, world_file) in places {
        let scratch = Scratch::new();
        scratch.write("scene.pgw", world_file);
        scratch.write("scene.prj", format!(r#"PROJCS["",AUTHORITY["EPSG","{epsg}"]]"#));
        scratch.ok("new p --image scene.png");
        // A runaway would be millions of tiles, so a sliver is looked at first.
        scratch.ok("export p --level 1 --out first --shard 1/10000");
        let described = manifest(&scratch, "first");
        let zoom = described["maxzoom"].as_u64().unwrap();
        assert!(zoom - described["minzoom"].as_u64().unwrap() < 3, "{described}");
        assert_eq!([&described["bounds"][0], &described["bounds"][2]], [-180.0, 180.0]);
        assert!(described["center"][0].as_f64().unwrap().abs() > 179.99);

        scratch.ok("export p --level 1 --out tiles");
        let mut sides = [0.0; 2];
        for (path, bytes) in scratch.tree(&format!("tiles/{zoom}")) {
            let column: u64 = path.parent().unwrap().to_str().unwrap().parse().unwrap();
            let tile = image::load_from_memory(&bytes).unwrap().into_rgba8();
            sides[(column >> (zoom - 1)) as usize] +=
                tile.pixels().filter(|pixel| pixel[3] > 0).count() as f64;
        }
        let tile_pixel = 40_075_016.7 * 16.8f64.to_radians().cos() / f64::from(256 << zoom);
        let ground = 96.0 * 64.0 * scratch.info("p")["meters_per_pixel"].as_f64().unwrap().powi(2);
        assert!(
            ((sides[0] + sides[1]) * tile_pixel.powi(2) / ground - 1.0).abs() < 0.03,
            "{world_file}: {sides:?}"
        );
        assert!(sides[0].min(sides[1]) > 1000.0, "{world_file}: {sides:?}");
    }
}

#[test]
fn a_gif_plays_one_level_a_second_at_any_frame_rate() {
    let scratch = Scratch::with_project();
    for frames in [15, 30, 40, 120] {
        scratch.ok(&format!("zoom p --at 20,20 --level 2 --size 16,16 --frames {frames} --out dive.gif"));
        let file = std::fs::File::open(scratch.path("dive.gif")).unwrap();
        let delays: Vec<_> =
            gif::Decoder::new(file).unwrap().into_iter().map(|frame| frame.unwrap().delay).collect();
        let moving = &delays[1..delays.len() - 1];
        let first_step = 100.0 / (moving.len() + 1) as f64 * 2.0;
        assert!(
            (f64::from(moving.iter().sum::<u16>()) + first_step - 200.0).abs() <= 1.0,
            "{frames}: {delays:?}"
        );
        assert!(delays.iter().all(|&delay| delay >= 2), "browsers slow down anything faster");
    }
}

#[test]
fn a_webp_plays_one_level_a_second_and_says_that_it_is_synthetic() {
    use image::AnimationDecoder;
    let scratch = Scratch::with_project();
    scratch.ok("zoom p --at 20,20 --level 3 --size 65,33 --frames 10 --out dive.webp");
    let bytes = scratch.read("dive.webp");
    assert!(String::from_utf8_lossy(&bytes).contains("is synthetic"));
    let decoder = image::codecs::webp::WebPDecoder::new(std::io::Cursor::new(bytes)).unwrap();
    let frames = decoder.into_frames().collect_frames().unwrap();
    assert_eq!(frames[0].buffer().dimensions(), (65, 33));
    let milliseconds: Vec<_> =
        frames.iter().map(|frame| std::time::Duration::from(frame.delay()).as_millis()).collect();
    assert_eq!(milliseconds, [vec![800], vec![100; 29], vec![800]].concat());
}

#[test]
#[cfg(unix)]
fn a_video_of_odd_size_is_drawn_even_and_names_its_codec() {
    use std::os::unix::fs::PermissionsExt;
    let scratch = Scratch::with_project();
    // Stands in for ffmpeg: its "video" is its arguments.
    scratch.write("ffmpeg", "#!/bin/sh\n[ $# = 1 ] && exit\n/bin/cat >/dev/null\necho \"$@\" >draft.mp4\n");
    std::fs::set_permissions(scratch.path("ffmpeg"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let zoom = || {
        let mut command = scratch.command("zoom p --at 20,20 --level 1 --size 33,17 --out out.mp4");
        command.env("PATH", scratch.path(""));
        command
    };
    crate::scratch::succeeded(&mut zoom());
    let arguments = String::from_utf8(scratch.read("out.mp4")).unwrap();
    assert!(arguments.contains("-video_size 34x18"), "{arguments}");
    assert!(arguments.contains("-c:v libx264"), "{arguments}");
    scratch.write("ffmpeg", "#!/bin/sh\necho Unknown encoder >&2\nexit 1\n");
    assert!(crate::scratch::refused(&mut zoom()).contains("Unknown encoder"));
}

#[test]
fn a_folder_gets_no_tile_from_other_files_than_it_was_begun_with() {
    let scratch = Scratch::with_project();
    let photo = format!("p/{}", scratch.info("p")["classes"][0]["keyframes"][0]["file"].as_str().unwrap());
    let (own, export) = (scratch.read(&photo), "export p --level 2 --out tiles");
    std::fs::remove_file(scratch.path(&photo)).unwrap();
    assert!(scratch.refused(export).contains("it is missing"));
    scratch.write(&photo, &own[..own.len() / 2]);
    assert!(scratch.refused(export).contains("damaged"));
    assert!(!scratch.path("tiles").exists());
    scratch.write(&photo, &own);
    scratch.ok(&format!("{export} --shard 1/2"));

    let map = scratch.tree("p/labels").into_keys().next().unwrap();
    let other = Scratch::with_project();
    other.ok("labels paint p --class water --line 30,30,31,31");
    let other_map = other.tree("p/labels").into_values().next().unwrap();
    let mut imagery = scratch.picture("scene.png");
    imagery[(9, 9)].0[0] ^= 1;
    imagery.save(scratch.path("other.png")).unwrap();
    for (file, bytes) in [
        (photo, scratch.read("scene.png")),
        (format!("p/labels/{}", map.display()), other_map),
        ("p/imagery/scene.png".into(), scratch.read("other.png")),
    ] {
        let own = scratch.read(&file);
        scratch.write(&file, bytes);
        assert!(scratch.refused(&format!("{export} --shard 2/2")).contains("another state"), "{file}");
        scratch.write(&file, own);
    }
    scratch.ok(&format!("{export} --shard 2/2"));
    scratch.ok("export p --level 2 --out whole");
    assert!(scratch.tree("tiles") == scratch.tree("whole"));
}

#[test]
fn shards_that_are_too_many_together_are_told_that_limit() {
    let message = Scratch::with_project().refused("export p --level 16 --out tiles --shard 1/1000");
    assert!(message.contains("26.4 terapixels") && message.contains("10 terapixels at most"), "{message}");
}
