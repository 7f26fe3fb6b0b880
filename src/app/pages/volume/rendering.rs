//! The translucent rendering of the box, which a drag turns.

use eframe::egui::{self, Align2, Color32, Rect, Sense, Stroke, TextureHandle, Ui, Vec2, vec2};

use super::subject::Subject;
use crate::Job;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{theme, widgets};
use crate::volume::view::Viewpoint;
use crate::voxels::resample::CORNERS;
use crate::voxels::{Cuboid, FACES, by_axis, minus, plus};

/// Pixels a side: at rest, and while something is being dragged.
const SIDES: [usize; 2] = [400, 160];
/// Radians for each point dragged.
const TURNING: f32 = 0.01;

#[derive(Clone, Copy, PartialEq)]
struct Order {
    viewpoint: Viewpoint,
    region: Cuboid,
    /// The result's version and two of its levels; `None` for the overview.
    levels: Option<(usize, [usize; 2])>,
    side: usize,
}

#[derive(Default)]
pub struct Rendering {
    viewpoint: Viewpoint,
    pictures: Latest<Order, Vec<TextureHandle>>,
}

fn extent(subject: &Subject, region: Cuboid) -> [f32; 3] {
    by_axis(|axis| region.size[axis] as f32 * subject.overview.proportions()[axis])
}

fn paint_edges(painter: &egui::Painter, square: Rect, viewpoint: Viewpoint, extent: [f32; 3]) {
    let scale = square.width() / extent.iter().map(|v| v * v).sum::<f32>().sqrt();
    let [right, down, _] = viewpoint.axes();
    let place = |corner: [i32; 3]| {
        let along =
            |way: [f32; 3]| (0..3).map(|axis| way[axis] * (corner[axis] as f32 - 0.5) * extent[axis]).sum();
        square.center() + scale * vec2(along(right), along(down))
    };
    for corner in CORNERS {
        for next in FACES[..3].iter().map(|&step| plus(corner, step)).filter(|next| CORNERS.contains(next)) {
            painter.line_segment(
                [place(corner), place(next)],
                Stroke::new(1.0, theme::ACCENT.gamma_multiply(0.6)),
            );
        }
    }
}

impl Rendering {
    fn order(&mut self, ui: &Ui, subject: &Subject) {
        let result = subject.zoomed();
        let order = Order {
            viewpoint: self.viewpoint,
            region: subject.shown_region(),
            levels: result.map(|_| (subject.version, subject.blend().0)),
            side: SIDES[usize::from(ui.ctx().dragged_id().is_some())],
        };
        self.pictures.want(ui.ctx(), order, || {
            let context = ui.ctx().clone();
            let overview = subject.overview.clone();
            let result = result.cloned();
            let extent = extent(subject, order.region);
            // It is over in a moment and is never cancelled, so that pictures keep coming during a drag.
            move |_: &Job| {
                let render = |stack, part| {
                    widgets::texture(
                        &context,
                        &order.viewpoint.render(stack, part, extent, overview.shades, order.side),
                    )
                };
                Ok(if let Some((result, (_, levels))) = result.as_ref().zip(order.levels) {
                    let stacks = levels.map(|level| &result.levels[level]);
                    stacks.map(|stack| render(stack, Cuboid::whole(stack.header.size))).into()
                } else {
                    let corner = order.region.corner.map(|v| v / overview.step);
                    let end = order.region.end().map(|v| (v + overview.step - 1) / overview.step);
                    vec![render(&overview.stack, Cuboid { corner, size: minus(end, corner) })]
                })
            }
        });
    }

    fn controls(&mut self, ui: &mut Ui) {
        // They lie on the dark backdrop in either theme.
        ui.set_style(ui.ctx().style_of(egui::Theme::Dark));
        let Viewpoint { threshold, opacity, is_inverted, .. } = &mut self.viewpoint;
        ui.checkbox(is_inverted, "Pores").on_hover_text("Show what is dark as solid");
        ui.spacing_mut().slider_width = ((ui.available_width() - 160.0) / 2.0).max(24.0);
        let sliders = [
            ("Threshold", egui::Slider::new(threshold, 0.0..=1.0)),
            ("Opacity", egui::Slider::new(opacity, 0.01..=0.5).logarithmic(true)),
        ];
        for (name, slider) in sliders {
            let caption = ui.weak(name);
            ui.add(slider.show_value(false)).labelled_by(caption.id);
        }
    }

    pub fn show(&mut self, ui: &mut Ui, cell: Rect, subject: &Subject) {
        let (room, strip) = cell.split_top_bottom_at_y(cell.bottom() - 28.0);
        let response = ui.interact(room, ui.make_persistent_id("rendering"), Sense::drag());
        let [across, down] = &mut self.viewpoint.turn;
        *across += TURNING * response.drag_delta().x;
        *down = (*down + TURNING * response.drag_delta().y).clamp(-1.5, 1.5);
        self.order(ui, subject);
        let painter = ui.painter_at(room);
        painter.rect_filled(room, 0, Color32::BLACK);
        if let Some((order, pictures)) = self.pictures.last() {
            let square = Rect::from_center_size(room.center(), Vec2::splat(room.size().min_elem()));
            // Pictures of other levels may still be on show.
            let (wanted, share) = subject.blend();
            let share = order
                .levels
                .map_or(0.0, |(_, own)| (wanted[0] as f32 + share - own[0] as f32).clamp(0.0, 1.0));
            for (picture, opacity) in pictures.iter().zip([1.0, share]) {
                painter.image(picture.id(), square, widgets::WHOLE, Color32::WHITE.gamma_multiply(opacity));
            }
            paint_edges(&painter, square, order.viewpoint, extent(subject, order.region));
            response.widget_info(|| {
                egui::WidgetInfo::labeled(egui::accesskit::Role::Image, true, "The box, translucent")
            });
        }
        widgets::badge(&painter, room.min + vec2(4.0, 4.0), Align2::LEFT_TOP, "Drag to turn");
        let builder =
            egui::UiBuilder::new().max_rect(strip).layout(egui::Layout::left_to_right(egui::Align::Center));
        self.controls(&mut ui.new_child(builder));
    }
}
