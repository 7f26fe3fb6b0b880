//! Small pictures, made on workers as they scroll into view, and dropped when long unseen.

use std::collections::BTreeMap;

use eframe::egui::{Context, TextureHandle};

use super::widgets;
use super::worker::Task;
use crate::Result;
use crate::raster::Image;
use crate::raster::hash::fingerprint;

const AT_ONCE: usize = 4;
const KEPT: usize = 400;

enum Slot {
    Loading(Task<Image>),
    /// `None` if it could not be made.
    Done(Option<TextureHandle>),
}

#[derive(Default)]
pub struct Thumbnails {
    /// Each with the frame in which it was last asked for.
    slots: BTreeMap<u64, (Slot, u64)>,
    loading: Vec<u64>,
}

impl Thumbnails {
    pub fn get<W>(
        &mut self,
        context: &Context,
        key: &impl std::hash::Hash,
        prepare: impl FnOnce() -> W,
    ) -> Option<TextureHandle>
    where
        W: FnOnce() -> Result<Image> + Send + 'static,
    {
        self.loading.retain(|key| {
            let Some((slot, _)) = self.slots.get_mut(key) else { return false };
            let Some(outcome) = (if let Slot::Loading(task) = slot { task.poll() } else { None }) else {
                return true;
            };
            *slot = Slot::Done(outcome.ok().map(|image| widgets::texture(context, &image)));
            context.request_repaint();
            false
        });
        let (key, frame) = (fingerprint(key), context.cumulative_frame_nr());
        if !self.slots.contains_key(&key) && self.loading.len() < AT_ONCE {
            let oldest = self
                .slots
                .iter()
                .min_by_key(|(_, (_, used))| *used)
                .filter(|(_, (_, used))| self.slots.len() >= KEPT && used + 1 < frame);
            oldest.map(|(&key, _)| key).map(|key| self.slots.remove(&key));
            let work = prepare();
            self.slots.insert(key, (Slot::Loading(Task::spawn(context, |_| work())), frame));
            self.loading.push(key);
        }
        let (slot, used) = self.slots.get_mut(&key)?;
        *used = frame;
        if let Slot::Done(picture) = slot { picture.clone() } else { None }
    }
}
