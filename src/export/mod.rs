//! Taking a zoom out: pictures, sheets, animations, map tiles and the tile server.

mod area;
mod dive;
mod geotiff;
mod grid;
mod lettering;
mod picture;
mod server;
mod sheets;
mod tile_sets;
mod web_map;

use std::collections::BTreeSet;

pub use area::{Area, Estimate, Shard};
pub use dive::Dive;
pub use lettering::caption;
pub use server::Server;
#[cfg(test)]
pub use server::tile_address;
pub use tile_sets::pattern_at;

use crate::geo::Georeference;
use crate::project::Project;
use crate::synth::Engine;
use crate::{Job, Result};

/// What every export says of itself.
const SYNTHETIC: &str = "Detail finer than the source imagery is synthetic: Keyscale made it up from ground photos, and it does not show what is really there.";

/// What to tell the user where [`Exporter::is_plain`].
pub const PLAIN_PYRAMID: &str =
    "The imagery has no known place on the Earth, so the tiles are a plain pixel pyramid, not Web Mercator.";

/// Writes one state of a project to files, or serves it.
#[derive(Clone)]
pub struct Exporter {
    project: Project,
    engine: Engine,
    place: Option<Georeference>,
    /// The pattern of an exported folder's tile addresses.
    address: Option<String>,
}

impl Exporter {
    /// Reads the project's images, and segments it if need be. It fails if the project's upscaler is missing.
    pub fn new(project: &Project, job: &Job) -> Result<Self> {
        project.open_upscaler()?;
        let engine = project.engine(job)?;
        Ok(Self {
            place: project.open_imagery(job)?.georeference.clone(),
            project: project.clone(),
            engine,
            address: None,
        })
    }

    /// The engine that makes the pixels.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Why web tiles may lie in the wrong place.
    pub(crate) fn doubt(&self) -> Option<String> {
        self.project.open_imagery(&Job::new()).ok()?.doubt.clone()
    }

    /// `None` if the imagery has no known place on the Earth.
    fn grid(&self) -> Option<grid::Grid> {
        grid::Grid::on_earth(self.place.as_ref(), self.engine.size())
    }

    fn name(&self) -> String {
        self.project.name()
    }

    /// Whom the imagery, the keyframes and the upscaler are by.
    fn credits(&self) -> String {
        let document = self.project.document();
        let keyframes = document.classes.iter().flat_map(|class| &class.keyframes);
        let photos: BTreeSet<_> = keyframes
            .filter(|keyframe| !keyframe.credit.is_empty())
            .map(|keyframe| keyframe.credit.to_string())
            .collect();
        let upscaler = document.upscaler.iter().flat_map(|upscaler| [&*upscaler.name, &upscaler.credit]);
        let parts = [
            ("Imagery", document.imagery.credit.to_string()),
            ("Keyframes", Vec::from_iter(photos).join("; ")),
            ("Upscaler", upscaler.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")),
        ];
        let said = parts.into_iter().filter(|(_, credit)| !credit.is_empty());
        said.map(|(what, credit)| format!("{what}: {credit}.")).collect::<Vec<_>>().join(" ")
    }

    /// The text for a file's metadata.
    fn note(&self) -> String {
        format!("{SYNTHETIC} {}", self.credits()).trim_end().to_owned()
    }
}
