mod everyday;
mod joins;
mod lazy;
mod plain;
mod soft;
mod tuning;
mod upscaled;

use std::sync::LazyLock;

use proptest::prelude::*;

use super::*;
use crate::Job;
use crate::geo::Window;
use crate::raster::colour::brightness;
use crate::raster::resample::{block_means, halve};
use crate::raster::{Image, LabelMap, bands};
use crate::testing::*;

/// Gravel to level 6 under a wider photo on the left, and water with no keyframe on the right.
fn beach() -> Scene {
    let wide = sample(mottled(256, 256, [120.0, 130.0, 90.0], 8.0), 2, Role::Ground);
    scene(
        shore(),
        |x, _| if x < 48 { 1 } else { 2 },
        vec![surface(1, &[wide, sample(gravel(), 6, Role::Ground)]), surface(2, &[])],
    )
}

fn without(pass: Pass, mut scene: Scene) -> Scene {
    scene.base_layer.tuning = Tuning::ALL.without(pass);
    scene
}

fn picture(engine: &Engine, level: u32, window: Window) -> Image {
    engine.picture(level, window, &Job::new()).unwrap()
}

fn frame(engine: &Engine, level: u32, window: Window, method: Method) -> Frame {
    engine.frame(level, window, method, &Job::new()).unwrap()
}

/// A square of a level around a point of the imagery.
fn around([x, y]: [i64; 2], level: u32, side: i64) -> Window {
    Window::new((x << level) - side / 2, (y << level) - side / 2, side, side)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn pixels_do_not_depend_on_window_order_threads_or_cache(level in 1u32..8, x in 0i64..40, y in 0i64..40, threads in 1usize..4) {
        static ROAMED: LazyLock<Engine> = LazyLock::new(|| engine(beach()));
        let whole = around([48, 32], level, 100);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let part = pool.install(|| picture(&Engine::new(beach(), 12_000_000), level, Window::new(whole.x + x, whole.y + y, 55, 60)));
        prop_assert_eq!(part, picture(&ROAMED, level, whole).crop(x as usize, y as usize, 55, 60));
    }
}

#[test]
fn sharp_imagery_is_what_each_level_averages_to() {
    let (engine, footprint) = (engine(beach()), Window::new(20, 28, 10, 8));
    for level in 1..=6 {
        let child = picture(&engine, level, footprint.finer(1 << level));
        let from_parent =
            difference(&halve(&child), &picture(&engine, level - 1, footprint.finer(1 << (level - 1))));
        let from_imagery = difference(
            &block_means(&child, 1 << level, [0, 0], footprint.size()),
            &picture(&engine, 0, footprint),
        );
        // The gravel takes over at level 4. Until then a level only adds an octave.
        assert!(
            from_parent < if level == 2 { 0.8 } else { 14.0 },
            "level {level} is {from_parent} from its parent"
        );
        assert!(from_imagery < 4.0, "level {level} is {from_imagery} from the imagery");
    }
}

#[test]
fn a_class_that_ends_early_keeps_a_grain_beside_a_deeper_one() {
    let wide = || sample(mottled(256, 256, [40.0, 80.0, 150.0], 2.0), 2, Role::Ground);
    let contrast = |land: &[_]| {
        let surfaces = vec![surface(1, land), surface(2, &[wide()])];
        let engine =
            engine(without(Pass::Grain, scene(shore(), |x, _| if x < 48 { 1 } else { 2 }, surfaces)));
        assert_eq!(engine.is_only_enlarged([70.0, 30.0], 5), land.is_empty());
        fine_contrast(&picture(&engine, 5, around([70, 30], 5, 128)))
    };
    let (alone, beside) = (contrast(&[]), contrast(&[sample(gravel(), 6, Role::Ground)]));
    assert!(alone < 0.7, "{alone}");
    assert!(beside > 1.2, "{beside}");
}

#[test]
fn detail_stays_on_its_side_of_a_ragged_border() {
    // The imagery shows no edge there, which would keep the border straight.
    let plain = scene(mottled(96, 64, [110.0; 3], 2.0), |x, _| if x < 48 { 1 } else { 2 }, beach().surfaces);
    let (engine, window) = (engine(without(Pass::Grain, plain)), around([48, 32], 6, 512));
    let border = frame(&engine, 6, window, Method::Live);
    assert!(
        border
            .labels
            .data()
            .iter()
            .zip(border.origins.data())
            .all(|(&class, origin)| origin.map(|origin| origin.class) == (class == 1).then_some(1))
    );
    let (land, water) = (
        fine_contrast(&border.pixels.crop(0, 0, 128, 512)),
        fine_contrast(&border.pixels.crop(384, 0, 128, 512)),
    );
    assert!(land > 8.0, "land {land}, water {water}");
    assert!(water < 0.7, "land {land}, water {water}");
    let coast: Vec<_> =
        (0..512).map(|y| border.labels.row(y).iter().take_while(|&&class| class == 1).count()).collect();
    assert!(coast.iter().max().unwrap() - coast.iter().min().unwrap() > 12, "the border is straight");
    assert!(coast.chunk_by(|a, b| a == b).all(|run| run.len() < 64), "the border has stairs");
}

