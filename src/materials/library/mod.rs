//! The library of materials, which lives in the user's data folder and serves all projects.

mod catalogue;
mod fetch;
mod intake;
mod merge;
mod pack;
mod starters;
#[cfg(test)]
mod tests;
mod versions;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use catalogue::Material;

use super::texture_set::Gathered;
use crate::error::At;
use crate::formats::{atomic, read_photo, text};
use crate::keyframe::{Keyframe, Measure, photo_file};
use crate::raster::{Image, resample};
use crate::storage::files;
use crate::storage::locks::Lock;
use crate::storage::names::{check_name, free_name, same_name};
use crate::synth::LazySample;
use crate::{Error, Job, Result};
use catalogue::{Catalogue, content_of};
use intake::{Intake, THUMBNAIL_SIDE, thumbnail_path};
use versions::Versions;
pub(crate) use versions::version_of;

const FILE: &str = "library.ron";

/// A library of materials. Every change is saved at once, on top of whatever other programs saved.
#[derive(Clone, Debug)]
pub struct Library {
    root: PathBuf,
    catalogue: Catalogue,
    versions: Versions,
    namesakes: Vec<[String; 2]>,
}

impl Library {
    /// The user's own library, in their data folder or under `KEYSCALE_DATA`.
    pub fn of_user() -> Result<Self> {
        Self::in_data(&files::data_folder()?)
    }

    /// The same, unless it has yet to be made or cannot be read.
    pub(crate) fn existing() -> Option<Self> {
        let data = files::data_folder().ok().filter(|data| data.join("library").join(FILE).exists())?;
        Self::in_data(&data).ok()
    }

    /// The library of a user's data folder.
    pub(crate) fn in_data(data: &Path) -> Result<Self> {
        Self::open(&data.join("library"))
    }

    /// Opens the library in a folder. A new one starts with the built-in materials.
    pub fn open(folder: &Path) -> Result<Self> {
        let (catalogue, namesakes) = Default::default();
        let mut library =
            Self { root: folder.to_owned(), catalogue, versions: Versions::read(folder), namesakes };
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
        Catalogue::parse(&text::read_bytes(&path)?).map_err(|error| error.about(&path))
    }

    fn change<T>(&mut self, change: impl FnOnce(&mut Catalogue) -> Result<T>) -> Result<T> {
        self.change_with(&Intake::new(&self.root)?, change)
    }

    /// Reads the catalogue afresh, changes it and saves it, while other writers wait. Photos come
    /// into the library and leave it only here.
    fn change_with<T>(
        &mut self,
        intake: &Intake,
        change: impl FnOnce(&mut Catalogue) -> Result<T>,
    ) -> Result<T> {
        let _lock = Lock::folder(&self.root)?;
        let path = self.root.join(FILE);
        let mut catalogue = if path.exists() { self.read()? } else { starters::catalogue(intake)? };
        let (before, earlier) = (catalogue.files(), catalogue.materials.clone());
        let result = change(&mut catalogue)?;
        catalogue.validate()?;
        let after = catalogue.files();
        for file in &after {
            if intake.holds(file) {
                intake.deliver(&self.root, file)?;
            } else if !before.contains(file) && !self.path_of(file)?.exists() {
                let cause = "the library does not hold this photo, so nothing was changed";
                return Err(Error::file(&self.root.join(file), cause, "Add it again"));
            }
        }
        self.versions = Versions::read(&self.root);
        self.versions.note(&self.root, [&earlier, &catalogue.materials])?;
        atomic::write(&path, files::to_ron(&catalogue, 5)?.as_bytes())?;
        for unused in before.difference(&after) {
            // A file that stays behind only takes room.
            let _ = self.path_of(unused).map(std::fs::remove_file);
            if !after.iter().any(|other| content_of(other) == content_of(unused)) {
                let _ = std::fs::remove_file(thumbnail_path(&self.root, unused));
            }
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
            keyframe.scale = photo_file::measure(&self.path_of(&keyframe.file)?, measure)?;
        }
        self.update(name, material)
    }

    pub(crate) fn free_name(&self, stem: &str) -> String {
        free_name(stem, |name| self.material(name).is_ok())
    }

    pub(crate) fn thumbnail(&self, file: &str) -> Result<Image> {
        let job = Job::new();
        let from_photo =
            |_| Ok(resample::fit(&read_photo(&self.path_of(file)?, &job)?.pixels, THUMBNAIL_SIDE));
        read_photo(&thumbnail_path(&self.root, file), &job).map(|small| small.pixels).or_else(from_photo)
    }

