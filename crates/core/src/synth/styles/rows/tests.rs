use std::collections::BTreeSet;
use std::f32::consts::TAU;

use super::{Directions, PhotoRows};
use crate::Job;
use crate::geo::Window;
use crate::raster::colour::{brightness, to_pixel};
use crate::raster::{Image, Plane};
use crate::synth::heading::Tensor;
use crate::synth::{Method, Role, Scene, Style, Surface};
use crate::testing::*;

const SIDE: usize = 300;
/// Rows too fine for the imagery to show.
const SLATES: PhotoRows = PhotoRows { degrees: 0.0, period: None };

/// A point, from the imagery's middle, along a direction and across it.
fn turned(x: usize, y: usize, degrees: f32) -> [f32; 2] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let [x, y] = [x, y].map(|v| v as f32 + 0.5 - SIDE as f32 / 2.0);
    [x * cos + y * sin, y * cos - x * sin]
}

fn ribs(x: usize, y: usize, degrees: f32) -> f32 {
    10.0 * (TAU * turned(x, y, degrees)[1] / 4.0).sin()
}

/// Noisy imagery in which class 1 is wherever `roof` gives a brightness.
fn town(roof: impl Fn(usize, usize) -> Option<f32> + Sync) -> Scene {
    let noise = mottled(SIDE, SIDE, [100.0; 3], 1.2);
    let imagery = Image::from_fn(SIDE, SIDE, |x, y| {
        let colour = roof(x, y).map_or([70.0, 95.0, 50.0], |light| [light; 3]);
        to_pixel(colour.map(|channel| channel + brightness(noise[(x, y)]) - 100.0), 255)
    });
    scene(imagery, |x, y| if roof(x, y).is_some() { 1 } else { 2 }, Vec::new())
}

fn degrees_in(scene: &Scene, window: Window, photo: PhotoRows) -> Plane<Option<i16>> {
    let found = Directions::default().over(&scene.base_layer, window, 1, photo).unwrap();
    found.map(|found| Some(found?.degrees))
}

/// Asserts that the roof's pixels where `counts` have one direction, within two degrees of the one expected.
#[track_caller]
fn assert_runs(scene: &Scene, photo: PhotoRows, expected: i16, counts: impl Fn(usize, usize) -> bool) {
    let found = degrees_in(scene, Window::whole([SIDE; 2], 0), photo);
    let own = found.positions().filter(|&(x, y)| scene.base_layer.labels.get(x, y) == 1 && counts(x, y));
    let all: BTreeSet<_> = own.map(|at| found[at]).collect();
    assert_eq!(all.len(), 1, "{all:?} for {expected}");
    let off = all.first().unwrap().map(|found| (found - expected + 90).rem_euclid(180) - 90);
    assert!(off.is_some_and(|off| off.abs() <= 2), "{all:?} for {expected}");
}

fn rectangle(degrees: f32, [length, width]: [f32; 2]) -> impl Fn(usize, usize) -> bool + Sync {
    move |x, y| {
        let [along, across] = turned(x, y, degrees);
        along.abs() < length / 2.0 && across.abs() < width / 2.0
    }
}

#[test]
fn ribs_decide_on_a_roof_of_any_size_and_outline() {
    for (outline, size) in
        [(22.0, [30.0, 60.0]), (0.0, [50.0, 50.0]), (22.0, [240.0, 130.0]), (0.0, [999.0; 2])]
    {
        let is_roof = rectangle(outline, size);
        let scene = town(|x, y| is_roof(x, y).then(|| 150.0 + ribs(x, y, 22.0)));
        assert_runs(&scene, SLATES, 22, |_, _| true);
        assert_runs(&scene, PhotoRows { period: Some(4.0), ..SLATES }, 22, |_, _| true);
    }
}

#[test]
fn two_faces_of_one_roof_each_follow_their_own_ribs() {
    for size in [[70.0, 40.0], [260.0, 60.0]] {
        let is_roof = rectangle(0.0, size);
        let light = |x, y| if x < SIDE / 2 { 150.0 + ribs(x, y, 22.0) } else { 120.0 + ribs(x, y, -51.0) };
        let scene = town(|x, y| is_roof(x, y).then(|| light(x, y)));
        for photo in [SLATES, PhotoRows { period: Some(4.0), ..SLATES }] {
            assert_runs(&scene, photo, 22, |x, _| x < SIDE / 2 - 4);
            assert_runs(&scene, photo, -51, |x, _| x > SIDE / 2 + 4);
        }
    }
}

#[test]
fn a_plain_roof_follows_its_eaves_whether_oblong_square_bent_or_large() {
    for (degrees, size, expected) in
        [(70.0, [50.0, 25.0], 70), (30.0, [41.0, 40.0], 30), (21.0, [230.0, 120.0], 21)]
    {
        let is_roof = rectangle(degrees, size);
        assert_runs(&town(|x, y| is_roof(x, y).then_some(150.0)), SLATES, expected, |_, _| true);
    }
    for arm in [50.0, 200.0] {
        let is_in_box = rectangle(33.0, [arm + 8.0, arm]);
        let is_roof = |x, y| is_in_box(x, y) && turned(x, y, 33.0).iter().any(|&v| v > 0.1 * arm);
        assert_runs(&town(|x, y| is_roof(x, y).then_some(150.0)), SLATES, 33, |_, _| true);
    }
}

