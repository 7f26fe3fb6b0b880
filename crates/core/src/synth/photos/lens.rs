//! Reading a keyframe as one level sees it, at any position and angle.

use std::sync::LazyLock;

use bytemuck::cast;
use wide::{i16x8, u8x16};

use super::chain::Chain;
use crate::raster::bands::{FRACTION, Fixed, UNIT};
use crate::raster::colour::Colour;
use crate::raster::resample::catmull_rom;
use crate::raster::{Image, Rgba};

/// Positions are rounded to this many steps of a pixel.
const PHASES: usize = 32;
/// Fractional bits of the vertical weights: a byte times their overshoot fits 16 bits.
const BITS: u32 = 6;

/// The weights of four pixels in a row or a column, for one position between the middle two.
struct Taps {
    down: [i16x8; 4],
    /// For the left and the right two pixels, scaled so that the sum is in [`UNIT`]s.
    across: [i16x8; 2],
}

fn table(kernel: fn(f32) -> [f32; 4]) -> [Taps; PHASES] {
    std::array::from_fn(|phase| {
        let scaled = |bits: u32| {
            let mut weights = kernel(phase as f32 / PHASES as f32)
                .map(|weight| (weight * (1 << bits) as f32).round() as i16);
            weights[1] += (1 << bits) - weights.iter().sum::<i16>();
            weights
        };
        Taps {
            down: scaled(BITS).map(i16x8::splat),
            across: cast(scaled(16 + FRACTION - BITS).map(|weight| [weight; 4])),
        }
    })
}

static SHARP: LazyLock<[Taps; PHASES]> = LazyLock::new(|| table(catmull_rom));
static LINEAR: LazyLock<[Taps; PHASES]> = LazyLock::new(|| table(|t| [0.0, 1.0 - t, t, 0.0]));

pub struct Lens<'a> {
    image: &'a Image,
    /// Steps of a pixel of `image` to one pixel of the photo.
    scale: f64,
    taps: &'static [Taps; PHASES],
}

impl<'a> Lens<'a> {
    pub fn new(chain: &'a Chain, level: u32) -> Self {
        // Reading the next finer texture makes up for what interpolation loses.
        let read = (level + 1).min(chain.extent.deepest);
        Self {
            image: chain.image(read),
            scale: PHASES as f64 / chain.step(read),
            taps: if read == level { &SHARP } else { &LINEAR },
        }
    }

    /// The colour at a position in the photo's own pixels. Its fourth channel means nothing.
    #[inline(always)]
    pub fn fixed(&self, [x, y]: [f64; 2]) -> Fixed {
        // Counted from the centre of the first of the four pixels.
        let step = |v: f64| (v * self.scale + 0.5) as i32 as isize - 3 * PHASES as isize / 2;
        let (x, y) = (step(x), step(y));
        let (left, top) = (x >> PHASES.ilog2(), y >> PHASES.ilog2());
        let down = &self.taps[y as usize % PHASES].down;
        let (width, mut sums) = (self.image.width(), [i16x8::splat(0); 2]);
        let mut add = |row: usize, pixels: [Rgba; 4]| {
            let bytes: u8x16 = cast(pixels);
            sums[0] += i16x8::from_u8x16_low(bytes) * down[row];
            sums[1] += i16x8::from_u8x16_high(bytes) * down[row];
        };
        if left >= 0 && top >= 0 && left + 3 < width as isize && top + 3 < self.image.height() as isize {
            let block = &self.image.data()[top as usize * width + left as usize..][..3 * width + 4];
            for row in 0..4 {
                add(row, *bytemuck::from_bytes(block[row * width..][..4].as_flattened()));
            }
        } else {
            for row in 0..4 {
                add(row, self.at_edge(left, top + row as isize));
            }
        }
        let across = self.taps[x as usize % PHASES].across;
        // Each of the four products is rounded down by half a unit on average.
        let halves = i16x8::mul_keep_high(sums[0], across[0])
            + i16x8::mul_keep_high(sums[1], across[1])
            + i16x8::splat(1);
        let [left, right]: [u64; 2] = cast(halves);
        cast::<_, [Fixed; 2]>(halves + cast::<_, i16x8>([right, left]))[0]
    }

    #[cold]
    fn at_edge(&self, left: isize, row: isize) -> [Rgba; 4] {
        [0, 1, 2, 3].map(|i| self.image.clamped(left + i, row))
    }

    #[inline(always)]
    pub fn colour(&self, at: [f64; 2]) -> Colour {
        let [r, g, b, _] = self.fixed(at);
        [f32::from(r) / UNIT, f32::from(g) / UNIT, f32::from(b) / UNIT]
    }
}
