//! From one level to the next.

use multiversion::multiversion;

use super::borders::{self, Borders, Claimants};
use super::class_textures::{ClassTextures, SceneTextures};
use super::deblur::{self, Deblurred};
use super::fray::Fray;
use super::level_textures::LevelTextures;
use super::patch::{Patch, Reader};
use super::state::{Metatile, Parent, State};
use super::{cuts, edges, handover, lay, octave, restore};
use crate::geo::Window;
use crate::raster::bands::{self, Field};
use crate::raster::{Image, Plane, hash};
use crate::synth::base_layer::BaseLayer;
use crate::synth::frame::Origin;
use crate::synth::photos::Style;
use crate::synth::styles::{self, Canvas};
use crate::synth::tile::{HALO, MARGIN, MetatileId, TILE};
use crate::synth::tuning::Pass;
use crate::{Job, Result};

/// Imagery pixels beyond a metatile's own whose labels can change it. The halos of all levels add up
/// to twice the first one's.
pub const LABEL_REACH: i64 = 2 * HALO as i64
    + if styles::REACH > restore::REACH as i64 { styles::REACH } else { restore::REACH as i64 };

/// How ragged the border of a structured class may get, where any other's gets 1.
const TIDY: f32 = 0.3;

fn textures_of<'a>(level_textures: &'a [LevelTextures<'a>], patch: &Patch) -> Option<&'a LevelTextures<'a>> {
    level_textures.iter().find(|textures| textures.surface.class == patch.class)
}

/// The metatile's pixels, under what is left of the haze.
#[multiversion(targets("x86_64+avx2"))]
fn show(colours: &Field, borders: &Borders, base_layer: &BaseLayer, level: u32, origin: [i64; 2]) -> Image {
    let BaseLayer { sensor, tuning, .. } = base_layer;
    let (clearing, share) = (sensor.clearing(), sensor.haze_left(level));
    let veiled = (share > 0.0).then(|| {
        colours.map(|[r, g, b, alpha]| {
            let [r, g, b] = clearing.veil(bands::colour([r, g, b, alpha]), share);
            [bands::fixed(r), bands::fixed(g), bands::fixed(b), alpha]
        })
    });
    let colours = veiled.as_ref().unwrap_or(colours);
    let mut pixels = if tuning.runs(Pass::Dither) {
        bands::narrow_dithered(colours, MARGIN, origin)
    } else {
        bands::narrow(colours, MARGIN)
    };
    if tuning.runs(Pass::AntialiasBorders) {
        borders.smooth(colours, &mut pixels);
    }
    if !pixels.is_solid() {
        pixels.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 128 { 255 } else { 0 });
    }
    pixels
}

/// A metatile's pixels, and what else it would take to go on below it.
pub struct Drawn {
    pub pixels: Image,
    colours: Field,
    borders: Borders,
    styled: Option<Plane<Option<Origin>>>,
    /// The parent, and its base with its edges redrawn if it has any.
    above: State,
    redrawn: Option<edges::Redrawn>,
    deblurred: Option<Deblurred>,
}

