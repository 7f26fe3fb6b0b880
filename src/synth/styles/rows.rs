//! Finding which way rows run, in a photo and in the imagery. Angles are clockwise from east.

use super::{Canvas, REACH};
use crate::geo::Window;
use crate::raster::colour::{brightness, mean};
use crate::raster::{Plane, filter};
use crate::synth::engine::Engine;

/// Imagery pixels a side that share a direction, where the imagery shows the rows itself.
const CELL: i64 = 16;
/// Directions are rounded to this, so that neighbouring cells mostly share one quilt.
const ANGLE_STEP: f64 = 2.0 * std::f64::consts::PI / 180.0;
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

/// The direction at right angles to the imagery's gradients at some pixels.
fn along_edges(engine: &Engine, pixels: impl Iterator<Item = (i64, i64)>) -> f64 {
    let [straight, slanted] = mean(pixels.map(|(x, y)| {
        let at =
            |dx: i64, dy: i64| brightness(engine.scene.imagery.clamped((x + dx) as isize, (y + dy) as isize));
        // Scharr's weights, which favour no direction.
        let dx = 10.0 * (at(1, 0) - at(-1, 0)) + 3.0 * (at(1, -1) - at(-1, -1) + at(1, 1) - at(-1, 1));
        let dy = 10.0 * (at(0, 1) - at(0, -1)) + 3.0 * (at(-1, 1) - at(-1, -1) + at(1, 1) - at(1, -1));
        [dy * dy - dx * dx, -2.0 * dx * dy]
    }));
    (f64::from(slanted).atan2(straight.into()) / 2.0 / ANGLE_STEP).round() * ANGLE_STEP
}

/// The direction of a class's rows at each imagery pixel under a canvas.
pub fn of_ground(engine: &Engine, canvas: &Canvas, class: u8, visible: bool) -> Plane<f64> {
    let (ground, labels) = (canvas.ground(), &engine.scene.labels);
    let [width, height] = ground.size();
    let mut directions = Plane::new(width, height, 0.0);
    if visible {
        for (column, row) in ground.coarser(CELL).positions() {
            let cell = Window::new(column, row, 1, 1).finer(CELL);
            let own = cell.grown(CELL / 2).positions().filter(|&(x, y)| {
                (x + y) % 2 == 0 && labels.get(x.max(0) as usize, y.max(0) as usize) == class
            });
            directions.paste(
                &Plane::new(CELL as usize, CELL as usize, along_edges(engine, own)),
                cell.x - ground.x,
                cell.y - ground.y,
            );
        }
        return directions;
    }
    let around = ground.grown(REACH - 4).within(engine.bounds(0));
    let own = labels
        .window(around.x, around.y, around.width as usize, around.height as usize)
        .map(|id| id == class);
    for region in filter::regions(&own) {
        let pixels = || region.iter().map(|&(x, y)| (around.x + x as i64, around.y + y as i64));
        let extent = Window::around(pixels().map(|(x, y)| [x as f64, y as f64]));
        if extent.width.max(extent.height) < SMALL_REGION as i64 && !extent.grown(3).within(ground).is_empty()
        {
            // Deeper down, the border strays a pixel or two from the region.
            let patch = Plane::new(5, 5, along_edges(engine, pixels()));
            pixels().for_each(|(x, y)| directions.paste(&patch, x - 2 - ground.x, y - 2 - ground.y));
        }
    }
    directions
}
