//! What the chosen patches add: a new octave, and a correction of the octaves above it.

use multiversion::multiversion;

use super::gain::{Gain, exposure};
use super::ground::{Ground, brightness, contrast, roughness};
use super::parent::Parent;
use super::sources::{Proposal, Sources};
use super::{CELL, DRAWN, DRAWN_FROM, INSET, SETTLED, Supplies, keep_true};
use crate::raster::bands::{self, Field, Fixed, UNIT};
use crate::raster::{Plane, Rgba};
use crate::synth::exemplar::Texel;

/// The least and the most by which detail follows the parent's roughness.
const BOOST: (f32, f32) = (0.4, 1.3);
/// Bridged levels are matched afresh, and a smooth spot would grow smoother with each.
const LEAST_BORROWED: f32 = 0.7;
/// At a borrowed scale, a photo's specks of colour would pile up level on level into confetti.
const BORROWED_COLOUR: f32 = 0.25;
/// The share of the way that the parent's octaves move to the patches' own. At level 2 they were
/// made only a level ago, from the same photo; deeper, a larger step would show in the cross-fade.
const FIRST_HEALING: f32 = 0.75;
const HEALING: f32 = 0.5;
/// The most that healing changes a pixel.
const MOST_HEALED: i32 = 20 * UNIT as i32;
/// Where nothing is added, only this much is smoothed away: the rounding noise of the level above.
const NOISE: i16 = UNIT as i16 / 2;

/// For each turn, which of a texel's four children lands on each of a parent pixel's.
const CHILDREN: [[usize; 4]; 8] = [
    [0, 1, 2, 3],
    [1, 0, 3, 2],
    [2, 3, 0, 1],
    [3, 2, 1, 0],
    [0, 2, 1, 3],
    [1, 3, 0, 2],
    [2, 0, 3, 1],
    [3, 1, 2, 0],
];

/// A proposal, ready to be read at any parent pixel.
pub struct Reader<'a> {
    texels: &'a [Texel],
    /// The texel under parent pixel 0,0, and the steps for one pixel right and one down.
    steps: [i32; 3],
    children: [usize; 4],
    strength: f32,
    bridged: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn of(proposal: &Proposal, supplies: &Supplies<'a>) -> Option<Self> {
        let supply = supplies.get(proposal.class)?;
        let index = |x, y| {
            let [u, v] = proposal.texel(x, y);
            v * proposal.size[0] + u
        };
        Some(Self {
            texels: supply.exemplars[usize::from(proposal.slot)].1.texels.data(),
            steps: [index(0, 0), index(1, 0) - index(0, 0), index(0, 1) - index(0, 0)],
            children: CHILDREN[usize::from(proposal.turn.0)],
            strength: supply.strength,
            bridged: supply.bridged,
        })
    }

    fn colourfulness(&self) -> f32 {
        if self.bridged { BORROWED_COLOUR } else { 1.0 }
    }

    /// The texel over a parent pixel, with its children in the parent's order.
    #[inline(always)]
    pub fn texel(&self, x: usize, y: usize) -> Texel {
        let texel =
            &self.texels[(self.steps[0] + self.steps[1] * x as i32 + self.steps[2] * y as i32) as usize];
        let child = |i: usize| texel.detail[self.children[i] % 4];
        Texel { detail: [child(0), child(1), child(2), child(3)], ..*texel }
    }
}

/// The texels of the settled pixels, and their gains.
pub struct Patches<'a> {
    ground: &'a Ground,
    texels: Plane<Texel>,
    gains: Plane<Gain>,
}

