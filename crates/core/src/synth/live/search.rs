//! Choosing the piece of a photo that best explains a cell of the parent.

use std::sync::Arc;

use multiversion::multiversion;

use super::exemplar::{Exemplar, Place};
use super::match_params::Effort;
use super::pattern::{Figures, Piece, Stencil};
use crate::raster::bands::Field;
use crate::raster::{Plane, Turn, hash};

/// The most that luck raises a piece's cost.
const LUCK: f32 = 0.15;
/// A photo is turned to follow a direction only if it is off by more than this many radians.
const CLOSE_ENOUGH: f32 = 0.1;

/// Pieces that are compared before any is judged, which saves a branch for each.
const BATCH: usize = 64;

/// The parent, as the search sees it.
pub struct Target<'a> {
    pub colours: &'a Field,
    pub labels: &'a Plane<u8>,
    pub class: u8,
    /// Pixels from one patch to the next.
    pub cell: usize,
    pub effort: Effort,
    /// The one that was used last. Neighbouring cells mostly share it.
    pub stencil: Stencil,
}

pub struct Match {
    /// A position among the exemplars.
    pub exemplar: usize,
    /// The place's top left corner in that.
    pub at: [u16; 2],
    /// How far one pixel to the right, and one down, move in the photo.
    pub steps: [[f32; 2]; 2],
    /// Of that piece, and of the one of the parent that it was matched to.
    pub photo: Figures,
    pub parent: Figures,
}

/// The angle from a photo's direction to the imagery's.
fn rotation(exemplar: &Exemplar, heading: Option<f32>) -> f32 {
    let angle = heading.zip(exemplar.heading).map_or(0.0, |(parent, photo)| parent - photo);
    if libm::sinf(angle).abs() < CLOSE_ENOUGH { 0.0 } else { angle }
}

/// The best piece for a patch around a pixel's top left corner. Cells that differ in `set` get
/// different pieces, so that no neighbours look the same.
#[multiversion(targets("x86_64+avx2"))]
pub fn best(
    target: &mut Target,
    centre: [usize; 2],
    heading: Option<f32>,
    exemplars: &[Arc<Exemplar>],
    set: usize,
    luck: u64,
) -> Option<Match> {
    let (mut lowest, mut found) = (u32::MAX / BATCH as u32, None);
    let mut seen = None;
    for (index, exemplar) in exemplars.iter().enumerate() {
        let angle = rotation(exemplar, heading);
        if target.stencil.angle.to_bits() != angle.to_bits() {
            (target.stencil, seen) = (Stencil::new(target.cell, angle), None);
        }
        let counts = |x, y| target.labels[(x, y)] == target.class;
        let parent: &Piece = match seen {
            Some(ref known) => known,
            None => seen.insert(Piece::new(target.colours, centre, &target.stencil, counts)),
        };
        let turns = exemplar.turns.len().min(target.effort.turns);
        let first_turn = ((luck >> 8) % exemplar.turns.len() as u64) as usize;
        let mut winner = None;
        for number in (0..turns).map(|next| (first_turn + next) % exemplar.turns.len()) {
            let turn = exemplar.turns[number];
            // With all turns to try, each tries another part.
            let start = if target.effort.turns == 8 { set + number } else { set };
            let sets = exemplar.sets.iter().cycle().skip(start).take(exemplar.sets.len());
            let Some(choice) = sets.into_iter().find(|set| !set.places.is_empty()) else { continue };
            let count = (target.effort.pieces / (exemplars.len() * turns)).clamp(1, choice.places.len());
            let luck = hash::scramble(luck ^ (8 * index + number) as u64);
            let (query, first) =
                (parent.query(turn), (luck % (choice.places.len() - count + 1) as u64) as usize);
            let cost = |at: usize, distance: u32| {
                let handicap = LUCK * hash::unit(hash::scramble(luck ^ at as u64));
                (distance as f32 * (1.0 + handicap + choice.places[at].rarity)) as u32
            };
            for (start, patterns) in
                (first..).step_by(BATCH).zip(choice.patterns[first..first + count].chunks(BATCH))
            {
                // Each has its position in its lowest bits. The nearest one's cost rules out most others.
                let mut distances = [u32::MAX; BATCH];
                for (i, (distance, pattern)) in distances.iter_mut().zip(patterns).enumerate() {
                    *distance = query.distance(pattern) * BATCH as u32 + i as u32;
                }
                loop {
                    let nearest = distances.iter().fold(u32::MAX, |least, &own| least.min(own));
                    let (distance, i) = (nearest / BATCH as u32, nearest as usize % BATCH);
                    if distance >= lowest {
                        break;
                    }
                    distances[i] = u32::MAX;
                    let (at, cost) = (start + i, cost(start + i, distance));
                    if cost < lowest {
                        (lowest, winner) = (cost, Some((turn, choice.places[at])));
                    }
                }
            }
        }
        if let Some((turn, Place { at, figures: photo, .. })) = winner {
            let (sin, cos) = libm::sincosf(angle);
            let steps = [turned(turn, [cos, -sin]), turned(turn, [sin, cos])];
            found = Some(Match { exemplar: index, at, steps, photo, parent: parent.figures });
        }
    }
    found
}

/// Where a step goes in a photo that is read through a turn.
fn turned(turn: Turn, step: [f32; 2]) -> [f32; 2] {
    let [right, down] = [[1, 0], [0, 1]].map(|unit| turn.undo(unit, [1, 1]));
    [0, 1].map(|axis| step[0] * right[axis] as f32 + step[1] * down[axis] as f32)
}
