//! How the imagery was seen: through a lens that softens it, and air that veils it.

use serde::{Deserialize, Serialize};

use super::imagery::ImagerySource;
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::{Colour, brightness, luma, mean, mix, ramp, to_colour};
use crate::raster::filter::{blur, rms};
use crate::raster::rank::quantile;
use crate::raster::{Image, Plane};

/// The estimate looks at this many windows each way, of this side, spread over the imagery.
const WINDOWS: usize = 4;
const WINDOW_SIDE: usize = 96;
/// Softness is judged in blocks of this side, between these blurs.
const BLOCK: usize = 16;
const BLURS: [f32; 3] = [0.6, 1.2, 2.4];
/// For some softnesses, the finest band's strength over each of the next two. Measured on photos of
/// ground, shrunk and blurred; it leans to the sharp side, where a mistake costs less.
const FALL_OFF: [(f32, [f32; 2]); 6] = [
    (0.0, [1.05, 1.10]),
    (0.3, [0.96, 0.92]),
    (0.5, [0.78, 0.68]),
    (0.7, [0.65, 0.50]),
    (1.0, [0.53, 0.34]),
    (1.5, [0.46, 0.22]),
];
/// A block with less contrast than this many grey levels shows only rounding.
const FLAT: f32 = 0.3;
/// The share of the darkest ground's brightness that is put down to haze. Real shadows are not black.
const HAZE_SHARE: f32 = 0.55;
/// Air scatters blue most. The darkest ground has a hue of its own, so the veil's is taken halfway to this.
const AIR: Colour = [0.9, 1.0, 1.26];
/// Only so many grey levels of a veil have its tint. A thicker one is of droplets and dust, which are white.
const TINTED: f32 = 20.0;
/// The brightest ground is raised no further than this, which leaves room for its detail.
const BRIGHTEST: f32 = 235.0;
/// Clear colours above this grey level are pressed together.
const KNEE: f32 = 220.0;
/// Levels over which the haze lifts, so that a dive shows no jump.
const LIFTING_LEVELS: f32 = 3.0;

/// The imagery's softness and haze, and what it takes to clear that.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sensor {
    /// The standard deviation of the blur, in imagery pixels, beyond the pixel's own size.
    pub softness: f32,
    /// The brightness of the veil, in grey levels.
    pub haze: f32,
    /// The veil's colour at a brightness of 1.
    tint: Colour,
    /// The imagery's mean brightness, and that of its brightest ground.
    middle: f32,
    brightest: f32,
}

/// The way from the imagery's colours to clear ones, and back.
#[derive(Clone, Copy, Debug)]
pub struct Clearing {
    veil: Colour,
    gain: f32,
    /// For each channel, the slope of the shoulder that leads highlights to white instead of past it.
    shoulders: Colour,
}

impl Clearing {
    pub fn cleared(self, image: &Image) -> Plane<Colour> {
        let curves: [[f32; 256]; 3] = std::array::from_fn(|c| {
            std::array::from_fn(|value| {
                let plain = (value as f32 - self.veil[c]) * self.gain;
                plain.min(255.0 - (255.0 - value as f32) * self.shoulders[c]).max(0.0)
            })
        });
        image.map(|[r, g, b, _]| {
            [curves[0][usize::from(r)], curves[1][usize::from(g)], curves[2][usize::from(b)]]
        })
    }

    /// A clear colour under this share of the haze.
    #[inline]
    pub fn veil(self, clear: Colour, share: f32) -> Colour {
        std::array::from_fn(|c| {
            let plain = clear[c] * (1.0 / self.gain) + self.veil[c];
            let veiled = plain.max(255.0 - (255.0 - clear[c]) * (1.0 / self.shoulders[c]));
            clear[c] + share * (veiled - clear[c])
        })
    }
}

/// The strength of three bands, the finest first, in each block of a picture that has no holes.
fn band_strengths(image: &Image) -> Vec<[f32; 3]> {
    let grey = image.map(brightness);
    let [fine, middle, broad] = BLURS.map(|sigma| blur(&grey, sigma));
    let bands = [(&grey, &fine), (&fine, &middle), (&middle, &broad)];
    let strengths = |(column, row): (usize, usize)| {
        let pixels = || (0..BLOCK * BLOCK).map(|i| (column * BLOCK + i % BLOCK, row * BLOCK + i / BLOCK));
        let is_solid = pixels().all(|at| image[at][3] == 255);
        is_solid.then(|| bands.map(|(sharp, soft)| rms(pixels().map(|at| sharp[at] - soft[at]))))
    };
    Plane::new(image.width() / BLOCK, image.height() / BLOCK, ()).positions().filter_map(strengths).collect()
}

