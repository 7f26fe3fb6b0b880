//! The library of materials, which lives in the user's data folder and serves all projects.

mod pack;
mod suggest;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use suggest::class_colour;

use super::document::{check_name, free_name, same_name};
use super::{Edit, Project, built_in, files, photos};
use crate::error::At;
use crate::formats::{atomic, is_image, read_photo, text, write};
use crate::keyframe::{Credit, Keyframe, Measure, Shows};
use crate::raster::{Image, colour, resample};
use crate::synth::Style;
use crate::{Error, Job, Result};

const FILE: &str = "library.ron";
/// The format of `library.ron` and of a pack's manifest.
const VERSION: u32 = 1;
/// Removed materials that can still be restored.
const REMOVED_KEPT: usize = 20;
const THUMBNAIL_SIDE: usize = 160;

/// A named set of keyframes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    /// Unique in the library.
    pub name: String,
    /// Words to find it by.
    pub tags: Vec<String>,
    /// For the keyframes that have no credit of their own.
    pub credit: Credit,
    /// The style that it gives a class.
    pub style: Style,
    /// Its photos.
    pub keyframes: Vec<Keyframe>,
    /// The mean colour of its first photo, for suggesting it.
    colour: [u8; 3],
}

impl Material {
    /// Whether every word of `query` is in its name, tags or credit.
    pub fn matches(&self, query: &str) -> bool {
        let text = format!("{} {} {}", self.name, self.tags.join(" "), self.credit).to_lowercase();
        query.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Catalogue {
    version: u32,
    materials: Vec<Material>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    removed: Vec<Material>,
}

impl Catalogue {
    fn parse(bytes: &[u8]) -> Result<Self> {
        let catalogue: Self = files::from_ron(bytes, VERSION)?;
        catalogue.validate().map(|()| catalogue)
    }

    fn validate(&self) -> Result<()> {
        let mut names = BTreeSet::new();
        for material in &self.materials {
            let is_new = names.insert(material.name.trim().to_lowercase());
            check_name(
                "material",
                &material.name,
                std::iter::repeat_n(&material.name, if is_new { 1 } else { 2 }),
            )?;
            if let Some(fault) = material.keyframes.iter().find_map(Keyframe::fault) {
                return Err(Error::invalid(
                    format!("material {:?} has a keyframe with {fault}", material.name),
                    "Correct the figure",
                ));
            }
        }
        self.files().into_iter().try_for_each(|file| files::check_relative(&file))
    }

    fn files(&self) -> BTreeSet<String> {
        self.materials
            .iter()
            .chain(&self.removed)
            .flat_map(|material| &material.keyframes)
            .map(|keyframe| keyframe.file.clone())
            .collect()
    }

    fn position(&self, name: &str) -> Result<usize> {
        let found = self.materials.iter().position(|material| same_name(&material.name, name));
        found.ok_or_else(|| {
            Error::invalid(
                format!("the library has no material called {name:?}"),
                "List the library to see its names",
            )
        })
    }

    /// Adds a material under its name, or the first free one like it.
    fn add(&mut self, mut material: Material) -> String {
        material.name = free_name(&material.name, |name| self.position(name).is_ok());
        self.materials.push(material.clone());
        material.name
    }
}

/// A photo's name up to its ending is a hash of its pixels, so it tells duplicates in any format.
fn content_of(file: &str) -> &str {
    file.rsplit('/').next().unwrap_or(file).split('.').next().unwrap_or(file)
}

/// A library of materials. Every change is saved at once, on top of whatever other programs saved.
#[derive(Clone, Debug)]
pub struct Library {
    root: PathBuf,
    catalogue: Catalogue,
}

impl Library {
    /// The user's own library, in their data folder or under `KEYSCALE_DATA`.
    pub fn of_user() -> Result<Self> {
        Self::open(&files::data_folder()?.join("library"))
    }

    /// Opens the library in a folder. A new one starts with the built-in materials.
    pub fn open(folder: &Path) -> Result<Self> {
        let mut library = Self { root: folder.to_owned(), catalogue: Catalogue::default() };
        if folder.join(FILE).exists() {
            library.catalogue = library.read()?;
        } else {
            std::fs::create_dir_all(folder).at(folder)?;
            library.change(|_| Ok(()))?;
        }
        Ok(library)
    }

    fn read(&self) -> Result<Catalogue> {
        let path = self.root.join(FILE);
        if path.exists() {
            return Catalogue::parse(&text::read_bytes(&path)?).map_err(|error| error.about(&path));
        }
        let mut starter = Catalogue::parse(built_in::STARTER)?;
        for material in &mut starter.materials {
            for keyframe in material.keyframes.iter_mut().rev() {
                let mut copy =
                    tempfile::Builder::new().suffix(".jpg").tempfile_in(&self.root).at(&self.root)?;
                std::io::Write::write_all(
                    &mut copy,
                    built_in::starter_photo(&keyframe.file).unwrap_or_default(),
                )
                .at(&self.root)?;
                (keyframe.file, material.colour) =
                    self.store(copy.path(), &read_photo(copy.path(), &Job::new())?.pixels, &Job::new())?;
            }
        }
        Ok(starter)
    }

    /// Reads the catalogue afresh, changes it and saves it, while other writers wait.
    fn change<T>(&mut self, change: impl FnOnce(&mut Catalogue) -> Result<T>) -> Result<T> {
        let _lock = files::lock_folder(&self.root)?;
        let mut catalogue = self.read()?;
        let before = catalogue.files();
        let result = change(&mut catalogue)?;
        catalogue.validate()?;
        atomic::write(&self.root.join(FILE), files::to_ron(&catalogue, 5)?.as_bytes())?;
        for unused in before.difference(&catalogue.files()) {
            // A file that stays behind only takes room.
            let _ = (
                self.path_of(unused).map(std::fs::remove_file),
                std::fs::remove_file(self.thumbnail_path(unused)),
            );
        }
        self.catalogue = catalogue;
        Ok(result)
    }

    /// Every material.
    pub fn materials(&self) -> &[Material] {
        &self.catalogue.materials
    }

    /// The material with this name, in any case.
    pub fn material(&self, name: &str) -> Result<&Material> {
        Ok(&self.catalogue.materials[self.catalogue.position(name)?])
    }

    pub(crate) fn path_of(&self, file: &str) -> Result<PathBuf> {
        files::resolve(&self.root, file)
    }

    /// Gives some of a material's photos, by position, the scale that a measure gives each.
    pub fn rescale(&mut self, name: &str, photos: std::ops::Range<usize>, measure: Measure) -> Result<()> {
        let mut material = self.material(name)?.clone();
        for keyframe in material.keyframes.iter_mut().take(photos.end).skip(photos.start) {
            keyframe.scale = photos::measure(&self.path_of(&keyframe.file)?, measure)?;
        }
        self.update(name, material)
    }

    pub(crate) fn free_name(&self, stem: &str) -> String {
        free_name(stem, |name| self.material(name).is_ok())
    }

    fn thumbnail_path(&self, file: &str) -> PathBuf {
        self.root.join("thumbnails").join(format!("{}.jpg", content_of(file)))
    }

    pub(crate) fn thumbnail(&self, file: &str) -> Result<Image> {
        let job = Job::new();
        let from_photo =
            |_| Ok(resample::fit(&read_photo(&self.path_of(file)?, &job)?.pixels, THUMBNAIL_SIDE));
        read_photo(&self.thumbnail_path(file), &job).map(|small| small.pixels).or_else(from_photo)
    }

    /// Copies a photo in, with a thumbnail, and returns its file and mean colour.
    fn store(&self, photo: &Path, pixels: &Image, job: &Job) -> Result<(String, [u8; 3])> {
        let hash = blake3::Hasher::new()
            .update(&(pixels.width() as u64).to_le_bytes())
            .update(pixels.data().as_flattened())
            .finalize();
        let file = format!(
            "photos/{}",
            files::portable_name(
                &photo.with_file_name(files::short_hash(&hash)).with_extension(crate::formats::ending(photo)),
                ""
            )
        );
        let small = resample::fit(pixels, THUMBNAIL_SIDE);
        std::fs::create_dir_all(self.root.join("thumbnails")).at(&self.root)?;
        write::save(&self.thumbnail_path(&file), &small, "")?;
        atomic::copy(photo, &self.path_of(&file)?, job)?;
        Ok((file, colour::mean_colour(&small).map(colour::to_byte)))
    }

    /// Adds photos, and the photos in folders, to a material, which is made if it is new.
    /// Returns a sentence on each file that was passed over as a duplicate or as unreadable.
    pub fn add(&mut self, name: &str, paths: &[PathBuf], measure: Measure, job: &Job) -> Result<Vec<String>> {
        check_name("material", name, std::iter::empty())?;
        let mut candidates = Vec::new();
        for path in paths {
            if path.is_dir() {
                let inside = std::fs::read_dir(path).at(path)?.flatten().map(|entry| entry.path());
                candidates.extend(inside.filter(|file| is_image(file)).collect::<BTreeSet<_>>());
            } else {
                candidates.push(path.clone());
            }
        }
        let (mut stored, mut notes) = (Vec::new(), Vec::new());
        for (index, path) in candidates.iter().enumerate() {
            job.step(index, candidates.len())?;
            match photos::inspect(path, measure, &Job::new()) {
                Ok((photo, scale)) => {
                    let (file, colour) = self.store(path, &photo.pixels, &Job::new())?;
                    stored.push((Keyframe::new(files::stem(path), file, scale), colour, path));
                }
                Err(error) if candidates.len() == 1 => return Err(error),
                Err(error) => notes.push(error.to_string()),
            }
        }
        if stored.is_empty() {
            let cause = notes.first().map_or_else(
                || "there are no photos there".to_owned(),
                |first| format!("no photo could be added; the first: {first}"),
            );
            return Err(Error::invalid(cause, "Choose photos, or a folder that holds some"));
        }
        let copies: Vec<String> = stored.iter().map(|(keyframe, ..)| keyframe.file.clone()).collect();
        self.change(|catalogue| {
            for (keyframe, colour, path) in stored {
                let holds = |material: &&Material| {
                    material
                        .keyframes
                        .iter()
                        .any(|other| content_of(&other.file) == content_of(&keyframe.file))
                };
                if let Some(holder) = catalogue.materials.iter().find(holds) {
                    notes.push(format!(
                        "{}: this photo is in the library already, in {:?}.",
                        path.display(),
                        holder.name
                    ));
                } else if let Ok(position) = catalogue.position(name) {
                    catalogue.materials[position].keyframes.push(keyframe);
                } else {
                    catalogue.add(Material {
                        name: name.trim().to_owned(),
                        keyframes: vec![keyframe],
                        colour,
                        ..Material::default()
                    });
                }
            }
            Ok(())
        })?;
        self.discard_unused(&copies);
        Ok(notes)
    }

    /// Removes those of some newly stored files that the catalogue has no use for.
    fn discard_unused(&self, copies: &[String]) {
        let used = self.catalogue.files();
        for file in copies.iter().filter(|file| !used.contains(*file)) {
            let _ = self.path_of(file).map(std::fs::remove_file);
            if !used.iter().any(|other| content_of(other) == content_of(file)) {
                let _ = std::fs::remove_file(self.thumbnail_path(file));
            }
        }
    }

    /// Keeps a class's keyframes, with their settings, as a new material, and returns its name.
    pub fn add_class(&mut self, project: &Project, class: u8, job: &Job) -> Result<String> {
        let class = project.document().class(class)?;
        let mut material = Material { name: class.name.clone(), style: class.style, ..Material::default() };
        // A border names another class, which means nothing outside its project.
        for keyframe in
            class.keyframes.iter().rev().filter(|keyframe| !matches!(keyframe.shows, Shows::BorderWith(_)))
        {
            let (file, colour) = self.store(
                &project.path_of(&keyframe.file)?,
                &project.read_photo(&keyframe.file, job)?.pixels,
                job,
            )?;
            material.colour = colour;
            material.keyframes.insert(0, Keyframe { file, ..keyframe.clone() });
        }
        if material.keyframes.is_empty() {
            return Err(Error::invalid(
                format!("class {:?} has no keyframes", class.name),
                "Add a photo to it first",
            ));
        }
        self.change(|catalogue| Ok(catalogue.add(material)))
    }

    /// Replaces the material called `name` with a changed copy of it.
    pub fn update(&mut self, name: &str, mut material: Material) -> Result<()> {
        material.name = material.name.trim().into();
        self.change(|catalogue| {
            let position = catalogue.position(name)?;
            catalogue.materials[position] = material;
            Ok(())
        })
    }

    /// Removes a material. The last twenty can be restored.
    pub fn remove(&mut self, name: &str) -> Result<()> {
        self.change(|catalogue| {
            let material = catalogue.materials.remove(catalogue.position(name)?);
            catalogue.removed.insert(0, material);
            catalogue.removed.truncate(REMOVED_KEPT);
            Ok(())
        })
    }

    pub(crate) fn last_removed(&self) -> Option<&str> {
        self.catalogue.removed.first().map(|material| material.name.as_str())
    }

    /// Brings back a removed material, and returns the name that it has now.
    pub fn restore(&mut self, name: &str) -> Result<String> {
        self.change(|catalogue| {
            let found = catalogue.removed.iter().position(|material| same_name(&material.name, name));
            let gone = || {
                Error::invalid(
                    format!("no material called {name:?} was removed lately"),
                    "Add its photos again",
                )
            };
            let material = catalogue.removed.remove(found.ok_or_else(gone)?);
            Ok(catalogue.add(material))
        })
    }

    /// Copies a material's photos into a project. The edit makes them the class's keyframes, in
    /// place of those it has; photos of its borders stay.
    pub fn give(&self, name: &str, project: &Project, class: u8, job: &Job) -> Result<Edit> {
        let (material, mut class) = (self.material(name)?, project.document().class(class)?.clone());
        class.keyframes.retain(|keyframe| matches!(keyframe.shows, Shows::BorderWith(_)));
        class.style = material.style;
        for keyframe in &material.keyframes {
            let from = self.path_of(&keyframe.file)?;
            let called = PathBuf::from(format!(
                "{}.{}",
                keyframe.name.replace(['/', '\\'], " "),
                crate::formats::ending(&from)
            ));
            let credit = if keyframe.credit.is_empty() { &material.credit } else { &keyframe.credit }.clone();
            class.keyframes.push(Keyframe {
                file: project.take_in(&from, "keyframes", &called, job)?,
                credit,
                ..keyframe.clone()
            });
        }
        Ok(Edit::SetClass(class))
    }
}
