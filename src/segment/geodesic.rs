//! Shortest distances over a grid, in time linear in its cells (Dial's bucket queue).

use crate::raster::Plane;

/// One more than the dearest step, and a power of two.
const BUCKETS: usize = 1024;
/// The steps along four axes, the straight ones first.
pub const AXES: [[isize; 2]; 4] = [[1, 0], [0, 1], [1, 1], [-1, 1]];

/// One of the eight ways out of a cell.
#[derive(Clone, Copy)]
pub struct Way {
    pub axis: usize,
    pub backward: bool,
}

impl Way {
    pub fn is_diagonal(self) -> bool {
        self.axis >= 2
    }
}

/// The distance of every cell from the nearest seed, over steps to the eight neighbours.
/// `step` prices a step from the values at its ends and the way that it goes.
#[inline]
pub fn distances<T: Copy + Default>(
    values: &Plane<T>,
    seeds: &[usize],
    step: impl Fn(T, T, Way) -> u32,
) -> Plane<u32> {
    // A frame of cells at distance 0 is never entered, which saves every bounds test.
    let [width, height] = values.size();
    let stride = width + 2;
    let mut framed = Plane::new(stride, height + 2, (0u32, T::default()));
    framed.paste(&values.map(|value| (u32::MAX, value)), 1, 1);
    let cells = framed.data_mut();
    // Each bucket is a chain of entries: a cell, and the entry before it. Entry 0 ends them all.
    let (mut newest, mut entries) = ([0u32; BUCKETS], Vec::with_capacity(3 * cells.len()));
    entries.push((0, 0));
    for seed in seeds.iter().map(|seed| (seed / width + 1) * stride + seed % width + 1) {
        cells[seed].0 = 0;
        entries.push((seed as u32, std::mem::replace(&mut newest[0], entries.len() as u32)));
    }
    let forward = AXES.map(|[x, y]| y * stride as isize + x);
    let neighbours: [isize; 8] = std::array::from_fn(|i| if i < 4 { forward[i] } else { -forward[i - 4] });
    let (mut done, mut reached) = (1, 0u32);
    while done < entries.len() {
        let bucket = reached as usize % BUCKETS;
        if newest[bucket] == 0 {
            reached += 1;
            continue;
        }
        let (cell, before) = entries[newest[bucket] as usize];
        (newest[bucket], done) = (before, done + 1);
        let (distance, here) = cells[cell as usize];
        if distance != reached {
            continue;
        }
        // Which neighbours gain cannot be foreseen, so they are found without branching.
        let (mut through, mut gains) = ([0; 8], 0u32);
        for (index, offset) in neighbours.into_iter().enumerate() {
            let (known, there) = cells[(cell as usize).wrapping_add_signed(offset)];
            let way = Way { axis: index % 4, backward: index >= 4 };
            through[index] = reached.saturating_add(step(here, there, way).min(BUCKETS as u32 - 1));
            gains |= u32::from(through[index] < known) << index;
        }
        while gains != 0 {
            let index = gains.trailing_zeros() as usize % 8;
            gains &= gains - 1;
            let next = (cell as usize).wrapping_add_signed(neighbours[index]);
            cells[next].0 = through[index];
            let chain = &mut newest[through[index] as usize % BUCKETS];
            entries.push((next as u32, std::mem::replace(chain, entries.len() as u32)));
        }
    }
    Plane::from_fn(width, height, |x, y| framed[(x + 1, y + 1)].0)
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;
    use std::collections::BinaryHeap;

    use super::*;
    use crate::raster::hash;

    #[test]
    fn distances_on_a_spiral_equal_plain_dijkstra() {
        let spiral = Plane::from_fn(81, 81, |x, y| {
            let (dx, dy) = (x as f32 - 40.0, y as f32 - 40.0);
            let on_path = (dx.hypot(dy) / 8.0 - dy.atan2(dx) / std::f32::consts::TAU).rem_euclid(1.0) < 0.5;
            (hash::at(0, x as i64, y as i64) % 3) as u8 + if on_path { 250 } else { 0 }
        });
        let step = |a: u8, b: u8, diagonal: bool| {
            3 * u32::from(a.abs_diff(b)) + u32::from(255 - b) / 2 + 1 + u32::from(diagonal)
        };
        let mut plain = Plane::new(81, 81, u32::MAX);
        let mut heap = BinaryHeap::from([Reverse((0, (42usize, 40usize)))]);
        while let Some(Reverse((distance, (x, y)))) = heap.pop() {
            if plain[(x, y)] == u32::MAX {
                plain[(x, y)] = distance;
                for next in (y.saturating_sub(1)..(y + 2).min(81))
                    .flat_map(|y| (x.saturating_sub(1)..(x + 2).min(81)).map(move |x| (x, y)))
                {
                    heap.push(Reverse((
                        distance + step(spiral[(x, y)], spiral[next], next.0 != x && next.1 != y),
                        next,
                    )));
                }
            }
        }
        assert_eq!(distances(&spiral, &[40 * 81 + 42], |a, b, way| step(a, b, way.is_diagonal())), plain);
        assert!(
            plain[(50, 40)] < plain[(46, 40)],
            "the way round the spiral is shorter than the way into its wall"
        );
    }
}
