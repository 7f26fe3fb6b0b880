//! New patches of one class, competing for its vacant pixels.

use super::exemplar::{Exemplar, Use};
use super::layout::{SIDE, USED};
use super::patch::{Owner, Patch, between};
use super::texel::{Gain, WHOLE};
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::bands::{self, Field};

/// Parent pixels round the used ones that get patches, for the relighting to blur over.
const SPARE: usize = 5;
/// A pixel that is lighter by its piece's whole contrast counts as this much nearer, in squared cells.
const RELIEF: f32 = 0.07;
const MOST_RELIEF: f32 = 0.12;

pub struct Mosaic {
    /// Of the parent, in its level.
    window: Window,
    /// Pixels from one patch to the next, which is also how far each reaches.
    cell: usize,
    /// The parent pixels that get patches.
    pub zone: Window,
    claims: Plane<f32>,
    pub owners: Plane<Owner>,
    /// The octaves that the patches bring to the parent. In place of alpha: their [`Offer::shown`].
    pub factors: Field,
}

pub struct Offer<'a> {
    pub owner: Owner,
    pub patch: &'a Patch,
    pub exemplar: &'a Exemplar,
    pub gain: Gain,
    /// Of its piece of the photo.
    pub contrast: f32,
    pub may_be_rare: bool,
    /// The share of its octaves that the sensor would have shown.
    pub shown: f32,
}

impl Mosaic {
    /// `bare` owns the pixels that no patch takes.
    pub fn new(window: Window, cell: usize, vacant: &Plane<bool>, bare: Owner, is_relit: bool) -> Self {
        Self {
            window,
            cell,
            zone: Window::whole([SIDE; 2], 0)
                .grown(if is_relit { SPARE as i64 } else { 0 } - USED.start as i64),
            claims: vacant.map(|vacant| if vacant { f32::MIN } else { f32::MAX }),
            owners: Plane::new(SIDE, SIDE, bare),
            factors: Field::new(SIDE, SIDE, [0; 4]),
        }
    }

    /// A patch takes the pixels where it is nearer or lighter than the others. Lighter things are
    /// mostly higher, so a crown or a stone stays whole and the cut runs through the gaps between.
    #[inline(always)]
    pub fn offer(&mut self, offer: &Offer) {
        let (Offer { patch, exemplar, .. }, window) = (offer, self.window);
        let centre = [patch.centre[0] - window.x, patch.centre[1] - window.y];
        let reach = Window::new(centre[0], centre[1], 0, 0).grown(self.cell as i64).within(self.zone);
        let (relief, nearness) =
            (RELIEF / (WHOLE * (offer.contrast + 0.02)), 1.0 / (self.cell * self.cell) as f32);
        let (worst, shown) =
            (if offer.may_be_rare { Use::Rare } else { Use::Free }, (WHOLE * offer.shown) as i16);
        let ([width, height], [du, dv]) = (exemplar.uses.size(), patch.steps[0]);
        let (band, uses, is_square) = (exemplar.band.data(), exemplar.uses.data(), patch.is_square());
        for y in reach.y..reach.bottom() {
            // It reaches over a disc.
            let dy = (y - centre[1]) as f32 + 0.5;
            let half = (1.1 / nearness - dy * dy).sqrt() as i64 + 1;
            let (left, right) = (reach.x.max(centre[0] - half), reach.right().min(centre[0] + half));
            let [u, v] = patch.source([window.x + left, window.y + y]);
            let (left_u, left_v) = (u - exemplar.corner[0] as f32, v - exemplar.corner[1] as f32);
            let (left_dx, mut along) = ((left - centre[0]) as f32 + 0.5, -1.0);
            let (span, y) = (left as usize..right.max(left) as usize, y as usize);
            let pixels = self.claims.row_mut(y)[span.clone()]
                .iter_mut()
                .zip(&mut self.owners.row_mut(y)[span.clone()]);
            for ((best, owner), factors) in pixels.zip(&mut self.factors.row_mut(y)[span]) {
                along += 1.0;
                let (u, v, dx) = (left_u + du * along, left_v + dv * along, left_dx + along);
                let near = -(dx * dx + dy * dy) * nearness;
                if near + MOST_RELIEF <= *best {
                    continue;
                }
                let (column, row) = (bands::floor(u) as usize, bands::floor(v) as usize);
                if column >= width || row >= height {
                    continue;
                }
                let from = row * width + column;
                let claim = near + (relief * f32::from(band[from][3])).min(MOST_RELIEF);
                if claim > *best && uses[from] <= worst {
                    let texel = if is_square { band[from] } else { between(&exemplar.band, [u, v]) };
                    (*best, *owner, *factors) = (claim, offer.owner, offer.gain.factors(texel));
                    factors[3] = shown;
                }
            }
        }
    }
}
