//! An import that has been worked out but not made, and what there is to say about it.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::listing::listing;
use super::options::ImportMode;
use crate::formats::class_table::ReadyTable;
use crate::geo::format_area;
use crate::project::{Document, Edit, Mark, Project};
use crate::raster::LabelMap;
use crate::{Error, Job, Result};

/// One value or name of a label file, and what becomes of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImportedValue {
    /// As [`ImportOptions::classes`](super::ImportOptions::classes) takes it.
    pub value: String,
    /// The name of its class; `None` leaves it unlabelled.
    pub class: Option<String>,
    /// How many pixels of the imagery it covers.
    pub pixels: u64,
}

/// What an import would do. It prints as a report, and nothing is written until [`Self::edit`].
#[derive(Clone)]
#[non_exhaustive]
pub struct ImportPreview {
    /// The file's values that lie over the imagery.
    pub values: Vec<ImportedValue>,
    /// The classes of the earlier imported map that lose pixels, and how many each loses.
    pub replaced: Vec<(String, u64)>,
    /// What was guessed or left out, each as a sentence.
    pub notes: Vec<String>,
    /// The class ids that the imported map, or the strokes, would have.
    pub labels: Arc<LabelMap>,
    /// Ready tables that have all of the file's values, if it came without a table.
    pub(crate) fitting_tables: Vec<&'static ReadyTable>,
    /// The project's, with the classes that would be added.
    pub(crate) document: Document,
    pub(super) project: Project,
    pub(super) path: PathBuf,
    pub(super) mode: ImportMode,
}

impl ImportPreview {
    /// Why it cannot be made.
    pub(crate) fn fault(&self) -> Option<Error> {
        let fix = "Check that it covers the same ground, and that its values are class ids or in the table";
        let is_empty = self.values.iter().all(|value| value.class.is_none());
        is_empty.then(|| Error::file(&self.path, "it gives no pixel of the imagery a class", fix))
    }

    /// Whether it was worked out for the project as it is now.
    pub(crate) fn is_for(&self, project: &Project) -> bool {
        Arc::ptr_eq(self.project.revision(), project.revision()) && self.project.folder() == project.folder()
    }

    /// Stores the labels in the project's folder, and returns the one edit that adds them and their classes.
    pub fn edit(&self, job: &Job) -> Result<Edit> {
        self.fault().map_or(Ok(()), Err)?;
        let layer = self.project.store_layer(&self.labels, &self.document.palette(), job)?;
        let added =
            self.document.classes.iter().filter(|class| self.project.document.class(class.id).is_err());
        let last = match self.mode {
            ImportMode::Strokes => Edit::Mark(Mark::Raster(layer)),
            ImportMode::Replace | ImportMode::Add => Edit::SetImported(Some(layer)),
        };
        Ok(Edit::Batch(added.cloned().map(Edit::SetClass).chain([last]).collect()))
    }

    /// On the ground if the scale is known, and as a share of the imagery.
    pub(crate) fn area(&self, pixels: u64) -> String {
        let share = 100.0 * pixels as f64 / self.document.imagery.size.iter().product::<usize>() as f64;
        let on_ground = self.document.scale().map(|scale| format_area(pixels as f64 * scale.0 * scale.0));
        format!("{} ({share:.1}%)", on_ground.unwrap_or_else(|| format!("{pixels} pixels")))
    }

    /// What becomes of the earlier imported map, if there is one.
    pub(crate) fn replacement(&self) -> Option<String> {
        self.project.document.imported.as_ref()?;
        let lost: Vec<_> =
            self.replaced.iter().map(|(class, pixels)| format!("{class} {}", self.area(*pixels))).collect();
        Some(match (self.mode, lost.join(", ")) {
            (ImportMode::Strokes, _) => return None,
            (ImportMode::Add, lost) if lost.is_empty() => {
                "It covers no other class of the earlier imported map.".into()
            }
            (ImportMode::Add, lost) => format!("It covers this much of the earlier imported map: {lost}."),
            (ImportMode::Replace, lost) if lost.is_empty() => "It replaces the earlier imported map.".into(),
            (ImportMode::Replace, lost) => format!("It replaces the earlier imported map: {lost}."),
        })
    }
}

impl fmt::Display for ImportPreview {
    /// A line for each class with its area, and then the notes.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let classes = self.document.classes.iter().map(|class| Some(&class.name)).chain([None]);
        let mut rows = Vec::new();
        for class in classes {
            let own = || self.values.iter().filter(|value| value.class.as_ref() == class);
            let pixels: u64 = own().map(|value| value.pixels).sum();
            let name = class.map_or("(unlabelled)", String::as_str);
            let is_new = class.is_some() && self.project.document.class_named(name).is_err();
            let from = Some(listing(own().map(|value| &value.value))).filter(|from| from != name);
            let remarks: Vec<_> = is_new
                .then(|| "new".to_owned())
                .into_iter()
                .chain(from.map(|from| format!("from {from}")))
                .collect();
            rows.extend((pixels > 0).then(|| (name, self.area(pixels), remarks.join(", "))));
        }
        let names = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let areas = rows.iter().map(|row| row.1.chars().count()).max().unwrap_or(0);
        let table = rows.iter().map(|(name, area, remarks)| {
            format!("{name:names$}  {area:>areas$}  {remarks}").trim_end().to_owned()
        });
        let lines: Vec<_> = table.chain(self.notes.iter().cloned()).chain(self.replacement()).collect();
        f.write_str(&lines.join("\n"))
    }
}
