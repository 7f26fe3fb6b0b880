//! Dragging on a canvas, with every position that the pointer passed, and drawing what is dragged.

use eframe::egui::{self, Align2, Color32, Painter, PointerButton, Pos2, Response, Stroke, Ui, vec2};

use super::{Camera, Spot};
use crate::app::context::requests::Requests;
use crate::app::toolkit::{theme, widgets};
use crate::geo::Metres;
use crate::raster::shapes::Point;
use crate::segment::Shape;

/// A brush outline of a smaller radius than this, in points, gets a crosshair.
const TINY: f32 = 4.0;

/// A drag with the main button that began on one canvas.
#[derive(Default)]
pub struct Drag {
    /// Empty between drags.
    pub path: Vec<Spot>,
}

impl Drag {
    /// Follows the pointer, and returns the whole path on release. Esc drops it.
    ///
    /// It reads the events themselves: one frame can hold many moves, or a whole quick stroke.
    pub fn follow(
        &mut self,
        ui: &Ui,
        canvas: &Response,
        camera: &Camera,
        may_start: bool,
    ) -> Option<Vec<Spot>> {
        let is_ours = |at: Pos2| {
            canvas.rect.contains(at)
                && ui.ctx().layer_id_at(at).is_none_or(|layer| layer == canvas.layer_id)
                && !egui::Popup::is_any_open(ui.ctx())
        };
        let mut finished = None;
        for event in ui.input(|input| input.events.clone()) {
            match event {
                egui::Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, .. }
                    if may_start && is_ours(pos) =>
                {
                    self.path = vec![camera.to_spot(pos)];
                }
                _ if self.path.is_empty() => {}
                egui::Event::PointerMoved(pos)
                    if self.path.last().is_some_and(|&last| camera.to_screen(last).distance(pos) >= 1.0) =>
                {
                    self.path.push(camera.to_spot(pos));
                }
                egui::Event::PointerButton { button: PointerButton::Primary, pressed: false, .. } => {
                    finished = Some(std::mem::take(&mut self.path));
                }
                egui::Event::Key { key: egui::Key::Escape, pressed: true, .. } => self.path.clear(),
                _ => {}
            }
        }
        finished
    }
}

/// A hundredth of a pixel is as fine as a stroke needs, and keeps the project file short.
pub fn rounded(spot: Spot) -> Point {
    spot.map(|v| ((v * 100.0).round() / 100.0) as f32)
}

pub fn stroke(path: &[Spot], radius: f32) -> Shape {
    Shape::Stroke {
        radius: (radius * 100.0).round() / 100.0,
        points: path.iter().copied().map(rounded).collect(),
    }
}

/// The ends of a path, if they are far enough apart on screen to mean a line.
pub fn ends(path: &[Spot], camera: &Camera) -> Option<[Spot; 2]> {
    Some([*path.first()?, *path.last()?])
        .filter(|[a, b]| camera.to_screen(*a).distance(camera.to_screen(*b)) > 4.0)
}

pub fn length([a, b]: [Spot; 2]) -> f64 {
    (b[0] - a[0]).hypot(b[1] - a[1])
}

/// A line that shows on any picture.
pub fn draw_line(painter: &Painter, points: &[Pos2], colour: Color32) {
    for (width, colour) in [(3.5, Color32::from_black_alpha(150)), (1.5, colour)] {
        points
            .windows(2)
            .for_each(|ends| _ = painter.line_segment([ends[0], ends[1]], Stroke::new(width, colour)));
    }
}

pub fn draw_handle(painter: &Painter, at: Pos2) {
    painter.circle(at, 5.5, theme::ACCENT, Stroke::new(1.5, Color32::WHITE));
}

pub fn draw_ruler(painter: &Painter, camera: &Camera, ends: [Spot; 2], text: &str) {
    let ends = ends.map(|end| camera.to_screen(end));
    draw_line(painter, &ends, Color32::WHITE);
    for end in ends {
        draw_handle(painter, end);
    }
    widgets::badge(painter, ends[1] + vec2(12.0, -8.0), Align2::LEFT_BOTTOM, text);
}

