//! What is read and prepared, and when; and what happens if that fails.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::{around, beach, picture};
use crate::geo::{Metres, Window};
use crate::raster::{BLOCK, Block, Image, LabelMap, Refiner};
use crate::synth::{Engine, ImagerySource, InMemory, LazySample, Method, Role, Scene};
use crate::testing::*;
use crate::{Error, Job, Result};

fn prepared(scene: &Scene) -> Vec<bool> {
    scene
        .surfaces
        .iter()
        .flat_map(|surface| &surface.samples)
        .flatten()
        .map(|sample| sample.has_been_tried())
        .collect()
}

#[test]
fn a_keyframe_is_prepared_only_when_a_tile_needs_it() {
    let scene = beach();
    let engine = engine(scene.clone());
    assert_eq!(engine.deepest_level(), 6);
    picture(&engine, 0, engine.bounds(0));
    assert_eq!(prepared(&scene), [false, false]);
    picture(&engine, 2, around([20, 30], 2, 32));
    assert_eq!(prepared(&scene), [true, false]);
    picture(&engine, 6, around([20, 30], 6, 32));
    assert_eq!(prepared(&scene), [true, true]);
}

#[test]
fn a_keyframe_that_fails_late_is_planned_around() {
    let (mut late, mut early) = (beach(), beach());
    let fail = Box::new(|_: &Job| Ok(Err(Error::invalid("it is damaged", "Mend it"))));
    late.surfaces[0].samples[0] = Some(Arc::new(LazySample::new(1, [256; 2], Metres(0.25), false, fail)));
    early.surfaces[0].samples[0] = None;
    let window = around([20, 30], 4, 128);
    assert_eq!(picture(&engine(late), 4, window), picture(&engine(early), 4, window));
}

#[test]
fn a_failure_that_passes_is_told_and_leaves_nothing_behind() {
    static IS_BUSY: AtomicBool = AtomicBool::new(true);
    let (mut scene, window) = (beach(), around([20, 30], 4, 128));
    let photo = scene.surfaces[0].samples[0].clone().unwrap();
    let (key, size, scale) = (photo.key, photo.size, photo.scale);
    let recipe = move |job: &Job| {
        if IS_BUSY.load(Relaxed) {
            Err(Error::invalid("no thread could be started", "Wait"))
        } else {
            photo.get(job).map(Ok)
        }
    };
    scene.surfaces[0].samples[0] = Some(Arc::new(LazySample::new(key, size, scale, false, Box::new(recipe))));
    let tried = engine(scene);
    assert!(tried.picture(4, window, &Job::new()).unwrap_err().to_string().contains("no thread"));
    IS_BUSY.store(false, Relaxed);
    assert_eq!(picture(&tried, 4, window), picture(&engine(beach()), 4, window));
}

/// Labels that cannot be worked out while their flag is set. Their cells are all of class 2.
struct Flaky(Arc<LabelMap>, Arc<AtomicBool>);

impl Refiner for Flaky {
    fn cell(&self) -> usize {
        BLOCK
    }

    fn roughly(&self, _: usize, _: usize) -> u8 {
        2
    }

    fn block(&self, column: usize, row: usize) -> Result<Block> {
        if self.1.load(Relaxed) {
            return Err(Error::invalid("the disk is busy", "Wait"));
        }
        Ok(self.0.block(column, row).into_owned())
    }
}

#[test]
fn labels_that_could_not_be_read_are_not_remembered() {
    let (mut scene, window, is_busy) = (beach(), around([20, 30], 4, 128), Arc::new(AtomicBool::new(true)));
    let exact = scene.base_layer.labels.clone();
    scene.base_layer.labels = LabelMap::deferred(exact.size(), Flaky(exact.clone(), is_busy.clone())).into();
    let tried = engine(scene);
    assert_eq!([tried.labels().get(20, 30), exact.get(20, 30)], [2, 1]);
    assert!(tried.picture(4, window, &Job::new()).unwrap_err().to_string().contains("the disk is busy"));
    is_busy.store(false, Relaxed);
    assert_eq!(tried.labels().get(20, 30), 1);
    assert_eq!(picture(&tried, 4, window), picture(&engine(beach()), 4, window));
}

