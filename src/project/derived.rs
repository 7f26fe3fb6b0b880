//! What follows from the document: decoded imagery, labels, prepared keyframes and the engine.
//! Each is kept until the part of the document that it depends on changes.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::document::{Class, Document, Layer, Mark};
use super::{Project, files};
use crate::error::lock;
use crate::formats::class_raster::{ClassRaster, Value};
use crate::formats::{Photo, read_photo};
use crate::geo::{Georeference, Metres};
use crate::keyframe::{Credit, Keyframe, Shows};
use crate::raster::hash::fingerprint;
use crate::raster::{Image, LabelMap};
use crate::segment::{Evidence, Segmentation, Segmenter};
use crate::synth::{DEFAULT_CACHE_BYTES, Engine, Material, Role, Sample, Scene};
use crate::{Error, Job, Result};

/// The decoded imagery.
pub struct Ground {
    pub pixels: Arc<Image>,
    pub georeference: Option<Georeference>,
    pub segmenter: Segmenter,
    file: String,
}

/// A keyframe that could not be prepared.
#[derive(Clone, Debug)]
pub struct Problem {
    pub class: u8,
    pub keyframe: usize,
    pub error: Error,
}

#[derive(Default)]
pub struct Derived {
    ground: Mutex<Option<Arc<Ground>>>,
    layers: Mutex<Vec<(Layer, Arc<LabelMap>)>>,
    labels: Mutex<Option<(Arc<Document>, Arc<Segmentation>)>>,
    samples: Mutex<BTreeMap<u64, Arc<Sample>>>,
    engine: Mutex<Option<Engine>>,
    cache_bytes: Mutex<Option<usize>>,
}

impl Document {
    /// Whether two documents give the same label map.
    pub(crate) fn labels_like(&self, other: &Self) -> bool {
        let same_marks = self.marks.len() == other.marks.len()
            && self.marks.iter().zip(&other.marks).all(|(a, b)| Arc::ptr_eq(a, b) || a == b);
        same_marks
            && (&self.imported, self.leave_unlike_unlabelled, &self.imagery.file)
                == (&other.imported, other.leave_unlike_unlabelled, &other.imagery.file)
    }
}

impl Keyframe {
    /// Changes whenever the prepared pixels, their scale or their use would.
    pub(crate) fn key(&self) -> u64 {
        fingerprint(
            &files::to_ron(&Self { name: String::new(), credit: Credit::default(), ..self.clone() }, 0).ok(),
        )
    }

    pub(crate) fn sample(&self, photo: Image, job: &Job) -> Result<Sample> {
        let prepared = self.prepare(photo, job)?;
        let mask = if self.shows == Shows::Ground { None } else { self.marked(&prepared.pixels, job)? };
        let role = match (self.shows, mask) {
            (Shows::BorderWith(other), own_side) => Role::Transition { other, own_side },
            (_, Some(mask)) => Role::Objects(mask),
            (_, None) => Role::Ground,
        };
        Ok(Sample {
            key: self.key(),
            pixels: prepared.pixels,
            scale: prepared.scale,
            grain: self.grain,
            role,
        })
    }
}

impl Class {
    pub(crate) fn material(&self, samples: Vec<Option<Arc<Sample>>>) -> Material {
        Material {
            class: self.id,
            style: self.style,
            detail: self.detail,
            direction: self.direction,
            samples,
        }
    }
}

impl Project {
    pub(super) fn adopt_imagery(&self, photo: Photo) -> Arc<Ground> {
        let (pixels, file) = (Arc::new(photo.pixels), self.document.imagery.file.clone());
        let ground = Arc::new(Ground {
            segmenter: Segmenter::new(pixels.clone()),
            pixels,
            georeference: photo.facts.georeference,
            file,
        });
        *lock(&self.derived.ground) = Some(ground.clone());
        ground
    }

