//! What each pass is worth: the same trials, with one pass at a time switched off.

use std::path::Path;

use anyhow::Result;
use keyscale_core::raster::colour::{mean, to_colour};
use keyscale_core::raster::resample::resize;
use keyscale_core::synth::{Pass, Tuning};
use keyscale_core::{Image, Plane};

use crate::files::write_sheet;
use crate::outcome::Outcome;
use crate::scores::{NAMES, Scores, difference};
use crate::trial::{SIDE, Setup};

/// Pixels a side of a close-up, and how much it is enlarged.
const CLOSE: usize = 96;
const ENLARGED: usize = 3 * CLOSE;

/// A trial, made in another way.
struct Variant<'a> {
    usual: &'a Outcome<'a>,
    pixels: Image,
    /// By how much each score has changed.
    changes: Scores,
    /// The close-up's corner where it differs most from the usual result, and by how many grey levels.
    worst: ([usize; 2], f32),
}

fn close_up(picture: &Image, [x, y]: [usize; 2]) -> Image {
    picture.crop(x, y, CLOSE, CLOSE)
}

impl<'a> Variant<'a> {
    /// `None` where it has the usual pixels.
    fn of(usual: &'a Outcome<'a>, tuning: Tuning, seed: u64) -> Result<Option<Self>> {
        let pixels = usual.trial.synthesize(tuning, seed)?;
        if pixels == usual.pixels {
            return Ok(None);
        }
        let scores = usual.truth.score(&pixels);
        let apart = |corner| {
            let [ours, usual] =
                [&pixels, &usual.pixels].map(|picture| close_up(picture, corner).map(to_colour));
            (corner, difference(&ours, &usual))
        };
        let corners =
            Plane::new(SIDE / CLOSE, SIDE / CLOSE, ()).positions().map(|(x, y)| [x * CLOSE, y * CLOSE]);
        let worst = corners.map(apart).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        Ok(Some(Self { usual, pixels, changes: std::array::from_fn(|i| scores[i] - usual.scores[i]), worst }))
    }
}

/// Prints a row, and writes `NAME.png`: for each setup, the truth, the usual result and the variant, where
/// the last two differ most.
fn report(name: &str, outcomes: &[Outcome], tuning: Tuning, seed: u64, out: &Path) -> Result<()> {
    let variants = outcomes.iter().map(|usual| Variant::of(usual, tuning, seed));
    let mut variants: Vec<_> = variants.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    variants.sort_by(|a, b| b.worst.1.total_cmp(&a.worst.1));
    let changes = mean(variants.iter().map(|variant| variant.changes));
    let in_setup = |setup: Setup| {
        let own: Vec<_> = variants.iter().filter(|variant| variant.usual.setup == setup).collect();
        let [texture, ..] = mean(own.iter().map(|variant| variant.changes));
        if own.is_empty() { format!("{:>10}", "") } else { format!("{texture:>+10.2}") }
    };
    let figures = changes.map(|change| format!("{change:>+10.2}")).concat();
    let most = variants.first().map_or(0.0, |variant| variant.worst.1);
    println!("{name:22}{:>7}{figures}{most:>10.1}{}", variants.len(), Setup::ALL.map(in_setup).concat());

    let row = |variant: &Variant| {
        [&variant.usual.picture.truth, &variant.usual.pixels, &variant.pixels]
            .map(|picture| resize(&close_up(picture, variant.worst.0), ENLARGED, ENLARGED))
            .to_vec()
    };
    let worst_in = |setup: Setup| variants.iter().find(|variant| variant.usual.setup == setup);
    let rows: Vec<_> = Setup::ALL.into_iter().filter_map(worst_in).map(row).collect();
    write_sheet(&out.join(format!("{name}.png")), ENLARGED, &rows)
}

pub fn measure(outcomes: &[Outcome], out: &Path) -> Result<()> {
    println!("\nThe mean change of each score without a pass, over the trials whose pixels it changes.");
    println!(
        "`most` is the largest change of a close-up, in grey levels. The last four are `texture` in each setup."
    );
    let setups = Setup::ALL.map(|setup| format!("{:>10}", format!("{setup:?}"))).concat();
    let names = NAMES.map(|name| format!("{name:>10}")).concat();
    println!("{:22}{:>7}{names}{:>10}{setups}", "without", "trials", "most");
    // Chance alone changes the scores by about this much.
    report("AnotherSeed", outcomes, Tuning::ALL, 1, out)?;
    for &pass in Pass::ALL {
        report(&format!("{pass:?}"), outcomes, Tuning::ALL.without(pass), 0, out)?;
    }
    Ok(())
}
