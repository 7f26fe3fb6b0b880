//! What the styles paint on.

use wide::f32x4;

use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::bands::{Field, Fixed, UNIT};
use crate::raster::colour::Colour;
use crate::synth::frame::Origin;
use crate::synth::tile::{MARGIN, TILE};

/// Imagery pixels round a metatile whose labels a style may look at.
pub const REACH: i64 = 100;

/// A metatile with its margin, while it is being made.
pub struct Canvas<'a> {
    pub level: u32,
    /// The top left pixel's position in its level.
    pub corner: [i64; 2],
    pub pixels: &'a mut Field,
    pub labels: &'a mut Plane<u8>,
    /// The class whose photos each pixel gets.
    pub materials: &'a mut Plane<u8>,
    /// Of the metatile alone, without the margin.
    pub origins: Option<Plane<Option<Origin>>>,
}

impl Canvas<'_> {
    pub(super) fn window(&self) -> Window {
        Window::new(self.corner[0], self.corner[1], self.pixels.width() as i64, self.pixels.height() as i64)
    }

    /// The imagery pixels under it.
    pub(super) fn footprint(&self) -> Window {
        self.window().coarser(1 << self.level)
    }

    /// Imagery pixels to one of its own.
    pub(super) fn step(&self) -> f64 {
        1.0 / f64::from(1u32 << self.level)
    }

    /// The centre of one of its pixels, in imagery pixels.
    pub(super) fn in_imagery(&self, x: usize, y: usize) -> [f64; 2] {
        [
            (self.corner[0] as f64 + x as f64 + 0.5) * self.step(),
            (self.corner[1] as f64 + y as f64 + 0.5) * self.step(),
        ]
    }

    pub(super) fn blank(&self) -> Field {
        Field::new(self.pixels.width(), self.pixels.height(), [0; 4])
    }

    #[inline(always)]
    pub(super) fn set_origin(&mut self, (x, y): (usize, usize), origin: Origin) {
        let (x, y) = (x.wrapping_sub(MARGIN), y.wrapping_sub(MARGIN));
        if x < TILE && y < TILE {
            self.origins.get_or_insert_with(|| Plane::new(TILE, TILE, None))[(x, y)] = Some(origin);
        }
    }

    /// Notes in `change` that a pixel is to move `share` of the way to a colour.
    #[inline(always)]
    pub(super) fn cover(&self, change: &mut Field, at: (usize, usize), colour: Colour, share: f32) {
        let lanes = |[r, g, b, _]: Fixed| f32x4::from([f32::from(r), f32::from(g), f32::from(b), 0.0]);
        let wanted = f32x4::from([colour[0], colour[1], colour[2], 0.0]).fast_min(255.0.into()) * UNIT;
        let old = lanes(change[at]);
        let [r, g, b, _] =
            (old + (wanted - lanes(self.pixels[at]) - old) * share).fast_round_int().to_array();
        change[at] = [r as i16, g as i16, b as i16, 0];
    }
}

/// The factors that take a photo's colours to the imagery's, judged by one colour of each.
#[inline]
pub fn relight(photo: Colour, imagery: Colour) -> Colour {
    // The offset keeps dark colours, whose ratios are mostly noise, from deciding much.
    std::array::from_fn(|c| ((imagery[c] + 16.0) / (photo[c].max(0.0) + 16.0)).clamp(0.0, 2.0))
}

#[inline(always)]
pub fn relit(colour: Colour, factors: Colour) -> Colour {
    let channel = |c: usize| (colour[c] + 16.0) * factors[c] - 16.0;
    [channel(0), channel(1), channel(2)]
}
