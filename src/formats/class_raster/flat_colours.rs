//! The colours that a mask was painted in, told from those that soft edges and compression add.

use std::collections::BTreeMap;

use super::grid::Value;
use crate::raster::{Image, Rgba};

/// A colour that covers this share of the plain ground is meant, however like another it is.
const LARGE_SHARE: f32 = 0.01;
/// Compression moves a plain colour by up to this many levels.
const DRIFT: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Saved {
    Exactly,
    Lossily,
}

impl Saved {
    /// How far from a painted colour a pixel well inside its area may be.
    pub fn noise(self) -> f32 {
        if self == Self::Lossily { 32.0 } else { 0.0 }
    }

    /// A small patch this near a painted colour is the tail of a soft edge, or a block that compression tinted.
    fn near(self) -> f32 {
        if self == Self::Lossily { 56.0 } else { 8.0 }
    }
}

/// A colour weighted by its alpha, in which blends lie on straight lines.
pub type Vector = [f32; 4];

pub fn vector([r, g, b, a]: Rgba) -> Vector {
    let cover = f32::from(a) / 255.0;
    [f32::from(r) * cover, f32::from(g) * cover, f32::from(b) * cover, a.into()]
}

/// By the channel that differs most, so that grey and colour count alike.
pub fn distance(a: Vector, b: Vector) -> f32 {
    (0..4).map(|c| (a[c] - b[c]).abs()).fold(0.0, f32::max)
}

/// How far a colour is from the nearest blend of two others.
pub fn from_blends(colour: Vector, a: Vector, b: Vector) -> f32 {
    let along = |v: Vector| (0..4).map(|c| (v[c] - a[c]) * (b[c] - a[c])).sum::<f32>();
    let share = (along(colour) / along(b).max(1.0)).clamp(0.0, 1.0);
    distance(colour, std::array::from_fn(|c| a[c] + share * (b[c] - a[c])))
}

/// What a compressed colour was, if it is next to black, white or grey.
pub fn rounded(mut colour: Rgba) -> Rgba {
    let [r, g, b, _] = colour;
    if r.max(g).max(b) - r.min(g).min(b) <= DRIFT {
        colour = [g, g, g, colour[3]];
    }
    colour.map(|level| match level {
        _ if level <= DRIFT => 0,
        _ if level >= u8::MAX - DRIFT => u8::MAX,
        _ => level,
    })
}

/// The `listed` values, and then the colours that fill some plain patch, the commonest first.
pub fn painted(image: &Image, saved: Saved, listed: &[Value]) -> Vec<Rgba> {
    let (reach, drift) = if saved == Saved::Lossily { (2, DRIFT) } else { (1, 0) };
    let is_like = |a: Rgba, b: Rgba| a == b || (0..4).all(|c| a[c].abs_diff(b[c]) <= drift);
    let mut counts = BTreeMap::<Rgba, usize>::new();
    for y in 0..image.height() {
        let mut x = 0;
        for run in image.row(y).chunk_by(Rgba::eq) {
            let is_plain = |x: &usize| image.around((*x, y), reach).all(|at| is_like(image[at], run[0]));
            let plain = (x..x + run.len()).filter(is_plain).count();
            if plain > 0 {
                *counts.entry(run[0]).or_default() += plain;
            }
            x += run.len();
        }
    }
    let large = LARGE_SHARE * counts.values().sum::<usize>() as f32;
    let mut found: Vec<_> = counts.into_iter().collect();
    found.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    // A table with colours may also number them, as CVAT's does.
    let has_colours = listed.iter().any(|value| value.number().is_none());
    let colour = |value: &Value| match *value {
        Value::Colour([r, g, b]) => Some([r, g, b, 255]),
        Value::Number(number) => u8::try_from(number).ok().filter(|_| !has_colours).map(|v| [v, v, v, 255]),
    };
    let mut colours: Vec<Rgba> = listed.iter().filter_map(colour).collect();
    for (colour, count) in found {
        let apart = if count as f32 >= large { 2.0 * f32::from(drift) } else { saved.near() };
        if colours.iter().all(|&known| distance(vector(known), vector(colour)) > apart) {
            colours.push(if saved == Saved::Lossily { rounded(colour) } else { colour });
        }
        if colours.len() > usize::from(u8::MAX) {
            break;
        }
    }
    colours
}
