//! Where the library meets a project: suggesting, trying out, giving and keeping a class's material.

use std::path::Path;

use super::{Class, Document, Edit, Project};
use crate::geo::{Metres, Window, deepest_level};
use crate::keyframe::agreement::{RELIEF_PIXEL, relief, roughness};
use crate::keyframe::{Keyframe, Shows};
use crate::materials::appearance::ClassAppearance;
use crate::materials::land_cover::LandCover;
use crate::materials::suggest::Candidate;
use crate::materials::{Library, Material, Suggestion, version_of};
use crate::raster::colour::to_pixel;
use crate::raster::{Image, Plane};
use crate::synth::Engine;
use crate::{Error, Job, Result};

/// Pixels each way from a class's showcase in which its roughness and its relief are measured.
const REACH: i64 = 64;

impl Class {
    /// Whether it is named as roofs, cars, shadows or the like, and has neither keyframes nor been kept as it is.
    pub(crate) fn is_best_kept(&self) -> bool {
        self.wants_keyframes() && LandCover::named(&self.name).is_some_and(|cover| !cover.is_ground())
    }
}

impl Document {
    /// An edit that keeps as they are the classes of roofs, cars, shadows and the like that have no keyframes.
    pub fn keep_non_ground(&self) -> Edit {
        let kept = |class: &Class| Edit::SetClass(Class { keep_as_is: true, ..class.clone() });
        Edit::Batch(self.classes.iter().filter(|class| class.is_best_kept()).map(kept).collect())
    }
}

impl Project {
    /// `None` for a class with no pixels.
    fn appearance_of(&self, class: u8, job: &Job) -> Result<Option<ClassAppearance>> {
        let engine = self.engine(job)?;
        let opened = self.open_imagery(job)?;
        let Some(colour) = opened.colour_of(engine.labels(), class) else { return Ok(None) };
        let clearing = engine.scene().base_layer.sensor.clearing();
        let spot = opened.showcase(&engine, class);
        // The class around that spot, in the imagery halved so many times.
        let view = |halvings: u32| {
            let level = -(halvings as i32);
            let centre = spot.map(|v| v * f64::from(level).exp2());
            let window = Window::around([centre]).grown(REACH).within(engine.bounds(level));
            let colours = clearing.cleared(&engine.read(level, window, job)?);
            let is_own = Plane::from_fn(colours.width(), colours.height(), |x, y| {
                engine.labels().seen_at(
                    level,
                    (window.x as usize + x) << halvings,
                    (window.y as usize + y) << halvings,
                ) == class
            });
            Ok::<_, Error>((colours, is_own))
        };
        let relief = self.document().scale().map(|scale| {
            let halvings = deepest_level(RELIEF_PIXEL, scale).min(engine.bounds(0).width.ilog2());
            let scale = Metres(scale.0 * f64::from(halvings).exp2());
            view(halvings).map(|(colours, is_own)| relief(&colours, &is_own, scale))
        });
        let (colours, is_own) = view(0)?;
        Ok(Some(ClassAppearance {
            colour: clearing.cleared(&Image::new(1, 1, to_pixel(colour, 255)))[(0, 0)],
            roughness: roughness(&colours, &is_own),
            relief: relief.transpose()?,
            softness: engine.softness(),
        }))
    }
}

