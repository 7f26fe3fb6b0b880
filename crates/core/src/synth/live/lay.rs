//! Laying whole patches on the parent: on the imagery at level 1, and deeper down wherever the photo
//! that served the level above has been left behind.

use multiversion::multiversion;

use super::layout::USED;
use super::level_textures::{Choice, LevelTextures, REGION};
use super::lighting::{self, Lighting, Occasion};
use super::match_params::MatchParams;
use super::mosaic::{Mosaic, Offer};
use super::patch::{Owner, Patch};
use super::pattern::Stencil;
use super::search::{self, Match, Target};
use super::state::{Parent, State};
use super::texel::Gain;
use super::{detail, handover, relight};
use crate::geo::Window;
use crate::raster::bands::Field;
use crate::raster::colour::ramp;
use crate::raster::{Plane, hash};
use crate::synth::base_layer::BaseLayer;
use crate::synth::heading::Headings;
use crate::synth::tuning::Pass;
use crate::{Job, Result};

/// A patch's centre is moved from its cell's by up to this share of a cell, which hides the grid.
const JITTER: f32 = 0.2;
/// Imagery with less than these shares of the contrast that its sensor should have shown of a photo
/// was softer or hazier than was thought, and hides more of the photo.
const DULL: (f32, f32) = (0.4, 0.8);
/// Under these roughnesses a photo's octaves are lost in any sensor's noise. They are left whole,
/// since ripples that had to average out under each pixel would show its grid.
const FAINT: (f32, f32) = (0.01, 0.03);

/// The pixels of a class whose patch does not go on, if there are any above the drawn ones.
#[inline(always)]
fn vacant(state: &State, class: u8, goes_on: &[bool]) -> Option<Plane<bool>> {
    let is_vacant =
        |label: u8, owner: Owner| label == class && goes_on.get(usize::from(owner)) != Some(&true);
    let in_row = |y: usize| {
        let pixels = state.materials.row(y)[USED].iter().zip(&state.owners.row(y)[USED]);
        pixels.fold(false, |any, (&label, &owner)| any | is_vacant(label, owner))
    };
    USED.into_iter().any(in_row).then(|| state.materials.zip(&state.owners, is_vacant))
}

/// What laying one class's patches goes by.
struct Laying<'a> {
    textures: &'a LevelTextures<'a>,
    params: MatchParams,
    /// Of the regions that the parent's patches can be centred in, row by row.
    choices: &'a [Choice<'a>],
    regions: Window,
    /// Of the parent, in its level.
    window: Window,
    vacant: Plane<bool>,
    seed: u64,
}

impl<'a> Laying<'a> {
    /// The patch that adds nothing, for pixels where all the others have something rare or a hole.
    fn bare(&self) -> Patch {
        Patch {
            id: self.seed,
            class: self.textures.surface.class,
            keyframe: self.textures.plan.keyframes[0] as u16,
            texture_level: self.textures.plan.texture_level - 1,
            centre: [0; 2],
            anchor: [0; 2],
            steps: [[0.0; 2]; 2],
            lighting: Lighting::default(),
        }
    }

    #[inline(always)]
    fn place(
        &self,
        id: u64,
        centre: [i64; 2],
        (found, choice): (&Match, &'a Choice<'a>),
        mosaic: &mut Mosaic<'a>,
        patches: &mut Vec<Patch>,
    ) {
        let (textures, exemplar) = (self.textures, &choice.exemplars[found.exemplar]);
        let source = choice.sources[found.exemplar];
        let lighting = Lighting::new(found, textures.occasion, source.borrowed, self.params);
        let patch = Patch {
            id,
            keyframe: source.keyframe as u16,
            centre,
            anchor: [0, 1].map(|axis| exemplar.corner[axis] as i32 + i32::from(found.at[axis])),
            steps: found.steps,
            lighting,
            ..self.bare()
        };
        // Sharp imagery has its own finest octaves. Soft imagery gets the photo's, and some over,
        // since relighting takes a share of them.
        let MatchParams { soft, tuning, .. } = self.params;
        let strength = lighting.gain() * textures.surface.detail * (1.0 + 0.45 * soft);
        let shown = (1.0 - soft * ramp(lighting::rougher(found), DULL.1, DULL.0))
            * ramp(exemplar.roughness, FAINT.0, FAINT.1);
        mosaic.offer(
            &patch,
            Offer {
                exemplar,
                gain: Gain::new(strength, lighting.colourfulness),
                shown: tuning.choose(Pass::SubtractSeen, shown, 0.0),
            },
        );
        patches.push(patch);
    }

