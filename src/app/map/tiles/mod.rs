//! Tiles on the screen: made on workers, nearest the pointer first, and faded in over their parents.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use eframe::egui::{self, Color32, ColorImage, Context, Painter, Rect, TextureHandle, TextureOptions, pos2};

use super::camera::Camera;
use crate::Result;
use crate::app::context::requests::Requests;
use crate::error::{guarded, lock};
use crate::geo::{MAX_LEVEL, level_at};
use crate::synth::{TILE, TileId};

/// A new tile fades in over this many seconds.
const FADE: f64 = 0.15;
/// Textures that are kept beyond those on screen: 100 MB of them.
const KEPT: usize = 400;
/// Textures handed to the graphics card in one frame.
const UPLOADS: usize = 24;
/// How far up a missing tile looks for an ancestor to show.
const ANCESTORS: i32 = 14;

/// Which pictures a layer's tiles stand in for while new ones are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// With square pixels, for painting.
    Imagery,
    /// Smoothly enlarged.
    Enlarged,
    /// Translucent, so it is never drawn over its own parent.
    Overlay,
    Synthesis,
    /// Another synthesis, beside that one.
    Rival,
}

type Stamp = dyn Fn(TileId) -> Option<u64> + Send + Sync;
type Make = dyn Fn(TileId) -> Result<ColorImage> + Send + Sync;

/// A source of tiles.
#[derive(Clone)]
pub struct TileSource {
    pub(super) kind: Kind,
    /// Changes whenever any tile may have.
    version: u64,
    deepest: i32,
    /// Says, more cheaply than making it, whether one tile really has changed.
    stamp: Arc<Stamp>,
    make: Arc<Make>,
}

impl TileSource {
    pub fn new(
        kind: Kind,
        version: u64,
        deepest: u32,
        stamp: impl Fn(TileId) -> Option<u64> + Send + Sync + 'static,
        make: impl Fn(TileId) -> Result<ColorImage> + Send + Sync + 'static,
    ) -> Self {
        Self {
            kind,
            version,
            deepest: deepest.min(MAX_LEVEL) as i32,
            stamp: Arc::new(stamp),
            make: Arc::new(make),
        }
    }
}

type Key = (Kind, TileId);

struct Order {
    id: TileId,
    layer: TileSource,
    known: Option<u64>,
    /// Coarser levels come first, and then tiles near the pointer.
    urgency: (i32, u64),
}

struct Delivery {
    key: Key,
    version: u64,
    /// The stamp, and the picture unless that is unchanged.
    outcome: Result<(Option<u64>, Option<ColorImage>)>,
}

#[derive(Default)]
struct Queue {
    /// The most urgent last.
    orders: Vec<Order>,
    /// Being made, or delivered and not yet taken.
    busy: BTreeSet<Key>,
    deliveries: VecDeque<Delivery>,
    closed: bool,
}

#[derive(Default)]
struct Slot {
    texture: Option<TextureHandle>,
    /// What was there before an edit, to fade from.
    replaced: Option<TextureHandle>,
    version: u64,
    stamp: Option<u64>,
    arrived: f64,
    used: u64,
}

#[derive(Default)]
pub struct Tiles {
    slots: BTreeMap<Key, Slot>,
    queue: Arc<(Mutex<Queue>, Condvar)>,
    orders: Vec<Order>,
    has_workers: bool,
    waiting: usize,
}

fn work((queue, wake): &(Mutex<Queue>, Condvar), context: &Context) {
    loop {
        let mut held = wake
            .wait_while(lock(queue), |queue| queue.orders.is_empty() && !queue.closed)
            .unwrap_or_else(PoisonError::into_inner);
        let Some(Order { id, layer, known, .. }) = held.orders.pop() else { return };
        held.busy.insert((layer.kind, id));
        drop(held);
        let outcome = guarded(|| {
            let stamp = (layer.stamp)(id);
            Ok((stamp, (stamp.is_none() || stamp != known).then(|| (layer.make)(id)).transpose()?))
        });
        lock(queue).deliveries.push_back(Delivery { key: (layer.kind, id), version: layer.version, outcome });
        context.request_repaint();
    }
}

