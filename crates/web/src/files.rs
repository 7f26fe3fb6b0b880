//! The files that the caller has handed over, and those that were found missing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use keyscale_core::byte_cache::ByteCache;
use keyscale_core::error::lock;
use keyscale_core::site::SiteTile;
use keyscale_core::{Error, Image, Result};

use crate::decode;

pub struct Files {
    /// Kept until the request that wanted them is done, so that no budget can keep it from ending.
    given: Mutex<BTreeMap<String, Vec<u8>>>,
    tiles: Mutex<ByteCache<SiteTile, Arc<Image>>>,
    missing: Mutex<BTreeSet<String>>,
}

impl Files {
    /// Decoded tiles may take so many bytes.
    pub fn new(budget: usize) -> Self {
        Self { given: Mutex::default(), tiles: Mutex::new(ByteCache::new(budget)), missing: Mutex::default() }
    }

    pub fn give(&self, path: String, bytes: Vec<u8>) {
        lock(&self.given).insert(path, bytes);
    }

    pub fn let_go(&self) {
        lock(&self.given).clear();
    }

    pub fn take_missing(&self) -> BTreeSet<String> {
        std::mem::take(&mut lock(&self.missing))
    }

    /// Whether a file is at hand. If not, it is noted as missing.
    pub fn want(&self, path: &str) -> bool {
        let is_given = lock(&self.given).contains_key(path);
        if !is_given {
            lock(&self.missing).insert(path.to_owned());
        }
        is_given
    }

    pub fn want_tile(&self, tile: SiteTile) -> bool {
        lock(&self.tiles).get(&tile).is_some() || self.want(&tile.to_string())
    }

    /// Ends as cancelled if the file is missing.
    pub fn picture(&self, path: &str, size: [usize; 2]) -> Result<Image> {
        if !self.want(path) {
            return Err(Error::Cancelled);
        }
        decode::picture(&lock(&self.given)[path], size).ok_or_else(|| {
            Error::invalid(
                format!("the file {path} is damaged"),
                "Copy the published folder to the server again",
            )
        })
    }

    pub fn tile(&self, tile: SiteTile, size: [usize; 2]) -> Result<Arc<Image>> {
        if let Some(known) = lock(&self.tiles).get(&tile) {
            return Ok(known.clone());
        }
        let picture = Arc::new(self.picture(&tile.to_string(), size)?);
        lock(&self.tiles).put(tile, picture.clone(), size_of_val(picture.data()));
        Ok(picture)
    }
}
