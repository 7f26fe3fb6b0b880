//! The objects style (Wang and Mueller 3.2.4): a whole marked object on each blob of the imagery.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::blobs::{self, Blob};
use super::{Canvas, Lens, relight, relit};
use crate::error::lock;
use crate::geo::Window;
use crate::raster::colour::{Colour, mean, ramp, to_colour};
use crate::raster::filter::{self, blur};
use crate::raster::resample::bilinear;
use crate::raster::{Plane, hash};
use crate::synth::engine::Engine;
use crate::synth::frame::Origin;
use crate::synth::pyramid::Pyramid;
use crate::synth::scene::Role;

/// Imagery pixels a side in which blobs are found at once.
const AREA: i64 = 128;
/// Areas whose blobs are remembered.
const REMEMBERED: usize = 1024;
/// The farthest that an object may reach from its centre, in imagery pixels.
const LARGEST: f64 = 40.0;
/// Marked specks of fewer photo pixels are no objects.
const SMALLEST_AREA: usize = 40;
/// How much an object may be shrunk or enlarged to fit its blob.
const FIT: (f32, f32) = (0.6, 1.3);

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

/// A class's whole objects.
pub struct Stock {
    objects: Vec<Object>,
    /// The direction in colour in which objects differ from their background.
    axis: Colour,
    /// The median radius, in imagery pixels.
    radius: f32,
    blobs: Mutex<HashMap<(i64, i64), Arc<Vec<Blob>>>>,
}

impl Stock {
    fn of(pyramid: &Pyramid) -> Option<Self> {
        let (mut objects, mut differences) = (Vec::new(), Vec::new());
        for (keyframe, chain) in pyramid.reaching(1) {
            let (Role::Objects(mask), photo, step) = (&chain.sample.role, &chain.sample.pixels, chain.step(0)) else { continue };
            let background = mean(mask.positions().filter(|&at| !mask[at] && photo[at][3] == 255).map(|at| to_colour(photo[at])));
            let is_cut = |&(x, y): &(usize, usize)| x == 0 || y == 0 || x + 1 == mask.width() || y + 1 == mask.height() || photo[(x, y)][3] < 255;
            let smooth = blur(&mask.map(f32::from), 1.0).map(|share| share > 0.5);
            for region in filter::regions(&smooth).into_iter().filter(|region| region.len() >= SMALLEST_AREA && !region.iter().any(is_cut)) {
                let object = Object::new(keyframe, step, &region, mean(region.iter().map(|&at| to_colour(photo[at]))));
                differences.push(std::array::from_fn(|c| object.colour[c] - background[c]));
                objects.extend(Some(object).filter(|object| object.reach * f64::from(FIT.1) <= LARGEST));
            }
        }
        objects.sort_by(|a, b| a.radius.total_cmp(&b.radius));
        let axis: Colour = mean(differences);
        let length = axis.iter().map(|part| part.abs()).sum::<f32>().max(1e-3);
        Some(Self { radius: objects.get(objects.len() / 2)?.radius, objects, axis: axis.map(|part| part / length), blobs: Mutex::default() })
    }

    fn blobs(&self, engine: &Engine, area: (i64, i64)) -> Arc<Vec<Blob>> {
        if let Some(known) = lock(&self.blobs).get(&area) {
            return known.clone();
        }
        let window = Window::new(area.0, area.1, 1, 1).finer(AREA).within(engine.bounds(0));
        let found = Arc::new(blobs::find(&engine.scene.imagery, window, self.axis, self.radius));
        let mut known = lock(&self.blobs);
        if known.len() >= REMEMBERED {
            known.clear();
        }
        known.entry(area).or_insert(found).clone()
    }

    /// An object of about a blob's size.
    fn fitting(&self, blob: &Blob, luck: u64) -> &Object {
        let misfit = |index: usize| (self.objects[index].radius / blob.radius).ln().abs() + 0.5 * hash::unit(hash::scramble(luck ^ index as u64));
        &self.objects[(0..self.objects.len()).map(|index| (misfit(index), index)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1)]
    }
}

