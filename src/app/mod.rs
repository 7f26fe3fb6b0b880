//! The window. A view gets what it shows and hands back requests; all long work runs on workers.
//!
//! Imports run one way. From the bottom: `toolkit`, `context`, `map`; the steps, `library`, `pages` and `panels`;
//! `editor`, `control`.

mod context;
mod control;
mod editor;
mod explore;
mod keyframes;
mod label;
mod library;
mod map;
mod pages;
mod panels;
mod pyramid;
#[cfg(test)]
mod tests;
mod toolkit;

use std::path::PathBuf;

use eframe::egui::{self, Ui};

use crate::error::{capitalised, contain};
use crate::project::usual_author;
use context::commands;
use context::requests::Requests;
use control::shell::Shell;
use control::state::App;
use editor::drafts;
use library::LibraryView;
use panels::{menus, start};
use toolkit::{desktop, frame_times, theme};

const RECENT_KEY: &str = "recent";
const AUTHOR_KEY: &str = "author";
const CATALOGUE_KEY: &str = "catalogue";

fn stored<T: serde::de::DeserializeOwned + Default>(creation: &eframe::CreationContext, key: &str) -> T {
    creation.storage.and_then(|storage| eframe::get_value(storage, key)).unwrap_or_default()
}

impl App {
    fn new(creation: &eframe::CreationContext, data: PathBuf, path: Option<PathBuf>) -> Self {
        theme::install(&creation.egui_ctx);
        let mut app = Self {
            shell: Shell::new(&creation.egui_ctx),
            workspace: None,
            library: LibraryView::new(data.clone(), stored(creation, CATALOGUE_KEY)),
            pages: pages::Pages::default(),
            dialog: None,
            recent: stored(creation, RECENT_KEY),
            leftovers: drafts::leftovers(&data),
            data,
            author: Some(usual_author())
                .filter(|name| !name.is_empty())
                .unwrap_or_else(|| stored(creation, AUTHOR_KEY)),
            may_quit: false,
        };
        app.load_library();
        match path.map(|path| (pages::page_for(&path), path)) {
            Some((Some(page), path)) => {
                let requests = Requests::of(|requests| app.pages.open(page, path, requests));
                app.carry_out(requests);
            }
            Some((None, path)) => app.open(path),
            None => {}
        }
        app
    }

    fn show_views(&mut self, ui: &mut Ui, requests: &mut Requests) {
        let library = self.library.loaded().cloned();
        let library = library.as_ref();
        let in_view = self.session().filter(|_| self.pages.front.is_none());
        menus::bar(ui, requests, in_view.map(|session| session.shown(library)).as_ref());
        match &mut self.workspace {
            behind if self.pages.front.is_some() => {
                self.pages.show(
                    ui,
                    requests,
                    behind.as_ref().map(|open| open.session.shown(library)).as_ref(),
                );
            }
            Some(workspace) => workspace.show(ui, requests, library),
            None => start::show(ui, requests, &self.recent, &self.leftovers),
        }
        let shown = self.workspace.as_ref().map(|workspace| workspace.session.shown(library));
        self.library.show(ui, requests, shown.as_ref());
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let start = std::time::Instant::now();
        let mut requests = Requests::default();
        let is_covered = self.dialog.is_some()
            || self.shell.is_picking()
            || ui.memory(egui::Memory::top_modal_layer).is_some();
        for command in commands::pressed(ui).into_iter().filter(|_| !is_covered) {
            if self.pages.front.is_some() && command.needs_project() {
                self.pages.obey(command, &mut requests);
            } else {
                requests.command(command);
            }
        }
        let saved = self.session().filter(|session| session.draft.is_none() && self.pages.front.is_none());
        self.shell.follow_project(saved.map(|session| session.project.folder().to_owned()));
        self.watch_window(ui, &mut requests);
        self.shell.collect_tasks(ui);
        self.show_views(ui, &mut requests);
        self.carry_out(requests);
        if let Some(workspace) = &mut self.workspace {
            let news = Requests::of(|requests| workspace.session.update(ui, requests));
            self.carry_out(news);
        }
        self.show_dialog(ui);
        for next in self.shell.show_overlays(ui) {
            next(self);
            ui.ctx().request_repaint();
        }
        frame_times::note(ui.ctx(), start.elapsed());
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, AUTHOR_KEY, &self.author);
        eframe::set_value(storage, RECENT_KEY, &self.recent);
        eframe::set_value(storage, CATALOGUE_KEY, &self.library.online.address);
    }

    /// The Dock of macOS, and logging out, end the program without a question.
    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        if let Some(workspace) = &mut self.workspace {
            workspace.session.autosaver.flush(&workspace.session.project);
        }
    }
}

/// Opens the window, on a project or an image if there is a path.
pub fn run(path: Option<PathBuf>) -> anyhow::Result<()> {
    let data = std::path::absolute(crate::storage::files::data_folder()?)?;
    let icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png")).unwrap_or_default();
    let viewport = egui::ViewportBuilder::default()
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([960.0, 600.0])
        .with_app_id("keyscale")
        .with_icon(icon);
    let options = eframe::NativeOptions {
        viewport,
        persistence_path: Some(data.join("window.ron")),
        ..Default::default()
    };
    let has_no_console = desktop::leave_own_console();
    let opened = contain(|| {
        eframe::run_native(
            "Keyscale",
            desktop::adapt(options),
            Box::new(|creation| Ok(Box::new(App::new(creation, data, path)))),
        )
    });
    let advice = match opened {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(eframe::Error::Winit(_) | eframe::Error::WinitEventLoop(_))) => {
            "there is no display. Start Keyscale from a desktop, or over `ssh -X`".to_owned()
        }
        Ok(Err(error)) => {
            format!("OpenGL did not start ({error}). Install a graphics driver, or Mesa's software one")
        }
        Err(fault) => format!(
            "{}. Unsaved work is offered again when the project is next opened",
            fault.trim_end_matches('.')
        ),
    };
    let message =
        format!("the window cannot run: {advice}. Every command in `keyscale --help` works without it.");
    if has_no_console {
        rfd::MessageDialog::new().set_title("Keyscale").set_description(capitalised(&message)).show();
    }
    anyhow::bail!(message)
}
