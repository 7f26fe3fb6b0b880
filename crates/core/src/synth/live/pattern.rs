//! A piece of the parent or of a photo as the search compares it: 96 bytes of light, shade and hue.

use std::sync::LazyLock;

use wide::f32x4;

use super::layout::LARGEST_SPAN;
use super::texel::{TOE, log_ratio, nearest, tint};
use crate::raster::Turn;
use crate::raster::bands::{self, Field, UNIT, floor};
use crate::raster::colour::luma;

/// Samples each way. They span two cells.
const SAMPLES: usize = 8;
const LIGHTS: usize = SAMPLES * SAMPLES;
/// Hue is compared at half that resolution, on two axes.
const HUES: usize = LIGHTS / 4;
const BYTES: usize = LIGHTS + 2 * HUES;
/// The byte that stands for 0.
const MIDDLE: u8 = 128;
/// Steps of a byte: for light and shade of unit contrast, for a change of tint, and for the whole
/// piece's contrast's root, tint and grey level.
const SHAPE_WEIGHT: f32 = 40.0;
const HUE_WEIGHT: f32 = 150.0;
const CONTRAST_WEIGHT: f32 = 200.0;
const TINT_WEIGHT: f32 = 120.0;
const TONE_WEIGHT: f32 = 0.5;
/// Shapes of less contrast than this ratio are rounding noise.
const FAINT: f32 = 0.004;
/// The corners of the grids weigh next to nothing, and hold figures on the whole piece instead.
const FIGURES: [usize; 5] = [0, 7, 56, 63, LIGHTS];

/// Each sample's weight, which falls off from the centre.
static TAPER: LazyLock<[f32; LIGHTS]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let [x, y] = offset(i);
        libm::cosf(libm::hypotf(x, y) * 1.25).max(0.0)
    })
});

/// For each turn and byte, the byte of the turned pattern that it becomes.
static TURNED: LazyLock<[[u8; BYTES]; 8]> = LazyLock::new(|| {
    std::array::from_fn(|turn| {
        std::array::from_fn(|byte| {
            let (start, side) = if byte < LIGHTS { (0, SAMPLES) } else { (byte / HUES * HUES, SAMPLES / 2) };
            let at = [(byte - start) % side, (byte - start) / side].map(|v| v as i32);
            let [x, y] = Turn(turn as u8).undo(at, [side as i32; 2]);
            (start + y as usize * side + x as usize) as u8
        })
    })
});

/// Where a sample lies from the centre, in cells.
#[inline(always)]
fn offset(sample: usize) -> [f32; 2] {
    let along = |v: usize| (2 * v + 1) as i32 as f32 / SAMPLES as f32 - 1.0;
    [along(sample % SAMPLES), along(sample / SAMPLES)]
}

#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Pattern([u8; BYTES]);

pub struct Piece {
    pub pattern: Pattern,
    /// 255 for each byte that counts, and 0 for those that lie in another class.
    mask: Pattern,
    pub figures: Figures,
}

/// What a piece's lighting goes by.
#[derive(Clone, Copy)]
pub struct Figures {
    /// The root mean square of its light and shade, as a ratio.
    pub contrast: f32,
    /// The same of its very finest octave alone, which a smooth streak or a shadow has little of.
    pub grit: f32,
    pub tint: [f32; 2],
}

#[inline(always)]
fn byte(value: f32) -> u8 {
    nearest(value).cast_unsigned() ^ MIDDLE
}

/// Where a piece's samples lie, from its centre.
pub struct Stencil {
    pub angle: f32,
    /// The pixel that each lies in.
    nearest: [[i32; 2]; LIGHTS],
}

impl Stencil {
    /// For a piece that is turned clockwise by `angle`.
    pub fn new(cell: usize, angle: f32) -> Self {
        let cell = cell.min(LARGEST_SPAN);
        let (sin, cos) = libm::sincosf(angle);
        let nearest = std::array::from_fn(|i| {
            let [u, v] = offset(i).map(|along| along * cell as f32);
            [floor(u * cos - v * sin), floor(u * sin + v * cos)]
        });
        Self { angle, nearest }
    }
}

