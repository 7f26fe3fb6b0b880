//! Detail-aware texture optimisation in space and time.
//!
//! As for a photo, each round finds the clip's nearest patch for each of the result's, and then averages them.

use rayon::prelude::*;

use super::footage::Footage;
use super::lattice::{Lattice, STRIDE};
use crate::raster::Plane;
use crate::raster::colour::to_byte;
use crate::raster::filter::Blend;
use crate::raster::hash::{self, Random};
use crate::raster::texels::{Histogram, Texel, squared_error};
use crate::voxels::{FACES, Voxels, Xyz, count, minus, plus, positions};
use crate::{Job, Result};

/// Random patches tried in each search.
const TRIES: usize = 48;
/// A patch that goes on with a neighbour in time costs so much less, or the picture would swim.
const STEADY: f32 = 0.75;
/// What each use of a spot beyond its share adds to its cost, or a few smooth ones would take over.
const WEAR: f32 = 0.15;

/// What is known of a voxel of the result. Its number is its weight in a search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Trust {
    Blank = 0,
    Guessed = 1,
    Real = 3,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Cell {
    /// Its patch is all real.
    Idle,
    Open,
    /// From its patch to the one that it copies, and the weight of its votes.
    Copies(Xyz, f32),
}

impl Cell {
    pub fn offset(self) -> Option<Xyz> {
        if let Self::Copies(offset, _) = self { Some(offset) } else { None }
    }
}

/// Which patches a cell may change to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Freedom {
    Anywhere,
    /// Those at the same spot at other moments, so that what is still stays still.
    InTime,
}

/// A result in the making.
pub struct Canvas {
    pub lattice: Lattice,
    pub cells: Voxels<Cell>,
    pub texels: Voxels<Texel>,
    pub trust: Voxels<Trust>,
}

impl Canvas {
    /// With nothing real in it.
    pub fn blank(lattice: Lattice, cell: impl Fn(&Lattice, Xyz) -> Cell + Sync) -> Self {
        let cells = Voxels::from_fn(lattice.cells(), |at| cell(&lattice, at));
        Self {
            cells,
            texels: Voxels::new(lattice.size, [0; 4]),
            trust: Voxels::new(lattice.size, Trust::Blank),
            lattice,
        }
    }

    /// The rows of a cell's patch: each one's place in the patch, and where it starts in the result.
    pub fn rows(&self, cell: Xyz) -> impl Iterator<Item = (Xyz, Xyz)> + use<> {
        let [_, height, depth] = self.lattice.patch;
        let [x, y, z] = self.lattice.start(cell);
        let frames = self.lattice.size[2];
        positions([1, height, depth]).map(move |place| (place, [x, y + place[1], (z + place[2]) % frames]))
    }

    /// Lets each cell that has work go on with the copies of the same result at half the resolution.
    pub fn inherit(&mut self, coarser: &Self, footage: &Footage) {
        self.cells = Voxels::from_fn(self.cells.size(), |cell| {
            let [x, y, z] = self.lattice.start(cell);
            let above = coarser.cells[coarser.lattice.nearest([(x - STRIDE) / 2, (y - STRIDE) / 2, z])];
            let offset = above.offset().map(|[dx, dy, dz]| [2 * dx, 2 * dy, dz]);
            match offset.filter(|&offset| footage.allows(plus([x, y, z], offset))) {
                _ if self.cells[cell] == Cell::Idle => Cell::Idle,
                Some(offset) => Cell::Copies(offset, 1.0),
                None => Cell::Open,
            }
        });
    }

