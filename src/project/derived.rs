//! What follows from the document: decoded imagery, labels and the engine.
//! Each is kept until the part of the document that it depends on changes.

use std::path::PathBuf;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::Instant;

use super::Project;
use super::document::Document;
use super::labels::replay::Maps;
use super::open_imagery::OpenImagery;
use super::samples::{Samples, present};
use super::upscaler::{self, Unusable};
use crate::error::lock;
use crate::formats::stamp::Stamp;
use crate::geo::Metres;
use crate::raster::LabelMap;
use crate::segment::{LabelState, Segmentation};
use crate::synth::{BaseLayer, Budget, DEFAULT_CACHE_BYTES, Engine, Scene, Sensor, Surface, Tuning};
use crate::{Error, Job, Result};

/// The moment from which engines count time.
static START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// A segmentation, and what it was made from.
#[derive(Clone)]
pub(super) struct Labels {
    document: Arc<Document>,
    opened: Arc<OpenImagery>,
    layers: Vec<Option<Stamp>>,
    pub state: LabelState,
    segmentation: Arc<Segmentation>,
}

#[derive(Default)]
pub struct Derived {
    opened: Mutex<Option<Arc<OpenImagery>>>,
    /// That of another copy, which stands in for the project's own files.
    borrowed: OnceLock<Arc<OpenImagery>>,
    pub(super) layers: Mutex<Vec<super::labels::layers::Known>>,
    labels: Mutex<Option<Labels>>,
    pub(super) maps: Maps,
    pub(super) samples: Samples,
    pub(super) upscaler: upscaler::Opened,
    engine: Mutex<Option<Engine>>,
    budget: Mutex<Option<Budget>>,
}

impl Document {
    /// Whether two documents give the same label map.
    pub(crate) fn labels_like(&self, other: &Self) -> bool {
        let same_marks = self.marks.len() == other.marks.len()
            && self.marks.iter().zip(&other.marks).all(|(a, b)| Arc::ptr_eq(a, b) || a == b);
        same_marks
            && self.lineage.is(&other.lineage)
            && self.imagery.looks_like(&other.imagery)
            && (&self.imported, self.leave_unlike_unlabelled, self.training)
                == (&other.imported, other.leave_unlike_unlabelled, other.training)
    }
}

impl Project {
    pub(super) fn adopt_imagery(&self, opened: OpenImagery) -> Arc<OpenImagery> {
        lock(&self.derived.opened).insert(Arc::new(opened)).clone()
    }

    /// From now on the project neither reads its imagery nor writes a cache of it.
    pub(super) fn borrow_imagery(&self, opened: &Arc<OpenImagery>) {
        self.derived.borrowed.get_or_init(|| opened.clone());
    }

    /// The imagery, if it is open and its files are as they were.
    pub(super) fn known_imagery(&self) -> Option<Arc<OpenImagery>> {
        let imagery = &self.document.imagery;
        let (opened, path) = (lock(&self.derived.opened).clone()?, self.path_of(&imagery.file).ok()?);
        opened.serves(&self.root, &path, imagery).then_some(opened)
    }

    pub(crate) fn open_imagery(&self, job: &Job) -> Result<Arc<OpenImagery>> {
        if let Some(opened) = self.derived.borrowed.get().cloned().or_else(|| self.known_imagery()) {
            return Ok(opened);
        }
        let imagery = &self.document.imagery;
        let path = self.imagery_path()?;
        let opened = OpenImagery::open(&self.root, &path, imagery, job)?;
        self.check_fits(opened.source.size()).map_err(|error| error.about(&path))?;
        Ok(self.adopt_imagery(opened))
    }