#[test]
fn each_face_of_a_hipped_roof_follows_its_own_eave() {
    let is_roof = rectangle(22.0, [64.0, 40.0]);
    // Positive on the two ends.
    let past_hips = |x, y| {
        let [along, across] = turned(x, y, 22.0);
        along.abs() - 12.0 - across.abs()
    };
    let light = |x, y| match (past_hips(x, y) > 0.0, turned(x, y, 22.0)[1] > 0.0) {
        (true, _) => 140.0,
        (false, true) => 120.0,
        (false, false) => 160.0,
    };
    let scene = town(|x, y| is_roof(x, y).then(|| light(x, y)));
    assert_runs(&scene, SLATES, 22, |x, y| past_hips(x, y) < -6.0);
    // The tips at the corners are too narrow to have a colour of their own.
    assert_runs(&scene, SLATES, -68, |x, y| past_hips(x, y) > 9.0);
}

#[test]
fn rows_run_along_the_ridge_of_a_long_roof() {
    let is_roof = rectangle(75.0, [240.0, 50.0]);
    let light = |x, y| if turned(x, y, 75.0)[1] > 0.0 { 130.0 } else { 160.0 };
    assert_runs(&town(|x, y| is_roof(x, y).then(|| light(x, y))), SLATES, 75, |_, _| true);
}

#[test]
fn joined_roofs_each_follow_their_own_eaves() {
    let house = |x, y| x < 150 && rectangle(0.0, [120.0, 30.0])(x, y);
    let wing = |x: usize, y: usize| rectangle(30.0, [60.0, 30.0])(x.saturating_sub(22), y.saturating_sub(13));
    let scene = town(|x, y| if wing(x, y) { Some(170.0) } else { house(x, y).then_some(130.0) });
    assert_runs(&scene, SLATES, 0, |x, _| x < 134);
    assert_runs(&scene, SLATES, 30, |x, _| x > 158);
}

#[test]
fn wide_rows_are_followed_and_blotches_give_no_direction() {
    let rows = town(|x, y| Some(130.0 + 30.0 * (TAU * turned(x, y, 63.0)[1] / 12.0).sin()));
    assert_runs(&rows, SLATES, 63, |_, _| true);
    for contrast in [1.0, 4.0, 12.0] {
        let blotchy = scene(mottled(SIDE, SIDE, [130.0; 3], contrast), |_, _| 1, Vec::new());
        let found = degrees_in(&blotchy, Window::whole([SIDE; 2], 0), SLATES);
        assert_eq!(found.data().iter().flatten().count(), 0, "at a contrast of {contrast}");
    }
}

#[test]
fn a_pixel_has_the_same_direction_in_every_window() {
    let blotches = mottled(SIDE, SIDE, [130.0; 3], 9.0).map(brightness);
    let scene = town(|x, y| {
        let light =
            (blotches[(x, y)] / 25.0).round() * 25.0 + ribs(x, y, (x / 70 * 40) as f32) * (y / 150) as f32;
        (blotches[(y, x)] > 124.0 || x > 200).then_some(light)
    });
    for photo in [SLATES, PhotoRows { period: Some(4.0), ..SLATES }] {
        let whole = degrees_in(&scene, Window::whole([SIDE; 2], 0), photo);
        assert!(whole.data().iter().collect::<BTreeSet<_>>().len() > 8);
        for (x, y) in Window::new(0, 0, 7, 7).positions().map(|(column, row)| (column * 47, row * 47)) {
            let part = degrees_in(&scene, Window::new(x, y, 13, 13), photo);
            assert!(part == whole.crop(x as usize, y as usize, 13, 13), "at {x},{y}");
        }
    }
}

#[test]
fn slates_too_fine_for_the_imagery_are_laid_along_the_ribs() {
    let noise = mottled(512, 512, [150.0; 3], 2.0);
    let slates = Image::from_fn(512, 512, |x, y| if y % 16 < 3 { [60, 60, 60, 255] } else { noise[(x, y)] });
    let is_roof = rectangle(0.0, [120.0, 120.0]);
    let mut scene = town(|x, y| is_roof(x, y).then(|| 150.0 + ribs(x, y, 22.0)));
    scene.surfaces =
        vec![Surface { style: Style::Structured, ..surface(1, &[sample(slates, 5, Role::Ground)]) }];
    let made = engine(scene).frame(5, Window::new(4700, 4700, 256, 256), Method::Live, &Job::new()).unwrap();
    let grey = made.pixels.map(brightness);
    let inner = Window::new(1, 1, 254, 254).positions();
    let slopes = Tensor::sum(inner.map(|(x, y)| Tensor::at(&grey, x as usize, y as usize)));
    assert!((slopes.angle().to_degrees() - 22.0).abs() < 3.0, "{}", slopes.angle().to_degrees());
}
