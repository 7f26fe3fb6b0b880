//! Cutting a keyframe out of another image, such as a sharper orthophoto or a drone frame.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Project, open_imagery};
use crate::error::At;
use crate::formats::image::write;
use crate::formats::{Facts, read_facts, refuse_raw};
use crate::geo::Window;
use crate::keyframe::{Keyframe, Measure, Scale, ScaleSource};
use crate::raster::colour::is_opaque;
use crate::storage::files;
use crate::synth::{ImagerySource, LARGEST_SIDE, MIN_SIDE};
use crate::{Error, Job, Result};

/// An image that is open to be looked at and cut from.
pub struct OtherImage {
    pub path: PathBuf,
    pub facts: Facts,
    pub pixels: Arc<dyn ImagerySource>,
}

impl OtherImage {
    pub fn open(path: &Path, job: &Job) -> Result<Self> {
        refuse_raw(path)?;
        let facts = read_facts(path)?;
        Ok(Self { pixels: open_imagery::source_of(path, &facts, job)?, path: path.to_owned(), facts })
    }

    /// Refuses a window that would make no keyframe.
    pub fn check(&self, window: Window) -> Result<()> {
        let [width, height] = self.facts.size;
        let (cause, fix) = if window.within(Window::whole(self.facts.size, 0)) != window {
            ("the window does not lie within it".into(), format!("Choose one within {width}x{height}"))
        } else if window.size().iter().any(|side| !(MIN_SIDE..=LARGEST_SIDE).contains(side)) {
            let cause = format!("a window of {}x{} pixels makes no keyframe", window.width, window.height);
            (cause, format!("Choose {MIN_SIDE} to {LARGEST_SIDE} pixels a side"))
        } else {
            return Ok(());
        };
        Err(Error::file(&self.path, cause, fix))
    }

    /// Copies a window into a project.
    pub fn cut(&self, project: &Project, window: Window, measure: Measure, job: &Job) -> Result<Keyframe> {
        self.check(window)?;
        let mut scale = Scale::measure(measure, &self.facts).map_err(|error| error.about(&self.path))?;
        if scale.source == ScaleSource::Assumed {
            scale = Scale::measure(measure, &Facts { size: window.size(), ..Facts::default() })?;
        }
        let pixels = self.pixels.read(0, window)?;
        if pixels.data().iter().filter(|&&pixel| is_opaque(pixel)).count() < MIN_SIDE * MIN_SIDE {
            return Err(Error::file(&self.path, "it has no data in this window", "Choose another part"));
        }
        let name = files::stem(&self.path);
        let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
        let copy = folder.path().join("part.png");
        write::save(&copy, &pixels, "")?;
        let file = project.take_in(&copy, "keyframes", Path::new(&format!("{name}.png")), job)?;
        Ok(Keyframe::new(name, file, scale))
    }
}

impl Project {
    /// Copies only a window of an image into the project, for [`Edit::AddKeyframe`](crate::Edit::AddKeyframe).
    /// `measure` is of the whole image, so [`Measure::FromFile`] brings an orthophoto's or a drone frame's scale.
    pub fn import_part(&self, image: &Path, window: Window, measure: Measure, job: &Job) -> Result<Keyframe> {
        OtherImage::open(image, job)?.cut(self, window, measure, job)
    }
}
