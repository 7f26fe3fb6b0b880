//! A keyframe at the level where its patches are laid: what the search compares, and what it copies.
//!
//! Everything here is at the parent's resolution, one level above the first that the patches draw.

use multiversion::multiversion;

use super::match_params::MatchParams;
use super::pattern::{Figures, Pattern, Piece, Stencil};
use super::rare;
use super::texel::{TOE, Texel, WHOLE, texel};
use crate::raster::bands::{Field, from_colour};
use crate::raster::colour::{brightness, luma, to_colour};
use crate::raster::filter::{blur, distance, rms};
use crate::raster::hash::Random;
use crate::raster::{Plane, Turn};
use crate::synth::heading::Tensor;
use crate::synth::photos::{Chain, Role};
use crate::synth::tuning::Pass;

/// Patches are taken from a middle part of at most this side.
const LARGEST_SIDE: usize = 320;
/// A direction is judged from a middle part of at most this side.
const HEADING_SIDE: usize = 192;
/// From the first coherence on, a photo is not turned across itself, which would weave a plaid.
/// From the second on, it is turned to follow the imagery.
const SLIGHTLY_ONE_WAY: f32 = 0.11;
const ONE_WAY: f32 = 0.18;

/// Whether a pixel may be copied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Free,
    /// Not either, though a patch may lie around it.
    Rare,
    Never,
}

/// A place that a patch can be centred on.
#[derive(Clone, Copy)]
pub struct Place {
    /// A pixel's top left corner, in the part that is used.
    pub at: [u16; 2],
    pub figures: Figures,
    /// The share of the pixels near it that are rare.
    pub rarity: f32,
}

#[derive(Default)]
pub struct Set {
    pub patterns: Vec<Pattern>,
    pub places: Vec<Place>,
}

pub struct Exemplar {
    /// The top left corner of the part that is used, in the whole texture.
    pub corner: [usize; 2],
    /// The octaves that the parent lacks, or is to give up.
    pub band: Plane<Texel>,
    /// The root mean square of their brightness, as a ratio.
    pub roughness: f32,
    /// Where they may be copied.
    pub free: Plane<bool>,
    /// The places in each part of the photo, by rows of [`Effort::parts`](super::match_params::Effort). Each is
    /// in a random order, so that any run of it is a fair choice.
    pub sets: Vec<Set>,
    /// The direction that it runs in, if it has one and may be turned.
    pub heading: Option<f32>,
    pub turns: Vec<Turn>,
}

/// The direction that a photo's ripples or furrows run in, at whichever of a level and the next two
/// shows it best, and whether it is marked. `is_free` takes a pixel of the level above.
fn heading(chain: &Chain, level: u32, is_free: impl Fn(usize, usize) -> bool) -> Option<(f32, bool)> {
    let at_depth = |depth: u32| {
        let image = chain.image(level + depth);
        let size = image.size().map(|side| side.min(HEADING_SIDE));
        let [left, top] = [0, 1].map(|axis| (image.size()[axis] - size[axis]) / 2);
        let grey = blur(&image.crop(left, top, size[0], size[1]).map(brightness), 0.8);
        let inner = (1..size[1] - 1).flat_map(|y| (1..size[0] - 1).map(move |x| (x, y)));
        let free = inner.filter(|&(x, y)| is_free((left + x) >> (depth + 1), (top + y) >> (depth + 1)));
        let tensor = Tensor::sum(free.map(|(x, y)| Tensor::at(&grey, x, y).levelled()));
        // Few votes are lopsided by chance.
        (tensor.coherence() - 2.0 / (tensor.0[0] + 1.0).sqrt(), tensor)
    };
    let clearest =
        (0..=2.min(chain.extent.deepest - level)).map(at_depth).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (clearest.0 > SLIGHTLY_ONE_WAY).then(|| (clearest.1.angle(), clearest.0 > ONE_WAY))
}

/// The turns that keep a direction: half round, and mirrored too if it is close to an axis.
fn turns_keeping(heading: Option<f32>) -> Vec<Turn> {
    match heading {
        None => (0..8).map(Turn).collect(),
        Some(angle) if libm::sinf(2.0 * angle).abs() < 0.2 => (0..4).map(Turn).collect(),
        Some(_) => vec![Turn(0), Turn(3)],
    }
}

/// The corners that have most of a `cell` of usable photo all round, or failing that, some.
fn roomy_corners(uses: &Plane<Use>, cell: usize) -> Vec<[u16; 2]> {
    let [width, height] = uses.size();
    let to_hole = distance(&uses.map(|own| own == Use::Never));
    let with_room = |room: usize| {
        let span = |side: usize| room..(side + 1).saturating_sub(room.max(1));
        let mut found = Vec::new();
        for y in span(height) {
            found
                .extend(span(width).filter(|&x| to_hole[(x, y)] > room as f32).map(|x| [x as u16, y as u16]));
        }
        found
    };
    [(3 * cell).div_ceil(4), cell / 2]
        .into_iter()
        .map(with_room)
        .find(|found| found.len() >= 16)
        .unwrap_or_else(|| with_room(0))
}