    /// Adds photos, and the photos in folders and zips, to a material, which is made if it is new. Of a
    /// downloaded texture, only the colour map is taken.
    /// Returns a sentence on each file that was passed over as a duplicate or as unreadable.
    pub fn add(&mut self, name: &str, paths: &[PathBuf], measure: Measure, job: &Job) -> Result<Vec<String>> {
        check_name("material", name, std::iter::empty())?;
        let gathered = Gathered::of(paths, job)?;
        let intake = Intake::new(&self.root)?;
        let mut stored = Vec::new();
        let mut notes = Vec::new();
        for (index, found) in gathered.photos.iter().enumerate() {
            job.step(index, gathered.photos.len())?;
            match photo_file::inspect(&found.path, measure, &Job::new())
                .map_err(|error| found.named_in(error))
            {
                Ok((photo, scale)) => {
                    let (file, colour) = intake.store(&found.path, &photo.pixels, &Job::new())?;
                    stored.push((Keyframe::new(files::stem(&found.path), file, scale), colour, &found.shown));
                }
                Err(error) if gathered.photos.len() == 1 => return Err(error),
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
        self.change_with(&intake, |catalogue| {
            for (keyframe, colour, path) in stored {
                if let Some(holder) =
                    catalogue.materials.iter().find(|material| material.holds(&keyframe.file))
                {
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
        Ok(notes)
    }

    /// Adds a material whose photos lie elsewhere, and returns its name. `read` finds and decodes one by its file name.
    pub(crate) fn add_copy(
        &mut self,
        mut material: Material,
        read: impl Fn(&str) -> Result<(PathBuf, Image)>,
        job: &Job,
    ) -> Result<String> {
        let intake = Intake::new(&self.root)?;
        // The material gets the colour of its first photo.
        for keyframe in material.keyframes.iter_mut().rev() {
            let (path, pixels) = read(&keyframe.file)?;
            (keyframe.file, material.colour) = intake.store(&path, &pixels, job)?;
        }
        Ok(self.add_all(&intake, vec![material])?.concat())
    }

    /// Returns the names that they get. One that the library has already is not added twice.
    fn add_all(&mut self, intake: &Intake, materials: Vec<Material>) -> Result<Vec<String>> {
        let wanted: Vec<_> = materials.iter().map(|material| material.name.clone()).collect();
        let given: Vec<_> = self.change_with(intake, |catalogue| {
            let add =
                |material: Material| match catalogue.materials.iter().find(|own| own.is_twin_of(&material)) {
                    Some(twin) => twin.name.clone(),
                    None => catalogue.add(material),
                };
            Ok(materials.into_iter().map(add).collect())
        })?;
        for (wanted, given) in wanted.into_iter().zip(&given) {
            if !same_name(&wanted, given) && self.material(&wanted).is_ok() {
                self.namesakes.push([wanted, given.clone()]);
            }
        }
        Ok(given)
    }

    /// For each material that was kept or unpacked while its name was taken: that name, and the one that it got. Each
    /// is returned once, and [`Self::replace`] takes the two.
    pub fn take_namesakes(&mut self) -> Vec<[String; 2]> {
        std::mem::take(&mut self.namesakes)
    }

    /// Puts the material `new` in the place of `old`, under that name. The old one can be restored, and projects that
    /// use it are told by [`Self::newer_for`].
    pub fn replace(&mut self, old: &str, new: &str) -> Result<()> {
        self.change(|catalogue| {
            let [old, new] = [catalogue.position(old)?, catalogue.position(new)?];
            if old != new {
                catalogue.materials.swap(old, new);
                let earlier = catalogue.materials[new].clone();
                let revised = &mut catalogue.materials[old];
                revised.name = earlier.name;
                if revised.tags.is_empty() {
                    revised.tags = earlier.tags;
                }
                catalogue.remove(new);
            }
            Ok(())
        })
    }

    /// The material that has taken the place of the one of this version.
    pub(crate) fn successor_of(&self, version: &str) -> Option<&Material> {
        let latest = self.versions.latest_after(version)?;
        self.materials().iter().find(|own| version_of(&own.keyframes, |file| self.path_of(file)) == *latest)
    }

    /// Gives the material called `name` the changes that were made to a copy of it. What other
    /// programs have changed since this library was last read, such as photos that they added, stays.
    pub fn update(&mut self, name: &str, mut material: Material) -> Result<()> {
        material.name = material.name.trim().into();
        let seen = self.material(name).cloned().unwrap_or_default();
        self.change(|catalogue| {
            let position = catalogue.position(name)?;
            let now = &mut catalogue.materials[position];
            *now = merge::material(seen, material, now.clone())?;
            Ok(())
        })
    }

    /// Removes a material. The last twenty can be restored.
    pub fn remove(&mut self, name: &str) -> Result<()> {
        self.change(|catalogue| {
            catalogue.remove(catalogue.position(name)?);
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

    pub(crate) fn lazy_sample(&self, keyframe: &Keyframe) -> Result<Arc<LazySample>> {
        let path = self.path_of(&keyframe.file)?;
        let found = path.clone();
        // A file's name in the library tells its content.
        keyframe.lazy_sample(keyframe.key(), &path, None, move || Ok(found.clone()))
    }
}
