//! The mapping between an oblique photo and the ground, and its Jacobian, which is the sampling
//! metric of Ismert 2003, section 4.4.

use super::Rectangle;
use crate::geo::Metres;
use crate::raster::colour::heat;
use crate::raster::{Image, Plane};
use crate::{Error, Result};

type Point = [f64; 2];
type Matrix = [[f64; 2]; 2];

/// Beyond this, the lens model folds the photo's corners back on themselves.
const MOST_LENS: f64 = 0.3;

/// A projective map, row by row.
#[derive(Clone, Copy, Debug)]
struct Homography([f64; 9]);

impl Homography {
    /// From a `size` rectangle at the origin onto four corners (Heckbert 1989).
    fn onto([p0, p1, p2, p3]: [Point; 4], [width, height]: Point) -> Self {
        let cross = |a: Point, b: Point| a[0] * b[1] - a[1] * b[0];
        let from = |a: Point, b: Point| [a[0] - b[0], a[1] - b[1]];
        let (first, second, skew) = (from(p1, p2), from(p3, p2), from(from(p0, p1), from(p3, p2)));
        let (g, h) = (cross(skew, second) / cross(first, second), cross(first, skew) / cross(first, second));
        let row = |axis: usize| {
            [(p1[axis] * (1.0 + g) - p0[axis]) / width, (p3[axis] * (1.0 + h) - p0[axis]) / height, p0[axis]]
        };
        let ([a, b, c], [d, e, f]) = (row(0), row(1));
        Self([a, b, c, d, e, f, g / width, h / height, 1.0])
    }

    fn inverse(self) -> Self {
        let [a, b, c, d, e, f, g, h, i] = self.0;
        Self([
            e * i - f * h,
            c * h - b * i,
            b * f - c * e,
            f * g - d * i,
            a * i - c * g,
            c * d - a * f,
            d * h - e * g,
            b * g - a * h,
            a * e - b * d,
        ])
    }

    fn apply(self, [u, v]: Point) -> Point {
        let [a, b, c, d, e, f, g, h, i] = self.0;
        [a * u + b * v + c, d * u + e * v + f].map(|top| top / (g * u + h * v + i))
    }

    /// The thesis's equation 4.11.
    fn jacobian(self, [u, v]: Point) -> Matrix {
        let [_, _, _, _, _, _, g, h, i] = self.0;
        let row = |a: f64, b: f64, c: f64| {
            [(a * h - b * g) * v + a * i - c * g, (b * g - a * h) * u + b * i - h * c]
        };
        [0, 3].map(|at| {
            row(self.0[at], self.0[at + 1], self.0[at + 2]).map(|top| top / (g * u + h * v + i).powi(2))
        })
    }
}

/// Between photo pixels and ground metres, which start at the rectangle's top left.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    to_photo: Homography,
    to_ground: Homography,
    centre: Point,
    /// The lens coefficient, for a radius in pixels.
    lens: f64,
    size: Point,
}

