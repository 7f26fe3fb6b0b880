//! Joining a class's pixels into faces of even colour, and those into connected regions.
//!
//! Both are made of pieces, which end at the lines of a fixed grid of blocks. What a piece sees of its face
//! depends only on the blocks in sight of its own, and so is the same in every window that holds those.

use super::evidence::{At, Evidence};
use super::votes::Votes;
use crate::geo::Window;
use crate::raster::Plane;

/// Imagery pixels a side of a block.
pub const BLOCK: i64 = 10;
/// A piece sees this many blocks each way.
pub const SIGHT: i64 = 8;

#[derive(Default)]
pub struct Piece {
    pub block: [i64; 2],
    votes: Votes,
    /// The pieces that it touches of its own face or region, and those of others.
    joined: Vec<usize>,
    pub beside: Vec<usize>,
}

impl Piece {
    /// The blocks that it sees.
    pub fn sight(&self) -> Window {
        Window::new(self.block[0], self.block[1], 1, 1).grown(SIGHT)
    }
}

/// As much of a face or region as one block sees.
pub struct Part {
    pub pieces: Vec<usize>,
    pub votes: Votes,
    /// The blocks around it, if every one of its pieces sees all of it.
    pub whole: Option<Window>,
}

impl Part {
    pub fn seen_from(pieces: &[Piece], start: usize) -> Self {
        let home = pieces[start].block;
        let mut is_met = vec![false; pieces.len()];
        is_met[start] = true;
        let mut part = Self { pieces: vec![start], votes: Votes::default(), whole: None };
        let (mut low, mut high) = (home, home);
        let mut next = 0;
        while let Some(&piece) = part.pieces.get(next) {
            next += 1;
            part.votes = part.votes.plus(pieces[piece].votes);
            for &other in &pieces[piece].joined {
                if !std::mem::replace(&mut is_met[other], true) {
                    let block = pieces[other].block;
                    low = [0, 1].map(|axis| low[axis].min(block[axis]));
                    high = [0, 1].map(|axis| high[axis].max(block[axis]));
                    if (0..2).all(|axis| (block[axis] - home[axis]).abs() <= SIGHT) {
                        part.pieces.push(other);
                    }
                }
            }
        }
        let [width, height] = [0, 1].map(|axis| high[axis] - low[axis] + 1);
        part.whole = (width.max(height) <= SIGHT + 1).then(|| Window::new(low[0], low[1], width, height));
        part
    }
}

/// Notes that two pieces touch, in the list of each that `list` picks.
fn link(pieces: &mut [Piece], [a, b]: [usize; 2], list: fn(&mut Piece) -> &mut Vec<usize>) {
    if !list(&mut pieces[a]).contains(&b) {
        list(&mut pieces[a]).push(b);
        list(&mut pieces[b]).push(a);
    }
}

/// The pieces of the faces, and the one that each pixel lies in. `window` is where the evidence lies in the imagery.
pub fn faces(evidence: &Evidence, window: Window) -> (Vec<Piece>, Plane<Option<usize>>) {
    let block_of = |(x, y): At| [(window.x + x as i64) / BLOCK, (window.y + y as i64) / BLOCK];
    let mut ids = evidence.is_own.map(|_| None);
    let mut pieces = Vec::new();
    let mut open = Vec::new();
    for start in evidence.is_own.positions() {
        if !evidence.is_own[start] || ids[start].is_some() {
            continue;
        }
        let (id, block) = (pieces.len(), block_of(start));
        let mut votes = Votes::default();
        pieces.push(Piece { block, ..Piece::default() });
        ids[start] = Some(id);
        open.push(start);
        while let Some(at) = open.pop() {
            votes = votes.plus(evidence.votes(at));
            for next in evidence.neighbours(at) {
                match ids[next] {
                    Some(other) if other == id => {}
                    Some(other) if evidence.joins(at, next) => {
                        link(&mut pieces, [id, other], |own| &mut own.joined);
                    }
                    Some(other) => link(&mut pieces, [id, other], |own| &mut own.beside),
                    None if block_of(next) == block && evidence.joins(at, next) => {
                        ids[next] = Some(id);
                        open.push(next);
                    }
                    None => {}
                }
            }
        }
        pieces[id].votes = votes.rounded();
    }
    (pieces, ids)
}

/// The pieces of the regions, and the one that each piece of a face lies in.
pub fn regions(faces: &[Piece]) -> (Vec<Piece>, Vec<usize>) {
    let mut ids = vec![None; faces.len()];
    let mut pieces = Vec::new();
    let mut open = Vec::new();
    for (start, &Piece { block, .. }) in faces.iter().enumerate() {
        if ids[start].is_some() {
            continue;
        }
        let id = pieces.len();
        pieces.push(Piece { block, ..Piece::default() });
        ids[start] = Some(id);
        open.push(start);
        while let Some(face) = open.pop() {
            pieces[id].votes = pieces[id].votes.plus(faces[face].votes);
            for &next in faces[face].joined.iter().chain(&faces[face].beside) {
                match ids[next] {
                    Some(other) if other != id => link(&mut pieces, [id, other], |own| &mut own.joined),
                    None if faces[next].block == block => {
                        ids[next] = Some(id);
                        open.push(next);
                    }
                    _ => {}
                }
            }
        }
    }
    (pieces, ids.into_iter().flatten().collect())
}
