//! Completing a masked part of a clip from the rest (Wexler et al. 2007).
//!
//! A mask that stays put is filled from fixed spots at the same moments, so the filling moves as the camera and
//! the light do. Behind one that moves, any moment may serve, and the same spot is preferred.

use rayon::prelude::*;

use super::footage::{Footage, digests, each_frame, pyramid};
use super::lattice::{Lattice, SIDE};
use super::optimise::{Canvas, Cell, Freedom, Trust};
use super::upsample::{Guide, Owners, owners};
use crate::raster::colour::{Colour, to_colour, to_pixel};
use crate::raster::filter::{Blend, blur};
use crate::raster::resample::fill_holes;
use crate::raster::texels::Histogram;
use crate::raster::{Image, Plane};
use crate::voxels::Voxels;
use crate::{Error, Job, Result};

/// The clip is halved until a frame's hole is no larger than a square of this side.
const WORKING_SIDE: usize = 48;
/// The optimisation starts where the hole is no larger than this.
const FIRST_SIDE: usize = 2 * SIDE as usize;
/// The least that is searched around the hole, in pixels.
const SURROUNDINGS: usize = 64;
const ROUNDS: usize = 6;
/// Pixels over which the filling takes on the tone of its rim.
const FEATHER: f32 = 2.0;

/// The top left corner and the size of the mask's bounds, with its surroundings.
fn searched(masks: &[Plane<bool>], hole_side: usize) -> [[usize; 2]; 2] {
    let set =
        || masks.iter().flat_map(|mask| mask.positions().filter(|&at| mask[at])).map(<[usize; 2]>::from);
    let [first, last] = set().fold([[usize::MAX; 2], [0; 2]], |[first, last], at| {
        [[0, 1].map(|axis| first[axis].min(at[axis])), [0, 1].map(|axis| last[axis].max(at[axis]))]
    });
    let margin = SURROUNDINGS.max(3 * hole_side / 2);
    let corner = first.map(|v| v.saturating_sub(margin));
    [corner, [0, 1].map(|axis| (last[axis] + 1 + margin).min(masks[0].size()[axis]) - corner[axis])]
}

/// Whatever is not opaque in `frames` is to be filled.
fn canvas_for(frames: &[Image], footage: &Footage, depth: i32) -> Canvas {
    let trust = |frame: &Image| frame.map(|pixel| if pixel[3] == 255 { Trust::Real } else { Trust::Blank });
    let trust = Voxels::from_slices(&frames.iter().map(trust).collect::<Vec<_>>());
    let cell =
        |lattice: &Lattice, cell| if footage.allows(lattice.start(cell)) { Cell::Idle } else { Cell::Open };
    Canvas {
        texels: footage.texels.clone(),
        trust,
        ..Canvas::blank(Lattice::new(footage.texels.size(), depth, false), cell)
    }
}

/// Optimises from the coarsest level that has a whole patch to offer, down to `working` or else the first that has.
fn complete(
    levels: &[Vec<Image>],
    working: usize,
    is_still: bool,
    seed: u64,
    job: &Job,
) -> Result<(usize, Canvas, Vec<Owners>)> {
    let length = levels[0].len() as i32;
    let digests = is_still.then(|| digests(levels, job)).transpose()?;
    let mut coarser = None;
    for (level, all) in levels.iter().enumerate().rev() {
        job.step(levels.len() - level, 2 * levels.len())?;
        let frames = digests.as_ref().map_or(all, |digests| &digests[level]);
        let depth = if is_still { frames.len() as i32 } else { (length / 4).clamp(1, SIDE) };
        let footage = Footage::new(frames, depth, job)?;
        if footage.starts.is_empty() {
            continue;
        }
        let mut canvas = canvas_for(frames, &footage, depth);
        if let Some(coarser) = &coarser {
            canvas.inherit(coarser, &footage);
        }
        canvas.optimise(&footage, Freedom::Anywhere, ROUNDS, seed, job)?;
        if level > working {
            coarser = Some(canvas);
            continue;
        }
        let slabs = (0..canvas.cells.size()[2]).into_par_iter();
        let owners = slabs.map(|slab| owners(&canvas, &footage, slab)).collect();
        if is_still {
            let footage = Footage::new(all, 1, job)?;
            canvas = Canvas { cells: canvas.cells, ..canvas_for(all, &footage, length) };
            canvas.vote(&footage, &Histogram::default(), job)?;
        }
        return Ok((level, canvas, owners));
    }
    let cause = format!("it leaves no {SIDE}x{SIDE} pixels in the clear for long enough to copy from");
    Err(Error::invalid(cause, "Mask less. White is what gets filled"))
}

/// What the filling must gain to meet the real pixels around it.
fn rim_error(filling: &Plane<Colour>, real: &Image) -> Plane<Colour> {
    let errors = Plane::from_fn(real.width(), real.height(), |x, y| {
        let [r, g, b] = to_colour(real[(x, y)]).plus(filling[(x, y)], -1.0);
        if real[(x, y)][3] == 255 { [r, g, b, 1.0] } else { [0.0; 4] }
    });
    blur(&errors, FEATHER).map(|[r, g, b, real]| [r, g, b].map(|sum| sum / (real + 0.1)))
}

/// `masks` holds one for each frame, or one for all. Some pixel of them must be set.
pub fn fill(frames: &[Image], masks: &[Plane<bool>], seed: u64, job: &Job) -> Result<Vec<Image>> {
    let mask_of = |z: usize| &masks[z % masks.len()];
    let areas = masks.iter().map(|mask| mask.data().iter().filter(|&&set| set).count());
    let mut areas: Vec<_> = areas.filter(|&area| area > 0).collect();
    areas.sort_unstable();
    let hole_side = areas[areas.len() / 2].isqrt();
    let [[left, top], [width, height]] = searched(masks, hole_side);
    let halvings = |side: usize| {
        (0..16)
            .take_while(|n| hole_side >> n > side && width.min(height) >> (n + 1) >= 3 * SIDE as usize)
            .count()
    };
    let numbers: Vec<_> = (0..frames.len()).collect();
    // What the mask hides is wiped first, so that no trace of it can come through.
    let wiped = each_frame(&numbers, job, |&z| {
        let hidden = mask_of(z).crop(left, top, width, height);
        let mut part = frames[z]
            .crop(left, top, width, height)
            .zip(&hidden, |pixel, is_hidden| if is_hidden { [0; 4] } else { pixel });
        fill_holes(&mut part);
        part
    })?;
    let is_alike = |frame: &Image| frame.data().iter().zip(wiped[0].data()).all(|(a, b)| a[3] == b[3]);
    let is_still = wiped.iter().all(is_alike);
    let levels = pyramid(wiped, halvings(FIRST_SIDE), job)?;
    let (working, canvas, owners) = complete(&levels, halvings(WORKING_SIDE), is_still, seed, job)?;

    let guide = Guide::new(&levels[..=working], job)?;
    let progress = job.counter(0.5, frames.len());
    let mend = |z: usize| {
        progress()?;
        let filling = guide.frame(&canvas, &owners, z as i32);
        let error = rim_error(&filling, &levels[0][z]);
        let mut frame = frames[z].clone();
        for (x, y) in error.positions().filter(|(x, y)| mask_of(z)[(left + x, top + y)]) {
            frame[(left + x, top + y)] = to_pixel(filling[(x, y)].plus(error[(x, y)], 1.0), 255);
        }
        Ok(frame)
    };
    numbers.into_par_iter().map(mend).collect()
}
