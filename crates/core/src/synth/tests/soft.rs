//! Imagery as it is delivered: made-up ground, seen through a soft lens and a veil of haze.

use super::{around, frame, picture, without};
use crate::geo::Window;
use crate::raster::colour::{Colour, brightness, mean, mean_colour, to_colour, to_pixel};
use crate::raster::filter::{blur, rms};
use crate::raster::resample::block_means;
use crate::raster::{Image, Plane, hash};
use crate::synth::heading::Tensor;
use crate::synth::{InMemory, Method, Pass, Role, Scene, Sensor, Surface};
use crate::testing::*;

pub const LEVEL: u32 = 3;
const ZOOM: usize = 1 << LEVEL;
pub const SOFTNESS: f32 = 0.8;
const HAZE: f32 = 40.0;

/// What a sensor makes of ground that is `ZOOM` times as fine as its pixels.
pub fn sensed(ground: &Image, softness: f32, haze: f32) -> Image {
    veiled(&block_means(ground, ZOOM, [0, 0], ground.size().map(|side| side / ZOOM)), softness, haze)
}

pub fn veiled(sharp: &Image, softness: f32, haze: f32) -> Image {
    let coarse = sharp.map(to_colour);
    let soft = if softness > 0.0 { blur(&coarse, softness) } else { coarse };
    soft.map(|colour| to_pixel(colour.map(|channel| haze + channel * (1.0 - haze / 255.0)), 255))
}

/// Pale, leafy crowns about three imagery pixels wide, with black gaps between them.
pub fn crowns(side: usize, seed: u64) -> Image {
    const APART: i64 = 24;
    Image::from_fn(side, side, |x, y| {
        let (x, y) = (x as i64, y as i64);
        let to_centre = |(column, row): (i64, i64)| {
            let bits = hash::at(seed, column, row);
            let [u, v] = [(column, bits), (row, bits << 24)]
                .map(|(cell, bits)| (cell as f32 + hash::unit(bits)) * APART as f32);
            (u - x as f32).hypot(v - y as f32)
        };
        let nearest = Window::new(x / APART, y / APART, 1, 1)
            .grown(1)
            .positions()
            .map(to_centre)
            .fold(f32::MAX, f32::min);
        let stand = 0.65 + 0.35 * hash::noise(seed, x, y, 90);
        let light =
            stand * (1.0 - (nearest / 17.0).powi(2)).max(0.0) * (1.0 + 0.35 * hash::noise(seed + 1, x, y, 2));
        to_pixel([140.0, 180.0, 100.0].map(|channel| 4.0 + channel * light), 255)
    })
}

pub fn seen_through(mut scene: Scene, softness: f32, haze: f32) -> Scene {
    scene.base_layer.sensor = scene.base_layer.sensor.overridden(Some(softness), Some(haze));
    scene
}

pub fn from_photo(class: u8, photo: Image) -> Surface {
    surface(class, &[sample(photo, LEVEL as i32, Role::Ground)])
}

fn forest(softness: f32, haze: f32) -> Scene {
    let imagery = sensed(&crowns(512, 1), SOFTNESS, haze);
    seen_through(scene(imagery, |_, _| 1, vec![from_photo(1, crowns(512, 7))]), softness, haze)
}

pub fn whole(scene: Scene, level: u32) -> Image {
    let engine = engine(scene);
    picture(&engine, level, engine.bounds(level as i32))
}

fn estimate(imagery: Image) -> Sensor {
    Sensor::estimate(&InMemory::new(imagery.into())).unwrap()
}

#[test]
fn softness_and_haze_are_estimated_from_the_imagery() {
    let ground = demo_keyframe("conifers-from-the-air.jpg");
    let sharp = block_means(&ground, 2, [0, 0], [256, 256]);
    let [slightly, very] = [0.7, 1.1].map(|softness| estimate(veiled(&sharp, softness, HAZE)));
    let clear = estimate(sharp);
    assert_eq!((clear.softness, clear.haze), (0.0, 0.0));
    assert!((0.5..=0.9).contains(&slightly.softness), "{slightly:?}");
    assert!((0.8..=1.5).contains(&very.softness), "{very:?}");
    assert!((0.5 * HAZE..=1.25 * HAZE).contains(&slightly.haze), "{slightly:?}");
}

