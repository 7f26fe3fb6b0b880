//! Measures the synthesis on real pictures: it degrades each as a sensor would, synthesizes it back, and compares.
//!
//! `cargo run --release --example quality -- PICTURES OUT` prints scores and writes `OUT/sheet.png`.
//! With `--passes`, it also measures what each pass is worth. `docs/quality.md` explains the output.

mod classes;
mod files;
mod outcome;
mod scores;
mod sensor;
mod trial;
mod worth;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use keyscale_core::raster::colour::mean;
use outcome::Outcome;
use scores::{NAMES, Scores};
use trial::{Picture, SIDE, Setup};

fn pictures_in(folder: &Path) -> Result<Vec<Picture>> {
    let entries = folder.read_dir().with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    let mut pictures = Vec::new();
    for path in paths.iter().filter(|path| image::ImageFormat::from_path(path).is_ok()) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        match files::read(path).and_then(|pixels| Picture::new(name, &pixels)) {
            Ok(picture) => pictures.push(picture),
            Err(error) => eprintln!("{} is left out: {error}", path.display()),
        }
    }
    ensure!(
        !pictures.is_empty(),
        "{}: it has no JPEG or PNG of {}x{SIDE} or more",
        folder.display(),
        2 * SIDE
    );
    Ok(pictures)
}

fn print_row(name: &str, setup: Setup, scores: Scores) {
    println!(
        "{name:22.22}{:10}{}",
        format!("{setup:?}"),
        scores.map(|score| format!("{score:>10.1}")).concat()
    );
}

fn print_scores(outcomes: &[Outcome]) {
    println!("{:22}{:10}{}", "picture", "setup", NAMES.map(|name| format!("{name:>10}")).concat());
    for setup in Setup::ALL {
        let own = || outcomes.iter().filter(move |outcome| outcome.setup == setup);
        own().for_each(|outcome| print_row(&outcome.picture.name, setup, outcome.scores));
        print_row("mean", setup, mean(own().map(|outcome| outcome.scores)));
        print_row(
            "mean of Lanczos",
            setup,
            mean(own().map(|outcome| outcome.truth.score(&outcome.trial.enlarged))),
        );
        println!();
    }
}

fn main() -> Result<()> {
    let mut arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let measures_passes = arguments.extract_if(.., |argument| argument == "--passes").count() > 0;
    let [folder, out] = &arguments[..] else { bail!("usage: quality PICTURES OUT [--passes]") };
    let (pictures, out) = (pictures_in(Path::new(folder))?, Path::new(out));
    std::fs::create_dir_all(out).with_context(|| out.display().to_string())?;

    let trials = pictures.iter().flat_map(|picture| Setup::ALL.map(|setup| (picture, setup)));
    let outcomes =
        trials.map(|(picture, setup)| Outcome::new(picture, setup).with_context(|| picture.name.clone()));
    let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
    print_scores(&outcomes);

    let row = |own: &[Outcome]| {
        let first = [&own[0].picture.truth, &own[0].trial.enlarged];
        first.into_iter().chain(own.iter().map(|outcome| &outcome.pixels)).cloned().collect()
    };
    let rows: Vec<_> = outcomes.chunks(Setup::ALL.len()).map(row).collect();
    let sheet = out.join("sheet.png");
    files::write_sheet(&sheet, SIDE, &rows)?;
    println!("{}: the truth, Lanczos from two levels up, and then each setup", sheet.display());
    if measures_passes {
        worth::measure(&outcomes, out)?;
    }
    Ok(())
}
