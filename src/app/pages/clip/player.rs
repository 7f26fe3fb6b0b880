//! Two clips side by side, in step and at one scale.

use std::sync::Arc;
use std::time::Duration;

use eframe::egui::{self, Align2, Color32, Rect, Ui, Vec2, vec2};

use crate::Clip;
use crate::app::pages::parts::Kept;
use crate::app::toolkit::{icons, widgets};
use crate::raster::Image;

/// A frame with a longer side is thinned out for the screen.
const LONGEST: usize = 2048;
/// Points between the clips, and over each for its name.
const GAP: f32 = 12.0;
const CAPTION: f32 = 34.0;

pub struct Player {
    pub original: Arc<Clip>,
    pub result: Option<Arc<Clip>>,
    /// In frames; each clip wraps round at its own end.
    position: f64,
    is_paused: bool,
    textures: [Kept<usize>; 2],
}

/// A picture small enough for a texture.
pub fn for_screen(size: [usize; 2], pixel: impl Fn(usize, usize) -> [u8; 4]) -> Image {
    let step = size[0].max(size[1]).div_ceil(LONGEST);
    Image::from_fn(size[0].div_ceil(step), size[1].div_ceil(step), |x, y| pixel(x * step, y * step))
}

fn size_of(clip: &Clip) -> Vec2 {
    clip.frames()[0].size().map(|side| side as f32).into()
}

/// Beside each other or one over the other, whichever shows them larger.
fn places(room: Rect, sizes: [Vec2; 2]) -> [Rect; 2] {
    let margins = [vec2(GAP, CAPTION), vec2(0.0, GAP + 2.0 * CAPTION)];
    let together = |way: usize| {
        let mut all = sizes[0].max(sizes[1]);
        all[way] = sizes[0][way] + sizes[1][way];
        all
    };
    let scale = |way: usize| ((room.size() - margins[way]) / together(way)).min_elem().max(0.01);
    let way = usize::from(scale(1) > 1.2 * scale(0));
    let corner = room.center() - (together(way) * scale(way) + margins[way]) / 2.0 + vec2(0.0, CAPTION);
    let first = Rect::from_min_size(corner, sizes[0] * scale(way));
    let next = [first.right_top() + vec2(GAP, 0.0), first.left_bottom() + vec2(0.0, GAP + CAPTION)][way];
    [first, Rect::from_min_size(next, sizes[1] * scale(way))]
}

impl Player {
    pub fn new(original: Arc<Clip>) -> Self {
        Self { original, result: None, position: 0.0, is_paused: false, textures: Default::default() }
    }

    pub fn take(&mut self, result: Arc<Clip>) {
        *self = Self { result: Some(result), ..Self::new(self.original.clone()) };
    }

    pub fn frame_of(&self, clip: &Clip) -> usize {
        self.position as usize % clip.frames().len()
    }

    pub fn controls(&mut self, ui: &mut Ui) {
        let (icon, name) = if self.is_paused { (icons::PLAY, "Play") } else { (icons::PAUSE, "Pause") };
        self.is_paused ^= widgets::icon_tip_button(ui, icon, name).clicked();
        let lengths = self.result.iter().chain([&self.original]).map(|clip| clip.frames().len());
        let length = lengths.max().unwrap_or(1);
        let mut frame = self.position as usize % length;
        if widgets::slider(ui, "Frame", egui::Slider::new(&mut frame, 0..=length - 1)).changed() {
            self.position = frame as f64;
            self.is_paused = true;
        }
        if !self.is_paused {
            let pace = self.original.pace();
            self.position += f64::from(ui.input(|input| input.unstable_dt)).min(pace.max(0.2)) / pace;
            ui.ctx().request_repaint_after(Duration::from_secs_f64(pace * (1.0 - self.position.fract())));
        }
    }

    /// Returns where the original is.
    pub fn show(&mut self, ui: &Ui) -> Rect {
        let clips = [Some(self.original.clone()), self.result.clone()];
        let sizes = clips.each_ref().map(|clip| size_of(clip.as_ref().unwrap_or(&self.original)));
        let places = places(ui.available_rect_before_wrap().shrink(GAP), sizes);
        for (side, name) in ["Original", "Synthesized"].into_iter().enumerate() {
            let place = places[side];
            widgets::badge(ui.painter(), place.left_top() - vec2(0.0, 4.0), Align2::LEFT_BOTTOM, name);
            let Some(clip) = &clips[side] else {
                ui.painter().rect_filled(place, 0, Color32::from_gray(28));
                continue;
            };
            let number = self.frame_of(clip);
            let frame = &clip.frames()[number];
            let texture =
                self.textures[side].get(ui.ctx(), number, || for_screen(frame.size(), |x, y| frame[(x, y)]));
            ui.painter().image(texture, place, widgets::WHOLE, Color32::WHITE);
        }
        places[0]
    }
}
