//! The shapes in a GeoPackage's geometry, with arcs as straight pieces.

use geozero::GeomProcessor;
use geozero::error::{GeozeroError, Result as Processed};

use super::drawing::{Point, Shape};

/// The reader calls itself for each collection inside another.
const MAX_DEPTH: usize = 32;
/// Straight pieces that stand for an arc: a half circle of 100 pixels' radius is then a tenth of a pixel off.
const ARC_STEPS: usize = 36;

/// Gathers the shapes of one geometry.
#[derive(Default)]
struct Collector {
    shapes: Vec<Shape>,
    /// Of the polygon being read.
    rings: Option<Vec<Vec<Point>>>,
    points: Vec<Point>,
    /// Where in `points` the arcs being read start.
    arcs_from: usize,
    /// Whether the pieces being read join into one curve.
    is_compound: bool,
    depth: usize,
}

/// From `a` through `b` to `c`, without `a`.
fn arc([a, b, c]: [Point; 3]) -> Vec<Point> {
    let [u, v] = [b, c].map(|point| [point[0] - a[0], point[1] - a[1]]);
    let [uu, vv] = [u, v].map(|[x, y]| x * x + y * y);
    let turn = 2.0 * (u[0] * v[1] - u[1] * v[0]);
    let centre = match vv {
        // A whole circle is given by two opposite points.
        0.0 => u.map(|side| side / 2.0),
        _ if turn.abs() < 1e-9 * vv => return vec![b, c],
        _ => [(v[1] * uu - u[1] * vv) / turn, (u[0] * vv - v[0] * uu) / turn],
    };
    let (start, end) = ((-centre[1]).atan2(-centre[0]), (v[1] - centre[1]).atan2(v[0] - centre[0]));
    let whole = std::f64::consts::TAU;
    let sweep =
        if vv == 0.0 { whole } else { ((end - start) * turn.signum()).rem_euclid(whole) * turn.signum() };
    let radius = centre[0].hypot(centre[1]);
    let at = |step: usize| {
        let (sin, cos) = (start + sweep * step as f64 / ARC_STEPS as f64).sin_cos();
        [a[0] + centre[0] + radius * cos, a[1] + centre[1] + radius * sin]
    };
    (1..=ARC_STEPS).map(at).collect()
}

impl Collector {
    fn end_curve(&mut self) {
        if !self.is_compound {
            let points = std::mem::take(&mut self.points);
            match &mut self.rings {
                Some(rings) => rings.push(points),
                None => self.shapes.push(Shape::Line(points)),
            }
        }
    }
}

impl GeomProcessor for Collector {
    fn xy(&mut self, x: f64, y: f64, _: usize) -> Processed<()> {
        self.points.push([x, y]);
        Ok(())
    }

    fn point_end(&mut self, _: usize) -> Processed<()> {
        self.points.clear();
        Ok(())
    }

    fn multipoint_end(&mut self, index: usize) -> Processed<()> {
        self.point_end(index)
    }

    fn linestring_end(&mut self, _: bool, _: usize) -> Processed<()> {
        self.end_curve();
        Ok(())
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        self.arcs_from = self.points.len();
        Ok(())
    }

    fn circularstring_end(&mut self, _: usize) -> Processed<()> {
        let given = self.points.split_off(self.arcs_from);
        self.points.extend(given.first());
        self.points.extend(given.windows(3).step_by(2).flat_map(|three| arc([three[0], three[1], three[2]])));
        self.end_curve();
        Ok(())
    }

    fn compoundcurve_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        if std::mem::replace(&mut self.is_compound, true) {
            Err(GeozeroError::GeometryFormat)
        } else {
            Ok(())
        }
    }

    fn compoundcurve_end(&mut self, _: usize) -> Processed<()> {
        self.is_compound = false;
        self.end_curve();
        Ok(())
    }

    fn polygon_begin(&mut self, _: bool, _: usize, _: usize) -> Processed<()> {
        self.rings = Some(Vec::new());
        Ok(())
    }

    fn polygon_end(&mut self, _: bool, _: usize) -> Processed<()> {
        self.shapes.extend(self.rings.take().map(Shape::Area));
        Ok(())
    }

    fn curvepolygon_begin(&mut self, size: usize, index: usize) -> Processed<()> {
        self.polygon_begin(true, size, index)
    }

    fn curvepolygon_end(&mut self, index: usize) -> Processed<()> {
        self.polygon_end(true, index)
    }

    fn geometrycollection_begin(&mut self, _: usize, _: usize) -> Processed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH { Err(GeozeroError::GeometryFormat) } else { Ok(()) }
    }

    fn geometrycollection_end(&mut self, _: usize) -> Processed<()> {
        self.depth -= 1;
        Ok(())
    }
}

pub fn shapes(mut geometry: &[u8]) -> Processed<Vec<Shape>> {
    let mut collector = Collector::default();
    geozero::wkb::process_gpkg_geom(&mut geometry, &mut collector)?;
    Ok(collector.shapes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arc_passes_through_its_middle_point_either_way_round() {
        for side in [1.0, -1.0] {
            let points = arc([[4.0, 7.0], [5.0, 7.0 + side], [6.0, 7.0]]);
            let [x, y] = points[ARC_STEPS / 2 - 1];
            assert!((x - 5.0).hypot(y - 7.0 - side) < 1e-9);
        }
    }
}
