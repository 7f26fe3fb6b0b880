//! The Label step: strokes on the imagery, and the overlay of the labels that they give.

mod imagery;
mod import;
mod location;
mod overlay;
mod people;
mod proposal;
mod reach;
mod sidebar;
mod tools;

use std::collections::BTreeSet;

use eframe::egui::{self, Color32, Stroke, Ui};

use super::context::commands::{Command, Tool};
use super::context::refresh::View;
use super::context::requests::Requests;
use super::context::shown::Shown;
use super::map::{self, Kind, Map, Spot, TileSource, gesture};
use super::toolkit::worker::Inbox;
use super::toolkit::{theme, widgets};
use crate::project::Mark;
use import::Import;
pub use import::may_be_vectors;
use overlay::{Overlay, Subject};
use people::People;
use proposal::Proposals;
use tools::Tools;

/// Painting goes down to 64 screen pixels for one of the imagery's.
const DEEPEST_ZOOM: f64 = 6.0;
/// Coming from another step, it starts no deeper than this.
const FIRST_ZOOM: f64 = 2.0;

#[derive(Default)]
pub struct Label {
    pub tools: Tools,
    overlay: Overlay,
    /// Where the next stroke was advised, how wide that region is, and how many marks there were.
    advised: Option<(Spot, f64, usize)>,
    advice: Inbox<(Spot, f64, usize)>,
    pub import: Import,
    pub proposals: Proposals,
    people: People,
    last_frame: u64,
}

impl Label {
    pub fn obey(&mut self, command: Command, shown: &Shown, requests: &mut Requests) {
        match command {
            Command::Use(tool) => self.tools.choose(tool),
            Command::Smaller | Command::Larger => self.tools.size.step(command == Command::Larger),
            Command::Overlay => self.overlay.hidden ^= true,
            Command::Outline => self.overlay.toggle(overlay::Mode::Outline),
            Command::Doubt => self.overlay.toggle(overlay::Mode::Doubt),
            Command::Solo => self.overlay.toggle(overlay::Mode::Solo),
            Command::Relearn if !shown.document().marks.is_empty() => {
                self.proposals.relearn(requests, shown.project, true);
            }
            Command::NextStroke => {
                let Some(labels) = shown.view.map(|view| view.labels.clone()) else { return };
                let inbox = self.advice.clone();
                let marks = labels.marks;
                let look = move |_: &_| Ok(labels.segmentation.most_doubtful());
                requests.run("Looking for doubt", look, move |requests, found| match found {
                    Some((spot, width)) => inbox.put((spot, width, marks)),
                    None => {
                        requests.note("No area is in doubt. Scribble wherever a label looks wrong to you.");
                    }
                });
            }
            _ => {}
        }
    }

    pub fn sidebar(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        sidebar::show(ui, requests, shown, &self.import);
        self.people.section(ui, requests, shown);
    }

    fn subject(&mut self, ui: &Ui, shown: &Shown, view: &View, hidden: &BTreeSet<u8>) -> Subject {
        let alone = self.people.labels(ui.ctx(), shown, view);
        let (labels, document) = match self.proposals.result() {
            Some((labels, document)) => (labels.clone(), &**document),
            None => (alone.unwrap_or_else(|| view.labels.clone()), shown.document()),
        };
        let mut colours = [Color32::TRANSPARENT; 256];
        for class in document.classes.iter().filter(|class| !hidden.contains(&class.id)) {
            colours[usize::from(class.id)] = theme::rgb(class.colour);
        }
        let marked = self.proposals.marked().map(|marked| (marked, self.proposals.is_waiting()));
        Subject { labels, colours, current: shown.class, marked }
    }

