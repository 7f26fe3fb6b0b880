//! The one place where requests and commands are carried out.

use std::path::PathBuf;

use eframe::egui::{Id, Ui, ViewportCommand};

use super::state::App;
use crate::app::context::commands::{Command, Step};
use crate::app::context::requests::{LibraryWork, ProjectWork, Request, Requests};
use crate::app::panels::dialogs::{Dialog, Save};
use crate::app::toolkit::browser::Wanted;
use crate::app::{label, library, pages};
use crate::materials::Library;
use crate::project::{Edit, Project};
use crate::upscaler::{DEFAULT, usual_endpoint};
use crate::{Error, Job};

/// Sentences of one change to the library that are shown.
const NOTES_SHOWN: usize = 3;

impl App {
    pub fn carry_out(&mut self, requests: Requests) {
        for request in requests.0 {
            self.grant(request);
            self.shell.context.request_repaint();
        }
    }

    fn grant(&mut self, request: Request) {
        let is_held = self.shell.context.input(|input| input.pointer.primary_down());
        match (request, &mut self.workspace) {
            (Request::Edit(edit), Some(open)) => drop(self.shell.check(open.session.edit(edit, is_held))),
            (Request::ChangeClass(states), Some(open)) => {
                self.shell.check(open.session.change_class(states, is_held));
            }
            (Request::Choose(class), Some(open)) => open.session.class = class,
            (Request::Reread, Some(open)) => open.reread(),
            (Request::Merge(merge, edit), Some(open)) => {
                if self.shell.check(merge.conclude(&mut open.session.project, edit)).is_some()
                    && merge.is_of_own_folder()
                {
                    self.save_project(Save::InPlace, Box::new(|app| app.shell.note("Merged and saved.")));
                }
            }
            (
                Request::Edit(_)
                | Request::ChangeClass(_)
                | Request::Choose(_)
                | Request::Reread
                | Request::Merge(..),
                None,
            ) => {}
            (Request::Author(name), open) => {
                if let Some(open) = open {
                    open.session.author.clone_from(&name);
                }
                self.author = name;
            }
            // A command follows the edits of its frame, so that Save keeps what was just typed.
            (Request::Command(command), _) => self.shell.later(move |app| app.obey(command)),
            (Request::Note(text), _) => self.shell.note(text),
            (Request::Fail(error @ Error::Invalid { .. }), _) => self.shell.object(&error),
            (Request::Fail(error), _) => self.shell.fail(&error),
            (Request::Withdraw(words), _) => self.shell.withdraw(words),
            (Request::Open(mut paths), _) if Project::is_named_by(&paths[0]) => {
                self.open(paths.swap_remove(0));
            }
            (Request::Open(images), _) => self.open_images(images),
            (Request::Pick(wanted, then), _) => self.shell.pick_many(wanted, |app, paths| {
                app.carry_out(Requests::of(|requests| then(requests, paths)));
            }),
            (Request::SaveResult(page), _) => self.save_result(page, Box::new(|_| {})),
            (Request::Replace(page, replace), _) => self.leave_page(page, |_| replace()),
            (Request::Run(title, work), _) => self.shell.run(title, work, Self::carry_out),
            (Request::RunOn(title, project, work), _) => self.run_on(title, project, work),
            (Request::ChangeLibrary(title, work), _) => self.change_library(title, work),
            (Request::DefaultUpscaler(project), _) => {
                let data = self.data.clone();
                let work = move |project: &Project, job: &Job| {
                    Requests::upscale_by(project, &DEFAULT.fetch(&usual_endpoint(), &data, job)?, job)
                };
                self.run_on("Downloading the upscaler", project, Box::new(work));
            }
        }
    }

    fn run_on(&mut self, title: &'static str, earlier: Project, work: ProjectWork) {
        let run = move |job: &Job| Ok((work(&earlier, job)?, work, earlier));
        self.shell.run(title, run, move |app, (requests, work, earlier)| {
            let Some(now) = app.workspace_of(&earlier).map(|open| open.session.project.clone()) else {
                let cause = format!("“{title}” ended after its project was closed, so nothing was changed");
                return app.shell.fail(&Error::invalid(cause, "Open the project and do it again"));
            };
            // An edit would put back the classes that it started from, or name files in the old folder.
            let replaces =
                requests.0.iter().any(|request| matches!(request, Request::Edit(Edit::Replace(_))));
            let [new, old] = [&now, &earlier].map(Project::document);
            if new.classes != old.classes || now.folder() != earlier.folder() || (replaces && new != old) {
                app.run_on(title, now, work);
            } else {
                app.carry_out(requests);
            }
        });
    }

