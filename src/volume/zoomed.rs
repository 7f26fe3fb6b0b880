//! A finished zoom, and writing it.

use std::path::{Path, PathBuf};

use super::sample::Place;
use super::source::VoxelOrigin;
use crate::formats::atomic;
use crate::formats::stack::{self, Header, Number, Stack};
use crate::voxels::{Cuboid, Voxels, Xyz};
use crate::{Job, Result};

/// What the window and the command line say beside every result.
pub const NOT_EVIDENCE: &str = "Synthesized detail is not evidence. Do not measure anything in it, and above all do not use it for diagnosis.";

/// A box of a volume with synthesized detail, from [`VolumeZoom::run`](crate::VolumeZoom::run).
#[derive(Debug)]
pub struct ZoomedVolume {
    /// In the coarse volume.
    pub(crate) region: Cuboid,
    /// The coarse box first.
    pub(crate) levels: Vec<Stack>,
    pub(super) sources: Voxels<VoxelOrigin>,
    pub(super) places: Vec<Place>,
    pub(super) warnings: Vec<String>,
    /// What it was made from, and must not be saved over.
    pub(super) files: Vec<PathBuf>,
}

impl ZoomedVolume {
    /// Voxels across, down and deep.
    pub fn size(&self) -> [usize; 3] {
        self.sources.size().map(|side| side as usize)
    }

    /// What did not go as asked, such as a class without a sample.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn trace(&self, at: Xyz) -> Option<(&Place, Xyz)> {
        let source = self.sources.get(at)?;
        self.places.get(usize::from(source.class)).map(|place| (place, place.in_file(source.at())))
    }

    /// The sample, and the voxel in it, that a voxel's finest detail came from. `None` where it has none.
    pub fn source_of(&self, at: [usize; 3]) -> Option<(&Path, [usize; 3])> {
        let (place, from) = self.trace(at.map(|v| i32::try_from(v).unwrap_or(-1)))?;
        Some((&place.path, from.map(|v| v as usize)))
    }

    fn finest(&self) -> &Stack {
        &self.levels[self.levels.len() - 1]
    }

    fn write(&self, path: &Path, stack: &Stack, note: &str, job: &Job) -> Result<()> {
        atomic::check_spares(path, &self.files)?;
        stack::write(path, stack, note, job)
    }

    /// Writes a TIFF stack with the volume's bit depth, marked as synthesized.
    pub fn save(&self, path: &Path, job: &Job) -> Result<()> {
        let [x, y, z] = self.region.corner;
        let times = 1 << (self.levels.len() - 1);
        let note = format!(
            "Keyscale enlarged the box at {x},{y},{z} of a volume {times} times with detail from samples. {NOT_EVIDENCE}"
        );
        self.write(path, self.finest(), &note, job)
    }

    /// Writes where each voxel came from as an RGB stack: its row in the sample in red, its slice in green and its
    /// column in blue, each as a share of the sample's side. Voxels without a source are black.
    pub fn save_sources(&self, path: &Path, job: &Job) -> Result<()> {
        let size = self.sources.size();
        let channel = |axis: usize| {
            let share = |(place, from): (&Place, Xyz)| (256 * from[axis] + 128) / place.size[axis];
            Voxels::from_fn(size, |at| self.trace(at).map_or(0, share) as f32)
        };
        let header = Header { spacing: self.finest().header.spacing, ..Header::new(size, 3, Number::U8) };
        let note =
            "Where Keyscale took each synthesized voxel from: row in red, slice in green, column in blue.";
        self.write(path, &Stack { header, channels: [1, 2, 0].map(channel).into() }, note, job)
    }
}
