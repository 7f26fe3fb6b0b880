//! The sheet of a dive, and saving it as a sheet or an animation.

use eframe::egui::{DragValue, TextureHandle, Ui, vec2};

use super::publish::missing_credits;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::Spot;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Latest;
use crate::export::{Credits, Dive, Exporter};
use crate::formats::animation::has_ffmpeg;
use crate::synth::Method;

const SIZES: [[u16; 2]; 6] =
    [[640, 400], [1280, 720], [1920, 1080], [3840, 2160], [1080, 1080], [1080, 1920]];

pub struct DiveSheet {
    dive: Dive,
    /// Of an animation. The sheet does not depend on it.
    size: [u16; 2],
    shows_locations: bool,
    /// The sheet, its twin, and whether MP4 can be written.
    sheets: Latest<Dive, ([TextureHandle; 2], bool)>,
}

impl DiveSheet {
    pub fn new(at: Spot) -> Self {
        Self { dive: Dive::at(at), size: SIZES[0], shows_locations: false, sheets: Latest::default() }
    }

    fn save_buttons(&self, ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
        let no_video = self
            .sheets
            .last()
            .is_some_and(|(_, (_, ffmpeg))| !ffmpeg)
            .then_some("MP4 needs ffmpeg on the PATH");
        let kinds = [
            ("Frames…", "dive-frames", None, "A folder of numbered PNGs"),
            ("GIF…", "dive.gif", None, "For where nothing else plays: about 5 MB for each level"),
            ("MP4…", "dive.mp4", no_video, "A video, for players and messengers"),
            ("WebP…", "dive.webp", None, "An animation that any browser plays"),
            ("Sheet…", "dive.png", None, "This picture"),
        ];
        for (name, file, obstacle, tip) in kinds {
            if widgets::unless(ui, obstacle, |ui| ui.button(name).on_hover_text(tip)).clicked() {
                let project = shown.project.clone();
                let dive = Dive { size: self.size, ..self.dive };
                let with_twin = self.shows_locations && file == "dive.png";
                requests.pick(Wanted::New("Save the dive", file.into()), move |requests, path| {
                    let twin = with_twin.then(|| path.with_extension("patches.png"));
                    requests.run_saving("Writing the dive", path, move |path, job| {
                        Exporter::new(&project, job)?.zoom(&dive, path, twin.as_deref(), job)
                    });
                });
            }
        }
        ui.weak("Save as");
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown) -> bool {
        let project = shown.project.clone();
        let dive = self.dive;
        let context = ui.ctx().clone();
        self.sheets.want(ui.ctx(), dive, || {
            move |job: &_| {
                Ok((
                    Exporter::new(&project, job)?
                        .zoom_sheets(&dive, job)?
                        .map(|sheet| widgets::texture(&context, &crate::raster::resample::fit(&sheet, 2048))),
                    has_ffmpeg(),
                ))
            }
        });
        let room = (ui.ctx().content_rect().size() - vec2(100.0, 256.0)).min(vec2(1320.0, 1000.0));
        let sheet =
            self.sheets.last().map(|(_, (sheets, _))| sheets[usize::from(self.shows_locations)].clone());
        let width = sheet
            .as_ref()
            .map_or(0.0, |sheet| sheet.size_vec2().x * (room / sheet.size_vec2()).min_elem())
            .max(800.0);
        !widgets::modal(ui, "The dive, level by level", width, |ui| {
            match (&sheet, self.sheets.error()) {
                (_, Some(error)) => widgets::warning(ui, error.sentence()),
                (Some(sheet), None) => {
                    drop(
                        ui.vertical_centered(|ui| widgets::picture(ui, sheet, room, "The sheet of the dive")),
                    );
                }
                (None, None) => {
                    drop(ui.add_sized(vec2(width, room.y), eframe::egui::Label::new("Drawing the sheet…")));
                }
            }
            ui.add_space(4.0);
            missing_credits(ui, &Credits::of_all(shown.document()).warnings);
            ui.horizontal(|ui| {
                ui.weak("Size of an animation");
                for size @ [width, height] in SIZES {
                    ui.selectable_value(&mut self.size, size, format!("{width} × {height}"));
                }
                for (side, name) in self.size.iter_mut().zip(["Width of the dive", "Height of the dive"]) {
                    ui.add(DragValue::new(side).range(16..=3840).suffix(" px")).accessible_name(name);
                }
            });
            ui.horizontal(|ui| {
                ui.checkbox(&mut self.shows_locations, "Patch locations").on_hover_text(
                    "Source row in red, column in blue. A saved sheet gets this twin beside it.",
                );
                let mut by_paper = self.dive.method == Method::Paper;
                ui.checkbox(
                    &mut by_paper,
                    if self.sheets.is_busy() && sheet.is_some() {
                        "Working…"
                    } else {
                        "Baseline (Rother 2008)"
                    },
                );
                self.dive.method = if by_paper { Method::Paper } else { Method::Live };
                ui.with_layout(eframe::egui::Layout::right_to_left(eframe::egui::Align::Center), |ui| {
                    self.save_buttons(ui, requests, shown);
                });
            });
        })
    }
}
