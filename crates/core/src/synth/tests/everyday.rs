//! Roads, cars, roofs and shadows, with labels as rough as a few strokes give.

use super::soft::{crowns, from_photo, seen_through, sensed};
use super::{around, frame, picture};
use crate::Job;
use crate::geo::Window;
use crate::raster::colour::{Colour, brightness, from_yiq, mean, to_colour, to_pixel, to_yiq};
use crate::raster::filter::{blur, rms};
use crate::raster::{Image, Plane, hash};
use crate::synth::{Engine, Method, Pass, Role, Surface, Tuning};
use crate::testing::*;

const ROAD: u8 = 1;
const LAWN: u8 = 2;
const TREES: u8 = 3;
const ROOFS: u8 = 4;
const GREY: Colour = [115.0, 115.0, 118.0];
const GREEN: Colour = [95.0, 135.0, 60.0];

/// In imagery pixels. The car and the roof are labelled as road, and the house's shadow on the lawn as trees.
const CAR: Window = Window { x: 20, y: 100, width: 10, height: 5 };
const RED_ROOF: Window = Window { x: 84, y: 104, width: 16, height: 14 };
const HOUSE: Window = Window { x: 60, y: 40, width: 20, height: 14 };
const SHADOW: Window = Window { x: 60, y: 54, width: 20, height: 10 };
/// It lies on the road, and is labelled so.
const SHADE: Window = Window { x: 44, y: 104, width: 20, height: 16 };

/// How far a point lies below the middle of the lane mark, which is 1.5 imagery pixels wide.
fn below_the_mark(x: f32, y: f32) -> f32 {
    y - 84.0 - 0.11 * x
}

fn holds(window: Window, x: usize, y: usize) -> bool {
    !Window::new(x as i64, y as i64, 1, 1).within(window).is_empty()
}

/// Grains of one pixel at level 7, and nothing coarser.
fn asphalt() -> Surface {
    let grain = |x: usize, y: usize| 70.0 * (hash::unit(hash::at(9, x as i64, y as i64)) - 0.5);
    let photo = Image::from_fn(768, 768, |x, y| to_pixel(GREY.map(|channel| channel + grain(x, y)), 255));
    surface(ROAD, &[sample(photo, 7, Role::Ground)])
}

/// From the top: a wood, a lawn with a house, and a road.
pub fn street() -> Engine {
    let (wood, lawn) = (crowns(1024, 1), mottled(1024, 1024, GREEN, 6.0));
    let shaded = |colour: Colour| [0.3 * colour[0], 0.3 * colour[1], 0.3 * colour[2] + 14.0];
    let ground = Image::from_fn(1024, 1024, |u, v| {
        let (x, y) = (u / 8, v / 8);
        let colour = match y {
            _ if y < 32 => to_colour(wood[(u, v)]),
            _ if holds(HOUSE, x, y) => [200.0, 195.0, 190.0],
            _ if holds(SHADOW, x, y) => [24.0, 28.0, 32.0],
            ..76 => to_colour(lawn[(u, v)]),
            _ if holds(CAR, x, y) || below_the_mark(u as f32 / 8.0, v as f32 / 8.0).abs() < 0.75 => {
                [225.0; 3]
            }
            _ if holds(RED_ROOF, x, y) => [180.0, 70.0, 60.0],
            _ if holds(SHADE, x, y) => shaded(GREY),
            _ => GREY,
        };
        to_pixel(colour, 255)
    });
    let label = |x: usize, y: usize| match y {
        _ if y < 32 || holds(SHADOW, x, y) => TREES,
        _ if holds(HOUSE, x, y) => ROOFS,
        ..76 => LAWN,
        _ => ROAD,
    };
    let surfaces =
        vec![asphalt(), from_photo(LAWN, mottled(512, 512, GREEN, 4.0)), from_photo(TREES, crowns(512, 7))];
    engine(seen_through(scene(sensed(&ground, 0.5, 0.0), label, surfaces), 0.5, 0.0))
}

fn centre(window: Window) -> [i64; 2] {
    [window.x + window.width / 2, window.y + window.height / 2]
}

