//! What is read and prepared, and when; and what happens if that fails.

use std::sync::Arc;

use super::{around, beach, picture};
use crate::geo::{Metres, Window};
use crate::raster::Image;
use crate::synth::{ImagerySource, InMemory, LazySample, Role, Scene};
use crate::testing::*;
use crate::{Error, Job, Result};

fn prepared(scene: &Scene) -> Vec<bool> {
    scene
        .surfaces
        .iter()
        .flat_map(|surface| &surface.samples)
        .flatten()
        .map(|sample| sample.known().is_some())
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
    let fail = Box::new(|_: &Job| Err(Error::invalid("it is damaged", "Mend it")));
    late.surfaces[0].samples[0] = Some(Arc::new(LazySample::new(1, [256; 2], Metres(0.25), false, fail)));
    early.surfaces[0].samples[0] = None;
    let window = around([20, 30], 4, 128);
    assert_eq!(picture(&engine(late), 4, window), picture(&engine(early), 4, window));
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
    let [old, new] = [&before, &after].map(|engine| {
        let pyramid = engine.pyramid(1).unwrap();
        pyramid.texture(&pyramid.plans()[3], &Job::new()).unwrap().unwrap()
    });
    assert!(std::ptr::eq(old, new));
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
