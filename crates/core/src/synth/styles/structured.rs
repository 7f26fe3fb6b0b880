//! The structured style: an endless quilt, turned to follow the rows, lends each level its octave.

use std::sync::OnceLock;

use multiversion::multiversion;
use wide::{f32x4, f32x8};

use super::canvas::Canvas;
use super::quilt::{Quilt, normalised, sample_spots};
use super::rows::{Directions, PhotoRows};
use crate::geo::Window;
use crate::raster::bands::{self, Field, UNIT};
use crate::raster::colour::{Colour, luma};
use crate::raster::{Plane, hash, resample};
use crate::synth::base_layer::BaseLayer;
use crate::synth::memo::Memo;
use crate::synth::photos::{Lens, Pyramid, Surface};
use crate::{Job, Result};

/// Imagery this soft lacks its own finest octave, which level 1 then takes from the quilt as well.
const SOFT: f32 = 0.45;
/// How much the imagery counts against the overlaps, where it shows the rows and where it does not.
const IMAGERY_WEIGHTS: (f32, f32) = (12.0, 0.3);
/// The most that luck raises a block's cost.
const LUCK: f32 = 0.25;

fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = f32x8::splat(0.0);
    for (&a, &b) in a.iter().zip(b) {
        let apart = f32x8::from(a) - f32x8::from(b);
        sums += apart * apart;
    }
    sums.to_array().into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| (a - b) * (a - b))).sum()
}

/// Choices that are remembered.
const REMEMBERED: usize = 1 << 18;

/// The block chosen for each seed, direction, quilt and cell, shared by the metatiles of all levels.
type Choices = Memo<(u64, u64, bool, [i64; 2]), usize, REMEMBERED>;

/// A class's quilts: one whose rows line up by themselves, and one whose rows the imagery places.
#[derive(Default)]
pub struct Quilts {
    aligned: OnceLock<Option<Quilt>>,
    guided: OnceLock<Option<Quilt>>,
    choices: Choices,
    directions: Directions,
}

/// The quilt in one direction.
struct OrientedQuilt<'a> {
    base_layer: &'a BaseLayer,
    quilt: &'a Quilt,
    angle: f64,
    sin_cos: (f64, f64),
    /// How far one pixel to the right, and one down, move in the photo.
    steps: [[f64; 2]; 2],
    chosen: &'a Choices,
    /// The cell last asked about, and the blocks at it, left of it, above it, and left of that.
    recent: ([i64; 2], [usize; 4]),
}

impl<'a> OrientedQuilt<'a> {
    fn new(base_layer: &'a BaseLayer, quilt: &'a Quilt, chosen: &'a Choices, angle: f64, step: f64) -> Self {
        let (sin, cos) = libm::sincos(angle);
        let (start, pace) = (quilt.in_photo(0, [0.0; 2]), step / quilt.imagery_step);
        let moved = |u: f64, v: f64| {
            let [x, y] = quilt.in_photo(0, [u as f32, v as f32]);
            [(x - start[0]) * pace, (y - start[1]) * pace]
        };
        let steps = [moved(cos, -sin), moved(sin, cos)];
        Self { base_layer, quilt, angle, sin_cos: (sin, cos), steps, chosen, recent: ([i64::MAX; 2], [0; 4]) }
    }

    fn block(&self, cell: [i64; 2]) -> Result<usize> {
        let key = (self.base_layer.seed, self.angle.to_bits(), self.quilt.guided, cell);
        self.chosen.try_get(key, || self.choose(cell))
    }

