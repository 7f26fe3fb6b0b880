//! From the end of a stroke to new labels, with five classes.

mod common;

use anyhow::Result;
use keyscale::{Edit, Job, Mark, Metres, Project, Shape, stages};

fn stroke(number: usize, side: u32) -> Edit {
    let [x, y] = [number * 37 % 80 + 5, number * 53 % 80 + 5].map(|v| (v as u32 * side) as f32 / 100.0);
    let points = vec![[x, y], [x + side as f32 / 12.0, y + side as f32 / 30.0]];
    Edit::Mark(Mark::Paint(number as u8 % 5 + 1, Shape::Stroke { radius: 4.0, points }))
}

fn main() -> Result<()> {
    let job = Job::new();
    for side in [1024, 2048, 4096] {
        let scratch = tempfile::tempdir()?;
        let image = common::mosaic("imagery/yellowstone.jpg", [side; 2], scratch.path(), "scene.jpg")?;
        let mut project = Project::create(&scratch.path().join("p"), &image, Some(Metres(0.4)), &job)?;
        project.apply(Edit::Batch((1..=5).map(|n| Edit::AddClass(format!("class {n}"))).collect()))?;
        project.apply(Edit::Batch((0..10).map(|n| stroke(n, side)).collect()))?;
        let opening = common::median(1, |_| Ok(project.labels(&job)?))?;
        let first = common::median(9, |run| {
            project.apply(stroke(10 + run, side))?;
            Ok(stages::first_labels(&project, &job)?)
        })?;
        let refined = common::median(5, |run| {
            project.apply(stroke(20 + run, side))?;
            Ok(project.labels(&job)?)
        })?;
        let [opening, first, refined] = [opening, first, refined].map(|seconds| seconds * 1e3);
        println!(
            "{side}x{side}: first overlay {first:.0} ms, refined {refined:.0} ms, on opening {opening:.0} ms"
        );
    }
    Ok(())
}
