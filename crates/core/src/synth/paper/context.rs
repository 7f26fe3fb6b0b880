//! The contexts that the passes compare (the paper's figure 4).

use crate::raster::Plane;
use crate::raster::colour::Colour;

/// A context spans this many pixels before its own, and one fewer after: 6x6 in all.
pub const BEFORE: usize = 3;
const SIDE: usize = 2 * BEFORE;
/// People see less of I and Q than of Y.
const CHROMA_WEIGHT: f32 = 0.5;

/// A 6x6 context in YIQ, and the same shrunk to 3x3.
pub struct Context {
    fine: [f32; SIDE * SIDE],
    coarse: [Colour; 9],
}

/// Which parts of a context an Ashikhmin pass compares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pass {
    /// f2: only the pixels already done have high frequencies, so the rest are compared shrunk.
    Causal,
    /// f3: all of Y at full resolution.
    Whole,
}

impl Context {
    /// The context of a pixel at least [`BEFORE`] from every edge.
    #[inline]
    pub fn at(colours: &Plane<Colour>, x: usize, y: usize) -> Self {
        let mut context = Self { fine: [0.0; SIDE * SIDE], coarse: [[0.0; 3]; 9] };
        for row in 0..SIDE {
            for (column, colour) in colours.row(y + row - BEFORE)[x - BEFORE..][..SIDE].iter().enumerate() {
                context.fine[row * SIDE + column] = colour[0];
                let block = &mut context.coarse[row / 2 * 3 + column / 2];
                *block = std::array::from_fn(|c| block[c] + 0.25 * colour[c]);
            }
        }
        context
    }

    /// f1: the weighted mean of the shrunk context, and the gradient of its luminance.
    pub fn summary(&self) -> [f32; 5] {
        const WEIGHTS: [f32; 9] = [1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 1.0];
        let mean = |c: usize| {
            self.coarse.iter().zip(WEIGHTS).map(|(colour, weight)| colour[c] * weight).sum::<f32>() / 16.0
        };
        let y = |block: usize| self.coarse[block][0];
        let across = (y(2) + 2.0 * y(5) + y(8) - y(0) - 2.0 * y(3) - y(6)) / 8.0;
        let down = (y(6) + 2.0 * y(7) + y(8) - y(0) - 2.0 * y(1) - y(2)) / 8.0;
        [mean(0), CHROMA_WEIGHT * mean(1), CHROMA_WEIGHT * mean(2), across, down]
    }

    #[inline]
    pub fn distance(&self, other: &Self, pass: Pass) -> f32 {
        let (fine, first_shrunk) =
            if pass == Pass::Causal { (BEFORE * SIDE + BEFORE, 4) } else { (SIDE * SIDE, 9) };
        let mut sum: f32 = self.fine[..fine].iter().zip(&other.fine).map(|(a, b)| (a - b) * (a - b)).sum();
        for (block, (a, b)) in self.coarse.iter().zip(&other.coarse).enumerate() {
            let luminance = if block >= first_shrunk { (a[0] - b[0]).powi(2) } else { 0.0 };
            // A shrunk pixel stands for four.
            sum += 4.0
                * (luminance
                    + CHROMA_WEIGHT * CHROMA_WEIGHT * ((a[1] - b[1]).powi(2) + (a[2] - b[2]).powi(2)));
        }
        sum
    }
}
