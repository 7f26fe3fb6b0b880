//! Other people's work, and the library's versions.

use eframe::egui::{Key, Modifiers};

use super::driver::Driver;
use crate::testing::demo_photo;
use crate::{Edit, Job, Mark, Measure, Metres, Project, Shape};

fn paint_elsewhere(project: &mut Project, name: &str) {
    let stroke = Shape::Stroke { radius: 2.0, points: vec![[70.0, 10.0], [70.0, 50.0]] };
    project.apply(Edit::Mark(Mark::Paint(2, stroke)).signed(name)).and_then(|()| project.save()).unwrap();
}

#[test]
fn a_shared_file_is_previewed_merged_reviewed_and_undone_in_one_step() {
    let mut window = Driver::on_shore(1.0);
    let mut theirs = window.project().save_as(&window.folder().join("theirs"), &Job::new()).unwrap();
    paint_elsewhere(&mut theirs, "East");
    let mut other = window.beside();
    other.open(theirs.folder());
    other.scroll_to("Share my work…");
    other.click("Share my work…");
    let file = window.folder().join("east.zip");
    other.answer_with(&file);
    other.wait_for("Saved");

    window.scroll_to("Your name");
    window.fill("Your name", "West");
    window.drag(&[[20.0, 10.0], [20.0, 50.0]]);
    for answer in ["Cancel", "Merge"] {
        window.shortcut(Modifiers::COMMAND, Key::M);
        window.answer_with(&file);
        window.wait_for("Takes 1 stroke by East.");
        window.drag(&[[30.0, 10.0], [30.0, 50.0]]);
        assert_eq!((window.document().marks.len(), window.label_at(80, 30)), (1, 1));
        window.click(answer);
    }
    assert_eq!([10, 80].map(|x| window.label_at(x, 30)), [1, 2]);
    window.click("Next place");
    window.wait_for("1 of 1");
    window.click("Done");
    assert_eq!(window.document().authors().collect::<Vec<_>>(), ["East", "West"]);
    window.scroll_to("More for the strokes of West");
    window.click("More for the strokes of West");
    window.click("Take these strokes out");
    assert_eq!(window.label_at(10, 30), 2);
    (0..2).for_each(|_| window.shortcut(Modifiers::COMMAND, Key::Z));
    assert_eq!((window.document().marks.len(), window.label_at(80, 30)), (1, 1));
}

#[test]
fn a_save_that_finds_another_one_merges_both() {
    let mut window = Driver::on_shore(1.0);
    let folder = window.project().folder().to_owned();
    window.drag(&[[20.0, 10.0], [20.0, 50.0]]);
    paint_elsewhere(&mut Project::open(&folder).unwrap(), "");
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.click("Merge…");
    window.click("Merge");
    window.wait_for("Merged and saved");
    let labels = Project::open(&folder).unwrap().labels(&Job::new()).unwrap();
    assert_eq!([10, 80].map(|x| labels.get(x, 30)), [1, 2]);
    assert!(!window.project().is_modified());

    Project::open(&folder)
        .and_then(|mut other| other.apply(Edit::SetSeed(7)).and_then(|()| other.save()))
        .unwrap();
    window.harness.event(eframe::egui::Event::WindowFocused(true));
    window.wait_for("loaded again");
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document().seed, 7);
}

#[test]
fn a_material_that_is_kept_again_may_replace_the_old_one_whose_users_are_told() {
    let mut window = Driver::on_shore(1.0);
    window.drag(&[[20.0, 10.0], [20.0, 50.0]]);
    let photo = |window: &Driver, name: &str| {
        window.project().import_photo(&demo_photo(name), Measure::Width(Metres(2.0)), &Job::new()).unwrap()
    };
    window.edit(Edit::AddKeyframe(1, photo(&window, "keyframes/dry-grass.jpg")));
    window.click("Keyframes");
    window.click("Keep in the library");
    window.edit(Edit::SetKeyframe(1, 0, photo(&window, "keyframes/rough-grass.jpg")));
    window.click("Keep in the library");
    window.click("Replace");
    window.shortcut(Modifiers::COMMAND, Key::Z);
    window.click("Pyramid");
    window.click("Use the newer version");
    assert_eq!(window.document().classes[0].keyframes[0].name, "rough-grass");
}

#[test]
fn typing_an_assumed_width_confirms_it() {
    let mut window = Driver::on_shore(1.0);
    let photo = crate::testing::saved(window.folder(), "plain.png", &crate::testing::gravel());
    window.click("Keyframes");
    window.drop_files(&[photo]);
    let source = |window: &Driver| window.document().classes[0].keyframes[0].scale.source;
    window.click("Width");
    window.key(Key::Enter);
    assert_eq!(source(&window), crate::ScaleSource::Assumed);
    window.fill("Width", "2 m");
    assert_ne!(source(&window), crate::ScaleSource::Assumed);
}
