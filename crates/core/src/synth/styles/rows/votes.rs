//! What a set of pixels says about directions. Angles are in degrees.

use crate::raster::filter::Blend;
use crate::synth::heading::Tensor;

/// The least [`Tensor::coherence`] of ribs, and by chance so many over the root of their weight.
const RIBBED: f32 = 0.3;
const CHANCE: f32 = 4.0;
/// Ribs have at least this much weight a pixel where they run with the eaves, and this much where they do not.
/// A hip's line or a streak has less.
const RIB_COVER: (f32, f32) = (0.05, 0.2);
/// Within this many degrees, they run with the eaves.
const WITH_EAVES: f32 = 10.0;
/// Edges have axes if their coherence is this high, and this many over the root of their length.
const SQUARE: (f32, f32) = (0.22, 2.5);
/// With no eaves in sight, changes of colour must agree this well. Blotches reach less.
const BUILT: f32 = 0.5;
/// Hips and valleys run at 45° to the eaves, so ridges count for less towards the axes.
const RIDGE_SHARE: f32 = 0.5;
/// An outline is oblong if its coherence is this high, as that of a rectangle of 3 by 2 is.
const OBLONG: f32 = 0.18;
/// A face is a strip beside its ridge if it has at most this many pixels for each of the ridge's.
const STRIP_WIDTH: f32 = 40.0;
/// Changes of colour are one ridge if their coherence is this high.
const ONE_RIDGE: f32 = 0.7;

/// One of the two directions at right angles that some votes with doubled angles agree on.
fn axis_of(axes: Tensor) -> Option<f32> {
    (axes.coherence() >= SQUARE.0.max(SQUARE.1 / axes.0[0].sqrt())).then(|| axes.angle().to_degrees() / 2.0)
}

/// The weight of a line's votes is about its length in pixels.
#[derive(Clone, Copy, Default)]
pub struct Votes {
    pub area: f32,
    /// The pixels of even colour, away from any edge.
    pub even: f32,
    /// The fine slopes of those pixels.
    pub ribs: Tensor,
    /// The fine slopes at changes of colour, which is how wide rows show.
    pub stripes: Tensor,
    /// The class's outline.
    pub eaves: Tensor,
    /// The changes of colour inside the class.
    pub ridges: Tensor,
    /// Eaves and ridges with their angle doubled, so that lines at right angles agree.
    pub eave_axes: Tensor,
    pub ridge_axes: Tensor,
}

impl Votes {
    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        let both = |a: Tensor, b: Tensor| Tensor(std::array::from_fn(|i| join(a.0[i], b.0[i])));
        Self {
            area: join(self.area, other.area),
            even: join(self.even, other.even),
            ribs: both(self.ribs, other.ribs),
            stripes: both(self.stripes, other.stripes),
            eaves: both(self.eaves, other.eaves),
            ridges: both(self.ridges, other.ridges),
            eave_axes: both(self.eave_axes, other.eave_axes),
            ridge_axes: both(self.ridge_axes, other.ridge_axes),
        }
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    /// In whole 64ths, which add up exactly, and so to the same sum in any order.
    pub fn rounded(self) -> Self {
        self.zip(self, |value, _| (value * 64.0).round() / 64.0)
    }

    /// The direction of some slopes of these pixels, if they clearly have one.
    pub fn ribbing(&self, slopes: Tensor) -> Option<f32> {
        let (weight, coherence) = (slopes.0[0], slopes.coherence());
        let is_clear = coherence >= RIBBED.max(CHANCE / weight.sqrt());
        let degrees = slopes.angle().to_degrees();
        let off = |axis: f32| ((degrees - axis + 45.0).rem_euclid(90.0) - 45.0).abs();
        let cover = if self.eaves_axis().is_some_and(|axis| off(axis) < WITH_EAVES) {
            RIB_COVER.0
        } else {
            RIB_COVER.1
        };
        (is_clear && weight * coherence >= cover * self.area).then_some(degrees)
    }

    /// An axis of the eaves.
    pub fn eaves_axis(&self) -> Option<f32> {
        axis_of(self.eave_axes)
    }

    /// An axis of all edges, for a part whose eaves may be out of sight.
    pub fn axis(&self) -> Option<f32> {
        let all = Tensor(self.eave_axes.0.plus(self.ridge_axes.0, RIDGE_SHARE));
        let eaves = self.eaves_axis();
        axis_of(all).filter(|_| eaves.is_some() || all.coherence() >= BUILT).or(eaves)
    }

    /// The direction in which most of the edges run.
    pub fn lengthwise(&self) -> f32 {
        Tensor::sum([self.eaves, self.ridges]).angle().to_degrees()
    }

    /// The long side of an oblong outline, straight or not.
    pub fn long_side(&self) -> Option<f32> {
        (self.eaves.coherence() >= OBLONG).then(|| self.eaves.angle().to_degrees())
    }

    /// The direction of a ridge that runs all along these pixels.
    pub fn ridge(&self) -> Option<f32> {
        (self.ridges.coherence() >= ONE_RIDGE && self.ridges.0[0] * STRIP_WIDTH >= self.area)
            .then(|| self.ridges.angle().to_degrees())
    }
}
