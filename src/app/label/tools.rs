//! The painting tools. Each gesture ends in at most one edit.

use eframe::egui::{self, Color32, Response, Ui};

use super::reach::{self, Reach};
use crate::app::context::commands::{Command, Step, Tool};
use crate::app::context::refresh::View;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::gesture::{BrushSize, Drag};
use crate::app::map::{Camera, Spot, gesture};
use crate::app::toolkit::theme;
use crate::geo::Metres;
use crate::keyframe::Measure;
use crate::project::{Edit, Mark, UNNAMED};
use crate::segment::Shape;

/// A click within this many points of a polygon's first corner closes it. So does a double click, whose second click
/// comes as near within so many seconds, and any second click on the very same point.
const SNAP: f32 = 8.0;
const DOUBLE_CLICK: f64 = 0.3;
const SAME_POINT: f32 = 1.5;

#[derive(Default)]
pub struct Tools {
    pub current: Tool,
    pub size: BrushSize,
    drag: Drag,
    corners: Vec<Spot>,
    /// When the last two gestures ended, the later one last.
    ended: [f64; 2],
    pub reach: Reach,
    /// A ruler that waits to be told its length.
    measured: Option<[Spot; 2]>,
}

impl Tools {
    pub fn choose(&mut self, tool: Tool) {
        *self = Self { current: tool, size: std::mem::take(&mut self.size), ..Self::default() };
    }

