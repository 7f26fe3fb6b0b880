//! Bringing another copy's work into a project.
//!
//! Imports run one way. From the bottom: `report`, `classes`, `contribution`, `other`, `keyframes`, `documents`,
//! `ancestor`, `neighbour`, this file, `git`.

mod ancestor;
mod classes;
mod contribution;
mod documents;
mod git;
mod keyframes;
mod neighbour;
mod other;
mod report;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

pub use report::counted;

use super::document::{Document, Lineage, MapSource, Mark, Merged};
use super::labels::saved_map::Key;
use super::{Edit, Project};
use crate::raster::LabelMap;
use crate::segment::three_way::{self, MergedMap, Side};
use crate::segment::{LabelState, Segmentation};
use crate::{Error, Job, Result};
use documents::Union;
use other::Other;

/// What [`Project::merge`] has worked out. Nothing has been changed yet.
#[non_exhaustive]
pub struct Merge {
    /// What it takes, leaves out and decides, in sentences.
    pub report: Vec<String>,
    /// Imagery pixels where both copies changed the labels, and differently. Those most worth a look come first.
    pub places: Vec<[f64; 2]>,
    mine: Project,
    other: Other,
    /// With the other copy's new marks at its end.
    pub(crate) document: Document,
    added: usize,
    pub(crate) merged: MergedMap,
    /// 1 where this copy's labels change.
    pub(crate) changed: LabelMap,
    /// Whether the other copy's marks go on from this one's, and give the merged map.
    is_continuation: bool,
}

impl Project {
    /// Works out what the other copy of this project at `other` would add to it. That is a project's folder, or a file
    /// from [`Self::share`], and is never changed.
    pub fn merge(&self, other: &Path, job: &Job) -> Result<Merge> {
        let opened = Other::open(other, job)?;
        opened.check_imagery(self).map_err(|error| error.about(other))?;
        let theirs = opened.project.clone();
        theirs.borrow_imagery(&self.open_imagery(job)?);
        Merge::new(self, opened, |file| self.has_file(file) || theirs.has_file(file), job)
    }

    /// 1 under the strokes that are not `shared`.
    fn new_strokes(&self, shared: &[bool], job: &Job) -> Result<LabelMap> {
        let mut strokes = LabelMap::new(self.document.imagery.size, 0);
        for (mark, _) in self.document.marks.iter().zip(shared).filter(|(_, is_shared)| !**is_shared) {
            match &**mark {
                Mark::Paint(_, shape) => shape.cover(strokes.size(), |y, run| strokes.fill(y, run, 1)),
                Mark::Raster(layer) => {
                    strokes = strokes.overlaid(&self.layer(layer, job)?.map(|id| id.min(1)));
                }
                _ => {}
            }
        }
        Ok(strokes)
    }
}

/// Takes out of the other copy what needs a file that is not there, and names that.
fn without_lacking(theirs: &mut Document, mine: &Document, has_file: impl Fn(&str) -> bool) -> Vec<String> {
    let has_file = |file: &String| has_file(file) || mine.files().any(|own| own == file);
    let mut lacking = Vec::new();
    for class in &mut theirs.classes {
        let gone = class.keyframes.extract_if(.., |keyframe| !has_file(&keyframe.file));
        lacking.extend(gone.map(|keyframe| format!("the keyframe “{}”", keyframe.name)));
    }
    if let Some(upscaler) = theirs.upscaler.take_if(|upscaler| !has_file(&upscaler.file)) {
        lacking.push(format!("the upscaler “{}”", upscaler.name));
        theirs.upscaler.clone_from(&mine.upscaler);
    }
    lacking
}

