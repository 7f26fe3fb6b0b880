//! Where a pretrained upscaler draws the base: everywhere but deep in ground that rough photos cover.

use multiversion::multiversion;

use super::class_textures::ClassTextures;
use super::layout::{ABOVE, DRAWN};
use super::roughness::{self, NATURAL};
use super::state::{Parent, State};
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, high_half, spread};
use crate::raster::colour::ramp;
use crate::raster::filter::blur;
use crate::synth::base_layer::BaseLayer;
use crate::synth::deblur::pretrained;
use crate::synth::tile::{MARGIN, MetatileId, TILE};
use crate::{Job, Result};

/// The level that an upscaler draws.
pub const UPSCALED_LEVEL: u32 = 2;
/// A pixel is deep in natural ground if that has these shares of what lies within this blur, in imagery pixels.
const DEEP: (f32, f32) = (0.6, 0.85);
const NEAR: f32 = 2.5;
/// A share of 1.
const WHOLE: f32 = 16384.0;

/// An upscaler's part in the base of a metatile's drawn pixels.
pub struct Upscaled {
    base: Field,
    /// For each of the parent's pixels above those.
    shares: Plane<i16>,
}

/// The upscaler's share in each pixel of the `parent` above the drawn ones. `contrasts` are as for [`roughness::of`].
#[multiversion(targets("x86_64+avx2"))]
fn shares(parent: &State, level: u32, contrasts: &[(u8, f32)]) -> Plane<i16> {
    let natural =
        roughness::of(parent, contrasts, 0.0).values.map(|rough| ramp(rough.into(), NATURAL.0, NATURAL.1));
    let near = blur(&natural, NEAR * level as f32);
    Plane::from_fn(ABOVE.len(), ABOVE.len(), |x, y| {
        let at = (ABOVE.start + x, ABOVE.start + y);
        if parent.base[at][3] > 0 { (WHOLE * ramp(near[at], DEEP.1, DEEP.0)) as i16 } else { 0 }
    })
}

impl Upscaled {
    /// For a metatile of level 1 or 2, near which these classes lie. It is `None` if the upscaler has no share in it.
    pub fn of(
        parent: &Parent,
        base_layer: &BaseLayer,
        near: &[&ClassTextures],
        job: &Job,
    ) -> Result<Option<Self>> {
        let Some(upscaler) = base_layer.upscaler.as_deref() else { return Ok(None) };
        let mut contrasts = Vec::new();
        for own in near.iter().filter(|own| own.pyramid.plans().len() >= UPSCALED_LEVEL as usize) {
            contrasts.extend(own.promise(job)?.map(|promise| (own.surface.class, promise.liveliness())));
        }
        let id = parent.child;
        let (shares, drawn) = (shares(&parent.state, id.level, &contrasts), id.window().grown(MARGIN as i64));
        let has_share = |part: Window| {
            let above = part.within(drawn).moved(-drawn.x, -drawn.y).coarser(2);
            above.positions().any(|(x, y)| shares[(x as usize, y as usize)] > 0)
        };
        if !has_share(drawn) {
            return Ok(None);
        }
        if id.level == UPSCALED_LEVEL {
            return Ok(Some(Self { base: pretrained::block(id, upscaler, base_layer, job)?, shares }));
        }
        let (mut base, mut used) =
            (Field::new(DRAWN, DRAWN, [0; 4]), Plane::new(ABOVE.len(), ABOVE.len(), 0));
        let inside = drawn.finer(2).within(base_layer.bounds().finer(4));
        for block in MetatileId::covering(UPSCALED_LEVEL, inside) {
            let part = block.window().coarser(2);
            if has_share(part) {
                let fine = pretrained::block(block, upscaler, base_layer, job)?;
                let [x, y] = [part.x - drawn.x, part.y - drawn.y];
                base.paste(&bands::shrink(&fine.crop(MARGIN, MARGIN, TILE, TILE)), x, y);
                used.paste(&Plane::new(TILE / 4, TILE / 4, 1), x / 2, y / 2);
            }
        }
        Ok(Some(Self { base, shares: shares.zip(&used, |share, used| share * used) }))
    }

    /// Moves the built-in `base` toward the upscaler's.
    pub fn adopt(&self, base: &mut Field) {
        for y in 0..DRAWN {
            let shares = self.shares.row(y / 2).iter().flat_map(|&share| [spread(share); 2]);
            for ((own, new), share) in base.row_mut(y).iter_mut().zip(self.base.row(y)).zip(shares) {
                for c in 0..3 {
                    own[c] += high_half((new[c] - own[c]) << 2, share[c]);
                }
            }
        }
    }
}
