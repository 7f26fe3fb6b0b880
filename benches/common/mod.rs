//! Timing, and the inputs that the benchmarks share.

#![allow(dead_code, reason = "no benchmark needs all of them")]

#[path = "../../examples/foam_and_ripples/generated.rs"]
pub mod generated;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use image::RgbImage;

/// The median seconds of `runs` runs. `work` gets the run's number.
pub fn median<T>(runs: usize, mut work: impl FnMut(usize) -> Result<T>) -> Result<f64> {
    let mut seconds = Vec::new();
    for run in 0..runs {
        let start = Instant::now();
        let _result = std::hint::black_box(work(run)?);
        seconds.push(start.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    Ok(seconds[runs / 2])
}

/// Writes a picture of the demo, mirrored over and over to fill `size`, as `name` in `folder`.
pub fn mosaic(picture: &str, size: [u32; 2], folder: &Path, name: &str) -> Result<PathBuf> {
    let demo = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/yellowstone");
    let picture = image::open(demo.join(picture))?.into_rgb8();
    let mirror = |v: u32, side: u32| (v % (2 * side)).min(2 * side - 1 - v % (2 * side));
    let pixel = |x, y| picture[(mirror(x, picture.width()), mirror(y, picture.height()))];
    RgbImage::from_fn(size[0], size[1], pixel).save(folder.join(name))?;
    Ok(folder.join(name))
}

/// This process's, as Linux reports it, to follow a time.
pub fn peak_memory() -> String {
    peak_memory_of(std::process::id())
}

pub fn peak_memory_of(process: u32) -> String {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kibibytes =
        status.split("VmHWM:").nth(1).and_then(|rest| rest.split_whitespace().next()?.parse::<u64>().ok());
    kibibytes.map_or(String::new(), |peak| format!(", {} MB", peak * 1024 / 1_000_000))
}
