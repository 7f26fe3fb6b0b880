//! The photos among some files, folders and zips. A downloaded texture comes with maps of its normals,
//! roughness and so on, which are told by their names and passed over.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use zip::ZipArchive;

use crate::error::At;
use crate::formats::{IMAGE_ENDINGS, ending, is_image};
use crate::storage::files;
use crate::{Error, Job, Result};

/// The entry that makes a zip a pack of materials.
pub const MANIFEST: &str = "pack.ron";
const COLOUR_MAPS: &str = "color colour col diff diffuse albedo basecolor";
const OTHER_MAPS: &str = "normal normalgl normaldx nor nrm norm rough roughness disp displacement height bump ao \
    ambientocclusion occlusion arm metal metallic metalness spec specular gloss opacity alpha mask emission \
    translucent anisotropy preview thumb";
/// The most that is unpacked from one zip.
const MAX_BYTES: u64 = 2 << 30;

/// What a file's name says: the texture that it belongs to, and whether it is its colour map or another.
struct MapName {
    texture: Vec<String>,
    is_colour: Option<bool>,
}

pub fn is_colour_map(word: &str) -> bool {
    COLOUR_MAPS.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

impl MapName {
    fn of(path: &Path) -> Self {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_size = |word: &str| word.strip_suffix('k').is_some_and(|size| size.parse::<u8>().is_ok());
        let mut texture: Vec<String> = name
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| !is_size(word) && !["", "jpg", "png"].contains(word))
            .map(str::to_owned)
            .collect();
        // The last such word counts, and never the first: `rough_concrete_diff` is a colour map.
        let is_map =
            |word: &String| is_colour_map(word) || OTHER_MAPS.split_whitespace().any(|map| map == word);
        let position =
            texture.iter().rposition(is_map).filter(|&position| position > 0 || texture.len() == 1);
        let is_colour = position.map(|position| is_colour_map(&texture[position]));
        texture.truncate(position.unwrap_or(texture.len()));
        Self { texture, is_colour }
    }
}

/// Which of these files, given with their bytes, are photos. Only a file that shares its name with a
/// colour map is left out, so a snapshot called "grass rough" stays. Of one map in several sizes, the largest does.
fn photos_among(files: &[(PathBuf, u64)]) -> Vec<usize> {
    let names: Vec<_> = files.iter().map(|(path, _)| MapName::of(path)).collect();
    let colour_maps: Vec<_> =
        (0..files.len()).filter(|&index| names[index].is_colour == Some(true)).collect();
    let stem = |index: usize| files[index].0.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    // `lawn_color_1` and `lawn_color_2` are two photos; `lawn_diff_1k` and `lawn_diff_2k` are one.
    let is_sized =
        |index: usize| stem(index).strip_suffix('k').is_some_and(|rest| rest.ends_with(char::is_numeric));
    let yields_to = |index: usize, map: usize| {
        let is_twin = stem(index) == stem(map) || (is_sized(index) && is_sized(map));
        let is_lesser = is_twin && (files[index].1, map) < (files[map].1, index);
        names[index].texture == names[map].texture && (names[index].is_colour != Some(true) || is_lesser)
    };
    (0..files.len()).filter(|&index| !colour_maps.iter().any(|&map| yields_to(index, map))).collect()
}

pub fn is_pack(path: &Path) -> bool {
    // Asked first, since a photo would be searched through for the end of a zip.
    if !is_zip(path) {
        return false;
    }
    let archive = File::open(path).ok().and_then(|file| ZipArchive::new(file).ok());
    archive.is_some_and(|archive| archive.index_for_name(MANIFEST).is_some())
}

fn is_zip(path: &Path) -> bool {
    let mut start = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start.starts_with(b"PK")
}

/// A photo that was found.
pub struct Found {
    pub path: PathBuf,
    /// What to call it in messages, if it came out of a zip.
    pub shown: PathBuf,
}

impl Found {
    /// Names the photo in an error as its owner knows it.
    pub fn named_in(&self, error: Error) -> Error {
        error.naming(&self.shown, &self.path)
    }
}

/// Photos, of which those from zips last as long as this does.
#[derive(Default)]
pub struct Gathered {
    pub photos: Vec<Found>,
    unpacked: Vec<tempfile::TempDir>,
}

