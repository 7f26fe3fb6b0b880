//! Bringing photos into a project, and making edits that need more than the document.

use std::path::{Path, PathBuf};

use super::document::Mark;
use super::store::copy_image;
use super::texture_set::{Found, Gathered};
use super::{Edit, Project, files, open_imagery};
use crate::error::At;
use crate::formats::{read_facts, read_photo, read_photo_as, refuse_raw};
use crate::keyframe::{Keyframe, MIN_SIDE, Measure, Scale};
use crate::raster::outline;
use crate::segment::Shape;
use crate::{Error, Job, Result};

pub(super) fn measure(photo: &Path, measure: Measure) -> Result<Scale> {
    Scale::measure(measure, &open_imagery::facts_of(photo)?).map_err(|error| error.about(photo))
}

/// Reads a photo that is to become a keyframe, to be sure that it can.
pub(super) fn inspect(photo: &Path, measure: Measure, job: &Job) -> Result<(crate::formats::Photo, Scale)> {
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

pub fn check_bands(image: &Path, bands: [u8; 3]) -> Result<()> {
    match read_facts(image)?.bands.len() {
        0 => Err(Error::file(image, "it has no bands to choose from", "Leave the bands as they are")),
        count if bands.iter().all(|&band| (1..=count).contains(&band.into())) => Ok(()),
        count => {
            Err(Error::file(image, format!("it has {count} bands"), format!("Choose among 1 to {count}")))
        }
    }
}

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
        let (_, scale) = inspect(photo, measure, job).map_err(|error| found.blame(error))?;
        Ok(Keyframe::new(files::stem(photo), self.take_in(photo, "keyframes", photo, job)?, scale))
    }

    /// The scale that a measure gives one of the project's files.
    pub fn measure(&self, file: &str, measure: Measure) -> Result<Scale> {
        self::measure(&self.path_of(file)?, measure)
    }

    /// The edit that shows these bands of the imagery, counted from 1, as red, green and blue.
    pub fn choose_bands(&self, bands: [u8; 3]) -> Result<Edit> {
        let path = self.path_of(&self.document.imagery.file)?;
        check_bands(&path, bands).map(|()| Edit::SetBands(Some(bands)))
    }

    /// Copies `replacement` into the project. The edit puts it in place of the missing or damaged `file`.
    /// Imagery that is linked stays so.
    pub fn relink(&self, file: &str, replacement: &Path, job: &Job) -> Result<Edit> {
        if !self.document.files().any(|known| known == file) {
            let known: Vec<_> = self.document.files().map(String::as_str).collect();
            return Err(Error::invalid(
                format!("the project uses no file {file:?}"),
                format!("Name one of: {}", known.join(", ")),
            ));
        }
        let imagery = &self.document.imagery;
        let size = if file != imagery.file {
            read_photo(replacement, job)?.facts.size
        } else if open_imagery::is_held_whole(imagery.size) && imagery.link.is_none() {
            read_photo_as(replacement, imagery.reading(), job)?.facts.size
        } else {
            open_imagery::facts_of(replacement)?.size
        };
        if file == imagery.file || self.document.layers().any(|layer| layer.file == file) {
            self.check_fits(size).map_err(|error| error.about(replacement))?;
        }
        if file == imagery.file && imagery.link.is_some() {
            return Ok(Edit::LinkImagery(std::path::absolute(replacement).at(replacement)?));
        }
        let folder = file.split_once('/').map_or("keyframes", |(folder, _)| folder);
        Ok(Edit::Relink(file.to_owned(), self.take_in(replacement, folder, replacement, job)?))
    }

    /// The edit that gives the whole labelled region around an imagery pixel to a class.
    pub fn fill(&self, [x, y]: [usize; 2], class: u8, job: &Job) -> Result<Edit> {
        // Tracing every border of a large image would take minutes, so there the region follows the cells.
        let labels = self.labels(job)?;
        let (map, cell) = labels.cells().map_or((labels, 1), |(cells, side)| (cells.into(), side));
        let region = outline::regions(&map, |_, _| {}, job)?
            .into_iter()
            .find(|region| region.contains(x / cell, y / cell));
        let [width, height] = self.document.imagery.size;
        let outside = || {
            Error::invalid(
                format!("{x},{y} lies outside the imagery"),
                format!("Choose a pixel within {width}x{height}"),
            )
        };
        let mut rings = region.ok_or_else(outside)?.rings();
        rings.iter_mut().flatten().flatten().for_each(|v| *v *= cell as f32);
        Ok(Edit::Mark(Mark::Paint(class, Shape::Area(rings))))
    }
}
