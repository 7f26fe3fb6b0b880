//! Ground that gets no detail from any photo.

use super::soft::{LEVEL, SOFTNESS, crowns, from_photo, kerb, seen_through, sensed, whole};
use super::{frame, without};
use crate::raster::Image;
use crate::raster::colour::{brightness, mean, to_pixel};
use crate::raster::filter::rms;
use crate::raster::resample::resize;
use crate::synth::{Method, Pass};
use crate::testing::*;

#[test]
fn a_sharp_edge_on_a_shallow_slope_loses_its_stairs() {
    let depth = |x: f32, y: f32| y - 12.0 - x / 8.0;
    let imagery = Image::from_fn(64, 32, |x, y| {
        to_pixel([if depth(x as f32 + 0.5, y as f32 + 0.5) < 0.0 { 60.0 } else { 180.0 }; 3], 255)
    });
    let made = whole(scene(imagery, |_, _| 0, vec![]), LEVEL).map(brightness);
    let line = |x: usize| (0..256).filter(|&y| made[(x, y)] < 120.0).count() as f32;
    // The stairs are 2.3 off.
    let off = rms((96..416).map(|x| 8.0 * depth((x as f32 + 0.5) / 8.0, line(x) / 8.0)));
    assert!(off < 0.9, "{off}");
}

#[test]
fn the_dashes_of_a_lane_mark_stay_apart() {
    let is_dash = |x: usize, y: usize| y == 16 && x % 12 < 7;
    let imagery =
        Image::from_fn(64, 32, |x, y| to_pixel([if is_dash(x, y) { 180.0 } else { 100.0 }; 3], 255));
    let made = whole(scene(imagery, |_, _| 0, vec![]), LEVEL).map(brightness);
    let (dash, gap) = (made[(8 * 27 + 4, 132)], made[(8 * 33 + 4, 132)]);
    assert!(dash > 172.0, "{dash}");
    assert!(gap < 106.0, "{gap}");
}

#[test]
fn an_edge_in_a_class_without_photos_comes_out_straight_and_narrow() {
    let (imagery, depth) = kerb([60.0; 3], [180.0; 3]);
    let made = whole(seen_through(scene(imagery, |_, _| 0, vec![]), SOFTNESS, 0.0), LEVEL).map(brightness);
    let below = |x: usize, level: f32| (0..384).filter(|&y| made[(x, y)] < level).count() as f32;
    let off = rms((32..352).map(|x| depth(x as f32 + 0.5, below(x, 120.0))));
    assert!(off < 1.0, "{off}");
    // Plain enlargement takes 17 pixels to rise this far.
    let [width] = mean((32..352).map(|x| [below(x, 168.0) - below(x, 72.0)]));
    assert!(width < 7.0, "{width}");
    let halo = made
        .crop(32, 0, 320, 384)
        .data()
        .iter()
        .map(|light| (light - 120.0).abs() - 60.0)
        .fold(0.0, f32::max);
    // The grain has some 3 grey levels of that.
    assert!(halo < 14.0, "{halo}");
}

#[test]
fn small_roofs_keep_their_corners_and_a_thin_wall_its_line() {
    let (sin, cos) = 0.5f32.sin_cos();
    let truth = Image::from_fn(384, 384, |x, y| {
        let [u, v] =
            [x as f32 * cos + y as f32 * sin, y as f32 * cos - x as f32 * sin].map(|v| v.rem_euclid(96.0));
        to_pixel([if u < 52.0 && v < 36.0 || (60.0..68.0).contains(&v) { 190.0 } else { 70.0 }; 3], 255)
    });
    for softness in [0.0, SOFTNESS] {
        let imagery = sensed(&truth, softness, 0.0);
        let made = whole(seen_through(scene(imagery.clone(), |_, _| 0, vec![]), softness, 0.0), LEVEL);
        let [ours, lanczos] = [made, resize(&imagery, 384, 384)].map(|image| {
            let errors = image.zip(&truth, |own, real| brightness(own) - brightness(real));
            rms(errors.crop(32, 32, 320, 320).data().iter().copied())
        });
        assert!(ours < 0.8 * lanczos, "{ours} against {lanczos} at {softness}");
    }
}

#[test]
fn metatiles_meet_without_a_seam() {
    // Metatiles are no whole number of these periods apart, so a seam would stand out from its like.
    const PERIOD: usize = 20;
    let ground = mottled(PERIOD, PERIOD, [120.0; 3], 12.0);
    let imagery = Image::from_fn(160, 2 * PERIOD, |x, y| ground[(x % PERIOD, y % PERIOD)]);
    for (softness, level) in [(0.0, 2), (SOFTNESS, 2)] {
        let made = whole(
            without(Pass::Grain, seen_through(scene(imagery.clone(), |_, _| 0, vec![]), softness, 0.0)),
            level,
        );
        let [one, next] =
            [2, 3].map(|from| made.crop((from * PERIOD) << level, 0, (3 * PERIOD) << level, made.height()));
        assert!(one == next, "level {level} at {softness}");
    }
}

#[test]
fn leaves_beside_a_yard_put_no_specks_on_it() {
    let (imagery, class) = (
        Image::from_fn(48, 48, |x, y| if x + y / 3 < 30 { [40, 60, 30, 255] } else { [190, 190, 190, 255] }),
        |x: usize, y: usize| u8::from(x + y / 3 < 30),
    );
    let mut scene = scene(imagery, class, vec![from_photo(1, crowns(512, 7))]);
    let [made, leafless] = [1.0, 0.0].map(|detail| {
        scene.surfaces[0].detail = detail;
        let engine = engine(scene.clone());
        frame(&engine, LEVEL, engine.bounds(LEVEL as i32), Method::Live)
    });
    // The pixels close to a leaf lie on its edge.
    let is_clear = |&(x, y): &(usize, usize)| {
        (0..49).all(|i| made.labels.clamped((x + i % 7) as isize - 3, (y + i / 7) as isize - 3) == 0)
    };
    let worst = made
        .labels
        .positions()
        .filter(is_clear)
        .map(|at| made.pixels[at][1].abs_diff(leafless.pixels[at][1]))
        .max();
    assert!(worst.is_some_and(|worst| worst <= 8), "{worst:?}");
}
