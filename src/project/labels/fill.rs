//! The tools that find an area from one click: fill, and the wand.

use crate::geo::Window;
use crate::project::{Edit, Mark, Project};
use crate::raster::shapes::Point;
use crate::raster::{LabelMap, outline};
use crate::segment::{Shape, object_at};
use crate::{Error, Job, Result};

/// The wand halves imagery until its pixels are this many metres or more, so that it sees a roof and not its tiles.
const WAND_FINEST: f64 = 0.15;
/// What it takes a pixel for where the scale is not known.
const USUAL_METRES: f64 = 0.25;
/// How far it looks each way, and the length of a car: in metres, and at least in pixels.
const WAND_REACH: (f64, f64) = (35.0, 48.0);
const CAR: (f64, f64) = (5.2, 12.0);

/// The outline and the holes of the region around a pixel.
fn rings_at(map: &LabelMap, [x, y]: [usize; 2], job: &Job) -> Result<Vec<Vec<Point>>> {
    let regions = outline::regions(map, |_, _| {}, job)?;
    Ok(regions.iter().find(|region| region.contains(x, y)).map(outline::Region::rings).unwrap_or_default())
}

impl Project {
    fn check_pixel(&self, [x, y]: [usize; 2]) -> Result<()> {
        let [width, height] = self.document.imagery.size;
        if x >= width || y >= height {
            let fix = format!("Choose a pixel within {width}x{height}");
            return Err(Error::invalid(format!("{x},{y} lies outside the imagery"), fix));
        }
        Ok(())
    }

    /// The whole labelled region around an imagery pixel.
    pub(crate) fn region_at(&self, pixel: [usize; 2], job: &Job) -> Result<Shape> {
        self.check_pixel(pixel)?;
        // Tracing every border of a large image would take minutes, so there the region follows the cells.
        let labels = self.labels(job)?;
        let (map, cell) = labels.cells().map_or((labels, 1), |(cells, side)| (cells.into(), side));
        let mut rings = rings_at(&map, pixel.map(|v| v / cell), job)?;
        rings.iter_mut().flatten().flatten().for_each(|v| *v *= cell as f32);
        Ok(Shape::Area(rings))
    }

    /// The edit that gives the whole labelled region around an imagery pixel to a class.
    pub fn fill(&self, pixel: [usize; 2], class: u8, job: &Job) -> Result<Edit> {
        Ok(Edit::Mark(Mark::Paint(class, self.region_at(pixel, job)?)))
    }

    /// The object at an imagery pixel, such as a roof or a car, up to its own edges. It is for [`Mark::Paint`].
    #[doc(alias = "magic wand")]
    pub fn object_at(&self, pixel: [usize; 2], job: &Job) -> Result<Shape> {
        self.check_pixel(pixel)?;
        let source = self.open_imagery(job)?.source.clone();
        let metres = self.document.scale().map_or(USUAL_METRES, |scale| scale.0);
        let depth = (WAND_FINEST / metres).log2().ceil().clamp(0.0, 5.0) as i32;
        let [reach, car] = [WAND_REACH, CAR]
            .map(|(own, least)| (own / (metres * f64::from(1 << depth)).max(WAND_FINEST)).max(least));
        let [x, y] = pixel.map(|v| (v >> depth) as i64);
        let window = Window::new(x, y, 1, 1).grown(reach as i64);
        // The black beyond the imagery is an edge like any other.
        let part = window.within(Window::whole(source.size(), -depth));
        let mut image = crate::Image::new(window.width as usize, window.height as usize, [0; 4]);
        image.paste(&source.read(-depth, part)?, part.x - window.x, part.y - window.y);
        let seed = [x - window.x, y - window.y].map(|v| v as usize);
        let mask = object_at(&image, car as usize);
        if !mask[seed.into()] {
            let cause = format!("the imagery has no data at {},{}", pixel[0], pixel[1]);
            return Err(Error::invalid(cause, "Choose a pixel on the object"));
        }
        let rings = rings_at(&LabelMap::from_fn(mask.size(), |x, y| mask[(x, y)].into()), seed, job)?;
        let placed =
            |&[x, y]: &Point| [x + window.x as f32, y + window.y as f32].map(|v| v * (1 << depth) as f32);
        Ok(Shape::Object(rings.iter().take(1).flatten().map(placed).collect()))
    }
}
