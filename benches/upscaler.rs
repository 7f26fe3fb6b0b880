//! Views and exports with a pretrained upscaler, on two threads.
//!
//! `cargo bench --bench upscaler -- FILE.onnx` runs that model. Without one, it runs a stand-in that has the layers of
//! the default model, and so its cost.

mod common;
#[path = "../tests/cli/onnx.rs"]
mod onnx;

use std::path::Path;

use anyhow::Result;
use keyscale::{Area, Edit, Exporter, Job, Metres, Project, Window};

/// The seconds that each of five 1080p views takes in a project that has just been opened, the least first.
fn views(folder: &Path, level: u32, is_cached: bool) -> Result<Vec<f64>> {
    let (job, mut seconds) = (Job::new(), Vec::new());
    for n in 0..5 {
        let window = Window::new((5 + 11 * n) << level, (9 + 53 * n) << level, 1920, 1080);
        let view = |runs| {
            let engines =
                (0..runs).map(|_| Project::open(folder)?.engine(&job)).collect::<Result<Vec<_>, _>>()?;
            common::median(runs, |run| Ok(engines[run].picture(level, window, &job)?))
        };
        let _ = std::fs::remove_dir_all(folder.join(".cache"));
        let first = view(1)?;
        seconds.push(if is_cached { view(5)? } else { first });
    }
    seconds.sort_by(f64::total_cmp);
    Ok(seconds)
}

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global()?;
    let (scratch, job) = (tempfile::tempdir()?, Job::new());
    let stand_in = scratch.path().join("stand-in.onnx");
    std::fs::write(&stand_in, onnx::Onnx { idle_layers: 33, ..onnx::Onnx::TINY }.bytes())?;
    let model =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).map_or(stand_in, Into::into);

    let image = common::mosaic("imagery/yellowstone.jpg", [1024; 2], scratch.path(), "scene.png")?;
    let unlabelled = Project::create(&scratch.path().join("bare"), &image, Some(Metres(0.3)), &job)?;
    let demo = Project::create_demo(&scratch.path().join("demo"))?;
    for (name, mut project) in [("no photos", unlabelled), ("the demo", demo)] {
        project.save()?;
        let without = views(project.folder(), 4, true)?;
        project.apply(Edit::SetUpscaler(Some(project.import_upscaler(&model, &job)?)))?;
        project.save()?;
        for (case, seconds) in [
            ("level 4 without it", without),
            ("level 4, cached", views(project.folder(), 4, true)?),
            ("level 4, cold", views(project.folder(), 4, false)?),
            ("level 2, cold", views(project.folder(), 2, false)?),
        ] {
            println!("{name}, 1920x1080 at {case}: {:.2} s, at most {:.2}", seconds[2], seconds[4]);
        }
        let _ = std::fs::remove_dir_all(project.folder().join(".cache"));
        let [width, height] = project.document().imagery.size;
        let area = Area::new(2, Window::new(0, 0, 4 * width as i64, 4 * height as i64));
        let exporter = Exporter::new(&project, &job)?;
        let estimate = exporter.estimate(&area, &job)?.seconds;
        let seconds =
            common::median(1, |_| Ok(exporter.export(&area, &scratch.path().join("all.tif"), &job)?))?;
        let blocks = std::fs::read_dir(project.folder().join(".cache"))?.count() - 1;
        println!(
            "{name}, level 2 of {width}x{height}: {blocks} blocks in {seconds:.0} s, estimated at {estimate:.0}"
        );
    }
    Ok(())
}
