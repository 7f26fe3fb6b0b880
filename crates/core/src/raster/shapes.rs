//! Which pixels a brush stroke or a polygon covers. A pixel counts when its centre is inside.

use std::ops::Range;

/// A position in pixels; the first pixel spans 0 to 1.
pub type Point = [f32; 2];

/// The least radius of a stroke: just over half a pixel's diagonal, so that it never misses every centre.
pub const THINNEST: f32 = 0.71;

/// The pixels whose centres lie from `from` up to `to`, within `0..limit`.
fn centres(from: f32, to: f32, limit: usize) -> Range<usize> {
    let first = |v: f32| ((v - 0.5).ceil().max(0.0) as usize).min(limit);
    first(from)..first(to)
}

/// Calls `run` with a row and its columns for everything within `radius` of the line through
/// `points`. However thin the brush, the pixels under the line itself are covered.
pub fn stroke(points: &[Point], radius: f32, size: [usize; 2], mut run: impl FnMut(usize, Range<usize>)) {
    let radius = radius.max(THINNEST);
    for (&a, &b) in points.iter().zip(points.iter().skip(1).chain(points.last())) {
        let length = libm::hypotf(b[0] - a[0], b[1] - a[1]).max(1e-6);
        let side = [(a[1] - b[1]) / length * radius, (b[0] - a[0]) / length * radius];
        for y in centres(a[1].min(b[1]) - radius, a[1].max(b[1]) + radius, size[1]) {
            // The shape is convex, so a row crosses it in one run: the span of its outline's crossings.
            let at = y as f32 + 0.5;
            let caps = [a, b].into_iter().flat_map(|p| {
                let half = (radius * radius - (at - p[1]).powi(2)).sqrt();
                [p[0] - half, p[0] + half]
            });
            let shifted = |p: Point, sign: f32| [p[0] + sign * side[0], p[1] + sign * side[1]];
            let flanks =
                [-1.0, 1.0].into_iter().filter_map(|sign| crossing(shifted(a, sign), shifted(b, sign), at));
            // A cap that the row misses gives NaN, which `min` and `max` pass over.
            let (from, to) =
                caps.chain(flanks).fold((f32::MAX, f32::MIN), |(lo, hi), x| (lo.min(x), hi.max(x)));
            let columns = centres(from, to, size[0]);
            if !columns.is_empty() {
                run(y, columns);
            }
        }
    }
}

fn crossing(a: Point, b: Point, y: f32) -> Option<f32> {
    ((a[1] <= y) != (b[1] <= y)).then(|| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
}

/// Calls `run` with a row and its columns for the inside of some rings, by the even-odd rule.
pub fn polygon(rings: &[Vec<Point>], size: [usize; 2], run: impl FnMut(usize, Range<usize>)) {
    polygon_of(rings.iter().map(|ring| ring.iter().copied()), size, run);
}

/// Sorts the rows and columns where outlines are crossed. Two crossings at one pixel cancel out.
fn settle(crossings: &mut Vec<[u32; 2]>) {
    crossings.sort_unstable();
    let odd = crossings.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
    *crossings = odd.map(|same| same[0]).collect();
}

/// [`polygon`] for rings that are not held anywhere. It takes memory by the pixel, not by the point.
pub fn polygon_of(
    rings: impl Iterator<Item = impl Iterator<Item = Point>>,
    size: [usize; 2],
    mut run: impl FnMut(usize, Range<usize>),
) {
    let (mut crossings, mut room) = (Vec::new(), 1 << 20);
    for mut ring in rings {
        let Some(first) = ring.next() else { continue };
        let mut a = first;
        for b in ring.chain([first]) {
            let at = |y: usize| {
                Some([y as u32, centres(crossing(a, b, y as f32 + 0.5)?, 0.0, size[0]).start as u32])
            };
            crossings.extend(centres(a[1].min(b[1]), a[1].max(b[1]), size[1]).filter_map(at));
            if crossings.len() > room {
                settle(&mut crossings);
                room = room.max(2 * crossings.len());
            }
            a = b;
        }
    }
    settle(&mut crossings);
    for row in crossings.chunk_by(|a, b| a[0] == b[0]) {
        for &[[y, from], [_, to]] in row.as_chunks().0 {
            run(y as usize, from as usize..to as usize);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::Plane;

    #[test]
    fn a_stroke_covers_what_lies_within_its_radius() {
        let (a, b, radius) = ([5.2f32, 30.1], [33.7f32, 4.4], 3.3);
        let mut painted = Plane::new(40, 40, false);
        stroke(&[a, b], radius, [40, 40], |y, run| painted.row_mut(y)[run].fill(true));
        for (x, y) in painted.positions() {
            let (p, d) = ([x as f32 + 0.5 - a[0], y as f32 + 0.5 - a[1]], [b[0] - a[0], b[1] - a[1]]);
            let along = ((p[0] * d[0] + p[1] * d[1]) / (d[0] * d[0] + d[1] * d[1])).clamp(0.0, 1.0);
            assert_eq!(
                painted[(x, y)],
                (p[0] - along * d[0]).hypot(p[1] - along * d[1]) < radius,
                "at {x},{y}"
            );
        }
    }

    #[test]
    fn an_outline_that_is_traced_over_and_over_counts_by_its_parity() {
        for (times, area) in [(30_000, 0), (30_001, 400)] {
            let square = [[0.0, 0.0], [20.0, 0.0], [20.0, 20.0], [0.0, 20.0]];
            let (ring, mut count) = (std::iter::repeat_n(square, times).flatten(), 0);
            polygon_of(std::iter::once(ring), [32, 32], |_, run| count += run.len());
            assert_eq!(count, area);
        }
    }

    #[test]
    fn a_polygon_leaves_its_hole_open() {
        let square = |a: f32, b: f32| vec![[a, a], [b, a], [b, b], [a, b]];
        let mut count = 0;
        polygon(&[square(-4.0, 8.0), square(2.0, 5.0)], [20, 20], |_, run| count += run.len());
        assert_eq!(count, 64 - 9);
    }
}
