//! Opening, saving and closing projects, so that no way out loses work.
//!
//! An image or the demo opens as a draft: a real project in the data folder, which is autosaved
//! like any other, and moves to a folder of the user's on the first save.

use std::path::{Path, PathBuf};

use eframe::egui::{Ui, ViewportCommand};

use super::App;
use super::browser::Wanted;
use super::dialogs::Dialog;
use super::session::{Session, Step};
use super::workspace::Workspace;
use crate::error::At;
use crate::project::{self, Project};
use crate::{Error, Job, Result};

const RECENT: usize = 8;

fn drafts(data: &Path) -> PathBuf {
    data.join("drafts")
}

/// Drafts that hold unsaved work.
pub fn leftovers(data: &Path) -> Vec<PathBuf> {
    let holders = std::fs::read_dir(drafts(data)).into_iter().flatten().flatten();
    let projects =
        holders.filter_map(|holder| Some(std::fs::read_dir(holder.path()).ok()?.next()?.ok()?.path()));
    projects
        .filter(|folder| Project::open(folder).is_ok_and(|project| project.recovery().is_some()))
        .collect()
}

/// Makes a draft called `name` in a folder of its own.
fn draft(drafts: &Path, name: &str, create: impl FnOnce(&Path) -> Result<Project>) -> Result<Project> {
    std::fs::create_dir_all(drafts).at(drafts)?;
    let holder = tempfile::Builder::new().prefix("draft-").tempdir_in(drafts).at(drafts)?;
    let project = create(
        &holder
            .path()
            .join(Some(name.trim_matches('.')).filter(|name| !name.is_empty()).unwrap_or("project")),
    )?;
    let _ = holder.keep();
    Ok(project)
}

fn remove_draft(project: &Project) {
    // A draft that stays behind only takes room.
    let _ = project.folder().parent().map(std::fs::remove_dir_all);
}

/// Reads the imagery, and does what the first stroke would otherwise wait for. Imagery that
/// cannot be read does not stop the project from opening; the window offers to relink it.
fn warmed_up(project: Project, job: &Job) -> Result<Project> {
    project.ground(job).into_iter().for_each(|ground| ground.segmenter.warm_up());
    job.check().map(|()| project)
}

impl App {
    /// Opens a project, or starts one from an image.
    pub(super) fn open(&mut self, path: PathBuf) {
        let drafts = drafts(&self.data);
        let title = format!("Opening {}", path.file_name().unwrap_or_default().to_string_lossy());
        let read = move |job: &Job| {
            let from_image =
                || draft(&drafts, &project::stem(&path), |folder| Project::create(folder, &path, None, job));
            warmed_up(
                if Project::is_named_by(&path) {
                    Project::open(&std::path::absolute(&path).at(&path)?)?
                } else {
                    from_image()?
                },
                job,
            )
        };
        self.leave(move |app| app.shell.run(&title, read, Self::begin));
    }

    pub(super) fn open_demo(&mut self) {
        let drafts = drafts(&self.data);
        self.shell.run(
            "Opening the demo",
            move |job| warmed_up(draft(&drafts, "Yellowstone demo", Project::create_demo)?, job),
            Self::begin,
        );
    }

    fn begin(&mut self, project: Project) {
        self.close();
        let is_draft = project.folder().starts_with(drafts(&self.data));
        if !is_draft {
            self.remember(project.folder());
        }
        self.dialog = project.recovery().map(|edit| Dialog::Recover(Box::new(edit)));
        let has_detail = project.document().classes.iter().any(|class| !class.keyframes.is_empty());
        self.workspace = Some(Workspace::new(Session::new(
            project,
            is_draft,
            if has_detail { Step::Explore } else { Step::Label },
        )));
    }

    fn remember(&mut self, folder: &Path) {
        self.recent.retain(|other| other != folder);
        self.recent.insert(0, folder.to_owned());
        self.recent.truncate(RECENT);
    }

    /// Does `then` at once, or after asking what is to become of unsaved work.
    pub(super) fn leave(&mut self, then: impl FnOnce(&mut Self) + Send + 'static) {
        if self.workspace.as_ref().is_some_and(|workspace| workspace.session.has_unsaved_work()) {
            self.dialog = Some(Dialog::Unsaved(Box::new(then)));
        } else {
            then(self);
        }
    }

