//! From one level to the next.

use super::borders::{self, Borders, Chance};
use super::class_textures::{ClassTextures, SceneTextures};
use super::layout::{ABOVE, DRAWN_FROM};
use super::level_textures::LevelTextures;
use super::patch::{NOBODY, Patch, Placement, Reader};
use super::roughness::{self, Roughness};
use super::state::{Metatile, Parent, State};
use super::straighten::straighten;
use super::upscaled::Upscaled;
use super::{detail, edges, grain, handover, lay, looks, octave};
use crate::geo::Window;
use crate::raster::bands::{self, Field};
use crate::raster::{Image, Plane, hash};
use crate::synth::base_layer::BaseLayer;
use crate::synth::deblur;
use crate::synth::frame::Origin;
use crate::synth::photos::{ChainInfo, Style};
use crate::synth::styles::{self, Canvas};
use crate::synth::tile::{HALO, MARGIN, MetatileId, TILE};
use crate::synth::tuning::Pass;
use crate::{Job, Result};

/// Imagery pixels beyond a metatile's own whose labels can change it. The halos of all levels add up
/// to twice the first one's.
pub const LABEL_REACH: i64 =
    2 * HALO as i64 + if styles::REACH > looks::REACH { styles::REACH } else { looks::REACH };

/// How ragged the border of a structured class may get, where any other's gets 1.
const TIDY: f32 = 0.3;

fn textures_of<'a>(level_textures: &'a [LevelTextures<'a>], patch: &Patch) -> Option<&'a LevelTextures<'a>> {
    level_textures.iter().find(|textures| textures.surface.class == patch.class)
}

/// A metatile's pixels, and what else it would take to go on below it.
pub struct Drawn {
    pub pixels: Image,
    base: Field,
    detail: Field,
    borders: Borders,
    finer: Option<Image>,
    styled: Option<Plane<Option<Origin>>>,
    above: State,
}

fn inner<T: Copy>(drawn: &Plane<T>) -> Plane<T> {
    drawn.crop(MARGIN, MARGIN, TILE, TILE)
}

