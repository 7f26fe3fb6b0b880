//! Giving each face of a class one direction: that of its ribs, else of its eaves, else of its region.

use std::collections::HashMap;

use super::evidence::{At, Evidence};
use super::faces::{self, BLOCK, Part, Piece};
use super::period::of_period;
use super::votes::Votes;
use crate::geo::Window;
use crate::raster::Plane;
use crate::synth::heading::Tensor;

/// A face with fewer pixels of even colour, or a smaller share of them, is a scrap: a blotch, a vent or a stripe.
const SMALLEST_FACE: (f32, f32) = (50.0, 0.12);
/// A face's edges say which way it runs if eaves make up this share of them.
const EAVES_SHARE: f32 = 0.2;
/// A direction is rounded to this many degrees unless its region is seen whole, so that all the blocks of a large
/// face mostly arrive at one.
const ROUNDING: f32 = 3.0;
/// Directions that differ by fewer degrees are one, and the better measured is taken. Ribs are well measured.
const ALIKE: f32 = 10.0;
const ALIKE_RIBS: f32 = 3.0;
/// In a large part, rows are sought by their distance for cells of this many blocks, and one cell around.
pub const CELL: i64 = 3;

/// The rows of a class's photo.
#[derive(Clone, Copy)]
pub struct PhotoRows {
    pub degrees: f32,
    /// Their distance in imagery pixels, if the imagery is sharp enough to show them.
    pub period: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Direction {
    /// From -90 to 89.
    pub degrees: i16,
    /// Whether the imagery shows the rows themselves.
    pub is_shown: bool,
}

/// The degrees between two directions.
fn apart(a: f32, b: f32) -> f32 {
    ((a - b + 90.0).rem_euclid(180.0) - 90.0).abs()
}

/// Of an axis and the one at right angles to it, the nearer to a direction.
fn nearer(axis: f32, direction: f32) -> f32 {
    let axis = axis.rem_euclid(90.0);
    if apart(axis, direction) <= 45.0 { axis } else { axis + 90.0 }
}

/// A direction laid onto one of two axes, if it lies within so many degrees of one.
fn snapped(direction: f32, axis: Option<f32>, within: f32) -> Option<f32> {
    axis.map(|axis| nearer(axis, direction)).filter(|&axis| apart(axis, direction) < within)
}

fn rounded(degrees: f32) -> f32 {
    (degrees / ROUNDING).round() * ROUNDING
}

#[derive(Clone, Copy)]
struct Verdict {
    direction: Option<Direction>,
    votes: Votes,
    whole: Option<Window>,
}

/// The pieces of the faces, or of the regions, with what has been found out about them.
struct Layer {
    pieces: Vec<Piece>,
    verdicts: Vec<Option<Verdict>>,
}

impl Layer {
    fn new(pieces: Vec<Piece>) -> Self {
        Self { verdicts: vec![None; pieces.len()], pieces }
    }

    /// Notes a part's direction for all the pieces that see just that part.
    fn settle(&mut self, part: &Part, shown: Option<f32>, eaves: Option<f32>) -> Verdict {
        let direction = shown.or(eaves).map(|degrees| Direction {
            degrees: (degrees.round() as i16 + 90).rem_euclid(180) - 90,
            is_shown: shown.is_some(),
        });
        let verdict = Verdict { direction, votes: part.votes, whole: part.whole };
        let home = self.pieces[part.pieces[0]].block;
        for &piece in &part.pieces {
            if part.whole.is_some() || self.pieces[piece].block == home {
                self.verdicts[piece] = Some(verdict);
            }
        }
        verdict
    }
}

/// Works out the directions in one window, each when it is first asked for.
pub struct Judge {
    window: Window,
    evidence: Evidence,
    photo: PhotoRows,
    faces: Layer,
    regions: Layer,
    /// From a pixel to its piece of a face, and from that to its piece of a region.
    face_ids: Plane<Option<usize>>,
    region_ids: Vec<usize>,
    /// By piece of a face.
    directions: HashMap<usize, Option<Direction>>,
    /// By cell.
    periodic: HashMap<[i64; 2], Option<f32>>,
}

impl Judge {
    pub fn new(evidence: Evidence, window: Window, photo: PhotoRows) -> Self {
        let (faces, face_ids) = faces::faces(&evidence, window);
        let (regions, region_ids) = faces::regions(&faces);
        let (faces, regions) = (Layer::new(faces), Layer::new(regions));
        let (directions, periodic) = Default::default();
        Self { window, evidence, photo, faces, regions, face_ids, region_ids, directions, periodic }
    }

    /// The direction of rows at the photo's own distance, in the pixels of some blocks that `counts`.
    fn search(&self, blocks: Window, counts: impl Fn(usize) -> bool) -> Option<f32> {
        let period = self.photo.period?;
        let window = blocks.finer(BLOCK).within(self.window).moved(-self.window.x, -self.window.y);
        let ([left, top], [width, height]) = ([window.x as usize, window.y as usize], window.size());
        let counts = self.face_ids.crop(left, top, width, height).map(|piece| piece.is_some_and(&counts));
        of_period(&self.evidence.grey.crop(left, top, width, height), &counts, period)
    }