    /// Closes the project, and drops what was not saved.
    pub(super) fn close(&mut self) {
        if let Some(mut workspace) = self.workspace.take() {
            let session = &mut workspace.session;
            session.finish_autosave();
            // An offer of recovery that was put off stays for next time.
            if !session.keeps_recovery {
                session.project.discard_recovery();
                session.is_draft.then(|| remove_draft(&session.project));
            }
        }
        self.leftovers = leftovers(&self.data);
    }

    pub(super) fn quit(&mut self) {
        match self.shell.running() {
            Some(title) => self.dialog = Some(Dialog::Busy(title.to_owned())),
            None => self.leave(|app| {
                app.close();
                app.may_quit = true;
                app.shell.context.send_viewport_cmd(ViewportCommand::Close);
            }),
        }
    }

    pub(super) fn save_project(&mut self, then: impl FnOnce(&mut Self) + Send + 'static) {
        self.write(Project::save, then);
    }

    pub(super) fn write(
        &mut self,
        save: fn(&Project) -> Result<()>,
        then: impl FnOnce(&mut Self) + Send + 'static,
    ) {
        let Some(session) = self.workspace.as_ref().map(|workspace| &workspace.session) else { return };
        if session.is_draft {
            return self.save_as(then);
        }
        let project = session.project.clone();
        self.shell.run(
            "Saving",
            move |_| Ok(save(&project)),
            |app, outcome| match outcome {
                Ok(()) => {
                    app.workspace.iter_mut().for_each(|workspace| workspace.session.autosave_again());
                    then(app);
                }
                Err(Error::Conflict(_)) => app.dialog = Some(Dialog::Conflict),
                Err(error) => app.shell.fail(&error),
            },
        );
    }

    pub(super) fn save_as(&mut self, then: impl FnOnce(&mut Self) + Send + 'static) {
        let Some(name) = self.workspace.as_ref().map(|workspace| workspace.session.name.clone()) else {
            return;
        };
        self.shell.pick(Wanted::New("Save the project as a new folder", name), |app, folder| {
            let Some(project) = app.workspace.as_ref().map(|workspace| workspace.session.project.clone())
            else {
                return;
            };
            app.shell.run(
                "Saving",
                move |job| Ok((project.save_as(&folder, job)?, project)),
                |app, (copy, old)| {
                    app.remember(copy.folder());
                    app.shell.note(format!("Saved {}", copy.folder().display()));
                    let Some(session) = app
                        .workspace
                        .as_mut()
                        .map(|workspace| &mut workspace.session)
                        .filter(|session| session.project.folder() == old.folder())
                    else {
                        return;
                    };
                    session.finish_autosave();
                    old.discard_recovery();
                    // What was done while the copy was being written comes along, with its files.
                    let Some(()) = app.shell.check(session.project.move_to(&copy)) else { return };
                    std::mem::take(&mut session.is_draft).then(|| remove_draft(&old));
                    session.name = copy.name();
                    session.autosave_again();
                    then(app);
                },
            );
        });
    }

    /// Reacts to the window itself: its close button, its title, and files dropped on it.
    pub(super) fn watch_window(&mut self, ui: &Ui) {
        if ui.input(|input| input.viewport().close_requested()) && !self.may_quit {
            ui.ctx().send_viewport_cmd(ViewportCommand::CancelClose);
            self.quit();
        }
        let title = self.workspace.as_ref().map_or_else(
            || "Keyscale".to_owned(),
            |workspace| format!("{} - Keyscale", workspace.session.name),
        );
        if ui.data_mut(|data| {
            std::mem::replace(
                data.get_temp_mut_or_default::<String>(eframe::egui::Id::unique("title")),
                title.clone(),
            )
        }) != title
        {
            ui.ctx().send_viewport_cmd(ViewportCommand::Title(title));
        }
        let dropped: Vec<PathBuf> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let Some(first) = dropped.first().cloned() else { return };
        match self.workspace.as_ref().map(|workspace| &workspace.session) {
            _ if self.library.is_open => super::LibraryView::take_dropped(&mut self.shell, dropped),
            Some(session) if session.step == Step::Keyframes && !Project::is_named_by(&first) => {
                super::keyframes::import(&mut self.shell, session, dropped);
            }
            _ => self.open(first),
        }
    }
}
