//! From a document's marks to its label map, going on from the last map that is known or saved.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::saved_map::{self, Key};
use super::stroke_policy::{Effect, StrokePolicy};
use crate::error::lock;
use crate::project::Project;
use crate::project::document::{Document, Mark};
use crate::project::edit::ClassRemoval;
use crate::raster::LabelMap;
use crate::segment::{Evidence, LabelState, Segmentation, Segmenter, Shape, SolveMode};
use crate::{Error, Job, Result};

/// Maps that are kept for undo. Any other is made again from an earlier one.
const RECENT: usize = 16;

#[derive(Default)]
pub struct Maps {
    /// Those that were read from the project's folder, which a later save removes them from.
    opened: Mutex<Vec<(Key, LabelState)>>,
    recent: Mutex<VecDeque<(Key, LabelState)>>,
    /// Maps that follow from another by the removal of a class.
    descents: Mutex<Vec<(Key, ClassRemoval)>>,
}

impl Maps {
    pub fn note(&self, removal: ClassRemoval) {
        let key = Key::of(&removal.after);
        let mut descents = lock(&self.descents);
        // After an undo, another removal can leave the same marks.
        descents.retain(|(known, _)| *known != key);
        lock(&self.recent).retain(|(known, _)| *known != key);
        descents.push((key, removal));
    }

    fn get(&self, key: Key) -> Option<LabelState> {
        let (opened, recent) = (lock(&self.opened), lock(&self.recent));
        opened.iter().chain(&*recent).find(|(known, _)| *known == key).map(|(_, state)| state.clone())
    }

