//! The plates made so far, within a budget of bytes. The least recently used go first.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::live::Plate;
use super::tile::PlateId;
use crate::Result;
use crate::error::lock;

/// A plate, and a fingerprint of all that it depends on. An edit elsewhere leaves the key as it
/// is, and undoing an edit finds the old plates again.
pub type Key = (PlateId, u64);

#[derive(Default)]
struct Slot {
    plate: OnceLock<Arc<Plate>>,
    /// Held while the plate is being made.
    turn: Mutex<()>,
}

struct Entry {
    slot: Arc<Slot>,
    bytes: usize,
    used: u64,
}

#[derive(Default)]
struct Shelf {
    entries: HashMap<Key, Entry>,
    by_use: BTreeMap<u64, Key>,
    clock: u64,
    bytes: usize,
    /// A running mean of the seconds that a plate takes to make.
    seconds: f64,
}

pub struct Cache {
    budget: usize,
    shelf: Mutex<Shelf>,
}

impl Cache {
    pub fn new(budget: usize) -> Self {
        Self { budget, shelf: Mutex::default() }
    }

    pub fn bytes(&self) -> usize {
        lock(&self.shelf).bytes
    }

    pub fn seconds_per_plate(&self) -> f64 {
        lock(&self.shelf).seconds
    }

    /// About how many plates of one level fit beside their ancestors.
    pub fn room(&self) -> usize {
        self.budget / (3 * Plate::BYTES / 2)
    }

    /// The plate, if it is there already.
    pub fn get(&self, key: Key) -> Option<Arc<Plate>> {
        let mut shelf = lock(&self.shelf);
        let plate = shelf.entries.get(&key)?.slot.plate.get()?.clone();
        shelf.touch(key);
        Some(plate)
    }

    pub fn is_being_made(&self, key: Key) -> bool {
        lock(&self.shelf).entries.get(&key).is_some_and(|entry| entry.slot.turn.try_lock().is_err())
    }

    pub fn forget(&self, key: Key) {
        let mut shelf = lock(&self.shelf);
        if let Some(entry) = shelf.entries.remove(&key) {
            shelf.by_use.remove(&entry.used);
            shelf.bytes -= entry.bytes;
        }
    }

    /// The plate, made by `make` if no other thread has made it or is making it.
    pub fn get_or_make(&self, key: Key, make: impl FnOnce() -> Result<Plate>) -> Result<Arc<Plate>> {
        let slot = lock(&self.shelf).touch(key).slot.clone();
        let turn = lock(&slot.turn);
        let mut took = None;
        let plate = if let Some(plate) = slot.plate.get() {
            plate.clone()
        } else {
            let (start, made) = (Instant::now(), make()?);
            took = Some(start.elapsed().as_secs_f64());
            slot.plate.get_or_init(|| Arc::new(made)).clone()
        };
        drop(turn);
        let mut shelf = lock(&self.shelf);
        shelf.seconds = took.map_or(shelf.seconds, |took| shelf.seconds + (took - shelf.seconds) / 16.0);
        let entry = shelf.touch(key);
        entry.slot = slot;
        let counted = std::mem::replace(&mut entry.bytes, plate.bytes());
        shelf.bytes = shelf.bytes + plate.bytes() - counted;
        while shelf.bytes > self.budget {
            let Some((_, oldest)) = shelf.by_use.pop_first() else { break };
            shelf.bytes -= shelf.entries.remove(&oldest).map_or(0, |entry| entry.bytes);
        }
        Ok(plate)
    }
}

impl Shelf {
    fn touch(&mut self, key: Key) -> &mut Entry {
        self.clock += 1;
        let entry =
            self.entries.entry(key).or_insert_with(|| Entry { slot: Arc::default(), bytes: 0, used: 0 });
        self.by_use.remove(&std::mem::replace(&mut entry.used, self.clock));
        self.by_use.insert(self.clock, key);
        entry
    }
}
