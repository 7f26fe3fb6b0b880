//! Packs: materials in one zip file with a RON manifest.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use zip::{ZipArchive, ZipWriter};

use super::Library;
use super::catalogue::{Catalogue, Material, VERSION, content_of};
use super::intake::Intake;
use crate::error::At;
use crate::formats::image::bare_photo;
use crate::formats::{atomic, read_facts, read_photo};
use crate::keyframe::Shows;
use crate::materials::texture_set::MANIFEST;
use crate::storage::{archive, files};
use crate::{Error, Job, Result};

const MAX_MANIFEST_BYTES: u64 = 16 << 20;
const MAX_PHOTO_BYTES: u64 = 512 << 20;
const MAX_PHOTO_PIXELS: usize = 120_000_000;
const MAX_TOTAL_BYTES: u64 = 4 << 30;
const MAX_PHOTOS: usize = 5000;

fn bad_pack(cause: impl std::fmt::Display) -> Error {
    Error::invalid(
        format!("this is not a sound pack ({cause}), so nothing was unpacked"),
        "Ask for it to be packed again",
    )
}

impl Library {
    /// Writes materials to one file, with their photos' pixels exactly, and no position, date, serial
    /// number or other metadata. A JPEG keeps its compression; any other photo goes in as PNG.
    pub fn pack(&self, names: &[String], out: &Path, job: &Job) -> Result<()> {
        let materials = names.iter().map(|name| self.material(name).cloned()).collect::<Result<Vec<_>>>()?;
        let mut manifest = Catalogue { version: VERSION, materials, removed: Vec::new() };
        manifest.validate()?;
        let photos: BTreeMap<_, _> =
            manifest.files().into_iter().map(|file| (content_of(&file).to_owned(), file)).collect();
        atomic::write_with(out, |file| {
            let mut zip = ZipWriter::new(file);
            let mut put = |name: &str, bytes: &[u8]| archive::write(&mut zip, name, bytes).at(out);
            let mut packed = BTreeMap::new();
            for (index, (content, file)) in photos.iter().enumerate() {
                job.step(index, photos.len())?;
                let (bytes, ending) = bare_photo::read(&self.path_of(file)?)?;
                put(packed.entry(content.as_str()).or_insert(format!("photos/{content}.{ending}")), &bytes)?;
            }
            for keyframe in manifest.materials.iter_mut().flat_map(|material| &mut material.keyframes) {
                keyframe.file = packed[content_of(&keyframe.file)].clone();
            }
            put(MANIFEST, files::to_ron(&manifest, 5)?.as_bytes())?;
            zip.finish().map(drop).map_err(std::io::Error::from).at(out)
        })
    }

    /// Adds a pack's materials, all or none, and returns their names here. One that the library
    /// has already is not added twice.
    pub fn unpack(&mut self, pack: &Path, job: &Job) -> Result<Vec<String>> {
        let intake = Intake::new(&self.root)?;
        let materials = Self::unpack_photos(pack, &intake, job).map_err(|error| error.about(pack))?;
        self.add_all(&intake, materials)
    }

    /// Names in the pack only find its entries; each file is stored under the hash of its pixels.
    fn unpack_photos(pack: &Path, intake: &Intake, job: &Job) -> Result<Vec<Material>> {
        let mut zip = ZipArchive::new(File::open(pack).at(pack)?).map_err(bad_pack)?;
        let mut manifest =
            Catalogue::parse(&archive::read(&mut zip, MANIFEST, MAX_MANIFEST_BYTES).map_err(bad_pack)?)?;
        manifest.removed.clear();
        let names = manifest.files();
        let mut room = MAX_TOTAL_BYTES;
        if names.len().max(manifest.materials.len()) > MAX_PHOTOS {
            return Err(bad_pack(format!("it has over {MAX_PHOTOS} photos or materials")));
        }
        let mut stored = BTreeMap::new();
        for (index, name) in names.iter().enumerate() {
            job.step(index, names.len())?;
            let bytes = archive::read(&mut zip, name, MAX_PHOTO_BYTES.min(room)).map_err(bad_pack)?;
            room -= bytes.len() as u64;
            let copy = intake.spill(&bytes, if bytes.starts_with(&[0xff, 0xd8]) { "jpg" } else { "png" })?;
            let unreadable = |_| bad_pack(format!("{name} is not a readable picture"));
            if read_facts(&copy).map_err(unreadable)?.size.iter().product::<usize>() > MAX_PHOTO_PIXELS {
                return Err(bad_pack(format!("{name} has over 120 megapixels")));
            }
            let (file, _) = intake.store(
                &copy,
                &read_photo(&copy, &Job::new()).map_err(unreadable)?.pixels,
                &Job::new(),
            )?;
            stored.insert(name, file);
        }
        for material in &mut manifest.materials {
            material.keyframes.retain(|keyframe| !matches!(keyframe.shows, Shows::BorderWith(_)));
            material
                .keyframes
                .iter_mut()
                .for_each(|keyframe| keyframe.file = stored.get(&keyframe.file).cloned().unwrap_or_default());
        }
        Ok(manifest.materials)
    }
}
