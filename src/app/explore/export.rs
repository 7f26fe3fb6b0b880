//! Choosing an area, a level and a format to export, with the size and time that it will take.

use eframe::egui::{self, Ui};

use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::{Camera, shown_level};
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::worker::Latest;
use crate::app::toolkit::{icons, widgets};
use crate::export::{Area, Estimate, Exporter, PLAIN_PYRAMID, pattern_at};
use crate::geo::Window;
use crate::synth::Method;

const FOLDER: &str = "-tiles";
/// Each by the ending of its file.
const FORMATS: [(&str, &str); 5] = [
    (".tif", "GeoTIFF (cloud-optimized)"),
    (".png", "PNG with a world file"),
    (".jpg", "JPEG with a world file"),
    (".pmtiles", "Web tiles in one PMTiles file"),
    (FOLDER, "Web tiles in an XYZ folder"),
];

pub struct ExportDialog {
    whole: bool,
    level: u32,
    ending: &'static str,
    /// Where a folder will be served from, if that is known.
    address: String,
    /// With whether web tiles would be a plain pyramid.
    estimate: Latest<Area, (Estimate, bool)>,
}

impl ExportDialog {
    pub fn new(shown: &Shown, camera: &Camera) -> Self {
        let deepest = shown.view.map_or(0, |view| view.engine.deepest_level());
        Self {
            whole: false,
            level: (shown_level(camera.zoom).max(2) as u32).min(deepest),
            ending: FORMATS[0].0,
            address: String::new(),
            estimate: Latest::default(),
        }
    }

    fn address(&self) -> Option<&str> {
        Some(self.address.trim()).filter(|address| self.ending == FOLDER && !address.is_empty())
    }

    /// Returns whether what is typed can be used.
    fn ask_for_address(&mut self, ui: &mut Ui) -> bool {
        if self.ending == FOLDER {
            let field = widgets::text_edit(&mut self.address, "https://example.org/tiles");
            widgets::row(ui, "Served at", |ui| {
                ui.add(field.desired_width(f32::INFINITY)).accessible_name("Served at")
            })
            .on_hover_text("Map clients want the tiles' whole address in tiles.json");
        }
        let fault = self.address().and_then(|address| pattern_at(address).err());
        fault.map(|error| widgets::warning(ui, error.sentence())).is_none()
    }

    fn start(&self, requests: &mut Requests, shown: &Shown, area: Area) {
        let project = shown.project.clone();
        let is_picture = [".png", ".jpg"].contains(&self.ending);
        let address = self.address().map(str::to_owned);
        requests.pick(
            Wanted::New(
                "Export",
                format!("{}-level-{}{}", shown.name.replace('.', "-"), self.level, self.ending),
            ),
            move |requests, path| {
                requests.run_saving("Exporting", path, move |path, job| {
                    let mut exporter = Exporter::new(&project, job)?;
                    if let Some(address) = &address {
                        exporter = exporter.served_from(address)?;
                    }
                    if is_picture {
                        exporter.render(area.level, area.window, Method::Live, path, None, job)
                    } else {
                        exporter.export(&area, path, job)
                    }
                });
            },
        );
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown, camera: &Camera) -> bool {
        let Some(engine) = shown.view.map(|view| &view.engine) else { return false };
        let mut started = false;
        let closed = widgets::modal(ui, "Export", 440.0, |ui| {
            widgets::row(ui, "Area", |ui| {
                [(false, "What is in view"), (true, "The whole image")]
                    .map(|(whole, name)| ui.selectable_value(&mut self.whole, whole, name))
            });
            widgets::row(ui, "Level", |ui| {
                widgets::slider(
                    ui,
                    "Level",
                    egui::Slider::new(&mut self.level, 0..=engine.deepest_level().max(1)),
                )
            });
            self.ending =
                widgets::row(ui, "Format", |ui| widgets::choice(ui, "Format", self.ending, &FORMATS))
                    .unwrap_or(self.ending);
            let has_address = self.ask_for_address(ui);
            let window = if self.whole {
                Window::whole(camera.size(), self.level as i32)
            } else {
                camera.window(camera.rect, self.level as i32)
            };
            let area = Area::new(self.level, window);
            let project = shown.project.clone();
            self.estimate.want(ui.ctx(), area, || {
                move |job: &_| {
                    Exporter::new(&project, job)
                        .and_then(|exporter| Ok((exporter.estimate(&area, job)?, exporter.is_plain())))
                }
            });
            let scale = shown
                .document()
                .scale()
                .map(|_| format!(" of {}", engine.scale(self.level)))
                .unwrap_or_default();
            ui.label(format!("{} × {} pixels{scale}", window.width, window.height));
            let known =
                self.estimate.last().filter(|(estimated, _)| **estimated == area).map(|(_, known)| *known);
            match (known, self.estimate.error()) {
                (_, Some(error)) => widgets::warning(ui, error.sentence()),
                (Some((estimate, _)), None) => drop(ui.label(estimate.to_string())),
                (None, None) => drop(ui.weak("Estimating…")),
            }
            if known.is_some_and(|(_, plain)| plain) && self.ending.ends_with("tiles") {
                widgets::warning(ui, PLAIN_PYRAMID);
            }
            widgets::hint(
                ui,
                "The file will say that its detail is synthetic, and carry the credits of the imagery, the keyframes and any upscaler.",
            );
            let obstacle = known.is_none().then_some(if self.estimate.is_busy() {
                "The estimate comes first"
            } else if shown.view.is_some_and(|view| view.has_lost_upscaler) {
                "Find the upscaler, or choose none"
            } else {
                "Choose a smaller area or a shallower level"
            });
            let obstacle = obstacle.or((!has_address).then_some("Correct the address, or leave it empty"));
            widgets::actions(ui, |ui| {
                started =
                    widgets::unless(ui, obstacle, |ui| widgets::primary(ui, icons::EXPORT, "Export to…"))
                        .clicked();
            });
            started.then(|| self.start(requests, shown, area));
        });
        !closed && !started
    }
}
