//! The Label step's settings: how strokes spread, the imagery's scale, and label files.

use std::path::PathBuf;

use eframe::egui::Ui;

use crate::app::browser::Wanted;
use crate::app::commands::Command;
use crate::app::session::Session;
use crate::app::shell::Shell;
use crate::app::widgets;
use crate::project::{Edit, Project};
use crate::{Job, Result};

type Import = fn(&Project, &std::path::Path, Option<&std::path::Path>, &Job) -> Result<Edit>;

fn import(shell: &mut Shell, project: &Project, read: Import, with_table: bool) {
    let project = project.clone();
    let start = move |shell: &mut Shell, file: PathBuf, table: Option<PathBuf>| {
        shell.run_edit("Importing labels", &project, move |project, job| {
            read(project, &file, table.as_deref(), job)
        });
    };
    shell.pick(Wanted::File("Choose a class raster or GeoJSON"), move |app, file| {
        if with_table {
            app.shell.pick(Wanted::File("Choose its table of value,class rows"), move |app, table| {
                start(&mut app.shell, file, Some(table));
            });
        } else {
            start(&mut app.shell, file, None);
        }
    });
}

fn files(ui: &mut Ui, shell: &mut Shell, session: &mut Session) {
    ui.menu_button("Import", |ui| {
        let choices: [(&str, Import, bool); 3] = [
            ("A label map…", Project::import_labels, false),
            ("A label map and its class table…", Project::import_labels, true),
            ("Strokes…", Project::import_strokes, false),
        ];
        for (name, read, with_table) in choices {
            if ui.button(name).clicked() {
                import(shell, &session.project, read, with_table);
            }
        }
    });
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

pub fn sidebar(ui: &mut Ui, shell: &mut Shell, session: &mut Session) {
    let document = session.project.revision().clone();
    widgets::section(ui, "Spreading");
    let mut leave = document.leave_unlike_unlabelled;
    if ui
        .checkbox(&mut leave, "Leave unlike ground unlabelled")
        .on_hover_text("Ground that looks like no stroke gets no class, so roofs do not turn to grass")
        .changed()
    {
        session.edit(shell, Edit::LeaveUnlikeUnlabelled(leave));
    }
    widgets::unless(ui, document.marks.is_empty().then_some("Scribble a first stroke"), |ui| {
        Command::NextStroke.button(ui, shell)
    });

    super::imagery::section(ui, shell, session);
    widgets::section(ui, "Label files");
    ui.horizontal(|ui| files(ui, shell, session));
}
