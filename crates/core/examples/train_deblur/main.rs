//! Trains the network that draws the base, on scenes that it makes up.
//!
//! `cargo run --release --example train_deblur -- crates/core/assets/deblur.bin` writes its weights.
//! If that file exists, training goes on from the weights in it.

#![allow(clippy::disallowed_methods, reason = "only the library must do without files")]

mod learn;
#[path = "../../src/synth/deblur/network.rs"]
mod network;
mod painter;
mod scene;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use rayon::prelude::*;

use learn::{BLANK, study};
use network::{Convolution, LANES, Lanes, SPREADS, plus};
use scene::Scene;

const SCENES: usize = 2000;
/// Scenes that are never trained on, to measure by.
const HELD_BACK: usize = 50;
const STEPS: usize = 12_000;
const BATCH: usize = 4;
/// The size of the first steps, which falls evenly to nothing.
const RATE: f32 = 0.005;
const MOMENTUM: f32 = 0.9;
const DECAY: f32 = 0.01;
/// The last layer starts, and steps, smaller by this share.
const GENTLE: f32 = 0.15;

fn times(row: &Lanes, matrix: &[Lanes; LANES]) -> Lanes {
    row.iter().zip(matrix).fold([0.0; LANES], |sums, (&factor, other)| plus(sums, other, factor))
}

/// Brings a step's singular values near 1 by Newton-Schulz iteration, as Jordan's Muon optimiser does.
fn evened(step: &Convolution) -> Convolution {
    let size = step.as_flattened().iter().map(|v| v * v).sum::<f32>().sqrt();
    let mut step = step.map(|row| row.map(|v| v / (size + 1e-12)));
    for _ in 0..5 {
        let gram =
            std::array::from_fn(|i| step.iter().fold([0.0; LANES], |sums, row| plus(sums, row, row[i])));
        for row in &mut step {
            let once = times(row, &gram);
            *row = plus(plus(row.map(|v| 3.4445 * v), &once, -4.775), &times(&once, &gram), 2.0315);
        }
    }
    step
}

fn mixed(own: &Convolution, share: f32, other: &Convolution, other_share: f32) -> Convolution {
    std::array::from_fn(|i| plus(own[i].map(|v| share * v), &other[i], other_share))
}

fn main() -> Result<()> {
    let out = std::env::args_os().nth(1).context("name the file to write the weights to")?;
    let mut rng = Rng::with_seed(1);
    let stains = painter::stains(&mut rng);
    let scenes = (0..HELD_BACK + SCENES).into_par_iter().map(|seed| Scene::new(seed as u64, &stains));
    let scenes = scenes.collect::<Result<Vec<_>>>()?;
    let (held_back, scenes) = scenes.split_at(HELD_BACK);
    let error = |layers: &[Convolution]| {
        held_back.iter().map(|scene| study(layers, scene, 0).0).sum::<f32>() / HELD_BACK as f32
    };

    let share = |layer: usize| if layer + 1 < SPREADS.len() { 1.0 } else { GENTLE };
    let random = |i| BLANK.map(|row| row.map(|_| 0.37 * share(i).powi(2) * (rng.f32() - 0.5)));
    let mut layers = match std::fs::read(&out) {
        Ok(earlier) => network::layers(&earlier),
        Err(_) => (0..SPREADS.len()).map(random).collect(),
    };
    ensure!(layers.len() == SPREADS.len(), "that file does not hold the network's weights");
    let mut speeds = vec![BLANK; layers.len()];
    let plain = error(&speeds);
    for step in 1..=STEPS {
        let picks: Vec<_> = (0..BATCH).map(|_| (&scenes[rng.usize(..SCENES)], rng.u8(..32))).collect();
        let slopes: Vec<_> = picks.par_iter().map(|&(scene, turn)| study(&layers, scene, turn).1).collect();
        let rate = RATE * (1.0 - step as f32 / STEPS as f32);
        for (i, (layer, speed)) in layers.iter_mut().zip(&mut speeds).enumerate() {
            let slope = slopes.iter().fold(BLANK, |sum, own| mixed(&sum, 1.0, &own[i], 1.0));
            *speed = mixed(speed, MOMENTUM, &slope, 1.0);
            let way = evened(&mixed(speed, MOMENTUM, &slope, 1.0));
            *layer = mixed(layer, 1.0 - rate * DECAY, &way, -rate * share(i));
        }
        if step % (STEPS / 20) == 0 {
            let numbers = layers.as_flattened().as_flattened();
            std::fs::write(&out, numbers.iter().flat_map(|v| v.to_le_bytes()).collect::<Vec<_>>())?;
            let saved = network::layers(&std::fs::read(&out)?);
            println!("step {step} of {STEPS}: {:.2} dB better than cubic enlargement", plain - error(&saved));
        }
    }
    Ok(())
}
