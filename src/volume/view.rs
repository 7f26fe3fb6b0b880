//! Pictures of a volume: slices, and a translucent rendering.

use rayon::prelude::*;

use crate::formats::stack::{Stack, StackFile};
use crate::raster::colour::{Colour, luma, ramp, to_pixel};
use crate::raster::filter::Blend;
use crate::raster::{Image, Plane};
use crate::voxels::resample::trilinear;
use crate::voxels::{Cuboid, by_axis, count};
use crate::{Job, Result};

/// The most values, and the longest side, that are read to show a whole volume.
const OVERVIEW_VALUES: usize = 1 << 24;
const OVERVIEW_SIDE: i32 = 2048;
/// Steps along a ray as long as the box's diagonal.
const STEPS: usize = 200;

/// The values that are shown as black and as white.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shades([f32; 2]);

impl Shades {
    /// Leaves out the darkest and brightest thousandth, and some room for what finer levels add.
    fn fitting(stack: &Stack) -> Self {
        let all = stack
            .channels
            .iter()
            .flat_map(|channel| channel.data().iter().step_by((channel.data().len() >> 16) | 1));
        let mut values: Vec<f32> = all.copied().collect();
        values.sort_unstable_by(f32::total_cmp);
        let [low, high] =
            [values.len() / 1000, values.len() - 1 - values.len() / 1000].map(|rank| values[rank]);
        let room = if high > low { 0.1 * (high - low) } else { 1.0 };
        let [least, most] = stack.header.number.range();
        Self([(low - room).max(least), (high + room).min(most)])
    }

    /// From 0 to 1.
    fn colour(self, stack: &Stack, read: impl Fn(usize) -> f32) -> Colour {
        let shade = |channel| ramp(read(channel), self.0[0], self.0[1]);
        if stack.channels.len() == 1 { [shade(0); 3] } else { by_axis(shade) }
    }

    pub fn slice(self, stack: &Stack, axis: usize, at: i32) -> Image {
        let planes: Vec<_> = stack.channels.iter().map(|channel| channel.slice(axis, at)).collect();
        Image::from_fn(planes[0].width(), planes[0].height(), |x, y| {
            to_pixel(self.colour(stack, |channel| planes[channel][(x, y)]).map(|v| 255.0 * v), 255)
        })
    }
}

/// A whole volume, thinned out if it is large.
pub struct Overview {
    pub file: StackFile,
    pub stack: Stack,
    /// The volume's voxels from one of the overview's to the next.
    pub step: i32,
    pub shades: Shades,
}

impl Overview {
    pub fn open(path: &std::path::Path, job: &Job) -> Result<Self> {
        let file = StackFile::open(path, job)?;
        let size = file.header.size;
        let fits = |step: &i32| {
            let thinned = size.map(|side| (side + step - 1) / step);
            count(thinned) * file.header.channels <= OVERVIEW_VALUES
                && thinned.iter().all(|&side| side <= OVERVIEW_SIDE)
        };
        let step = (1..i32::MAX).find(fits).unwrap_or(1);
        let stack = file.read(Cuboid::whole(size), step, job)?;
        Ok(Self { shades: Shades::fitting(&stack), stack, step, file })
    }

    /// A voxel's sides, as shares of the longest.
    pub fn proportions(&self) -> [f32; 3] {
        let sides = self.file.header.spacing.map_or([1.0; 3], |spacing| spacing.sides);
        sides.map(|side| (side / sides.into_iter().fold(0.0, f64::max)) as f32)
    }
}

/// How a box is rendered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewpoint {
    /// Radians about the vertical, and then about the horizontal.
    pub turn: [f32; 2],
    /// The shade, from 0 to 1, at which matter starts.
    pub threshold: f32,
    /// The share of the light that solid matter stops in one step.
    pub opacity: f32,
    /// Whether what is darker is solid, which shows pores.
    pub is_inverted: bool,
}

impl Default for Viewpoint {
    fn default() -> Self {
        Self { turn: [0.6, 0.45], threshold: 0.5, opacity: 0.05, is_inverted: false }
    }
}

impl Viewpoint {
    /// The directions in the volume of the picture's right, down and depth.
    pub fn axes(self) -> [[f32; 3]; 3] {
        let [(sy, cy), (sx, cx)] = self.turn.map(f32::sin_cos);
        [[cy, 0.0, -sy], [-sy * sx, cx, -cy * sx], [sy * cx, sx, cy * cx]]
    }

    /// A square picture as wide as the diagonal of `part`, whose sides are to each other as `extent`'s.
    pub fn render(self, stack: &Stack, part: Cuboid, extent: [f32; 3], shades: Shades, side: usize) -> Image {
        let diagonal = extent.iter().map(|v| v * v).sum::<f32>().sqrt();
        let axes = self.axes();
        // From here on, the box is a cube of side one around the origin.
        let [right, down, ahead] = axes.map(|way| by_axis(|axis| way[axis] * diagonal / extent[axis]));
        let light = right.plus(down, 1.0).plus(ahead, 1.0).map(|v| -0.006 * v);
        let look = |point: [f32; 3]| {
            let at = by_axis(|axis| part.corner[axis] as f32 + (point[axis] + 0.5) * part.size[axis] as f32);
            let colour = shades.colour(stack, |channel| trilinear(&stack.channels[channel], at));
            let over = (luma(colour) - self.threshold) * if self.is_inverted { -1.0 } else { 1.0 };
            (colour, over)
        };
        let ray = |index: usize| {
            let [u, v] = [index % side, index / side].map(|at| (at as f32 + 0.5) / side as f32 - 0.5);
            let origin = [0.0; 3].plus(right, u).plus(down, v);
            let points = (0..STEPS).map(|step| origin.plus(ahead, step as f32 / STEPS as f32 - 0.5));
            let mut sum = [0.0; 3];
            let mut clear = 1.0;
            for point in points.filter(|point| point.iter().all(|v| v.abs() < 0.5)) {
                let (colour, over) = look(point);
                let stopped = clear * self.opacity * ramp(over, -0.04, 0.12);
                if stopped > 0.0 {
                    // Matter is lit where there is less of it towards the light, and dimmer further back.
                    let lit = (0.7 + 2.0 * (over - look(point.plus(light, 1.0)).1)).clamp(0.3, 1.15);
                    let depth: f32 = point.iter().zip(axes[2]).map(|(a, b)| a * b).sum();
                    let colour = if self.is_inverted { colour.map(|v| 1.0 - v) } else { colour };
                    sum = sum.plus(colour, 255.0 * stopped * lit * (0.95 - 0.6 * depth));
                    clear -= stopped;
                }
                if clear < 0.02 {
                    break;
                }
            }
            to_pixel(sum, 255)
        };
        Plane::from_vec(side, side, (0..side * side).into_par_iter().map(ray).collect())
    }
}