#[test]
fn pale_ground_without_shadows_is_not_taken_for_haze() {
    let beach = estimate(sensed(&mottled(768, 768, [200.0, 190.0, 160.0], 12.0), SOFTNESS, 0.0));
    assert!(beach.softness > 0.5, "{beach:?}");
    assert!(beach.haze < 0.5, "{beach:?}");
}

#[test]
fn the_sensor_would_see_the_imagery() {
    let imagery = sensed(&crowns(512, 1), SOFTNESS, 0.0);
    let scene = forest(SOFTNESS, 0.0);
    assert_eq!(whole(scene.clone(), 0), imagery);
    let apart = untruth(sensed(&whole(scene, LEVEL), SOFTNESS, 0.0).data(), imagery.data());
    assert!(apart < 0.36, "{apart}");
}

#[test]
fn soft_imagery_gets_back_the_octaves_that_it_lost() {
    // Of things one or two imagery pixels wide.
    let contrast = |image: &Image| {
        let grey = image.map(brightness);
        rms(blur(&grey, 3.0).zip(&blur(&grey, 6.0), |a, b| a - b).data().iter().copied())
    };
    let [restored, left] = [SOFTNESS, 0.0].map(|softness| contrast(&whole(forest(softness, 0.0), LEVEL)));
    let truth = contrast(&crowns(512, 1));
    assert!((0.8..1.4).contains(&(restored / truth)), "{restored} of {truth}");
    assert!(left < 0.75 * restored, "{left} without the softness, {restored} with it");
}

#[test]
fn haze_lifts_in_even_steps_and_not_at_all_when_set_to_none() {
    let shadow = Image::from_fn(32, 32, |x, _| if x < 16 { [60, 60, 60, 255] } else { [150, 150, 150, 255] });
    let darks = |haze: f32| {
        let engine =
            engine(without(Pass::Grain, seen_through(scene(shadow.clone(), |_, _| 0, vec![]), 0.0, haze)));
        [0, 1, 2, 3, 4].map(|level| mean_colour(&picture(&engine, level, around([6, 16], level, 4)))[1])
    };
    assert!(darks(0.0).iter().all(|dark| (dark - 60.0).abs() < 0.6));
    let lifted = darks(HAZE);
    let steps: Vec<_> = lifted.windows(2).map(|pair| pair[0] - pair[1]).collect();
    assert!(steps[..3].iter().all(|step| (step - steps[0]).abs() <= 1.0), "{lifted:?}");
    assert!(steps[0] > 5.0, "{lifted:?}");
    assert!(steps[3].abs() < 0.6, "{lifted:?}");
}

/// Ground in two colours that meet on a shallow slope, and how far a fine pixel lies below that line.
pub fn kerb(above: Colour, below: Colour) -> (Image, impl Fn(f32, f32) -> f32 + Copy + Sync) {
    let depth = |x: f32, y: f32| y - 150.0 - 0.15 * x;
    let side = |x: usize, y: usize| if depth(x as f32 + 0.5, y as f32 + 0.5) < 0.0 { above } else { below };
    (sensed(&Image::from_fn(384, 384, |x, y| to_pixel(side(x, y), 255)), SOFTNESS, 0.0), depth)
}

#[test]
fn each_side_keeps_its_colour_up_to_a_straight_border() {
    let (grass, road) = ([70.0, 120.0, 50.0], [170.0, 170.0, 175.0]);
    let (imagery, depth) = kerb(grass, road);
    let class =
        move |x: usize, y: usize| if depth(8.0 * x as f32 + 4.0, 8.0 * y as f32 + 4.0) < 0.0 { 1 } else { 2 };
    let photos =
        vec![from_photo(1, mottled(256, 256, grass, 1.5)), from_photo(2, mottled(256, 256, road, 1.0))];
    let engine = engine(seen_through(scene(imagery, class, photos), SOFTNESS, 0.0));
    let made = frame(&engine, LEVEL, engine.bounds(LEVEL as i32), Method::Live);
    let line = |x: usize| (0..384).take_while(|&y| made.labels[(x, y)] == 1).count();
    // The labels' own stairs are 8 pixels high, which would be 2.3 off.
    let off = rms((32..352).map(|x| depth(x as f32 + 0.5, line(x) as f32)));
    assert!(off < 1.2, "{off}");
    for (own, step) in [(grass, -3), (road, 2)] {
        let beside = mean((32..352).map(|x| to_colour(made.pixels[(x, line(x).wrapping_add_signed(step))])));
        // The imagery is 35 grey levels off there.
        assert!((0..3).all(|c| (beside[c] - own[c]).abs() < 13.0), "{beside:?} beside {own:?}");
    }
}