    /// The direction of the rows that a part shows, by their distance or else as ribs. `owner` gives the
    /// part's own kind of piece for a piece of a face.
    fn shown(
        &mut self,
        part: &Part,
        [column, row]: [i64; 2],
        owner: fn(&Self, usize) -> usize,
        [ribs, eaves]: [Option<f32>; 2],
    ) -> Option<f32> {
        let cell = Window::new(column, row, 1, 1).coarser(CELL);
        let periodic = match (part.whole, self.periodic.get(&[cell.x, cell.y])) {
            (Some(blocks), _) => self.search(blocks, |piece| part.pieces.contains(&owner(self, piece))),
            (None, Some(&known)) => known,
            (None, None) => {
                let found = self.search(cell.grown(1).finer(CELL), |_| true);
                self.periodic.insert([cell.x, cell.y], found);
                found
            }
        };
        // The joints across the courses may be the stronger lines.
        periodic.and_then(|periodic| snapped(periodic, ribs.or(eaves), ALIKE)).or(ribs).or(periodic)
    }

    /// The direction of the edges of a large part. Which is its long side depends on where it is seen from, so
    /// a ridge chooses between the two axes, or else the photo.
    fn eaves_of_large(&self, votes: &Votes) -> Option<f32> {
        Some(nearer(rounded(votes.axis()?), votes.ridge().unwrap_or(self.photo.degrees)))
    }

    fn region(&mut self, face_piece: usize) -> Verdict {
        let piece = self.region_ids[face_piece];
        if let Some(known) = self.regions.verdicts[piece] {
            return known;
        }
        let part = Part::seen_from(&self.regions.pieces, piece);
        let votes = &part.votes;
        let ribs = votes.ribbing(Tensor::sum([votes.ribs, votes.stripes]));
        let [ribs, eaves] = match part.whole {
            Some(_) => {
                let axis = votes.eaves_axis();
                let eaves = axis.map(|axis| nearer(axis, votes.lengthwise())).or_else(|| votes.long_side());
                [ribs.map(|ribs| snapped(ribs, axis, ALIKE_RIBS).unwrap_or(ribs)), eaves]
            }
            None => [ribs.map(rounded), self.eaves_of_large(votes)],
        };
        let block = self.regions.pieces[piece].block;
        let shown = self.shown(&part, block, |judge, piece| judge.region_ids[piece], [ribs, eaves]);
        self.regions.settle(&part, shown, eaves)
    }

    fn face(&mut self, piece: usize) -> Verdict {
        if let Some(known) = self.faces.verdicts[piece] {
            return known;
        }
        let part = Part::seen_from(&self.faces.pieces, piece);
        let votes = &part.votes;
        if is_scrap(votes) {
            return self.faces.settle(&part, None, None);
        }
        // All the eaves of a roof tell its angle better than one face does.
        let region = self.region(piece);
        let roof = region.whole.and(region.votes.eaves_axis());
        let tidied = |degrees: f32, within: f32| match region.whole {
            Some(_) => snapped(degrees, roof, within).unwrap_or(degrees),
            None => rounded(degrees),
        };
        let ribs = votes.ribbing(votes.ribs).map(|ribs| tidied(ribs, ALIKE_RIBS));
        let eaves = match part.whole {
            Some(_) if votes.eaves.0[0] < EAVES_SHARE * (votes.eaves.0[0] + votes.ridges.0[0]) => None,
            Some(_) => {
                votes.eaves_axis().or(roof).map(|axis| tidied(nearer(axis, votes.lengthwise()), ALIKE))
            }
            None => self.eaves_of_large(votes),
        };
        let shown = self.shown(&part, self.faces.pieces[piece].block, |_, piece| piece, [ribs, eaves]);
        self.faces.settle(&part, shown, eaves)
    }

    /// The direction of the largest face beside a piece's own, of those whose verdict rests on what the piece sees.
    fn neighbouring(&mut self, piece: usize) -> Option<Direction> {
        let pieces = &self.faces.pieces;
        let (home, sight) = (pieces[piece].block, pieces[piece].sight());
        let own = Part::seen_from(pieces, piece).pieces;
        let beside: Vec<_> = own.iter().flat_map(|&own| pieces[own].beside.iter().copied()).collect();
        let offer = |other: usize| {
            let verdict = self.face(other);
            let is_seen = verdict.whole.is_some_and(|blocks| blocks.within(sight) == blocks);
            let is_usable = is_seen || self.faces.pieces[other].block == home;
            Some((verdict.votes.area as u32, verdict.direction.filter(|_| is_usable)?))
        };
        beside.into_iter().filter_map(offer).max().map(|(_, direction)| direction)
    }

    /// At a pixel of the window; `None` if it is of another class, or nothing gives it a direction.
    pub fn direction(&mut self, at: At) -> Option<Direction> {
        let piece = self.face_ids[at]?;
        let face = self.face(piece);
        if let Some(known) = face.direction.map(Some).or_else(|| self.directions.get(&piece).copied()) {
            return known;
        }
        let adopted = face.whole.and_then(|_| self.neighbouring(piece));
        let direction = adopted.or_else(|| self.region(piece).direction);
        self.directions.insert(piece, direction);
        direction
    }
}

fn is_scrap(votes: &Votes) -> bool {
    votes.even < SMALLEST_FACE.0.max(SMALLEST_FACE.1 * votes.area)
}
