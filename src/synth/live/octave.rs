//! Multiplying the enlarged parent by each patch's next octave.

use multiversion::multiversion;

use super::borders::Borders;
use super::layout::{ABOVE, DRAWN};
use super::patch::{Owner, Reader};
use super::texel;
use crate::raster::Plane;
use crate::raster::bands::Field;

/// `owners` are the parent's. Its children follow it, but for those that a border has moved to another class.
#[multiversion(targets("x86_64+avx2"))]
pub fn add(colours: &mut Field, owners: &Plane<Owner>, borders: &Borders, readers: &[Option<Reader>]) {
    let reader = |owner: Owner| readers.get(usize::from(owner))?.as_ref();
    let mut factors = [[0; 4]; 2 * DRAWN];
    let mut evens = [true; DRAWN / 2];
    let mut strays = borders.strays.iter().peekable();
    for (y, rows) in colours.data_mut().chunks_mut(2 * DRAWN).enumerate() {
        let (top, bottom) = factors.as_chunks_mut::<2>().0.split_at_mut(DRAWN / 2);
        let mut x = 0;
        for run in owners.row(ABOVE.start + y)[ABOVE].chunk_by(|a, b| a == b) {
            let (top, bottom) = (&mut top[x..x + run.len()], &mut bottom[x..x + run.len()]);
            if let Some(reader) = reader(run[0]) {
                reader.read(2 * x, 2 * y, top, bottom);
            } else {
                top.fill([[0; 4]; 2]);
                bottom.fill([[0; 4]; 2]);
            }
            evens[x..x + run.len()].fill(reader(run[0]).is_none_or(Reader::is_square));
            x += run.len();
        }
        while let Some(&(x, row)) = strays.next_if(|at| at.1 / 2 == y) {
            factors[row % 2 * DRAWN + x] =
                reader(borders.owners[(x, row)]).map_or([0; 4], |reader| reader.factors(x, row));
        }
        texel::apply_evenly(rows, &mut factors, &evens);
    }
}
