//! The main jobs, and what bad input gets.

use image::GenericImageView;

use crate::scratch::{Scratch, succeeded};

#[test]
fn scribble_add_a_keyframe_and_zoom_in() {
    let scratch = Scratch::with_project();
    scratch.ok("render p --level 4 --window 256,256,1024,128 --out deep.png --patches patches.png");
    let deep = scratch.picture("deep.png");
    let roughness = |left: u32| -> u32 {
        let step = |x| u32::from(deep[(x, 64)][1].abs_diff(deep[(x + 1, 64)][1]));
        (left..left + 256).map(step).sum()
    };
    assert!(roughness(0) > 5 * roughness(760), "grass gets detail, and water stays smooth");
    assert_eq!(scratch.picture("patches.png").dimensions(), (1024, 128));
    assert!(scratch.ok("trace p --level 4 --pixel 300,300").contains("keyframes/grass"));

    scratch.ok("render p --level 4 --window 300,270,100,100 --out part.png");
    assert_eq!(scratch.picture("part.png"), deep.view(44, 14, 100, 100).to_image());
    scratch.ok("render p --level 4 --window 300,270,100,100 --out other.png --seed 1");
    assert_ne!(scratch.picture("part.png"), scratch.picture("other.png"));
}

#[test]
fn the_demo_is_deep_and_draws_its_sheets() {
    let scratch = Scratch::new();
    scratch.ok("demo d");
    let info = scratch.info("d");
    assert!(info["classes"].as_array().unwrap().len() >= 3);
    assert!(info["deepest_level"].as_u64().unwrap() >= 7);
    scratch.ok("pyramid d --out pyramid.png");
    scratch.ok("zoom d --at 322,420 --out sheet.png");
    assert!(scratch.picture("pyramid.png").width() > 500);
    assert!(scratch.picture("sheet.png").width() > 500);
}

#[test]
fn a_material_travels_as_a_pack() {
    let (sender, receiver) = (Scratch::new(), Scratch::with_project());
    sender.ok("library add Turf grass.png --width 2m --tags green --author Someone");
    sender.ok("library pack Turf --out turf.zip");
    receiver.write("turf.zip", sender.read("turf.zip"));
    receiver.ok("library unpack turf.zip");
    receiver.ok("library use p Turf --class water");
    std::fs::remove_dir_all(receiver.path("data")).unwrap();
    assert_eq!(receiver.info("p")["deepest_level"], 6);
    receiver.ok("render p --level 6 --window 5000,2000,64,64 --out turf.png");
}

#[test]
fn labels_survive_a_round_trip_in_every_format() {
    let scratch = Scratch::with_project();
    scratch.ok("labels export p --out first.png");
    for ending in ["png", "tif", "geojson"] {
        scratch.ok(&format!("labels export p --out labels.{ending}"));
        scratch.ok(&format!("new {ending} --image scene.png"));
        scratch.ok(&format!("class add {ending} grass"));
        scratch.ok(&format!("class add {ending} water"));
        scratch.ok(&format!("labels import {ending} labels.{ending}"));
        scratch.ok(&format!("labels export {ending} --out again.png"));
        assert_eq!(scratch.picture("again.png"), scratch.picture("first.png"), "{ending}");
    }
}

#[test]
fn names_and_paths_may_hold_any_text() {
    let scratch = Scratch::new();
    let (folder, image, class) = ("l'été 草地", "vue aérienne 图.png", "<b>\"prés\"</b> $(草)");
    scratch.write(image, scratch.read("scene.png"));
    succeeded(scratch.command("new --mpp 0,5").args([folder, "--image", image]));
    succeeded(scratch.command("class add").args([folder, class]));
    std::fs::rename(scratch.path(folder), scratch.path("moved")).unwrap();
    assert_eq!(scratch.info("moved")["classes"][0]["name"], class);
    scratch.ok("render moved --level 1 --out moved.png");
}

#[test]
fn bad_input_gets_a_message_and_changes_nothing() {
    let scratch = Scratch::with_project();
    scratch.write("cut.png", &scratch.read("grass.png")[..5000]);
    scratch.write("notes.jpg", "not a picture");
    let before = scratch.tree("p");
    for (line, expected) in [
        ("info missing.png", "missing.png"),
        ("new q --image notes.jpg", "notes.jpg"),
        ("new p --image scene.png", "already holds files"),
        ("keyframe add p --class grass cut.png --mpp 0.01", "cut.png"),
        ("keyframe add p --class sand grass.png --mpp 0.01", "grass (1), water (2)"),
        ("keyframe add p --class grass grass.png --mpp 0", "--mpp"),
        ("class add p GRASS", "already"),
        ("labels scribble p grass.png", "96x64"),
        ("render p --level 1 --window 500,0,10,10 --out x.png", "192x128"),
        ("render p --level 99 --out x.png", "24"),
        ("export p --level 20 --out x.tif", "pixels"),
    ] {
        let message = scratch.refused(line);
        assert!(message.contains(expected), "{line}: {message}");
    }
    assert!(before == scratch.tree("p"));
    assert!(!["q", "x.png", "x.tif"].iter().any(|name| scratch.path(name).exists()));
}

