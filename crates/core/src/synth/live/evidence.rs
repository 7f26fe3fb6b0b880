//! How far the imagery bears out each pixel's label, and whose photos a pixel gets where it does not.

use multiversion::multiversion;

use super::looks::{ClassLooks, Look, features};
use super::state::NO_MATERIAL;
use crate::raster::Plane;
use crate::raster::colour::{Colour, max, min, ramp};
use crate::raster::filter::{blur, extremes};
use crate::synth::tuning::{Pass, Tuning};

/// A pixel starts to be doubted, and wholly is, at these distances from its class's look, in that look's spreads.
const STRANGE: (f32, f32) = (2.5, 4.0);
/// No class is taken to be more even than this in brightness, or in tint; and more vivid ones less so.
const LEAST_SPREADS: [f32; 2] = [0.04, 0.02];
const VIVID_SPREAD: f32 = 0.05;
/// Shade halves a tint, and adds this one.
const SKYLIGHT: [f32; 2] = [-0.08, -0.25];
/// Between these contrasts a photo shows plants or earth; and between those, crowns or boulders.
const EARTHY: (f32, f32) = (0.018, 0.03);
const TALL: (f32, f32) = (0.04, 0.07);
/// Between these shares of such a photo's contrast the imagery is flat, and between those of its tint, dull.
/// The last figures are how much each speaks against the photo.
const FLAT: (f32, f32, f32) = (0.4, 0.1, 0.4);
const DULL: (f32, f32, f32) = (0.35, 0.1, 0.7);
/// Ground that is redder than twice a photo's tint by these, or bluer by [`SHADY`] more, is painted.
const PAINTED: (f32, f32) = (0.12, 0.25);
const SHADY: f32 = 0.15;
/// A class that has these shares of the ground around is what it is, unless it is both flat and dull.
const WIDESPREAD: (f32, f32) = (0.5, 0.8);
/// Under the first trust a pixel looks for another class, and under the second it is better off with none.
const DOUBTED: (f32, f32) = (0.5, 0.1);
/// Another class is at hand if it has these shares of the ground close by.
const AT_HAND: (f32, f32) = (0.01, 0.1);

/// What a class's photos say of its look from the air.
#[derive(Clone, Copy)]
pub struct Promise {
    /// Of level 1's octave, as a ratio.
    pub contrast: f32,
    pub tint: [f32; 2],
    /// Whether it is laid in rows, as on roofs.
    pub is_built: bool,
}

impl Promise {
    /// The contrast by which it is told from paving. A mown lawn has as little, but no paving is as vivid.
    #[inline(always)]
    pub fn liveliness(&self) -> f32 {
        max(self.contrast, 0.032 * ramp((self.tint[0].powi(2) + self.tint[1].powi(2)).sqrt(), 0.2, 0.35))
    }
}

/// A class that has photos.
pub struct Material {
    pub class: u8,
    pub promise: Promise,
    pub looks: ClassLooks,
}

/// What the imagery shows at one pixel.
#[derive(Clone, Copy)]
struct Sight {
    /// The features of its own colour, and of those close around it.
    own: [f32; 3],
    around: [f32; 3],
    /// How much the brightness varies in the direction where it varies least, as a ratio that makes up for the
    /// sensor's blur. An edge has none.
    texture: f32,
}

impl Material {
    /// From 0 for ground that shadows fall on, to 1 for crowns and boulders, whose photos hold their own.
    #[inline(always)]
    fn height(&self) -> f32 {
        ramp(self.promise.contrast, TALL.0, TALL.1)
    }

    /// How far a pixel strays from the class's look, in its spreads. To be in shade is not to stray.
    #[inline(always)]
    fn strangeness(&self, sight: Sight, &Look { middle, spread, .. }: &Look) -> f32 {
        let (height, lighter) = (self.height(), sight.own[0] - middle[0]);
        let shade = ramp(-lighter, 0.1, 0.7) * (1.0 - 0.7 * height);
        let off = |c: usize| {
            let seen = sight.own[c] + height * (sight.around[c] - sight.own[c]);
            let shaded = middle[c] + shade * (SKYLIGHT[c - 1] - 0.5 * middle[c]);
            let off = seen - min(max(seen, min(middle[c], shaded)), max(middle[c], shaded));
            off / (spread[c] + LEAST_SPREADS[1] + VIVID_SPREAD * middle[2].abs())
        };
        let (light, red, yellow) = (max(lighter, 0.0) / (spread[0] + LEAST_SPREADS[0]), off(1), off(2));
        // Plants and earth run from green through yellow to red. Only grey and blue are strange there.
        let earthy = ramp(self.promise.liveliness(), EARTHY.0, EARTHY.1) * ramp(middle[2], 0.05, 0.15);
        let counted = 1.0 - 0.7 * earthy * ramp(yellow, -3.0, -1.0);
        ((light * light + red * red + max(yellow, 0.0).powi(2)) * counted * counted
            + min(yellow, 0.0).powi(2))
        .sqrt()
    }

