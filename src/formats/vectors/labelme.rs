//! The JSON that labelme saves beside a picture.

use std::io::Cursor;

use base64::Engine;
use serde::Deserialize;

use super::drawing::{Feature, MAX_RUNS, Point, Shape, Space, VectorLayer, invalid};
use crate::Result;

/// A circle of 1000 pixels' radius is then a third of a pixel off.
const CIRCLE_CORNERS: usize = 128;
/// More than a picture that labelme can show.
const MAX_MASK_BYTES: u64 = 1 << 28;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    shapes: Vec<Drawn>,
    image_width: Option<f64>,
    image_height: Option<f64>,
}

#[derive(Deserialize)]
struct Drawn {
    label: serde_json::Value,
    points: Vec<Point>,
    shape_type: Option<String>,
    /// A PNG in base 64, whose top left is the first point.
    mask: Option<String>,
}

fn circle([x, y]: Point, rim: Point) -> Shape {
    let radius = (rim[0] - x).hypot(rim[1] - y);
    let corner = |step: usize| {
        let (sin, cos) = (std::f64::consts::TAU * step as f64 / CIRCLE_CORNERS as f64).sin_cos();
        [x + radius * cos, y + radius * sin]
    };
    Shape::Area(vec![(0..CIRCLE_CORNERS).map(corner).collect()])
}

/// A rectangle for each run of set pixels, and no more than `room` of them.
fn mask(encoded: &str, corner: Point, room: usize) -> Result<Vec<Shape>> {
    let wrong =
        |cause: &dyn std::fmt::Display| invalid("labelme JSON", format!("a mask cannot be read ({cause})"));
    let bytes = base64::engine::general_purpose::STANDARD.decode(encoded).map_err(|error| wrong(&error))?;
    let mut reader = image::ImageReader::with_format(Cursor::new(bytes), image::ImageFormat::Png);
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(MAX_MASK_BYTES);
    reader.limits(limits);
    let pixels = reader.decode().map_err(|error| wrong(&error))?.into_luma8();
    let mut shapes = Vec::new();
    for (y, row) in pixels.chunks(pixels.width().max(1) as usize).enumerate() {
        let (mut left, top) = (corner[0].floor(), corner[1].floor() + y as f64);
        for run in row.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
            let right = left + run.len() as f64;
            shapes.extend((run[0] > 0).then(|| Shape::rectangle([left, top], [right, top + 1.0])));
            left = right;
        }
        if shapes.len() > room {
            return Err(wrong(&"it is too ragged"));
        }
    }
    Ok(shapes)
}

pub fn read(text: impl std::io::Read, name: String) -> Result<VectorLayer> {
    let file: File = serde_json::from_reader(text).map_err(|error| invalid("labelme JSON", error))?;
    let (mut features, mut room) = (Vec::new(), MAX_RUNS);
    for drawn in file.shapes {
        let shapes = match (drawn.shape_type.as_deref(), drawn.points.as_slice(), &drawn.mask) {
            (Some("point" | "points"), ..) => Vec::new(),
            (Some("rectangle"), &[a, b], _) => vec![Shape::rectangle(a, b)],
            (Some("circle"), &[centre, rim], _) => vec![circle(centre, rim)],
            (Some("line" | "linestrip"), ..) => vec![Shape::Line(drawn.points)],
            (Some("mask"), &[corner, ..], Some(encoded)) => mask(encoded, corner, room)?,
            _ => vec![Shape::Area(vec![drawn.points])],
        };
        room = room.saturating_sub(shapes.len());
        let mut feature = Feature { shapes, ..Feature::default() };
        feature.set_json("label", &drawn.label);
        features.push(feature);
    }
    let size =
        file.image_width.zip(file.image_height).map(|(width, height)| [width as usize, height as usize]);
    Ok(VectorLayer::new(name, Space::Picture(size), features))
}