#[test]
fn unlabelled_ground_is_enlarged_smoothly() {
    let made = frame(&engine(scene(shore(), |_, _| 0, vec![])), 1, Window::new(0, 0, 192, 128), Method::Live);
    assert!(difference(&made.pixels, &bands::narrow(&bands::enlarge(&bands::widen(&shore()), 0), 0)) < 3.0);
    assert!(made.origins.data().iter().all(Option::is_none));
}

#[test]
fn a_real_edge_stays_an_edge() {
    let shadow =
        Image::from_fn(40, 40, |x, y| if 3 * x + y < 80 { [50, 50, 50, 255] } else { [170, 170, 170, 255] });
    let fine = sample(mottled(512, 512, [120.0; 3], 1.0), 6, Role::Ground);
    let deep =
        picture(&engine(scene(shadow, |_, _| 1, vec![surface(1, &[fine])])), 6, around([20, 20], 6, 256))
            .map(brightness);
    let on_the_slope = deep.data().iter().filter(|light| (62.0..158.0).contains(*light)).count();
    // Plain enlargement would spread the step over 64 pixels or more.
    assert!((1..40 * 256).contains(&on_the_slope), "{} pixels wide", on_the_slope / 256);
}

#[test]
fn transparent_pixels_are_never_sampled() {
    let mut photo = mottled(256, 256, [120.0; 3], 10.0);
    photo.paste(&Image::new(100, 100, [255, 0, 255, 0]), 60, 90);
    crate::raster::resample::fill_holes(&mut photo);
    let engine =
        engine(scene(shore(), |_, _| 1, vec![surface(1, &[sample(photo.clone(), 3, Role::Ground)])]));
    for (level, method) in [(1, Method::Live), (3, Method::Live), (3, Method::Paper)] {
        let origins = frame(&engine, level, around([48, 32], level, 120), method).origins;
        assert!(
            origins
                .data()
                .iter()
                .all(|origin| photo[origin.unwrap().at.map(|v| usize::from(v >> 8)).into()][3] == 255)
        );
    }
}

#[test]
fn origins_name_the_spot_that_was_copied() {
    let made = frame(&engine(beach()), 6, around([20, 30], 6, 200), Method::Live);
    let photo = gravel();
    let traced = made.origins.map(|origin| photo[origin.unwrap().at.map(|v| usize::from(v >> 7)).into()]);
    let band = |image: &Image| bands::high_pass(&bands::widen(image)).map(|value| bands::luma(value) as f32);
    let dot =
        |a: &Image, b: &Image| band(a).data().iter().zip(band(b).data()).map(|(a, b)| a * b).sum::<f32>();
    assert!(
        dot(&made.pixels, &traced) > 0.85 * (dot(&made.pixels, &made.pixels) * dot(&traced, &traced)).sqrt()
    );
}

#[test]
fn the_deepest_corner_of_a_long_strip_needs_64_bits_and_few_tiles() {
    let engine = engine(scene(
        mottled(30_000, 8, [120.0; 3], 5.0),
        |_, _| 1,
        vec![surface(1, &[sample(gravel(), 20, Role::Ground)])],
    ));
    let corner = Window::new((30_000 << 20) - 64, (8 << 20) - 64, 64, 64);
    assert!(corner.x > i64::from(u32::MAX));
    assert!(fine_contrast(&picture(&engine, 20, corner)) > 5.0);
    assert!(engine.cached_bytes() < 21 * 4 * live::Metatile::BYTES);
}

#[test]
fn one_close_photo_bridges_the_levels_above_it() {
    let engine = engine(scene(shore(), |_, _| 1, vec![surface(1, &[sample(gravel(), 8, Role::Ground)])]));
    let services: Vec<_> = engine.pyramid(1).unwrap().plans().iter().map(|plan| plan.service).collect();
    assert_eq!(
        services,
        [[Service::Bridged; 4].as_slice(), &[Service::Derived; 3], &[Service::Keyframe]].concat()
    );
    let origins = |level| frame(&engine, level, around([20, 30], level, 32), Method::Live).origins;
    assert!((1..=4).all(|level| origins(level).data().iter().all(Option::is_some)));
}

