//! Keeping the labels and the engine in step with the document, on a worker.
//!
//! The old picture stays up meanwhile. A stroke that relabels the whole image gets draft labels first.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use eframe::egui::{Context, TextureHandle};

use crate::app::toolkit::thumbnails::Thumbnails;
use crate::app::toolkit::worker::{Inbox, Task};
use crate::formats::stamp::Stamp;
use crate::project::{Document, Mark, OpenImagery, Problem, Project, StrokePolicy};
use crate::raster::colour::mean;
use crate::raster::{LabelMap, resample};
use crate::segment::{Segmentation, Shape};
use crate::synth::{Engine, LazySample, Sensor, Surface};
use crate::{Error, Job, Result};

/// The labels of one state of the document.
pub struct Labels {
    /// No two have the same.
    pub serial: u64,
    pub segmentation: Arc<Segmentation>,
    pub strokes: LabelMap,
    pub areas: [u64; 256],
    /// Of the imagery that has data.
    pub shares: [f64; 256],
    /// How many of the document's marks went into them.
    pub marks: usize,
    pub policy: StrokePolicy,
}

impl Labels {
    pub fn with(
        project: &Project,
        segmentation: Arc<Segmentation>,
        strokes: LabelMap,
        job: &Job,
    ) -> Result<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let (serial, areas) = (MADE.fetch_add(1, Relaxed), segmentation.labels.areas());
        let (shares, policy) = (project.open_imagery(job)?.shares(&areas), project.stroke_policy(job)?.0);
        Ok(Self {
            serial,
            segmentation,
            strokes,
            areas,
            shares,
            marks: project.document().marks.len(),
            policy,
        })
    }

    pub fn of(project: &Project, job: &Job) -> Result<Self> {
        Self::with(project, project.segmentation(job)?, project.evidence(job)?.strokes, job)
    }
}

/// All that is derived from one state of the document.
#[derive(Clone)]
pub struct View {
    /// Counts up with each new view.
    pub version: u64,
    pub engine: Engine,
    pub labels: Arc<Labels>,
    /// How many strokes each name has, and how many have none.
    pub strokes_by: (Vec<(String, usize)>, usize),
    /// The imagery's softness and haze, whatever has been set in their place.
    pub estimate: Sensor,
    pub imagery: Arc<OpenImagery>,
    /// Whether the project's upscaler cannot be read. The engine then does without it.
    pub has_lost_upscaler: bool,
    /// The state that it was made from, and the stamps of its files then.
    pub document: Arc<Document>,
    pub stamps: Vec<Option<Stamp>>,
    surfaces: Vec<Surface>,
    problems: Vec<Problem>,
}

impl View {
    /// An imagery pixel that shows a class well.
    pub fn showcase(&self, class: u8) -> [f64; 2] {
        self.imagery.showcase(&self.engine, class)
    }

    /// An imagery pixel that someone has chosen as being of a class, or else its showcase.
    pub fn example(&self, class: u8) -> [f64; 2] {
        let middles = self.document.marks.iter().filter_map(|mark| match &**mark {
            Mark::Paint(own, Shape::Stroke { points, .. }) if *own == class => {
                let ends = [(points.len().checked_sub(1)?) / 2, points.len() / 2].map(|index| points[index]);
                Some(mean(ends).map(f64::from))
            }
            _ => None,
        });
        let is_own = |&[x, y]: &[f64; 2]| {
            let [width, height] = self.engine.size().map(|side| 0.0..side as f64);
            width.contains(&x)
                && height.contains(&y)
                && self.engine.labels().roughly(x as usize, y as usize) == class
        };
        middles.into_iter().find(is_own).unwrap_or_else(|| self.showcase(class))
    }

    /// What is known of a keyframe without preparing it.
    pub fn outline(&self, class: u8, keyframe: usize) -> Option<&Arc<LazySample>> {
        self.surfaces.iter().find(|surface| surface.class == class)?.samples.get(keyframe)?.as_ref()
    }

    /// A keyframe's picture with no side longer than this, once it is ready.
    pub fn thumbnail(
        &self,
        context: &Context,
        thumbnails: &mut Thumbnails,
        (class, keyframe): (u8, usize),
        side: usize,
    ) -> Option<TextureHandle> {
        let outline = self.outline(class, keyframe)?.clone();
        thumbnails.get(context, &(outline.key, side), || {
            move || Ok(resample::fit(&outline.get(&Job::new())?.pixels, side))
        })
    }

    pub fn problem(&self, class: u8, keyframe: usize) -> Option<&Error> {
        let early =
            self.problems.iter().find(|problem| (problem.class, problem.keyframe) == (class, keyframe));
        early.map(|problem| &problem.error).or_else(|| self.outline(class, keyframe)?.failure())
    }

    /// Whether a keyframe has turned out unreadable since this view was made.
    fn is_outdated(&self) -> bool {
        self.surfaces
            .iter()
            .flat_map(|surface| &surface.samples)
            .flatten()
            .any(|sample| sample.failure().is_some())
    }
}

#[derive(Default)]
pub struct Refresh {
    pub view: Option<View>,
    /// Why there is no view of the document as it is.
    pub error: Option<Error>,
    started_for: Option<Arc<Document>>,
    task: Option<Task<()>>,
    inbox: Inbox<View>,
}

/// `last` is the version of the view before.
fn derive(project: &Project, last: u64, job: &Job, deliver: impl Fn(View)) -> Result<()> {
    let stamps = project.file_stamps();
    let opened = project.open_imagery(job)?;
    let evidence = project.evidence(job)?;
    let document = project.document();
    let mut version = last;
    let (surfaces, problems) = project.surfaces();
    let has_lost_upscaler = project.open_upscaler().is_err();
    let mut publish = |labels: Arc<Labels>| {
        let surfaces = surfaces.clone();
        let problems = problems.clone();
        let engine = project.engine_with(labels.segmentation.labels.clone(), surfaces.clone(), job)?;
        version += 1;
        deliver(View {
            version,
            engine: if has_lost_upscaler { engine.built_in().clone() } else { engine },
            has_lost_upscaler,
            labels,
            strokes_by: document.strokes_by(),
            estimate: opened.sensor()?,
            imagery: opened.clone(),
            document: project.revision().clone(),
            stamps: stamps.clone(),
            surfaces,
            problems,
        });
        Ok(())
    };
    let described =
        |segmentation| Labels::with(project, segmentation, evidence.strokes.clone(), job).map(Arc::new);
    if let Some(draft) = project.draft(&opened.segmenter, job)? {
        publish(described(Arc::new(draft))?)?;
    }
    publish(described(project.segmentation(job)?)?)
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
        if let Some(view) = self.inbox.take() {
            self.view = Some(view);
            context.request_repaint();
        }
        let is_outdated = self.error.is_none() && self.view.as_ref().is_some_and(View::is_outdated);
        if self.task.is_none() && (!is_current || self.started_for.is_none() || is_outdated) && may_start {
            let project = project.clone();
            let last = self.view.as_ref().map_or(0, |view| view.version);
            let inbox = self.inbox.clone();
            let repaint = context.clone();
            self.started_for = Some(project.revision().clone());
            let deliver = move |view| {
                inbox.put(view);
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
