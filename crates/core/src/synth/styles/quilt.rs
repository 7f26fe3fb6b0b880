//! A keyframe cut into blocks for constrained image quilting (Wang and Mueller 3.2.2).
//!
//! All lengths are in working pixels, in a frame whose first axis runs along the rows.

use std::sync::OnceLock;

use super::rows;
use crate::raster::colour::{brightness, mean};
use crate::raster::filter::{blur, rms};
use crate::raster::hash::Random;
use crate::raster::resample::bilinear;
use crate::raster::{Plane, seam};
use crate::synth::photos::Chain;

/// The photo is analysed at the first level where it is this wide.
const WORKING_SIDE: f64 = 128.0;
/// Rows show in the imagery, which then says where they lie, if they are this many of its pixels
/// apart, and three more for each pixel of its softness.
const VISIBLE_PERIOD: f64 = 3.5;
/// Blocks to choose from where the imagery places the rows, and where the quilt has to.
const FREE_BLOCKS: usize = 192;
const ALIGNED_BLOCKS: usize = 40;
/// The most samples each way by which a block is compared with the imagery.
const MOST_SAMPLES: usize = 8;

pub struct Block {
    /// Its top left corner in the turned photo.
    pub corner: [usize; 2],
    /// Its brightness on a coarse grid, as the imagery would show it.
    pub look: Vec<f32>,
}

pub struct Quilt {
    /// Photo pixels and imagery pixels to one working pixel.
    pub photo_step: f64,
    pub imagery_step: f64,
    /// From one block to the next, each way.
    pub pitch: [usize; 2],
    pub overlap: usize,
    /// Whether the imagery places the rows. If not, any two blocks line up.
    pub guided: bool,
    /// The direction of the rows in the photo, and their distance in imagery pixels.
    pub angle: f64,
    pub period: f64,
    pub blocks: Vec<Block>,
    /// Samples each way in a look.
    pub samples: usize,
    /// High-passed brightness at unit contrast.
    light: Plane<f32>,
    /// From the turned photo to the photo: the cosine and sine, and where 0,0 lands.
    frame: [f64; 4],
    /// Along and across the rows, for each block and each that follows it.
    mismatches: [Plane<f32>; 2],
    cuts: [Plane<OnceLock<Vec<f32>>>; 2],
}

/// Less its mean, and at about unit contrast unless it is nearly flat.
pub fn normalised(mut values: Vec<f32>) -> Vec<f32> {
    let [middle] = mean(values.iter().map(|&v| [v]));
    let scale = 1.0 / (rms(values.iter().map(|v| v - middle)) + 4.0);
    for v in &mut values {
        *v = (*v - middle) * scale;
    }
    values
}

/// The mean product of two rectangles of a plane.
fn likeness(light: &Plane<f32>, a: [usize; 2], b: [usize; 2], [width, height]: [usize; 2]) -> f32 {
    let row = |y: usize| {
        light.row(a[1] + y)[a[0]..][..width]
            .iter()
            .zip(&light.row(b[1] + y)[b[0]..])
            .step_by(2)
            .map(|(a, b)| a * b)
            .sum::<f32>()
    };
    (0..height).map(row).sum::<f32>() / (width * height) as f32
}

