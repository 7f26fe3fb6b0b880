//! The Keyframes step: a class's photos, and the workshop in which each is made ready.

mod framing;
mod previews;
mod settings;
mod sidebar;
mod workshop;

use std::path::PathBuf;

use eframe::egui::{self, Ui};

use super::browser::Wanted;
use super::commands::Command;
use super::library::LibraryView;
use super::refresh::View;
use super::session::Session;
use super::shell::Shell;
use super::{icons, widgets, workspace};
use crate::keyframe::Measure;
use crate::project::Edit;
use previews::Previews;
use workshop::Workshop;

const SETTINGS_WIDTH: f32 = 300.0;

#[derive(Default)]
pub struct Keyframes {
    /// A position in the current class's keyframes.
    selected: usize,
    pub workshop: Workshop,
    previews: Previews,
}

/// Adds photos to the current class, and selects the last.
pub fn import(shell: &mut Shell, session: &Session, photos: Vec<PathBuf>) {
    let Some(class) = session.current() else {
        return shell.note("Add a class first, for the photos to belong to.");
    };
    let (id, last) = (class.id, class.keyframes.len() + photos.len() - 1);
    shell
        .later(move |app| app.workspace.iter_mut().for_each(|workspace| workspace.keyframes.selected = last));
    shell.run_edit("Adding photos", &session.project, move |project, job| {
        let add = |photo: &PathBuf| {
            Ok(Edit::AddKeyframe(id, project.import_photo(photo, Measure::FromFileOrAssumed, job)?))
        };
        photos.iter().map(add).collect::<crate::Result<_>>().map(Edit::Batch)
    });
}

fn ask_for_photos(shell: &mut Shell) {
    shell.pick_many(Wanted::Files("Choose ground photos"), |app, photos| {
        app.workspace.iter().for_each(|workspace| import(&mut app.shell, &workspace.session, photos.clone()));
    });
}

impl Keyframes {
    fn selected_of(&self, count: usize) -> usize {
        self.selected.min(count.saturating_sub(1))
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        shell: &mut Shell,
        session: &mut Session,
        view: &View,
        library: &mut LibraryView,
    ) {
        let Some(class) = session.current().cloned() else {
            return widgets::empty_view(
                ui,
                "No classes yet",
                "Keyframes belong to a class, so label some ground first.",
                |ui| {
                    let button = widgets::primary(ui, icons::BRUSH, "Go to Label");
                    Command::Go(super::session::Step::Label).attach(ui, shell, button);
                },
            );
        };
        let index = self.selected_of(class.keyframes.len());
        let Some(saved) = class.keyframes.get(index) else {
            let text = "A keyframe is a photo of this ground, taken straight down. One about 2 m across is enough to start with.";
            return widgets::empty_view(
                ui,
                &format!("What does “{}” look like up close?", class.name),
                text,
                |ui| {
                    if widgets::primary(ui, icons::ADD, "Add a photo…").clicked() {
                        ask_for_photos(shell);
                    }
                    ui.add_space(20.0);
                    library.suggestions(ui, shell, session);
                },
            );
        };
        let photo = match self.workshop.photo(ui.ctx(), &session.project, &saved.file) {
            Ok(photo) => photo,
            Err(error) => {
                let relink = |ui: &mut Ui| workspace::relink_button(ui, shell, &session.project, &saved.file);
                return widgets::empty_view(ui, "This photo cannot be read", &error.sentence(), relink);
            }
        };
        let Some(photo) = photo else { return widgets::loading_view(ui) };
        let mut keyframe = saved.clone();
        let bench = workshop::Bench {
            photo: &photo,
            sample: view.sample(ui.ctx(), class.id, index).filter(|sample| sample.key == saved.key()),
            class: &class,
            session,
        };
        egui::Panel::right("keyframe settings")
            .resizable(false)
            .exact_size(SETTINGS_WIDTH)
            .frame(widgets::panel_frame(ui))
            .show(ui, |ui| {
                self.previews.show(ui, &bench, saved, view);
                view.problem(class.id, index)
                    .filter(|_| !session.derived.is_busy())
                    .into_iter()
                    .for_each(|problem| widgets::warning(ui, problem.cause_and_fix()));
                let settings =
                    |ui: &mut Ui| settings::show(ui, shell, &bench, &mut keyframe, &mut self.workshop);
                egui::ScrollArea::vertical()
                    .id_salt((class.id, index))
                    .auto_shrink(false)
                    .show(ui, |ui| ui.push_id((class.id, index), settings));
            });
        self.workshop.show(ui, shell, &bench, &mut keyframe);
        if keyframe != *saved {
            session.edit(shell, Edit::SetKeyframe(class.id, index, keyframe));
        }
    }
}
