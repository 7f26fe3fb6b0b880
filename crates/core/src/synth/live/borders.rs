//! Doubling the labels (Rother 3.1), with borders that run between the pixels.

use multiversion::multiversion;
use wide::i32x4;

use super::layout::{ABOVE, DRAWN, DRAWN_FROM};
use super::patch::{NOBODY, Owner, Reader};
use super::state::{DEPTH_UNIT, INLAND, State};
use super::texel::WHOLE;
use crate::raster::bands::{self, Field, colour};
use crate::raster::colour::{mix, to_pixel};
use crate::raster::{Image, Plane, hash};
use crate::synth::tile::MARGIN;

/// The bilinear weights of a child's [`nearest`] parent pixels.
const WEIGHTS: [f32; 4] = [0.5625, 0.1875, 0.1875, 0.0625];

/// Pixels by which a class reaches over its border for each unit of height. Under [`TALL`] that
/// fades away, so leaves overhang a kerb and the grain of asphalt does not fray it.
const OVERHANG: f32 = 8.0;
const TALL: f32 = 0.2;
/// The most pixels by which a border wanders at each level.
const WANDER: f32 = 1.5;
/// The period of the noise by which a border wanders, on its slanted lattice: about six pixels.
const WANDER_PERIOD: i64 = 20;

type At = (usize, usize);

/// The four parent pixels nearest to a drawn one: its own, the one beside that, the one above or
/// below, and the one across the corner.
#[inline(always)]
fn nearest((x, y): At) -> [At; 4] {
    let (own_x, own_y) = (DRAWN_FROM + x / 2, DRAWN_FROM + y / 2);
    let (other_x, other_y) = (own_x + 2 * (x % 2) - 1, own_y + 2 * (y % 2) - 1);
    [(own_x, own_y), (other_x, own_y), (own_x, other_y), (other_x, other_y)]
}

/// Each value of the parent, for its four children.
#[inline(always)]
fn doubled<T: Copy>(parent: &Plane<T>) -> Plane<T> {
    let mut pairs = Vec::with_capacity(DRAWN * DRAWN / 2);
    for y in 0..DRAWN {
        pairs.extend(parent.row(DRAWN_FROM + y / 2)[ABOVE].iter().map(|&value| [value; 2]));
    }
    Plane::from_vec(DRAWN, DRAWN, pairs.into_flattened())
}

/// Of the drawn pixels.
pub struct Borders {
    pub labels: Plane<u8>,
    pub depths: Plane<u8>,
    pub owners: Plane<Owner>,
    /// The pixels that are near enough to another class for its colour to reach them.
    near: Vec<At>,
    /// Those whose patch is not their parent's, by row.
    pub strays: Vec<At>,
}

/// The patches that may own the drawn pixels, and what their classes allow.
pub struct Claimants<'a> {
    /// By owner; `None` for a patch that has ended.
    pub readers: Vec<Option<Reader<'a>>>,
    /// By class id: how far it lets leaves and blades hang over its border, or hangs over others'.
    pub raggedness: [f32; 256],
    /// The top left drawn pixel in its level, and that level's seed.
    pub corner: [i64; 2],
    pub seed: u64,
}

/// The class of a pixel near a border, how deep it lies in that, and its patch.
#[inline(always)]
fn settle(parent: &State, claimants: &Claimants, at: At) -> (u8, u8, Owner) {
    let from = nearest(at);
    let classes =
        [parent.labels[from[0]], parent.labels[from[1]], parent.labels[from[2]], parent.labels[from[3]]];
    if classes == [classes[0]; 4] {
        let depth: f32 = (0..4).map(|i| WEIGHTS[i] * f32::from(parent.depths[from[i]])).sum();
        return (classes[0], (2.0 * depth + 0.5).min(INLAND.into()) as u8, parent.owners[from[0]]);
    }
    let ragged = classes.iter().map(|&class| claimants.raggedness[usize::from(class)]).fold(1.0, f32::min);
    let (mut best, mut second) = ((f32::MIN, 0, NOBODY), f32::MIN);
    for (first, &class) in classes.iter().enumerate().filter(|&(i, class)| !classes[..i].contains(class)) {
        let signed = |i: usize| {
            WEIGHTS[i] * f32::from(parent.depths[from[i]]) * if classes[i] == class { 1.0 } else { -1.0 }
        };
        let owner = parent.owners[from[first]];
        // The lighter parts of a material are its leaves and stones, and they are what reaches over the other.
        let lean = if let Some(Some(reader)) = claimants.readers.get(usize::from(owner)) {
            let height = reader.height(at.0, at.1) / WHOLE;
            let [u, v] = [claimants.corner[0] + at.0 as i64, claimants.corner[1] + at.1 as i64];
            let wander = hash::noise(claimants.seed ^ u64::from(class), 3 * u + v, 3 * v - u, WANDER_PERIOD);
            // A border that is a real edge too, like a kerb, is not made to wander.
            let unsure = 1.0 - f32::from(parent.base[from[0]][3]) / 64.0;
            let overhang = OVERHANG * height * (height.abs() / TALL).min(1.0);
            (ragged * (overhang + WANDER * unsure.max(0.0) * wander)).clamp(-2.0, 2.0)
        } else {
            0.0
        };
        let depth = 2.0 * (0..4).map(signed).sum::<f32>() + DEPTH_UNIT * lean;
        second = second.max(depth.min(best.0));
        best = if depth > best.0 { (depth, class, owner) } else { best };
    }
    let depth = (best.0 - second) / 2.0;
    (best.1, (depth + 0.5).clamp(1.0, INLAND.into()) as u8, best.2)
}

