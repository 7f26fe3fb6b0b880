//! A keyframe that is ready for use, and the promise of one that is prepared when first needed.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};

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
    /// Changes whenever the keyframe's settings do.
    pub key: u64,
    /// Transparent pixels are never copied.
    pub pixels: Image,
    pub scale: Metres,
    /// Whether it must not be turned or flipped.
    pub grain: bool,
    pub role: Role,
}

/// It runs while other threads wait for it, so any parallel work in it needs a thread pool of its own.
type Recipe = dyn Fn(&Job) -> Result<Sample> + Send + Sync + UnwindSafe + RefUnwindSafe;

/// What can be told of a [`Sample`] from its file's header, and the way to the rest.
pub struct LazySample {
    /// Changes whenever the sample would.
    pub key: u64,
    pub size: [usize; 2],
    pub scale: Metres,
    /// Whether it shows a border instead of plain ground.
    pub is_border: bool,
    recipe: Box<Recipe>,
    outcome: OnceLock<Result<Arc<Sample>>>,
    /// Held while it is being prepared.
    turn: Mutex<()>,
    requested: AtomicBool,
}

impl LazySample {
    pub fn new(key: u64, size: [usize; 2], scale: Metres, is_border: bool, recipe: Box<Recipe>) -> Self {
        let (outcome, turn, requested) = Default::default();
        Self { key, size, scale, is_border, recipe, outcome, turn, requested }
    }

    /// One that is prepared already.
    pub fn ready(sample: Sample) -> Self {
        let is_border = matches!(sample.role, Role::Transition { .. });
        let never_run = Box::new(|_: &Job| Err(Error::Cancelled));
        let lazy = Self::new(sample.key, sample.pixels.size(), sample.scale, is_border, never_run);
        Self { outcome: Ok(Arc::new(sample)).into(), ..lazy }
    }

    /// The sample or the reason why there is none, if that has been found out.
    pub fn known(&self) -> Option<&Result<Arc<Sample>>> {
        self.outcome.get()
    }

    pub fn failure(&self) -> Option<&Error> {
        self.known()?.as_ref().err()
    }

    /// Prepares the sample unless that has been tried. A cancelled try does not count.
    pub fn get(&self, job: &Job) -> Result<Arc<Sample>> {
        if let Some(known) = self.known() {
            return known.clone();
        }
        let _turn = lock(&self.turn);
        if let Some(known) = self.known() {
            return known.clone();
        }
        match (self.recipe)(job) {
            Err(Error::Cancelled) => Err(Error::Cancelled),
            outcome => self.outcome.get_or_init(|| outcome.map(Arc::new)).clone(),
        }
    }

    /// Whether the caller is the first to ask for a sample that is not prepared yet, and so should have that done.
    pub fn claim(&self) -> bool {
        self.known().is_none() && !self.requested.swap(true, Relaxed)
    }
}
