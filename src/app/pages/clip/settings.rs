//! The clip page's sidebar: growing, filling and saving.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, Ui};

use super::marking::{Marking, Mode};
use super::player::Player;
use crate::app::browser::Wanted;
use crate::app::pages::parts;
use crate::app::requests::Requests;
use crate::app::worker::Inbox;
use crate::app::{icons, theme, widgets};
use crate::raster::Plane;
use crate::{Clip, Job, Result};

/// The longest side that is offered at first.
const MODEST: usize = 640;

pub struct Settings {
    size: [usize; 2],
    frames: usize,
    seed: u64,
    masks: Inbox<Vec<Plane<bool>>>,
    result: Inbox<Clip>,
    /// Shared with the work while it runs.
    running: Arc<()>,
}

impl Settings {
    pub fn new(clip: &Clip) -> Self {
        let own = clip.frames()[0].size();
        let size = if 2 * own[0].max(own[1]) <= MODEST { own.map(|side| 2 * side) } else { own };
        Self {
            size,
            frames: 90,
            seed: 0,
            masks: Inbox::default(),
            result: Inbox::default(),
            running: Arc::default(),
        }
    }

    fn start(
        &mut self,
        ui: &mut Ui,
        requests: &mut Requests,
        name: &str,
        work: impl FnOnce(u64, &Job) -> Result<Clip> + Send + 'static,
    ) {
        parts::seed_row(ui, &mut self.seed);
        ui.add_space(theme::GAP);
        let obstacle = (Arc::strong_count(&self.running) > 1).then_some("It is being synthesized");
        if widgets::unless(ui, obstacle, |ui| widgets::primary(ui, icons::PLAY, name)).clicked() {
            let inbox = self.result.clone();
            let running = self.running.clone();
            let seed = self.seed;
            let work = move |job: &Job| work(seed, job).inspect(|_| drop(running));
            requests.run("Synthesizing the clip", work, move |_, clip| inbox.put(clip));
        }
    }

    fn growing(&mut self, ui: &mut Ui, requests: &mut Requests, clip: Arc<Clip>, marking: &Marking) {
        widgets::hint(
            ui,
            "Makes a larger, longer clip that loops. At the clip's own size, it is only made to loop.",
        );
        widgets::hint(
            ui,
            match marking.part {
                Some(part) => format!(
                    "It grows from a part of {}x{}. Click the original to use all of it.",
                    part.width, part.height
                ),
                None => "Drag on the original to grow from one part, such as the water alone.".into(),
            },
        );
        widgets::row(ui, "Pixels", |ui| {
            parts::number(ui, "Width", &mut self.size[0], 1..=16_383);
            parts::number(ui, "Height", &mut self.size[1], 1..=16_383);
        });
        widgets::row(ui, "Frames", |ui| parts::number(ui, "Frames", &mut self.frames, 1..=10_000));
        let Self { size, frames, .. } = *self;
        let part = marking.part;
        self.start(ui, requests, "Grow the clip", move |seed, job| match part {
            Some(part) => clip.cropped(part)?.grow(size, frames, seed, job),
            None => clip.grow(size, frames, seed, job),
        });
    }

    fn filling(&mut self, ui: &mut Ui, requests: &mut Requests, clip: Arc<Clip>, marking: &mut Marking) {
        widgets::hint(
            ui,
            "Paint on the original what is to go, with its shadow. Shift or the right button erases.",
        );
        let slider = egui::Slider::new(&mut marking.radius, 1.0..=100.0).logarithmic(true).fixed_decimals(0);
        widgets::row(ui, "Brush", |ui| widgets::slider(ui, "Brush", slider));
        ui.horizontal(|ui| {
            let clip = clip.clone();
            let inbox = self.masks.clone();
            let read = move |requests: &mut Requests, path: PathBuf| {
                let work = move |job: &Job| clip.masks_from(&Clip::open(&path, job)?);
                requests.run("Reading the mask", work, move |_, masks| inbox.put(masks));
            };
            parts::file_or_folder(
                ui,
                requests,
                ["Open a mask…", "Open a folder of masks…"],
                Wanted::MASKS,
                read,
            );
            if widgets::icon_tip_button(ui, icons::TRASH, "Clear the mask").clicked() {
                marking.clear_masks();
            }
        });
        self.masks.take().into_iter().for_each(|masks| marking.set_masks(masks));
        let masks = marking.masks().clone();
        self.start(ui, requests, "Fill the mask", move |seed, job| clip.fill_where(&masks, seed, job));
    }

    pub fn show(&mut self, ui: &mut Ui, requests: &mut Requests, player: &mut Player, marking: &mut Marking) {
        ui.add_space(theme::GAP);
        ui.horizontal(|ui| {
            ui.selectable_value(&mut marking.mode, Mode::Grow, "Grow");
            ui.selectable_value(&mut marking.mode, Mode::Fill, "Fill");
        });
        match marking.mode {
            Mode::Grow => self.growing(ui, requests, player.original.clone(), marking),
            Mode::Fill => self.filling(ui, requests, player.original.clone(), marking),
        }
        self.result.take().into_iter().for_each(|clip| player.take(clip));
        let Some(result) = player.result.clone() else { return };
        let save = widgets::button(ui, icons::EXPORT, "Save…");
        if save
            .on_hover_text("As .png (APNG), .webp, .gif or .mp4, or with no ending as a folder of frames")
            .clicked()
        {
            let name = format!("{}-synthesized.png", crate::project::stem(result.path()));
            requests.pick(Wanted::New("Save as .png, .webp, .gif or .mp4", name), move |requests, path| {
                requests.run_saving("Saving the clip", path, move |path, job| result.save(path, job));
            });
        }
    }
}
