//! Two windows, the command line and crashes take turns, by a seed, on one project and one library.
//! Every edit that was accepted must be saved, recoverable or in an open window, unless the user gave it up.
//! And whatever a window remembers must equal what is made afresh from the files.
//!
//! `KEYSCALE_MODEL_SEEDS` runs more seeds.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use eframe::egui::{Event, Key, Modifiers};

use super::driver::Driver;
use crate::app::editor::drafts;
use crate::app::library::LibraryView;
use crate::raster::hash::Random;
use crate::testing::{mottled, saved};
use crate::{Bookmark, Document, Edit, Image, Job, Library, Mark, Measure, Metres, Plane, Project, Shape};

const SEEDS: u64 = 4;
const STEPS: usize = 70;

/// Each edit is a bookmark, or a photo in the library, with a name of its own.
type Names = BTreeSet<String>;

fn names(document: &Document) -> Names {
    document.bookmarks.iter().map(|bookmark| bookmark.name.clone()).collect()
}

fn folders(folder: &Path) -> Vec<PathBuf> {
    let mut found: Vec<_> =
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    found.sort();
    found
}

/// The edits in each piece of work that a project offers to recover.
fn recoverable(project: &Project) -> Vec<Names> {
    let recovered = |work: crate::Result<crate::Unsaved>| {
        let mut project = project.clone();
        project.apply(work.unwrap().edit()).unwrap();
        names(project.document())
    };
    project.unsaved().into_iter().map(recovered).collect()
}

struct World {
    windows: Vec<Driver>,
    root: PathBuf,
    random: Random,
    /// What must not be lost.
    edits: Names,
    photos: Names,
    /// For the message of a failure.
    story: Vec<String>,
}

impl World {
    fn new(seed: u64) -> Self {
        let first = Driver::on_shore(1.0);
        let mut second = first.beside();
        second.open(first.project().folder());
        let root = first.folder().to_owned();
        let (edits, photos, story) = Default::default();
        Self { windows: vec![first, second], root, random: Random::new(seed), edits, photos, story }
    }

    fn fresh_name(&mut self) -> String {
        self.story.push(format!("n{}", self.story.len()));
        self.story[self.story.len() - 1].clone()
    }

    fn command(&self, words: &[&str]) -> bool {
        crate::cli::run_words(&self.root.join("data"), words).is_ok()
    }

    fn library(&self) -> Library {
        Library::open(&self.root.join("data/library")).unwrap()
    }

    /// Those that a user can find: saved ones, and the drafts that the start screen lists.
    fn projects(&self) -> Vec<Project> {
        let all = folders(&self.root).into_iter().chain(drafts::leftovers(&self.root.join("data")));
        all.filter_map(|folder| Project::open(&folder).ok()).collect()
    }

    fn give_up(&mut self, some: &Names, but: &Names) {
        self.edits.retain(|name| !some.contains(name) || but.contains(name));
    }

    /// Answers whatever a window asks, and notes what each answer gives up.
    fn answer(&mut self, index: usize) {
        while let Some(dialog) = &self.windows[index].harness.state().dialog {
            let buttons = dialog.words().2;
            let choice = buttons[self.random.below(buttons.len())].to_owned();
            let project = self.windows[index].project().clone();
            let own = names(project.document());
            let on_disk = names(Project::open(project.folder()).unwrap().document());
            match (choice.as_str(), dialog) {
                ("Don't save", _) if self.windows[index].workspace().session.draft.is_some() => {
                    self.give_up(&(&own | &on_disk), &Names::new());
                }
                ("Don't save" | "Load its version", _) => self.give_up(&own, &on_disk),
                ("Overwrite it", _) => self.give_up(&on_disk, &own),
                ("Discard", crate::app::panels::dialogs::Dialog::Recover { work, .. }) => {
                    let mut discarded = project.clone();
                    discarded.apply(work.edit()).unwrap();
                    self.give_up(&names(discarded.document()), &on_disk);
                }
                _ => {}
            }
            self.story.push(choice.clone());
            self.windows[index].click(&choice);
            if self.windows[index].shows("Merge this work?") {
                self.windows[index].click("Merge");
            }
            self.name_a_folder(index);
        }
    }

    fn name_a_folder(&mut self, index: usize) {
        if self.windows[index].harness.state().shell.is_picking() {
            let name = self.fresh_name();
            self.windows[index].answer_with(&self.root.join(name));
        }
    }