impl Mapping {
    pub fn new(rectangle: &Rectangle, photo: [usize; 2]) -> Result<Self> {
        if !rectangle.size.iter().chain(&rectangle.meters_per_pixel).all(|length| length.is_usable()) {
            return Err(Error::invalid(
                "the rectangle's size is out of range",
                "Give its width and depth on the ground",
            ));
        }
        if rectangle.lens.is_nan() || rectangle.lens.abs() > MOST_LENS {
            return Err(Error::invalid(
                "the lens correction is too strong",
                format!("Keep it between -{MOST_LENS} and {MOST_LENS}"),
            ));
        }
        let centre = photo.map(|side| side as f64 / 2.0);
        let none = Homography([0.0; 9]);
        let lens = rectangle.lens / (centre[0].powi(2) + centre[1].powi(2));
        let mut mapping = Self {
            to_photo: none,
            to_ground: none,
            centre,
            lens,
            size: rectangle.size.map(|length| length.0),
        };
        let corners = rectangle.corners.map(|corner| mapping.straightened(corner));
        let turns_right = |i: usize| {
            let [a, b, c] = [i, i + 1, i + 2].map(|i| corners[i % 4]);
            (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0]) > 1.0
        };
        if !(0..4).all(turns_right) {
            return Err(Error::invalid(
                "the four corners do not enclose a convex shape",
                "Place them clockwise, from the rectangle's top left",
            ));
        }
        mapping.to_photo = Homography::onto(corners, mapping.size);
        mapping.to_ground = mapping.to_photo.inverse();
        Ok(mapping)
    }

    fn radial(&self, pixel: Point) -> (Point, f64) {
        let offset = [pixel[0] - self.centre[0], pixel[1] - self.centre[1]];
        (offset, offset[0].powi(2) + offset[1].powi(2))
    }

    /// Where a perfect lens would have put a pixel.
    fn straightened(&self, pixel: Point) -> Point {
        let (offset, squared) = self.radial(pixel);
        [0, 1].map(|axis| self.centre[axis] + offset[axis] * (1.0 + self.lens * squared))
    }

    #[cfg(test)]
    pub fn ground(&self, pixel: Point) -> Point {
        self.to_ground.apply(self.straightened(pixel))
    }

    pub fn pixel(&self, ground: Point) -> Point {
        let (offset, squared) = self.radial(self.to_photo.apply(ground));
        // Newton's method on `factor * (1 + bend * factor^2) = 1`.
        let (bend, mut factor) = (self.lens * squared, 1.0f64);
        for _ in (0..5).take_while(|_| self.lens != 0.0) {
            factor -= (factor + bend * factor.powi(3) - 1.0) / (1.0 + 3.0 * bend * factor * factor);
        }
        [0, 1].map(|axis| self.centre[axis] + offset[axis] * factor)
    }

    /// Ground metres for a step of one pixel: rows are the ground's axes, columns the photo's.
    pub fn jacobian(&self, pixel: Point) -> Matrix {
        let (offset, squared) = self.radial(pixel);
        let lens = |row: usize, column: usize| {
            f64::from(row == column) * (1.0 + self.lens * squared)
                + 2.0 * self.lens * offset[row] * offset[column]
        };
        self.to_ground
            .jacobian(self.straightened(pixel))
            .map(|[a, b]| [0, 1].map(|column| a * lens(0, column) + b * lens(1, column)))
    }

    /// The distance between samples at a ground point: the Jacobian's largest entry.
    pub fn spacing(&self, ground: Point) -> f64 {
        self.jacobian(self.pixel(ground)).as_flattened().iter().fold(0.0, |most, entry| entry.abs().max(most))
    }

    /// [`Self::spacing`] on a grid over the rectangle, edges included.
    pub fn spacings(&self, steps: usize) -> Plane<f64> {
        Plane::from_fn(steps + 1, steps + 1, |x, y| {
            self.spacing([x as f64 / steps as f64 * self.size[0], y as f64 / steps as f64 * self.size[1]])
        })
    }

    /// The finest and the coarsest spacing in the rectangle.
    pub fn range(&self) -> [Metres; 2] {
        [self.scale_for(0.0), self.scale_for(1.0)]
    }

    /// Where a ground point's spacing lies in `range`, from 0 to 1 on a logarithmic scale.
    pub fn coarseness(&self, ground: Point, [finest, coarsest]: [Metres; 2]) -> f32 {
        ((self.spacing(ground) / finest.0).ln() / (coarsest.0 / finest.0).ln().max(0.01)) as f32
    }

    /// [`Self::coarseness`] over the rectangle as a picture.
    pub fn heat_map(&self, [width, height]: [usize; 2]) -> Image {
        let (range, ground) = (self.range(), |v: usize, count: usize, axis: usize| {
            (v as f64 + 0.5) / count as f64 * self.size[axis]
        });
        Image::from_fn(width, height, |x, y| {
            heat(self.coarseness([ground(x, width, 0), ground(y, height, 1)], range))
        })
    }

    /// The spacing that this share of the rectangle reaches or beats. At 1 it is the thesis's
    /// conservative scale (5.2.2), at which all of the rectangle is truly sharp.
    pub fn scale_for(&self, share: f64) -> Metres {
        let mut all = self.spacings(32).data().to_vec();
        all.sort_by(f64::total_cmp);
        Metres(all[((all.len() - 1) as f64 * share) as usize])
    }
}
