//! Which piece of which texture each pixel of a tile copies.

use super::{HALO, INSET};
use crate::raster::Turn;
use crate::raster::{Plane, hash};
use crate::synth::engine::Engine;
use crate::synth::frame::Origin;
use crate::synth::tile::{Tile, TileId};

/// A texture laid over the parent at some offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proposal {
    pub class: u8,
    pub turn: Turn,
    /// The keyframe's position in its class, and among the level's exemplars.
    pub keyframe: u16,
    pub slot: u16,
    pub texture_level: u8,
    /// Added to a position in the parent, it gives the position in the turned texture.
    pub offset: [i32; 2],
    /// The unturned texture's size, in parent pixels.
    pub size: [i32; 2],
}

impl Proposal {
    /// Where a parent pixel lies in the unturned texture.
    #[inline(always)]
    pub fn texel(&self, x: usize, y: usize) -> [i32; 2] {
        self.turn.undo([x as i32 + self.offset[0], y as i32 + self.offset[1]], self.size)
    }
}

/// The winner of a pixel that no proposal covers.
pub const NONE: u16 = u16::MAX;

pub struct Sources {
    pub proposals: Vec<Proposal>,
    /// For each settled parent pixel, a position in `proposals`.
    pub winners: Plane<u16>,
}

impl Sources {
    pub fn bytes(&self) -> usize {
        size_of_val(self.proposals.as_slice()) + size_of_val(self.winners.data())
    }

    /// The proposal that a child of this parent pixel copies if it has this class: the parent's
    /// own, or across a class border a neighbour's.
    #[inline(always)]
    pub fn for_class(&self, x: usize, y: usize, class: u8) -> Option<&Proposal> {
        const AROUND: [(usize, usize); 9] =
            [(1, 1), (0, 1), (2, 1), (1, 0), (1, 2), (0, 0), (2, 0), (0, 2), (2, 2)];
        let winner = |(dx, dy)| {
            self.proposals.get(usize::from(self.winners[(x + dx - 1 - INSET, y + dy - 1 - INSET)]))
        };
        AROUND.into_iter().filter_map(winner).find(|proposal| proposal.class == class)
    }

    /// A tile pixel's proposal, and its place in the unturned texture at the tile's own resolution.
    #[inline(always)]
    pub fn of_child(&self, x: usize, y: usize, class: u8) -> Option<(&Proposal, [i32; 2])> {
        let proposal = self.for_class(x / 2 + HALO, y / 2 + HALO, class)?;
        let turned = [x, y].map(|v| (v + 2 * HALO) as i32);
        let turned = [0, 1].map(|axis| turned[axis] + 2 * proposal.offset[axis]);
        Some((proposal, proposal.turn.undo(turned, proposal.size.map(|side| 2 * side))))
    }
}

/// The origin of every pixel of a tile.
pub fn origins(engine: &Engine, tile: &Tile, id: TileId) -> Plane<Option<Origin>> {
    let corner = id.window();
    let natural = |x, y| {
        let (proposal, at) = tile.sources.of_child(x, y, tile.labels[(x, y)])?;
        let keyframe = usize::from(proposal.keyframe);
        let chain = engine.pyramid(proposal.class)?.chains[keyframe].as_ref()?;
        let step = chain.step(proposal.texture_level.into());
        let which =
            u64::from(proposal.class) << 32 | u64::from(proposal.keyframe) << 8 | u64::from(proposal.turn.0);
        let patch = hash::at(
            which,
            i64::from(proposal.offset[0]) - corner.x / 2,
            i64::from(proposal.offset[1]) - corner.y / 2,
        );
        Some(Origin::new(
            proposal.class,
            keyframe,
            &chain.sample.pixels,
            at.map(|v| (f64::from(v) + 0.5) * step),
            patch,
        ))
    };
    let [width, height] = tile.labels.size();
    Plane::from_fn(width, height, |x, y| {
        tile.styled.as_ref().and_then(|styled| styled[(x, y)]).or_else(|| natural(x, y))
    })
}