impl Drawn {
    /// With all that it takes to show and trace it, but no level can be made from it.
    pub fn into_leaf(self) -> Metatile {
        let state = State {
            colours: Field::new(0, 0, [0; 4]),
            base: Image::new(0, 0, [0; 4]),
            labels: self.borders.labels.crop(MARGIN, MARGIN, TILE, TILE),
            depths: Plane::new(0, 0, 0),
            owners: self.borders.owners.crop(MARGIN, MARGIN, TILE, TILE),
            residual: None,
            patches: self.above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Metatile { pixels: self.pixels, state, styled: self.styled }
    }

    pub fn into_metatile(self) -> Metatile {
        let Self { pixels, colours, borders, styled, above, redrawn, deblurred } = self;
        let mut base = if let Some(redrawn) = redrawn {
            let mut base = borders.enlarge(&above.labels, &redrawn.base);
            redrawn.calm(&mut base);
            base
        } else {
            borders.enlarge(&above.labels, &bands::widen(&above.base))
        };
        if let Some(deblurred) = deblurred {
            deblurred.lay(&mut base);
        }
        let state = State {
            colours: colours.crop(MARGIN, MARGIN, TILE, TILE),
            base: bands::narrow(&base, MARGIN),
            labels: borders.labels.crop(MARGIN, MARGIN, TILE, TILE),
            depths: borders.depths.crop(MARGIN, MARGIN, TILE, TILE),
            owners: borders.owners.crop(MARGIN, MARGIN, TILE, TILE),
            residual: above.residual.as_ref().and_then(handover::enlarged),
            patches: above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Metatile { pixels, state, styled }
    }
}

/// The metatile below a parent. `near` are the classes whose styles can reach it.
pub fn synthesize(
    mut parent: Parent,
    base_layer: &BaseLayer,
    textures: &SceneTextures,
    near: &[&ClassTextures],
    job: &Job,
) -> Result<Drawn> {
    let MetatileId { level, corner: origin } = parent.child;
    let level_textures =
        parent.classes().into_iter().filter_map(|class| textures.at_level(class, level, job).transpose());
    let level_textures = level_textures.collect::<Result<Vec<_>>>()?;
    let goes_on = |patch: &Patch| {
        textures_of(&level_textures, patch).is_some_and(|textures| textures.continuing(patch).is_some())
    };
    let going_on: Vec<_> = parent.state.patches.iter().map(goes_on).collect();
    let tuning = base_layer.tuning;
    if tuning.runs(Pass::FadeResidual) {
        handover::fade_residual(&mut parent.state, &going_on);
    }
    let choose = |textures| lay::choose(&mut parent, textures, &going_on, base_layer, job).transpose();
    for chosen in level_textures.iter().filter_map(choose).collect::<Result<Vec<_>>>()? {
        chosen.lay(&mut parent.state);
    }

    let mut above = parent.state;
    let corner = origin.map(|v| v - MARGIN as i64);
    let fray = Fray::at(level).filter(|_| tuning.runs(Pass::Fray));
    let reader = |patch: &Patch| {
        let textures = textures_of(&level_textures, patch)?;
        let [own, coarser] = &textures.continuing(patch)?.octaves;
        Some(Reader::new(&patch.deeper(), corner, [own, coarser], textures.surface.detail, fray.is_some()))
    };
    let mut claimants = Claimants {
        readers: above.patches.iter().map(reader).collect(),
        raggedness: [tuning.choose(Pass::RaggedBorders, 1.0, 0.0); 256],
        corner,
        seed: hash::at(base_layer.seed, level.into(), -1),
    };
    for surface in
        near.iter().map(|class| &class.surface).filter(|surface| surface.style == Style::Structured)
    {
        claimants.raggedness[usize::from(surface.class)] *= TIDY;
    }
    let window = parent.child.above();
    let settled = tuning.choose(Pass::RefineCuts, going_on.len(), 0);
    cuts::refine(&mut above, &claimants.readers, settled, [window.x, window.y]);
    let mut borders = borders::double(&above, &claimants);
    if level == deblur::LEVEL + 1 && tuning.runs(Pass::AssumeEdges) {
        edges::assume(&mut above, &textures.plain);
    }
    let redrawn = edges::redraw(&mut above, level, tuning);
    let mut colours = borders.enlarge(&above.labels, &above.colours);
    if let Some(redrawn) = &redrawn {
        redrawn.calm(&mut colours);
    }
    octave::add(&mut colours, &above, &borders, &claimants.readers, fray, tuning.runs(Pass::KeepMeans));
    let deblurred = match level {
        deblur::LEVEL if tuning.runs(Pass::Deblur) => {
            Deblurred::new(base_layer, corner, &borders.labels, &textures.plain)?
        }
        _ => None,
    };
    if let Some(deblurred) = &deblurred {
        deblurred.lay(&mut colours);
    }

    let mut canvas =
        Canvas { level, corner, pixels: &mut colours, labels: &mut borders.labels, origins: None };
    let painters: Vec<_> = near.iter().map(|class| class.painter()).collect();
    styles::paint(base_layer, &painters, &mut canvas, job)?;
    let styled = canvas.origins;
    let pixels = show(&colours, &borders, base_layer, level, origin);
    Ok(Drawn { pixels, colours, borders, styled, above, redrawn, deblurred })
}

/// The origins of the pixels in a `part` of a metatile.
pub fn origins(
    metatile: &Metatile,
    id: MetatileId,
    part: Window,
    textures: &SceneTextures,
    job: &Job,
) -> Result<Plane<Option<Origin>>> {
    let State { owners, patches, .. } = &metatile.state;
    let [left, top] = id.corner;
    let chain = |patch: &Patch| match textures.get(patch.class) {
        Some(class_textures) => class_textures.pyramid.load(patch.keyframe.into(), job),
        None => Ok(None),
    };
    let chains = patches.iter().map(chain).collect::<Result<Vec<_>>>()?;
    let steps: Vec<_> = chains
        .iter()
        .zip(patches)
        .map(|(chain, patch)| chain.map_or(0.0, |chain| chain.step(patch.texture_level)))
        .collect();
    let of_patch = |x: usize, y: usize| {
        let owner = usize::from(owners[(x, y)]);
        let (patch, chain) = (patches.get(owner).filter(|patch| !patch.is_bare())?, chains[owner]?);
        let position = patch.source([left + x as i64, top + y as i64]).map(|v| f64::from(v) * steps[owner]);
        Some(chain.origin(patch.class, patch.keyframe.into(), position, patch.id))
    };
    Ok(Plane::from_fn(part.width as usize, part.height as usize, |x, y| {
        let (x, y) = (x + (part.x - left) as usize, y + (part.y - top) as usize);
        metatile.styled.as_ref().and_then(|styled| styled[(x, y)]).or_else(|| of_patch(x, y))
    }))
}
