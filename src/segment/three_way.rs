//! The three-way merge of label maps, and the difference between two maps.

use super::cell_label::CellLabel;
use super::label_state::LabelState;
use super::seeds::{Seeds, distance_from};
use crate::raster::{BLOCK, Block, LabelMap, Plane, filter};

/// So many places are offered for review, each of at least so many cells.
const PLACES: usize = 20;
const SMALLEST_PLACE: usize = 4;

/// One person's map, and the pixels under the strokes that only they have.
pub struct Side<'a> {
    pub map: &'a LabelState,
    pub strokes: &'a LabelMap,
    /// Whether every pixel that they have changed is noted as corrected.
    pub only_corrects: bool,
}

pub struct MergedMap {
    pub map: LabelState,
    /// 1 where both changed the map, and differently, or where one's new stroke is overruled.
    pub contested: LabelMap,
    /// A pixel in each of the contested regions that are most worth a look, and that region's rough width.
    pub places: Vec<([f64; 2], f64)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Agreed,
    Mine,
    Theirs,
    Contested,
}

fn verdict<T: PartialEq>([base, mine, theirs]: [T; 3]) -> Verdict {
    if mine == theirs {
        Verdict::Agreed
    } else if theirs == base {
        Verdict::Mine
    } else if mine == base {
        Verdict::Theirs
    } else {
        Verdict::Contested
    }
}

/// A map whose pixels follow from their cell and from the same pixels of some other maps. Where those are plain and
/// the first two agree, the cell must make no difference.
fn combine<const N: usize>(
    maps: [&LabelMap; N],
    cell: usize,
    id: impl Fn([u8; N], (isize, isize)) -> u8 + Sync,
) -> LabelMap {
    LabelMap::from_blocks(maps[0].size(), |column, row| {
        let blocks = maps.map(|map| map.block(column, row));
        let at = |i: usize| {
            let (x, y) = (i % BLOCK, i / BLOCK);
            let [across, down] = [column * BLOCK + x, row * BLOCK + y].map(|v| (v / cell) as isize);
            id(std::array::from_fn(|map| blocks[map].get(x, y)), (across, down))
        };
        if blocks[0] == blocks[1] && blocks.iter().all(|block| matches!(**block, Block::Uniform(_))) {
            return Block::Uniform(at(0));
        }
        Block::from_ids(&std::array::from_fn(at))
    })
}

/// The base may have been made again from its strokes, and then by another release. But a side that only corrects has
/// the true base on all its other pixels. On those that it has corrected, the base was otherwise than it is now.
fn evident_base(base: &LabelState, sides: &[Side; 2]) -> LabelMap {
    let ([mine, theirs], knows) =
        ([sides[0].map, sides[1].map], [sides[0].only_corrects, sides[1].only_corrects]);
    let maps =
        [&mine.pixels, &theirs.pixels, &base.pixels, &mine.corrected, &theirs.corrected, &base.corrected];
    combine(maps, base.cell, |[own, other, old, corrected @ ..], _| match corrected {
        [0, ..] if knows[0] => own,
        [_, 0, _] if knows[1] => other,
        [1, 0, 0] if knows[0] && own == old => other,
        [0, 1, 0] if knows[1] && other == old => own,
        _ => old,
    })
}

/// Strokes that cross come first. Large regions follow, and those that are about as far from both people's strokes.
fn places(contested: &Plane<bool>, distances: &Plane<[f32; 2]>, cell: usize) -> Vec<([f64; 2], f64)> {
    let depth = filter::distance(&contested.map(|inside| !inside));
    let place = |region: Vec<(usize, usize)>| {
        let further = |at: &&(usize, usize)| distances[**at][0].max(distances[**at][1]);
        let crossing = region.iter().find(|at| further(at) == 0.0);
        let &(x, y) = crossing.or_else(|| region.iter().max_by(|a, b| depth[**a].total_cmp(&depth[**b])))?;
        let [mine, theirs] = distances[(x, y)].map(|distance| distance + 1.0);
        let size = if crossing.is_some() { f32::MAX } else { region.len() as f32 };
        let weight = size * (mine / theirs).min(theirs / mine).powi(2);
        let side = cell as f64;
        Some((weight, [x, y].map(|v| (v as f64 + 0.5) * side), (region.len() as f64).sqrt() * side))
    };
    let regions = filter::regions(contested).into_iter().filter(|region| region.len() >= SMALLEST_PLACE);
    let mut found: Vec<_> = regions.filter_map(place).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    found.into_iter().take(PLACES).map(|(_, spot, width)| (spot, width)).collect()
}

