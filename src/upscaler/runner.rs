//! Running a model for the synthesis: once for each square, and on no more threads than the caller has.

use std::collections::BTreeSet;
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex};

use keyscale_core::byte_cache::ByteCache;

use super::model::{Model, arithmetic};
use super::store::{BLOCKS_KEPT, Key, Store};
use crate::error::lock;
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::synth::Upscale;
use crate::{Error, Job, Result, detached};

/// Room for 80 results. A metatile of level 1 needs nine, and shares most with its neighbours.
const RECENT_BYTES: usize = 32 << 20;

pub struct Runner(AssertUnwindSafe<Arc<Shared>>);

struct Shared {
    /// Of the model, for messages.
    path: PathBuf,
    /// Names the model and the arithmetic.
    identity: String,
    /// The model's file, until a result is needed that is not remembered; and then the model.
    model: Mutex<Result<Arc<Model>, Vec<u8>>>,
    store: Store,
    recent: Mutex<ByteCache<Key, Image>>,
    running: Mutex<BTreeSet<Key>>,
    ended: Condvar,
}

/// The right to run the model on one square.
struct Turn(Arc<Shared>, Key);

impl Drop for Turn {
    fn drop(&mut self) {
        lock(&self.0.running).remove(&self.1);
        self.0.ended.notify_all();
    }
}

impl Shared {
    fn note(&self, key: Key, result: &Image) {
        lock(&self.recent).put(key, result.clone(), size_of_val(result.data()));
    }

    fn remembered(&self, key: Key) -> Option<Image> {
        let recent = lock(&self.recent).get(&key).cloned();
        recent.or_else(|| {
            let stored = self.store.get(key)?;
            self.note(key, &stored);
            Some(stored)
        })
    }

    fn model(&self) -> Result<Arc<Model>> {
        let mut held = lock(&self.model);
        let model = held.clone().or_else(|bytes| Model::load(bytes).map(Arc::new))?;
        *held = Ok(model.clone());
        Ok(model)
    }

    fn run(&self, key: Key, square: &Image) -> Result<Image> {
        // Another thread may have finished it just before this one's turn.
        if let Some(result) = self.remembered(key) {
            return Ok(result);
        }
        let result = self.model()?.enlarge(square)?;
        self.note(key, &result);
        self.store.put(key, &result);
        Ok(result)
    }
}

impl Runner {
    /// For the model at `path`, with these bytes and their hash. It keeps its results in the folder `cache`.
    pub fn new(path: PathBuf, bytes: Vec<u8>, sha256: &str, cache: PathBuf) -> Self {
        Self(AssertUnwindSafe(Arc::new(Shared {
            path,
            identity: format!("{sha256} {}", arithmetic()),
            model: Mutex::new(Err(bytes)),
            store: Store::new(cache, BLOCKS_KEPT),
            recent: Mutex::new(ByteCache::new(RECENT_BYTES)),
            running: Mutex::default(),
            ended: Condvar::new(),
        })))
    }
}

impl Upscale for Runner {
    fn fingerprint(&self) -> u64 {
        fingerprint(&self.0.identity)
    }

    fn enlarge(&self, _: [usize; 2], square: &Image, job: &Job) -> Result<Image> {
        let (shared, mut key) = (&self.0.0, [0; 16]);
        let mut hasher = blake3::Hasher::new();
        hasher
            .update(shared.identity.as_bytes())
            .update(square.data().as_flattened())
            .finalize_xof()
            .fill(&mut key);
        let key = Key::from_be_bytes(key);
        loop {
            if let Some(result) = shared.remembered(key) {
                return Ok(result);
            }
            if job.is_hurried() {
                return Err(Error::Cancelled);
            }
            job.check()?;
            // A run whose job was cancelled goes on to its end, and counts until then.
            let mut running = lock(&shared.running);
            if running.len() < rayon::current_num_threads() && running.insert(key) {
                break;
            }
            drop(shared.ended.wait_timeout(running, detached::GLANCE));
        }
        let (turn, square) = (Turn(shared.clone(), key), square.clone());
        let run = move || {
            let turn = turn;
            turn.0.run(key, &square).map_err(|error| error.about(&turn.0.path))
        };
        detached::run(job, run)
    }
}