#[test]
fn a_kerb_does_not_follow_the_wobbles_of_its_labels() {
    let (grass, road) = ([70.0, 120.0, 50.0], [170.0, 170.0, 175.0]);
    let (imagery, depth) = kerb(grass, road);
    let class = move |x: usize, y: usize| {
        let wobble = 7.0 * (x as f32 * 0.8).sin();
        if depth(8.0 * x as f32 + 4.0, 8.0 * y as f32 + 4.0) < wobble { 1 } else { 2 }
    };
    let engine = engine(seen_through(scene(imagery, class, vec![]), SOFTNESS, 0.0));
    let labels = frame(&engine, LEVEL, engine.bounds(LEVEL as i32), Method::Live).labels;
    let line = |x: usize| (0..384).take_while(|&y| labels[(x, y)] == 1).count();
    // The labels are 5.5 off.
    let off = rms((64..320).map(|x| depth(x as f32 + 0.5, line(x) as f32)));
    assert!(off < 1.1, "{off}");
}

#[test]
fn faint_noise_in_soft_imagery_fades() {
    let noise = |x: usize, y: usize| 3.0 * hash::noise(3, x as i64, y as i64, 2);
    let imagery = Image::from_fn(64, 64, |x, y| to_pixel([150.0 + noise(x, y); 3], 255));
    for surfaces in [vec![from_photo(1, Image::new(256, 256, [255; 4]))], vec![]] {
        let scene = seen_through(scene(imagery.clone(), |_, _| 1, surfaces), SOFTNESS, 0.0);
        let made = whole(without(Pass::Grain, scene), LEVEL);
        let (ours, real) = (fine_contrast(&sensed(&made, 0.0, 0.0)), fine_contrast(&imagery));
        assert!(ours < 0.65 * real, "{ours} against {real}");
    }
}

#[test]
fn grey_stones_in_a_vivid_photo_do_not_turn_violet_on_dull_ground() {
    let is_stone = |x: usize, y: usize| hash::noise(2, x as i64, y as i64, 5) > 0.4;
    let photo =
        Image::from_fn(
            384,
            384,
            |x, y| if is_stone(x, y) { [125, 125, 125, 255] } else { [115, 105, 35, 255] },
        );
    let made = whole(
        scene(mottled(48, 48, [125.0, 115.0, 105.0], 3.0), |_, _| 1, vec![from_photo(1, photo)]),
        LEVEL,
    );
    let violet = made.data().iter().filter(|[_, g, b, _]| i32::from(*b) > i32::from(*g) + 3).count();
    assert!(violet < made.data().len() / 200, "{violet} of {}", made.data().len());
}

#[test]
fn a_painted_line_in_a_photo_is_not_scattered() {
    let asphalt = mottled(384, 384, [110.0; 3], 2.0);
    let photo =
        Image::from_fn(384, 384, |x, y| if x % 128 < 3 { [230, 230, 230, 255] } else { asphalt[(x, y)] });
    // A pale joint in the road looks just like the line, from above.
    let road = mottled(512, 512, [110.0; 3], 3.0);
    let road =
        Image::from_fn(512, 512, |x, y| if x % 128 / 8 == 8 { [140, 140, 140, 255] } else { road[(x, y)] });
    let imagery = sensed(&road, SOFTNESS, 0.0);
    let made =
        whole(seen_through(scene(imagery, |_, _| 1, vec![from_photo(1, photo)]), SOFTNESS, 0.0), LEVEL);
    assert_eq!(made.data().iter().filter(|pixel| pixel[0] > 160).count(), 0);
    assert!(fine_contrast(&made) > 0.7 * fine_contrast(&asphalt));
}