#[multiversion(targets("x86_64+avx2"))]
fn list(seen: &Field, uses: &Plane<Use>, params: MatchParams) -> Vec<Set> {
    let (cell, stencil) = (params.cell, Stencil::new(params.cell, 0.0));
    let has_rare = uses.data().contains(&Use::Rare);
    let (mut corners, mut random) = (roomy_corners(uses, cell), Random::new(0));
    let parts = params.effort.parts;
    let mut sets: Vec<_> = (0..parts * parts).map(|_| Set::default()).collect();
    let [first, last] = [u16::min, u16::max]
        .map(|pick| [0, 1].map(|axis| corners.iter().map(|at| at[axis]).reduce(pick).unwrap_or(0)));
    for _ in 0..corners.len().min(params.effort.places) {
        let at = corners.swap_remove(random.below(corners.len()));
        let ([x, y], span) = (at.map(f32::from), cell as f32);
        let piece = Piece::new(seen, at.map(usize::from), &stencil, |_, _| true);
        let is_rare = |i: &i32| {
            let [dx, dy] = [i % 5 - 2, i / 5 - 2].map(|step| 0.3 * span * step as f32);
            uses.clamped((x + dx) as isize, (y + dy) as isize) == Use::Rare
        };
        let rarity = if has_rare { (0..25).filter(is_rare).count() as f32 / 25.0 } else { 0.0 };
        let [column, row] = [0, 1].map(|axis| {
            parts * usize::from(at[axis] - first[axis]) / usize::from(last[axis] - first[axis] + 1)
        });
        let set = &mut sets[column + parts * row];
        set.patterns.push(piece.pattern);
        set.places.push(Place { at, figures: piece.figures, rarity });
    }
    sets
}

impl Exemplar {
    pub fn bytes(&self) -> usize {
        let listed = |set: &Set| size_of_val(set.patterns.as_slice()) + size_of_val(set.places.as_slice());
        size_of_val(self.band.data()) + self.free.data().len() + self.sets.iter().map(listed).sum::<usize>()
    }

    /// For patches that first draw `level`. `background` leaves the photo's marked objects out.
    pub fn new(chain: &Chain, level: u32, params: MatchParams, background: bool) -> Self {
        let whole = chain.image(level - 1);
        let size = whole.size().map(|side| side.min(LARGEST_SIDE));
        let corner = [0, 1].map(|axis| (whole.size()[axis] - size[axis]) / 2);
        let image = whole.crop(corner[0], corner[1], size[0], size[1]);
        let part = |level: u32, zoom: usize| {
            let (finer, [left, top]) = (chain.image(level), corner.map(|v| zoom * v));
            finer.crop(
                left,
                top,
                (zoom * size[0]).min(finer.width() - left),
                (zoom * size[1]).min(finer.height() - top),
            )
        };
        // Thin lines show better further down, where a small photo can be searched for them.
        let goes_deeper =
            level < chain.extent.deepest && image.data().len() <= LARGEST_SIDE * LARGEST_SIDE / 4;
        let rare =
            if goes_deeper { rare::find(&part(level + 1, 4), 4) } else { rare::find(&part(level, 2), 2) };
        let is_object = |x: usize, y: usize| match &chain.sample.role {
            Role::Objects(mask) if background => chain.mask_at(mask, level - 1, corner[0] + x, corner[1] + y),
            _ => false,
        };
        let has_background = image.positions().any(|(x, y)| image[(x, y)][3] == 255 && !is_object(x, y));
        let barred = Plane::from_fn(size[0], size[1], |x, y| {
            image[(x, y)][3] < 255 || has_background && is_object(x, y)
        });
        // A border moves by up to a pixel at each level, and takes its patches along.
        let to_barred = distance(&barred);
        let uses = Plane::from_fn(size[0], size[1], |x, y| match to_barred[(x, y)] {
            ..1.5 => Use::Never,
            _ if rare[(x, y)] && params.tuning.runs(Pass::AvoidRare) => Use::Rare,
            _ => Use::Free,
        });
        let colours = image.map(to_colour);
        let is_free = |x: usize, y: usize| {
            uses.clamped(x as isize - corner[0] as isize, y as isize - corner[1] as isize) == Use::Free
        };
        let may_turn = !chain.sample.grain && params.tuning.runs(Pass::FollowDirection);
        let heading = if may_turn { heading(chain, level, is_free) } else { None };
        // Imagery holds less of hue than of brightness, so more of that comes from the photo.
        let under = blur(&colours, params.split).zip(&blur(&colours, params.hue_split), |light, hue| {
            let scale = (luma(light) + TOE) / (luma(hue) + TOE);
            hue.map(|channel| (channel + TOE) * scale - TOE)
        });
        let band = colours.zip(&under, texel);
        let free = band.data().iter().zip(uses.data()).filter(|(_, own)| **own == Use::Free);
        Self {
            corner,
            roughness: rms(free.map(|(texel, _)| f32::from(texel[3]) / WHOLE)),
            free: uses.map(|own| own == Use::Free),
            band,
            sets: list(&blur(&colours, params.blur).map(from_colour), &uses, params),
            turns: if chain.sample.grain {
                vec![Turn(0)]
            } else {
                turns_keeping(heading.map(|(angle, _)| angle))
            },
            heading: heading.and_then(|(angle, is_marked)| is_marked.then_some(angle)),
        }
    }
}
