//! The window. Views draw the session and emit edits; all long work runs on workers.

mod autosaver;
mod browser;
mod classes;
mod commands;
mod dialogs;
mod documents;
mod drafts;
mod explore;
mod gesture;
mod icons;
mod keyframes;
mod label;
mod library;
mod map;
mod menus;
mod pyramid;
mod refresh;
mod saving;
mod session;
mod shell;
mod start;
#[cfg(test)]
mod tests;
mod theme;
mod thumbnails;
mod widgets;
mod worker;
mod workspace;

use std::path::PathBuf;

use eframe::egui::{self, Ui};

use crate::Project;
use crate::error::contain;
use dialogs::Dialog;
use library::LibraryView;
use session::Session;
use shell::Shell;
use workspace::Workspace;

const RECENT_KEY: &str = "recent";

pub struct App {
    shell: Shell,
    workspace: Option<Workspace>,
    library: LibraryView,
    dialog: Option<Dialog>,
    /// Projects, the last opened first.
    recent: Vec<PathBuf>,
    /// Unsaved projects that an earlier run left behind.
    leftovers: Vec<PathBuf>,
    /// Where the library and unsaved projects live.
    data: PathBuf,
    may_quit: bool,
}

impl App {
    fn new(creation: &eframe::CreationContext, data: PathBuf, path: Option<PathBuf>) -> Self {
        theme::install(&creation.egui_ctx);
        let mut app = Self {
            shell: Shell::new(&creation.egui_ctx),
            workspace: None,
            library: LibraryView::default(),
            dialog: None,
            recent: creation
                .storage
                .and_then(|storage| eframe::get_value(storage, RECENT_KEY))
                .unwrap_or_default(),
            leftovers: drafts::leftovers(&data),
            data,
            may_quit: false,
        };
        library::load(&mut app.shell, app.data.join("library"));
        if let Some(path) = path {
            app.open(path);
        }
        app
    }

    fn session(&self) -> Option<&Session> {
        self.workspace.as_ref().map(|workspace| &workspace.session)
    }

    /// The workspace, unless the project of this earlier state has been closed.
    fn workspace_of(&mut self, earlier: &Project) -> Option<&mut Workspace> {
        self.workspace.as_mut().filter(|workspace| workspace.session.project.is_state_of(earlier))
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let start = std::time::Instant::now();
        let is_covered = self.dialog.is_some()
            || self.library.is_open
            || self.shell.is_picking()
            || self.workspace.as_ref().is_some_and(|open| open.explore.has_dialog() || open.import.is_some());
        for command in commands::pressed(ui).into_iter().filter(|_| !is_covered) {
            self.shell.command(command);
        }
        self.watch_window(ui);
        menus::bar(ui, &mut self.shell, self.workspace.as_ref().map(|workspace| &workspace.session));
        self.shell.collect_tasks(ui);
        match &mut self.workspace {
            Some(workspace) => workspace.show(ui, &mut self.shell, &mut self.library),
            None => start::show(ui, &mut self.shell, &self.recent, &self.leftovers),
        }
        self.library.show(ui, &mut self.shell, self.workspace.as_ref().map(|workspace| &workspace.session));
        self.show_dialog(ui);
        for next in self.shell.show_overlays(ui) {
            next(self);
            ui.ctx().request_repaint();
        }
        self.shell.note_frame(start.elapsed());
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        eframe::set_value(storage, RECENT_KEY, &self.recent);
    }
}

/// Opens the window, on a project or an image if there is a path.
pub fn run(path: Option<PathBuf>) -> anyhow::Result<()> {
    let data = std::path::absolute(crate::project::data_folder()?)?;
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
    let opened = contain(|| {
        eframe::run_native(
            "Keyscale",
            options,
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
    anyhow::bail!("the window cannot run: {advice}. Every command in `keyscale --help` works without it.")
}
