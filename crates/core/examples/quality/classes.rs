//! Rough labels for a picture, and a photo of each class, with no person to make them.

use keyscale_core::raster::colour::{luma, mean, squared_distance, to_colour};
use keyscale_core::raster::filter::blur;
use keyscale_core::{Image, Plane};

pub const CLASSES: [u8; 3] = [1, 2, 3];
/// Pixels a side of the cells that are labelled.
const CELL: usize = 4;
/// The blur, in cells, that leaves regions about as rough as a few strokes give.
const SMOOTHING: f32 = 4.0;
/// A class gets no photo unless it fills this share of one.
const LEAST_SHARE: f32 = 0.3;

/// Brightness, two hues and roughness.
type Features = [f32; 4];

fn features(picture: &Image) -> Plane<Features> {
    let colours = crate::sensor::shrunk(picture, CELL).map(to_colour);
    let own = colours.zip(&blur(&colours, 1.5), |colour @ [r, g, b], around| {
        [0.5 * luma(colour), 2.0 * (r - g), g - b, 3.0 * (luma(colour) - luma(around)).abs()]
    });
    blur(&own, SMOOTHING)
}

/// The class of each pixel, by k-means.
pub fn label(picture: &Image) -> Plane<u8> {
    let features = features(picture);
    let mut by_light = features.data().to_vec();
    by_light.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut centres = [1, 3, 5].map(|sixths| by_light[by_light.len() * sixths / 6]);
    let nearest = |centres: &[Features; 3], own: Features| {
        let apart = |index: usize| squared_distance(own, centres[index]);
        (0..centres.len()).min_by(|&a, &b| apart(a).total_cmp(&apart(b))).unwrap_or(0)
    };
    for _ in 0..10 {
        let members = |index| by_light.iter().copied().filter(move |&own| nearest(&centres, own) == index);
        centres = std::array::from_fn(|index| mean(members(index)));
    }
    let cells = features.map(|own| CLASSES[nearest(&centres, own)]);
    Plane::from_fn(picture.width(), picture.height(), |x, y| {
        cells.clamped((x / CELL) as isize, (y / CELL) as isize)
    })
}

/// The square of a picture that has most of a class, with the other classes made transparent.
pub fn photo(picture: &Image, labels: &Plane<u8>, class: u8, side: usize) -> Option<Image> {
    const STRIDE: usize = 16;
    let samples = side / STRIDE;
    let count = |&(left, top): &(usize, usize)| {
        let spots = (0..samples * samples).map(|i| (left + i % samples * STRIDE, top + i / samples * STRIDE));
        spots.filter(|&at| labels[at] == class).count()
    };
    let starts = |length: usize| (0..=length - side).step_by(STRIDE);
    let corners =
        starts(picture.height()).flat_map(|top| starts(picture.width()).map(move |left| (left, top)));
    let best = corners.max_by_key(count)?;
    if (count(&best) as f32) < LEAST_SHARE * (samples * samples) as f32 {
        return None;
    }
    let (pixels, labels) =
        (picture.crop(best.0, best.1, side, side), labels.crop(best.0, best.1, side, side));
    Some(pixels.zip(&labels, |[r, g, b, _], own| [r, g, b, if own == class { 255 } else { 0 }]))
}
