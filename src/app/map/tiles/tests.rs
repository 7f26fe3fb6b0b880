use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use eframe::egui::{ColorImage, RawInput, Shape, TextureId};

use super::*;
use crate::Job;
use crate::error::lock;

/// A map of 2x2 tiles on a screen of the same size, with a clock that the test sets.
struct Screen {
    context: Context,
    camera: Camera,
    tiles: Tiles,
    time: f64,
    made: Arc<Mutex<Vec<TileId>>>,
    /// The stamp of the tiles in the left column; the others never change.
    left: Arc<AtomicU64>,
    /// While this is locked, no tile is finished.
    gate: Arc<Mutex<()>>,
}

impl Screen {
    fn new() -> Self {
        let context = Context::default();
        let mut camera = Camera::new([2 * TILE; 2]);
        camera.rect = Rect::from_min_max(pos2(0.0, 0.0), pos2(512.0, 512.0));
        let (tiles, made, left, gate) = Default::default();
        Self { context, camera, tiles, time: 0.0, made, left, gate }
    }

    fn source(&self, version: u64) -> TileSource {
        let made = self.made.clone();
        let left = self.left.clone();
        let gate = self.gate.clone();
        let stamp = move |id: TileId| Some(if id.x == 0 { left.load(Relaxed) } else { 0 });
        TileSource::new(Kind::Synthesis, version, 20, stamp, move |id, _| {
            drop(lock(&gate));
            lock(&made).push(id);
            Ok(ColorImage::filled([1, 1], Color32::WHITE))
        })
    }

    /// Each picture that one frame paints, bottom first, with its opacity and the width of its part that is used.
    fn frame(&mut self, source: &TileSource, seconds: f64) -> Vec<(TextureId, u8, f32)> {
        self.time += seconds;
        let input =
            RawInput { time: Some(self.time), screen_rect: Some(self.camera.rect), ..RawInput::default() };
        let mut output = self.context.run_ui(input, |ui| {
            self.tiles.draw(&ui.painter_at(self.camera.rect), &self.camera, source);
            self.tiles.finish_frame(ui.ctx(), &mut Requests::default());
        });
        output.textures_delta.clear();
        let picture = |shape: &Shape| {
            let Shape::Mesh(mesh) = shape else { return None };
            let [left, right] = [0, 1].map(|corner| mesh.vertices[corner]);
            Some((mesh.texture_id, left.color.a(), right.uv.x - left.uv.x))
        };
        output.shapes.iter().filter_map(|clipped| picture(&clipped.shape)).collect()
    }

    /// Waits for all tiles with the clock stopped, and returns the ones that were made.
    fn finish(&mut self, source: &TileSource) -> Vec<TileId> {
        for _ in 0..60_000 {
            self.frame(source, 0.0);
            if !self.tiles.is_busy() {
                return std::mem::take(&mut lock(&self.made));
            }
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        panic!("the tiles never came");
    }
}

#[test]
fn an_edit_remakes_only_the_tiles_whose_stamp_changed() {
    let mut screen = Screen::new();
    assert_eq!(screen.finish(&screen.source(1)).len(), 5, "four tiles and their parent");
    let before = screen.frame(&screen.source(1), 1.0);
    assert_eq!(screen.finish(&screen.source(2)), []);
    screen.left.store(1, Relaxed);
    assert_eq!(screen.finish(&screen.source(3)).iter().map(|id| id.x).collect::<Vec<_>>(), [0; 3]);
    let after = screen.frame(&screen.source(3), 1.0);
    assert_eq!(after.len(), 4);
    assert_eq!(after.iter().filter(|picture| before.contains(picture)).count(), 2);
}

#[test]
fn an_ancestor_stands_in_for_a_missing_tile_which_then_fades_in_over_it() {
    let mut screen = Screen::new();
    let source = screen.source(1);
    let gate = screen.gate.clone();
    screen.finish(&source);
    let whole = screen.frame(&source, 1.0);
    let closed = lock(&gate);
    screen.camera.jump([256.0; 2], 1.0);
    let stand_ins: Vec<_> = whole.iter().map(|&(texture, ..)| (texture, 255, 0.5)).collect();
    assert_eq!(screen.frame(&source, 1.0), stand_ins);
    drop(closed);
    screen.finish(&source);
    let fading: Vec<_> = screen.frame(&source, FADE / 2.0).iter().map(|picture| picture.1 / 100).collect();
    assert_eq!(fading, [2, 1].repeat(4), "a parent, whole, under each tile at half");
    let done = screen.frame(&source, FADE);
    assert_eq!(done.iter().map(|picture| (picture.1, picture.2)).collect::<Vec<_>>(), [(255, 1.0); 4]);
}

#[test]
fn tiles_that_scroll_away_before_their_turn_are_never_made() {
    let mut screen = Screen::new();
    let source = screen.source(1);
    let gate = screen.gate.clone();
    let closed = lock(&gate);
    screen.camera.jump([100.5; 2], 20.0);
    screen.frame(&source, 0.1);
    screen.camera.jump([256.0; 2], 0.0);
    screen.frame(&source, 0.1);
    drop(closed);
    let deep = screen.finish(&source).iter().filter(|id| id.level > 0).count();
    assert!(deep <= rayon::current_num_threads(), "{deep}");
}

#[test]
fn roaming_keeps_a_bounded_number_of_textures() {
    let mut screen = Screen::new();
    let source = screen.source(1);
    let mut made = 0;
    for step in 0..40 {
        screen.camera.jump([12.0 * f64::from(step); 2], 12.0);
        made += screen.finish(&source).len();
    }
    assert!(made > 2 * KEPT, "{made}");
    assert!(screen.tiles.slots.len() < KEPT + 60, "{}", screen.tiles.slots.len());
}

#[test]
fn drafts_stand_in_for_slow_tiles_which_are_made_only_while_they_are_seen() {
    let mut screen = Screen::new();
    let (made, is_open) = (screen.made.clone(), Arc::new(AtomicU64::new(0)));
    let (gate, white) = (is_open.clone(), || ColorImage::filled([1, 1], Color32::WHITE));
    let slow = move |id: TileId, job: &Job| {
        if job.is_hurried() {
            return Err(Error::Cancelled);
        }
        // The tiles of the first view never end, unless they are cancelled.
        while id.level == 3 || gate.load(Relaxed) == 0 {
            job.check()?;
            std::thread::yield_now();
        }
        lock(&made).push(id);
        Ok(white())
    };
    let source =
        TileSource::new(Kind::Synthesis, 1, 20, |_| Some(0), slow).with_draft(move |_, _| Ok(white()));
    for zoom in [3.0, 1.0] {
        screen.camera.jump([256.0; 2], zoom);
        screen.finish(&source);
        assert_eq!((screen.frame(&source, 1.0).len(), screen.tiles.drafts()), (4, 4));
    }
    let drafts = screen.frame(&source, 1.0);
    is_open.store(1, Relaxed);
    for _ in 0..60_000 {
        if screen.frame(&source, 1.0).iter().all(|picture| drafts.iter().all(|draft| draft.0 != picture.0)) {
            break;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    assert_eq!(screen.finish(&source).iter().map(|id| id.level).collect::<Vec<_>>(), [1; 4]);
    assert_eq!(screen.tiles.drafts(), 0);
}
