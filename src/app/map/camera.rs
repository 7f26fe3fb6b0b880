//! Between a picture's pixels and the screen's points, and moving about with pointer and keys.

use eframe::egui::{self, Painter, PointerButton, Pos2, Rect, Response, Sense, Ui, pos2};

use crate::app::context::commands::Command;
use crate::app::toolkit::theme;
use crate::geo::Window;

/// A position in the picture's own pixels. Deep levels need all of a double's digits.
pub type Spot = [f64; 2];

/// Levels for each point of wheel travel: about one for three notches.
const WHEEL: f64 = 1.0 / 130.0;
/// Seconds in which a glide covers two thirds of what is left of its way.
const GLIDE: f64 = 0.07;

pub struct Camera {
    size: [usize; 2],
    pub centre: Spot,
    /// At `n`, one pixel of level `n` covers one of the screen.
    pub zoom: f64,
    pub deepest: f64,
    /// Where on screen the picture was last shown.
    pub rect: Rect,
    pixels_per_point: f64,
    /// Whether it keeps the whole picture in view as the window changes.
    fits: bool,
    target: Option<(Spot, f64)>,
}

impl Camera {
    pub fn new(size: [usize; 2]) -> Self {
        let rect = Rect::from_min_size(Pos2::ZERO, egui::vec2(800.0, 600.0));
        Self {
            size,
            centre: size.map(|side| side as f64 / 2.0),
            zoom: 0.0,
            deepest: 6.0,
            rect,
            pixels_per_point: 1.0,
            fits: true,
            target: None,
        }
    }

    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Screen points for one of the picture's pixels.
    pub fn points_per_pixel(&self) -> f64 {
        self.zoom.exp2() / self.pixels_per_point
    }

    pub fn to_screen(&self, [x, y]: Spot) -> Pos2 {
        let (centre, scale) = (self.rect.center(), self.points_per_pixel());
        pos2(
            centre.x + ((x - self.centre[0]) * scale) as f32,
            centre.y + ((y - self.centre[1]) * scale) as f32,
        )
    }

    pub fn to_spot(&self, point: Pos2) -> Spot {
        let offset = point - self.rect.center();
        [
            self.centre[0] + f64::from(offset.x) / self.points_per_pixel(),
            self.centre[1] + f64::from(offset.y) / self.points_per_pixel(),
        ]
    }

    pub fn contains(&self, spot: Spot) -> bool {
        (0..2).all(|axis| (0.0..self.size[axis] as f64).contains(&spot[axis]))
    }

    /// The pixels of a level that a part of the screen shows.
    pub fn window(&self, rect: Rect, level: i32) -> Window {
        Window::around(
            [rect.min, rect.max].map(|corner| self.to_spot(corner).map(|v| v * f64::from(level).exp2())),
        )
        .within(Window::whole(self.size, level))
    }

    /// The zoom at which so many pixels across and down just fit.
    pub fn zoom_for(&self, [width, height]: [f64; 2]) -> f64 {
        (f64::min(f64::from(self.rect.width() - 24.0) / width, f64::from(self.rect.height() - 24.0) / height)
            .max(1e-5)
            * self.pixels_per_point)
            .log2()
    }

    pub fn whole_zoom(&self) -> f64 {
        self.zoom_for(self.size.map(|side| side as f64))
    }

    pub fn jump(&mut self, centre: Spot, zoom: f64) {
        (self.centre, self.zoom, self.fits, self.target) = (centre, zoom, false, None);
    }

    /// Goes to a region of this width, with some of its surroundings.
    pub fn frame(&mut self, centre: Spot, width: f64) {
        let zoom = self.zoom_for([(5.0 * width).max(200.0); 2]);
        if zoom > self.whole_zoom() { self.jump(centre, zoom) } else { self.obey(Command::Fit) }
    }

    pub fn obey(&mut self, command: Command) {
        let (centre, zoom) = self.target.unwrap_or((self.centre, self.zoom));
        self.fits = command == Command::Fit;
        self.target = (!self.fits)
            .then_some((centre, (zoom + if command == Command::ZoomIn { 1.0 } else { -1.0 }).round()));
    }

    fn clamped(&self, zoom: f64) -> f64 {
        zoom.min(self.deepest.max(self.whole_zoom())).max(self.whole_zoom() - 1.0)
    }

    /// Takes the rest of the view's room, and follows the pointer. `drag_pans` lets the main
    /// button pan too. Also returns whether the user moved the camera or is ready to pan.
    pub fn canvas(&mut self, ui: &mut Ui, name: &str, drag_pans: bool) -> (Response, Painter, bool) {
        let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::click_and_drag());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Canvas, true, name));
        painter.rect_filled(response.rect, 0, theme::BACKDROP);
        // When a panel beside it opens, the picture stays where it is on the screen.
        self.centre = self.to_spot(response.rect.center());
        (self.rect, self.pixels_per_point) = (response.rect, ui.pixels_per_point().into());
        let space =
            ui.input(|input| input.key_down(egui::Key::Space)) && !ui.ctx().egui_wants_keyboard_input();
        let pans = [PointerButton::Middle, PointerButton::Secondary]
            .into_iter()
            .any(|button| response.dragged_by(button))
            || ((drag_pans || space) && response.dragged());
        let levels = ui.input(|input| {
            f64::from(input.smooth_scroll_delta().y) * WHEEL + f64::from(input.zoom_delta()).log2()
        });
        let zooms = response.hover_pos().filter(|_| levels != 0.0);
        if pans {
            self.jump(self.to_spot(self.rect.center() - response.drag_delta()), self.zoom);
            ui.ctx().set_cursor_icon(egui::CursorIcon::Grabbing);
        } else if space && response.hovered() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Grab);
        }
        if let Some(pointer) = zooms {
            let held = self.to_spot(pointer);
            self.jump(self.centre, self.clamped(self.zoom + levels));
            let slipped = self.to_spot(pointer);
            self.centre = [0, 1].map(|axis| self.centre[axis] + held[axis] - slipped[axis]);
        }
        if let Some((centre, zoom)) = self.target {
            let (share, zoom) =
                (1.0 - (-f64::from(ui.input(|input| input.stable_dt)) / GLIDE).exp(), self.clamped(zoom));
            let arrived = (zoom - self.zoom).abs() < 0.01;
            (self.centre, self.zoom) =
                (centre, if arrived { zoom } else { self.zoom + (zoom - self.zoom) * share });
            self.target = (!arrived).then_some((centre, zoom));
            ui.ctx().request_repaint();
        }
        if self.fits {
            (self.centre, self.zoom) = (self.size.map(|side| side as f64 / 2.0), self.whole_zoom());
        }
        self.centre = [0, 1].map(|axis| self.centre[axis].clamp(0.0, self.size[axis] as f64));
        (response, painter, pans || space || zooms.is_some())
    }
}
