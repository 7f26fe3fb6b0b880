//! An upscaler's results as PNG files in a project's cache. Losing one costs only time, so no failure here is an error.

use std::path::PathBuf;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use image::ImageDecoder;
use image::codecs::png::PngDecoder;

use crate::formats::atomic;
use crate::formats::image::write;
use crate::raster::Image;
use crate::synth::UPSCALED_SIDE;

/// Some 1 GB, which holds imagery of 4,900 pixels a side.
pub const BLOCKS_KEPT: usize = 6000;
/// The folder is pruned once for so many results.
const PRUNED_EVERY: usize = 50;
const PREFIX: &str = "upscaled-";

/// A hash of all that a result depends on.
pub type Key = u128;

pub struct Store {
    folder: PathBuf,
    most: usize,
    written: AtomicUsize,
}

impl Store {
    /// Keeps about the `most` results that were last used.
    pub fn new(folder: PathBuf, most: usize) -> Self {
        Self { folder, most, written: AtomicUsize::new(0) }
    }

    fn path(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{PREFIX}{key:032x}.png"))
    }

    pub fn get(&self, key: Key) -> Option<Image> {
        let path = self.path(key);
        let decoder = PngDecoder::new(std::io::Cursor::new(std::fs::read(&path).ok()?)).ok()?;
        if decoder.dimensions() != (UPSCALED_SIDE as u32, UPSCALED_SIDE as u32) {
            return None;
        }
        let pixels = image::DynamicImage::from_decoder(decoder).ok()?.into_rgba8();
        let _ = std::fs::File::options()
            .append(true)
            .open(&path)
            .and_then(|file| file.set_modified(SystemTime::now()));
        Some(Image::from_vec(UPSCALED_SIDE, UPSCALED_SIDE, pixels.as_chunks().0.to_vec()))
    }

    pub fn put(&self, key: Key, result: &Image) {
        // A project's folder that has been moved away is not made again.
        if std::fs::create_dir(&self.folder).is_ok() {
            let _ = atomic::write(&self.folder.join(".gitignore"), b"*\n");
        }
        let _ = write::png_bytes(result, "").and_then(|bytes| atomic::write(&self.path(key), &bytes));
        if self.written.fetch_add(1, Relaxed).is_multiple_of(PRUNED_EVERY) {
            self.prune();
        }
    }

    fn prune(&self) {
        let entries = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut own: Vec<_> =
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX)).collect();
        if own.len() > self.most {
            own.sort_by_cached_key(|entry| entry.metadata().and_then(|facts| facts.modified()).ok());
            for entry in &own[..own.len() - self.most] {
                let _ = std::fs::remove_file(entry.path());
            }
        }
    }
}