    pub fn load_library(&mut self) {
        let data = self.data.clone();
        let open = move |_: &Job| Ok(Library::in_data(&data));
        self.shell.run("Opening the library", open, |app, library| app.library.load(library));
    }

    fn change_library(&mut self, title: &'static str, work: LibraryWork) {
        let data = self.data.clone();
        let run = move |job: &Job| {
            let mut library = Library::in_data(&data)?;
            Ok((work(&mut library, job)?, library))
        };
        self.shell.run(title, run, |app, (mut notes, mut library)| {
            let namesakes = library.take_namesakes();
            if !namesakes.is_empty() {
                notes.retain(|note| namesakes.iter().all(|[_, new]| !note.contains(new)));
                app.dialog = Some(Dialog::Namesakes(namesakes));
            }
            app.library.load_changed(library);
            if notes.len() > NOTES_SHOWN {
                let more = notes.split_off(NOTES_SHOWN).len();
                notes.push(format!("And {more} more."));
            }
            if !notes.is_empty() {
                app.shell.note(notes.join("\n"));
            }
        });
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::OpenImage => {
                let wanted = Wanted::Files("Open an aerial image, or its tiles", Wanted::IMAGERY);
                self.shell.pick_many(wanted, Self::open_images);
            }
            Command::OpenProject => self.shell.pick(Wanted::Folder("Open a project's folder"), Self::open),
            Command::Demo => self.open_demo(),
            Command::Show(page) => self.pages.front = Some(page),
            Command::Back => self.pages.front = None,
            Command::Save => self.save_project(Save::InPlace, Box::new(|_| {})),
            Command::SaveAs => self.save_project(Save::As, Box::new(|_| {})),
            Command::Share => self.offer_to_share(),
            Command::Close => self.leave(Self::close),
            Command::Quit => self.quit(),
            Command::Library | Command::Online => {
                self.library.open(command == Command::Online);
                self.load_library();
            }
            Command::Shortcuts => self.dialog = Some(Dialog::Shortcuts),
            _ => {
                let mut requests = Requests::default();
                if let Some(workspace) = &mut self.workspace {
                    workspace.obey(command, self.library.loaded(), &mut requests);
                }
                self.carry_out(requests);
            }
        }
    }

    /// Reacts to the window itself: its close button, its title, and files dropped on it.
    pub fn watch_window(&mut self, ui: &Ui, requests: &mut Requests) {
        if ui.input(|input| input.viewport().close_requested()) && !self.may_quit {
            ui.ctx().send_viewport_cmd(ViewportCommand::CancelClose);
            self.quit();
        }
        let title =
            self.session().map_or_else(|| "Keyscale".to_owned(), |open| format!("{} - Keyscale", open.name));
        let id = Id::unique("title");
        if ui.data(|data| data.get_temp::<String>(id)).as_ref() != Some(&title) {
            ui.data_mut(|data| data.insert_temp(id, title.clone()));
            ui.ctx().send_viewport_cmd(ViewportCommand::Title(title));
        }
        let dropped: Vec<PathBuf> =
            ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        let Some(is_project) = dropped.first().map(|first| Project::is_named_by(first)) else { return };
        let page = pages::page_for(&dropped[0])
            .or(self.pages.front)
            .filter(|_| !is_project && !self.library.is_open);
        if let Some(page) = page {
            return self.pages.open(page, dropped[0].clone(), requests);
        }
        match self.workspace.as_ref().filter(|_| !is_project) {
            _ if self.library.is_open => library::take_dropped(requests, dropped),
            Some(open) if open.session.step == Step::Keyframes => {
                open.keyframes.import(requests, &open.session.project, open.session.class, dropped);
            }
            Some(open) if label::may_be_vectors(&dropped) => {
                open.label.import.take_dropped(requests, dropped);
            }
            _ => requests.push(Request::Open(dropped)),
        }
    }
}