impl Object {
    fn new(keyframe: usize, step: f64, region: &[(usize, usize)], colour: Colour) -> Self {
        let points = || region.iter().map(|&(x, y)| [x as f64 + 0.5, y as f64 + 0.5]);
        let (extent, centre) = (Window::around(points()).grown(3), mean(points().map(|point| point.map(|v| v as f32))).map(f64::from));
        let mut inside = Plane::new(extent.width as usize, extent.height as usize, false);
        region.iter().for_each(|&(x, y)| inside[((x as i64 - extent.x) as usize, (y as i64 - extent.y) as usize)] = true);
        // Gaps inside an outline are part of the object.
        let gaps = filter::regions(&inside.map(|v| !v));
        gaps.iter().skip(1).flatten().for_each(|&at| inside[at] = true);
        let farthest = points().map(|[x, y]| (x - centre[0]).hypot(y - centre[1])).fold(0.0, f64::max);
        Self {
            keyframe,
            step,
            centre,
            corner: [extent.x as f64, extent.y as f64],
            depth: filter::signed_distance(&inside),
            radius: ((region.len() as f64 / std::f64::consts::PI).sqrt() / step) as f32,
            reach: (farthest + 2.0) / step,
            colour,
        }
    }
}

pub fn paint(engine: &Engine, pyramid: &Pyramid, canvas: &mut Canvas) {
    let Some(stock) = pyramid.stylist.objects.get_or_init(|| Stock::of(pyramid)) else { return };
    let (class, farthest) = (pyramid.material.class, stock.objects.iter().map(|object| object.reach).fold(0.0, f64::max));
    let ground = canvas.ground().grown((farthest * f64::from(FIT.1) + 2.0 * f64::from(stock.radius)) as i64 + 2);
    let areas: Vec<_> = ground.within(engine.bounds(0)).coarser(AREA).positions().map(|area| stock.blobs(engine, area)).collect();
    let is_near = |blob: &&Blob| !Window::around([blob.centre]).grown(1).within(ground).is_empty();
    let own = areas.iter().flat_map(|blobs| blobs.iter()).filter(is_near).filter(|blob| engine.scene.labels.get(blob.centre[0] as usize, blob.centre[1] as usize) == class);
    let mut placed: Vec<_> = own.map(|blob| (hash::at(engine.scene.seed, (16.0 * blob.centre[0]) as i64, (16.0 * blob.centre[1]) as i64), blob)).collect();
    // Larger objects are taller, and lie over smaller ones.
    placed.sort_by(|a, b| a.1.radius.total_cmp(&b.1.radius).then(a.0.cmp(&b.0)));
    let mut change = canvas.blank();
    for (luck, blob) in placed {
        let object = stock.fitting(blob, luck);
        let Some(chain) = pyramid.chains[object.keyframe].as_ref().filter(|chain| chain.deepest >= canvas.level) else { continue };
        let (size, lens) = (f64::from((blob.radius / object.radius).clamp(FIT.0, FIT.1)), Lens::new(chain, canvas.level));
        let corner = |sign: f64| [0, 1].map(|axis| (blob.centre[axis] + sign * object.reach * size) / canvas.step());
        let (factors, feather) = (relight(object.colour, blob.colour), (0.7 * object.step * canvas.step() / size) as f32);
        for (x, y) in Window::around([corner(-1.0), corner(1.0)]).within(canvas.window()).positions() {
            let at = ((x - canvas.corner[0]) as usize, (y - canvas.corner[1]) as usize);
            let point = canvas.on_ground(at.0, at.1);
            let source = [0, 1].map(|axis| object.centre[axis] + (point[axis] - blob.centre[axis]) * object.step / size);
            let share = ramp(bilinear(&object.depth, (source[0] - object.corner[0]) as f32, (source[1] - object.corner[1]) as f32), -feather.min(2.0), feather);
            if share > 0.0 {
                canvas.cover(&mut change, at, relit(lens.colour(source), factors), share * pyramid.material.detail.min(1.0));
            }
            if share > 0.5 {
                canvas.set_origin(at, Origin::new(class, object.keyframe, &chain.sample.pixels, source, luck));
            }
        }
    }
    canvas.apply(change);
}
