//! The base by an upscaler, with a made-up one in place of a model.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::soft::crowns;
use super::{around, picture};
use crate::geo::Window;
use crate::raster::colour::{brightness, to_colour, to_pixel};
use crate::raster::filter::rms;
use crate::raster::resample::{block_means, resize};
use crate::raster::{Image, hash};
use crate::synth::{Engine, Role, Scene, UPSCALE_RIM, UPSCALE_SIDE, UPSCALED_SIDE, Upscale};
use crate::testing::*;
use crate::{Error, Job, Result};

/// It signs its work with stripes four pixels wide, and drifts by a different amount in every square.
#[derive(Default)]
struct Striper {
    runs: AtomicUsize,
}

impl Upscale for Striper {
    fn fingerprint(&self) -> u64 {
        7
    }

    fn enlarge(&self, _: [usize; 2], square: &Image, job: &Job) -> Result<Image> {
        if job.is_hurried() {
            return Err(Error::Cancelled);
        }
        self.runs.fetch_add(1, Relaxed);
        let drift = 10.0 + 20.0 * hash::unit(hash::fingerprint(square));
        let (smooth, rim) = (resize(square, 4 * UPSCALE_SIDE, 4 * UPSCALE_SIDE), 4 * UPSCALE_RIM);
        Ok(Image::from_fn(UPSCALED_SIDE, UPSCALED_SIDE, |x, y| {
            let stripe = if x % 4 < 2 { 20.0 } else { -20.0 };
            to_pixel(to_colour(smooth[(x + rim, y + rim)]).map(|channel| channel + drift + stripe), 255)
        }))
    }
}

const WOOD: [i64; 2] = [150, 140];
const YARD: [i64; 2] = [560, 140];

/// A wood with a photo on the left, and a yard with none from 448 on.
fn farm() -> (Scene, Arc<Striper>) {
    let (wood, yard) =
        (block_means(&crowns(1792, 1), 4, [0, 0], [448, 288]), mottled(640, 288, [130.0; 3], 12.0));
    let imagery = Image::from_fn(640, 288, |x, y| if x < 448 { wood[(x, y)] } else { yard[(x, y)] });
    let trees = surface(1, &[sample(crowns(512, 2), 2, Role::Ground)]);
    let (mut scene, striper) =
        (scene(imagery, |x, _| 1 + u8::from(x >= 448), vec![trees]), Arc::<Striper>::default());
    scene.base_layer.upscaler = Some(striper.clone());
    (scene, striper)
}

#[test]
fn it_draws_every_level_of_bare_ground_and_is_held_to_the_imagery() {
    let (engine, footprint) = (engine(farm().0), Window::new(500, 90, 80, 60));
    for level in 1..=4 {
        let [with, without] =
            [&engine, engine.built_in()].map(|own| picture(own, level, footprint.finer(1 << level)));
        assert!(difference(&with, &without) > 6.0, "level {level}: {}", difference(&with, &without));
        let seen = block_means(&with, 1 << level, [0, 0], footprint.size());
        let drift = difference(&seen, &picture(&engine, 0, footprint));
        assert!(drift < 3.0, "level {level} is {drift} off");
    }
}

#[test]
fn blocks_meet_without_a_step() {
    let (engine, window) = (engine(farm().0), Window::new(480, 20, 150, 250).finer(4));
    let shown = picture(&engine, 2, window);
    let step =
        |y: usize| rms((0..shown.width()).map(|x| brightness(shown[(x, y)]) - brightness(shown[(x, y - 1)])));
    // Its stripes are cut to each imagery pixel's range, so a seam is compared with the other rims of those pixels.
    let (seams, others): (Vec<_>, Vec<_>) =
        (4..shown.height()).step_by(4).partition(|&y| (window.y as usize + y + 64).is_multiple_of(256));
    let [seam, usual] = [seams, others].map(|rows| rms(rows.into_iter().map(step)));
    assert!(seam > 0.0 && seam < 1.2 * usual, "{seam} against {usual}");
}

#[test]
fn ground_that_photos_cover_is_as_without_it_and_costs_no_run() {
    let (scene, striper) = farm();
    let engine = engine(scene);
    for level in 1..=4 {
        let window = around(WOOD, level, 64);
        assert_eq!(picture(&engine, level, window), picture(engine.built_in(), level, window));
    }
    assert_eq!(striper.runs.load(Relaxed), 0);
}

#[test]
fn a_deep_view_needs_four_blocks_and_a_hurried_one_leaves_nothing_wrong_behind() {
    let (scene, striper) = farm();
    let (tried, window) = (engine(scene), around(YARD, 8, 64));
    assert!(matches!(tried.picture(8, window, &Job::new().hurried()), Err(Error::Cancelled)));
    picture(tried.built_in(), 8, window);
    assert_eq!(picture(&tried, 8, window), picture(&engine(farm().0), 8, window));
    assert!((1..=4).contains(&striper.runs.load(Relaxed)), "{:?}", striper.runs);
    assert!(tried.picture(8, window, &Job::new().hurried()).is_ok());
}

#[test]
fn pixels_do_not_depend_on_window_order_or_threads() {
    let roamed = engine(farm().0);
    for (level, threads) in [(1, 3), (3, 1), (2, 2), (1, 1)] {
        let whole = around([448, 112], level, 280);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let part = Window::new(whole.x + 110, whole.y + 120, 90, 70);
        let fresh = pool.install(|| picture(&Engine::new(farm().0, 12_000_000), level, part));
        assert_eq!(fresh, picture(&roamed, level, whole).crop(110, 120, 90, 70), "level {level}");
    }
}

#[test]
fn it_can_add_nothing_to_ground_that_is_even_all_round() {
    let mut scene = scene(Image::new(64, 64, [170, 60, 50, 255]), |_, _| 1, Vec::new());
    scene.base_layer.upscaler = Some(Arc::new(Striper::default()));
    let engine = engine(scene);
    assert_eq!([&engine, engine.built_in()].map(|own| own.dive_depth(1)), [3, 0], "it is worth a dive");
    let [with, without] = [&engine, engine.built_in()].map(|own| picture(own, 2, own.bounds(2)));
    assert!(difference(&with, &without) < 2.5, "{}", difference(&with, &without));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn its_pixels_are_those_of_this_revision() {
    let render = |(softness, level)| {
        let mut scene = farm().0;
        scene.base_layer.sensor = scene.base_layer.sensor.overridden(Some(softness), Some(10.0));
        picture(&engine(scene), level, around([448, 112], level, 200))
    };
    let revision = format!("{:08x}", hash::fingerprint(&[(0.0, 1), (0.0, 3), (0.8, 2)].map(render)) as u32);
    assert!(
        crate::synth::REVISION.ends_with(&revision),
        "the pixels have changed, so REVISION must end with {revision}"
    );
}
