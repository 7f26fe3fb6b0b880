//! Finding blobs in the imagery with two thresholds (Wang and Mueller 3.2.4): a blob peaks above
//! the higher one, and reaches as far as it stays above the lower.

use crate::Result;
use crate::geo::Window;
use crate::raster::colour::{Colour, mean};
use crate::raster::filter::blur;
use crate::raster::resample::bilinear;
use crate::synth::base_layer::BaseLayer;

/// The two thresholds, as shares of the difference between the marked objects and their
/// background. A blur keeps only part of that, and so does the haze in a view from the air.
const HIGH: f32 = 0.35;
const LOW: f32 = 0.15;
/// A peak under this many grey levels is noise, however faint the objects.
const FAINTEST: f32 = 2.0;
/// The widest blur, in imagery pixels.
const WIDEST: f32 = 12.0;

pub struct Blob {
    /// In imagery pixels.
    pub centre: [f64; 2],
    pub radius: f32,
    pub colour: Colour,
    /// How much the imagery at its [`spots`] looks like an object.
    pub likeness: [f32; 25],
}

/// A grid of offsets over a blob of this radius.
pub fn spots(radius: f32) -> [[f64; 2]; 25] {
    std::array::from_fn(|i| [i % 5, i / 5].map(|step| 0.6 * f64::from(radius) * (step as f64 - 2.0)))
}

/// The blobs whose peaks lie in `area`: spots of about `radius` that differ from the ground
/// around them as `difference` does.
pub fn find(base_layer: &BaseLayer, area: Window, difference: Colour, radius: f32) -> Result<Vec<Blob>> {
    let length = difference.iter().map(|part| part.abs()).sum::<f32>().max(1e-3);
    let (axis, contrast) = (
        difference.map(|part| part / length),
        difference.iter().map(|part| part * part).sum::<f32>() / length,
    );
    let (fine, wide) = ((0.4 * radius).clamp(0.4, WIDEST / 3.0), (1.5 * radius).clamp(1.5, WIDEST));
    let (apart, farthest) = ((0.9 * radius).round().max(1.0) as isize, (1.6 * radius).ceil() as isize);
    let margin = (2.5 * wide) as i64 + farthest as i64 + 3;
    let around = area.grown(margin);
    let colours = base_layer.colours(around)?;
    let along = colours.map(|colour| (0..3).map(|c| colour[c] * axis[c]).sum::<f32>());
    let response = blur(&along, fine).zip(&blur(&along, wide), |a, b| a - b);
    let disc = |reach: isize| {
        (-reach..=reach)
            .flat_map(move |dy| (-reach..=reach).map(move |dx| (dx, dy)))
            .filter(move |(dx, dy)| dx * dx + dy * dy <= reach * reach + reach)
    };
    let blob = |(x, y): (i64, i64)| {
        let at = ((x - around.x) as usize, (y - around.y) as usize);
        let near = |(dx, dy): (isize, isize)| (at.0.wrapping_add_signed(dx), at.1.wrapping_add_signed(dy));
        let is_higher = |offset| {
            response[near(offset)] > response[at]
                || (response[near(offset)] >= response[at] && offset < (0, 0))
        };
        if response[at] < (HIGH * contrast).max(FAINTEST)
            || disc(1).any(is_higher)
            || disc(apart).any(is_higher)
        {
            return None;
        }
        // A pixel belongs to the blob if the way to it from the peak stays above the lower threshold too.
        let belongs = |&(dx, dy): &(isize, isize)| {
            [(dx, dy), (dx / 2, dy / 2), (3 * dx / 4, 3 * dy / 4)]
                .iter()
                .all(|&step| response[near(step)] > LOW * contrast)
        };
        let pixels: Vec<_> = disc(farthest).filter(belongs).collect();
        let [dx, dy, weight] = mean(
            pixels
                .iter()
                .map(|&(dx, dy)| [dx as f32, dy as f32, 1.0].map(|v| v * response[near((dx, dy))].powi(2))),
        );
        let shift = [dx, dy].map(|v| 0.5 + f64::from(v / weight));
        let radius = (pixels.len() as f32 / std::f32::consts::PI).sqrt();
        let likeness = |[dx, dy]: [f64; 2]| {
            length
                * bilinear(&along, (at.0 as f64 + shift[0] + dx) as f32, (at.1 as f64 + shift[1] + dy) as f32)
        };
        Some(Blob {
            centre: [x as f64 + shift[0], y as f64 + shift[1]],
            radius,
            colour: mean(pixels.iter().map(|&offset| colours[near(offset)])),
            likeness: spots(radius).map(likeness),
        })
    };
    Ok(area.positions().filter_map(blob).collect())
}
