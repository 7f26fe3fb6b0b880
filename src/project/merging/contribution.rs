//! A contribution: a project as one zip, without its imagery, its upscaler and the built-in photos.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;

use zip::ZipArchive;

use crate::error::At;
use crate::formats::atomic;
use crate::formats::image::bare_photo;
use crate::project::document::{Document, Imagery};
use crate::project::labels::saved_map::{self, Key};
use crate::project::{Project, store};
use crate::storage::{archive, built_in, files};
use crate::{Error, Job, Result};

const MAX_DOCUMENT_BYTES: u64 = 256 << 20;
const MAX_FILE_BYTES: u64 = 512 << 20;
const MAX_TOTAL_BYTES: u64 = 4 << 30;

fn unsound(cause: impl std::fmt::Display) -> Error {
    let fix = "Name a project's folder, or a file from “Share my work” or `keyscale share`";
    Error::invalid(format!("this is not a sound contribution ({cause})"), fix)
}

/// The built-in photo that a project would keep under this name.
fn built_in_photo(file: &str) -> Option<&'static [u8]> {
    let is_copy =
        |bytes: &&[u8]| file.ends_with(&format!("-{}.jpg", files::short_hash(&blake3::hash(bytes))));
    built_in::starter_photo(file).or_else(|| built_in::photos().find(is_copy))
}

fn photos(document: &Document) -> BTreeSet<&String> {
    document.classes.iter().flat_map(|class| &class.keyframes).map(|keyframe| &keyframe.file).collect()
}

/// Only the files that its document names come out.
pub fn unpack(path: &Path, job: &Job) -> Result<tempfile::TempDir> {
    let mut zip = ZipArchive::new(File::open(path).at(path)?)
        .map_err(|_| unsound("it is no zip, or only a part of one"))?;
    let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
    let put = |file: &str, bytes: &[u8]| {
        let path = files::resolve(folder.path(), file)?;
        atomic::make_room(&path).and_then(|()| std::fs::write(&path, bytes).at(&path))
    };
    let bytes = archive::read(&mut zip, store::FILE, MAX_DOCUMENT_BYTES).map_err(unsound)?;
    let mut document = store::parse(&bytes)?;
    document.imagery.link = None;
    let (map, mut room) = (Key::of(&document).file(), MAX_TOTAL_BYTES);
    let layers = document.layers().map(|layer| &layer.file);
    let names: BTreeSet<_> = photos(&document).into_iter().chain(layers).chain([&map]).collect();
    for (done, file) in names.iter().enumerate() {
        job.step(done, names.len())?;
        if zip.index_for_name(file).is_some() {
            let bytes = archive::read(&mut zip, file, MAX_FILE_BYTES.min(room)).map_err(unsound)?;
            room -= bytes.len() as u64;
            put(file, &bytes)?;
        } else if let Some(bytes) = built_in_photo(file) {
            put(file, bytes)?;
        }
    }
    put(store::FILE, store::to_text(&document)?.as_bytes()).map(|()| folder)
}

impl Project {
    /// The photos that a contribution would have to hold.
    pub(crate) fn own_photos(&self) -> Vec<&String> {
        let bytes = |file: &str| std::fs::read(self.path_of(file).ok()?).ok();
        let is_built_in =
            |file: &str| built_in_photo(file).is_some_and(|own| bytes(file).as_deref() == Some(own));
        photos(&self.document).into_iter().filter(|file| self.has_file(file) && !is_built_in(file)).collect()
    }

    /// Writes the project as one small zip for [`Self::merge`], without its imagery. Photos go without their position
    /// or other metadata, or not at all.
    pub fn share(&self, out: &Path, with_photos: bool, job: &Job) -> Result<()> {
        atomic::check_place(out)?;
        let kept: Vec<_> = self.document.files().filter_map(|file| self.path_of(file).ok()).collect();
        atomic::check_spares(out, &[kept, vec![self.root.join(store::FILE)]].concat())?;
        let imagery =
            Imagery { link: None, checksum: self.imagery_checksum(), ..self.document.imagery.clone() };
        let text = store::to_text(&Document { imagery, ..Document::clone(&self.document) })?;
        let map = saved_map::encode(&self.label_state(job)?).at(out)?;
        let photos = if with_photos { self.own_photos() } else { Vec::new() };
        let layers: BTreeSet<_> = self.document.layers().map(|layer| &layer.file).collect();
        atomic::write_with(out, |file| {
            let mut zip = zip::ZipWriter::new(file);
            archive::write(&mut zip, store::FILE, text.as_bytes()).at(out)?;
            archive::write(&mut zip, &Key::of(&self.document).file(), &map).at(out)?;
            for file in &layers {
                let path = self.path_of(file)?;
                archive::write(&mut zip, file, &std::fs::read(&path).at(&path)?).at(out)?;
            }
            for (done, file) in photos.iter().enumerate().filter(|(_, file)| !layers.contains(*file)) {
                job.step(done, photos.len())?;
                archive::write(&mut zip, file, &bare_photo::read(&self.path_of(file)?)?.0).at(out)?;
            }
            zip.finish().map(drop).map_err(std::io::Error::from).at(out)
        })
    }
}
