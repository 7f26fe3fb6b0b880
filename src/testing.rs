//! Pictures, projects and measures that the tests share.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use proptest::test_runner::{Config, RngSeed};

use crate::formats::image::write;
use crate::formats::read_photo;
use crate::geo::{Affine, Crs, Georeference};
use crate::raster::colour::{brightness, to_pixel};
use crate::raster::filter::{blur, rms};
use crate::raster::{Image, LabelMap, hash};
use crate::synth::{
    BaseLayer, DEFAULT_CACHE_BYTES, Engine, InMemory, LazySample, Role, Sample, Scene, Sensor, Style, Surface,
};
use crate::{Job, Metres, Project};

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Noise in several octaves about a colour.
pub fn mottled(width: usize, height: usize, colour: [f32; 3], contrast: f32) -> Image {
    Image::from_fn(width, height, |x, y| {
        let light: f32 = (0..5).map(|octave| hash::noise(octave, x as i64, y as i64, 1 << octave)).sum();
        to_pixel(colour.map(|channel| channel + contrast * light), 255)
    })
}

/// A photo of the demo, by its name there.
pub fn demo_photo(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/yellowstone").join(name)
}

/// A file as another program wrote it.
pub fn sample_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

pub fn utm(pixel: f64, west: f64) -> Georeference {
    Georeference {
        transform: Affine([pixel, 0.0, 500_000.0 + west, 0.0, -pixel, 5_000_000.0]),
        crs: Crs::from_epsg(32631),
    }
}

pub fn gravel() -> Image {
    read_photo(&demo_photo("keyframes/gravel.jpg"), &Job::new()).unwrap().pixels
}

pub fn saved(folder: &Path, name: &str, image: &Image) -> PathBuf {
    write::save(&folder.join(name), image, "").unwrap();
    folder.join(name)
}

/// 96x64 pixels of 1 m: green on the left, blue on the right.
pub fn shore() -> Image {
    let mut image = mottled(96, 64, [90.0, 140.0, 70.0], 5.0);
    image.paste(&mottled(48, 64, [40.0, 80.0, 150.0], 2.0), 48, 0);
    image
}

/// A project on [`shore`] with no classes.
pub fn project(folder: &Path) -> Project {
    Project::create(
        &folder.join("project"),
        &saved(folder, "shore.png", &shore()),
        Some(Metres(1.0)),
        &Job::new(),
    )
    .unwrap()
}

/// A keyframe that is as fine as `level` under imagery of 1 m.
pub fn sample(pixels: Image, level: i32, role: Role) -> Arc<LazySample> {
    let (key, size, scale) =
        (hash::fingerprint(&(&pixels, level)), pixels.size(), Metres(0.5f64.powi(level)));
    let is_border = matches!(role, Role::Transition { .. });
    let recipe = move |job: &Job| {
        job.check().map(|()| Sample { key, pixels: pixels.clone(), scale, grain: false, role: role.clone() })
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
    Scene { base_layer: BaseLayer { imagery, sensor, labels, seed: 0 }, scale: Metres(1.0), surfaces }
}

pub fn engine(scene: Scene) -> Engine {
    Engine::new(scene, DEFAULT_CACHE_BYTES)
}

/// The contrast of a picture's finest octave.
pub fn fine_contrast(image: &Image) -> f32 {
    let grey = image.map(brightness);
    rms(grey.zip(&blur(&grey, 1.2), |a, b| a - b).data().iter().copied())
}

/// The root mean square difference of two pictures' colours.
pub fn difference(a: &Image, b: &Image) -> f32 {
    assert_eq!(a.size(), b.size());
    rms(a.data().iter().zip(b.data()).flat_map(|(a, b)| (0..3).map(|c| f32::from(a[c]) - f32::from(b[c]))))
}
