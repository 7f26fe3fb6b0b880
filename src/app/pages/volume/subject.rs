//! What all views of a volume share: the box, the crosshair, the zoom and the result.

use std::sync::Arc;

use crate::ZoomedVolume;
use crate::app::pages::parts::name_of;
use crate::volume::view::Overview;
use crate::voxels::{Cuboid, by_axis};

/// Voxels a side of the box that a volume opens with.
const FIRST_BOX: i32 = 32;

pub struct Subject {
    pub overview: Arc<Overview>,
    pub region: Cuboid,
    /// Where the slices meet, in the volume's voxels.
    pub cursor: [f32; 3],
    /// The level on show; between two, they are blended.
    pub zoom: f32,
    pub is_plain: bool,
    pub result: Option<Arc<ZoomedVolume>>,
    /// Counts the results, for what is kept of each.
    pub version: usize,
}

impl Subject {
    pub fn new(overview: Arc<Overview>) -> Self {
        let size = overview.file.header.size;
        let cursor = size.map(|side| (side / 2) as f32 + 0.5);
        Self {
            overview,
            region: Cuboid::middle(size, [FIRST_BOX; 3]),
            cursor,
            zoom: 0.0,
            is_plain: false,
            result: None,
            version: 0,
        }
    }

    pub fn take(&mut self, result: Arc<ZoomedVolume>) {
        self.result = Some(result);
        self.version += 1;
        self.zoom = self.deepest() as f32;
        self.is_plain = false;
        self.centre_if_outside();
    }

    pub fn deepest(&self) -> usize {
        self.result.as_ref().map_or(0, |result| result.levels.len() - 1)
    }

    /// The result, unless the zoom is all the way out.
    pub fn zoomed(&self) -> Option<&Arc<ZoomedVolume>> {
        self.result.as_ref().filter(|_| self.zoom > 0.0)
    }

    /// Two levels in a row, and the opacity of the finer over the coarser.
    pub fn blend(&self) -> ([usize; 2], f32) {
        let zoom = if self.is_plain { 0.0 } else { self.zoom };
        let coarser = (zoom as usize).min(self.deepest().saturating_sub(1));
        ([coarser, coarser + 1], zoom - coarser as f32)
    }

    /// The first and last corner of what the slices show: from all of the volume to the result's box.
    pub fn framed(&self) -> [[f32; 3]; 2] {
        let whole = Cuboid::whole(self.overview.file.header.size);
        let goal = self.zoomed().map_or(whole, |result| result.region);
        let share = self.zoom / self.deepest().max(1) as f32;
        let ends = by_axis(|axis| {
            let [far, near] = [whole, goal].map(|own| own.size[axis] as f32);
            let side = far * (near / far).powf(share);
            let start = goal.corner[axis] as f32 * (far - side) / (far - near).max(1.0);
            [start, start + side]
        });
        [0, 1].map(|end| ends.map(|own| own[end]))
    }

    /// The result's box while that is on show, or else the one being chosen.
    pub fn shown_region(&self) -> Cuboid {
        self.zoomed().map_or(self.region, |result| result.region)
    }

    /// Brings the slices into the box on show.
    pub fn centre_if_outside(&mut self) {
        let region = self.shown_region();
        for axis in 0..3 {
            if !(region.corner[axis]..region.end()[axis]).contains(&(self.cursor[axis] as i32)) {
                self.cursor[axis] = (region.corner[axis] + region.size[axis] / 2) as f32 + 0.5;
            }
        }
    }

    pub fn move_cursor(&mut self, axis: usize, to: f32) {
        let [first, last] = self.framed();
        self.cursor[axis] = to.max(first[axis] + 0.01).min(last[axis] - 0.01);
    }

    /// The crosshair in the result's box, in voxels of a level.
    pub fn cursor_in(&self, result: &ZoomedVolume, level: usize) -> [i32; 3] {
        by_axis(|axis| {
            ((self.cursor[axis] - result.region.corner[axis] as f32) * (1 << level) as f32).floor() as i32
        })
    }

    pub fn status(&self) -> String {
        let Some(result) = self.zoomed() else {
            return "Drag the box or its edges. Click to move the slices, or turn the wheel.".into();
        };
        match result.source_of(self.cursor_in(result, self.deepest()).map(|v| v as usize)) {
            Some((path, [x, y, z])) => format!(
                "The detail at the crosshair is from {} at {x}, {y}, {z}. Zoom out to 0 to move the box.",
                name_of(path)
            ),
            None => "There is no synthesized detail at the crosshair. Zoom out to 0 to move the box.".into(),
        }
    }
}
