//! Taking the patches' detail over to the parent's own brightness, hue and contrast.

use multiversion::multiversion;

use super::sources::{Proposal, Sources};
use super::{CELL, DRAWN, DRAWN_FROM, INSET, SETTLED, Supplies, keep_true};
use crate::knob;
use crate::raster::{Plane, Turn};
use crate::raster::bands::{self, Field, Fixed, UNIT};
use crate::synth::exemplar::{Split, Texel, hue};

/// Fractional bits of a [`Gain`].
const GAIN_BITS: u32 = 8;

/// The parent, taken apart as an exemplar is.
pub struct Ground {
    /// Its finest octaves.
    band: Field,
    /// All the rest.
    low: Field,
    /// The brightness of `band`.
    pub light: Plane<i16>,
    /// Per cell: the mean size of `light` around it, in grey levels.
    pub contrast: Plane<f32>,
}

/// The mean size of the values in each cell and the eight around it.
#[multiversion(targets("x86_64+avx2"))]
fn contrast(light: &Plane<i16>) -> Plane<f32> {
    // A real edge must not make the ground beside it count as rough.
    let most = (knob("MOST", 25.0) * UNIT) as u16;
    let cells = light.width() / CELL;
    let (mut sums, mut line) = (Plane::new(cells, cells, 0u32), vec![0u16; light.width()]);
    for row in 0..cells {
        line.fill(0);
        for y in row * CELL..(row + 1) * CELL {
            line.iter_mut().zip(light.row(y)).for_each(|(sum, value)| *sum = sum.wrapping_add(value.unsigned_abs().min(most)));
        }
        for (sum, cell) in sums.row_mut(row).iter_mut().zip(line.as_chunks::<CELL>().0) {
            *sum = cell.iter().map(|&v| u32::from(v)).sum();
        }
    }
    Plane::from_fn(cells, cells, |x, y| {
        let along = |y: usize| sums[(x.max(1) - 1, y)] + 2 * sums[(x, y)] + sums[((x + 1).min(cells - 1), y)];
        (along(y.max(1) - 1) + 2 * along(y) + along((y + 1).min(cells - 1))) as f32 / (UNIT * (16 * CELL * CELL) as f32)
    })
}

#[multiversion(targets("x86_64+avx2"))]
fn brightness(field: &Field) -> Plane<i16> {
    field.map(|value| bands::luma(value) as i16)
}

impl Ground {
    pub fn of(colours: &Field) -> Self {
        let band = bands::high_pass(colours);
        let (mut low, light) = (colours.clone(), brightness(&band));
        bands::add(&mut low, &band, -1);
        Self { contrast: contrast(&light), band, low, light }
    }
}

/// How a texel's colour differences become the parent's: what its brightness adds to red, green
/// and blue, and then the factor on the rest.
#[derive(Clone, Copy, Default)]
pub struct Gain([i16; 4]);

impl Gain {
    /// `boost` is the factor that contrast and the user's setting ask for.
    #[inline]
    fn between(texel: &Texel, low: Fixed, boost: f32) -> Self {
        let (hue, saturation) = hue(low);
        let tone = bands::luma(low) as f32 / UNIT;
        // Detail is brighter in sun and dimmer in shade, but must fit between black and white.
        let light = ((tone + 24.0) / (f32::from(texel.tone) + 24.0)).min(1.4).min((275.0 - tone) / 50.0);
        let gain = (light * boost).clamp(0.0, 6.0) * (1 << GAIN_BITS) as f32;
        // A vivid photo under dull imagery would tint its grey parts the opposite colour.
        let vivid = ((saturation + 0.06) / (f32::from(texel.saturation) / 255.0 + 0.06)).min(1.0);
        Self([hue[0], hue[1], hue[2], vivid].map(|factor| (factor * gain) as i32 as i16))
    }

    #[inline]
    pub fn apply(self, split: Split) -> Fixed {
        const SHIFT: u32 = GAIN_BITS - bands::FRACTION;
        let (light, rest) = (i32::from(split[3]), i32::from(self.0[3]));
        let channel = |c: usize| ((light * i32::from(self.0[c]) + i32::from(split[c]) * rest + (1 << (SHIFT - 1))) >> SHIFT) as i16;
        [channel(0), channel(1), channel(2), 0]
    }
}

/// For each turn, which of a texel's four children lands on each of a parent pixel's.
const CHILDREN: [[usize; 4]; 8] =
    [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0], [0, 2, 1, 3], [1, 3, 0, 2], [2, 0, 3, 1], [3, 1, 2, 0]];

/// The texel that a proposal lays on a parent pixel, with its children in the parent's order.
#[inline]
pub fn texel(supplies: &Supplies, proposal: &Proposal, x: usize, y: usize) -> Texel {
    let Some(supply) = supplies.get(proposal.class) else { return Texel::default() };
    let [u, v] = proposal.texel(x, y);
    let (texel, Turn(turn)) = (&supply.exemplars[usize::from(proposal.slot)].1.texels[(u as usize, v as usize)], proposal.turn);
    Texel { detail: CHILDREN[usize::from(turn) % 8].map(|child| texel.detail[child]), ..*texel }
}

/// The texels of the settled pixels, and their gains.
pub struct Patches<'a> {
    supplies: &'a Supplies<'a>,
    ground: &'a Ground,
    texels: Plane<Texel>,
    gains: Plane<Gain>,
    /// Per cell.
    boosts: Plane<f32>,
}

