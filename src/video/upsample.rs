//! From the optimised result to the clip's resolution, by multi-scale joint bilateral upsampling of each frame.
//!
//! A pixel follows one copy for as long as a patch lasts, and then fades to the next. So its detail moves as the
//! clip's does, and cannot flicker between sources.

use super::footage::{Footage, each_frame};
use super::optimise::Canvas;
use crate::raster::bilateral::{Moments, fray};
use crate::raster::colour::{Colour, brightness, luma, mean_colour, to_byte, to_colour};
use crate::raster::filter::{Blend, blur};
use crate::raster::texels::squared_error;
use crate::raster::{Image, Plane};
use crate::voxels::{Xyz, plus};
use crate::{Job, Result};

/// The filter wraps round, so a frame's edges are repeated as far as it reaches.
const RIM: usize = 2;
/// Squared grey levels that count as a perfect fit.
const CLOSE: f32 = 60.0;

/// For each pixel, the column of cells whose copy fits it best during one slab.
pub type Owners = Plane<Option<[i32; 2]>>;

pub fn owners(canvas: &Canvas, footage: &Footage, slab: i32) -> Owners {
    let lattice = &canvas.lattice;
    let [columns, rows] =
        [0, 1].map(|axis| (0..lattice.size[axis]).map(|at| lattice.covering(axis, at)).collect::<Vec<_>>());
    let first = lattice.start([0, 0, slab])[2];
    Plane::from_fn(columns.len(), rows.len(), |x, y| {
        let covering = rows[y].iter().flat_map(|row| columns[x].iter().map(move |column| (*column, *row)));
        let misfits = covering.filter_map(|((i, dx), (j, dy))| {
            let offset = canvas.cells[[i, j, slab]].offset()?;
            let moments = (first..first + lattice.patch[2]).map(|z| [x as i32, y as i32, z]);
            let errors = moments
                .map(|at| squared_error(&[canvas.texels[at]], &[footage.texels[plus(at, offset)]]) as f32);
            let misfit = errors.sum::<f32>() / lattice.patch[2] as f32 + CLOSE;
            Some((misfit / (lattice.centrality(0, dx) * lattice.centrality(1, dy)), [i, j]))
        });
        misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, owner)| owner)
    })
}

fn moments(coarse: &Plane<Colour>, middle: f32) -> Moments {
    let read = |x: usize, y: usize| coarse.clamped(x as isize - RIM as isize, y as isize - RIM as isize);
    Moments::of(&Plane::from_fn(coarse.width() + 2 * RIM, coarse.height() + 2 * RIM, read), middle, 1)
}

/// The clip at each resolution, as the guide of the upsampling.
pub struct Guide<'a> {
    /// The finest first.
    levels: &'a [Vec<Image>],
    /// What the filter makes of each level from the one above. The rest of it is its detail layer.
    filtered: Vec<Vec<Plane<[u8; 3]>>>,
    middle: f32,
}

impl<'a> Guide<'a> {
    pub fn new(levels: &'a [Vec<Image>], job: &Job) -> Result<Self> {
        let middle = luma(mean_colour(&levels[levels.len() - 1][0]));
        let filter = |&(fine, coarse): &(&Image, &Image)| {
            let own = moments(&coarse.map(to_colour), middle);
            let filtered =
                |x, y| own.filtered(x + 2 * RIM, y + 2 * RIM, brightness(fine[(x, y)])).map(to_byte);
            Plane::from_fn(fine.width(), fine.height(), filtered)
        };
        let pairs = levels
            .windows(2)
            .map(|pair| each_frame(&pair[0].iter().zip(&pair[1]).collect::<Vec<_>>(), job, filter));
        Ok(Self { filtered: pairs.collect::<Result<_>>()?, levels, middle })
    }

    /// One frame, in which each pixel of the low resolution takes its detail from so far away.
    fn layer(&self, voted: &Plane<Colour>, mut offsets: Plane<Xyz>, z: i32) -> Plane<Colour> {
        let place = |level: usize, (x, y): (usize, usize), offset: Xyz| {
            let [x, y, z] = plus([x as i32, y as i32, z], offset);
            let [width, height] = self.levels[level][0].size();
            (z as usize, ((x.max(0) as usize).min(width - 1), (y.max(0) as usize).min(height - 1)))
        };
        let top = self.filtered.len();
        let copied = Plane::from_fn(voted.width(), voted.height(), |x, y| {
            let (frame, at) = place(top, (x, y), offsets[(x, y)]);
            to_colour(self.levels[top][frame][at])
        });
        // Averaging blurs, so the votes only set the slow part of each pixel's own source.
        let lacking = blur(&voted.zip(&copied, |due, own| due.plus(own, -1.0)), 0.8);
        let mut colours = copied.zip(&lacking, |own, more| own.plus(more, 1.0));
        for level in (0..top).rev() {
            let [width, height] = colours.size().map(|side| 2 * side);
            let doubled = |x: usize, y: usize, [dx, dy]: [i32; 2]| {
                let [u, v, later] =
                    offsets.clamped(x as isize / 2 + dx as isize, y as isize / 2 + dy as isize);
                [2 * u, 2 * v, later]
            };
            let ours = moments(&colours, self.middle);
            colours = Plane::from_fn(width, height, |x, y| {
                let guided = |offset: Xyz| {
                    let (frame, at) = place(level, (x, y), offset);
                    let guide = to_colour(self.levels[level][frame][at]);
                    let detail = guide.plus(self.filtered[level][frame][at].map(f32::from), -1.0);
                    ours.filtered(x + 2 * RIM, y + 2 * RIM, luma(guide)).plus(detail, 1.0)
                };
                // At a seam, the copies of the nearest parents are mixed: a hard edge would glitter as they move.
                let [dx, dy] = [x, y].map(|v| 2 * (v % 2) as i32 - 1);
                let own = doubled(x, y, [0, 0]);
                let colour = guided(own);
                let others = [doubled(x, y, [dx, 0]), doubled(x, y, [0, dy])]
                    .into_iter()
                    .filter(|&other| other != own);
                others.fold(colour, |sum, other| sum.plus(guided(other).plus(colour, -1.0), 0.3))
            });
            if level > 0 {
                offsets = Plane::from_fn(width, height, |x, y| doubled(x, y, fray(level, x, y)));
            }
        }
        colours
    }

    /// A frame of the result at the clip's resolution. `owners` holds those of each slab, or one for all.
    pub fn frame(&self, canvas: &Canvas, owners: &[Owners], z: i32) -> Plane<Colour> {
        let voted = canvas.texels.slice(2, z).map(to_colour);
        let mut layers: Vec<(Plane<Xyz>, f32)> = Vec::new();
        for (slab, moment) in canvas.lattice.covering(2, z) {
            // In a loop, the last slabs know the first frames by numbers past the end.
            let lap = canvas.lattice.start([0, 0, slab])[2] + moment - z;
            let offset = |[i, j]: [i32; 2]| Some(plus(canvas.cells[[i, j, slab]].offset()?, [0, 0, lap]));
            let offsets =
                owners[slab as usize % owners.len()].map(|owner| owner.and_then(offset).unwrap_or_default());
            layers.push((offsets, canvas.lattice.centrality(2, moment)));
        }
        let total: f32 = layers.iter().map(|(_, weight)| weight).sum();
        let weighted = layers.into_iter().map(|(offsets, weight)| {
            self.layer(&voted, offsets, z).map(|colour| colour.map(|value| value * weight / total))
        });
        weighted.reduce(|sum, more| sum.zip(&more, |a, b| a.plus(b, 1.0))).unwrap_or(voted)
    }
}
