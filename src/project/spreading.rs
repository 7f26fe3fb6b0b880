//! From a document's marks to its label map, going on from the last map that is known or saved.

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::Project;
use super::course::{Course, Effect};
use super::document::{Document, Mark};
use super::edit::Dissolved;
use super::saved_map::{self, Key};
use crate::error::lock;
use crate::raster::LabelMap;
use crate::segment::{Evidence, Method, Segmentation, Segmenter, Shape, Spread};
use crate::{Error, Job, Result};

/// Maps that are kept for undo. Any other is made again from an earlier one.
const RECENT: usize = 16;

#[derive(Default)]
pub struct Maps {
    /// Those that were read from the project's folder, which a later save removes them from.
    opened: Mutex<Vec<(Key, Spread)>>,
    recent: Mutex<VecDeque<(Key, Spread)>>,
    /// Maps that follow from another by the removal of a class.
    descents: Mutex<Vec<(Key, Dissolved)>>,
}

impl Maps {
    pub fn note(&self, dissolved: Dissolved) {
        let key = Key::of(&dissolved.after);
        let mut descents = lock(&self.descents);
        // After an undo, another removal can leave the same marks.
        descents.retain(|(known, _)| *known != key);
        lock(&self.recent).retain(|(known, _)| *known != key);
        descents.push((key, dissolved));
    }

    fn get(&self, key: Key) -> Option<Spread> {
        let (opened, recent) = (lock(&self.opened), lock(&self.recent));
        opened.iter().chain(&*recent).find(|(known, _)| *known == key).map(|(_, spread)| spread.clone())
    }

    fn keep(&self, key: Key, spread: &Spread) {
        let mut recent = lock(&self.recent);
        recent.retain(|(known, _)| *known != key);
        recent.truncate(RECENT - 1);
        recent.push_front((key, spread.clone()));
    }
}

/// A map that is to be saved with the document.
pub enum ToSave {
    /// The document has none.
    Nothing,
    Map(Key, Spread),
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

    pub(crate) fn course(&self, job: &Job) -> Result<(Course, Vec<Effect>)> {
        Ok(Course::of(&self.document, self.imported_map(job)?.as_deref()))
    }

    fn as_of(&self, document: &Arc<Document>) -> Self {
        Self { document: document.clone(), ..self.clone() }
    }

    /// A map that need not be made from its marks. `saved` lists those in the folder.
    fn found(&self, key: Key, saved: &[String], segmenter: &Segmenter, job: &Job) -> Result<Option<Spread>> {
        let maps = &self.derived.maps;
        if let Some(known) = maps.get(key) {
            return Ok(Some(known));
        }
        if saved.contains(&key.file()) {
            let spread = saved_map::read(&self.root, key, self.document.imagery.size)?;
            lock(&maps.opened).push((key, spread.clone()));
            return Ok(Some(spread));
        }
        let descent = lock(&maps.descents).iter().find(|(known, _)| *known == key).cloned();
        let Some((_, Dissolved { before, after, class, heir })) = descent else { return Ok(None) };
        let before = self.as_of(&before).spread(segmenter, job)?;
        Ok(Some(match heir {
            Some(heir) => before.merged(class, heir),
            None => before
                .without(&segmenter.learn(&self.as_of(&after).evidence(job)?, Method::Full, job)?, class),
        }))
    }

    pub(super) fn spread(&self, segmenter: &Segmenter, job: &Job) -> Result<Spread> {
        let (marks, lesson) = (&self.document.marks, self.document.lesson());
        if self.document.lesson.is_none() {
            return segmenter.learn(&self.evidence(job)?, Method::Format1, job);
        }
        let (keys, saved, (_, effects)) =
            (Key::all(&self.document), saved_map::list(&self.root), self.course(job)?);
        let taught = lesson.marks
            + effects.iter().rposition(|&effect| effect == Effect::Teach).map_or(0, |last| last + 1);
        let known = (taught..=marks.len()).rev().find_map(|count| {
            self.found(keys[count], &saved, segmenter, job).map(|found| Some((count, found?))).transpose()
        });
        let (start, known) = known.transpose()?.unzip();
        let start = start.unwrap_or(taught);
        let mut evidence = self.evidence_of(&marks[..start], job)?;
        let method =
            if start == lesson.marks && lesson.is_of_format_1() { Method::Format1 } else { Method::Full };
        let mut spread = known.map_or_else(|| segmenter.learn(&evidence, method, job), Ok)?;
        self.derived.maps.keep(keys[start], &spread);

        for (index, mark) in marks.iter().enumerate().skip(start) {
            job.step(index - start, marks.len() - start)?;
            let before = evidence.strokes.clone();
            self.paint(&mut evidence.strokes, mark, job)?;
            let fresh = || segmenter.learn(&evidence, Method::Full, job);
            spread = match (effects[index - lesson.marks], &**mark) {
                (Effect::Teach, _) | (_, Mark::Raster(_)) => fresh()?,
                (_, Mark::Paint(0, _)) if before == evidence.strokes => spread,
                (_, Mark::Paint(0, _)) => spread.erased(&fresh()?, [&before, &evidence.strokes]),
                (Effect::Claim, Mark::Paint(class, _)) => spread.claimed(&fresh()?, *class),
                (Effect::Mend, Mark::Paint(class, shape @ Shape::Area(_))) => spread.painted(*class, shape),
                (Effect::Mend, Mark::Paint(class, shape @ Shape::Stroke { radius, points })) => {
                    segmenter.mend(&spread, &evidence, (*class, points, *radius), job)?.painted(*class, shape)
                }
            };
            self.derived.maps.keep(keys[index + 1], &spread);
        }
        Ok(spread)
    }

    /// Quick labels to show while the whole image is learnt again, if that is due.
    pub(crate) fn draft(&self, segmenter: &Segmenter, job: &Job) -> Result<Option<Segmentation>> {
        let key = Key::of(&self.document);
        let is_due = segmenter.has_draft()
            && self.course(job)?.1.last() == Some(&Effect::Teach)
            && self.derived.maps.get(key).is_none()
            && !lock(&self.derived.maps.descents).iter().any(|(known, _)| *known == key)
            && !self.root.join(key.file()).exists();
        is_due.then(|| segmenter.segment(&self.evidence(job)?, Method::Draft, job)).transpose()
    }

    /// Works out the map, unless the folder `root` has it. A map that cannot be had, as when the imagery is
    /// missing, must not keep the strokes from being saved.
    pub(super) fn map_to_save(&self, root: &Path, job: &Job) -> Result<ToSave> {
        let key = Key::of(&self.document);
        if self.document.lesson.is_none() {
            return Ok(ToSave::Nothing);
        } else if root.join(key.file()).is_file() {
            return Ok(ToSave::AsItIs);
        }
        match self.ground(job).and_then(|ground| self.spread(&ground.segmenter, job)) {
            Ok(spread) => Ok(ToSave::Map(key, spread)),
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
            Self::Map(key, spread) => saved_map::write(root, *key, spread).map(|()| Some(key.file()))?,
        };
        write_document()?;
        for file in saved_map::list(root).iter().filter(|&file| Some(file) != kept.as_ref()) {
            // One that stays only takes room.
            let _ = std::fs::remove_file(root.join(file));
        }
        Ok(())
    }
}
