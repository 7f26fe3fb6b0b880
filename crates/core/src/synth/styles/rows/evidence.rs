//! What each imagery pixel of a class shows: even colour, a rib, a ridge or an eave.

use super::votes::Votes;
use crate::raster::Plane;
use crate::raster::colour::{Colour, luma};
use crate::raster::filter::{Blend, blur};
use crate::synth::heading::Tensor;

/// This blur hides ribs of up to seven pixels apart, and the stairs of a slanted outline.
const BLUR: f32 = 2.0;
/// [`Evidence::joins`] looks this far: five pixels of blur, one for a slope, and two for the neighbours.
pub const MARGIN: i64 = 8;
/// A blurred slope of this many grey levels a pixel, a step of about eight, ends a face.
const EDGE: f32 = 1.5;
/// So that strong ribs end none, it must also be this share of the unblurred slopes around it.
const OVER_RIBS: f32 = 0.25;
/// A pixel with less of its class around it than this is on the rim, which is about four pixels wide.
const INSIDE: f32 = 0.97;
/// The rim counts as an edge that gets this much higher outward, so that all of it goes to the faces inside.
const RIM_RISE: f32 = 60.0;
/// What a pixel at a change of colour weighs. Some three of them lie abreast on each side.
const EDGE_WEIGHT: f32 = 0.3;

pub type At = (usize, usize);

pub struct Evidence {
    pub is_own: Plane<bool>,
    pub grey: Plane<f32>,
    /// `is_own`, blurred.
    share: Plane<f32>,
    /// The brightness that the blur takes away.
    fine: Plane<f32>,
    /// The slopes of the blurred colours.
    coarse: Plane<Tensor>,
    /// How much of an edge a pixel is. Under 1, its colour is even.
    height: Plane<f32>,
}

/// The slope at every pixel. The outermost ones take their neighbours'.
fn slopes(values: &Plane<f32>) -> impl Fn(usize, usize) -> Tensor {
    let [right, bottom] = values.size().map(|side| side - 2);
    move |x, y| Tensor::at(values, x.clamp(1, right), y.clamp(1, bottom))
}

fn weighted(slope: Tensor, weight: f32) -> Tensor {
    Tensor([0.0; 3].plus(slope.0, weight / (slope.0[0] + 1e-9)))
}

/// With its angle doubled.
fn doubled(Tensor([weight, cos, sin]): Tensor, share: f32) -> Tensor {
    let scale = share / (weight + 1e-9);
    Tensor([weight * share, (cos * cos - sin * sin) * scale, 2.0 * cos * sin * scale])
}

impl Evidence {
    /// Of planes at least three pixels a side.
    pub fn new(colours: &Plane<Colour>, is_own: Plane<bool>) -> Self {
        let [width, rows] = colours.size();
        let grey = colours.map(luma);
        let share = blur(&is_own.map(f32::from), BLUR);
        let smooth = blur(colours, BLUR);
        let fine = grey.zip(&smooth, |grey, smooth| grey - luma(smooth));
        let channels = [0, 1, 2].map(|channel| smooth.map(|colour| colour[channel] / 3f32.sqrt()));
        let channels = channels.each_ref().map(slopes);
        let coarse = Plane::from_fn(width, rows, |x, y| Tensor::sum(channels.iter().map(|at| at(x, y))));
        let sharp = {
            let at = slopes(&grey);
            blur(&Plane::from_fn(width, rows, |x, y| at(x, y).0[0]), BLUR)
        };
        let height = Plane::from_fn(width, rows, |x, y| {
            let least = (EDGE * EDGE).max(OVER_RIBS * OVER_RIBS * sharp[(x, y)]);
            let outward = INSIDE - share[(x, y)];
            (coarse[(x, y)].0[0] / least).sqrt() + if outward > 0.0 { 1.0 + RIM_RISE * outward } else { 0.0 }
        });
        Self { is_own, grey, share, fine, coarse, height }
    }

    /// The class's pixels beside, above and below a pixel.
    #[inline]
    pub fn neighbours(&self, (x, y): At) -> impl Iterator<Item = At> {
        [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)]
            .into_iter()
            .filter(|&(x, y)| self.is_own.contains(x as isize, y as isize) && self.is_own[(x, y)])
    }

    pub fn is_even(&self, at: At) -> bool {
        self.height[at] < 1.0
    }

    /// Whether two neighbours lie on one face. Even pixels do, and a pixel of an edge goes with its lowest
    /// neighbour, as in a watershed.
    #[inline]
    pub fn joins(&self, a: At, b: At) -> bool {
        let drains = |from: At, to: At| {
            self.height[to] < self.height[from]
                && self.neighbours(from).all(|other| self.height[other] >= self.height[to])
        };
        (self.is_even(a) && self.is_even(b)) || drains(a, b) || drains(b, a)
    }

    #[inline]
    pub fn votes(&self, at: At) -> Votes {
        let pixel = Votes { area: 1.0, ..Votes::default() };
        let fine = || slopes(&self.fine)(at.0, at.1).levelled();
        if self.is_even(at) {
            return Votes { even: 1.0, ribs: fine(), ..pixel };
        }
        let coarse = self.coarse[at];
        let change = weighted(coarse, EDGE_WEIGHT * coarse.0[0] / (coarse.0[0] + EDGE * EDGE));
        if self.share[at] >= INSIDE {
            return Votes { stripes: fine(), ridges: change, ridge_axes: doubled(change, 1.0), ..pixel };
        }
        // A painted outline is often ragged where the eave under it is straight, so both have a say.
        let outline = slopes(&self.share)(at.0, at.1);
        let outline = weighted(outline, 2.0 * outline.0[0].sqrt());
        Votes {
            eaves: outline,
            eave_axes: Tensor::sum([doubled(outline, 0.5), doubled(change, 1.0)]),
            ..pixel
        }
    }
}
