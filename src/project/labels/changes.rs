//! What an edit would do to the labels.

use crate::project::{Class, Project};
use crate::raster::LabelMap;
use crate::{Job, Result};

impl Project {
    /// 1 on the pixels that another state of the project labels differently, and sentences on that.
    pub(crate) fn label_changes(&self, after: &Self, job: &Job) -> Result<(LabelMap, Vec<String>)> {
        let (old, old_areas) = (self.made_labels(job)?.state, self.labels(job)?.areas());
        let (new, new_areas) = (after.made_labels(job)?.state, after.labels(job)?.areas());
        let changed = old.changes_in(&new);
        let count = changed.areas()[1];
        if count == 0 {
            return Ok((changed, vec!["Changes no labels.".to_owned()]));
        }
        let mut lines = vec![format!("Changes the labels of {}.", self.document.describe_area(count))];
        let opened = self.open_imagery(job)?;
        let shares = [old_areas, new_areas].map(|areas| opened.shares(&areas));
        for class in &self.document.classes {
            let [old, new] =
                [0, 1].map(|side| format!("{:.1}%", 100.0 * shares[side][usize::from(class.id)]));
            lines.extend((old != new).then(|| format!("“{}” goes from {old} to {new}.", class.name)));
        }
        let learnt = after.evidence(job)?.learnt;
        let has_objects =
            |class: &&Class| new_areas[usize::from(class.id)] > 0 && self.document.imported.is_none();
        let unlearnt =
            self.document.classes.iter().filter(|class| !learnt.contains(&class.id)).filter(has_objects);
        lines.extend(unlearnt.map(|class| {
            format!("“{}” is not looked for, since it has only clicks of the wand.", class.name)
        }));
        let kept = Some(new.corrected.areas()[1]).filter(|&kept| kept > 0);
        lines.extend(
            kept.map(|kept| format!("Keeps the {} that were corrected.", self.document.describe_area(kept))),
        );
        Ok((changed, lines))
    }
}