    /// Gives each cell with vacant pixels a patch, and adds those to `patches`.
    #[inline(always)]
    fn mosaic(
        &self,
        target: &mut Target,
        heading: impl Fn([i64; 2], &Choice) -> Option<f32>,
        patches: &mut Vec<Patch>,
    ) -> Mosaic<'a> {
        let mut mosaic = Mosaic::new(
            self.window,
            self.params.cell,
            &self.vacant,
            patches.len() as Owner,
            self.textures.occasion == Occasion::First,
        );
        patches.push(self.bare());
        let (cell, window, zone) = (self.params.cell as i64, self.window, mosaic.zone);
        let covered = Window::new(window.x + zone.x, window.y + zone.y, zone.width, zone.height);
        for (column, row) in covered.grown(cell).coarser(cell).positions() {
            let id = hash::at(self.seed, column, row);
            let jitter = |bits: u64| (2.0 * JITTER * cell as f32 * (hash::unit(bits) - 0.5)).round() as i64;
            let centre = [column * cell + cell / 2 + jitter(id), row * cell + cell / 2 + jitter(id << 24)];
            let spot = Window::new(centre[0] - window.x, centre[1] - window.y, 0, 0);
            // No pixel is further than this from the nearest centre.
            let core = spot.grown((3 * cell + 3) / 4);
            let has_vacant =
                |y: i64| self.vacant.row(y as usize)[core.x as usize..core.right() as usize].contains(&true);
            if spot.grown(cell).within(zone).is_empty() || !(core.y..core.bottom()).any(has_vacant) {
                continue;
            }
            let parts = self.params.effort.parts as i64;
            let set = (column.rem_euclid(parts) + parts * row.rem_euclid(parts)) as usize;
            let at = [spot.x as usize, spot.y as usize];
            let [column, row] = centre.map(|v| v.div_euclid(REGION));
            let choice = &self.choices
                [((row - self.regions.y) * self.regions.width + column - self.regions.x) as usize];
            if let Some(found) = search::best(target, at, heading(centre, choice), &choice.exemplars, set, id)
            {
                self.place(id, centre, (&found, choice), &mut mosaic, patches);
            }
        }
        mosaic
    }
}

/// Chooses patches for the pixels of a class that have none which goes on, if there are any. `goes_on` says that of each
/// of the parent's patches.
#[multiversion(targets("x86_64+avx2"))]
pub fn choose<'a>(
    parent: &mut Parent,
    textures: &'a LevelTextures<'a>,
    goes_on: &[bool],
    base_layer: &BaseLayer,
    job: &Job,
) -> Result<Option<Chosen<'a>>> {
    let (class, level, state) = (textures.surface.class, parent.child.level, &mut parent.state);
    let Some(vacant) = vacant(state, class, goes_on) else { return Ok(None) };
    let params = textures.params(base_layer);
    let regions = parent.child.above().coarser(REGION);
    let choices =
        regions.positions().map(|region| textures.choice(region, params, job)).collect::<Result<Vec<_>>>()?;
    let laying = Laying {
        textures,
        params,
        choices: &choices,
        regions,
        window: parent.child.above(),
        vacant,
        seed: hash::at(base_layer.seed, level.into(), class.into()),
    };
    let (mut headings, mut own_heading) = (None, None);
    if choices.iter().any(|choice| choice.heading().is_some()) {
        headings = Some(Headings::of(base_layer, laying.window.coarser(1 << (level - 1)), class)?);
        own_heading = textures.own_heading(base_layer, job)?;
    }
    let given = textures.surface.direction.map(f32::to_radians);
    let heading = |centre: [i64; 2], choice: &Choice| {
        let seen = headings.as_ref()?.at(centre.map(|v| v >> (level - 1)));
        given.or(seen).or(own_heading).or_else(|| choice.heading())
    };

    let shown = (textures.occasion == Occasion::Handover).then(|| detail::over(&state.base, &state.detail));
    let mut target = Target {
        colours: shown.as_ref().unwrap_or(&state.base),
        labels: &state.materials,
        class,
        cell: params.cell,
        effort: params.effort,
        stencil: Stencil::new(params.cell, 0.0),
    };
    let mosaic = laying.mosaic(&mut target, heading, &mut state.patches);
    let changes_parent = match textures.occasion {
        Occasion::First => base_layer.tuning.runs(Pass::AddLostOctaves),
        Occasion::Handover => base_layer.tuning.runs(Pass::Handover),
        Occasion::Borrowed => false,
    };
    Ok(Some(Chosen {
        textures,
        relight: params.relight,
        factors: if changes_parent { Some(mosaic.factors()) } else { None },
        owners: mosaic.owners,
        vacant: laying.vacant,
    }))
}

/// One class's new patches. All classes choose theirs before any is laid, and so see the same parent.
pub struct Chosen<'a> {
    textures: &'a LevelTextures<'a>,
    relight: f32,
    vacant: Plane<bool>,
    owners: Plane<Owner>,
    /// `None` if they leave the parent as it is, as those of a borrowed scale do.
    factors: Option<Field>,
}

impl Chosen<'_> {
    pub fn lay(self, state: &mut State) {
        let Self { textures, relight, vacant, owners, factors } = self;
        match (&factors, textures.occasion) {
            (Some(factors), Occasion::First) => relight::relight(state, &vacant, factors, relight),
            (Some(factors), _) => handover::take_over(state, &vacant, factors),
            (None, _) => {}
        }
        for y in USED {
            let pixels =
                state.owners.row_mut(y)[USED].iter_mut().zip(&owners.row(y)[USED]).zip(&vacant.row(y)[USED]);
            pixels.for_each(|((owner, &new), &vacant)| *owner = if vacant { new } else { *owner });
        }
    }
}
