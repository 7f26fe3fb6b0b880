//! Class polygons in GeoJSON.

use std::path::Path;

use geojson::{Feature, FeatureCollection, GeoJson, Geometry, GeometryValue, JsonObject, Position};

use super::text;
use crate::{Error, Result};

/// One polygon with its holes.
#[derive(Debug, PartialEq)]
pub struct Polygon {
    /// The `class_id` property, or a numeric `class` or `value`.
    pub value: Option<i64>,
    /// The `class`, `label` or `name` property.
    pub name: Option<String>,
    pub rings: Vec<Vec<[f64; 2]>>,
}

/// The polygons of a file, and the EPSG code that it names for them, if any.
pub fn read(path: &Path) -> Result<(Vec<Polygon>, Option<u32>)> {
    parse(&text::read(path)?).map_err(|error| error.about(path))
}

fn parse(text: &str) -> Result<(Vec<Polygon>, Option<u32>)> {
    let wrong = |cause: String| {
        Error::invalid(format!("this is not valid GeoJSON: {cause}"), "Correct it or export it again")
    };
    let json: serde_json::Value = serde_json::from_str(text).map_err(|error| wrong(error.to_string()))?;
    let crs = json
        .pointer("/crs/properties/name")
        .and_then(|name| name.as_str())
        .filter(|name| name.contains("EPSG"));
    let epsg = crs.and_then(|name| name.rsplit(':').next()?.parse().ok());
    let features = match serde_json::from_value(json).map_err(|error| wrong(error.to_string()))? {
        GeoJson::FeatureCollection(all) => all.features,
        GeoJson::Feature(one) => vec![one],
        GeoJson::Geometry(shape) => vec![shape.into()],
    };
    let mut polygons = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        let property = |key: &str| {
            let found = feature
                .properties
                .iter()
                .flatten()
                .find(|(name, _)| name.trim().eq_ignore_ascii_case(key))?
                .1;
            found
                .as_str()
                .map(|text| text.trim().to_owned())
                .or_else(|| found.as_f64().map(|number| number.to_string()))
        };
        let value = ["class_id", "class", "value"].into_iter().find_map(|key| property(key)?.parse().ok());
        let name = ["class", "label", "name"].into_iter().find_map(|key| {
            property(key).filter(|text| text.parse::<i64>().ok() != value || value.is_none())
        });
        let mut shapes = Vec::new();
        feature.geometry.iter().for_each(|geometry| collect(geometry, &mut shapes));
        if !shapes.is_empty() && value.is_none() && name.is_none() {
            return Err(Error::invalid(
                format!("feature {} names no class", index + 1),
                "Give each polygon a \"class\" property",
            ));
        }
        polygons.extend(shapes.into_iter().map(|rings| Polygon { value, name: name.clone(), rings }));
    }
    if polygons.is_empty() {
        return Err(Error::invalid(
            "it has no polygons",
            "Export the areas as Polygon or MultiPolygon features",
        ));
    }
    Ok((polygons, epsg))
}

fn collect(geometry: &Geometry, shapes: &mut Vec<Vec<Vec<[f64; 2]>>>) {
    let point = |position: &Position| position.as_slice().first_chunk().copied();
    let rings = |rings: &Vec<Vec<Position>>| {
        rings.iter().map(|ring| ring.iter().filter_map(point).collect()).collect()
    };
    match &geometry.value {
        GeometryValue::Polygon { coordinates } => shapes.push(rings(coordinates)),
        GeometryValue::MultiPolygon { coordinates } => shapes.extend(coordinates.iter().map(rings)),
        GeometryValue::GeometryCollection { geometries } => {
            for part in geometries {
                collect(part, shapes);
            }
        }
        _ => {}
    }
}

/// A feature collection with closed rings, the outer ones anticlockwise.
pub fn to_geojson(polygons: Vec<Polygon>) -> String {
    let feature = |polygon: Polygon| {
        let close = |(index, mut ring): (usize, Vec<[f64; 2]>)| {
            ring.extend(ring.first().copied());
            let from_start = |point: [f64; 2]| [point[0] - ring[0][0], point[1] - ring[0][1]];
            let area: f64 = ring
                .windows(2)
                .map(|edge| (from_start(edge[0]), from_start(edge[1])))
                .map(|(a, b)| a[0] * b[1] - a[1] * b[0])
                .sum();
            if (area > 0.0) != (index == 0) {
                ring.reverse();
            }
            ring.into_iter().map(Position::from).collect()
        };
        let coordinates = polygon.rings.into_iter().enumerate().map(close).collect();
        let properties = JsonObject::from_iter([
            ("class_id".into(), polygon.value.into()),
            ("class".into(), polygon.name.into()),
        ]);
        Feature {
            geometry: Some(Geometry::new(GeometryValue::Polygon { coordinates })),
            properties: Some(properties),
            ..Feature::default()
        }
    };
    polygons.into_iter().map(feature).collect::<FeatureCollection>().to_string()
}
