//! The three slices, and the gestures on them.

use eframe::egui::emath::RectTransform;
use eframe::egui::{self, Align2, Color32, CursorIcon, Pos2, Rect, Response, Sense, Stroke, Ui, pos2, vec2};

use super::subject::Subject;
use crate::app::pages::parts::Kept;
use crate::app::toolkit::{theme, widgets};
use crate::voxels::{Cuboid, in_plane};

const AXES: [&str; 3] = ["X", "Y", "Z"];
/// Points within which an edge of the box can be taken hold of.
const GRIP: f32 = 6.0;
/// Points of scrolling for one slice.
const NOTCH: f32 = 40.0;

/// A drag of the box: the box before it, and along each of the slice's axes whether its two ends follow.
#[derive(Clone, Copy)]
struct Hold {
    region: Cuboid,
    ends: [[bool; 2]; 2],
}

#[derive(Default)]
pub struct Slices {
    /// For each axis: the overview, and two levels. By the result's version, the level and the slice.
    textures: [[Kept<(usize, usize, i32)>; 3]; 3],
    hold: Option<Hold>,
    /// For each axis, from the volume's voxels to the screen.
    pub placed: [Option<RectTransform>; 3],
}

fn flat(axis: usize, point: [f32; 3]) -> Pos2 {
    in_plane(axis).map(|own| point[own]).into()
}

fn outline(axis: usize, region: Cuboid) -> Rect {
    let [first, last] = [region.corner, region.end()].map(|corner| flat(axis, corner.map(|v| v as f32)));
    Rect::from_min_max(first, last)
}

/// Which ends of a box on the screen a press would move: an edge, a corner, or all of it.
fn gripped(frame: Rect, at: Pos2) -> Option<[[bool; 2]; 2]> {
    let ends = [0, 1].map(|way| {
        // A small box keeps a middle to be moved by.
        let inside = GRIP.min(frame.size()[way] / 4.0);
        [at[way] < frame.min[way] + inside, at[way] > frame.max[way] - inside]
    });
    frame.expand(GRIP).contains(at).then_some(if ends == [[false; 2]; 2] { [[true; 2]; 2] } else { ends })
}

fn pointer_for(ends: [[bool; 2]; 2]) -> CursorIcon {
    match ends {
        [[true, true], _] => CursorIcon::Move,
        [_, [false, false]] => CursorIcon::ResizeHorizontal,
        [[false, false], _] => CursorIcon::ResizeVertical,
        [across, down] if across == down => CursorIcon::ResizeNwSe,
        _ => CursorIcon::ResizeNeSw,
    }
}

impl Hold {
    fn moved(self, axis: usize, by: egui::Vec2, limit: [i32; 3]) -> Cuboid {
        let mut region = self.region;
        for (way, own) in in_plane(axis).into_iter().enumerate() {
            let step = by[way].round() as i32;
            let [start, end] = [region.corner[own], region.end()[own]];
            let [start, end] = match self.ends[way] {
                [true, true] => [start, end].map(|v| v + step.clamp(-start, limit[own] - end)),
                [true, false] => [(start + step).clamp(0, end - 1), end],
                [false, true] => [start, (end + step).clamp(start + 1, limit[own])],
                [false, false] => [start, end],
            };
            region.corner[own] = start;
            region.size[own] = end - start;
        }
        region
    }
}

impl Slices {
    fn react(
        &mut self,
        ui: &Ui,
        response: &Response,
        axis: usize,
        to_screen: RectTransform,
        subject: &mut Subject,
    ) {
        let frame = to_screen.transform_rect(outline(axis, subject.region));
        let is_out = subject.zoomed().is_none();
        let grip = |at: Option<Pos2>| gripped(frame, at?).filter(|_| is_out);
        let origin = ui.input(|input| input.pointer.press_origin());
        if response.drag_started() {
            self.hold = grip(origin).map(|ends| Hold { region: subject.region, ends });
        }
        if let Some(ends) = grip(response.hover_pos()) {
            ui.ctx().set_cursor_icon(pointer_for(ends));
        }
        let to_volume = to_screen.inverse();
        match (response.interact_pointer_pos(), self.hold.zip(origin)) {
            (Some(at), Some((hold, origin))) if response.dragged() => {
                let limit = subject.overview.file.header.size;
                subject.region = hold.moved(axis, to_volume * at - to_volume * origin, limit);
                subject.centre_if_outside();
            }
            (Some(at), None) if response.clicked() || response.dragged() => {
                for (way, own) in in_plane(axis).into_iter().enumerate() {
                    subject.move_cursor(own, (to_volume * at)[way]);
                }
            }
            _ => {}
        }
        if response.drag_stopped()
            && let Some(hold) = self.hold.take()
            && ui.input(|input| input.key_pressed(egui::Key::Escape))
        {
            subject.region = hold.region;
        }
        if response.hovered() {
            let slices = ui.input(|input| input.smooth_scroll_delta.y) / NOTCH;
            subject.move_cursor(axis, subject.cursor[axis] + slices / subject.zoom.ceil().exp2());
        }
    }

