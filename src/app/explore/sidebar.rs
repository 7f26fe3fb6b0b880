//! The Explore step's settings: the upscaler, the view and its legend, comparison, seed, the imagery's softness
//! and haze, bookmarks and exports.

use eframe::egui::{self, RichText, Ui, vec2};

use super::compare::Rival;
use super::{DiveSheet, Explore, upscaler};
use crate::app::context::commands::Command;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::map::Map;
use crate::app::toolkit::{icons, widgets};
use crate::project::{Bookmark, Document, Edit, Imagery};
use crate::synth::{DisplayMode, Sensor, photo_colour};

/// `None` leaves a number to the estimate.
type Setting = Option<f32>;

const LOOKS: [(DisplayMode, &str); 6] = [
    (DisplayMode::Result, "Result"),
    (DisplayMode::Locations, "Patch locations"),
    (DisplayMode::Borders, "Patch outlines"),
    (DisplayMode::Keyframes, "Source keyframe"),
    (DisplayMode::Labels, "Labels"),
    (DisplayMode::Difference, "Colour shift"),
];
const RIVALS: [(Option<Rival>, &str); 4] = [
    (None, "Nothing"),
    (Some(Rival::Enlargement), "Plain enlargement"),
    (Some(Rival::Paper), "Baseline (Rother 2008)"),
    (Some(Rival::BuiltIn), "No upscaler"),
];

fn legend(ui: &mut Ui, look: DisplayMode, document: &Document) {
    let rgb = |[r, g, b, _]: [u8; 4]| [r, g, b];
    match look {
        DisplayMode::Result => {}
        DisplayMode::Locations => {
            widgets::swatch(ui, [255, 0, 0], "Red: the row in its photo");
            widgets::swatch(ui, [0, 0, 255], "Blue: the column in its photo");
        }
        DisplayMode::Borders => {
            widgets::swatch(ui, rgb(DisplayMode::BORDER_COLOUR), "Where two copied patches meet");
        }
        DisplayMode::Keyframes => {
            for class in &document.classes {
                (0..).zip(&class.keyframes).for_each(|(index, keyframe)| {
                    widgets::swatch(
                        ui,
                        rgb(photo_colour(class.id, index)),
                        &format!("{} ({})", keyframe.name, class.name),
                    );
                });
            }
        }
        DisplayMode::Labels => {
            document.classes.iter().for_each(|class| widgets::swatch(ui, class.colour, &class.name));
        }
        DisplayMode::Difference => {
            widgets::heat_legend(ui, "Equal", &format!("{} grey levels off", DisplayMode::FULL_DIFFERENCE));
        }
    }
    if matches!(look, DisplayMode::Locations | DisplayMode::Keyframes) {
        widgets::swatch(ui, rgb(DisplayMode::NO_ORIGIN), "Real, or only enlarged");
    }
}

/// A number that is estimated until someone sets it. Returns its new setting, if that was changed.
fn estimated(
    ui: &mut Ui,
    name: &str,
    tip: &str,
    set: Option<f32>,
    estimate: f32,
    most: f32,
) -> Option<Setting> {
    widgets::row(ui, name, |ui| {
        let mut value = set.unwrap_or(estimate);
        let mut is_auto = set.is_none();
        let is_fine = most < 10.0;
        let number = egui::DragValue::new(&mut value)
            .range(0.0..=most)
            .speed(most / 300.0)
            .fixed_decimals(if is_fine { 2 } else { 0 })
            .suffix(if is_fine { " px" } else { "" });
        if ui.add(number).accessible_name(name).on_hover_text(tip).changed() {
            is_auto = false;
        }
        ui.checkbox(&mut is_auto, "Auto")
            .accessible_name(format!("Estimate the {}", name.to_lowercase()))
            .on_hover_text("Estimate it from the imagery");
        let setting = (!is_auto).then_some(value);
        (setting != set).then_some(setting)
    })
}

fn sensor(ui: &mut Ui, requests: &mut Requests, shown: &Shown) {
    let Some(estimate) = shown.view.map(|view| view.estimate) else { return };
    let Imagery { softness, haze, .. } = shown.document().imagery;
    widgets::section(ui, "Imagery");
    let tip = "How far the imagery is blurred. The softer it is, the more comes from the photos; at 0 it is taken as sharp";
    if let Some(softness) = estimated(ui, "Softness", tip, softness, estimate.softness, Sensor::MAX_SOFTNESS)
    {
        requests.edit(Edit::SetSoftness(softness));
    }
    let tip = "How much haze is removed by level 3, out of 255. With 0 the imagery keeps its colours";
    if let Some(haze) = estimated(ui, "Haze", tip, haze, estimate.haze, Sensor::MAX_HAZE) {
        requests.edit(Edit::SetHaze(haze));
    }
}

