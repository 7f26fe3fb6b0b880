//! The window, driven by pointer and keys without a display.

mod choosing;
mod driver;
mod importing;
mod keeping;
mod merging;
mod model;
mod pages;
mod sharing;
mod tools;
mod upscaling;

use driver::Driver;
use eframe::egui::{Key, Modifiers};

use super::context::commands::Step;
use crate::formats::georef::world_file;
use crate::synth::DisplayMode;
use crate::testing::{demo_photo, fine_contrast, sample_file, saved, shore, utm};
use crate::{Framing, Job, Project, ScaleSource, Window};

#[test]
fn the_whole_loop_from_an_image_to_a_saved_dive() {
    let mut window = Driver::start(1.0);
    window.click("Open an image…");
    window.answer_with(&saved(window.folder(), "shore.png", &shore()));
    window.fill("Per pixel", "1 m");
    for (name, x) in [("grass", 20.0), ("water", 70.0)] {
        window.click("Add class");
        window.type_line(name);
        window.drag(&[[x, 10.0], [x, 50.0]]);
    }
    assert_eq!([window.label_at(5, 60), window.label_at(90, 3)], [1, 2]);
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.label_at(90, 3), 1);
    window.shortcut(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z);
    assert_eq!(window.label_at(90, 3), 2);

    window.key(Key::Num1);
    window.click("Keyframes");
    window.click("Add photos…");
    window.answer_with(&demo_photo("keyframes/gravel.jpg"));
    window.fill("Width", "8 m");
    window.click("Pyramid");
    window.click("grass at level 6");
    assert_eq!(window.workspace().session.step, Step::Explore);
    assert!(window.shows("Synthesized  ·  level 6"));
    let engine = window.workspace().session.derived.view.as_ref().unwrap().engine.clone();
    assert!(fine_contrast(&engine.picture(6, Window::new(999, 999, 64, 64), &Job::new()).unwrap()) > 5.0);
    window.key(Key::P);
    assert_eq!(window.workspace().explore.look, DisplayMode::Locations);
    window.click("Inspect");
    window.hover(window.workspace().map.camera.centre);
    window.wait_for("From “gravel”");
    let shown = engine.picture(6, Window::new(999, 999, 64, 64), &Job::new()).unwrap();

    window.shortcut(Modifiers::COMMAND, Key::S);
    window.answer_with(&window.folder().join("my shore"));
    let saved = Project::open(&window.folder().join("my shore")).unwrap();
    assert_eq!((saved.document(), saved.document().classes[1].name.as_str()), (window.document(), "water"));
    assert_eq!(std::fs::read_dir(window.folder().join("data/drafts")).unwrap().count(), 0);
    let again = saved.engine(&Job::new()).unwrap().picture(6, Window::new(999, 999, 64, 64), &Job::new());
    assert!(again.unwrap() == shown, "the saved project, with its draft gone, gives the dive that was shown");
}

#[test]
fn tiles_that_are_dropped_together_become_one_image() {
    let mut window = Driver::start(1.0);
    let tile = shore();
    let tiles = [("west", 0), ("east", tile.width())].map(|(name, left)| {
        let path = saved(window.folder(), &format!("{name}.png"), &tile);
        world_file::write_beside(&path, &utm(1.0, left as f64)).unwrap();
        path
    });
    window.drop_files(&tiles);
    assert_eq!(window.document().imagery.size, [2 * tile.width(), tile.height()]);
}

#[test]
fn the_demo_dives_within_two_clicks() {
    let mut window = Driver::start(1.0);
    window.click("Try the demo");
    assert!(window.shows("Real imagery"));
    window.click("Play the dive");
    window.wait_for("Synthesized  ·  level 8");
}

#[test]
fn inspect_follows_the_level_without_the_pointer() {
    let mut window = Driver::start(1.0);
    window.click("Try the demo");
    window.click("Inspect");
    window.hover(window.workspace().map.camera.centre);
    window.wait_for("This pixel is real");
    window.click("Play the dive");
    window.wait_for("From “");
    window.wait_for("This view");
    window.shortcut(Modifiers::COMMAND, Key::F);
    window.wait_for("This pixel is real");
    let surveyed = |window: &Driver| window.workspace().explore.inspector.survey().map(|own| own.patches);
    assert_eq!(surveyed(&window).unwrap_or(0), 0);
}

