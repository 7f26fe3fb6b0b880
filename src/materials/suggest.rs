//! Which materials suit a class: by its name, by how they would look in its imagery, and by the levels they serve.

use super::land_cover::{LandCover, same_word, words};
use super::library::{Library, Material};
use crate::formats::read_facts;
use crate::geo::{Metres, deepest_level};
use crate::keyframe::agreement::ScaledPhoto;
use crate::keyframe::{Framing, Keyframe};
use crate::raster::colour::{Colour, luma, squared_distance};
use crate::synth::USABLE_SIDE;
use crate::{Job, Result};

/// Only so many materials, the likeliest by words and colour, have their photos looked at.
const EXAMINED: usize = 32;
/// The most that a material of a kindred cover may differ in look from a class.
const KINDRED_LOOK: f32 = 1.5;
/// Ground is green if its green exceeds its other channels by this share of its light, in sum.
const GREEN: f32 = 0.22;
/// Green ground is crowns if it is rougher than this and darker than that; grass if it is lighter.
const CROWNS: (f32, f32) = (0.085, 120.0);
/// A difference of this much in [`tint`] counts as one of look; so does a factor of e in roughness.
const TINT_UNIT: f32 = 45.0;
/// What a word in common is worth, and photos for every level, in units of look.
const WORD_WORTH: f32 = 3.0;
const LEVELS_WORTH: f32 = 1.5;
/// A dive is complete once its pixels are this small.
const GROUND_LEVEL: Metres = Metres(0.004);

/// Hue counts for more than brightness, which differs between any two cameras. Haze washes out
/// a view from the air, so saturation is compared by its root.
fn tint(colour: Colour) -> Colour {
    let light = luma(colour) + 10.0;
    let red = (colour[0] - colour[1]) / light;
    let blue = (colour[2] - colour[1]) / light;
    let scale = 100.0 / red.hypot(blue).max(0.05).sqrt();
    [0.25 * light, red * scale, blue * scale]
}

/// A class as the imagery shows it, cleared of haze.
pub struct ClassAppearance {
    pub colour: Colour,
    pub roughness: f32,
    pub softness: f32,
}

impl ClassAppearance {
    /// What it is, for a class whose name does not say. Only greenery can be told from the air: water,
    /// asphalt and soil all pass for one another.
    fn cover(&self) -> Option<LandCover> {
        let [red, green, blue] = self.colour;
        let light = luma(self.colour);
        let is_green = 2.0 * green - red - blue > GREEN * light && green > 0.95 * red;
        match (light < CROWNS.1, self.roughness > CROWNS.0) {
            (true, true) if is_green => Some(LandCover::Trees),
            (false, _) if is_green => Some(LandCover::Grass),
            _ => None,
        }
    }
}

/// How a material's words bear on a class's name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kinship {
    Same,
    Kindred,
    Foreign,
}

/// A material, and how well it suits a class.
pub struct Candidate<'a> {
    pub material: &'a Material,
    kinship: Kinship,
    /// How unlike the class it looks.
    unlikeness: f32,
    /// What speaks for it otherwise.
    merit: f32,
    pub suits: bool,
}

impl<'a> Candidate<'a> {
    fn by_words_and_colour(material: &'a Material, name: &str, appearance: Option<&ClassAppearance>) -> Self {
        let own = LandCover::named(&material.name)
            .or_else(|| material.tags.iter().find_map(|tag| LandCover::named(tag)));
        let own_words: Vec<_> =
            material.tags.iter().chain([&material.name]).flat_map(|text| words(text)).collect();
        let is_shared =
            |word: &String| word.chars().count() > 2 && own_words.iter().any(|own| same_word(own, word));
        let shared = words(name).filter(is_shared).count();
        let named = LandCover::named(name);
        let is_namesake = shared > 0 && words(name).all(|word| word.chars().count() <= 2 || is_shared(&word));
        let kinship = match (named.or_else(|| appearance?.cover()), own) {
            _ if named.is_none() && is_namesake => Kinship::Same,
            (Some(wanted), Some(own)) if wanted == own => Kinship::Same,
            (Some(wanted), Some(own)) if wanted.borrows_from(own) => Kinship::Kindred,
            _ => Kinship::Foreign,
        };
        let apart = |appearance: &ClassAppearance| {
            squared_distance(tint(appearance.colour), tint(material.colour.map(f32::from)))
        };
        let unlikeness = appearance.map_or(0.0, |appearance| apart(appearance).sqrt() / TINT_UNIT);
        Self { material, kinship, unlikeness, merit: WORD_WORTH * shared as f32, suits: false }
    }

