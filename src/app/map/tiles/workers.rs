//! Threads that make the tiles which the last frame ordered, the most urgent first.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use eframe::egui::Context;

use super::source::{Kind, Picture, TileSource};
use crate::error::{guarded, lock};
use crate::synth::TileId;
use crate::{Job, Result};

/// Textures handed to the graphics card in one frame.
const UPLOADS: usize = 24;

pub type Key = (Kind, TileId);

pub struct Order {
    pub id: TileId,
    pub layer: TileSource,
    /// The stamp of a picture that need not be made again.
    pub known: Option<u64>,
    /// The least comes first.
    pub rank: (i32, u64),
}

impl Order {
    fn key(&self) -> Key {
        (self.layer.kind, self.id)
    }
}

pub struct Delivery {
    pub key: Key,
    pub version: u64,
    /// The stamp, and the picture unless that is unchanged.
    pub outcome: Result<(Option<u64>, Option<Picture>)>,
}

#[derive(Default)]
struct Queue {
    /// The most urgent last.
    orders: Vec<Order>,
    /// Being made, or delivered and not yet taken; with the version of their layer.
    busy: BTreeMap<Key, (u64, Job)>,
    deliveries: VecDeque<Delivery>,
    closed: bool,
}

pub struct Workers {
    /// Of this frame.
    pub orders: Vec<Order>,
    /// How many the last frame had.
    pub waiting: usize,
    /// Whether they wait for an upscaler, for as long as the tile is wanted. If not, they make a draft.
    is_patient: bool,
    queue: Arc<(Mutex<Queue>, Condvar)>,
    have_started: bool,
}

fn work((queue, wake): &(Mutex<Queue>, Condvar), is_patient: bool, context: &Context) {
    loop {
        let mut held = wake
            .wait_while(lock(queue), |queue| queue.orders.is_empty() && !queue.closed)
            .unwrap_or_else(PoisonError::into_inner);
        let Some(order) = held.orders.pop() else { return };
        let (key, Order { id, layer, known, .. }) = (order.key(), order);
        let job = if is_patient { Job::new() } else { Job::new().hurried() };
        held.busy.insert(key, (layer.version, job.clone()));
        drop(held);
        let outcome = guarded(|| {
            let stamp = (layer.stamp)(id);
            Ok((stamp, (stamp.is_none() || stamp != known).then(|| layer.picture(id, &job)).transpose()?))
        });
        lock(queue).deliveries.push_back(Delivery { key, version: layer.version, outcome });
        context.request_repaint();
    }
}

impl Workers {
    pub fn new(is_patient: bool) -> Self {
        Self { orders: Vec::new(), waiting: 0, is_patient, queue: Arc::default(), have_started: false }
    }

    /// Replaces the threads' orders with this frame's, and returns what they have finished.
    pub fn exchange(&mut self, context: &Context) -> Vec<Delivery> {
        self.waiting = self.orders.len();
        if self.waiting > 0 && !std::mem::replace(&mut self.have_started, true) {
            for _ in 0..rayon::current_num_threads() {
                let (queue, is_patient, context) = (self.queue.clone(), self.is_patient, context.clone());
                std::thread::spawn(move || work(&queue, is_patient, &context));
            }
        }
        let mut queue = lock(&self.queue.0);
        for (&key, (version, job)) in queue.busy.iter().filter(|_| self.is_patient) {
            if !self.orders.iter().any(|order| (order.key(), order.layer.version) == (key, *version)) {
                job.cancel();
            }
        }
        self.orders.retain(|order| !queue.busy.contains_key(&order.key()));
        self.orders.sort_by_key(|order| std::cmp::Reverse(order.rank));
        queue.orders = std::mem::take(&mut self.orders);
        let count = queue.deliveries.len().min(UPLOADS);
        let taken: Vec<_> = queue.deliveries.drain(..count).collect();
        for delivery in &taken {
            queue.busy.remove(&delivery.key);
        }
        self.queue.1.notify_all();
        taken
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        let left = std::mem::replace(&mut *lock(&self.queue.0), Queue { closed: true, ..Queue::default() });
        left.busy.values().for_each(|(_, job)| job.cancel());
        self.queue.1.notify_all();
    }
}
