//! Level 0 as the synthesis starts from it: clear of haze and noise, straightened, sharpened, and split into classes.

use super::lines::Lines;
use super::matte;
use super::patch::NOBODY;
use super::state::{Metatile, State};
use super::texel::TOE;
use crate::Result;
use crate::geo::Window;
use crate::raster::bands::{self, Field};
use crate::raster::colour::{Colour, luma, mix, ramp, to_byte, to_pixel};
use crate::raster::filter::{Blend, blur};
use crate::raster::{Image, Plane};
use crate::synth::base_layer::BaseLayer;
use crate::synth::tile::TILE;
use crate::synth::tuning::Pass;

/// Imagery pixels round a metatile that go into it: of soft imagery, and of sharp.
pub const REACH: usize = 28;
const SHARP_REACH: usize = 18;
/// No filter here is wider than for this softness, so that all of them together stay in reach.
const SOFTEST: f32 = 1.4;

/// Between these softnesses, sharpening rises from none to [`SHARPENING`].
const SOFT: (f32, f32) = (0.2, 0.6);
const SHARPENING: f32 = 0.8;
const OVERSHOOT: f32 = 0.7;
/// Fine detail of this many grey levels is taken to be half noise.
const NOISE: f32 = 2.5;

/// Damps faint fine detail, which in compressed imagery is mostly ringing and blocks.
fn calm_noise(colours: &Plane<Colour>, noise: f32) -> Plane<Colour> {
    let grey = colours.map(luma);
    let band = grey.zip(&blur(&grey, 1.5), |own, around| own - around);
    let energy = blur(&band.map(|value| value * value), 1.2);
    let excess = band.zip(&energy, |band, energy| band * noise * noise / (energy + noise * noise + 1e-6));
    colours.zip(&excess, |colour, excess| colour.map(|channel| channel - excess))
}

/// Blurs the hue alone, which is mostly noise at one pixel of compressed imagery.
fn calm_hues(colours: &Plane<Colour>, sigma: f32) -> Plane<Colour> {
    colours.zip(&blur(colours, sigma), |own, calm| {
        let lift = luma(own) - luma(calm);
        calm.map(|channel| channel + lift)
    })
}

/// Gives back some of the contrast that the sensor took. Going past the lightest or darkest pixel
/// around is damped.
fn sharpen(colours: &Plane<Colour>, freedom: &Plane<f32>, softness: f32) -> Plane<Colour> {
    let (grey, amount) = (colours.map(luma), SHARPENING * ramp(softness, SOFT.0, SOFT.1));
    let soft = blur(&grey, (3.0 * softness).min(2.0));
    Plane::from_fn(grey.width(), grey.height(), |x, y| {
        let own = grey[(x, y)];
        let around = (0..9).map(|i| grey.clamped((x + i % 3) as isize - 1, (y + i / 3) as isize - 1));
        let (least, most) =
            around.fold((own, own), |(least, most), value| (value.min(least), value.max(most)));
        let wanted = own + amount * (own - soft[(x, y)]);
        let held = wanted.clamp(least, most);
        let gain = (held + OVERSHOOT * freedom[(x, y)] * (wanted - held) + TOE) / (own + TOE);
        colours[(x, y)].map(|channel| (channel + TOE) * gain - TOE)
    })
}

/// Puts back most of what the sensor would miss of the `observed` colours. Hue is put back by half:
/// it is smeared wider than the sensor's blur, and would cross the borders again.
fn back_project(
    colours: &Plane<Colour>,
    observed: &Plane<Colour>,
    freedom: &Plane<f32>,
    softness: f32,
) -> Plane<Colour> {
    let seen = blur(colours, 0.9 * softness);
    let missed = blur(&observed.zip(&seen, |observed, seen| observed.plus(seen, -1.0)), 0.5);
    Plane::from_fn(colours.width(), colours.height(), |x, y| {
        let missed = missed[(x, y)];
        colours[(x, y)].plus(mix(missed, [luma(missed); 3], 0.5), 0.5 + 0.3 * freedom[(x, y)])
    })
}

/// The metatile of level 0 in this window.
pub fn restore(base_layer: &BaseLayer, window: Window) -> Result<Metatile> {
    // The imagery may fill only a part of it.
    let inside = window.within(base_layer.bounds());
    let softness = base_layer.sensor.softness.min(SOFTEST);
    let tuning = base_layer.tuning;
    let is_soft = softness > SOFT.0;
    let reach = if is_soft { REACH } else { SHARP_REACH };
    let around = inside.grown(reach as i64);
    let (real, clearing) = (base_layer.imagery.extended(around)?, base_layer.sensor.clearing());
    let mut colours = clearing.cleared(&real);
    if is_soft && tuning.runs(Pass::Denoise) {
        colours = calm_noise(&colours, NOISE * ramp(softness, SOFT.0, SOFT.1));
    }
    if is_soft && tuning.runs(Pass::DenoiseHue) {
        colours = calm_hues(&colours, 1.1 * softness);
    }
    let lines = Lines::of(&colours, softness);
    if tuning.runs(Pass::StraightenLines) {
        lines.straighten(&mut colours);
    }
    let Lines { edge_confidence, runs } = lines;
    // How freely a pixel may be pushed past its neighbours. Near a real edge, that would be a halo.
    let freedom = is_soft.then(|| blur(&edge_confidence, 2.0).map(|near| ramp(near, 0.2, 0.06)));
    let observed = (is_soft && tuning.runs(Pass::BackProject)).then(|| colours.clone());
    if let Some(freedom) = &freedom
        && tuning.runs(Pass::Sharpen)
    {
        colours = sharpen(&colours, freedom, softness);
    }
    let (labels, depths) = matte::split(&mut colours, &base_layer.classes(around), &runs, softness, tuning);
    if let Some((observed, freedom)) = observed.zip(freedom) {
        colours = back_project(&colours, &observed, &freedom, softness);
    }
    let (mut fixed, mut base) = (Field::new(TILE, TILE, [0; 4]), Image::new(TILE, TILE, [0; 4]));
    for (x, y) in inside.positions() {
        let [to, from] = [window, around].map(|frame| ((x - frame.x) as usize, (y - frame.y) as usize));
        let held = |c: usize| colours[from][c].clamp(0.0, 255.0);
        let colour = [held(0), held(1), held(2)];
        fixed[to] = [
            bands::fixed(colour[0]),
            bands::fixed(colour[1]),
            bands::fixed(colour[2]),
            bands::fixed(real[from][3].into()),
        ];
        base[to] = to_pixel(colour, to_byte(255.0 * edge_confidence[from]));
    }
    let cut = |plane: &Plane<u8>| {
        let mut part = Plane::new(TILE, TILE, 0);
        part.paste(plane, around.x - window.x, around.y - window.y);
        part
    };
    let state = State {
        colours: fixed,
        base,
        labels: cut(&labels),
        depths: cut(&depths),
        owners: Plane::new(TILE, TILE, NOBODY),
        patches: Vec::new(),
        residual: None,
    };
    // What level 0 shows is read from the imagery itself.
    Ok(Metatile { pixels: Image::new(0, 0, [0; 4]), state, styled: None })
}