#[multiversion(targets("x86_64+avx2"))]
pub fn gather<'a>(sources: &Sources, supplies: &Supplies, ground: &'a Ground) -> Patches<'a> {
    let readers: Vec<_> = sources.proposals.iter().map(|proposal| Reader::of(proposal, supplies)).collect();
    let mut texels = Plane::new(SETTLED, SETTLED, Texel::default());
    let mut gains = Plane::new(SETTLED, SETTLED, Gain::default());
    if supplies.all.is_empty() {
        return Patches { ground, texels, gains };
    }
    let (mut strengths, mut light) = (Plane::new(SETTLED, SETTLED, 0.0f32), Plane::new(SETTLED, SETTLED, 0));
    for y in 0..SETTLED {
        let outputs = texels.row_mut(y).iter_mut().zip(strengths.row_mut(y)).zip(light.row_mut(y));
        for (x, (((texel, strength), light), &winner)) in outputs.zip(sources.winners.row(y)).enumerate() {
            if let Some(Some(reader)) = readers.get(usize::from(winner)) {
                *texel = reader.texel(x + INSET, y + INSET);
                (*strength, *light) = (reader.strength, i16::from(texel.band[0]) << bands::FRACTION);
            }
        }
    }
    let reader_at = |x, y| readers.get(usize::from(sources.winners[(x, y)]))?.as_ref();
    let (own, copied) = (roughness(&ground.light), roughness(&light));
    for (column, row) in copied.positions() {
        // Detail follows the parent's roughness part of the way, so
        // that no level goes flat and a smooth path through rough ground stays smooth.
        let (left, top) = (column * CELL, row * CELL);
        let tone = bands::luma(ground.low[(left + INSET + 2, top + INSET + 2)]) as f32 / UNIT;
        let expected = copied[(column, row)] * exposure(tone, &texels[(left + 2, top + 2)]);
        let ratio = (own[(column + INSET / CELL, row + INSET / CELL)] + 0.3) / (expected.max(0.0) + 0.3);
        let is_borrowed = reader_at(left + 2, top + 2).is_some_and(|reader| reader.bridged);
        let boost = ratio.sqrt().clamp(if is_borrowed { LEAST_BORROWED } else { BOOST.0 }, BOOST.1);
        // A gain changes slowly, so four pixels share one unless their classes differ.
        for (left, top) in [(left, top), (left + 2, top), (left, top + 2), (left + 2, top + 2)] {
            let (mut gain, mut strength) = (Gain::default(), 0.0f32);
            for (x, y) in [(left, top), (left + 1, top), (left, top + 1), (left + 1, top + 1)] {
                if strengths[(x, y)].to_bits() != strength.to_bits() {
                    strength = strengths[(x, y)];
                    gain = Gain::between(
                        &texels[(x, y)],
                        ground.low[(x + INSET, y + INSET)],
                        strength * boost,
                        reader_at(x, y).map_or(0.0, Reader::colourfulness),
                    );
                }
                gains[(x, y)] = gain;
            }
        }
    }
    Patches { ground, texels, gains }
}

/// Moves the parent's synthesized octaves part of the way to the patches' own. Left as they are,
/// they would show through the levels below and chew every leaf and stone. The imagery's own
/// octaves and the `edges` are not touched.
#[multiversion(targets("x86_64+avx2"))]
pub fn heal(
    parent: &Parent,
    supplies: &Supplies,
    patches: &Patches,
    edges: Option<&Plane<u8>>,
    colours: &mut Field,
) {
    let share = if parent.level == 2 { FIRST_HEALING } else { HEALING };
    let mut change = Field::new(SETTLED, SETTLED, [0; 4]);
    for (theirs, (gain, texel)) in
        change.data_mut().iter_mut().zip(patches.gains.data().iter().zip(patches.texels.data()))
    {
        *theirs = gain.apply(texel.band, texel.band)[0];
    }
    let (light, mut mix) = (brightness(&change), patches.ground.light.crop(INSET, INSET, SETTLED, SETTLED));
    for (ours, &theirs) in mix.data_mut().iter_mut().zip(light.data()) {
        *ours += ((i32::from(theirs - *ours) * (share * 256.0) as i32) >> 8) as i16;
    }
    let (copied, mixed) = (contrast(&light), contrast(&mix));
    // Each channel's factors on the parent's band and the patch's, in 256ths.
    let (mut cells, mut factors) = ([[0; 2]; SETTLED / CELL], [[[0i16; 4]; SETTLED]; 2]);
    for y in 0..SETTLED {
        for (x, cell) in cells.iter_mut().enumerate().filter(|_| y % CELL == 0) {
            // A mix of two unlike textures has less contrast than either, which is made up for.
            let (at, own) = ((x, y / CELL), patches.ground.contrast[(x + INSET / CELL, (y + INSET) / CELL)]);
            let restore = ((own + share * (copied[at] - own) + 0.05) / (mixed[at] + 0.05)).min(2.0);
            *cell = [(256.0 * ((1.0 - share) * restore - 1.0)) as i32, (256.0 * share * restore) as i32];
        }
        let real = edges.map_or(&[0; SETTLED][..], |edges| &edges.row(y + INSET)[INSET..]);
        for (x, &real) in real.iter().enumerate().take(SETTLED) {
            for (factors, factor) in factors.iter_mut().zip(cells[x / CELL]) {
                let factor = ((factor * (256 - i32::from(real))) >> 8) as i16;
                factors[x] = [factor, factor, factor, 0];
            }
        }
        let ours = &patches.ground.band.row(y + INSET)[INSET..];
        let terms = ours.as_flattened().iter().zip(factors[0].as_flattened()).zip(factors[1].as_flattened());
        for (theirs, ((&ours, &a), &b)) in change.row_mut(y).as_flattened_mut().iter_mut().zip(terms) {
            let sum = (i32::from(ours) * i32::from(a)).wrapping_add(i32::from(*theirs) * i32::from(b));
            *theirs = (sum.wrapping_add(128) >> 8).clamp(-MOST_HEALED, MOST_HEALED) as i16;
        }
        for ((step, gain), ours) in change.row_mut(y).iter_mut().zip(patches.gains.row(y)).zip(ours) {
            if gain.is_zero() {
                *step = [
                    -ours[0].clamp(-NOISE, NOISE),
                    -ours[1].clamp(-NOISE, NOISE),
                    -ours[2].clamp(-NOISE, NOISE),
                    0,
                ];
            }
        }
    }
    if supplies.all.iter().any(|supply| supply.takes_over || supply.bridged) {
        fade_hues(parent, supplies, &mut change);
    }
    keep_true(&mut change, parent.level - 1);
    for y in 0..SETTLED {
        for (colour, step) in colours.row_mut(y + INSET)[INSET..]
            .as_flattened_mut()
            .iter_mut()
            .zip(change.row(y).as_flattened())
        {
            *colour = colour.wrapping_add(*step);
        }
    }
}

