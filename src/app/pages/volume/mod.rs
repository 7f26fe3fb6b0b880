//! The volume page: three linked slices and a translucent rendering, a box to drag, and a slider through the levels.

mod legend;
mod rendering;
mod settings;
mod slices;
pub mod subject;

use std::sync::Arc;

use eframe::egui::{self, Rect, Ui, vec2};

use super::parts::{self, Taker};
use crate::app::context::commands::Page;
use crate::app::context::requests::Requests;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Inbox;
use crate::volume::NOT_EVIDENCE;
use crate::volume::view::Overview;
use rendering::Rendering;
use settings::Settings;
use slices::Slices;
use subject::Subject;

#[derive(Default)]
pub struct VolumePage {
    opened: Inbox<Overview>,
    pub open: Option<Open>,
}

pub struct Open {
    pub subject: Subject,
    pub(super) settings: Settings,
    pub slices: Slices,
    rendering: Rendering,
}

impl Open {
    fn new(overview: Overview) -> Self {
        let settings = Settings::new(&overview.file.path);
        Self {
            subject: Subject::new(Arc::new(overview)),
            settings,
            slices: Slices::default(),
            rendering: Rendering::default(),
        }
    }

    fn zoom_slider(&mut self, ui: &mut Ui) {
        let subject = &mut self.subject;
        let deepest = subject.deepest();
        ui.add_enabled_ui(deepest > 0, |ui| {
            ui.horizontal(|ui| {
                ui.checkbox(&mut subject.is_plain, "Without detail")
                    .on_hover_text("Compare with the volume as it is");
                ui.separator();
                ui.weak("Zoom");
                let slider =
                    egui::Slider::new(&mut subject.zoom, 0.0..=deepest.max(1) as f32).fixed_decimals(1);
                widgets::slider(ui, "Zoom level", slider);
            });
        });
        ui.add(egui::Label::new(egui::RichText::new(subject.status()).small().weak()).truncate());
    }

    fn show_views(&mut self, ui: &mut Ui) {
        let room = ui.available_rect_before_wrap();
        let cell = |column: f32, row: f32| {
            Rect::from_min_size(room.min + room.size() * vec2(column, row) / 2.0, room.size() / 2.0)
                .shrink(3.0)
        };
        for (axis, place) in [(2, cell(0.0, 0.0)), (0, cell(1.0, 0.0)), (1, cell(0.0, 1.0))] {
            self.slices.show(ui, place, axis, &mut self.subject);
        }
        self.rendering.show(ui, cell(1.0, 1.0), &self.subject);
    }
}

impl VolumePage {
    pub fn opener(&self) -> impl Taker + use<> {
        parts::opener(Page::Volume, "Reading the volume", &self.opened, Overview::open)
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests) {
        self.open = self.opened.take().map(Open::new).or(self.open.take());
        let opener = self.opener();
        parts::sidebar(ui, requests, "Volume", |ui, requests| {
            let names = ["Open a volume…", "Open a folder of slices…"];
            ui.horizontal(|ui| parts::file_or_folder(ui, requests, names, Wanted::VOLUMES, opener));
            parts::actions(ui, NOT_EVIDENCE, |ui| {
                if let Some(open) = &mut self.open {
                    open.settings.actions(ui, requests, &mut open.subject);
                }
            });
            if let Some(open) = &mut self.open {
                let settings = |ui: &mut Ui| open.settings.show(ui, requests, &mut open.subject);
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, settings);
            }
        });
        let Some(open) = &mut self.open else {
            let text = "Open a coarse volume: a TIFF stack, a NIfTI file or a folder of slices. Then drag a box in it, and add a finer sample of the same material.";
            return widgets::empty_view(ui, "Zoom into a volume", text, |_| {});
        };
        parts::footer(ui, |ui| open.zoom_slider(ui));
        parts::stage(ui, |ui| open.show_views(ui));
    }
}
