//! The blocks of an upscaler's result that a browser will ask for.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use crate::error::lock;
use crate::geo::Window;
use crate::raster::Image;
use crate::synth::{Engine, UPSCALED_LEVEL, UPSCALED_SIDE, Upscale};
use crate::{Job, Result};

/// Stands in for an upscaler, and notes what is asked of it. Nothing that it gives changes what is asked next.
#[derive(Default)]
struct Asked(Mutex<BTreeSet<[usize; 2]>>);

impl Upscale for Asked {
    fn fingerprint(&self) -> u64 {
        u64::MAX << 1
    }

    fn enlarge(&self, block: [usize; 2], _: &Image, _: &Job) -> Result<Image> {
        lock(&self.0).insert(block);
        Ok(Image::new(UPSCALED_SIDE, UPSCALED_SIDE, [u8::MAX; 4]))
    }
}

/// The blocks that some windows of the upscaled level need, and the level above them.
pub fn needed(engine: &Engine, windows: &[Window], job: &Job) -> Result<BTreeSet<[usize; 2]>> {
    let asked = Arc::new(Asked::default());
    let trial = engine.with_upscaler(asked.clone());
    windows.par_iter().try_for_each(|&window| {
        trial.stream(UPSCALED_LEVEL - 1, window.coarser(2), job, |_| Ok(()))?;
        trial.stream(UPSCALED_LEVEL, window, job, |_| Ok(()))
    })?;
    Ok(std::mem::take(&mut lock(&asked.0)))
}
