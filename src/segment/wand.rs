//! The object under a click, such as a roof or a car, up to its own edges.
//!
//! A region grows from the click, always over the weakest edge that is left, as in a watershed. Of all the regions on
//! the way, the one with the strongest outline and the most compact shape is taken. A car has stronger edges inside it
//! than around it, so a second region grows over whatever differs most from the ground nearby.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::raster::colour::{Colour, is_opaque, mean, squared_distance, to_colour, to_yiq};
use crate::raster::rank::quantile;
use crate::raster::{Image, Plane, filter};

/// The faces of one roof differ in brightness, and hardly in hue. Hue is taken as a share of the brightness, to which
/// some grey levels are added for the noise in shadows.
const HUE_WEIGHT: f32 = 600.0;
const DARK: f32 = 30.0;
/// How much a pixel's difference from the clicked brightness and hue bars the way, beside the edge that it lies on.
const DRIFT: Colour = [0.05, 0.5, 0.5];
/// An edge of this many grey levels is as good as any stronger one, so a skylight's rim does not beat the eaves.
const CLEAR_EDGE: f32 = 45.0;
/// The powers of a region's compactness and of its area in its score.
const COMPACTNESS: f32 = 0.3;
const AREA: f32 = 0.13;
const SMALLEST: usize = 12;
/// Between these differences, a pixel comes to stand out from the ground.
const STANDS_OUT: (f32, f32) = (25.0, 70.0);
/// The second region is taken if it is the larger, and has this share of the first one's score.
const NEARLY: f32 = 0.9;
/// Gaps of up to twice this many pixels are closed, and threads as thin are cut.
const SMOOTHING: f32 = 2.0;

type Pixel = (usize, usize);

fn neighbours((x, y): Pixel) -> [Pixel; 4] {
    [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
}

/// Grows from the seed over the lowest barrier that is left, until that is on a pixel which has none or lies `reach`
/// away. Returns the best region on the way, and its score.
fn flood(
    crests: &Plane<f32>,
    seed: Pixel,
    reach: usize,
    barrier: impl Fn(Pixel) -> Option<f32>,
) -> (Vec<Pixel>, f32) {
    let (mut is_inside, mut is_queued) = (crests.map(|_| false), crests.map(|_| false));
    let (mut queue, mut order) = (BinaryHeap::from([Reverse((0, seed))]), Vec::new());
    let (mut outline, mut strength, mut best) = (0.0, 0.0, (0.0, 0));
    let is_far = |(x, y): Pixel| x.abs_diff(seed.0).max(y.abs_diff(seed.1)) >= reach.min(seed.0);
    is_queued[seed] = true;
    while let Some(Reverse((_, at))) = queue.pop()
        && !is_far(at)
        && barrier(at).is_some()
    {
        is_inside[at] = true;
        order.push(at);
        for next in neighbours(at) {
            let sign = if is_inside[next] { -1.0 } else { 1.0 };
            outline += sign;
            strength += sign * f64::from(crests[at].max(crests[next]));
            if !std::mem::replace(&mut is_queued[next], true) {
                queue.push(Reverse((barrier(next).map_or(u32::MAX, |own| (64.0 * own) as u32), next)));
            }
        }
        let area = order.len() as f32;
        let compactness = 16.0 * area / (outline * outline) as f32;
        let score = (strength / outline) as f32 * compactness.powf(COMPACTNESS) * area.powf(AREA);
        if order.len() <= SMALLEST || score > best.0 {
            best = (score, order.len());
        }
    }
    order.truncate(best.1);
    (order, best.0)
}

/// Of each channel, in the square that reaches so far from a pixel.
fn median(colours: &Plane<Colour>, (x, y): Pixel, reach: usize) -> Colour {
    let square = colours.crop(x - reach, y - reach, 2 * reach + 1, 2 * reach + 1);
    std::array::from_fn(|c| quantile(square.data().iter().map(|own| own[c]).collect(), 0.5).unwrap_or(0.0))
}

fn region(colours: &Plane<Colour>, seed: Pixel, car: usize) -> Vec<Pixel> {
    let edges = Plane::from_fn(colours.width(), colours.height(), |x, y| {
        let at = |dx: isize, dy: isize| colours.clamped(x as isize + dx, y as isize + dy);
        (squared_distance(at(-1, 0), at(1, 0)) + squared_distance(at(0, -1), at(0, 1))).sqrt()
    });
    // An outline lies on the near slope of an edge, and is judged by its crest.
    let crests = filter::extremes(&edges, f32::max).map(|edge| edge.min(CLEAR_EDGE));
    let clicked = median(colours, seed, 2);
    let drift =
        |at: Pixel| (0..3).map(|c| (DRIFT[c] * (colours[at][c] - clicked[c])).powi(2)).sum::<f32>().sqrt();
    let (plain, score) = flood(&crests, seed, seed.0, |at| Some(edges[at] + drift(at)));

    let ground = median(colours, seed, car);
    let apart = filter::blur(&colours.map(|own| squared_distance(own, ground).sqrt().min(STANDS_OUT.1)), 0.7);
    let barrier = |at: Pixel| (apart[at] >= STANDS_OUT.0).then(|| STANDS_OUT.1 - apart[at]);
    let (figure, rival) = flood(&crests, seed, 3 * car / 2, barrier);
    // From a small thing, the first region may have run out over the ground.
    let has_leaked = !figure.is_empty()
        && squared_distance(mean(plain.iter().map(|&at| colours[at])), clicked).sqrt() > STANDS_OUT.1;
    if has_leaked || (figure.len() > plain.len() && rival > NEARLY * score) { figure } else { plain }
}

fn grown(mask: &Plane<bool>, reach: f32) -> Plane<bool> {
    filter::distance(mask).map(|distance| distance <= reach)
}

fn shrunk(mask: &Plane<bool>, reach: f32) -> Plane<bool> {
    grown(&mask.map(|inside| !inside), reach).map(|outside| !outside)
}

/// The object in the middle of a square picture, in which a car is about `car` pixels long. It ends before the picture's
/// rim, and may have holes.
pub fn object_at(image: &Image, car: usize) -> Plane<bool> {
    let seed = (image.width() / 2, image.height() / 2);
    let colours = image.map(|pixel| {
        let [light, i, q] = to_yiq(to_colour(pixel));
        [light, HUE_WEIGHT * i / (light + DARK), HUE_WEIGHT * q / (light + DARK)]
    });
    let mut mask = image.map(|_| false);
    for at in region(&filter::blur(&colours, 0.7), seed, car.min(seed.0 - 1)) {
        mask[at] = true;
    }
    let closed = shrunk(&grown(&mask, SMOOTHING), SMOOTHING);
    let opened = grown(&shrunk(&closed, SMOOTHING), SMOOTHING + 0.9).zip(&closed, |near, own| near && own);
    // The flood stops short of the middle of an edge.
    let object = grown(if opened[seed] { &opened } else { &closed }, 1.0);
    object.zip(image, |inside, pixel| inside && is_opaque(pixel))
}
