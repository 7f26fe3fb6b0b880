//! GeoJSON, with the `crs` member of its first edition.

use ::geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;
use serde_json::Value as Json;

use super::drawing::{Feature, Point, Shape, Space, VectorLayer, invalid};
use crate::Result;
use crate::geo::Crs;

fn space(json: &Json) -> Space {
    let named = json.pointer("/crs/properties/name").and_then(Json::as_str).and_then(Crs::from_text);
    let coded = || Crs::from_epsg(json.pointer("/crs/properties/code")?.as_u64()?.try_into().ok()?);
    named.or_else(coded).map_or(Space::Unstated, Space::Map)
}

/// Whether it could hold a polygon or a line. Programs write an empty geometry in several ways.
fn has_shapes(geometry: &Json) -> bool {
    !geometry.is_null() && geometry["coordinates"].as_array().is_none_or(|all| !all.is_empty())
}

/// From a feature, or a bare geometry.
fn feature(json: &Json) -> serde_json::Result<Feature> {
    let mut feature = Feature::default();
    for (field, value) in json["properties"].as_object().into_iter().flatten() {
        feature.set_json(field, value);
    }
    let geometry = if json["type"] == "Feature" { &json["geometry"] } else { json };
    if has_shapes(geometry) {
        collect(&Geometry::deserialize(geometry)?, &mut feature.shapes);
    }
    Ok(feature)
}

pub fn read(json: &Json, name: String) -> Result<VectorLayer> {
    let all = json["features"].as_array().map_or(std::slice::from_ref(json), Vec::as_slice);
    let numbered = |(json, number): (&Json, usize)| {
        feature(json).map_err(|error| invalid("GeoJSON", format!("feature {number}: {error}")))
    };
    Ok(VectorLayer::new(name, space(json), all.iter().zip(1..).map(numbered).collect::<Result<_>>()?))
}

fn points(positions: &[Position]) -> Vec<Point> {
    positions.iter().filter_map(|position| position.as_slice().first_chunk().copied()).collect()
}

fn collect(geometry: &Geometry, shapes: &mut Vec<Shape>) {
    let area = |rings: &Vec<Vec<Position>>| Shape::Area(rings.iter().map(|ring| points(ring)).collect());
    let line = |positions: &Vec<Position>| Shape::Line(points(positions));
    match &geometry.value {
        GeometryValue::Polygon { coordinates } => shapes.push(area(coordinates)),
        GeometryValue::MultiPolygon { coordinates } => shapes.extend(coordinates.iter().map(area)),
        GeometryValue::LineString { coordinates } => shapes.push(line(coordinates)),
        GeometryValue::MultiLineString { coordinates } => shapes.extend(coordinates.iter().map(line)),
        GeometryValue::GeometryCollection { geometries } => {
            for part in geometries {
                collect(part, shapes);
            }
        }
        _ => {}
    }
}
