//! Finding where borders lie between the imagery's pixels, and giving each side its own colour.
//!
//! A pixel on a border is a mix of both sides. Its share of each says where the line runs far
//! better than the labels' stairs do, and left in, the other side's share would be a halo.

use super::lines::Run;
use super::state::{DEPTH_UNIT, INLAND};
use crate::raster::Plane;
use crate::raster::colour::{Colour, luma, mix, ramp, squared_distance};
use crate::raster::filter::{Blend, blur};
use crate::raster::resample::bilinear_by;
use crate::synth::tuning::{Pass, Tuning};

/// The blur that takes the stairs out of the labels.
const SMOOTHING: f32 = 1.0;
/// How much a class's blurred share, less its rival's, rises over one pixel of a border.
const SLOPE: f32 = 0.8 / SMOOTHING;
/// A class's own colour is the blur, this wide, of its unmixed pixels.
const NEIGHBOURHOOD: f32 = 2.4;
/// Pixels that the widest blur here reaches.
const FELT: usize = 7;
/// How much the colours count against the labels, once the two sides are [`DISTINCT`] grey levels apart.
const MATTING: f32 = 0.8;
const DISTINCT: (f32, f32) = (15.0, 50.0);
/// A border is a true edge if it is at least these shares as steep as the sensor would show one.
const CRISP: (f32, f32) = (0.45, 0.85);
/// A class that nowhere near a pixel has this share of the blur is a thin line, which is left in place.
const THIN: f32 = 0.55;

/// The most pixels by which a border is moved to straighten it.
const WOBBLE: f32 = 0.8;
/// A depth at which both measures of it have levelled off.
const FAR: f32 = 1.3;

type At = (usize, usize);

fn square((x, y): At, reach: usize) -> impl Iterator<Item = At> {
    (y - reach..=y + reach).flat_map(move |v| (x - reach..=x + reach).map(move |u| (u, v)))
}

/// What one class is like around a pixel.
#[derive(Clone, Copy, Default)]
struct Side {
    class: u8,
    /// Its share of the pixels close by, and of as much as the imagery's hues are smeared over.
    share: f32,
    wide_share: f32,
    colour: Colour,
}

/// For each pixel, its own class and the one that has most of the rest.
fn sides(colours: &Plane<Colour>, labels: &Plane<u8>, smear: f32) -> Plane<[Side; 2]> {
    let mut extents = [None::<[usize; 4]>; 256];
    for y in 0..labels.height() {
        let mut x = 0;
        for run in labels.row(y).chunk_by(|a, b| a == b) {
            let [left, top, right, _] = extents[usize::from(run[0])].unwrap_or([x, y, 0, 0]);
            extents[usize::from(run[0])] = Some([left.min(x), top, right.max(x + run.len()), y + 1]);
            x += run.len();
        }
    }
    let mut sides = labels.map(|_| [Side::default(); 2]);
    for (class, extent) in (0..=255).zip(extents).filter_map(|(class, extent)| Some((class, extent?))) {
        // A class counts for nothing a few pixels away from itself.
        let [left, top, right, bottom] = extent;
        let (left, top) = (left.saturating_sub(FELT), top.saturating_sub(FELT));
        let (width, height) =
            ((right + FELT).min(labels.width()) - left, (bottom + FELT).min(labels.height()) - top);
        let inside = labels.crop(left, top, width, height).map(|label| f32::from(label == class));
        let (shares, wide_shares) = (blur(&inside, SMOOTHING), blur(&inside, smear));
        let weighted = Plane::from_fn(width, height, |x, y| {
            let [r, g, b] = colours[(left + x, top + y)];
            [0.0; 4].plus([r, g, b, 1.0], inside[(x, y)] * (wide_shares[(x, y)].powi(6) + 1e-4))
        });
        let pure = blur(&weighted, NEIGHBOURHOOD);
        for y in 0..height {
            for (x, &wide_share) in wide_shares.row(y).iter().enumerate() {
                let at = (left + x, top + y);
                let side = &mut sides[at][usize::from(labels[at] != class)];
                if wide_share > side.wide_share {
                    let [r, g, b, weight] = pure[(x, y)];
                    let colour = Colour::ZERO.plus([r, g, b], 1.0 / weight);
                    *side = Side { class, share: shares[(x, y)], wide_share, colour };
                }
            }
        }
    }
    sides
}

/// How far a colour lies on the way from one to another, from 0 to 1.
fn share_between(colour: Colour, from: Colour, to: Colour) -> f32 {
    let along: f32 = (0..3).map(|c| (colour[c] - from[c]) * (to[c] - from[c])).sum();
    (along / (squared_distance(from, to) + 4.0)).clamp(0.0, 1.0)
}

