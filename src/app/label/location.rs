//! Saying where the imagery lies, and giving it a georeference by its corners or a world file.

use eframe::egui::{self, Ui};

use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::{icons, widgets};
use crate::geo::{Bounds, format_degrees, parse_number};
use crate::project::{Edit, Locator, OpenImagery};
use crate::{Error, Result};

const CORNERS: [&str; 4] = ["Top left", "Top right", "Bottom right", "Bottom left"];
const WORLD_FILES: Wanted = Wanted::File(
    "Choose the world file",
    &[&["wld", "jgw", "jpgw", "jpw", "pgw", "pngw", "tfw", "tifw", "wpw", "bpw"]],
);

/// The letters for the positive and the negative side of each axis.
const SIDES: [[char; 2]; 2] = [['E', 'W'], ['N', 'S']];

/// A number, perhaps with a degree sign and the letter of its side.
fn coordinate(text: &str, [positive, negative]: [char; 2]) -> Result<f64> {
    let upper = text.to_uppercase();
    let sign = if upper.ends_with(negative) { -1.0 } else { 1.0 };
    let number = parse_number(upper.trim_end_matches([positive, negative, '°', ' ']));
    let fix = format!("Write it in decimal degrees, like -12.4853 or 12.4853°{negative}");
    let number = number.filter(|&number| number >= 0.0 || sign > 0.0);
    number
        .map(|number| sign * number)
        .ok_or_else(|| Error::invalid(format!("{text:?} does not fit its field"), fix))
}

/// What has been typed into the dialog.
#[derive(Clone, Default)]
struct Typed {
    /// Each one's longitude and latitude.
    corners: [[String; 2]; 4],
    is_turned: bool,
    crs: String,
}

impl Typed {
    fn crs(&self) -> Option<&str> {
        Some(self.crs.trim()).filter(|crs| !crs.is_empty())
    }

    /// The positions of the corners that are asked for.
    fn wanted(&self) -> impl Iterator<Item = usize> + use<> {
        (0..4).step_by(if self.is_turned { 1 } else { 2 })
    }

    /// `None` while there are blanks.
    fn locator(&self) -> Option<Result<Locator>> {
        let texts: Vec<_> =
            self.wanted().flat_map(|corner| &self.corners[corner]).map(|own| own.trim()).collect();
        if texts.iter().all(|text| text.is_empty()) {
            return self.crs().map(|_| Ok(Locator::OwnFile));
        }
        let numbers = texts.iter().zip(SIDES.iter().cycle()).map(|(text, &sides)| coordinate(text, sides));
        let numbers = numbers.collect::<Result<Vec<_>>>();
        (!texts.contains(&""))
            .then(|| numbers.map(|numbers| Locator::Corners(numbers.as_chunks().0.to_vec())))
    }

    fn fields(&mut self, ui: &mut Ui) {
        let axes = if self.crs().is_some() { ["Easting", "Northing"] } else { ["Longitude", "Latitude"] };
        egui::Grid::new("corners").show(ui, |ui| {
            ui.label("");
            for axis in axes {
                ui.weak(axis);
            }
            ui.end_row();
            for corner in self.wanted() {
                ui.weak(CORNERS[corner]);
                for (text, axis) in self.corners[corner].iter_mut().zip(axes) {
                    let name = format!("{} {}", CORNERS[corner], axis.to_lowercase());
                    ui.add_sized([160.0, 26.0], widgets::text_edit(text, "")).accessible_name(name);
                }
                ui.end_row();
            }
        });
        ui.checkbox(&mut self.is_turned, "North is not up, so give all four corners");
        widgets::row(ui, "CRS", |ui| {
            let field = widgets::text_edit(&mut self.crs, "Only if not in degrees: EPSG:32631");
            ui.add(field.desired_width(f32::INFINITY)).accessible_name("CRS");
        });
    }

    /// Returns whether it stays open.
    fn show(&mut self, ui: &Ui, requests: &mut Requests, shown: &Shown, has_coordinates: bool) -> bool {
        let mut is_done = false;
        let closed = widgets::modal(ui, "Georeference", 440.0, |ui| {
            ui.label(
                "Give the picture's corners, so that it can go on a map and take labels from OpenStreetMap.",
            );
            self.fields(ui);
            let crs = self.crs().map(str::to_owned);
            let locator =
                self.locator().filter(|own| has_coordinates || !matches!(own, Ok(Locator::OwnFile)));
            let edit = locator.map(|locator| shown.project.locate(&locator?, crs.as_deref()));
            // Room is kept for a warning, so that the fields stay where they are.
            ui.scope(|ui| {
                ui.set_min_height(52.0);
                if let Some(Err(error)) = &edit {
                    widgets::warning(ui, error.sentence());
                }
            });
            let is_entered = ui.input(|input| input.key_pressed(egui::Key::Enter));
            let edit = edit.and_then(Result::ok);
            widgets::actions(ui, |ui| {
                let obstacle = edit.is_none().then_some("Give the corners first");
                let button = widgets::unless(ui, obstacle, |ui| widgets::primary(ui, "", "Place it"));
                if let Some(edit) = edit.filter(|_| button.clicked() || is_entered) {
                    requests.edit(edit);
                    is_done = true;
                }
                if widgets::button(ui, icons::FILE, "From a world file…").clicked() {
                    let project = shown.project.clone();
                    requests.pick(WORLD_FILES, move |requests, path| {
                        let locator = Locator::WorldFile(path);
                        requests.run_edit("Placing", &project, move |project, _| {
                            project.locate(&locator, crs.as_deref())
                        });
                    });
                    is_done = true;
                }
                if shown.document().imagery.place.is_some() && ui.button("Remove it").clicked() {
                    requests.edit(Edit::SetPlace(None));
                    is_done = true;
                }
            });
        });
        !closed && !is_done
    }
}

pub fn show(ui: &mut Ui, requests: &mut Requests, shown: &Shown, opened: &OpenImagery) {
    let id = egui::Id::unique("georeference");
    let (mut is_open, mut typed) =
        ui.data_mut(|data| data.remove_temp::<(bool, Typed)>(id)).unwrap_or_default();
    let middle = Bounds::of_size(shown.document().imagery.size).centre();
    let centre = shown.project.georeference_of(opened).and_then(|place| place.degrees_at(middle));
    widgets::row(ui, "Place", |ui| {
        let button = ui.button(centre.map_or_else(|| "Georeference…".to_owned(), format_degrees));
        is_open |=
            button.on_hover_text("Say where it lies on the Earth, by its corners or a world file").clicked();
    });
    if let Some(doubt) = shown.project.place_doubt(opened) {
        widgets::warning(ui, doubt);
    }
    is_open = is_open && typed.show(ui, requests, shown, opened.georeference.is_some());
    ui.data_mut(|data| data.insert_temp(id, (is_open, typed)));
}