    fn edit(&mut self, index: usize) {
        let name = self.fresh_name();
        if self.windows[index].harness.state().workspace.is_some() {
            self.windows[index].edit(Edit::SetBookmark(Bookmark {
                name: name.clone(),
                at: [1.0; 2],
                level: 0.0,
            }));
            self.edits.insert(name);
        }
    }

    fn add_photo(&mut self) {
        let name = self.fresh_name();
        let photo =
            saved(&self.root, &format!("{name}.png"), &mottled(32 + self.story.len(), 32, [99.0; 3], 5.0));
        if self.command(&["library", "add", "Lawn", photo.to_str().unwrap(), "--width", "2m"]) {
            self.photos.insert(name);
        }
    }

    /// Changes a material in a window that has not seen its latest photo.
    fn tag(&mut self, index: usize) {
        self.windows[index].shortcut(Modifiers::COMMAND, Key::L);
        self.windows[index].fill("Search", "Lawn");
        self.add_photo();
        let tag = self.fresh_name();
        self.windows[index].fill("Tags", &tag);
        self.windows[index].harness.state_mut().library =
            LibraryView::new(self.root.join("data"), String::new());
        assert_eq!(self.library().material("Lawn").unwrap().tags, [tag]);
    }

    fn step(&mut self) {
        let index = self.random.below(2);
        let action = self.random.below(18);
        self.story.push(format!("window {index} does {action}"));
        let shared = self.root.join("project");
        match action {
            0..=3 => self.edit(index),
            4 => self.windows[index].shortcut(Modifiers::COMMAND, Key::S),
            5 => self.windows[index].shortcut(Modifiers::COMMAND, Key::W),
            6..=8 => {
                let mut paths = vec![shared.clone(), shared, self.root.join("shore.png")];
                // Also drafts that the other window holds, as a list from before it took them would have.
                let holders = folders(&drafts::folder(&self.root.join("data")));
                paths.extend(holders.iter().map(|holder| holder.join("shore")));
                let path = paths.swap_remove(self.random.below(paths.len()));
                self.windows[index].harness.state_mut().open(path);
                if action == 8 && self.windows[index].harness.state().dialog.is_none() {
                    self.edit(index);
                }
                self.windows[index].settle();
            }
            9..=11 => {
                let mut window = self.windows.remove(index).crash();
                if action > 9 {
                    window.open(&shared);
                }
                self.windows.insert(index, window);
            }
            12 | 13 => {
                let name = self.fresh_name();
                if self.command(&["bookmark", "add", shared.to_str().unwrap(), &name, "--at", "1,1"]) {
                    self.edits.insert(name);
                }
            }
            14 => _ = self.command(&["recover", shared.to_str().unwrap()]),
            15 => self.tag(index),
            _ => self.windows[index].wait_for_autosave(),
        }
        self.name_a_folder(index);
        self.answer(index);
    }

    fn check(&self) {
        let mut found = Names::new();
        let open = self.windows.iter().filter_map(|window| window.harness.state().session());
        for project in self.projects().iter().chain(open.map(|session| &session.project)) {
            assert!(project.missing_files().is_empty(), "{:?}", self.story);
            found.extend(names(project.document()));
            // An open draft's own folder is found through its window.
            found.extend(names(Project::open(project.folder()).unwrap().document()));
            found.extend(recoverable(project).into_iter().flatten());
        }
        assert!(self.edits.is_subset(&found), "lost {:?} in {:?}", &self.edits - &found, self.story);
        let library = self.library();
        let keyframes = library.material("Lawn").unwrap().keyframes.iter();
        let whole = keyframes.filter(|keyframe| library.path_of(&keyframe.file).unwrap().exists());
        assert!(
            self.photos.is_subset(&whole.map(|keyframe| keyframe.name.clone()).collect()),
            "{:?}",
            self.story
        );
    }

    /// Crashes both windows and recovers all that can be. Everything must then be saved.
    fn end(mut self) {
        self.windows = std::mem::take(&mut self.windows).into_iter().map(Driver::crash).collect();
        let mut folders_to_see = Vec::new();
        for project in self.projects() {
            self.command(&["recover", project.folder().to_str().unwrap()]);
            assert!(project.unsaved().is_empty(), "{:?}", self.story);
            folders_to_see.extend(folders(project.folder().parent().unwrap()));
        }
        let projects = folders_to_see.iter().filter_map(|folder| Project::open(folder).ok());
        let found: Names = projects.flat_map(|project| names(project.document())).collect();
        assert!(self.edits.is_subset(&found), "lost {:?} in {:?}", &self.edits - &found, self.story);
    }
}

