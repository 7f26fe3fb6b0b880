//! Which way a photo's rows run, and how far apart they lie.

use crate::raster::Plane;

/// The mean of `light` along each line of a direction, a pixel apart.
fn profile(light: &Plane<f32>, angle: f64) -> Vec<(f32, f32)> {
    let (sin, cos) = (libm::sin(angle) as f32, libm::cos(angle) as f32);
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
