//! Keeping the imagery's real edges straight and narrow as it is enlarged.

use std::hint::select_unpredictable;

use multiversion::multiversion;
use wide::f32x4;

use super::flags::raised;
use super::layout::{ABOVE, SIDE, USED};
use super::state::{INLAND, State};
use crate::raster::bands::{self, FRACTION, Field, Fixed, UNIT};
use crate::raster::colour::{brightness, luma, ramp};
use crate::raster::filter::{Blend, blur};
use crate::raster::{Plane, Rgba};
use crate::synth::heading::Tensor;
use crate::synth::tuning::{Pass, Tuning};

/// Parent pixels round the used ones that are smoothed along their edge, and that a direction is judged from.
const SMOOTHED: usize = 3;
const JUDGED: usize = 6;
/// Where samples are taken along an edge, in pixels, and their weights.
const ALONG: [(f32, f32); 4] = [(-3.0, 0.16), (-1.5, 0.22), (1.5, 0.22), (3.0, 0.16)];
/// Between these coherences an edge counts as straight, and is smoothed. A corner is not.
const STRAIGHT: (f32, f32) = (0.6, 0.95);
/// The most that smoothing moves a pixel, as a share of the step across its edge.
const STAIRS: f32 = 0.15;
/// Pixels to each side at which an edge is compared, and the gain on its curvature there.
const ACROSS: f32 = 1.3;
const STEEPNESS: f32 = 2.0;
/// Between these grey levels a step stops being noise, which steepening would turn into blocks.
const NOISE: (f32, f32) = (3.0, 16.0);
/// An edge is wide enough to steepen if it rises by these shares again beyond [`ACROSS`].
const WIDE: (f32, f32) = (0.15, 0.6);
/// The share of an edge's confidence that is left a level down: of a faint one's, and of a sure one's.
const FADING: (f32, f32) = (0.55, 0.95);
/// An edge of less confidence, in 255ths, would hardly change.
const FAINTEST: u8 = 48;
/// The least confidence, in 255ths, in a class that gets no detail.
const ASSUMED: u8 = 150;

type At = (usize, usize);

#[inline(always)]
fn widened([r, g, b, edge_confidence]: Fixed) -> f32x4 {
    f32x4::from_i32x4([r.into(), g.into(), b.into(), edge_confidence.into()].into())
}

/// Bilinear interpolation at an offset from a pixel. Pixels of other classes count as that one.
#[inline(always)]
fn beside(field: &Field, labels: &Plane<u8>, at: At, [dx, dy]: [f32; 2]) -> f32x4 {
    let (x, y) = (at.0 as f32 + dx, at.1 as f32 + dy);
    let (left, top) = (bands::floor(x) as usize, bands::floor(y) as usize);
    let (class, own) = (labels[at], field[at]);
    let read = |from: At| select_unpredictable(labels[from] == class, field[from], own);
    let (a, b) = (widened(read((left, top))), widened(read((left + 1, top))));
    let (c, d) = (widened(read((left, top + 1))), widened(read((left + 1, top + 1))));
    let (above, below) = (a + (b - a) * (x - left as f32), c + (d - c) * (x - left as f32));
    above + (below - above) * (y - top as f32)
}

/// Like [`beside`], from the nearest pixel alone.
#[inline(always)]
fn roughly_beside(field: &Field, labels: &Plane<u8>, at: At, [dx, dy]: [f32; 2]) -> f32x4 {
    let from = (
        at.0.wrapping_add_signed(bands::nearest(dx).into()),
        at.1.wrapping_add_signed(bands::nearest(dy).into()),
    );
    widened(field[if labels[from] == labels[at] { from } else { at }])
}

#[inline(always)]
fn stored(value: f32x4) -> Fixed {
    let [r, g, b, edge_confidence] = value.fast_round_int().to_array();
    [r as i16, g as i16, b as i16, edge_confidence as i16]
}

#[inline(always)]
fn light(value: f32x4) -> f32 {
    let [r, g, b, _] = value.to_array();
    luma([r, g, b])
}

/// A pixel that an edge runs through.
struct Edge {
    at: At,
    /// From 0 to 1.
    confidence: f32,
    coherence: f32,
    direction: [f32; 2],
}

impl Edge {
    #[inline(always)]
    fn across(&self, distance: f32) -> [f32; 2] {
        [distance * self.direction[1], -distance * self.direction[0]]
    }

