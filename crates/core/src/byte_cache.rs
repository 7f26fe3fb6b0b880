//! A cache with a budget of bytes. The least recently used values go first.

use std::hash::Hash;

use lru::LruCache;

pub struct ByteCache<K, V> {
    /// Each value with its size.
    entries: LruCache<K, (V, usize)>,
    budget: usize,
    bytes: usize,
}

impl<K: Eq + Hash, V> ByteCache<K, V> {
    pub fn new(budget: usize) -> Self {
        Self { entries: LruCache::unbounded(), budget, bytes: 0 }
    }

    /// What the values take now.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// It holds from the next [`Self::put`] on.
    pub fn set_budget(&mut self, budget: usize) {
        self.budget = budget;
    }

    /// This counts as a use of the value.
    pub fn get(&mut self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|(value, _)| value)
    }

    /// This does not count as a use.
    pub fn peek(&self, key: &K) -> Option<&V> {
        self.entries.peek(key).map(|(value, _)| value)
    }

    /// A value that alone is over the budget is not kept.
    pub fn put(&mut self, key: K, value: V, bytes: usize) {
        self.remove(&key);
        self.entries.put(key, (value, bytes));
        self.bytes += bytes;
        while self.bytes > self.budget
            && let Some((_, (_, freed))) = self.entries.pop_lru()
        {
            self.bytes -= freed;
        }
    }

    pub fn remove(&mut self, key: &K) {
        if let Some((_, freed)) = self.entries.pop(key) {
            self.bytes -= freed;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_values_make_room() {
        let mut cache = ByteCache::new(10);
        cache.put('a', 1, 4);
        cache.put('b', 2, 4);
        cache.get(&'a');
        cache.peek(&'b');
        cache.put('c', 3, 4);
        assert_eq!(['a', 'b', 'c'].map(|key| cache.peek(&key).copied()), [Some(1), None, Some(3)]);
        assert_eq!(cache.bytes(), 8);
    }

    #[test]
    fn a_replaced_or_oversized_value_is_not_counted() {
        let mut cache = ByteCache::new(10);
        cache.put('a', 1, 4);
        cache.put('a', 2, 6);
        assert_eq!((cache.peek(&'a'), cache.bytes()), (Some(&2), 6));
        cache.put('b', 3, 11);
        assert_eq!((cache.peek(&'b'), cache.bytes()), (None, 0));
    }
}
