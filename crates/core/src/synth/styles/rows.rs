//! Finding which way rows run, in a photo and on a roof. Angles are clockwise from east.

use std::f32::consts::{PI, TAU};

use super::canvas::REACH;
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::luma;
use crate::raster::{Plane, filter};
use crate::synth::base_layer::BaseLayer;
use crate::synth::heading::Tensor;

/// Rows are clear if their wave is this many times as strong as the usual one. Chance gives about 3.
const PERIODIC: f32 = 4.5;
/// An outline has a direction if its [`Tensor::coherence`] is this high, as an oblong's of 3 by 2 is.
const OBLONG: f32 = 0.18;
/// A region no larger than this takes one direction from its own shape, as a roof does.
const SMALL_REGION: usize = REACH as usize - 8;

/// The mean of `light` along each line of a direction, a pixel apart.
fn profile(light: &Plane<f32>, angle: f64) -> Vec<(f32, f32)> {
    let (sin, cos) = (angle.sin() as f32, angle.cos() as f32);
    let reach = light.width() + light.height();
    let mut lines = vec![(0.0, 0.0); 2 * reach + 2];
    for (x, y) in light.positions() {
        let across = y as f32 * cos - x as f32 * sin + reach as f32;
        for (line, weight) in [(across as usize, 1.0 - across.fract()), (across as usize + 1, across.fract())]
        {
            lines[line] = (lines[line].0 + weight * light[(x, y)], lines[line].1 + weight);
        }
    }
    lines.into_iter().filter(|line| line.1 > 8.0).map(|(sum, count)| (sum / count, count)).collect()
}

/// The direction along which a high-passed photo varies least, and the distance between its rows.
pub fn of_photo(light: &Plane<f32>) -> (f64, f64) {
    let strength = |degrees: &f64| {
        profile(light, degrees.to_radians()).iter().map(|(mean, count)| mean * mean * count).sum::<f32>()
    };
    let best = |choices: &mut dyn Iterator<Item = f64>| {
        choices
            .map(|degrees| (strength(&degrees), degrees))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |best| best.1)
    };
    let rough = best(&mut (-45..45).map(|step| 2.0 * f64::from(step)));
    let angle = best(&mut (-6..=6).map(|step| rough + 0.25 * f64::from(step))).to_radians();
    let lines: Vec<f32> = profile(light, angle).into_iter().map(|(mean, _)| mean).collect();
    let alike: Vec<f32> = (0..lines.len() / 2)
        .map(|shift| lines.iter().zip(&lines[shift..]).map(|(a, b)| a * b).sum())
        .collect();
    let peaks = || {
        (2..alike.len().saturating_sub(1)).filter(|&i| alike[i] >= alike[i - 1] && alike[i] > alike[i + 1])
    };
    let highest = peaks().map(|i| alike[i]).fold(0.0, f32::max);
    (angle, peaks().find(|&i| alike[i] > 0.6 * highest).unwrap_or(8) as f64)
}

/// The direction of rows that lie `period` imagery pixels apart in a class around a window, if they
/// clearly do. Slates and bricks have as many edges across their courses as along, so slopes cannot tell.
pub fn of_period(base_layer: &BaseLayer, window: Window, class: u8, period: f64) -> Result<Option<f32>> {
    let (grey, labels) = (base_layer.colours(window)?.map(luma), base_layer.classes(window));
    let [width, height] = window.size();
    let is_inside = |x: usize, y: usize| {
        labels[(x, y)] == class
            && !Window::new(window.x + x as i64, window.y + y as i64, 1, 1)
                .within(base_layer.bounds())
                .is_empty()
    };
    let around = filter::blur(&grey, (period as f32 / 2.0).min(4.0));
    let taper = |v: usize, side: usize| (PI * (v as f32 + 0.5) / side as f32).sin();
    let band = Plane::from_fn(width, height, |x, y| {
        if is_inside(x, y) {
            (grey[(x, y)] - around[(x, y)]) * taper(x, width) * taper(y, height)
        } else {
            0.0
        }
    });
    // The strength of one wave, summed along the rows first.
    let strength = |degrees: u16| {
        let (sin, cos) = f32::from(degrees).to_radians().sin_cos();
        let phase = |v: usize, pace: f32| (TAU * pace * v as f32 / period as f32).sin_cos();
        let columns: Vec<_> = (0..width).map(|x| phase(x, -sin)).collect();
        let (real, imaginary) = (0..height).fold((0.0, 0.0), |sum, y| {
            let (a, b) = band
                .row(y)
                .iter()
                .zip(&columns)
                .fold((0.0, 0.0), |(a, b), (v, (sin, cos))| (a + v * cos, b + v * sin));
            let (sin, cos) = phase(y, cos);
            (sum.0 + a * cos - b * sin, sum.1 + a * sin + b * cos)
        });
        f32::hypot(real, imaginary)
    };
    let mut ranked: Vec<_> = (0..180).step_by(2).map(|degrees| (strength(degrees), degrees)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (strongest, usual) = (ranked[0], ranked[ranked.len() / 2].0);
    Ok((strongest.0 > PERIODIC * usual + 1.0).then(|| f32::from(strongest.1).to_radians()))
}

/// For each pixel of a window of the imagery, the direction of the small oblong region of a class
/// that it lies in or next to.
pub fn of_outlines(base_layer: &BaseLayer, footprint: Window, class: u8) -> Plane<Option<f32>> {
    let [width, height] = footprint.size();
    let mut directions = Plane::new(width, height, None);
    let around = footprint.grown(REACH - 4).within(base_layer.bounds());
    for region in filter::regions(&base_layer.classes(around).map(|id| id == class)) {
        let pixels = || region.iter().map(|&(x, y)| (around.x + x as i64, around.y + y as i64));
        let extent = Window::around(pixels().map(|(x, y)| [x as f64 + 0.5, y as f64 + 0.5]));
        let is_small = extent.width.max(extent.height) < SMALL_REGION as i64;
        // The imagery's edge is no part of an outline.
        let is_whole = extent.grown(1).within(base_layer.bounds()) == extent.grown(1);
        if !is_small || !is_whole || extent.grown(3).within(footprint).is_empty() {
            continue;
        }
        let framed = extent.grown(5);
        let mut mask = Plane::new(framed.width as usize, framed.height as usize, 0.0);
        pixels().for_each(|(x, y)| mask[((x - framed.x) as usize, (y - framed.y) as usize)] = 1.0);
        let mask = filter::blur(&mask, 1.2);
        let inner = Window::whole(mask.size(), 0).grown(-1).positions();
        let outline = Tensor::sum(inner.map(|(x, y)| Tensor::at(&mask, x as usize, y as usize)));
        if outline.coherence() >= OBLONG {
            // Deeper down, the border strays a pixel or two from the region.
            let patch = Plane::new(5, 5, Some(outline.angle()));
            pixels().for_each(|(x, y)| directions.paste(&patch, x - 2 - footprint.x, y - 2 - footprint.y));
        }
    }
    directions
}