    /// Blocks are chosen in four interleaved passes, so each looks two blocks away at most.
    fn choose(&self, [i, j]: [i64; 2]) -> Result<usize> {
        let beside = if i % 2 == 0 { None } else { Some([self.block([i - 1, j])?, self.block([i + 1, j])?]) };
        let stacked =
            if j % 2 == 0 { None } else { Some([self.block([i, j - 1])?, self.block([i, j + 1])?]) };
        let (quilt, (sin, cos)) = (self.quilt, self.sin_cos);
        let in_imagery = |[u, v]: [f64; 2]| {
            let [u, v] = [(i * quilt.pitch[0] as i64) as f64 + u, (j * quilt.pitch[1] as i64) as f64 + v]
                .map(|v| v * quilt.imagery_step);
            [u * cos - v * sin, u * sin + v * cos]
        };
        let spots: Vec<_> = sample_spots(quilt.samples, quilt.size()).map(in_imagery).collect();
        let window = Window::around(spots.iter().copied()).grown(1);
        let colours = self.base_layer.colours(window)?;
        let seen = spots.iter().map(|[x, y]| {
            luma(resample::bilinear(&colours, (x - window.x as f64) as f32, (y - window.y as f64) as f32))
        });
        let seen = normalised(seen.collect());
        let weight = if quilt.guided { IMAGERY_WEIGHTS.0 } else { IMAGERY_WEIGHTS.1 } / seen.len() as f32;
        let luck = hash::at(self.base_layer.seed, i, j);
        let cost = |index: usize| {
            let unlike = squared_distance(&quilt.blocks[index].look, &seen);
            let joins = |axis: usize, pair: Option<[usize; 2]>| {
                pair.map_or(0.0, |[before, after]| {
                    quilt.mismatch(axis, before, index) + quilt.mismatch(axis, index, after)
                })
            };
            (1.0 + weight * unlike + joins(0, beside) + joins(1, stacked))
                * (1.0 + LUCK * hash::unit(hash::scramble(luck ^ index as u64)))
        };
        let costs = (0..quilt.blocks.len()).map(|index| (cost(index), index));
        Ok(costs.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1))
    }

    /// The cell whose block covers a point of the imagery, and that point in the photo.
    #[inline(always)]
    fn locate(&mut self, [x, y]: [f64; 2]) -> Result<([i64; 2], [f64; 2])> {
        let (quilt, (sin, cos)) = (self.quilt, self.sin_cos);
        let split = |along: f64, axis: usize| {
            let cells = along / (quilt.imagery_step * quilt.pitch[axis] as f64);
            let cell = cells as i64 - i64::from(cells < 0.0);
            (cell, (cells - cell as f64) as f32 * quilt.pitch[axis] as f32)
        };
        let ((i, u), (j, v)) = (split(x * cos + y * sin, 0), split(y * cos - x * sin, 1));
        if self.recent.0 != [i, j] {
            let block = |left: i64, up: i64| self.block([i - left, j - up]);
            self.recent = ([i, j], [block(0, 0)?, block(1, 0)?, block(0, 1)?, block(1, 1)?]);
        }
        let ([own, left, above, diagonal], overlap) = (self.recent.1, quilt.overlap as f32);
        let (far_u, far_v) = (u + quilt.pitch[0] as f32, v + quilt.pitch[1] as f32);
        // A block lies over those left of it and above it, up to its cuts.
        let past = |axis, before, block, depth: f32, along| {
            depth >= overlap || depth >= quilt.cut(axis, before, block, along)
        };
        let (back, block, at) = if past(0, left, own, u, v) && past(1, above, own, v, u) {
            ([0, 0], own, [u, v])
        } else if u < overlap && past(1, diagonal, left, v, far_u) {
            ([1, 0], left, [far_u, v])
        } else if past(0, diagonal, above, u, far_v) {
            ([0, 1], above, [u, far_v])
        } else {
            ([1, 1], diagonal, [far_u, far_v])
        };
        Ok(([i - back[0], j - back[1]], quilt.in_photo(block, at)))
    }
}

/// For each imagery pixel of a window: the direction of a class's rows, and whether the imagery places them.
/// The direction is the one given, else that of the pixel's face, else the photo's own.
fn courses(
    base_layer: &BaseLayer,
    surface: &Surface,
    footprint: Window,
    quilts: &Quilts,
    aligned: &Quilt,
) -> Result<Plane<(f64, bool)>> {
    let given = surface.direction.map(|degrees| f64::from(degrees.to_radians()));
    let period = quilts.guided.get().and_then(|guided| Some(guided.as_ref()?.period));
    if let (Some(angle), None) = (given, period) {
        let [width, height] = footprint.size();
        return Ok(Plane::new(width, height, (angle, false)));
    }
    let photo = PhotoRows { degrees: aligned.angle.to_degrees() as f32, period };
    Ok(quilts.directions.over(base_layer, footprint, surface.class, photo)?.map(|found| {
        let angle = given.or(found.map(|found| f64::from(found.degrees).to_radians()));
        (angle.unwrap_or(aligned.angle), period.is_some() && found.is_some_and(|found| found.is_shown))
    }))
}

