//! What is drawn on the original: the part to grow from, or the mask to fill.

use std::sync::Arc;

use eframe::egui::emath::RectTransform;
use eframe::egui::{self, Color32, Pos2, Rect, Response, Sense, Stroke, Ui};

use super::player::for_screen;
use crate::Window;
use crate::app::pages::parts::Kept;
use crate::app::toolkit::{theme, widgets};
use crate::raster::Plane;

const TINT: [u8; 4] = [255, 64, 160, 130];
const UNDO_STEPS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Grow,
    Fill,
}

pub struct Marking {
    pub mode: Mode,
    pub part: Option<Window>,
    /// One for all frames, or one for each.
    masks: Arc<Vec<Plane<bool>>>,
    earlier: Vec<Arc<Vec<Plane<bool>>>>,
    /// In the clip's pixels.
    pub radius: f32,
    last: Option<Pos2>,
    /// Counts the changes to the masks.
    pub version: usize,
    texture: Kept<[usize; 2]>,
    /// From the clip's pixels to the screen.
    pub placed: Option<RectTransform>,
}

impl Marking {
    pub fn new([width, height]: [usize; 2]) -> Self {
        Self {
            mode: Mode::Grow,
            part: None,
            masks: Arc::new(vec![Plane::new(width, height, false)]),
            radius: (width.min(height) / 24).max(2) as f32,
            earlier: Vec::new(),
            last: None,
            version: 0,
            texture: Kept::default(),
            placed: None,
        }
    }

    pub fn masks(&self) -> &Arc<Vec<Plane<bool>>> {
        &self.masks
    }

    fn remember(&mut self) {
        self.earlier.drain(..self.earlier.len().saturating_sub(UNDO_STEPS - 1));
        self.earlier.push(self.masks.clone());
    }

    pub fn undo(&mut self) {
        if let Some(masks) = self.earlier.pop() {
            self.masks = masks;
            self.version += 1;
        }
    }

    pub fn set_masks(&mut self, masks: Vec<Plane<bool>>) {
        self.remember();
        self.masks = Arc::new(masks);
        self.version += 1;
    }

    pub fn clear_masks(&mut self) {
        self.set_masks(vec![self.masks[0].map(|_| false)]);
    }

    fn choose_part(&mut self, ui: &Ui, response: &Response, to_screen: RectTransform) {
        let ends = ui.input(|input| input.pointer.press_origin()).zip(response.interact_pointer_pos());
        if let Some((from, to)) = ends.filter(|_| response.dragged()) {
            let corners = [from, to].map(|at| to_screen.inverse().transform_pos_clamped(at));
            let part = Window::around(corners.map(|at| [at.x.round().into(), at.y.round().into()]));
            self.part = Some(part.within(Window::whole(self.masks[0].size(), 0)));
        }
        if response.clicked() {
            self.part = None;
        }
        if let Some(Window { x, y, width, height }) = self.part {
            let part = Rect::from_min_size([x as f32, y as f32].into(), [width as f32, height as f32].into());
            let stroke = Stroke::new(2.0, theme::ACCENT);
            ui.painter().rect_stroke(to_screen.transform_rect(part), 0, stroke, egui::StrokeKind::Outside);
        }
    }

    /// On every frame's mask.
    fn dab(&mut self, from: Pos2, to: Pos2, is_set: bool) {
        let steps = (from.distance(to) / (0.3 * self.radius)).ceil().max(1.0);
        for mask in Arc::make_mut(&mut self.masks) {
            for middle in (0..=steps as usize).map(|step| from.lerp(to, step as f32 / steps)) {
                for (x, y) in mask.around((middle.x as usize, middle.y as usize), self.radius as usize + 1) {
                    if middle.distance([x as f32 + 0.5, y as f32 + 0.5].into()) <= self.radius {
                        mask[(x, y)] = is_set;
                    }
                }
            }
        }
        self.version += 1;
    }

    fn paint_mask(&mut self, ui: &Ui, response: &Response, to_screen: RectTransform, frame: usize) {
        let at = response.interact_pointer_pos().map(|at| to_screen.inverse() * at);
        if let Some(at) = at.filter(|&at| Some(at) != self.last) {
            let erases = ui.input(|input| input.pointer.secondary_down() || input.modifiers.shift);
            if self.last.is_none() {
                self.remember();
            }
            self.dab(self.last.unwrap_or(at), at, !erases);
        }
        self.last = at;
        let number = frame % self.masks.len();
        let mask = &self.masks[number];
        let draw = || for_screen(mask.size(), |x, y| if mask[(x, y)] { TINT } else { [0; 4] });
        let texture = self.texture.get(ui.ctx(), [self.version, number], draw);
        ui.painter().image(texture, response.rect, widgets::WHOLE, Color32::WHITE);
        if let Some(at) = response.hover_pos() {
            ui.painter().circle_stroke(
                at,
                self.radius * to_screen.scale().x,
                Stroke::new(1.0, Color32::WHITE),
            );
        }
    }

    pub fn show(&mut self, ui: &Ui, place: Rect, frame: usize) {
        let whole = Rect::from_min_size(Pos2::ZERO, self.masks[0].size().map(|side| side as f32).into());
        let to_screen = RectTransform::from_to(whole, place);
        self.placed = Some(to_screen);
        let response = ui.interact(place, ui.make_persistent_id("original"), Sense::click_and_drag());
        response.widget_info(|| {
            egui::WidgetInfo::labeled(egui::accesskit::Role::Image, true, "The original clip")
        });
        match self.mode {
            Mode::Grow => self.choose_part(ui, &response, to_screen),
            Mode::Fill => self.paint_mask(ui, &response, to_screen, frame),
        }
    }
}