    fn vote_frame(&self, footage: &Footage, excess: &Histogram, z: i32) -> Plane<[f32; 5]> {
        let Lattice { size, patch, .. } = self.lattice;
        let [across, down, _] = self.cells.size();
        let mut sums = Plane::new(size[0] as usize, size[1] as usize, [0.0; 5]);
        for (slab, moment) in self.lattice.covering(2, z) {
            for cell in positions([across, down, 1]).map(|[i, j, _]| [i, j, slab]) {
                let Cell::Copies(offset, weight) = self.cells[cell] else { continue };
                let start = self.lattice.start(cell);
                let weight = weight * self.lattice.centrality(2, moment);
                for dy in 0..patch[1] {
                    let theirs =
                        footage.texels.run(plus(plus(start, offset), [0, dy, moment]), patch[0] as usize);
                    let ours = &mut sums.row_mut((start[1] + dy) as usize)[start[0] as usize..];
                    for ((sum, &texel), dx) in ours.iter_mut().zip(theirs).zip(0..) {
                        let [r, g, b, detail] = texel.map(f32::from);
                        let centrality = self.lattice.centrality(0, dx) * self.lattice.centrality(1, dy);
                        *sum = sum.plus([r, g, b, detail, 1.0], weight * centrality / excess.discount(texel));
                    }
                }
            }
        }
        sums
    }

    /// Sets each voxel that is not real to the mean of the copies over it.
    pub fn vote(&mut self, footage: &Footage, excess: &Histogram, job: &Job) -> Result<()> {
        let mean = |[r, g, b, detail, total]: [f32; 5]| {
            (total > 0.0).then(|| [r, g, b, detail].map(|sum| to_byte(sum / total)))
        };
        let frame = |z| job.check().map(|()| self.vote_frame(footage, excess, z).map(mean));
        let frames: Vec<_> = (0..self.lattice.size[2]).into_par_iter().map(frame).collect::<Result<_>>()?;
        let own = self.texels.data_mut().iter_mut().zip(self.trust.data_mut());
        for ((texel, trust), vote) in own.zip(frames.iter().flat_map(Plane::data)) {
            if let Some(vote) = vote.filter(|_| *trust != Trust::Real) {
                *texel = vote;
                *trust = Trust::Guessed;
            }
        }
        Ok(())
    }

    /// How far over its share each part of the clip is copied.
    fn wear(&self, footage: &Footage) -> Voxels<f32> {
        let copies = || {
            positions(self.cells.size())
                .filter_map(|cell| Some(plus(self.lattice.start(cell), self.cells[cell].offset()?)))
        };
        let mut wear = Voxels::new(footage.texels.size().map(|side| side / STRIDE + 1), 0.0);
        let parts = footage.starts.iter().filter(|start| start.iter().all(|v| v % STRIDE == 0)).count();
        let share = (parts as f32 / copies().count().max(1) as f32).min(1.0);
        copies().for_each(|start| wear[start.map(|v| v / STRIDE)] += share);
        wear
    }

