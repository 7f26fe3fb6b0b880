//! The dialog in which a keyframe is cut out of another image.

use std::sync::Arc;

use eframe::egui::{self, Color32, Ui, vec2};

use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::gesture::Drag;
use crate::app::map::{self, Camera, Kind, Spot, TileSource, Tiles, gesture};
use crate::app::toolkit::{icons, widgets};
use crate::geo::{Metres, Window};
use crate::keyframe::{Measure, Scale, scale_doubt};
use crate::project::{Edit, OtherImage};

pub struct ExcerptDialog {
    image: Arc<OtherImage>,
    pub camera: Camera,
    tiles: Tiles,
    drag: Drag,
    window: Option<Window>,
    measure: Measure,
    is_measuring: bool,
    /// A ruler that waits to be told its length.
    measured: Option<[Spot; 2]>,
}

impl ExcerptDialog {
    pub fn new(image: OtherImage) -> Self {
        Self {
            camera: Camera::new(image.facts.size),
            image: image.into(),
            tiles: Tiles::default(),
            drag: Drag::default(),
            window: None,
            measure: Measure::FromFile,
            is_measuring: false,
            measured: None,
        }
    }

    fn scale(&self) -> Option<Scale> {
        Scale::measure(self.measure, &self.image.facts).ok()
    }

    fn canvas(&mut self, ui: &mut Ui, requests: &mut Requests) {
        let (canvas, painter, moving) = self.camera.canvas(ui, "The other image", false);
        self.tiles.draw(&painter, &self.camera, &TileSource::real(self.image.pixels.clone(), Kind::Enlarged));
        self.tiles.finish_frame(ui.ctx(), requests);
        let finished = self.drag.follow(ui, &canvas, &self.camera, !moving && self.measured.is_none());
        let ends = gesture::ends(finished.as_ref().unwrap_or(&self.drag.path), &self.camera);
        if self.is_measuring {
            self.measured = self.measured.or(ends.filter(|_| finished.is_some()));
            if let Some(ends) = self.measured.or(ends) {
                gesture::draw_ruler(
                    &painter,
                    &self.camera,
                    ends,
                    &format!("{:.0} px", gesture::length(ends)),
                );
            }
            map::hint(ui, &canvas, "Drag over something whose length you know.");
        } else if let Some(ends) = ends {
            let corners = ends.map(|end| end.map(f64::round));
            self.window = Some(Window::around(corners).within(Window::whole(self.image.facts.size, 0)));
        }
        if let Some(window) = self.window {
            let left = window.x;
            let right = window.right();
            let top = window.y;
            let bottom = window.bottom();
            let corners = [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
            let line = corners.map(|corner| self.camera.to_screen(corner.map(|v| v as f64)));
            gesture::draw_line(&painter, &line, Color32::WHITE);
        } else if !self.is_measuring {
            map::hint(
                ui,
                &canvas,
                "Drag a rectangle over ground of one kind. The wheel zooms, and Space pans.",
            );
        }
        map::scale_bar(&painter, &self.camera, self.scale().map(|scale| scale.meters_per_pixel));
    }

    /// Why nothing can be taken yet.
    fn obstacle(&self) -> Option<String> {
        let Some(window) = self.window else { return Some("Drag a rectangle first.".into()) };
        let no_scale = || {
            self.scale()
                .is_none()
                .then(|| "The file gives no scale. Type the size of a pixel, or use the ruler.".into())
        };
        self.image.check(window).err().map(|error| error.cause_and_fix()).or_else(no_scale)
    }

    fn figures(&mut self, ui: &mut Ui, requests: &mut Requests, imagery: Option<Metres>) {
        let known = self.scale().map(|scale| scale.meters_per_pixel);
        let field = |ui: &mut Ui| widgets::length_field(ui, "Per pixel", known, "5 cm");
        let typed = ui.allocate_ui(vec2(170.0, 28.0), field).inner;
        self.measure = typed.and_then(|typed| requests.check(typed)).map_or(self.measure, Measure::PerPixel);
        let ruler = widgets::icon_button(ui, icons::RULER, "Ruler", self.is_measuring);
        self.is_measuring ^=
            ruler.on_hover_text("Ruler: drag over a known length to set the scale").clicked();
        let Some(window) = self.window else { return };
        let doubt = || scale_doubt(known?, window.size()[0], imagery);
        if let Some(text) = self.obstacle().or_else(doubt) {
            widgets::warning(ui, text);
        } else if let Some(scale) = self.scale() {
            let across = Metres(scale.meters_per_pixel.0 * window.width as f64);
            widgets::hint(ui, format!("{across} across; the scale is {}.", scale.source));
        }
    }

    /// Returns whether the keyframe was taken, once the dialog is over.
    pub fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown) -> Option<bool> {
        let size = (ui.ctx().content_rect().size() - vec2(140.0, 200.0)).min(vec2(1240.0, 820.0));
        let name = self.image.path.file_name().unwrap_or_default().to_string_lossy();
        let class = shown.current().map_or("", |class| &class.name);
        let mut taken = false;
        let closed =
            widgets::modal(ui, &format!("Take a keyframe for “{class}” from {name}"), size.x, |ui| {
                let (rect, _) = ui.allocate_exact_size(size, egui::Sense::hover());
                self.canvas(&mut ui.new_child(egui::UiBuilder::new().max_rect(rect)), requests);
                let obstacle = self.obstacle();
                egui::Sides::new().height(32.0).shrink_left().show(
                    ui,
                    |ui| self.figures(ui, requests, shown.document().scale()),
                    |ui| {
                        taken = widgets::unless(ui, obstacle.as_deref(), |ui| {
                            widgets::primary(ui, "", "Take it")
                        })
                        .clicked();
                    },
                );
            });
        if let Some(ends) = self.measured
            && let Some(answer) =
                gesture::ask_length(ui, requests, ends, self.scale().map(|own| own.meters_per_pixel))
        {
            self.measure =
                answer.map_or(self.measure, |length| Measure::Ruler(gesture::length(ends), length));
            (self.measured, self.is_measuring) = (None, false);
        }
        if let Some(window) = self.window.filter(|_| taken) {
            let image = self.image.clone();
            let measure = self.measure;
            let class = shown.class;
            requests.run_edit("Taking the keyframe", shown.project, move |project, job| {
                Ok(Edit::AddKeyframe(class, image.cut(project, window, measure, job)?))
            });
        }
        (closed || taken).then_some(taken)
    }
}
