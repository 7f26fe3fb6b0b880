//! The import dialog's choices: replace or add, the layer, the field, the table, the lines' width and the CRS.

use std::path::PathBuf;

use eframe::egui::Ui;

use crate::app::context::requests::Requests;
use crate::app::toolkit::browser::Wanted;
use crate::app::toolkit::widgets;
use crate::app::toolkit::worker::Inbox;
use crate::formats::class_table::READY;
use crate::project::{Document, ImportMode, ImportOptions, ImportPreview, LabelFile};

/// What a file offers. A raster has neither.
pub struct Choices {
    fields: Vec<String>,
    layers: Vec<String>,
    /// A table's file, once it has been picked.
    table: Inbox<PathBuf>,
}

#[derive(Clone, Copy, PartialEq)]
enum Table {
    None,
    Ready(&'static str),
    Chosen,
    Another,
}

/// A list that starts with leaving the choice to Keyscale. Returns whether it changed.
fn optional(ui: &mut Ui, caption: &str, names: &[String], chosen: &mut Option<String>) -> bool {
    let named = names.iter().map(|name| (Some(name.as_str()), name.as_str()));
    let all: Vec<_> = std::iter::once((None, "Automatic")).chain(named).collect();
    let new = widgets::row(ui, caption, |ui| widgets::choice(ui, caption, chosen.as_deref(), &all));
    new.map(|new| new.map(str::to_owned)).map(|new| *chosen = new).is_some()
}

fn table(
    ui: &mut Ui,
    requests: &mut Requests,
    preview: Option<&ImportPreview>,
    options: &mut ImportOptions,
    picked: &Inbox<PathBuf>,
) {
    options.table = picked.take().or(options.table.take());
    let ready =
        READY.iter().find(|ready| options.table.as_ref().is_some_and(|path| path.as_os_str() == ready.name));
    let file = options.table.as_ref().filter(|_| ready.is_none()).and_then(|path| path.file_name());
    let current = ready
        .map_or(if file.is_some() { Table::Chosen } else { Table::None }, |ready| Table::Ready(ready.name));
    let mut all = vec![(Table::None, "None".to_owned())];
    all.extend(READY.iter().map(|ready| (Table::Ready(ready.name), ready.title.to_owned())));
    all.extend(file.map(|name| (Table::Chosen, name.to_string_lossy().into_owned())));
    all.push((Table::Another, "From a file…".into()));
    let mut chosen = widgets::row(ui, "Table", |ui| widgets::choice(ui, "Table", current, &all));
    for ready in preview.iter().flat_map(|preview| &preview.fitting_tables) {
        let offer = |ui: &mut Ui| ui.button(format!("Use the names of {}", ready.title));
        if widgets::row(ui, "", offer).on_hover_text("The file's values fit this product").clicked() {
            chosen = Some(Table::Ready(ready.name));
        }
    }
    match chosen {
        Some(Table::None) => options.table = None,
        Some(Table::Ready(name)) => options.table = Some(PathBuf::from(name)),
        Some(Table::Another) => {
            let picked = picked.clone();
            let wanted = Wanted::File("Choose a table of value,class rows", &[&["csv", "tsv", "txt"]]);
            requests.pick(wanted, move |_, path| picked.put(path));
        }
        Some(Table::Chosen) | None => {}
    }
}

impl Choices {
    pub fn of(file: &LabelFile) -> Self {
        let owned = |names: Vec<&str>| names.into_iter().map(str::to_owned).collect();
        Self { fields: owned(file.fields()), layers: owned(file.layers()), table: Inbox::default() }
    }

    pub fn show(
        &self,
        ui: &mut Ui,
        requests: &mut Requests,
        document: &Document,
        preview: Option<&ImportPreview>,
        options: &mut ImportOptions,
    ) {
        if document.imported.is_some() {
            widgets::row(ui, "Last map", |ui| {
                ui.selectable_value(&mut options.mode, ImportMode::Replace, "Replace it");
                ui.selectable_value(&mut options.mode, ImportMode::Add, "Add to it");
            });
        }
        let is_vector = !self.layers.is_empty();
        let new_layer = self.layers.len() > 1 && optional(ui, "Layer", &self.layers, &mut options.layer);
        let new_field = is_vector && optional(ui, "Field", &self.fields, &mut options.field);
        // The values that were given classes are no longer there.
        if new_layer || new_field {
            options.classes.clear();
        }
        table(ui, requests, preview, options, &self.table);
        if !is_vector {
            return;
        }
        let width = options.width.map(|width| width.to_string()).unwrap_or_default();
        let typed = widgets::row(ui, "Lines", |ui| {
            widgets::text_field(ui, "Width of lines", &width, "Their width, if they state none: 4 m")
        });
        match typed.as_deref().map(str::trim) {
            Some("") => options.width = None,
            Some(text) => options.width = requests.check(text.parse()).or(options.width),
            None => {}
        }
        let crs = options.crs.clone().unwrap_or_default();
        if let Some(text) =
            widgets::row(ui, "CRS", |ui| widgets::text_field(ui, "CRS", &crs, "The file's own, or EPSG:2154"))
        {
            options.crs = Some(text).filter(|text| !text.trim().is_empty());
        }
    }
}
