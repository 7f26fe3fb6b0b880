//! The imagery's place in a web map's world as a mesh of points, so that a browser needs no projections.

use serde_json::{Value, json};

use crate::export::grid::Grid;
use crate::geo::Bounds;

/// Imagery pixels by which interpolating in the mesh may miss.
const CLOSE: f64 = 0.05;
const MOST_CELLS: usize = 64;

/// For points all over `extent`, row by row, the imagery pixel there; null where there is none.
pub fn describe(grid: &Grid, extent: Bounds) -> Value {
    let points = |cells: usize| extent.lattice(cells).map(&grid.to_imagery).collect::<Vec<_>>();
    let is_close = |&cells: &usize| {
        let (finer, side) = (points(2 * cells), 2 * cells + 1);
        let miss = |i: usize| {
            let (x, y) = (i % side, i / side);
            let corner = |right: usize, down: usize| finer[((y + down) & !1) * side + ((x + right) & !1)];
            let (corners, own) = ([corner(0, 0)?, corner(1, 0)?, corner(0, 1)?, corner(1, 1)?], finer[i]?);
            let [dx, dy] =
                [0, 1].map(|axis| corners.iter().map(|at| at[axis] / 4.0).sum::<f64>() - own[axis]);
            Some(dx.hypot(dy))
        };
        (0..finer.len()).all(|i| miss(i).is_some_and(|miss| miss < CLOSE))
    };
    let cells = (0..MOST_CELLS.ilog2()).map(|power| 1 << power).find(is_close).unwrap_or(MOST_CELLS);
    json!({ "extent": [extent.0, extent.1], "cells": cells, "points": points(cells), "zoom": grid.native })
}
