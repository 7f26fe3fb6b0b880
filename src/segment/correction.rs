//! Which cells a late stroke takes: the mistake that it lies on, and mistakes like it close by.
//!
//! The stroke is learnt as a class of its own, against the classes that the map has around it.

use super::barriers::Barriers;
use super::by_barriers;
use super::features::Features;
use super::net::Nets;
use super::seeds::{Seeds, distance_from};
use crate::raster::{Plane, filter, hash};

const SHARP_SHARE: f32 = 0.6;
const NETS: Nets = Nets { count: 1, moved: 0.3, weight: 0.75 };
/// How many of the map's cells show what one of its classes looks like. Half as many again come from its strokes.
const EXAMPLES: usize = 300;
const FEWEST_EXAMPLES: usize = 4;
/// In cells from the stroke: examples come mostly from within `NEAR`, and those of other classes from past `CLEAR`.
const NEAR: f32 = 50.0;
const CLEAR: f32 = 3.0;
/// A mistake that is not joined to the stroke is taken only if it comes within this many cells.
const HOP: f32 = 35.0;
/// A brush of a smaller radius, in pixels, is meant for fine work and takes less.
const BOLD: f32 = 6.0;

/// A part of the image, on cells.
pub struct Surroundings {
    pub features: Features,
    /// The class that each cell has so far, and how doubtful that is.
    pub map: Plane<u8>,
    pub doubt: Plane<u8>,
    /// All strokes, the new one included.
    pub strokes: Seeds,
    /// The cells under the new stroke.
    pub stroke: Vec<usize>,
    pub class: u8,
    /// Of the brush, in pixels.
    pub radius: f32,
    /// How many pixels each class has in the whole map.
    pub areas: [u64; 256],
}

impl Surroundings {
    /// For each class of the map, cells that show what it looks like here.
    fn examples(&self, away: &Plane<f32>) -> Seeds {
        let mut by_id = vec![Vec::new(); 256];
        for (cell, (&id, &away)) in self.map.data().iter().zip(away.data()).enumerate() {
            if id == self.class || away > CLEAR {
                // The lowest lots go mostly to near cells.
                let lot = hash::unit(hash::at(0, cell as i64, 0)) * (1.0 + (away / NEAR).powi(2));
                by_id[usize::from(id)].push((lot, cell));
            }
        }
        let mut examples = Seeds::default();
        for (id, mut lots) in (0..=255).zip(by_id).filter(|(_, lots)| lots.len() >= FEWEST_EXAMPLES) {
            if lots.len() > EXAMPLES {
                lots.select_nth_unstable_by(EXAMPLES, |a, b| a.0.total_cmp(&b.0));
                lots.truncate(EXAMPLES);
            }
            let mut cells: Vec<usize> = lots.into_iter().map(|(_, cell)| cell).collect();
            let painted: Vec<_> =
                self.strokes.of(id).iter().filter(|&&cell| away.data()[cell] > 0.0).collect();
            let count = cells.len() / 2;
            cells.extend((0..count).filter_map(|i| painted.get(i * painted.len() / count).copied()));
            examples.ids.push(id);
            examples.cells.push(cells);
        }
        examples
    }

    /// In 255ths, how much each cell looks like the stroke, like the stroke's class, and like the class it has.
    fn likeness(&self, away: &Plane<f32>) -> [Plane<f32>; 3] {
        let Seeds { ids, mut cells } = self.examples(away);
        cells.push(self.stroke.clone());
        let likelihoods = by_barriers::likelihoods(&self.features, &cells, SHARP_SHARE, Some(NETS));
        let mut by_id = [None; 256];
        ids.iter().zip(&likelihoods).for_each(|(&id, plane)| by_id[usize::from(id)] = Some(plane));
        let likely = |id: u8, at| by_id[usize::from(id)].map_or(0.0, |plane| f32::from(plane[at]));
        let [width, height] = self.map.size();
        let class = Plane::from_fn(width, height, |x, y| likely(self.class, (x, y)));
        let own = Plane::from_fn(width, height, |x, y| match self.map[(x, y)] {
            id if id == self.class => 0.0,
            id => likely(id, (x, y)),
        });
        [likelihoods[ids.len()].zip(&class, |stroke, class| f32::from(stroke) + 0.3 * class), class, own]
    }