fn seeds() -> u64 {
    std::env::var("KEYSCALE_MODEL_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap())
}

#[test]
fn every_accepted_edit_is_saved_recoverable_or_given_up_aloud() {
    let seeds = seeds();
    let mut kept = 0;
    for seed in 0..seeds {
        let mut world = World::new(seed);
        world.story.push(format!("seed {seed}"));
        for _ in 0..STEPS {
            world.step();
            world.check();
        }
        kept += world.edits.len() as u64;
        world.end();
    }
    assert!(kept > 5 * seeds, "the stories keep too little to show anything");
}

/// The labels, and the pixels of level 2.
fn look(engine: &crate::Engine) -> (Plane<u8>, Image) {
    (engine.labels().window(0, 0, 96, 64), engine.picture(2, engine.bounds(2), &Job::new()).unwrap())
}

fn shown(window: &mut Driver) -> (Plane<u8>, Image) {
    window.harness.event(Event::WindowFocused(true));
    window.settle();
    look(&window.workspace().session.derived.view.as_ref().unwrap().engine)
}

/// Changes the labels, the imagery or a photo, in the window or behind its back.
fn meddle(window: &mut Driver, random: &mut Random, action: usize) {
    let (project, job) = (window.project().clone(), Job::new());
    let classes: Vec<_> = project.document().classes.iter().map(|class| class.id).collect();
    let [class, other] = [(); 2].map(|()| classes[random.below(classes.len())]);
    let colour = [(); 3].map(|()| 60.0 + random.below(120) as f32);
    let mut picture = mottled(96, 64, colour, 8.0);
    picture.paste(
        &mottled(40, 30, [colour[1], colour[2], colour[0]], 3.0),
        random.below(56) as i64,
        random.below(34) as i64,
    );
    let file = || saved(window.folder(), "picture.png", &picture);
    let photos: Vec<_> = project.document().classes.iter().flat_map(|class| &class.keyframes).collect();
    let edit = match action {
        0..=3 => {
            let points = vec![[random.below(96) as f32, random.below(64) as f32]];
            Edit::Mark(Mark::Paint(class, Shape::Stroke { radius: 3.0, points }))
        }
        4 | 5 => Edit::Relearn,
        6 if classes.len() < 4 => Edit::AddClass(format!("class {}", random.below(1 << 30))),
        6 if class == other => Edit::RemoveClass(class),
        6 => Edit::MergeClass(class, other),
        7 => project.relink(&project.document().imagery.file, &file(), &job).unwrap(),
        8 => Edit::AddKeyframe(
            class,
            project.import_photo(&file(), Measure::PerPixel(Metres(0.25)), &job).unwrap(),
        ),
        9 if !photos.is_empty() => {
            return drop(saved(project.folder(), &photos[random.below(photos.len())].file, &picture));
        }
        9 | 10 => return window.shortcut(Modifiers::COMMAND, Key::Z),
        _ => return window.shortcut(Modifiers::COMMAND, Key::S),
    };
    window.edit(edit);
}

#[test]
fn a_remembered_result_always_equals_a_fresh_one() {
    for seed in 0..seeds() {
        let (mut window, mut random, job) = (Driver::on_shore(1.0), Random::new(seed), Job::new());
        let (folder, mut story) = (window.project().folder().to_owned(), vec![seed as usize]);
        for step in 0..STEPS / 2 {
            let action = if step < 2 { 6 } else { random.below(12) };
            story.push(action);
            meddle(&mut window, &mut random, action);
            let remembered = shown(&mut window);
            let copy = window.folder().join(format!("copy {step}"));
            window.project().save_as(&copy, &job).unwrap();
            if matches!(action, 4 | 5) {
                // Relearning owes nothing to any earlier map.
                let _ = std::fs::remove_dir_all(copy.join("labels"));
            }
            assert!(look(&Project::open(&copy).unwrap().engine(&job).unwrap()) == remembered, "{story:?}");
            if random.below(6) == 0 && window.project().is_modified() {
                window = window.crash();
                window.open(&folder);
                window.click("Recover");
                assert!(shown(&mut window) == remembered, "recovered after {story:?}");
            }
        }
    }
}
