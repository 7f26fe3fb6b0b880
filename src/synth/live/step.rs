//! From one level to the next.

use multiversion::multiversion;

use super::borders::{self, Borders, Claimants};
use super::deblur::{self, Deblurred};
use super::fray::Fray;
use super::kit::{Kit, Kits};
use super::patch::{Patch, Reader};
use super::state::{Parent, Plate, State};
use super::supply::Supply;
use super::{cuts, edges, handover, lay, octave, restore};
use crate::geo::Window;
use crate::raster::bands::{self, Field};
use crate::raster::{Image, Plane, hash};
use crate::synth::frame::Origin;
use crate::synth::photos::Style;
use crate::synth::sensor::Sensor;
use crate::synth::styles::{self, Canvas};
use crate::synth::terrain::Terrain;
use crate::synth::tile::{HALO, MARGIN, PlateId, TILE};
use crate::{Job, Result};

/// Imagery pixels beyond a plate's own whose labels can change it. The halos of all levels add up
/// to twice the first one's.
pub const LABEL_REACH: i64 = 2 * HALO as i64
    + if styles::REACH > restore::REACH as i64 { styles::REACH } else { restore::REACH as i64 };

/// How ragged the border of a structured class may get, where any other's gets 1.
const TIDY: f32 = 0.3;

fn supply_of<'a>(supplies: &'a [Supply<'a>], patch: &Patch) -> Option<&'a Supply<'a>> {
    supplies.iter().find(|supply| supply.surface.class == patch.class)
}

/// The plate's pixels, under what is left of the haze.
#[multiversion(targets("x86_64+avx2"))]
fn show(colours: &Field, borders: &Borders, sensor: Sensor, level: u32, origin: [i64; 2]) -> Image {
    let (clearing, share) = (sensor.clearing(), sensor.haze_left(level));
    let veiled = (share > 0.0).then(|| {
        colours.map(|[r, g, b, alpha]| {
            let [r, g, b] = clearing.veil(bands::colour([r, g, b, alpha]), share);
            [bands::fixed(r), bands::fixed(g), bands::fixed(b), alpha]
        })
    });
    let colours = veiled.as_ref().unwrap_or(colours);
    let mut pixels = bands::narrow_dithered(colours, MARGIN, origin);
    borders.smooth(colours, &mut pixels);
    if !pixels.is_solid() {
        pixels.data_mut().iter_mut().for_each(|pixel| pixel[3] = if pixel[3] >= 128 { 255 } else { 0 });
    }
    pixels
}

/// A plate's pixels, and what else it would take to go on below it.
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
    pub fn into_leaf(self) -> Plate {
        let state = State {
            colours: Field::new(0, 0, [0; 4]),
            base: Image::new(0, 0, [0; 4]),
            labels: self.borders.labels.crop(MARGIN, MARGIN, TILE, TILE),
            depths: Plane::new(0, 0, 0),
            owners: self.borders.owners.crop(MARGIN, MARGIN, TILE, TILE),
            debts: None,
            patches: self.above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Plate { pixels: self.pixels, state, styled: self.styled }
    }

    pub fn into_plate(self) -> Plate {
        let Self { pixels, colours, borders, styled, above, redrawn, deblurred } = self;
        let mut base = if let Some(redrawn) = redrawn {
            let mut base = borders.enlarge(&above.labels, &redrawn.base);
            redrawn.calm(&mut base);
            base
        } else {
            borders.enlarge(&above.labels, &bands::widen(&above.base))
        };
        deblurred.inspect(|deblurred| deblurred.lay(&mut base));
        let state = State {
            colours: colours.crop(MARGIN, MARGIN, TILE, TILE),
            base: bands::narrow(&base, MARGIN),
            labels: borders.labels.crop(MARGIN, MARGIN, TILE, TILE),
            depths: borders.depths.crop(MARGIN, MARGIN, TILE, TILE),
            owners: borders.owners.crop(MARGIN, MARGIN, TILE, TILE),
            debts: above.debts.as_ref().and_then(handover::enlarged),
            patches: above.patches.into_iter().map(Patch::deeper).collect(),
        };
        Plate { pixels, state, styled }
    }
}

