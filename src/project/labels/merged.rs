//! What a merge changed in the label map, as the document keeps it. It lies in the document itself because a merge
//! driver of git can write no other file.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::saved_map::{self, Key};
use crate::project::document::{Document, Merged};
use crate::segment::LabelState;
use crate::{Error, Result};

/// Characters to a line.
const LINE: usize = 100;

impl Merged {
    /// For so many marks from the copy whose map has this key, which lead from one map to another.
    pub(in crate::project) fn new(
        marks: usize,
        from: Key,
        [plain, target]: [&LabelState; 2],
        document: &Document,
    ) -> Result<Self> {
        let unlabelled = document.next_class_id().unwrap_or(0);
        let mut merged = Self { marks, from: from.name(), classes: Vec::new(), changes: Vec::new() };
        if let Some(difference) = plain.difference_to(target, unlabelled) {
            let zip = saved_map::encode(&difference)
                .map_err(|error| Error::invalid(error, "Please report this"))?;
            merged.changes = zip.chunks(LINE / 4 * 3).map(|part| STANDARD.encode(part)).collect();
            merged.classes = document.classes.iter().map(|class| (class.id, class.id)).collect();
            merged.classes.push((unlabelled, 0));
        }
        Ok(merged)
    }

    pub(super) fn applied_to(&self, state: LabelState) -> Result<LabelState> {
        if self.changes.is_empty() {
            return Ok(state);
        }
        let zip = STANDARD.decode(self.changes.concat()).ok();
        let difference =
            zip.and_then(|zip| saved_map::decode(&zip, state.pixels.size()).ok()).ok_or_else(|| {
                let fix = "Restore the file from a copy, or relearn the labels afresh";
                Error::invalid("the labels of a merge in project.ron are damaged", fix)
            })?;
        let mut classes = [None; 256];
        self.classes.iter().for_each(|&(index, class)| classes[usize::from(index)] = Some(class));
        Ok(state.changed_by(&difference, &classes))
    }
}
