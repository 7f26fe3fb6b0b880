//! What makes a layer's tiles, and says when they have changed.

use std::sync::Arc;

use eframe::egui::ColorImage;

use crate::geo::MAX_LEVEL;
use crate::synth::TileId;
use crate::{Error, Job, Result};

/// Which pictures a layer's tiles stand in for while new ones are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// With square pixels, for painting.
    Imagery,
    /// Smoothly enlarged.
    Enlarged,
    /// Translucent, so it is never drawn over its own parent.
    Overlay,
    Synthesis,
    /// Another synthesis, beside that one.
    Rival,
}

type Stamp = dyn Fn(TileId) -> Option<u64> + Send + Sync;
type Make = dyn Fn(TileId, &Job) -> Result<ColorImage> + Send + Sync;

/// A source of tiles.
#[derive(Clone)]
pub struct TileSource {
    pub(in crate::app::map) kind: Kind,
    /// Changes whenever any tile may have.
    pub(super) version: u64,
    pub(super) deepest: i32,
    /// Says, more cheaply than making it, whether one tile really has changed.
    pub(super) stamp: Arc<Stamp>,
    make: Arc<Make>,
    draft: Option<Arc<Make>>,
}

pub(super) struct Picture {
    pub pixels: ColorImage,
    pub is_draft: bool,
}

impl TileSource {
    pub fn new(
        kind: Kind,
        version: u64,
        deepest: u32,
        stamp: impl Fn(TileId) -> Option<u64> + Send + Sync + 'static,
        make: impl Fn(TileId, &Job) -> Result<ColorImage> + Send + Sync + 'static,
    ) -> Self {
        let deepest = deepest.min(MAX_LEVEL) as i32;
        Self { kind, version, deepest, stamp: Arc::new(stamp), make: Arc::new(make), draft: None }
    }

    /// With what is shown for the time being where a tile cannot be made in a [hurry](Job::hurried).
    pub fn with_draft(
        self,
        draft: impl Fn(TileId, &Job) -> Result<ColorImage> + Send + Sync + 'static,
    ) -> Self {
        Self { draft: Some(Arc::new(draft)), ..self }
    }

    pub(super) fn picture(&self, id: TileId, job: &Job) -> Result<Picture> {
        match ((self.make)(id, job), &self.draft) {
            (Err(Error::Cancelled), Some(draft)) if job.is_hurried() => {
                Ok(Picture { pixels: draft(id, job)?, is_draft: true })
            }
            (made, _) => Ok(Picture { pixels: made?, is_draft: false }),
        }
    }
}
