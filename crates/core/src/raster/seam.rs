//! Minimum-error cuts (Efros and Freeman 2001).

use super::Plane;

/// For each row, the column of the cheapest top-to-bottom path that moves one column at most a row.
pub fn cheapest(error: &Plane<f32>) -> Vec<usize> {
    let [width, height] = error.size();
    let mut total = error.clone();
    let least = |row: &[f32], columns: std::ops::Range<usize>| {
        columns.min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0)
    };
    let near = |x: usize| x.saturating_sub(1)..(x + 2).min(width);
    for y in 1..height {
        for x in 0..width {
            total[(x, y)] += total.row(y - 1)[near(x)]
                .iter()
                .fold(f32::MAX, |least, &v| if v < least { v } else { least });
        }
    }
    let mut path = vec![least(total.row(height - 1), 0..width); height];
    for y in (0..height - 1).rev() {
        path[y] = least(total.row(y), near(path[y + 1]));
    }
    path
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_follows_a_valley() {
        let valley = [1, 2, 3, 3, 2];
        assert_eq!(cheapest(&Plane::from_fn(5, 5, |x, y| x.abs_diff(valley[y]) as f32)), valley);
    }
}