    fn keep(&self, key: Key, state: &LabelState) {
        let mut recent = lock(&self.recent);
        recent.retain(|(known, _)| *known != key);
        recent.truncate(RECENT - 1);
        recent.push_front((key, state.clone()));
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
    fn paint(&self, strokes: &mut LabelMap, mark: &Mark, job: &Job) -> Result<()> {
        match mark {
            Mark::Paint(class, shape) => shape.cover(strokes.size(), |y, run| strokes.fill(y, run, *class)),
            Mark::Raster(layer) => *strokes = strokes.overlaid(&*self.layer(layer, job)?),
        }
        Ok(())
    }

    fn imported_map(&self, job: &Job) -> Result<Option<Arc<LabelMap>>> {
        self.document.imported.as_ref().map(|layer| self.layer(layer, job)).transpose()
    }

    fn evidence_of(&self, marks: &[Arc<Mark>], job: &Job) -> Result<Evidence> {
        let mut strokes = LabelMap::new(self.document.imagery.size, 0);
        marks.iter().try_for_each(|mark| self.paint(&mut strokes, mark, job))?;
        let (imported, leave_unlike) = (self.imported_map(job)?, self.document.leave_unlike_unlabelled);
        Ok(Evidence { strokes, imported, leave_unlike })
    }

    pub(crate) fn evidence(&self, job: &Job) -> Result<Evidence> {
        self.evidence_of(&self.document.marks, job)
    }

    pub(crate) fn stroke_policy(&self, job: &Job) -> Result<(StrokePolicy, Vec<Effect>)> {
        Ok(StrokePolicy::of(&self.document, self.imported_map(job)?.as_deref()))
    }

    fn as_of(&self, document: &Arc<Document>) -> Self {
        Self { document: document.clone(), ..self.clone() }
    }

    /// A map that need not be made from its marks. `saved` lists those in the folder.
    fn found(
        &self,
        key: Key,
        saved: &[String],
        segmenter: &Segmenter,
        job: &Job,
    ) -> Result<Option<LabelState>> {
        let maps = &self.derived.maps;
        if let Some(known) = maps.get(key) {
            return Ok(Some(known));
        }
        if saved.contains(&key.file()) {
            let state = saved_map::read(&self.root, key, self.document.imagery.size)?;
            lock(&maps.opened).push((key, state.clone()));
            return Ok(Some(state));
        }
        let descent = lock(&maps.descents).iter().find(|(known, _)| *known == key).cloned();
        let Some((_, ClassRemoval { before, after, class, heir })) = descent else { return Ok(None) };
        let before = self.as_of(&before).label_state(segmenter, job)?;
        Ok(Some(match heir {
            Some(heir) => before.merged(class, heir),
            None => before
                .without(&segmenter.learn(&self.as_of(&after).evidence(job)?, SolveMode::Full, job)?, class),
        }))
    }

    pub(in crate::project) fn label_state(&self, segmenter: &Segmenter, job: &Job) -> Result<LabelState> {
        let (marks, training) = (&self.document.marks, self.document.training());
        if self.document.training.is_none() {
            return segmenter.learn(&self.evidence(job)?, SolveMode::Format1, job);
        }
        let (keys, saved, (_, effects)) =
            (Key::all(&self.document), saved_map::list(&self.root), self.stroke_policy(job)?);
        let learnt = training.marks
            + effects.iter().rposition(|&effect| effect == Effect::Relearn).map_or(0, |last| last + 1);
        let known = (learnt..=marks.len()).rev().find_map(|count| {
            self.found(keys[count], &saved, segmenter, job).map(|found| Some((count, found?))).transpose()
        });
        let (start, known) = known.transpose()?.unzip();
        let start = start.unwrap_or(learnt);
        let mut evidence = self.evidence_of(&marks[..start], job)?;
        let method = if start == training.marks && training.is_of_format_1() {
            SolveMode::Format1
        } else {
            SolveMode::Full
        };
        let mut state = known.map_or_else(|| segmenter.learn(&evidence, method, job), Ok)?;
        self.derived.maps.keep(keys[start], &state);

        for (index, mark) in marks.iter().enumerate().skip(start) {
            job.step(index - start, marks.len() - start)?;
            let before = evidence.strokes.clone();
            self.paint(&mut evidence.strokes, mark, job)?;
            let fresh = || segmenter.learn(&evidence, SolveMode::Full, job);
            state = match (effects[index - training.marks], &**mark) {
                (Effect::Relearn, _) | (_, Mark::Raster(_)) => fresh()?,
                (_, Mark::Paint(0, _)) if before == evidence.strokes => state,
                (_, Mark::Paint(0, _)) => state.erased(&fresh()?, [&before, &evidence.strokes]),
                (Effect::AddClass, Mark::Paint(class, _)) => state.claimed(&fresh()?, *class),
                (Effect::Correct, Mark::Paint(class, shape @ Shape::Area(_))) => state.painted(*class, shape),
                (Effect::Correct, Mark::Paint(class, shape @ Shape::Stroke { radius, points })) => segmenter
                    .correct(&state, &evidence, (*class, points, *radius), job)?
                    .painted(*class, shape),
            };
            self.derived.maps.keep(keys[index + 1], &state);
        }
        Ok(state)
    }

    /// Quick labels to show while the whole image is learnt again, if that is due.
    pub(crate) fn draft(&self, segmenter: &Segmenter, job: &Job) -> Result<Option<Segmentation>> {
        let key = Key::of(&self.document);
        let is_due = segmenter.has_draft()
            && self.stroke_policy(job)?.1.last() == Some(&Effect::Relearn)
            && self.derived.maps.get(key).is_none()
            && !lock(&self.derived.maps.descents).iter().any(|(known, _)| *known == key)
            && !self.root.join(key.file()).exists();
        is_due.then(|| segmenter.segment(&self.evidence(job)?, SolveMode::Draft, job)).transpose()
    }

    /// Works out the map, unless the folder `root` has it. A map that cannot be had, as when the imagery is
    /// missing, must not keep the strokes from being saved.
    pub(in crate::project) fn map_to_save(&self, root: &Path, job: &Job) -> Result<ToSave> {
        let key = Key::of(&self.document);
        if self.document.training.is_none() {
            return Ok(ToSave::Nothing);
        } else if root.join(key.file()).is_file() {
            return Ok(ToSave::AsItIs);
        }
        match self.open_imagery(job).and_then(|opened| self.label_state(&opened.segmenter, job)) {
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
