//! A keyframe that is ready for use, and the promise of one that is prepared when first needed.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use crate::error::lock;
use crate::geo::Metres;
use crate::raster::{Image, Plane};
use crate::{Error, Job, Result};

/// The smallest side of a usable keyframe.
pub const MIN_SIDE: usize = 24;

/// Refuses a keyframe that has too little to copy from.
pub fn check_usable(pixels: &Image) -> Result<()> {
    let [width, height] = pixels.size();
    let mut opaque = pixels.data().iter().filter(|pixel| pixel[3] > 0);
    if width.min(height) < MIN_SIDE || opaque.nth(MIN_SIDE * MIN_SIDE - 1).is_none() {
        let cause = format!("too little of this {width}x{height} keyframe is left to copy from");
        return Err(Error::invalid(cause, format!("Keep at least {MIN_SIDE}x{MIN_SIDE} opaque pixels")));
    }
    Ok(())
}

/// What a keyframe shows.
#[derive(Clone, Debug)]
pub enum Role {
    Ground,
    /// Ground with whole objects on it, where the mask is set.
    Objects(Plane<bool>),
    /// The border with another class; the mask, once it is marked, is set on this class's side.
    Transition {
        other: u8,
        own_side: Option<Plane<bool>>,
    },
}

/// A keyframe seen from straight above, at a known scale.
#[derive(Debug)]
pub struct Sample {
    /// Changes whenever the keyframe's settings or its photo do.
    pub key: u64,
    /// Transparent pixels are never copied.
    pub pixels: Image,
    pub scale: Metres,
    /// Whether it must not be turned or flipped.
    pub grain: bool,
    pub role: Role,
}

/// It runs while other threads wait for it, so any parallel work in it needs a thread pool of its own.
/// The inner error is a fault of the keyframe. The outer one says nothing about it, and may pass.
type Recipe = dyn Fn(&Job) -> Result<Result<Arc<Sample>>> + Send + Sync + UnwindSafe + RefUnwindSafe;

/// What can be told of a [`Sample`] from its file's header, and the way to the rest.
pub struct LazySample {
    /// Changes whenever the sample would.
    pub key: u64,
    pub size: [usize; 2],
    pub scale: Metres,
    /// Whether it shows a border instead of plain ground.
    pub is_border: bool,
    recipe: Box<Recipe>,
    /// Whether the keyframe is sound, once that has been found out.
    verdict: OnceLock<Result<()>>,
    /// The sample, for as long as anyone holds it. The lock is held while it is being prepared.
    shared: Mutex<Weak<Sample>>,
}

impl LazySample {
    pub fn new(key: u64, size: [usize; 2], scale: Metres, is_border: bool, recipe: Box<Recipe>) -> Self {
        Self { key, size, scale, is_border, recipe, verdict: OnceLock::new(), shared: Mutex::default() }
    }

    /// One that is prepared already.
    pub fn ready(sample: Sample) -> Self {
        let is_border = matches!(sample.role, Role::Transition { .. });
        let sample = Arc::new(sample);
        let held = sample.clone();
        let recipe = Box::new(move |_: &Job| Ok(Ok(held.clone())));
        Self::new(sample.key, sample.pixels.size(), sample.scale, is_border, recipe)
    }

    /// Why the keyframe is of no use, if that has been found out.
    pub fn failure(&self) -> Option<&Error> {
        self.verdict.get()?.as_ref().err()
    }

    pub fn has_been_tried(&self) -> bool {
        self.verdict.get().is_some()
    }

    /// Prepares the sample, unless someone holds it or it is known to be of no use.
    pub fn get(&self, job: &Job) -> Result<Arc<Sample>> {
        let mut shared = lock(&self.shared);
        if let Some(known) = self.failure().cloned().map(Err).or_else(|| shared.upgrade().map(Ok)) {
            return known;
        }
        let outcome = (self.recipe)(job)?;
        self.verdict.get_or_init(|| outcome.clone().map(drop));
        outcome.inspect(|sample| *shared = Arc::downgrade(sample))
    }

    /// Like [`Self::get`], but it prepares the sample only the first time.
    pub fn check(&self, job: &Job) -> Result<()> {
        self.verdict.get().cloned().unwrap_or_else(|| self.get(job).map(drop))
    }
}
