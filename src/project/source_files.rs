//! Edits that must look at a file first: choosing the imagery's bands, and relinking.

use std::path::Path;

use super::{Edit, Project, imagery_files, open_imagery};
use crate::error::At;
use crate::formats::imagery::mosaic::facts_of;
use crate::formats::{read_facts, read_photo, read_photo_as};
use crate::{Error, Job, Result, upscaler};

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
    /// The edit that shows these bands of the imagery, counted from 1, as red, green and blue.
    pub fn choose_bands(&self, bands: [u8; 3]) -> Result<Edit> {
        let path = self.path_of(&self.document.imagery.file)?;
        check_bands(&path, bands).map(|()| Edit::SetBands(Some(bands)))
    }

    /// Copies `replacement` into the project. The edit puts it in place of the missing or damaged `file`.
    /// Imagery that is linked stays so.
    pub fn relink(&self, file: &str, replacement: &Path, job: &Job) -> Result<Edit> {
        // Messages name a file by its whole path.
        let is_meant =
            |known: &&String| *known == file || self.path_of(known).is_ok_and(|path| path == Path::new(file));
        let Some(file) = self.document.files().find(is_meant).map(String::as_str) else {
            let known: Vec<_> = self.document.files().map(String::as_str).collect();
            return Err(Error::invalid(
                format!("the project uses no file {file:?}"),
                format!("Name one of: {}", known.join(", ")),
            ));
        };
        if let Some(own) = self.document.upscaler.as_ref().filter(|upscaler| upscaler.file == file) {
            if upscaler::read(replacement)?.1 != own.sha256 {
                let cause = format!("this is another model than the project's, {}", own.name);
                return Err(Error::file(
                    replacement,
                    cause,
                    "Find that one, or choose this as a new upscaler",
                ));
            }
            return Ok(Edit::SetUpscaler(Some(self.import_upscaler(replacement, job)?)));
        }
        let imagery = &self.document.imagery;
        let size = if file != imagery.file {
            read_photo(replacement, job)?.facts.size
        } else if open_imagery::is_held_whole(imagery.size) && imagery.link.is_none() {
            read_photo_as(replacement, imagery.reading(), job)?.facts.size
        } else {
            facts_of(replacement)?.size
        };
        if file == imagery.file || self.document.layers().any(|layer| layer.file == file) {
            self.check_fits(size).map_err(|error| error.about(replacement))?;
        }
        if file == imagery.file && imagery.link.is_some() {
            let link = Edit::LinkImagery(std::path::absolute(replacement).at(replacement)?);
            return Ok(Edit::Batch(vec![link, Edit::SetChecksum(imagery_files::checksum(replacement)?)]));
        }
        let folder = file.split_once('/').map_or("keyframes", |(folder, _)| folder);
        Ok(Edit::Relink(file.to_owned(), self.take_in(replacement, folder, replacement, job)?))
    }
}
