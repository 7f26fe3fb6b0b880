//! Growing a keyframe, and searching a large library.

mod common;

use anyhow::Result;
use keyscale::{Job, Library, Measure, Metres, Project, stages};

fn main() -> Result<()> {
    let (scratch, job) = (tempfile::tempdir()?, Job::new());
    let project = Project::create_demo(&scratch.path().join("demo"))?;
    let import = |side: u32| -> Result<_> {
        let file = common::mosaic("keyframes/gravel.jpg", [side; 2], scratch.path(), "photo.png")?;
        Ok(project.import_photo(&file, Measure::Width(Metres(1.0)), &job)?)
    };

    let (photo, _) = project.prepared(&import(512)?, &job)?;
    let upsample = stages::upsampling(&photo, [512, 512])?;
    for radius in [1, 4, 16] {
        let seconds = common::median(9, |_| Ok(upsample(radius)?))?;
        println!("upsampling 128 to 512, radius {radius}: {:.0} ms", seconds * 1e3);
    }
    let mut keyframe = import(1024)?;
    keyframe.grown = Some([2048, 2048]);
    println!("growing 1024 to 2048: {:.1} s", common::median(1, |_| Ok(project.prepared(&keyframe, &job)?))?);

    let snapshot = |n: u32| {
        common::mosaic(
            "keyframes/gravel.jpg",
            [64 + n % 40, 64 + n / 40],
            scratch.path(),
            &format!("{n}.png"),
        )
    };
    let photos = (0..1000).map(snapshot).collect::<Result<Vec<_>>>()?;
    let folder = scratch.path().join("library");
    let mut library = Library::open(&folder)?;
    for (number, photos) in photos.chunks(10).enumerate() {
        library.add(&format!("material {number}"), photos, Measure::Width(Metres(1.0)), &job)?;
    }
    let search =
        |_| Ok(Library::open(&folder)?.materials().iter().filter(|found| found.matches("7")).count());
    println!("opening and searching a library of 1,000 photos: {:.0} ms", common::median(5, search)? * 1e3);
    Ok(())
}
