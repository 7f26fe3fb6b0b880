//! Removing slivers of a third class from the border between two others.
//!
//! Where two kinds of ground meet, their mixture and their shadows often look like a third kind.

use super::cell_label::CellLabel;
use crate::raster::Plane;

/// A region of more cells may be a path or a hedge.
const LARGEST: usize = 60;
/// Each of its two sides has at least this share of its outline.
const SIDE: f32 = 0.15;

/// The two classes that a region lies between, if it is a sliver; the one with more of its outline first.
fn sides(region: &[(usize, usize)], classes: &Plane<u8>) -> Option<[u8; 2]> {
    let (own, mut outline) = (classes[region[0]], Vec::new());
    for &cell in region {
        let before = outline.len();
        outline.extend(classes.around(cell, 1).map(|at| classes[at]).filter(|&class| class != own));
        if outline.len() == before {
            return None;
        }
    }
    outline.sort_unstable();
    let mut runs: Vec<&[u8]> = outline.chunk_by(u8::eq).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    (runs.get(1)?.len() as f32 >= SIDE * outline.len() as f32).then(|| [runs[0][0], runs[1][0]])
}

/// Gives each sliver that has no paint on it to its two sides.
pub fn dissolve(cell_labels: &mut Plane<CellLabel>, painted: &[Vec<usize>]) {
    let classes = cell_labels.map(|label| label.class);
    let (mut seen, mut is_painted) = (classes.map(|_| false), classes.map(|_| false));
    painted.iter().flatten().for_each(|&cell| is_painted.data_mut()[cell] = true);
    for start in classes.positions() {
        if std::mem::replace(&mut seen[start], true) {
            continue;
        }
        let (mut region, mut next) = (vec![start], 0);
        while let Some(&cell) = region.get(next) {
            next += 1;
            for at in classes.around(cell, 1) {
                if classes[at] == classes[start] && !std::mem::replace(&mut seen[at], true) {
                    region.push(at);
                }
            }
        }
        if region.len() > LARGEST || region.iter().any(|&at| is_painted[at]) {
            continue;
        }
        let Some([first, second]) = sides(&region, &classes) else { continue };
        for at in region {
            let (class, rival) =
                if cell_labels[at].rival == second { (second, first) } else { (first, second) };
            cell_labels[at] = CellLabel { class, rival, ..cell_labels[at] };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Class 1 left of class 2, and class 3 in one column of some rows. Returns how much of it stays.
    fn kept(column: usize, rows: usize, painted: &[usize]) -> usize {
        let mut cell_labels = Plane::from_fn(10, 80, |x, y| {
            let side = if x < 5 { 1 } else { 2 };
            CellLabel { class: if x == column && y < rows { 3 } else { side }, rival: side, doubt: 0 }
        });
        dissolve(&mut cell_labels, &[painted.to_vec()]);
        assert!(
            cell_labels
                .positions()
                .all(|(x, y)| [3, if x < 5 { 1 } else { 2 }].contains(&cell_labels[(x, y)].class))
        );
        cell_labels.data().iter().filter(|label| label.class == 3).count()
    }

    #[test]
    fn a_sliver_goes_unless_it_is_long_painted_or_inside_one_class() {
        assert_eq!(kept(5, 8, &[]), 0);
        assert_eq!([kept(5, 80, &[]), kept(5, 8, &[5]), kept(2, 8, &[])], [80, 8, 8]);
    }
}
