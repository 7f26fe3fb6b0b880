//! Checking a photo's file, and finding its scale, before it becomes a keyframe.

use std::path::Path;

use super::scale::{Measure, Scale};
use crate::formats::imagery::mosaic::facts_of;
use crate::formats::{Photo, read_photo, refuse_raw};
use crate::synth::MIN_SIDE;
use crate::{Error, Job, Result};

pub fn measure(photo: &Path, measure: Measure) -> Result<Scale> {
    Scale::measure(measure, &facts_of(photo)?).map_err(|error| error.about(photo))
}

/// Reads a photo that is to become a keyframe, to be sure that it can.
pub fn inspect(photo: &Path, measure: Measure, job: &Job) -> Result<(Photo, Scale)> {
    refuse_raw(photo)?;
    let scale = self::measure(photo, measure)?;
    let read = read_photo(photo, job)?;
    let [width, height] = read.facts.size;
    if width.min(height) < MIN_SIDE {
        let fix = format!("Use a photo at least {MIN_SIDE} pixels a side");
        return Err(Error::file(photo, format!("{width}x{height} pixels is too small for a keyframe"), fix));
    }
    Ok((read, scale))
}
