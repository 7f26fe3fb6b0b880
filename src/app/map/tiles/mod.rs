//! Tiles on the screen: made on workers, nearest the pointer first, and faded in over their parents.

mod source;
#[cfg(test)]
mod tests;
mod workers;

use std::collections::BTreeMap;

use eframe::egui::{self, Color32, Context, Painter, Rect, TextureHandle, TextureOptions, pos2};

pub use self::source::{Kind, TileSource};
use self::workers::{Delivery, Key, Order, Workers};
use super::camera::Camera;
use crate::Error;
use crate::app::context::requests::Requests;
use crate::geo::level_at;
use crate::synth::{TILE, TileId};

/// A new tile fades in over this many seconds.
const FADE: f64 = 0.15;
/// Textures that are kept beyond those on screen: 100 MB of them.
const KEPT: usize = 400;
/// How far up a missing tile looks for an ancestor to show.
const ANCESTORS: i32 = 14;

#[derive(Default)]
struct Slot {
    texture: Option<TextureHandle>,
    /// What was there before an edit, to fade from.
    replaced: Option<TextureHandle>,
    version: u64,
    stamp: Option<u64>,
    is_draft: bool,
    arrived: f64,
    used: u64,
}

pub struct Tiles {
    slots: BTreeMap<Key, Slot>,
    quick: Workers,
    /// They replace the drafts that are on screen.
    patient: Workers,
}

impl Default for Tiles {
    fn default() -> Self {
        Self { slots: BTreeMap::new(), quick: Workers::new(false), patient: Workers::new(true) }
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
            let away = [(id.x, focus[0]), (id.y, focus[1])]
                .map(|(tile, spot)| (tile as f64 + 0.5) * TILE as f64 - spot * f64::from(id.level).exp2());
            let order = |known, turn: i32| Order {
                id,
                layer: layer.clone(),
                known,
                rank: (turn, away[0].hypot(away[1]) as u64),
            };
            let is_seen = id.level == level || (id.level == level - 1 && blend < 1.0);
            if slot.version != layer.version || slot.arrived == 0.0 {
                // Coarser levels come first, since they stand in for the rest.
                self.quick.orders.push(order(slot.stamp, id.level));
            } else if slot.is_draft && is_seen {
                self.patient.orders.push(order(None, -id.level));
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
        self.quick.waiting > 0
    }

    /// How many tiles on screen were drafts in the last frame.
    pub fn drafts(&self) -> usize {
        self.patient.waiting
    }

    /// Takes in finished tiles, and replaces the workers' orders with this frame's.
    pub fn finish_frame(&mut self, context: &Context, requests: &mut Requests) {
        let mut deliveries = self.patient.exchange(context);
        deliveries.extend(self.quick.exchange(context));
        let now = context.input(|input| input.time).max(f64::MIN_POSITIVE);
        let frame = context.cumulative_frame_nr();
        for Delivery { key, version, outcome } in deliveries {
            context.request_repaint();
            if matches!(outcome, Err(Error::Cancelled)) {
                continue;
            }
            let slot = self.slots.entry(key).or_default();
            // A tile that has failed is not tried again until its layer changes.
            slot.is_draft &= outcome.is_ok();
            let (stamp, picture) = requests.check(outcome).unwrap_or_default();
            (slot.version, slot.stamp, slot.arrived) =
                (version, stamp, if picture.is_some() || slot.arrived == 0.0 { now } else { slot.arrived });
            let magnification = if matches!(key.0, Kind::Imagery | Kind::Overlay) && key.1.level == 0 {
                egui::TextureFilter::Nearest
            } else {
                egui::TextureFilter::Linear
            };
            if let Some(picture) = picture {
                slot.is_draft = picture.is_draft;
                slot.replaced = slot.texture.replace(context.load_texture(
                    "tile",
                    picture.pixels,
                    TextureOptions { magnification, ..TextureOptions::LINEAR },
                ));
            }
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
