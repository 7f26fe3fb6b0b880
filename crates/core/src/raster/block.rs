//! The squares that a label map is stored in.

use std::sync::Arc;

/// Pixels a side of one block.
pub const BLOCK: usize = 64;

/// One square of a label map.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    Uniform(u8),
    Mixed(Arc<[u8; BLOCK * BLOCK]>),
}

impl Block {
    pub fn from_ids(ids: &[u8; BLOCK * BLOCK]) -> Self {
        if ids[1..] == ids[..ids.len() - 1] { Self::Uniform(ids[0]) } else { Self::Mixed(Arc::new(*ids)) }
    }

    #[inline]
    pub fn get(&self, x: usize, y: usize) -> u8 {
        match self {
            Self::Uniform(id) => *id,
            Self::Mixed(ids) => ids[y * BLOCK + x],
        }
    }

    /// Copies a row's ids from column `x` on.
    #[inline]
    pub(super) fn read_row(&self, x: usize, y: usize, out: &mut [u8]) {
        match self {
            Self::Uniform(id) => out.fill(*id),
            Self::Mixed(ids) => out.copy_from_slice(&ids[y * BLOCK + x..][..out.len()]),
        }
    }

    /// With the labelled pixels of `top` laid over it.
    pub fn overlaid(&self, top: &Self) -> Self {
        match (top, self) {
            (Self::Uniform(0), kept) | (kept @ Self::Uniform(_), _) => kept.clone(),
            (Self::Mixed(ids), below) => Self::from_ids(&std::array::from_fn(|i| {
                if ids[i] == 0 { below.get(i % BLOCK, i / BLOCK) } else { ids[i] }
            })),
        }
    }

    pub(super) fn ids_mut(&mut self) -> &mut [u8; BLOCK * BLOCK] {
        if let Self::Uniform(id) = *self {
            *self = Self::Mixed(Arc::new([id; BLOCK * BLOCK]));
        }
        match self {
            Self::Mixed(ids) => Arc::make_mut(ids),
            Self::Uniform(_) => unreachable!("made mixed above"),
        }
    }
}
