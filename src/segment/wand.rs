//! The object under a click, such as a roof or a car, up to its own edges.
//!
//! A region grows from the click, always over the weakest edge that is left, as in a watershed. Of all the regions on
//! the way, the one with the strongest outline and the most compact shape is taken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::raster::colour::{Colour, is_opaque, squared_distance, to_colour, to_yiq};
use crate::raster::{Image, Plane, filter};

/// The faces of one roof differ in brightness, and hardly in hue.
const HUE_WEIGHT: f32 = 2.5;
/// How much a pixel's difference from the clicked colour bars the way, beside the edge that it lies on.
const DRIFT: f32 = 0.12;
/// An edge of this many grey levels is as good as any stronger one, so a skylight's rim does not beat the eaves.
const CLEAR_EDGE: f32 = 30.0;
/// The powers of a region's compactness and of its area in its score.
const COMPACTNESS: f32 = 0.35;
const AREA: f32 = 0.1;
const SMALLEST: usize = 12;
/// Gaps of up to twice this many pixels are closed, and threads as thin are cut.
const SMOOTHING: f32 = 2.0;

type Pixel = (usize, usize);

fn neighbours((x, y): Pixel) -> [Pixel; 4] {
    [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
}

/// Pixels in the order in which they are reached, and how many of them make the best region.
fn flood(colours: &Plane<Colour>, is_open: &Plane<bool>, seed: Pixel) -> (Vec<Pixel>, usize) {
    let apart = |a: Pixel, b: Pixel| squared_distance(colours[a], colours[b]).sqrt();
    let edges = Plane::from_fn(colours.width(), colours.height(), |x, y| {
        let [left, right, up, down] = if is_open[(x, y)] { neighbours((x, y)) } else { [(x, y); 4] };
        apart(left, right).hypot(apart(up, down))
    });
    // An outline lies on the near slope of an edge, and is judged by its crest.
    let crests = filter::extremes(&edges, f32::max).map(|edge| edge.min(CLEAR_EDGE));
    let (mut is_inside, mut is_queued) = (colours.map(|_| false), colours.map(|_| false));
    let (mut queue, mut order) = (BinaryHeap::from([Reverse((0, seed))]), Vec::new());
    let (mut outline, mut strength, mut best) = (0.0, 0.0, (0.0, 0));
    is_queued[seed] = true;
    while let Some(Reverse((_, at))) = queue.pop().filter(|next| is_open[next.0.1]) {
        is_inside[at] = true;
        order.push(at);
        for next in neighbours(at) {
            let sign = if is_inside[next] { -1.0 } else { 1.0 };
            outline += sign;
            strength += sign * f64::from(crests[at].max(crests[next]));
            if !std::mem::replace(&mut is_queued[next], true) {
                let barrier = edges[next] + DRIFT * apart(seed, next);
                queue.push(Reverse(((16.0 * barrier) as u32, next)));
            }
        }
        let area = order.len() as f32;
        let compactness = 16.0 * area / (outline * outline) as f32;
        let score = (strength / outline) as f32 * compactness.powf(COMPACTNESS) * area.powf(AREA);
        if order.len() <= SMALLEST || score > best.0 {
            best = (score, order.len());
        }
    }
    (order, best.1)
}

fn grown(mask: &Plane<bool>, reach: f32) -> Plane<bool> {
    filter::distance(mask).map(|distance| distance <= reach)
}

fn shrunk(mask: &Plane<bool>, reach: f32) -> Plane<bool> {
    grown(&mask.map(|inside| !inside), reach).map(|outside| !outside)
}

/// The object at a pixel of a picture. It ends before the picture's rim, and may have holes.
pub fn object_at(image: &Image, seed: Pixel) -> Plane<bool> {
    let [width, height] = image.size();
    let colours = image.map(|pixel| {
        let [light, i, q] = to_yiq(to_colour(pixel));
        [light, HUE_WEIGHT * i, HUE_WEIGHT * q]
    });
    let is_open =
        Plane::from_fn(width, height, |x, y| (1..width - 1).contains(&x) && (1..height - 1).contains(&y));
    let (order, count) = flood(&filter::blur(&colours, 0.7), &is_open, seed);
    let mut mask = image.map(|_| false);
    order[..count].iter().for_each(|&at| mask[at] = true);
    let closed = shrunk(&grown(&mask, SMOOTHING), SMOOTHING);
    let opened = grown(&shrunk(&closed, SMOOTHING), SMOOTHING + 0.9).zip(&closed, |near, own| near && own);
    // The flood stops short of the middle of an edge.
    let object = grown(if opened[seed] { &opened } else { &closed }, 1.0);
    object.zip(image, |inside, pixel| inside && is_opaque(pixel))
}
