//! The Label step: strokes on the imagery, and the overlay that they spread into.

mod imagery;
mod import;
mod overlay;
mod sidebar;
mod tools;

use std::collections::BTreeSet;

use eframe::egui::{self, Color32, Stroke, Ui};

use super::commands::Command;
use super::map::{self, Kind, Map, Spot, TileSource};
use super::refresh::View;
use super::session::Session;
use super::shell::Shell;
use super::{gesture, theme, widgets};
use crate::project::{Edit, Mark};
pub use import::{ImportDialog, import_dropped, may_be_vectors};
use overlay::Overlay;
pub use sidebar::sidebar;
pub use tools::Tool;
use tools::Tools;

/// Painting goes down to 64 screen pixels for one of the imagery's.
const DEEPEST_ZOOM: f64 = 6.0;

#[derive(Default)]
pub struct Label {
    pub tools: Tools,
    overlay: Overlay,
    /// Where the next stroke was advised, how wide that region is, and how many marks there were.
    advised: Option<(Spot, f64, usize)>,
}

impl Label {
    pub fn obey(&mut self, command: Command, session: &mut Session, shell: &mut Shell) {
        match command {
            Command::Use(tool) => self.tools.choose(tool),
            Command::Smaller | Command::Larger => self.tools.size.step(command == Command::Larger),
            Command::Overlay => self.overlay.hidden ^= true,
            Command::Outline => self.overlay.toggle(overlay::Mode::Outline),
            Command::Doubt => self.overlay.toggle(overlay::Mode::Doubt),
            Command::Relearn => session.edit(shell, Edit::Relearn),
            Command::NextStroke => {
                let Some(labels) = session.derived.view.as_ref().map(|view| view.labels.clone()) else {
                    return;
                };
                shell.run(
                    "Looking for doubt",
                    move |_| Ok((labels.segmentation.most_doubtful(), labels.marks)),
                    |app, (found, marks)| {
                        let (Some((spot, width)), Some(workspace)) = (found, &mut app.workspace) else {
                            return app
                                .shell
                                .note("No area is in doubt. Scribble wherever a label looks wrong to you.");
                        };
                        let camera = &mut workspace.map.camera;
                        camera.jump(
                            spot,
                            camera.zoom_for([(5.0 * width).max(200.0); 2]).max(camera.whole_zoom()),
                        );
                        workspace.label.advised = Some((spot, width, marks));
                    },
                );
            }
            _ => {}
        }
    }

    fn toolbar(&mut self, ui: &mut Ui, shell: &mut Shell) {
        for tool in
            [Tool::Brush, Tool::Eraser, Tool::Polygon, Tool::Fill, Tool::Picker, Tool::Ruler, Tool::Pan]
        {
            Command::Use(tool).icon(ui, shell, self.tools.current == tool);
        }
        ui.separator();
        self.tools.size.slider(ui);
        ui.separator();
        let caption = ui.weak("Overlay");
        ui.add(egui::Slider::new(&mut self.overlay.opacity, 0.1..=1.0).show_value(false))
            .labelled_by(caption.id)
            .on_hover_text("Overlay opacity");
        Command::Outline.icon(ui, shell, self.overlay.mode == overlay::Mode::Outline);
        Command::Doubt.icon(ui, shell, self.overlay.mode == overlay::Mode::Doubt);
        Command::Overlay.icon(ui, shell, self.overlay.hidden);
        ui.separator();
        Command::Fit.icon(ui, shell, false);
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        shell: &mut Shell,
        session: &mut Session,
        view: &View,
        map: &mut Map,
        hidden: &BTreeSet<u8>,
    ) {
        widgets::toolbar(ui, |ui| self.toolbar(ui, shell));
        let camera = &mut map.camera;
        camera.deepest = DEEPEST_ZOOM;
        // A dive ends inside one pixel of the imagery, where there is nothing to see or paint.
        if camera.zoom > DEEPEST_ZOOM.max(camera.whole_zoom()) {
            camera.jump(camera.centre, camera.whole_zoom().max(2.0));
        }
        let (canvas, painter, moving) = camera.canvas(ui, "Map", self.tools.current == Tool::Pan);
        let document = session.project.revision().clone();
        map.tiles.draw(&painter, camera, &TileSource::imagery(&view.engine, Kind::Imagery));
        if !self.overlay.hidden {
            map.tiles.draw(&painter, camera, &self.overlay.layer(view, &document, hidden));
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
        if let Some((spot, width, _)) = self.advised {
            let radius = ((0.6 * width * camera.points_per_pixel()) as f32).max(24.0);
            painter.circle_stroke(
                camera.to_screen(spot),
                radius,
                Stroke::new(5.0, Color32::from_black_alpha(120)),
            );
            painter.circle_stroke(camera.to_screen(spot), radius, Stroke::new(2.0, Color32::WHITE));
        }
        self.tools.work(ui, shell, session, view, (&canvas, camera), moving);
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
                Some("Add a class for another kind of ground, or leave unlike ground unlabelled.")
            }
            _ => None,
        });
        if let Some(text) = hint {
            map::hint(ui, &canvas, text);
        }
        map::scale_bar(&painter, camera, document.scale());
        map::status(ui, &canvas, 0, "Real imagery", document.scale());
    }
}
