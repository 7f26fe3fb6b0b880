//! The base by a pretrained upscaler, held to the imagery.
//!
//! It is made in *blocks*, one for each metatile of level 2. A block depends only on the imagery in and around it.

use std::array::from_fn;

use multiversion::multiversion;

use super::{NOISY, assumed_softness, hue};
use crate::raster::bands::{self, Field};
use crate::raster::colour::{Colour, luma, max, min, ramp, to_colour, to_pixel, to_yiq};
use crate::raster::filter::{Blend, blur, extremes};
use crate::raster::{Image, Plane};
use crate::synth::base_layer::BaseLayer;
use crate::synth::sensor::Sensor;
use crate::synth::tile::{MARGIN, MetatileId, TILE};
use crate::synth::upscale::{UPSCALE_RIM, UPSCALE_SIDE, UPSCALE_ZOOM, UPSCALED_SIDE, Upscale};
use crate::{Job, Result};

/// Imagery pixels round a block that the upscaler sees. Real-ESRGAN's compact model reaches 34, but so weakly that
/// blocks meet without a seam. Seeing all of those would double the cost.
const CONTEXT: usize = (UPSCALE_SIDE - TILE / UPSCALE_ZOOM) / 2;
/// Imagery pixels a side that come back from it.
const KEPT: usize = UPSCALE_SIDE - 2 * UPSCALE_RIM;
/// An upscaler takes faint lines for noise, and wipes them out. So what is finer than this blur is made stronger for
/// it, by up to this share, and weaker again afterwards. At these grey levels, it gets half of that share.
const AROUND: f32 = 2.0;
const BOOST: f32 = 1.3;
const FAINT: f32 = 15.0;
/// Enlargement softens its result. What is finer than this blur, in pixels of level 2, gets this share more.
const SHARPEN: (f32, f32) = (0.8, 0.6);
/// Beside edges of these grey levels, the finest of what it leaves out is compression's ringing. There the
/// back-projection is blurred by the first figure, and that of the hue everywhere by the second.
const RINGING: f32 = 4.0;
const SMOOTHED: (f32, f32) = (0.6, 1.0);
/// The finest of what soft imagery shows is noise. There it is blurred everywhere, and by this much more.
const DENOISED: f32 = 0.5;
const ROUNDS: usize = 2;
/// A line that is drawn thinner gets brighter. Brightness may pass its neighbours' by this share of their range,
/// and by this much more for each pixel of softness; and by these grey levels anywhere.
const OVERSHOOT: (f32, f32, f32) = (0.08, 1.5, 2.0);

/// The local contrast of some brightnesses, squared: that of what is finer than one blur, within another.
#[inline(always)]
fn energy(lights: &Plane<f32>, finer_than: f32, within: f32) -> Plane<f32> {
    blur(&lights.zip(&blur(lights, finer_than), |own, around| (own - around).powi(2)), within)
}

/// Takes the pixels that come back from the upscaler, or those of a square around them, to level 2.
#[inline(always)]
fn enlarged(field: &Field) -> Field {
    bands::enlarge(&bands::enlarge(field, (field.width() - KEPT) / 2), 0)
}

/// The upscaler's picture as it would be without the boost, sharpened. `boosts` holds the colours that each pixel was
/// moved away from, and in place of alpha the share of its contrast that is its own, in 255ths.
#[multiversion(targets("x86_64+avx2"))]
fn restored(upscaled: &Image, boosts: &Field) -> Plane<Colour> {
    let colours = upscaled.zip(&enlarged(boosts), |pixel, boost| {
        let (around, own) = (bands::colour(boost), f32::from(boost[3]) / (255.0 * bands::UNIT));
        around.plus(to_colour(pixel).plus(around, -1.0), own)
    });
    colours.zip(&blur(&colours.map(luma), SHARPEN.0), |colour, around| {
        colour.plus([luma(colour) - around; 3], SHARPEN.1)
    })
}

/// What must be added to an `upscaled` picture for a sensor of this softness to see the `real` pixels in it.
#[multiversion(targets("x86_64+avx2"))]
fn back_projection(upscaled: &Field, real: &Plane<Colour>, estimate: f32) -> Plane<Colour> {
    let (softness, noisy) = (assumed_softness(estimate), ramp(estimate, NOISY.0, NOISY.1));
    let means = bands::shrink(&bands::shrink(upscaled)).map(bands::colour);
    let calm =
        energy(&means.map(luma), 1.5, 1.5).map(|edge| (1.0 - noisy) / (1.0 + edge / (RINGING * RINGING)));
    let mut added = Plane::new(KEPT, KEPT, Colour::ZERO);
    for _ in 0..ROUNDS {
        let seen = blur(&means.zip(&added, |mean, added| mean.plus(added, 1.0)), softness.max(0.1));
        let missed = real.zip(&seen, |real, seen| real.plus(seen, -1.0));
        let lights = missed.map(luma);
        let smooth = blur(&lights, SMOOTHED.0 + noisy * DENOISED);
        let hues = blur(&missed.zip(&lights, |missed, light| missed.plus([light; 3], -1.0)), SMOOTHED.1);
        for at in added.positions() {
            let light = smooth[at] + calm[at] * (lights[at] - smooth[at]);
            added[at] = added[at].plus(hues[at], 1.0).plus([light; 3], 1.0);
        }
    }
    added
}