impl Piece {
    /// Around a pixel's top left corner. `counts` says that of a pixel.
    #[inline(always)]
    pub fn new(
        colours: &Field,
        centre: [usize; 2],
        stencil: &Stencil,
        counts: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let (taper, [width, height]) = (&*TAPER, colours.size());
        let (mut columns, mut rows) = ([0; LIGHTS], [0; LIGHTS]);
        for (i, [x, y]) in stencil.nearest.iter().enumerate() {
            columns[i] = (centre[0] as i32 + x).min(width as i32 - 1).max(0) as u32;
            rows[i] = (centre[1] as i32 + y).min(height as i32 - 1).max(0) as u32;
        }
        let mut samples = [f32x4::splat(0.0); LIGHTS];
        for (i, sample) in samples.iter_mut().enumerate() {
            *sample = bands::lanes(colours[(columns[i] as usize, rows[i] as usize)]);
        }
        let (mut lights, mut weights, mut blocks) = ([0.0; LIGHTS], *taper, [f32x4::splat(0.0); HUES]);
        let mut mask = [255; BYTES];
        let block_of = |i: usize| i / (2 * SAMPLES) * (SAMPLES / 2) + i % SAMPLES / 2;
        for i in (0..LIGHTS).filter(|&i| !counts(columns[i] as usize, rows[i] as usize)) {
            weights[i] = 0.0;
            (mask[i], mask[LIGHTS + block_of(i)], mask[LIGHTS + HUES + block_of(i)]) = (0, 0, 0);
        }
        for (light, sample) in lights.iter_mut().zip(&samples) {
            let [r, g, b, _] = sample.to_array();
            *light = luma([r, g, b]) / UNIT;
        }
        // The fourth lane of a block sums its weights.
        let (unit, one) =
            (f32x4::from([1.0 / UNIT, 1.0 / UNIT, 1.0 / UNIT, 0.0]), f32x4::from([0.0, 0.0, 0.0, 1.0]));
        for i in 0..LIGHTS {
            blocks[block_of(i)] += (samples[i] * unit + one) * (weights[i] + 1e-4);
        }
        let [r, g, b, total] = blocks.iter().fold(f32x4::splat(0.0), |sum, &block| sum + block).to_array();
        let mean = [r / total, g / total, b / total];
        let (tone, own_tint) = (luma(mean), tint(mean));
        let (mut bytes, mut shades, mut squares) = ([MIDDLE; BYTES], [0.0; LIGHTS], [0.0; SAMPLES]);
        for i in 0..LIGHTS {
            shades[i] = log_ratio(lights[i], tone, TOE);
        }
        for row in 0..SAMPLES {
            for (square, i) in squares.iter_mut().zip(row * SAMPLES..) {
                *square += shades[i] * shades[i] * weights[i];
            }
        }
        let contrast = (squares.iter().sum::<f32>() / total).sqrt();
        // Differencing across and then down leaves nothing of an edge's smooth run.
        let mut twists = [0.0; SAMPLES - 1];
        for row in 0..SAMPLES - 1 {
            for (sum, i) in twists.iter_mut().zip(row * SAMPLES..) {
                let twist = shades[i] - shades[i + 1] - shades[i + SAMPLES] + shades[i + SAMPLES + 1];
                *sum += twist * twist * (weights[i] * weights[i + SAMPLES + 1]).sqrt();
            }
        }
        let grit = 0.5 * (twists.iter().sum::<f32>() / total).sqrt();
        // Shapes are compared, not their strengths. Or else flat imagery would get the one flattest
        // piece of a photo over and over.
        let scale = SHAPE_WEIGHT / (contrast + FAINT);
        for i in 0..LIGHTS {
            bytes[i] = byte(scale * taper[i] * shades[i]);
        }
        for (i, block) in blocks.iter().enumerate() {
            let [r, g, b, weight] = block.to_array();
            let hue = tint([r / weight, g / weight, b / weight]);
            for axis in 0..2 {
                bytes[LIGHTS + axis * HUES + i] = byte(HUE_WEIGHT * weight * (hue[axis] - own_tint[axis]));
            }
        }
        let figures = [
            CONTRAST_WEIGHT * contrast.sqrt() - 127.0,
            CONTRAST_WEIGHT * contrast.sqrt() - 127.0,
            TINT_WEIGHT * own_tint[0],
            TINT_WEIGHT * own_tint[1],
            TONE_WEIGHT * (tone - 128.0),
        ];
        for (slot, figure) in FIGURES.into_iter().zip(figures) {
            (bytes[slot], mask[slot]) = (byte(figure), 255);
        }
        Self {
            pattern: Pattern(bytes),
            mask: Pattern(mask),
            figures: Figures { contrast, grit, tint: own_tint },
        }
    }

