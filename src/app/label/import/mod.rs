//! Importing labels: the menu, and the dialog that previews a file before it becomes one edit.

mod choices;
mod mapping;

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::{self, TextureHandle, Ui, vec2};

use crate::app::browser::Wanted;
use crate::app::shell::Shell;
use crate::app::worker::Latest;
use crate::app::{theme, widgets};
use crate::formats::{ending, read_facts};
use crate::project::{ImportOptions, ImportPreview, LabelFile, Project};
use crate::{Error, Job};
use choices::Choices;

const VECTOR_ENDINGS: [&str; 8] = ["geojson", "geojsonl", "gpkg", "json", "kml", "kmz", "shp", "zip"];
/// These fit the smallest window.
const WIDTH: f32 = 880.0;
const PICTURE: egui::Vec2 = vec2(420.0, 420.0);

pub fn menu(ui: &mut Ui, shell: &mut Shell, project: &Project) {
    if ui.button("A label map…").clicked() {
        let project = project.clone();
        shell.pick(Wanted::File("Choose a mask, a class raster or a vector file"), move |app, path| {
            ImportDialog::open(&mut app.shell, &project, path);
        });
    }
    if ui.button("Strokes…").clicked() {
        let project = project.clone();
        shell.pick(Wanted::File("Choose a file of strokes"), move |app, path| {
            app.shell.run_edit("Importing strokes", &project, move |project, job| {
                project.import_strokes(&path, None, job)
            });
        });
    }
}

/// The one to import. A shapefile's parts come in any order.
fn main_file(dropped: &[PathBuf]) -> Option<&PathBuf> {
    dropped.iter().find(|path| ending(path) == "shp").or(dropped.first())
}

pub fn may_be_vectors(dropped: &[PathBuf]) -> bool {
    main_file(dropped).is_some_and(|path| VECTOR_ENDINGS.contains(&ending(path).as_str()))
}

/// A GeoPackage that turns out to hold imagery is opened as that.
pub fn import_dropped(shell: &mut Shell, project: &Project, dropped: Vec<PathBuf>) {
    let Some(path) = main_file(&dropped).cloned() else { return };
    let project = project.clone();
    let look = move |_: &Job| Ok((read_facts(&path).is_ok(), path));
    shell.run("Reading labels", look, move |app, (is_imagery, path)| {
        if is_imagery {
            app.open_images(dropped);
        } else {
            ImportDialog::open(&mut app.shell, &project, path);
        }
    });
}

pub struct ImportDialog {
    title: String,
    file: Arc<LabelFile>,
    choices: Choices,
    pub options: ImportOptions,
    preview: Latest<ImportOptions, (ImportPreview, TextureHandle)>,
}

impl ImportDialog {
    /// Reads a file on a worker, and then shows the dialog.
    fn open(shell: &mut Shell, project: &Project, path: PathBuf) {
        let project = project.clone();
        let read = move |job: &Job| {
            let file = LabelFile::open(&path, job)?;
            Ok(Self {
                title: format!("Import {}", path.file_name().unwrap_or_default().to_string_lossy()),
                choices: Choices::of(&file),
                file: Arc::new(file),
                options: ImportOptions::default(),
                preview: Latest::default(),
            })
        };
        shell.run("Reading labels", read, move |app, dialog| {
            if let Some(workspace) = app.workspace_of(&project) {
                workspace.import = Some(dialog);
            }
        });
    }

    fn follow(&mut self, context: &egui::Context, project: &Project) {
        self.preview.want(context, self.options.clone(), || {
            let (project, file, options, context) =
                (project.clone(), self.file.clone(), self.options.clone(), context.clone());
            move |job: &Job| {
                let preview = project.preview_import(&file, &options, job)?;
                let picture = widgets::texture(&context, &preview.picture(job)?);
                Ok((preview, picture))
            }
        });
    }

    /// The preview of the options as they are now, once it is ready.
    fn current(&self) -> Option<&ImportPreview> {
        self.preview.last().filter(|(options, _)| **options == self.options).map(|(_, (preview, _))| preview)
    }

    fn picture(&self, ui: &mut Ui) {
        let (rect, _) = ui.allocate_exact_size(PICTURE, egui::Sense::hover());
        ui.painter().rect_filled(rect, theme::ROUND, theme::BACKDROP);
        if let Some((_, (_, picture))) = self.preview.last() {
            let layout = egui::Layout::centered_and_justified(egui::Direction::TopDown);
            let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(rect).layout(layout));
            widgets::picture(&mut inside, picture, PICTURE, "The labels over the imagery");
        }
        if let Some(progress) = self.preview.progress() {
            let strip = rect.shrink(12.0).with_min_y(rect.bottom() - 18.0);
            let mut inside = ui.new_child(egui::UiBuilder::new().max_rect(strip));
            inside
                .add(egui::ProgressBar::new(progress).desired_height(5.0))
                .accessible_name("Laying the labels");
            ui.ctx().request_repaint_after_secs(0.1);
        }
    }

    fn settings(&mut self, ui: &mut Ui, shell: &mut Shell, project: &Project, fault: Option<&Error>) {
        let preview = self.preview.last().map(|(_, (preview, _))| preview);
        self.choices.show(ui, shell, project.document(), preview, &mut self.options);
        ui.separator();
        egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            if let Some(fault) = fault {
                widgets::warning(ui, fault.cause_and_fix());
            }
            match preview {
                Some(preview) => mapping::show(ui, preview, &mut self.options),
                None if self.options.classes.is_empty() => {}
                None => {
                    if ui.button("Forget my class names").clicked() {
                        self.options.classes.clear();
                    }
                }
            }
        });
    }

    fn start(&self, shell: &mut Shell, project: &Project) {
        let (file, options, ready) = (self.file.clone(), self.options.clone(), self.current().cloned());
        shell.run_edit("Importing labels", project, move |project, job| {
            match ready.as_ref().filter(|preview| preview.is_for(project)) {
                Some(preview) => preview.edit(job),
                None => project.preview_import(&file, &options, job)?.edit(job),
            }
        });
    }

    /// Returns whether it stays open.
    pub fn show(&mut self, ui: &Ui, shell: &mut Shell, project: &Project) -> bool {
        self.follow(ui.ctx(), project);
        let fault = self.preview.error().cloned().or_else(|| self.current()?.fault());
        let (mut started, mut cancelled) = (false, false);
        let closed = widgets::modal(ui, &self.title.clone(), WIDTH, |ui| {
            ui.horizontal_top(|ui| {
                self.picture(ui);
                ui.add_space(theme::GAP);
                let room = vec2(ui.available_width(), PICTURE.y);
                ui.allocate_ui_with_layout(room, egui::Layout::top_down(egui::Align::Min), |ui| {
                    self.settings(ui, shell, project, fault.as_ref());
                });
            });
            widgets::actions(ui, |ui| {
                let obstacle = fault.is_some().then_some("There is nothing to import with these choices");
                started =
                    widgets::unless(ui, obstacle, |ui| widgets::primary(ui, "", "Import labels")).clicked();
                cancelled = ui.button("Cancel").clicked();
            });
        });
        started.then(|| self.start(shell, project));
        !(started || cancelled || closed)
    }
}
