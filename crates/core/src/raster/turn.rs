//! The eight symmetries of a square.

/// One of the eight ways to flip and turn a texture: bit 0 flips x, bit 1 flips y, bit 2 transposes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Turn(pub u8);

impl Turn {
    /// From a position in the turned texture to the same pixel in the unturned one of this size.
    #[inline(always)]
    pub fn undo(self, [u, v]: [i32; 2], [width, height]: [i32; 2]) -> [i32; 2] {
        let (x, y) = if self.0 & 4 == 0 { (u, v) } else { (v, u) };
        [if self.0 & 1 == 0 { x } else { width - 1 - x }, if self.0 & 2 == 0 { y } else { height - 1 - y }]
    }

    #[inline(always)]
    pub fn apply(self, [x, y]: [i32; 2], size: [i32; 2]) -> [i32; 2] {
        let [x, y] = Self(self.0 & 3).undo([x, y], size);
        if self.0 & 4 == 0 { [x, y] } else { [y, x] }
    }
}
