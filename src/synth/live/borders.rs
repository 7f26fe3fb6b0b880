//! Doubling the labels (Rother 3.1), with a border that stays ragged and crisp at every scale.

use super::detail::{self, Reader};
use super::ground::Ground;
use super::parent::Parent;
use super::sources::Sources;
use super::{DRAWN, DRAWN_FROM, MARGIN, Supplies};
use crate::raster::bands::{Field, Fixed};
use crate::raster::{Plane, hash};

/// The weights of three parent pixels in a row for the middle one's first child: a Gaussian mask.
pub const MASK: [f32; 3] = [0.30, 0.59, 0.11];
/// How much noise adds to a class's mask. Under 0.5, straight runs of the imagery's pixel grid
/// survive; over 1, the border crumbles into islands.
const ROUGHNESS: f32 = 0.8;
/// The share of that which a pixel adds for each time that it is brighter than its texture's contrast.
const RELIEF: f32 = 0.17;
/// The noise's period on its slanted lattice, which makes about four pixels.
const PERIOD: i64 = 14;

pub struct Borders {
    /// Of the drawn pixels.
    pub labels: Plane<u8>,
    /// The parent pixels that touch another class, and whether one of those classes gets detail.
    contested: Vec<(usize, usize, bool)>,
}

/// The nine parent pixels around one, each with its weight for one of that pixel's four children.
#[inline]
fn around(x: usize, y: usize, child: usize) -> [((usize, usize), f32); 9] {
    let weight = |tap: usize, second: bool| MASK[if second { 2 - tap } else { tap }];
    std::array::from_fn(|i| {
        ((x + i % 3 - 1, y + i / 3 - 1), weight(i % 3, child % 2 == 1) * weight(i / 3, child >= 2))
    })
}

/// Where a parent pixel's child lies among the drawn pixels.
#[inline]
fn drawn(x: usize, y: usize, child: usize) -> (usize, usize) {
    (2 * (x - DRAWN_FROM) + child % 2, 2 * (y - DRAWN_FROM) + child / 2)
}

pub fn double(parent: &Parent, sources: &Sources, supplies: &Supplies, seed: u64) -> Borders {
    let span = DRAWN_FROM..DRAWN_FROM + DRAWN / 2;
    let mut labels = Plane::new(DRAWN, DRAWN, 0);
    let mut contested = Vec::new();
    for y in span.clone() {
        for half in 0..2 {
            let pairs = labels.row_mut(2 * (y - DRAWN_FROM) + half).as_chunks_mut().0;
            pairs
                .iter_mut()
                .zip(&parent.labels.row(y)[span.clone()])
                .for_each(|(pair, &class)| *pair = [class; 2]);
        }
        let rows = [y - 1, y, y + 1].map(|y| &parent.labels.row(y)[span.start - 1..=span.end]);
        if rows[0] == rows[1] && rows[1] == rows[2] && rows[1][1..] == rows[1][..rows[1].len() - 1] {
            continue;
        }
        for (i, x) in span.clone().enumerate() {
            if rows.iter().any(|row| row[i..i + 3] != [rows[1][i + 1]; 3]) {
                contested.push((
                    x,
                    y,
                    rows.iter()
                        .flat_map(|row| &row[i..i + 3])
                        .any(|&class| supplies.active[usize::from(class)]),
                ));
            }
        }
    }
    let mut rivals: Vec<(u8, f32)> = Vec::new();
    for &(x, y, active) in &contested {
        for child in 0..4 {
            rivals.clear();
            for (at, weight) in around(x, y, child) {
                match rivals.iter_mut().find(|(class, _)| *class == parent.labels[at]) {
                    Some((_, mask)) => *mask += weight,
                    None => rivals.push((parent.labels[at], weight)),
                }
            }
            let is_built = rivals.iter().any(|&(class, _)| supplies.built[usize::from(class)]);
            let roughness = if active && !is_built { ROUGHNESS } else { 0.1 };
            let at = drawn(x, y, child);
            let [u, v] =
                [parent.origin[0] + at.0 as i64, parent.origin[1] + at.1 as i64].map(|v| v - MARGIN as i64);
            // The brighter parts of a material are the higher ones, its blades and stones, and
            // they are what reaches over the other material.
            let height = |class: u8| {
                let (proposal, supply) = sources.for_class(x, y, class).zip(supplies.get(class))?;
                let texel = Reader::of(proposal, supplies)?.texel(x, y);
                let light = f32::from(texel.band[0]) + f32::from(texel.detail[child][0]);
                Some((light / supply.exemplars[usize::from(proposal.slot)].1.contrast).clamp(-2.5, 2.5))
            };
            let claim = |&(class, mask): &(u8, f32)| {
                let luck = roughness * hash::noise(seed ^ u64::from(class), 3 * u + v, 3 * v - u, PERIOD);
                // By its logarithm, a mask holds firm far from the border, and no bump comes out square.
                (class, 0.3 * mask.ln() + luck + RELIEF * roughness * height(class).unwrap_or(0.0))
            };
            labels[at] =
                rivals.iter().map(claim).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(class, _)| class);
        }
    }
    Borders { labels, contested }
}

impl Borders {
    /// Whether any border has a class on it that gets detail.
    pub fn any_active(&self) -> bool {
        self.contested.iter().any(|(_, _, active)| *active)
    }

    /// Enlarges each side of a border from its own class's pixels alone, so that no colour
    /// crosses it. `change` gets the difference from the `plain` enlargement.
    pub fn separate(&self, parent: &Parent, colours: &Field, plain: &Field, change: &mut Field) {
        for (&(x, y, _), child) in self.children().filter(|((_, _, active), _)| *active) {
            let at = drawn(x, y, child);
            let (mut sum, mut total) = ([0.0; 3], 0.0);
            for (from, weight) in
                around(x, y, child).into_iter().filter(|&(from, _)| parent.labels[from] == self.labels[at])
            {
                // Squared, the mask blurs no more than the plain enlargement does.
                total += weight * weight;
                (0..3).for_each(|c| sum[c] += weight * weight * f32::from(colours[from][c]));
            }
            let [r, g, b] = std::array::from_fn(|c| (sum[c] / total + 0.5) as i16 - plain[at][c]);
            change[at] = [r, g, b, 0];
        }
    }

    /// Gives the children that changed class their new class's detail.
    pub fn redraw_detail(
        &self,
        parent: &Parent,
        octave: &mut Field,
        ground: &Ground,
        sources: &Sources,
        supplies: &Supplies,
    ) {
        for (&(x, y, _), child) in self.children() {
            let at = drawn(x, y, child);
            if self.labels[at] != parent.labels[(x, y)] {
                let reader = sources
                    .for_class(x, y, self.labels[at])
                    .and_then(|proposal| Reader::of(proposal, supplies));
                octave[at] =
                    reader.map_or(Fixed::default(), |reader| detail::foreign(&reader, ground, x, y, child));
            }
        }
    }

    fn children(&self) -> impl Iterator<Item = (&(usize, usize, bool), usize)> {
        self.contested.iter().flat_map(|pixel| (0..4).map(move |child| (pixel, child)))
    }
}
