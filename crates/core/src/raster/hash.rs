//! Randomness as a pure function of a seed and a position, so that no result depends on order.

use std::hash::{Hash, Hasher};

/// Scrambles 64 bits (the finaliser of Steele, Lea and Flood's generator).
#[inline]
pub fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Random bits for a position.
#[inline]
pub fn at(seed: u64, x: i64, y: i64) -> u64 {
    let mixed =
        (x as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ (y as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    scramble(scramble(seed ^ 0x5851_f42d).wrapping_add(mixed))
}

/// The top bits as a number from 0 up to 1.
#[inline]
pub fn unit(bits: u64) -> f32 {
    (bits >> 40) as f32 / (1 << 24) as f32
}

/// Smooth noise from -1 to 1 that varies over `period` pixels.
#[inline]
pub fn noise(seed: u64, x: i64, y: i64, period: i64) -> f32 {
    let (cell_x, cell_y) = (x.div_euclid(period), y.div_euclid(period));
    let share = |v: i64| (v.rem_euclid(period) as f32 + 0.5) / period as f32;
    let along = |y| {
        let (left, right) = (unit(at(seed, cell_x, y)), unit(at(seed, cell_x + 1, y)));
        left + (right - left) * share(x)
    };
    let (top, bottom) = (along(cell_y), along(cell_y + 1));
    2.0 * (top + (bottom - top) * share(y)) - 1.0
}

/// A repeatable stream of random numbers.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(scramble(seed))
    }

    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        scramble(self.0)
    }

    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        (((self.bits() >> 32) * limit as u64) >> 32) as usize
    }

    #[inline]
    pub fn unit(&mut self) -> f32 {
        unit(self.bits())
    }
}

/// A key for in-memory caches. It never reaches a file or a pixel.
pub fn fingerprint(value: &(impl Hash + ?Sized)) -> u64 {
    let mut hasher = std::hash::DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
