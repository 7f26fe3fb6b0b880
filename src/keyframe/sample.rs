//! A keyframe as the synthesis takes it: prepared when it is first needed.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::recipe::{Credit, Keyframe, Shows};
use crate::error::guarded;
use crate::formats::{read_facts, read_photo};
use crate::raster::Image;
use crate::raster::hash::fingerprint;
use crate::storage::files;
use crate::synth::{LazySample, Role, Sample};
use crate::{Error, Job, Result};

/// A pool's thread that waits for parallel work takes up other tasks meanwhile. One of those could
/// be a metatile that waits for this very sample, so the work gets a pool of its own.
fn on_own_threads<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool = pool.map_err(|error| Error::invalid(error, "Close other programs, or use fewer threads"))?;
    std::thread::scope(|scope| scope.spawn(|| pool.install(|| guarded(work))).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

impl Keyframe {
    /// Changes whenever the prepared pixels, their scale or their use would.
    pub(crate) fn key(&self) -> u64 {
        fingerprint(
            &files::to_ron(&Self { name: String::new(), credit: Credit::default(), ..self.clone() }, 0).ok(),
        )
    }

    /// Reads the header of the photo at `path`. `locate` says where it lies once its pixels are needed.
    pub(crate) fn lazy_sample(
        &self,
        key: u64,
        path: &Path,
        locate: impl Fn() -> Result<PathBuf> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static,
    ) -> Result<Arc<LazySample>> {
        let (size, scale) = self.outline(read_facts(path)?.size).map_err(|error| error.about(path))?;
        let is_border = matches!(self.shows, Shows::BorderWith(_));
        let keyframe = self.clone();
        let recipe = move |job: &Job| {
            on_own_threads(|| {
                let path = locate()?;
                keyframe.sample(read_photo(&path, job)?.pixels, job).map_err(|error| error.about(&path))
            })
        };
        Ok(Arc::new(LazySample::new(key, size, scale, is_border, Box::new(recipe))))
    }

    pub(crate) fn sample(&self, photo: Image, job: &Job) -> Result<Sample> {
        let prepared = self.prepare(photo, job)?;
        let mask = if self.shows == Shows::Ground { None } else { self.marked(&prepared.pixels, job)? };
        let role = match (self.shows, mask) {
            (Shows::BorderWith(other), own_side) => Role::Transition { other, own_side },
            (_, Some(mask)) => Role::Objects(mask),
            (_, None) => Role::Ground,
        };
        Ok(Sample {
            key: self.key(),
            pixels: prepared.pixels,
            scale: prepared.scale,
            grain: self.grain,
            role,
        })
    }
}