impl Merge {
    fn new(mine: &Project, other: Other, has_file: impl Fn(&str) -> bool, job: &Job) -> Result<Self> {
        let theirs = &other.project;
        let ids = classes::ids_for(&mine.document, &theirs.document)?;
        let mut renumbered = classes::renumbered(&theirs.document, &ids);
        let lacking = without_lacking(&mut renumbered, &mine.document, has_file);
        let union = Union::of(&mine.document, &renumbered);

        let map_of = |project: &Project, side: usize| -> Result<LabelState> {
            let mut state = project.label_state(job)?;
            // Large imagery leaves an imported map out of its own, and only one of two can stay imported.
            if !state.is_whole && mine.document.imported != renumbered.imported {
                state.pixels = project
                    .imported_map(job)?
                    .map_or(state.pixels.clone(), |map| map.overlaid(&state.pixels));
            }
            Ok(if side == 0 { state } else { state.renumbered(|id| ids[usize::from(id)]) })
        };
        let (own_map, other_map) = (map_of(mine, 0)?, map_of(theirs, 1)?);
        let (start, side) = ancestor::ancestor([&mine.document, &theirs.document], &union);
        let only_corrects =
            [mine.only_corrects(&start, &own_map, job)?, theirs.only_corrects(&start, &other_map, job)?];
        let base = map_of(&[mine, theirs][side].as_of(&Arc::new(start)), side)?;
        let Union { mut document, added, shared, mut tally } = union;
        let strokes = [mine.new_strokes(&shared[0], job)?, theirs.new_strokes(&shared[1], job)?];
        let exists =
            std::array::from_fn(|id| document.classes.iter().any(|class| usize::from(class.id) == id));
        let sides = [0, 1].map(|side| Side {
            map: [&own_map, &other_map][side],
            strokes: &strokes[side],
            only_corrects: only_corrects[side],
        });
        let merged = three_way::merge(&base, &sides, &exists);
        let changed = own_map.changes_in(&merged.map);

        let is_continuation = !added.is_empty()
            && theirs.document.marks.starts_with(&document.marks)
            && Key::of(&renumbered) == Key::of(&theirs.document)
            && tally.refused_strokes == 0
            && (&document.imported, document.leave_unlike_unlabelled)
                == (&renumbered.imported, renumbered.leave_unlike_unlabelled)
            && other_map.changes_in(&merged.map).is_blank();
        if !added.is_empty() {
            document.training = Some(document.training());
        }
        document.marks.extend(added.iter().cloned());
        document.prune_authors();
        document.validate()?;
        let signed = document.signatures().split_off(document.marks.len() - added.len());
        tally.authors =
            signed.into_iter().flatten().collect::<BTreeSet<_>>().into_iter().map(str::to_owned).collect();
        let is_new = |name: &&str| {
            !tally.authors.iter().any(|own| own == name)
                && mine.document.authors.get(*name) != document.authors.get(*name)
                && tally.removed_strokes == 0
        };
        let signatures: Vec<_> =
            document.authors().filter(is_new).map(|name| format!("the signatures of {name}")).collect();
        tally.settings.extend(signatures);
        tally.strokes = added.iter().filter(|mark| mark.is_stroke()).count();
        (tally.lacking, tally.relabelled, tally.contested) =
            (lacking, changed.areas()[1], merged.contested.areas()[1]);
        let (report, places) =
            (tally.sentences(&document), merged.places.iter().map(|place| place.0).collect());
        Ok(Self {
            report,
            places,
            mine: mine.clone(),
            other,
            document,
            added: added.len(),
            merged,
            changed,
            is_continuation,
        })
    }

    /// Whether the project has all of the other copy's work already.
    pub fn changes_nothing(&self) -> bool {
        self.document == *self.mine.document && self.changed.is_blank()
    }

    /// Whether the other copy is what another program has saved in the project's own folder.
    pub(crate) fn is_of_own_folder(&self) -> bool {
        self.other.project.root.canonicalize().ok() == self.mine.root.canonicalize().ok()
    }

    /// Applies [`Self::edit`] to the project, unless that has gone on meanwhile. What another program has saved in its
    /// folder may then be saved over.
    pub(crate) fn conclude(&self, project: &mut Project, edit: Edit) -> Result<()> {
        if !Arc::ptr_eq(&project.document, &self.mine.document) || project.root != self.mine.root {
            return Err(Error::invalid(
                "the project changed during the merge, so nothing was merged",
                "Merge again",
            ));
        }
        project.apply(edit)?;
        if self.is_of_own_folder() {
            project.acknowledge(&self.other.project);
        }
        Ok(())
    }

    /// The merged labels as they would be shown, and the strokes under them.
    pub(crate) fn labels(&self, job: &Job) -> Result<(Segmentation, LabelMap)> {
        let mut evidence = self.mine.evidence(job)?;
        let theirs = self.other.project.evidence(job)?.strokes;
        // Each shows in the class that it has now.
        evidence.strokes =
            evidence.strokes.overlaid(&theirs).zip(&self.merged.map.pixels, |own, id| id * own.min(1));
        evidence.is_merged = true;
        Ok((self.mine.open_imagery(job)?.segmenter.show(&self.merged.map, &evidence), evidence.strokes))
    }

    /// The merged document. Its files are copied into the project.
    fn result(&self, job: &Job) -> Result<Document> {
        let (mut document, theirs) = (self.document.clone(), &self.other.project);
        let mut at_hand = document.clone();
        at_hand.classes.iter_mut().for_each(|class| class.keyframes.retain(|own| theirs.has_file(&own.file)));
        at_hand.upscaler.take_if(|own| !theirs.has_file(&own.file));
        self.mine.copy_files(theirs, &at_hand, job)?;
        if self.is_continuation {
            (document.marks, document.training) = (theirs.document.marks.clone(), theirs.document.training);
            let map = MapSource::Recovered(theirs.label_state(job)?);
            document.lineage = Lineage::new(Some((Arc::new(document.clone()), map)));
            return Ok(document);
        }
        let first = document.marks.len() - self.added;
        let mut before = Document { imagery: self.mine.document.imagery.clone(), ..document.clone() };
        before.marks.truncate(first);
        let plain = self.mine.as_of(&Arc::new(before)).label_state(job)?;
        if self.added > 0 || !plain.changes_in(&self.merged.map).is_blank() {
            let record =
                Merged::new(self.added, Key::of(&theirs.document), [&plain, &self.merged.map], &document)?;
            document.training = Some(document.training());
            document.marks.insert(first, Arc::new(Mark::Merged(record)));
        }
        Ok(document)
    }

    /// Copies the other's new photos and label files into the project, and returns the merge as one edit. That is for
    /// the state that it was worked out for, and would undo any later change.
    pub fn edit(&self, job: &Job) -> Result<Edit> {
        Ok(Edit::Replace(Box::new(self.result(job)?)))
    }
}
