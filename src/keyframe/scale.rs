//! How much ground a pixel covers, and where that figure came from.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::formats::Facts;
use crate::geo::Metres;
use crate::{Error, Result};

/// Where a scale came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ScaleSource {
    /// Typed as metres per pixel.
    Typed,
    /// From the photo's width on the ground.
    Width,
    /// From a ruler over something of known length.
    Ruler,
    /// From the camera's height and the focal length in its EXIF.
    CameraHeight,
    /// From a drone's altitude and focal length.
    DroneAltitude,
    /// From the distance that the lens was focused at.
    FocusDistance,
    /// From a GeoTIFF or a world file.
    Georeference,
    /// From a georeference that names no unit, taken to be metres.
    GuessedMetres,
    /// From a georeference that names no unit, taken to be degrees.
    GuessedDegrees,
    /// Judged from what the photo shows.
    Estimated,
    /// Nothing is known; a usual width stands in.
    Assumed,
}

impl fmt::Display for ScaleSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Typed => "as given",
            Self::Width => "from its width",
            Self::Ruler => "from a ruler",
            Self::CameraHeight => "from the camera's height and focal length",
            Self::DroneAltitude => "from the drone's altitude and focal length",
            Self::FocusDistance => "from the focus distance and focal length",
            Self::Georeference => "from its georeference",
            Self::GuessedMetres => "from its georeference, guessing that the unit is metres",
            Self::GuessedDegrees => "from its georeference, guessing that the unit is degrees",
            Self::Estimated => "an estimate",
            Self::Assumed => "only assumed",
        })
    }
}

/// The ground size of one pixel of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scale {
    /// The figure.
    pub meters_per_pixel: Metres,
    /// Where it came from.
    pub source: ScaleSource,
}

impl fmt::Display for Scale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} per pixel ({})", self.meters_per_pixel, self.source)
    }
}

/// A way to find a picture's scale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// One pixel is this long.
    PerPixel(Metres),
    /// The picture is this wide.
    Width(Metres),
    /// So many pixels are this long.
    Ruler(f64, Metres),
    /// The camera looked straight down from this height.
    CameraHeight(Metres),
    /// The file says so itself.
    FromFile,
    /// As the file says, or else 2 m wide, marked as assumed.
    FromFileOrAssumed,
}

/// About what a phone sees from chest height.
const ASSUMED_WIDTH: f64 = 2.0;

impl Scale {
    pub(crate) fn from_file(facts: &Facts) -> Option<Self> {
        let of_map = facts.georeference.as_ref().and_then(|place| place.ground_scale(facts.size));
        let of_map = of_map.map(|(scale, guess)| match guess {
            None => (scale, ScaleSource::Georeference),
            Some("degrees") => (scale, ScaleSource::GuessedDegrees),
            Some(_) => (scale, ScaleSource::GuessedMetres),
        });
        let of_camera = |height: Option<Metres>, source| Some((facts.camera.scale_from(height?)?, source));
        let found = of_map.or_else(|| of_camera(facts.camera.altitude, ScaleSource::DroneAltitude));
        let (meters_per_pixel, source) =
            found.or_else(|| of_camera(facts.camera.subject_distance, ScaleSource::FocusDistance))?;
        Some(Self { meters_per_pixel, source })
    }

    pub(crate) fn measure(measure: Measure, facts: &Facts) -> Result<Self> {
        let across = |width: f64| Metres(width / facts.size[0] as f64);
        let (meters_per_pixel, source) = match (measure, Self::from_file(facts)) {
            (Measure::PerPixel(length), _) => (length, ScaleSource::Typed),
            (Measure::Width(width), _) => (across(width.0), ScaleSource::Width),
            (Measure::Ruler(pixels, length), _) => (Metres(length.0 / pixels), ScaleSource::Ruler),
            (Measure::CameraHeight(height), _) => {
                let unknown = || {
                    Error::invalid(
                        "the photo does not record its focal length",
                        "Give its width or its metres per pixel instead",
                    )
                };
                (facts.camera.scale_from(height).ok_or_else(unknown)?, ScaleSource::CameraHeight)
            }
            (Measure::FromFile | Measure::FromFileOrAssumed, Some(scale)) => return Ok(scale),
            (Measure::FromFileOrAssumed, None) => (across(ASSUMED_WIDTH), ScaleSource::Assumed),
            (Measure::FromFile, None) => {
                let fix = "Give its width on the ground, its metres per pixel, or the camera's height";
                return Err(Error::invalid("the file does not say how much ground it covers", fix));
            }
        };
        if !meters_per_pixel.is_usable() {
            return Err(Error::invalid(
                format!("{:e} m per pixel is out of range", meters_per_pixel.0),
                "Check the figure and its unit",
            ));
        }
        Ok(Self { meters_per_pixel, source })
    }

    pub(crate) fn is_guess(self) -> bool {
        matches!(self.source, ScaleSource::GuessedMetres | ScaleSource::GuessedDegrees | ScaleSource::Assumed)
    }
}

/// Why a keyframe of this many pixels across at this scale is probably measured wrongly.
pub fn doubt(scale: Metres, width: usize, imagery: Option<Metres>) -> Option<String> {
    let across = Metres(scale.0 * width as f64);
    if imagery.is_some_and(|imagery| crate::geo::deepest_level(imagery, scale) == 0) {
        Some(format!(
            "At {scale} per pixel this photo is not twice as sharp as the imagery, so it adds no detail. Check the figure and its unit."
        ))
    } else if !(0.03..=3000.0).contains(&across.0) {
        Some(format!(
            "This scale makes the photo {across} across, which is unlikely. Check the figure and its unit."
        ))
    } else {
        None
    }
}
