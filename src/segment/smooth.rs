//! Smoothing that stops at the imagery's edges (the recursive domain transform of Gastal and Oliveira 2011).

use crate::raster::Plane;
use crate::raster::colour::{Colour, squared_distance};
use crate::raster::filter::Blend;

/// How far each cell is from the one to its left and the one above it, once colour counts as distance.
pub struct Smoother(Plane<[f32; 2]>);

/// For each cell, how much it takes over from the one to its left and the one above it.
pub struct Weights(Plane<[f32; 2]>);

impl Smoother {
    /// A change of colour by `range` grey levels is as far as one cell.
    pub fn of(guide: &Plane<Colour>, range: f32) -> Self {
        Self(Plane::from_fn(guide.width(), guide.height(), |x, y| {
            [(x.saturating_sub(1), y), (x, y.saturating_sub(1))]
                .map(|other| 1.0 + squared_distance(guide[(x, y)], guide[other]) / (range * range))
        }))
    }

    /// For smoothing over about `sigma` cells of even ground.
    pub fn weights(&self, sigma: f32) -> Weights {
        Weights(self.0.map(|gaps| gaps.map(|gap| (-std::f32::consts::SQRT_2 * gap.sqrt() / sigma).exp())))
    }
}

impl Weights {
    pub fn apply<T: Blend>(&self, mut plane: Plane<T>) -> Plane<T> {
        let [width, height] = plane.size();
        let toward = |own: T, other: T, weight: f32| own.plus(other.plus(own, -1.0), weight);
        for y in 0..height {
            let (row, weights) = (plane.row_mut(y), self.0.row(y));
            (1..width).for_each(|x| row[x] = toward(row[x], row[x - 1], weights[x][0]));
            (1..width).rev().for_each(|x| row[x - 1] = toward(row[x - 1], row[x], weights[x][0]));
        }
        for (y, downward) in (1..height).map(|y| (y, true)).chain((1..height).rev().map(|y| (y, false))) {
            let (above, below) = plane.data_mut()[(y - 1) * width..][..2 * width].split_at_mut(width);
            let (own, other) = if downward { (below, above) } else { (above, below) };
            for ((own, &other), weights) in own.iter_mut().zip(&*other).zip(self.0.row(y)) {
                *own = toward(*own, other, weights[1]);
            }
        }
        plane
    }
}
