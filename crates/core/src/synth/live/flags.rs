//! Listing the few pixels of a row that need work, without a branch for each, which would mostly be guessed wrong.

use super::layout::SIDE;

/// For each byte, the positions of its set bits from the lowest byte up, and their number.
const BITS: [(u64, usize); 256] = {
    let (mut table, mut byte) = ([(0, 0); 256], 1usize);
    while byte < 256 {
        let (others, count) = table[byte & (byte - 1)];
        table[byte] = (others << 8 | byte.trailing_zeros() as u64, count + 1);
        byte += 1;
    }
    table
};

/// The positions of the flags that are 1 and not 0.
#[inline(always)]
pub fn raised<'a>(flags: &[u8; SIDE], list: &'a mut [u8; SIDE + 8]) -> &'a [u8] {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    // A product with this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut length = 0;
    for (start, eight) in (0..).step_by(8).zip(flags.as_chunks::<8>().0) {
        let (positions, count) = BITS[(u64::from_le_bytes(*eight).wrapping_mul(GATHER) >> 56) as usize];
        list[length..][..8].copy_from_slice(&(positions + start * ONES).to_le_bytes());
        length += count;
    }
    &list[..length]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::hash;

    #[test]
    fn every_raised_flag_is_listed_in_order() {
        for rarity in [1, 2, 5, 1000] {
            let flags =
                std::array::from_fn(|i| u8::from(hash::at(rarity, i as i64, 0).is_multiple_of(rarity)));
            let expected: Vec<_> = (0..SIDE as u8).filter(|&i| flags[usize::from(i)] == 1).collect();
            assert_eq!(raised(&flags, &mut [0; SIDE + 8]), expected);
        }
    }
}
