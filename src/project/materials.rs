//! Where the library meets a project: suggesting, trying out, giving and keeping a class's material.

use std::path::Path;

use super::{Class, Edit, Project};
use crate::geo::Window;
use crate::keyframe::agreement::roughness;
use crate::keyframe::{Keyframe, Shows};
use crate::materials::suggest::{Candidate, ClassAppearance};
use crate::materials::{Library, Material};
use crate::raster::Image;
use crate::raster::colour::to_pixel;
use crate::synth::Engine;
use crate::{Error, Job, Result};

/// Imagery pixels each way from a class's showcase in which its roughness is measured.
const REACH: i64 = 64;

impl Project {
    /// `None` for a class with no pixels.
    fn appearance_of(&self, class: u8, job: &Job) -> Result<Option<ClassAppearance>> {
        let engine = self.engine(job)?;
        let opened = self.open_imagery(job)?;
        let Some(colour) = opened.colour_of(engine.labels(), class) else { return Ok(None) };
        let clearing = engine.scene().base_layer.sensor.clearing();
        let window = Window::around([opened.showcase(&engine, class)]).grown(REACH).within(engine.bounds(0));
        let [width, height] = window.size();
        let is_own = engine.labels().window(window.x, window.y, width, height).map(|id| id == class);
        Ok(Some(ClassAppearance {
            colour: clearing.cleared(&Image::new(1, 1, to_pixel(colour, 255)))[(0, 0)],
            roughness: roughness(&clearing.cleared(&engine.read(0, window, job)?), &is_own),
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
            .filter(|candidate| candidate.suits)
            .map(|candidate| candidate.material)
            .collect())
    }

    /// Gives each class that wants keyframes the material that suits it best, if any does. Also returns
    /// a line on each such class.
    pub(crate) fn give_suitable(&self, project: &Project, job: &Job) -> Result<(Edit, Vec<String>)> {
        let wanting: Vec<_> =
            project.document().classes.iter().filter(|class| class.wants_keyframes()).collect();
        let mut edits = Vec::new();
        let mut lines = Vec::new();
        for (done, Class { id, name, .. }) in wanting.iter().enumerate() {
            job.step(done, wanting.len())?;
            let best =
                self.suitable(project, *id, &job.quiet())?.first().map(|material| material.name.as_str());
            edits.extend(best.map(|best| self.give(best, project, *id, &job.quiet())).transpose()?);
            lines.push(format!("{name}: {}", best.unwrap_or("nothing in the library suits it")));
        }
        Ok((Edit::Batch(edits), lines))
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
