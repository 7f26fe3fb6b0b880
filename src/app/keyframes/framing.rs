//! Dragging and drawing a crop, or the four corners of a rectangle on the ground.

use eframe::egui::{self, Color32, Painter};

use crate::app::map::{Camera, Spot, gesture};
use crate::geo::Metres;
use crate::keyframe::{Framing, Mapping, Rectangle};
use crate::raster::colour::heat;

/// A corner is picked up from this many points away.
const REACH: f32 = 16.0;
/// Cells each way in the grid over a rectified area.
const GRID: u32 = 16;

/// What a drag has hold of.
#[derive(Clone, Copy)]
pub enum Grip {
    Corner(usize),
    /// A new crop from this point.
    NewCrop(Spot),
    /// The crop, held this far from its top left.
    WholeCrop(Spot),
}

/// A trapezium in the lower half of a photo, which is where ground usually is.
pub fn first_rectangle([width, height]: [usize; 2]) -> Framing {
    let corners = [[0.35, 0.55], [0.65, 0.55], [0.8, 0.9], [0.2, 0.9]]
        .map(|[x, y]| [(x * width as f64).round(), (y * height as f64).round()]);
    Framing::Rectified(Rectangle {
        corners,
        size: [Metres(2.0); 2],
        lens: 0.0,
        fill: false,
        meters_per_pixel: None,
    })
}

fn corners(framing: Framing) -> Option<[Spot; 4]> {
    match framing {
        Framing::Whole => None,
        Framing::Rectified(rectangle) => Some(rectangle.corners),
        Framing::Crop { rect, degrees } => {
            let ([left, top, width, height], (sin, cos)) =
                (rect.map(f64::from), f64::from(degrees).to_radians().sin_cos());
            let halves =
                [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(|[x, y]| [x * width, y * height]);
            Some(halves.map(|[x, y]| {
                [left + width / 2.0 + x * cos - y * sin, top + height / 2.0 + x * sin + y * cos]
            }))
        }
    }
}

impl Grip {
    pub fn at(spot: Spot, camera: &Camera, framing: Framing, crops: bool) -> Option<Self> {
        let is_near = |corner: &Spot| camera.to_screen(*corner).distance(camera.to_screen(spot)) < REACH;
        let corner = corners(framing).and_then(|corners| Some((corners.iter().position(is_near)?, corners)));
        match (framing, corner) {
            (Framing::Rectified(_), _) if !crops => corner.map(|(index, _)| Self::Corner(index)),
            (Framing::Crop { .. }, Some((index, corners))) => Some(Self::NewCrop(corners[(index + 2) % 4])),
            (Framing::Crop { rect, .. }, None)
                if (0..2).all(|axis| (0.0..rect[axis + 2]).contains(&(spot[axis] as f32 - rect[axis]))) =>
            {
                Some(Self::WholeCrop([0, 1].map(|axis| spot[axis] - f64::from(rect[axis]))))
            }
            _ => crops.then_some(Self::NewCrop(spot)),
        }
    }

    pub fn dragged(self, framing: Framing, to: Spot, photo: [usize; 2]) -> Framing {
        let inside = |spot: Spot| [0, 1].map(|axis| spot[axis].clamp(0.0, photo[axis] as f64));
        match (self, framing) {
            (Self::Corner(index), Framing::Rectified(mut rectangle)) => {
                rectangle.corners[index] = inside(to).map(|v| (v * 10.0).round() / 10.0);
                Framing::Rectified(rectangle)
            }
            (Self::WholeCrop(held), Framing::Crop { rect: [.., width, height], degrees }) => Framing::Crop {
                rect: [(to[0] - held[0]).round() as f32, (to[1] - held[1]).round() as f32, width, height],
                degrees,
            },
            (Self::NewCrop(from), _) => {
                let degrees = if let Framing::Crop { degrees, .. } = framing { degrees } else { 0.0 };
                let ((sin, cos), [from, to]) =
                    (f64::from(degrees).to_radians().sin_cos(), [from, to].map(inside));
                let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
                let (width, height) = ((dx * cos + dy * sin).abs(), (dy * cos - dx * sin).abs());
                Framing::Crop {
                    rect: [(from[0] + to[0] - width) / 2.0, (from[1] + to[1] - height) / 2.0, width, height]
                        .map(|v| v.round() as f32),
                    degrees,
                }
            }
            _ => framing,
        }
    }
}

/// The sampling metric over the rectangle, or else a grid that should lie along the ground's own lines.
fn draw_ground(painter: &Painter, camera: &Camera, rectangle: &Rectangle, mapping: &Mapping, metric: bool) {
    let ground = |i: u32, j: u32| {
        [
            f64::from(i) / f64::from(GRID) * rectangle.size[0].0,
            f64::from(j) / f64::from(GRID) * rectangle.size[1].0,
        ]
    };
    let point = |i, j| camera.to_screen(mapping.pixel(ground(i, j)));
    if metric {
        let (mut mesh, range) = (egui::Mesh::default(), mapping.range());
        for (i, j) in (0..=GRID).flat_map(|j| (0..=GRID).map(move |i| (i, j))) {
            let [r, g, b, _] = heat(mapping.coarseness(ground(i, j), range));
            mesh.colored_vertex(point(i, j), Color32::from_rgb(r, g, b).gamma_multiply(0.7));
            let (here, above) = (j * (GRID + 1) + i, (j.max(1) - 1) * (GRID + 1) + i);
            mesh.indices.extend(
                [above.max(1) - 1, above, here, above.max(1) - 1, here, here.max(1) - 1]
                    .into_iter()
                    .filter(|_| i > 0 && j > 0),
            );
        }
        painter.add(mesh);
    }
    for line in (0..=GRID).step_by(4) {
        for points in [
            (0..=GRID).map(|along| point(along, line)).collect::<Vec<_>>(),
            (0..=GRID).map(|along| point(line, along)).collect(),
        ] {
            if line % GRID == 0 {
                gesture::draw_line(painter, &points, Color32::WHITE);
            } else {
                _ = painter.line(points, (1.0, Color32::from_white_alpha(110)));
            }
        }
    }
}

pub fn draw(painter: &Painter, camera: &Camera, framing: Framing, handles: bool, metric: bool) {
    let Some(corners) = corners(framing).map(|corners| corners.map(|corner| camera.to_screen(corner))) else {
        return;
    };
    let rectangle = if let Framing::Rectified(rectangle) = framing { Some(rectangle) } else { None };
    match rectangle.and_then(|rectangle| Some((rectangle, Mapping::new(&rectangle, camera.size()).ok()?))) {
        Some((rectangle, mapping)) => draw_ground(painter, camera, &rectangle, &mapping, metric),
        None => gesture::draw_line(painter, &[&corners[..], &corners[..1]].concat(), Color32::WHITE),
    }
    corners.into_iter().filter(|_| handles).for_each(|corner| gesture::draw_handle(painter, corner));
}