    pub fn hint(&self) -> Option<&'static str> {
        match self.current {
            Tool::Polygon if self.corners.is_empty() => Some("Click the polygon's corners."),
            Tool::Polygon => {
                Some("Click the first corner or press Enter to finish. Backspace takes a corner back.")
            }
            Tool::Wand => Some("Point at a roof, a car or another object. A click takes what is outlined."),
            Tool::Ruler => Some("Drag over something whose length you know."),
            Tool::Direction => Some("Drag along the rows."),
            _ => None,
        }
    }

    pub fn work(
        &mut self,
        ui: &Ui,
        requests: &mut Requests,
        shown: &Shown,
        view: &View,
        (canvas, camera): (&Response, &Camera),
        moving: bool,
    ) {
        if let Some(path) = self.drag.follow(
            ui,
            canvas,
            camera,
            !moving && self.current != Tool::Pan && self.measured.is_none(),
        ) {
            self.ended = [self.ended[1], ui.input(|input| input.time)];
            self.finish(requests, shown, view, camera, &path);
        }
        let pressed = |key| ui.input(|input| input.key_pressed(key)) && !ui.ctx().egui_wants_keyboard_input();
        if pressed(egui::Key::Enter) {
            self.close_polygon(requests, shown);
        } else if pressed(egui::Key::Backspace) {
            self.corners.pop();
        } else if pressed(egui::Key::Escape) {
            self.corners.clear();
        }
        self.draw(ui, shown, canvas, camera, moving);
        if let (Tool::Fill | Tool::Wand, Some(pointer), false) = (self.current, canvas.hover_pos(), moving) {
            self.reach.show(&ui.painter_at(canvas.rect), (shown, view), self.current, camera, pointer);
        }
        if let Some(ends) = self.measured {
            let answer = gesture::ask_length(ui, requests, ends, shown.document().scale());
            self.measured = self.measured.filter(|_| answer.is_none());
            if let Some(Some(length)) = answer {
                set_scale(requests, shown, Measure::Ruler(gesture::length(ends), length));
                self.current = Tool::Brush;
            }
        }
    }

    fn finish(
        &mut self,
        requests: &mut Requests,
        shown: &Shown,
        view: &View,
        camera: &Camera,
        path: &[Spot],
    ) {
        let spot = path[path.len() - 1];
        let radius = self.size.radius(camera);
        let pixel = camera.contains(spot).then(|| spot.map(|v| v as usize));
        match (self.current, pixel) {
            (Tool::Brush, _) => paint(requests, shown, gesture::stroke(path, radius)),
            (Tool::Eraser, _) if !shown.document().marks.is_empty() => {
                requests.edit(Edit::Mark(Mark::Paint(0, gesture::stroke(path, radius))));
            }
            (Tool::Polygon, _) => {
                let is_within = |corner: Option<&Spot>, reach: f32| {
                    corner.is_some_and(|&corner| {
                        camera.to_screen(corner).distance(camera.to_screen(spot)) < reach
                    })
                };
                let again = if self.ended[1] - self.ended[0] < DOUBLE_CLICK { SNAP } else { SAME_POINT };
                let first = self.corners.first().filter(|_| self.corners.len() >= 3);
                if is_within(first, SNAP) || is_within(self.corners.last(), again) {
                    self.close_polygon(requests, shown);
                } else {
                    self.corners.push(spot);
                }
            }
            (tool @ (Tool::Fill | Tool::Wand), Some(pixel)) => {
                let class = shown.current().map(|class| class.id);
                requests.run_edit("Finding the area", shown.project, move |project, job| {
                    Ok(painting(class, reach::shape_at(project, tool, pixel, job)?))
                });
            }
            (Tool::Picker, Some([x, y])) => {
                let id = view.labels.segmentation.labels.get(x, y);
                requests.choose(if id == 0 { shown.class } else { id });
            }
            (Tool::Ruler, _) => self.measured = gesture::ends(path, camera),
            (Tool::Direction, _) => {
                let Some(([a, b], class)) = gesture::ends(path, camera).zip(shown.current()) else { return };
                let degrees = (b[1] - a[1]).atan2(b[0] - a[0]).to_degrees();
                requests.edit_class(class, |class, _| {
                    class.direction = Some((degrees * 10.0).round() as f32 / 10.0);
                });
                self.current = Tool::Brush;
                requests.command(Command::Go(Step::Keyframes));
            }
            _ => {}
        }
    }

    fn close_polygon(&mut self, requests: &mut Requests, shown: &Shown) {
        if self.corners.len() >= 3 {
            paint(requests, shown, Shape::Area(vec![self.corners.drain(..).map(gesture::rounded).collect()]));
        }
    }

    fn draw(&self, ui: &Ui, shown: &Shown, canvas: &Response, camera: &Camera, moving: bool) {
        let painter = ui.painter_at(canvas.rect);
        let radius = self.size.radius(camera);
        let colour = shown.current().map_or(Color32::WHITE, |class| theme::rgb(class.colour));
        match self.current {
            Tool::Brush | Tool::Eraser => {
                gesture::draw_shape(
                    &painter,
                    camera,
                    &gesture::stroke(&self.drag.path, radius),
                    if self.current == Tool::Brush { colour } else { Color32::from_gray(40) },
                );
                if !moving {
                    gesture::draw_brush(ui, canvas, &painter, radius * camera.points_per_pixel() as f32);
                }
                return;
            }
            Tool::Polygon => {
                let corners: Vec<_> = self.corners.iter().map(|&corner| camera.to_screen(corner)).collect();
                gesture::draw_line(
                    &painter,
                    &corners.iter().copied().chain(canvas.hover_pos()).collect::<Vec<_>>(),
                    colour,
                );
                for corner in corners {
                    gesture::draw_handle(&painter, corner);
                }
            }
            Tool::Ruler | Tool::Direction => {
                if let Some(ends) = self.measured.or_else(|| gesture::ends(&self.drag.path, camera)) {
                    let pixels = gesture::length(ends);
                    gesture::draw_ruler(
                        &painter,
                        camera,
                        ends,
                        &shown.document().scale().map_or_else(
                            || format!("{pixels:.0} px"),
                            |scale| Metres(pixels * scale.0).to_string(),
                        ),
                    );
                }
            }
            _ => {}
        }
        if canvas.hovered() && !moving {
            ui.ctx().set_cursor_icon(if self.current == Tool::Pan {
                egui::CursorIcon::Grab
            } else {
                egui::CursorIcon::Crosshair
            });
        }
    }
}

/// The first stroke of a project makes its class.
fn painting(class: Option<u8>, shape: Shape) -> Edit {
    let mark = |class| Edit::Mark(Mark::Paint(class, shape));
    match class {
        Some(class) => mark(class),
        None => Edit::Batch(vec![Edit::AddClass(format!("{UNNAMED}1")), mark(1)]),
    }
}

fn paint(requests: &mut Requests, shown: &Shown, shape: Shape) {
    requests.edit(painting(shown.current().map(|class| class.id), shape));
}

pub fn set_scale(requests: &mut Requests, shown: &Shown, measure: Measure) {
    let facts = crate::formats::Facts { size: shown.document().imagery.size, ..Default::default() };
    if let Some(scale) = requests.check(crate::keyframe::Scale::measure(measure, &facts)) {
        requests.edit(Edit::SetScale(scale));
    }
}
