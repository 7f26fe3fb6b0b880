use super::*;
use crate::formats::{Camera, Facts};
use crate::raster::Image;
use crate::raster::colour::{brightness, mean, mean_colour, to_byte};
use crate::raster::filter::Blend;
use crate::raster::resample::{block_means, sample as bilinear};
use crate::segment::Shape;
use crate::testing::{difference, fine_contrast, gravel, mottled};
use crate::{Job, Metres};

const PHOTO: [usize; 2] = [640, 400];

/// A square of 5.12 m whose far edge is half as wide in the photo as its near edge.
fn oblique(lens: f64) -> Rectangle {
    Rectangle {
        corners: [[170.0, 60.0], [470.0, 60.0], [620.0, 390.0], [20.0, 390.0]],
        size: [Metres(5.12); 2],
        lens,
        fill: false,
        meters_per_pixel: None,
    }
}

/// What a camera would see of the gravel lying on that square.
fn photographed(rectangle: &Rectangle) -> Image {
    let (mapping, ground) = (Mapping::new(rectangle, PHOTO).unwrap(), gravel());
    Image::from_fn(PHOTO[0], PHOTO[1], |x, y| {
        let seen = (0..16).map(|i| {
            mapping.ground([
                x as f64 + (f64::from(i % 4) + 0.5) / 4.0,
                y as f64 + (f64::from(i / 4) + 0.5) / 4.0,
            ])
        });
        seen.fold([0.0; 4], |sum, [u, v]| {
            sum.plus(bilinear(&ground, 100.0 * u as f32, 100.0 * v as f32), 1.0 / 16.0)
        })
        .map(to_byte)
    })
}

fn keyframe() -> Keyframe {
    Keyframe::new(
        "a".into(),
        "a.png".into(),
        Scale { meters_per_pixel: Metres(0.01), source: ScaleSource::Typed },
    )
}

#[test]
fn the_jacobian_agrees_with_finite_differences() {
    for lens in [0.0, 0.15, -0.1] {
        let mapping = Mapping::new(&oblique(lens), PHOTO).unwrap();
        for [x, y] in [[200.0, 80.0], [500.0, 300.0], [60.0, 380.0]] {
            let (here, steps) =
                (mapping.ground([x, y]), [mapping.ground([x + 1e-4, y]), mapping.ground([x, y + 1e-4])]);
            for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                assert!(
                    (mapping.jacobian([x, y])[row][column] - (steps[column][row] - here[row]) / 1e-4).abs()
                        < 1e-6
                );
            }
            assert!((mapping.pixel(here)[0] - x).hypot(mapping.pixel(here)[1] - y) < 1e-4);
        }
    }
}

#[test]
fn the_metric_gives_the_thesis_examples() {
    // Equation 4.12: a pixel that covers 5 cm by 5 cm.
    let square = Rectangle {
        corners: [[0.0, 0.0], [100.0, 0.0], [100.0, 100.0], [0.0, 100.0]],
        size: [Metres(5.0); 2],
        ..oblique(0.0)
    };
    let mapping = Mapping::new(&square, PHOTO).unwrap();
    assert!(
        mapping
            .jacobian([30.0, 70.0])
            .as_flattened()
            .iter()
            .zip([0.05, 0.0, 0.0, 0.05])
            .all(|(a, b)| (a - b).abs() < 1e-12)
    );
    assert_eq!(square.plan(&mapping).unwrap().1, [100, 100]);
    // Equation 5.2, a value of 2, lacks the finest octave. At section 5.2.5's 3.2, the next is sampled only in part.
    assert_eq!([1.0, 2.0, 3.2].map(fill::missing_octaves), [0, 1, 2]);
}

#[test]
fn by_default_all_of_the_rectangle_is_truly_sharp() {
    let rectangle = oblique(0.1);
    let (mapping, made) = (
        Mapping::new(&rectangle, PHOTO).unwrap(),
        rectify(&photographed(&rectangle), &rectangle, &Job::new()).unwrap(),
    );
    let coarsest = mapping.spacings(50).data().iter().copied().fold(0.0, f64::max);
    assert!((made.scale.0 / coarsest - 1.0).abs() < 0.01);
    let at_4_cm = rectify(
        &photographed(&rectangle),
        &Rectangle { meters_per_pixel: Some(Metres(0.04)), ..rectangle },
        &Job::new(),
    )
    .unwrap();
    assert!(difference(&at_4_cm.pixels, &block_means(&gravel(), 4, [0, 0], [128, 128])) < 5.0);
}

#[test]
fn filling_restores_the_far_parts_finest_octave_and_leaves_real_ones() {
    let plain = Rectangle { meters_per_pixel: Some(Metres(0.01)), ..oblique(0.0) };
    let [blurred, filled] = [false, true].map(|fill| {
        rectify(&photographed(&plain), &Rectangle { fill, ..plain }, &Job::new()).unwrap().pixels
    });
    let far = |image: &Image| {
        fine_contrast(&image.crop(0, 0, 512, 128)) / fine_contrast(&gravel().crop(0, 0, 512, 128))
    };
    println!("far part: {} plain, {} filled", far(&blurred), far(&filled));
    assert!(far(&blurred) < 0.7, "{} plain, {} filled", far(&blurred), far(&filled));
    assert!((0.7..1.3).contains(&far(&filled)), "{} plain, {} filled", far(&blurred), far(&filled));
    let coarse = |image: &Image| block_means(image, 4, [0, 0], [128, 128]);
    assert!(difference(&coarse(&blurred), &coarse(&filled)) < 0.6);
    assert!(difference(&blurred.crop(200, 480, 100, 32), &filled.crop(200, 480, 100, 32)) < 0.1);
}

