//! A part of the imagery of any shape.

use super::{Bounds, Window};
use crate::raster::{Image, Plane, shapes};
use crate::{Error, Result};

type Point = [f64; 2];
/// Rings, filled by the even-odd rule.
type Polygon = Vec<Vec<Point>>;

/// How much of a box an outline takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    None,
    Part,
    All,
}

/// One or more polygons on the imagery, for [`Exporter::within`](crate::Exporter::within).
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "area of interest")]
pub struct Outline(Vec<Polygon>);

fn edges(polygon: &Polygon) -> impl Iterator<Item = (Point, Point)> {
    polygon.iter().flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
}

fn overlap(polygon: &Polygon, bounds: Bounds) -> Overlap {
    let ([x, y], mut is_inside) = (bounds.centre(), false);
    for (a, b) in edges(polygon) {
        let side = |[x, y]: Point| (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]);
        let has_corner = |sign: f64| bounds.lattice(1).any(|corner| sign * side(corner) > 0.0);
        if Bounds::around([a, b]).meets(bounds, 0.0) && has_corner(1.0) && has_corner(-1.0) {
            return Overlap::Part;
        }
        is_inside ^= (a[1] > y) != (b[1] > y) && (side([x, y]) > 0.0) == (b[1] > a[1]);
    }
    if is_inside { Overlap::All } else { Overlap::None }
}

impl Outline {
    /// The polygon with these corners, in imagery pixels.
    pub fn polygon(corners: &[[f64; 2]]) -> Result<Self> {
        Self::of(vec![vec![corners.to_vec()]])
    }

    pub(crate) fn of(mut polygons: Vec<Polygon>) -> Result<Self> {
        let has_area = |ring: &Vec<Point>| {
            let turns = |[a, b]: &[Point; 2]| {
                let [a, b] = [a, b].map(|[x, y]| [x - ring[0][0], y - ring[0][1]]);
                (a[0] * b[1] - a[1] * b[0]).abs() > 1e-9
            };
            ring.as_flattened().iter().all(|v| v.abs() < 1e12) && ring.array_windows().any(turns)
        };
        polygons.retain_mut(|rings| {
            rings.retain(has_area);
            !rings.is_empty()
        });
        if polygons.is_empty() {
            return Err(Error::invalid(
                "the area encloses no ground",
                "Give a polygon of three corners or more",
            ));
        }
        Ok(Self(polygons))
    }

    pub(crate) fn rings(&self) -> impl Iterator<Item = &Vec<Point>> {
        self.0.iter().flatten()
    }

    /// The pixels of a level around it, on the imagery or not.
    pub(crate) fn window(&self, level: u32) -> Window {
        let factor = f64::from(level).exp2();
        Window::around(self.rings().flatten().map(|corner| corner.map(|v| (v * factor).clamp(-1e15, 1e15))))
    }

    /// `bounds` are in imagery pixels.
    pub(crate) fn overlap(&self, bounds: Bounds) -> Overlap {
        self.0.iter().map(|polygon| overlap(polygon, bounds)).max().unwrap_or(Overlap::None)
    }

    /// Makes transparent what lies outside, in the picture of a window of a level. The colours there stay.
    pub(crate) fn cut_out(&self, picture: &mut Image, level: i32, window: Window) {
        let factor = f64::from(level).exp2();
        let local =
            |&[x, y]: &Point| [(x * factor - window.x as f64) as f32, (y * factor - window.y as f64) as f32];
        let mut inside = Plane::new(picture.width(), picture.height(), false);
        for polygon in &self.0 {
            let rings = polygon.iter().map(|ring| ring.iter().map(local));
            shapes::polygon_of(rings, picture.size(), |y, run| inside.row_mut(y)[run].fill(true));
        }
        for (pixel, &is_inside) in picture.data_mut().iter_mut().zip(inside.data()) {
            pixel[3] *= u8::from(is_inside);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_overlaps_as_its_pixels_do() {
        let frame =
            vec![vec![[1.2, 0.7], [38.3, 9.1], [20.6, 39.4]], vec![[15.1, 12.2], [26.3, 14.4], [21.2, 29.3]]];
        let outline = Outline::of(vec![frame, vec![vec![[0.3, 30.2], [9.4, 31.1], [2.2, 39.6]]]]).unwrap();
        let mut seen = std::collections::BTreeSet::new();
        for (x, y) in Window::new(0, 0, 20, 20).positions() {
            let mut picture = Image::new(64, 64, [255; 4]);
            outline.cut_out(&mut picture, 5, Window::new(x, y, 1, 1).finer(64));
            let kept = picture.data().iter().filter(|pixel| pixel[3] == 255).count();
            let overlap = outline.overlap(Bounds::of_size([2, 2]).moved([2.0 * x as f64, 2.0 * y as f64]));
            match overlap {
                Overlap::None => assert_eq!(kept, 0),
                Overlap::All => assert_eq!(kept, 64 * 64),
                Overlap::Part => {}
            }
            seen.insert(overlap);
        }
        assert_eq!(seen.len(), 3);
        assert!(Outline::polygon(&[[0.0, 0.0], [1.0, 1.0], [5.0, 5.0]]).is_err());
    }
}
