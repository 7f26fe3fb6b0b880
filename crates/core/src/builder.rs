//! An engine from pictures in memory.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::raster::hash::fingerprint;
use crate::raster::resample::{fill_holes, widen_holes};
use crate::synth::{
    BaseLayer, DEFAULT_CACHE_BYTES, InMemory, LazySample, Role, Sample, Scene, Sensor, Surface, Tuning,
    check_usable,
};
use crate::{Engine, Error, Image, LabelMap, Metres, Plane, Result, Style};

/// Gathers imagery, its labels and photos of each class, and makes an [`Engine`] of them.
///
/// Nothing is checked until [`Self::build`]. The [crate's introduction](crate) has an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct EngineBuilder {
    imagery: Image,
    scale: Metres,
    labels: Option<Plane<u8>>,
    classes: BTreeMap<u8, Class>,
    softness: Option<f32>,
    haze: Option<f32>,
    seed: u64,
    cache_bytes: usize,
    tuning: Tuning,
}

#[derive(Clone, Debug, Default)]
struct Class {
    style: Style,
    /// Each with the ground size of its pixels.
    photos: Vec<(Image, Metres)>,
}

impl EngineBuilder {
    /// Starts from the real picture, which is level 0, and the ground size of one of its pixels.
    pub fn new(imagery: Image, scale: Metres) -> Self {
        Self {
            imagery,
            scale,
            labels: None,
            classes: BTreeMap::new(),
            softness: None,
            haze: None,
            seed: 0,
            cache_bytes: DEFAULT_CACHE_BYTES,
            tuning: Tuning::ALL,
        }
    }

    /// Gives the class id of each imagery pixel; 0 is unlabelled. Without labels, every pixel is of class 1.
    pub fn labels(mut self, labels: Plane<u8>) -> Self {
        self.labels = Some(labels);
        self
    }

    /// Adds a photo of a class, taken from straight above, with the ground size of one of its pixels.
    /// Transparent pixels are never copied. A class that has no photo is only enlarged.
    pub fn keyframe(mut self, class: u8, photo: Image, scale: Metres) -> Self {
        self.classes.entry(class).or_default().photos.push((photo, scale));
        self
    }

    /// Sets a class's style. [`Style::Objects`] needs marked objects, which only a project has, so here it
    /// gives natural patches.
    pub fn style(mut self, class: u8, style: Style) -> Self {
        self.classes.entry(class).or_default().style = style;
        self
    }

    /// Sets the standard deviation of the imagery's blur, from 0 to 3 pixels. By default it is estimated.
    pub fn softness(mut self, pixels: f32) -> Self {
        self.softness = Some(pixels);
        self
    }

    /// Sets the brightness of the imagery's haze, from 0 to 100 grey levels. By default it is estimated.
    pub fn haze(mut self, grey_levels: f32) -> Self {
        self.haze = Some(grey_levels);
        self
    }

    /// Chooses among equally good syntheses.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Sets the most memory that synthesized tiles may take; 512 MB by default. The photos' textures may
    /// take half as much again.
    pub fn cache_budget(mut self, bytes: usize) -> Self {
        self.cache_bytes = bytes;
        self
    }

    #[doc(hidden)]
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.tuning = tuning;
        self
    }

    /// Checks the inputs. Nothing is synthesized until the engine is asked for pixels.
    pub fn build(self) -> Result<Engine> {
        let size @ [width, height] = self.imagery.size();
        if width == 0 || height == 0 {
            return Err(Error::invalid("the imagery has no pixels", "Give a picture of at least 1x1"));
        }
        check_scale("the imagery", self.scale)?;
        check_range("softness", self.softness, Sensor::MAX_SOFTNESS)?;
        check_range("haze", self.haze, Sensor::MAX_HAZE)?;
        let labels = match &self.labels {
            None => LabelMap::new(size, 1),
            Some(labels) if labels.size() == size => LabelMap::from_fn(size, |x, y| labels[(x, y)]),
            Some(labels) => {
                let [across, down] = labels.size();
                let cause = format!("the labels are {across}x{down}, but the imagery is {width}x{height}");
                return Err(Error::invalid(cause, "Give one label for each imagery pixel"));
            }
        };
        let surfaces =
            self.classes.into_iter().map(|(id, class)| class.surface(id)).collect::<Result<_>>()?;
        let imagery = Arc::new(InMemory::new(self.imagery.into()));
        let sensor = Sensor::estimate(&*imagery)?.overridden(self.softness, self.haze);
        let base_layer = BaseLayer {
            imagery,
            sensor,
            labels: labels.into(),
            seed: self.seed,
            tuning: self.tuning,
            upscaler: None,
        };
        Ok(Engine::new(Scene { base_layer, scale: self.scale, surfaces }, self.cache_bytes))
    }
}

