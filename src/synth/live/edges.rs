//! Keeping real edges sharp. Plain enlargement doubles an edge's width at every level; a shock
//! filter on the imagery's own strong edges narrows it again, along a line that the detail frays.

use multiversion::multiversion;

use super::parent::Parent;
use super::{DRAWN, DRAWN_FROM, MARGIN, SIDE, Supplies};
use crate::knob;
use crate::raster::bands::{self, Field, UNIT};
use crate::raster::colour::ramp;
use crate::raster::resample::sample;
use crate::raster::{Image, Plane, hash};

/// Parent pixels each way over which the two sides of an edge are looked for.
const REACH: usize = 1;

pub struct Edges {
    /// How much of an edge each parent pixel is, from 0 to 255.
    pub weights: Plane<u8>,
    /// The least and the greatest value of each channel nearby.
    sides: [Image; 2],
}

/// The least or greatest of each channel over a square.
#[inline]
fn extreme(image: &Image, pick: impl Fn(u8, u8) -> u8) -> Image {
    let mut out = image.clone();
    for step in [4, 4 * SIDE] {
        for _ in 0..knob("EREACH", REACH as f32) as usize {
            let source = out.clone();
            let source = source.data().as_flattened();
            // Rows run into each other at their ends, which lie in the halo.
            let triples = source.iter().zip(&source[step..]).zip(&source[2 * step..]);
            for (value, ((&a, &b), &c)) in out.data_mut().as_flattened_mut()[step..].iter_mut().zip(triples) {
                *value = pick(pick(a, b), c);
            }
        }
    }
    out
}

/// `None` where the tile has no edge to keep.
#[multiversion(targets("x86_64+avx2"))]
pub fn find(parent: &Parent, supplies: &Supplies) -> Option<Edges> {
    let (faint, strong) = (knob("FAINT", 24.0), knob("STRONG", 48.0));
    let sides = [extreme(&parent.base, u8::min), extreme(&parent.base, u8::max)];
    let step = |low: [u8; 4], high: [u8; 4]| high[0].wrapping_sub(low[0]).max(high[1].wrapping_sub(low[1])).max(high[2].wrapping_sub(low[2]));
    let mut weights = sides[0].zip(&sides[1], step);
    let table: [u8; 256] = std::array::from_fn(|step| (255.0 * ramp(step as f32, faint, strong)) as u8);
    let mut any = false;
    for (weight, &class) in weights.data_mut().iter_mut().zip(parent.labels.data()) {
        *weight = table[usize::from(*weight)] * u8::from(supplies.active[usize::from(class)]);
        any |= *weight > 0;
    }
    any.then_some(Edges { weights, sides })
}

/// What to add to the plainly enlarged `base`.
#[multiversion(targets("x86_64+avx2"))]
pub fn sharpen(parent: &Parent, edges: &Edges, base: &Field, octave: &Field, seed: u64) -> Field {
    let (steep, rough, relief) = (knob("STEEP", 1.5), knob("EROUGH", 0.3), knob("ERELIEF", 0.02));
    let mut change = Field::new(DRAWN, DRAWN, [0; 4]);
    for y in 1..DRAWN - 1 {
        let weights = &edges.weights.row(y / 2 + DRAWN_FROM)[DRAWN_FROM..];
        for x in (1..DRAWN - 1).filter(|x| weights[x / 2] > 0) {
            let [u, v] = [x, y].map(|v| (v as f32 + 0.5) / 2.0 + DRAWN_FROM as f32);
            let (low, high) = (sample(&edges.sides[0], u, v), sample(&edges.sides[1], u, v));
            let luck = hash::noise(seed, parent.origin[0] + x as i64 - MARGIN as i64, parent.origin[1] + y as i64 - MARGIN as i64, 3);
            let push = rough * luck + (relief * bands::luma(octave[(x, y)]) as f32 / UNIT).clamp(-0.4, 0.4);
            let slope = |c: usize| [base[(x + 1, y)][c] - base[(x - 1, y)][c], base[(x, y + 1)][c] - base[(x, y - 1)][c]].map(f32::from);
            let uphill = slope(1);
            for c in 0..3 {
                // A push moves the edge one way for all channels, also for one that falls where green rises.
                let push = push.copysign(push * (slope(c)[0] * uphill[0] + slope(c)[1] * uphill[1]));
                let (low, high, value) = (low[c] * UNIT, high[c] * UNIT, f32::from(base[(x, y)][c]));
                let shocked = (value + steep * (value - f32::midpoint(low, high)) + push * (high - low)).max(low).min(high);
                change[(x, y)][c] = ((shocked - value) * f32::from(weights[x / 2]) / 255.0) as i16;
            }
        }
    }
    change
}
