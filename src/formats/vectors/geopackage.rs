//! The feature tables of a GeoPackage, read a row at a time.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, params_from_iter};

use super::drawing::{Feature, Space, VectorLayer};
use super::part::{Part, Sieve};
use super::wkb;
use crate::formats::image::tile_store;
use crate::formats::image::tile_store::quoted;
use crate::formats::text;
use crate::geo::Bounds;
use crate::{Error, Job, Result};

/// What a cell takes in memory besides its own bytes.
const CELL_BYTES: usize = 16;

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::invalid(format!("the GeoPackage is damaged ({cause})"), "Copy it again, or export it again")
}

/// Each feature table, without its features, and its geometry column.
fn tables(store: &Connection) -> rusqlite::Result<Vec<(VectorLayer, String)>> {
    const TABLES: &str = "SELECT table_name, column_name, organization, organization_coordsys_id, definition
        FROM gpkg_geometry_columns g LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY g.rowid LIMIT 10000";
    if !store.table_exists(None, "gpkg_geometry_columns")? {
        return Ok(Vec::new());
    }
    let mut query = store.prepare(TABLES)?;
    let tables = query.query_map([], |row| {
        let space = tile_store::listed_crs(row, 2).map_or(Space::Unstated, Space::Map);
        Ok((VectorLayer::new(row.get(0)?, space, Vec::new()), row.get(1)?))
    })?;
    tables.collect()
}

/// The query for a table's rows, and its parameters. With a spatial index, only rows in the boxes are visited.
fn query(store: &Connection, table: &str, geometry: &str, sieve: &Sieve) -> (String, Vec<f64>) {
    let (all, index) = (format!("SELECT * FROM {}", quoted(table)), format!("rtree_{table}_{geometry}"));
    let is_indexed = store.table_exists(None, index.as_str()).unwrap_or(false);
    let Some(boxes) = sieve.boxes.as_ref().filter(|boxes| is_indexed && !boxes.is_empty()) else {
        return (all, Vec::new());
    };
    let inside = format!(
        "SELECT id FROM {} WHERE maxx >= ? AND maxy >= ? AND minx <= ? AND miny <= ?",
        quoted(&index)
    );
    let ids = vec![inside; boxes.len()].join(" UNION ");
    let corners = boxes.iter().flat_map(|&Bounds(low, high)| [low, high]).flatten();
    (format!("{all} WHERE rowid IN ({ids}) ORDER BY rowid"), corners.collect())
}

/// Reads a layer's features. `room` is how many bytes may still be kept.
fn fill(
    store: &Connection,
    layer: &mut VectorLayer,
    geometry: &str,
    part: Part,
    room: &mut usize,
) -> Result<()> {
    let sieve = Sieve::new(part, &layer.space);
    let (text, corners) = query(store, &layer.name, geometry, &sieve);
    let mut statement = store.prepare(&text).map_err(damaged)?;
    let fields: Vec<String> = statement.column_names().map(str::to_owned).collect();
    let shape_column = statement.column_index(geometry).map_err(damaged)?;
    let mut rows = statement.query(params_from_iter(corners)).map_err(damaged)?;
    while let Some(row) = rows.next().map_err(damaged)? {
        if sieve.ends_at(layer.features.len()) {
            layer.is_cut = true;
            break;
        }
        let ValueRef::Blob(bytes) = row.get_ref(shape_column).map_err(damaged)? else { continue };
        let shapes =
            wkb::shapes(bytes).map_err(|error| damaged(format!("a shape of {:?}: {error}", layer.name)))?;
        if !sieve.keeps(&shapes) {
            continue;
        }
        let mut feature = Feature { shapes, ..Feature::default() };
        for (column, field) in fields.iter().enumerate() {
            let cell = row.get_ref(column).map_err(damaged)?;
            let too_large = || Error::invalid("its features take over 512 MB", "Clip or simplify them first");
            *room = room
                .checked_sub(CELL_BYTES + cell.as_bytes().map_or(0, <[u8]>::len))
                .ok_or_else(too_large)?;
            match cell {
                ValueRef::Text(text) => feature.set(field, &String::from_utf8_lossy(text)),
                ValueRef::Integer(number) => feature.set(field, &number.to_string()),
                ValueRef::Real(number) => feature.set(field, &number.to_string()),
                ValueRef::Blob(_) | ValueRef::Null => {}
            }
        }
        layer.features.push(feature);
    }
    Ok(())
}

/// A lone layer gets the file's `name` as its title.
pub fn read(path: &Path, name: String, part: Part, job: &Job) -> Result<Vec<VectorLayer>> {
    let store = tile_store::open_with_edits(path, job.clone())?;
    let tables = tables(&store).map_err(damaged)?;
    if tables.is_empty() {
        return Err(Error::invalid(
            "this database holds no vector layer",
            "Save a class raster as GeoTIFF instead",
        ));
    }
    let (count, mut room, mut layers) = (tables.len(), text::MAX_BYTES as usize, Vec::new());
    for (mut layer, geometry) in tables {
        job.step(layers.len(), count)?;
        fill(&store, &mut layer, &geometry, part, &mut room)?;
        layers.push(layer);
    }
    if let [only] = layers.as_mut_slice() {
        only.title = name;
    }
    Ok(layers)
}
