//! The arguments of `set` that give the imagery a georeference.

use std::path::PathBuf;

use clap::Args;

use super::values::{self, Corners};
use super::warn;
use crate::Result;
use crate::geo::format_degrees;
use crate::project::{Edit, Locator, Project};

#[derive(Args)]
pub struct LocationArguments {
    /// The imagery's top left and bottom right corner, or all four clockwise from the top left
    #[arg(long, value_name = "LON,LAT,LON,LAT", value_parser = values::corners, allow_hyphen_values = true)]
    corners: Option<Corners>,
    /// A world file that says where the imagery lies
    #[arg(long, value_name = "FILE", conflicts_with = "corners")]
    world_file: Option<PathBuf>,
    /// What the corners or the world file are in, like EPSG:32631. Alone, it is that of the imagery's own coordinates
    #[arg(long)]
    crs: Option<String>,
    /// Go back to the georeference of the imagery's file, if it has one
    #[arg(long, conflicts_with_all = ["corners", "world_file", "crs"])]
    reset_place: bool,
}

impl LocationArguments {
    fn locator(&self) -> Option<Locator> {
        let corners = self.corners.clone().map(|Corners(corners)| Locator::Corners(corners));
        let own = self.crs.as_ref().map(|_| Locator::OwnFile);
        corners.or(self.world_file.clone().map(Locator::WorldFile)).or(own)
    }

    pub fn edit(&self, project: &Project) -> Result<Option<Edit>> {
        let given = self.locator().map(|locator| project.locate(&locator, self.crs.as_deref()));
        Ok(given.transpose()?.or(self.reset_place.then_some(Edit::SetPlace(None))))
    }

    /// Says where the imagery has landed, so that a slip shows.
    pub fn tell(&self, project: &Project) {
        let imagery = &project.document().imagery;
        if let (Some(_), Some(centre), Some(scale)) =
            (self.locator(), project.centre_in_degrees(), imagery.scale)
        {
            eprintln!("The imagery's middle is at {}, and its scale is {scale}.", format_degrees(centre));
            imagery
                .place
                .iter()
                .filter_map(|place| place.doubt(imagery.size, Some(scale.meters_per_pixel)))
                .for_each(warn);
        }
    }
}
