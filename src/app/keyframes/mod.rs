//! The Keyframes step: a class's photos, a preview of its synthesis, and the workshop in which each photo is made ready.

mod excerpt;
mod framing;
mod miniatures;
mod preview;
mod settings;
mod sidebar;
mod sources;
mod suggestions;
mod warnings;
mod workshop;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::context::buttons;
use super::context::commands::{Command, Step};
use super::context::refresh::View;
use super::context::requests::Requests;
use super::context::shown::Shown;
use super::map::Tiles;
use super::toolkit::thumbnails::Thumbnails;
use super::toolkit::worker::Latest;
use super::toolkit::{icons, theme, widgets};
use crate::Job;
use crate::keyframe::Keyframe;
use crate::project::{Class, Edit, Project};
use crate::synth::Sample;
use miniatures::Miniatures;
use preview::Preview;
use sources::Sources;
use suggestions::Suggestions;
pub use warnings::Warnings;
use workshop::{Bench, Tool, Workshop};

const SETTINGS_WIDTH: f32 = 300.0;

#[derive(Default)]
pub struct Keyframes {
    /// A position in the current class's keyframes.
    selected: usize,
    /// Whether the workshop has the large room, rather than the preview.
    pub shows_photo: bool,
    pub workshop: Workshop,
    pub preview: Preview,
    pub sources: Sources,
    miniatures: Miniatures,
    suggestions: Suggestions,
    warnings: Warnings,
    /// Of the selected keyframe, by the view's version and its key.
    sample: Latest<(u64, u64), Arc<Sample>>,
}

impl Keyframes {
    /// A keyframe's pixels, once they are ready for its settings as they are now.
    fn sample(&mut self, ui: &Ui, view: &View, class: &Class, index: usize) -> Option<Arc<Sample>> {
        let seen = view.document.class(class.id).ok()?.keyframes.get(index)?;
        let outline =
            view.outline(class.id, index).filter(|_| seen.key() == class.keyframes[index].key())?.clone();
        let key = outline.key;
        self.sample.want(ui.ctx(), (view.version, key), || move |job: &Job| outline.get(job));
        self.sample.last().map(|(_, sample)| sample.clone()).filter(|sample| sample.key == key)
    }

    /// After the project's files may have changed.
    pub fn reread(&mut self) {
        self.workshop.forget_photo();
        self.warnings = Warnings::default();
    }

    pub fn import(&self, requests: &mut Requests, project: &Project, class: u8, photos: Vec<PathBuf>) {
        sources::import(requests, project, class, photos, &self.sources.added);
    }

    pub fn obey(&mut self, command: Command, requests: &mut Requests, shown: &Shown) {
        match command {
            Command::SuggestAll => {
                suggestions::for_all_classes(requests, shown);
                self.shows_photo = false;
            }
            Command::Smaller | Command::Larger => self.workshop.size.step(command == Command::Larger),
            _ if self.shows_photo => {
                self.workshop.camera.iter_mut().for_each(|(_, camera)| camera.obey(command));
            }
            _ => self.preview.obey(command),
        }
    }

    fn selected_of(&self, class: &Class) -> usize {
        self.selected.min(class.keyframes.len().saturating_sub(1))
    }

    pub fn sidebar(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        shown: &Shown,
        thumbnails: &mut Thumbnails,
    ) {
        let Some(class) = shown.current() else { return };
        if !class.keyframes.is_empty() {
            if shown.document().classes.iter().any(Class::wants_keyframes) {
                Command::SuggestAll.button(ui, requests);
                suggestions::offer_to_keep(ui, requests, shown.document());
            }
            let clicked = sidebar::list(ui, requests, shown.view, class, self.selected_of(class), thumbnails);
            if let Some(clicked) = clicked {
                self.selected = clicked;
                self.preview.followed = None;
            }
            ui.horizontal_wrapped(|ui| self.sources.buttons(ui, requests, shown));
            sidebar::settings(ui, requests, shown.project, class);
        }
    }

