//! KML placemarks. Links to other files or addresses are never followed.
//!
//! The tree comes from `roxmltree`, since the `kml` crate never returns from a file that is cut short, and drops
//! a polygon that starts with an element it does not know, such as Google Earth's `gx:drawOrder`.

use roxmltree::{Document, Node};

use super::drawing::{FOLDER, Feature, Point, Shape, Space, VectorLayer, invalid};
use crate::formats::text;
use crate::geo::Crs;
use crate::{Error, Result};

/// Each placemark and polygon is searched for all that it holds, so nesting multiplies the work.
const MAX_DEPTH: usize = 128;
/// Prefixes that ArcGIS and others use without declaring them.
const LOOSE_PREFIXES: [&str; 3] = ["xsi", "gx", "atom"];

fn is_named(node: Node, name: &str) -> bool {
    node.tag_name().name() == name
}

fn text_of(node: Node) -> String {
    node.children().filter(Node::is_text).filter_map(|part| part.text()).collect()
}

fn child_text(node: Node, name: &str) -> Option<String> {
    node.children().find(|child| is_named(*child, name)).map(text_of)
}

fn is_too_deep(mut xml: &str) -> bool {
    let mut depth = 0usize;
    while let Some((_, tag)) = xml.split_once('<') {
        let ends = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>")];
        let skipped = ends.into_iter().find(|(start, _)| tag.starts_with(start));
        let mut quote = None;
        let closes = |letter: char| {
            match (quote, letter) {
                (None, '"' | '\'') => quote = Some(letter),
                (Some(open), _) if open == letter => quote = None,
                _ => {}
            }
            quote.is_none() && letter == '>'
        };
        let parts = skipped.map_or_else(|| tag.split_once(closes), |(_, end)| tag.split_once(end));
        let Some((inside, rest)) = parts else { break };
        if inside.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if skipped.is_none() && !inside.ends_with('/') {
            depth += 1;
        }
        if depth > MAX_DEPTH {
            return true;
        }
        xml = rest;
    }
    false
}

fn with_prefixes_declared(xml: &str) -> String {
    let root = xml.split_once("<kml").and_then(|(_, rest)| rest.split_once('>')).map_or("", |(root, _)| root);
    let declarations = LOOSE_PREFIXES.map(|prefix| {
        if root.contains(&format!("xmlns:{prefix}")) {
            String::new()
        } else {
            format!(" xmlns:{prefix}=\"{prefix}\"")
        }
    });
    xml.replacen("<kml ", &format!("<kml{} ", declarations.concat()), 1)
}

/// `longitude,latitude[,height]`, with white space between the points and sometimes after their commas.
fn points(list: Node) -> Result<Vec<Point>> {
    let joined = text_of(list).split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let point = |tuple: &str| {
        let figures: Option<Vec<f64>> =
            tuple.split_terminator(',').map(|figure| figure.parse().ok()).collect();
        if let Some([x, y] | [x, y, _]) = figures.as_deref() {
            return Ok([*x, *y]);
        }
        let line = list.document().text_pos_at(list.range().start).row;
        Err(invalid("KML", format!("line {line}: {tuple:.60?} is not a longitude and a latitude")))
    };
    joined.split_whitespace().map(point).collect()
}

fn shape(node: Node) -> Result<Option<Shape>> {
    let parts = || node.descendants().filter(|part| is_named(*part, "coordinates")).map(points);
    let is_boundary = || node.parent().is_some_and(|parent| parent.tag_name().name().ends_with("BoundaryIs"));
    Ok(match node.tag_name().name() {
        "Polygon" => Some(Shape::Area(parts().collect::<Result<_>>()?)),
        "LinearRing" if !is_boundary() => parts().next().transpose()?.map(|ring| Shape::Area(vec![ring])),
        "LineString" => parts().next().transpose()?.map(Shape::Line),
        _ => None,
    })
}

fn feature(placemark: Node) -> Result<Feature> {
    let mut feature = Feature::default();
    for node in placemark.descendants() {
        feature.shapes.extend(shape(node)?);
        match (node.tag_name().name(), node.attribute("name")) {
            ("Data", Some(field)) => feature.set(field, &child_text(node, "value").unwrap_or_default()),
            ("SimpleData", Some(field)) => feature.set(field, &text_of(node)),
            _ => {}
        }
    }
    let name = child_text(placemark, "name").filter(|name| !name.trim().starts_with("Untitled "));
    feature.set("name", &name.unwrap_or_default());
    feature.set("description", &child_text(placemark, "description").unwrap_or_default());
    feature
        .set(FOLDER, &placemark.parent().and_then(|folder| child_text(folder, "name")).unwrap_or_default());
    Ok(feature)
}

pub fn read(bytes: &[u8], name: String) -> Result<VectorLayer> {
    let xml = with_prefixes_declared(text::decode_any(bytes)?.trim());
    if is_too_deep(&xml) {
        return Err(invalid("KML", format!("it is nested over {MAX_DEPTH} deep")));
    }
    let document = Document::parse(&xml).map_err(|error| invalid("KML", error))?;
    let root = document.root_element().tag_name().name();
    if root == "osm" {
        let fix = "Convert it with: ogr2ogr map.gpkg map.osm";
        return Err(Error::invalid("this is OpenStreetMap's raw data", fix));
    }
    if !["kml", "Document", "Folder", "Placemark"].contains(&root) {
        let fix = "Export the labels as GeoJSON, KML, COCO or a mask";
        return Err(Error::invalid(format!("this XML is not KML, but <{root}>"), fix));
    }
    let placemarks = document.descendants().filter(|node| is_named(*node, "Placemark"));
    let features = placemarks.map(feature).collect::<Result<_>>()?;
    Ok(VectorLayer::new(name, Crs::from_epsg(4326).map_or(Space::Unstated, Space::Map), features))
}
