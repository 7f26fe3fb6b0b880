//! Carrying out a keyframe's settings on its photo.

use std::sync::Arc;

use super::mapping::Mapping;
use super::recipe::{Framing, Keyframe, Shows};
use super::rectify::{Prepared, rectify};
use super::scale::{self, ScaleSource};
use super::{cleanup, grow};
use crate::geo::Metres;
use crate::raster::resample::{fill_holes, widen_holes};
use crate::raster::{Image, LabelMap, Plane, filter};
use crate::segment::{Evidence, Segmenter, SolveMode};
use crate::synth::check_usable;
use crate::{Error, Job, Result};

/// The most pixels in a prepared keyframe; its textures take about ten bytes for each.
const MAX_PIXELS: usize = 120_000_000;

impl Keyframe {
    /// The size and scale that [`Self::prepare`] gives a photo of this size.
    pub(crate) fn outline(&self, photo: [usize; 2]) -> Result<([usize; 2], Metres)> {
        let (scale, size) = match self.framing {
            Framing::Whole => (self.scale.meters_per_pixel, photo),
            Framing::Crop { rect, .. } => (self.scale.meters_per_pixel, cleanup::cropped_size(photo, rect)),
            Framing::Rectified(rectangle) => rectangle.plan(&Mapping::new(&rectangle, photo)?)?,
        };
        Ok((self.grown.map_or(size, |grown| grown.map(|side| side as usize)), scale))
    }

    pub(crate) fn prepare(&self, mut photo: Image, job: &Job) -> Result<Prepared> {
        let size = photo.size();
        for shape in &self.painted_out {
            shape.cover(size, |y, run| photo.row_mut(y)[run].iter_mut().for_each(|pixel| pixel[3] = 0));
        }
        fill_holes(&mut photo);
        let scale = self.scale.meters_per_pixel;
        let Prepared { mut pixels, scale } = match self.framing {
            Framing::Whole => Prepared { pixels: photo, scale },
            Framing::Crop { rect, degrees } => {
                Prepared { pixels: cleanup::crop(&photo, rect, degrees), scale }
            }
            Framing::Rectified(rectangle) => rectify(&photo, &rectangle, job)?,
        };
        widen_holes(&mut pixels);
        check_usable(&pixels)?;
        let [width, height] = pixels.size();
        if width * height > MAX_PIXELS {
            return Err(Error::invalid(
                format!("{width}x{height} pixels is past a keyframe's limit of 120 megapixels"),
                "Crop it",
            ));
        }
        fill_holes(&mut pixels);
        if self.even_light {
            pixels = cleanup::even_light(&pixels);
        }
        if let Some(size) = self.grown {
            pixels = grow::grow(&pixels, size.map(|side| side as usize), self.grain, job)?;
        }
        Ok(Prepared { pixels, scale })
    }

    /// Whether it has strokes of both kinds.
    pub(crate) fn is_marked(&self) -> bool {
        !self.inside.is_empty() && !self.outside.is_empty()
    }

    /// The objects or the own side that the strokes mark on the prepared pixels, once it is marked.
    pub(crate) fn marked(&self, pixels: &Image, job: &Job) -> Result<Option<Plane<bool>>> {
        if !self.is_marked() {
            return Ok(None);
        }
        let mut strokes = LabelMap::new(pixels.size(), 0);
        for (id, shapes) in [(2, &self.outside), (1, &self.inside)] {
            for shape in shapes {
                shape.cover(pixels.size(), |y, run| strokes.fill(y, run, id));
            }
        }
        let evidence = Evidence {
            strokes,
            learnt: [1, 2].into(),
            imported: None,
            leave_unlike: false,
            is_merged: false,
        };
        // A mask is saved only as its strokes, so they keep the meaning that they had in format 1.
        let labels =
            Segmenter::new(Arc::new(pixels.clone())).segment(&evidence, SolveMode::Format1, job)?.labels;
        let mut mask = labels.window(0, 0, pixels.width(), pixels.height()).map(|id| id == 1);
        if self.shows == Shows::Objects {
            // Only what a stroke touches is an object; look-alikes are as often scraps as whole ones.
            let unmarked = filter::regions(&mask)
                .into_iter()
                .filter(|region| region.iter().all(|&(x, y)| evidence.strokes.get(x, y) != 1));
            unmarked.flatten().for_each(|at| mask[at] = false);
        }
        Ok(Some(mask))
    }

    /// A line on this keyframe, prepared to `width` pixels of `scale`.
    pub(crate) fn summary(&self, scale: Metres, width: usize) -> String {
        let source = if matches!(self.framing, Framing::Rectified(_)) {
            "rectified".to_owned()
        } else {
            self.scale.source.to_string()
        };
        let grown = if self.grown.is_some() { ", grown" } else { "" };
        format!("{} across{grown}, {scale} per pixel ({source})", Metres(scale.0 * width as f64))
    }

    /// Why the scale of this keyframe, prepared to `width` pixels of `scale`, should be looked at again.
    pub(crate) fn scale_warning(
        &self,
        scale: Metres,
        width: usize,
        imagery: Option<Metres>,
    ) -> Option<String> {
        let assumed =
            self.scale.source == ScaleSource::Assumed && !matches!(self.framing, Framing::Rectified(_));
        let advice = || {
            assumed.then(|| "The photo does not say how much ground it shows. Give its real size.".to_owned())
        };
        scale::doubt(scale, width, imagery).or_else(advice)
    }
}
