//! Makes up a coarse volume, a sample of it and a clip, and then zooms into the one and grows the other.
//!
//! ```sh
//! cargo run --release --example foam_and_ripples -- FOLDER
//! ```

mod generated;

use std::path::PathBuf;

use anyhow::{Context, Result};
use generated::{foam, ripples, write_frames, write_stack};
use keyscale::{Clip, Job, VolumeZoom};

fn main() -> Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("name a folder to write to")?);
    std::fs::create_dir_all(&folder)?;
    write_stack(&folder.join("foam.tif"), [48; 3], 4, foam)?;
    write_stack(&folder.join("sample.tif"), [96; 3], 1, |[x, y, z]| foam([x + 1000, y, z]))?;
    write_frames(&folder.join("ripples"), &ripples([96, 96], 32)?)?;

    let job = Job::new();
    let mut zoom = VolumeZoom::new(folder.join("foam.tif"), 2);
    zoom.samples.push((None, folder.join("sample.tif")));
    zoom.region = Some([8, 8, 8, 32, 32, 32]);
    zoom.run(&job)?.save(&folder.join("zoomed.tif"), &job)?;

    let clip = Clip::open(&folder.join("ripples"), &job)?;
    clip.grow([350, 170], 90, 0, &job)?.save(&folder.join("grown.png"), &job)?;
    println!("Wrote zoomed.tif and grown.png beside their inputs in {}", folder.display());
    Ok(())
}
