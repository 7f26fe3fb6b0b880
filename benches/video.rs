//! Growing and filling a clip: whole jobs, from a folder of frames to the written APNG.

mod common;

use anyhow::Result;
use common::generated::{ripples, write_frames};
use image::{Rgb, RgbImage};
use keyscale::{Clip, Job};

/// The peak memory is that of the process so far, so the jobs come in order of size.
fn main() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let path = |name: &str| scratch.path().join(name);
    let job = Job::new();
    let time = |what: &str, name: &str, work: &dyn Fn(Clip) -> keyscale::Result<Clip>| -> Result<()> {
        let seconds =
            common::median(3, |_| Ok(work(Clip::open(&path(name), &job)?)?.save(&path("out.png"), &job)?))?;
        println!("{what}: {seconds:.1} s{}", common::peak_memory());
        Ok(())
    };
    write_frames(&path("small"), &ripples([96, 96], 32)?)?;
    time("growing 96x96x32 to 350x170x90", "small", &|clip| clip.grow([350, 170], 90, 0, &job))?;

    write_frames(&path("large"), &ripples([480, 360], 90)?)?;
    let disc = |left: u32| {
        let is_inside = |x: u32, y: u32| x.abs_diff(left).pow(2) + y.abs_diff(180).pow(2) < 900;
        RgbImage::from_fn(480, 360, |x, y| Rgb([255 * u8::from(is_inside(x, y)); 3]))
    };
    write_frames(&path("still"), &[disc(240)])?;
    write_frames(&path("moving"), &(0..90).map(|frame| disc(60 + 4 * frame)).collect::<Vec<_>>())?;
    for mask in ["still", "moving"] {
        let what = format!("filling a {mask} disc of 60 pixels in 480x360x90");
        time(&what, "large", &|clip| clip.fill(&Clip::open(&path(mask), &job)?, 0, &job))?;
    }
    time("making 480x360x90 loop", "large", &|clip| clip.grow([480, 360], 90, 0, &job))
}
