//! The whole loop through the library: a project, two strokes, a keyframe, and a zoom sheet.
//!
//! `cargo run --release --example meadow -- NEW_FOLDER`

use std::path::{Path, PathBuf};

use anyhow::Context;
use keyscale::{Dive, Edit, Exporter, Job, Mark, Measure, Metres, Project, Shape};

fn main() -> anyhow::Result<()> {
    let folder = PathBuf::from(std::env::args_os().nth(1).context("name a new folder for the project")?);
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/yellowstone");
    let job = Job::new();

    let mut project =
        Project::create(&folder, &samples.join("imagery/yellowstone.jpg"), Some(Metres(0.4)), &job)?;
    for (name, points) in
        [("Meadow", [[310.0, 400.0], [335.0, 440.0]]), ("Forest", [[40.0, 40.0], [90.0, 70.0]])]
    {
        project.apply(Edit::AddClass(name.into()))?;
        let class = project.document().class_named(name)?.id;
        project
            .apply(Edit::Mark(Mark::Paint(class, Shape::Stroke { radius: 4.0, points: points.into() })))?;
    }

    let photo = samples.join("keyframes/rough-grass.jpg");
    let keyframe = project.import_photo(&photo, Measure::Width(Metres(0.8)), &job)?;
    project.apply(Edit::AddKeyframe(project.document().class_named("Meadow")?.id, keyframe))?;
    project.save()?;

    let sheet = folder.join("zoom.png");
    Exporter::new(&project, &job)?.zoom(&Dive::at([322.0, 420.0]), &sheet, None, &job)?;
    println!("{}", sheet.display());
    Ok(())
}
