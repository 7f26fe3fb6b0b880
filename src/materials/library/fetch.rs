//! Adding a texture of the online catalogue.

use super::Library;
use super::catalogue::Material;
use super::intake::Intake;
use crate::keyframe::{Keyframe, Measure, photo_file};
use crate::materials::online::OnlineCatalogue;
use crate::storage::names::check_name;
use crate::{Error, Job, Result};

impl Library {
    /// Downloads a texture, and adds it with its scale and credit: to the material called `into`, which is
    /// made if it is new, or else as a material of its own. Returns the name of the material that holds it.
    pub fn fetch(
        &mut self,
        online: &OnlineCatalogue,
        id: &str,
        into: Option<&str>,
        job: &Job,
    ) -> Result<String> {
        into.map_or(Ok(()), |name| check_name("material", name, std::iter::empty()))?;
        let (texture, path) = online.photo(id, job)?;
        let measure = texture.width.map_or(Measure::FromFileOrAssumed, Measure::Width);
        let (photo, scale) = photo_file::inspect(&path, measure, job).map_err(|error| match error {
            Error::File { cause, .. } => {
                Error::invalid(format!("texture {id:?}: {cause}"), "Choose another texture")
            }
            other => other,
        })?;
        let intake = Intake::new(&self.root)?;
        let (file, colour) = intake.store(&path, &photo.pixels, job)?;
        let keyframe =
            Keyframe { credit: texture.credit, ..Keyframe::new(texture.name.clone(), file, scale) };
        self.change_with(&intake, |catalogue| {
            let holder = match into {
                Some(name) => catalogue.position(name).ok(),
                None => catalogue.materials.iter().position(|material| material.holds(&keyframe.file)),
            };
            let Some(material) = holder.map(|position| &mut catalogue.materials[position]) else {
                let name = into.map_or(texture.name, |name| name.trim().to_owned());
                let keyframes = vec![keyframe];
                return Ok(catalogue.add(Material {
                    name,
                    tags: texture.tags,
                    keyframes,
                    colour,
                    ..Material::default()
                }));
            };
            if !material.holds(&keyframe.file) {
                material.keyframes.push(keyframe);
            }
            Ok(material.name.clone())
        })
    }
}
