//! The base of levels 1 and 2: the best picture that the imagery alone supports.

mod hue;
mod network;
mod whole_numbers;

use std::ops::Range;
use std::sync::LazyLock;

use multiversion::multiversion;

use self::network::{REACH, ZOOM};
use self::whole_numbers::Layer;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, from_colour, spread};
use crate::raster::colour::{from_yiq, ramp, to_yiq};
use crate::raster::filter::blur;
use crate::synth::base_layer::BaseLayer;
use crate::synth::tuning::Pass;

/// The network has seen no imagery softer than this.
const SOFTEST: f32 = 1.2;
/// Softness is estimated low, since a photo's patches suffer from a mistake the other way. Here that costs
/// little, so imagery that is at all soft is taken to have this much, and a tenth of the estimate.
const LEAST: f32 = 0.52;
/// Of the brightness that the network leaves out, this share is taken to be noise between these softnesses.
const NOISE: f32 = 0.45;
const NOISY: (f32, f32) = (0.35, 0.7);
/// On soft imagery, what is finer than its blur and this many more pixels, and has fewer than these grey levels,
/// is compression's blocks and noise.
const FINE: f32 = 0.8;
const FAINT: f32 = 1.6;
/// Imagery pixels that two enlargements reach.
const ENLARGING: usize = 3;

static LAYERS: LazyLock<Vec<Layer>> = LazyLock::new(|| {
    network::layers(include_bytes!("../../../assets/deblur.bin")).iter().map(Layer::new).collect()
});

/// Level 2 of the square of some imagery that has this `span` each way. It reads 18 pixels round that at most.
#[multiversion(targets("x86_64+avx2"))]
pub fn draw(imagery: &Field, span: Range<usize>, base_layer: &BaseLayer) -> Field {
    let estimate = base_layer.sensor.softness;
    let softness = (LEAST + 0.1 * estimate).min(10.0 * estimate).max(estimate).min(SOFTEST);
    let (soft, rim) = (ramp(softness, 0.0, 0.5), ENLARGING + (2.5 * softness).ceil() as usize);
    let (start, side) = (span.start - rim - REACH, span.len() + 2 * rim);
    let real = imagery
        .crop(start, start, side + 2 * REACH, side + 2 * REACH)
        .map(|pixel| to_yiq(bands::colour(pixel)));
    let stride = real.width();
    let mut blocks = whole_numbers::run(&LAYERS, &network::inputs(real.data(), stride, softness), stride);
    network::finish(&mut blocks, real.data(), stride);

    // The network takes faint texture for noise. What the sensor would miss is put back.
    let means = Plane::from_fn(side, side, |x, y| blocks[y * stride + x].iter().sum::<f32>() / 16.0);
    let seen = blur(&means, softness.max(0.1));
    let share =
        base_layer.tuning.choose(Pass::BackProject, 1.0 - NOISE * ramp(estimate, NOISY.0, NOISY.1), 0.0);
    let lights = real.map(|[light, ..]| light);
    let band = lights.zip(&blur(&lights, softness + FINE), |own, around| own - around);
    let (energy, hues) = (blur(&band.map(|light| light * light), 1.2), hue::redraw(&real, soft));
    let rest = Plane::from_fn(side, side, |x, y| {
        let at = (x + REACH, y + REACH);
        let (kept, [i, q]) = (hue::signal(energy[at], FAINT * soft), hues[at]);
        let missed = kept * share * (lights[at] - seen[(x, y)]) - (1.0 - kept) * 0.6 * band[at];
        from_colour(from_yiq([missed, i, q]))
    });
    let mut fine = bands::enlarge(&bands::enlarge(&rest, rim - 1), 2);
    let mut lights = vec![[0.0; ZOOM]; span.len()];
    for y in 0..fine.height() {
        for (lights, block) in lights.iter_mut().zip(&blocks[(rim + y / ZOOM) * stride + rim..]) {
            *lights = block.as_chunks().0[y % ZOOM];
        }
        for (pixel, &light) in fine.row_mut(y).iter_mut().zip(lights.as_flattened()) {
            let light = spread(bands::fixed(light));
            *pixel = std::array::from_fn(|c| pixel[c].wrapping_add(light[c]));
        }
    }
    fine
}