    fn imagery_path(&self) -> Result<PathBuf> {
        present(self.path_of(&self.document.imagery.file)?)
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

    pub(super) fn made_labels(&self, job: &Job) -> Result<Labels> {
        let (opened, layers) = (self.open_imagery(job)?, self.layer_stamps());
        let holds = |known: &Labels| {
            known.document.labels_like(&self.document)
                && Arc::ptr_eq(&known.opened, &opened)
                && known.layers == layers
        };
        if let Some(known) = lock(&self.derived.labels).clone().filter(holds) {
            return Ok(known);
        }
        let state = self.label_state(job)?;
        // Older imagery may have been opened on the way.
        *lock(&self.derived.opened) = Some(opened.clone());
        let segmentation = Arc::new(opened.segmenter.show(&state, &self.evidence(job)?));
        let labels = Labels { document: self.document.clone(), opened, layers, state, segmentation };
        Ok(lock(&self.derived.labels).insert(labels).clone())
    }

    pub(crate) fn segmentation(&self, job: &Job) -> Result<Arc<Segmentation>> {
        Ok(self.made_labels(job)?.segmentation)
    }

    /// The class of every imagery pixel, segmented again if the strokes have changed.
    pub fn labels(&self, job: &Job) -> Result<Arc<LabelMap>> {
        Ok(self.segmentation(job)?.labels.clone())
    }

    /// The imagery pixel where the next stroke would help most, if any area is in doubt.
    pub fn most_doubtful(&self, job: &Job) -> Result<Option<[f64; 2]>> {
        Ok(self.segmentation(job)?.most_doubtful().map(|(spot, _)| spot))
    }

    /// The softness and haze that the synthesis goes by.
    pub(super) fn sensor(&self, job: &Job) -> Result<Sensor> {
        let imagery = &self.document.imagery;
        let estimate = imagery.sensor.map_or_else(|| self.open_imagery(job)?.sensor(), Ok)?;
        Ok(estimate.overridden(imagery.softness, imagery.haze))
    }

    /// The project with one person's strokes alone, to be looked at or exported.
    pub fn work_of(&self, author: &str) -> Result<Self> {
        let (mut document, name) = (Document::clone(&self.document), self.document.author_named(author)?);
        document.take_out(|names| !names.contains(&&*name));
        document.imported = None;
        // Or else someone who has painted one class would seem to have given it the whole image.
        let own: Vec<_> = document.labelled().collect();
        document.leave_unlike_unlabelled |=
            self.document.labelled().any(|class| class != 0 && !own.contains(&class));
        Ok(self.as_of(&Arc::new(document)))
    }

    /// An engine over these labels and surfaces, which keeps what earlier ones made.
    pub(crate) fn engine_with(
        &self,
        labels: Arc<LabelMap>,
        mut surfaces: Vec<Surface>,
        job: &Job,
    ) -> Result<Engine> {
        let (document, opened) = (&self.document, self.open_imagery(job)?);
        // Without a scale there is no telling which level a photo belongs to.
        surfaces.retain(|surface| {
            document.scale().is_some() && document.class(surface.class).is_ok_and(|class| !class.keep_as_is)
        });
        let sensor = self.sensor(job)?;
        let scene = Scene {
            base_layer: BaseLayer {
                imagery: opened.source.clone(),
                sensor,
                labels,
                seed: document.seed,
                tuning: Tuning::ALL,
                upscaler: self.open_upscaler().unwrap_or_else(|error| Some(Arc::new(Unusable(error)))),
            },
            scale: document.scale().unwrap_or(Metres(1.0)),
            surfaces,
        };
        let mut last = lock(&self.derived.engine);
        let budget = lock(&self.derived.budget).unwrap_or(Budget::of(DEFAULT_CACHE_BYTES));
        let engine = match last.as_ref() {
            Some(last) => last.revised(scene),
            None => Engine::with_clock(scene, budget, || START.elapsed()),
        };
        Ok(last.insert(engine).clone())
    }

    /// An engine that renders the project as it is now. It reads each keyframe's file when a tile
    /// first needs it. A keyframe that cannot be read is left out; [`Self::warnings`] says which.
    /// If the upscaler cannot be read, whatever needs it fails.
    pub fn engine(&self, job: &Job) -> Result<Engine> {
        self.engine_with(self.labels(job)?, self.surfaces().0, job)
    }

    /// Sets the most memory that synthesized tiles may take; 512 MB at first. The keyframes' textures may take
    /// half as much again.
    pub fn set_cache_budget(&self, bytes: usize) {
        self.set_budget(Budget::of(bytes));
    }

    pub(crate) fn set_budget(&self, budget: Budget) {
        *lock(&self.derived.budget) = Some(budget);
        *lock(&self.derived.engine) = None;
    }

    /// Changes when another program changes, removes or puts back any of the project's files.
    pub(crate) fn file_stamps(&self) -> Vec<Option<Stamp>> {
        self.document.files().map(|file| Stamp::of(&self.path_of(file).ok()?)).collect()
    }
}
