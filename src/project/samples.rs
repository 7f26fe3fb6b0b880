//! The project's keyframes as the synthesis takes them. Only their headers are read until a tile,
//! or a person, asks for their pixels.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use keyscale_core::byte_cache::ByteCache;

use super::Project;
use super::document::Class;
use crate::error::lock;
use crate::formats::stamp::Stamp;
use crate::formats::{Photo, read_photo};
use crate::geo::Metres;
use crate::keyframe::{Keyframe, Recent};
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

/// Room for a few keyframes that were grown, rectified or marked.
const RECENT_BYTES: usize = 64_000_000;

pub struct Samples {
    /// By the key of their keyframe.
    known: Mutex<BTreeMap<u64, Arc<LazySample>>>,
    /// The folders that the project has been copied to. Its first may be gone when a photo is needed.
    pub(super) copies: Arc<Mutex<Vec<PathBuf>>>,
    recent: Recent,
}

impl Default for Samples {
    fn default() -> Self {
        let recent = Arc::new(Mutex::new(ByteCache::new(RECENT_BYTES)));
        Self { known: Mutex::default(), copies: Arc::default(), recent }
    }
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

    /// What is known of a keyframe that can be used. It is prepared only the first time.
    pub(crate) fn checked_sample(&self, keyframe: &Keyframe, job: &Job) -> Result<Arc<LazySample>> {
        let sample = self.lazy_sample(keyframe)?;
        sample.check(job).map(|()| sample)
    }

    pub(super) fn lazy_sample(&self, keyframe: &Keyframe) -> Result<Arc<LazySample>> {
        let (samples, path) = (&self.derived.samples, needed(&self.root, &keyframe.file)?);
        let (settings, stamp) = (keyframe.key(), Stamp::of(&path));
        let key = fingerprint(&(settings, stamp));
        if let Some(known) = lock(&samples.known).get(&settings).filter(|known| known.key == key) {
            return Ok(known.clone());
        }
        let file = keyframe.file.clone();
        let root = self.root.clone();
        let copies = samples.copies.clone();
        let locate = move || {
            let is_same =
                |copy: &PathBuf| Stamp::of(copy).map(|own| own.length) == stamp.map(|own| own.length);
            let in_copy = || lock(&copies).iter().filter_map(|copy| needed(copy, &file).ok()).find(is_same);
            match needed(&root, &file) {
                Ok(path) => Stamp::check(stamp, &path).map(|()| path),
                Err(error) => in_copy().ok_or(error),
            }
        };
        let made = keyframe.lazy_sample(key, &path, Some(samples.recent.clone()), locate)?;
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
