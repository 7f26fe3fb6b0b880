//! What a contributor could add, in plain words.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Class, Project};
use crate::geo::{Metres, deepest_level};
use crate::keyframe::agreement::{self, ScaledPhoto};
use crate::keyframe::{Keyframe, Shows};
use crate::materials::Unsuited;
use crate::materials::land_cover::LandCover;
use crate::synth::{Engine, LazySample, Sample, Service, Style};
use crate::{Job, Result};

/// A photo serves a level well from this many of its pixels across.
const WIDE_ENOUGH: f64 = 128.0;
/// Ground seen from standing height has pixels about this small.
const GROUND_LEVEL: f64 = 0.005;
/// Metres that a photo must span to show more of a tree than a few twigs.
const NARROWEST_TREES: f64 = 3.0;

/// One thing that would make a class's zoom better.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Advice {
    pub text: String,
    /// A keyframe that could be grown instead.
    pub grow: Option<usize>,
}

/// The nearest of 1, 2, 5, 10, 20 and so on that is no less than `length`, and twice that.
fn round_span(length: f64) -> String {
    let decade = 10f64.powf(length.log10().floor());
    let low = [1.0, 2.0, 5.0, 10.0]
        .map(|step| step * decade)
        .into_iter()
        .find(|&v| v >= length * 0.75)
        .unwrap_or(length);
    let (low, high) = (Metres(low).to_string(), Metres(2.0 * low).to_string());
    match (low.split_once(' '), high.split_once(' ')) {
        (Some((number, unit)), Some((_, same))) if unit == same => format!("{number}-{high}"),
        _ => format!("{low} to {high}"),
    }
}

impl Class {
    /// A sentence on each photo of the ground that no level copies from.
    pub(crate) fn idle_keyframes(&self, engine: &Engine) -> Vec<String> {
        let used = engine.pyramid(self.id).map(|pyramid| pyramid.planned(u32::MAX)).unwrap_or_default();
        let surface = engine.scene().surfaces.iter().find(|surface| surface.class == self.id);
        let samples = surface.into_iter().flat_map(|surface| &surface.samples);
        let idle = self.keyframes.iter().zip(samples).enumerate().filter(|(index, _)| !used.contains(index));
        let told = |(_, (keyframe, sample)): (usize, (&Keyframe, &Option<Arc<LazySample>>))| {
            let sample =
                sample.as_ref().filter(|own| keyframe.shows == Shows::Ground && own.failure().is_none())?;
            let reason = if deepest_level(engine.scale(0), sample.scale) == 0 {
                "it is hardly sharper than the imagery. Check its width"
            } else {
                "it is too small, or other photos suit its levels better"
            };
            Some(format!("“{}” serves no level: {reason}.", keyframe.name))
        };
        idle.filter_map(told).collect()
    }

    pub(crate) fn advice(&self, engine: &Engine) -> Vec<Advice> {
        let plain = |text: &str| Advice { text: text.to_owned(), grow: None };
        let plans = engine.pyramid(self.id).map_or(&[][..], |pyramid| pyramid.plans());
        if self.keep_as_is {
            return vec![plain("This class is kept as it is, so it is only enlarged.")];
        }
        if self.is_best_kept() {
            return vec![plain(&format!(
                "{} Keep it as it is, or add a photo of its own surface.",
                Unsuited::NotGround
            ))];
        }
        let mut advice: Vec<_> = self.idle_keyframes(engine).iter().map(|text| plain(text)).collect();
        if plans.is_empty() {
            advice.push(plain("Nothing adds detail here yet. Add a photo of this ground, 1-2 m across."));
            return advice;
        }
        let weak: Vec<_> =
            plans.iter().filter(|plan| plan.thin || plan.service == Service::Bridged).collect();
        for run in weak.chunk_by(|a, b| a.level + 1 == b.level) {
            let first = run[0];
            let last = run[run.len() - 1];
            let levels = if run.len() == 1 {
                format!("Level {} is", first.level)
            } else {
                format!("Levels {}-{} are", first.level, last.level)
            };
            let state =
                if run.iter().all(|plan| plan.thin) { "thin and may repeat" } else { "bridged or thin" };
            let text = format!(
                "{levels} {state}. Add a photo {} across.",
                round_span(engine.scale(first.level).0 * WIDE_ENOUGH)
            );
            let can_grow = |&index: &usize| {
                self.keyframes
                    .get(index)
                    .is_some_and(|keyframe| keyframe.grown.is_none() && keyframe.shows == Shows::Ground)
            };
            advice.push(Advice { text, grow: Some(last.keyframes[0]).filter(can_grow) });
        }
        let finest = engine.scale(plans.len() as u32);
        if finest.0 > GROUND_LEVEL {
            advice.push(plain(&format!(
                "Detail ends at {finest} per pixel. To go deeper, add a photo {} across.",
                round_span(finest.0 * 100.0)
            )));
        }
        let is_marked = |keyframe: &Keyframe| keyframe.shows == Shows::Objects && keyframe.is_marked();
        if self.style == Style::Objects && !self.keyframes.iter().any(is_marked) {
            advice.push(plain(
                "No objects are marked yet. Mark some, and the ground between them, on a keyframe.",
            ));
        }
        advice
    }
}