    /// The pixel moved toward its mean along the edge, if that is straight.
    #[inline(always)]
    fn straightened(&self, base: &Field, labels: &Plane<u8>) -> Option<f32x4> {
        let share = (2.0 * self.confidence).min(1.0) * ramp(self.coherence, STRAIGHT.0, STRAIGHT.1);
        let rough = |distance: f32| light(roughly_beside(base, labels, self.at, self.across(distance)));
        // Stairs are a small part of the step across an edge. The end of a lane mark is not, and stays.
        let most = STAIRS * (rough(ACROSS) - rough(-ACROSS)).abs();
        if share <= 0.0 || most < 0.5 * UNIT {
            return None;
        }
        let (own, [dx, dy]) = (widened(base[self.at]), self.direction);
        let mut pull = f32x4::splat(0.0);
        for (step, weight) in ALONG {
            pull += (beside(base, labels, self.at, [step * dx, step * dy]) - own) * weight;
        }
        Some(own + pull * (share * (most / (light(pull).abs() + 0.1)).min(1.0)))
    }

    /// The pixel moved toward whichever side it is nearer to.
    #[inline(always)]
    fn steepened(&self, base: &Field, labels: &Plane<u8>, steepness: f32) -> f32x4 {
        let own = widened(base[self.at]);
        let before = beside(base, labels, self.at, self.across(ACROSS));
        let after = beside(base, labels, self.at, self.across(-ACROSS));
        let (to_before, to_after) = (light(before - own), light(after - own));
        let step = (to_before - to_after).abs();
        // The middle of a line has no side to go to.
        if to_before * to_after >= 0.0 || step <= NOISE.0 * UNIT {
            return own;
        }
        // An edge that is narrow already is left so. Any narrower, it would snap to the pixel grid.
        let beyond = |near: f32x4, distance: f32| {
            light(roughly_beside(base, labels, self.at, self.across(distance)) - near).abs()
        };
        let width = (beyond(before, 2.0 * ACROSS) + beyond(after, -2.0 * ACROSS)) / (step + UNIT);
        let share = self.confidence * ramp(width, WIDE.0, WIDE.1) * ramp(step / UNIT, NOISE.0, NOISE.1);
        let wanted = 0.5 * (to_before + to_after).abs() * steepness * share;
        let (side, room) =
            if to_before.abs() < to_after.abs() { (before, to_before) } else { (after, to_after) };
        // It nears that side gently: a hard limit would leave flat bands.
        own + (side - own) * (wanted / (wanted * wanted + room * room + 0.01).sqrt())
    }
}

#[inline(always)]
fn find(state: &State) -> Vec<Edge> {
    let span = USED.start - SMOOTHED..USED.end + SMOOTHED;
    let is_edge = |pixel: Rgba| u32::from_le_bytes(pixel) >> 24 >= FAINTEST.into();
    let has_edge =
        |&y: &usize| state.base.row(y)[span.clone()].iter().fold(false, |any, &pixel| any | is_edge(pixel));
    let mut edges = Vec::new();
    for y in span.clone().filter(has_edge) {
        let (mut flags, mut list) = ([0; SIDE], [0; SIDE + 8]);
        for (flag, &pixel) in flags[span.clone()].iter_mut().zip(&state.base.row(y)[span.clone()]) {
            *flag = u8::from(is_edge(pixel));
        }
        edges.extend(raised(&flags, &mut list).iter().map(|&x| (usize::from(x), y)));
    }
    let Some(&(_, first_row)) = edges.first() else { return Vec::new() };
    let (least, most) =
        edges.iter().fold((usize::MAX, 0), |(least, most), at| (least.min(at.0), most.max(at.0)));
    // Directions change slowly, so each 2x2 pixels share one. The rim of one pixel is for their slopes.
    let (left, top) = ((least - JUDGED) & !1, (first_row - JUDGED) & !1);
    let (across, down) = ((most + JUDGED - left) / 2 + 1, (edges[edges.len() - 1].1 + JUDGED - top) / 2 + 1);
    let grey = state.base.crop(left - 1, top - 1, 2 * across + 2, 2 * down + 2).map(brightness);
    let mut votes = Plane::new(across, down, [0.0; 3]);
    for y in 0..down {
        for (x, vote) in votes.row_mut(y).iter_mut().enumerate() {
            *vote = Tensor::at(&grey, 2 * x + 1, 2 * y + 1)
                .0
                .plus(Tensor::at(&grey, 2 * x + 2, 2 * y + 2).0, 1.0);
        }
    }
    let tensors = blur(&votes, 1.2);
    let edge = |(x, y): At| {
        let tensor = Tensor(tensors[((x - left) / 2, (y - top) / 2)]);
        let confidence = f32::from(state.base[(x, y)][3]) / 255.0;
        Edge { at: (x, y), confidence, coherence: tensor.coherence(), direction: tensor.direction() }
    };
    edges.into_iter().map(edge).collect()
}

