//! Applying a late stroke to a label map: cutting out its surroundings, and putting the corrected pixels back.

use std::sync::Arc;

use rayon::prelude::*;

use super::by_barriers;
use super::cell_label::CellLabel;
use super::cells::{self, Cells};
use super::correction::Surroundings;
use super::features::Features;
use super::label_state::LabelState;
use super::on_demand::Read;
use super::refine::{self, Pixels};
use super::seeds::Seeds;
use crate::geo::Window;
use crate::raster::shapes::{self, Point};
use crate::raster::{BLOCK, Block, LabelMap, Plane, filter};
use crate::{Job, Result};

/// How far past a stroke its surroundings go, in cells.
const REACH: usize = 48;
/// The most cells that they have. A longer stroke is corrected on larger cells.
const MOST_CELLS: f64 = 40_000.0;
/// A mistake that has more than this many cells on the edge of the surroundings goes on past them. They are then
/// doubled, a few times at most.
const CUT: usize = 8;
const DOUBLINGS: usize = 3;
/// How fast a cell's doubt falls with its log odds, which lets a border settle between two cells.
const FIRMNESS: f32 = 0.7;

/// A late stroke, and what it is laid on.
pub struct Patch<'a> {
    pub class: u8,
    pub points: &'a [Point],
    pub radius: f32,
    /// All strokes, this one included.
    pub strokes: &'a LabelMap,
    /// The map so far.
    pub shown: &'a LabelMap,
    pub read: &'a Read,
}

/// What a stroke takes of a window of the image.
struct Corrected {
    window: Window,
    surroundings: Surroundings,
    taken: Plane<bool>,
    odds: Plane<f32>,
}