impl Drop for Tiles {
    fn drop(&mut self) {
        *lock(&self.queue.0) = Queue { closed: true, ..Queue::default() };
        self.queue.1.notify_all();
    }
}

fn ancestor(id: TileId, steps: i32) -> TileId {
    TileId { level: id.level - steps, x: id.x >> steps, y: id.y >> steps }
}

/// Paints the part of tile `from` that lies under tile `within`.
fn paint(
    painter: &Painter,
    camera: &Camera,
    texture: &TextureHandle,
    from: TileId,
    within: TileId,
    tint: Color32,
) {
    let side = |id: TileId| TILE as f64 / f64::from(id.level).exp2();
    let corner = |id: TileId, step: i64| [id.x + step, id.y + step].map(|v| v as f64 * side(id));
    let clip = painter.clip_rect();
    let size = camera.size();
    let [left, top] = camera.to_spot(clip.min);
    let [right, bottom] = camera.to_spot(clip.max);
    let start = corner(within, 0);
    let end = corner(within, 1);
    let start = [start[0].max(left), start[1].max(top)];
    let end = [end[0].min(right).min(size[0] as f64), end[1].min(bottom).min(size[1] as f64)];
    let uv = |spot: [f64; 2]| {
        pos2(
            ((spot[0] - corner(from, 0)[0]) / side(from)) as f32,
            ((spot[1] - corner(from, 0)[1]) / side(from)) as f32,
        )
    };
    if start[0] < end[0] && start[1] < end[1] {
        painter.image(
            texture.id(),
            Rect::from_min_max(camera.to_screen(start), camera.to_screen(end)),
            Rect::from_min_max(uv(start), uv(end)),
            tint,
        );
    }
}

impl Tiles {
    /// Draws a layer within the painter's clip, and orders what is missing or out of date.
    pub fn draw(&mut self, painter: &Painter, camera: &Camera, layer: &TileSource) {
        let context = painter.ctx();
        let now = context.input(|input| input.time);
        let frame = context.cumulative_frame_nr();
        let (level, blend) = match level_at(camera.zoom) {
            (level, _) if level > layer.deepest => (layer.deepest, 1.0),
            (level, _) if layer.kind == Kind::Overlay => (level, 1.0),
            other => other,
        };
        let focus = camera.to_spot(
            context
                .pointer_hover_pos()
                .filter(|&pointer| camera.rect.contains(pointer))
                .unwrap_or(camera.rect.center()),
        );
        let coarsest = if layer.kind == Kind::Overlay { level } else { (level - 1).min(0) };
        for id in (coarsest..=level)
            .flat_map(|level| TileId::covering(level, camera.window(painter.clip_rect(), level)))
        {
            let slot = self.slots.entry((layer.kind, id)).or_default();
            slot.used = frame;
            if slot.version != layer.version || slot.arrived == 0.0 {
                let away = [(id.x, focus[0]), (id.y, focus[1])].map(|(tile, spot)| {
                    (tile as f64 + 0.5) * TILE as f64 - spot * f64::from(id.level).exp2()
                });
                self.orders.push(Order {
                    id,
                    layer: layer.clone(),
                    known: slot.stamp,
                    urgency: (id.level, away[0].hypot(away[1]) as u64),
                });
            }
        }
        for id in TileId::covering(level, camera.window(painter.clip_rect(), level)) {
            // From the tile up to the first picture that hides everything under it.
            let mut stack = Vec::new();
            for from in (0..=ANCESTORS).map(|steps| ancestor(id, steps)) {
                let Some((slot, texture)) =
                    self.slots.get(&(layer.kind, from)).and_then(|slot| Some((slot, slot.texture.as_ref()?)))
                else {
                    continue;
                };
                let share = if from == id { blend } else { 1.0 };
                let age = if layer.kind == Kind::Overlay {
                    1.0
                } else {
                    ((now - slot.arrived) / FADE).min(1.0) as f32
                };
                stack.push((from, texture, share * age));
                if age < 1.0 {
                    context.request_repaint();
                    stack.extend(slot.replaced.iter().map(|old| (from, old, share)));
                }
                if stack.last().is_some_and(|(.., share)| *share >= 1.0) {
                    break;
                }
            }
            for (index, (from, texture, share)) in stack.iter().rev().enumerate() {
                paint(
                    painter,
                    camera,
                    texture,
                    *from,
                    id,
                    Color32::WHITE.gamma_multiply(if index == 0 { 1.0 } else { *share }),
                );
            }
            // On the way out, the finer tiles that were just on screen are the best stand-ins.
            let is_missing =
                stack.first().is_none_or(|(from, ..)| *from != id && layer.kind != Kind::Overlay);
            for child in TileId::covering(level + 1, id.window().finer(2)).filter(|_| is_missing) {
                let texture = self.slots.get(&(layer.kind, child)).and_then(|slot| slot.texture.as_ref());
                if let Some(texture) = texture {
                    paint(painter, camera, texture, child, child, Color32::WHITE);
                }
            }
        }
    }