/// Where only one side differs from `base`, that side stays. Where both do, the side with the nearer stroke wins,
/// and the first one in a tie. A class that does not `exist` any more always loses.
pub fn merge(base: &LabelState, sides: &[Side; 2], exists: &[bool; 256]) -> MergedMap {
    let ([mine, theirs], cell) = ([sides[0].map, sides[1].map], base.cell);
    let (old, strokes) = (evident_base(base, sides), [sides[0].strokes, sides[1].strokes]);
    let [to_mine, to_theirs] =
        strokes.map(|own| distance_from(Seeds::under(own, cell).of(1), base.cell_labels.size()));
    let distances = to_mine.zip(&to_theirs, |mine, theirs| [mine, theirs]);
    let lives = |id: u8| id == 0 || exists[usize::from(id)];
    let alive = |id: u8| if lives(id) { id } else { 0 };
    let judge = |ids @ [_, own, other]: [u8; 3]| match (lives(own), lives(other)) {
        (true, false) => Verdict::Mine,
        (false, true) => Verdict::Theirs,
        _ => verdict(ids),
    };
    let is_theirs = |verdict: Verdict, (x, y): (isize, isize)| {
        let [to_mine, to_theirs] = distances.clamped(x, y);
        verdict == Verdict::Theirs || (verdict == Verdict::Contested && to_theirs < to_mine)
    };

    let maps = [&mine.pixels, &theirs.pixels, &old];
    let pixels = combine(maps, cell, |[own, other, old], at| {
        alive(if is_theirs(judge([old, own, other]), at) { other } else { own })
    });
    let [width, height] = base.cell_labels.size();
    let cells = |x: usize, y: usize| [base, mine, theirs].map(|state| state.cell_labels[(x, y)]);
    let cell_labels = Plane::from_fn(width, height, |x, y| {
        let labels @ [_, own, other] = cells(x, y);
        // Where not all pixels are stored, a cell's rival and doubt place its borders.
        let found = match judge(labels.map(|label| label.class)) {
            Verdict::Agreed if !base.is_whole => verdict(labels),
            found => found,
        };
        let label = if is_theirs(found, (x as isize, y as isize)) { other } else { own };
        CellLabel { class: alive(label.class), rival: alive(label.rival), ..label }
    });
    let corrected = combine(
        [&mine.pixels, &theirs.pixels, &pixels, &mine.corrected, &theirs.corrected],
        cell,
        |[mine, theirs, id, own, other], _| (own & u8::from(mine == id)) | (other & u8::from(theirs == id)),
    );

    let maps = [&mine.pixels, &theirs.pixels, &old, &pixels, strokes[0], strokes[1]];
    let stored = combine(maps, cell, |[own, other, old, id, painted @ ..], _| {
        // A stroke that only confirmed a label changed nothing, but its maker should see it overruled.
        let is_overruled = (painted[0] == 1 && own != id) || (painted[1] == 1 && other != id);
        u8::from(judge([old, own, other]) == Verdict::Contested || (is_overruled && own != other))
    });
    let on_cells = Plane::from_fn(width, height, |x, y| {
        stored.get(x * cell + cell / 2, y * cell + cell / 2) == 1
            || (!base.is_whole && judge(cells(x, y).map(|label| label.class)) == Verdict::Contested)
    });
    let places = places(&on_cells, &distances, cell);
    let contested = if base.is_whole { stored } else { spread(&on_cells, cell, base.pixels.size()) };
    MergedMap {
        map: LabelState { cell_labels: cell_labels.into(), pixels, corrected, ..*mine },
        contested,
        places,
    }
}

/// A mask of cells as one of pixels.
fn spread(mask: &Plane<bool>, cell: usize, size: [usize; 2]) -> LabelMap {
    LabelMap::from_blocks(size, |column, row| {
        let at = |i: usize| {
            let [x, y] = [column * BLOCK + i % BLOCK, row * BLOCK + i / BLOCK].map(|v| (v / cell) as isize);
            u8::from(mask.clamped(x, y))
        };
        let mut corners =
            (0..BLOCK).step_by(cell).flat_map(|y| (0..BLOCK).step_by(cell).map(move |x| y * BLOCK + x));
        if corners.all(|i| at(i) == at(0)) {
            Block::Uniform(at(0))
        } else {
            Block::from_ids(&std::array::from_fn(at))
        }
    })
}

impl LabelState {
    /// What `target` has that this has not, if anything. In it, 0 stands for no change and `unlabelled` for class 0.
    pub fn difference_to(&self, target: &Self, unlabelled: u8) -> Option<Self> {
        let index = |id: u8| if id == 0 { unlabelled } else { id };
        let pixels = self.pixels.zip(&target.pixels, |old, new| if old == new { 0 } else { index(new) });
        let cell_labels = self.cell_labels.zip(&target.cell_labels, |old, new| match self.is_whole {
            // Doubt does not compress, and is only advice where all pixels are stored.
            true if old.class != new.class => CellLabel { class: index(new.class), ..CellLabel::default() },
            false if old != new => CellLabel { class: index(new.class), ..new },
            _ => CellLabel::default(),
        });
        let corrected = self.corrected.zip(&target.corrected, |old, new| new & !old);
        let has_cells = !self.is_whole && cell_labels.data().iter().any(|label| label.class != 0);
        (has_cells || !pixels.is_blank() || !corrected.is_blank()).then(|| Self {
            cell_labels: cell_labels.into(),
            pixels,
            corrected,
            ..*self
        })
    }

    /// With such a difference, whose numbers stand for `classes`.
    pub fn changed_by(&self, difference: &Self, classes: &[Option<u8>; 256]) -> Self {
        let class = |index: u8| classes[usize::from(index)].filter(|_| index != 0);
        let cell_labels = self.cell_labels.zip(&difference.cell_labels, |old, new| match class(new.class) {
            Some(own) => CellLabel { class: own, rival: class(new.rival).unwrap_or(0), ..new },
            None => old,
        });
        let pixels = self.pixels.zip(&difference.pixels, |old, new| class(new).unwrap_or(old));
        let corrected = self.corrected.zip(&difference.corrected, |old, new| old | new);
        Self { cell_labels: cell_labels.into(), pixels, corrected, ..*self }
    }

    /// 1 on the pixels that have another class in `other`. Where not all are stored, it goes by cells.
    pub fn changes_in(&self, other: &Self) -> LabelMap {
        let stored = self.pixels.zip(&other.pixels, |old, new| u8::from(old != new));
        if self.is_whole {
            return stored;
        }
        let cells = self.cell_labels.zip(&other.cell_labels, |old, new| old.class != new.class);
        let below = spread(&cells, self.cell, stored.size());
        below.zip(&other.pixels, |below, own| below & u8::from(own == 0)).overlaid(&stored)
    }
}
