//! Pictures, projects and measures that the tests share.

#[path = "../crates/core/src/testing/pictures.rs"]
mod pictures;

use std::path::{Path, PathBuf};

pub use pictures::*;

use crate::formats::image::write;
use crate::formats::read_photo;
use crate::geo::{Affine, Crs, Georeference};
use crate::raster::Image;
use crate::{Job, Metres, Project};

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