impl Project {
    /// What is odd about a class's photos: two that seem not to show one material, or none wide enough for
    /// what the class is called.
    pub(crate) fn doubts(&self, class: &Class, job: &Job) -> Result<Vec<String>> {
        let of_ground = class.keyframes.iter().filter(|keyframe| keyframe.shows == Shows::Ground);
        let mut photos: Vec<_> = of_ground
            .filter_map(|keyframe| Some((&keyframe.name, self.lazy_sample(keyframe).ok()?)))
            .collect();
        let across = |sample: &LazySample| sample.scale.0 * sample.size[0] as f64;
        photos.sort_by(|a, b| across(&a.1).total_cmp(&across(&b.1)));
        // Two are in memory at a time.
        let (mut doubts, mut last) = (Vec::new(), None::<(_, Arc<Sample>)>);
        for (wide_name, wide) in &photos {
            job.check()?;
            let Ok(wide) = wide.get(job) else { continue };
            let Some((close_name, close)) = last.replace((wide_name, wide.clone())) else { continue };
            let [close, wide] =
                [&close, &wide].map(|sample| ScaledPhoto { pixels: &sample.pixels, scale: sample.scale });
            doubts.extend(agreement::difference(close, wide).map(|how| {
                format!(
                    "“{close_name}” {how} “{wide_name}”, so the ground will change on the way down. Check both \
                     widths, or replace one with a photo of the same material."
                )
            }));
        }
        if let Some((name, widest)) = photos.iter().rfind(|(_, photo)| photo.failure().is_none())
            && LandCover::named(&class.name) == Some(LandCover::Trees)
            && across(widest) < NARROWEST_TREES
        {
            doubts.push(format!(
                "“{name}” is only {} across, too little for tree crowns. Check its width, or add a photo from the air.",
                Metres(across(widest))
            ));
        }
        job.check().map(|()| doubts)
    }

    /// What stands between the project and a good dive: files that cannot be read, scales in doubt, and
    /// photos of one class that disagree.
    pub fn warnings(&self, job: &Job) -> Result<Vec<String>> {
        // A keyframe that fails is remembered, and reported below.
        let samples = self.surfaces().0.into_iter().flat_map(|surface| surface.samples).flatten();
        samples.par_bridge().for_each(|sample| drop(sample.check(job)));
        let mut warnings = self.known_warnings();
        for class in &self.document.classes {
            warnings.extend(self.doubts(class, job)?.iter().map(|doubt| format!("{}: {doubt}", class.name)));
        }
        if let Ok(opened) = self.open_imagery(job) {
            warnings.extend(
                self.place_doubt(&opened)
                    .iter()
                    .map(|doubt| format!("{}: {doubt}", self.document.imagery.file)),
            );
            let collar = "The imagery has a collar: a black or white margin with no data. `keyscale set --collar` leaves it out.";
            warnings.extend(opened.has_collar.then(|| collar.to_owned()));
        }
        job.check().map(|()| warnings)
    }

    /// Like [`Self::warnings`], but it prepares no keyframe: of those not yet used, it goes by the header.
    pub(crate) fn known_warnings(&self) -> Vec<String> {
        let (surfaces, problems) = self.surfaces();
        let mut warnings: Vec<String> = problems.iter().map(|problem| problem.error.to_string()).collect();
        warnings.extend(self.open_upscaler().err().map(|error| error.to_string()));
        for (class, surface) in self.document.classes.iter().zip(&surfaces) {
            for (keyframe, sample) in class.keyframes.iter().zip(&surface.samples) {
                let warning = sample.as_ref().and_then(|sample| {
                    keyframe.scale_warning(sample.scale, sample.size[0], self.document.scale())
                });
                warnings
                    .extend(warning.map(|warning| format!("{} ({}): {warning}", keyframe.name, class.name)));
            }
        }
        match self.document.imagery.scale {
            None => warnings.push(
                "The imagery's scale is not known, so no keyframe can be placed. Give its metres per pixel."
                    .into(),
            ),
            Some(scale) if scale.is_guess() => warnings.push(format!(
                "The imagery's scale is {scale}. If that is wrong, give its metres per pixel."
            )),
            Some(_) => {}
        }
        warnings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_advised_in_round_figures() {
        assert_eq!([12.8, 25.6, 0.6].map(round_span), ["10-20 m", "20-40 m", "50 cm to 1 m"]);
    }
}
