//! Saving the open project or a page's result, and asking what to do when that cannot simply be done.

use super::state::{App, Next};
use crate::app::context::commands::Page;
use crate::app::context::requests::Requests;
use crate::app::panels::dialogs::{Dialog, Save};
use crate::app::toolkit::browser::Wanted;
use crate::storage::files;
use crate::{Error, Job};

/// Photos of fewer bytes go into a contribution unasked.
const SMALL_PHOTOS: u64 = 2_000_000;

impl App {
    /// `then` follows once the project is saved.
    pub fn save_project(&mut self, how: Save, then: Next) {
        let Some(session) = self.session() else { return };
        let (project, mut files) = (&session.project, session.project.lost_files());
        if project.check_folder().is_err() {
            let has_pixels = project.can_salvage_imagery();
            files.retain(|file| !has_pixels || *file != project.document().imagery.file);
            self.dialog = Some(Dialog::Gone { folder: project.folder().to_owned(), files, has_pixels, then });
            return;
        }
        if !files.is_empty() {
            self.dialog = Some(Dialog::Lost { files, how, then });
            return;
        }
        if how == Save::As || session.draft.is_some() {
            return self.ask_for_folder(false, then);
        }
        let project = session.project.clone();
        let save = move |job: &Job| Ok((project.write(how == Save::Over, job), project));
        self.shell.run("Saving", save, |app, (outcome, saved)| match (outcome, app.workspace_of(&saved)) {
            (Ok(()), Some(workspace)) => {
                workspace.session.autosaver.hurry();
                then(app);
            }
            (Err(Error::Conflict(_)), Some(_)) => app.dialog = Some(Dialog::Conflict),
            (outcome, _) => drop(app.shell.check(outcome)),
        });
    }

    /// Saves the project as a new folder; if `as_it_is`, whatever files it lacks.
    pub fn ask_for_folder(&mut self, as_it_is: bool, then: Next) {
        let Some(name) = self.session().map(|session| session.name.clone()) else { return };
        self.shell.pick(Wanted::NewProject("Save the project as a new folder", name), move |app, folder| {
            if let Some(session) = app.session().filter(|_| as_it_is) {
                session.project.accept_missing_files();
            }
            app.save_in(folder, then);
        });
    }

    /// Asks about the photos first, if they would make the file large.
    pub fn offer_to_share(&mut self) {
        let Some(project) = self.session().map(|session| session.project.clone()) else { return };
        let weigh = move |_: &Job| {
            let length = |file: &String| Some(project.path_of(file).ok()?.metadata().ok()?.len());
            Ok(project.own_photos().into_iter().filter_map(length).sum())
        };
        self.shell.run("Looking at the photos", weigh, |app, bytes| match bytes {
            0..SMALL_PHOTOS => app.share(true),
            _ => app.dialog = Some(Dialog::Photos(bytes)),
        });
    }

    pub fn share(&mut self, with_photos: bool) {
        let Some(session) = self.session() else { return };
        let name =
            [&*session.name, if session.author.is_empty() { "work" } else { &session.author }].join(" ");
        let name = files::portable_name(format!("{}.zip", name.replace(['/', '\\'], " ")).as_ref(), "");
        let project = session.project.clone();
        self.carry_out(Requests::of(|requests| {
            requests.pick(Wanted::New("Save your work as one file", name), move |requests, path| {
                requests.run_saving("Writing your work", path, move |path, job| {
                    project.share(path, with_photos, job)
                });
            });
        }));
    }

    /// Asks where the project's folder has been moved to, and saves there.
    pub fn find_folder(&mut self, then: Next) {
        self.shell.pick(Wanted::Folder("Find the project's folder"), |app, folder| {
            let Some(session) = app.workspace.as_mut().map(|workspace| &mut workspace.session) else {
                return;
            };
            let moved = session.project.found_in(&folder).and_then(|found| session.move_to(&found));
            if app.shell.check(moved).is_some() {
                app.remember(&folder);
                app.save_project(Save::InPlace, then);
            }
        });
    }

    /// Does `then` at once, or after asking what is to become of a page's unsaved result.
    pub fn leave_page(&mut self, page: Page, then: impl FnOnce(&mut Self) + Send + 'static) {
        if self.pages.result(page).is_some_and(|result| !result.is_saved()) {
            self.pages.front = Some(page);
            self.dialog = Some(Dialog::UnsavedResult(page, Box::new(then)));
        } else {
            then(self);
        }
    }

    pub fn save_result(&mut self, page: Page, then: Next) {
        let Some(result) = self.pages.result(page) else { return then(self) };
        self.shell.pick(result.wanted.clone(), move |app, path| {
            let save = move |job: &Job| result.save(&path, job).map(|()| path);
            app.shell.run("Saving the result", save, |app, path| {
                app.shell.note(format!("Saved {}", path.display()));
                then(app);
            });
        });
    }

    fn save_in(&mut self, folder: std::path::PathBuf, then: Next) {
        let Some(project) = self.session().map(|session| session.project.clone()) else { return };
        self.shell.run(
            "Saving",
            move |job| project.save_as(&folder, job),
            |app, copy| {
                app.remember(copy.folder());
                app.shell.note(format!("Saved {}", copy.folder().display()));
                let Some(workspace) = app.workspace_of(&copy) else { return };
                match workspace.session.move_to(&copy) {
                    Ok(()) => then(app),
                    Err(error) => app.shell.fail(&error),
                }
            },
        );
    }
}
