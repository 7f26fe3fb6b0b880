//! The fill tool.

use crate::project::{Edit, Mark, Project};
use crate::raster::outline;
use crate::segment::Shape;
use crate::{Error, Job, Result};

impl Project {
    /// The edit that gives the whole labelled region around an imagery pixel to a class.
    pub fn fill(&self, [x, y]: [usize; 2], class: u8, job: &Job) -> Result<Edit> {
        // Tracing every border of a large image would take minutes, so there the region follows the cells.
        let labels = self.labels(job)?;
        let (map, cell) = labels.cells().map_or((labels, 1), |(cells, side)| (cells.into(), side));
        let region = outline::regions(&map, |_, _| {}, job)?
            .into_iter()
            .find(|region| region.contains(x / cell, y / cell));
        let [width, height] = self.document.imagery.size;
        let outside = || {
            Error::invalid(
                format!("{x},{y} lies outside the imagery"),
                format!("Choose a pixel within {width}x{height}"),
            )
        };
        let mut rings = region.ok_or_else(outside)?.rings();
        rings.iter_mut().flatten().flatten().for_each(|v| *v *= cell as f32);
        Ok(Edit::Mark(Mark::Paint(class, Shape::Area(rings))))
    }
}