impl Quilt {
    /// `guide` is the softness of imagery that is to place the rows. `None` if that imagery is too
    /// coarse to show them, or if the photo has no room for a block.
    pub fn new(chain: &Chain, guide: Option<f32>) -> Option<Self> {
        let level = chain.extent.level_for(WORKING_SIDE);
        let image = chain.image(level);
        let grey = image.map(brightness);
        let band = grey.zip(&blur(&grey, image.width().min(image.height()) as f32 / 16.0), |a, b| a - b);
        let (angle, period) = rows::of_photo(&band);
        let (sin, cos) = libm::sincos(angle);
        let [w, h] = image.size().map(|v| v as f64);
        let turned = [w * cos.abs() + h * sin.abs(), w * sin.abs() + h * cos.abs()];
        let frame = [
            cos,
            sin,
            (w + turned[1] * sin - turned[0] * cos) / 2.0,
            (h - turned[0] * sin - turned[1] * cos) / 2.0,
        ];
        let scale = 1.0 / rms(band.data().iter().copied()).max(0.1);
        let read = |u: usize, v: usize| {
            let [x, y] = unturned(frame, [u as f64 + 0.5, v as f64 + 0.5]).map(|v| v as f32);
            let usable = (1.0..w as f32 - 1.0).contains(&x)
                && (1.0..h as f32 - 1.0).contains(&y)
                && image[(x as usize, y as usize)][3] == 255;
            usable.then(|| (bilinear(&band, x, y) * scale, bilinear(&grey, x, y)))
        };
        let photo = Plane::from_fn(turned[0] as usize, turned[1] as usize, read);
        let light = photo.map(|pixel| pixel.map_or(0.0, |pixel| pixel.0));
        let imagery_step = 0.5f64.powi(level as i32);
        if guide.is_some_and(|softness| period * imagery_step < VISIBLE_PERIOD + 3.0 * f64::from(softness)) {
            return None;
        }
        let guided = guide.is_some();
        // A photo with holes may have room for smaller blocks only.
        let (pitch, overlap, corners) = [0.3, 0.2, 0.12].into_iter().find_map(|share| {
            let most = (w.min(h) * share).min(if guided { 2.2 * period } else { f64::MAX }).max(4.0) as usize;
            let (pitch, overlap) = ([0, 1].map(|axis| pitch(&light, axis, most)), (most / 3).max(2));
            let corners =
                usable_corners(&photo.map(|pixel| pixel.is_some()), pitch.map(|side| side + overlap));
            (corners.len() >= 16).then_some((pitch, overlap, corners))
        })?;
        let size = pitch.map(|side| side + overlap);
        let mut random = Random::new(0);
        let corners = if guided {
            (0..FREE_BLOCKS).map(|_| corners[random.below(corners.len())]).collect()
        } else {
            in_step(&light, &corners, size)
        };
        let samples = ((size[1] as f64 * imagery_step) as usize).clamp(2, MOST_SAMPLES);
        let coarse = blur(
            &photo.map(|pixel| pixel.map_or(0.0, |pixel| pixel.1)),
            (0.4 / imagery_step).min(size[1] as f64 / 4.0) as f32,
        );
        let block = |corner: [usize; 2]| {
            let look = sample_spots(samples, size)
                .map(|[u, v]| bilinear(&coarse, corner[0] as f32 + u as f32, corner[1] as f32 + v as f32));
            Block { corner, look: normalised(look.collect()) }
        };
        let count = corners.len();
        let mut quilt = Self {
            photo_step: chain.step(level),
            imagery_step,
            pitch,
            overlap,
            guided,
            angle,
            period: period * imagery_step,
            blocks: corners.into_iter().map(block).collect(),
            samples,
            light,
            frame,
            mismatches: [(); 2].map(|()| Plane::new(0, 0, 0.0)),
            cuts: [(); 2].map(|()| Plane::from_fn(count, count, |_, _| OnceLock::new())),
        };
        let mean_error =
            |axis, a, b| mean(quilt.overlap_error(axis, a, b, 2).data().iter().map(|&error| [error]))[0];
        quilt.mismatches = [0, 1].map(|axis| Plane::from_fn(count, count, |a, b| mean_error(axis, a, b)));
        Some(quilt)
    }

    pub fn size(&self) -> [usize; 2] {
        self.pitch.map(|side| side + self.overlap)
    }

    /// The squared differences where block `b` follows block `a` along an axis; the overlap's
    /// depth runs along the rows of the result.
    fn overlap_error(&self, axis: usize, a: usize, b: usize, step: usize) -> Plane<f32> {
        let at = |block: usize, depth: usize, along: usize| {
            let ([u, v], (du, dv)) =
                (self.blocks[block].corner, if axis == 0 { (depth, along) } else { (along, depth) });
            self.light[(u + du, v + dv)]
        };
        Plane::from_fn(self.overlap.div_ceil(step), self.size()[1 - axis].div_ceil(step), |depth, along| {
            (at(a, self.pitch[axis] + depth * step, along * step) - at(b, depth * step, along * step)).powi(2)
        })
    }

