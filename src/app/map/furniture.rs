//! What lies over the map: the scale bar, the level, and a line of help.

use eframe::egui::{Align2, Color32, FontId, Painter, Rect, Response, Stroke, Ui, vec2};

use super::camera::Camera;
use crate::app::toolkit::{theme, widgets};
use crate::geo::{MAX_LEVEL, Metres, level_at};
use crate::synth::Engine;

const INSET: f32 = 12.0;
/// The longest that the scale bar gets, in points.
const BAR: f64 = 130.0;

/// Lets a screen reader say what was painted in `rect`.
fn announce(ui: &Ui, canvas: &Response, rect: Rect, purpose: &str, text: &str) {
    let area = ui.interact(rect, canvas.id.with(purpose), eframe::egui::Sense::empty());
    area.widget_info(|| eframe::egui::WidgetInfo::labeled(eframe::egui::accesskit::Role::Label, true, text));
}

/// A bar of a round length, in pixels of the picture if its scale is not known.
pub fn scale_bar(painter: &Painter, camera: &Camera, scale: Option<Metres>) {
    let per_point = scale.map_or(1.0, |scale| scale.0) / camera.points_per_pixel();
    let decade = 10f64.powf((BAR * per_point).log10().floor());
    let length = [5.0, 2.0, 1.0]
        .map(|step| step * decade)
        .into_iter()
        .find(|&length| length <= BAR * per_point)
        .unwrap_or(decade);
    let text = if scale.is_some() { Metres(length).to_string() } else { format!("{} px", length as f32) };
    let label = painter.layout_no_wrap(text, FontId::proportional(13.0), Color32::WHITE);
    let width = (length / per_point) as f32;
    let rect = Align2::LEFT_BOTTOM.anchor_size(
        camera.rect.left_bottom() + vec2(INSET, -INSET),
        vec2(width + label.size().x + 28.0, 28.0),
    );
    painter.rect_filled(rect, theme::ROUND, theme::BADGE);
    let start = rect.left_center() + vec2(10.0, 3.0);
    let end = rect.left_center() + vec2(10.0 + width, 3.0);
    painter.line(
        vec![start - vec2(0.0, 7.0), start, end, end - vec2(0.0, 7.0)],
        Stroke::new(1.5, Color32::WHITE),
    );
    painter.galley(end + vec2(8.0, -3.0 - label.size().y / 2.0), label, Color32::WHITE);
}

/// Says which level is shown, and whether its pixels are real.
pub fn status(ui: &Ui, canvas: &Response, level: i32, state: &str, scale: Option<Metres>) {
    let size = scale
        .map(|scale| format!("  ·  {} per pixel", Metres(scale.0 / f64::from(level).exp2())))
        .unwrap_or_default();
    // On a narrow canvas it goes above the scale bar.
    let lift = if canvas.rect.width() < 520.0 { 34.0 } else { 0.0 };
    let text = format!("{state}  ·  level {level}{size}");
    let rect = widgets::badge(
        &ui.painter_at(canvas.rect),
        canvas.rect.right_bottom() - vec2(INSET, INSET + lift),
        Align2::RIGHT_BOTTOM,
        &text,
    );
    announce(ui, canvas, rect, "status", &text);
}

/// The level that gives most of what is on screen.
pub fn shown_level(zoom: f64) -> i32 {
    let (level, opacity) = level_at(zoom);
    (if opacity < 0.5 { level - 1 } else { level }).min(MAX_LEVEL as i32)
}

/// [`status`] of the synthesis in the middle of the view.
pub fn depth_status(ui: &Ui, canvas: &Response, camera: &Camera, engine: &Engine, scale: Option<Metres>) {
    if level_at(camera.zoom).0 <= 0 {
        return status(ui, canvas, 0, "Real imagery", scale);
    }
    let level = shown_level(camera.zoom).max(1);
    let plain = if engine.scene().base_layer.upscaler.is_some() { "Upscaled" } else { "Enlarged" };
    let state = if engine.is_only_enlarged(camera.centre, level as u32) { plain } else { "Synthesized" };
    status(ui, canvas, level, state, scale);
}

/// What to do next, at the top of a canvas.
pub fn hint(ui: &Ui, canvas: &Response, text: &str) {
    let rect = widgets::badge(
        &ui.painter_at(canvas.rect),
        canvas.rect.center_top() + vec2(0.0, INSET),
        Align2::CENTER_TOP,
        text,
    );
    announce(ui, canvas, rect, "hint", text);
}

/// Says that so many tiles are still shown without the upscaler, if any are.
pub fn upscaling(ui: &Ui, canvas: &Response, drafts: usize) {
    if drafts > 0 {
        let text = format!("Upscaling: {drafts} {} to go", if drafts == 1 { "tile" } else { "tiles" });
        let at = canvas.rect.center_bottom() - vec2(0.0, INSET);
        let rect = widgets::badge(&ui.painter_at(canvas.rect), at, Align2::CENTER_BOTTOM, &text);
        announce(ui, canvas, rect, "upscaling", &text);
    }
}
