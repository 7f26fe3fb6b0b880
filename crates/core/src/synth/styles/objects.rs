//! The objects style (Wang and Mueller 3.2.4): a whole marked object on each blob of the imagery.

use std::sync::{Arc, OnceLock};

use super::blobs::{self, Blob};
use super::canvas::{Canvas, relight, relit};
use crate::Result;
use crate::geo::Window;
use crate::raster::colour::{Colour, mean, ramp, to_colour};
use crate::raster::filter::{self, blur};
use crate::raster::resample::bilinear;
use crate::raster::{Plane, bands, hash};
use crate::synth::base_layer::BaseLayer;
use crate::synth::memo::Memo;
use crate::synth::photos::{Chain, Lens, Role, Surface};

/// Imagery pixels a side in which blobs are found at once.
const AREA: i64 = 128;
/// Areas whose blobs are remembered.
const REMEMBERED: usize = 1024;
/// The farthest that an object may reach from its centre, in imagery pixels.
const LARGEST: f64 = 40.0;
/// Marked specks of fewer photo pixels are no objects.
const SMALLEST_AREA: usize = 40;
/// How much an object may be shrunk or enlarged to fit its blob.
const FIT: (f32, f32) = (0.5, 1.3);

/// An object brings along its surroundings to this share of its radius: its soft edge and its shadow.
const RIM: f64 = 0.45;
const CHOICE: usize = 12;

struct Object {
    keyframe: usize,
    /// Photo pixels to one imagery pixel.
    step: f64,
    /// In photo pixels.
    centre: [f64; 2],
    corner: [f64; 2],
    /// Its signed distance from its outline, in photo pixels, from `corner` on.
    depth: Plane<f32>,
    /// In imagery pixels: of a disc of its area, and to its farthest pixel.
    radius: f32,
    reach: f64,
    colour: Colour,
}

/// A column and row of the grid in which blobs are found.
type Place = (i64, i64);

#[derive(Default)]
pub struct Stocks(OnceLock<Option<Stock>>);

/// A class's whole objects.
struct Stock {
    objects: Vec<Object>,
    /// The objects' colour less their background's.
    difference: Colour,
    /// The median radius, in imagery pixels.
    radius: f32,
    blobs: Memo<Place, Arc<Vec<Blob>>, REMEMBERED>,
}

impl Stock {
    fn of(chains: &[(usize, Arc<Chain>)]) -> Option<Self> {
        let (mut objects, mut differences) = (Vec::new(), Vec::new());
        for &(keyframe, ref chain) in chains {
            let (Role::Objects(mask), photo, step) =
                (&chain.sample.role, &chain.sample.pixels, chain.step(0))
            else {
                continue;
            };
            let background = mean(
                mask.positions()
                    .filter(|&at| !mask[at] && photo[at][3] == 255)
                    .map(|at| to_colour(photo[at])),
            );
            let is_cut = |&(x, y): &(usize, usize)| {
                x == 0 || y == 0 || x + 1 == mask.width() || y + 1 == mask.height() || photo[(x, y)][3] < 255
            };
            let smooth = blur(&mask.map(f32::from), 1.0).map(|share| share > 0.5);
            for region in filter::regions(&smooth)
                .into_iter()
                .filter(|region| region.len() >= SMALLEST_AREA && !region.iter().any(is_cut))
            {
                let object =
                    Object::new(keyframe, step, &region, mean(region.iter().map(|&at| to_colour(photo[at]))));
                differences.push(std::array::from_fn(|c| object.colour[c] - background[c]));
                objects.extend(Some(object).filter(|object| object.reach * f64::from(FIT.1) <= LARGEST));
            }
        }
        objects.sort_by(|a, b| a.radius.total_cmp(&b.radius));
        Some(Self {
            radius: objects.get(objects.len() / 2)?.radius,
            objects,
            difference: mean(differences),
            blobs: Memo::default(),
        })
    }

    fn blobs(&self, base_layer: &BaseLayer, area: Place) -> Result<Arc<Vec<Blob>>> {
        self.blobs.try_get(area, || {
            let window = Window::new(area.0, area.1, 1, 1).finer(AREA).within(base_layer.bounds());
            blobs::find(base_layer, window, self.difference, self.radius).map(Arc::new)
        })
    }

    /// An object of about a blob's size whose outline suits the imagery there, and the factor on its size.
    fn fitting(&self, blob: &Blob, luck: u64) -> Option<(&Object, f64)> {
        let (spots, seen) = (blobs::spots(blob.radius), blob.likeness);
        let ([middle], spread) = (
            mean(seen.iter().map(|&v| [v])),
            self.difference.iter().map(|part| part * part).sum::<f32>().max(1.0),
        );
        let size = |object: &Object| f64::from((blob.radius / object.radius).clamp(FIT.0, FIT.1));
        let misfit = |index: usize, object: &Object| {
            let covers = |offset: [f64; 2]| object.depth_at(object.source(offset, size(object))) > 0.0;
            // A sprawling object is often several that touch, and is soon seen to repeat.
            let sprawl = object.reach as f32 / object.radius;
            let suits: f32 = spots
                .into_iter()
                .zip(&seen)
                .filter(|(offset, _)| covers(*offset))
                .map(|(_, seen)| (seen - middle) / spread)
                .sum();
            libm::logf(object.radius / blob.radius).abs() + 0.5 * sprawl - 0.2 * suits
                + 0.4 * hash::unit(hash::scramble(luck ^ index as u64))
        };
        // Of a large stock, the few nearest in size are enough to choose from.
        let nearest =
            self.objects.partition_point(|object| object.radius < blob.radius).saturating_sub(CHOICE / 2);
        let choice = self
            .objects
            .iter()
            .enumerate()
            .skip(nearest.min(self.objects.len().saturating_sub(CHOICE)))
            .take(CHOICE);
        choice
            .map(|(index, object)| (misfit(index, object), object))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, object)| (object, size(object)))
    }
}