/// By how empty the finest band is, in the sharper of the blocks that have much to show. Smooth
/// things abound in sharp imagery, but not the reverse.
fn softness(windows: &[Image]) -> f32 {
    let blocks: Vec<_> = windows.iter().flat_map(band_strengths).filter(|block| block[1] > FLAT).collect();
    let lively = quantile(blocks.iter().map(|block| block[2]).collect(), 0.4).unwrap_or(0.0);
    let judged_by = |band: usize| {
        let ratios = blocks.iter().filter(|block| block[2] >= lively).map(|block| block[0] / block[band + 1]);
        let Some(ratio) = quantile(ratios.collect(), 0.8) else { return 0.0 };
        let step = |pair: &[(f32, [f32; 2])]| {
            (pair[1].0 - pair[0].0) * ramp(ratio, pair[0].1[band], pair[1].1[band])
        };
        FALL_OFF.windows(2).map(step).sum::<f32>()
    };
    let judged = f32::midpoint(judged_by(0), judged_by(1));
    // A slight lack of fine detail is as often the ground's own smoothness.
    judged * ramp(judged, 0.3, 0.55)
}

impl Sensor {
    pub const MAX_SOFTNESS: f32 = 3.0;
    pub const MAX_HAZE: f32 = 100.0;

    /// From the same few windows of the imagery, whatever is drawn later.
    pub fn estimate(imagery: &dyn ImagerySource) -> Result<Self> {
        let [columns, rows] = imagery.size().map(|side| {
            let count = side.div_ceil(WINDOW_SIDE).min(WINDOWS);
            let length = (side / count).min(WINDOW_SIDE);
            let start = |i: usize| (2 * i + 1) * side / (2 * count) - length / 2;
            (0..count).map(|i| (start(i) as i64, length as i64)).collect::<Vec<_>>()
        });
        let spots = rows.iter().flat_map(|row| columns.iter().map(move |column| (column, row)));
        let windows = spots
            .map(|(&(x, width), &(y, height))| imagery.read(0, Window::new(x, y, width, height)))
            .collect::<Result<Vec<_>>>()?;
        // Pure black is a collar of no data far more often than it is ground.
        let is_data = |pixel: &&[u8; 4]| pixel[3] == 255 && pixel[..3] != [0; 3];
        let colours: Vec<_> =
            windows.iter().flat_map(Image::data).filter(is_data).map(|&pixel| to_colour(pixel)).collect();
        let ranked = |value: &dyn Fn(Colour) -> f32, share| {
            quantile(colours.iter().map(|&colour| value(colour)).collect(), share).unwrap_or(0.0)
        };
        let darkest: Colour = std::array::from_fn(|c| ranked(&|colour| colour[c], 0.005));
        let brightest = ranked(&|[r, g, b]| r.max(g).max(b), 0.995);
        let softness = softness(&windows);
        // A lawn or a beach has nothing dark in it, haze or no haze. So only imagery that is soft, as
        // it is from high up, and that has real shadows, is taken to be veiled.
        let floor = luma(darkest);
        let belief = ramp(softness, 0.3, 0.5) * ramp(floor / ranked(&luma, 0.995).max(1.0), 0.7, 0.5);
        Ok(Self {
            softness: (softness * 20.0).round() / 20.0,
            haze: (HAZE_SHARE * belief * floor).round(),
            tint: mix(darkest.map(|channel| ((channel + 4.0) / (floor + 4.0)).clamp(0.7, 1.4)), AIR, 0.5),
            middle: luma(mean(colours.iter().copied())),
            brightest,
        })
    }

    /// With what people have set in place of the estimate.
    pub fn overridden(self, softness: Option<f32>, haze: Option<f32>) -> Self {
        Self { softness: softness.unwrap_or(self.softness), haze: haze.unwrap_or(self.haze), ..self }
    }

    /// Whether one that was read from a file could be an estimate.
    pub fn is_sound(self) -> bool {
        (0.0..=Self::MAX_SOFTNESS).contains(&self.softness)
            && self.tint.iter().all(|part| (0.5..=1.5).contains(part))
            && [self.haze, self.middle, self.brightest].iter().all(|level| (0.0..=256.0).contains(level))
    }

    pub(super) fn bits(self) -> [u32; 7] {
        let Self { softness, haze, tint: [r, g, b], middle, brightest } = self;
        [softness, haze, r, g, b, middle, brightest].map(f32::to_bits)
    }

    /// Clear colours stay as bright on average as the imagery's, if its highlights allow.
    pub fn clearing(self) -> Clearing {
        let restoring = |level: f32, to: f32| to / (level - self.haze).max(0.4 * level).max(1.0);
        let gain = restoring(self.middle, self.middle).min(restoring(self.brightest, BRIGHTEST)).max(1.0);
        let veil = self.tint.map(|part| self.haze + (part - 1.0) * self.haze.min(TINTED));
        let shoulder = |veil: f32| ((255.0 - KNEE) / (255.0 - veil - KNEE / gain).max(1.0)).min(gain);
        Clearing { veil, gain, shoulders: veil.map(shoulder) }
    }

    /// The share of the haze that a level still shows.
    pub(super) fn haze_left(self, level: u32) -> f32 {
        if self.haze > 0.0 { (1.0 - level as f32 / LIFTING_LEVELS).max(0.0) } else { 0.0 }
    }
}
