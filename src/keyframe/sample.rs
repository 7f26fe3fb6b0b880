//! A keyframe as the synthesis takes it: prepared when it is first needed.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use keyscale_core::byte_cache::ByteCache;

use super::recipe::{Credit, Framing, Keyframe, Shows};
use crate::error::{At, guarded, lock};
use crate::formats::{read_facts, read_photo};
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::storage::files;
use crate::synth::{LazySample, Role, Sample};
use crate::{Error, Job, Result};

/// Samples that took long to prepare, by their key.
pub type Recent = Arc<Mutex<ByteCache<u64, Arc<Sample>>>>;

/// A pool's thread that waits for parallel work takes up other tasks meanwhile. One of those could
/// be a metatile that waits for this very sample, so the work gets a pool of its own.
fn on_own_threads<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let failed = |error: &dyn std::fmt::Display| {
        Error::invalid(
            format!("no thread could be started ({error})"),
            "Close other programs, or use fewer threads",
        )
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool = pool.map_err(|error| failed(&error))?;
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, || pool.install(work));
        thread
            .map_err(|error| failed(&error))?
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Keyframe {
    /// Changes whenever the prepared pixels, their scale or their use would.
    pub(crate) fn key(&self) -> u64 {
        fingerprint(
            &files::to_ron(&Self { name: String::new(), credit: Credit::default(), ..self.clone() }, 0).ok(),
        )
    }

    /// The inner error is a fault of the keyframe, and the outer one any other.
    fn read(&self, key: u64, locate: impl Fn() -> Result<PathBuf>, job: &Job) -> Result<Result<Sample>> {
        let attempt = || {
            let path = locate()?;
            let made = guarded(|| self.sample(key, read_photo(&path, job)?.pixels, job));
            // It may have been replaced meanwhile.
            job.check().and_then(|()| locate()).map(|_| made.map_err(|error| error.about(&path)))
        };
        if let Ok(sample) = attempt()? {
            return Ok(Ok(sample));
        }
        // It is damaged only if its bytes can be read, and still make no sense.
        let path = locate()?;
        std::fs::File::open(&path)
            .and_then(|mut file| std::io::copy(&mut file, &mut std::io::sink()))
            .at(&path)?;
        attempt()
    }

    /// Reads the header of the photo at `path`. `locate` says where it lies once its pixels are needed, and fails if
    /// it is no longer the same.
    pub(crate) fn lazy_sample(
        &self,
        key: u64,
        path: &Path,
        recent: Option<Recent>,
        locate: impl Fn() -> Result<PathBuf> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Result<Arc<LazySample>> {
        let (size, scale) = self.outline(read_facts(path)?.size).map_err(|error| error.about(path))?;
        let is_border = matches!(self.shows, Shows::BorderWith(_));
        let is_slow =
            self.grown.is_some() || self.is_marked() || matches!(self.framing, Framing::Rectified(_));
        let (keyframe, recent) = (self.clone(), recent.filter(|_| is_slow));
        let recipe = move |job: &Job| {
            if let Some(known) = recent.as_ref().and_then(|recent| lock(recent).get(&key).cloned()) {
                return Ok(Ok(known));
            }
            let made = on_own_threads(|| keyframe.read(key, &locate, job))?.map(Arc::new);
            if let (Some(recent), Ok(sample)) = (&recent, &made) {
                lock(recent).put(key, sample.clone(), size_of_val(sample.pixels.data()));
            }
            Ok(made)
        };
        Ok(Arc::new(LazySample::new(key, size, scale, is_border, Box::new(recipe))))
    }

    pub(crate) fn sample(&self, key: u64, photo: Image, job: &Job) -> Result<Sample> {
        let prepared = self.prepare(photo, job)?;
        let mask = if self.shows == Shows::Ground { None } else { self.marked(&prepared.pixels, job)? };
        let role = match (self.shows, mask) {
            (Shows::BorderWith(other), own_side) => Role::Transition { other, own_side },
            (_, Some(mask)) => Role::Objects(mask),
            (_, None) => Role::Ground,
        };
        Ok(Sample { key, pixels: prepared.pixels, scale: prepared.scale, grain: self.grain, role })
    }
}
