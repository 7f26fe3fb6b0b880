//! A larger, longer clip that loops.
//!
//! The layout in space is chosen once, with patches that span the whole clip, so that a stone stays where it is.
//! Then each patch chooses its moments.

use rayon::prelude::*;

use super::footage::{Footage, digests, each_frame, pyramid};
use super::lattice::{Lattice, SIDE};
use super::optimise::{Canvas, Cell, Freedom};
use super::steady::steadied;
use super::upsample::{Guide, owners};
use crate::raster::Image;
use crate::raster::colour::to_pixel;
use crate::raster::hash::{self, Random};
use crate::raster::resample::fill_holes;
use crate::voxels::{Xyz, minus, plus};
use crate::{Error, Job, Result};

/// The clip is halved until its area is no more than a square of this side.
const WORKING_SIDE: usize = 80;
/// The narrowest that it may get: a few patches.
pub const NARROWEST: usize = 3 * SIDE as usize;
const SPACE_ROUNDS: usize = 8;
const TIME_ROUNDS: usize = 2;
/// Cells a side of the pieces that the layout starts from, and of those that jump in time together.
const PIECE: [i32; 2] = [3, 6];

/// The cell in the middle of the ragged piece that a cell belongs to.
fn piece_of([i, j, _]: Xyz, side: i32, seed: u64) -> [i32; 2] {
    let middles = (0..9).map(|n| [i / side + n % 3 - 1, j / side + n / 3 - 1]).map(|piece| {
        let mut luck = Random::new(hash::at(seed, piece[0].into(), piece[1].into()));
        piece.map(|v| v * side + luck.below(side as usize) as i32)
    });
    middles.min_by_key(|[u, v]| (u - i).pow(2) + (v - j).pow(2)).unwrap_or_default()
}

/// Where each column of cells copies from, with the footage that it was chosen on. `levels` holds digests, the finest first.
fn lay_out(levels: &[Vec<Image>], size: [usize; 2], seed: u64, job: &Job) -> Result<(Canvas, Footage)> {
    let mut made: Option<(Canvas, Footage)> = None;
    for (halvings, frames) in levels.iter().enumerate().rev() {
        let depth = frames.len() as i32;
        let footage = Footage::new(frames, depth, job)?;
        if footage.starts.is_empty() {
            continue;
        }
        let [width, height] = size.map(|side| side.div_ceil(1 << halvings) as i32);
        let mut canvas =
            Canvas::blank(Lattice::new([width, height, depth], depth, false), |lattice, cell| {
                let [i, j] = piece_of(cell, PIECE[0], seed);
                let middle = lattice.start([
                    i.clamp(0, lattice.cells()[0] - 1),
                    j.clamp(0, lattice.cells()[1] - 1),
                    0,
                ]);
                let luck = hash::at(!seed, i.into(), j.into()) as usize;
                let offset = minus(footage.starts[luck % footage.starts.len()], middle);
                if footage.allows(plus(lattice.start(cell), offset)) {
                    Cell::Copies(offset, 1.0)
                } else {
                    Cell::Open
                }
            });
        if let Some((coarser, _)) = &made {
            canvas.inherit(coarser, &footage);
        }
        if canvas.cells.data().iter().all(|cell| cell.offset().is_none()) {
            canvas.cells[[0; 3]] = Cell::Copies(footage.starts[0], 1.0);
        }
        canvas.optimise(&footage, Freedom::Anywhere, SPACE_ROUNDS, seed, job)?;
        made = Some((canvas, footage));
    }
    made.ok_or_else(|| {
        Error::invalid("it has no opaque area large enough to grow from", "Choose another part of it")
    })
}

/// The clip's own layout.
fn keep_layout(frames: &[Image], job: &Job) -> Result<(Canvas, Footage)> {
    let footage = Footage::new(&frames[..1], 1, job)?;
    let mut canvas =
        Canvas::blank(Lattice::new(footage.texels.size(), 1, false), |_, _| Cell::Copies([0; 3], 1.0));
    canvas.texels = footage.texels.clone();
    Ok((canvas, footage))
}

