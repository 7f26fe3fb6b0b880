//! From cells back to pixels: near a border, each pixel sides with the cells that it resembles.

use wide::f32x4;

use super::cell_label::CellLabel;
use super::cells::Cells;
use crate::raster::colour::{is_opaque, to_colour};
use crate::raster::{BLOCK, Block, Image, LabelMap, Plane, Rgba};
use crate::{Job, Result};

/// Colours closer than this many grey levels are alike.
const SIMILAR: f32 = 12.0;

/// The cells that a block of pixels lies in, and one more all round.
fn cells_around(column: usize, row: usize, cell: usize) -> impl Iterator<Item = (isize, isize)> {
    let span = move |block: usize| {
        (block * BLOCK / cell) as isize - 1..=(((block + 1) * BLOCK - 1) / cell) as isize + 1
    };
    span(row).flat_map(move |y| span(column).map(move |x| (x, y)))
}

/// Imagery that starts at `corner`, and holds the block that is being decided.
#[derive(Clone, Copy)]
pub struct Pixels<'a> {
    pub image: &'a Image,
    pub corner: [usize; 2],
}

impl Pixels<'_> {
    fn at(self, x: usize, y: usize) -> Rgba {
        self.image.clamped((x - self.corner[0]) as isize, (y - self.corner[1]) as isize)
    }
}

/// The class of a block that no border comes near.
pub fn sole_class((column, row): (usize, usize), cell: usize, cell_labels: &Plane<CellLabel>) -> Option<u8> {
    let first = cell_labels[(column * BLOCK / cell, row * BLOCK / cell)].class;
    cells_around(column, row, cell).all(|(x, y)| cell_labels.clamped(x, y).class == first).then_some(first)
}

/// Without pixels, borders follow the cells.
pub fn block(
    (column, row): (usize, usize),
    pixels: Option<Pixels>,
    cells: &Cells,
    cell_labels: &Plane<CellLabel>,
) -> Block {
    let cell = cells.side;
    if let Some(class) = sole_class((column, row), cell, cell_labels) {
        return Block::Uniform(class);
    }
    let (side, mut ids) = (cell.min(BLOCK), [0; BLOCK * BLOCK]);
    for (left, top) in (0..BLOCK).step_by(side).flat_map(|y| (0..BLOCK).step_by(side).map(move |x| (x, y))) {
        let (x, y) = (column * BLOCK + left, row * BLOCK + top);
        let at = ((x / cell) as isize, (y / cell) as isize);
        let contest = pixels.and_then(|pixels| Some((Contest::around(at, cells, cell_labels)?, pixels)));
        for (dy, line) in ids[top * BLOCK..].chunks_mut(BLOCK).take(side).enumerate() {
            let line = &mut line[left..left + side];
            match &contest {
                Some((contest, pixels)) => {
                    for (x, ids) in (x..).step_by(4).zip(line.chunks_mut(4)) {
                        contest.decide(*pixels, (x, y + dy), cell, ids);
                    }
                }
                None => line.fill(cell_labels.clamped(at.0, at.1).class),
            }
        }
    }
    Block::from_ids(&ids)
}

pub fn to_pixels(
    image: &Image,
    cells: &Cells,
    cell_labels: &Plane<CellLabel>,
    follow_edges: bool,
    job: &Job,
) -> Result<LabelMap> {
    let pixels = follow_edges.then_some(Pixels { image, corner: [0; 2] });
    let labels = LabelMap::from_blocks(image.size(), |column, row| {
        job.check().map_or(Block::Uniform(0), |()| block((column, row), pixels, cells, cell_labels))
    });
    job.check().map(|()| labels)
}

/// A cell on a border: its own class against the commonest other one among its neighbours.
struct Contest {
    classes: [u8; 2],
    /// Each of the nine cells' colour, and its vote from -1 (the other class) to 1.
    voters: [([f32; 3], f32); 9],
}

impl Contest {
    fn around((x, y): (isize, isize), cells: &Cells, cell_labels: &Plane<CellLabel>) -> Option<Self> {
        let nine: [(isize, isize); 9] =
            std::array::from_fn(|i| (x + i as isize % 3 - 1, y + i as isize / 3 - 1));
        let around = nine.map(|(x, y)| cell_labels.clamped(x, y));
        let own = around[4].class;
        let others = around.iter().map(|label| label.class).filter(|&class| class != own);
        let other = others.max_by_key(|&class| around.iter().filter(|label| label.class == class).count())?;
        let voters = std::array::from_fn(|i| {
            let CellLabel { class, rival, doubt } = around[i];
            let side = |class| f32::from(i8::from(class == own) - i8::from(class == other));
            (
                to_colour(cells.means.clamped(nine[i].0, nine[i].1)),
                side(class) + side(rival) * f32::from(doubt) / 255.0,
            )
        });
        Some(Self { classes: [own, other], voters })
    }

    /// Decides up to four pixels of a row of the cell, from `x` on.
    fn decide(&self, imagery: Pixels, (x, y): (usize, usize), cell: usize, ids: &mut [u8]) {
        let pixel = |i: usize| imagery.at(x + i, y);
        let pixels = [pixel(0), pixel(1), pixel(2), pixel(3)];
        let channel =
            |c: usize| f32x4::from([pixels[0][c], pixels[1][c], pixels[2][c], pixels[3][c]].map(f32::from));
        let colour = [channel(0), channel(1), channel(2)];
        // A quadratic B-spline over the three cells each way.
        let nearness = |v: usize, steps: [f32; 4]| {
            let t = (f32x4::from(steps) + ((v & (cell - 1)) as f32 + 0.5)) / cell as f32;
            [0.5 * (1.0 - t) * (1.0 - t), 0.5 + t * (1.0 - t), 0.5 * t * t]
        };
        let (across, down) = (nearness(x, [0.0, 1.0, 2.0, 3.0]), nearness(y, [0.0; 4]));
        let mut sum = f32x4::splat(0.0);
        for (i, &(mean, vote)) in self.voters.iter().enumerate() {
            let apart = |c: usize| (colour[c] - mean[c]) * (colour[c] - mean[c]);
            sum += vote * across[i % 3] * down[i / 3] / (SIMILAR * SIMILAR + apart(0) + apart(1) + apart(2));
        }
        for (id, sum) in ids.iter_mut().zip(sum.to_array()) {
            *id = self.classes[usize::from(sum < 0.0)];
        }
    }
}

pub fn may_have_holes((column, row): (usize, usize), cells: &Cells) -> bool {
    cells_around(column, row, cells.side).any(|(x, y)| cells.means.clamped(x, y)[3] < 255)
}

pub fn block_without_no_data(labels: &Block, (column, row): (usize, usize), pixels: Pixels) -> Block {
    let is_real = |i: usize| is_opaque(pixels.at(column * BLOCK + i % BLOCK, row * BLOCK + i / BLOCK));
    Block::from_ids(&std::array::from_fn(|i| if is_real(i) { labels.get(i % BLOCK, i / BLOCK) } else { 0 }))
}

/// Takes the labels off pixels that hold no data.
pub fn without_no_data(labels: &LabelMap, image: &Image, cells: &Cells) -> LabelMap {
    LabelMap::from_blocks(labels.size(), |column, row| {
        let block = labels.block(column, row);
        if may_have_holes((column, row), cells) {
            block_without_no_data(&block, (column, row), Pixels { image, corner: [0; 2] })
        } else {
            block.into_owned()
        }
    })
}