#[test]
fn softness_and_haze_are_shown_and_can_be_overridden() {
    let mut window = Driver::start(1.0);
    window.click("Try the demo");
    let haze = |window: &Driver| window.workspace().session.derived.view.as_ref().unwrap().engine.haze();
    let estimate = haze(&window);
    window.fill("Haze", "35");
    assert_eq!(window.document().imagery.haze, Some(35.0));
    window.wait_until(|window| haze(window) > 34.0);
    window.click("Estimate the haze");
    assert_eq!(window.document().imagery.haze, None);
    window.wait_until(|window| (haze(window) - estimate).abs() < 0.01);
    window.click("Estimate the softness");
    assert_eq!(window.document().imagery.softness, Some(0.0));
}

#[test]
fn the_workshop_measures_crops_paints_out_and_rectifies() {
    let mut window = Driver::on_shore(1.0);
    window.click("Keyframes");
    window.click("Add photos…");
    window.answer_with(&demo_photo("keyframes/gravel.jpg"));
    let keyframe = |window: &Driver| window.document().classes[0].keyframes[0].clone();
    window.click("Ruler");
    window.drag(&[[100.0, 200.0], [300.0, 200.0]]);
    window.type_line("50 cm");
    assert!(keyframe(&window).scale.source == ScaleSource::Ruler);
    assert!((keyframe(&window).scale.meters_per_pixel.0 - 0.0025).abs() < 1e-5);
    window.click("Crop");
    window.drag(&[[100.0, 100.0], [200.0, 150.0], [400.0, 300.0]]);
    assert_eq!(keyframe(&window).framing, Framing::Crop { rect: [100.0, 100.0, 300.0, 200.0], degrees: 0.0 });
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(keyframe(&window).framing, Framing::Whole, "a drag is one step");
    window.click("Paint out");
    window.drag(&[[50.0, 50.0], [90.0, 50.0]]);
    assert_eq!(keyframe(&window).painted_out.len(), 1);
    window.click("Rectify an oblique photo");
    window.drag(&[[179.0, 282.0], [170.0, 200.0], [150.0, 100.0]]);
    assert!(
        matches!(keyframe(&window).framing, Framing::Rectified(rectangle) if (rectangle.corners[0][0] - 150.0).hypot(rectangle.corners[0][1] - 100.0) < 1e-6)
    );
}

#[test]
fn a_material_is_one_click_away_and_deleting_one_can_be_undone() {
    let mut window = Driver::on_shore(1.0);
    window.click("Keyframes");
    window.click("Use Meadow");
    assert_eq!(window.document().classes[0].keyframes.len(), 3);
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.click("Material Asphalt");
    window.click("Delete");
    assert!(!window.shows("Material Asphalt"));
    window.click("Undo delete");
    assert!(window.shows("Material Asphalt"));
}

#[test]
fn tab_leads_on_from_a_materials_new_name() {
    let mut window = Driver::start(1.0);
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.click("Material Asphalt");
    window.click("Material name");
    window.type_text("Tarmac");
    window.key(Key::Tab);
    window.type_line("black");
    let library = crate::Library::open(&window.folder().join("data/library")).unwrap();
    assert_eq!(library.material("Tarmac").unwrap().tags, ["black"]);
}

#[test]
fn a_collar_is_offered_to_be_left_out_and_bands_can_be_picked() {
    let mut window = Driver::start(1.0);
    let pixel = |window: &Driver| {
        let engine = &window.workspace().session.derived.view.as_ref().unwrap().engine;
        engine.picture(0, Window::new(2, 2, 1, 1), &Job::new()).unwrap()[(0, 0)]
    };
    window.open(&sample_file("five-bands.tif"));
    assert!(!window.shows("Leave the collar out"));
    let [_, green, blue, _] = pixel(&window);
    window.click("Bands");
    window.click("Red");
    window.click("Band 1  blue");
    assert_eq!(pixel(&window), [blue, green, blue, 255]);

    let mut window = window.beside();
    window.open(&sample_file("collar.tif"));
    assert_eq!(pixel(&window)[3], 255);
    window.click("Leave the collar out");
    assert_eq!(pixel(&window)[3], 0);
}
