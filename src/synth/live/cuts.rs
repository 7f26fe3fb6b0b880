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
        for owner in state.owners.data_mut() {
            *owner = if matches!(readers.get(usize::from(*owner)), Some(Some(_))) { *owner } else { NOBODY };
        }
    }
    if settled == 0 {
        return;
    }
    let before: Plane<Owner> = state.owners.clone();
    let reader = |owner: Owner| readers[..settled].get(usize::from(owner))?.as_ref();
    let span = ABOVE.start - 1..ABOVE.end + 1;
    let mut contested = [0; SIDE + 8];
    for y in span.clone() {
        // The parent's owners come in blocks of 2x2, so a pixel can border on another only outward.
        let (row, beyond) = (before.row(y), before.row(y + 2 * (y % 2) - 1));
        let ([left, own, right], mut flags) =
            ([0, 1, 2].map(|dx| &row[span.start - 1 + dx..][..span.len()]), [0u8; SIDE]);
        for (i, (flag, beyond)) in flags.iter_mut().zip(&beyond[span.clone()]).enumerate() {
            let beside = if (span.start + i) % 2 == 0 { left[i] } else { right[i] };
            *flag = u8::from((own[i] != beside) | (own[i] != *beyond));
        }
        for x in raised(&flags, &mut contested).iter().map(|&i| span.start + usize::from(i)) {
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