    fn paint(&mut self, painter: &egui::Painter, axis: usize, to_screen: RectTransform, subject: &Subject) {
        let overview = &subject.overview;
        let [whole, coarser, finer] = &mut self.textures[axis];
        let at = subject.cursor[axis] as i32 / overview.step;
        let texture =
            whole.get(painter.ctx(), (0, 0, at), || overview.shades.slice(&overview.stack, axis, at));
        // A voxel that stands for several is the first of them, not their middle.
        let covered =
            outline(axis, Cuboid::whole(overview.stack.header.size.map(|side| side * overview.step)));
        let covered = covered.translate(egui::Vec2::splat((1 - overview.step) as f32 / 2.0));
        painter.image(texture, to_screen.transform_rect(covered), widgets::WHOLE, Color32::WHITE);
        let Some(result) = subject.zoomed() else { return };
        let (levels, share) = subject.blend();
        for (kept, level, opacity) in [(coarser, levels[0], 1.0), (finer, levels[1], share)] {
            let stack = &result.levels[level];
            let at = subject.cursor_in(result, level)[axis];
            if (0..stack.header.size[axis]).contains(&at) {
                let draw = || crate::raster::resample::fit(&overview.shades.slice(stack, axis, at), 2048);
                let texture = kept.get(painter.ctx(), (subject.version, level, at), draw);
                let place = to_screen.transform_rect(outline(axis, result.region));
                painter.image(texture, place, widgets::WHOLE, Color32::WHITE.gamma_multiply(opacity));
            }
        }
    }

    /// The slice across `axis`.
    pub fn show(&mut self, ui: &mut Ui, cell: Rect, axis: usize, subject: &mut Subject) {
        let [first, last] = subject.framed().map(|corner| flat(axis, corner));
        let extent = (last - first) * flat(axis, subject.overview.proportions()).to_vec2();
        // One scale for all three, so that their rows and columns line up.
        let fit = |other: usize| {
            let [first, last] = subject.framed().map(|corner| flat(other, corner));
            (cell.size() / ((last - first) * flat(other, subject.overview.proportions()).to_vec2()))
                .min_elem()
        };
        let scale = (0..3).map(fit).fold(f32::MAX, f32::min);
        let place = Rect::from_center_size(cell.center(), extent * scale);
        let to_screen = RectTransform::from_to(Rect::from_min_max(first, last), place);
        self.placed[axis] = Some(to_screen);
        let name = format!("Slice across {}", AXES[axis]);
        let response = ui.interact(cell, ui.make_persistent_id(&name), Sense::click_and_drag());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Image, true, &name));
        self.react(ui, &response, axis, to_screen, subject);

        let painter = ui.painter_at(place);
        self.paint(&painter, axis, to_screen, subject);
        // Only the crosshair's ends are drawn, so that it hides nothing.
        let cross = to_screen * flat(axis, subject.cursor);
        let line = Stroke::new(2.0, Color32::from_rgb(255, 120, 0));
        for (end, way) in [(place.left(), 12.0), (place.right(), -12.0)] {
            painter.line_segment([pos2(end, cross.y), pos2(end + way, cross.y)], line);
        }
        for (end, way) in [(place.top(), 12.0), (place.bottom(), -12.0)] {
            painter.line_segment([pos2(cross.x, end), pos2(cross.x, end + way)], line);
        }
        painter.circle_stroke(cross, 4.0, line);
        let region = subject.shown_region();
        let is_cut = (region.corner[axis]..region.end()[axis]).contains(&(subject.cursor[axis] as i32));
        let stroke = Stroke::new(2.0, theme::ACCENT.gamma_multiply(if is_cut { 1.0 } else { 0.4 }));
        let painter = ui.painter_at(cell.expand(2.0));
        painter.rect_stroke(
            to_screen.transform_rect(outline(axis, region)),
            0,
            stroke,
            egui::StrokeKind::Outside,
        );
        let caption = format!("{} {:.0}", AXES[axis], subject.cursor[axis].floor());
        widgets::badge(&painter, cell.min + vec2(4.0, 4.0), Align2::LEFT_TOP, &caption);
    }
}
