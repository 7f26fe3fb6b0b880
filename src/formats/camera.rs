//! What EXIF and XMP say about the camera and its height.

use exif::{Exif, In, Tag, Value};

use crate::geo::{Metres, parse_number};

/// The figures from which a photo's scale can be worked out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Camera {
    /// The focal length in pixels of this picture.
    pub focal_pixels: Option<f64>,
    /// A drone's height over its take-off point, if it looked straight down.
    pub altitude: Option<Metres>,
    /// The distance that the lens was focused at.
    pub subject_distance: Option<Metres>,
}

/// The diagonal of a 35 mm frame.
const FRAME_DIAGONAL_MM: f64 = 43.267;
/// Farther than this, cameras mean "infinity".
const FARTHEST_FOCUS: f64 = 100.0;
/// A camera tilted more than this from straight down gives no single scale.
const MOST_TILT_DEGREES: f64 = 15.0;

impl Camera {
    /// Also returns the EXIF orientation, or 0.
    pub(super) fn read(exif: Option<&Exif>, xmp: Option<&[u8]>, size: [usize; 2]) -> (Self, u32) {
        let number = |tag| match &exif?.get_field(tag, In::PRIMARY)?.value {
            Value::Rational(values) => values.first().map(exif::Rational::to_f64),
            other => other.get_uint(0).map(f64::from),
        };
        let positive = |tag| number(tag).filter(|v| v.is_finite() && *v > 0.0);
        let (long, short) = (size[0].max(size[1]) as f64, size[0].min(size[1]) as f64);
        // Pictures wider than 3:2, and square ones, are cut from a 4:3 sensor.
        let diagonal = match long / short {
            wide if wide > 1.6 => long * 1.25,
            square if square < 1.2 => long * 5.0 / 3.0,
            _ => long.hypot(short),
        };
        let from_sensor = || {
            let unit_mm = [25.4, 25.4, 25.4, 10.0, 1.0]
                .get(number(Tag::FocalPlaneResolutionUnit).unwrap_or(2.0) as usize)?;
            let recorded = positive(Tag::PixelXDimension)
                .zip(positive(Tag::PixelYDimension))
                .map_or(long, |(x, y)| x.max(y));
            Some(
                positive(Tag::FocalLength)? * positive(Tag::FocalPlaneXResolution)? / unit_mm * long
                    / recorded,
            )
        };
        let camera = Self {
            focal_pixels: positive(Tag::FocalLengthIn35mmFilm)
                .map(|mm| mm / FRAME_DIAGONAL_MM * diagonal)
                .or_else(from_sensor),
            altitude: xmp.and_then(altitude),
            subject_distance: positive(Tag::SubjectDistance)
                .filter(|&metres| metres < FARTHEST_FOCUS)
                .map(Metres),
        };
        (camera, number(Tag::Orientation).unwrap_or(0.0) as u32)
    }

    /// The scale of flat ground seen from straight above at this height.
    pub fn scale_from(&self, height: Metres) -> Option<Metres> {
        Some(Metres(height.0 / self.focal_pixels?)).filter(|scale| scale.is_usable())
    }
}

/// Reads as much of an EXIF block as is sound.
pub(super) fn parse_exif(block: &[u8]) -> Option<Exif> {
    let block = block.strip_prefix(b"Exif\0\0").unwrap_or(block);
    exif::Reader::new()
        .continue_on_error(true)
        .read_raw(block.to_vec())
        .or_else(|e| e.distill_partial_result(drop))
        .ok()
}

/// The EXIF block of a HEIC or AVIF file.
pub(super) fn exif_in_container(file: &[u8]) -> Option<Exif> {
    let found =
        exif::Reader::new().continue_on_error(true).read_from_container(&mut std::io::Cursor::new(file));
    found.or_else(|error| error.distill_partial_result(drop)).ok()
}

fn altitude(xmp: &[u8]) -> Option<Metres> {
    let text = String::from_utf8_lossy(xmp);
    let text = &text[text.find('<')?..=text.rfind('>')?.max(text.find('<')?)];
    let document = roxmltree::Document::parse(text).ok()?;
    let figure = |name: &str| {
        let found = document.descendants().find_map(|node| {
            let attribute = node
                .attributes()
                .find(|attribute| attribute.name() == name)
                .map(|attribute| attribute.value());
            attribute.or_else(|| node.text().filter(|_| node.tag_name().name() == name))
        })?;
        match found.split_once('/') {
            Some((top, bottom)) => Some(parse_number(top)? / parse_number(bottom)?),
            None => parse_number(found),
        }
    };
    // A pitch of exactly 0 is what drones write when they do not record it.
    let tilted = figure("GimbalPitchDegree")
        .is_some_and(|pitch| pitch != 0.0 && (pitch + 90.0).abs() > MOST_TILT_DEGREES);
    let height = figure("RelativeAltitude").or_else(|| figure("AboveGroundAltitude"))?;
    Some(Metres(height)).filter(|height| !tilted && height.is_usable())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drone(pitch: &str) -> Option<Metres> {
        let xmp = format!(
            r#"<d xmlns:j="j" j:GimbalPitchDegree="{pitch}"><j:RelativeAltitude>+39.90</j:RelativeAltitude></d>"#
        );
        altitude(xmp.as_bytes())
    }

    #[test]
    fn a_drones_height_counts_only_when_it_looks_down() {
        assert_eq!(drone("-89.9"), Some(Metres(39.9)));
        assert_eq!(drone("-45"), None);
    }
}
