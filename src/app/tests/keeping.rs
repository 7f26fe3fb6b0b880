//! No second window, crash or worker makes the window lose work.

use eframe::egui::{Key, Modifiers, TextureId};

use super::driver::Driver;
use crate::testing::{mottled, saved, shore};
use crate::{Edit, Library, Measure, Project};

const STROKE: [[f64; 2]; 2] = [[20.0, 10.0], [20.0, 50.0]];

/// A window on a draft with one unsaved edit.
fn on_draft() -> Driver {
    let mut window = Driver::start(1.0);
    window.open(&saved(window.folder(), "shore.png", &shore()));
    window.edit(Edit::SetSeed(7));
    window.wait_for_autosave();
    window
}

#[test]
fn closing_asks_about_unsaved_work_and_a_clash_overwrites_nothing() {
    let mut window = Driver::on_shore(1.0);
    let mut other = Project::open(window.project().folder()).unwrap();
    window.drag(&STROKE);
    other.apply(Edit::SetSeed(7)).and_then(|()| other.save()).unwrap();
    window.shortcut(Modifiers::COMMAND, Key::W);
    window.click("Save");
    assert!(window.shows("The project changed on disk"));
    assert!(!other.changed_on_disk());
    window.click("Load its version");
    assert_eq!((window.document().seed, window.document().marks.len()), (7, 0));
    window.shortcut(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.document().marks.len(), 1);
}

#[test]
fn work_is_offered_after_a_crash_even_if_another_window_has_closed_since() {
    let mut window = Driver::on_shore(1.0);
    let mut second = window.beside();
    let folder = window.project().folder().to_owned();
    second.open(&folder);
    window.drag(&STROKE);
    window.wait_for_autosave();
    second.shortcut(Modifiers::COMMAND, Key::W);
    second.open(&folder);
    assert!(!second.shows("Recover unsaved work?"), "its window is still open");
    let work = window.document().clone();
    let mut next = window.crash();
    next.open(&folder);
    next.click("Recover");
    assert_eq!(*next.document(), work);
}

#[test]
fn an_offer_that_is_put_off_outlasts_new_work_and_then_overwrites_none() {
    let mut window = Driver::on_shore(1.0);
    let folder = window.project().folder().to_owned();
    window.drag(&STROKE);
    let mut window = window.crash();
    window.open(&folder);
    window.key(Key::Escape);
    window.edit(Edit::SetSeed(7));
    window.wait_for_autosave();
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.open(&folder);
    window.click("Recover as a copy…");
    window.answer_with(&window.folder().join("copy"));
    assert_eq!((window.project().name().as_str(), window.document().marks.len()), ("copy", 1));
    assert_eq!(Project::open(&folder).unwrap().document().seed, 7);
}

#[test]
fn a_draft_belongs_to_one_window_at_a_time() {
    let first = on_draft();
    let mut second = first.beside();
    let draft = first.project().folder().to_owned();
    assert!(second.harness.state().leftovers.is_empty());
    second.open(&draft);
    assert!(second.shows("open in another window"));
    let mut first = first.crash();
    assert_eq!(first.harness.state().leftovers, [draft]);
    first.click("shore");
    first.click("Recover");
    assert_eq!(first.document().seed, 7);
}

#[test]
fn a_draft_that_was_recovered_where_it_lies_is_still_unsaved() {
    let window = on_draft();
    let draft = window.project().folder().to_owned();
    let window = window.crash();
    crate::cli::run_words(window.folder(), &["recover", draft.to_str().unwrap()]).unwrap();
    let mut window = window.beside();
    window.click("shore");
    window.shortcut(Modifiers::COMMAND, Key::W);
    assert!(window.shows("Save your work?"));
}

#[test]
fn a_save_stops_at_a_file_that_has_gone_and_offers_to_relink_it() {
    let mut window = on_draft();
    std::fs::remove_dir_all(window.project().folder().join("imagery")).unwrap();
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.click("Relink…");
    window.answer_with(&window.folder().join("shore.png"));
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.answer_with(&window.folder().join("whole"));
    let whole = Project::open(&window.folder().join("whole")).unwrap();
    assert_eq!((whole.document().seed, whole.missing_files().len()), (7, 0));
}

