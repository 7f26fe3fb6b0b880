//! Writing class polygons as GeoJSON.

use geojson::{Feature, FeatureCollection, Geometry, GeometryValue, JsonObject, Position};

/// One polygon with its holes.
#[derive(Debug, PartialEq)]
pub struct Polygon {
    /// The `class_id` property.
    pub value: u8,
    /// The `class` property.
    pub name: String,
    pub rings: Vec<Vec<[f64; 2]>>,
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
