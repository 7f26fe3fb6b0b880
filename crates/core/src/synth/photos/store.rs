//! The pixels of the photos, and the textures that are made from them, within a budget of bytes.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::Result;
use crate::byte_cache::ByteCache;
use crate::error::lock;

/// A metatile of a coarse level needs something small of many photos, and each would take a photo's decoding to make
/// again. So large textures make room for those of under this size, and never the other way round.
const SMALL: usize = 600_000;
const MOST_SMALL_BYTES: usize = 48_000_000;
/// Whatever the budget, there is room for so many of the largest texture. A view needs a few at once.
const FEWEST: usize = 8;

type Texture = Arc<dyn Any + Send + Sync>;

struct Kept {
    small: ByteCache<u64, Texture>,
    large: ByteCache<u64, Texture>,
    largest: usize,
    /// Each is held while its texture is being made.
    turns: HashMap<u64, Arc<Mutex<()>>>,
}

pub struct TextureStore {
    budget: usize,
    kept: Mutex<Kept>,
}

impl Default for TextureStore {
    fn default() -> Self {
        Self::new(0)
    }
}

impl TextureStore {
    pub fn new(budget: usize) -> Self {
        let (small, large) = (ByteCache::new(MOST_SMALL_BYTES), ByteCache::new(budget));
        Self { budget, kept: Mutex::new(Kept { small, large, largest: 0, turns: HashMap::new() }) }
    }

    #[cfg(test)]
    pub fn bytes(&self) -> usize {
        let kept = lock(&self.kept);
        kept.small.bytes() + kept.large.bytes()
    }

    fn find<T: Send + Sync + 'static>(&self, key: u64) -> Option<Arc<T>> {
        let Kept { small, large, .. } = &mut *lock(&self.kept);
        small.get(&key).or_else(|| large.get(&key))?.clone().downcast().ok()
    }

    fn put(&self, key: u64, texture: Texture, bytes: usize) {
        let Kept { small, large, largest, .. } = &mut *lock(&self.kept);
        *largest = bytes.max(*largest);
        large.set_budget(self.budget.saturating_sub(small.bytes()).max(FEWEST * *largest));
        if bytes < SMALL { small } else { large }.put(key, texture, bytes);
    }

    /// `key` covers all that the texture depends on, and `make` also says how many bytes it takes. Threads that
    /// want the same one share the work.
    pub fn get<T: Send + Sync + 'static>(
        &self,
        key: u64,
        make: impl FnOnce() -> Result<(T, usize)>,
    ) -> Result<Arc<T>> {
        if let Some(texture) = self.find(key) {
            return Ok(texture);
        }
        let turn = lock(&self.kept).turns.entry(key).or_default().clone();
        let _turn = lock(&turn);
        let made = || {
            let (texture, bytes) = make()?;
            let texture = Arc::new(texture);
            self.put(key, texture.clone(), bytes);
            Ok(texture)
        };
        let outcome = self.find(key).map_or_else(made, Ok);
        lock(&self.kept).turns.remove(&key);
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_textures_keep_to_the_budget_and_never_push_out_a_small_one() {
        let store = TextureStore::new(20 * SMALL);
        store.get(0, || Ok(("small", SMALL / 2))).unwrap();
        for key in 1..100 {
            store.get(key, || Ok(("large", SMALL))).unwrap();
        }
        assert_eq!(store.bytes(), 19 * SMALL + SMALL / 2);
        assert_eq!([0, 1, 99].map(|key| store.find::<&str>(key).is_some()), [true, false, true]);
    }
}
