//! From a document's marks to its label map, going on from the last map that is known or saved.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::saved_map::{self, Key};
use super::stroke_policy::{Effect, StrokePolicy};
use crate::error::lock;
use crate::project::Project;
use crate::project::document::{Document, MapSource, Mark};
use crate::raster::LabelMap;
use crate::segment::{Evidence, LabelState, Segmentation, Segmenter, Shape, SolveMode};
use crate::{Error, Job, Result};

/// Maps that are kept for undo. Any other is made again from an earlier one.
const RECENT: usize = 16;

/// A document's lineage, and the key of some of its marks.
type Address = (u64, Key);

#[derive(Default)]
pub struct Maps {
    /// Those that were read from the project's folder, which a later save removes them from.
    opened: Mutex<Vec<(Address, LabelState)>>,
    recent: Mutex<VecDeque<(Address, LabelState)>>,
}

impl Maps {
    fn get(&self, address: Address) -> Option<LabelState> {
        let (opened, recent) = (lock(&self.opened), lock(&self.recent));
        opened.iter().chain(&*recent).find(|(known, _)| *known == address).map(|(_, state)| state.clone())
    }

    fn keep(&self, address: Address, state: &LabelState) {
        let mut recent = lock(&self.recent);
        recent.retain(|(known, _)| *known != address);
        recent.truncate(RECENT - 1);
        recent.push_front((address, state.clone()));
    }
}

/// A map that is to be saved with the document.
pub enum ToSave {
    /// The document has none.
    Nothing,
    Map(Key, LabelState),
    /// The maps in the folder are the best that there is.
    AsItIs,
}

impl Project {
    fn paint(&self, evidence: &mut Evidence, mark: &Mark, job: &Job) -> Result<()> {
        let strokes = &mut evidence.strokes;
        match mark {
            Mark::Paint(class, shape) => shape.cover(strokes.size(), |y, run| strokes.fill(y, run, *class)),
            Mark::Raster(layer) => *strokes = strokes.overlaid(&*self.layer(layer, job)?),
            Mark::Merged(_) => evidence.is_merged = true,
            Mark::Relearn => {}
        }
        if mark.is_stroke() && !matches!(mark, Mark::Paint(_, Shape::Object(_))) {
            evidence.learnt.extend(mark.classes());
        }
        Ok(())
    }

    pub(in crate::project) fn imported_map(&self, job: &Job) -> Result<Option<Arc<LabelMap>>> {
        self.document.imported.as_ref().map(|layer| self.layer(layer, job)).transpose()
    }

    fn evidence_of(&self, marks: &[Arc<Mark>], job: &Job) -> Result<Evidence> {
        let mut evidence = Evidence {
            strokes: LabelMap::new(self.document.imagery.size, 0),
            learnt: BTreeSet::new(),
            imported: self.imported_map(job)?,
            leave_unlike: self.document.leave_unlike_unlabelled,
            is_merged: false,
        };
        marks.iter().try_for_each(|mark| self.paint(&mut evidence, mark, job))?;
        Ok(evidence)
    }

    pub(crate) fn evidence(&self, job: &Job) -> Result<Evidence> {
        self.evidence_of(&self.document.marks, job)
    }

    pub(crate) fn stroke_policy(&self, job: &Job) -> Result<(StrokePolicy, Vec<Effect>)> {
        Ok(StrokePolicy::of(&self.document, self.imported_map(job)?.as_deref()))
    }

    pub(in crate::project) fn as_of(&self, document: &Arc<Document>) -> Self {
        Self { document: document.clone(), ..self.clone() }
    }

    /// The maps in a project's folder, unless they belong to another lineage.
    fn saved_maps(&self, root: &Path) -> Vec<String> {
        let are_own = lock(&self.saved).document.lineage.is(&self.document.lineage);
        if are_own { saved_map::list(root) } else { Vec::new() }
    }

    /// The label map, if it is in memory.
    pub(in crate::project) fn known_state(&self) -> Option<LabelState> {
        self.derived.maps.get((self.document.lineage.id, Key::of(&self.document)))
    }

    fn learn(&self, evidence: &Evidence, mode: SolveMode, job: &Job) -> Result<LabelState> {
        self.open_imagery(job)?.segmenter.learn(evidence, mode, job)
    }

    /// The map that the lineage starts from, which is that of the `first` state.
    fn first_map(&self, first: &Self, source: &MapSource, job: &Job) -> Result<Option<LabelState>> {
        Ok(Some(match source {
            MapSource::Recovered(state) => state.clone(),
            MapSource::Kept => match first.label_state(job) {
                // The imagery that it was to be made from is lost, so the new one must do.
                Err(Error::File { .. }) if first.open_imagery(job).is_err() => return Ok(None),
                made => made?,
            },
            MapSource::Removal { before, class, heir } => {
                let before = self.as_of(before).label_state(job)?;
                if let Some(heir) = heir {
                    before.renumbered(|id| if id == *class { *heir } else { id })
                } else {
                    let fresh = self.learn(&first.evidence(job)?, SolveMode::Full, job)?;
                    before.without(&fresh, *class).noting(&before, false)
                }
            }
        }))
    }

    /// A map that need not be made from its marks. `saved` lists those in the folder.
    fn found(&self, key: Key, saved: &[String], job: &Job) -> Result<Option<LabelState>> {
        let (maps, lineage) = (&self.derived.maps, &self.document.lineage);
        if let Some(known) = maps.get((lineage.id, key)) {
            return Ok(Some(known));
        }
        if saved.contains(&key.file()) {
            let state = saved_map::read(&self.root, key, self.document.imagery.size)?;
            lock(&maps.opened).push(((lineage.id, key), state.clone()));
            return Ok(Some(state));
        }
        match lineage.start.as_deref() {
            Some((first, source)) if Key::of(first) == key => self.first_map(&self.as_of(first), source, job),
            _ => Ok(None),
        }
    }