impl Class {
    fn surface(self, id: u8) -> Result<Surface> {
        if id == 0 {
            return Err(Error::invalid("class 0 stands for unlabelled pixels", "Use the ids 1 to 255"));
        }
        let mut samples = Vec::new();
        for (number, (mut pixels, scale)) in (1..).zip(self.photos) {
            let name = format!("keyframe {number} of class {id}");
            check_scale(&name, scale)?;
            // The same steps as for a project's photos, so that the two give the same pixels.
            fill_holes(&mut pixels);
            widen_holes(&mut pixels);
            check_usable(&pixels).map_err(|error| match error {
                Error::Invalid { cause, fix } => Error::invalid(format!("{name}: {cause}"), fix),
                other => other,
            })?;
            fill_holes(&mut pixels);
            let sample =
                Sample { key: fingerprint(&(id, number)), pixels, scale, grain: false, role: Role::Ground };
            samples.push(Some(Arc::new(LazySample::ready(sample))));
        }
        Ok(Surface { class: id, style: self.style, detail: 1.0, direction: None, samples })
    }
}

fn check_scale(of: &str, scale: Metres) -> Result<()> {
    if scale.is_usable() {
        return Ok(());
    }
    Err(Error::invalid(
        format!("{of} has pixels of {} m", scale.0),
        "Give a size above zero that fits on the Earth",
    ))
}

fn check_range(name: &str, value: Option<f32>, most: f32) -> Result<()> {
    match value {
        Some(value) if !(0.0..=most).contains(&value) => {
            Err(Error::invalid(format!("a {name} of {value} is out of range"), format!("Give 0 to {most}")))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{gravel, shore};
    use crate::{Job, Method, Window};

    fn beach() -> EngineBuilder {
        EngineBuilder::new(shore(), Metres(1.0)).keyframe(1, gravel(), Metres(0.125))
    }

    #[test]
    fn each_class_gets_its_own_photos() {
        let labels = Plane::from_fn(96, 64, |x, _| if x < 48 { 1 } else { 2 });
        let engine = beach().labels(labels).build().unwrap();
        assert_eq!(engine.deepest_level(), 3);
        let frame = engine.frame(3, Window::new(0, 200, 768, 1), Method::Live, &Job::new()).unwrap();
        assert_eq!([100, 700].map(|x| frame.origins[(x, 0)].map(|origin| origin.class)), [Some(1), None]);
    }

    #[test]
    fn each_setting_changes_the_pixels() {
        let picture = |builder: EngineBuilder| {
            builder.build().unwrap().picture(2, Window::new(9, 9, 99, 99), &Job::new()).unwrap()
        };
        let plain = picture(beach());
        assert_eq!(picture(beach().cache_budget(0)), plain);
        for builder in
            [beach().seed(1), beach().softness(1.0), beach().haze(30.0), beach().style(1, Style::Structured)]
        {
            assert_ne!(picture(builder), plain);
        }
    }

    #[test]
    fn what_does_not_fit_is_refused_with_its_cause() {
        for (builder, cause) in [
            (EngineBuilder::new(Image::new(0, 9, [0; 4]), Metres(1.0)), "no pixels"),
            (EngineBuilder::new(shore(), Metres(f64::NAN)), "the imagery has pixels of NaN m"),
            (beach().labels(Plane::new(64, 96, 1)), "the labels are 64x96"),
            (beach().keyframe(0, gravel(), Metres(0.1)), "class 0"),
            (beach().keyframe(1, gravel(), Metres(0.0)), "keyframe 2 of class 1 has pixels of 0 m"),
            (beach().keyframe(2, Image::new(0, 0, [9; 4]), Metres(0.1)), "keyframe 1 of class 2: too little"),
            (
                beach().keyframe(2, Image::new(99, 99, [0; 4]), Metres(0.1)),
                "keyframe 1 of class 2: too little",
            ),
            (beach().softness(-1.0), "a softness of -1"),
            (beach().haze(f32::NAN), "a haze of NaN"),
        ] {
            let message = builder.build().err().unwrap().to_string();
            assert!(message.contains(cause), "{message}");
        }
        assert!(Plane::from_data(2, 2, vec![0; 3]).is_err());
    }
}
