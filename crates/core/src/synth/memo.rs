//! Results that metatiles share. Forgetting one costs only time.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Mutex;

use crate::error::lock;

/// Remembers up to `MOST` results, and then starts afresh.
pub struct Memo<K, V, const MOST: usize>(Mutex<HashMap<K, V>>);

impl<K, V, const MOST: usize> Default for Memo<K, V, MOST> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone, const MOST: usize> Memo<K, V, MOST> {
    /// `make` runs outside the lock, so it may ask for other results. A failure is not remembered.
    pub fn try_get<E>(&self, key: K, make: impl FnOnce() -> Result<V, E>) -> Result<V, E> {
        if let Some(known) = lock(&self.0).get(&key) {
            return Ok(known.clone());
        }
        let made = make()?;
        let mut known = lock(&self.0);
        if known.len() >= MOST {
            known.clear();
        }
        Ok(known.entry(key).or_insert(made).clone())
    }
}