    /// How far the imagery belies the photos, from 0 to 1, where the class has this `share` of the ground around.
    #[inline(always)]
    fn unlikeness(&self, sight: Sight, share: f32) -> f32 {
        let Promise { contrast, tint: [red, yellow], is_built } = self.promise;
        let weight = ramp(share, WIDESPREAD.1, WIDESPREAD.0);
        if weight + self.height() <= 0.0 {
            return 0.0;
        }
        let flat = ramp(sight.texture / (contrast + 1e-3), FLAT.0, FLAT.1);
        let as_vivid =
            (sight.around[2] * yellow.signum() + 0.3 * sight.around[1].abs()) / (yellow.abs() + 1e-3);
        let dull = ramp(as_vivid, DULL.0, DULL.1) * ramp(yellow.abs(), 0.1, 0.2);
        let (redder, bluer) = (sight.own[1] - max(2.0 * red, 0.0), min(2.0 * yellow, 0.0) - sight.own[2]);
        let painted = if is_built { 0.0 } else { ramp(max(redder, bluer - SHADY), PAINTED.0, PAINTED.1) };
        let unlike = max(painted, self.height() * min(FLAT.2 * flat + DULL.2 * dull, 1.0));
        max(unlike * weight, self.height() * flat * dull)
    }

    /// How well a pixel suits the class, which has this `look` there, and its photos: from 0 to 1.
    #[inline(always)]
    fn fit(&self, sight: Sight, look: Option<&Look>) -> f32 {
        let (strangeness, share) = match look {
            Some(look) => (self.strangeness(sight, look), look.share),
            None => (0.0, 0.0),
        };
        ramp(strangeness, STRANGE.1, STRANGE.0) * (1.0 - self.unlikeness(sight, share))
    }
}

/// A window of the imagery.
pub struct Seen<'a> {
    /// Its top left pixel.
    pub corner: [i64; 2],
    pub colours: &'a Plane<Colour>,
    pub labels: &'a Plane<u8>,
    /// See [`Sight::texture`].
    pub textures: &'a Plane<f32>,
}

/// Each pixel's material, and how far its photos are trusted there.
#[multiversion(targets("x86_64+avx2"))]
pub fn weigh(seen: &Seen, materials: &[Material], tuning: Tuning) -> (Plane<u8>, Plane<f32>) {
    let mut by_class = [None; 256];
    for own in materials {
        by_class[usize::from(own.class)] = Some(own);
    }
    let (mut chosen, [width, height]) = (seen.labels.clone(), seen.labels.size());
    if !tuning.runs(Pass::Doubt) || materials.is_empty() {
        return (chosen, Plane::new(width, height, 1.0));
    }
    let (own, around) = (blur(seen.colours, 0.6), blur(seen.colours, 1.3));
    let sights = own.zip(&around, |own, around| [features(own), features(around)]);
    let sight = |at| Sight { own: sights[at][0], around: sights[at][1], texture: seen.textures[at] };
    let place = |(x, y): (usize, usize)| [seen.corner[0] + x as i64, seen.corner[1] + y as i64];
    let (mut fits, mut recent) = (Plane::new(width, height, 1.0), (None, None));
    for at in seen.labels.positions() {
        if let Some(material) = by_class[usize::from(seen.labels[at])] {
            // A look changes so slowly that four pixels can share it.
            let [x, y] = place(at);
            let key = (material.class, [x & !3 | 2, y]);
            if recent.0 != Some(key) {
                recent = (Some(key), material.looks.at(key.1));
            }
            fits[at] = material.fit(sight(at), recent.1.as_ref());
        }
    }
    // A line of paint, or the mixed pixels along a border, are too thin to be a thing of their own.
    let mut trusts = extremes(&extremes(&fits, max), min);
    let others = tuning.choose(Pass::SecondClass, materials, &[]);
    for at in seen.labels.positions() {
        let (label, trust) = (seen.labels[at], trusts[at]);
        if trust >= DOUBTED.0 {
            continue;
        }
        let mut best = (0.0, if trust < DOUBTED.1 { NO_MATERIAL } else { label }, trust);
        for other in others.iter().filter(|own| own.class != label) {
            let nearness = other.looks.nearness(place(at));
            if nearness > max(AT_HAND.0, best.0) {
                let fit = other.fit(sight(at), other.looks.at(place(at)).as_ref())
                    * ramp(nearness, AT_HAND.0, AT_HAND.1);
                if fit > trust + DOUBTED.1 && fit * fit * nearness > best.0 {
                    best = (fit * fit * nearness, other.class, fit);
                }
            }
        }
        (chosen[at], trusts[at]) = (best.1, best.2);
    }
    (chosen, trusts)
}