#[test]
fn crossed_corners_are_refused() {
    let mut crossed = oblique(0.0);
    crossed.corners.swap(0, 1);
    assert!(Mapping::new(&crossed, PHOTO).unwrap_err().to_string().contains("clockwise"));
}

#[test]
fn scale_comes_four_ways_and_says_which() {
    let camera = Camera { focal_pixels: Some(2000.0), altitude: Some(Metres(40.0)), subject_distance: None };
    let facts = Facts { size: [4000, 3000], camera, ..Facts::default() };
    let measures = [
        Measure::Width(Metres(2.0)),
        Measure::Ruler(100.0, Metres(0.3)),
        Measure::CameraHeight(Metres(1.5)),
        Measure::FromFile,
    ];
    let scales = measures.map(|measure| Scale::measure(measure, &facts).unwrap());
    assert_eq!(scales.map(|scale| scale.meters_per_pixel), [0.0005, 0.003, 0.000_75, 0.02].map(Metres));
    assert_eq!(
        scales.map(|scale| scale.source),
        [ScaleSource::Width, ScaleSource::Ruler, ScaleSource::CameraHeight, ScaleSource::DroneAltitude]
    );
    assert!(Scale::measure(Measure::FromFile, &Facts { size: [9, 9], ..Facts::default() }).is_err());
}

#[test]
fn an_implausible_scale_is_warned_of() {
    let warns = |scale| keyframe().scale_warning(Metres(scale), 1000, Some(Metres(0.4))).is_some();
    assert_eq!([0.002, 0.000_002, 2.0].map(warns), [false, true, true]);
}

#[test]
fn cropping_turning_and_painting_out_leave_the_right_pixels() {
    let photo = Image::from_fn(100, 100, |x, y| [x as u8, y as u8, 0, 255]);
    let settings = Keyframe {
        framing: Framing::Crop { rect: [20.0, 30.0, 60.0, 40.0], degrees: 90.0 },
        painted_out: vec![Shape::Stroke { radius: 4.0, points: vec![[50.0, 50.0]] }],
        ..keyframe()
    };
    let made = settings.prepare(photo, &Job::new()).unwrap().pixels;
    assert_eq!((made.size(), made[(0, 0)], made[(30, 20)][3]), ([60, 40], [69, 20, 0, 255], 0));
}

#[test]
fn evening_the_light_takes_out_vignetting_and_keeps_the_grain() {
    let even = gravel();
    let dimmed = Image::from_fn(512, 512, |x, y| {
        let light = 1.0 - 0.5 * ((x as f32 - 256.0).powi(2) + (y as f32 - 256.0).powi(2)) / 131_072.0;
        [0, 1, 2, 3].map(|c| if c == 3 { 255 } else { to_byte(f32::from(even[(x, y)][c]) * light) })
    });
    let made =
        Keyframe { even_light: true, ..keyframe() }.prepare(dimmed.clone(), &Job::new()).unwrap().pixels;
    let falloff = |image: &Image| {
        mean_colour(&image.crop(0, 0, 64, 64))[1] / mean_colour(&image.crop(224, 224, 64, 64))[1]
    };
    assert!(falloff(&dimmed) < 0.7);
    assert!((falloff(&made) - 1.0).abs() < 0.08);
    assert!(fine_contrast(&made) > 0.95 * fine_contrast(&dimmed));
}

#[test]
fn a_grown_photo_tiles_and_keeps_its_finest_octave() {
    let photo = gravel().crop(0, 0, 320, 320);
    let grown = grow::grow(&photo, [640, 500], false, &Job::new()).unwrap();
    assert_eq!(grown.size(), [640, 500]);
    assert!((fine_contrast(&grown) / fine_contrast(&photo) - 1.0).abs() < 0.2);
    let step = |a: (usize, usize), b: (usize, usize)| [(brightness(grown[a]) - brightness(grown[b])).abs()];
    let inside =
        mean((0..500).flat_map(|y| (0..639).map(move |x| (x, y))).map(|(x, y)| step((x, y), (x + 1, y))))[0];
    let wraps = [
        mean((0..500).map(|y| step((639, y), (0, y))))[0],
        mean((0..640).map(|x| step((x, 499), (x, 0))))[0],
    ];
    assert!(wraps.iter().all(|wrap| *wrap < 1.35 * inside), "{wraps:?} against {inside}");
    assert!(
        difference(&grown.crop(0, 0, 320, 180), &grown.crop(320, 320, 320, 180)) > 30.0,
        "it is a plain tiling"
    );
}

#[test]
fn only_objects_that_a_stroke_touches_are_marked() {
    let mut photo = mottled(128, 128, [80.0, 110.0, 60.0], 3.0);
    for at in [20, 80] {
        photo.paste(&mottled(24, 24, [200.0; 3], 3.0), at, at);
    }
    let line = |points| vec![Shape::Stroke { radius: 3.0, points }];
    let marks = Keyframe {
        shows: Shows::Objects,
        inside: line(vec![[32.0, 32.0]]),
        outside: line(vec![[10.0, 100.0], [110.0, 20.0]]),
        ..keyframe()
    };
    let mask = marks.marked(&photo, &Job::new()).unwrap().unwrap();
    assert_eq!([(22, 41), (92, 92), (16, 32)].map(|at| mask[at]), [true, false, false]);
}
