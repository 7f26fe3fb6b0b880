//! From a laid file to its preview: the classes, the areas, and what the earlier map loses.

use std::path::Path;
use std::sync::Arc;

use super::laid::Laid;
use super::legend::Legend;
use super::options::{ImportMode, ImportOptions};
use super::preview::{ImportPreview, ImportedValue};
use crate::formats::class_table::{self, READY, Row};
use crate::project::Project;
use crate::project::labels::layers::renumbered;
use crate::raster::LabelMap;
use crate::{Job, Result};

/// A file with no more classes than this brings them all, so that each tile of a survey has the same. Of a longer
/// list, only those that lie over the imagery are added.
const SHORT_LEGEND: usize = 24;

/// The part of `below` that `top` gives another class.
fn covered(below: &LabelMap, top: &LabelMap) -> LabelMap {
    below.zip(top, |old, new| if new == 0 || new == old { 0 } else { old })
}

impl Project {
    pub(super) fn classify(
        &self,
        path: &Path,
        laid: Laid,
        options: &ImportOptions,
        table: Option<&[Row]>,
        job: &Job,
    ) -> Result<ImportPreview> {
        let mut legend = Legend::new(&self.document, table, options);
        let ids = legend.ids(&laid)?;
        let (mut document, own) = (legend.document, renumbered(&laid.indices, &ids));
        if laid.entries.len() > SHORT_LEGEND {
            let areas = own.areas();
            document
                .classes
                .retain(|class| areas[usize::from(class.id)] > 0 || self.document.class(class.id).is_ok());
        }
        let mut values = Vec::<ImportedValue>::new();
        let entries = laid.entries.iter().zip(&ids[1..]).zip(laid.indices.areas().into_iter().skip(1));
        for ((entry, &id), pixels) in entries.filter(|(_, pixels)| *pixels > 0) {
            let (value, class) = (entry.label(), document.class(id).ok().map(|class| class.name.clone()));
            match values.iter_mut().find(|known| known.value == value && known.class == class) {
                Some(known) => known.pixels += pixels,
                None => values.push(ImportedValue { value, class, pixels }),
            }
        }
        values.sort_by_key(|value| value.value.parse::<i64>().ok());
        let numbers: Option<Vec<i64>> =
            values.iter().map(|value| value.value.parse().ok()).filter(|number| *number != Some(0)).collect();
        let fits = |ready: &&class_table::ReadyTable| {
            table.is_none() && numbers.as_ref().is_some_and(|numbers| ready.fits(numbers))
        };
        let (labels, replaced) = self.combine(own, options.mode, job)?;
        Ok(ImportPreview {
            fitting_tables: READY.iter().filter(fits).collect(),
            values,
            replaced,
            notes: laid.notes,
            labels: Arc::new(labels),
            document,
            project: self.clone(),
            path: path.to_owned(),
            mode: options.mode,
        })
    }

    /// The imported map once these labels are in it, and the pixels that each class of the earlier one loses.
    fn combine(&self, own: LabelMap, mode: ImportMode, job: &Job) -> Result<(LabelMap, Vec<(String, u64)>)> {
        let earlier = self.document.imported.as_ref().filter(|_| mode != ImportMode::Strokes);
        let (labels, lost) = match (earlier.map(|layer| self.layer(layer, job)), mode) {
            (Some(earlier), ImportMode::Add) => {
                earlier.map(|earlier| (earlier.overlaid(&own), covered(&earlier, &own).areas()))?
            }
            (Some(Ok(earlier)), _) => (own, earlier.areas()),
            // A map whose file has gone can still be replaced.
            _ => (own, [0; 256]),
        };
        let lost =
            self.document.classes.iter().map(|class| (class.name.clone(), lost[usize::from(class.id)]));
        job.check().map(|()| (labels, lost.filter(|(_, pixels)| *pixels > 0).collect()))
    }
}