/// Treats all of a class that gets no detail as edges, if unsure ones. Nothing else hides its blur.
pub fn assume(state: &mut State, plain: &[bool; 256]) {
    for (pixel, &class) in state.base.data_mut().iter_mut().zip(state.labels.data()) {
        pixel[3] = if plain[usize::from(class)] { pixel[3].max(ASSUMED) } else { pixel[3] };
    }
}

/// A parent's base with its edges redrawn.
pub struct Redrawn {
    pub base: Field,
    /// Pixels whose children would overshoot, and what their slopes across and down are too steep by.
    ringing: Vec<(At, [Fixed; 2])>,
}

impl Redrawn {
    /// Takes the bright and dark lines that enlargement leaves beside a steep edge out of the drawn pixels.
    pub fn calm(&self, drawn: &mut Field) {
        for &((x, y), [across, down]) in &self.ringing {
            for (right, below) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                let child = &mut drawn[(2 * (x - ABOVE.start) + right, 2 * (y - ABOVE.start) + below)];
                for c in 0..3 {
                    child[c] -= (2 * right as i16 - 1) * across[c] + (2 * below as i16 - 1) * down[c];
                }
            }
        }
    }
}

/// By how much enlargement would push the children of the middle one of five pixels past its neighbours.
#[inline(always)]
fn overshoot(line: [Fixed; 5]) -> Fixed {
    std::array::from_fn(|c| {
        let slope = bands::slope(line[3][c] - line[1][c], line[4][c] - line[0][c]);
        let (before, after) = (line[2][c] - line[1][c], line[3][c] - line[2][c]);
        slope - slope.clamp(before.max(after).min(0), before.min(after).max(0))
    })
}

/// Redraws the parent's real edges, if it has any, in its colours and in its base.
///
/// Each is smoothed along its run, which takes the pixel grid's stairs out, and steepened across it.
/// No pixel goes past those to either side, so there is no halo. An edge is less sure with each
/// level, so that it ends up as soft as a shadow's and not as a cartoon's outline.
#[multiversion(targets("x86_64+avx2"))]
pub fn redraw(state: &mut State, level: u32, tuning: Tuning) -> Option<Redrawn> {
    // On the imagery's own pixels, steepening would bring their grid out. Most of it waits for a level.
    let steepness = if level == 1 { STEEPNESS / 4.0 } else { STEEPNESS };
    let steepness = tuning.choose(Pass::SteepenEdges, steepness, 0.0);
    let edges = find(state);
    if edges.is_empty() {
        return None;
    }
    let (mut base, labels) = (bands::widen(&state.base), &state.labels);
    let mut changes = Vec::with_capacity(edges.len());
    if tuning.runs(Pass::StraightenEdges) {
        for edge in &edges {
            changes.extend(edge.straightened(&base, labels).map(|value| (edge.at, value)));
        }
    }
    changes.drain(..).for_each(|(at, value)| base[at] = stored(value));
    for edge in edges.iter().filter(|edge| USED.contains(&edge.at.0) && USED.contains(&edge.at.1)) {
        let [r, g, b, _] = edge.steepened(&base, labels, steepness).to_array();
        let left = edge.confidence * (FADING.0 + (FADING.1 - FADING.0) * edge.confidence);
        changes.push((edge.at, f32x4::from([r, g, b, 255.0 * UNIT * left])));
    }
    for (at, value) in changes {
        base[at] = stored(value);
        (0..3).for_each(|c| state.colours[at][c] += base[at][c] - (i16::from(state.base[at][c]) << FRACTION));
    }
    // Beside a class border, pixels are enlarged in another way.
    let is_plain = |&(x, y): &At| ABOVE.contains(&x) && ABOVE.contains(&y) && state.depths[(x, y)] == INLAND;
    let excess = |(x, y): At| {
        let across = overshoot(std::array::from_fn(|i| base[(x + i - 2, y)]));
        let down = overshoot(std::array::from_fn(|i| base[(x, y + i - 2)]));
        (across[1].abs() + down[1].abs() > UNIT as i16).then_some(((x, y), [across, down]))
    };
    let ringing = edges.iter().map(|edge| edge.at).filter(is_plain).filter_map(excess).collect();
    Some(Redrawn { base, ringing: tuning.choose(Pass::Dering, ringing, Vec::new()) })
}
