//! Zooming into a volume: whole jobs, from the files to the written stack.

mod common;

use std::path::Path;

use anyhow::Result;
use common::generated::{foam, write_stack};
use keyscale::{Job, VolumeZoom};

fn time(what: &str, zoom: &VolumeZoom, runs: usize, folder: &Path) -> Result<()> {
    let job = Job::new();
    let seconds = common::median(runs, |_| Ok(zoom.run(&job)?.save(&folder.join("out.tif"), &job)?))?;
    println!("{what}: {seconds:.1} s{}", common::peak_memory());
    Ok(())
}

/// The peak memory is that of the process so far, so the jobs come in order of size.
fn main() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let path = |name: &str| scratch.path().join(name);
    write_stack(&path("coarse.tif"), [32; 3], 4, foam)?;
    write_stack(&path("sample.tif"), [128; 3], 1, |[x, y, z]| foam([x + 1000, y, z]))?;
    let mut zoom = VolumeZoom::new(path("coarse.tif"), 2);
    zoom.samples.push((None, path("sample.tif")));
    time("32 to 128 voxels a side", &zoom, 5, scratch.path())?;

    let cube = |index: i32| foam([index % 64, index / 64 % 64, index / 4096].map(|v| 4 * v));
    let cube: Vec<f32> = (0..1 << 18).map(cube).collect();
    write_stack(&path("large.tif"), [1024; 3], 1, |[x, y, z]| {
        cube[(x % 64 + y % 64 * 64 + z % 64 * 4096) as usize]
    })?;
    let mut large = zoom.clone();
    large.volume = path("large.tif");
    large.region = Some([500, 500, 500, 32, 32, 32]);
    time("the same box of a volume of 1,024 a side", &large, 3, scratch.path())?;

    write_stack(&path("labels.tif"), [32; 3], 4, |at| f32::from(foam(at) > 110.0))?;
    write_stack(&path("pores.tif"), [64; 3], 1, |at| 40.0 + foam(at) % 14.0)?;
    zoom.labels = Some(path("labels.tif"));
    zoom.samples.push((Some(0), path("pores.tif")));
    time("32 to 128, with two classes", &zoom, 3, scratch.path())?;

    large.region = Some([500, 500, 500, 64, 64, 64]);
    time("a box of 64 to 256", &large, 1, scratch.path())
}
