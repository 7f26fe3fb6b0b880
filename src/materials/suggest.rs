//! Which materials suit a class: by its name, by how they would look in its imagery, and by the levels they serve.

use super::appearance::{ClassAppearance, tint};
use super::land_cover::{LandCover, same_word, words};
use super::library::{Library, Material};
use super::suggestion::{Suggestion, Unsuited};
use crate::geo::{Metres, deepest_level};
use crate::keyframe::agreement::ScaledPhoto;
use crate::keyframe::{Framing, Keyframe};
use crate::raster::colour::squared_distance;
use crate::synth::{LazySample, LevelPlan, Pyramid, Service, Surface};
use crate::{Job, Result};

/// Only so many materials, the likeliest by words and colour, have their photos looked at.
const EXAMINED: usize = 32;
/// The most that a material of a kindred cover may differ in look from a class.
const KINDRED_LOOK: f32 = 1.5;
/// A difference of this much in [`tint`] counts as one of look; so does a factor of e in roughness.
const TINT_UNIT: f32 = 45.0;
/// A photo that is rougher than the ground counts as only this much unlike it. Its detail still shows,
/// whereas a smoother one leaves the ground a blur.
const ROUGHER: f32 = 0.5;
/// What a word in common is worth, and the very variety of grass, and photos for every level, in units of look.
const WORD_WORTH: f32 = 3.0;
const VARIETY_WORTH: f32 = 1.5;
const LEVELS_WORTH: f32 = 3.0;
/// What it costs that a photo has less relief than the ground by a factor of e, if it is wide enough to have any.
const FLATNESS_COST: f32 = 1.0;
const RELIEF_SPAN: Metres = Metres(6.0);
/// A level that is thin or bridged is served this well.
const WEAK: f32 = 0.5;
/// A dive is complete once its pixels are this small.
const GROUND_LEVEL: Metres = Metres(0.004);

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
    /// Why it does not suit, if it does not.
    pub flaw: Option<Unsuited>,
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
        let wanted = named.or_else(|| appearance?.cover());
        let kinship = match (wanted, own) {
            _ if named.is_none() && is_namesake => Kinship::Same,
            (Some(wanted), Some(own)) if wanted.is_like(own) => Kinship::Same,
            // However many levels a meadow serves, it does not pass for a ploughed field.
            (_, Some(LandCover::Meadow)) if !appearance.is_some_and(ClassAppearance::is_green) => {
                Kinship::Foreign
            }
            (Some(wanted), Some(own)) if wanted.borrows_from(own) => Kinship::Kindred,
            _ => Kinship::Foreign,
        };
        let apart = |appearance: &ClassAppearance| {
            squared_distance(tint(appearance.colour), tint(material.colour.map(f32::from)))
        };
        let unlikeness = appearance.map_or(0.0, |appearance| apart(appearance).sqrt() / TINT_UNIT);
        // "Grass" names no variety, so it speaks for no grass more than for another.
        let is_variety = wanted == own && matches!(own, Some(LandCover::Lawn | LandCover::Meadow));
        let merit = WORD_WORTH * shared as f32 + if is_variety { VARIETY_WORTH } else { 0.0 };
        Self { material, kinship, unlikeness, merit, flaw: Some(Unsuited::lacking(wanted)) }
    }

    fn rank(&self, other: &Self) -> std::cmp::Ordering {
        let cost = |candidate: &Self| candidate.unlikeness - candidate.merit;
        self.flaw
            .is_some()
            .cmp(&other.flaw.is_some())
            .then(self.kinship.cmp(&other.kinship))
            .then(cost(self).total_cmp(&cost(other)))
    }
}

/// The share of the levels from the imagery to the ground that some plans serve.
fn share_served(plans: &[LevelPlan], imagery: Metres) -> f32 {
    let levels = deepest_level(imagery, GROUND_LEVEL).max(1);
    let served = |plan: &LevelPlan| if plan.thin || plan.service == Service::Bridged { WEAK } else { 1.0 };
    plans.iter().take(levels as usize).map(served).sum::<f32>() / levels as f32
}

