//! A small picture of an import over the imagery.

use super::preview::ImportPreview;
use crate::geo::Window;
use crate::raster::Image;
use crate::{Job, Result};

/// Pixels on the longer side, at most.
const SIDE: usize = 1024;
/// How much of a class's colour is laid on: enough to tell it, and little enough to check it against the imagery.
const TINT: f32 = 0.5;

impl ImportPreview {
    /// The whole imagery, tinted by class, with the classes' borders in full colour.
    pub(crate) fn picture(&self, job: &Job) -> Result<Image> {
        let size = self.document.imagery.size;
        let depth = size[0].max(size[1]).div_ceil(SIDE).next_power_of_two().ilog2();
        let level = -(depth as i32);
        let imagery = self.project.open_imagery(job)?.source.read(level, Window::whole(size, level))?;
        let class_at = |x: usize, y: usize| {
            self.labels.get((x << depth) + (1 << depth) / 2, (y << depth) + (1 << depth) / 2)
        };
        let palette = self.document.palette();
        Ok(Image::from_fn(imagery.width(), imagery.height(), |x, y| {
            let (mut pixel, class) = (imagery[(x, y)], class_at(x, y));
            let neighbours = [(x + 1, y), (x, y + 1), (x.saturating_sub(1), y), (x, y.saturating_sub(1))];
            let tint = match class {
                0 => 0.0,
                _ if neighbours.iter().any(|&(x, y)| class_at(x, y) != class) => 1.0,
                _ => TINT,
            };
            for (level, colour) in pixel.iter_mut().zip(palette[usize::from(class)]) {
                *level = (f32::from(*level) * (1.0 - tint) + f32::from(colour) * tint) as u8;
            }
            pixel
        }))
    }
}
