use crate::Job;
use crate::geo::Window;
use crate::raster::colour::{brightness, mean};
use crate::raster::resample::block_means;
use crate::raster::{Image, Plane, filter};
use crate::synth::{Engine, Frame, Method, Role, Scene, Style, Surface};
use crate::testing::*;

fn frame(engine: &Engine, level: u32, window: Window) -> Frame {
    engine.frame(level, window, Method::Live, &Job::new()).unwrap()
}

/// Noise with a dark joint every 32 rows.
fn courses() -> Image {
    let noise = mottled(512, 512, [150.0; 3], 6.0);
    Image::from_fn(512, 512, |x, y| if y % 32 < 4 { [60, 60, 60, 255] } else { noise[(x, y)] })
}

fn paving(style: Style, direction: Option<f32>, imagery: Image, level: i32) -> Scene {
    scene(
        imagery,
        |_, _| 1,
        vec![Surface { style, direction, ..surface(1, &[sample(courses(), level, Role::Ground)]) }],
    )
}

/// The share of a picture's contrast that is left after averaging along a direction.
fn along(image: &Image, degrees: f32) -> f32 {
    let (grey, (sin, cos)) = (image.map(brightness), degrees.to_radians().sin_cos());
    let read = |across: i32, along: i32| {
        let (u, v) = (along as f32, across as f32);
        crate::raster::resample::bilinear(&grey, 256.0 + u * cos - v * sin, 256.0 + u * sin + v * cos)
    };
    let [middle] = mean(grey.data().iter().map(|&v| [v]));
    filter::rms((-170..170).map(|across| mean((-170..170).map(|at| [read(across, at)]))[0] - middle))
        / filter::rms(grey.data().iter().map(|v| v - middle))
}

#[test]
fn courses_run_unbroken_in_the_direction_given() {
    let courses_in = |style, direction| {
        frame(
            &engine(paving(style, direction, mottled(128, 128, [140.0; 3], 1.0), 6)),
            6,
            Window::new(900, 900, 512, 512),
        )
        .pixels
    };
    assert!(along(&courses_in(Style::Structured, Some(30.0)), 30.0) > 0.85);
    assert!(along(&courses_in(Style::Structured, None), 0.0) > 0.85);
    assert!(along(&courses_in(Style::Natural, None), 0.0) < 0.75);
}

#[test]
fn rows_that_the_imagery_cannot_show_keep_the_photos_direction() {
    let upright = Image::from_fn(512, 512, {
        let courses = courses();
        move |x, y| courses[(y, x)]
    });
    // Shrunk 16 times, the courses leave only a false beat, under blotches that run every way.
    let imagery = block_means(&upright, 16, [0, 0], [32, 32])
        .zip(&mottled(32, 32, [20.0; 3], 3.0), |pixel, noise| {
            [0, 1, 2, 3].map(|c| if c < 3 { pixel[c] / 4 + 90 + noise[c] } else { 255 })
        });
    let roof = Surface { style: Style::Structured, ..surface(1, &[sample(upright, 4, Role::Ground)]) };
    let made = frame(&engine(scene(imagery, |_, _| 1, vec![roof])), 4, Window::new(0, 0, 512, 512));
    let unbroken = along(&made.pixels, 90.0);
    assert!(unbroken > 0.85, "{unbroken}");
}

#[test]
fn rows_follow_those_that_the_imagery_shows() {
    let (sin, cos) = 40f32.to_radians().sin_cos();
    let field = Image::from_fn(768, 768, |x, y| {
        if (y as f32 * cos - x as f32 * sin).rem_euclid(32.0) < 4.0 {
            [60, 60, 60, 255]
        } else {
            [150, 150, 150, 255]
        }
    });
    let made = frame(
        &engine(paving(Style::Structured, None, block_means(&field, 8, [0, 0], [96, 96]), 3)),
        3,
        Window::new(128, 128, 512, 512),
    );
    // The photo's joints land on the field's, so they make those sharper instead of adding others.
    let joints: Vec<_> =
        made.origins.positions().filter(|&at| (made.origins[at].unwrap().at[1] >> 7) % 32 < 4).collect();
    let on_rows = joints
        .iter()
        .filter(|&&(x, y)| ((y + 128) as f32 * cos - (x + 128) as f32 * sin + 4.0).rem_euclid(32.0) < 12.0)
        .count();
    assert!(on_rows as f32 > 0.85 * joints.len() as f32, "{on_rows} of {}", joints.len());
}

const STONES: [[f32; 2]; 3] = [[32.0, 32.0], [12.5, 20.5], [50.5, 44.5]];

