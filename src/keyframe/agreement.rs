//! How ground looks from a distance, and whether two photos could be of one material.

use crate::geo::Metres;
use crate::raster::colour::{Colour, is_opaque, luma, mean_colour, to_colour};
use crate::raster::filter::blur;
use crate::raster::{Image, Plane, resample};

/// The fewest and the most pixels a side in which roughness is measured.
const SIDES: (f64, f64) = (10.0, 256.0);
/// Any picture has about this much roughness from noise, so less counts for nothing.
const NOISE: f32 = 0.012;
/// Photos of one material, seen at one scale, differ in roughness by less than this factor.
const ROUGHNESS_FACTOR: f32 = 3.2;
/// Scales that lie further apart than this factor tell nothing of each other.
const SCALE_GAP: f64 = 3.0;
/// A colour with less saturation than this has no hue to speak of.
const GREY: f32 = 0.12;
/// Green and dry grass lie nearer than this many degrees of hue.
const HUE_DEGREES: f32 = 75.0;

/// Relief is the contrast between blurs of these many metres, which is the size of tree crowns.
const RELIEF_BLURS: [f64; 2] = [1.0, 3.0];
/// Pixels of this size are fine enough to measure it.
pub const RELIEF_PIXEL: Metres = Metres(0.5);

/// The contrast that a third of these exceed.
fn usual(mut contrasts: Vec<f32>) -> f32 {
    contrasts.sort_by(f32::total_cmp);
    NOISE + contrasts.get(contrasts.len() * 2 / 3).unwrap_or(&0.0)
}

/// The usual contrast between neighbouring spots, as a share of their light, where `counts` is set.
pub fn roughness(colours: &Plane<Colour>, counts: &Plane<bool>) -> f32 {
    let light = colours.map(|colour| (luma(colour) + 8.0).ln());
    let around = blur(&light, 2.0);
    usual(light.positions().filter(|&at| counts[at]).map(|at| (light[at] - around[at]).abs()).collect())
}

/// Like [`roughness`], but between patches a few metres wide, whatever the pixels' size and softness.
pub fn relief(colours: &Plane<Colour>, counts: &Plane<bool>, scale: Metres) -> f32 {
    let own = colours
        .zip(counts, |colour, counts| if counts { [(luma(colour) + 8.0).ln(), 1.0] } else { [0.0; 2] });
    let [near, far] =
        RELIEF_BLURS.map(|metres| blur(&own, (metres / scale.0) as f32).map(|[sum, count]| sum / count));
    usual(own.positions().filter(|&at| counts[at]).map(|at| (near[at] - far[at]).abs()).collect())
}

/// A photo of ground.
#[derive(Clone, Copy)]
pub struct ScaledPhoto<'a> {
    pub pixels: &'a Image,
    pub scale: Metres,
}

impl ScaledPhoto<'_> {
    /// The coarsest scale at which enough of it is left to measure.
    fn coarsest(self) -> f64 {
        self.scale.0 * self.pixels.width().min(self.pixels.height()) as f64 / SIDES.0
    }

    /// Its roughness to a sensor with pixels of this size and this softness. A photo too narrow for
    /// that is taken to go on as it does at its coarsest.
    pub fn roughness_at(self, scale: Metres, softness: f32) -> f32 {
        let step = (scale.0.min(self.coarsest()) / self.scale.0).max(1.0);
        let size = self.pixels.size().map(|side| side.min((SIDES.1 * step) as usize));
        let corner = [0, 1].map(|axis| (self.pixels.size()[axis] - size[axis]) / 2);
        let seen = resample::shrink_part(self.pixels, corner, size, step);
        let colours = seen.map(to_colour);
        let colours = if softness > 0.0 { blur(&colours, softness) } else { colours };
        roughness(&colours, &seen.map(is_opaque))
    }

    /// Its [`relief`]. A photo only a few metres wide has next to none.
    pub fn relief(self) -> f32 {
        let step = (RELIEF_PIXEL.0 / self.scale.0).max(1.0);
        let seen = resample::shrink_part(self.pixels, [0, 0], self.pixels.size(), step);
        relief(&seen.map(to_colour), &seen.map(is_opaque), Metres(self.scale.0 * step))
    }

    fn hue(self) -> Option<f32> {
        let colour = mean_colour(&resample::fit(self.pixels, 64));
        let [r, g, b] = colour.map(|value| value / (luma(colour) + 1.0));
        let x = r - g.midpoint(b);
        let y = 0.866 * (g - b);
        (x.hypot(y) > GREY).then(|| y.atan2(x).to_degrees())
    }
}

/// How a close photo differs from a wider one that should show the same material, if it clearly does.
pub fn difference(close: ScaledPhoto, wide: ScaledPhoto) -> Option<&'static str> {
    // A photo's own finest octave is often soft, so they are compared above it.
    let scale = Metres(2.0 * wide.scale.0.max(close.scale.0));
    if scale.0 < SCALE_GAP * close.coarsest() {
        let factor = close.roughness_at(scale, 0.0) / wide.roughness_at(scale, 0.0);
        if factor > ROUGHNESS_FACTOR {
            return Some("is far rougher than");
        } else if factor < 1.0 / ROUGHNESS_FACTOR {
            return Some("is far smoother than");
        }
    }
    let turn = (close.hue()? - wide.hue()?).abs();
    (turn.min(360.0 - turn) > HUE_DEGREES).then_some("has quite another colour than")
}