/// Keeps each hue among those of the nine `real` pixels around it, and each brightness near theirs. An upscaler
/// gives a red car a turquoise rim, and a white line a dark one.
#[multiversion(targets("x86_64+avx2"))]
fn drop_halos(field: &mut Field, real: &Plane<Colour>, softness: f32) {
    let hues = hue::ranges(&real.map(to_yiq));
    let lights = extremes(&real.map(|colour| [luma(colour); 2]), |[a, b], [c, d]| [min(a, c), max(b, d)]);
    let lights = lights.map(|[least, most]| {
        let margin = (OVERSHOOT.0 + OVERSHOOT.1 * softness) * (most - least) + OVERSHOOT.2;
        [least - margin, most + margin].map(bands::fixed)
    });
    for y in 0..UPSCALED_SIDE {
        let ranges = hues.row(y / UPSCALE_ZOOM).iter().zip(lights.row(y / UPSCALE_ZOOM));
        for (pixels, (&[least, most], &[darkest, lightest])) in
            field.row_mut(y).chunks_exact_mut(UPSCALE_ZOOM).zip(ranges)
        {
            for pixel in pixels {
                let own = bands::luma(*pixel) as i16;
                let light = own.max(darkest).min(lightest);
                *pixel =
                    from_fn(|c| pixel[c].wrapping_sub(own).max(least[c]).min(most[c]).wrapping_add(light));
            }
        }
    }
}

/// The drawn pixels of a block, true to the `imagery` that the upscaler saw, and clear of haze.
fn held(colours: &Plane<Colour>, imagery: &Image, sensor: Sensor) -> Field {
    let mut field = colours.map(bands::from_colour);
    let real = imagery.crop(UPSCALE_RIM, UPSCALE_RIM, KEPT, KEPT).map(to_colour);
    let added = back_projection(&field, &real, sensor.softness);
    bands::add(&mut field, &enlarged(&added.map(bands::from_colour)), 1);
    drop_halos(&mut field, &real, assumed_softness(sensor.softness));
    let drawn = bands::narrow(&field, (UPSCALED_SIDE - TILE) / 2 - MARGIN);
    sensor.clearing().cleared(&drawn).map(bands::from_colour)
}

/// The imagery around a metatile of level 2, what the upscaler makes of that, and the boosts that it was given.
pub fn enlargement(
    id: MetatileId,
    upscaler: &dyn Upscale,
    base_layer: &BaseLayer,
    job: &Job,
) -> Result<(Image, Image, Field)> {
    // The upscaler sees the imagery as it was delivered, so what is remembered holds for any softness and haze.
    let imagery =
        base_layer.imagery.extended(id.window().coarser(UPSCALE_ZOOM as i64).grown(CONTEXT as i64))?;
    let colours = imagery.map(to_colour);
    let around = blur(&colours, AROUND);
    let gains =
        energy(&colours.map(luma), AROUND, 1.0).map(|own| 1.0 + BOOST / (1.0 + own / (FAINT * FAINT)));
    let boosted = Image::from_fn(UPSCALE_SIDE, UPSCALE_SIDE, |x, y| {
        let at = (x, y);
        to_pixel(around[at].plus(colours[at].plus(around[at], -1.0), gains[at]), u8::MAX)
    });
    let upscaled = upscaler.enlarge(id.cell(), &boosted, job)?;
    let boosts = around.zip(&gains, |[r, g, b], gain| [r, g, b, 255.0 / gain].map(bands::fixed));
    Ok((imagery, upscaled, boosts))
}

/// The base of the drawn pixels of a metatile of level 2. It has no alpha.
pub fn block(id: MetatileId, upscaler: &dyn Upscale, base_layer: &BaseLayer, job: &Job) -> Result<Field> {
    let (imagery, upscaled, boosts) = enlargement(id, upscaler, base_layer, job)?;
    Ok(held(&restored(&upscaled, &boosts), &imagery, base_layer.sensor))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::filter::rms;
    use crate::raster::hash;

    #[test]
    fn the_noise_of_soft_imagery_is_not_put_back() {
        let clean = Field::new(UPSCALED_SIDE, UPSCALED_SIDE, bands::from_colour([120.0; 3]));
        let noise = |x: usize, y: usize| 10.0 * (hash::unit(hash::at(1, x as i64, y as i64)) - 0.5);
        let real = Plane::from_fn(KEPT, KEPT, |x, y| [120.0 + noise(x, y); 3]);
        let put_back =
            |softness| rms(back_projection(&clean, &real, softness).data().iter().map(|own| own[0]));
        assert!(put_back(0.0) > 2.5, "on sharp imagery it is texture: {}", put_back(0.0));
        assert!(put_back(0.8) < 1.5, "{}", put_back(0.8));
    }
}
