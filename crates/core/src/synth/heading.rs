//! Which way ripples, furrows and rows run, in a photo and in the imagery.
//!
//! Angles are in radians clockwise from east, and mean the same when turned half round.

use super::base_layer::BaseLayer;
use crate::Result;
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::colour::luma;
use crate::raster::filter::Blend;

/// Imagery pixels a side that share a heading.
const CELL: i64 = 16;
/// Evidence is taken from this many cells each way.
const AROUND: i64 = 2;
/// Slopes under about this many grey levels a pixel are noise. Steeper ones all count alike, so
/// that one strong edge does not outvote a field.
const NOISE: f32 = 1.5;
/// The least [`Tensor::coherence`] that is clear evidence, in the cells next to a spot and in all around it.
const CLEAR_NEAR: f32 = 0.4;
const CLEAR_AROUND: f32 = 0.25;
/// With fewer votes than this, chance alone gives such a coherence.
const FEWEST_VOTES: f32 = 60.0;
/// Headings are rounded to this, so that neighbouring cells mostly share one.
const STEP: f32 = 2.0 * std::f32::consts::PI / 180.0;

/// A sum of votes for directions: their weight, and the two parts of their doubled angle.
#[derive(Clone, Copy, Default)]
pub struct Tensor(pub [f32; 3]);

impl Tensor {
    /// The vote of a pixel that is not on the rim, weighted by its squared slope.
    #[inline(always)]
    pub fn at(grey: &Plane<f32>, x: usize, y: usize) -> Self {
        let three = |y: usize| &grey.data()[y * grey.width() + x - 1..][..3];
        let (above, level, below) = (three(y - 1), three(y), three(y + 1));
        // Scharr's weights, which favour no direction.
        let dx = (10.0 * (level[2] - level[0]) + 3.0 * (above[2] - above[0] + below[2] - below[0])) / 32.0;
        let dy = (10.0 * (below[1] - above[1]) + 3.0 * (below[0] - above[0] + below[2] - above[2])) / 32.0;
        Self([dx * dx + dy * dy, dy * dy - dx * dx, -2.0 * dx * dy])
    }

    /// With a weight of at most 1.
    #[inline(always)]
    pub fn levelled(self) -> Self {
        Self([0.0; 3].plus(self.0, 1.0 / (self.0[0] + NOISE * NOISE)))
    }

    pub fn sum(votes: impl IntoIterator<Item = Self>) -> Self {
        votes
            .into_iter()
            .fold(Self::default(), |sum, vote| Self(std::array::from_fn(|i| sum.0[i] + vote.0[i])))
    }

    /// From 0 where all directions are alike to 1 where there is only one.
    #[inline]
    pub fn coherence(self) -> f32 {
        (self.0[1] * self.0[1] + self.0[2] * self.0[2]).sqrt() / (self.0[0] + 1e-6)
    }

    /// The direction at right angles to the slopes.
    pub fn angle(self) -> f32 {
        libm::atan2f(self.0[2], self.0[1]) / 2.0
    }

    /// [`Self::angle`] as a step of length 1.
    #[inline]
    pub fn direction(self) -> [f32; 2] {
        let doubled = self.0[1] / (self.0[1] * self.0[1] + self.0[2] * self.0[2] + 1e-12).sqrt();
        [(0.5 + 0.5 * doubled).max(0.0).sqrt(), (0.5 - 0.5 * doubled).max(0.0).sqrt().copysign(self.0[2])]
    }

    fn heading(self, least: f32) -> Option<f32> {
        (self.0[0] >= FEWEST_VOTES && self.coherence() >= least).then(|| (self.angle() / STEP).round() * STEP)
    }
}

/// The direction that the imagery shows within one class, over a window.
pub struct Headings {
    cells: Window,
    headings: Plane<Option<f32>>,
}

impl Headings {
    pub fn of(base_layer: &BaseLayer, window: Window, class: u8) -> Result<Self> {
        let cells = window.coarser(CELL);
        let polled = cells.grown(AROUND);
        let footprint = polled.finer(CELL).grown(2);
        let (grey, labels) = (base_layer.colours(footprint)?.map(luma), base_layer.classes(footprint)?);
        let mut votes = Plane::new(polled.width as usize, polled.height as usize, Tensor::default());
        let shown = polled.finer(CELL).within(base_layer.bounds());
        let [left, top] = [shown.x - footprint.x, shown.y - footprint.y].map(|v| v as usize);
        for y in top..top + shown.height as usize {
            // Every other pixel is vote enough.
            for x in (left + y % 2..left + shown.width as usize).step_by(2) {
                // The class's own outline is no evidence of what lies inside it.
                if [labels[(x - 2, y)], labels[(x + 2, y)], labels[(x, y - 2)], labels[(x, y + 2)]]
                    == [class; 4]
                {
                    let cell = &mut votes[((x - 2) / CELL as usize, (y - 2) / CELL as usize)];
                    cell.0 = cell.0.plus(Tensor::at(&grey, x, y).levelled().0, 1.0);
                }
            }
        }
        let headings = Plane::from_fn(cells.width as usize, cells.height as usize, |column, row| {
            let within = |reach: i64| {
                let near = Window::new(column as i64 + AROUND, row as i64 + AROUND, 1, 1).grown(reach);
                Tensor::sum(near.positions().map(|(x, y)| votes[(x as usize, y as usize)]))
            };
            within(1).heading(CLEAR_NEAR).or_else(|| within(AROUND).heading(CLEAR_AROUND))
        });
        Ok(Self { cells, headings })
    }

    /// At an imagery pixel; `None` where the imagery shows no clear direction.
    pub fn at(&self, [x, y]: [i64; 2]) -> Option<f32> {
        let (column, row) = (x.div_euclid(CELL) - self.cells.x, y.div_euclid(CELL) - self.cells.y);
        self.headings.clamped(column as isize, row as isize)
    }
}
