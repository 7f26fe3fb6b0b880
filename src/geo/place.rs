//! A georeference that people give to imagery, in place of its file's own.

use serde::{Deserialize, Serialize};

use super::{Affine, Crs, Georeference, Metres, nearest_turn};
use crate::{Error, Result};

const WEB_MERCATOR: u32 = 3857;
/// Corners may miss a parallelogram by this share of the picture's diagonal.
const MISFIT: f64 = 0.02;
/// Pixels whose sides, or whose size and the scale, differ by more than this factor are likely a slip.
const ALIKE: f64 = 1.1;

/// Where imagery lies on the Earth. [`Project::locate`](crate::Project::locate) makes one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[doc(alias = "georeference")]
pub struct Place {
    /// An [`Affine`].
    transform: [f64; 6],
    /// As [`Crs::from_text`] takes it.
    crs: String,
}

impl Place {
    pub(crate) fn new(transform: Affine, crs: &str, size: [usize; 2]) -> Result<Self> {
        let place = Self { transform: transform.0, crs: crs.trim().to_owned() };
        place.check(size).map(|()| place)
    }

    /// From the top left and the bottom right corner, or all four clockwise from the top left. Without a CRS, they are
    /// longitudes and latitudes, and the picture is taken to keep angles, as a photo or a web map does.
    pub(crate) fn of_corners(corners: &[[f64; 2]], crs: Option<&str>, size: [usize; 2]) -> Result<Self> {
        const ORDER: &str = "Give the top left and the bottom right corner, or all four clockwise from the top left, each with its longitude or easting first";
        let [width, height] = size.map(|side| side as f64);
        let pixels = match corners.len() {
            2 => vec![[0.0, 0.0], [width, height]],
            4 => vec![[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]],
            count => return Err(Error::invalid(format!("{count} corners are neither two nor four"), ORDER)),
        };
        let on_map = match crs {
            Some(_) => corners.to_vec(),
            None => mercator_of(corners).ok_or_else(|| {
                let fix = "Give longitude first, then a latitude within 85 degrees, or name the corners' CRS";
                Error::invalid("the corners are not longitudes and latitudes", fix)
            })?,
        };
        let pairs: Vec<_> = pixels.into_iter().zip(on_map).map(<[_; 2]>::from).collect();
        let fitted = Affine::fitted(&pairs).filter(|fitted| fitted.is_usable() && fitted.determinant() < 0.0);
        let Some(fitted) = fitted.filter(|fitted| corners.len() == 4 || fitted.0[0] > 0.0) else {
            return Err(Error::invalid("these corners would mirror the picture, or give it no size", ORDER));
        };
        let miss = |&[[x, y], corner]: &[[f64; 2]; 2]| {
            let [u, v] = fitted.inverse().apply(corner);
            (u - x).hypot(v - y)
        };
        let misfit = pairs.iter().map(miss).fold(0.0, f64::max);
        if misfit > MISFIT * width.hypot(height) {
            let cause = format!("the corners miss a parallelogram by {misfit:.0} pixels");
            return Err(Error::invalid(cause, "Check them. An oblique picture must be rectified first"));
        }
        Self::new(fitted, crs.unwrap_or(&format!("EPSG:{WEB_MERCATOR}")), size)
    }

    pub(crate) fn georeference(&self) -> Georeference {
        Georeference { transform: Affine(self.transform), crs: Crs::from_text(&self.crs) }
    }

    pub(crate) fn check(&self, size: [usize; 2]) -> Result<()> {
        let place = self.georeference();
        if !place.is_on_earth() {
            let name: String = self.crs.chars().take(40).collect();
            return Err(Error::invalid(
                format!("{name:?} is not a coordinate system that Keyscale can compute"),
                "Give an EPSG code like EPSG:32631, well-known text or a PROJ string",
            ));
        }
        let centre = place.degrees_at(size.map(|side| side as f64 / 2.0));
        let is_sound =
            place.transform.is_usable() && centre.is_some_and(|[_, latitude]| latitude.abs() <= 90.0);
        if !is_sound || place.ground_scale(size).is_none() {
            return Err(Error::invalid(
                "these coordinates do not lie on the Earth",
                "Check them and their CRS",
            ));
        }
        Ok(())
    }