/// Where the photo above is left behind, takes half of its specks of colour away. Nothing below
/// explains them, and enlarged they would be stains.
#[inline(always)]
fn fade_hues(parent: &Parent, supplies: &Supplies, change: &mut Field) {
    for y in 0..SETTLED {
        let above = parent
            .pixels
            .row(y + INSET)
            .iter()
            .zip(parent.base.row(y + INSET))
            .zip(parent.labels.row(y + INSET));
        for (step, ((pixel, base), &class)) in change.row_mut(y).iter_mut().zip(above.skip(INSET)) {
            if supplies.get(class).is_some_and(|supply| supply.takes_over || supply.bridged) {
                let light = |pixel: &Rgba| {
                    77 * i32::from(pixel[0]) + 150 * i32::from(pixel[1]) + 29 * i32::from(pixel[2]) + 4096
                };
                let shade = light(pixel) as f32 / light(base) as f32;
                for c in 0..3 {
                    step[c] +=
                        (0.5 * UNIT * ((f32::from(base[c]) + 16.0) * shade - 16.0 - f32::from(pixel[c])))
                            as i16;
                }
            }
        }
    }
}

/// The new octave of all drawn pixels, each from its parent's patch.
#[multiversion(targets("x86_64+avx2"))]
pub fn octave(patches: &Patches) -> Field {
    const SKIP: usize = DRAWN_FROM - INSET;
    let mut octave = Field::new(DRAWN, DRAWN, [0; 4]);
    for (y, rows) in (SKIP..).zip(octave.data_mut().chunks_mut(2 * DRAWN)) {
        let (top, bottom) = rows.as_chunks_mut::<2>().0.split_at_mut(DRAWN / 2);
        let texels = patches.texels.row(y)[SKIP..].iter().zip(&patches.gains.row(y)[SKIP..]);
        for ((top, bottom), (texel, gain)) in top.iter_mut().zip(bottom).zip(texels) {
            (*top, *bottom) =
                (gain.apply(texel.detail[0], texel.detail[1]), gain.apply(texel.detail[2], texel.detail[3]));
        }
    }
    octave
}

/// The new octave of one child of a parent pixel, from the patch of another class than that pixel's.
pub fn foreign(reader: &Reader, ground: &Ground, x: usize, y: usize, child: usize) -> Fixed {
    let texel = reader.texel(x, y);
    Gain::between(&texel, ground.low[(x, y)], reader.strength, reader.colourfulness())
        .apply(texel.detail[child], [0; 4])[0]
}