    fn search(
        &self,
        cell: Xyz,
        footage: &Footage,
        wear: &Voxels<f32>,
        freedom: Freedom,
        luck: &mut Random,
    ) -> Cell {
        let own = self.cells[cell];
        if own == Cell::Idle || footage.starts.is_empty() {
            return own;
        }
        let width = self.lattice.patch[0] as usize;
        let rows: Vec<_> = self
            .rows(cell)
            .map(|(place, at)| (place, self.texels.run(at, width), self.trust.run(at, width)))
            .collect();
        let known: usize = rows.iter().flat_map(|(.., trust)| *trust).map(|&trust| trust as usize).sum();
        if known == 0 {
            return own;
        }
        let start = self.lattice.start(cell);
        let [slabs, frames] = [self.cells.size()[2], self.lattice.size[2]];
        let beside = FACES.map(|step| {
            let [i, j, slab] = plus(cell, step);
            // Round the loop, the same copy lies a whole length further off.
            let [dx, dy, dz] = self.cells.get([i, j, slab.rem_euclid(slabs)])?.offset()?;
            Some([dx, dy, dz - slab.div_euclid(slabs) * frames])
        });
        let handicap = |offset: Xyz| {
            let steadiness =
                [beside[2], beside[5]].map(|other| if other == Some(offset) { STEADY } else { 1.0 });
            let is_same_spot = freedom == Freedom::Anywhere && offset[..2] == [0, 0] && offset[2] != 0;
            let wear = if is_same_spot {
                STEADY
            } else {
                1.0 + WEAR * wear[plus(start, offset).map(|v| v / STRIDE)]
            };
            steadiness[0] * steadiness[1] * wear
        };
        // `None` as soon as it cannot beat `best`.
        let cost = |offset: Xyz, best: f32| {
            let handicap = handicap(offset);
            let limit = ((best / handicap - 1.0) * known as f32) as u32;
            let error = rows.iter().try_fold(0, |sum, &(place, ours, trust)| {
                let theirs = footage.texels.run(plus(plus(start, offset), place), width);
                Some(sum + row_error(ours, theirs, trust)).filter(|&sum| sum < limit)
            });
            Some((error? as f32 / known as f32 + 1.0) * handicap)
        };
        let best = |offsets: Vec<Xyz>| {
            let allowed = offsets.into_iter().filter(|&offset| footage.allows(plus(start, offset)));
            allowed.fold(None, |best: Option<(Xyz, f32)>, offset| {
                cost(offset, best.map_or(f32::MAX, |(_, cost)| cost)).map(|cost| (offset, cost)).or(best)
            })
        };
        let mut anywhere = || minus(footage.starts[luck.below(footage.starts.len())], start);
        let mut offsets: Vec<_> = own.offset().into_iter().chain(beside.into_iter().flatten()).collect();
        let found = if let (Freedom::InTime, Some([dx, dy, _])) = (freedom, own.offset()) {
            offsets.extend((0..TRIES / 4).map(|_| anywhere()));
            best(offsets.into_iter().map(|[.., dz]| [dx, dy, dz]).collect())
        } else {
            offsets.extend((0..TRIES).map(|_| anywhere()));
            offsets.extend((0..TRIES / 4).map(|_| [0, 0, anywhere()[2]]));
            best(offsets).and_then(|(rough, _)| {
                best(
                    [rough]
                        .into_iter()
                        .chain(positions([3; 3]).map(|step| plus(rough, step.map(|v| v - 1))))
                        .collect(),
                )
            })
        };
        // The robust weight of Kwatra et al.
        found.map_or(own, |(offset, cost)| Cell::Copies(offset, cost.powf(-0.6)))
    }

    /// So many rounds, and as many more as it takes to work in from the real voxels to every open cell.
    pub fn optimise(
        &mut self,
        footage: &Footage,
        freedom: Freedom,
        rounds: usize,
        seed: u64,
        job: &Job,
    ) -> Result<()> {
        let is_all_new = !self.trust.data().contains(&Trust::Real);
        self.vote(footage, &Histogram::default(), job)?;
        let mut done = 0;
        for round in 0..rounds + count(self.cells.size()) {
            let is_spreading = self.cells.data().contains(&Cell::Open);
            done += usize::from(!is_spreading);
            if done > rounds {
                break;
            }
            let wear = self.wear(footage);
            self.cells = Voxels::from_fn_costly(self.cells.size(), |cell| {
                let slab = hash::at(seed, round as i64, cell[2].into());
                let mut luck = Random::new(hash::at(slab, cell[0].into(), cell[1].into()));
                let is_due = job.check().is_ok() && (!is_spreading || self.cells[cell] == Cell::Open);
                if is_due { self.search(cell, footage, &wear, freedom, &mut luck) } else { self.cells[cell] }
            });
            // A hole need not have the colours of the whole clip.
            let excess =
                is_all_new.then(|| Histogram::of_some(self.texels.data()).excess_over(&footage.histogram));
            self.vote(footage, &excess.unwrap_or_default(), job)?;
        }
        Ok(())
    }
}

#[inline(always)]
fn row_error(ours: &[Texel], theirs: &[Texel], trust: &[Trust]) -> u32 {
    if trust.iter().all(|&own| own == trust[0]) {
        return trust[0] as u32 * squared_error(ours, theirs);
    }
    ours.iter()
        .zip(theirs)
        .zip(trust)
        .map(|((&a, &b), &trust)| trust as u32 * squared_error(&[a], &[b]))
        .sum()
}
