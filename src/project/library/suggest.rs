//! Which materials are likeliest for a class.

use super::{Library, Material};
use crate::project::Project;
use crate::raster::colour::{Colour, luma, squared_distance};
use crate::{Job, Result};

/// A material that shares a word with the class's name counts as this much closer in colour.
const NAME_BONUS: f32 = 1e4;

/// Hue counts for more than brightness, which differs between any two cameras. Haze washes out
/// a view from the air, so saturation is compared by its root.
fn look(colour: Colour) -> Colour {
    let light = luma(colour) + 10.0;
    let (red, blue) = ((colour[0] - colour[1]) / light, (colour[2] - colour[1]) / light);
    let scale = 100.0 / red.hypot(blue).max(1e-3).sqrt();
    [0.15 * light, red * scale, blue * scale]
}

impl Library {
    /// All materials, likeliest first, for a class of this name and mean colour.
    pub(crate) fn ranked(&self, name: &str, colour: Option<Colour>) -> Vec<&Material> {
        let unlikeness = |material: &Material| {
            let named = name.split_whitespace().any(|word| {
                word.chars().count() > 2 && material.matches(word.strip_suffix('s').unwrap_or(word))
            });
            let apart = colour
                .map_or(0.0, |colour| squared_distance(look(colour), look(material.colour.map(f32::from))));
            apart - if named { NAME_BONUS } else { 0.0 }
        };
        let mut ranked: Vec<_> =
            self.materials().iter().map(|material| (unlikeness(material), material)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, material)| material).collect()
    }

    /// All materials, with the likeliest for a class's pixels and name first.
    pub fn suggest(&self, project: &Project, class: u8, job: &Job) -> Result<Vec<&Material>> {
        let colour = project.ground(job)?.colour_of(&*project.labels(job)?, class);
        Ok(self.ranked(&project.document().class(class)?.name, colour))
    }
}
