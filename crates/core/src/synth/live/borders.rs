//! Doubling the labels (Rother 3.1), so that their borders keep to the edges of the base.

use multiversion::multiversion;
use wide::i32x4;

use super::flags::raised;
use super::layout::{ABOVE, DRAWN, DRAWN_FROM, SIDE};
use super::patch::Owner;
use super::snap::likeness;
use super::state::State;
use crate::raster::bands::{self, Field};
use crate::raster::colour::min;
use crate::raster::{Plane, hash};

/// The weights of a child's own parent pixel, of the next on its side, and of the one on the far side.
const WEIGHTS: [f32; 3] = [0.55, 0.33, 0.12];
/// The most by which chance raises or lowers a vote, so that a border wanders.
const WANDER: f32 = 1.2;
/// The period of that chance, on its slanted lattice: about five pixels.
const WANDER_PERIOD: i64 = 16;

type At = (usize, usize);

/// Each value of the parent, for its four children.
#[inline(always)]
pub fn doubled<T: Copy>(parent: &Plane<T>) -> Plane<T> {
    let mut pairs = Vec::with_capacity(DRAWN * DRAWN / 2);
    for y in 0..DRAWN {
        pairs.extend(parent.row(DRAWN_FROM + y / 2)[ABOVE].iter().map(|&value| [value; 2]));
    }
    Plane::from_vec(DRAWN, DRAWN, pairs.into_flattened())
}

/// Of the drawn pixels.
pub struct Borders {
    pub labels: Plane<u8>,
    pub materials: Plane<u8>,
    pub owners: Plane<Owner>,
    /// The pixels beside a border, each with the parent pixel that it takes after.
    near: Vec<(At, At)>,
    /// Those whose patch is not their parent's, by row.
    pub strays: Vec<At>,
}

/// What makes the borders of some drawn pixels wander.
pub struct Chance {
    /// By class id: how far its border may.
    pub raggedness: [f32; 256],
    /// The top left drawn pixel in its level, and that level's seed.
    pub corner: [i64; 2],
    pub seed: u64,
}

/// The parent pixel that a drawn one takes after. The nine around it vote for their class, the more the
/// nearer they are and the more like its own colour.
#[inline(always)]
fn settle(parent: &State, base: &Field, chance: &Chance, at: At) -> At {
    let line = |v: usize| {
        [0, 1, -1].map(|step| (DRAWN_FROM + v / 2).wrapping_add_signed(step * (2 * (v % 2) as isize - 1)))
    };
    let (columns, rows, colour) = (line(at.0), line(at.1), bands::colour(base[at]));
    let (own, kind) = ((columns[0], rows[0]), |at: At| [parent.labels[at], parent.materials[at]]);
    let nearest = [(columns[1], rows[0]), (columns[0], rows[1]), (columns[1], rows[1])];
    if nearest.iter().all(|&from| kind(from) == kind(own)) {
        return own;
    }
    let mut ragged = 1.0 - f32::from(parent.straightness[own]) / 255.0;
    // For each class: its votes, and its weightiest voter.
    let (mut polls, mut count) = ([([0; 2], 0.0, 0.0, at); 9], 0);
    for (y, down) in rows.into_iter().zip(WEIGHTS) {
        for (x, across) in columns.into_iter().zip(WEIGHTS) {
            let (from, kind) = ((x, y), kind((x, y)));
            let vote = across * down * likeness(colour, bands::colour(parent.base[from]));
            if let Some(poll) = polls[..count].iter_mut().find(|poll| poll.0 == kind) {
                poll.1 += vote;
                (poll.2, poll.3) = if vote > poll.2 { (vote, from) } else { (poll.2, poll.3) };
            } else {
                (polls[count], count) = ((kind, vote, vote, from), count + 1);
                ragged = min(ragged, chance.raggedness[usize::from(kind[1])]);
            }
        }
    }
    let [u, v] = [chance.corner[0] + at.0 as i64, chance.corner[1] + at.1 as i64];
    let luck = WANDER * hash::noise(chance.seed, 3 * u + v, 3 * v - u, WANDER_PERIOD);
    let lean = (1.0 + ragged * luck.abs()).powi(if luck > 0.0 { 4 } else { -4 });
    let (first, mut best) = (polls[..count].iter().map(|poll| poll.0).min(), (0.0, own));
    for &(kind, votes, _, from) in &polls[..count] {
        let votes = if Some(kind) == first { votes * lean } else { votes };
        best = if votes > best.0 { (votes, from) } else { best };
    }
    if kind(own) == kind(best.1) { own } else { best.1 }
}

/// `base` is that of the drawn pixels.
#[multiversion(targets("x86_64+avx2"))]
pub fn double(parent: &State, base: &Field, chance: &Chance) -> Borders {
    const COUNT: usize = DRAWN / 2;
    let mut borders = Borders {
        labels: doubled(&parent.labels),
        materials: doubled(&parent.materials),
        owners: doubled(&parent.owners),
        near: Vec::new(),
        strays: Vec::new(),
    };
    let mut list = [0; SIDE + 8];
    for row in 0..COUNT {
        let mut flags = [0; SIDE];
        for plane in [&parent.labels, &parent.materials] {
            let line = |dx: usize, dy: usize| {
                &plane.row(ABOVE.start + row + dy - 1)[ABOVE.start + dx - 1..][..COUNT]
            };
            for i in 0..9 {
                for (flag, (own, other)) in flags.iter_mut().zip(line(1, 1).iter().zip(line(i % 3, i / 3))) {
                    *flag |= u8::from(own != other);
                }
            }
        }
        for column in raised(&flags, &mut list).iter().map(|&column| usize::from(column)) {
            for at in [0, 1, 2, 3].map(|child| (2 * column + child % 2, 2 * row + child / 2)) {
                let from = settle(parent, base, chance, at);
                if parent.owners[from] != borders.owners[at] {
                    borders.strays.push(at);
                }
                borders.labels[at] = parent.labels[from];
                borders.materials[at] = parent.materials[from];
                borders.owners[at] = parent.owners[from];
                borders.near.push((at, from));
            }
        }
    }
    borders
}

impl Borders {
    /// Enlarges the parent's detail, each side of a border from its own pixels alone, so that none crosses it.
    pub fn enlarge(&self, parent: &State) -> Field {
        let mut child = bands::enlarge(&parent.detail, DRAWN_FROM);
        for &(at, from) in &self.near {
            let read = |at: At| {
                let at = if parent.materials[at] == parent.materials[from] { at } else { from };
                i32x4::from(parent.detail[at].map(i32::from))
            };
            let (x, y) = (DRAWN_FROM + at.0 / 2, DRAWN_FROM + at.1 / 2);
            let (beside, below) = (x + 2 * (at.0 % 2) - 1, y + 2 * (at.1 % 2) - 1);
            // A child lies a quarter of a pixel off, on a slope that is measured over two.
            let slope =
                read((beside, y)) - read((2 * x - beside, y)) + read((x, below)) - read((x, 2 * y - below));
            let value: i32x4 = read((x, y)) + ((slope * 5 + 16) >> 5);
            child[at] = value.to_array().map(|value| value as i16);
        }
        child
    }
}