#[multiversion(targets("x86_64+avx2"))]
pub fn paint(
    base_layer: &BaseLayer,
    surface: &Surface,
    pyramid: &Pyramid,
    quilts: &Quilts,
    canvas: &mut Canvas,
    job: &Job,
) -> Result<()> {
    let class = surface.class;
    if !canvas.materials.data().contains(&class) {
        return Ok(());
    }
    let Some((plan, true)) = pyramid.serving(canvas.level, job)? else { return Ok(()) };
    let keyframe = plan.keyframes[0];
    let chain = &*pyramid.chain(keyframe, job)?;
    let Some(aligned) = quilts.aligned.get_or_init(|| Quilt::new(chain, None)) else { return Ok(()) };
    let guided = quilts.guided.get_or_init(|| Quilt::new(chain, Some(base_layer.sensor.softness))).as_ref();
    let (footprint, lens) = (canvas.footprint(), Lens::new(chain, canvas.level));
    let courses = courses(base_layer, surface, footprint, quilts, aligned)?;
    let (mut oriented, mut current) = (Vec::<OrientedQuilt>::new(), 0);
    let mut quilted = canvas.blank();
    // The layout is worked out for 2x2 pixels at a time.
    for y in (0..quilted.height()).step_by(2) {
        for x in (0..quilted.width()).step_by(2) {
            let under = |axis: usize, v: usize, start: i64| {
                (((canvas.corner[axis] + v as i64) >> canvas.level) - start) as usize
            };
            let (angle, shown) = courses[(under(0, x, footprint.x), under(1, y, footprint.y))];
            let is_ours = |layout: &OrientedQuilt| {
                (layout.angle.to_bits(), layout.quilt.guided) == (angle.to_bits(), shown)
            };
            if !oriented.get(current).is_some_and(is_ours) {
                current = oriented.iter().position(is_ours).unwrap_or_else(|| {
                    let quilt = guided.filter(|_| shown).unwrap_or(aligned);
                    oriented.push(OrientedQuilt::new(
                        base_layer,
                        quilt,
                        &quilts.choices,
                        angle,
                        canvas.step(),
                    ));
                    oriented.len() - 1
                });
            }
            let ([i, j], first) = oriented[current].locate(canvas.in_imagery(x, y))?;
            let ([right, down], patch) = (oriented[current].steps, hash::at(angle.to_bits(), i, j));
            let moved = |from: [f64; 2], by: [f64; 2]| [from[0] + by[0], from[1] + by[1]];
            for (y, left) in [(y, first), (y + 1, moved(first, down))] {
                let sources = [left, moved(left, right)];
                quilted.row_mut(y)[x..x + 2]
                    .copy_from_slice(&[lens.fixed(sources[0]), lens.fixed(sources[1])]);
                for (x, source) in [(x, sources[0]), (x + 1, sources[1])] {
                    if canvas.materials[(x, y)] == class {
                        canvas.set_origin((x, y), chain.info.origin(class, keyframe, source, patch));
                    }
                }
            }
        }
    }
    let octaves = if canvas.level == 1 && base_layer.sensor.softness >= SOFT { 2 } else { 1 };
    lend_octaves(quilted, octaves, surface, canvas);
    Ok(())
}

/// Adds the quilt's finest octaves to a class's pixels. Their brightness takes on the imagery's hue,
/// and of the photo's own hues, half is kept.
#[inline(always)]
fn lend_octaves(mut quilted: Field, octaves: u32, surface: &Surface, canvas: &mut Canvas) {
    let (class, strength) = (surface.class, surface.detail);
    let (theirs, ours) = (bands::shrink(&quilted), bands::shrink(canvas.pixels));
    bands::keep_finest(&mut quilted, octaves);
    let colour = |[r, g, b, _]: bands::Fixed| [f32::from(r), f32::from(g), f32::from(b)];
    let lanes = |[r, g, b]: Colour| f32x4::from([r, g, b, 0.0]);
    let tone = |pixel| (luma(colour(pixel)) + 16.0 * UNIT).max(8.0 * UNIT);
    let hue = |pixel| (lanes(colour(pixel)) + 16.0 * UNIT) / tone(pixel);
    for y in 0..ours.height() {
        for (x, (&ours, &theirs)) in ours.row(y).iter().zip(theirs.row(y)).enumerate() {
            let gain = strength * (tone(ours) / tone(theirs)).min(1.3);
            let tint = hue(ours) - hue(theirs) * 0.5;
            for at in [(2 * x, 2 * y), (2 * x + 1, 2 * y), (2 * x, 2 * y + 1), (2 * x + 1, 2 * y + 1)] {
                if canvas.materials[at] == class {
                    let detail = colour(quilted[at]);
                    let change =
                        ((tint * luma(detail) + lanes(detail) * 0.5) * gain).fast_round_int().to_array();
                    for (channel, change) in canvas.pixels[at][..3].iter_mut().zip(change) {
                        *channel += change as i16;
                    }
                }
            }
        }
    }
}
