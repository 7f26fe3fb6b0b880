//! The tile engine: its cost, threads, cache and styles, and `live` beside `paper`.
//!
//! `cargo bench --bench synthesis -- PART` runs only `demo`, `styles` or `methods`.

mod common;

use std::path::Path;

use anyhow::Result;
use keyscale::{Edit, Engine, Job, Mark, Measure, Method, Metres, Project, Shape, Shows, Style, Window};

fn with_threads<T: Send>(count: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new().num_threads(count).build()?.install(work)
}

/// A project's engine with no tiles and no photos yet.
fn cold(project: &Project) -> Result<Engine> {
    Ok(Project::open(project.folder())?.engine(&Job::new())?)
}

/// Milliseconds a tile for all of a level, once the one above is there: for each project, on so many threads.
/// The cases take turns, so that a busy spell of the machine hits them alike.
fn tile_costs<const N: usize>(level: u32, cases: [(&Project, usize); N]) -> Result<[f64; N]> {
    let mut costs = [f64::MAX; N];
    for _ in 0..7 {
        for ((project, threads), cost) in cases.into_iter().zip(&mut costs) {
            let (engine, job) = (cold(project)?, Job::new());
            let [width, height] = engine.size().map(|side| side as i64);
            let whole = |level: u32| {
                Ok(engine.picture(level, Window::new(0, 0, width << level, height << level), &job)?)
            };
            whole(level - 1)?;
            let seconds = with_threads(threads, || common::median(1, |_| whole(level)))?;
            *cost = cost.min(seconds * 1e3 / (((width * height) << (2 * level)) as f64 / 65_536.0));
        }
    }
    Ok(costs)
}

fn demo(folder: &Path, job: &Job) -> Result<()> {
    let project = Project::create_demo(folder)?;
    let [one, two] = tile_costs(3, [(&project, 1), (&project, 2)])?;
    println!("a tile of the demo: {one:.1} ms on one thread, {two:.1} ms on two ({:.2}x)", one / two);

    let imagery = project.folder().join("imagery/yellowstone.jpg");
    let unlabelled = Project::create(&folder.with_extension("unlabelled"), &imagery, None, job)?;
    let [deblurred] = tile_costs(2, [(&unlabelled, 1)])?;
    println!("a tile of level 2 with no keyframe: {deblurred:.1} ms on one thread");

    let screen = |n: i64| Window::new((20 + n * 97 % 500) << 8, (20 + n * 211 % 560) << 8, 1920, 1080);
    let engines = (0..9).map(|_| cold(&project)).collect::<Result<Vec<_>>>()?;
    let mut slowest = 0.0f64;
    for (n, engine) in (0..).zip(engines) {
        slowest = slowest.max(common::median(1, |_| Ok(engine.picture(8, screen(n), job)?))?);
    }
    println!("cold jump to 1920x1080 at level 8, slowest of 9: {slowest:.2} s");

    let (engine, mut peak) = (project.engine(job)?, 0);
    for n in 0..40 {
        engine.picture(8, screen(n), job)?;
        peak = peak.max(engine.cached_bytes());
    }
    println!("cache while roaming over 40 screens: {} MB at most", peak / 1_000_000);
    Ok(())
}

fn stroke(radius: f32, from: [f32; 2], to: [f32; 2]) -> Shape {
    Shape::Stroke { radius, points: vec![from, to] }
}

/// A square of the demo's imagery, all of one class, whose one keyframe reaches level 3.
fn single(folder: &Path, side: u32, job: &Job) -> Result<Project> {
    std::fs::create_dir(folder)?;
    let image = common::mosaic("imagery/yellowstone.jpg", [side; 2], folder, "scene.png")?;
    let photo = common::mosaic("keyframes/conifers-from-the-air.jpg", [512; 2], folder, "photo.png")?;
    let mut project = Project::create(&folder.join("p"), &image, Some(Metres(0.4)), job)?;
    let keyframe = project.import_photo(&photo, Measure::PerPixel(Metres(0.05)), job)?;
    let paint = Edit::Mark(Mark::Paint(1, stroke(400.0, [0.0; 2], [side as f32; 2])));
    project.apply(Edit::Batch(vec![
        Edit::AddClass("ground".into()),
        paint,
        Edit::AddKeyframe(1, keyframe),
    ]))?;
    project.save()?;
    Ok(project)
}

fn styles(folder: &Path, job: &Job) -> Result<()> {
    let project = single(folder, 256, job)?;
    let class = project.document().class(1)?.clone();
    let (mut structured, mut objects, mut bordered, mut other) =
        (class.clone(), class.clone(), class.clone(), class.clone());
    (structured.style, objects.style) = (Style::Structured, Style::Objects);
    let mut marked = class.keyframes[0].clone();
    marked.shows = Shows::Objects;
    marked.inside = [100.0, 250.0, 400.0].map(|v| stroke(30.0, [v, 250.0], [v, 255.0])).into();
    marked.outside = [180.0, 325.0].map(|v| stroke(12.0, [0.0, v], [512.0, v])).into();
    marked.outside.extend([25.0, 175.0, 325.0, 475.0].map(|v| stroke(12.0, [v, 0.0], [v, 512.0])));
    objects.keyframes.push(marked.clone());
    marked.shows = Shows::BorderWith(2);
    [marked.inside, marked.outside] = [120.0, 390.0].map(|x| vec![stroke(120.0, [x, 0.0], [x, 512.0])]);
    bordered.keyframes.push(marked);
    (other.id, other.name) = (2, "other".into());
    // A border runs through every tile.
    let stripes = (0..4)
        .map(|n| 32.0 + 64.0 * n as f32)
        .map(|x| Edit::Mark(Mark::Paint(2, stroke(16.0, [x, 0.0], [x + 20.0, 256.0]))));
    let striped =
        Edit::Batch([Edit::SetClass(class), Edit::SetClass(other)].into_iter().chain(stripes).collect());
    let variant = |of: &Project, name: &str, edit| -> Result<Project> {
        let mut changed = of.clone();
        changed.apply(edit)?;
        Ok(changed.save_as(&folder.join(name), job)?)
    };
    let striped = variant(&project, "striped", striped)?;
    for (name, plain, class) in [
        ("structured", &project, structured),
        ("objects", &project, objects),
        ("transition", &striped, bordered),
    ] {
        let [natural, styled] =
            tile_costs(3, [(plain, 1), (&variant(plain, name, Edit::SetClass(class))?, 1)])?;
        println!("{name}: {styled:.1} ms a tile, {:.1}x natural's {natural:.1}", styled / natural);
    }
    Ok(())
}

/// One job for both: 128x128 pixels of imagery to 1024x1024, from one 512x512 photo, on one thread.
fn methods(folder: &Path, job: &Job) -> Result<()> {
    let project = single(folder, 128, job)?;
    let time = |method, runs| {
        common::median(runs, |_| Ok(cold(&project)?.frame(3, Window::new(0, 0, 1024, 1024), method, job)?))
    };
    let (live, paper) = with_threads(1, || Ok((time(Method::Live, 9)?, time(Method::Paper, 3)?)))?;
    println!("128 to 1024: live {live:.3} s, paper {paper:.2} s");
    Ok(())
}

fn main() -> Result<()> {
    let (scratch, job) = (tempfile::tempdir()?, Job::new());
    let chosen = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    for (name, part) in
        [("demo", demo as fn(&Path, &Job) -> Result<()>), ("styles", styles), ("methods", methods)]
    {
        if chosen.as_ref().is_none_or(|chosen| chosen == name) {
            part(&scratch.path().join(name), &job)?;
        }
    }
    Ok(())
}