    /// Whether tiles on screen were still being made in the last frame.
    pub fn is_busy(&self) -> bool {
        self.waiting > 0
    }

    /// Takes in finished tiles, and replaces the workers' orders with this frame's.
    pub fn finish_frame(&mut self, context: &Context, requests: &mut Requests) {
        for _ in (0..rayon::current_num_threads()).filter(|_| !self.has_workers) {
            let queue = self.queue.clone();
            let context = context.clone();
            std::thread::spawn(move || work(&queue, &context));
        }
        (self.has_workers, self.waiting) = (true, self.orders.len());
        let deliveries: Vec<_> = {
            let mut queue = lock(&self.queue.0);
            self.orders.retain(|order| !queue.busy.contains(&(order.layer.kind, order.id)));
            self.orders.sort_by_key(|order| std::cmp::Reverse(order.urgency));
            queue.orders = std::mem::take(&mut self.orders);
            let count = queue.deliveries.len().min(UPLOADS);
            let taken: Vec<_> = queue.deliveries.drain(..count).collect();
            for delivery in &taken {
                _ = queue.busy.remove(&delivery.key);
            }
            taken
        };
        self.queue.1.notify_all();
        let now = context.input(|input| input.time).max(f64::MIN_POSITIVE);
        let frame = context.cumulative_frame_nr();
        for Delivery { key, version, outcome } in deliveries {
            let slot = self.slots.entry(key).or_default();
            let (stamp, picture) = requests.check(outcome).unwrap_or_default();
            (slot.version, slot.stamp, slot.arrived) =
                (version, stamp, if picture.is_some() || slot.arrived == 0.0 { now } else { slot.arrived });
            let magnification = if matches!(key.0, Kind::Imagery | Kind::Overlay) && key.1.level == 0 {
                egui::TextureFilter::Nearest
            } else {
                egui::TextureFilter::Linear
            };
            if let Some(picture) = picture {
                slot.replaced = slot.texture.replace(context.load_texture(
                    "tile",
                    picture,
                    TextureOptions { magnification, ..TextureOptions::LINEAR },
                ));
            }
            context.request_repaint();
        }
        self.slots
            .values_mut()
            .filter(|slot| now > slot.arrived + FADE)
            .for_each(|slot| slot.replaced = None);
        let mut idle: Vec<u64> =
            self.slots.values().map(|slot| slot.used).filter(|&used| used != frame).collect();
        if idle.len() > KEPT {
            let excess = idle.len() - KEPT;
            let oldest_kept = *idle.select_nth_unstable(excess).1;
            self.slots.retain(|_, slot| slot.used > oldest_kept);
        }
    }
}
