//! Time and peak memory for large files. Each case runs in a process of its own, so that the peak is its own.
//!
//! `cargo bench --bench files -- large` adds the 20,000 x 20,000 mosaic and the gigapixel export.

mod common;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use keyscale::{Area, Edit, Exporter, Job, Mark, Measure, Metres, Project, Shape, Window};

/// Opens imagery, labels it, and fills a screen at level 4.
fn explore(file: &Path, folder: &Path, job: &Job) -> Result<()> {
    let mut project = Project::create(folder, file, Some(Metres(0.4)), job)?;
    let [width, height] = project.document().imagery.size.map(|side| side as f32);
    let photo = Path::new(env!("CARGO_MANIFEST_DIR")).join("projects/yellowstone/keyframes/gravel.jpg");
    let keyframe = project.import_photo(&photo, Measure::Width(Metres(1.5)), job)?;
    for class in 1..=3 {
        let x = width * f32::from(class) / 4.0;
        let stroke = Shape::Stroke { radius: 4.0, points: vec![[x, 0.2 * height], [x, 0.8 * height]] };
        project.apply(Edit::AddClass(format!("class {class}")))?;
        project.apply(Edit::Mark(Mark::Paint(class, stroke)))?;
        project.apply(Edit::AddKeyframe(class, keyframe.clone()))?;
    }
    project.engine(job)?.picture(4, Window::new(8 * width as i64, 0, 1920, 1024), job)?;
    Ok(())
}

fn run(case: &str, file: &Path) -> Result<()> {
    let (scratch, job) = (tempfile::tempdir()?, Job::new());
    let folder = scratch.path().join("p");
    if case == "imagery" {
        return explore(file, &folder, &job);
    }
    let mut demo = Project::create_demo(&folder)?;
    if case == "keyframe" {
        demo.apply(Edit::AddKeyframe(1, demo.import_photo(file, Measure::Width(Metres(12.0)), &job)?))?;
        demo.engine(&job)?.picture(8, Window::new(322 << 8, 420 << 8, 1920, 1080), &job)?;
    } else if case == "unused keyframes" {
        for n in 1..=10 {
            let width = Measure::Width(Metres(f64::from(n)));
            demo.apply(Edit::AddKeyframe(1, demo.import_photo(file, width, &job)?))?;
        }
        demo.engine(&job)?.picture(0, Window::new(0, 0, 512, 512), &job)?;
    } else {
        let area = Area::new(6, Window::new(0, 0, 32_000, 32_000));
        Exporter::new(&demo, &job)?.export(&area, &scratch.path().join("out.tif"), &job)?;
    }
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().collect();
    if let [_, flag, case, file] = &arguments[..]
        && flag == "--case"
    {
        let seconds = common::median(1, |_| run(case, Path::new(file)))?;
        println!("{seconds:.1} s{}", common::peak_memory());
        return Ok(());
    }
    let mut cases = vec![
        ("imagery", [2000, 2000]),
        ("imagery", [6325, 6325]),
        ("imagery", [30_000, 64]),
        ("keyframe", [8660, 5774]),
        ("unused keyframes", [4000, 3000]),
    ];
    if arguments.iter().any(|argument| argument == "large") {
        cases.extend([("imagery", [20_000, 20_000]), ("export", [32_000, 32_000])]);
    }
    for (case, size) in cases {
        let scratch = tempfile::tempdir()?;
        let file = match case {
            "imagery" => common::mosaic("imagery/yellowstone.jpg", size, scratch.path(), "in.jpg")?,
            "keyframe" | "unused keyframes" => {
                common::mosaic("keyframes/gravel.jpg", size, scratch.path(), "in.jpg")?
            }
            _ => scratch.path().to_owned(),
        };
        let output = Command::new(std::env::current_exe()?).args(["--case", case]).arg(file).output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        print!("{case} {}x{}: {}", size[0], size[1], String::from_utf8_lossy(&output.stdout));
    }
    Ok(())
}
