//! The labels of a large image, whose borders are worked out only where someone looks.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::block::{BLOCK, Block};
use crate::byte_cache::ByteCache;
use crate::error::lock;
use crate::{Error, Result};

/// Room for several rows of blocks of the widest imagery.
const KEPT_BYTES: usize = 32 << 20;

/// What a deferred label map asks.
pub trait Refiner: Send + Sync + UnwindSafe + RefUnwindSafe {
    /// Pixels a side of the cells that [`Self::roughly`] is good to.
    fn cell(&self) -> usize;

    fn roughly(&self, x: usize, y: usize) -> u8;

    /// Fails where the imagery cannot be read.
    fn block(&self, column: usize, row: usize) -> Result<Block>;
}

pub struct Deferred {
    pub refiner: Box<dyn Refiner>,
    /// Tells it from every other.
    pub serial: u64,
    kept: Mutex<ByteCache<(usize, usize), Block>>,
    /// How often the cells have had to stand in for a block, and why they last did.
    failures: Mutex<(u64, Option<Error>)>,
}

impl Deferred {
    pub fn new(refiner: impl Refiner + 'static) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            refiner: Box::new(refiner),
            serial: MADE.fetch_add(1, Relaxed),
            kept: Mutex::new(ByteCache::new(KEPT_BYTES)),
            failures: Mutex::default(),
        }
    }

    /// Where the imagery cannot be read, the cells stand in for this once.
    pub fn block(&self, column: usize, row: usize) -> Block {
        if let Some(block) = lock(&self.kept).get(&(column, row)) {
            return block.clone();
        }
        match self.refiner.block(column, row) {
            Ok(block) => {
                lock(&self.kept).put((column, row), block.clone(), BLOCK * BLOCK);
                block
            }
            Err(error) => {
                let mut failures = lock(&self.failures);
                *failures = (failures.0 + 1, Some(error));
                let cell = |i| self.refiner.roughly(column * BLOCK + i % BLOCK, row * BLOCK + i / BLOCK);
                Block::from_ids(&std::array::from_fn(cell))
            }
        }
    }

    /// Fails if the cells have stood in for any block meanwhile.
    pub fn exactly<T>(&self, read: impl FnOnce() -> T) -> Result<T> {
        let before = lock(&self.failures).0;
        let value = read();
        match &*lock(&self.failures) {
            (count, Some(error)) if *count != before => Err(error.clone()),
            _ => Ok(value),
        }
    }
}

impl std::fmt::Debug for Deferred {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Deferred({})", self.serial)
    }
}
