//! The parent, taken apart as an exemplar is, and measures of its local contrast.

use multiversion::multiversion;

use super::CELL;
use crate::raster::Plane;
use crate::raster::bands::{self, Field, Fixed, UNIT};

/// Values count up to this size, so that a real edge does not make the ground beside it rough.
const MOST_COUNTED: u16 = 20 * UNIT as u16;

pub struct Ground {
    /// The finest octaves.
    pub band: Field,
    /// All the rest.
    pub low: Field,
    /// The brightness of `band`.
    pub light: Plane<i16>,
    /// The [`contrast`] of `light`.
    pub contrast: Plane<f32>,
}

impl Ground {
    pub fn of(colours: &Field) -> Self {
        let band = bands::high_pass(colours);
        let (mut low, light) = (colours.clone(), brightness(&band));
        bands::add(&mut low, &band, -1);
        Self { contrast: contrast(&light), band, low, light }
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn brightness(field: &Field) -> Plane<i16> {
    let mut light = Plane::new(field.width(), field.height(), 0);
    for (light, value) in light.data_mut().iter_mut().zip::<&[Fixed]>(field.data()) {
        *light = bands::luma(*value) as i16;
    }
    light
}

/// Per cell: the mean size of the values in and around it, in grey levels.
#[multiversion(targets("x86_64+avx2"))]
pub fn contrast(light: &Plane<i16>) -> Plane<f32> {
    let cells = light.width() / CELL;
    let (mut sums, mut line) = (Plane::new(cells + 2, cells + 2, 0u32), vec![0u16; light.width()]);
    for row in 0..cells {
        line.fill(0);
        for y in row * CELL..(row + 1) * CELL {
            for (sum, value) in line.iter_mut().zip(light.row(y)) {
                *sum = sum.wrapping_add(value.unsigned_abs().min(MOST_COUNTED));
            }
        }
        for (sum, cell) in sums.row_mut(row + 1)[1..].iter_mut().zip(line.as_chunks::<CELL>().0) {
            *sum = cell.iter().map(|&v| u32::from(v)).sum();
        }
    }
    sums.extend_edges(1, 1, cells, cells);
    let mut means = Plane::new(cells, cells, 0.0);
    for y in 0..cells {
        let [above, level, below] = [y, y + 1, y + 2].map(|y| sums.row(y));
        for (x, mean) in means.row_mut(y).iter_mut().enumerate() {
            let along = |row: &[u32]| row[x] + 2 * row[x + 1] + row[x + 2];
            *mean =
                (along(above) + 2 * along(level) + along(below)) as f32 / (UNIT * (16 * CELL * CELL) as f32);
        }
    }
    means
}

/// Like [`contrast`], of the very finest octave alone, which a path or a shadow has little of.
#[multiversion(targets("x86_64+avx2"))]
pub fn roughness(light: &Plane<i16>) -> Plane<f32> {
    let (mut finest, values, width) = (light.clone(), light.data(), light.width());
    // Differencing across and then down leaves nothing of an edge's smooth run.
    let corners = values.iter().zip(&values[1..]).zip(values[width..].iter().zip(&values[width + 1..]));
    for (out, ((&a, &b), (&c, &d))) in finest.data_mut().iter_mut().zip(corners) {
        *out = a.wrapping_sub(b).wrapping_sub(c).wrapping_add(d) >> 1;
    }
    contrast(&finest)
}