#[test]
fn an_edit_made_while_another_project_opens_is_asked_about() {
    let mut window = Driver::on_shore(1.0);
    let folder = window.project().folder().to_owned();
    let image = window.folder().join("shore.png");
    window.harness.state_mut().open(image);
    window.edit(Edit::SetSeed(7));
    window.settle();
    assert!(window.shows("Save your work?"));
    window.click("Save");
    assert_eq!(Project::open(&folder).unwrap().document().seed, 7);
    assert_eq!(window.project().name(), "shore");
}

#[test]
fn an_edit_made_during_the_save_before_closing_is_asked_about() {
    let mut window = Driver::on_shore(1.0);
    window.edit(Edit::SetSeed(6));
    window.shortcut(Modifiers::COMMAND, Key::W);
    let held = crate::storage::locks::Lock::folder(window.project().folder()).unwrap();
    window.press("Save");
    window.wait_until(|window| window.harness.state().shell.running().is_some());
    window.edit(Edit::SetSeed(7));
    drop(held);
    window.settle();
    assert!(window.shows("Save your work?"));
}

#[test]
fn escape_aborts_a_gesture_but_not_what_a_worker_finished_meanwhile() {
    let mut window = Driver::on_shore(1.0);
    window.hold(&STROKE);
    window.edit(Edit::SetHaze(Some(9.0)));
    let project = window.project().clone();
    let (finished, news) = std::sync::mpsc::channel();
    window.request(|requests| {
        requests.run_edit("Working", &project, move |_, _| {
            finished.send(()).unwrap();
            Ok(Edit::SetSeed(7))
        });
    });
    news.recv().unwrap();
    window.harness.run_steps(20);
    window.harness.key_press(Key::Escape);
    window.harness.run_steps(2);
    window.release();
    assert_eq!((window.document().seed, window.document().imagery.haze), (7, None));
}

#[test]
fn a_workers_edit_keeps_what_was_changed_while_it_ran() {
    let mut window = Driver::on_shore(1.0);
    let project = window.project().clone();
    let library = Library::open(&window.folder().join("data/library")).unwrap();
    let give = move |project: &Project, job: &_| library.give("Meadow", project, 1, job);
    window.request(|requests| requests.run_edit("Copying", &project, give));
    let mut renamed = window.document().classes[0].clone();
    renamed.name = "lawn".into();
    window.edit(Edit::SetClass(renamed));
    window.settle();
    let class = &window.document().classes[0];
    assert_eq!((class.name.as_str(), class.keyframes.len()), ("lawn", 3));
}

#[test]
fn tagging_a_material_keeps_a_photo_that_was_added_behind_the_window() {
    let mut window = Driver::start(1.0);
    window.shortcut(Modifiers::COMMAND, Key::L);
    window.click("Material Meadow");
    let root = window.folder().join("data/library");
    let photo = saved(window.folder(), "more.png", &shore());
    Library::open(&root)
        .unwrap()
        .add("Meadow", &[photo], Measure::FromFileOrAssumed, &crate::Job::new())
        .unwrap();
    window.fill("Tags", "damp");
    let meadow = Library::open(&root).unwrap().material("Meadow").unwrap().clone();
    assert_eq!((meadow.tags, meadow.keyframes.len()), (vec!["damp".to_owned()], 4));
}

#[test]
fn explore_shows_the_new_pixels_after_the_imagery_is_relinked() {
    let mut window = Driver::on_shore(1.0);
    window.click("Explore");
    let drawn = |window: &mut Driver| {
        window.settle();
        window.wait_until(|window| !window.workspace().map.tiles.is_busy());
        window.harness.run_steps(10);
        let pictures = window.harness.output().shapes.iter().map(|clipped| clipped.shape.texture_id());
        pictures.filter(|texture| *texture != TextureId::default()).collect::<Vec<_>>()
    };
    // Real levels and synthesized ones have different stamps.
    for (zoom, light) in [(0.0, 200.0), (3.0, 60.0)] {
        window.harness.state_mut().workspace.as_mut().unwrap().map.camera.jump([48.0, 32.0], zoom);
        let before = drawn(&mut window);
        let sand = saved(window.folder(), "sand.png", &mottled(96, 64, [light; 3], 5.0));
        let relink = window.project().relink(&window.document().imagery.file, &sand, &crate::Job::new());
        window.edit(relink.unwrap());
        let after = drawn(&mut window);
        assert!(!after.is_empty());
        assert!(after.iter().all(|texture| !before.contains(texture)), "at zoom {zoom}");
    }
}

