//! Each cell's class, from what each class would cost there.

use rayon::prelude::*;

use crate::raster::Plane;
use crate::raster::colour::to_byte;
use crate::{Job, Result};

/// The two best classes of a cell.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct CellLabel {
    pub class: u8,
    pub rival: u8,
    /// 0 where the rival has no chance, 255 where it is as good.
    pub doubt: u8,
}

/// Gives each cell the cheapest class. `cost` takes a position in `ids`.
pub fn cheapest(
    [width, height]: [usize; 2],
    ids: &[u8],
    job: &Job,
    cost: impl Fn(usize) -> Plane<f32> + Sync,
) -> Result<Plane<CellLabel>> {
    let mut podium = Plane::new(width, height, [(f32::MAX, 0u8); 2]);
    // A few classes at a time, so that memory does not grow with their number.
    for group in (0..ids.len()).collect::<Vec<_>>().chunks(8) {
        job.step(group[0], ids.len())?;
        for (id, costs) in group.par_iter().map(|&class| (ids[class], cost(class))).collect::<Vec<_>>() {
            for ([first, second], &cost) in podium.data_mut().iter_mut().zip(costs.data()) {
                if cost < first.0 {
                    *second = std::mem::replace(first, (cost, id));
                } else if cost < second.0 {
                    *second = (cost, id);
                }
            }
        }
    }
    Ok(podium.map(|[first, second]| CellLabel {
        class: first.1,
        rival: second.1,
        doubt: to_byte(255.0 * (first.0 / second.0).sqrt()),
    }))
}
