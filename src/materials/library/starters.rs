//! The built-in materials, and bringing them to a library that was made before them.

use super::Library;
use super::catalogue::{Catalogue, Material};
use super::intake::Intake;
use crate::formats::read_photo;
use crate::storage::built_in;
use crate::storage::names::same_name;
use crate::{Job, Result};

/// Starters that have been bettered, by the names of the photos that they had.
const SUPERSEDED: [(&str, &[&str]); 4] = [
    ("Conifers", &["Conifers from the air", "Rough grass"]),
    ("Lawn", &["Lawn"]),
    ("Meadow", &["Meadow from the air", "Rough grass"]),
    ("Open water", &["Waves from the air"]),
];

fn is_superseded(material: &Material) -> bool {
    let photos = || material.keyframes.iter().map(|keyframe| keyframe.name.as_str());
    SUPERSEDED.iter().any(|(name, old)| *name == material.name && photos().eq(old.iter().copied()))
}

/// Whether a library has neither this starter, nor the user's own version of it, nor lately deleted it.
fn lacks(catalogue: &Catalogue, starter: &Material) -> bool {
    let mut namesakes = catalogue
        .materials
        .iter()
        .chain(&catalogue.removed)
        .filter(|own| same_name(&own.name, &starter.name));
    let is_held = catalogue.position(&starter.name).is_ok();
    namesakes.all(|own| is_held && is_superseded(own))
}

/// The built-in materials, with their photos waiting in `intake`.
pub fn catalogue(intake: &Intake) -> Result<Catalogue> {
    let job = Job::new();
    let mut starters = Catalogue::parse(built_in::STARTER)?;
    for material in &mut starters.materials {
        for keyframe in material.keyframes.iter_mut().rev() {
            let photo = intake.spill(built_in::starter_photo(&keyframe.file).unwrap_or_default(), "jpg")?;
            (keyframe.file, material.colour) =
                intake.store(&photo, &read_photo(&photo, &job)?.pixels, &job)?;
        }
    }
    Ok(starters)
}

impl Library {
    pub(crate) fn lacks_starters(&self) -> bool {
        static STARTERS: std::sync::LazyLock<Catalogue> =
            std::sync::LazyLock::new(|| Catalogue::parse(built_in::STARTER).unwrap_or_default());
        STARTERS.materials.iter().any(|starter| lacks(&self.catalogue, starter))
    }

    /// Adds the built-in materials that this library lacks, and returns their names. An earlier version
    /// of one is removed, and can be restored.
    pub fn add_starters(&mut self) -> Result<Vec<String>> {
        let intake = Intake::new(&self.root)?;
        let mut starters = catalogue(&intake)?.materials;
        self.change_with(&intake, |catalogue| {
            starters.retain(|starter| lacks(catalogue, starter));
            let add = |starter: Material| {
                if let Ok(position) = catalogue.position(&starter.name) {
                    catalogue.remove(position);
                }
                catalogue.add(starter)
            };
            Ok(starters.into_iter().map(add).collect())
        })
    }
}
