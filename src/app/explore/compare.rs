//! The split that sets the synthesis beside plain enlargement, the paper's method, or itself without an upscaler.

use eframe::egui::{self, Align2, Color32, Rect, Response, Sense, TextureHandle, Ui, pos2, vec2};

use crate::app::context::refresh::View;
use crate::app::map::{Kind, Map, TileSource, gesture};
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Latest;
use crate::geo::Window;
use crate::synth::Method;

/// Baseline (Rother 2008) takes seconds for a screenful, so it is shown for this much of one at most.
const PAPER_SIDE: i64 = 1600;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rival {
    Enlargement,
    Paper,
    /// The synthesis without its upscaler.
    BuiltIn,
}

pub struct Compare {
    pub rival: Option<Rival>,
    /// The share of the map's width that the rival gets.
    split: f32,
    /// By the view's version, level and window.
    paper: Latest<(u64, i32, Window), TextureHandle>,
}

impl Default for Compare {
    fn default() -> Self {
        Self { rival: None, split: 0.5, paper: Latest::default() }
    }
}

impl Compare {
    /// Draws the rival's side, and returns the part of the map that is left for the synthesis.
    pub fn show(&mut self, ui: &Ui, canvas: &Response, map: &mut Map, view: &View, level: i32) -> Rect {
        if self.rival != Some(Rival::Paper) {
            self.paper = Latest::default();
        }
        let Some(rival) = self.rival else { return canvas.rect };
        let ((theirs, ours), camera) = (canvas.rect.split_left_right_at_fraction(self.split), &map.camera);
        let painter = ui.painter_at(theirs);
        let source = match rival {
            Rival::BuiltIn => TileSource::result(view.engine.built_in(), view.version, Kind::Rival),
            _ => TileSource::imagery(&view.engine, Kind::Enlarged),
        };
        map.tiles.draw(&painter, camera, &source);
        if rival == Rival::Paper && level > 0 {
            let middle =
                Window::around([camera.centre.map(|v| v * f64::from(level).exp2())]).grown(PAPER_SIDE / 2);
            let window = camera.window(canvas.rect, level).within(middle);
            let (engine, context) = (view.engine.clone(), ui.ctx().clone());
            self.paper.want(ui.ctx(), (view.version, level, window), || {
                move |job: &_| {
                    Ok(widgets::texture(
                        &context,
                        &engine.frame(level as u32, window, Method::Paper, job)?.pixels,
                    ))
                }
            });
            if let Some(((_, level, window), picture)) = self.paper.last() {
                let corner =
                    |x: i64, y: i64| camera.to_screen([x, y].map(|v| v as f64 / f64::from(*level).exp2()));
                painter.image(
                    picture.id(),
                    Rect::from_min_max(corner(window.x, window.y), corner(window.right(), window.bottom())),
                    widgets::WHOLE,
                    Color32::WHITE,
                );
            }
        }
        ours
    }

    pub fn divider(&mut self, ui: &Ui, canvas: &Response) {
        let Some(rival) = self.rival else { return };
        let (rect, painter) = (canvas.rect, ui.painter_at(canvas.rect));
        let x = rect.left() + self.split * rect.width();
        let handle = ui.interact(
            Rect::from_x_y_ranges(x - 10.0..=x + 10.0, rect.y_range()),
            canvas.id.with("split"),
            Sense::drag(),
        );
        handle.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Splitter, true, "Split"));
        if let Some(pointer) =
            handle.on_hover_and_drag_cursor(egui::CursorIcon::ResizeHorizontal).interact_pointer_pos()
        {
            self.split = ((pointer.x - rect.left()) / rect.width()).clamp(0.02, 0.98);
        }
        gesture::draw_line(&painter, &[pos2(x, rect.top()), pos2(x, rect.bottom())], Color32::WHITE);
        gesture::draw_handle(&painter, pos2(x, rect.center().y));
        let name = match rival {
            Rival::Enlargement => "Plain enlargement",
            Rival::BuiltIn => "Without the upscaler",
            Rival::Paper if self.paper.is_busy() => "Baseline (Rother 2008), working…",
            Rival::Paper => "Baseline (Rother 2008)",
        };
        let at = pos2(x, rect.bottom() - 56.0);
        widgets::badge(&painter, at - vec2(10.0, 0.0), Align2::RIGHT_BOTTOM, name);
        widgets::badge(
            &painter,
            at + vec2(10.0, 0.0),
            Align2::LEFT_BOTTOM,
            if rival == Rival::BuiltIn { "With it" } else { "Keyscale" },
        );
    }
}