impl Object {
    /// The photo's pixel that lies this far from the object's centre on the ground.
    #[inline]
    fn source(&self, offset: [f64; 2], size: f64) -> [f64; 2] {
        [self.centre[0] + offset[0] * self.step / size, self.centre[1] + offset[1] * self.step / size]
    }

    #[inline]
    fn depth_at(&self, [x, y]: [f64; 2]) -> f32 {
        bilinear(&self.depth, (x - self.corner[0]) as f32, (y - self.corner[1]) as f32)
    }

    fn new(keyframe: usize, step: f64, region: &[(usize, usize)], colour: Colour) -> Self {
        let points = || region.iter().map(|&(x, y)| [x as f64 + 0.5, y as f64 + 0.5]);
        let radius = (region.len() as f64 / std::f64::consts::PI).sqrt();
        let (extent, centre) = (
            Window::around(points()).grown((RIM * radius) as i64 + 3),
            mean(points().map(|point| point.map(|v| v as f32))).map(f64::from),
        );
        let mut inside = Plane::new(extent.width as usize, extent.height as usize, false);
        for &(x, y) in region {
            inside[((x as i64 - extent.x) as usize, (y as i64 - extent.y) as usize)] = true;
        }
        // Gaps inside an outline are part of the object.
        let gaps = filter::regions(&inside.map(|v| !v));
        gaps.iter().skip(1).flatten().for_each(|&at| inside[at] = true);
        let farthest = points().map(|[x, y]| libm::hypot(x - centre[0], y - centre[1])).fold(0.0, f64::max);
        Self {
            keyframe,
            step,
            centre,
            corner: [extent.x as f64, extent.y as f64],
            depth: filter::signed_distance(&inside),
            radius: (radius / step) as f32,
            reach: (farthest + RIM * radius + 1.0) / step,
            colour,
        }
    }
}

/// `chains` are the class's photos of marked objects, each with its position among the keyframes.
pub fn paint(
    base_layer: &BaseLayer,
    surface: &Surface,
    chains: &[(usize, Arc<Chain>)],
    stocks: &Stocks,
    canvas: &mut Canvas,
) -> Result<()> {
    let Some(stock) = stocks.0.get_or_init(|| Stock::of(chains)) else { return Ok(()) };
    let (class, farthest) =
        (surface.class, stock.objects.iter().map(|object| object.reach).fold(0.0, f64::max));
    let footprint =
        canvas.footprint().grown((farthest * f64::from(FIT.1) + 2.0 * f64::from(stock.radius)) as i64 + 2);
    let areas = footprint.within(base_layer.bounds()).coarser(AREA).positions();
    let areas = areas.map(|area| stock.blobs(base_layer, area)).collect::<Result<Vec<_>>>()?;
    let is_near = |blob: &&Blob| !Window::around([blob.centre]).grown(1).within(footprint).is_empty();
    let mut placed = Vec::new();
    for blob in areas.iter().flat_map(|blobs| blobs.iter()).filter(is_near) {
        let [x, y] = blob.centre;
        if base_layer.classes(Window::new(x as i64, y as i64, 1, 1))?[(0, 0)] == class {
            placed.push((hash::at(base_layer.seed, (16.0 * x) as i64, (16.0 * y) as i64), blob));
        }
    }
    // Larger objects are taller, and lie over smaller ones.
    placed.sort_by(|a, b| a.1.radius.total_cmp(&b.1.radius).then(a.0.cmp(&b.0)));
    let mut change = canvas.blank();
    for (luck, blob) in placed {
        let Some((object, size)) = stock.fitting(blob, luck) else { continue };
        let is_its =
            |own: &&(usize, Arc<Chain>)| own.0 == object.keyframe && own.1.extent.deepest >= canvas.level;
        let Some((_, chain)) = chains.iter().find(is_its) else { continue };
        let corner =
            |sign: f64| [0, 1].map(|axis| (blob.centre[axis] + sign * object.reach * size) / canvas.step());
        let (lens, factors, rim) = (
            Lens::new(chain, canvas.level),
            // A blob is picked for standing out, so its colour overstates the object's.
            relight(object.colour, blob.colour).map(f32::sqrt),
            (RIM * object.step) as f32 * object.radius,
        );
        for (x, y) in Window::around([corner(-1.0), corner(1.0)]).within(canvas.window()).positions() {
            let at = ((x - canvas.corner[0]) as usize, (y - canvas.corner[1]) as usize);
            let point = canvas.in_imagery(at.0, at.1);
            let source = object.source([point[0] - blob.centre[0], point[1] - blob.centre[1]], size);
            let depth = object.depth_at(source);
            let share = ramp(depth, -rim, -0.3 * rim);
            if share > 0.0 {
                let colour = relit(lens.colour(source), factors);
                // The rim may hide the blob's blurred edge, but must not light a halo of its own.
                let stands_out: f32 = (0..3)
                    .map(|c| {
                        (colour[c] - f32::from(canvas.pixels[at][c]) / bands::UNIT) * stock.difference[c]
                    })
                    .sum();
                let share = if stands_out > 0.0 { share * ramp(depth, -0.3 * rim, 0.0) } else { share };
                canvas.cover(&mut change, at, colour, share * surface.detail.min(1.0));
            }
            if share > 0.5 {
                canvas.set_origin(at, chain.info.origin(class, object.keyframe, source, luck));
            }
        }
    }
    // An object is laid on whole. It has the blob's colour, and little else changes.
    bands::add(canvas.pixels, &change, 1);
    Ok(())
}
