//! A raster's place as GeoTIFF's tags give it, in a TIFF or inside a JPEG 2000 file.

use std::io::{Read, Seek};

use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::placement::Placement;
use crate::geo::{Affine, Crs, GeoKeys};

pub fn placement(decoder: &mut Decoder<impl Read + Seek>) -> Placement {
    let tags = [
        Tag::ModelTransformationTag,
        Tag::ModelPixelScaleTag,
        Tag::ModelTiepointTag,
        Tag::GeoDoubleParamsTag,
    ];
    let [matrix, scale, ties, doubles] = tags.map(|tag| decoder.get_tag_f64_vec(tag).unwrap_or_default());
    let mut keys = GeoKeys {
        directory: decoder.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default(),
        doubles,
        text: decoder.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default(),
    };
    let names_centres = keys.take_pixel_is_point();
    let crs = keys.describes_a_crs().then_some(Crs(keys));
    let given = |transform, crs| Placement::new(Some(Affine(transform)), crs);
    let mut placement = match (matrix.as_slice(), scale.as_slice(), ties.as_slice()) {
        (&[a, b, _, c, d, e, _, f, ..], _, _) => given([a, b, c, d, e, f], crs),
        (_, &[sx, sy, ..], &[i, j, _, x, y, ..]) => given([sx, 0.0, x - i * sx, 0.0, -sy, y + j * sy], crs),
        (_, &[sx, sy, ..], _) => given([sx, 0.0, 0.0, 0.0, -sy, 0.0], crs),
        _ => {
            let points: Vec<_> =
                ties.as_chunks().0.iter().map(|&[i, j, _, x, y, _]| [[i, j], [x, y]]).collect();
            Placement::fitted(&points, crs)
        }
    };
    if names_centres {
        placement.transform = placement.transform.map(|transform| transform.rebased([-0.5, -0.5], 1.0));
    }
    placement
}