    /// Above 0 on the small regions that the stroke touches, which are more often wrong as a whole than large ones.
    fn smallness(&self, away: &Plane<f32>) -> Plane<f32> {
        let mut smallness = away.map(|_| 0.0);
        let under = Seeds::collect(self.stroke.iter().map(|&cell| (self.map.data()[cell], cell)));
        for id in under.ids.into_iter().filter(|&id| id != self.class) {
            for region in filter::regions(&self.map.map(|own| own == id)) {
                if region.iter().any(|&at| away[at] == 0.0) {
                    let value = (3000.0 / (region.len() as f32 + 30.0)).ln().max(0.0);
                    for at in region {
                        smallness[at] = value;
                    }
                }
            }
        }
        smallness
    }

    /// The log odds that each cell belongs to the stroke's class.
    fn odds(&self, away: &Plane<f32>) -> Plane<f32> {
        let likeness = self.likeness(away);
        let rivals = self.strokes.ids.iter().zip(&self.strokes.cells).filter(|(id, _)| **id != self.class);
        let rivals: Vec<usize> = rivals.flat_map(|(_, cells)| cells).copied().collect();
        let (barriers, guide) = (Barriers::of(&self.features), likeness[0].map(|likely| likely as u8));
        let (to_stroke, to_rivals) =
            rayon::join(|| barriers.distances(&guide, &self.stroke), || barriers.distances(&guide, &rivals));
        let [like_stroke, like_class, like_own] = likeness.map(|plane| self.features.calm.apply(plane));
        let (smallness, to_class) =
            (self.smallness(away), filter::distance(&self.map.map(|id| id == self.class)));
        let total = self.areas.iter().sum::<u64>().max(1);
        let commonness = self.areas.map(|area| (area as f32 / total as f32 + 0.005).ln());

        // The weights come from a logistic regression on dabs over mistakes in mapped land cover.
        let bias = 2.38 + 2.14 * (self.radius / BOLD).min(1.0).ln();
        let scaled = |value: f32| ((value + 10.0) / 100.0).ln();
        Plane::from_fn(away.width(), away.height(), |x, y| {
            let at = (x, y);
            let looks =
                0.64 * scaled(like_stroke[at]) + 0.77 * scaled(like_class[at]) - 0.72 * scaled(like_own[at]);
            let paths = 0.69 * scaled(to_rivals[at].min(2000) as f32) - 0.79 * scaled(to_stroke[at] as f32);
            let place = -0.57 * (away[at] + 2.0).ln() - 0.42 * (to_class[at].min(30.0) + 1.0).ln();
            let so_far = 0.55 * smallness[at] + 0.5 * f32::from(self.doubt[at]) / 255.0
                - 0.52 * commonness[usize::from(self.map[at])];
            bias + looks + paths + place + so_far
        })
    }

    /// The cells that change to the stroke's class, and each cell's log odds of belonging to it.
    pub fn taken(&self) -> (Plane<bool>, Plane<f32>) {
        let away = distance_from(&self.stroke, self.map.size());
        let odds = self.odds(&away);
        let mut open = self.map.zip(&odds, |id, odds| id != self.class && odds > 0.0);
        self.stroke.iter().for_each(|&cell| open.data_mut()[cell] = true);
        let mut taken = open.map(|_| false);
        let near =
            filter::regions(&open).into_iter().filter(|region| region.iter().any(|&at| away[at] <= HOP));
        near.flatten().for_each(|at| taken[at] = true);
        (taken, odds)
    }
}