    pub(crate) fn ground(&self, job: &Job) -> Result<Arc<Ground>> {
        let imagery = &self.document.imagery;
        if let Some(ground) = lock(&self.derived.ground).clone().filter(|ground| ground.file == imagery.file)
        {
            return Ok(ground);
        }
        let photo = self.read_photo(&imagery.file, job)?;
        self.check_fits(photo.facts.size).map_err(|error| error.about(&self.root.join(&imagery.file)))?;
        Ok(self.adopt_imagery(photo))
    }

    pub(crate) fn read_photo(&self, file: &str, job: &Job) -> Result<Photo> {
        let path = self.path_of(file)?;
        if !path.exists() {
            return Err(Error::file(
                &path,
                "the project needs this file, and it is missing",
                "Put it back, or relink it",
            ));
        }
        read_photo(&path, job)
    }

    pub(super) fn check_fits(&self, [width, height]: [usize; 2]) -> Result<()> {
        let [own_width, own_height] = self.document.imagery.size;
        if [width, height] == [own_width, own_height] {
            return Ok(());
        }
        let cause =
            format!("it is {width}x{height} pixels, but the project's imagery is {own_width}x{own_height}");
        Err(Error::invalid(
            cause,
            "Use a file of the imagery's size, or georeference both so that they can be laid over each other",
        ))
    }

    fn layer(&self, layer: &Layer, job: &Job) -> Result<Arc<LabelMap>> {
        if let Some((_, map)) = lock(&self.derived.layers).iter().find(|(known, _)| known == layer) {
            return Ok(map.clone());
        }
        let path = self.path_of(&layer.file)?;
        let raster = ClassRaster::read(&path, job)?;
        self.check_fits(raster.indices.size()).map_err(|error| error.about(&path))?;
        let class_of = |value: &Value| {
            layer
                .classes
                .iter()
                .find(|(index, _)| *value == Value::Number((*index).into()))
                .map_or(0, |pair| pair.1)
        };
        let ids: Vec<u8> = std::iter::once(0).chain(raster.values.iter().map(class_of)).collect();
        let map = Arc::new(LabelMap::from_fn(raster.indices.size(), |x, y| {
            ids[usize::from(raster.indices[(x, y)])]
        }));
        let mut layers = lock(&self.derived.layers);
        layers.retain(|(known, _)| self.document.layers().any(|layer| layer == known));
        layers.push((layer.clone(), map.clone()));
        Ok(map)
    }

    pub(crate) fn evidence(&self, job: &Job) -> Result<Evidence> {
        let size = self.document.imagery.size;
        let mut strokes = LabelMap::new(size, 0);
        for mark in &self.document.marks {
            match &**mark {
                Mark::Paint(class, shape) => shape.cover(size, |y, run| strokes.fill(y, run, *class)),
                Mark::Raster(layer) => strokes = strokes.overlaid(&*self.layer(layer, job)?),
            }
        }
        let imported = self.document.imported.as_ref().map(|layer| self.layer(layer, job)).transpose()?;
        Ok(Evidence { strokes, imported, leave_unlike: self.document.leave_unlike_unlabelled })
    }

    /// The segmentation, if it has been made for these strokes already.
    pub(crate) fn known_segmentation(&self) -> Option<Arc<Segmentation>> {
        lock(&self.derived.labels)
            .clone()
            .filter(|(document, _)| document.labels_like(&self.document))
            .map(|(_, known)| known)
    }

    pub(crate) fn segmentation(&self, job: &Job) -> Result<Arc<Segmentation>> {
        if let Some(known) = self.known_segmentation() {
            return Ok(known);
        }
        let made = Arc::new(self.ground(job)?.segmenter.segment(&self.evidence(job)?, job)?);
        *lock(&self.derived.labels) = Some((self.document.clone(), made.clone()));
        Ok(made)
    }

    /// The class of every imagery pixel, segmented again if the strokes have changed.
    pub fn labels(&self, job: &Job) -> Result<Arc<LabelMap>> {
        Ok(self.segmentation(job)?.labels.clone())
    }

