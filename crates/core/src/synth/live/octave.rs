//! Multiplying the enlarged detail by each patch's next octave.

use multiversion::multiversion;

use super::borders::Borders;
use super::detail;
use super::flags::raised;
use super::layout::{ABOVE, DRAWN, SIDE};
use super::patch::{Owner, Reader};
use super::state::State;
use crate::raster::bands::Field;

/// A parent pixel's children have its patch, but for those that a border has moved to another class.
#[multiversion(targets("x86_64+avx2"))]
pub fn add(detail: &mut Field, parent: &State, borders: &Borders, readers: &[Option<Reader>]) {
    let reader = |owner: Owner| readers.get(usize::from(owner))?.as_ref();
    let mut factors = [[0; 4]; 2 * DRAWN];
    let mut strays = borders.strays.iter().peekable();
    let runs_in = |y: usize| {
        let row = &parent.owners.row(ABOVE.start + y)[ABOVE];
        let (mut flags, mut starts) = ([0; SIDE], [0; SIDE + 8]);
        for (flag, (own, before)) in flags[1..].iter_mut().zip(row[1..].iter().zip(row)) {
            *flag = u8::from(own != before);
        }
        (flags[0], flags[row.len()]) = (1, 1);
        let count = raised(&flags, &mut starts).len() - 1;
        (0..count)
            .map(move |i| (reader(row[usize::from(starts[i])]), usize::from(starts[i])..starts[i + 1].into()))
    };
    let mut next = runs_in(0);
    for (y, rows) in detail.data_mut().chunks_mut(2 * DRAWN).enumerate() {
        let runs = std::mem::replace(&mut next, runs_in(y + 1));
        for (reader, run) in next.clone() {
            if let Some(reader) = reader {
                reader.prefetch(2 * run.start, 2 * y + 2, run.len());
            }
        }
        let (top, bottom) = factors.as_chunks_mut::<2>().0.split_at_mut(DRAWN / 2);
        for (reader, run) in runs {
            let (top, bottom) = (&mut top[run.clone()], &mut bottom[run.clone()]);
            if let Some(reader) = reader {
                reader.read(2 * run.start, 2 * y, top, bottom);
            } else {
                top.fill([[0; 4]; 2]);
                bottom.fill([[0; 4]; 2]);
            }
        }
        while let Some(&(x, row)) = strays.next_if(|at| at.1 / 2 == y) {
            factors[row % 2 * DRAWN + x] =
                reader(borders.owners[(x, row)]).map_or([0; 4], |reader| reader.factors(x, row));
        }
        detail::multiply(rows, &factors);
    }
}