#[test]
fn detail_strength_and_seed_change_the_result() {
    let contrast = |detail: f32| {
        let mut scene = without(Pass::Grain, beach());
        scene.surfaces[0].detail = detail;
        fine_contrast(&picture(&engine(scene), 4, around([20, 30], 4, 128)))
    };
    assert!(contrast(0.0) < 1.0);
    assert!(contrast(0.5) < 0.8 * contrast(1.0));
    assert!(contrast(1.0) < 0.8 * contrast(2.0));
    let (window, mut reseeded) = (around([20, 30], 4, 128), beach());
    reseeded.base_layer.seed = 1;
    assert!(difference(&picture(&engine(beach()), 4, window), &picture(&engine(reseeded), 4, window)) > 5.0);
}

#[test]
fn an_edit_redoes_only_the_tiles_that_it_can_change() {
    let wide = scene(mottled(900, 64, [120.0; 3], 5.0), |_, _| 1, beach().surfaces);
    let mut edited = wide.clone();
    edited.base_layer.labels = LabelMap::from_fn([900, 64], |x, _| if x > 800 { 2 } else { 1 }).into();
    let (before, far, near) = (engine(wide), around([50, 32], 3, 64), around([800, 32], 3, 64));
    let old = [far, near].map(|window| picture(&before, 3, window));
    let (after, cached) = (before.revised(edited.clone()), before.cached_bytes());
    assert_eq!((picture(&after, 3, far), after.cached_bytes()), (old[0].clone(), cached));
    assert_ne!(picture(&after, 3, near), old[1]);
    assert_eq!(picture(&after, 3, near), picture(&engine(edited), 3, near));
}

#[test]
fn a_small_view_needs_four_metatiles_of_each_level_at_most() {
    for x in (300..700).step_by(67) {
        let engine = engine(scene(mottled(1024, 1024, [120.0; 3], 5.0), |_, _| 0, vec![]));
        picture(&engine, 5, around([x, 1000 - x], 5, 256));
        assert!(engine.cached_bytes() < 6 * 4 * live::Metatile::BYTES, "at {x}");
    }
}

#[test]
fn roaming_stays_inside_the_budget() {
    let engine = Engine::new(beach(), 12_000_000);
    for x in (4..90).step_by(12) {
        picture(&engine, 6, around([x, 30], 6, 300));
        assert!((1..=12_000_000).contains(&engine.cached_bytes()));
    }
}

#[test]
fn the_papers_patches_grow_within_a_keyframe_and_restart_at_the_next() {
    let photos = [sample(gravel().crop(0, 0, 256, 256), 3, Role::Ground), sample(gravel(), 6, Role::Ground)];
    let engine = engine(scene(shore(), |_, _| 1, vec![surface(1, &photos)]));
    let windows: Vec<_> =
        (0..=6).map(|level| around([24, 32], level, 96).within(engine.bounds(level as i32))).collect();
    let mean_patch = |frame: &Frame| {
        let patches: std::collections::BTreeSet<_> =
            frame.origins.data().iter().flatten().map(|origin| origin.patch).collect();
        frame.origins.data().len() / patches.len().max(1)
    };
    let sizes: Vec<_> =
        engine.descent(&windows, Method::Paper, &Job::new()).unwrap().iter().map(mean_patch).collect();
    assert!(sizes[1] < sizes[2], "{sizes:?}");
    assert!(sizes[2] < sizes[3], "{sizes:?}");
    assert!(sizes[4] < sizes[3], "{sizes:?}");
    assert!(sizes[4] < sizes[5], "{sizes:?}");
    assert!(sizes[5] < sizes[6], "{sizes:?}");
}

#[test]
fn no_data_stays_transparent_and_tiny_or_flat_inputs_work() {
    let mut holed = shore();
    holed.paste(&Image::new(20, 20, [0; 4]), 0, 0);
    let made = picture(
        &engine(scene(holed, |x, y| u8::from(x >= 20 || y >= 20), beach().surfaces)),
        3,
        Window::new(0, 0, 256, 256),
    );
    assert_eq!((made[(80, 80)][3], made[(200, 200)][3]), (0, 255));
    let flat = sample(Image::new(24, 24, [9, 9, 9, 255]), 2, Role::Ground);
    let dot = engine(scene(Image::new(1, 1, [70, 80, 90, 255]), |_, _| 1, vec![surface(1, &[flat])]));
    for method in [Method::Live, Method::Paper] {
        assert!(
            difference(
                &frame(&dot, 2, Window::new(0, 0, 4, 4), method).pixels,
                &Image::new(4, 4, [70, 80, 90, 255])
            ) < 1.0
        );
    }
}
