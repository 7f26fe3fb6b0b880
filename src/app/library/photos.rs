//! Bringing photos and packs into the library, and their thumbnails.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::{TextureHandle, Ui};

use crate::app::context::requests::Requests;
use crate::app::toolkit::thumbnails::Thumbnails;
use crate::keyframe::Measure;
use crate::materials::Library;
use crate::materials::texture_set::is_pack;
use crate::storage::files;
use crate::{Job, Result};

pub fn thumbnail(
    ui: &Ui,
    thumbnails: &mut Thumbnails,
    library: &Arc<Library>,
    file: &str,
) -> Option<TextureHandle> {
    thumbnails.get(ui.ctx(), &file, || {
        let library = library.clone();
        let file = file.to_owned();
        move || library.thumbnail(&file)
    })
}

/// Adds photos, folders or zips to a material.
pub fn add(requests: &mut Requests, name: String, paths: Vec<PathBuf>) {
    requests.change_library("Adding photos", move |library, job| {
        library.add(&name, &paths, Measure::FromFileOrAssumed, job)
    });
}

/// Unpacks a pack, and says what it held.
fn take_pack(library: &mut Library, pack: &Path, job: &Job) -> Result<String> {
    Ok(format!("The library now has: {}.", library.unpack(pack, job)?.join(", ")))
}

pub fn unpack(requests: &mut Requests, pack: PathBuf) {
    requests.change_library("Unpacking", move |library, job| Ok(vec![take_pack(library, &pack, job)?]));
}

/// Packs are unpacked, and the rest become one material, which is named after the first.
pub fn take_dropped(requests: &mut Requests, paths: Vec<PathBuf>) {
    requests.change_library("Adding photos", move |library, job| {
        let (packs, photos): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| is_pack(path));
        let mut notes = Vec::new();
        for pack in packs {
            notes.push(take_pack(library, &pack, job)?);
        }
        if let Some(first) = photos.first() {
            let name = library.free_name(&files::stem(first));
            notes.extend(library.add(&name, &photos, Measure::FromFileOrAssumed, job)?);
        }
        Ok(notes)
    });
}
