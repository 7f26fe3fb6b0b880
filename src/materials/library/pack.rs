//! Packs: materials in one zip file with a RON manifest.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::Library;
use super::catalogue::{Catalogue, Material, VERSION, content_of};
use super::intake::Intake;
use crate::error::At;
use crate::formats::image::{bare_jpeg, write};
use crate::formats::{atomic, read_facts, read_photo};
use crate::keyframe::Shows;
use crate::materials::texture_set::MANIFEST;
use crate::storage::files;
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

/// One entry's bytes. The size that the zip claims is not trusted.
fn entry(archive: &mut ZipArchive<File>, name: &str, limit: u64) -> Result<Vec<u8>> {
    let too_large = || {
        bad_pack(format!(
            "{name} takes it past its limits of 16 MB for the manifest, 512 MB for a photo and 4 GB in all"
        ))
    };
    let entry = archive.by_name(name).map_err(|error| bad_pack(format!("{name}: {error}")))?;
    if entry.size() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    entry.take(limit + 1).read_to_end(&mut bytes).map_err(bad_pack)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// A photo's pixels exactly and no metadata, with the ending that fits: a JPEG as it is compressed, else a PNG.
fn bare(photo: &Path) -> Result<(Vec<u8>, &'static str)> {
    let pixels = read_photo(photo, &Job::new())?.pixels;
    if let Some(jpeg) = bare_jpeg::strip(std::fs::read(photo).at(photo)?) {
        let mut copy = tempfile::NamedTempFile::new().at(&std::env::temp_dir())?;
        copy.write_all(&jpeg).at(copy.path())?;
        if read_photo(copy.path(), &Job::new()).is_ok_and(|read| read.pixels == pixels) {
            return Ok((jpeg, "jpg"));
        }
    }
    Ok((write::png_bytes(&pixels, "")?, "png"))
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
            let mut put = |name: &str, bytes: &[u8]| {
                let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
                zip.start_file(name, options)
                    .map_err(std::io::Error::from)
                    .and_then(|()| zip.write_all(bytes))
                    .at(out)
            };
            let mut packed = BTreeMap::new();
            for (index, (content, file)) in photos.iter().enumerate() {
                job.step(index, photos.len())?;
                let (bytes, ending) = bare(&self.path_of(file)?)?;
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
        let contents = |material: &Material| -> Vec<String> {
            material.keyframes.iter().map(|keyframe| content_of(&keyframe.file).to_owned()).collect()
        };
        self.change_with(&intake, |catalogue| {
            let add = |material: Material| {
                let is_twin = |known: &&Material| {
                    known.name.starts_with(&material.name) && contents(known) == contents(&material)
                };
                match catalogue.materials.iter().find(is_twin) {
                    Some(twin) => twin.name.clone(),
                    None => catalogue.add(material),
                }
            };
            Ok(materials.into_iter().map(add).collect())
        })
    }

    /// Names in the pack only find its entries; each file is stored under the hash of its pixels.
    fn unpack_photos(pack: &Path, intake: &Intake, job: &Job) -> Result<Vec<Material>> {
        let mut archive = ZipArchive::new(File::open(pack).at(pack)?).map_err(bad_pack)?;
        let mut manifest = Catalogue::parse(&entry(&mut archive, MANIFEST, MAX_MANIFEST_BYTES)?)?;
        manifest.removed.clear();
        let names = manifest.files();
        let mut room = MAX_TOTAL_BYTES;
        if names.len().max(manifest.materials.len()) > MAX_PHOTOS {
            return Err(bad_pack(format!("it has over {MAX_PHOTOS} photos or materials")));
        }
        let mut stored = BTreeMap::new();
        for (index, name) in names.iter().enumerate() {
            job.step(index, names.len())?;
            let bytes = entry(&mut archive, name, MAX_PHOTO_BYTES.min(room))?;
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
