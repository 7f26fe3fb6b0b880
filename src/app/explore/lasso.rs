//! Drawing the area of an export on the map, in one sweep or corner by corner.

use eframe::egui::{self, Color32, Painter, Response, Ui};

use crate::app::map::gesture::{self, Drag};
use crate::app::map::{Camera, Spot};
use crate::geo::Outline;

pub const HINT: &str = "Drag round the area, or click its corners and then the first again. Esc goes back.";
const COLOUR: Color32 = Color32::from_rgb(255, 200, 87);
/// Points within which two places on the screen are one.
const NEAR: f32 = 8.0;
/// Points along the longer side of a [`sketch`].
const SKETCH: f32 = 72.0;

#[derive(Default)]
pub struct Lasso {
    drag: Drag,
    corners: Vec<Spot>,
}

pub enum Outcome {
    Drawing,
    Drawn(Outline),
    Dropped,
}

fn trace(painter: &Painter, camera: &Camera, spots: impl Iterator<Item = Spot>) {
    gesture::draw_line(painter, &spots.map(|spot| camera.to_screen(spot)).collect::<Vec<_>>(), COLOUR);
}

pub fn draw(painter: &Painter, camera: &Camera, outline: &Outline) {
    for ring in outline.rings() {
        trace(painter, camera, ring.iter().chain(ring.first()).copied());
    }
}

/// A small picture of where an outline lies on imagery of this size, since the dialog hides the map.
pub fn sketch(ui: &mut Ui, outline: &Outline, size: [usize; 2]) {
    let factor = SKETCH / size[0].max(size[1]) as f32;
    let (response, painter) =
        ui.allocate_painter(size.map(|side| side as f32 * factor).into(), egui::Sense::hover());
    painter.rect_filled(response.rect, 0, ui.visuals().extreme_bg_color);
    for ring in outline.rings() {
        let corners = ring.iter().map(|&[x, y]| response.rect.min + egui::vec2(x as f32, y as f32) * factor);
        painter.add(egui::Shape::closed_line(corners.collect(), (1.5, COLOUR)));
    }
}

impl Lasso {
    pub fn follow(&mut self, ui: &Ui, canvas: &Response, camera: &Camera, moving: bool) -> Outcome {
        let pressed = |key| ui.input(|input| input.key_pressed(key));
        let is_near = |a: Spot, b: Spot| camera.to_screen(a).distance(camera.to_screen(b)) < NEAR;
        let mut closes = pressed(egui::Key::Enter);
        if let Some(path) = self.drag.follow(ui, canvas, camera, !moving) {
            if path.iter().any(|&spot| !is_near(spot, path[0])) {
                closes = self.corners.is_empty();
                self.corners.extend(path);
            } else if self.corners.first().is_some_and(|&first| is_near(first, path[0])) {
                closes = true;
            } else {
                self.corners.push(path[0]);
            }
        }
        if pressed(egui::Key::Backspace) {
            self.corners.pop();
        }
        let painter = ui.painter_at(canvas.rect);
        let pointer = canvas.hover_pos().map(|at| camera.to_spot(at));
        trace(&painter, camera, self.corners.iter().chain(&self.drag.path).copied().chain(pointer));
        if let Some(&first) = self.corners.first() {
            gesture::draw_handle(&painter, camera.to_screen(first));
        }
        if pointer.is_some() && !moving {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        match closes.then(|| Outline::polygon(&self.corners)) {
            _ if pressed(egui::Key::Escape) => Outcome::Dropped,
            Some(Ok(outline)) => Outcome::Drawn(outline),
            _ => Outcome::Drawing,
        }
    }
}
