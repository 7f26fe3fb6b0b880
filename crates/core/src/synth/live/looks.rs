//! What each class usually looks like around a place in the imagery.

use super::state::NO_MATERIAL;
use super::texel::{TOE, log_ratio, tint};
use crate::Result;
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::colour::{Colour, luma};
use crate::raster::filter::{Blend, blur};
use crate::raster::resample::bilinear;
use crate::synth::base_layer::BaseLayer;

/// Imagery pixels from one sample to the next, and from one node to the next. Each node sums up the
/// samples within [`WIDE`] pixels of it, or for a built class, whose roofs all differ, within [`NARROW`].
const STRIDE: i64 = 4;
const PITCH: i64 = 32;
const WIDE: i64 = 48;
const NARROW: i64 = 16;
/// Imagery pixels round a metatile that go into it.
pub const REACH: i64 = 16 + PITCH + WIDE;
/// Fewer samples than this say nothing.
const FEWEST: usize = 6;
/// The blur, in samples, that tells how near a class is.
const NEAR: f32 = 2.0;

/// About the logarithm of a colour's brightness, and its two tints.
#[inline(always)]
pub fn features(colour: Colour) -> [f32; 3] {
    let [red, yellow] = tint(colour);
    [log_ratio(luma(colour), 80.0, TOE) * 1.1, red, yellow]
}

/// The middle of each of a class's [`features`], and how far they stray from it.
pub struct Look {
    pub middle: [f32; 3],
    pub spread: [f32; 3],
    /// The class's share of the labelled ground around.
    pub share: f32,
}

/// The samples around a window.
pub struct Looks {
    nodes: Window,
    /// Each one's class and features.
    samples: Plane<(u8, [f32; 3])>,
}

/// One class around that window.
pub struct ClassLooks {
    nodes: Window,
    /// The two parts of a look, each times the weight that comes last.
    looks: Plane<[f32; 8]>,
    nearness: Plane<f32>,
}

impl Looks {
    pub fn around(base_layer: &BaseLayer, window: Window) -> Result<Self> {
        let cells = window.coarser(PITCH);
        let polled = cells.finer(PITCH).grown(WIDE);
        let mut samples = Plane::new(
            (polled.width / STRIDE) as usize,
            (polled.height / STRIDE) as usize,
            (NO_MATERIAL, [0.0; 3]),
        );
        let inside = polled.within(base_layer.bounds());
        let (real, labels) = (base_layer.imagery.read(0, inside)?, base_layer.classes(inside)?);
        let [across, down] = inside.size().map(|side| side.div_ceil(STRIDE as usize));
        let from = |x: usize, y: usize| (x * STRIDE as usize, y * STRIDE as usize);
        let real = Plane::from_fn(across, down, |x, y| real[from(x, y)]);
        let colours = base_layer.sensor.clearing().cleared(&real);
        let seen = Plane::from_fn(across, down, |x, y| {
            (if real[(x, y)][3] == 255 { labels[from(x, y)] } else { NO_MATERIAL }, features(colours[(x, y)]))
        });
        samples.paste(&seen, (inside.x - polled.x) / STRIDE, (inside.y - polled.y) / STRIDE);
        Ok(Self { nodes: Window::new(cells.x, cells.y, cells.width + 1, cells.height + 1), samples })
    }

    /// The classes that have samples.
    pub fn classes(&self) -> impl Iterator<Item = u8> {
        self.samples.data().iter().map(|sample| sample.0)
    }

    pub fn of(&self, class: u8, is_built: bool) -> ClassLooks {
        let (radius, mut columns) = (if is_built { NARROW } else { WIDE }, [const { Vec::new() }; 3]);
        let looks = Plane::from_fn(self.nodes.width as usize, self.nodes.height as usize, |x, y| {
            let span = |v: usize| {
                let start = (v as i64 * PITCH + WIDE - radius) / STRIDE;
                start as usize..(start + 2 * radius / STRIDE) as usize
            };
            columns.iter_mut().for_each(Vec::clear);
            let around = || span(y).flat_map(|y| &self.samples.row(y)[span(x)]);
            for (_, features) in around().filter(|own| own.0 == class) {
                // Whole numbers are quicker to rank.
                columns
                    .iter_mut()
                    .zip(features)
                    .for_each(|(column, value)| column.push((1024.0 * value) as i16));
            }
            let count = columns[0].len();
            if count < FEWEST {
                return [0.0; 8];
            }
            let mut look = [1.0; 8];
            for (c, column) in columns.iter_mut().enumerate() {
                let middle = *column.select_nth_unstable(count / 2).1;
                for value in &mut *column {
                    *value = (*value - middle).abs();
                }
                // What a quarter of the class looks like is not strange. This gives a standard deviation.
                let spread = 0.87 * f32::from(*column.select_nth_unstable(3 * count / 4).1);
                (look[c], look[3 + c]) = (f32::from(middle) / 1024.0, spread / 1024.0);
            }
            <[f32; 8]>::ZERO
                .plus(look, count as f32 / around().filter(|own| own.0 != NO_MATERIAL).count() as f32)
        });
        ClassLooks {
            nodes: self.nodes,
            looks,
            nearness: blur(&self.samples.map(|own| f32::from(own.0 == class)), NEAR),
        }
    }
}

impl ClassLooks {
    /// From the first node to an imagery pixel.
    #[inline(always)]
    fn offset(&self, [x, y]: [i64; 2]) -> [f32; 2] {
        [(x - self.nodes.x * PITCH) as f32, (y - self.nodes.y * PITCH) as f32]
    }

    /// `None` where there is too little of the class to tell.
    #[inline(always)]
    pub fn at(&self, at: [i64; 2]) -> Option<Look> {
        let [x, y] = self.offset(at).map(|v| (v + 0.5) / PITCH as f32 + 0.5);
        let sums = bilinear(&self.looks, x, y);
        let [a, b, c, d, e, f, ..] = <[f32; 8]>::ZERO.plus(sums, 1.0 / sums[7]);
        (sums[7] > 0.0).then_some(Look { middle: [a, b, c], spread: [d, e, f], share: sums[7] })
    }

    /// The class's share of the ground near an imagery pixel.
    #[inline(always)]
    pub fn nearness(&self, at: [i64; 2]) -> f32 {
        let [x, y] = self.offset(at).map(|v| (v + WIDE as f32) / STRIDE as f32 + 0.5);
        bilinear(&self.nearness, x, y)
    }
}