    /// Why it may be wrong for imagery of this size and scale.
    pub(crate) fn doubt(&self, size: [usize; 2], scale: Option<Metres>) -> Option<String> {
        let (place, differ) = (self.georeference(), |a: f64, b: f64| (a / b).max(b / a) > ALIKE);
        let (own, _) = place.ground_scale(size)?;
        if let Some(scale) = scale.filter(|scale| differ(scale.0, own.0)) {
            return Some(format!(
                "Its georeference makes a pixel {own}, but its scale is {scale}. Correct one."
            ));
        }
        let [a, b, _, d, e, _] = self.transform;
        let shape = a.hypot(d) / b.hypot(e);
        if differ(shape, 1.0) && place.crs.as_ref()?.epsg() != Some(Crs::WGS84) {
            return Some(format!(
                "Its georeference makes a pixel {shape:.2} times as wide as high. Check the corners."
            ));
        }
        place.doubt()
    }
}

/// Points in degrees as Web Mercator, in one piece across the antimeridian.
fn mercator_of(points: &[[f64; 2]]) -> Option<Vec<[f64; 2]>> {
    let mercator = Georeference::coordinates(WEB_MERCATOR)?;
    let (project, turn) =
        (Georeference::coordinates(Crs::WGS84)?.pixels_to(&mercator)?, mercator.crs?.turn()?);
    let first = project(points[0])?[0];
    let one = |&[longitude, latitude]: &[f64; 2]| {
        let [x, y] =
            project([longitude, latitude]).filter(|_| longitude.abs() <= 360.0 && latitude.abs() <= 85.06)?;
        Some([nearest_turn(x, first, turn), y])
    };
    points.iter().map(one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: [usize; 2] = [1000, 1000];

    #[test]
    fn corners_land_where_they_were_given() {
        let turned = [[10.0, 60.001], [10.002, 60.0], [10.0, 59.999], [9.998, 60.0]];
        for (corners, second) in [
            (&[[10.0, 60.001], [10.002, 60.0]][..], [1000.0, 1000.0]),
            (&[[179.999, -16.0], [-179.999, -16.0019]], [1000.0, 1000.0]),
            (&turned, [1000.0, 0.0]),
        ] {
            let place = Place::of_corners(corners, None, SIZE).unwrap();
            for (pixel, [longitude, latitude]) in [([0.0; 2], corners[0]), (second, corners[1])] {
                let [x, y] = place.georeference().degrees_at(pixel).unwrap();
                assert!(
                    (nearest_turn(x, longitude, 360.0) - longitude).hypot(y - latitude) < 1e-7,
                    "{x} {y}"
                );
            }
            assert_eq!(place.doubt(SIZE, None), None);
        }
    }

    #[test]
    fn slips_are_refused_or_doubted() {
        let refusal =
            |corners: &[[f64; 2]], crs| Place::of_corners(corners, crs, SIZE).unwrap_err().to_string();
        assert!(refusal(&[[60.001, 10.0], [60.0, 10.002]], None).contains("mirror"));
        assert!(refusal(&[[5e5, 5e6], [500_100.0, 4_999_900.0]], None).contains("not longitudes"));
        assert!(refusal(&[[0.0, 1.0], [1.0, 1.0], [1.5, 0.0], [-0.5, 0.0]], None).contains("parallelogram"));
        assert!(refusal(&[[0.0, 1.0], [1.0, 0.0]], Some("EPSG:1")).contains("coordinate system"));
        let place = |corners: &[[f64; 2]]| Place::of_corners(corners, None, SIZE).unwrap();
        assert!(place(&[[10.0, 60.001], [10.001, 60.0]]).doubt(SIZE, None).unwrap().contains("0.50 times"));
        assert!(
            place(&[[10.0, 60.001], [10.002, 60.0]])
                .doubt(SIZE, Some(Metres(0.5)))
                .unwrap()
                .contains("scale")
        );
    }
}
