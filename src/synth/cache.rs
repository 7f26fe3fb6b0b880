//! The metatiles made so far, within a budget of bytes. The least recently used go first.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::live::Metatile;
use super::tile::MetatileId;
use crate::Result;
use crate::error::lock;

/// A metatile, and a fingerprint of all that it depends on. An edit elsewhere leaves the key as it
/// is, and undoing an edit finds the old metatiles again.
pub type Key = (MetatileId, u64);

#[derive(Default)]
struct Slot {
    metatile: OnceLock<Arc<Metatile>>,
    /// Held while the metatile is being made.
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
    /// A running mean of the seconds that a metatile takes to make.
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

    pub fn seconds_per_metatile(&self) -> f64 {
        lock(&self.shelf).seconds
    }

    /// About how many metatiles of one level fit beside their ancestors.
    pub fn room(&self) -> usize {
        self.budget / (3 * Metatile::BYTES / 2)
    }

    /// The metatile, if it is there already.
    pub fn get(&self, key: Key) -> Option<Arc<Metatile>> {
        let mut shelf = lock(&self.shelf);
        let metatile = shelf.entries.get(&key)?.slot.metatile.get()?.clone();
        shelf.touch(key);
        Some(metatile)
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

    /// The metatile, made by `make` if no other thread has made it or is making it.
    pub fn get_or_make(&self, key: Key, make: impl FnOnce() -> Result<Metatile>) -> Result<Arc<Metatile>> {
        let slot = lock(&self.shelf).touch(key).slot.clone();
        let turn = lock(&slot.turn);
        let mut took = None;
        let metatile = if let Some(metatile) = slot.metatile.get() {
            metatile.clone()
        } else {
            let (start, made) = (Instant::now(), make()?);
            took = Some(start.elapsed().as_secs_f64());
            slot.metatile.get_or_init(|| Arc::new(made)).clone()
        };
        drop(turn);
        let mut shelf = lock(&self.shelf);
        shelf.seconds = took.map_or(shelf.seconds, |took| shelf.seconds + (took - shelf.seconds) / 16.0);
        let entry = shelf.touch(key);
        entry.slot = slot;
        let counted = std::mem::replace(&mut entry.bytes, metatile.bytes());
        shelf.bytes = shelf.bytes + metatile.bytes() - counted;
        while shelf.bytes > self.budget {
            let Some((_, oldest)) = shelf.by_use.pop_first() else { break };
            shelf.bytes -= shelf.entries.remove(&oldest).map_or(0, |entry| entry.bytes);
        }
        Ok(metatile)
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
