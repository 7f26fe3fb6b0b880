//! What `library.ron` and a pack's manifest hold.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::keyframe::{Credit, Keyframe};
use crate::storage::files;
use crate::storage::names::{check_name, free_name, same_name};
use crate::synth::Style;
use crate::{Error, Result};

/// The format of `library.ron` and of a pack's manifest.
pub const VERSION: u32 = 1;

/// Removed materials that can still be restored.
const REMOVED_KEPT: usize = 20;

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
    pub(crate) colour: [u8; 3],
}

impl Material {
    /// Whether every word of `query` is in its name, tags or credit.
    pub fn matches(&self, query: &str) -> bool {
        let text = format!("{} {} {}", self.name, self.tags.join(" "), self.credit).to_lowercase();
        query.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }

    /// Whether it is `other`, perhaps with a number after its name.
    pub(super) fn is_twin_of(&self, other: &Self) -> bool {
        let plain = |own: &Keyframe| Keyframe {
            file: content_of(&own.file).into(),
            credit: Credit::default(),
            ..own.clone()
        };
        self.name.to_lowercase().starts_with(&other.name.to_lowercase())
            && self.style == other.style
            && self.keyframes.iter().map(plain).eq(other.keyframes.iter().map(plain))
    }

    /// Whether it has the photo of this file, in any format.
    pub(super) fn holds(&self, file: &str) -> bool {
        self.keyframes.iter().any(|keyframe| content_of(&keyframe.file) == content_of(file))
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalogue {
    pub version: u32,
    pub materials: Vec<Material>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub removed: Vec<Material>,
}

impl Catalogue {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let catalogue: Self = files::from_ron(bytes, VERSION)?;
        catalogue.validate().map(|()| catalogue)
    }

    pub fn validate(&self) -> Result<()> {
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

    pub fn files(&self) -> BTreeSet<String> {
        self.materials
            .iter()
            .chain(&self.removed)
            .flat_map(|material| &material.keyframes)
            .map(|keyframe| keyframe.file.clone())
            .collect()
    }

    pub fn position(&self, name: &str) -> Result<usize> {
        let found = self.materials.iter().position(|material| same_name(&material.name, name));
        found.ok_or_else(|| {
            Error::invalid(
                format!("the library has no material called {name:?}"),
                "List the library to see its names",
            )
        })
    }

    pub fn remove(&mut self, position: usize) {
        self.removed.insert(0, self.materials.remove(position));
        self.removed.truncate(REMOVED_KEPT);
    }

    /// Adds a material under its name, or the first free one like it.
    pub fn add(&mut self, mut material: Material) -> String {
        material.name = free_name(&material.name, |name| self.position(name).is_ok());
        self.materials.push(material.clone());
        material.name
    }
}

/// A photo's name up to its ending is a hash of its pixels, so it tells duplicates in any format.
pub fn content_of(file: &str) -> &str {
    file.rsplit('/').next().unwrap_or(file).split('.').next().unwrap_or(file)
}
