//! Finding the imagery's long edges and lines, and taking the pixel grid's stairs out of them.

use crate::raster::Plane;
use crate::raster::colour::{Colour, luma, ramp};
use crate::raster::filter::{Blend, blur};
use crate::raster::resample::bilinear;
use crate::synth::heading::Tensor;

/// Pixels each way that go into one.
pub const REACH: usize = 16;
/// Edges are blurred again by this much. A narrow one then loses much of its slope, a wide one little.
const PROBE: f32 = 1.2;
/// The squared breadth that a perfect edge is measured to have, from the pixels' own size.
const PIXEL_VARIANCE: f32 = 0.45;
/// An edge becomes sure between these coherences and these slopes, in grey levels a pixel. It becomes
/// unsure again between these pixels of breadth beyond the sensor's.
const COHERENT: (f32, f32) = (0.55, 0.85);
const STEEP: (f32, f32) = (3.0, 8.0);
const BROAD: (f32, f32) = (0.2, 0.8);
/// A run becomes straight between these coherences and these squared slopes.
const STRAIGHT: (f32, f32) = (0.65, 0.85);
const VISIBLE: (f32, f32) = (2.0, 6.0);
/// The most that straightening changes a pixel, as a share of the step across its run.
const STAIRS: f32 = 0.3;
/// That step is the lesser of those to these many pixels each way. A thin line has none.
const ACROSS: [f32; 2] = [1.5, 2.5];
/// Where samples are taken along a straight run, in pixels each way, and their weights.
const ALONG: [(f32, f32); 3] = [(1.8, 0.18), (3.7, 0.14), (5.6, 0.08)];

/// A pixel that a straight edge or line runs through, or beside.
#[derive(Clone, Copy)]
pub struct Run {
    pub at: (usize, usize),
    direction: [f32; 2],
    /// From 0 to 1.
    pub straightness: f32,
}

impl Run {
    /// From a plane's value here to its mean along the run.
    pub fn pull<T: Blend>(&self, read: impl Fn(f32, f32) -> T) -> T {
        let (x, y, [dx, dy]) = (self.at.0 as f32 + 0.5, self.at.1 as f32 + 0.5, self.direction);
        let own = read(x, y);
        ALONG.into_iter().fold(T::ZERO, |pull, (step, weight)| {
            let both = read(x + step * dx, y + step * dy).plus(read(x - step * dx, y - step * dy), 1.0);
            pull.plus(both.plus(own, -2.0), weight)
        })
    }
}

pub struct Lines {
    /// How surely a narrow edge runs through each pixel.
    pub edge_confidence: Plane<f32>,
    pub runs: Vec<Run>,
}

impl Lines {
    pub fn of(colours: &Plane<Colour>, softness: f32) -> Self {
        let (grey, [width, height]) = (colours.map(luma), colours.size());
        let probed = blur(&grey, PROBE);
        let mut votes = Plane::new(width, height, [0.0; 4]);
        for y in 1..height - 1 {
            for (x, vote) in (1..width - 1).zip(&mut votes.row_mut(y)[1..]) {
                let ([all, straight, slanted], [left, ..]) =
                    (Tensor::at(&grey, x, y).0, Tensor::at(&probed, x, y).0);
                *vote = [all, straight, slanted, left];
            }
        }
        let tensors = blur(&votes, 2.0);
        let narrowest = (softness * softness + PIXEL_VARIANCE).sqrt();
        // A bank or a drift is wider than the sensor makes a true edge, and is left as it is.
        let narrowness = |[all, .., left]: [f32; 4]| {
            let breadth = PROBE / ((all / (left + 1e-3)).powi(2) - 1.0).max(0.01).sqrt();
            ramp(breadth - narrowest, BROAD.1, BROAD.0)
        };
        let edge_confidence = tensors.map(|sums @ [all, straight, slanted, _]| {
            if all <= STEEP.0 * STEEP.0 {
                return 0.0;
            }
            ramp(Tensor([all, straight, slanted]).coherence(), COHERENT.0, COHERENT.1)
                * ramp(all.sqrt(), STEEP.0, STEEP.1)
                * narrowness(sums)
        });
        // Each stair looks level from close by, so the direction is judged from further off.
        let (wide, mut runs) = (blur(&tensors, 2.5), Vec::new());
        for y in 0..height {
            for (x, &sums @ [all, straight, slanted, _]) in wide.row(y).iter().enumerate() {
                let tensor = Tensor([all, straight, slanted]);
                if all > VISIBLE.0 && straight * straight + slanted * slanted > (STRAIGHT.0 * all).powi(2) {
                    let straightness = ramp(tensor.coherence(), STRAIGHT.0, STRAIGHT.1)
                        * ramp(all, VISIBLE.0, VISIBLE.1)
                        * narrowness(sums);
                    runs.push(Run { at: (x, y), direction: tensor.direction(), straightness });
                }
            }
        }
        Self { edge_confidence, runs }
    }

    /// Moves each pixel on a straight run toward its mean along it. Only where the two sides differ: the
    /// dashes of a lane mark would run together.
    pub fn straighten(&self, colours: &mut Plane<Colour>) {
        let moved = |run: &Run| {
            let pull = run.pull(|x, y| bilinear(colours, x, y));
            let ((x, y), [dx, dy]) = (run.at, run.direction);
            let light = |by: f32| luma(bilinear(colours, x as f32 + 0.5 + by * dy, y as f32 + 0.5 - by * dx));
            let [near, far] = ACROSS.map(|by| (light(by) - light(-by)).abs());
            let share = (STAIRS * near.min(far) / (luma(pull).abs() + 0.1)).min(1.0);
            colours[run.at].plus(pull, run.straightness * share)
        };
        let changes: Vec<_> = self.runs.iter().map(moved).collect();
        self.runs.iter().zip(changes).for_each(|(run, colour)| colours[run.at] = colour);
    }
}