    /// The imagery pixel where the next stroke would help most, if any area is in doubt.
    pub fn most_doubtful(&self, job: &Job) -> Result<Option<[f64; 2]>> {
        Ok(self.segmentation(job)?.most_doubtful().map(|(spot, _)| spot))
    }

    /// A keyframe's pixels as its settings make them, and their size on the ground.
    pub fn prepared(&self, keyframe: &Keyframe, job: &Job) -> Result<(Image, Metres)> {
        self.sample(keyframe, job).map(|sample| (sample.pixels.clone(), sample.scale))
    }

    pub(crate) fn sample(&self, keyframe: &Keyframe, job: &Job) -> Result<Arc<Sample>> {
        if let Some(known) = lock(&self.derived.samples).get(&keyframe.key()) {
            return Ok(known.clone());
        }
        let photo = self.read_photo(&keyframe.file, job)?.pixels;
        let sample = Arc::new(
            keyframe.sample(photo, job).map_err(|error| error.about(&self.root.join(&keyframe.file)))?,
        );
        lock(&self.derived.samples).insert(sample.key, sample.clone());
        Ok(sample)
    }

    /// Every class's prepared keyframes, and those that could not be prepared.
    pub(crate) fn materials(&self, job: &Job) -> Result<(Vec<Material>, Vec<Problem>)> {
        let prepare = |class: &Class| {
            class.keyframes.par_iter().map(|keyframe| self.sample(keyframe, job)).collect::<Vec<_>>()
        };
        let prepared: Vec<_> = self.document.classes.par_iter().map(prepare).collect();
        job.check()?;
        let (mut materials, mut problems) = (Vec::new(), Vec::new());
        for (class, results) in self.document.classes.iter().zip(prepared) {
            let failed = results
                .iter()
                .enumerate()
                .filter_map(|(keyframe, result)| Some((keyframe, result.as_ref().err()?.clone())));
            problems.extend(failed.map(|(keyframe, error)| Problem { class: class.id, keyframe, error }));
            materials.push(class.material(results.into_iter().map(Result::ok).collect()));
        }
        let in_use = |key: &u64| {
            materials.iter().flat_map(|material| &material.samples).flatten().any(|sample| sample.key == *key)
        };
        lock(&self.derived.samples).retain(|key, _| in_use(key));
        Ok((materials, problems))
    }

    /// An engine over these labels and materials, which keeps what earlier ones made.
    pub(crate) fn engine_with(
        &self,
        labels: Arc<LabelMap>,
        mut materials: Vec<Material>,
        job: &Job,
    ) -> Result<Engine> {
        // Without a scale there is no telling which level a photo belongs to.
        materials.retain(|material| {
            self.document.scale().is_some()
                && self.document.class(material.class).is_ok_and(|class| !class.keep_as_is)
        });
        let scale = self.document.scale().unwrap_or(Metres(1.0));
        let scene = Scene {
            imagery: self.ground(job)?.pixels.clone(),
            labels,
            scale,
            materials,
            seed: self.document.seed,
        };
        let mut last = lock(&self.derived.engine);
        let engine = match last.as_ref().filter(|last| Arc::ptr_eq(&last.scene().imagery, &scene.imagery)) {
            Some(last) => last.revised(scene),
            None => Engine::new(scene, lock(&self.derived.cache_bytes).unwrap_or(DEFAULT_CACHE_BYTES)),
        };
        Ok(last.insert(engine).clone())
    }

    /// An engine that renders the project as it is now. A keyframe that cannot be read is left
    /// out; [`Self::warnings`] says which.
    pub fn engine(&self, job: &Job) -> Result<Engine> {
        let (labels, materials) = rayon::join(|| self.labels(job), || self.materials(job));
        self.engine_with(labels?, materials?.0, job)
    }

    /// Sets the most memory that synthesized tiles may take; 512 MB at first.
    pub fn set_cache_budget(&self, bytes: usize) {
        *lock(&self.derived.cache_bytes) = Some(bytes);
        *lock(&self.derived.engine) = None;
    }
}
