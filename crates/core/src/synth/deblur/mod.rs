//! The base of levels 1 and 2: the best picture that the imagery alone supports.

mod hue;
mod network;
pub mod pretrained;
mod whole_numbers;

use std::array::from_fn;
use std::ops::Range;
use std::sync::LazyLock;

use multiversion::multiversion;

use self::network::{REACH, ZOOM};
use self::whole_numbers::Layer;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, spread};
use crate::raster::colour::{max, ramp, to_yiq};
use crate::raster::filter::blur;
use crate::synth::base_layer::BaseLayer;
use crate::synth::tuning::Pass;

/// The network has seen no imagery softer than this.
pub const SOFTEST: f32 = 1.2;
/// Softness is estimated low, since a photo's patches suffer from a mistake the other way. Here that costs
/// little, so imagery that is at all soft is taken to have this much, and a tenth of the estimate.
const LEAST: f32 = 0.58;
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

/// The softness that the base is drawn for.
fn assumed_softness(estimate: f32) -> f32 {
    (LEAST + 0.1 * estimate).min(10.0 * estimate).max(estimate).min(SOFTEST)
}

/// Level 2 of the square of some imagery that has this `span` each way. It reads 18 pixels round that at most.
/// `local` is how soft each pixel seems, in 255ths of [`SOFTEST`]: a lens is softer toward its corners.
#[multiversion(targets("x86_64+avx2"))]
pub fn draw(imagery: &Field, local: &Plane<u8>, span: Range<usize>, base_layer: &BaseLayer) -> Field {
    let (estimate, tuning) = (base_layer.sensor.softness, base_layer.tuning);
    let softness = assumed_softness(estimate);
    let (soft, rim) = (ramp(softness, 0.0, 0.5), ENLARGING + (2.5 * softness).ceil() as usize);
    let (start, side) = (span.start - rim - REACH, span.len() + 2 * rim);
    let stride = side + 2 * REACH;
    let real = imagery.crop(start, start, stride, stride).map(|pixel| to_yiq(bands::colour(pixel)));
    let (lights, step) =
        (real.map(|[light, ..]| light), tuning.choose(Pass::LocalSoftness, SOFTEST / 255.0, 0.0));
    let softnesses = local.crop(start, start, stride, stride).map(|own| max(f32::from(own) * step, softness));
    let mut blocks =
        whole_numbers::run(&LAYERS, &network::inputs(real.data(), stride, softnesses.data()), stride);
    network::finish(&mut blocks, real.data(), stride);

    // The network takes faint texture for noise. What the sensor would miss is put back, except where
    // the imagery is softer than this blur: that would undo the network's work.
    let means = Plane::from_fn(side, side, |x, y| blocks[y * stride + x].iter().sum::<f32>() / 16.0);
    let seen = blur(&means, softness.max(0.1));
    let share = tuning.choose(Pass::BackProject, 1.0 - NOISE * ramp(estimate, NOISY.0, NOISY.1), 0.0);
    let band = lights.zip(&blur(&lights, softness + FINE), |own, around| own - around);
    let (energy, hues) = (blur(&band.map(|light| light * light), 1.2), hue::redraw(&real, &lights, soft));
    let rest = Plane::from_fn(side, side, |x, y| {
        let at = (x + REACH, y + REACH);
        let (kept, [r, g, b]) = (hue::signal(energy[at], FAINT * soft), hues[at]);
        let missed = kept * share * ramp(softnesses[at] - softness, 0.4, 0.0) * (lights[at] - seen[(x, y)])
            - (1.0 - kept) * 0.6 * band[at];
        [r, g, b, missed].map(bands::fixed)
    });
    let ranges = hue::ranges(&real.crop(REACH + rim - 1, REACH + rim - 1, span.len() + 2, span.len() + 2));
    let mut fine = bands::enlarge(&bands::enlarge(&rest, rim - 1), 2);
    for y in 0..fine.height() {
        let known = blocks[(rim + y / ZOOM) * stride + rim..].iter().zip(&ranges.row(1 + y / ZOOM)[1..]);
        for (pixels, (block, [least, most])) in fine.row_mut(y).chunks_exact_mut(ZOOM).zip(known) {
            for (pixel, &light) in pixels.iter_mut().zip(&block.as_chunks::<ZOOM>().0[y % ZOOM]) {
                let light = spread(bands::fixed(light).wrapping_add(pixel[3]));
                *pixel = from_fn(|c| pixel[c].max(least[c]).min(most[c]).wrapping_add(light[c]));
            }
        }
    }
    fine
}