    fn toolbar(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        for tool in [
            Tool::Brush,
            Tool::Eraser,
            Tool::Wand,
            Tool::Polygon,
            Tool::Fill,
            Tool::Picker,
            Tool::Ruler,
            Tool::Pan,
        ] {
            Command::Use(tool).icon(ui, requests, self.tools.current == tool);
        }
        ui.separator();
        self.tools.size.slider(ui);
        ui.separator();
        let caption = ui.weak("Overlay");
        ui.add(egui::Slider::new(&mut self.overlay.opacity, 0.1..=1.0).show_value(false))
            .labelled_by(caption.id)
            .on_hover_text("Overlay opacity");
        Command::Outline.icon(ui, requests, self.overlay.mode == overlay::Mode::Outline);
        Command::Solo.icon(ui, requests, self.overlay.mode == overlay::Mode::Solo);
        Command::Doubt.icon(ui, requests, self.overlay.mode == overlay::Mode::Doubt);
        Command::Overlay.icon(ui, requests, self.overlay.hidden);
        ui.separator();
        Command::Fit.icon(ui, requests, false);
        // The list of classes may be scrolled out of sight.
        if let Some(class) = shown.current().filter(|_| ui.available_size_before_wrap().x > 90.0) {
            ui.separator();
            let room = egui::vec2(ui.available_size_before_wrap().x, 15.0);
            ui.allocate_ui(room, |ui| widgets::swatch(ui, class.colour, &class.name));
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        shown: &Shown,
        view: &View,
        map: &mut Map,
        hidden: &BTreeSet<u8>,
    ) {
        widgets::toolbar(ui, |ui| self.toolbar(ui, requests, shown));
        let camera = &mut map.camera;
        self.proposals.show(ui, requests, shown, camera);
        camera.deepest = DEEPEST_ZOOM;
        // A dive ends inside one pixel of the imagery, where there is nothing to see or paint.
        let frame = ui.ctx().cumulative_frame_nr();
        let first = camera.whole_zoom().max(FIRST_ZOOM);
        if std::mem::replace(&mut self.last_frame, frame) + 1 < frame && camera.zoom > first + 1.0 {
            camera.jump(camera.centre, first);
        }
        if let Some(advice @ (spot, width, _)) = self.advice.take() {
            camera.frame(spot, width);
            self.tools.choose(Tool::Brush);
            self.advised = Some(advice);
        }
        let is_waiting = self.proposals.is_waiting();
        let (canvas, painter, moving) =
            camera.canvas(ui, "Map", is_waiting || self.tools.current == Tool::Pan);
        let document = shown.document();
        map.tiles.draw(&painter, camera, &TileSource::imagery(&view.engine, Kind::Imagery));
        let subject = self.subject(ui, shown, view, hidden);
        if !self.overlay.hidden {
            map.tiles.draw(&painter, camera, &self.overlay.layer(subject));
        }
        // The newest marks show as shapes until the overlay has them.
        for mark in document.marks.iter().skip(view.labels.marks) {
            if let Mark::Paint(class @ 1.., shape) = &**mark {
                gesture::draw_shape(
                    &painter,
                    camera,
                    shape,
                    theme::rgb(document.palette()[usize::from(*class)]),
                );
            }
        }
        self.advised = self.advised.filter(|(.., marks)| *marks == document.marks.len());
        if let Some((spot, width)) =
            self.advised.map(|(spot, width, _)| (spot, width)).or(self.proposals.place())
        {
            let radius = ((0.6 * width * camera.points_per_pixel()) as f32).max(24.0);
            painter.circle_stroke(
                camera.to_screen(spot),
                radius,
                Stroke::new(5.0, Color32::from_black_alpha(120)),
            );
            painter.circle_stroke(camera.to_screen(spot), radius, Stroke::new(2.0, Color32::WHITE));
        }
        if !is_waiting {
            self.tools.work(ui, requests, shown, view, (&canvas, camera), moving);
        }
        let painted = view.labels.areas[1..].iter().filter(|&&area| area > 0).count();
        let hint = self.tools.hint().or(match painted {
            _ if self.advised.is_some() => {
                Some("The labels are least sure here. Scribble on it with the right class.")
            }
            _ if self.overlay.mode == overlay::Mode::Doubt => {
                Some("Bright areas are in doubt; a stroke there helps most.")
            }
            0 => Some("Drag a short stroke over one kind of ground."),
            1 if !document.leave_unlike_unlabelled => {
                Some("Add a class for another kind of ground, or tick “Label only what matches a stroke”.")
            }
            _ => None,
        });
        let alone = self.people.alone.as_ref().map(|name| format!("Only the work of {name} is shown."));
        if let Some(text) = alone.as_deref().or(hint).filter(|_| !is_waiting) {
            map::hint(ui, &canvas, text);
        }
        map::scale_bar(&painter, camera, document.scale());
        map::status(ui, &canvas, 0, "Real imagery", document.scale());
    }
}