pub fn draw_shape(painter: &Painter, camera: &Camera, shape: &Shape, colour: Color32) {
    let on_screen = |points: &[Point]| {
        points.iter().map(|point| camera.to_screen(point.map(f64::from))).collect::<Vec<_>>()
    };
    match shape {
        Shape::Stroke { radius, points } => {
            let points = on_screen(points);
            let radius = (radius * camera.points_per_pixel() as f32).max(0.7);
            points.windows(2).for_each(|ends| {
                _ = painter.line_segment([ends[0], ends[1]], Stroke::new(2.0 * radius, colour));
            });
            for point in points {
                _ = painter.circle_filled(point, radius, colour);
            }
        }
        _ => shape.rings().iter().take(1).for_each(|ring| {
            _ = painter.add(egui::Shape::closed_line(on_screen(ring), Stroke::new(1.5, colour)));
        }),
    }
}

/// The brush's true outline in place of the pointer; `radius` is in points.
pub fn draw_brush(ui: &Ui, canvas: &Response, painter: &Painter, radius: f32) {
    let Some(pointer) = canvas.hover_pos() else { return };
    ui.ctx().set_cursor_icon(egui::CursorIcon::None);
    painter.circle_stroke(pointer, radius + 1.0, Stroke::new(1.0, Color32::from_black_alpha(170)));
    painter.circle_stroke(pointer, radius, Stroke::new(1.0, Color32::WHITE));
    for arm in [vec2(1.0, 0.0), vec2(-1.0, 0.0), vec2(0.0, 1.0), vec2(0.0, -1.0)]
        .into_iter()
        .filter(|_| radius < TINY)
    {
        draw_line(painter, &[pointer + arm * 6.0, pointer + arm * 12.0], Color32::WHITE);
    }
}

/// A brush's width in screen points, which stays the same at any zoom.
pub struct BrushSize(f32);

impl Default for BrushSize {
    fn default() -> Self {
        Self(10.0)
    }
}

impl BrushSize {
    const RANGE: std::ops::RangeInclusive<f32> = 1.0..=200.0;

    pub fn step(&mut self, larger: bool) {
        self.0 = (if larger { (self.0 * 1.25).ceil() } else { (self.0 / 1.25).floor() })
            .clamp(*Self::RANGE.start(), *Self::RANGE.end());
    }

    /// In the picture's pixels. No brush is thinner than a pixel.
    pub fn radius(&self, camera: &Camera) -> f32 {
        (self.0 / 2.0 / camera.points_per_pixel() as f32).max(crate::raster::shapes::THINNEST)
    }

    pub fn slider(&mut self, ui: &mut Ui) {
        let caption = ui.weak("Size");
        ui.add(egui::Slider::new(&mut self.0, Self::RANGE).logarithmic(true).show_value(false))
            .labelled_by(caption.id)
            .on_hover_text("Brush size ([ and ])");
    }
}

/// Asks how long a ruler is on the ground. `Some(None)` means that the question was dismissed.
#[expect(clippy::option_option, reason = "no answer yet, and no length as the answer")]
pub fn ask_length(
    ui: &Ui,
    requests: &mut Requests,
    ends: [Spot; 2],
    scale: Option<Metres>,
) -> Option<Option<Metres>> {
    let id = egui::Id::unique("ruler length");
    let earlier = ui.data_mut(|data| data.remove_temp::<String>(id));
    let is_new = earlier.is_none();
    let mut typed = earlier.unwrap_or_default();
    let mut confirmed = false;
    let closed = widgets::modal(ui, "How long is this on the ground?", 340.0, |ui| {
        if let Some(scale) = scale {
            widgets::hint(ui, format!("At the present scale it is {}.", Metres(length(ends) * scale.0)));
        }
        let field = ui.add(widgets::text_edit(&mut typed, "25 m, 30 cm, 6 ft")).accessible_name("Length");
        if is_new || !ui.ctx().egui_wants_keyboard_input() {
            confirmed = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            field.request_focus();
        }
        widgets::actions(ui, |ui| confirmed |= widgets::primary(ui, "", "Set the scale").clicked());
    });
    let length = confirmed.then(|| requests.check(typed.parse())).flatten();
    if length.is_some() || closed {
        return Some(length);
    }
    ui.data_mut(|data| data.insert_temp(id, typed));
    None
}
