//! A box in any coordinates: pixels, degrees or those of a map.

type Point = [f64; 2];

/// A box around some points; an inside-out one around none.
#[derive(Clone, Copy)]
pub struct Bounds(pub Point, pub Point);

impl Bounds {
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let grow = |Self(low, high): Self, [x, y]: Point| {
            Self([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)])
        };
        points.into_iter().fold(Self([f64::MAX; 2], [f64::MIN; 2]), grow)
    }

    pub fn of_size(size: [usize; 2]) -> Self {
        Self([0.0; 2], size.map(|side| side as f64))
    }

    pub fn moved(self, [dx, dy]: Point) -> Self {
        let [low, high] = [self.0, self.1].map(|[x, y]| [x + dx, y + dy]);
        Self(low, high)
    }

    pub fn meets(self, other: Self, margin: f64) -> bool {
        (0..2).all(|axis| self.0[axis] - margin < other.1[axis] && other.0[axis] < self.1[axis] + margin)
    }

    /// Points all over it, `steps` apart each way, edges included.
    pub fn lattice(self, steps: usize) -> impl Iterator<Item = Point> {
        let at = move |axis: usize, step: usize| {
            self.0[axis] + (self.1[axis] - self.0[axis]) * step as f64 / steps as f64
        };
        (0..=steps).flat_map(move |row| (0..=steps).map(move |column| [at(0, column), at(1, row)]))
    }

    pub fn centre(self) -> Point {
        [0, 1].map(|axis| f64::midpoint(self.0[axis], self.1[axis]))
    }

    pub fn could_be_degrees(self) -> bool {
        [self.0, self.1].iter().all(|[x, y]| x.abs() <= 360.0 && y.abs() <= 90.0)
    }
}