#[test]
fn a_failed_autosave_says_so_and_is_tried_again_without_an_edit() {
    let mut window = Driver::on_shore(1.0);
    let obstacle = window.project().folder().join(".unsaved");
    std::fs::write(&obstacle, "").unwrap();
    window.edit(Edit::SetSeed(7));
    window.wait_for("autosaving failed");
    std::fs::remove_file(&obstacle).unwrap();
    window.wait_for("Autosaving works again");
    assert!(!window.shows("autosaving failed"));
    let folder = window.project().folder().to_owned();
    let mut next = window.crash();
    next.open(&folder);
    next.click("Recover");
    assert_eq!(next.document().seed, 7);
}

#[test]
fn work_is_kept_when_the_system_ends_the_program_without_a_question() {
    let mut window = Driver::on_shore(1.0);
    window.edit(Edit::SetSeed(7));
    eframe::App::on_exit(window.harness.state_mut(), None);
    let (folder, _kept) = (window.project().folder().to_owned(), window.folder.clone());
    drop(window);
    assert!(Project::open(&folder).unwrap().recovery().is_some());
}

/// A window with an imported label map and a photo, whose project's folder has been moved to `moved`.
fn without_its_folder() -> Driver {
    let (mut window, job) = (Driver::on_shore(1.0), crate::Job::new());
    let mask = window.folder().join("mask.png");
    image::GrayImage::from_fn(96, 64, |_, y| image::Luma([1 + u8::from(y > 20)])).save(&mask).unwrap();
    let folder = window.project().folder().to_owned();
    let words = ["labels", "import", folder.to_str().unwrap(), mask.to_str().unwrap()];
    crate::cli::run_words(window.folder(), &words).unwrap();
    window.open(&folder);
    let photo = saved(window.folder(), "lawn.png", &shore());
    let keyframe = window.project().import_photo(&photo, Measure::FromFileOrAssumed, &job).unwrap();
    window.edit(Edit::AddKeyframe(1, keyframe));
    window.settle();
    window.wait_for_autosave();
    std::fs::rename(folder, window.folder().join("moved")).unwrap();
    window.shortcut(Modifiers::COMMAND, Key::S);
    assert!(window.shows("The project's folder has gone"));
    window
}

#[test]
fn a_folder_that_has_moved_is_found_and_saved_in() {
    let mut window = without_its_folder();
    let (moved, other) = (window.folder().join("moved"), window.folder().join("other"));
    let mut twin = Project::open(&moved).unwrap();
    twin.apply(Edit::SetSeed(9)).and_then(|()| twin.save_as(&other, &crate::Job::new())).unwrap();
    window.click("Find the folder…");
    window.answer_with(&other);
    window.wait_for("this is another project");
    window.edit(Edit::SetSeed(7));
    window.wait_for("autosaving failed");
    assert!(twin.unsaved().is_empty(), "the autosave that has moved is still its window's");
    window.shortcut(Modifiers::COMMAND, Key::S);
    window.click("Find the folder…");
    window.answer_with(&moved);
    assert_eq!(Project::open(&moved).unwrap().document(), window.document());
    let _next = window.crash();
    assert!(Project::open(&moved).unwrap().unsaved().is_empty());
}

#[test]
fn a_copy_of_a_project_whose_folder_has_gone_has_its_labels_and_renders() {
    let (mut window, job) = (without_its_folder(), crate::Job::new());
    assert!(window.shows("keyframes/lawn-"), "what the copy will lack is named");
    window.click("Save a copy…");
    window.answer_with(&window.folder().join("copy"));
    let copy = Project::open(&window.folder().join("copy")).unwrap();
    let engine = copy.engine(&job).unwrap();
    assert!(engine.picture(0, engine.bounds(0), &job).unwrap() == shore());
    assert_eq!([10, 40].map(|y| copy.labels(&job).unwrap().get(50, y)), [1, 2]);
    assert_eq!(copy.document(), window.document());
    assert!(!window.project().is_modified());
}
