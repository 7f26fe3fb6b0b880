//! Keeping the labels and the engine in step with the document, on a worker.
//!
//! The old picture stays up meanwhile. A large image gets draft labels first, and new labels are
//! shown before any photo is prepared.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use eframe::egui::Context;

use super::worker::Task;
use crate::error::lock;
use crate::project::{Document, Problem, Project, class_colour};
use crate::raster::LabelMap;
use crate::raster::colour::Colour;
use crate::segment::Segmentation;
use crate::synth::{Engine, Material, Sample};
use crate::{Error, Job, Result};

/// The labels of one state of the document.
pub struct Labels {
    pub segmentation: Arc<Segmentation>,
    pub strokes: LabelMap,
    pub areas: [u64; 256],
    /// The mean colour of each class that has pixels.
    pub colours: BTreeMap<u8, Colour>,
    /// How many of the document's marks went into them.
    pub marks: usize,
}

/// All that is derived from one state of the document.
#[derive(Clone)]
pub struct View {
    /// Counts up with each new view.
    pub version: u64,
    pub engine: Engine,
    pub labels: Arc<Labels>,
    materials: Vec<Material>,
    pub problems: Vec<Problem>,
}

impl View {
    /// A keyframe as it was last prepared.
    pub fn sample(&self, class: u8, keyframe: usize) -> Option<&Arc<Sample>> {
        self.materials.iter().find(|material| material.class == class)?.samples.get(keyframe)?.as_ref()
    }

    pub fn problem(&self, class: u8, keyframe: usize) -> Option<&Error> {
        self.problems
            .iter()
            .find(|problem| (problem.class, problem.keyframe) == (class, keyframe))
            .map(|problem| &problem.error)
    }
}

#[derive(Default)]
pub struct Refresh {
    pub view: Option<View>,
    /// Why there is no view of the document as it is.
    pub error: Option<Error>,
    started_for: Option<Arc<Document>>,
    task: Option<Task<()>>,
    inbox: Arc<Mutex<Option<View>>>,
}

fn derive(project: &Project, last: Option<View>, job: &Job, deliver: impl Fn(View)) -> Result<()> {
    let (ground, evidence, document) = (project.ground(job)?, project.evidence(job)?, project.document());
    let (mut version, materials, problems) =
        last.map_or_else(Default::default, |last| (last.version, last.materials, last.problems));
    let mut publish = |labels: &Arc<Labels>, materials: Vec<Material>, problems: Vec<Problem>| {
        let engine = project.engine_with(labels.segmentation.labels.clone(), materials.clone(), job)?;
        version += 1;
        deliver(View { version, engine, labels: labels.clone(), materials, problems });
        Ok(())
    };
    let described = |segmentation: Arc<Segmentation>| {
        let colours = document.classes.iter().filter_map(|class| {
            Some((class.id, class_colour(&ground.pixels, &segmentation.labels, class.id)?))
        });
        let (colours, areas) = (colours.collect(), segmentation.labels.areas());
        Arc::new(Labels {
            areas,
            colours,
            segmentation,
            strokes: evidence.strokes.clone(),
            marks: document.marks.len(),
        })
    };
    let known = project.known_segmentation();
    if known.is_none() && ground.segmenter.has_draft() {
        publish(
            &described(Arc::new(ground.segmenter.draft(&evidence, job)?)),
            materials.clone(),
            problems.clone(),
        )?;
    }
    let labels = described(project.segmentation(job)?);
    if known.is_none() {
        publish(&labels, materials, problems)?;
    }
    let (materials, problems) = project.materials(job)?;
    publish(&labels, materials, problems)
}

impl Refresh {
    pub fn follow(&mut self, context: &Context, project: &Project, may_start: bool) {
        let is_current =
            self.started_for.as_ref().is_some_and(|started| Arc::ptr_eq(started, project.revision()));
        if let Some(task) = &self.task {
            if !is_current {
                task.job.cancel();
            }
            if let Some(outcome) = task.poll() {
                self.error = outcome.err().filter(|error| !matches!(error, Error::Cancelled));
                self.started_for = self.started_for.take().filter(|_| task.job.check().is_ok());
                self.task = None;
                context.request_repaint();
            }
        }
        if let Some(view) = lock(&self.inbox).take() {
            self.view = Some(view);
            context.request_repaint();
        }
        if self.task.is_none() && (!is_current || self.started_for.is_none()) && may_start {
            let (project, last, inbox, repaint) =
                (project.clone(), self.view.clone(), self.inbox.clone(), context.clone());
            self.started_for = Some(project.revision().clone());
            let deliver = move |view| {
                *lock(&inbox) = Some(view);
                repaint.request_repaint();
            };
            self.task = Some(Task::spawn(context, move |job| derive(&project, last, job, deliver)));
        }
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }

    /// Tries again, as after a missing file has been put back.
    pub fn restart(&mut self) {
        self.started_for = None;
    }
}
