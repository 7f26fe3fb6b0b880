//! The Explore step's settings: the view and its legend, comparison, seed, bookmarks and exports.

use eframe::egui::{self, RichText, Ui, vec2};

use super::compare::Rival;
use super::{Explore, SequenceDialog};
use crate::app::commands::Command;
use crate::app::map::Map;
use crate::app::session::Session;
use crate::app::shell::Shell;
use crate::app::{icons, widgets};
use crate::project::{Bookmark, Document, Edit};
use crate::synth::{View, photo_colour};

const VIEWS: [(View, &str); 6] = [
    (View::Result, "Result"),
    (View::Locations, "Patch locations"),
    (View::Borders, "Patch borders"),
    (View::Keyframes, "Source keyframe"),
    (View::Labels, "Labels"),
    (View::Difference, "Difference from parent"),
];
const RIVALS: [(Option<Rival>, &str); 3] = [
    (None, "Nothing"),
    (Some(Rival::Enlargement), "Plain enlargement"),
    (Some(Rival::Paper), "The paper's method"),
];

fn legend(ui: &mut Ui, look: View, document: &Document) {
    let rgb = |[r, g, b, _]: [u8; 4]| [r, g, b];
    match look {
        View::Result => {}
        View::Locations => {
            widgets::swatch(ui, [255, 0, 0], "Red: the row in its photo");
            widgets::swatch(ui, [0, 0, 255], "Blue: the column in its photo");
        }
        View::Borders => widgets::swatch(ui, rgb(View::BORDER_COLOUR), "Where two copied patches meet"),
        View::Keyframes => {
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
        View::Labels => {
            document.classes.iter().for_each(|class| widgets::swatch(ui, class.colour, &class.name));
        }
        View::Difference => {
            widgets::heat_legend(ui, "Equal", &format!("{} grey levels off", View::FULL_DIFFERENCE));
        }
    }
    if matches!(look, View::Locations | View::Keyframes) {
        widgets::swatch(ui, rgb(View::NO_ORIGIN), "Real, or only enlarged");
    }
}

impl Explore {
    fn bookmarks(&mut self, ui: &mut Ui, shell: &mut Shell, session: &mut Session, map: &mut Map) {
        let document = session.project.revision().clone();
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
                    session.edit(shell, Edit::RemoveBookmark(spot.name.clone()));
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
                session.edit(
                    shell,
                    Edit::SetBookmark(Bookmark {
                        name,
                        at: map.camera.centre.map(round),
                        level: round(map.camera.zoom),
                    }),
                );
            } else {
                ui.data_mut(|data| data.insert_temp(id, name));
            }
        });
    }

    pub fn sidebar(&mut self, ui: &mut Ui, shell: &mut Shell, session: &mut Session, map: &mut Map) {
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            if widgets::button(ui, icons::SHEET, "Sequence…")
                .on_hover_text(
                    "Every level at the dive's point, to look at or save as a sheet or an animation",
                )
                .clicked()
            {
                self.sequence = Some(SequenceDialog::new(self.player.target(session, &map.camera)));
            }
            Command::Export.button(ui, shell);
        });
        widgets::section(ui, "View");
        self.look =
            widgets::row(ui, "Show", |ui| widgets::choice(ui, "What the map shows", self.look, &VIEWS))
                .unwrap_or(self.look);
        legend(ui, self.look, session.document());
        self.compare.rival = widgets::row(ui, "Compare", |ui| {
            widgets::choice(ui, "Compare with", self.compare.rival, &RIVALS)
        })
        .unwrap_or(self.compare.rival);
        widgets::row(ui, "Seed", |ui| {
            let mut seed = session.document().seed;
            let dragged =
                ui.add(egui::DragValue::new(&mut seed).speed(0.1)).accessible_name("Seed").changed();
            let rolled = widgets::icon_tip_button(ui, icons::SEED, "Try another seed").clicked();
            (dragged || rolled).then(|| session.edit(shell, Edit::SetSeed(seed.wrapping_add(rolled.into()))));
        });
        self.bookmarks(ui, shell, session, map);
    }
}