/// A pixel without what the other side has mixed into it. Brightness and hue are smeared over
/// different widths, so each is unmixed by itself. A kerb that is lighter than both sides stays.
fn unmixed(colour: Colour, own: Side, other: Side, softness: f32) -> Colour {
    let split = |colour: Colour| ([luma(colour); 3], colour.plus([1.0; 3], -luma(colour)));
    let (light, hue) = split(colour);
    let (own_light, own_hue) = split(own.colour);
    let (other_light, other_hue) = split(other.colour);
    // Sharp imagery mixes only the pixels that touch the line. Any slope beyond those is the ground's.
    let spared = 0.12 * ramp(softness, 0.6, 0.0);
    let light_share = share_between(light, own_light, other_light) * ramp(other.share, spared, spared + 0.1);
    // A hue that is no mix of the two is a third thing's, such as a line of bricks.
    let mixed_hue = share_between(hue, own_hue, other_hue);
    let astray = squared_distance(hue, mix(own_hue, other_hue, mixed_hue))
        / (squared_distance(own_hue, other_hue) + 4.0);
    let hue_share = mixed_hue
        * ramp(astray.sqrt(), 0.45, 0.2)
        * ramp(other.wide_share, spared / 2.0, spared / 2.0 + 0.04);
    std::array::from_fn(|c| {
        colour[c] - light_share * (other_light[c] - own_light[c]) - hue_share * (other_hue[c] - own_hue[c])
    })
}

/// Moves a border toward its mean along each straight run of the imagery, so that a kerb does not
/// follow the wobbles of its labels.
fn straighten(inside: &mut Plane<f32>, labels: &Plane<u8>, runs: &[Run]) {
    let moved = |run: &Run| {
        let depth =
            |x, y| inside.clamped(x, y) * if labels.clamped(x, y) == labels[run.at] { 1.0 } else { -1.0 };
        let signed = |x, y| bilinear_by(x, y, depth);
        (run.at, inside[run.at] + run.straightness * run.pull(signed).clamp(-WOBBLE, WOBBLE))
    };
    let changes: Vec<_> = runs.iter().filter(|run| inside[run.at] < FAR).map(moved).collect();
    for (at, depth) in changes {
        inside[at] = depth;
    }
}

/// The labels, moved by up to a pixel to where the colours change, and each pixel's depth in its class.
pub fn split(
    colours: &mut Plane<Colour>,
    labels: &Plane<u8>,
    runs: &[Run],
    softness: f32,
    tuning: Tuning,
) -> (Plane<u8>, Plane<u8>) {
    let [width, height] = labels.size();
    let (mut moved, mut depths) = (labels.clone(), Plane::new(width, height, INLAND));
    if labels.data().iter().all(|&class| class == labels[(0, 0)]) {
        return (moved, depths);
    }
    let sides = sides(colours, labels, (SMOOTHING + 1.2 * softness).min(NEIGHBOURHOOD));
    // How much a pixel's share of one side, less the other's, rises over one pixel.
    let colour_slope = 0.8 / (softness * softness + 0.4).sqrt();
    let squared_slope = |(x, y): At| {
        squared_distance(colours[(x, y)], colours[(x + 1, y)])
            + squared_distance(colours[(x, y)], colours[(x, y + 1)])
    };
    let slopes = Plane::from_fn(width - 1, height - 1, |x, y| squared_slope((x, y)));
    let inner = (2..height - 3).flat_map(|y| (2..width - 3).map(move |x| (x, y)));
    // Each pixel's depth in the class that it is labelled with, and how crisp the border is there.
    let (mut inside, mut near) = (Plane::new(width, height, FAR), Vec::new());
    for at in inner.filter(|&at| sides[at][1].wide_share > 0.002) {
        let [own, other] = sides[at];
        let foreign = share_between(colours[at], own.colour, other.colour);
        let apart = squared_distance(own.colour, other.colour).sqrt();
        // Where the colour changes more slowly than the sensor would have it, as on wet sand, that
        // is the ground's own doing, and no line is drawn through it.
        let steepest = {
            let row = |y: usize| {
                slopes.row(y)[at.0 - 2..][..5].iter().fold(0.0, |most, &v| if v > most { v } else { most })
            };
            (at.1 - 2..at.1 + 3).map(row).fold(0.0, f32::max).sqrt()
        };
        let crispness = ramp(2.0 * steepest / (colour_slope * apart + 1.0), CRISP.0, CRISP.1);
        let trust =
            tuning.choose(Pass::PlaceBorders, MATTING, 0.0) * crispness * ramp(apart, DISTINCT.0, DISTINCT.1);
        let mut depth =
            (own.share - other.share + trust * (1.0 - 2.0 * foreign)) / (SLOPE + trust * colour_slope);
        if own.share < THIN
            && square(at, 1).all(|near| labels[near] != labels[at] || sides[near][0].share < THIN)
        {
            depth = depth.max(0.4);
        }
        inside[at] = if other.share > 0.004 { depth.min(FAR) } else { FAR };
        near.push((at, crispness));
    }
    if tuning.runs(Pass::StraightenBorders) {
        straighten(&mut inside, labels, runs);
    }
    for (at, crispness) in near {
        let ([own, other], depth) = (sides[at], inside[at]);
        let [own, other] = if depth >= 0.0 { [own, other] } else { [other, own] };
        moved[at] = own.class;
        if tuning.runs(Pass::UnmixBorders) {
            colours[at] = mix(colours[at], unmixed(colours[at], own, other, softness), crispness);
        }
        if other.share > 0.004 {
            // Both measures level off a pixel from the line.
            let depth = depth.abs() * (1.0 + 0.5 * depth * depth);
            depths[at] = (depth * DEPTH_UNIT).clamp(1.0, f32::from(INLAND) - 1.0) as u8;
        }
    }
    (moved, depths)
}
