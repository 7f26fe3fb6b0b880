//! Redrawing the cuts between patches a little finer at each level.

use multiversion::multiversion;

use super::flags::raised;
use super::layout::{ABOVE, SIDE};
use super::patch::{NOBODY, Owner, Reader};
use super::state::State;
use super::texel::WHOLE;
use crate::raster::{Plane, hash};

/// How much a patch's height counts, and how much luck, beside its hold on a pixel that it has.
/// Without luck, the cuts through flat ground would stay on the grid of the level that laid them.
const RELIEF: f32 = 4.0;
const LUCK: f32 = 4.0;
/// Luck changes every this many pixels, which lines up with no level's grid.
const LUCKY_SIDE: u64 = 3;

/// Moves each cut of the parent by up to a pixel, to where the lighter patch keeps more. The first
/// `settled` patches are from a level above; the cuts of any others are new already. `corner` is the
/// parent's top left pixel in its level. Afterwards, a patch that has ended owns nothing.
#[multiversion(targets("x86_64+avx2"))]
pub fn refine(state: &mut State, readers: &[Option<Reader>], settled: usize, corner: [i64; 2]) {
    if readers.iter().any(Option::is_none) {
        let kept = |(owner, reader): (Owner, &Option<Reader>)| if reader.is_some() { owner } else { NOBODY };
        let kept: Vec<_> = (0..).zip(readers).map(kept).chain([NOBODY]).collect();
        for owner in state.owners.data_mut() {
            *owner = kept[usize::from(*owner).min(readers.len())];
        }
    }
    if settled == 0 {
        return;
    }
    let before: Plane<Owner> = state.owners.clone();
    let reader = |owner: Owner| readers[..settled].get(usize::from(owner))?.as_ref();
    let span = ABOVE.start - 1..ABOVE.end + 1;
    let evens: [Owner; SIDE] = std::array::from_fn(|x| if x % 2 == 0 { Owner::MAX } else { 0 });
    let mut contested = [0; SIDE + 8];
    for y in span.clone() {
        // The parent's owners come in blocks of 2x2, so a pixel can border on another only outward.
        let (row, beyond) = (&before.row(y)[..SIDE], &before.row(y + 2 * (y % 2) - 1)[..SIDE]);
        let mut flags = [0u8; SIDE];
        for i in span.clone() {
            let beside = (row[i - 1] & evens[i]) | (row[i + 1] & !evens[i]);
            flags[i] = u8::from((row[i] ^ beside) | (row[i] ^ beyond[i]) != 0);
        }
        for x in raised(&flags, &mut contested).iter().map(|&x| usize::from(x)) {
            let (own, across) = (row[x], (x + 2 * (x % 2) - 1, y));
            let from = if own == beyond[x] { across } else { (x, y + 2 * (y % 2) - 1) };
            let (Some(holder), Some(rival)) = (reader(own), reader(before[from])) else { continue };
            if state.labels[from] != state.labels[(x, y)] {
                continue;
            }
            let block = |corner: i64, v: usize| (corner + v as i64).cast_unsigned() / LUCKY_SIDE;
            let bits = holder.id() ^ rival.id() ^ block(corner[0], x) ^ block(corner[1], y).rotate_left(32);
            let luck = (hash::unit(hash::scramble(bits)) - 0.5)
                * if holder.id() < rival.id() { LUCK } else { -LUCK };
            let claim = luck + (RELIEF / WHOLE) * (rival.parent_height(x, y) - holder.parent_height(x, y));
            state.owners[(x, y)] = std::hint::select_unpredictable(claim > 0.5, before[from], own);
        }
    }
}
