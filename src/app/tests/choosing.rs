//! Finding keyframes: suggestions, comparison, other images, the online catalogue, and the file browser.

use eframe::egui::{Id, Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::driver::Driver;
use crate::formats::georef::world_file;
use crate::materials::online::test_server::{Fault, TestServer};
use crate::testing::{mottled, saved, utm};
use crate::{Library, ScaleSource};

fn on_painted_shore() -> Driver {
    let mut window = Driver::on_shore(1.0);
    for (key, x) in [(Key::Num2, 70.0), (Key::Num1, 20.0)] {
        window.key(key);
        window.drag(&[[x, 10.0], [x, 50.0]]);
    }
    window.click("Keyframes");
    window
}

fn first_photos(window: &Driver) -> Vec<Option<&str>> {
    window.document().classes.iter().map(|class| Some(class.keyframes.first()?.name.as_str())).collect()
}

#[test]
fn one_click_gives_all_classes_a_material_and_one_undo_takes_them_back() {
    let mut window = on_painted_shore();
    window.wait_for("Use Lawn");
    assert!(!window.shows("Use Open water"));
    window.click("Suggest for all classes");
    assert!(first_photos(&window)[0].is_some());
    assert_eq!(first_photos(&window)[1], Some("Waves from the air"));
    window.wait_for("Synthesized  ·  level");
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(first_photos(&window), [None, None]);
}

#[test]
fn roofs_and_cars_get_a_reason_and_one_click_keeps_them() {
    let mut window = on_painted_shore();
    window.click("Label");
    for name in ["roofs", "cars"] {
        window.click("Add class");
        window.type_line(name);
    }
    window.click("Keyframes");
    assert_eq!(window.workspace().session.class, 1);
    window.key(Key::Num4);
    window.wait_for("No ground photo is laid on roofs, cars, shadows");
    window.click("Suggest for all classes");
    window.wait_for("roofs, cars: nothing. No ground photo");
    let kept =
        |window: &Driver| window.document().classes.iter().map(|class| class.keep_as_is).collect::<Vec<_>>();
    window.key(Key::Num1);
    window.click("Keep them as they are");
    assert_eq!(kept(&window), [false, false, true, true]);
    assert!(!window.shows("Keep them as they are"));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    window.key(Key::Num3);
    window.click("Keep them as they are");
    assert_eq!(kept(&window), [false, false, true, true]);
}

#[test]
fn a_rival_changes_nothing_until_it_is_chosen() {
    let mut window = on_painted_shore();
    window.click("Use Lawn");
    window.click("Compare with");
    window.wait_for("Dry summer grass");
    window.settle();
    window.click("Dry summer grass");
    let level = window.camera().zoom;
    window.key(Key::Minus);
    window.wait_until(|window| window.camera().zoom <= level - 1.0);
    assert_eq!(first_photos(&window)[0], Some("Lawn from the air"));
    window.click("Use this one");
    assert_eq!(first_photos(&window)[0], Some("Dry grass"));
    window.click("Compare with");
    window.click("Another seed");
    window.click("Next seed");
    assert_eq!(window.document().seed, 0);
    window.click("Use this one");
    assert_eq!(window.document().seed, 2);
}

#[test]
fn a_keyframe_is_dragged_out_of_another_image() {
    let mut window = on_painted_shore();
    let image = saved(window.folder(), "drone.png", &mottled(400, 300, [90.0; 3], 20.0));
    world_file::write_beside(&image, &utm(0.05, 0.0)).unwrap();
    window.click("From another image…");
    window.answer_with(&image);
    window.drag(&[[100.0, 100.0], [150.0, 150.0], [300.0, 200.0]]);
    assert!(window.shows("10 m across"));
    window.click("Take it");
    let keyframe = &window.document().classes[0].keyframes[0];
    assert_eq!(keyframe.scale.source, ScaleSource::Georeference);
    assert_eq!(window.project().prepared(keyframe, &crate::Job::new()).unwrap().0.size(), [200, 100]);
}

#[test]
fn another_image_with_no_scale_is_measured_with_the_ruler() {
    let mut window = on_painted_shore();
    window.click("From another image…");
    window.answer_with(&saved(window.folder(), "drone.png", &mottled(400, 300, [90.0; 3], 20.0)));
    window.drag(&[[100.0, 100.0], [150.0, 150.0], [300.0, 200.0]]);
    window.click("Ruler");
    window.drag(&[[50.0, 250.0], [150.0, 250.0]]);
    window.type_line("4 m");
    window.click("Take it");
    let scale = window.document().classes[0].keyframes[0].scale.meters_per_pixel;
    assert!((scale.0 - 0.04).abs() < 0.001, "{scale}");
}

#[test]
fn a_dive_is_saved_at_the_chosen_size_in_the_project_s_folder() {
    let mut window = on_painted_shore();
    window.click("From another image…");
    window.answer_with(&saved(window.folder(), "drone.png", &mottled(400, 300, [90.0; 3], 20.0)));
    window.key(Key::Escape);
    for name in ["Explore", "Save the dive…"] {
        window.click(name);
    }
    window.wait_for("The sheet of the dive");
    for name in ["1080 × 1080", "Frames…"] {
        window.click(name);
    }
    window.type_line("frames");
    window.wait_for("Saved");
    let frame = std::fs::read_dir(window.project().folder().join("frames")).unwrap().flatten();
    let frame = frame.map(|entry| entry.path()).find(|path| crate::formats::ending(path) == "png").unwrap();
    assert_eq!(image::image_dimensions(frame).unwrap(), (1080, 1080));
}

#[test]
fn the_catalogue_is_asked_only_on_request_and_its_errors_leave_the_dialog_free() {
    let server = TestServer::start();
    let mut window = Driver::start(1.0);
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.click("Online");
    window.fill("Catalogue's address", &server.address);
    assert!(server.requests().is_empty());
    window.click("Search");
    server.strike("/photos/damp", Fault::Corrupt);
    window.click("Add Damp Sand");
    let toast = window.harness.get_by_label_contains("checksum").rect();
    let dialog = window.harness.ctx.memory(|memory| memory.area_rect(Id::unique("Library"))).unwrap();
    assert!(toast.top() >= dialog.bottom(), "{toast:?} {dialog:?}");
    window.click("Add Aerial Beach");
    assert!(Library::open(&window.folder().join("data/library")).unwrap().material("Aerial Beach").is_ok());
}

#[test]
fn a_texture_that_is_sought_for_a_class_goes_to_it() {
    let server = TestServer::start();
    let mut window = on_painted_shore();
    window.click("Online…");
    window.fill("Catalogue's address", &server.address);
    window.click("Search");
    window.click("Add Aerial Beach");
    assert_eq!(first_photos(&window), [Some("Aerial Beach"), None]);
    assert_eq!(window.document().classes[0].keyframes[0].credit.author, "A surveyor");
    assert!(!window.shows("Add Aerial Beach"));
}

#[test]
fn naming_a_class_gives_it_a_colour_to_fit_but_only_once() {
    let mut window = Driver::on_shore(1.0);
    window.click("Add class");
    window.type_line("Trees");
    let [red, green, blue] = window.document().classes[2].colour;
    assert!(green > red.max(blue));
    window.click("More for Trees");
    window.click("Rename");
    window.type_line("Sand");
    assert_eq!(window.document().classes[2].name, "Sand");
    assert_eq!(window.document().classes[2].colour, [red, green, blue]);
}

#[test]
fn the_browser_lists_only_files_that_fit_until_asked_for_all() {
    let mut window = Driver::start(1.0);
    for name in ["DJI_0001.JPG", "notes.txt"] {
        std::fs::write(window.folder().join(name), "").unwrap();
    }
    window.click("Open an image…");
    let folder = window.folder().to_owned();
    window.answer_with(&folder);
    window.wait_for("DJI_0001.JPG");
    assert!(!window.shows("notes.txt"));
    window.click("Show all files");
    assert!(window.shows("notes.txt"));
}