    fn rank(&self, other: &Self) -> std::cmp::Ordering {
        let cost = |candidate: &Self| candidate.unlikeness - candidate.merit;
        other
            .suits
            .cmp(&self.suits)
            .then(self.kinship.cmp(&other.kinship))
            .then(cost(self).total_cmp(&cost(other)))
    }
}

/// How much ground a keyframe covers, and how finely.
struct Outline<'a> {
    keyframe: &'a Keyframe,
    side: f64,
    scale: Metres,
}

/// The share of the levels from the imagery to the ground that some photo serves.
fn share_served(outlines: &[Outline], imagery: Metres) -> f32 {
    let levels = deepest_level(imagery, GROUND_LEVEL).max(1);
    let serves = |outline: &Outline, level: u32| {
        level <= deepest_level(imagery, outline.scale)
            && outline.side >= USABLE_SIDE * imagery.at_level(level).0
    };
    (1..=levels).filter(|&level| outlines.iter().any(|outline| serves(outline, level))).count() as f32
        / levels as f32
}

impl Library {
    fn outline<'a>(&self, keyframe: &'a Keyframe) -> Result<Outline<'a>> {
        let (size, scale) = keyframe.outline(read_facts(&self.path_of(&keyframe.file)?)?.size)?;
        Ok(Outline { keyframe, side: (size[0] as f64 * size[1] as f64).sqrt() * scale.0, scale })
    }

    /// A photo's roughness to the imagery's sensor. Its thumbnail is enough to tell, unless only a part is used.
    fn roughness(&self, outline: &Outline, imagery: Metres, softness: f32, job: &Job) -> Result<f32> {
        let keyframe = outline.keyframe;
        let pixels = match keyframe.framing {
            Framing::Whole if keyframe.grown.is_none() => self.thumbnail(&keyframe.file)?,
            _ => self.lazy_sample(keyframe)?.get(job)?.pixels.clone(),
        };
        let scale = Metres(outline.side / (pixels.data().len() as f64).sqrt());
        Ok(ScaledPhoto { pixels: &pixels, scale }.roughness_at(imagery, softness))
    }

    /// Looks at a material's photos. One that cannot be read, or is no sharper than the imagery, suits nothing.
    fn examine(
        &self,
        candidate: &mut Candidate,
        appearance: Option<&ClassAppearance>,
        imagery: Option<Metres>,
        job: &Job,
    ) -> Result<()> {
        let outlines = candidate.material.keyframes.iter().map(|keyframe| self.outline(keyframe));
        let outlines = outlines.collect::<Result<Vec<_>>>()?;
        let Some(widest) = outlines.iter().max_by(|a, b| a.side.total_cmp(&b.side)) else { return Ok(()) };
        if let Some(imagery) = imagery {
            if outlines.iter().all(|outline| deepest_level(imagery, outline.scale) == 0) {
                return Ok(());
            }
            candidate.merit += LEVELS_WORTH * share_served(&outlines, imagery);
            if let Some(appearance) = appearance {
                let factor =
                    self.roughness(widest, imagery, appearance.softness, job)? / appearance.roughness;
                candidate.unlikeness = candidate.unlikeness.hypot(factor.ln());
            }
        }
        let is_seen = appearance.is_some() && imagery.is_some();
        candidate.suits = match candidate.kinship {
            Kinship::Same => true,
            Kinship::Kindred => is_seen && candidate.unlikeness < KINDRED_LOOK,
            Kinship::Foreign => false,
        };
        Ok(())
    }

    /// All materials, the likeliest first, for a class of this name in imagery of this scale.
    pub(crate) fn candidates(
        &self,
        name: &str,
        appearance: Option<&ClassAppearance>,
        imagery: Option<Metres>,
        job: &Job,
    ) -> Result<Vec<Candidate<'_>>> {
        let first_look = |material| Candidate::by_words_and_colour(material, name, appearance);
        let mut candidates: Vec<_> = self.materials().iter().map(first_look).collect();
        candidates.sort_by(Candidate::rank);
        for candidate in
            candidates.iter_mut().take(EXAMINED).filter(|candidate| candidate.kinship != Kinship::Foreign)
        {
            // A damaged material is reported when someone asks for it.
            let _ = self.examine(candidate, appearance, imagery, job);
            job.check()?;
        }
        candidates.sort_by(Candidate::rank);
        Ok(candidates)
    }
}