#[test]
fn soft_blotches_get_outlines_from_a_smoother_photo() {
    let blotches = |x: usize, y: usize| 40.0 * hash::noise(4, x as i64, y as i64, 4) * f32::from(x < 32);
    let imagery = Image::from_fn(64, 64, |x, y| to_pixel([110.0 + blotches(x, y); 3], 255));
    let blotchy = seen_through(
        scene(imagery, |_, _| 1, vec![from_photo(1, mottled(384, 384, [110.0; 3], 14.0))]),
        0.3,
        0.0,
    );
    let [frayed, smooth] = [blotchy.clone(), without(Pass::Fray, blotchy)].map(|scene| whole(scene, LEVEL));
    let [sloping, flat] =
        [16, 296].map(|x| difference(&frayed.crop(x, 16, 200, 480), &smooth.crop(x, 16, 200, 480)));
    assert!(sloping > 0.4 && flat < 0.1, "{sloping} against {flat}");
    assert!(fine_contrast(&frayed) > fine_contrast(&smooth));
}

/// Waves of this length in pixels that run at an angle, with some noise on them.
fn ripples(side: usize, degrees: f32, length: f32) -> Image {
    let ((sin, cos), noise) = (degrees.to_radians().sin_cos(), mottled(side, side, [150.0; 3], 2.0));
    Image::from_fn(side, side, |x, y| {
        let across = y as f32 * cos - x as f32 * sin + 3.0 * hash::noise(5, x as i64, y as i64, 60);
        to_pixel(
            to_colour(noise[(x, y)]).map(|v| v + 20.0 * (std::f32::consts::TAU * across / length).sin()),
            255,
        )
    })
}

#[test]
fn ripples_keep_one_direction_and_follow_the_imagerys() {
    let run = |ground: Image| {
        let scene = scene(sensed(&ground, 0.0, 0.0), |_, _| 1, vec![from_photo(1, ripples(384, 20.0, 12.0))]);
        let grey = whole(scene, LEVEL).map(brightness);
        // Of this band, the photo's ripples have far more than the imagery's or the noise.
        let fine: Plane<f32> = blur(&grey, 1.2).zip(&blur(&grey, 2.0), |a, b| a - b);
        let tensor = Tensor::sum(
            (1..511).flat_map(|y| (1..511).map(move |x| (x, y))).map(|(x, y)| Tensor::at(&fine, x, y)),
        );
        // Pieces that were turned every way would leave none.
        assert!(tensor.coherence() > 0.4, "{}", tensor.coherence());
        tensor.angle().to_degrees()
    };
    let (own, followed) = (run(mottled(512, 512, [150.0; 3], 2.0)), run(ripples(512, -50.0, 48.0)));
    assert!((own - 20.0).abs() < 10.0, "{own}");
    assert!((followed + 50.0).abs() < 10.0, "{followed}");
}

#[test]
fn a_closer_photo_ends_up_whole_over_a_rough_wide_one() {
    let photos = [sample(crowns(256, 7), 2, Role::Ground), sample(gravel(), 5, Role::Ground)];
    // Flat, grey imagery would get no photo of crowns.
    let engine =
        engine(scene(mottled(64, 64, [105.0, 120.0, 75.0], 3.0), |_, _| 1, vec![surface(1, &photos)]));
    // How much of a level's detail is the traced photo's, down to things the size of a stone.
    let likeness = |level: u32| {
        let made = frame(&engine, level, around([30, 30], level, 8 << level), Method::Live);
        let photo = block_means(&gravel(), 1 << (5 - level), [0, 0], [16 << level; 2]);
        let traced = made
            .origins
            .map(|origin| photo[origin.unwrap().at.map(|v| usize::from(v) >> (12 - level)).into()]);
        let [ours, theirs] = [&made.pixels, &traced].map(|image| {
            let grey = image.map(brightness);
            grey.zip(&blur(&grey, (1 << level) as f32 / 4.0), |a, b| a - b)
        });
        let [product] = mean(ours.data().iter().zip(theirs.data()).map(|(a, b)| [a * b]));
        product / (rms(ours.data().iter().copied()) * rms(theirs.data().iter().copied()))
    };
    let whole = likeness(5);
    assert!(whole > 0.87, "{whole}");
}
