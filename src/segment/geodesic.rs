//! Shortest distances over a grid, in time linear in its cells (Dial's bucket queue).

use crate::raster::Plane;

/// One more than the dearest step, and a power of two.
const BUCKETS: usize = 1024;

/// The distance of every cell from the nearest seed, over steps to the eight neighbours.
/// `step` prices a step from the values at its ends and whether it is diagonal.
#[inline]
pub fn distances<T: Copy + Default>(
    values: &Plane<T>,
    seeds: &[usize],
    step: impl Fn(T, T, bool) -> u32,
) -> Plane<u32> {
    // A frame of cells at distance 0 is never entered, which saves every bounds test.
    let [width, height] = values.size();
    let stride = width + 2;
    let mut framed = Plane::new(stride, height + 2, (0u32, T::default()));
    framed.paste(&values.map(|value| (u32::MAX, value)), 1, 1);
    let cells = framed.data_mut();
    let mut queue: Vec<Vec<u32>> = vec![Vec::new(); BUCKETS];
    for seed in seeds.iter().map(|seed| (seed / width + 1) * stride + seed % width + 1) {
        cells[seed].0 = 0;
        queue[0].push(seed as u32);
    }
    let row = stride as isize;
    let neighbours = [-1, 1, -row, row, -row - 1, -row + 1, row - 1, row + 1];
    let (mut waiting, mut reached) = (seeds.len(), 0);
    while waiting > 0 {
        while let Some(cell) = queue[reached as usize % BUCKETS].pop() {
            waiting -= 1;
            let (distance, here) = cells[cell as usize];
            if distance != reached {
                continue;
            }
            for (index, offset) in neighbours.into_iter().enumerate() {
                let next = (cell as usize).wrapping_add_signed(offset);
                let (known, there) = cells[next];
                let through = reached.saturating_add(step(here, there, index >= 4).min(BUCKETS as u32 - 1));
                if through < known {
                    cells[next].0 = through;
                    queue[through as usize % BUCKETS].push(next as u32);
                    waiting += 1;
                }
            }
        }
        reached += 1;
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
        assert_eq!(distances(&spiral, &[40 * 81 + 42], step), plain);
        assert!(
            plain[(50, 40)] < plain[(46, 40)],
            "the way round the spiral is shorter than the way into its wall"
        );
    }
}
