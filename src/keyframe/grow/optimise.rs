//! Detail-aware texture optimisation on a torus (Xiao et al., sections 3 and 6).
//!
//! Each round finds the photo's nearest neighbourhood for each of the result's, then averages
//! them. The photo's detail layer is a fourth channel, and votes for values that the result
//! already has too many of count for less.

use rayon::prelude::*;

use super::CopiedPixel;
use crate::raster::colour::{Colour, squared_distance, to_byte};
use crate::raster::filter::blur;
use crate::raster::hash::{self, Random};
use crate::raster::texels::{Histogram, Texel, squared_error, with_detail};
use crate::raster::{Image, Plane, Turn};
use crate::{Error, Job, Result};

/// Pixels a side of a neighbourhood; they overlap by half.
const SIDE: usize = 8;
const STRIDE: usize = SIDE / 2;
const ROUNDS: usize = 8;
/// Random neighbourhoods tried in each search.
const TRIES: usize = 48;
/// A pixel this close to the photo's edge is not copied, since filters there see past it.
const EDGE: i32 = 2;

type Patch = [Texel; SIDE * SIDE];

/// The photo in every allowed turn, and the neighbourhoods that may be copied.
struct Photo {
    turned: Vec<Plane<Texel>>,
    allowed: Vec<Plane<bool>>,
    all: Vec<CopiedPixel>,
    size: [i32; 2],
    histogram: Histogram,
}

impl Photo {
    fn new(photo: &Image, grain: bool) -> Self {
        let texels = with_detail(photo);
        let size = photo.size().map(|v| v as i32);
        let mut this = Self {
            turned: Vec::new(),
            allowed: Vec::new(),
            all: Vec::new(),
            size,
            histogram: Histogram::of(texels.data()),
        };
        for turn in (0..if grain { 1 } else { 8 }).map(Turn) {
            let [width, height] = Turn(turn.0 & 4).apply(size, [0; 2]);
            let unturned =
                |u: i32, v: i32| <(usize, usize)>::from(turn.undo([u, v], size).map(|v| v as usize));
            let allowed = Plane::from_fn(width as usize, height as usize, |u, v| {
                let (u, v, side) = (u as i32, v as i32, SIDE as i32);
                let fits = u.min(v) >= EDGE && u + side + EDGE <= width && v + side + EDGE <= height;
                fits && (-1..=side).all(|dy| (-1..=side).all(|dx| photo[unturned(u + dx, v + dy)][3] == 255))
            });
            this.all.extend(
                allowed
                    .positions()
                    .filter(|&at| allowed[at])
                    .map(|(u, v)| CopiedPixel { turn, at: [u as i32, v as i32] }),
            );
            this.turned.push(Plane::from_fn(allowed.width(), allowed.height(), |u, v| {
                texels[unturned(u as i32, v as i32)]
            }));
            this.allowed.push(allowed);
        }
        this
    }

    fn allows(&self, CopiedPixel { turn, at: [u, v] }: CopiedPixel) -> bool {
        let allowed = &self.allowed[usize::from(turn.0)];
        allowed.contains(u as isize, v as isize) && allowed[(u as usize, v as usize)]
    }

    fn texel(&self, source: CopiedPixel, dx: usize, dy: usize) -> Texel {
        self.turned[usize::from(source.turn.0)][(source.at[0] as usize + dx, source.at[1] as usize + dy)]
    }

    fn error(&self, source: CopiedPixel, patch: &Patch) -> f32 {
        let row = |(dy, ours): (usize, &[Texel])| {
            let theirs = self.turned[usize::from(source.turn.0)].row(source.at[1] as usize + dy);
            squared_error(ours, &theirs[source.at[0] as usize..])
        };
        patch.chunks(SIDE).enumerate().map(row).sum::<u32>() as f32
    }

    /// The part of the unturned photo that a neighbourhood comes from, for counting its use.
    fn area(&self, source: CopiedPixel) -> (usize, usize) {
        source.turn.undo(source.at.map(|v| v + STRIDE as i32), self.size).map(|v| v as usize / STRIDE).into()
    }
}

/// The four neighbourhoods over a pixel: each one's place in the grid and the pixel's place in it.
fn covering(x: usize, y: usize, [across, down]: [usize; 2]) -> [((usize, usize), usize, usize); 4] {
    [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| {
        (
            ((x / STRIDE + across - i) % across, (y / STRIDE + down - j) % down),
            x % STRIDE + i * STRIDE,
            y % STRIDE + j * STRIDE,
        )
    })
}

/// Highest in the middle of a neighbourhood.
fn centrality(dx: usize, dy: usize) -> f32 {
    [dx, dy].map(|d| STRIDE as f32 + 0.5 - (d as f32 - (SIDE - 1) as f32 / 2.0).abs()).iter().product()
}

fn vote(photo: &Photo, matches: &Plane<(CopiedPixel, f32)>, excess: &Histogram) -> Plane<Texel> {
    Plane::from_fn(matches.width() * STRIDE, matches.height() * STRIDE, |x, y| {
        let (mut sum, mut total) = ([0.0; 4], 0.0);
        for (at, dx, dy) in covering(x, y, matches.size()) {
            let (source, weight) = matches[at];
            let texel = photo.texel(source, dx, dy);
            let weight = weight * centrality(dx, dy) / excess.discount(texel);
            (sum, total) = (std::array::from_fn(|c| sum[c] + weight * f32::from(texel[c])), total + weight);
        }
        sum.map(|sum| to_byte(sum / total))
    })
}