#[multiversion(targets("x86_64+avx2"))]
pub fn double(parent: &State, claimants: &Claimants) -> Borders {
    let mut borders = Borders {
        labels: doubled(&parent.labels),
        depths: Plane::new(DRAWN, DRAWN, INLAND),
        owners: doubled(&parent.owners),
        near: Vec::new(),
        strays: Vec::new(),
    };
    // Each block of 2x2 parent pixels is the nearest to the four children about its centre.
    for top in ABOVE.start - 1..ABOVE.end {
        let span = ABOVE.start - 1..=ABOVE.end;
        let mut flags = [false; DRAWN / 2 + 1];
        let labels = [top, top + 1].map(|y| &parent.labels.row(y)[span.clone()]);
        let depths = [top, top + 1].map(|y| &parent.depths.row(y)[span.clone()]);
        for (i, flag) in flags.iter_mut().enumerate() {
            let mixed = (labels[0][i] ^ labels[0][i + 1])
                | (labels[0][i] ^ labels[1][i])
                | (labels[0][i] ^ labels[1][i + 1])
                != 0;
            let shallow = depths[0][i].min(depths[0][i + 1]).min(depths[1][i].min(depths[1][i + 1])) < INLAND;
            *flag = mixed | shallow;
        }
        if !flags.iter().fold(false, |any, flag| any | flag) {
            continue;
        }
        for i in (0..flags.len()).filter(|&i| flags[i]) {
            for child in 0..4 {
                let at = (
                    (2 * i + child % 2).wrapping_sub(1),
                    (2 * (top + 1 - ABOVE.start) + child / 2).wrapping_sub(1),
                );
                if at.0 >= DRAWN || at.1 >= DRAWN {
                    continue;
                }
                let (class, depth, owner) = settle(parent, claimants, at);
                if owner != borders.owners[at] {
                    borders.strays.push(at);
                }
                (borders.labels[at], borders.depths[at], borders.owners[at]) = (class, depth, owner);
                borders.near.push(at);
            }
        }
    }
    // A leaf can leap to a pixel that lay deep. Taken for inland, that would ring with its colour a level down.
    for &at in &borders.near {
        let differs =
            |dx, dy| borders.labels.clamped(at.0 as isize + dx, at.1 as isize + dy) != borders.labels[at];
        if borders.depths[at] == INLAND && [1, -1].into_iter().any(|by| differs(by, 0) || differs(0, by)) {
            borders.depths[at] = INLAND - 1;
        }
    }
    borders.strays.sort_unstable_by_key(|at| at.1);
    borders
}

impl Borders {
    /// Enlarges the parent, each side of a border from its own class's pixels alone, so that no colour crosses it.
    pub fn enlarge(&self, labels: &Plane<u8>, parent: &Field) -> Field {
        let mut child = bands::enlarge(parent, DRAWN_FROM);
        for &at in &self.near {
            let (class, from) = (self.labels[at], nearest(at));
            let read = |at: At| {
                let [r, g, b, _] = parent[at];
                i32x4::from([r.into(), g.into(), b.into(), 0])
            };
            let value: i32x4 = if labels[from[0]] == class {
                let own = |at: At| read(if labels[at] == class { at } else { from[0] });
                let rise = |(x, y): At| own((x, y)) - own((2 * from[0].0 - x, 2 * from[0].1 - y));
                // A child lies a quarter of a pixel off, on a slope that is measured over two.
                let slope = rise(from[1]) + rise(from[2]);
                read(from[0]) + ((slope * 5 + 16) >> 5)
            } else {
                let mut own = from[1..].iter().filter(|&&at| labels[at] == class);
                let first = *own.next().unwrap_or(&from[0]);
                (read(first) + read(*own.next().unwrap_or(&first))) >> 1
            };
            let [r, g, b, _] = value.to_array();
            child[at] = [r as i16, g as i16, b as i16, child[at][3]];
        }
        child
    }

    /// Mixes the metatile's pixels that a border runs through with the other side's colour.
    pub fn smooth(&self, colours: &Field, pixels: &mut Image) {
        for &(x, y) in &self.near {
            let covered = 0.6 - f32::from(self.depths[(x, y)]) / DEPTH_UNIT;
            if covered <= 0.0 || !pixels.contains(x as isize - MARGIN as isize, y as isize - MARGIN as isize)
            {
                continue;
            }
            let beside = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)];
            let others = beside.into_iter().filter(|&at| self.labels[at] != self.labels[(x, y)]);
            if let Some(other) = others.max_by_key(|&at| self.depths[at]) {
                let pixel = &mut pixels[(x - MARGIN, y - MARGIN)];
                *pixel =
                    to_pixel(mix(colour(colours[(x, y)]), colour(colours[other]), covered / 1.2), pixel[3]);
            }
        }
    }
}
