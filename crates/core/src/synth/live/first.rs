//! Level 0 as the synthesis starts from it: clear of haze, and with a material and a trust for each pixel.

use multiversion::multiversion;

use super::class_textures::SceneTextures;
use super::detail::ONE;
use super::evidence::{self, Material, Seen};
use super::looks::Looks;
use super::patch::NOBODY;
use super::snap::{self, Verdict};
use super::state::{Metatile, State};
use super::texel::TOE;
use crate::geo::Window;
use crate::raster::bands;
use crate::raster::colour::{Colour, luma, max, min, ramp};
use crate::raster::filter::blur;
use crate::raster::{Image, Plane};
use crate::synth::base_layer::BaseLayer;
use crate::synth::deblur::SOFTEST;
use crate::synth::heading::Tensor;
use crate::synth::tile::TILE;
use crate::{Job, Result};

/// Imagery pixels round a metatile that are worked on: as far as the longest run of filters reaches.
const REACH: usize = 15;
/// An edge becomes straight between these coherences, and visible between these slopes in grey levels a pixel.
const STRAIGHT: (f32, f32) = (0.65, 0.85);
const VISIBLE: (f32, f32) = (1.5, 3.0);
/// Edges are blurred again by this much. A narrow one then loses much of its slope, a wide one little.
const PROBE: f32 = 1.2;
/// The squared breadth that a perfect edge is measured to have, from the pixels' own size.
const PIXEL_VARIANCE: f32 = 0.45;
/// Between these pixels of breadth beyond the sensor's, it is no edge but a bank or a drift.
const BROAD: (f32, f32) = (0.3, 0.9);
/// Edges tell how soft the imagery is near them. They become clear enough for that between these slopes, and this
/// much of their squared breadth is put down to chance.
const CLEAR: (f32, f32) = (2.0, 4.0);
const CHANCE: f32 = 0.1;
/// Any photo counts as this much rougher than it is at level 1, since it has a grain further down.
const GRAINY: f32 = 0.02;

/// For each pixel: how much its brightness varies in the direction where it varies least, as a ratio; and
/// its [`State::straightness`] and [`State::softness`].
#[multiversion(targets("x86_64+avx2"))]
fn slopes(colours: &Plane<Colour>, softness: f32) -> (Plane<f32>, Plane<[u8; 2]>) {
    let (grey, [width, height]) = (colours.map(luma), colours.size());
    let probed = blur(&grey, PROBE);
    let mut votes = Plane::new(width, height, [0.0; 4]);
    for y in 1..height - 1 {
        for (x, vote) in (1..width - 1).zip(&mut votes.row_mut(y)[1..]) {
            let ([all, straight, slanted], [left, ..]) =
                (Tensor::at(&grey, x, y).0, Tensor::at(&probed, x, y).0);
            *vote = [all, straight, slanted, left];
        }
    }
    let near = blur(&votes, 1.5);
    let texture = |[all, straight, slanted, _]: [f32; 4], grey: f32| {
        (0.5 * (all - (straight * straight + slanted * slanted).sqrt())).max(0.0).sqrt()
            * (1.0 + 2.0 * softness * softness)
            / (grey + TOE)
    };
    let narrowest = (softness * softness + PIXEL_VARIANCE).sqrt();
    let edge = |[all, straight, slanted, left]: [f32; 4]| {
        let (slope, coherence) = (all.sqrt(), Tensor([all, straight, slanted]).coherence());
        let variance = PROBE * PROBE / max((all / (left + 1e-3)).powi(2) - 1.0, 0.01);
        let straightness = ramp(coherence, STRAIGHT.0, STRAIGHT.1)
            * ramp(slope, VISIBLE.0, VISIBLE.1)
            * ramp(variance.sqrt() - narrowest, BROAD.1, BROAD.0);
        let softness = min(max(variance - PIXEL_VARIANCE - CHANCE, 0.0).sqrt() / SOFTEST, 1.0);
        [straightness, softness * ramp(slope, CLEAR.0, CLEAR.1)]
            .map(|share| bands::nearest(255.0 * share) as u8)
    };
    // Each stair of the pixel grid looks level from close by, so straightness is judged from further off.
    (near.zip(&probed, texture), blur(&near, 2.4).map(edge))
}

/// The classes with photos in and around a window.
fn materials(
    base_layer: &BaseLayer,
    textures: &SceneTextures,
    window: Window,
    labels: &Plane<u8>,
    job: &Job,
) -> Result<Vec<Material>> {
    let (looks, mut is_present) = (Looks::around(base_layer, window)?, [false; 256]);
    for class in looks.classes().chain(labels.data().iter().copied()) {
        is_present[usize::from(class)] = true;
    }
    let mut materials = Vec::new();
    for class in (0..=u8::MAX).filter(|&class| is_present[usize::from(class)]) {
        if let Some(promise) = textures.promise(class, job)? {
            materials.push(Material { class, promise, looks: looks.of(class, promise.is_built) });
        }
    }
    Ok(materials)
}

/// The metatile of level 0 in this window.
pub fn first(
    base_layer: &BaseLayer,
    textures: &SceneTextures,
    window: Window,
    job: &Job,
) -> Result<Metatile> {
    // The imagery may fill only a part of it.
    let around = window.within(base_layer.bounds()).grown(REACH as i64);
    let (real, labels) = (base_layer.imagery.extended(around)?, base_layer.classes(around)?);
    let materials = materials(base_layer, textures, around, &labels, job)?;
    let colours = base_layer.sensor.clearing().cleared(&real);
    let (roughness, edges) = slopes(&colours, base_layer.sensor.softness);
    let seen =
        Seen { corner: [around.x, around.y], colours: &colours, labels: &labels, textures: &roughness };
    let (chosen, trusts) = evidence::weigh(&seen, &materials, base_layer.tuning);
    let verdicts = labels
        .zip(&chosen, |label, material| [label, material])
        .zip(&trusts, |kind, trust| Verdict { kind, trust });
    let mut contrasts = [0.0; 256];
    for own in &materials {
        contrasts[usize::from(own.class)] = own.promise.contrast + GRAINY;
    }
    let verdicts = snap::settle(&verdicts, &colours, &contrasts, base_layer.tuning);
    let shift = [around.x - window.x, around.y - window.y];
    let state = State {
        base: cut(
            &colours.zip(&real, |[r, g, b], pixel| [r, g, b, pixel[3].into()].map(bands::fixed)),
            shift,
        ),
        detail: cut(&verdicts.map(|own| [0, 0, 0, bands::nearest(own.trust * f32::from(ONE))]), shift),
        straightness: cut(&edges.map(|own| own[0]), shift),
        softness: Some(cut(&edges.map(|own| own[1]), shift)),
        labels: cut(&verdicts.map(|own| own.kind[0]), shift),
        materials: cut(&verdicts.map(|own| own.kind[1]), shift),
        owners: Plane::new(TILE, TILE, NOBODY),
        patches: Vec::new(),
        residual: None,
    };
    // What level 0 shows is read from the imagery itself.
    Ok(Metatile { pixels: Image::new(0, 0, [0; 4]), state, finer: None, styled: None })
}

/// A metatile's part of a plane that starts at this offset from it.
fn cut<T: Copy + Default>(plane: &Plane<T>, [x, y]: [i64; 2]) -> Plane<T> {
    let mut part = Plane::new(TILE, TILE, T::default());
    part.paste(plane, x, y);
    part
}