impl Drawn {
    /// With all that it takes to show and trace it, but no level can be made from it.
    pub fn into_leaf(self) -> Metatile {
        let state = State {
            base: Field::new(0, 0, [0; 4]),
            detail: Field::new(0, 0, [0; 4]),
            straightness: Plane::new(0, 0, 0),
            softness: None,
            labels: inner(&self.borders.labels),
            materials: Plane::new(0, 0, 0),
            owners: inner(&self.borders.owners),
            residual: None,
            patches: self.above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Metatile { pixels: self.pixels, state, finer: None, styled: self.styled }
    }

    pub fn into_metatile(self) -> Metatile {
        let Self { pixels, base, detail, borders, finer, styled, above } = self;
        let state = State {
            base: inner(&base),
            detail: inner(&detail),
            straightness: inner(&borders::doubled(&above.straightness)),
            softness: None,
            labels: inner(&borders.labels),
            materials: inner(&borders.materials),
            owners: inner(&borders.owners),
            residual: above.residual.as_ref().and_then(handover::enlarged),
            patches: above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Metatile { pixels, state, finer, styled }
    }
}

/// Gives new patches to the pixels of the parent whose own end here, or else none.
fn renew(parent: &mut Parent, textures: &[LevelTextures], base_layer: &BaseLayer, job: &Job) -> Result<()> {
    let goes_on =
        |patch: &Patch| textures_of(textures, patch).is_some_and(|own| own.continuing(patch).is_some());
    let going_on: Vec<_> = parent.state.patches.iter().map(goes_on).collect();
    if base_layer.tuning.runs(Pass::FadeResidual) {
        handover::fade_residual(&mut parent.state, &going_on);
    }
    let choose = |textures| lay::choose(parent, textures, &going_on, base_layer, job).transpose();
    for chosen in textures.iter().filter_map(choose).collect::<Result<Vec<_>>>()? {
        chosen.lay(&mut parent.state);
    }
    if going_on.contains(&false) {
        for owner in parent.state.owners.data_mut() {
            *owner = if going_on.get(usize::from(*owner)) == Some(&false) { NOBODY } else { *owner };
        }
    }
    Ok(())
}

/// The base of the drawn pixels, before its edges are steepened; and at level 1, that of the level below.
fn enlarged_base(
    parent: &mut Parent,
    roughness: &Roughness,
    base_layer: &BaseLayer,
) -> (Field, Option<Image>) {
    let (level, above) = (parent.child.level, &mut parent.state);
    if parent.finer.is_none() && base_layer.tuning.runs(Pass::StraightenEdges) {
        straighten(above, level == 1);
    }
    let (drawn, finer) = match (&parent.finer, &above.softness) {
        (Some(finer), _) => (bands::widen(finer), None),
        (_, Some(softness)) => {
            let fine = deblur::draw(&above.base, softness, ABOVE, base_layer);
            (bands::shrink(&fine), Some(bands::narrow(&fine, 2 * MARGIN)))
        }
        _ => return (bands::interpolate(&above.base, DRAWN_FROM), None),
    };
    let mut base = bands::enlarge(&above.base, DRAWN_FROM);
    roughness::adopt(&mut base, &drawn, above, roughness);
    (base, finer)
}

/// The metatile below a parent. `near` are the classes whose styles can reach it.
pub fn synthesize(
    mut parent: Parent,
    upscaled: Option<&Upscaled>,
    base_layer: &BaseLayer,
    textures: &SceneTextures,
    near: &[&ClassTextures],
    job: &Job,
) -> Result<Drawn> {
    let (MetatileId { level, corner }, BaseLayer { sensor, tuning, .. }) = (parent.child, base_layer);
    let (corner, seed) = (corner.map(|v| v - MARGIN as i64), hash::at(base_layer.seed, level.into(), -1));
    let level_textures =
        parent.classes().into_iter().filter_map(|class| textures.at_level(class, level, job).transpose());
    let level_textures = level_textures.collect::<Result<Vec<_>>>()?;
    renew(&mut parent, &level_textures, base_layer, job)?;
    let mut contrasts = Vec::new();
    for class in level_textures.iter().map(|own| own.surface.class) {
        contrasts.extend(textures.promise(class, job)?.map(|promise| (class, promise.liveliness())));
    }
    let roughness = roughness::of(&parent.state, &contrasts, sensor.softness);
    let (mut base, finer) = enlarged_base(&mut parent, &roughness, base_layer);
    if let Some(upscaled) = upscaled {
        upscaled.adopt(&mut base);
    }

    let above = parent.state;
    let served = |patch| {
        let Some(textures) = textures_of(&level_textures, patch) else { return Ok(None) };
        Ok(textures.octave_of(patch, job)?.map(|octave| (patch, octave, textures.surface.detail)))
    };
    let served = above.patches.iter().map(served).collect::<Result<Vec<_>>>()?;
    let readers = served.iter().map(|served| {
        served.as_ref().map(|(patch, octave, detail)| Reader::new(&patch.deeper(), corner, octave, *detail))
    });
    let readers: Vec<_> = readers.collect();
    let mut chance = Chance { raggedness: [tuning.choose(Pass::RaggedBorders, 1.0, 0.0); 256], corner, seed };
    for surface in
        near.iter().map(|class| &class.surface).filter(|surface| surface.style == Style::Structured)
    {
        chance.raggedness[usize::from(surface.class)] *= TIDY;
    }
    let mut borders = borders::double(&above, &base, &chance);
    let mut detail = borders.enlarge(&above);
    octave::add(&mut detail, &above, &borders, &readers);
    if level > 2 {
        edges::steepen(&mut base, &detail, &above, &roughness, *tuning);
    }
    if level > 1 && tuning.runs(Pass::Grain) {
        grain::add(&mut detail, &roughness.cover, corner, seed, level);
    }

    let mut styled = None;
    if near.iter().any(|class| class.surface.is_styled()) {
        let mut colours = detail::over(&base, &detail);
        let painters: Vec<_> = near.iter().map(|class| class.painter()).collect();
        let Borders { labels, materials, .. } = &mut borders;
        let mut canvas = Canvas { level, corner, pixels: &mut colours, labels, materials, origins: None };
        styles::paint(base_layer, &painters, &mut canvas, job)?;
        styled = canvas.origins;
        detail::absorb(&mut detail, &base, &colours);
    }
    let pixels = detail::show(&base, &detail, sensor.clearing(), sensor.haze_left(level));
    Ok(Drawn { pixels, base, detail, borders, finer, styled, above })
}

/// The origins of the pixels in a `part` of a metatile.
pub fn origins<'a>(
    metatile: &Metatile,
    id: MetatileId,
    part: Window,
    textures: &'a SceneTextures,
    job: &Job,
) -> Result<Plane<Option<Origin>>> {
    let State { owners, patches, .. } = &metatile.state;
    let [left, top] = id.corner;
    let photo = |patch: &Patch| {
        let Some(class) = textures.get(patch.class).filter(|_| !patch.is_bare()) else { return Ok(None) };
        let placed = |info: &'a ChainInfo| {
            (info, info.extent.step(patch.texture_level), Placement::new(patch, id.corner, [0; 2]))
        };
        Ok(class.pyramid.load(patch.keyframe.into(), job)?.map(placed))
    };
    let photos = patches.iter().map(photo).collect::<Result<Vec<_>>>()?;
    let of_patch = |x: usize, y: usize| {
        let owner = usize::from(owners[(x, y)]);
        let (patch, (info, step, placement)) = (patches.get(owner)?, photos[owner].as_ref()?);
        let position = placement.source(x as i64, y as i64, info.sizes[patch.texture_level as usize]);
        Some(info.origin(patch.class, patch.keyframe.into(), position.map(|v| v * step), patch.id))
    };
    Ok(Plane::from_fn(part.width as usize, part.height as usize, |x, y| {
        let (x, y) = (x + (part.x - left) as usize, y + (part.y - top) as usize);
        metatile.styled.as_ref().and_then(|styled| styled[(x, y)]).or_else(|| of_patch(x, y))
    }))
}