/// The plate below a parent. `near` are the classes whose styles can reach it.
pub fn synthesize(
    mut parent: Parent,
    terrain: &Terrain,
    kits: &Kits,
    near: &[&Kit],
    job: &Job,
) -> Result<Drawn> {
    let PlateId { level, corner: origin } = parent.child;
    let supplies =
        parent.classes().into_iter().filter_map(|class| kits.supply(class, level, job).transpose());
    let supplies = supplies.collect::<Result<Vec<_>>>()?;
    let goes_on =
        |patch: &Patch| supply_of(&supplies, patch).is_some_and(|supply| supply.continuing(patch).is_some());
    let going_on: Vec<_> = parent.state.patches.iter().map(goes_on).collect();
    handover::pay(&mut parent.state, &going_on);
    let choose = |supply| lay::choose(&mut parent, supply, &going_on, terrain, job).transpose();
    for chosen in supplies.iter().filter_map(choose).collect::<Result<Vec<_>>>()? {
        chosen.lay(&mut parent.state);
    }

    let mut above = parent.state;
    let corner = origin.map(|v| v - MARGIN as i64);
    let fray = Fray::at(level);
    let reader = |patch: &Patch| {
        let supply = supply_of(&supplies, patch)?;
        let [own, coarser] = &supply.continuing(patch)?.octaves;
        Some(Reader::new(&patch.deeper(), corner, [own, coarser], supply.surface.detail, fray.is_some()))
    };
    let mut claimants = Claimants {
        readers: above.patches.iter().map(reader).collect(),
        raggedness: [1.0; 256],
        corner,
        seed: hash::at(terrain.seed, level.into(), -1),
    };
    for kit in near.iter().filter(|kit| kit.surface.style == Style::Structured) {
        claimants.raggedness[usize::from(kit.surface.class)] = TIDY;
    }
    let window = parent.child.above();
    cuts::refine(&mut above, &claimants.readers, going_on.len(), [window.x, window.y]);
    let mut borders = borders::double(&above, &claimants);
    if level == deblur::LEVEL + 1 {
        edges::assume(&mut above, &kits.plain);
    }
    let redrawn = edges::redraw(&mut above, level);
    let mut colours = borders.enlarge(&above.labels, &above.colours);
    if let Some(redrawn) = &redrawn {
        redrawn.calm(&mut colours);
    }
    octave::add(&mut colours, &above, &borders, &claimants.readers, fray);
    let deblurred = match level {
        deblur::LEVEL => Deblurred::new(terrain, corner, &borders.labels, &kits.plain)?,
        _ => None,
    };
    deblurred.as_ref().inspect(|deblurred| deblurred.lay(&mut colours));

    let mut canvas =
        Canvas { level, corner, pixels: &mut colours, labels: &mut borders.labels, origins: None };
    let painters: Vec<_> = near.iter().map(|kit| kit.painter()).collect();
    styles::paint(terrain, &painters, &mut canvas, job)?;
    let styled = canvas.origins;
    let pixels = show(&colours, &borders, terrain.sensor, level, origin);
    Ok(Drawn { pixels, colours, borders, styled, above, redrawn, deblurred })
}

/// The origins of the pixels in a `part` of a plate.
pub fn origins(
    plate: &Plate,
    id: PlateId,
    part: Window,
    kits: &Kits,
    job: &Job,
) -> Result<Plane<Option<Origin>>> {
    let State { owners, patches, .. } = &plate.state;
    let [left, top] = id.corner;
    let chain = |patch: &Patch| match kits.get(patch.class) {
        Some(kit) => kit.pyramid.load(patch.keyframe.into(), job),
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
        plate.styled.as_ref().and_then(|styled| styled[(x, y)]).or_else(|| of_patch(x, y))
    }))
}
