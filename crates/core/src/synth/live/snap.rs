//! Moving the borders of level 0 to where the colours change, and hiding those where they do not.

use multiversion::multiversion;

use crate::raster::Plane;
use crate::raster::colour::{Colour, squared_distance};
use crate::synth::tuning::{Pass, Tuning};

/// Pixels each way that go into one.
const REACH: usize = 3;
/// A neighbour's weight, by its distance along one axis.
const WEIGHTS: [f32; 2 * REACH + 1] = [0.4, 0.67, 0.9, 1.0, 0.9, 0.67, 0.4];
/// Colours that differ by this many grey levels in each channel are a quarter alike.
const APART: f32 = 14.0;
/// A pixel goes over to a class whose pixels are this many times as like it as those of its own, if they
/// weigh this much.
const CLEARLY: f32 = 1.4;
const FEWEST: f32 = 3.0;
/// How much trust a pixel loses to smoother neighbours of its own colour, if it had no others.
const FADING: f32 = 2.0;
/// The part of its own weight by which a pixel does not vouch for its label.
const SELF: f32 = 0.7;

/// From 1 for the same colour toward 0.
#[inline(always)]
pub fn likeness(a: Colour, b: Colour) -> f32 {
    (1.0 / (1.0 + squared_distance(a, b) * (1.0 / (3.0 * APART * APART)))).powi(2)
}

/// One pixel's label and material, and how far the photos of that are trusted.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub kind: [u8; 2],
    pub trust: f32,
}

/// The neighbours of one kind: their weight, their likeness, and their trust times that.
#[derive(Clone, Copy)]
struct Side {
    kind: [u8; 2],
    weight: f32,
    likeness: f32,
    trust: f32,
}

/// `contrasts` are those of each class's photos.
#[multiversion(targets("x86_64+avx2"))]
pub fn settle(
    verdicts: &Plane<Verdict>,
    colours: &Plane<Colour>,
    contrasts: &[f32; 256],
    tuning: Tuning,
) -> Plane<Verdict> {
    const SIDE: usize = 2 * REACH + 1;
    let (mut settled, [width, height]) = (verdicts.clone(), verdicts.size());
    let mut is_near = Plane::new(width, height, false);
    for (x, y) in (REACH..height - REACH).flat_map(|y| (REACH..width - REACH).map(move |x| (x, y))) {
        let kind = verdicts[(x, y)].kind;
        if kind != verdicts[(x + 1, y)].kind || kind != verdicts[(x, y + 1)].kind {
            (y + 1 - REACH..=y + REACH)
                .for_each(|y| is_near.row_mut(y)[x + 1 - REACH..=x + REACH].fill(true));
        }
    }
    let mut sides = Vec::<Side>::new();
    for (x, y) in (REACH..height - REACH).flat_map(|y| (REACH..width - REACH).map(move |x| (x, y))) {
        if !is_near[(x, y)] {
            continue;
        }
        let (own, colour) = (verdicts[(x, y)], colours[(x, y)]);
        sides.clear();
        sides.push(Side { kind: own.kind, weight: 0.0, likeness: 0.0, trust: 0.0 });
        for (row, down) in (y - REACH..).zip(WEIGHTS) {
            let others =
                verdicts.row(row)[x - REACH..][..SIDE].iter().zip(&colours.row(row)[x - REACH..][..SIDE]);
            for ((other, &its_colour), across) in others.zip(WEIGHTS) {
                let index = sides.iter().position(|side| side.kind == other.kind).unwrap_or_else(|| {
                    sides.push(Side { kind: other.kind, weight: 0.0, likeness: 0.0, trust: 0.0 });
                    sides.len() - 1
                });
                let (side, like) = (&mut sides[index], across * down * likeness(colour, its_colour));
                side.weight += across * down;
                side.likeness += like;
                side.trust += like * other.trust;
            }
        }
        let mut best = (CLEARLY * (sides[0].likeness - SELF) / (sides[0].weight - SELF), sides[0]);
        for side in sides[1..].iter().filter(|side| side.weight > FEWEST && tuning.runs(Pass::PlaceBorders)) {
            best = if side.likeness / side.weight > best.0 {
                (side.likeness / side.weight, *side)
            } else {
                best
            };
        }
        let Side { kind, likeness, trust, .. } = best.1;
        let mut trust = trust / likeness;
        let contrast = |side: &Side| contrasts[usize::from(side.kind[1])] * side.trust / side.likeness;
        if tuning.runs(Pass::FadeBorders) && contrast(&best.1) > 0.0 {
            // Between two sides of one colour, the rougher comes down most of the way to the smoother.
            let all: f32 = sides.iter().map(|side| side.likeness).sum();
            let smoother = |side: &Side| side.likeness * (1.0 - contrast(side) / contrast(&best.1)).max(0.0);
            trust *= (1.0 - FADING * sides.iter().map(smoother).sum::<f32>() / all).max(0.1);
        }
        settled[(x, y)] = Verdict { kind, trust };
    }
    settled
}
