//! Keeping real edges sharp. Plain enlargement doubles an edge's width at every level; a shock
//! filter on the base's strong edges narrows it again, along a line that the detail frays.

use std::borrow::Cow;

use multiversion::multiversion;
use wide::f32x4;

use super::borders::MASK;
use super::parent::Parent;
use super::{DRAWN, DRAWN_FROM, SIDE, Supplies};
use crate::raster::bands::{self, Field, UNIT};
use crate::raster::colour::ramp;
use crate::raster::{Image, Plane};

/// A step across three pixels starts to count as an edge at this many grey levels, and counts
/// in full at twice that.
const FAINT: f32 = 14.0;
/// A step that the class's own texture is full of is no edge, so this many times the texture's
/// contrast is taken off it first. The patches will sharpen such a step.
const USUAL: f32 = 3.0;
/// How much steeper an edge is made. Under 2 it would melt; far over 3 it turns to stairs.
const STEEPNESS: f32 = 2.7;
/// How far one grey level of detail pushes an edge, as a share of its step.
const RELIEF: f32 = 0.007;
/// A wide photo's feature starts to join the base when it stands out by this many grey levels,
/// and joins in full at the second. Its mere grain would turn into crisp blotches.
const STANDS_OUT: (i32, i32) = (10, 26);

/// The picture whose edges are kept. Where a keyframe takes over, it gains the strong features
/// that the wider one drew: those sticks and stones stay crisp things, and do not fade to ghosts.
#[multiversion(targets("x86_64+avx2"))]
pub fn base<'a>(parent: &'a Parent, supplies: &Supplies) -> Cow<'a, Image> {
    let mut base = Cow::Borrowed(&parent.base);
    if supplies.all.iter().any(|supply| supply.takes_over) {
        let (faint, full) = STANDS_OUT;
        for ((base, pixel), &class) in
            base.to_mut().data_mut().iter_mut().zip(parent.pixels.data()).zip(parent.labels.data())
        {
            let share = (i32::from(pixel[1].abs_diff(base[1])) - faint).min(full - faint);
            if share > 0 && supplies.get(class).is_some_and(|supply| supply.takes_over) {
                // Only brightness is taken over, or the filter would make every speck's hue garish.
                let step = (i32::from(pixel[1]) - i32::from(base[1])) * share / (full - faint);
                base[..3]
                    .iter_mut()
                    .for_each(|channel| *channel = (i32::from(*channel) + step).clamp(0, 255) as u8);
            }
        }
    }
    base
}

pub struct Edges {
    /// How much of an edge each parent pixel is, from 0 to 255.
    pub weights: Plane<u8>,
    base: Plane<u32>,
    /// The darkest and the brightest colour within a pixel.
    sides: [Plane<u32>; 2],
}

/// A colour with its brightness in the top byte, so that comparing words compares brightness.
/// Red counts for much, since few real edges have the same red plus green on both sides.
#[inline(always)]
fn keyed([r, g, b, _]: [u8; 4]) -> u32 {
    let [r, g, b] = [r, g, b].map(u32::from);
    r | g << 8 | b << 16 | ((7 * r + 7 * g + 2 * b) >> 4) << 24
}

/// The Gaussian mask's mean of the 3x3 around a pixel, for each of its four children.
#[inline(always)]
fn smoothed(plane: &Plane<u32>, x: usize, y: usize) -> [f32x4; 4] {
    let channels = |word: u32| {
        let [r, g, b, key] = word.to_le_bytes();
        f32x4::from_i32x4([r.into(), g.into(), b.into(), key.into()].into())
    };
    let halves = |a: f32x4, b: f32x4, c: f32x4| {
        (a * MASK[0] + b * MASK[1] + c * MASK[2], a * MASK[2] + b * MASK[1] + c * MASK[0])
    };
    let row = |y: usize| {
        let row = &plane.row(y)[x - 1..][..3];
        halves(channels(row[0]), channels(row[1]), channels(row[2]))
    };
    let (above, level, below) = (row(y - 1), row(y), row(y + 1));
    let (left, right) = (halves(above.0, level.0, below.0), halves(above.1, level.1, below.1));
    [left.0, right.0, left.1, right.1]
}

