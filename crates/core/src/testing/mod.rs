//! Pictures, scenes and measures that the tests share.

mod pictures;

use std::path::Path;
use std::sync::Arc;

pub use pictures::*;

use crate::raster::{Image, LabelMap, hash};
use crate::synth::{
    BaseLayer, DEFAULT_CACHE_BYTES, Engine, InMemory, LazySample, Role, Sample, Scene, Sensor, Style,
    Surface, Tuning,
};
use crate::{Job, Metres};

/// One of the demo project's keyframes.
pub fn demo_keyframe(name: &str) -> Image {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../projects/yellowstone/keyframes");
    let photo = image::open(folder.join(name)).unwrap().into_rgba8();
    Image::from_fn(photo.width() as usize, photo.height() as usize, |x, y| photo[(x as u32, y as u32)].0)
}

pub fn gravel() -> Image {
    demo_keyframe("gravel.jpg")
}

/// A keyframe that is as fine as `level` under imagery of 1 m.
pub fn sample(pixels: Image, level: i32, role: Role) -> Arc<LazySample> {
    let (key, size, scale) =
        (hash::fingerprint(&(&pixels, level)), pixels.size(), Metres(0.5f64.powi(level)));
    let is_border = matches!(role, Role::Transition { .. });
    let recipe = move |job: &Job| {
        let sample = Sample { key, pixels: pixels.clone(), scale, grain: false, role: role.clone() };
        job.check().map(|()| Ok(Arc::new(sample)))
    };
    Arc::new(LazySample::new(key, size, scale, is_border, Box::new(recipe)))
}

pub fn surface(class: u8, samples: &[Arc<LazySample>]) -> Surface {
    let samples = samples.iter().cloned().map(Some).collect();
    Surface { class, style: Style::Natural, detail: 1.0, direction: None, samples }
}

/// On imagery of 1 m that is taken to be sharp and clear.
pub fn scene(imagery: Image, label: impl Fn(usize, usize) -> u8 + Sync, surfaces: Vec<Surface>) -> Scene {
    let labels = Arc::new(LabelMap::from_fn(imagery.size(), label));
    let imagery = Arc::new(InMemory::new(Arc::new(imagery)));
    let sensor = Sensor::estimate(&*imagery).unwrap().overridden(Some(0.0), Some(0.0));
    Scene {
        base_layer: BaseLayer { imagery, sensor, labels, seed: 0, tuning: Tuning::ALL, upscaler: None },
        scale: Metres(1.0),
        surfaces,
    }
}

pub fn engine(scene: Scene) -> Engine {
    Engine::new(scene, DEFAULT_CACHE_BYTES)
}