#[multiversion(targets("x86_64+avx2"))]
fn gather<'a>(sources: &Sources, supplies: &'a Supplies, ground: &'a Ground) -> Patches<'a> {
    let mut texels = Plane::new(SETTLED, SETTLED, Texel::default());
    let mut strengths = Plane::new(SETTLED, SETTLED, 0.0);
    for (x, y) in texels.positions() {
        if let Some(proposal) = sources.proposals.get(usize::from(sources.winners[(x, y)])) {
            texels[(x, y)] = texel(supplies, proposal, x + INSET, y + INSET);
            strengths[(x, y)] = supplies.get(proposal.class).map_or(0.0, |supply| supply.strength);
        }
    }
    // Ground that is rougher than its patches gets stronger detail, so that no level goes flat.
    let copied = contrast(&texels.map(|texel| i16::from(texel.band[3]) << bands::FRACTION));
    let (up, down, cap, floor) = (knob("UP", 0.5), knob("DOWN", 0.25), knob("BCAP", 3.0), knob("BFLOOR", 0.5));
    let boosts = Plane::from_fn(copied.width(), copied.height(), |x, y| {
        let (px, py) = (x * CELL + 2, y * CELL + 2);
        let tone = bands::luma(ground.low[(px + INSET, py + INSET)]) as f32 / UNIT;
        let light = ((tone + 24.0) / (f32::from(texels[(px, py)].tone) + 24.0)).min(1.4);
        let ratio = (ground.contrast[(x + INSET / CELL, y + INSET / CELL)] + 0.3) / (copied[(x, y)] * light + 0.3);
        ratio.powf(if ratio > 1.0 { up } else { down }).clamp(floor, cap)
    });
    let mut gains = Plane::new(SETTLED, SETTLED, Gain::default());
    for y in 0..SETTLED {
        let inputs = texels.row(y).iter().zip(&ground.low.row(y + INSET)[INSET..]).zip(strengths.row(y));
        for (x, (gain, ((texel, &low), strength))) in gains.row_mut(y).iter_mut().zip(inputs).enumerate() {
            *gain = Gain::between(texel, low, strength * boosts[(x / CELL, y / CELL)]);
        }
    }
    Patches { supplies, ground, texels, gains, boosts }
}

#[multiversion(targets("x86_64+avx2"))]
fn heal(patches: &Patches, colours: &mut Field, edges: Option<&Plane<u8>>, level: u32) {
    let share = (knob(if level <= 3 { "HEAL3" } else { "HEAL" }, 0.4) * 256.0) as i32;
    let limit = (knob("HLIM", 8.0) * UNIT) as i32;
    let mut change = Field::new(SETTLED, SETTLED, [0; 4]);
    for (x, y) in change.positions() {
        let (gain, ours) = (patches.gains[(x, y)], patches.ground.band[(x + INSET, y + INSET)]);
        let real = edges.map_or(0, |edges| i32::from(edges[(x + INSET, y + INSET)]));
        let share = if gain.0[1] == 0 { 0 } else { share * (256 - real) >> 8 };
        let theirs = gain.apply(patches.texels[(x, y)].band);
        let mut step: Fixed = std::array::from_fn(|c| ((i32::from(theirs[c] - ours[c]) * share + 128) >> 8).clamp(-limit, limit) as i16);
        step[3] = 0;
        change[(x, y)] = step;
    }
    keep_true(&mut change, level - 1);
    for y in 0..SETTLED {
        for (colour, step) in colours.row_mut(y + INSET)[INSET..].as_flattened_mut().iter_mut().zip(change.row(y).as_flattened()) {
            *colour = colour.wrapping_add(*step);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn octave(patches: &Patches) -> Field {
    const SKIP: usize = DRAWN_FROM - INSET;
    let mut octave = Field::new(DRAWN, DRAWN, [0; 4]);
    for (y, rows) in (SKIP..).zip(octave.data_mut().chunks_mut(2 * DRAWN)) {
        let (top, bottom) = rows.as_chunks_mut::<2>().0.split_at_mut(DRAWN / 2);
        let texels = patches.texels.row(y)[SKIP..].iter().zip(&patches.gains.row(y)[SKIP..]);
        for ((top, bottom), (texel, gain)) in top.iter_mut().zip(bottom).zip(texels) {
            [top[0], top[1], bottom[0], bottom[1]] = texel.detail.map(|split| gain.apply(split));
        }
    }
    octave
}

impl<'a> Patches<'a> {
    pub fn gather(sources: &Sources, supplies: &'a Supplies, ground: &'a Ground) -> Self {
        gather(sources, supplies, ground)
    }

    /// Moves the parent's synthesized octaves part of the way to the patches' own. Left as they
    /// are, they would show through the levels below as ghosts and chew every leaf and stone.
    /// The imagery's octaves and its edges are not touched.
    pub fn heal(&self, colours: &mut Field, edges: Option<&Plane<u8>>, level: u32) {
        if level > 1 && !self.supplies.supplies.is_empty() {
            heal(self, colours, edges, level);
        }
    }

    /// The new octave of all drawn pixels, each from its parent's patch.
    pub fn octave(&self) -> Field {
        octave(self)
    }

    /// The new octave of one child of a parent pixel, from another class's patch.
    pub fn foreign(&self, proposal: &Proposal, x: usize, y: usize, child: usize) -> Fixed {
        let texel = texel(self.supplies, proposal, x, y);
        let strength = self.supplies.get(proposal.class).map_or(0.0, |supply| supply.strength);
        let boost = self.boosts[((x - INSET) / CELL, (y - INSET) / CELL)].min(1.0);
        Gain::between(&texel, self.ground.low[(x, y)], strength * boost).apply(texel.detail[child])
    }
}
