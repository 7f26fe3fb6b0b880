//! The squares that a metatile is made from, and drawn in.

use std::ops::Range;

use crate::synth::tile::{HALO, MARGIN, TILE};

/// Parent pixels a side of what a metatile is made from.
pub const SIDE: usize = TILE / 2 + 2 * HALO;
/// Child pixels a side of what is drawn.
pub const DRAWN: usize = TILE + 2 * MARGIN;
/// The parent pixel above the first drawn one.
pub const DRAWN_FROM: usize = HALO - MARGIN / 2;
/// The parent pixels above the drawn ones.
pub const ABOVE: Range<usize> = DRAWN_FROM..SIDE - DRAWN_FROM;
/// Those, and the two each way that enlargement reaches.
pub const USED: Range<usize> = ABOVE.start - 2..ABOVE.end + 2;
/// The most parent pixels from one patch to the next: on the imagery, where relighting needs room too,
/// and deeper down.
pub const LARGEST_FIRST_CELL: usize = 10;
pub const LARGEST_CELL: usize = 14;
/// The most parent pixels each way that a patch is matched to.
pub const LARGEST_SPAN: usize = 10;
