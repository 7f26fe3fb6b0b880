//! Texture transfer (section 3.4): one kd-tree pass, then three Ashikhmin passes.

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::context::{BEFORE, Context, Pass};
use crate::raster::colour::{Colour, mean_colour, to_colour, to_yiq};
use crate::raster::{Image, Plane, hash};
use crate::{Job, Result};

/// Contexts in the kd-tree; a larger texture is thinned out evenly.
const INDEXED: usize = 1 << 16;

/// A pixel of a texture.
pub type Spot = [i32; 2];

/// The same plane with [`BEFORE`] of its edge repeated all round, so that every pixel has a context.
fn padded<T: Copy>(plane: &Plane<T>) -> Plane<T> {
    let before = BEFORE as isize;
    Plane::from_fn(plane.width() + 2 * BEFORE, plane.height() + 2 * BEFORE, |x, y| {
        plane.clamped(x as isize - before, y as isize - before)
    })
}

/// A training texture in YIQ.
pub struct Texture {
    pub mean: Colour,
    colours: Plane<Colour>,
    opaque: Plane<bool>,
    tree: ImmutableKdTree<f32, 5>,
    indexed: Vec<Spot>,
}

impl Texture {
    /// `None` for a texture with no opaque pixel.
    pub fn new(image: &Image) -> Option<Self> {
        let colours = padded(&image.map(|pixel| to_yiq(to_colour(pixel))));
        let opaque = image.map(|pixel| pixel[3] == 255);
        let every = image.data().len().div_ceil(INDEXED) | 1;
        let indexed: Vec<_> = opaque.positions().step_by(every).filter(|&at| opaque[at]).collect();
        let key = |&(x, y): &(usize, usize)| {
            // A trace of noise keeps the keys of a flat texture apart.
            let summary = Context::at(&colours, x + BEFORE, y + BEFORE).summary();
            std::array::from_fn(|d| summary[d] + 0.01 * hash::unit(hash::at(d as u64, x as i64, y as i64)))
        };
        let keys: Vec<[f32; 5]> = indexed.iter().map(key).collect();
        let tree = ImmutableKdTree::new_from_slice(&keys).ok().filter(|_| !keys.is_empty())?;
        let indexed = indexed.into_iter().map(|(x, y)| [x as i32, y as i32]).collect();
        Some(Self { mean: to_yiq(mean_colour(image)), colours, opaque, tree, indexed })
    }

    pub fn colour(&self, [x, y]: Spot) -> Colour {
        self.colours[(x as usize + BEFORE, y as usize + BEFORE)]
    }

    fn has(&self, [x, y]: Spot) -> bool {
        self.opaque.contains(x as isize, y as isize) && self.opaque[(x as usize, y as usize)]
    }
}

/// Finds a source in `texture` for every pixel that is `inside` the class.
pub fn transfer(
    colours: &Plane<Colour>,
    inside: &Plane<bool>,
    handed_down: &Plane<Option<Spot>>,
    texture: &Texture,
    job: &Job,
) -> Result<Plane<Option<Spot>>> {
    let (smooth, [width, height]) = (padded(colours), inside.size());
    let mut image = smooth.clone();
    let mut spots = Plane::new(width, height, None);
    for y in 0..height {
        job.step(y, 4 * height)?;
        for x in (0..width).filter(|&x| inside[(x, y)]) {
            let spot = handed_down[(x, y)].filter(|&spot| texture.has(spot)).unwrap_or_else(|| {
                let summary = Context::at(&smooth, x + BEFORE, y + BEFORE).summary();
                texture.indexed[texture
                    .tree
                    .query(&summary)
                    .nearest_one::<SquaredEuclidean<f32>>()
                    .execute()
                    .item as usize]
            });
            spots[(x, y)] = Some(spot);
            image[(x + BEFORE, y + BEFORE)] = texture.colour(spot);
        }
    }
    let mut candidates = Vec::new();
    for (number, pass) in (1..).zip([Pass::Causal, Pass::Whole, Pass::Whole]) {
        for (x, y) in inside.positions().filter(|&at| inside[at]) {
            if x == 0 {
                job.step(number * height + y, 4 * height)?;
            }
            // Each neighbour suggests its own source, shifted; so does the pixel itself.
            candidates.clear();
            for (dx, dy) in (0..9).map(|i| (i % 3 - 1, i / 3 - 1)) {
                let (nx, ny) = (x as isize + dx as isize, y as isize + dy as isize);
                let suggestion = spots.contains(nx, ny).then(|| spots[(nx as usize, ny as usize)]).flatten();
                let shifted = suggestion.map(|[u, v]: Spot| [u - dx, v - dy]);
                candidates.extend(shifted.filter(|spot| texture.has(*spot) && !candidates.contains(spot)));
            }
            if candidates.len() > 1 {
                let context = Context::at(&image, x + BEFORE, y + BEFORE);
                let distance = |[u, v]: Spot| {
                    context.distance(
                        &Context::at(&texture.colours, u as usize + BEFORE, v as usize + BEFORE),
                        pass,
                    )
                };
                let best =
                    candidates.iter().map(|&spot| (distance(spot), spot)).min_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, spot)) = best {
                    spots[(x, y)] = Some(spot);
                    image[(x + BEFORE, y + BEFORE)] = texture.colour(spot);
                }
            }
        }
    }
    Ok(spots)
}