/// The least or greatest value in each 3x3 square. Rows run into each other at their ends,
/// which lie in the halo.
#[inline(always)]
fn extreme(values: &Plane<u32>, pick: impl Fn(u32, u32) -> u32) -> Plane<u32> {
    let mut out = values.clone();
    for step in [1, SIDE] {
        let source = out.data().to_vec();
        for (value, ((&a, &b), &c)) in
            out.data_mut()[step..].iter_mut().zip(source.iter().zip(&source[step..]).zip(&source[2 * step..]))
        {
            *value = pick(pick(a, b), c);
        }
    }
    out
}

/// `None` where the tile has no edge to keep.
#[multiversion(targets("x86_64+avx2"))]
pub fn find(parent: &Parent, base: &Image, supplies: &Supplies) -> Option<Edges> {
    let base = base.map(keyed);
    let sides = [extreme(&base, u32::min), extreme(&base, u32::max)];
    let mut weights =
        sides[0].zip(&sides[1], |low, high| ((high >> 24) as u8).wrapping_sub((low >> 24) as u8));
    let mut floors = [u8::MAX; 256];
    for class in (0..=255).filter(|&class| supplies.active[usize::from(class)]) {
        floors[usize::from(class)] =
            (FAINT + USUAL * supplies.get(class).map_or(0.0, |supply| supply.exemplars[0].1.contrast)) as u8;
    }
    let table: [u8; 256] = std::array::from_fn(|excess| (255.0 * ramp(excess as f32, 0.0, FAINT)) as u8);
    let mut any = false;
    for (weight, &class) in weights.data_mut().iter_mut().zip(parent.labels.data()) {
        *weight = table[usize::from(weight.saturating_sub(floors[usize::from(class)]))];
        any |= *weight > 0;
    }
    any.then_some(Edges { weights, base, sides })
}

/// What to add to the plainly `enlarged` base. The patches were matched to these edges and bring
/// a sharpness of their own, so `octave` is halved on them.
#[multiversion(targets("x86_64+avx2"))]
pub fn sharpen(edges: &Edges, enlarged: &Field, octave: &mut Field) -> Field {
    let mut change = Field::new(DRAWN, DRAWN, [0; 4]);
    for y in DRAWN_FROM..DRAWN_FROM + DRAWN / 2 {
        for (x, &weight) in edges.weights.row(y).iter().enumerate().skip(DRAWN_FROM).take(DRAWN / 2) {
            if weight == 0 {
                continue;
            }
            // Smoothing first lets the edge run where it likes, not along the pixel grid.
            let (middle, low, high) = (
                smoothed(&edges.base, x, y),
                smoothed(&edges.sides[0], x, y),
                smoothed(&edges.sides[1], x, y),
            );
            for child in 0..4 {
                let at = (2 * (x - DRAWN_FROM) + child % 2, 2 * (y - DRAWN_FROM) + child / 2);
                let step = high[child] - low[child];
                let across = (middle[child] - low[child]).to_array()[3] / step.to_array()[3].max(1.0);
                let push = (RELIEF / UNIT * bands::luma(octave[at]) as f32).clamp(-0.2, 0.2);
                let sharp = low[child] + step * (0.5 + STEEPNESS * (across - 0.5 + push)).clamp(0.0, 1.0);
                let [r, g, b, _] = enlarged[at];
                let plain = f32x4::from_i32x4([r.into(), g.into(), b.into(), 0].into());
                let [r, g, b, _] =
                    ((sharp * UNIT - plain) * (f32::from(weight) / 255.0)).fast_round_int().to_array();
                change[at] = [r as i16, g as i16, b as i16, 0];
                for channel in &mut octave[at] {
                    *channel -= ((i32::from(*channel) * i32::from(weight)) >> 9) as i16;
                }
            }
        }
    }
    change
}