impl Library {
    fn candidates_for(&self, project: &Project, class: u8, job: &Job) -> Result<Vec<Candidate<'_>>> {
        let name = &project.document().class(class)?.name;
        self.candidates(name, project.appearance_of(class, job)?.as_ref(), project.document().scale(), job)
    }

    /// All materials, with the likeliest for a class's pixels and name first.
    pub fn suggest(&self, project: &Project, class: u8, job: &Job) -> Result<Vec<&Material>> {
        Ok(self
            .candidates_for(project, class, job)?
            .into_iter()
            .map(|candidate| candidate.material)
            .collect())
    }

    /// Only the materials that suit a class, the best first. There may be none.
    pub fn suitable(&self, project: &Project, class: u8, job: &Job) -> Result<Vec<&Material>> {
        let candidates = self.candidates_for(project, class, job)?;
        Ok(candidates
            .into_iter()
            .filter(|candidate| candidate.flaw.is_none())
            .map(|candidate| candidate.material)
            .collect())
    }

    /// The names of the materials that suit a class, or the reason why none does.
    pub fn suggestion(&self, project: &Project, class: u8, job: &Job) -> Result<Suggestion> {
        let name = &project.document().class(class)?.name;
        Ok(Suggestion::of(class, name, &self.candidates_for(project, class, job)?))
    }

    /// An edit that gives each class its best material, if one suits it, unless the class has keyframes or is
    /// kept as it is. Also returns the suggestion for each of those classes.
    pub fn give_suitable(&self, project: &Project, job: &Job) -> Result<(Edit, Vec<Suggestion>)> {
        let wanting: Vec<_> =
            project.document().classes.iter().filter(|class| class.wants_keyframes()).collect();
        let mut edits = Vec::new();
        let mut suggestions = Vec::new();
        for (done, class) in wanting.iter().enumerate() {
            job.step(done, wanting.len())?;
            let suggestion = self.suggestion(project, class.id, &job.quiet())?;
            if let Some(best) = suggestion.materials.first() {
                edits.push(self.give(best, project, class.id, &job.quiet())?);
            }
            suggestions.push(suggestion);
        }
        Ok((Edit::Batch(edits), suggestions))
    }

    /// An engine that renders a project as if a class had been given this material.
    pub fn try_out(&self, name: &str, project: &Project, class: u8, job: &Job) -> Result<Engine> {
        let material = self.material(name)?;
        let class = Class { style: material.style, ..project.document().class(class)?.clone() };
        let samples = material.keyframes.iter().map(|keyframe| self.lazy_sample(keyframe).map(Some));
        let surface = class.surface(samples.collect::<Result<_>>()?);
        let engine = project.engine(job)?;
        let mut scene = engine.scene().clone();
        scene.surfaces.retain(|other| other.class != class.id);
        scene.surfaces.extend(project.document().scale().map(|_| surface));
        Ok(engine.revised(scene))
    }

    /// Keeps a class's keyframes, with their settings, as a new material, and returns its name.
    pub fn add_class(&mut self, project: &Project, class: u8, job: &Job) -> Result<String> {
        let class = project.document().class(class)?;
        let mut keyframes = class.keyframes.clone();
        // A border names another class, which means nothing outside its project.
        keyframes.retain(|keyframe| !matches!(keyframe.shows, Shows::BorderWith(_)));
        if keyframes.is_empty() {
            return Err(Error::invalid(
                format!("class {:?} has no keyframes", class.name),
                "Add a photo to it first",
            ));
        }
        let material =
            Material { name: class.name.clone(), style: class.style, keyframes, ..Material::default() };
        self.add_copy(
            material,
            |file| Ok((project.path_of(file)?, project.read_photo(file, job)?.pixels)),
            job,
        )
    }

    /// A newer version of the material that a class was given or was kept as, if its keyframes are as they were then.
    pub fn newer_for(&self, project: &Project, class: u8) -> Option<&Material> {
        let keyframes = &project.document().class(class).ok()?.keyframes;
        self.successor_of(&version_of(keyframes, |file| project.path_of(file)))
    }

    /// Copies a material's photos into a project. The edit makes them the class's keyframes, in
    /// place of those it has; photos of its borders stay.
    pub fn give(&self, name: &str, project: &Project, class: u8, job: &Job) -> Result<Edit> {
        let material = self.material(name)?;
        let mut class = project.document().class(class)?.clone();
        class.keyframes.retain(|keyframe| matches!(keyframe.shows, Shows::BorderWith(_)));
        class.style = material.style;
        for keyframe in &material.keyframes {
            class.keyframes.push(self.copy_into(project, material, keyframe, job)?);
        }
        Ok(Edit::SetClass(class))
    }

    /// Copies one of a material's photos into a project.
    pub(crate) fn copy_into(
        &self,
        project: &Project,
        material: &Material,
        keyframe: &Keyframe,
        job: &Job,
    ) -> Result<Keyframe> {
        let from = self.path_of(&keyframe.file)?;
        let called = format!("{}.{}", keyframe.name.replace(['/', '\\'], " "), crate::formats::ending(&from));
        let credit = if keyframe.credit.is_empty() { &material.credit } else { &keyframe.credit }.clone();
        Ok(Keyframe {
            file: project.take_in(&from, "keyframes", Path::new(&called), job)?,
            credit,
            ..keyframe.clone()
        })
    }
}
