//! Where the imagery lies on the Earth, and giving it a place there.

use std::path::{Path, PathBuf};

use super::open_imagery::OpenImagery;
use super::{Edit, Project};
use crate::formats::georef::world_file;
use crate::formats::imagery::mosaic::facts_of;
use crate::formats::text;
use crate::geo::{Affine, Bounds, Georeference, Place};
use crate::keyframe::{Scale, ScaleSource};
use crate::{Error, Result};

/// A way to say where imagery lies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Locator {
    /// Its top left and bottom right corner, or all four clockwise from the top left. Each is a longitude and a
    /// latitude, or an easting and a northing if a CRS is given.
    Corners(Vec<[f64; 2]>),
    /// A world file. Without a CRS, the `.prj` beside it says, or else it must be in degrees.
    WorldFile(PathBuf),
    /// The coordinates that its file has already, in the CRS that is given.
    OwnFile,
}

fn of_world_file(path: &Path, crs: Option<&str>, size: [usize; 2]) -> Result<Place> {
    let transform = world_file::read(path)?;
    let beside = world_file::beside(path, &["prj".into()]).filter(|_| crs.is_none());
    let beside = beside.map(|path| text::read_leniently(&path)).transpose()?;
    let on_map = Bounds::around(Bounds::of_size(size).lattice(1).map(|corner| transform.apply(corner)));
    let degrees = (on_map.could_be_degrees() && transform.determinant().abs() < 1e-6).then_some("EPSG:4326");
    let crs = crs.or(beside.as_deref()).or(degrees).ok_or_else(|| {
        Error::file(
            path,
            "it does not say which CRS its coordinates are in",
            "Give that too, like EPSG:32631",
        )
    })?;
    Place::new(transform, crs, size).map_err(|error| error.about(path))
}

impl Project {
    fn file_georeference(&self) -> Result<Option<Georeference>> {
        Ok(facts_of(&self.path_of(&self.document.imagery.file)?)?.georeference)
    }

    fn given_georeference(&self) -> Option<Georeference> {
        self.document.imagery.place.as_ref().map(Place::georeference)
    }

    /// The one that was given, or else the file's.
    pub(crate) fn georeference(&self) -> Result<Option<Georeference>> {
        self.given_georeference().map_or_else(|| self.file_georeference(), |given| Ok(Some(given)))
    }

    /// The same without reading a file.
    pub(crate) fn georeference_of(&self, opened: &OpenImagery) -> Option<Georeference> {
        self.given_georeference().or_else(|| opened.georeference.clone())
    }

    /// The longitude and latitude of the imagery's middle.
    pub(crate) fn centre_in_degrees(&self) -> Option<[f64; 2]> {
        self.georeference().ok()??.degrees_at(Bounds::of_size(self.document.imagery.size).centre())
    }

    /// Why the imagery may lie in the wrong place.
    pub(crate) fn place_doubt(&self, opened: &OpenImagery) -> Option<String> {
        let imagery = &self.document.imagery;
        match &imagery.place {
            Some(place) => place.doubt(imagery.size, self.document.scale()),
            None => opened.doubt.clone(),
        }
    }

    /// The edit that gives the imagery a georeference. It sets the scale too, unless someone has typed or measured
    /// that. `crs` is an EPSG code like `EPSG:32631`, well-known text or a PROJ string.
    #[doc(alias = "georeference")]
    pub fn locate(&self, locator: &Locator, crs: Option<&str>) -> Result<Edit> {
        let imagery = &self.document.imagery;
        let place = match locator {
            Locator::Corners(corners) => Place::of_corners(corners, crs, imagery.size)?,
            Locator::WorldFile(path) => of_world_file(path, crs, imagery.size)?,
            Locator::OwnFile => {
                let own: Option<Affine> = self.file_georeference()?.map(|place| place.transform);
                let lacking = || {
                    Error::invalid(
                        "the imagery's file has no coordinates",
                        "Give its corners or a world file",
                    )
                };
                let unnamed = || Error::invalid("no CRS is given", "Give one like EPSG:32631");
                Place::new(own.ok_or_else(lacking)?, crs.ok_or_else(unnamed)?, imagery.size)?
            }
        };
        let is_chosen = |scale: Scale| {
            matches!(scale.source, ScaleSource::Typed | ScaleSource::Width | ScaleSource::Ruler)
        };
        let scale =
            place.georeference().ground_scale(imagery.size).filter(|_| !imagery.scale.is_some_and(is_chosen));
        let scale =
            scale.map(|(meters_per_pixel, _)| Scale { meters_per_pixel, source: ScaleSource::Georeference });
        Ok(Edit::Batch(scale.map(Edit::SetScale).into_iter().chain([Edit::SetPlace(Some(place))]).collect()))
    }
}