/// The side of a square of as much ground as a photo shows.
fn span(sample: &LazySample) -> f64 {
    (sample.size[0] as f64 * sample.size[1] as f64).sqrt() * sample.scale.0
}

impl Library {
    /// Compares a photo with a class. Its thumbnail is enough to tell, unless only a part is used.
    fn compare(
        &self,
        candidate: &mut Candidate,
        (keyframe, sample): (&Keyframe, &LazySample),
        appearance: &ClassAppearance,
        imagery: Metres,
        job: &Job,
    ) -> Result<()> {
        let pixels = match keyframe.framing {
            Framing::Whole if keyframe.grown.is_none() => self.thumbnail(&keyframe.file)?,
            _ => sample.get(job)?.pixels.clone(),
        };
        let scale = Metres(span(sample) / (pixels.data().len() as f64).sqrt());
        let photo = ScaledPhoto { pixels: &pixels, scale };
        let rougher = (photo.roughness_at(imagery, appearance.softness) / appearance.roughness).ln();
        candidate.unlikeness = candidate.unlikeness.hypot(rougher.min(ROUGHER * rougher));
        if let Some(relief) = appearance.relief.filter(|_| span(sample) >= RELIEF_SPAN.0) {
            candidate.merit -= FLATNESS_COST * (relief / photo.relief()).ln().max(0.0);
        }
        Ok(())
    }

    /// Looks at the photos of a material that is of the right kind, and returns its flaw, if it has one.
    fn examine(
        &self,
        candidate: &mut Candidate,
        appearance: Option<&ClassAppearance>,
        imagery: Option<Metres>,
        job: &Job,
    ) -> Result<Option<Unsuited>> {
        let Material { keyframes, style, .. } = candidate.material;
        let samples =
            keyframes.iter().map(|keyframe| self.lazy_sample(keyframe)).collect::<Result<Vec<_>>>()?;
        let photos = keyframes.iter().zip(samples.iter().map(|sample| &**sample));
        let Some(widest) = photos.max_by(|a, b| span(a.1).total_cmp(&span(b.1))) else {
            return Ok(candidate.flaw);
        };
        if let Some(imagery) = imagery {
            let samples = samples.iter().cloned().map(Some).collect();
            let surface = Surface { class: 0, style: *style, detail: 1.0, direction: None, samples };
            let pyramid = Pyramid::new(&surface, imagery, None, std::sync::Arc::default());
            if pyramid.plans().is_empty() {
                return Ok(Some(Unsuited::TooCoarse));
            }
            candidate.merit += LEVELS_WORTH * share_served(pyramid.plans(), imagery);
            if let Some(appearance) = appearance {
                self.compare(candidate, widest, appearance, imagery, job)?;
            }
        }
        let looks_alike = appearance.is_some() && imagery.is_some() && candidate.unlikeness < KINDRED_LOOK;
        Ok(candidate.flaw.filter(|_| candidate.kinship != Kinship::Same && !looks_alike))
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
            let flaw =
                self.examine(candidate, appearance, imagery, job).unwrap_or(Some(Unsuited::Unreadable));
            // Only a material of the class's own kind can be the reason why the class gets none.
            if flaw.is_none() || candidate.kinship == Kinship::Same {
                candidate.flaw = flaw;
            }
            job.check()?;
        }
        candidates.sort_by(Candidate::rank);
        Ok(candidates)
    }
}

impl Suggestion {
    /// From a class's candidates, in their order.
    pub(crate) fn of(class: u8, name: &str, candidates: &[Candidate]) -> Self {
        let suitable = candidates.iter().filter(|candidate| candidate.flaw.is_none());
        Self {
            class,
            materials: suitable.map(|candidate| candidate.material.name.clone()).collect(),
            reason: candidates
                .first()
                .map_or(Some(Unsuited::lacking(LandCover::named(name))), |best| best.flaw),
        }
    }
}