    #[inline]
    pub fn mismatch(&self, axis: usize, a: usize, b: usize) -> f32 {
        self.mismatches[axis][(a, b)]
    }

    /// How deep into the overlap the minimum-error cut between two blocks lies, at a point along it.
    #[inline]
    pub fn cut(&self, axis: usize, a: usize, b: usize, along: f32) -> f32 {
        let path = self.cuts[axis][(a, b)].get_or_init(|| {
            seam::cheapest(&self.overlap_error(axis, a, b, 1))
                .into_iter()
                .map(|depth| depth as f32 + 0.5)
                .collect()
        });
        let along = (along - 0.5).max(0.0);
        let [here, next] = [0, 1].map(|i| path[(along as usize + i).min(path.len() - 1)]);
        here + (next - here) * (along - (along as usize) as f32)
    }

    /// A position in a block, in the photo's own pixels.
    #[inline]
    pub fn in_photo(&self, block: usize, [u, v]: [f32; 2]) -> [f64; 2] {
        let [left, top] = self.blocks[block].corner;
        let [x, y] = unturned(self.frame, [left as f64 + f64::from(u), top as f64 + f64::from(v)]);
        [x * self.photo_step, y * self.photo_step]
    }
}

#[inline]
fn unturned([cos, sin, x, y]: [f64; 4], [u, v]: [f64; 2]) -> [f64; 2] {
    [x + u * cos - v * sin, y + u * sin + v * cos]
}

/// Where in a block its look is sampled.
pub fn sample_spots(samples: usize, size: [usize; 2]) -> impl Iterator<Item = [f64; 2]> {
    (0..samples * samples).map(move |i| {
        [(i % samples, size[0]), (i / samples, size[1])]
            .map(|(step, side)| (step as f64 + 0.5) * side as f64 / samples as f64)
    })
}

/// The shift along an axis, from half of `most` up to it, under which the photo best matches
/// itself: a whole number of courses or of bricks.
fn pitch(light: &Plane<f32>, axis: usize, most: usize) -> usize {
    let alike = |shift: &usize| {
        let mut moved = [0; 2];
        moved[axis] = *shift;
        likeness(
            light,
            [0; 2],
            moved,
            [0, 1].map(|axis| light.size()[axis].saturating_sub(moved[axis]).max(1)),
        )
    };
    (most.div_ceil(2)..=most)
        .map(|shift| (alike(&shift), shift))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(most, |best| best.1)
}

fn usable_corners(usable: &Plane<bool>, [width, height]: [usize; 2]) -> Vec<[usize; 2]> {
    // How many usable pixels follow each one in its row.
    let mut runs = usable.map(usize::from);
    for y in 0..runs.height() {
        (1..runs.width()).rev().for_each(|x| runs[(x - 1, y)] *= runs[(x, y)] + 1);
    }
    let fits = |&(x, y): &(usize, usize)| {
        y + height <= runs.height() && (y..y + height).all(|y| runs[(x, y)] >= width)
    };
    runs.positions().filter(fits).map(Into::into).collect()
}

/// The corners at which the rows lie as they do at the middle one, so that any two blocks line up.
fn in_step(light: &Plane<f32>, corners: &[[usize; 2]], size: [usize; 2]) -> Vec<[usize; 2]> {
    let reference = corners[corners.len() / 2];
    let mut ranked: Vec<_> =
        corners.iter().map(|&corner| (likeness(light, reference, corner, size), corner)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen: Vec<(f32, [usize; 2])> = Vec::new();
    for (alike, corner) in ranked {
        let is_new = chosen.iter().all(|(_, other)| {
            other[0].abs_diff(corner[0]) > size[0] / 6 || other[1].abs_diff(corner[1]) > size[1] / 6
        });
        if chosen.len() == ALIGNED_BLOCKS || chosen.get(3).is_some_and(|good| alike < 0.7 * good.0) {
            break;
        }
        chosen.extend(is_new.then_some((alike, corner)));
    }
    chosen.into_iter().map(|(_, corner)| corner).collect()
}
