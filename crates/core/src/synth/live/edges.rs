//! Keeping the base's edges narrow as it is enlarged: clean on built things, and ragged in rough ground.
//!
//! No list of edges is handed down. One that is kept narrow is steep enough to be found again a level
//! down, and a gentle slope only gets gentler.

use bytemuck::cast;
use multiversion::multiversion;

use super::detail::ONE;
use super::layout::{ABOVE, DRAWN};
use super::roughness::{NATURAL, Roughness};
use super::state::State;
use crate::raster::bands::{self, Field, UNIT};
use crate::raster::colour::{max, min, ramp};
use crate::synth::tuning::{Pass, Tuning};

/// Parent pixels a side above the drawn ones, and those round them that go into them.
const COUNT: usize = DRAWN / 2;
const RIM: usize = 3;
/// How many times as steep the middle of an edge is made.
const GAIN: f32 = 4.2;
/// A step within five pixels starts to count as an edge at these grey levels if it runs straight, or
/// otherwise at those. It wholly does at twice as many.
const FAINT: f32 = 9.0 * UNIT;
const CLEAR: f32 = 22.0 * UNIT;
/// In natural ground it must also reach a share of the brightness, as a cast shadow does, or half of that if it
/// runs straight. On soft imagery, the share goes from the first to the second of these as the ground gets rougher.
const SOFT_STEPS: (f32, f32) = (0.6, 0.24);
/// Sharp imagery shows the ground's own light and shade as steps. There the share is this, and rises by the
/// last figure for each unit of roughness past the second.
const SHARP_STEPS: (f32, f32, f32) = (0.35, 60.0, 0.0176);
/// How far the detail moves a pixel across a step. That starts at these shares of an edge's least step, on sharp
/// imagery and on soft, and ends at these grey levels, where it would make specks.
const FRAY: f32 = 1.8 / ONE as f32;
const FRAYED: ([f32; 2], f32) = ([0.45, 0.2], 140.0 * UNIT);
/// Between these roughnesses the detail moves it this much more, or ripples could not break up a glint.
const GENTLE: (f32, f32, f32) = (120.0, 50.0, 1.5);

/// Rows of the parent from [`RIM`] above and left of the drawn pixels on. They are whole registers long.
type Rows = Vec<[i16; WIDE]>;
const WIDE: usize = 160;

/// One channel of the parent.
struct Channel {
    values: Rows,
    /// The least and the greatest within two pixels. They start two pixels further in.
    least: Rows,
    most: Rows,
}

/// Each value's extreme among the five by five around it, without the corners.
#[inline(always)]
fn extremes(values: &Rows, pick: impl Fn(i16, i16) -> i16) -> Rows {
    let (mut out, mut short, mut tall) = (vec![[0; WIDE]; COUNT + 2], [0; WIDE], [0; WIDE]);
    for (out, rows) in out.iter_mut().zip(values.array_windows::<5>()) {
        for x in 0..WIDE {
            short[x] = pick(pick(rows[1][x], rows[2][x]), rows[3][x]);
            tall[x] = pick(pick(rows[0][x], rows[4][x]), short[x]);
        }
        for x in 0..WIDE - 16 {
            out[x] = pick(pick(pick(short[x], tall[x + 1]), pick(tall[x + 2], tall[x + 3])), short[x + 4]);
        }
    }
    out
}

impl Channel {
    #[inline(always)]
    fn of(base: &Field, c: usize) -> Self {
        let mut values = vec![[0; WIDE]; COUNT + 2 * RIM];
        for (y, row) in (ABOVE.start - RIM..).zip(&mut values) {
            for (value, &pixel) in row.iter_mut().zip(&base.row(y)[ABOVE.start - RIM..][..WIDE]) {
                *value = (cast::<_, u64>(pixel) >> (16 * c)) as i16;
            }
        }
        Self { least: extremes(&values, i16::min), most: extremes(&values, i16::max), values }
    }
}

