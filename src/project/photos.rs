//! Bringing photos into a project.

use std::path::{Path, PathBuf};

use super::store::copy_image;
use super::{Edit, Project};
use crate::error::At;
use crate::keyframe::{Keyframe, Measure, Scale, photo_file};
use crate::materials::texture_set::{Found, Gathered};
use crate::storage::files;
use crate::{Error, Job, Result};

impl Project {
    /// Copies a file into `folder` under a name that tells its content, and returns that name.
    pub(super) fn take_in(&self, path: &Path, folder: &str, name: &Path, job: &Job) -> Result<String> {
        let hash =
            blake3::Hasher::new().update_reader(std::fs::File::open(path).at(path)?).at(path)?.finalize();
        let file =
            format!("{folder}/{}", files::portable_name(name, &format!("-{}", files::short_hash(&hash))));
        copy_image(path, &self.path_of(&file)?, job)?;
        Ok(file)
    }

    /// Copies a photo into the project, untouched; of a downloaded texture's zip or folder, its colour map.
    /// The keyframe is for [`Edit::AddKeyframe`].
    pub fn import_photo(&self, photo: &Path, measure: Measure, job: &Job) -> Result<Keyframe> {
        match &Gathered::of(&[photo.to_owned()], job)?.photos[..] {
            [found] => self.import_found(found, measure, job),
            all => {
                let cause = format!("it holds {} photos", all.len());
                Err(Error::file(photo, cause, "Name one photo, or add them to the library as a material"))
            }
        }
    }

    /// The edit that adds all the photos in some files, zips and folders to a class.
    pub(crate) fn import_photos(&self, class: u8, paths: &[PathBuf], job: &Job) -> Result<Edit> {
        let gathered = Gathered::of(paths, job)?;
        if gathered.photos.is_empty() {
            return Err(Error::invalid(
                "there are no photos there",
                "Choose photos, or a folder that holds some",
            ));
        }
        let keyframes =
            gathered.photos.iter().map(|found| self.import_found(found, Measure::FromFileOrAssumed, job));
        keyframes
            .map(|keyframe| Ok(Edit::AddKeyframe(class, keyframe?)))
            .collect::<Result<_>>()
            .map(Edit::Batch)
    }

    fn import_found(&self, found: &Found, measure: Measure, job: &Job) -> Result<Keyframe> {
        let photo = &found.path;
        let (_, scale) = photo_file::inspect(photo, measure, job).map_err(|error| found.named_in(error))?;
        Ok(Keyframe::new(files::stem(photo), self.take_in(photo, "keyframes", photo, job)?, scale))
    }

    /// The scale that a measure gives one of the project's files.
    pub fn measure(&self, file: &str, measure: Measure) -> Result<Scale> {
        photo_file::measure(&self.path_of(file)?, measure)
    }
}
