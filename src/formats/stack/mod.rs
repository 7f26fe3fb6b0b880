//! Volumes in files: TIFF stacks, folders of slices and `NIfTI`. Only the part that is asked for is kept.

mod calibration;
mod folder;
mod header;
mod nifti_file;
mod pages;
mod part;
mod raw;
#[cfg(test)]
pub mod tests;
mod write;

use std::io::Read;
use std::path::{Path, PathBuf};

pub use header::{Header, Number, Spacing, Stack};
pub use write::{check_name, write};

use super::decode::checks::decoding;
use super::decode::kind::is_tiff;
use crate::error::At;
use crate::voxels::{Cuboid, describe};
use crate::{Error, Job, Result};
use part::Part;

/// How the names of volumes usually end. The reader itself goes by content.
pub const VOLUME_ENDINGS: [&str; 5] = ["tif", "tiff", "btf", "nii", "gz"];
const MAX_SIDE: i32 = 1 << 16;

#[derive(Clone, Debug)]
enum Storage {
    Pages,
    Files(Vec<PathBuf>),
    Raw(raw::RawLayout),
}

/// A volume of which only the header has been read.
#[derive(Clone, Debug)]
pub struct StackFile {
    pub path: PathBuf,
    pub header: Header,
    storage: Storage,
}

fn identify(path: &Path, job: &Job) -> Result<(Header, Storage)> {
    if path.is_dir() {
        return folder::open(path).map(|(header, files)| (header, Storage::Files(files)));
    }
    if is_tiff(path) {
        return pages::open(path, job)
            .map(|(header, raw)| (header, raw.map_or(Storage::Pages, Storage::Raw)));
    }
    let mut start = Vec::new();
    std::fs::File::open(path).and_then(|file| file.take(2).read_to_end(&mut start)).at(path)?;
    nifti_file::open(path, start == [0x1f, 0x8b]).map(|(header, raw)| (header, Storage::Raw(raw)))
}

impl StackFile {
    pub fn open(path: &Path, job: &Job) -> Result<Self> {
        let (header, storage) = decoding(path, || identify(path, job))?;
        let size = describe(header.size);
        if header.size.iter().any(|side| !(1..=MAX_SIDE).contains(side)) {
            let fix = format!("Use a volume of 1 to {MAX_SIDE} voxels a side");
            return Err(Error::file(path, format!("it has {size} voxels"), fix));
        }
        if header.size[2] == 1 {
            let fix = "Name a stack, or the folder that holds all the slices";
            return Err(Error::file(path, "this is a single picture, not a volume", fix));
        }
        Ok(Self { path: path.to_owned(), header, storage })
    }

    /// Every `step`th voxel of a box that lies within the volume.
    pub fn read(&self, region: Cuboid, step: i32, job: &Job) -> Result<Stack> {
        let mut part = Part::new(&self.header, region, step);
        decoding(&self.path, || match &self.storage {
            Storage::Pages => pages::read(&self.path, &self.header, &mut part, job),
            Storage::Files(files) => folder::read(files, &self.header, &mut part, job),
            Storage::Raw(layout) => layout.read(&self.path, &self.header, &mut part, job),
        })?;
        Ok(part.stack)
    }
}