impl Explore {
    fn bookmarks(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, map: &mut Map) {
        let document = shown.document();
        widgets::section(ui, "Bookmarks");
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for (index, spot) in document.bookmarks.iter().enumerate() {
                let row = widgets::tile(
                    ui,
                    vec2(ui.available_width(), 28.0),
                    &format!("Go to {}", spot.name),
                    false,
                )
                .on_hover_text(format!("Level {:.0}", spot.level));
                widgets::line(
                    ui,
                    row.rect.left_center() + vec2(8.0, 0.0),
                    row.rect.width() - 40.0,
                    RichText::new(format!("{}  {}", icons::BOOKMARK, spot.name)),
                );
                if row.clicked() {
                    self.player.aim(spot.at);
                    map.camera.jump(
                        spot.at,
                        spot.level
                            .clamp(map.camera.whole_zoom(), map.camera.deepest.max(map.camera.whole_zoom())),
                    );
                }
                if widgets::icon_tip_button(
                    &mut widgets::row_end(ui, row.rect, index),
                    icons::CLOSE,
                    &format!("Remove bookmark {}", spot.name),
                )
                .clicked()
                {
                    requests.edit(Edit::RemoveBookmark(spot.name.clone()));
                }
            }
        });
        ui.horizontal(|ui| {
            let id = ui.scope_id().with("bookmark name");
            let mut name: String = ui.data_mut(|data| data.remove_temp(id)).unwrap_or_default();
            let field = ui
                .add(
                    widgets::text_edit(&mut name, "Name this view")
                        .desired_width(ui.available_width() - 52.0),
                )
                .accessible_name("Bookmark name");
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            if widgets::icon_tip_button(ui, icons::ADD, "Bookmark this view").clicked() || entered {
                let name = if name.trim().is_empty() {
                    document.free_bookmark_name()
                } else {
                    name.trim().to_owned()
                };
                let round = |value: f64| (value * 1e4).round() / 1e4;
                requests.edit(Edit::SetBookmark(Bookmark {
                    name,
                    at: map.camera.centre.map(round),
                    level: round(map.camera.zoom),
                }));
            } else {
                ui.data_mut(|data| data.insert_temp(id, name));
            }
        });
    }

    pub fn sidebar(&mut self, ui: &mut Ui, requests: &mut Requests, shown: &Shown, map: &mut Map) {
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            if widgets::button(ui, icons::SHEET, "Save the dive…")
                .on_hover_text(
                    "See every level at the dive's point, and save that as a sheet or an animation",
                )
                .clicked()
            {
                self.dive_sheet = Some(DiveSheet::new(self.player.target(shown, &map.camera)));
            }
            Command::Export.button(ui, requests);
        });
        Command::Publish.button(ui, requests);
        widgets::section(ui, "View");
        upscaler::show(ui, requests, shown);
        self.look =
            widgets::row(ui, "Show", |ui| widgets::choice(ui, "What the map shows", self.look, &LOOKS))
                .unwrap_or(self.look);
        legend(ui, self.look, shown.document());
        let is_possible = |rival| rival != Some(Rival::BuiltIn) || shown.document().upscaler.is_some();
        let rivals: Vec<_> = RIVALS.into_iter().filter(|&(rival, _)| is_possible(rival)).collect();
        let rival = self.compare.rival.filter(|&rival| is_possible(Some(rival)));
        self.compare.rival =
            widgets::row(ui, "Compare", |ui| widgets::choice(ui, "Compare with", rival, &rivals))
                .unwrap_or(rival);
        widgets::row(ui, "Seed", |ui| {
            let mut seed = shown.document().seed;
            let dragged =
                ui.add(egui::DragValue::new(&mut seed).speed(0.1)).accessible_name("Seed").changed();
            let rolled = widgets::icon_tip_button(ui, icons::SEED, "Try another seed").clicked();
            (dragged || rolled).then(|| requests.edit(Edit::SetSeed(seed.wrapping_add(rolled.into()))));
        });
        sensor(ui, requests, shown);
        self.bookmarks(ui, requests, shown, map);
    }
}
