//! From the end of a stroke to new labels, with five classes.

mod common;

use anyhow::Result;
use keyscale::{Edit, Job, Mark, Metres, Project, Shape, stages};

fn line(number: usize, side: u32, length: f32) -> Edit {
    let [x, y] = [number * 37 % 80 + 5, number * 53 % 80 + 5].map(|v| (v as u32 * side) as f32 / 100.0);
    let points = vec![[x, y], [x + length, y + 0.4 * length]];
    Edit::Mark(Mark::Paint(number as u8 % 5 + 1, Shape::Stroke { radius: 4.0, points }))
}

fn stroke(number: usize, side: u32) -> Edit {
    line(number, side, side as f32 / 12.0)
}

fn dab(number: usize, side: u32) -> Edit {
    line(number, side, 20.0)
}

fn main() -> Result<()> {
    let job = Job::new();
    for side in [1024, 2048, 4096] {
        let scratch = tempfile::tempdir()?;
        let image = common::mosaic("imagery/yellowstone.jpg", [side; 2], scratch.path(), "scene.jpg")?;
        let folder = scratch.path().join("p");
        let mut project = Project::create(&folder, &image, Some(Metres(0.4)), &job)?;
        project.apply(Edit::Batch((1..=5).map(|n| Edit::AddClass(format!("class {n}"))).collect()))?;
        project.apply(Edit::Batch((0..10).map(|n| stroke(n, side)).collect()))?;
        stages::first_labels(&project, &job)?;
        project.labels(&job)?;
        // Each run is another eleventh stroke, and so one that teaches.
        let mut early = |first: usize, show: fn(&Project, &Job) -> keyscale::Result<()>| {
            common::median(15, |run| {
                project.apply(stroke(first + run, side))?;
                show(&project, &job)?;
                Ok(project.undo())
            })
        };
        let draft = early(10, stages::first_labels)?;
        let full = early(25, |project, job| project.labels(job).map(drop))?;
        project.apply(Edit::Batch((10..15).map(|n| stroke(n, side)).collect()))?;
        project.labels(&job)?;
        let late = common::median(25, |run| {
            project.apply(dab(15 + run, side))?;
            Ok(stages::first_labels(&project, &job)?)
        })?;
        project.save()?;
        let opening = common::median(3, |_| Ok(Project::open(&folder)?.labels(&job)?))?;
        let [draft, full, late, opening] = [draft, full, late, opening].map(|seconds| seconds * 1e3);
        println!(
            "{side}x{side}: early stroke {draft:.0} ms, refined {full:.0} ms; late dab {late:.0} ms; on opening {opening:.0} ms"
        );
    }
    Ok(())
}
