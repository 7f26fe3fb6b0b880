//! Taking the stairs and wobbles out of the base's straight edges.

use multiversion::multiversion;
use wide::f32x4;

use super::flags::raised;
use super::layout::{ABOVE, SIDE};
use super::state::State;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, UNIT, lanes};
use crate::raster::colour::ramp;
use crate::raster::filter::{Blend, blur};
use crate::synth::heading::Tensor;

/// Parent pixels round those above the drawn ones that are smoothed: for enlargement, and for the network.
/// Then those round them that a direction is judged from.
const SMOOTHED: [usize; 2] = [4, 12];
const JUDGED: usize = 14;
/// Where samples are taken along an edge, in pixels each way, and their weights. They close up to a third
/// of that where the edge bends.
const ALONG: [(f32, f32); 3] = [(2.5, 0.17), (5.5, 0.15), (9.0, 0.1)];
/// Between these coherences an edge counts as even, and is made more so. A corner is not.
const EVEN: (f32, f32) = (0.65, 0.95);
/// A pixel is on an edge if it rises by this many grey levels over two pixels, and so straight, in 255ths.
const FAINTEST: i16 = 4 * UNIT as i16;
const CROOKED: u8 = 24;
/// A pixel of the imagery changes by at most this share of the step across its edge. A thin line has none,
/// so the dashes of a lane mark do not run together.
const STAIRS: f32 = 0.25;

type At = (usize, usize);

/// Bilinear interpolation at an offset from a pixel.
#[inline(always)]
fn beside(field: &Field, at: At, [dx, dy]: [f32; 2]) -> f32x4 {
    let (left, top) = (bands::floor(dx), bands::floor(dy));
    let start = (at.1 as isize + top as isize) * SIDE as isize + at.0 as isize + left as isize;
    let four = &field.data()[start as usize..][..SIDE + 2];
    let (a, b, c, d) = (lanes(four[0]), lanes(four[1]), lanes(four[SIDE]), lanes(four[SIDE + 1]));
    let (above, below) = (a + (b - a) * (dx - left as f32), c + (d - c) * (dx - left as f32));
    above + (below - above) * (dy - top as f32)
}

/// The pixels that a straight edge runs through, by row.
#[inline(always)]
fn find(state: &State, rim: usize) -> Vec<At> {
    let (span, mut found, mut list) = (ABOVE.start - rim..ABOVE.end + rim, Vec::new(), [0; SIDE + 8]);
    for y in span.clone() {
        let mut flags = [0; SIDE];
        for (flag, &own) in flags[span.clone()].iter_mut().zip(&state.straightness.row(y)[span.clone()]) {
            *flag = u8::from(own > CROOKED);
        }
        let green = |x: usize, y: usize| state.base[(x, y)][1];
        let is_steep = |&(x, y): &At| {
            (green(x + 1, y) - green(x - 1, y)).abs() + (green(x, y + 1) - green(x, y - 1)).abs() > FAINTEST
        };
        found.extend(raised(&flags, &mut list).iter().map(|&x| (usize::from(x), y)).filter(is_steep));
    }
    found
}

/// Moves each pixel on a straight edge of the parent's base toward its mean along that edge.
#[multiversion(targets("x86_64+avx2"))]
pub fn straighten(state: &mut State, is_imagery: bool) {
    let edges = find(state, SMOOTHED[usize::from(is_imagery)]);
    let (Some(&(_, first)), Some(&(_, last))) = (edges.first(), edges.last()) else { return };
    let (least, most) =
        edges.iter().fold((usize::MAX, 0), |(least, most), at| (least.min(at.0), most.max(at.0)));
    // Directions change slowly, so each 2x2 pixels share one. The rim of one pixel is for their slopes.
    let (left, top) = ((least - JUDGED) & !1, (first - JUDGED) & !1);
    let (across, down) = ((most + JUDGED - left) / 2 + 1, (last + JUDGED - top) / 2 + 1);
    let grey = state
        .base
        .crop(left - 1, top - 1, 2 * across + 2, 2 * down + 2)
        .map(|pixel| bands::luma(pixel) as f32);
    let mut votes = Plane::new(across, down, [0.0; 3]);
    for y in 0..down {
        for (x, vote) in votes.row_mut(y).iter_mut().enumerate() {
            *vote = Tensor::at(&grey, 2 * x + 1, 2 * y + 1)
                .0
                .plus(Tensor::at(&grey, 2 * x + 2, 2 * y + 2).0, 1.0);
        }
    }
    let (tensors, mut changes) = (blur(&votes, 2.2), Vec::with_capacity(edges.len()));
    for at in edges {
        let tensor = Tensor(tensors[((at.0 - left) / 2, (at.1 - top) / 2)]);
        let (evenness, straightness) =
            (ramp(tensor.coherence(), EVEN.0, EVEN.1), f32::from(state.straightness[at] - CROOKED) / 255.0);
        if evenness > 0.0 {
            let (own, mut pull) = (lanes(state.base[at]), f32x4::splat(0.0));
            let [dx, dy] = tensor.direction().map(|v| v * (1.0 + 2.0 * evenness * straightness) / 3.0);
            for (step, weight) in ALONG {
                let both = beside(&state.base, at, [step * dx, step * dy])
                    + beside(&state.base, at, [-step * dx, -step * dy]);
                pull += (both - own - own) * weight;
            }
            let mut share = evenness * (3.0 * straightness).min(1.0);
            if is_imagery {
                let ([dx, dy], green) = (tensor.direction(), |colour: f32x4| colour.to_array()[1]);
                let side = |by: f32| green(beside(&state.base, at, [by * dy, -by * dx]));
                let step = (side(1.5) - side(-1.5)).abs().min((side(2.5) - side(-2.5)).abs());
                share *= (STAIRS * step / (green(pull).abs() + 1.0)).min(1.0);
            }
            changes.push((at, (pull * share).fast_round_int().to_array()));
        }
    }
    for (at, change) in changes {
        state.base[at].iter_mut().zip(change).for_each(|(value, by)| *value += by as i16);
    }
}
