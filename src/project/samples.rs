//! The project's keyframes as the synthesis takes them. Only their headers are read until a tile,
//! or a person, asks for their pixels.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::Project;
use super::document::Class;
use crate::error::lock;
use crate::formats::{Photo, read_photo};
use crate::geo::Metres;
use crate::keyframe::Keyframe;
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::storage::files;
use crate::synth::{LazySample, Sample, Surface};
use crate::{Error, Job, Result};

/// A keyframe that could not be prepared.
#[derive(Clone, Debug)]
pub struct Problem {
    pub class: u8,
    pub keyframe: usize,
    pub error: Error,
}

#[derive(Default)]
pub struct Samples {
    /// By the key of their keyframe.
    known: Mutex<BTreeMap<u64, Arc<LazySample>>>,
    /// The folders that the project has been copied to. Its first may be gone when a photo is needed.
    pub(super) copies: Arc<Mutex<Vec<PathBuf>>>,
}

/// Where a file that the project needs lies.
fn needed(root: &Path, file: &str) -> Result<PathBuf> {
    present(files::resolve(root, file)?)
}

pub(super) fn present(path: PathBuf) -> Result<PathBuf> {
    if !path.exists() {
        let cause = "the project needs this file, and it is missing";
        return Err(Error::file(&path, cause, "Put it back, or relink it"));
    }
    Ok(path)
}

impl Class {
    pub(crate) fn surface(&self, samples: Vec<Option<Arc<LazySample>>>) -> Surface {
        Surface { class: self.id, style: self.style, detail: self.detail, direction: self.direction, samples }
    }
}

impl Project {
    pub(crate) fn read_photo(&self, file: &str, job: &Job) -> Result<Photo> {
        read_photo(&needed(&self.root, file)?, job)
    }

    /// A keyframe's pixels as its settings make them, and their size on the ground.
    pub fn prepared(&self, keyframe: &Keyframe, job: &Job) -> Result<(Image, Metres)> {
        self.sample(keyframe, job).map(|sample| (sample.pixels.clone(), sample.scale))
    }

    pub(crate) fn sample(&self, keyframe: &Keyframe, job: &Job) -> Result<Arc<Sample>> {
        self.lazy_sample(keyframe)?.get(job)
    }

    fn lazy_sample(&self, keyframe: &Keyframe) -> Result<Arc<LazySample>> {
        let samples = &self.derived.samples;
        let settings = keyframe.key();
        let known = lock(&samples.known).get(&settings).cloned();
        if let Some(prepared) = known.clone().filter(|known| matches!(known.known(), Some(Ok(_)))) {
            return Ok(prepared);
        }
        // A file that has been mended meanwhile gets another try.
        let path = needed(&self.root, &keyframe.file)?;
        let version = path.metadata().ok().map(|facts| (facts.len(), facts.modified().ok()));
        let key = fingerprint(&(settings, version));
        if let Some(known) = known.filter(|known| known.key == key) {
            return Ok(known);
        }
        let file = keyframe.file.clone();
        let root = self.root.clone();
        let copies = samples.copies.clone();
        let locate = move || {
            let in_copy = || lock(&copies).iter().find_map(|copy| needed(copy, &file).ok());
            needed(&root, &file).or_else(|error| in_copy().ok_or(error))
        };
        let made = keyframe.lazy_sample(key, &path, locate)?;
        lock(&samples.known).insert(settings, made.clone());
        Ok(made)
    }

    /// Every class's surface, and the keyframes that are known by now to be of no use.
    pub(crate) fn surfaces(&self) -> (Vec<Surface>, Vec<Problem>) {
        let mut surfaces = Vec::new();
        let mut problems = Vec::new();
        for class in &self.document.classes {
            let usable = |(index, keyframe): (usize, &Keyframe)| {
                let found = self.lazy_sample(keyframe);
                let checked = found.and_then(|sample| sample.failure().cloned().map_or(Ok(sample), Err));
                checked
                    .map_err(|error| problems.push(Problem { class: class.id, keyframe: index, error }))
                    .ok()
            };
            surfaces.push(class.surface(class.keyframes.iter().enumerate().map(usable).collect()));
        }
        let in_use: Vec<_> = self.keyframes().map(Keyframe::key).collect();
        lock(&self.derived.samples.known).retain(|key, _| in_use.contains(key));
        (surfaces, problems)
    }

    pub(super) fn keyframes(&self) -> impl Iterator<Item = &Keyframe> {
        self.document.classes.iter().flat_map(|class| &class.keyframes)
    }
}
