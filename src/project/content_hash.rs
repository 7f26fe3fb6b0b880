//! One hash of all that a project's pixels depend on.

use std::collections::BTreeSet;
use std::path::Path;

use rayon::prelude::*;

use super::document::{Document, Imagery};
use super::labels::saved_map;
use super::store::to_text;
use super::{Project, imagery_files};
use crate::error::At;
use crate::formats::georef::sidecars::{self, Notes};
use crate::storage::files;
use crate::synth::REVISION;
use crate::{Job, Result};

fn add_file(hasher: &mut blake3::Hasher, path: &Path, job: &Job) -> Result<()> {
    const STEP: u64 = 1 << 24;
    let file = std::fs::File::open(path).at(path)?;
    let length = file.metadata().at(path)?.len();
    hasher.update(&length.to_le_bytes());
    for step in 0..length.div_ceil(STEP) {
        job.step(step as usize, length.div_ceil(STEP) as usize)?;
        hasher.update_reader(std::io::Read::take(&file, STEP)).at(path)?;
    }
    Ok(())
}

impl Project {
    /// The same on every machine for projects, and releases, that give the same pixels. It reads every file that
    /// goes into them, and fails if a keyframe is of no use.
    pub(crate) fn content_hash(&self, job: &Job) -> Result<String> {
        let classes = self.document.classes.iter().filter(|class| !class.keep_as_is);
        let keyframes: Vec<_> = classes.flat_map(|class| &class.keyframes).collect();
        keyframes
            .par_iter()
            .try_for_each(|keyframe| self.checked_sample(keyframe, &job.quiet()).map(drop))?;

        let imagery = Imagery { link: None, checksum: None, ..self.document.imagery.clone() };
        let (bookmarks, superseded) = Default::default();
        let text = to_text(&Document { imagery, bookmarks, superseded, ..Document::clone(&self.document) })?;
        let place = &self.open_imagery(job)?.georeference;
        let mut hasher = blake3::Hasher::new();
        hasher.update(format!("{} {REVISION} {place:?} {text}", env!("CARGO_PKG_VERSION")).as_bytes());
        saved_map::add_to(&mut hasher, &self.made_labels(job)?.state).at(&self.root)?;
        let photos = keyframes.iter().map(|keyframe| &keyframe.file);
        let layers = self.document.layers().map(|layer| &layer.file);
        for file in photos.chain(layers).chain([&self.document.imagery.file]).collect::<BTreeSet<_>>() {
            let path = self.path_of(file)?;
            let mut images = imagery_files::pictures(&path)?;
            images.extend((images != [path.clone()]).then_some(path));
            for image in images {
                hasher.update(format!("{:?}", Notes::of(&image)?.no_data).as_bytes());
                let beside = [sidecars::mask_file(&image), sidecars::overview_file(&image)];
                beside
                    .iter()
                    .flatten()
                    .chain([&image])
                    .try_for_each(|file| add_file(&mut hasher, file, job))?;
            }
        }
        Ok(files::short_hash(&hasher.finalize()))
    }
}
