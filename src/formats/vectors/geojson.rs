//! GeoJSON, with the `crs` member of its first edition. It is read as a stream, so only its shapes take memory.

use serde::Deserialize;
use serde::de::{Deserializer, Error, IgnoredAny, SeqAccess, Visitor};
use serde_json::Value as Json;

use super::drawing::{Feature, Point, Shape, Space};
use crate::geo::Crs;

/// What `coordinates` holds. The type of its geometry may come only after it.
enum Nest {
    Empty,
    Number(f64),
    Point(Point),
    Line(Vec<Point>),
    Rings(Vec<Vec<Point>>),
    Polygons(Vec<Vec<Vec<Point>>>),
}

fn with<T>(mut list: Vec<T>, item: T) -> Vec<T> {
    list.push(item);
    list
}

struct NestVisitor;

impl<'de> Visitor<'de> for NestVisitor {
    type Value = Nest;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("coordinates")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Nest, E> {
        Ok(Nest::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Nest, E> {
        Ok(Nest::Number(number as f64))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Nest, A::Error> {
        let mut nest = Nest::Empty;
        while let Some(item) = items.next_element()? {
            nest = match (nest, item) {
                (nest, Nest::Empty) | (nest @ Nest::Point(_), Nest::Number(_)) => nest,
                (Nest::Empty, Nest::Number(x)) => Nest::Number(x),
                (Nest::Number(x), Nest::Number(y)) => Nest::Point([x, y]),
                (Nest::Empty, Nest::Point(point)) => Nest::Line(vec![point]),
                (Nest::Line(line), Nest::Point(point)) => Nest::Line(with(line, point)),
                (Nest::Empty, Nest::Line(ring)) => Nest::Rings(vec![ring]),
                (Nest::Rings(rings), Nest::Line(ring)) => Nest::Rings(with(rings, ring)),
                (Nest::Empty, Nest::Rings(rings)) => Nest::Polygons(vec![rings]),
                (Nest::Polygons(all), Nest::Rings(rings)) => Nest::Polygons(with(all, rings)),
                _ => return Err(A::Error::custom("its coordinates are not nested evenly")),
            };
        }
        match &mut nest {
            Nest::Number(_) => return Err(A::Error::custom("a position has only one number")),
            Nest::Line(line) => line.shrink_to_fit(),
            _ => {}
        }
        Ok(nest)
    }
}

impl<'de> Deserialize<'de> for Nest {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(NestVisitor)
    }
}

/// Any object of GeoJSON, with the members by which other kinds of JSON are told from it.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Object {
    #[serde(rename = "type")]
    pub kind: Json,
    crs: Json,
    properties: Json,
    coordinates: Option<Nest>,
    geometry: Option<Box<Object>>,
    geometries: Vec<Object>,
    features: Option<Features>,
    pub annotations: Option<IgnoredAny>,
    pub images: Option<IgnoredAny>,
    pub shapes: Option<IgnoredAny>,
    pub elements: Option<IgnoredAny>,
}

impl Object {
    pub fn space(&self) -> Space {
        let named = self.crs.pointer("/properties/name").and_then(Json::as_str).and_then(Crs::from_text);
        let coded = || Crs::from_epsg(self.crs.pointer("/properties/code")?.as_u64()?.try_into().ok()?);
        named.or_else(coded).map_or(Space::Unstated, Space::Map)
    }

    fn collect(self, shapes: &mut Vec<Shape>) -> Result<(), String> {
        match (self.kind.as_str().unwrap_or_default(), self.coordinates) {
            // Programs write an empty geometry in several ways.
            (_, Some(Nest::Empty)) | ("Point" | "MultiPoint", _) => {}
            ("Polygon", Some(Nest::Rings(rings))) => shapes.push(Shape::Area(rings)),
            ("MultiPolygon", Some(Nest::Polygons(all))) => shapes.extend(all.into_iter().map(Shape::Area)),
            ("LineString", Some(Nest::Line(line))) => shapes.push(Shape::Line(line)),
            ("MultiLineString", Some(Nest::Rings(lines))) => {
                shapes.extend(lines.into_iter().map(Shape::Line));
            }
            ("GeometryCollection", _) => {
                self.geometries.into_iter().try_for_each(|part| part.collect(shapes))?;
            }
            ("Feature", _) => self.geometry.map_or(Ok(()), |geometry| geometry.collect(shapes))?,
            (kind, _) => return Err(format!("it has no coordinates that fit the type {kind:.40?}")),
        }
        Ok(())
    }
}

/// The features of a collection, a list or a sequence.
#[derive(Default)]
pub struct Features {
    pub all: Vec<Feature>,
    /// With those that have no shape, and are not kept.
    count: usize,
}

impl Features {
    /// Takes a feature, a bare geometry or a collection.
    pub fn add<E: Error>(&mut self, object: Result<Object, E>) -> Result<(), E> {
        self.count += 1;
        let numbered = |cause: &dyn std::fmt::Display| E::custom(format!("feature {}: {cause}", self.count));
        let (mut object, mut feature) = (object.map_err(|error| numbered(&error))?, Feature::default());
        if let Some(Self { all, .. }) = object.features.take() {
            self.all = if self.all.is_empty() { all } else { self.all.drain(..).chain(all).collect() };
            return Ok(());
        }
        for (field, value) in object.properties.as_object().into_iter().flatten() {
            feature.set_json(field, value);
        }
        object.collect(&mut feature.shapes).map_err(|cause| numbered(&cause))?;
        self.all.extend(feature.finished());
        Ok(())
    }
}

impl<'de> Visitor<'de> for Features {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a list of features")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element::<Option<Object>>().transpose() {
            item.transpose().map_or(Ok(()), |object| self.add(object))?;
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Features {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_seq(Self::default())
    }
}