/// The classes whose photos are in a part of the imagery at a level, in order; 0 for no photo.
fn sources(engine: &Engine, part: Window, level: u32) -> Vec<u8> {
    let origins = frame(engine, level, part.finer(1 << level), Method::Live).origins;
    let classes = origins.data().iter().map(|origin| origin.map_or(0, |origin| origin.class));
    classes.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[test]
fn a_car_and_a_red_roof_get_none_of_the_roads_photo_and_keep_their_label() {
    let (engine, job) = (street(), Job::new());
    assert_eq!(sources(&engine, Window::new(4, 108, 10, 10), 4), [ROAD]);
    for thing in [CAR, RED_ROOF] {
        assert_eq!(sources(&engine, thing.grown(-1), 4), [0]);
        let trace = engine.trace(3, centre(thing).map(|v| 8 * v), &job).unwrap();
        assert!(trace.class == ROAD && trace.origin.is_none() && trace.is_doubted);
    }
    for spot in [centre(HOUSE), [8, 112]] {
        assert!(!engine.trace(3, spot.map(|v| 8 * v), &job).unwrap().is_doubted);
    }
}

#[test]
fn a_shadow_that_is_labelled_as_trees_is_no_hedge() {
    let engine = street();
    assert_eq!(sources(&engine, Window::new(10, 10, 10, 10), 3), [TREES]);
    assert!(!sources(&engine, SHADOW.grown(-3), 3).contains(&TREES));
    let mut trusting = engine.scene().clone();
    trusting.base_layer.tuning = Tuning::ALL.without(Pass::Doubt);
    let [hedge, ours] = [engine.revised(trusting), engine]
        .map(|engine| fine_contrast(&picture(&engine, 3, SHADOW.grown(-2).finer(8))));
    assert!(ours < 0.4 * hedge, "{ours} against {hedge}");
}

#[test]
fn a_green_patch_in_the_road_gets_the_photo_of_the_lawn_beside_it() {
    let patch = Window::new(36, 20, 8, 8);
    let imagery =
        Image::from_fn(96, 64, |x, y| to_pixel(if x < 32 || holds(patch, x, y) { GREEN } else { GREY }, 255));
    let surfaces = vec![asphalt(), from_photo(LAWN, mottled(512, 512, GREEN, 4.0))];
    let engine = engine(scene(imagery, |x, _| if x < 32 { LAWN } else { ROAD }, surfaces));
    assert_eq!(sources(&engine, Window::new(37, 22, 3, 4), 3), [LAWN]);
    let trace = engine.trace(3, [8 * 38, 8 * 24], &Job::new()).unwrap();
    assert!(trace.class == ROAD && trace.is_doubted);
}

#[test]
fn the_grounds_texture_runs_through_a_shadow_whose_edge_stays_sharp() {
    let engine = street();
    let [sunlit, shaded] = [[10, 112], centre(SHADE)].map(|spot| {
        let made = picture(&engine, 7, around(spot, 7, 128));
        fine_contrast(&made) / (mean(made.data().iter().map(|&pixel| [brightness(pixel)]))[0] + 16.0)
    });
    assert!((0.8..1.25).contains(&(shaded / sunlit)), "{shaded} against {sunlit}");
    let edge = blur(&picture(&engine, 7, around([SHADE.x, centre(SHADE)[1]], 7, 128)).map(brightness), 1.0);
    let [width] =
        mean((0..128).map(|y| [edge.row(y).iter().filter(|v| (55.0..90.0).contains(*v)).count() as f32]));
    // Plain enlargement would take 90 pixels.
    assert!((0.5..6.0).contains(&width), "{width}");
}

#[test]
fn a_lane_mark_stays_sharp_and_straight_down_to_the_deepest_level() {
    let engine = street();
    for level in [3, 5, 7] {
        let (window, zoom) = (Window::new(40, 85, 8, 8).finer(1 << level), (1 << level) as f32);
        let grey = blur(&picture(&engine, level, window).map(brightness), 1.0);
        let rows_over =
            |x: usize, least: f32| (0..grey.height()).filter(|&y| grey[(x, y)] > least).collect::<Vec<_>>();
        let columns = || (4..grey.width() - 4).step_by(3);
        let off = |x: usize| {
            let [middle] = mean(rows_over(x, 165.0).into_iter().map(|y| [y as f32 + 0.5]));
            below_the_mark(40.0 + (x as f32 + 0.5) / zoom, 85.0 + middle / zoom)
        };
        let wobble = rms(columns().map(off));
        assert!(wobble < 0.1, "{wobble} imagery pixels off at level {level}");
        let [blurred] =
            mean(columns().map(|x| [(rows_over(x, 145.0).len() - rows_over(x, 175.0).len()) as f32]));
        assert!(blurred < 7.0, "both rims take {blurred} pixels at level {level}");
    }
}

#[test]
fn a_bridged_level_has_the_contrast_that_the_ground_has_at_its_scale() {
    let engine = street();
    let contrasts = [2, 3, 4, 5, 6, 7]
        .map(|level| fine_contrast(&picture(&engine, level, around([10, 112], level, 8 << level.min(4)))));
    // Each halving of the photo halves its contrast, which is 18 grey levels at level 7.
    assert!(contrasts[..2].iter().all(|&contrast| contrast < 1.8), "{contrasts:?}");
    assert!(contrasts[1..].is_sorted_by(|coarser, finer| 1.4 * coarser < *finer), "{contrasts:?}");
    assert!(contrasts[5] > 14.0, "{contrasts:?}");
}

#[test]
fn a_class_without_photos_has_a_faint_grain_at_every_level() {
    let engine = street();
    for level in [3, 5, 7] {
        let contrast = fine_contrast(&picture(&engine, level, around(centre(HOUSE), level, 64)));
        assert!((1.0..3.5).contains(&contrast), "{contrast} at level {level}");
    }
}

#[test]
fn a_border_that_the_imagery_does_not_show_is_no_step() {
    let profile = |tuning: Tuning| {
        let label = |x: usize, _| if x < 32 { LAWN } else { ROOFS };
        let mut scene =
            scene(mottled(64, 96, GREEN, 3.0), label, vec![from_photo(LAWN, mottled(512, 512, GREEN, 9.0))]);
        scene.base_layer.tuning = tuning;
        let made = picture(&engine(scene), 3, Window::new(0, 0, 512, 768));
        [16, 29, 30, 31].map(|x| fine_contrast(&made.crop(8 * x, 0, 8, 768)))
    };
    let (faded, cut) = (profile(Tuning::ALL), profile(Tuning::ALL.without(Pass::FadeBorders)));
    assert!(faded.is_sorted_by(|inner, outer| outer < inner) && faded[3] < 0.6 * faded[0], "{faded:?}");
    assert!(cut[3] > 0.8 * cut[0], "{cut:?}");
}

#[test]
fn the_colour_noise_of_compression_does_not_grow_into_stains() {
    let noisy =
        |x: usize, y: usize| [1, 2, 3].map(|seed| 120.0 + 4.0 * hash::noise(seed, x as i64, y as i64, 2));
    let imagery = Image::from_fn(64, 64, |x, y| to_pixel(noisy(x, y), 255));
    let hues = |image: &Image| -> Plane<f32> { image.map(|[r, g, ..]| f32::from(r) - f32::from(g)) };
    let stains = |hues: Plane<f32>, zoom: f32| {
        rms(hues.zip(&blur(&hues, 2.0 * zoom), |a, b| a - b).data().iter().copied())
    };
    let engine = engine(seen_through(scene(imagery.clone(), |_, _| ROAD, vec![asphalt()]), 0.6, 0.0));
    let (ours, real) =
        (stains(hues(&picture(&engine, 3, engine.bounds(3))), 8.0), stains(hues(&imagery), 1.0));
    assert!(ours < 0.7 * real, "{ours} against {real}");
}

#[test]
fn the_green_that_compression_smears_over_a_pavement_goes_back_to_the_kerb() {
    let ground = Image::from_fn(512, 512, |x, _| to_pixel(if x < 256 { GREEN } else { [175.0; 3] }, 255));
    let real = sensed(&ground, 0.6, 0.0).map(|pixel| to_yiq(to_colour(pixel)));
    let imagery =
        real.zip(&blur(&real, 1.2), |[light, ..], [_, i, q]| to_pixel(from_yiq([light, i, q]), 255));
    let greenness = |[_, g, b, _]: [u8; 4]| f32::from(g) - f32::from(b);
    let smeared = greenness(imagery[(33, 32)]);
    let engine = engine(seen_through(scene(imagery, |_, _| ROAD, vec![]), 0.6, 0.0));
    let ours = greenness(picture(&engine, 3, Window::new(8 * 33 + 4, 256, 1, 1))[(0, 0)]);
    assert!(smeared > 8.0 && ours.abs() < 0.4 * smeared, "{ours} against {smeared}");
}

#[test]
fn a_red_roof_has_no_fringe_of_another_hue() {
    let made = picture(&street(), 3, RED_ROOF.grown(4).finer(8));
    let redness = || made.data().iter().map(|&[r, g, ..]| i16::from(r) - i16::from(g));
    let (least, most) = (redness().min().unwrap(), redness().max().unwrap());
    // The road has 0, and the roof 110.
    assert!(least > -10 && (105..122).contains(&most), "{least} to {most}");
}

#[test]
fn a_kerb_in_a_blurred_corner_of_sharp_imagery_is_sharp_too() {
    let kerbs = Image::from_fn(1024, 512, |x, y| {
        to_pixel(if (y + x / 5) % 256 < 128 { GREY } else { [190.0; 3] }, 255)
    });
    let (sharp, blurred) = (sensed(&kerbs, 0.1, 0.0), sensed(&kerbs, 1.1, 0.0));
    let imagery = Image::from_fn(128, 64, |x, y| if x < 64 { sharp[(x, y)] } else { blurred[(x, y)] });
    let mut scene = seen_through(scene(imagery, |_, _| ROAD, vec![]), 0.0, 0.0);
    let [ours, without] = [Tuning::ALL, Tuning::ALL.without(Pass::LocalSoftness)].map(|tuning| {
        scene.base_layer.tuning = tuning;
        [16, 88].map(|x| picture(&engine(scene.clone()), 5, Window::new(x, 16, 16, 32).finer(32)))
    });
    // Each column crosses two kerbs.
    let breadth = |made: &Image| {
        made.data().iter().filter(|&&pixel| (135.0..170.0).contains(&brightness(pixel))).count() as f32
            / 1024.0
    };
    let ([in_sharp, in_blurred], [before_in_sharp, before]) =
        (ours.each_ref().map(breadth), without.each_ref().map(breadth));
    assert!(in_blurred < 4.0 && before > 3.0 * in_blurred, "{in_blurred} pixels, against {before}");
    assert!((in_sharp - before_in_sharp).abs() < 0.1, "{in_sharp} against {before_in_sharp}");
}

#[test]
fn a_wide_grey_yard_that_is_labelled_as_trees_gets_no_leaves() {
    let trees = vec![from_photo(TREES, crowns(512, 7))];
    let engine = engine(scene(mottled(128, 128, GREY, 1.0), |_, _| TREES, trees));
    assert_eq!(sources(&engine, Window::new(56, 56, 16, 16), 3), [0]);
}

#[test]
fn a_patch_that_reaches_past_its_photo_draws_no_stripes() {
    // Halved five times, this photo's last pixels are mostly empty.
    let grain = |x: usize, y: usize| 70.0 * (hash::unit(hash::at(9, x as i64, y as i64)) - 0.5);
    let photo = Image::from_fn(530, 530, |x, y| to_pixel(GREY.map(|channel| channel + grain(x, y)), 255));
    let road = surface(ROAD, &[sample(photo, 5, Role::Ground)]);
    let engine = engine(scene(mottled(64, 64, GREY, 3.0), |_, _| ROAD, vec![road]));
    let grey = picture(&engine, 5, engine.bounds(5)).map(brightness);
    let is_streak = |run: &[f32]| run.windows(2).all(|pair| (pair[0] - pair[1]).abs() < 2.5);
    let streaks = grey.data().chunks(8).filter(|run| is_streak(run)).count();
    assert!(streaks < 10, "{streaks}");
}

#[test]
fn a_dive_stops_where_its_spot_has_nothing_more_to_show() {
    let (engine, job) = (street(), Job::new());
    let point = |spot: [i64; 2]| spot.map(|v| v as f64 + 0.5);
    assert_eq!(engine.known_material_at(point(centre(CAR))), ROAD);
    let depth = |spot| engine.dive_depth(engine.material_at(point(spot), &job).unwrap());
    assert_eq!([[10, 112], centre(HOUSE), centre(RED_ROOF), centre(CAR)].map(depth), [7, 3, 3, 3]);
    assert_eq!(engine.known_material_at(point(centre(CAR))), 0);
}

#[test]
fn no_spot_of_a_close_photo_is_used_far_more_than_the_rest() {
    let photos = [sample(crowns(256, 7), 2, Role::Ground), sample(crowns(512, 3), 5, Role::Ground)];
    let engine = engine(scene(mottled(64, 64, [110.0; 3], 3.0), |_, _| 1, vec![surface(1, &photos)]));
    let most_used = |x: i64| {
        let origins = frame(&engine, 5, Window::new(x, x, 1024, 640), Method::Live).origins;
        let mut uses = Plane::new(32, 32, 0);
        origins
            .data()
            .iter()
            .flatten()
            .for_each(|origin| uses[origin.at.map(|v| usize::from(v >> 11)).into()] += 1);
        // Each cell is 16 pixels a side.
        uses.data().iter().max().map_or(0.0, |&most| most as f32 / 256.0)
    };
    // The window holds the photo two and a half times over, and its rim is seldom used.
    let [most] = mean([0, 400, 800].map(|x| [most_used(x)]));
    assert!(most < 11.0, "{most}");
}