impl Gathered {
    pub fn of(paths: &[PathBuf], job: &Job) -> Result<Self> {
        let mut gathered = Self::default();
        let mut loose = Vec::new();
        for path in paths {
            if path.is_dir() {
                loose.extend(images_in(path)?);
                // Poly Haven puts the maps there, and a scene that uses them beside it.
                loose.extend(images_in(&path.join("textures")).unwrap_or_default());
            } else if is_pack(path) {
                return Err(Error::file(path, "this is a pack of materials", "Unpack it into the library"));
            } else if is_zip(path) {
                gathered.unpack(path, job).map_err(|error| error.about(path))?;
            } else {
                loose.push(path.clone());
            }
        }
        let sized = |path: PathBuf| (path.clone(), path.metadata().map_or(0, |facts| facts.len()));
        let loose: Vec<_> = loose.into_iter().map(sized).collect();
        for index in photos_among(&loose) {
            let path = &loose[index].0;
            gathered.photos.push(Found { path: path.clone(), shown: path.clone() });
        }
        Ok(gathered)
    }

    /// No name in the zip is ever used as a path.
    fn unpack(&mut self, path: &Path, job: &Job) -> Result<()> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::invalid(
                format!("the zip is damaged or cut short ({cause})"),
                "Download it again, or unpack it",
            )
        };
        let mut zip = ZipArchive::new(File::open(path).at(path)?).map_err(|error| damaged(&error))?;
        let mut entries = Vec::new();
        let mut positions = Vec::new();
        for position in 0..zip.len() {
            let name = zip.name_for_index(position).and_then(Result::ok).unwrap_or_default();
            let name = PathBuf::from(name.replace('\\', "/").replace(char::is_control, " "));
            // macOS adds a shadow of each file, whose name starts with a dot.
            if IMAGE_ENDINGS.contains(&ending(&name).as_str()) && !files::stem(&name).starts_with('.') {
                entries.push((name, zip.by_index_raw(position).map_err(|error| damaged(&error))?.size()));
                positions.push(position);
            }
        }
        let chosen = photos_among(&entries);
        if chosen.iter().all(|&index| MapName::of(&entries[index].0).is_colour == Some(false)) {
            let fix = "Download the texture with its colour or diffuse map, as JPG or PNG";
            return Err(Error::invalid("this zip holds no photo or colour map", fix));
        }
        let folder = tempfile::tempdir().at(&std::env::temp_dir())?;
        let mut room = MAX_BYTES;
        for (done, &index) in chosen.iter().enumerate() {
            job.step(done, chosen.len())?;
            let name = &entries[index].0;
            let place = folder.path().join(index.to_string());
            let copy = place.join(files::portable_name(name, ""));
            let mut out = std::fs::create_dir(&place).and_then(|()| File::create(&copy)).at(&copy)?;
            let entry = zip.by_index(positions[index]).map_err(|error| damaged(&error))?;
            let size = std::io::copy(&mut entry.take(room + 1), &mut out).map_err(|error| damaged(&error))?;
            let too_large =
                || Error::invalid("its photos unpack to over 2 GB", "Unpack it, and add the folder");
            room = room.checked_sub(size).ok_or_else(too_large)?;
            self.photos.push(Found { path: copy, shown: path.join(name.file_name().unwrap_or_default()) });
        }
        self.unpacked.push(folder);
        Ok(())
    }
}

fn images_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let inside = std::fs::read_dir(folder).at(folder)?.flatten().map(|entry| entry.path());
    let mut images: Vec<_> = inside.filter(|file| is_image(file)).collect();
    images.sort();
    Ok(images)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kept(names: &str) -> String {
        let files: Vec<_> = names.split(' ').zip(0..).map(|(name, size)| (name.into(), size)).collect();
        let names: Vec<_> =
            photos_among(&files).iter().map(|&index| files[index].0.to_string_lossy()).collect();
        names.join(" ")
    }

    #[test]
    fn only_the_colour_map_of_a_texture_is_a_photo() {
        let ambient =
            "Grass004.png Grass004_2K-JPG_Color.jpg Grass004_2K-JPG_NormalDX.jpg Grass004_PREVIEW.jpg";
        assert_eq!(kept(ambient), "Grass004_2K-JPG_Color.jpg");
        let haven =
            "rough_rock_diff_1k.jpg rough_rock_diff_2k.jpg rough_rock_nor_gl_2k.jpg rough_rock_rough_2k.jpg";
        assert_eq!(kept(haven), "rough_rock_diff_2k.jpg");
        assert_eq!(kept("albedo.png normal.png"), "albedo.png");
    }

    #[test]
    fn snapshots_stay_whatever_they_are_called() {
        let names = "grass_rough.jpg metal_roof.jpg lawn_color_1.jpg lawn_color_2.jpg IMG_0001.jpg";
        assert_eq!(kept(names), names);
    }
}
