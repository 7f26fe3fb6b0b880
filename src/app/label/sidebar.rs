//! The Label step's settings: how strokes become labels, the imagery's scale, and label files.

use eframe::egui::Ui;

use super::import::Import;
use crate::app::context::commands::Command;
use crate::app::context::requests::Requests;
use crate::app::context::shown::Shown;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::widgets;
use crate::project::{Edit, Effect};

fn files(ui: &mut Ui, requests: &mut Requests, shown: &Shown, import: &Import) {
    ui.menu_button("Import", |ui| import.menu(ui, requests, shown.project));
    ui.menu_button("Export", |ui| {
        for (name, ending) in [("Palette PNG…", "png"), ("GeoTIFF…", "tif"), ("GeoJSON…", "geojson")] {
            if ui.button(name).clicked() {
                let project = shown.project.clone();
                requests.pick(
                    Wanted::New("Export the labels", format!("labels.{ending}")),
                    |requests, path| {
                        requests.run_saving("Exporting labels", path, move |path, job| {
                            project.export_labels(path, job)
                        });
                    },
                );
            }
        }
    });
    ui.menu_button("Clear", |ui| {
        let no_marks = shown.document().marks.is_empty();
        let no_map = shown.document().imported.is_none();
        let choices = [
            ("All marks", no_marks.then_some("Nothing is painted"), Edit::ClearMarks),
            ("The imported map", no_map.then_some("No map is imported"), Edit::SetImported(None)),
        ];
        for (name, obstacle, edit) in choices {
            if widgets::unless(ui, obstacle, |ui| ui.button(name)).clicked() {
                requests.edit(edit);
            }
        }
    });
}

/// What the next mark of the current class will do.
fn outlook(shown: &Shown) -> Option<&'static str> {
    let effect = shown.view?.labels.policy.next(shown.class);
    Some(match effect {
        Effect::Correct | Effect::None => "The next stroke corrects its surroundings.",
        _ if shown.document().imported.is_some() => "A stroke on the imported map corrects it.",
        Effect::Relearn => "The next stroke relabels the whole image.",
        Effect::AddClass => "The next stroke finds this class everywhere.",
    })
}

pub fn show(ui: &mut Ui, requests: &mut Requests, shown: &Shown, import: &Import) {
    let document = shown.document();
    widgets::section(ui, "Automatic labels");
    widgets::hint(ui, outlook(shown).unwrap_or_default());
    let mut leave = document.leave_unlike_unlabelled;
    if ui
        .checkbox(&mut leave, "Label only what matches a stroke")
        .on_hover_text(
            "Areas that look like none of your strokes stay unlabelled, so roofs do not turn to grass",
        )
        .changed()
    {
        requests.edit(Edit::LeaveUnlikeUnlabelled(leave));
    }
    for command in [Command::NextStroke, Command::Relearn] {
        let obstacle = document.marks.is_empty().then_some("Scribble a first stroke");
        widgets::unless(ui, obstacle, |ui| command.button(ui, requests));
    }

    super::imagery::section(ui, requests, shown);
    widgets::section(ui, "Label map");
    ui.horizontal(|ui| files(ui, requests, shown, import));
}
