//! Where the photos know better than the base what lies between the imagery's pixels.

use bytemuck::cast;
use multiversion::multiversion;

use super::detail::ONE;
use super::layout::{ABOVE, DRAWN, SIDE};
use super::state::State;
use crate::raster::Plane;
use crate::raster::bands::{Field, high_half, spread};
use crate::raster::colour::{mix, ramp};
use crate::raster::filter::blur;

/// The contrast, as a ratio, of a photo whose roughness is 255.
const ROUGHEST: f32 = 0.16;
/// Between these roughnesses, ground stops being paving and draws its own outlines, as grass and earth do.
pub const NATURAL: (f32, f32) = (22.0, 50.0);
/// Between these it becomes crowns or boulders. Their outlines are real edges, which soft imagery needs back.
const TALL: (f32, f32) = (90.0, 170.0);
/// The share of the network's picture that natural ground does without on soft imagery. On sharp imagery it does
/// without all. A straight edge keeps [`SPARED`] of that.
const WITHHELD: f32 = 0.3;
const SPARED: f32 = 0.7;

/// Of the parent's pixels.
pub struct Roughness {
    /// How rough its photos make each, in 255ths.
    pub values: Plane<u8>,
    /// How far each is covered by photos, in 255ths.
    pub cover: Plane<u8>,
    /// From 0 on sharp imagery to 1 on any that is at all soft.
    pub soft: f32,
}

/// `contrasts` are those of the classes whose photos serve the level.
#[multiversion(targets("x86_64+avx2"))]
pub fn of(parent: &State, contrasts: &[(u8, f32)], softness: f32) -> Roughness {
    let [mut values, mut cover] = [(); 2].map(|()| Plane::new(SIDE, SIDE, 0u8));
    for &(class, contrast) in contrasts {
        let rough = (255.0 * contrast / ROUGHEST).max(1.0) as u8;
        for (value, &material) in values.data_mut().iter_mut().zip(parent.materials.data()) {
            *value = if material == class { rough } else { *value };
        }
    }
    for ((value, cover), &shares) in
        values.data_mut().iter_mut().zip(cover.data_mut()).zip(parent.detail.data())
    {
        let trust = (((cast::<_, i64>(shares) >> 48) as i16).clamp(0, ONE - 1) >> 2) as u8;
        *cover = if *value > 0 { trust } else { 0 };
        *value = ((u16::from(*value) * u16::from(trust)) >> 8) as u8;
    }
    Roughness { values, cover, soft: ramp(softness, 0.0, 0.2) }
}

/// Moves the `base` of level 1 or 2 from the enlarged parent to what the network has `drawn`, as far as
/// the ground has use for that.
#[multiversion(targets("x86_64+avx2"))]
pub fn adopt(base: &mut Field, drawn: &Field, parent: &State, roughness: &Roughness) {
    let Roughness { values, soft, .. } = roughness;
    let [withheld] = mix([1.0], [WITHHELD], *soft);
    let natural: [f32; 256] = std::array::from_fn(|rough| {
        ramp(rough as f32, NATURAL.0, NATURAL.1) * (1.0 - soft * ramp(rough as f32, TALL.0, TALL.1))
    });
    let own = |rough: u8, straight: u8| {
        natural[usize::from(rough)] * (1.0 - f32::from(straight) * (SPARED / 255.0))
    };
    // A border with smoother ground is an edge of that too.
    let inside = blur(&values.zip(&parent.straightness, own), 1.2);
    for (y, (rows, new_rows)) in
        ABOVE.zip(base.data_mut().chunks_mut(2 * DRAWN).zip(drawn.data().chunks(2 * DRAWN)))
    {
        let mut shares = [[[0; 4]; 2]; DRAWN / 2];
        for (share, &inside) in shares.iter_mut().zip(&inside.row(y)[ABOVE]) {
            *share = [spread((16384.0 * (1.0 - withheld * ramp(inside, 0.3, 1.0))) as i16); 2];
        }
        for (row, new) in rows.chunks_mut(DRAWN).zip(new_rows.chunks(DRAWN)) {
            let others = new.as_flattened().iter().zip(shares.as_flattened().as_flattened());
            for (own, (&new, &share)) in row.as_flattened_mut().iter_mut().zip(others) {
                *own = own.wrapping_add(high_half(new.wrapping_sub(*own) << 2, share));
            }
        }
    }
}
