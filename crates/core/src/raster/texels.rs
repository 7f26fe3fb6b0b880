//! What texture optimisation compares: colour with a detail channel, and its histogram (Xiao et al. 2009, section 6).

use super::colour::{brightness, to_byte};
use super::{Image, Plane};

/// The paper's weight of the detail layer.
const DETAIL_WEIGHT: f32 = 1.5;
const BINS: usize = 16;

/// Red, green, blue and detail.
pub type Texel = [u8; 4];

/// The log of brightness less its bilateral blur, about 128.
#[expect(
    clippy::disallowed_methods,
    reason = "only growing uses it, and a browser gets photos that are grown"
)]
fn detail_layer(photo: &Image) -> Plane<u8> {
    let log = photo.map(|pixel| (brightness(pixel) + 8.0).ln());
    Plane::from_fn(log.width(), log.height(), |x, y| {
        let (mut sum, mut total) = (0.0, 0.0);
        for (dx, dy) in (0..25).map(|i| (i % 5 - 2, i / 5 - 2)) {
            let step = log.clamped(x as isize + dx, y as isize + dy) - log[(x, y)];
            let weight = (-((dx * dx + dy * dy) as f32) / 8.0 - step * step / 0.32).exp();
            (sum, total) = (sum + weight * step, total + weight);
        }
        to_byte(128.0 - DETAIL_WEIGHT * 128.0 * sum / total)
    })
}

pub fn with_detail(photo: &Image) -> Plane<Texel> {
    photo.zip(&detail_layer(photo), |[r, g, b, _], detail| [r, g, b, detail])
}

#[inline(always)]
pub fn squared_error(ours: &[Texel], theirs: &[Texel]) -> u32 {
    ours.as_flattened()
        .iter()
        .zip(theirs.as_flattened())
        .map(|(&a, &b)| u32::from(a.abs_diff(b)).pow(2))
        .sum()
}

/// For each channel, the share of the texels in each range of values.
#[derive(Clone, Copy, Default)]
pub struct Histogram([[f32; BINS]; 4]);

impl Histogram {
    pub fn of(texels: &[Texel]) -> Self {
        let mut shares = [[0.0; BINS]; 4];
        for (channel, value) in texels.iter().flat_map(|texel| texel.iter().enumerate()) {
            shares[channel][usize::from(*value) * BINS / 256] += 1.0 / texels.len() as f32;
        }
        Self(shares)
    }

    /// From an even choice among many.
    pub fn of_some(texels: &[Texel]) -> Self {
        Self::of(&texels.iter().copied().step_by((texels.len() >> 16) | 1).collect::<Vec<_>>())
    }

    /// The shares that it has more than another.
    pub fn excess_over(&self, due: &Self) -> Self {
        Self(std::array::from_fn(|c| std::array::from_fn(|bin| (self.0[c][bin] - due.0[c][bin]).max(0.0))))
    }

    /// Of an excess: what a vote is divided by, so that values of which there are too many count for less.
    #[inline]
    pub fn discount(&self, texel: Texel) -> f32 {
        1.0 + BINS as f32 * (0..4).map(|c| self.0[c][usize::from(texel[c]) * BINS / 256]).sum::<f32>()
    }
}