/// Three pale stones of 3 m radius, one of them on the corner of four tiles at level 3.
fn stones() -> Scene {
    let near = |x: usize, y: usize, scale: f32, spots: &[[f32; 2]]| {
        spots.iter().any(|[u, v]| ((x as f32 + 0.5) / scale - u).hypot((y as f32 + 0.5) / scale - v) < 3.0)
    };
    let paint = |ground: Image, mask: &Plane<bool>| {
        ground.zip(
            mask,
            |pixel, stone| if stone { [pixel[0] + 90, pixel[1] + 70, pixel[2] + 110, 255] } else { pixel },
        )
    };
    let mask = Plane::from_fn(256, 256, |x, y| near(x, y, 8.0, &[[8.0, 8.0], [22.0, 20.0]]));
    let photo = sample(paint(mottled(256, 256, [90.0, 110.0, 70.0], 4.0), &mask), 3, Role::Objects(mask));
    let imagery = paint(
        mottled(64, 64, [90.0, 110.0, 70.0], 2.0),
        &Plane::from_fn(64, 64, |x, y| near(x, y, 1.0, &STONES)),
    );
    scene(imagery, |_, _| 1, vec![Surface { style: Style::Objects, ..surface(1, &[photo]) }])
}

#[test]
fn each_blob_gets_one_whole_object() {
    let made = frame(&engine(stones()), 3, Window::new(0, 0, 512, 512));

    let found = filter::regions(&made.pixels.map(|pixel| pixel[2] > 115));
    assert_eq!(found.len(), STONES.len());
    for stone in found {
        assert!(
            stone.iter().all(|&at| made.origins[at].unwrap().patch == made.origins[stone[0]].unwrap().patch),
            "a stone is cut"
        );
        let centre = mean(stone.iter().map(|&(x, y)| [x as f32 / 8.0, y as f32 / 8.0]));
        assert!(STONES.iter().any(|[x, y]| (x - centre[0]).hypot(y - centre[1]) < 0.6));
        assert!((1300..2500).contains(&stone.len()));
    }
}

/// A round lake, and a photo of a straight shore with a line of foam a metre out.
fn lake() -> Scene {
    let is_land = |x: usize, y: usize| (x as f32 + 0.5 - 32.0).hypot(y as f32 + 0.5 - 32.0) > 20.0;
    let (land, water) =
        (mottled(256, 256, [150.0, 130.0, 90.0], 3.0), mottled(256, 256, [40.0, 70.0, 110.0], 1.0));
    let photo = Image::from_fn(256, 256, |x, y| {
        if (143..146).contains(&x) {
            [220, 230, 240, 255]
        } else if x < 128 {
            land[(x, y)]
        } else {
            water[(x, y)]
        }
    });
    let border = sample(
        photo,
        4,
        Role::Transition { other: 2, own_side: Some(Plane::from_fn(256, 256, |x, _| x < 128)) },
    );
    let imagery = Image::from_fn(64, 64, |x, y| if is_land(x, y) { land[(x, y)] } else { water[(x, y)] });
    scene(
        imagery,
        move |x, y| if is_land(x, y) { 1 } else { 2 },
        vec![surface(1, &[border]), surface(2, &[])],
    )
}

#[test]
fn a_shores_layers_come_in_order_and_bend_with_it() {
    let made = frame(&engine(lake()), 4, Window::new(0, 0, 1024, 1024));
    for (sin, cos) in (0..36).map(|step| (10.0 * step as f32).to_radians().sin_cos()) {
        let at =
            |radius: usize| ((512.0 + radius as f32 * cos) as usize, (512.0 + radius as f32 * sin) as usize);
        let shore = (260..380).find(|&radius| made.labels[at(radius)] == 1).unwrap();
        let foam = (shore - 40..shore - 6).max_by_key(|&radius| made.pixels[at(radius)][2]).unwrap();
        assert!((13..=21).contains(&(shore - foam)), "shore {shore}, foam {foam}");
        assert!(made.pixels[at(foam)][2] > 150, "shore {shore}, foam {foam}");
        assert!(shore.abs_diff(320) < 10, "shore {shore}, foam {foam}");
    }
}

#[test]
fn styles_join_across_metatiles() {
    let paved = paving(Style::Structured, Some(20.0), mottled(64, 64, [140.0; 3], 2.0), 5);
    for (name, scene) in [("structured", paved), ("objects", stones()), ("transition", lake())] {
        let engine = engine(scene);
        let id = crate::synth::tile::MetatileId { level: 3, corner: [128, 128] };
        let across = engine.metatiles.draw(id, &Job::new()).unwrap().pixels;
        let apart = difference(&across, &frame(&engine, 3, Window::new(128, 128, 256, 256)).pixels);
        assert!(apart < 0.5, "{name} differs by {apart}");
    }
}
