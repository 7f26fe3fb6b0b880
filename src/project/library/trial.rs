//! Seeing a material on a project's imagery, without changing the project.

use std::sync::Arc;

use super::Library;
use crate::keyframe::Keyframe;
use crate::project::{Class, Project};
use crate::synth::{Engine, LazySample};
use crate::{Job, Result};

impl Library {
    pub(super) fn lazy_sample(&self, keyframe: &Keyframe) -> Result<Arc<LazySample>> {
        let path = self.path_of(&keyframe.file)?;
        let found = path.clone();
        // A file's name in the library tells its content.
        keyframe.lazy_sample(keyframe.key(), &path, move || Ok(found.clone()))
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
}
