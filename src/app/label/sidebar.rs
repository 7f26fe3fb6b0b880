//! The Label step's settings: how strokes spread, the imagery's scale, and label files.

use eframe::egui::Ui;

use crate::app::browser::Wanted;
use crate::app::commands::Command;
use crate::app::session::Session;
use crate::app::shell::Shell;
use crate::app::widgets;
use crate::project::{Edit, Effect};

fn files(ui: &mut Ui, shell: &mut Shell, session: &mut Session) {
    ui.menu_button("Import", |ui| super::import::menu(ui, shell, &session.project));
    ui.menu_button("Export", |ui| {
        for (name, ending) in [("Palette PNG…", "png"), ("GeoTIFF…", "tif"), ("GeoJSON…", "geojson")] {
            if ui.button(name).clicked() {
                let project = session.project.clone();
                shell.pick(Wanted::New("Export the labels", format!("labels.{ending}")), |app, path| {
                    app.shell.run_saving("Exporting labels", path, move |path, job| {
                        project.export_labels(path, job)
                    });
                });
            }
        }
    });
    ui.menu_button("Clear", |ui| {
        let (no_marks, no_map) = (session.document().marks.is_empty(), session.document().imported.is_none());
        let choices = [
            ("All strokes", no_marks.then_some("Nothing is painted"), Edit::ClearMarks),
            ("The imported map", no_map.then_some("No map is imported"), Edit::SetImported(None)),
        ];
        for (name, obstacle, edit) in choices {
            if widgets::unless(ui, obstacle, |ui| ui.button(name)).clicked() {
                session.edit(shell, edit);
            }
        }
    });
}

/// What the next stroke of the current class will do.
fn outlook(session: &Session) -> Option<&'static str> {
    let effect = session.derived.view.as_ref()?.labels.course.next(session.class);
    Some(match effect {
        Effect::Mend => "The next stroke mends its surroundings.",
        _ if session.document().imported.is_some() => "A stroke on the imported map mends it.",
        Effect::Teach => "The next stroke teaches the whole image.",
        Effect::Claim => "The next stroke finds this class everywhere.",
    })
}

pub fn sidebar(ui: &mut Ui, shell: &mut Shell, session: &mut Session) {
    let document = session.project.revision().clone();
    widgets::section(ui, "Spreading");
    widgets::hint(ui, outlook(session).unwrap_or_default());
    let mut leave = document.leave_unlike_unlabelled;
    if ui
        .checkbox(&mut leave, "Leave unlike ground unlabelled")
        .on_hover_text("Ground that looks like no stroke gets no class, so roofs do not turn to grass")
        .changed()
    {
        session.edit(shell, Edit::LeaveUnlikeUnlabelled(leave));
    }
    for command in [Command::NextStroke, Command::Relearn] {
        let obstacle = document.marks.is_empty().then_some("Scribble a first stroke");
        widgets::unless(ui, obstacle, |ui| command.button(ui, shell));
    }

    super::imagery::section(ui, shell, session);
    widgets::section(ui, "Label files");
    ui.horizontal(|ui| files(ui, shell, session));
}
