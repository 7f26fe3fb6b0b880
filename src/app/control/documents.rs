//! Opening, recovering and closing projects, so that no way out loses work.
//!
//! An image or the demo opens as a draft: a real project in the data folder, which is autosaved
//! like any other, and moves to a folder of the user's on the first save.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::ViewportCommand;

use super::state::App;
use crate::app::context::commands::{Page, Step};
use crate::app::editor::drafts;
use crate::app::editor::drafts::Draft;
use crate::app::editor::session::Session;
use crate::app::editor::workspace::Workspace;
use crate::app::panels::dialogs::Dialog;
use crate::app::toolkit::browser::Wanted;
use crate::error::At;
use crate::project::{Delivery, Project, Unsaved};
use crate::storage::files;
use crate::{Job, Result};

const RECENT: usize = 8;
/// For a file of more bytes, the window asks before it makes a copy.
const LARGE_FILE: u64 = 200_000_000;

type Opened = (Project, Option<Draft>);

/// Reads the imagery, and does what a stroke that relabels the image would otherwise wait for. Imagery that
/// cannot be read does not stop the project from opening; the window offers to relink it.
fn warmed_up(opened: Opened, job: &Job) -> Result<Opened> {
    if let Ok(imagery) = opened.0.open_imagery(job)
        && opened.0.stroke_policy(job).is_ok_and(|(policy, _)| policy.is_open())
    {
        imagery.segmenter.warm_up();
    }
    job.check().map(|()| opened)
}

fn title_for(path: &Path) -> String {
    format!("Opening {}", path.file_name().unwrap_or_default().to_string_lossy())
}

impl App {
    /// Opens a project, or starts one from an image or a folder of tiles.
    pub fn open(&mut self, path: PathBuf) {
        if !Project::is_named_by(&path) {
            return self.open_images(vec![path]);
        }
        self.open_with(title_for(&path), move |data, _| {
            let project = Project::open(&std::path::absolute(&path).at(&path)?)?;
            Draft::of(data, &project).map(|draft| (project, draft))
        });
    }

    /// Starts a project from an image or from tiles. A large file may be left where it is.
    pub fn open_images(&mut self, images: Vec<PathBuf>) {
        match &images[..] {
            [image] if image.metadata().is_ok_and(|facts| facts.len() > LARGE_FILE) => {
                self.dialog = Some(Dialog::Large(image.clone()));
            }
            _ => self.start_from(images, false),
        }
    }

    pub fn start_from(&mut self, images: Vec<PathBuf>, link: bool) {
        let title = title_for(&images[0]);
        let name = files::stem(&images[0]);
        let delivery = Delivery { images, link, ..Delivery::default() };
        self.open_with(title, move |data, job| {
            Draft::create(data, &name, |folder| Project::create_from(folder, &delivery, job))
        });
    }

    pub fn open_demo(&mut self) {
        self.open_with("Opening the demo".into(), |data, _| {
            Draft::create(data, "Yellowstone demo", Project::create_demo)
        });
    }

    fn open_with(
        &mut self,
        title: String,
        read: impl FnOnce(&Path, &Job) -> Result<Opened> + Send + 'static,
    ) {
        let revision = |app: &Self| app.session().map(|session| session.project.revision().clone());
        self.leave(move |app| {
            let data = app.data.clone();
            let left = revision(app);
            let work = move |job: &Job| warmed_up(read(&data, job)?, job);
            app.shell.run(&title, work, move |app, opened| {
                // The question about unsaved work did not cover what was done while this was read.
                if left.zip(revision(app)).is_some_and(|(left, now)| Arc::ptr_eq(&left, &now)) {
                    app.begin(opened);
                } else {
                    app.leave(|app| app.begin(opened));
                }
            });
        });
    }

    fn begin(&mut self, (mut project, mut draft): Opened) {
        self.close();
        if project.changed_on_disk() {
            self.shell.check(project.reload());
        }
        let unsaved = project.unsaved();
        match &mut draft {
            Some(draft) => draft.is_unused = false,
            None => self.remember(project.folder()),
        }
        let has_detail = project.document().classes.iter().any(|class| !class.keyframes.is_empty());
        let step = if has_detail { Step::Explore } else { Step::Label };
        let session = Session::new(project, draft, step, self.author.clone());
        self.workspace = Some(Workspace::new(session));
        self.pages.front = None;
        let readable = unsaved.into_iter().filter_map(|work| self.shell.check(work)).collect();
        self.offer(readable);
    }

    /// Asks about the first piece of unsaved work. An offer that is put off comes again next time.
    pub fn offer(&mut self, unsaved: Vec<Unsaved>) {
        let is_modified = self.session().is_some_and(|session| session.project.is_modified());
        let mut others = unsaved.into_iter();
        self.dialog = others.next().map(|work| Dialog::Recover {
            as_copy: is_modified || work.is_outdated(),
            work,
            others: others.collect(),
        });
    }

    pub fn recover_as_copy(&mut self, work: Unsaved) {
        let Some(project) = self.session().map(|session| session.project.clone()) else { return };
        let name = format!("{} recovered", project.name());
        self.shell.pick(
            Wanted::NewProject("Save the recovered work as a new folder", name),
            |app, folder| {
                let copy = move |job: &Job| project.recover_as(&work, &folder, job);
                app.shell.run("Recovering", copy, |app, copy| {
                    app.remember(copy.folder());
                    app.shell
                        .note(format!("Both are kept. The recovered work is in {}", copy.folder().display()));
                    app.open(copy.folder().to_owned());
                });
            },
        );
    }

    pub fn remember(&mut self, folder: &Path) {
        self.recent.retain(|other| other != folder);
        self.recent.insert(0, folder.to_owned());
        self.recent.truncate(RECENT);
    }

    /// Does `then` at once, or after asking what is to become of unsaved work.
    pub fn leave(&mut self, then: impl FnOnce(&mut Self) + Send + 'static) {
        if self.session().is_some_and(Session::has_unsaved_work) {
            self.dialog = Some(Dialog::Unsaved(Box::new(then)));
        } else {
            then(self);
        }
    }

    /// Closes the project, and drops what was not saved.
    pub fn close(&mut self) {
        if let Some(workspace) = self.workspace.take() {
            workspace.session.close();
        }
        self.leftovers = drafts::leftovers(&self.data);
    }

    pub fn quit(&mut self) {
        if let Some(title) = self.shell.running() {
            self.dialog = Some(Dialog::Busy(title.to_owned()));
            return;
        }
        let end = |app: &mut Self| {
            app.close();
            app.may_quit = true;
            app.shell.context.send_viewport_cmd(ViewportCommand::Close);
        };
        self.leave_page(Page::Volume, move |app| app.leave_page(Page::Clip, move |app| app.leave(end)));
    }
}