    /// Ready to be compared with a photo's patterns, for a photo that is read through this turn.
    #[inline(always)]
    pub fn query(&self, turn: Turn) -> Query {
        let turned = |bytes: &[u8; BYTES]| {
            if turn.0 == 0 {
                return *bytes;
            }
            let mut out = [0; 256];
            TURNED[usize::from(turn.0)]
                .iter()
                .zip(bytes)
                .for_each(|(&to, &byte)| out[usize::from(to)] = byte);
            out.as_chunks::<BYTES>().0[0]
        };
        let mut mask = if self.mask.0 == [255; BYTES] { self.mask.0 } else { turned(&self.mask.0) };
        let mut wanted = turned(&self.pattern.0);
        wanted.iter_mut().zip(mask).for_each(|(byte, counts)| *byte &= counts);
        // The figures stay where they are, and the corners that they would have gone to do not count.
        for slot in FIGURES {
            let moved = usize::from(TURNED[usize::from(turn.0)][slot]);
            (wanted[moved], mask[moved]) = (0, 0);
        }
        for slot in FIGURES {
            (wanted[slot], mask[slot]) = (self.pattern.0[slot], 255);
        }
        Query { wanted: Pattern(wanted), mask: Pattern(mask) }
    }
}

pub struct Query {
    wanted: Pattern,
    mask: Pattern,
}

impl Query {
    /// The sum of absolute differences.
    #[inline(always)]
    pub fn distance(&self, other: &Pattern) -> u32 {
        #[cfg(target_arch = "x86_64")]
        {
            use safe_arch::{add_i64_m128i, m128i, sum_of_u8_abs_diff_m128i};
            let [wanted, mask, other]: [[m128i; BYTES / 16]; 3] =
                bytemuck::cast([self.wanted.0, self.mask.0, other.0]);
            let part = |i: usize| sum_of_u8_abs_diff_m128i(wanted[i], other[i] & mask[i]);
            let [low, high]: [u64; 2] = (1..wanted.len()).map(part).fold(part(0), add_i64_m128i).into();
            (low + high) as u32
        }
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        {
            use std::arch::wasm32::{
                u8x16_sub_sat, u16x8_add, u16x8_extadd_pairwise_u8x16, u32x4_extadd_pairwise_u16x8, v128,
                v128_and, v128_or,
            };
            let [wanted, mask, other]: [[v128; BYTES / 16]; 3] =
                bytemuck::cast([self.wanted.0, self.mask.0, other.0]);
            let part = |i: usize| {
                let (a, b) = (wanted[i], v128_and(other[i], mask[i]));
                u16x8_extadd_pairwise_u8x16(v128_or(u8x16_sub_sat(a, b), u8x16_sub_sat(b, a)))
            };
            let sums = (1..wanted.len()).map(part).fold(part(0), |sum, part| u16x8_add(sum, part));
            bytemuck::cast::<_, [u32; 4]>(u32x4_extadd_pairwise_u16x8(sums)).iter().sum()
        }
        #[cfg(not(any(target_arch = "x86_64", all(target_arch = "wasm32", target_feature = "simd128"))))]
        (0..BYTES).map(|i| u32::from(self.wanted.0[i].abs_diff(other.0[i] & self.mask.0[i]))).sum()
    }
}