#[test]
fn many_photos_keep_to_the_budget_and_give_the_same_pixels() {
    let photo = |n: u8| sample(mottled(512, 512, [90.0 + f32::from(n); 3], 12.0), 5, Role::Ground);
    let photos: Vec<_> = (0..24).map(photo).collect();
    let scene = scene(mottled(64, 64, [100.0; 3], 6.0), |_, _| 1, vec![surface(1, &photos)]);
    let (roomy, tight) = (engine(scene.clone()), Engine::new(scene, 24_000_000));
    let window = around([30, 30], 5, 300);
    assert_eq!(picture(&tight, 5, window), picture(&roomy, 5, window));
    let [roomy, tight] = [roomy, tight].map(|engine| engine.metatiles.cache.textures.bytes());
    assert!(roomy > 50_000_000 && tight < 24_000_000, "{roomy} and {tight}");
}

#[test]
fn a_view_takes_some_of_many_photos_and_the_map_takes_them_all() {
    let photo = |n: u8| sample(mottled(64, 64, [90.0 + f32::from(n); 3], 12.0), 3, Role::Ground);
    let photos: Vec<_> = (0..40).map(photo).collect();
    let scene = scene(mottled(512, 512, [100.0; 3], 6.0), |_, _| 1, vec![surface(1, &photos)]);
    let roamed = engine(scene.clone());
    let used = |window: Window| {
        let origins = roamed.frame(3, window, Method::Live, &Job::new()).unwrap().origins;
        origins.data().iter().flatten().map(|origin| origin.keyframe).collect::<BTreeSet<_>>().len()
    };
    let corner = Window::new(900, 900, 256, 256);
    assert!((6..=21).contains(&used(corner)), "{}", used(corner));
    assert_eq!(used(Window::new(0, 0, 200, 4096)), 40);
    let part = picture(&engine(scene), 3, Window::new(1000, 1000, 50, 50));
    assert_eq!(part, picture(&roamed, 3, corner).crop(100, 100, 50, 50));
}

#[test]
fn a_cancelled_preparation_is_tried_again() {
    let (photo, job) = (sample(gravel(), 3, Role::Ground), Job::new());
    job.cancel();
    assert!(matches!(photo.get(&job), Err(Error::Cancelled)));
    assert!(photo.get(&Job::new()).is_ok());
}

#[test]
fn the_detail_slider_keeps_the_textures() {
    let (mut scene, window) = (beach(), around([20, 30], 4, 64));
    let before = engine(scene.clone());
    let plain = picture(&before, 4, window);
    scene.surfaces[0].detail = 2.0;
    let after = before.revised(scene);
    assert_ne!(picture(&after, 4, window), plain);
    assert!(
        after
            .metatiles
            .textures
            .get(1)
            .unwrap()
            .shares_textures_with(before.metatiles.textures.get(1).unwrap())
    );
    let [old, new] =
        [&before, &after].map(|engine| engine.pyramid(1).unwrap().chain(0, &Job::new()).unwrap());
    assert!(Arc::ptr_eq(&old, &new));
}

/// Imagery that cannot be read right of column 600.
struct Torn(InMemory);

impl ImagerySource for Torn {
    fn size(&self) -> [usize; 2] {
        self.0.size()
    }

    fn fingerprint(&self) -> u64 {
        self.0.fingerprint()
    }

    fn read(&self, level: i32, window: Window) -> Result<Image> {
        if window.right() > 600 {
            Err(Error::invalid("the disk is gone", "Put it back"))
        } else {
            self.0.read(level, window)
        }
    }
}

#[test]
fn imagery_is_read_by_window_and_its_failures_come_through() {
    let imagery = mottled(1024, 64, [120.0; 3], 5.0);
    let whole = scene(imagery.clone(), |_, _| 1, beach().surfaces);
    let mut torn = whole.clone();
    torn.base_layer.imagery = Arc::new(Torn(InMemory::new(imagery.into())));
    let (engine, left) = (engine(whole), around([50, 30], 4, 64));
    let right = around([900, 30], 4, 64);
    let expected = [left, right].map(|window| picture(&engine, 4, window));
    // Other imagery has another fingerprint, so it does not get the tiles that are cached.
    let torn = engine.revised(torn);
    assert_eq!(picture(&torn, 4, left), expected[0]);
    assert!(torn.picture(4, right, &Job::new()).unwrap_err().to_string().contains("the disk is gone"));
}

#[test]
fn a_stream_has_the_same_pixels_and_lets_go_of_what_it_has_passed() {
    let (kept, streamed, window) = (engine(beach()), engine(beach()), Window::new(1400, 0, 300, 2048));
    let mut rows = Vec::new();
    let take = |strip: &Image| {
        rows.extend_from_slice(strip.data());
        Ok(())
    };
    streamed.stream(5, window, &Job::new(), take).unwrap();
    assert_eq!(Image::from_vec(300, 2048, rows), picture(&kept, 5, window));
    assert!(streamed.cached_bytes() < kept.cached_bytes() / 2);
}