fn search(
    photo: &Photo,
    result: &Plane<Texel>,
    matches: &Plane<(CopiedPixel, f32)>,
    round: usize,
) -> Plane<(CopiedPixel, f32)> {
    let [across, down] = matches.size();
    // Spots that are copied more than their share cost more, or a few smooth ones would take over.
    let mut uses = Plane::new(photo.size[0] as usize / STRIDE + 1, photo.size[1] as usize / STRIDE + 1, 0.0);
    let fair = (photo.all.len() / photo.turned.len()) as f32 / (STRIDE * STRIDE * across * down) as f32;
    matches.data().iter().for_each(|&(source, _)| uses[photo.area(source)] += fair);
    let find = |index: usize| {
        let (i, j) = (index % across, index / across);
        let patch: Patch = std::array::from_fn(|n| {
            result[((i * STRIDE + n % SIDE) % result.width(), (j * STRIDE + n / SIDE) % result.height())]
        });
        let mut random = Random::new(hash::at(round as u64, i as i64, j as i64));
        let shifted = |source: CopiedPixel, dx: i32, dy: i32| CopiedPixel {
            at: [source.at[0] + dx, source.at[1] + dy],
            ..source
        };
        let continued = [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)].map(|(di, dj): (i32, i32)| {
            let (other, _) = matches[(
                (i as i32 + di).rem_euclid(across as i32) as usize,
                (j as i32 + dj).rem_euclid(down as i32) as usize,
            )];
            shifted(other, -di * STRIDE as i32, -dj * STRIDE as i32)
        });
        let cost = |source: CopiedPixel| {
            (photo.error(source, &patch) + 1.0) * (1.0 + 0.15 * uses[photo.area(source)])
        };
        let best = |sources: &mut dyn Iterator<Item = CopiedPixel>| {
            let costs = sources.filter(|&source| photo.allows(source)).map(|source| (source, cost(source)));
            costs.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(matches[(i, j)])
        };
        let (rough, _) = best(
            &mut continued.into_iter().chain((0..TRIES).map(|_| photo.all[random.below(photo.all.len())])),
        );
        let (source, cost) = best(&mut (0..9).map(|n| shifted(rough, n % 3 - 1, n / 3 - 1)));
        // The robust weight of Kwatra et al.: the error's root to the power 0.8 - 2.
        (source, cost.powf(-0.6))
    };
    Plane::from_vec(across, down, (0..across * down).into_par_iter().map(find).collect())
}

/// The result's colours, and the source that suits each of its pixels best.
pub fn optimise(
    photo: &Image,
    size: [usize; 2],
    grain: bool,
    job: &Job,
) -> Result<(Plane<Colour>, Plane<CopiedPixel>)> {
    let photo = Photo::new(photo, grain);
    if photo.all.is_empty() {
        return Err(Error::invalid(
            "the photo has no opaque area large enough to grow from",
            "Paint less of it out",
        ));
    }
    let [across, down] = size.map(|side| side.div_ceil(STRIDE).max(2));
    // The start is a patchwork of pieces three neighbourhoods wide, which keeps larger features whole.
    let mut matches = Plane::from_fn(across, down, |i, j| {
        let row = j / 3;
        let (i, mut random) = (i + row, Random::new(hash::at(7, ((i + row) / 3) as i64, row as i64)));
        let pieces = (0..64).map(|_| photo.all[random.below(photo.all.len())]);
        let part = |piece: CopiedPixel, i: usize, j: usize| CopiedPixel {
            at: [piece.at[0] + (i * STRIDE) as i32, piece.at[1] + (j * STRIDE) as i32],
            ..piece
        };
        let piece = pieces.into_iter().find(|&piece| (0..9).all(|n| photo.allows(part(piece, n % 3, n / 3))));
        (
            piece.map_or(photo.all[hash::at(8, i as i64, j as i64) as usize % photo.all.len()], |piece| {
                part(piece, i % 3, j % 3)
            }),
            1.0,
        )
    });
    let mut result = vote(&photo, &matches, &Histogram::default());
    for round in 0..ROUNDS {
        job.step(round, ROUNDS)?;
        matches = search(&photo, &result, &matches, round);
        result = vote(&photo, &matches, &Histogram::of(result.data()).excess_over(&photo.histogram));
    }
    let sources = Plane::from_fn(result.width(), result.height(), |x, y| {
        let misfit = |&(at, dx, dy): &((usize, usize), usize, usize)| {
            (squared_distance(
                photo.texel(matches[at].0, dx, dy).map(f32::from),
                result[(x, y)].map(f32::from),
            ) + 60.0)
                / centrality(dx, dy)
        };
        let (at, dx, dy) = covering(x, y, matches.size())
            .into_iter()
            .min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
            .unwrap_or_default();
        CopiedPixel {
            at: [matches[at].0.at[0] + dx as i32, matches[at].0.at[1] + dy as i32],
            ..matches[at].0
        }
    });
    // Averaging blurs, so the votes only set the slow part of each pixel's own source.
    let copied = sources.map(|source| photo.texel(source, 0, 0));
    let lacking = blur(
        &result.zip(&copied, |a, b| -> Colour { std::array::from_fn(|c| f32::from(a[c]) - f32::from(b[c])) }),
        0.8,
    );
    Ok((copied.zip(&lacking, |texel, add| std::array::from_fn(|c| f32::from(texel[c]) + add[c])), sources))
}
