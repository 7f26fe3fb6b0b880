//! The metatiles made so far. Threads that want the same one share the work.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use super::live::Metatile;
use super::photos::TextureStore;
use super::tile::MetatileId;
use crate::Result;
use crate::byte_cache::ByteCache;
use crate::error::lock;

/// A metatile, and a fingerprint of all that it depends on. An edit elsewhere leaves the key as it
/// is, and undoing an edit finds the old metatiles again.
pub type Key = (MetatileId, u64);

/// The time since any fixed moment. The core reads no clock itself, since a browser has none for it.
pub type Clock = fn() -> Duration;

#[derive(Default)]
struct Slot {
    metatile: OnceLock<Arc<Metatile>>,
    /// Held while the metatile is being made.
    turn: Mutex<()>,
    /// How many threads are gathering what it is made from.
    gatherers: AtomicUsize,
}

/// The bytes that may be kept.
#[derive(Clone, Copy)]
pub struct Budget {
    pub tiles: usize,
    pub photos: usize,
}

impl Budget {
    /// The photos get half as much as the tiles.
    pub fn of(tiles: usize) -> Self {
        Self { tiles, photos: tiles / 2 }
    }
}

pub struct MetatileCache {
    pub textures: Arc<TextureStore>,
    budget: usize,
    slots: Mutex<ByteCache<Key, Arc<Slot>>>,
    clock: Clock,
    /// A running mean of the seconds that a metatile takes to make.
    seconds: Mutex<f64>,
}

impl MetatileCache {
    pub fn new(Budget { tiles: budget, photos }: Budget, clock: Clock) -> Self {
        Self {
            textures: TextureStore::new(photos).into(),
            budget,
            slots: Mutex::new(ByteCache::new(budget)),
            clock,
            seconds: Mutex::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        lock(&self.slots).bytes()
    }

    pub fn seconds_per_metatile(&self) -> f64 {
        *lock(&self.seconds)
    }

    /// About how many metatiles of one level fit beside their ancestors.
    pub fn room(&self) -> usize {
        self.budget / (3 * Metatile::BYTES / 2)
    }

    /// The metatile, if it is there already.
    pub fn get(&self, key: Key) -> Option<Arc<Metatile>> {
        lock(&self.slots).get(&key)?.metatile.get().cloned()
    }

    pub fn is_being_made(&self, key: Key) -> bool {
        lock(&self.slots)
            .peek(&key)
            .is_some_and(|slot| slot.gatherers.load(Relaxed) > 0 || slot.turn.try_lock().is_err())
    }

    pub fn forget(&self, key: Key) {
        lock(&self.slots).remove(&key);
    }

    fn slot(&self, key: Key) -> Arc<Slot> {
        let mut slots = lock(&self.slots);
        slots.get(&key).cloned().unwrap_or_else(|| {
            let empty = Arc::<Slot>::default();
            slots.put(key, empty.clone(), 0);
            empty
        })
    }

    /// The metatile, made by `make` if no other thread has made it or is making it. `gather` comes before that, and
    /// keeps no other thread waiting: it may take an upscaler's time.
    pub fn get_or_make<T>(
        &self,
        key: Key,
        gather: impl FnOnce() -> Result<T>,
        make: impl FnOnce(T) -> Result<Metatile>,
    ) -> Result<Arc<Metatile>> {
        let slot = self.slot(key);
        slot.gatherers.fetch_add(1, Relaxed);
        let gathered = gather();
        slot.gatherers.fetch_sub(1, Relaxed);
        let gathered = gathered?;
        let turn = lock(&slot.turn);
        let metatile = if let Some(metatile) = slot.metatile.get() {
            metatile.clone()
        } else {
            let start = (self.clock)();
            let made = make(gathered)?;
            let took = (self.clock)().saturating_sub(start).as_secs_f64();
            let mut seconds = lock(&self.seconds);
            *seconds += (took - *seconds) / 16.0;
            slot.metatile.get_or_init(|| Arc::new(made)).clone()
        };
        drop(turn);
        lock(&self.slots).put(key, slot, metatile.bytes());
        Ok(metatile)
    }
}
