//! Metatiles join without a seam, wherever their borders fall.

use super::picture;
use super::soft::{SOFTNESS, crowns, from_photo, seen_through, veiled};
use crate::Job;
use crate::geo::Window;
use crate::raster::{Image, hash};
use crate::synth::tile::{MetatileId, TILE};
use crate::synth::{Engine, Scene, live};
use crate::testing::*;

/// Three metatiles wide and two high at level 0.
const SIZE: [usize; 2] = [480, 256];

/// Soft, hazy woods, grass, and roads with no keyframe. Slanted roads and ragged borders cross every metatile.
pub fn country(softness: f32) -> Scene {
    let class = |x: usize, y: usize| match hash::noise(3, x as i64, y as i64, 23) {
        _ if (2 * x + 3 * y) % 97 < 16 => 3,
        ..0.0 => 1,
        _ => 2,
    };
    let (woods, grass) = (crowns(SIZE[0], 1), mottled(SIZE[0], SIZE[1], [120.0, 150.0, 80.0], 7.0));
    let sharp = Image::from_fn(SIZE[0], SIZE[1], |x, y| match class(x, y) {
        1 => woods[(x, y)],
        2 => grass[(x, y)],
        _ => [190, 185, 180, 255],
    });
    let surfaces = vec![from_photo(1, crowns(512, 7)), from_photo(2, gravel())];
    seen_through(scene(veiled(&sharp, softness, 30.0), class, surfaces), softness, 20.0)
}

/// A metatile that lies off the grid sees no edge where the real ones do, so it shows what is right there.
fn assert_joins(engine: &Engine, level: u32, corner: [i64; 2]) {
    let id = MetatileId { level, corner };
    let window = id.window().within(engine.bounds(level as i32));
    assert_eq!(MetatileId::covering(level, window).count(), 4, "it lies across a corner of the grid");
    let [width, height] = window.size();
    let across = engine.metatiles.draw(id, &Job::new()).unwrap().pixels.crop(0, 0, width, height);
    let apart = difference(&across, &picture(engine, level, window));
    assert!(apart < 0.01, "level {level} at {corner:?} differs by {apart}");
}

#[test]
fn metatiles_join_on_sharp_imagery() {
    let engine = engine(super::beach());
    for level in [3, 4, 5] {
        assert_joins(&engine, level, [48i64, 32].map(|v| ((v << level) & !255).max(256) - 192));
    }
}

#[test]
fn metatiles_join_at_levels_1_and_2_of_wide_soft_imagery() {
    for softness in [SOFTNESS, 1.5] {
        let engine = engine(country(softness));
        // These also lie over the corners of level 0's metatiles, at 192 and 448 imagery pixels.
        for (level, corner) in [(1, [320, 256]), (1, [672, 256]), (2, [640, 640]), (2, [1664, 640])] {
            assert_joins(&engine, level, corner);
        }
    }
}

#[test]
fn level_0_is_judged_alike_on_both_sides_of_a_metatile_border() {
    const SHIFT: usize = 150;
    for softness in [0.0, SOFTNESS, 1.5] {
        let engine = engine(country(softness));
        // Each window's edge lies inside the other, where that one sees no edge.
        let [left, right] = [(0, SHIFT), (SHIFT, 0)].map(|(x, shared_from)| {
            let (window, metatiles) = (Window::new(x as i64, 0, TILE as i64, TILE as i64), &engine.metatiles);
            let first =
                live::first(&metatiles.scene.base_layer, &metatiles.textures, window, &Job::new()).unwrap();
            let trusts =
                first.state.detail.zip(&first.state.materials, |shares, material| (shares[3], material));
            trusts.zip(&first.state.straightness, |a, b| (a, b)).crop(shared_from, 0, TILE - SHIFT, TILE)
        });
        assert!(left == right, "at softness {softness}");
    }
}