    /// It reads the imagery only if some of the map must be worked out.
    pub(in crate::project) fn label_state(&self, job: &Job) -> Result<LabelState> {
        let (marks, training) = (&self.document.marks, self.document.training());
        if self.document.training.is_none() {
            return self.learn(&self.evidence(job)?, SolveMode::Format1, job);
        }
        let (keys, saved, (_, effects)) =
            (Key::all(&self.document), self.saved_maps(&self.root), self.stroke_policy(job)?);
        let keep =
            |count: usize, state: &_| self.derived.maps.keep((self.document.lineage.id, keys[count]), state);
        let learnt = training.marks
            + effects.iter().rposition(|&effect| effect == Effect::Relearn).map_or(0, |last| last + 1);
        let known = (learnt..=marks.len()).rev().find_map(|count| {
            self.found(keys[count], &saved, job).map(|found| Some((count, found?))).transpose()
        });
        let (start, known) = known.transpose()?.unzip();
        let start = start.unwrap_or(learnt);
        let mut evidence = self.evidence_of(&marks[..start], job)?;
        let method = if learnt == training.marks && training.is_of_format_1() {
            SolveMode::Format1
        } else {
            SolveMode::Full
        };
        let uncorrected = || self.learn(&self.evidence_of(&marks[..learnt], job)?, method, job);
        let mut state = known.map_or_else(uncorrected, Ok)?;
        state.recorded_from = state.recorded_from.min(start);
        keep(start, &state);

        for (index, mark) in marks.iter().enumerate().skip(start) {
            job.step(index - start, marks.len() - start)?;
            let before = evidence.strokes.clone();
            self.paint(&mut evidence, mark, job)?;
            let fresh = || self.learn(&evidence, SolveMode::Full, job);
            state = match (effects[index - training.marks], &**mark) {
                (Effect::None, _) => state,
                (Effect::Relearn, _) | (_, Mark::Raster(_)) => fresh()?,
                (_, Mark::Merged(merged)) => merged.applied_to(state)?,
                (_, Mark::Relearn) => {
                    let mut corrected = state.corrected.clone();
                    if state.recorded_from > 0 {
                        let changed =
                            state.pixels.zip(&uncorrected()?.pixels, |new, old| u8::from(new != old));
                        corrected = corrected.overlaid(&changed);
                    }
                    state.relearnt(&fresh()?, &corrected)
                }
                (_, Mark::Paint(0, _)) if before == evidence.strokes => state,
                (_, Mark::Paint(0, _)) => {
                    state.erased(&fresh()?, [&before, &evidence.strokes]).noting(&state, false)
                }
                (Effect::AddClass, Mark::Paint(class, _)) => {
                    state.claimed(&fresh()?, *class).noting(&state, false)
                }
                (Effect::Correct, Mark::Paint(class, shape)) => {
                    let corrected = match shape {
                        Shape::Area(_) | Shape::Object(_) => state.clone(),
                        Shape::Stroke { radius, points } => {
                            let segmenter = &self.open_imagery(job)?.segmenter;
                            segmenter.correct(&state, &evidence, (*class, points, *radius), job)?
                        }
                    };
                    corrected.painted(*class, shape).noting(&state, true)
                }
            };
            if effects[index - training.marks] != Effect::None || index + 1 == marks.len() {
                keep(index + 1, &state);
            }
        }
        Ok(state)
    }

    /// Quick labels to show while the whole image is learnt again, if that is due.
    pub(crate) fn draft(&self, segmenter: &Segmenter, job: &Job) -> Result<Option<Segmentation>> {
        let key = Key::of(&self.document);
        let is_due = segmenter.has_draft()
            && self.stroke_policy(job)?.1.last() == Some(&Effect::Relearn)
            && self.known_state().is_none()
            && self.document.lineage.start.as_ref().is_none_or(|start| Key::of(&start.0) != key)
            && !self.saved_maps(&self.root).contains(&key.file());
        is_due.then(|| segmenter.segment(&self.evidence(job)?, SolveMode::Draft, job)).transpose()
    }

    /// Works out the map, unless the folder `root` has it. A map that cannot be had, as when the imagery is
    /// missing, must not keep the strokes from being saved.
    pub(in crate::project) fn map_to_save(&self, root: &Path, job: &Job) -> Result<ToSave> {
        let key = Key::of(&self.document);
        if self.document.training.is_none() {
            return Ok(ToSave::Nothing);
        } else if self.saved_maps(root).contains(&key.file()) {
            return Ok(ToSave::AsItIs);
        }
        match self.label_state(job) {
            Ok(state) => Ok(ToSave::Map(key, state)),
            Err(Error::Cancelled) => Err(Error::Cancelled),
            Err(_) => Ok(ToSave::AsItIs),
        }
    }
}

impl ToSave {
    /// Writes the map before the document and removes older ones after it, so that a kill leaves a pair.
    pub fn around(&self, root: &Path, write_document: impl FnOnce() -> Result<()>) -> Result<()> {
        let kept = match self {
            Self::AsItIs => return write_document(),
            Self::Nothing => None,
            Self::Map(key, state) => saved_map::write(root, *key, state).map(|()| Some(key.file()))?,
        };
        write_document()?;
        for file in saved_map::list(root).iter().filter(|&file| Some(file) != kept.as_ref()) {
            // One that stays only takes room.
            let _ = std::fs::remove_file(root.join(file));
        }
        Ok(())
    }
}
