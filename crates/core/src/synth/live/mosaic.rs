//! New patches of one class, competing for its vacant pixels.

use super::exemplar::Exemplar;
use super::layout::{LARGEST_CELL, SIDE, USED};
use super::patch::{Owner, Patch, Placement};
use super::texel::{Gain, WHOLE};
use crate::geo::Window;
use crate::raster::Plane;
use crate::raster::bands::Field;

/// Parent pixels round the used ones that get patches, for the relighting to blur over.
const SPARE: usize = 5;
/// Steps of a claim to one squared cell of distance.
const CLAIM_UNIT: f32 = 8192.0;
/// A patch reaches over a disc, to a little more than a cell from its centre.
const FARTHEST: i16 = (-1.25 * CLAIM_UNIT) as i16;
/// A patch's row is settled in one go, as this many pixels.
const LANES: usize = (2 * LARGEST_CELL).next_multiple_of(16);

pub struct Mosaic<'a> {
    /// Of the parent, in its level.
    window: Window,
    /// Pixels from one patch to the next, which is also how far each reaches.
    cell: usize,
    /// What a claim loses by each column, or row, from a patch's first on.
    farness: [i16; 2 * LANES],
    /// The parent pixels that get patches.
    pub zone: Window,
    /// These two are [`LANES`] wider than the parent.
    claims: Plane<i16>,
    pub owners: Plane<Owner>,
    /// The owner of the pixels that no patch takes. Those of the offers follow it.
    bare: Owner,
    offers: Vec<(Placement, Offer<'a>)>,
}

pub struct Offer<'a> {
    pub exemplar: &'a Exemplar,
    pub gain: Gain,
    /// The share of its octaves that the sensor would have shown.
    pub shown: f32,
}

impl<'a> Mosaic<'a> {
    pub fn new(window: Window, cell: usize, vacant: &Plane<bool>, bare: Owner, is_relit: bool) -> Self {
        let zone =
            Window::whole([SIDE; 2], 0).grown(if is_relit { SPARE as i64 } else { 0 } - USED.start as i64);
        let (mut claims, span) =
            (Plane::new(SIDE + LANES, SIDE, i16::MAX), zone.x as usize..zone.right() as usize);
        for y in span.clone() {
            for (claim, &vacant) in
                claims.row_mut(y)[span.clone()].iter_mut().zip(&vacant.row(y)[span.clone()])
            {
                *claim = if vacant { i16::MIN } else { i16::MAX };
            }
        }
        let farness =
            std::array::from_fn(|i| (-CLAIM_UNIT * ((i as f32 + 0.5) / cell as f32 - 1.0).powi(2)) as i16);
        let owners = Plane::new(SIDE + LANES, SIDE, bare);
        Self { window, cell, farness, zone, claims, owners, bare, offers: Vec::new() }
    }

    /// A patch takes the pixels that it may copy, where it is nearer than the others.
    #[inline(always)]
    pub fn offer(&mut self, patch: &Patch, offer: Offer<'a>) {
        let (window, corner) = (self.window, offer.exemplar.corner);
        let placement = Placement::new(patch, [window.x, window.y], corner.map(|v| v as i32));
        let square =
            Window::new(patch.centre[0] - window.x, patch.centre[1] - window.y, 0, 0).grown(self.cell as i64);
        let (reach, free) = (square.within(self.zone), &offer.exemplar.free);
        let owner = self.bare + 1 + self.offers.len() as Owner;
        let across = &self.farness[(reach.x - square.x) as usize..][..LANES];
        // All rows are read before any is used, so that none waits for the memory of the one before.
        let mut rows = [[false; LANES]; LANES];
        for (y, row) in (reach.y..reach.bottom()).zip(&mut rows) {
            placement.read_row(free, [reach.x, y], &mut row[..reach.width as usize], false);
        }
        for (y, row) in (reach.y..reach.bottom()).zip(&rows) {
            let down = self.farness[(y - square.y) as usize];
            let claims = &mut self.claims.row_mut(y as usize)[reach.x as usize..][..LANES];
            let owners = &mut self.owners.row_mut(y as usize)[reach.x as usize..][..LANES];
            for i in 0..LANES {
                let claim = across[i].saturating_add(down);
                #[expect(
                    clippy::needless_bitwise_bool,
                    reason = "a branch would keep the row out of vectors"
                )]
                let wins = (claim > claims[i]) & (claim > FARTHEST) & row[i];
                claims[i] = std::hint::select_unpredictable(wins, claim, claims[i]);
                owners[i] = std::hint::select_unpredictable(wins, owner, owners[i]);
            }
        }
        self.offers.push((placement, offer));
    }

    /// The octaves that the patches bring to the parent. In place of alpha: their [`Offer::shown`].
    #[inline(always)]
    pub fn factors(&self) -> Field {
        let mut factors = Field::new(SIDE, SIDE, [0; 4]);
        let span = self.zone.x as usize..self.zone.right() as usize;
        for y in span.clone() {
            let pixels = factors.row_mut(y)[span.clone()].iter_mut().zip(&self.owners.row(y)[span.clone()]);
            for (x, (factors, owner)) in (self.zone.x..).zip(pixels) {
                let Some((placement, offer)) =
                    self.offers.get(usize::from(owner - self.bare).wrapping_sub(1))
                else {
                    continue;
                };
                *factors = offer.gain.factors(placement.texel(&offer.exemplar.band, x, y as i64));
                factors[3] = (WHOLE * offer.shown) as i16;
            }
        }
        factors
    }
}