impl Patch<'_> {
    /// In pixels, and starting on a block and on a cell.
    fn window(&self, cell: usize) -> Window {
        let whole = Window::whole(self.strokes.size(), 0);
        let reach = (self.radius as i64).saturating_add((REACH * cell) as i64);
        let around = Window::around(self.points.iter().map(|point| point.map(f64::from))).grown(reach);
        let side = BLOCK.max(cell) as i64;
        around.within(whole).coarser(side).finer(side).within(whole)
    }

    fn correct(&self, cell: usize, state: &LabelState, areas: &[u64; 256]) -> Result<Option<Corrected>> {
        let window = self.window(cell);
        let ([width, height], corner) =
            (window.size().map(|v| v.div_ceil(cell)), [window.x as usize, window.y as usize]);
        let mut under = Plane::new(width, height, false);
        shapes::stroke(self.points, self.radius, self.strokes.size(), |y, run| {
            let [from, to] = [run.start, run.end - 1].map(|x| (x - corner[0]) / cell);
            under.row_mut((y - corner[1]) / cell)[from..=to].fill(true);
        });
        let stroke: Vec<usize> = (0..width * height).filter(|&i| under.data()[i]).collect();
        if stroke.is_empty() {
            return Ok(None);
        }
        let centre = |x: usize, y: usize| (corner[0] + x * cell + cell / 2, corner[1] + y * cell + cell / 2);
        let map = Plane::from_fn(width, height, |x, y| {
            let (x, y) = centre(x, y);
            if cell < state.cell { self.shown.get(x, y) } else { self.shown.roughly(x, y) }
        });
        let doubt = Plane::from_fn(width, height, |x, y| {
            let (x, y) = centre(x, y);
            state.cell_labels.clamped((x / state.cell) as isize, (y / state.cell) as isize).doubt
        });
        let depth = cells::depth_for(cell);
        let image = (self.read)(depth, window.coarser(1 << depth))?;
        let features =
            Features::of(&image, depth, Cells::of(&image, depth, cell).into(), by_barriers::SMOOTHING);
        let strokes = Seeds::within(self.strokes, window, cell);
        let radius = self.radius.max(shapes::THINNEST);
        let surroundings =
            Surroundings { features, map, doubt, strokes, stroke, class: self.class, radius, areas: *areas };
        let (taken, odds) = surroundings.taken();
        Ok(Some(Corrected { window, surroundings, taken, odds }))
    }

    pub fn applied_to(&self, state: &LabelState, job: &Job) -> Result<LabelState> {
        let fits = |&cell: &usize| {
            cell as f32 >= self.radius / 3.0 && self.window(cell).coarser(cell as i64).pixels() <= MOST_CELLS
        };
        let mut cell = (0..20).map(|power| cells::SMALL_SIDE << power).find(fits).unwrap_or(1 << 20);
        let areas = self.shown.areas();
        let mut left = DOUBLINGS;
        loop {
            job.check()?;
            let Some(corrected) = self.correct(cell, state, &areas)? else { return Ok(state.clone()) };
            if left == 0 || !corrected.runs_out(self.strokes.size()) {
                return self.laid_on(state, &corrected);
            }
            (cell, left) = (2 * cell, left - 1);
        }
    }

    fn laid_on(&self, state: &LabelState, corrected: &Corrected) -> Result<LabelState> {
        let Corrected { window, surroundings: Surroundings { features, map, .. }, taken, odds } = corrected;
        let sides = taken.zip(map, |taken, id| (taken, id == self.class)).zip(odds, |(taken, had), odds| {
            let class = u8::from(taken || had);
            CellLabel {
                class,
                rival: 1 - class,
                doubt: if had { 0 } else { (255.0 * (-FIRMNESS * odds.abs()).exp()) as u8 },
            }
        });
        let near = filter::distance(taken).map(|distance| distance < 1.5);
        let (cell, blocks) = (features.cells.side, window.coarser(BLOCK as i64));
        let patched = |(column, row): (i64, i64)| -> Result<Option<(usize, usize, Block)>> {
            let own = Window::new(column, row, 1, 1).finer(BLOCK as i64).within(*window);
            let inside = own.moved(-window.x, -window.y);
            if !inside.coarser(cell as i64).positions().any(|(x, y)| near[(x as usize, y as usize)]) {
                return Ok(None);
            }
            let corner = [inside.x as usize, inside.y as usize];
            let at = (corner[0] / BLOCK, corner[1] / BLOCK);
            let image =
                refine::sole_class(at, cell, &sides).is_none().then(|| (self.read)(0, own)).transpose()?;
            let side = refine::block(
                at,
                image.as_ref().map(|image| Pixels { image, corner }),
                &features.cells,
                &sides,
            );
            let (column, row) = (column as usize, row as usize);
            let old = state.pixels.block(column, row);
            let block = Block::from_ids(&std::array::from_fn(|i| {
                let (x, y) = (i % BLOCK, i / BLOCK);
                let is_near =
                    near.clamped(((corner[0] + x) / cell) as isize, ((corner[1] + y) / cell) as isize);
                if is_near && side.get(x, y) == 1 { self.class } else { old.get(x, y) }
            }));
            Ok(Some((column, row, block.overlaid(&self.strokes.block(column, row)))))
        };
        let positions: Vec<_> = blocks.positions().collect();
        let changed: Vec<_> = positions.into_par_iter().map(patched).collect::<Result<_>>()?;
        let mut state = state.clone();
        changed
            .into_iter()
            .flatten()
            .for_each(|(column, row, block)| state.pixels.set_block(column, row, block));
        let (side, cell_labels) = (state.cell as i64, Arc::make_mut(&mut state.cell_labels));
        for (x, y) in window.coarser(side).positions() {
            let [i, j] = [x * side + side / 2 - window.x, y * side + side / 2 - window.y]
                .map(|v| v.div_euclid(cell as i64) as isize);
            if taken.contains(i, j) && taken.clamped(i, j) {
                cell_labels[(x as usize, y as usize)].doubt = 0;
            }
        }
        Ok(state)
    }
}

impl Corrected {
    /// Whether the mistake goes on past the window.
    fn runs_out(&self, size: [usize; 2]) -> bool {
        let (Self { window, taken, .. }, [width, height]) = (self, self.taken.size());
        let is_cut = |&(x, y): &(usize, usize)| {
            (x == 0 && window.x > 0)
                || (y == 0 && window.y > 0)
                || (x == width - 1 && window.right() < size[0] as i64)
                || (y == height - 1 && window.bottom() < size[1] as i64)
        };
        taken.positions().filter(|&at| taken[at]).filter(is_cut).count() > CUT
    }
}