    /// In place of the preview, while a class has no keyframe.
    fn invite(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, view: &View, class: &Class) {
        egui::CentralPanel::default().frame(widgets::panel_frame(ui)).show(ui, |ui| {
            ui.add_space(((ui.available_height() - 500.0) * 0.4).max(0.0));
            ui.vertical_centered(|ui| {
                if class.keep_as_is {
                    ui.heading(format!("“{}” is kept as it is", class.name));
                    ui.weak("It is only enlarged, with clean edges and a faint grain, and needs no keyframe. You can change that in its menu.");
                    return;
                }
                ui.heading(format!("What does “{}” look like up close?", class.name));
                if shown.document().scale().is_none() {
                    widgets::warning(
                        ui,
                        "The imagery has no scale yet, so nothing can be zoomed. Give it in the Label step.",
                    );
                }
                self.suggestions.show(ui, requests, shown, view, class);
                ui.add_space(3.0 * theme::GAP);
                ui.weak(
                    "A keyframe is a photo of this ground, taken straight down, with its scale. One of your own, about 2 m across, will do.",
                );
                widgets::centred_row(ui, "sources", |ui| self.sources.buttons(ui, requests, shown));
            });
        });
    }

    fn warn(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, view: &View, class: &Class) {
        if let Some(problem) = view.problem(class.id, self.selected_of(class)).filter(|_| !shown.is_busy) {
            widgets::warning(ui, problem.cause_and_fix());
        }
        self.warnings.show(ui, requests, shown, class);
    }

    fn side_panel(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        bench: &Bench,
        view: &View,
        keyframe: &mut Keyframe,
    ) {
        let place = (bench.class.id, self.selected_of(bench.class));
        self.shows_photo = self.miniatures.show(ui, bench, keyframe, view).unwrap_or(self.shows_photo);
        egui::ScrollArea::vertical().id_salt(place).auto_shrink(false).show(ui, |ui| {
            ui.scope(|ui| self.warn(ui, requests, bench.shown, view, bench.class));
            ui.push_id(place, |ui| settings::show(ui, requests, bench, keyframe, &mut self.workshop));
        });
    }

    fn toolbar(&mut self, ui: &mut Ui, requests: &mut Requests, bench: &Bench, keyframe: &mut Keyframe) {
        ui.selectable_value(&mut self.shows_photo, false, "Preview")
            .on_hover_text("The ground as it is synthesized");
        ui.selectable_value(&mut self.shows_photo, true, "Photo")
            .on_hover_text("Measure, crop and clean the photo");
        ui.separator();
        if self.shows_photo {
            self.workshop.toolbar(ui, bench, keyframe);
        } else {
            self.workshop.tool = Tool::Pan;
            self.preview.toolbar(ui, requests, bench.shown);
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        shown: &Shown,
        view: &View,
        tiles: &mut Tiles,
    ) {
        let Some(class) = shown.current() else {
            let text = "Keyframes belong to a class, so label some ground first.";
            return widgets::empty_view(ui, "No classes yet", text, |ui| {
                let button = widgets::primary(ui, icons::BRUSH, "Go to Label");
                Command::Go(Step::Label).attach(ui, requests, button);
            });
        };
        self.sources.show_dialog(ui, requests, shown);
        if let Some(first) = self.sources.added.take() {
            self.selected = first;
            self.shows_photo = true;
        }
        let index = self.selected_of(class);
        let Some(saved) = class.keyframes.get(index) else {
            return self.invite(ui, requests, shown, view, class);
        };
        let photo = match self.workshop.photo(ui.ctx(), shown.project, &saved.file) {
            Ok(photo) => photo,
            Err(error) => {
                let relink = |ui: &mut Ui| buttons::relink(ui, requests, shown.project, &saved.file);
                return widgets::empty_view(ui, "This photo cannot be read", &error.sentence(), relink);
            }
        };
        let Some(photo) = photo else { return widgets::loading_view(ui) };
        let mut keyframe = saved.clone();
        let sample = self.sample(ui, view, class, index);
        let bench = Bench { photo: &photo, sample: sample.as_ref(), class, shown };
        let tool = self.workshop.tool;
        egui::Panel::right("keyframe settings")
            .resizable(false)
            .exact_size(SETTINGS_WIDTH)
            .frame(widgets::panel_frame(ui))
            .show(ui, |ui| self.side_panel(ui, requests, &bench, view, &mut keyframe));
        // A setting that hands over a tool also brings up the photo to use it on.
        self.shows_photo |= self.workshop.tool != tool;
        self.preview.follow(view, class.id, index);
        widgets::toolbar(ui, |ui| self.toolbar(ui, requests, &bench, &mut keyframe));
        if self.shows_photo {
            self.workshop.show(ui, requests, &bench, &mut keyframe);
        } else {
            self.preview.show(ui, requests, shown, (view, class), tiles);
        }
        if keyframe != *saved {
            requests.edit(Edit::SetKeyframe(class.id, index, keyframe));
        }
    }
}