#[test]
#[cfg(target_os = "linux")]
fn without_a_display_the_window_says_what_to_do() {
    let scratch = Scratch::new();
    let mut command = scratch.command("");
    let message = crate::scratch::refused(command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY"));
    assert!(message.contains("keyscale --help"), "{message}");
}

#[test]
fn completions_name_the_commands() {
    assert!(Scratch::new().ok("completions bash").contains("keyframe"));
}

#[test]
fn softness_and_haze_can_be_set_and_left_to_the_estimate_again() {
    let scratch = Scratch::with_project();
    let settings = || ["softness", "haze"].map(|key| scratch.info("p")[key].as_f64().unwrap());
    let render = |level: u32| {
        scratch.ok(&format!("render p --level {level} --window 0,0,64,64 --out out.png"));
        scratch.picture("out.png")
    };
    let (estimated, real, deep) = (settings(), render(0), render(3));
    scratch.ok("set p --softness 1.2 --haze 30");
    assert_eq!(settings().to_vec(), [1.2, 30.0]);
    assert_eq!(render(0), real);
    assert_ne!(render(3), deep);
    assert!(scratch.refused("set p --haze 400").contains("from 0 to 100 grey levels"));
    assert!(scratch.refused("set p --softness -1").contains("from 0 to 3 pixels"));
    assert!(scratch.refused("set p --softness nan").contains("out of range"));
    scratch.ok("set p --softness auto --haze auto");
    assert_eq!(settings().to_vec(), estimated);
    assert_eq!(render(3), deep);
}

#[test]
fn classes_without_keyframes_get_what_suits_them_or_nothing() {
    let scratch = Scratch::with_project();
    scratch.ok("class add p roofs");
    assert!(scratch.ok("library suggest p --list").ends_with("water: Open water\nroofs:\n"));
    let given = scratch.ok("library suggest p");
    assert!(
        given.starts_with("water: Open water\nroofs: nothing in the library suits it. No ground photo"),
        "{given}"
    );
    assert!(given.contains("--keep-as-is"), "{given}");
    let classes = &scratch.info("p")["classes"];
    assert_eq!(classes[0]["keyframes"][0]["name"], "grass");
    assert_eq!(classes[1]["keyframes"][0]["name"], "Waves from the air");
}

#[test]
fn a_class_that_gets_no_material_gets_a_reason_and_roofs_can_be_kept() {
    let scratch = Scratch::with_project();
    scratch.ok("class add p cars");
    scratch.ok("class add p snow");
    let info = scratch.ok("info p");
    assert!(info.contains("`keyscale class set DIR \"cars\" --keep-as-is`"), "{info}");
    let suggest = |flag: &str| {
        serde_json::from_str::<serde_json::Value>(&scratch.ok(&format!("library suggest p --json {flag}")))
            .unwrap()
    };
    let listed = suggest("--list");
    assert_eq!(listed[2]["reason"], "not_ground");
    assert_eq!(listed[2]["keep_as_is"], false);
    let given = suggest("--keep-as-is");
    assert_eq!(given[0]["materials"][0], "Open water");
    assert!(given[0]["reason"].is_null());
    assert_eq!(given[1]["keep_as_is"], true);
    assert_eq!(given[2]["reason"], "none_of_its_kind");
    assert_eq!(given[2]["keep_as_is"], false);
    assert!(scratch.ok("info p").contains("This class is kept as it is"));
}

#[test]
fn a_width_that_comes_with_a_window_is_the_whole_images() {
    let scratch = Scratch::with_project();
    let added = scratch.ok("keyframe add p grass.png --class water --window 10,10,64,64 --width 8m");
    assert!(added.starts_with("grass: 2 m across"), "{added}");
}

#[test]
fn a_catalogue_that_is_not_there_is_named() {
    let scratch = Scratch::new();
    // A server that hangs up on everyone.
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", server.local_addr().unwrap());
    std::thread::spawn(move || server.incoming().for_each(drop));
    assert!(scratch.refused(&format!("library search sand --catalogue {address}")).contains(&address));
    let mut fetch = scratch.command("library fetch sand");
    assert!(crate::scratch::refused(fetch.env("KEYSCALE_CATALOGUE", &address)).contains(&address));
}