/// Pixels of a row that are worked on together.
const RUN: usize = 8;
type Run = [f32; RUN];

#[inline(always)]
fn each(value: impl Fn(usize) -> f32) -> Run {
    let mut run = [0.0; RUN];
    for (i, own) in run.iter_mut().enumerate() {
        *own = value(i);
    }
    run
}

#[inline(always)]
fn run(rows: &Rows, x: usize, y: usize) -> Run {
    let values = &rows[y][x..][..RUN];
    each(|i| values[i].into())
}

#[inline(always)]
fn dot(a: &[Run; 3], b: &[Run; 3]) -> Run {
    each(|i| a[0][i] * b[0][i] + a[1][i] * b[1][i] + a[2][i] * b[2][i])
}

/// For the children on one side of a run, in a plane with a rim of one.
#[inline(always)]
fn between(plane: &Rows, (x, y): (usize, usize), [right, below]: [usize; 2]) -> Run {
    let (own, beside) = (run(plane, x + 1, y + 1), run(plane, x + 2 * right, y + 1));
    let (under, across) = (run(plane, x + 1, y + 2 * below), run(plane, x + 2 * right, y + 2 * below));
    each(|i| 0.5625 * own[i] + 0.1875 * (beside[i] + under[i]) + 0.0625 * across[i])
}

/// How the colour changes across the edges of a run toward their lighter side, as a step of length 1.
#[inline(always)]
fn way(channels: &[Channel; 3], (x, y): (usize, usize)) -> [Run; 3] {
    let (mut across, mut down) = ([[0.0; RUN]; 3], [[0.0; RUN]; 3]);
    for (c, own) in channels.iter().enumerate() {
        for (step, weight) in [(1, 1.0), (2, 0.3)] {
            let (x, y) = (x + RIM, y + RIM);
            let (left, right) = (run(&own.values, x - step, y), run(&own.values, x + step, y));
            let (above, below) = (run(&own.values, x, y - step), run(&own.values, x, y + step));
            across[c] = each(|i| across[c][i] + weight * (right[i] - left[i]));
            down[c] = each(|i| down[c][i] + weight * (below[i] - above[i]));
        }
    }
    let (agreement, mut way) = (dot(&across, &down), across);
    for (way, down) in way.iter_mut().zip(&down) {
        *way = each(|i| way[i] + down[i] * 1f32.copysign(agreement[i]));
    }
    let squares = dot(&way, &way);
    let scale = each(|i| 1f32.copysign(way[0][i] + 2.0 * way[1][i]) / (squares[i] + UNIT).sqrt());
    for way in &mut way {
        *way = each(|i| way[i] * scale[i]);
    }
    way
}

