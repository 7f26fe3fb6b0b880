//! The outlines of a label map's regions, along pixel edges.

use std::collections::BTreeMap;
use std::ops::Range;

use super::LabelMap;
use super::shapes::Point;
use crate::{Job, Result};

/// Four-connected pixels of one class, as runs in rows from the top down.
pub struct Region {
    pub class: u8,
    runs: Vec<(usize, Range<usize>)>,
}

/// Every region of a map, unlabelled ones included, after `change` has been at each row.
pub fn regions(labels: &LabelMap, change: impl Fn(usize, &mut [u8]), job: &Job) -> Result<Vec<Region>> {
    fn root(parents: &mut [usize], mut run: usize) -> usize {
        while parents[run] != run {
            parents[run] = parents[parents[run]];
            run = parents[run];
        }
        run
    }
    let (mut runs, mut parents) = (Vec::<(u8, usize, Range<usize>)>::new(), Vec::new());
    let mut above = 0..0;
    labels.each_row(job, |y, row| {
        change(y, row);
        let (first, mut x) = (runs.len(), 0);
        for ids in row.chunk_by(|a, b| a == b) {
            let (this, end) = (runs.len(), x + ids.len());
            parents.push(this);
            for other in above.clone().take_while(|&other| runs[other].2.start < end) {
                if runs[other].0 == ids[0] && runs[other].2.end > x {
                    let (a, b) = (root(&mut parents, this), root(&mut parents, other));
                    parents[a.max(b)] = a.min(b);
                }
                if runs[other].2.end <= end {
                    above.start = other + 1;
                }
            }
            runs.push((ids[0], y, x..end));
            x = end;
        }
        above = first..runs.len();
        Ok(())
    })?;
    let mut found = BTreeMap::new();
    for (index, (class, y, columns)) in runs.into_iter().enumerate() {
        found
            .entry(root(&mut parents, index))
            .or_insert(Region { class, runs: Vec::new() })
            .runs
            .push((y, columns));
    }
    Ok(found.into_values().collect())
}

impl Region {
    pub fn contains(&self, x: usize, y: usize) -> bool {
        let after = self.runs.partition_point(|(row, columns)| (*row, columns.start) <= (y, x));
        after.checked_sub(1).is_some_and(|run| self.runs[run].0 == y && self.runs[run].1.contains(&x))
    }

    /// The outer ring, clockwise on screen, then the holes. Only corners are listed.
    pub fn rings(&self) -> Vec<Vec<Point>> {
        let inside = |x: isize, y: isize| x >= 0 && y >= 0 && self.contains(x as usize, y as usize);
        let mut walked = std::collections::BTreeSet::new();
        let mut rings = Vec::new();
        // Every ring passes up the left end of some run.
        for (y, columns) in &self.runs {
            let start = (columns.start as isize, *y as isize + 1, 0, -1);
            if walked.contains(&(start.0, start.1)) {
                continue;
            }
            let (mut ring, mut at) = (Vec::new(), start);
            while ring.is_empty() || at != start {
                let (x, y, dx, dy) = at;
                if dy == -1 {
                    walked.insert((x, y));
                }
                let (x, y) = (x + dx, y + dy);
                // The region is on the right. Turning left first keeps each ring simple where
                // the region touches itself at a corner.
                let ahead = |side: isize| {
                    inside((2 * x + dx - side * dy).div_euclid(2), (2 * y + dy + side * dx).div_euclid(2))
                };
                let turn = if ahead(-1) {
                    (dy, -dx)
                } else if ahead(1) {
                    (dx, dy)
                } else {
                    (-dy, dx)
                };
                if turn != (dx, dy) {
                    ring.push([x as f32, y as f32]);
                }
                at = (x, y, turn.0, turn.1);
            }
            rings.push(ring);
        }
        rings
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::{hash, shapes};

    #[test]
    fn outlines_fill_back_to_the_same_map() {
        let size = [70, 33];
        let labels = LabelMap::from_fn(size, |x, y| (hash::at(3, x as i64 / 2, y as i64) % 5).min(2) as u8);
        let mut filled = LabelMap::new(size, 9);
        for region in regions(&labels, |_, _| {}, &Job::new()).unwrap() {
            shapes::polygon(&region.rings(), size, |y, run| filled.fill(y, run, region.class));
        }
        assert_eq!(filled, labels);
    }
}