/// The frame at which a slab starts to copy. Each piece plays long runs of the clip, and jumps at moments of its own,
/// so that no frame has a jump everywhere.
fn first_frame(lattice: &Lattice, cell: Xyz, frames: i32, seed: u64) -> i32 {
    let [i, j] = piece_of(cell, PIECE[1], !seed);
    let luck = hash::at(seed, i.into(), j.into());
    let slabs = lattice.cells()[2];
    let room = frames - lattice.patch[2];
    let longest = room / (lattice.patch[2] / 2).max(1) + 1;
    let runs = (slabs + longest - 1) / longest;
    let turn = (luck % slabs as u64) as i32;
    let run = (cell[2] + turn) % slabs * runs / slabs;
    let start = |number: i32| lattice.start([0, 0, (number - turn).rem_euclid(slabs)])[2];
    let [first, next] = [run, run + 1].map(|run| (run * slabs + runs - 1) / runs);
    let since = |start_frame: i32| (start_frame - start(first)).rem_euclid(lattice.size[2]);
    let spare = room - since(start(next - 1));
    since(lattice.start(cell)[2]) + Random::new(luck ^ run as u64).below(spare as usize + 1) as i32
}

/// Where `size` fits within the clip, its middle is kept as it is and only made to loop.
pub fn grow(frames: &[Image], size: [usize; 2], length: usize, seed: u64, job: &Job) -> Result<Vec<Image>> {
    let whole = frames[0].size();
    let fits = size[0] <= whole[0] && size[1] <= whole[1];
    let [width, height] = if fits { size } else { whole };
    let can_halve = |n: &usize| width.min(height) >> (n + 1) >= NARROWEST;
    let halvings =
        (0..16).take_while(|n| can_halve(n) && (width * height) >> (2 * n) > WORKING_SIDE.pow(2)).count();
    let unit = 1 << halvings;
    let used =
        [width, height].map(|side| if fits { side.next_multiple_of(unit) } else { side / unit * unit });
    let [left, top] = [(whole[0] - width) / 2, (whole[1] - height) / 2];
    let prepared = each_frame(frames, job, |frame| {
        let mut part =
            Image::from_fn(used[0], used[1], |x, y| frame.clamped((left + x) as isize, (top + y) as isize));
        fill_holes(&mut part);
        part
    })?;
    let levels = pyramid(steadied(prepared, job)?, halvings + usize::from(can_halve(&halvings)), job)?;
    job.step(1, 10)?;

    let working = size.map(|side| side.div_ceil(unit));
    let (layout, chosen_on) = if fits {
        keep_layout(&levels[halvings], job)
    } else {
        lay_out(&digests(&levels, job)?[halvings..], working, seed, job)
    }?;
    let owners = [owners(&layout, &chosen_on, 0)];
    job.step(3, 10)?;

    let depth = (SIDE as usize).min(frames.len() / 2).min(length) as i32;
    let footage = Footage::new(&levels[halvings], depth, job)?;
    let lattice = Lattice::new([working[0] as i32, working[1] as i32, length as i32], depth, true);
    let mut canvas = Canvas::blank(lattice, |lattice, cell| {
        let [dx, dy, _] = layout.cells[[cell[0], cell[1], 0]].offset().unwrap_or_default();
        Cell::Copies(
            [dx, dy, first_frame(lattice, cell, frames.len() as i32, seed) - lattice.start(cell)[2]],
            1.0,
        )
    });
    canvas.optimise(&footage, Freedom::InTime, TIME_ROUNDS, seed, job)?;
    job.step(5, 10)?;

    let guide = Guide::new(&levels[..=halvings], job)?;
    let progress = job.counter(0.6, length);
    let frame = |z| {
        progress().map(|()| {
            guide.frame(&canvas, &owners, z).crop(0, 0, size[0], size[1]).map(|own| to_pixel(own, 255))
        })
    };
    (0..length as i32).into_par_iter().map(frame).collect()
}
