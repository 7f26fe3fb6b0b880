//! Playing a dive in the window, with a scrubber.

use eframe::egui::{self, Color32, Painter, Response, Ui, vec2};

use crate::app::context::commands::Command;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::{Camera, Spot, gesture};
use crate::app::toolkit::{icons, widgets};
use crate::synth::Engine;

const LEVELS_PER_SECOND: f64 = 1.0;
/// While tiles are behind, the dive slows to this share of its speed.
const WAITING_SPEED: f64 = 0.4;

#[derive(Default)]
pub struct Player {
    /// The point that the user picked.
    picked: Option<Spot>,
    /// While the dive has the camera: its point, and how far along it is, from 0 to 1.
    progress: Option<(Spot, f64)>,
    is_playing: bool,
    /// The level that it was last heading for.
    bottom: Option<f64>,
}

fn depth_at(engine: &Engine, spot: Spot) -> u32 {
    engine.dive_depth(engine.known_material_at(spot))
}

impl Player {
    /// The picked point, or else the view's centre. While the whole image is in view, the first
    /// bookmark comes before the centre, and so does the showcase of the class that reaches deepest.
    pub fn target(&self, shown: &Shown, camera: &Camera) -> Spot {
        let in_view = self.picked.filter(|&spot| camera.rect.contains(camera.to_screen(spot)));
        let showcase = || {
            let view = shown.view?;
            let depth = |id: u8| Some((view.engine.pyramid(id)?.plans().len(), id == shown.class, id));
            let (.., deepest) = shown.document().classes.iter().filter_map(|class| depth(class.id)).max()?;
            Some(view.showcase(deepest))
        };
        let suggested = || {
            let is_whole = camera.zoom < camera.whole_zoom() + 0.5;
            is_whole
                .then(|| shown.document().bookmarks.first().map(|bookmark| bookmark.at).or_else(showcase))?
        };
        let spot =
            self.progress.map(|(spot, _)| spot).or(in_view).or_else(suggested).unwrap_or(camera.centre);
        [0, 1].map(|axis| spot[axis].min(camera.size()[axis] as f64 - 0.01))
    }

    pub fn aim(&mut self, spot: Spot) {
        *self = Self { picked: Some(spot), ..Self::default() };
    }

    pub fn stop(&mut self) {
        (self.progress, self.is_playing, self.bottom) = (None, false, None);
    }

    pub fn toggle(&mut self, shown: &Shown, camera: &Camera) {
        self.is_playing ^= true;
        self.progress =
            Some((self.target(shown, camera), self.progress.map_or(0.0, |(_, share)| share % 1.0)));
    }

    pub fn controls(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, camera: &Camera) {
        let (icon, name) = if self.is_playing {
            (icons::PAUSE, "Pause the dive")
        } else {
            (icons::PLAY, Command::Dive.entry().name)
        };
        let button = ui.add_sized([134.0, 28.0], |ui: &mut Ui| widgets::primary(ui, icon, name));
        Command::Dive.attach(ui, requests, button);
        ui.add_space(4.0);
        let depth = shown.view.map_or(0, |view| depth_at(&view.engine, camera.centre));
        let reached = (camera.zoom - camera.whole_zoom()) / (f64::from(depth) - camera.whole_zoom()).max(1.0);
        let mut share = self.progress.map_or(reached.clamp(0.0, 1.0), |(_, share)| share);
        let scrubber = |ui: &mut Ui| {
            ui.set_max_width((ui.available_width() - 150.0).clamp(120.0, 420.0));
            widgets::slider(
                ui,
                "Dive position",
                egui::Slider::new(&mut share, 0.0..=1.0).show_value(false).smart_aim(false),
            )
        };
        if ui
            .scope(scrubber)
            .inner
            .on_hover_text("Scrub through the dive. Click the map to choose its point.")
            .changed()
        {
            (self.progress, self.is_playing) = (Some((self.target(shown, camera), share)), false);
        }
    }

    /// Moves the camera, if the dive has it.
    pub fn steer(&mut self, ui: &Ui, camera: &mut Camera, engine: &Engine, is_behind: bool) {
        let Some((spot, share)) = &mut self.progress else { return };
        let top = camera.whole_zoom();
        let bottom = f64::from(depth_at(engine, *spot)).max(camera.whole_zoom() + 1.0);
        let before = self.bottom.replace(bottom);
        if self.is_playing {
            // What lies at the point is found out on the way down, and must not make the dive jump.
            *share *= before.map_or(1.0, |before| (before - top) / (bottom - top));
            let seconds = f64::from(ui.input(|input| input.stable_dt).min(0.1))
                * if is_behind { WAITING_SPEED } else { 1.0 };
            *share = (*share + seconds * LEVELS_PER_SECOND / (bottom - top)).min(1.0);
            self.is_playing = *share < 1.0;
            ui.ctx().request_repaint();
        }
        // The point glides to the middle of the screen while the ground grows around it.
        let levels = (bottom - top) * *share;
        let left = (-levels).exp2() * (1.0 - *share).powi(2);
        camera.jump(
            [0, 1].map(|axis| spot[axis] + (camera.size()[axis] as f64 / 2.0 - spot[axis]) * left),
            top + levels,
        );
    }

    /// A click on the map picks the dive's point.
    pub fn pick(&mut self, canvas: &Response, camera: &Camera) {
        if let Some(spot) = canvas
            .interact_pointer_pos()
            .filter(|_| canvas.clicked())
            .map(|point| camera.to_spot(point))
            .filter(|&spot| camera.contains(spot))
        {
            self.aim(spot);
        }
    }

    pub fn draw(&self, painter: &Painter, camera: &Camera) {
        let Some(at) = self.picked.filter(|_| self.progress.is_none()).map(|spot| camera.to_screen(spot))
        else {
            return;
        };
        for arm in [vec2(1.0, 0.0), vec2(-1.0, 0.0), vec2(0.0, 1.0), vec2(0.0, -1.0)] {
            gesture::draw_line(painter, &[at + arm * 5.0, at + arm * 13.0], Color32::WHITE);
        }
    }
}