/// Moves each drawn pixel of the `base` on an edge toward whichever side it is nearer to. None goes past that
/// side's colour, so there is no halo. In natural ground, the light parts of the `detail` lean to the light side.
#[multiversion(targets("x86_64+avx2"))]
pub fn steepen(base: &mut Field, detail: &Field, parent: &State, roughness: &Roughness, tuning: Tuning) {
    let channels = [Channel::of(&parent.base, 0), Channel::of(&parent.base, 1), Channel::of(&parent.base, 2)];
    let gain = tuning.choose(Pass::SteepenEdges, GAIN, 1.0);
    let fray = tuning.choose(Pass::Fray, FRAY, 0.0);
    let frayed = 1.0 / (FRAYED.0[0] + roughness.soft * (FRAYED.0[1] - FRAYED.0[0]));
    for y in 0..COUNT {
        let (mut steps, mut lights) = ([0; COUNT + RUN], [0; COUNT + RUN]);
        for own in &channels {
            let (least, most) = (&own.least[y + 1], &own.most[y + 1]);
            for x in 0..COUNT + RUN {
                steps[x] = most[x + 1].wrapping_sub(least[x + 1]).max(steps[x]);
                lights[x] = most[x + 1].wrapping_add(least[x + 1]).wrapping_add(lights[x]);
            }
        }
        let (rough, straight) =
            (&roughness.values.row(ABOVE.start + y)[ABOVE], &parent.straightness.row(ABOVE.start + y)[ABOVE]);
        let (mut gains, mut frays) = ([0.0; COUNT], [0.0; COUNT]);
        for x in 0..COUNT {
            let (step, light) = (f32::from(steps[x]), f32::from(lights[x]) * (1.0 / 6.0) + 16.0 * UNIT);
            let (rough, straight) = (f32::from(rough[x]), f32::from(straight[x]) * (1.0 / 255.0));
            let natural = ramp(rough, NATURAL.0, NATURAL.1);
            let soft = SOFT_STEPS.0 + rough * ((SOFT_STEPS.1 - SOFT_STEPS.0) / 255.0);
            let sharp = SHARP_STEPS.0 + max(rough - SHARP_STEPS.1, 0.0) * SHARP_STEPS.2;
            let shadow = natural * light * (sharp + roughness.soft * (soft - sharp)) * (1.0 - 0.5 * straight);
            let times_least = step / max(CLEAR + straight * (FAINT - CLEAR), shadow);
            gains[x] = 1.0 + (gain - 1.0) * ramp(times_least, 1.0, 2.0);
            let share = ramp(times_least * frayed, 1.0, 2.0) * ramp(step, FRAYED.1, 0.5 * FRAYED.1);
            frays[x] = fray
                * (1.0 + GENTLE.2 * ramp(rough, GENTLE.0, GENTLE.1))
                * natural
                * (1.0 - straight)
                * share;
        }
        for (i, (gains, frays)) in gains.as_chunks().0.iter().zip(frays.as_chunks().0).enumerate() {
            if (0..RUN).fold(false, |any, i| any | (max(gains[i] - 1.0, frays[i]) > 0.0)) {
                steepen_run(base, detail, &channels, (RUN * i, y), gains, frays);
            }
        }
    }
}

/// The children of a run of parent pixels.
#[inline(always)]
fn steepen_run(
    base: &mut Field,
    detail: &Field,
    channels: &[Channel; 3],
    at: (usize, usize),
    gains: &Run,
    frays: &Run,
) {
    let (x, y) = at;
    let way = way(channels, at);
    for child @ [right, below] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
        let pixels = &mut base.row_mut(2 * y + below)[2 * x..][..2 * RUN];
        let heights = &detail.row(2 * y + below)[2 * x..][..2 * RUN];
        let (mut own, mut lows, mut highs) = ([[0.0; RUN]; 3], [[0.0; RUN]; 3], [[0.0; RUN]; 3]);
        let (mut side, mut span) = ([0.0; RUN], [1.0; RUN]);
        for (c, channel) in channels.iter().enumerate() {
            own[c] = each(|i| pixels[2 * i + right][c].into());
            let (low, high) = (between(&channel.least, at, child), between(&channel.most, at, child));
            (lows[c], highs[c]) = (each(|i| min(low[i], own[c][i])), each(|i| max(high[i], own[c][i])));
            side = each(|i| side[i] + (2.0 * own[c][i] - lows[c][i] - highs[c][i]) * way[c][i]);
            span = each(|i| span[i] + (highs[c][i] - lows[c][i]) * way[c][i].abs());
        }
        // All channels move together, or an edge would get fringes of colour.
        let moved = each(|i| {
            // From -1 at the dark side to 1 at the pale one.
            let side = side[i] / span[i];
            let middle = 1.0 - side * side;
            let steep = gains[i] * (side + frays[i] * f32::from(heights[2 * i + right][1]) * middle);
            (steep / (steep * steep + middle + 1e-6).sqrt() - side) * 0.5 * span[i]
        });
        for c in 0..3 {
            let new = each(|i| min(max(own[c][i] + moved[i] * way[c][i], lows[c][i]), highs[c][i]));
            (0..RUN).for_each(|i| pixels[2 * i + right][c] = bands::nearest(new[i]));
        }
    }
}
