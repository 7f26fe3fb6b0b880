//! Telling the kinds of JSON apart.

use serde_json::{Deserializer, Value as Json};

use super::drawing::{Drawing, invalid};
use super::{coco, geojson, labelme};
use crate::formats::text;
use crate::{Error, Result};

/// What a GeoJSON sequence may put before each feature.
const RECORD_SEPARATOR: char = '\u{1e}';

fn collection(features: Vec<Json>) -> Json {
    Json::from_iter([("type", Json::from("FeatureCollection")), ("features", features.into())])
}

pub fn read(bytes: &[u8], name: String) -> Result<Drawing> {
    let text = text::decode_any(bytes)?.replace(RECORD_SEPARATOR, " ");
    let values: Result<Vec<Json>, _> = Deserializer::from_str(&text).into_iter().collect();
    let json = match <[Json; 1]>::try_from(values.map_err(|error| invalid("JSON", error))?) {
        Ok([Json::Array(features)]) if features.iter().all(|one| one["type"] == "Feature") => {
            collection(features)
        }
        Ok([only]) => only,
        Err(sequence) => collection(sequence),
    };
    let has = |key: &str| json.get(key).is_some();
    if has("annotations") && has("images") {
        Ok(Drawing { layers: coco::read(json)?, is_by_picture: true })
    } else if has("type") {
        Ok(Drawing::of(vec![geojson::read(&json, name)?]))
    } else if has("shapes") {
        Ok(Drawing::of(vec![labelme::read(json, name)?]))
    } else if has("elements") {
        Err(Error::invalid("this is Overpass's raw answer", "Export it as GeoJSON instead"))
    } else {
        Err(Error::invalid(
            "this JSON is neither GeoJSON nor labelme's nor COCO's",
            "Export the labels as one of those",
        ))
    }
}
